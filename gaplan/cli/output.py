"""Where a command's result goes, and what happens once there is one."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import gaplan
from gaplan.cli import console
from gaplan.cli.options import Options
from gaplan.errors import InputError
from gaplan.support.clock import Clock

if TYPE_CHECKING:
    from gaplan.results.base import Result

INTERRUPTED = 130


def folder_for(options: Options, scenario: str, command: str, names: list[str]) -> Path:
    """The output folder, checked before any time is spent on solving."""
    from gaplan.results.folder import check_folder

    path = Path(scenario).resolve()
    path = path.parent if path.name == "scenario.toml" else path
    name = re.sub(r"[^\w.-]+", "-", path.name if path.is_dir() else path.stem)
    folder = options.out or Path("results", name if command == "run" else f"{name}-{command}")
    check_folder(
        folder,
        [*names, "region.json", "region.npz", *([] if options.no_plots else ["report.html"])],
    )
    return folder


def finish(result: Result, folder: Path, options: Options, *, saved: bool = False) -> None:
    """Save, draw and print. If the folder refuses the result, it is kept elsewhere."""
    try:
        with Clock():  # which holds back a Ctrl-C until the result is safe
            if not saved:
                result.save(folder)
    except InputError as error:
        spare = Path(tempfile.mkdtemp(prefix="gaplan-result-"))
        result.save(spare)
        raise InputError(f"{error} Meanwhile the result is in {spare}.") from None
    if not options.quiet:
        console.show(result)
    drawn = not options.no_plots and not result.interrupted
    if drawn:
        with console.progress_bar(options.quiet, "Drawing"):
            gaplan.plot(result, folder)
    if not options.quiet:
        console.say(
            f"\nWritten to {folder}" + (f". Start with {folder / 'report.html'}" if drawn else "")
        )
    if result.interrupted:
        console.complain(
            "Interrupted", f"the result so far is in {folder}. 'gaplan plot {folder}' draws it."
        )
        raise typer.Exit(INTERRUPTED)
