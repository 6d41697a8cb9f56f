"""The zones and the sites, from their tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.coordinates import read_points
from gaplan.inputs.settings import FileOptions, Settings
from gaplan.inputs.tables import columns as names
from gaplan.inputs.tables import numbers
from gaplan.inputs.tables.table import Table, simple
from gaplan.inputs.tables.totals import without_totals
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats, Ints

STATUSES = ("candidate", "existing", "required", "forbidden")
_BLANK_MEANS = {
    "need": (1.0, "1"),
    "cost": (np.nan, "model.clinic_weight"),
    "lease": (0.0, "0"),
    "capacity": (np.nan, "no limit"),
}
_MONEY_OR_PEOPLE = ("cost", "lease", "capacity", "open_cost", "close_cost", "list_size")


@dataclass(frozen=True, eq=False)
class Places:
    """``frame`` and ``table`` are in id order; ``file_order`` puts their rows as in the file."""

    frame: pd.DataFrame
    table: Table
    file_order: Ints
    list_faults: tuple[str, ...] = ()
    """Why ``list_size`` was not read, which stops only the scenarios that need it."""

    @property
    def ids(self) -> list[str]:
        return list(self.frame["id"])

    @property
    def existing(self) -> Bools:
        return open_today(self.frame["status"], self.frame.get("gps", 0))

    def people(self, column: str = "population") -> Floats:
        """A column of people, times each zone's need."""
        return (self.frame[column] * self.frame.get("need", 1.0)).to_numpy(dtype=float)

    def keep(self, rows: Ints) -> Places:
        place = np.full(len(self.frame), -1)
        place[rows] = np.arange(len(rows))
        in_file = place[self.file_order]
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return replace(
            self, frame=frame, table=self.table.keep(rows), file_order=in_file[in_file >= 0]
        )

    def points(self, axes: tuple[str, str] = ("lon", "lat")) -> Floats | None:
        return self.frame[list(axes)].to_numpy(dtype=float) if axes[0] in self.frame else None


def open_today(status: ArrayLike, gps: ArrayLike) -> Bools:
    """Today's clinics. A required or forbidden site that has GPs today is one too."""
    status = np.asarray(status)
    return np.asarray((status == "existing") | ((status != "candidate") & (np.asarray(gps) > 0)))


def read_zones(table: Table, settings: Settings, notes: Notes) -> Places:
    options = settings.zones
    found = _find(table, names.ZONES, options, notes)
    if "population" not in found:
        likely = [
            at
            for at, title in enumerate(table.header)
            if "pop" in simple(title) and at not in found.values()
        ]
        if len(likely) == 1:
            found["population"] = likely[0]
            notes.warn(
                f"{table.name}: column '{table.header[likely[0]]}' was read as the population. "
                "Set zones.columns.population to be sure."
            )
        else:
            notes.errors += names.missing(table, "population").problems
    table = without_totals(table, found, notes)
    readers: dict[str, Callable[[], Any]] = {
        role: partial(_people, table, found[role], options.missing_population, notes)
        for role in ("population", "night_population")
        if role in found
    }
    if "need" in found:
        readers["need"] = partial(_amounts, table, found["need"], "need", notes)
    places = _assemble(table, found, readers, options, settings, notes)
    if "population" in places.frame:
        people = places.frame["population"]
        if not (people * places.frame.get("need", 1)).sum() > 0:
            notes.errors.append(
                f"{table.name}: nobody lives in any zone. Check column "
                f"'{table.header[found['population']]}'."
            )
        notes.facts.append(
            f"{table.name}: {words.count(len(table), 'zone')}, "
            f"{words.count(people.sum(), 'person', 'people')}."
        )
    return places


def read_sites(table: Table, settings: Settings, notes: Notes) -> Places:
    found = _find(table, names.SITES, settings.sites, notes)
    table = without_totals(table, found, notes)
    readers: dict[str, Callable[[], Any]] = {
        role: partial(_amounts, table, found[role], role, notes)
        for role in (
            "gps",
            "cost",
            "lease",
            "capacity",
            "min_gps",
            "max_gps",
            "open_cost",
            "close_cost",
        )
        if role in found
    }
    if "status" in found:
        readers["status"] = partial(_statuses, table, found["status"])
    places = _assemble(table, found, readers, settings.sites, settings, notes)
    frame = places.frame
    if "list_size" in found:
        try:
            frame["list_size"] = _amounts(places.table, found["list_size"], "list_size", notes)
        except InputError as error:
            places = replace(places, list_faults=error.problems)
            notes.warn(f"list_size was left out. {error.problems[0]}")
    staffed = frame["gps"] > 0 if "gps" in frame else False
    unstated = np.where(staffed, "existing", "candidate")
    frame["status"] = (
        np.where(frame["status"] == "", unstated, frame["status"])
        if "status" in frame
        else unstated
        if "gps" in frame
        else "candidate"
    )
    if {"min_gps", "max_gps"} <= set(frame):
        with notes.gathering():
            backwards = (frame["min_gps"] > frame["max_gps"]).to_numpy()
            places.table.refuse_rows(found["min_gps"], backwards, "is above max_gps. Correct one.")
    tally = ", ".join(
        f"{count:,} {status}" for status, count in frame["status"].value_counts().items()
    )
    notes.facts.append(f"{table.name}: {words.count(len(table), 'site')} ({tally}).")
    return places


def zones_as_sites(zones: Places) -> Places:
    shared = [column for column in ("id", "name", "lon", "lat", "x", "y") if column in zones.frame]
    return Places(zones.frame[shared].assign(status="candidate"), zones.table, zones.file_order)


def _find(
    table: Table, aliases: names.Aliases, options: FileOptions, notes: Notes
) -> dict[str, int]:
    found = names.find_columns(table, aliases, options.columns)
    if "id" not in found:
        coded = [
            at
            for at, title in enumerate(table.header)
            if re.search(r"(\b|_)(id|code)$", title.lower())
            and not re.search("post|zip", title.lower())
        ]
        if len(coded) != 1 and "name" not in found:
            raise names.missing(table, "id")
        found["id"] = coded[0] if len(coded) == 1 else found["name"]
        notes.warn(
            f"{table.name}: column '{table.header[found['id']]}' was read as the id. Set "
            f"{table.key}.columns.id to be sure."
        )
    return found


def _assemble(
    table: Table,
    found: Mapping[str, int],
    readers: Mapping[str, Callable[[], Any]],
    options: FileOptions,
    settings: Settings,
    notes: Notes,
) -> Places:
    used = ", ".join(f"{role} = '{table.header[at]}'" for role, at in found.items())
    notes.facts.append(f"{table.name}: columns {used}.")
    ids = table.text(found["id"])
    values: dict[str, Any] = {"id": ids}
    with notes.gathering():
        _check_ids(table, found["id"], ids)
    if "name" in found:
        values["name"] = table.text(found["name"])
    for role, read in readers.items():
        with notes.gathering():
            values[role] = read()
    with notes.gathering():
        values |= read_points(table, found, options.columns, options.crs, settings.crs, notes)
    nowhere = table.rows[np.isnan(values.get("lon", values.get("x", np.zeros(len(ids)))))]
    if len(nowhere):
        notes.warn(
            f"{table.name}, row {words.some(nowhere)}: no coordinates, so it is left off maps."
        )
    order = np.array(sorted(range(len(ids)), key=ids.__getitem__), dtype=np.intp)
    frame = pd.DataFrame(values).iloc[order].reset_index(drop=True)
    return Places(frame, table.keep(order), np.argsort(order))


def _check_ids(table: Table, column: int, ids: list[str]) -> None:
    table.refuse_rows(
        column, np.array([not one for one in ids]), "is no id. Give one, or delete the row."
    )
    rounded = np.array([bool(re.fullmatch(r"\d[.,]\d+E\+\d\d", one)) for one in ids])
    table.refuse_rows(
        column,
        rounded,
        "is an id that a spreadsheet has rounded. Export the column again, as text.",
    )
    repeated = pd.Series(ids).duplicated().to_numpy()
    if repeated.any():
        first = table.rows[ids.index(ids[repeated.argmax()])]
        table.refuse_rows(
            column, repeated, f"is the id of an earlier row too (see row {first}). Ids must differ."
        )


def _people(table: Table, column: int, default: float | None, notes: Notes) -> Floats:
    (values,), (suppressed,) = table.numbers([column], counts=True)
    table.refuse_rows(
        column, (values < 0) | (values > 1e12), "is not a number of people. Correct it."
    )
    blank = np.isnan(values)
    if default is None:
        table.refuse_rows(
            column,
            blank & ~suppressed,
            "is no population. Fill it in, or set zones.missing_population = 0.",
        )
    if blank.any():
        first = int(blank.argmax())
        mark = table.text(column)[first]
        notes.warn(
            f"{table.where(first, column)}: {words.count(blank.sum(), 'cell')} suppressed or blank"
            + (f", such as '{mark}'" if mark else "")
            + (
                f". Each was counted as {default or 0:g} people; zones.missing_population changes "
                "that."
            )
        )
    return np.where(blank, default or 0.0, values)


def _amounts(table: Table, column: int, role: str, notes: Notes) -> Floats:
    try:
        values = table.numbers([column], counts=role in _MONEY_OR_PEOPLE)[0][0]
    except InputError as error:
        hint = f' If the column means something else, set {table.key}.columns.{role} = "".'
        raise InputError(*error.problems[:-1], error.problems[-1] + hint) from None
    table.refuse_rows(column, (values < 0) | (values > 1e12), "is negative or endless. Correct it.")
    if role.endswith("_gps"):
        table.refuse_rows(column, values % 1 > 0, "is not a whole number of GPs. Round it.")
    blank = np.isnan(values)
    if role in _BLANK_MEANS and blank.any():
        value, meaning = _BLANK_MEANS[role]
        if not blank.all():
            notes.warn(
                f"{table.where(int(blank.argmax()), column)}: {words.count(blank.sum(), 'blank')} "
                f"read as {meaning}."
            )
        values[blank] = value
    return np.asarray(values)


def _statuses(table: Table, column: int) -> list[str]:
    statuses = [
        "" if text.lower() in numbers.BLANKS else text.lower() for text in table.text(column)
    ]
    unknown = np.array([status not in ("", *STATUSES) for status in statuses])
    table.refuse_rows(
        column,
        unknown,
        f'is not a status. Use {", ".join(STATUSES)}, or set sites.columns.status = "" to ignore '
        "the column.",
    )
    return statuses
