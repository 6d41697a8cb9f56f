"""The commands that solve nothing: ``init``, ``check``, ``matrix``, ``plot`` and ``export``."""

import os
import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gaplan
from gaplan.cli.console import complain, progress_bar, say
from gaplan.cli.options import (
    Budget,
    Limits,
    Options,
    PlanName,
    ResultFolder,
    ScenarioName,
    Travel,
    limits_in,
)
from gaplan.cli.output import folder_for
from gaplan.errors import InfeasibleError, InputError


def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write scenario.toml.")],
    options: Options,
    zones: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Where people live. Repeat to join files.")
    ] = None,
    sites: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Where clinics are or could be. Repeatable.")
    ] = None,
    matrix: Annotated[Path | None, Option(metavar="FILE", help="Travel between them.")] = None,
    roads: Annotated[
        Path | None, Option(metavar="FILE", help="Or roads to work it out from.")
    ] = None,
    outline: Annotated[
        Path | None, Option(metavar="FILE", help="Polygons to draw under maps.")
    ] = None,
    flows: Annotated[
        Path | None, Option(metavar="FILE", help="Patients by zone and practice.")
    ] = None,
    branches: Annotated[
        Path | None, Option(metavar="FILE", help="Branch surgeries, with their practices.")
    ] = None,
) -> None:
    """Write a commented scenario, guessing the columns of the files given."""
    path = gaplan.init(
        folder,
        zones=zones,
        sites=sites,
        matrix=matrix,
        roads=roads,
        outline=outline,
        flows=flows,
        branches=branches,
    )
    if not options.quiet:
        say(f"Wrote {path}. Check its guesses, then run: gaplan check {folder}")


def check(
    scenario: ScenarioName,
    options: Options,
    layer: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write what was found in the roads, as .gpkg or .geojson."),
    ] = None,
) -> None:
    """List every problem in a scenario, and what was understood."""
    found = gaplan.check(scenario, settings=options.settings(), layer=layer)
    for fact in () if options.quiet else found.understood:
        say(fact)
    for warning in found.warnings:
        complain("Warning", warning)
    if found.errors:
        raise InputError(*found.errors)
    if found.clashes:
        raise InfeasibleError("\n".join(found.clashes))
    if not options.quiet:
        say("The scenario is ready to run.")


def matrix(scenario: ScenarioName, options: Options) -> None:
    """Write the travel matrix as times.csv: a row per zone and a column per site."""
    from gaplan.results.folder import write_files

    folder = folder_for(options, scenario, "matrix", ["times.csv"])
    with progress_bar(options.quiet, "Reading and routing"):
        loaded = gaplan.load(scenario, options.settings())
        tables = {"times.csv": loaded.matrix()}
        for at, mode in enumerate(loaded.settings.travel.modes, 1):
            name = "times_" + re.sub(r"\W+", "_", mode.name.lower())
            tables[f"{name}{at if f'{name}.csv' in tables else ''}.csv"] = loaded.matrix(mode.name)
        files = {name: one.to_csv(lineterminator="\r\n").encode() for name, one in tables.items()}
        write_files(folder, files)
    for name, table in () if options.quiet else tables.items():
        say(
            f"Wrote {folder / name}: {len(table):,} zones by {len(table.columns):,} sites, "
            f"in {loaded.unit}. To use it, set travel.unit to that."
        )


def plot(
    result: ResultFolder,
    options: Options,
    formats: Annotated[str, Option("--format", metavar="png,svg,pdf", help="One or more.")] = "png",
    plan: PlanName = None,
    budget: Budget = None,
    travel: Travel = None,
    limit: Limits = None,
) -> None:
    """Draw a saved result's figures and report again, without solving."""
    from gaplan.results.folder import steady

    with steady(_folder_of(result)), progress_bar(options.quiet, "Drawing"):
        opened, folder = gaplan.open_result(result), options.out or _folder_of(result)
        written = gaplan.plot(
            opened,
            folder,
            formats=formats.split(","),
            plan=_chosen(opened, plan, budget, travel, limit),
        )
    _list(written, options)


def export(
    result: ResultFolder,
    options: Options,
    plan: PlanName = None,
    budget: Budget = None,
    travel: Travel = None,
    limit: Limits = None,
    document: Annotated[
        bool | None,
        Option("--document/--no-document", help="The report for Word. By default, for options."),
    ] = None,
) -> None:
    """Write one plan, or every option, for a GIS, a spreadsheet or a board paper."""
    from gaplan.results.kinds import with_plan

    opened = with_plan(gaplan.open_result(result))
    chosen: int | str | None = opened._plan(_chosen(opened, plan, budget, travel, limit))[0]
    name = f"plan-{chosen}"
    if isinstance(opened, gaplan.Appraisal):  # whose options' names may not suit a folder
        number = opened.options.index(str(chosen))
        name, chosen = ("paper", None) if plan is None else (f"option-{number}", number)
    folder = options.out or _folder_of(result) / name
    _list(gaplan.export(opened, folder, plan=chosen, document=document), options)


def _folder_of(result: Path) -> Path:
    return result.parent if os.path.isfile(result) else result  # noqa: PTH113


def _chosen(
    result: object,
    plan: str | None,
    budget: float | None,
    travel: float | None,
    limit: list[str] | None,
) -> int | str | None:
    if budget is None and travel is None and not limit:
        return plan
    if not isinstance(result, gaplan.FrontResult):
        raise InputError(
            "--budget, --travel and --limit choose from a front, and this result has none."
        )
    return result.choose(plan, budget=budget, travel=travel, limits=limits_in(limit))


def _list(paths: list[Path], options: Options) -> None:
    for path in () if options.quiet else paths:
        say(str(path))
