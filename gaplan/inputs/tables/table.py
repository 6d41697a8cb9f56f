"""A table as it was read, which knows the row and column that each value came from."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.tables import numbers
from gaplan.support import words
from gaplan.support.arrays import Array, Bools, Floats, Ints

_SHOWN = 5
_INVISIBLE = " \t\r\n\u00a0\u200b\ufeff\u202f"


def simple(name: str) -> str:
    """A column's name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def as_text(cell: Any) -> str:
    """A cell as text. A spreadsheet's 100.0 is ``100``, and its empty cell is blank."""
    if isinstance(cell, str):
        text = cell.strip(_INVISIBLE)
        return text[2:-1] if re.fullmatch(r'="\d+"', text) else text  # how Excel keeps zeros
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(int(cell)) if float(cell).is_integer() else str(cell)
    return "" if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are found by their place in ``header``. ``key`` is the scenario's table for it."""

    name: str
    key: str
    header: list[str]
    columns: list[Array]
    rows: Ints
    """Each row's number, as a spreadsheet shows it."""
    delimiter: str | None = None
    decimal: str | None = None
    geometry: Array | None = None
    crs: Any = None
    header_row: int = 1
    kept: tuple[bool, ...] = ()
    """For each column of the file, whether it is here: blank ones with no title are not."""

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.name}, row {self.rows[row]}"
        return place if column is None else f"{place}, column '{self.header[column]}'"

    def keep(self, rows: Bools | Ints) -> Table:
        geometry = None if self.geometry is None else self.geometry[rows]
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], geometry=geometry)

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that is present."""
        for name in names:
            exact = [at for at, title in enumerate(self.header) if title == name]
            found = exact or [
                at for at, title in enumerate(self._simple) if title == simple(name) != ""
            ]
            if any(self.text(at) != self.text(found[0]) for at in found[1:]):
                raise InputError(
                    f"{self.name}: {len(found)} columns are called '{self.header[found[0]]}', and "
                    "they differ. Rename or remove all but one."
                )
            if found:
                return found[0]
        return None

    def named(self, name: str, key: str) -> int:
        """The column that the scenario's ``key`` names."""
        found = self.find([name])
        if found is None:
            hint = words.suggest(name, filter(None, self.header))
            raise InputError(f"{self.name} has no column '{name}', which {key} names. {hint}")
        return found

    @cached_property
    def _simple(self) -> list[str]:
        return [simple(title) for title in self.header]

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """A column's different texts, and which one each row has."""
        codes, cells = pd.factorize(self.columns[column], use_na_sentinel=False)
        recoded, texts = pd.factorize(np.array([as_text(cell) for cell in cells], dtype=object))
        return list(texts), recoded[codes]

    def text(self, column: int) -> list[str]:
        return [as_text(cell) for cell in self.columns[column]]

    def numbers(self, columns: Sequence[int], *, counts: bool = False) -> tuple[Floats, Bools]:
        """Columns of one kind as numbers, a row per column, and which cells are suppressed.

        Blank and suppressed cells are NaN. ``counts`` says that fractions would be a surprise.
        """
        values = np.empty((len(columns), len(self)))
        suppressed = np.zeros(values.shape, dtype=bool)
        written = [at for at, c in enumerate(columns) if self.columns[c].dtype.kind not in "fiub"]
        for at in set(range(len(columns))) - set(written):
            values[at] = self.columns[columns[at]]
        if written:
            flat, cells = pd.factorize(
                np.concatenate([self.columns[columns[at]] for at in written]), use_na_sentinel=False
            )
            codes = flat.reshape(len(written), -1)
            parsed, withheld, blank = self._parsed(cells, columns[0], counts)
            bad = np.argwhere((np.isnan(parsed) & ~blank & ~withheld)[codes].T)
            self.refuse(
                [(row, columns[written[at]]) for row, at in bad], "is not a number. Correct it."
            )
            values[written], suppressed[written] = (
                np.where(withheld, np.nan, parsed)[codes],
                withheld[codes],
            )
        return values, suppressed

    def _parsed(self, cells: Array, column: int, counts: bool) -> tuple[Floats, Bools, Bools]:
        """The value of each cell, and whether it is suppressed or blank."""
        parsed, (withheld, blank) = np.empty(len(cells)), np.zeros((2, len(cells)), dtype=bool)
        # Most cells of a matrix are plain decimals, of which one proves as much as all.
        plain = np.array([numbers.is_plain(cell) for cell in cells], dtype=bool)
        plain[plain.argmax() if plain.any() else slice(0)] = False
        others = cells[~plain]
        texts = [numbers.tidy(cell) if isinstance(cell, str) else None for cell in others]
        decimal = self._decimal([text for text in texts if text], column, counts)
        parsed[plain] = cells[plain].astype(float) if decimal == "." else math.nan
        parsed[~plain] = [_value(c, t, decimal) for c, t in zip(others, texts, strict=True)]
        withheld[~plain] = [bool(text and numbers.is_suppressed(text)) for text in texts]
        blank[~plain] = [as_text(cell).lower() in numbers.BLANKS for cell in others]
        return parsed, withheld, blank

    def refuse(self, cells: Sequence[tuple[int, int]], complaint: str) -> None:
        """Raise an error for these cells, if there are any: the first few, and how many more."""
        problems = [
            f"{self.where(row, column)}: {_quoted(self.columns[column][row])} {complaint}"
            for row, column in cells[:_SHOWN]
        ]
        if len(cells) > _SHOWN:
            problems[-1] += f" The same goes for {words.count(len(cells) - _SHOWN, 'more cell')}."
        if problems:
            raise InputError(*problems)

    def refuse_rows(self, column: int, rows: Bools, complaint: str) -> None:
        self.refuse([(row, column) for row in np.flatnonzero(rows).tolist()], complaint)

    def _decimal(self, texts: list[str], column: int, counts: bool) -> str:
        """The decimal mark: as set, or as these cells show, or as the rest of the file does."""
        if self.decimal:
            return self.decimal
        marks = numbers.evidence(texts)
        doubtful = [text for text in texts if ("," in text or "." in text) and text[-1].isdigit()]
        if marks or not doubtful:
            return "," if marks == {","} else "."
        if len(self._evidence) == 1:
            return next(iter(self._evidence))
        example, dots = doubtful[0], all("," not in text for text in doubtful)
        beside_whole = any(text.isdigit() for text in texts)
        if self.delimiter == "," or (
            dots and not counts and not (beside_whole and self.delimiter == ";")
        ):
            return "."
        raise InputError(
            f"{self.name}, column '{self.header[column]}': '{example}' could be "
            f"{re.sub('[.,]', '', example)} or about {example[:-4]}, and nothing in the file says "
            f'which. Set {self.key}.decimal = "." or ",".'
        )

    @cached_property
    def _evidence(self) -> set[str]:
        """From columns that look like measures: an id such as 12.01 proves nothing."""
        cells = (
            cell
            for title, column in zip(self._simple, self.columns, strict=True)
            if not re.search("id$|code|name", title)
            for cell in column[:2000]
        )
        return numbers.evidence(numbers.tidy(cell) for cell in cells if isinstance(cell, str))


def _value(cell: Any, text: str | None, decimal: str) -> float:
    if text is not None:
        return numbers.parse(text, decimal)
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def _quoted(cell: Any) -> str:
    text = as_text(cell)
    return f"'{text[:60]}'" if text else "a blank"
