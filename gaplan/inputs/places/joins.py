"""One table from several files: ``join`` adds columns by id, and ``where`` keeps some rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.roles import find_id, matching_column
from gaplan.inputs.settings import Join
from gaplan.inputs.tables.columns import Aliases, every_name
from gaplan.inputs.tables.ids import loose, match
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words
from gaplan.support.arrays import Array, Ints


def filtered(
    table: Table,
    where: Mapping[str, tuple[str, ...]],
    notes: Notes,
    judged_by: Mapping[str, Ints] | None = None,
) -> Table:
    """The rows that have one of the values in each of the columns.

    For some columns, ``judged_by`` gives the row whose value counts for each row.
    """
    kept, key = np.ones(len(table), dtype=bool), f"{table.key}.where"
    for title, values in where.items():
        texts, codes = table.distinct(table.named(title, key))
        codes = codes[judged_by[title]] if judged_by else codes
        present = list(map(loose, texts))
        for value in (value for value in values if loose(value.strip()) not in present):
            hint = words.suggest(value, filter(None, texts))
            raise InputError(f"{key}: no row of {table.name} has '{value}' in '{title}'. {hint}")
        kept &= np.isin(present, [loose(value.strip()) for value in values])[codes]
    if not where:
        return table
    if not kept.any():
        raise InputError(f"{key} keeps no row of {table.name}. A row must meet all its conditions.")
    notes.facts.append(f"{table.name}: {key} kept {kept.sum():,} of {len(table):,} rows.")
    return table.keep(kept)


def aligned(
    table: Table, by: int, other: Table, join: Join, aliases: Aliases, notes: Notes
) -> Table:
    """The other file's row for each of the table's, or a blank row numbered 0."""
    if join.on:
        by = table.named(join.on, f"{other.key}.on")
    texts, codes = table.distinct(by)
    wanted, given = list(filter(None, texts)), join.columns
    if "id" not in given:
        usual = other.find([table.header[by], *aliases["id"]])
        if usual is None or not match(wanted, other.distinct(usual)[0]).count:
            if (found := matching_column(other, lambda _: wanted)) is not None:
                notes.warn(
                    f"{other.name}: it was joined on column '{other.header[found]}', which matches "
                    f"{table.name}. Set {other.key}.columns.id to be sure."
                )
            usual = usual if found is None else found
        given = {} if usual is None or not other.header[usual] else {"id": other.header[usual]}
    other, column = find_id(other, aliases, given, lambda _: wanted, notes)
    ids, id_of = other.distinct(column)
    matched = match(texts, ids)
    matched.report(table.name, other.name, notes)
    place = np.where([bool(text) for text in texts], matched.places, -1)[codes]
    if (place < 0).all():
        raise InputError(
            f"{other.name} shares no id with {table.name}: its column '{other.header[column]}' has "
            f"{words.some(ids, 2)}, and theirs are {words.some(wanted, 2)}. Name the columns that "
            f"match, in {other.key}.columns.id and {table.key}.columns.id."
        )
    first = np.unique(id_of, return_index=True)[1]
    again = np.flatnonzero((first[id_of] != np.arange(len(other))) & np.isin(id_of, place))
    twins = other.keep(first[id_of[again]]), other.keep(again)
    for at in range(len(other.header)):
        differs = np.array(twins[0].text(at), object) != np.array(twins[1].text(at), object)
        for row in np.flatnonzero(differs)[:1]:
            raise InputError(
                f"{other.name}: rows {twins[0].rows[row]} and {twins[1].rows[row]} both have the "
                f"id '{ids[id_of[again[row]]]}', and differ in '{other.header[at]}'. Keep one for "
                f"each id, with {other.key}.where."
            )
    rows = np.where(place < 0, -1, first[place])
    return replace(
        other,
        columns=[_taken(cells, rows) for cells in other.columns],
        rows=np.where(rows < 0, 0, other.rows[rows]),
        geometry=None if other.geometry is None else _taken(other.geometry, rows),
    )


def _taken(cells: Array, rows: Ints) -> Array:
    if (rows >= 0).all():
        return cells[rows]
    return np.where(rows < 0, np.array(None), cells[rows].astype(object))


def with_columns(table: Table, other: Table, aliases: Aliases, notes: Notes) -> Table:
    """The two side by side. A title that is taken gains the other file's name."""
    taken = {simple(title): at for at, title in enumerate(table.header)}
    roles = set(map(simple, every_name(aliases))) - set(
        map(simple, (*aliases["id"], *aliases["name"]))
    )
    titles = []
    for at, title in enumerate(other.header):
        twin = taken.get(simple(title))
        titles.append(title if twin is None else f"{title} ({other.name})")
        if twin is not None:
            _check_agreement(table, twin, other, at)
        if twin is not None and simple(title) in roles and table.text(twin) != other.text(at):
            notes.warn(
                f"{other.name}: an earlier file has a column '{title}' too, which comes first. "
                f"To use this one, name it in {other.key}.columns."
            )
    located = (
        table.geometry is not None
        or table.find(n for axis in ("lon", "x") for n in aliases.get(axis, ())) is not None
    )
    shaped = table if located else other
    return replace(
        table,
        header=[*table.header, *titles],
        columns=[*table.columns, *other.columns],
        joined=(*table.joined, (len(table.header), other)),
        geometry=shaped.geometry,
        crs=shaped.crs,
    )


def _check_agreement(table: Table, twin: int, other: Table, at: int) -> None:
    """A code or a name in both files shows whether their rows were rightly paired."""
    ours, theirs = table.text(twin), other.text(at)
    known = set(ours)
    if len(known) == len(ours) and not re.fullmatch("[\\d.,-]*", "".join(ours)):
        for row in (
            n for n, (a, b) in enumerate(zip(ours, theirs, strict=True)) if a != b in known
        ):
            raise InputError(
                f"{table.where(row, twin)} has '{ours[row]}', but the row of {other.name} that was "
                f"joined to it has '{theirs[row]}'. Join on that column: set {other.key}.on and "
                f"{other.key}.columns.id to '{table.header[twin]}'."
            )


def report_unmatched(table: Table, ids: int, notes: Notes) -> None:
    for _, other in table.joined:
        if len(absent := np.flatnonzero(other.rows == 0)):
            listing = words.some(f"'{one}'" for one in table.keep(absent).text(ids))
            notes.warn(
                f"{other.name} has no row for {len(absent):,} of the {table.key} in {table.name}: "
                f"{listing}. Its columns are blank there."
            )
