"""Finding the table in a grid of cells, among its titles, blank rows and footnotes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.tables.table import Table, as_text, simple
from gaplan.support import words

Grid = Sequence[Sequence[Any]]
_HEAD = 40  # rows in which the header is looked for


def _filled(row: Iterable[Any]) -> int:
    return sum(1 for cell in row if not isinstance(cell, str) or cell.strip())


def find_header(grid: Grid, wanted: Collection[str]) -> tuple[int, int]:
    """The header's row, and how many of its names are wanted ones.

    That is the row with most wanted names, or else the first that is as wide as the data.
    """
    widths = Counter(width for row in grid[: 5 * _HEAD] if (width := _filled(row)))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)

    def merit(at: int) -> tuple[int, bool]:
        row, width = grid[at], _filled(grid[at])
        hits = len({simple(as_text(cell)) for cell in row[:200]} & set(wanted))
        corner = width > 0 and not as_text(row[0])  # blank above a matrix's ids
        wide = width > 0 and width + corner >= usual
        return hits if wide or hits > 1 else 0, wide

    at = max(range(min(len(grid), _HEAD)), key=merit, default=0)
    return at, merit(at)[0] if grid else 0


def to_table(
    name: str,
    key: str,
    grid: Grid,
    options: FileOptions,
    wanted: Collection[str],
    notes: Notes,
    delimiter: str | None = None,
) -> Table:
    top = options.header_row - 1 if options.header_row else find_header(grid, wanted)[0]
    body = [at for at in range(top + 1, len(grid)) if any(as_text(cell) for cell in grid[at])]
    if not body:
        raise InputError(f"{name} has no rows of data. It needs a row of column names, then data.")
    header = [as_text(cell) for cell in grid[top]]
    if any(_filled(row) for row in grid[:top]):
        notes.facts.append(f"{name}: the column names are in row {top + 1}.")
    body = [at for at in body if list(grid[at]) != list(grid[top])]  # a header on every page
    footnotes = []
    while len(body) > 1 and _filled(header) > 1 and _is_footnote(grid, body):
        at = body.pop()
        footnotes.append(f"{at + 1} ('{next(filter(None, map(as_text, grid[at])))[:30]}')")
    if footnotes:
        notes.warn(
            f"{name}: row {words.some(footnotes[::-1])} was read as a footnote, and left out."
        )
    for at in body:
        if len(grid[at]) > len(header) and _filled(grid[at][len(header) :]):
            raise InputError(
                f"{name}, row {at + 1}: it has {len(grid[at])} cells, but row {top + 1} names "
                f"{words.count(len(header), 'column')}. Put quotes round any value with a "
                f"'{delimiter}' in it, or set {key}.header_row or {key}.delimiter."
            )
    cells = np.full((len(body), len(header)), "", dtype=object)
    for row, at in zip(cells, body, strict=True):
        row[: len(grid[at])] = grid[at][: len(header)]
    kept = tuple(
        bool(title or _filled(column)) for title, column in zip(header, cells.T, strict=True)
    )
    return Table(
        name,
        key,
        list(compress(header, kept)),
        list(compress(cells.T, kept)),
        np.array(body, dtype=np.intp) + 1,
        delimiter,
        options.decimal,
        header_row=top + 1,
        kept=kept,
    )


def _is_footnote(grid: Grid, body: list[int]) -> bool:
    """Whether the last row is a sentence, and not a record with its other cells missing."""
    row = [as_text(cell) for cell in grid[body[-1]] if as_text(cell)]
    set_apart = body[-1] - body[-2] > 1
    labelled = simple(row[0]).startswith(("source", "note", "footnote")) or row[0][0] in "#*\u00a9"
    if len(row) > 1:  # a sentence that its commas have split
        return labelled and " " in row[0] and (set_apart or ":" in row[0]) and len(row) < 4
    return labelled or row[0].count(" ") >= (1 if set_apart else 7) or row[0].endswith(":")
