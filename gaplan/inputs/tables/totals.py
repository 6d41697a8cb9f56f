"""Rows of a table that add up the others."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words

_TOTAL = re.compile(
    r"(grand |sub-?)?(total|totals|totaal|totale|gesamt|insgesamt|summe|sum)\b.*"
    r"|all( \w+)?|.* total"
)


def without_totals(table: Table, found: Mapping[str, int], notes: Notes) -> Table:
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
