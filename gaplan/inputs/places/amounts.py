"""Columns of people, GPs and money."""

from __future__ import annotations

import re

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.tables import notations
from gaplan.inputs.tables.table import Table
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats

_BLANK_MEANS = {
    "need": (1.0, "1"),
    "workload_factor": (1.0, "1"),
    "cost": (np.nan, "model.clinic_weight"),
    "lease": (0.0, "0"),
    "capacity": (np.nan, "no limit"),
}
_CODES = {"\u20ac": "EUR", "\u00a3": "GBP", "\u20b9": "INR", "R$": "BRL"}
_MONEY = ("cost", "lease", "open_cost", "close_cost", "extend_cost")
_PEOPLE = ("capacity", "list_size")
_THOUSANDS = re.compile(
    r"(?<![\d,.])000s?\b|\b1[,.]?000s\b|(?<!per )(?<!nearest )thousand|\(\W?k\)", re.IGNORECASE
)


def read_people(table: Table, columns: list[int], default: float | None, notes: Notes) -> Floats:
    """The sum of these columns. ``default`` stands for a blank or suppressed cell."""
    values, suppressed = table.numbers(columns, people=True)

    def cells(marked: Bools) -> list[tuple[int, int]]:
        return [(row, columns[at]) for row, at in np.argwhere(marked.T)]

    table.refuse(cells((values < 0) | (values > 1e12)), "is not a number of people. Correct it.")
    blank = np.isnan(values)
    if default is None:
        table.refuse(
            cells(blank & ~suppressed),
            "is no population. Fill it in, or set zones.missing_population = 0.",
        )
    for row, column in cells(blank)[:1]:
        mark = table.text(column)[row]
        notes.warn(
            f"{table.where(row, column)}: {words.count(blank.sum(), 'cell')} suppressed or blank"
            + (f", such as '{mark}'" if mark else "")
            + f". Each was counted as {default or 0:g} people; zones.missing_population changes "
            "that."
        )
    values *= [[_scale(table, column, notes)] for column in columns]
    _doubt_decimals(table, columns[0], values[0], notes)
    return np.asarray(np.where(blank, default or 0.0, values).sum(axis=0))


def _scale(table: Table, column: int, notes: Notes) -> int:
    if not _THOUSANDS.search(title := table.header[column]):
        if _THOUSANDS.search(table.caption):
            notes.warn(
                f"{table.name}: its heading speaks of thousands, but column '{title}' was read as "
                f"it stands. If it is in thousands, call it '{title} (thousands)'."
            )
        return 1
    notes.warn(
        f"{table.name}: column '{title}' says that it is in thousands, so it was multiplied by "
        "1,000. If it is not, rename it."
    )
    return 1000


def _doubt_decimals(table: Table, column: int, people: Floats, notes: Notes) -> None:
    """A spreadsheet in another language has already made 2.45 of 2.450."""
    known = people[np.isfinite(people)]
    broken, whole = known[known % 1 > 0], known[known % 1 == 0]
    if (
        len(broken)
        and np.allclose(broken, broken.round(3))
        and 1 < broken.min() <= np.median(broken) < 30 < whole.max(initial=0) < 1000
    ):
        notes.warn(
            f"{table.name}, column '{table.header[column]}': {broken[0]:g} people stands beside "
            f"{whole.max():g}. If it is {broken[0] * 1000:,.0f}, correct the column."
        )


def read_amounts(table: Table, column: int, role: str, notes: Notes) -> Floats:
    money = role in _MONEY
    try:
        (values,), (suppressed,) = table.numbers(
            [column],
            counts=money or role == "weighted_list",
            people=role in _PEOPLE,
            clean=notations.amount if money else None,
        )
    except InputError as error:
        hint = f' If the column means something else, set {table.key}.columns.{role} = "".'
        raise InputError(*error.problems[:-1], error.problems[-1] + hint) from None
    table.refuse_rows(column, (values < 0) | (values > 1e12), "is negative or endless. Correct it.")
    if role.endswith("_gps"):
        table.refuse_rows(column, values % 1 > 0, "is not a whole number of GPs. Round it.")
    if money:
        _check_money(table, column, notes)
    elif role in (*_PEOPLE, "weighted_list"):
        values *= _scale(table, column, notes)
    blank = np.isnan(values)
    value, meaning = _BLANK_MEANS.get(role, (np.nan, "unknown"))
    if suppressed.any() and role != "gps":
        row = int(suppressed.argmax())
        notes.warn(
            f"{table.where(row, column)}: {words.count(suppressed.sum(), 'cell')} suppressed, such "
            f"as '{table.text(column)[row]}', and read as {meaning}."
        )
    unused = blank.all() and role != "workload_factor"  # which is read only if it is asked for
    if role in _BLANK_MEANS and (empty := blank & ~suppressed).any() and not unused:
        notes.warn(
            f"{table.where(int(empty.argmax()), column)}: {words.count(empty.sum(), 'blank')} "
            f"read as {meaning}."
        )
    return np.where(blank, value, values)


def _check_money(table: Table, column: int, notes: Notes) -> None:
    place = f"{table.name}, column '{table.header[column]}'"
    signs = sorted(set(map(notations.currency, table.distinct(column)[0])) - {""})
    codes = {_CODES.get(sign, sign.replace("$", "D")) for sign in signs}  # NZ$ is NZD
    if len(codes - {"D"}) > 1 or ("D" in codes and not all(code.endswith("D") for code in codes)):
        notes.warn(f"{place}: it mixes {words.some(signs)}, and all were read as one currency.")
    if _THOUSANDS.search(table.header[column]):
        notes.warn(
            f"{place}: its thousands were read as they stand. Give model.gp_weight and the other "
            "costs in thousands too."
        )
