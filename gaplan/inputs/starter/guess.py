"""Which file is the main one, how the others join it, and what their columns are."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places import roles
from gaplan.inputs.places.gathering import ALIASES, request_for
from gaplan.inputs.places.sites.titles import practice_roles
from gaplan.inputs.settings import PlaceSettings, Rows, TravelSettings
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.readers import read_table
from gaplan.inputs.tables.table import Table, parts, simple
from gaplan.inputs.travel.matrices.listing import MatrixTable, is_table
from gaplan.support import words
from gaplan.support.arrays import Floats

_AXES = ("lon", "lat", "x", "y")


@dataclass
class Source:
    """A file, and the keys that it is to be read with."""

    path: Path
    table: Table
    ids: dict[int, list[str]]
    """The values of each column that could be the id, the likeliest first."""
    keys: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, int] = field(default_factory=dict)

    def settings(self) -> dict[str, Any]:
        columns = {role: self.table.header[at] for role, at in self.columns.items()}
        unnamed = self.table.header[0] == "column 1" and not self.table.header_row
        return {"columns": columns, **({"header_row": 0} if unnamed else {}), **self.keys}


def guess(kind: str, paths: list[Path], matrix: Path | None, notes: Notes) -> list[Source]:
    """The main file of the zones or sites, and then those to be joined to it."""
    sources = [_read(kind, path, len(paths) > 1) for path in paths]
    sides = _sides(matrix, sources)
    main = _main(sources, sides, kind)
    others = [source for source in sources if source is not main]
    targets = sides or [texts for other in others for texts in other.ids.values()]
    if main.ids:
        main.columns["id"] = _best(main, targets)[0]
    for other in others:
        _link(main, other)
    if sides and main.ids:
        _cut_to(main, sides, notes)
    sources = [main, *others]
    _assign_roles(kind, sources, notes)
    if others:
        notes.warn(
            f"The {kind} are the {len(main.table):,} rows of {main.path.name}, with columns from "
            f"{words.some(f'{one.path.name} ({len(one.table):,} rows)' for one in others)}."
        )
    return sources


def _read(kind: str, path: Path, joined: bool) -> Source:
    titles = ["weighted_list"] if kind == "sites" else []
    table = read_table(path, request_for(kind, Rows(), titles, kind if joined else None), Notes())
    table, usual = table.quietly(), [simple(name) for name in ALIASES[kind]["id"]]
    texts = {
        at: list(filter(None, table.distinct(at)[0]))
        for at in roles.id_candidates(table)
        if table.header[at]
    }

    def merit(at: int) -> tuple[bool, ...]:
        title = simple(table.header[at])
        coded = bool(re.search("id|code|cd", title)) and not re.search("post|zip", title)
        counts_rows = roles.counts_rows(texts[at]) and title not in usual
        return len(texts[at]) >= len(table) - 1, title in usual, not counts_rows, coded

    return Source(path, table, {at: texts[at] for at in sorted(texts, key=merit, reverse=True)})


def _sides(matrix: Path | None, sources: list[Source]) -> list[list[str]]:
    known = [text for source in sources for texts in source.ids.values() for text in texts]
    with Notes().gathering():
        if matrix and is_table(matrix):
            # Any unit will do, since only the ids are wanted.
            options = TravelSettings(unit="km")
            return MatrixTable(matrix, options, list(dict.fromkeys(known)), Notes()).sides() or []
    return []


def _best(source: Source, targets: list[list[str]]) -> tuple[int, int, float]:
    """The column and the target that are most alike, and the share of their ids in common."""
    shares = {
        (at, which): (count := match(target, texts).count) / (len(target) + len(texts) - count)
        for at, texts in source.ids.items()
        for which, target in enumerate(targets)
    }
    # Row numbers match any other row numbers.
    worded = {
        key: share for key, share in shares.items() if not roles.counts_rows(source.ids[key[0]])
    }
    shares = (
        worded if max(worded.values(), default=0) > max(shares.values(), default=0) / 2 else shares
    )
    best = max(shares, key=shares.__getitem__, default=(next(iter(source.ids), 0), 0))
    return *best, shares.get(best, 0.0)


def _main(sources: list[Source], sides: list[list[str]], kind: str) -> Source:
    """The file that is most like the matrix; or else the region's, among national ones."""
    shares = [_best(source, sides)[2] for source in sources]
    if max(shares) > 0:
        return sources[shares.index(max(shares))]
    found = [_roles(kind, source, Notes()) for source in sources]
    located = [
        source
        for source, own in zip(sources, found, strict=True)
        if source.table.geometry is not None or own.keys() & {*_AXES}
    ]
    peopled = [s for s, own in zip(sources, found, strict=True) if _is_everyone(s, own)]
    placed = [*located, *peopled] or sources
    fewest = min(len(source.table) for source in placed)
    return max((s for s in placed if len(s.table) <= 1.2 * fewest), key=lambda s: len(s.table))


def _link(main: Source, other: Source) -> None:
    """Row numbers match any others, so they join only a column of the same name."""
    own = sorted(main.ids, key=lambda at: at != main.columns.get("id"))
    at, which, share = _best(other, [main.ids[column] for column in own])
    if share and roles.counts_rows(main.ids[own[which]]):
        share *= simple(main.table.header[own[which]]) == simple(other.table.header[at])
    if not share:
        raise InputError(
            f"No column of {other.path.name} has a row for each id of {main.path.name}, so they "
            "cannot be joined. Check that they are for the same areas. If it has several rows for "
            "each, such as one a year, write its join with a where."
        )
    other.columns["id"] = at
    if which:
        other.keys["on"] = main.table.header[own[which]]


def _cut_to(main: Source, sides: list[list[str]], notes: Notes) -> None:
    """A ``where`` that keeps just the rows that the matrix has, if one column can."""
    table, ids = main.table, main.table.text(main.columns["id"])
    listed = max((match(ids, side).places >= 0 for side in sides), key=np.count_nonzero)
    if (~listed).sum() < 3 or not listed.any():  # such as a total
        return
    cuts = []
    for at, title in enumerate(table.header):
        texts, codes = table.distinct(at)
        values = np.unique(codes[listed])
        if (
            title
            and np.array_equal(np.isin(codes, values), listed)
            and len(values) < listed.sum() / 2
        ):
            cuts.append({title: [texts[value] for value in values]})
    if cuts:
        main.keys["where"] = min(cuts, key=lambda cut: len(*cut.values()))
    notes.warn(
        f"{table.name} has {len(table):,} rows, and the matrix {listed.sum():,} of them. "
        + (f"{table.key}.where keeps those." if cuts else f"Set {table.key}.where to keep those.")
    )


def _roles(kind: str, source: Source, notes: Notes) -> dict[str, int]:
    fixed = {role: [at] for role, at in source.columns.items()}
    if kind == "sites" and "id" in fixed:
        table = replace(source.table, key=kind)
        fixed |= practice_roles(table, fixed["id"][0], PlaceSettings(), Notes())
    found = roles.find_roles(source.table, ALIASES[kind], {}, fixed, notes).found
    table = source.table
    axes: dict[str, int] = {}
    for axis, pattern, most in (
        ("lon", "lon|long|lng|longitude", 360),
        ("lat", "lat|latitude", 90),
    ):
        for at in set(range(len(table.header))) - set(found.values()):
            if any(re.fullmatch(pattern, part) for part in parts(table.header[at])):
                values = _numbers(table, at)
                if values is not None and (values % 1).any() and abs(values).max() <= most:
                    axes.setdefault(axis, at)
    return (axes if len(axes) == 2 else {}) | found


def _is_everyone(source: Source, found: dict[str, int]) -> bool:
    return "population" in found and not roles.is_band(source.table.header[found["population"]])


def _assign_roles(kind: str, sources: list[Source], notes: Notes) -> None:
    """Each role goes to the first file that has it; and failing that, by what columns hold."""
    shaped = any(source.table.geometry is not None for source in sources)
    taken = set(_AXES if shaped else ())
    whole = any(_is_everyone(source, _roles(kind, source, Notes())) for source in sources)
    for source in sources:
        doubts = Notes()
        found = _roles(kind, source, doubts)
        if whole and not _is_everyone(source, found):
            found.pop("population", None)
        source.columns |= {role: at for role, at in found.items() if role not in taken}
        taken |= found.keys() - {"id"}
        for warning in doubts.warnings:
            if re.search("was read as the|could also", warning):  # which the key will now hide
                notes.warn(warning.partition(" Set ")[0])
    main = sources[0]
    free = {
        at: values
        for at in range(len(main.table.header))
        if at not in main.columns.values() and (values := _numbers(main.table, at)) is not None
    }
    if not taken & {*_AXES} and "header_row" in main.settings():
        angles = [
            at for at, values in free.items() if (values % 1).any() and abs(values).max() <= 180
        ]
        if len(angles) == 2:
            lon_first = abs(free[angles[0]]).max() > 90
            main.columns |= dict(
                zip(("lon", "lat") if lon_first else ("lat", "lon"), angles, strict=True)
            )
            notes.warn(
                f"{main.table.name} has no column names. Check which of lon and lat is which."
            )
    if kind == "zones" and "population" not in taken:
        counts = {
            at: values.sum()
            for at, values in free.items()
            if at not in main.columns.values()
            and 0 <= values.min() <= np.median(values) < 1e5
            and not roles.is_band(main.table.header[at])
            and not roles.counts_rows(main.table.text(at))
        }
        pattern = "pop|resid|person|people|total|count"
        named = [at for at in counts if re.search(pattern, simple(main.table.header[at]))] or counts
        if named:
            at = main.columns["population"] = max(named, key=counts.__getitem__)
            titles = [main.table.header[column] for column in named]
            notes.warn(
                f"{main.table.name}: {words.some(titles, 8)} could be the population, and "
                f"{main.table.header[at]} was guessed."
            )


def _numbers(table: Table, column: int) -> Floats | None:
    try:
        values = table.numbers([column], people=True)[0][0]
    except InputError:
        return None
    return values[np.isfinite(values)] if np.isfinite(values).any() else None
