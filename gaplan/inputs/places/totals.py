"""Rows of a table that add up the others."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from gaplan.inputs.notes import Notes
from gaplan.inputs.places.roles import Listing
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats

TOTAL = re.compile(
    r"(grand |sub[- ]?)?(total|totals|totaal|totale|gesamt|insgesamt|summe|sum)\b.*"
    r"|all( \w+)?|.* \(?(sub-?)?total\)?",
    re.IGNORECASE,
)
_HINT = re.compile("tota|gesamt|sum|all", re.IGNORECASE)
_ROUNDING = 0.002  # a census rounds each count on its own


def without_totals(
    table: Table, found: Mapping[str, int], people: Floats | None, listing: Listing, notes: Notes
) -> Table:
    """Drop the rows that are labelled as totals, or that are sums and are in no matrix."""
    ids = table.text(found["id"])
    unnamed = np.array([not one for one in ids])
    located = [found[role] for role in ("lat", "y") if role in found]
    if table.geometry is not None:
        nowhere = np.array([shape is None for shape in table.geometry])
    else:
        nowhere = np.array([not text for text in table.text(located[0])] if located else unnamed)
    labels = _labels(table, found["id"])
    labelled = np.array([bool(label) for label in labels])
    total = labelled & unnamed
    total[labelled] |= np.isin(
        [simple(ids[row]) for row in np.flatnonzero(labelled)], ("total", "grandtotal")
    )
    # A place that has a location is a place, even if it is called Total Health.
    by_id = np.array([bool(label) and label == one for label, one in zip(labels, ids, strict=True)])
    if located or table.geometry is not None:
        doubtful = by_id & nowhere
    else:
        plain = [not label.lower().startswith(("all ", "sum ")) for label in labels]
        ending = np.array([label.lower().endswith("total") for label in labels])
        doubtful = by_id & plain & (ending | (people is not None))
    whole = np.zeros(len(table), dtype=bool)
    if people is not None and len(table) > 2:
        people = np.nan_to_num(people, posinf=0, neginf=0)
        vague = np.array([label.lower().startswith(("all", "sum")) for label in labels])
        sums = _sums(people, total | doubtful, (labelled & ~vague) | unnamed)
        total |= sums & unnamed
        doubtful |= sums
        rest = np.where(total | doubtful, 0, people)
        whole = (rest > 0) & (np.abs(rest.sum() - 2 * rest) <= _ROUNDING * rest)
        whole &= np.count_nonzero(rest) > 2
        doubtful |= whole & labelled
    if (asked := (doubtful | whole) & ~total).any():
        listed = listing(ids)
        if listed is not None:
            total |= asked & (match(ids, listed).places < 0)
        else:
            ends = np.isin(np.arange(len(table)), (0, len(table) - 1))
            unplaced = nowhere if located or table.geometry is not None else len(table) > 20
            total |= doubtful | (whole & ends & unplaced)
            for row in np.flatnonzero(whole & ~total & (len(table) > 4)).tolist():
                notes.warn(
                    f"{table.where(row)}: '{ids[row]}' has as many people as all the other zones "
                    "together, and was kept. If it is their total, delete it."
                )
    if total.all() or not total.any():
        return table
    names = table.text(found.get("name", 0))
    rows = words.some(
        f"row {table.rows[row]} ('{labels[row] or ids[row] or names[row]}')"
        for row in np.flatnonzero(total)
    )
    notes.warn(f"{table.name}: {rows} was read as a total, and left out.")
    return table.keep(~total)


def _labels(table: Table, ids: int) -> list[str]:
    """For each row, a cell that calls it a total, or a blank. The id outranks the others."""
    labels = [""] * len(table)
    for column in (*(at for at in range(len(table.header)) if at != ids), ids):
        cells = table.columns[column]
        if cells.dtype == object and _HINT.search(" ".join(map(str, cells))):
            texts = table.text(column)
            rows = [row for row, text in enumerate(texts) if TOTAL.fullmatch(text)]
            # A word in most rows, such as the sex 'All', says nothing.
            for row in rows if column == ids or 2 * len(rows) <= len(table) else ():
                labels[row] = texts[row]
    return labels


def _sums(people: Floats, totals: Bools, suspects: Bools) -> Bools:
    """The suspects that equal the rows just above them, those just below, or all the rows."""
    running = np.append(0, np.cumsum(np.where(totals | suspects, 0, people)))
    found = np.zeros(len(people), dtype=bool)
    for row in np.flatnonzero(suspects & (people > 0)):
        ends = running[row] + np.array([-1, 1]) * people[row]
        near = np.searchsorted(running, ends - _ROUNDING * people[row]).clip(max=len(people))
        gaps = np.append(running[near] - ends, running[-1] - people[row])
        found[row] = (np.abs(gaps) <= _ROUNDING * people[row]).any()
    return found
