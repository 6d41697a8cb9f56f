"""Where a command's result goes, and what happens once there is one."""

from __future__ import annotations

import os
import re
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from gaplan.cli import console
from gaplan.cli.options import Options
from gaplan.errors import InputError
from gaplan.support.clock import Clock

if TYPE_CHECKING:
    from gaplan.results.base import Result

INTERRUPTED = 130
_LONGEST_NAME = 200  # bytes of a scenario's name, in that of its result's folder


def folder_for(options: Options, scenario: str, command: str, names: list[str]) -> Path:
    """The output folder, checked before any time is spent on solving."""
    from gaplan.results.folder import check_folder

    path = Path(os.path.realpath(scenario.replace("\0", "")))
    path = path.parent if path.name == "scenario.toml" else path
    name = re.sub(r"[^\w.-]+", "-", path.name if os.path.isdir(path) else path.stem)  # noqa: PTH112
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore")
    folder = options.out or Path("results", name if command == "run" else f"{name}-{command}")
    check_folder(
        folder,
        [*names, "region.json", "region.npz", *([] if options.no_plots else ["report.html"])],
    )
    return folder


def finish(result: Result, folder: Path, options: Options) -> None:
    """Save and draw, with no other run in between, and only then print."""
    drawn = not options.no_plots and not result.interrupted
    with ExitStack() as writing:
        with Clock():  # which holds back a Ctrl-C until the result is safe
            _save(result, folder, writing)
        try:
            if drawn:
                with console.progress_bar(options.quiet, "Drawing"):
                    from gaplan.report.render import plot

                    plot(result, folder)
        except BaseException:
            console.complain("Not drawn", _where(folder, "the result is"))
            raise
    if not options.quiet:
        console.show(result)
        console.say(
            f"\nWritten to {folder}" + (f". Start with {folder / 'report.html'}" if drawn else "")
        )
    if result.interrupted:
        console.complain("Interrupted", _where(folder, "the result so far is"))
        raise typer.Exit(INTERRUPTED)


def _save(result: Result, folder: Path, writing: ExitStack) -> None:
    """Reserve the folder and save. If it refuses the result, that is kept elsewhere."""
    from gaplan.results.folder import reserved

    try:
        writing.enter_context(reserved(folder))
        result.save(folder)
    except InputError as error:
        try:
            spare = Path(tempfile.mkdtemp(prefix="gaplan-result-"))
            result.save(spare)
        except (InputError, OSError):
            raise error from None
        raise InputError(f"{error} Meanwhile the result is in {spare}.") from None


def _where(folder: Path, what: str) -> str:
    return f"{what} in {folder}. 'gaplan plot {folder}' draws it."
