"""The zones and the sites of a scenario, each read with an eye on the other files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.choice.flows import Registrations, read_registrations
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.gathering import Gathered, assemble, gather
from gaplan.inputs.places.places import Places, zones_as_sites
from gaplan.inputs.places.sites.reader import read_sites
from gaplan.inputs.places.zones import read_zones
from gaplan.inputs.region import cut
from gaplan.inputs.settings import Settings
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.readers import locate
from gaplan.inputs.travel.matrices.listing import MatrixTable, is_table
from gaplan.inputs.travel.matrices.orientation import keys_of
from gaplan.support import words


@dataclass(frozen=True)
class RegionReader:
    """``given`` has the tables that came from Python, and not from files."""

    settings: Settings
    folder: Path
    given: Mapping[str, Any]
    notes: Notes

    @cached_property
    def registrations(self) -> Registrations | None:
        given = self.given.get("flows")
        return read_registrations(given, self.settings.flows, self.folder, self.notes)

    def zones(self) -> Places:
        gathered, served = (
            self._gather(self._source("zones"), "zones"),
            self.settings.zones.keep_served,
        )
        zones = read_zones(
            self._served(gathered) if served else gathered, self.settings, self._listing, self.notes
        )
        return replace(zones, filtered=zones.filtered or served)

    def sites(self, zones: Places | None) -> Places | None:
        """Those of the sites' file; else those that the matrix lists; else the zones."""
        options = self.settings.sites
        if self._has_sites:
            sites = self._listed_sites
        elif zones is None:
            return None
        elif ids := self._matrix_sites(zones):
            if (rows := match(ids, zones.ids).places).min() >= 0:
                self.notes.warn(
                    f"There is no sites file, and the matrix goes to only {len(ids):,} of the "
                    "zones, so only those are sites."
                )
                return zones_as_sites(zones).keep(np.unique(rows))
            self.notes.warn(
                f"There is no sites file, so the sites are the matrix's {len(ids):,}: "
                f"{words.some(ids, 20)}. If one is no site, leave it out with sites.where."
            )
            sites = self._read_sites(pd.DataFrame({"id": ids}), "the matrix's sites")
        else:
            idle = {"join", "where", "statuses", "within", "keep_used", "branches"}
            for key in sorted(options.model_fields_set & idle):
                self.notes.warn(f"sites.{key} has no effect, since sites.file is not set.")
            self.notes.facts.append("There is no sites file, so every zone is a site.")
            return zones_as_sites(zones)
        if zones and (options.within or options.keep_used or zones.filtered):
            return cut.cut_sites(sites, zones, self.registrations, options, self.notes)
        return sites

    @property
    def _has_sites(self) -> bool:
        return bool(self.settings.sites.file) or self.given.get("sites") is not None

    @cached_property
    def _listed_sites(self) -> Places:
        return self._read_sites(self._source("sites"))

    def _read_sites(self, source: Any, name: str | None = None) -> Places:
        gathered, more = self._gather(source, "sites"), None
        if name:
            gathered = replace(gathered, table=replace(gathered.table, name=name))
        if branches := self.settings.sites.branches:
            path = locate(branches.file, self.folder, "sites.branches.file")
            more = self._gather(path, "sites.branches")
        return read_sites(gathered, more, self.settings, self._listing, self.notes)

    def _served(self, gathered: Gathered) -> Gathered:
        """Only the zones whose main practice is one of the sites."""
        if not self._has_sites:
            raise InputError("zones.keep_served needs the practices. Set sites.file, or unset it.")
        zones, sites = assemble(gathered, {}, self.settings, Notes()), self._listed_sites
        if rows := self.registrations:
            kept = cut.served_by_flows(zones, sites, rows)
        else:
            unfiltered = self.settings.sites.model_copy(update={"where": {}})
            settings = self.settings.model_copy(update={"sites": unfiltered})
            every = replace(self, settings=settings, notes=Notes())._listed_sites
            kept = cut.served_by_nearness(zones, sites, every)
        if not kept.any():
            raise InputError(
                f"zones.keep_served found no zone whose people mainly use a practice of "
                f"{sites.table.name}. Check sites.where, the statuses, and the ids in any flows."
            )
        self.notes.facts.append(
            f"{gathered.table.name}: zones.keep_served kept the {kept.sum():,} of {len(kept):,} "
            f"zones whose {'most used' if rows else 'nearest'} practice is one of the sites."
        )
        return replace(gathered, table=gathered.table.keep(kept[zones.file_order]))

    def _gather(self, source: Any, kind: str) -> Gathered:
        return gather(source, kind, self.settings, self.folder, self._listing, self.notes)

    def _source(self, key: str) -> Any:
        if self.given.get(key) is not None:
            return self.given[key]
        if (file := getattr(self.settings, key).file) is None:
            raise InputError('zones.file is missing. Under [zones], add file = "zones.csv".')
        return locate(file, self.folder, f"{key}.file")

    def _matrix(self, known: list[str]) -> MatrixTable | None:
        options, source = self.settings.travel, self.given.get("travel")
        if source is None and options.matrix:
            source = locate(options.matrix, self.folder, "travel.matrix")
        if source is None or not is_table(source) or getattr(source, "active_geometry_name", None):
            return None
        return MatrixTable(source, options, list(dict.fromkeys(known)), Notes())

    def _listing(self, known: list[str]) -> list[str] | None:
        """Every id in the matrix. What is wrong with it is reported when it is read for good."""
        with Notes().gathering():
            if (matrix := self._matrix(known)) and (sides := matrix.sides()):
                return list(dict.fromkeys(sides[0] + sides[1]))
        return None

    def _matrix_sites(self, zones: Places) -> list[str] | None:
        """The ids on the side of the matrix that is not the zones', unless they are zones too."""
        known = list(dict.fromkeys(text for _, texts in keys_of(zones, True) for text in texts))
        with Notes().gathering():
            if (matrix := self._matrix(known)) and (sides := matrix.sides()):
                counts = [match(side, known).count for side in sides]
                at = int(counts[0] >= counts[1])
                if counts[0] == counts[1] and self.settings.travel.origins == "sites":
                    at = 0
                # A long matrix need not list every site, and a wide one must.
                zones_too = counts[at] >= (
                    len(sides[at]) / 2 if matrix.layout else len(zones.frame)
                )
                others = [*self.settings.zones.titles, *self.settings.zones.groups]
                ids = [one for one in sides[at] if one not in others]  # one file may hold both
                return None if zones_too or not ids else ids
        return None
