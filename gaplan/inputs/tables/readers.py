"""The one way in for tables: text, workbooks, GIS layers and DataFrames."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.tables import gis, grid, numbers, text
from gaplan.inputs.tables.table import Table, as_text, simple
from gaplan.support import words

_BULK_BYTES = 2**21  # a matrix larger than this is parsed by pandas, as numbers


@dataclass(frozen=True)
class Request:
    """What to read. ``wanted`` are the column names that mark the header and the sheet."""

    key: str
    options: FileOptions
    wanted: Collection[str]
    most_rows: int
    id_columns: Callable[[Table], Collection[int]] | None = None
    """For a table that is otherwise numbers: which columns of its first rows are text."""

    @property
    def names(self) -> set[str]:
        return {simple(name) for name in (*self.wanted, *self.options.columns.values())} - {""}


def locate(name: str, folder: Path, key: str) -> Path:
    """The local file that a key names, relative to the scenario."""
    if "://" in name or name.startswith(("/vsi", "\\\\", "//")):
        raise InputError(f"{key}: '{name}' is not a local file. Download it, and give its path.")
    if any(ord(character) < 32 for character in name):
        raise InputError(f"{key}: in {name!r}, write / in place of each backslash.")
    path = folder / Path(name.replace("\\", "/")).expanduser()
    if not path.is_file():
        beside = sorted(p.name for p in path.parent.glob("*") if p.is_file())
        hint = (
            words.suggest(path.name, beside) if beside else "Paths start at the scenario's folder."
        )
        raise InputError(f"{key}: there is no file '{name}' in {folder}. {hint}")
    limits.check_size(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
    return path


def read_table(source: Path | pd.DataFrame, request: Request, notes: Notes) -> Table:
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, request)
    else:
        try:
            notes.read(source)
            table = READERS.get(source.suffix.lower(), _from_text)(source, request, notes)
        except OSError as error:
            raise InputError(f"{source.name} cannot be opened: {error.strerror}.") from None
    limits.check_size(table.name, len(table), request.most_rows, "rows")
    return table


def _from_text(path: Path, request: Request, notes: Notes) -> Table:
    options, size = request.options, path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):  # a workbook by another name
            return _from_workbook(path, request, notes)
    bulk = request.id_columns is not None and size > _BULK_BYTES
    if not bulk:
        limits.check_size(path.name, size, limits.TABLE_BYTES, "bytes")
    content = text.decode(path, options.encoding, request.key, notes, _BULK_BYTES if bulk else -1)
    if bulk:
        content = content[: max(content.rfind("\n"), content.rfind("\r")) + 1]
    elif content.count("\n") > 2 * request.most_rows:
        limits.check_size(path.name, content.count("\n"), request.most_rows, "rows")
    delimiter = options.delimiter or text.find_delimiter(content)
    rows = text.split_rows(path.name, content, delimiter)
    table = grid.to_table(path.name, request.key, rows, options, request.names, notes, delimiter)
    return _in_bulk(path, table, request, notes) if bulk else table


def _in_bulk(path: Path, head: Table, request: Request, notes: Notes) -> Table:
    """The whole of a large file, in the form that its first rows showed."""
    assert request.id_columns is not None
    places = np.flatnonzero(head.kept).tolist()
    ids = request.id_columns(head)
    cells = (
        cell for at, column in enumerate(head.columns) if at not in ids for cell in column[:200]
    )
    marks = {head.decimal} if head.decimal else numbers.evidence(map(numbers.tidy, cells))
    certain = len(marks) == 1 or head.delimiter == ","
    blanks = [form(blank) for blank in numbers.BLANKS for form in (str.lower, str.upper)] + ["NaN"]
    with path.open("rb") as file:
        start = file.read(_BULK_BYTES)
    kinds: Any = {places[at]: "category" for at in ids} if certain else object
    missing: Any = {place: [""] if at in ids else blanks for at, place in enumerate(places)}
    try:
        frame = pd.read_csv(
            path,
            sep=head.delimiter,
            encoding=text.find_encoding(
                path.name, start, request.options.encoding, request.key, notes
            ),
            skiprows=head.header_row,
            names=list(range(len(head.kept))),
            index_col=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            dtype=kinds,
            decimal="," if marks == {","} and head.delimiter != "," else ".",
            keep_default_na=False,
            na_values=missing,
        )
    except (ValueError, UnicodeError) as error:
        raise InputError(
            f"{path.name} cannot be read: {str(error).strip()}. Check that row."
        ) from None
    columns = [frame[at].to_numpy() for at in places]
    table = replace(head, columns=columns, rows=np.arange(len(frame)) + head.header_row + 1)
    blank = np.logical_and.reduce([frame[places[at]].isna().to_numpy() for at in {0, *ids, -1}])
    return table.keep(~blank) if blank.any() else table


def _from_workbook(path: Path, request: Request, notes: Notes) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    options = request.options
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            limits.check_size(path.name, size, limits.TABLE_BYTES, "bytes once unpacked")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = book.sheet_names
        if options.sheet:
            names = [name for name in names if simple(name) == simple(options.sheet)]
            if not names:
                hint = words.suggest(options.sheet, book.sheet_names)
                raise InputError(f"{path.name} has no sheet '{options.sheet}'. {hint}")
        names = [name for name in names if simple(name) == request.key] or names
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} cannot be read as a workbook: {error}. Save it again."
        ) from None
    merit = {
        name: (len(rows) > 1 and len(rows[0]) > 1, grid.find_header(rows, request.names)[1])
        for name, rows in sheets.items()
    }
    best = [name for name in merit if merit[name] == max(merit.values())]
    if len(best) > 1:
        raise InputError(
            f"{path.name}: the sheets {words.some(best, 20)} could each hold the {request.key}. "
            f"Set {request.key}.sheet to one."
        )
    name = path.name if len(book.sheet_names) == 1 else f"{path.name} (sheet '{best[0]}')"
    return grid.to_table(name, request.key, sheets[best[0]], options, request.names, notes)


def _from_layer(path: Path, request: Request, notes: Notes) -> Table:
    return gis.read_layer(path, request.key, request.options, notes, request.most_rows)


def _from_frame(frame: Any, request: Request) -> Table:
    """A DataFrame or a GeoDataFrame. An index that is more than row numbers is a column too."""
    geometry = crs = None
    if getattr(frame, "active_geometry_name", None):
        geometry, crs = np.asarray(frame.geometry.array, dtype=object), frame.crs
        frame = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        names = [name or "index" for name in frame.index.names]
        frame = frame.reset_index(names=names, drop=set(names) <= set(frame.columns))
    name = f"the {request.key} table"
    if not len(frame):
        raise InputError(f"{name} has no rows.")
    header = [as_text(title) for title in frame.columns]
    columns = [column.to_numpy() for _, column in frame.items()]
    rows = np.arange(1, len(frame) + 1)
    return Table(
        name, request.key, header, columns, rows, None, request.options.decimal, geometry, crs
    )


READERS: dict[str, Callable[[Path, Request, Notes], Table]] = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), _from_workbook),
    **dict.fromkeys(gis.SUFFIXES, _from_layer),
}
