"""Branches: sites whose list and GPs are held by another site, their practice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.places import Places
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.numbers import BLANKS
from gaplan.inputs.tables.table import Table
from gaplan.support import words
from gaplan.support.arrays import Bools, Ints, sums

POOLED = ["gps", "list_size", "weighted_list"]
"""The columns that stand on a practice's own row alone."""
_OTHERWISE = ' If the column means something else, set sites.columns.practice = "".'


def holders(table: Table, ids: int, column: int) -> Ints:
    """The row of each row's practice: its own if the cell is blank, and -1 if there is none."""
    texts, codes = table.distinct(column)
    known, blank = table.text(ids), np.array([text.lower() in (*BLANKS, "-") for text in texts])
    rows = match(texts, known).places[codes]
    own = np.array(known, object) == np.array(texts, object)[codes]
    return np.where(own | (blank[codes] & (rows < 0)), np.arange(len(table)), rows)


def holds_ids(table: Table, ids: int, column: int) -> bool:
    """Whether a column plainly holds other rows' ids, and not names."""
    rows, filled = holders(table, ids, column), np.array(table.text(column), object) != ""
    others = (rows >= 0) & (rows != np.arange(len(rows)))
    return bool(others.any() and (rows[filled] >= 0).mean() >= 0.5)


def stray_ids(table: Table, ids: int, column: int) -> list[str]:
    """The cells that would be ids of unknown practices, if the column looks like one of ids."""
    rows, texts = holders(table, ids, column), table.text(column)
    strays = [text for text, row in zip(texts, rows, strict=True) if row < 0]
    return strays if len(strays) <= len(rows) / 2 and " " not in "".join(strays) else []


def read_practices(table: Table, ids: int, column: int) -> list[str]:
    """The id of each site's practice."""
    table.refuse_errors(column)
    rows, known = holders(table, ids, column), table.text(ids)
    table.refuse_rows(
        column,
        rows < 0,
        "is not the id of a site, so this is a branch of an unknown practice. Correct it, add the "
        f"practice's row, or leave the cell blank.{_OTHERWISE}",
    )
    table.refuse_rows(
        column,
        rows[rows] != rows,
        lambda row: (
            f"is itself a branch, of '{known[rows[rows[row]]]}'. Give the id of the site that "
            f"holds the list.{_OTHERWISE}"
        ),
    )
    return [known[row] for row in rows]


def with_branches(sites: Places, branches: Places, notes: Notes) -> Places:
    """The sites, and those of a file of branches whose practice is among them."""
    table, frame = branches.table, branches.frame
    codes, texts = pd.factorize(frame["practice"])
    matched = match(list(texts), sites.ids)
    matched.report(table.name, sites.table.name, notes)
    rows, own = matched.places[codes], (frame["practice"] == frame["id"]).to_numpy()
    is_branch = np.append(sites.holder != np.arange(len(sites.frame)), False)
    nested = is_branch[rows] | frame["practice"].isin(frame["id"][~own]).to_numpy()
    for faulty, fault in (
        (frame["practice"] == "", "has no practice. Give the id of the site that holds its list"),
        (frame["id"].isin(sites.ids), f"has the id of a site in {sites.table.name}. Keep one"),
        (nested, "is a branch of another branch. Give the id of the site that holds the list"),
    ):
        if (faulty := faulty & ~own).any():
            raise InputError(f"{table.name}: branch {words.some(frame['id'][faulty])} {fault}.")
    if (stray := (rows < 0) & ~own).any():
        left = f"{table.name}: left out {words.count(stray.sum(), 'branch', 'branches')}"
        if sites.filtered:
            notes.facts.append(f"{left} of practices that sites.where did not keep.")
        else:
            notes.warn(
                f"{left} whose practice is not in {sites.table.name}: "
                f"{words.some(frame['id'][stray])}. The files may differ in date; if not, correct "
                "the practice's id."
            )
    frame = frame.assign(practice=np.array(sites.ids, object)[rows])
    kept = replace(branches, frame=frame).keep(np.flatnonzero(~stray & ~own))
    return sites.extended(kept, table.name)[0]


def pool(sites: Places, today: Bools, notes: Notes) -> None:
    """Move the GPs and lists of branches to their practices. ``today`` marks the open sites."""
    frame, holder, name = sites.frame, sites.holder, sites.table.name
    branch = holder != np.arange(len(frame))

    def named(rows: Bools) -> str:
        pairs = zip(frame["id"][rows], frame["practice"][rows], strict=True)
        return words.some(f"'{one}' (of '{practice}')" for one, practice in pairs)

    if (orphans := today & ~today[holder]).any():
        notes.errors.append(
            f"{name}: branch {named(orphans)} is open today, and its practice's own site is not. "
            "Mark that site as existing, or give the list to a site that is open."
        )
    for role in frame.columns.intersection(POOLED):
        values = frame[role].to_numpy(dtype=float)
        counted = ~np.isnan(values) & (today == today[holder])
        if (unused := ~counted & ~orphans & (values > 0)).any():
            notes.warn(
                f"{name}: branch {named(unused)} is not open today, so its {role} was not counted "
                "as its practice's."
            )
        if role != "gps" and (twice := branch & (values > 0) & (values[holder] > 0)).any():
            notes.errors.append(
                f"{name}: branch {named(twice)} has a {role}, and so has its practice, which may "
                f"count its patients already. Give the whole list on the practice's row, and "
                f"leave the branch's blank.{_OTHERWISE}"
            )
        counted &= ~branch | (values > 0)  # a branch's 0 does not say that its practice has none
        given = sums(holder, counted, len(frame)) > 0
        frame[role] = np.where(
            given, sums(holder, np.where(counted, values, 0), len(frame)), np.nan
        )
