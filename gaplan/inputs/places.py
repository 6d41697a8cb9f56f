"""The zones and the sites, from their tables."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gaplan import words
from gaplan.errors import InputError
from gaplan.inputs import columns as names
from gaplan.inputs import numbers
from gaplan.inputs.coordinates import read_points
from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import FileOptions, Settings
from gaplan.inputs.table import Table, simple
from gaplan.model.arrays import Floats, Ints

STATUSES = ("candidate", "existing", "required", "forbidden")
_TOTAL = re.compile(
    r"(grand |sub-?)?(total|totals|totaal|totale|gesamt|insgesamt|summe|sum)\b.*"
    r"|all( \w+)?|.* total"
)
_BLANK_MEANS = {
    "need": (1.0, "1"),
    "cost": (np.nan, "model.clinic_weight"),
    "lease": (0.0, "0"),
    "capacity": (np.nan, "no limit"),
}


@dataclass(frozen=True, eq=False)
class Places:
    """``frame`` and ``table`` are in id order; ``file_order`` puts their rows as in the file."""

    frame: pd.DataFrame
    table: Table
    file_order: Ints

    @property
    def ids(self) -> list[str]:
        return list(self.frame["id"])

    def points(self, axes: tuple[str, str] = ("lon", "lat")) -> Floats | None:
        return self.frame[list(axes)].to_numpy(dtype=float) if axes[0] in self.frame else None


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
    table = _without_totals(table, found, notes)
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
    table = _without_totals(table, found, notes)
    readers: dict[str, Callable[[], Any]] = {
        role: partial(_amounts, table, found[role], role, notes)
        for role in ("gps", "cost", "lease", "capacity", "min_gps", "max_gps")
        if role in found
    }
    if "status" in found:
        readers["status"] = partial(_statuses, table, found["status"])
    places = _assemble(table, found, readers, settings.sites, settings, notes)
    frame = places.frame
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


def read_groups(zones: Places, groups: tuple[str, ...], notes: Notes) -> pd.DataFrame:
    """Each zone's label in each group. A measure with many values is cut into fifths."""
    labels = {}
    for group in groups:
        with notes.gathering():
            column = zones.table.named(group, "zones.groups")
            texts = zones.table.text(column)
            spelling = {text.casefold(): text for text, _ in Counter(texts).most_common()[::-1]}
            texts = [spelling[text.casefold()] for text in texts]
            unknown = [t.lower() in numbers.BLANKS - {"none"} or t.startswith("..") for t in texts]
            if len(set(texts)) > 12:
                texts = _fifths(zones.table, column) or texts
            labels[group] = [
                "unknown" if u or not t else t for t, u in zip(texts, unknown, strict=True)
            ]
    return pd.DataFrame(labels, index=zones.frame.index)


def _fifths(table: Table, column: int) -> list[str] | None:
    cells = np.array([text.removesuffix("%") for text in table.text(column)], dtype=object)
    try:
        values = replace(table, header=[table.header[column]], columns=[cells]).numbers([0])[0][0]
    except InputError:
        return None
    known = values[np.isfinite(values)]
    if (known == known.round()).all() and len(set(known)) <= 30:  # codes, not measures
        return None
    edges = np.unique(np.quantile(known, np.linspace(0, 1, 6)))
    marks = [words.number(edge) if abs(edge) >= 10 else f"{edge:.3g}" for edge in edges]
    band = np.searchsorted(edges[1:-1], values, "right")
    return [
        "" if np.isnan(value) else f"{at + 1}: {marks[at]} to {marks[min(at + 1, len(edges) - 1)]}"
        for value, at in zip(values, band, strict=True)
    ]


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


def _without_totals(table: Table, found: Mapping[str, int], notes: Notes) -> Table:
    """Drop rows labelled as totals, and a first or last row that is the sum of all the others."""
    ids = table.text(found["id"])
    labels = (
        ids
        if "name" not in found
        else [one or name for one, name in zip(ids, table.text(found["name"]), strict=True)]
    )
    labels = [label or first for label, first in zip(labels, table.text(0), strict=True)]
    total = np.array([bool(_TOTAL.fullmatch(label.lower())) for label in labels])
    located = [found[role] for role in ("lat", "y") if role in found]
    if located:  # a place that has a location is a place, even if it is called Total Health
        nowhere = np.array([not text for text in table.text(located[0])])
        total &= nowhere | np.array([simple(label) in ("total", "grandtotal") for label in labels])
    else:
        nowhere = np.full(len(table), table.geometry is None)
        vague = np.array([bool(re.fullmatch(r"all .*|sum .*", label.lower())) for label in labels])
        total &= ~vague & (
            table.key == "zones" or np.array([simple(label).endswith("total") for label in labels])
        )
    if "population" in found and len(table) > 2:
        try:
            people = (
                np.nan_to_num(
                    table.numbers([found["population"]], counts=True)[0][0], posinf=0, neginf=0
                )
                * ~total
            )
        except InputError:
            people = np.zeros(len(table))
        for row in (0, -1):
            is_sum = people[row] > 0 and abs(people.sum() - 2 * people[row]) <= 0.002 * people[row]
            total[row] |= is_sum and (
                not ids[row] or (nowhere[row] and (bool(located) or len(table) > 20))
            )
    if total.all() or not total.any():
        return table
    rows = words.some(f"row {table.rows[row]} ('{labels[row]}')" for row in np.flatnonzero(total))
    notes.warn(f"{table.name}: {rows} was read as a total, and left out.")
    return table.keep(~total)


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
        values = table.numbers([column], counts=role in ("cost", "lease", "capacity"))[0][0]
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
