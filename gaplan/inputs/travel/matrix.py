"""Travel from a matrix: wide either way round, long, or as a routing service returns it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.reader import Places
from gaplan.inputs.settings import TravelSettings
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.readers import Request, read_table
from gaplan.inputs.tables.table import Table
from gaplan.inputs.tables.text import decode
from gaplan.inputs.travel import arcgis
from gaplan.inputs.travel.layouts import (
    COLUMN_NAMES,
    DISTANCES,
    Long,
    find_layout,
    unit_in,
    unit_of,
)
from gaplan.inputs.travel.orientation import orient
from gaplan.model.travel import DenseTravel, SparseTravel, Travel
from gaplan.support import words
from gaplan.support.arrays import Floats, Ints
from gaplan.support.earth import paired_km

_CONVERSIONS = {
    "s": (1, 60),
    "min": (1, 1),
    "h": (60, 1),
    "m": (1, 1000),
    "km": (1, 1),
    "mi": (1.609344, 1),
}
_SPARSE_SHARE, _SPARSE_PAIRS = (
    0.3,
    200_000,
)  # a long matrix emptier and larger than this stays a list


@dataclass(frozen=True)
class MatrixReader:
    zones: Places
    sites: Places
    settings: TravelSettings
    notes: Notes

    def read(self, source: Any) -> tuple[Travel, str]:
        """The travel, and its unit: ``min`` or ``km``."""
        if isinstance(source, Path) and source.suffix.lower() == ".json":
            return self._from_service(source)
        if not isinstance(source, Path | pd.DataFrame):
            return self._by_position("the travel array", source, self.settings.unit)
        if isinstance(source, pd.DataFrame) and self._indexed_by_ids(source):
            source = source.rename_axis(str(source.index.name or "index"))
        request = Request(
            "travel", self.settings, COLUMN_NAMES, limits.DENSE_PAIRS, self._id_columns
        )
        table = read_table(source, request, self.notes)
        layout = find_layout(table, self.settings)
        if layout is None and len(table.header) == 3 and self._names_ids(table, 1):
            layout = Long((0, 1), 2, unit_of(table, 2, self.settings))
        return self._long(table, layout) if layout else self._wide(table)

    def _indexed_by_ids(self, frame: pd.DataFrame) -> bool:
        header = [str(title) for title in frame.columns]
        return any(match(header, p.ids).count == len(header) for p in (self.zones, self.sites))

    def _names_ids(self, table: Table, column: int) -> bool:
        """Whether a column holds ids, under a heading that is not one."""
        known = self.zones.ids + self.sites.ids
        texts = table.distinct(column)[0]
        return match(table.header[1:], known).count == 0 and 2 * match(texts, known).count > len(
            texts
        )

    def _id_columns(self, head: Table) -> Sequence[int]:
        layout = find_layout(head, self.settings)
        if layout is None:
            return (0, 1) if len(head.header) == 3 else (self._id_column(head),)
        return [at for at in range(len(head.header)) if at != layout.value]

    def _wide(self, table: Table) -> tuple[Travel, str]:
        first = self._id_column(table)
        others = [at for at in range(len(table.header)) if at != first]
        down, across = table.text(first), [table.header[at] for at in others]
        zones_down, zone_at, site_at = orient(
            table.name,
            down,
            across,
            (self.zones, self.sites),
            self.settings.origins,
            self.notes,
            complete=True,
        )
        row_at, column_at = (zone_at, site_at) if zones_down else (site_at, zone_at)
        repeated = pd.Series(row_at).duplicated().to_numpy() & (row_at >= 0)
        table.refuse_rows(first, repeated, "has an earlier row too. Keep one.")
        twice = pd.Series(column_at).duplicated().to_numpy() & (column_at >= 0)
        if twice.any():
            raise InputError(
                f"{table.name}: two columns are called '{across[twice.argmax()]}'. Keep one."
            )
        limits.check_dense(len(self.zones.ids), len(self.sites.ids))
        table = table if (row_at >= 0).all() else table.keep(row_at >= 0)
        used = [at for at, place in zip(others, column_at, strict=True) if place >= 0]
        values = self._values(table, used)
        matrix = np.full((len(self.sites.ids), len(self.zones.ids)), np.inf)
        blank = np.isinf(values)
        if blank.any():
            column, row = np.unravel_index(blank.argmax(), blank.shape)
            self.notes.warn(
                f"{table.where(int(row), used[column])}: {words.count(blank.sum(), 'blank cell')} "
                "in all, each read as no route."
            )
        places = np.ix_(column_at[column_at >= 0], row_at[row_at >= 0])
        (matrix if zones_down else matrix.T)[places] = values
        self.notes.facts.append(
            f"{table.name}: a wide matrix, with {'zones' if zones_down else 'sites'} down the side."
        )
        return DenseTravel(matrix), self._convert(matrix, self.settings.unit, table.name)

    def _id_column(self, table: Table) -> int:
        """A wide matrix's column of ids: the first, unless another clearly holds them."""
        if "zone" in self.settings.columns:
            return table.named(self.settings.columns["zone"], "travel.columns.zone")
        known = list({*self.zones.ids, *self.sites.ids})
        titled = np.flatnonzero(match(table.header, known).places < 0)[:8].tolist()
        # A program's row numbers have no title, and may pass for ids.
        return max(
            titled,
            default=0,
            key=lambda at: (match(table.text(at), known).count, bool(table.header[at])),
        )

    def _long(self, table: Table, layout: Long) -> tuple[Travel, str]:
        if layout.tool == "ArcGIS":
            both = arcgis.read_ends(
                table, layout, self.zones, self.sites, self.settings, self.notes
            )
        else:
            both = [table.distinct(at) for at in layout.ends]
        (origins, origin), (ends, end) = both
        origins_are_zones, zone_at, site_at = orient(
            table.name,
            origins,
            ends,
            (self.zones, self.sites),
            self.settings.origins,
            self.notes,
            complete=False,
            fixed=layout.zones_first,
        )
        zone = zone_at[origin if origins_are_zones else end]
        site = site_at[end if origins_are_zones else origin]
        used = (zone >= 0) & (site >= 0)
        if not used.all():
            table, zone, site = table.keep(used), zone[used], site[used]
        value = self._values(table, [layout.value])[0]
        shape = (len(self.sites.ids), len(self.zones.ids))
        pairs = pd.DataFrame({"pair": site * shape[1] + zone, "value": value})
        again = pairs["pair"].duplicated().to_numpy()
        if again.any():
            differs = again & ~pairs.duplicated().to_numpy()
            table.refuse_rows(
                layout.value, differs, "differs from an earlier row for the same pair. Keep one."
            )
        titled, stated = unit_in(table.header[layout.value]), self.settings.unit
        if titled and stated and titled != stated:
            self.notes.warn(
                f"{table.name}: column '{table.header[layout.value]}' looks like {titled}, and "
                f"travel.unit says {stated}. It was read as {layout.unit}."
            )
        if layout.tool == "r5py":
            self._check_zeros(table, zone[value == 0], site[value == 0])
        unit = self._convert(value, layout.unit, table.name)
        listed = np.isfinite(value) & ~again
        self.notes.facts.append(
            f"{table.name}: a long matrix{f' from {layout.tool}' if layout.tool else ''}, column "
            f"'{table.header[layout.value]}', with {listed.sum():,} of {shape[0] * shape[1]:,} "
            "pairs."
        )
        size = shape[0] * shape[1]
        if size > _SPARSE_PAIRS and listed.sum() < _SPARSE_SHARE * size:
            return SparseTravel(shape, site[listed], zone[listed], value[listed]), unit
        matrix = np.full(shape, np.inf)
        matrix[site, zone] = value
        return DenseTravel(matrix), unit

    def _check_zeros(self, table: Table, zone: Ints, site: Ints) -> None:
        """r5py writes 0 wherever the two ids are the same, even for different places."""
        zone_ids, site_ids = self.zones.ids, self.sites.ids
        same = np.array(
            [zone_ids[z] == site_ids[s] for z, s in zip(zone, site, strict=True)], dtype=bool
        )
        if not same.any() or self.zones.table is self.sites.table:
            return
        here, there = self.zones.points(), self.sites.points()
        if here is not None and there is not None:
            false = paired_km(here[zone[same]], there[site[same]]) > 0.25
        else:
            false = np.full(same.sum(), {*site_ids} <= {str(n) for n in range(len(site_ids) + 1)})
        if false.any():
            raise InputError(
                f"{table.name}: r5py writes 0 wherever from_id equals to_id, so zone and site "
                f"'{zone_ids[zone[same][false][0]]}' have a false time of 0. Give the sites ids "
                "that no zone has, and export again. If the zeros are true, name the zone and "
                "site columns in travel.columns."
            )

    def _from_service(self, path: Path) -> tuple[Travel, str]:
        self.notes.read(path)
        key, unit = (
            ("distances", self.settings.unit)
            if self.settings.unit in DISTANCES
            else ("durations", "s")
        )
        try:
            values = json.loads(decode(path, self.settings.encoding, "travel", self.notes))[key]
        except json.JSONDecodeError as error:
            raise InputError(
                f"{path.name}, row {error.lineno}: not valid JSON ({error.msg}). Save it again."
            ) from None
        except (KeyError, TypeError, RecursionError):
            raise InputError(
                f"{path.name} has no '{key}', as a table from OSRM or openrouteservice has. Check "
                "travel.unit."
            ) from None
        return self._by_position(path.name, values, unit)

    def _by_position(self, name: str, values: Any, unit: str | None) -> tuple[Travel, str]:
        """A matrix with no ids, whose rows and columns are in the order of the two tables."""
        try:
            array = np.array(values, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{name} is not a table of numbers with rows of one length.") from None
        shape = (len(self.zones.ids), len(self.sites.ids))
        if (
            shape[0] == shape[1]
            and self.settings.origins is None
            and self.zones.table is not self.sites.table
        ):
            self.notes.warn(
                f"{name} is square, and its rows were read as the zones. If they are the sites, "
                'set travel.origins = "sites".'
            )
        if self.settings.origins == "sites" or (
            self.settings.origins is None and array.shape != shape
        ):
            array = array.T
        if array.shape != shape:
            raise InputError(
                f"{name} has the shape {np.shape(values)}, but there are {shape[0]:,} zones and "
                f"{shape[1]:,} sites. It needs a row per zone and a column per site, in the order "
                "of their tables."
            )
        if (array < 0).any():
            row, column = np.argwhere(array < 0)[0] + 1
            raise InputError(
                f"{name}: the travel from zone {row} to site {column} is negative. Use null or "
                "NaN for no route."
            )
        matrix = np.empty(shape[::-1])
        matrix[np.ix_(self.sites.file_order, self.zones.file_order)] = np.where(
            np.isnan(array), np.inf, array
        ).T
        self.notes.facts.append(
            f"{name}: no ids, so it was matched to the zones and sites in file order."
        )
        return DenseTravel(matrix), self._convert(matrix, unit, name)

    def _values(self, table: Table, columns: list[int]) -> Floats:
        values, marked = table.numbers(columns)
        cells = [(row, columns[at]) for at, row in np.argwhere(marked)]
        table.refuse(
            cells, "could mean no route, or a short trip. Give a number, or a blank for no route."
        )
        negative = [(row, columns[at]) for at, row in np.argwhere(values < 0)]
        table.refuse(negative, "is negative. Correct it, or leave it blank for no route.")
        values[np.isnan(values)] = np.inf
        return values

    def _convert(self, values: Floats, unit: str | None, name: str) -> str:
        """Change the values to minutes or kilometres, in place, and say which."""
        self.notes.facts.append(
            f"{name}: unit '{unit or 'min'}'{'' if unit else ', since travel.unit is not set'}."
        )
        times, over = _CONVERSIONS[unit or "min"]
        values *= times
        values /= over
        return "km" if unit in DISTANCES else "min"
