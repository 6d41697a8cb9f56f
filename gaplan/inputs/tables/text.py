"""Text files: their encoding and their delimiter."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"  # in order of preference, since a comma may be a decimal mark


def find_encoding(name: str, data: bytes, given: str | None, key: str | None, notes: Notes) -> str:
    """The encoding of a file that starts with ``data``. ``key`` is the table that can set it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if given:
        try:
            b"a".decode(given, "ignore")
        except LookupError:
            raise InputError(f"{key}.encoding: '{given}' is unknown. Try 'cp1252'.") from None
        return given
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        loose = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f]", loose)) > 3 * loose.count("\ufffd"):
            return "utf-8"  # with a stray byte, which decoding will point to
        encoding = _legacy(data)
        remedy = f"set {key}.encoding, or save" if key else "save"
        notes.warn(
            f"{name} is not UTF-8, and was read as {encoding}. If its names look wrong, {remedy} "
            "it as UTF-8."
        )
        return encoding
    return "utf-8"


def _legacy(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few accents among plain letters tell a detector little, and are most often Western.
    mostly_lone = 2 * len(re.findall(rb"[\x80-\xff]{3,}", data)) < len(
        re.findall(rb"[\x80-\xff]+", data)
    )
    if mostly_lone and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    best = from_bytes(b"\n".join(re.findall(rb"[^\n]*[\x80-\xff][^\n]*", data[:200_000]))).best()
    return best.encoding if best else "latin-1"


def decode(
    path: Path, given: str | None, key: str | None, notes: Notes, most_bytes: int = -1
) -> str:
    with path.open("rb") as file:
        data = file.read(most_bytes)
    encoding = find_encoding(path.name, data, given, key, notes)
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=most_bytes < 0)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path.name}, row {line}: this is not {encoding} text. Save the file as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path.name} is not a text file. Save it as CSV, in UTF-8.")
    return text


def find_delimiter(text: str) -> str:
    """The delimiter that gives most rows the same number of cells."""
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    if declared:
        return declared[1]

    def agreement(delimiter: str) -> int:
        try:
            rows = islice(_reader(text[:1_000_000], delimiter), 200)
            widths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0
        # A single row that splits is a name with a comma in it, in a table of one column.
        agreed = max(widths.values(), default=0)
        return agreed if agreed > 1 or text.count("\n") < 2 else 0

    best = max(_DELIMITERS, key=agreement)
    return best if agreement(best) else ","


def split_rows(name: str, text: str, delimiter: str) -> list[list[str]]:
    reader = _reader(text, delimiter)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(f"{name}, row {reader.line_num}: {error}. Check its quotes.") from None
    if text.count('"') % 2 and rows and rows[-1] and rows[-1][-1].count("\n") > 1:
        raise InputError(
            f'{name}, row {len(rows)}: a quote (") is never closed. Close or remove it.'
        )
    return rows


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
