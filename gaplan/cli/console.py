"""The terminal: results on standard output; progress and warnings on standard error."""

from __future__ import annotations

import io
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from gaplan.support.words import legible

if TYPE_CHECKING:
    from gaplan.results.base import Result

_MOST_ROWS, _MOST_LOSSES = 32, 10


def printable(text: str) -> str:
    """Users' text must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", legible(text))


def say(text: str = "") -> None:
    print(printable(text))


def complain(label: str, text: str) -> None:
    print(f"{label}: {printable(text)}", file=sys.stderr)


class _Forgiving:
    """A stream whose reader may go away, as ``head`` does, without ending the work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:  # what is still in its buffer would fail again as Python ends
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Nothing printed in here can fail, for want of a reader or of a letter such as a macron."""
    streams: list[Any] = []
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
        streams.append(_Forgiving(stream or io.StringIO()))
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        yield


class Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain("Warning", record.getMessage())


@contextmanager
def progress_bar(
    quiet: bool, first: str = "Working"
) -> Iterator[Callable[[str, int, int | None], None]]:
    if quiet:
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(first, total=None, count="")
        stages = set()

        def progress(stage: str, done: int, total: int | None) -> None:
            bar.tasks[0].total = total
            bar.update(
                task,
                description=stage,
                completed=done,
                count=f"{done}/{total}" if total else done or "",
            )
            name = stage.split()[0].rstrip(":")
            if not console.is_terminal and name not in stages:  # a log gets a line a stage
                stages.add(name)
                print(f"{name}...", file=sys.stderr)

        yield progress


def show(result: Result) -> None:
    """What was found, in a few sentences and the main tables."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from gaplan.report.sheets.cells import sheets
    from gaplan.report.story import story

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    console.print(Text(printable(result.region.name), "bold"))
    console.print(Text(printable("\n\n".join(story(result)))), width=min(console.width, 100))
    for sheet in sheets(result):
        if not sheet.main:
            continue
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for heading, numeric, *cells in zip(
            sheet.headings, sheet.numeric, *sheet.rows, strict=True
        ):
            narrow = numeric and result.kind == "appraisal"  # to leave room for its long names
            table.add_column(
                Text(printable(heading)),
                justify="right" if numeric else "left",
                overflow="fold",
                no_wrap=not heading,
                width=max(map(len, [*heading.split(), *cells])) if narrow else None,
            )
        most = _MOST_LOSSES if result.kind == "appraisal" and not sheet.lead else _MOST_ROWS
        for row in sheet.rows[:most]:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console.print(Text(f"\n{printable(sheet.title)}", "bold"), table)
        if len(sheet.rows) > most:
            console.print(f"... and {len(sheet.rows) - most:,} more rows in the result files.")
