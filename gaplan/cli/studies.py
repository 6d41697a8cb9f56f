"""The commands ``assess``, ``compare``, ``sweep`` and ``rollout``."""

import logging
import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import gaplan
from gaplan.cli.console import progress_bar, say
from gaplan.cli.options import (
    Budget,
    Certify,
    FromToday,
    Limits,
    Options,
    ScenarioName,
    Travel,
    limits_in,
)
from gaplan.cli.output import finish, folder_for
from gaplan.errors import InputError

_OPTIONS = "options.toml"


def assess(
    scenario: ScenarioName,
    options: Options,
    plan: Annotated[
        Path | None, Option(metavar="FILE", help="A list of sites, perhaps with GPs.")
    ] = None,
) -> None:
    """Measure how well today's clinics, or a given plan, serve the region."""
    names = ["summary.json", "clinics.csv", "assignments.csv"]
    folder = folder_for(options, scenario, "assess", names)
    finish(gaplan.assess(scenario, plan, settings=options.settings()), folder, options)


def compare(
    scenario: ScenarioName,
    options: Options,
    file: Annotated[
        Path | None, Argument(metavar="[OPTIONS]", help="A TOML file or a table of options.")
    ] = None,
    hand_back: Annotated[
        str | None,
        Option(metavar="SITE", help="Write and compare the usual options for this practice."),
    ] = None,
    stress: Annotated[
        bool, Option("--stress", help="Rank what the loss of each practice would do.")
    ] = False,
) -> None:
    """Set named options beside doing nothing: close, merge, open, extend or change GPs."""
    tables = ("appraisal", "practices", "receivers", "transfers", "equity", "actions", "clinics")
    names = [f"{name}.csv" for name in (*tables, "zones", *["losses"] * stress)]
    folder = folder_for(options, scenario, "compare", ["summary.json", *names])
    result = gaplan.compare(
        scenario, file, hand_back=hand_back, stress=stress, settings=options.settings()
    )
    saved = hand_back is not None and _save_options(result, folder)
    finish(result, folder, options)
    if saved and not options.quiet:
        say(f"To change the options, edit {folder / _OPTIONS} and give it in place of --hand-back.")


def _save_options(result: "gaplan.Appraisal", folder: Path) -> bool:
    """The file outlasts the result, so that it can be compared again in the same folder."""
    from gaplan.results.folder import check_folder, write_files
    from gaplan.results.options import options_toml
    from gaplan.support.words import legible

    try:
        check_folder(folder, [_OPTIONS])
    except InputError:
        logging.getLogger("gaplan").warning(
            f"{folder / _OPTIONS} has been edited, so it was kept, and was not written afresh. To "
            "compare its options, give it in place of --hand-back."
        )
        return False
    write_files(folder, {_OPTIONS: legible(options_toml(result)).encode()})
    return True


def sweep(
    scenario: ScenarioName,
    options: Options,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B,C",
            help="Repeatable. By default, five target ratios by three clinic weights.",
        ),
    ] = None,
    model: Annotated[str, Option(help="front, or an exact model such as p-median.")] = "front",
    from_today: FromToday = False,
    certify: Certify = False,
    travel: Annotated[
        float | None, Option(help="The mean travel at which to compare the fronts.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="tcp://HOST:PORT", help="A Dask cluster to work on.")
    ] = None,
) -> None:
    """Solve every combination of some settings. Run it again to resume."""
    varied = _varied(vary or [])
    folder = folder_for(options, scenario, "sweep", ["sweep.csv", "sites.csv", "summary.json"])
    with progress_bar(options.quiet, "Sweeping") as progress:
        result = gaplan.sweep(
            scenario,
            varied,
            model=model,
            settings=options.settings(),
            from_today=from_today,
            certify=certify,
            travel=travel,
            out=folder,
            time_limit=options.time_limit,
            jobs=options.jobs,
            scheduler=scheduler,
            progress=progress,
        )
    finish(result, folder, options)


def _varied(vary: list[str]) -> dict[str, list[Any]]:
    from gaplan.inputs.keys import parse_assignment

    varied = dict(parse_assignment(text, "--vary") for text in vary)
    if len(varied) < len(vary):
        raise InputError("--vary names a key twice. List all of its values in one: KEY=A,B,C.")
    return {key: _values(text) for key, text in varied.items()}


def _values(text: str) -> list[Any]:
    """Split at the commas that are outside brackets and double quotes."""
    from gaplan.inputs.keys import parse_value

    parts: list[str] = []
    for piece in text.split(","):
        last = parts[-1] if parts else ""
        unclosed = last.count('"') % 2 or last.count("{") + last.count("[") > last.count(
            "}"
        ) + last.count("]")
        parts.append(f"{parts.pop()},{piece}" if unclosed else piece)
    return [parse_value(part) for part in parts if part.strip()]


def rollout(
    scenario: ScenarioName,
    options: Options,
    plan: Annotated[
        str | None,
        Option(
            metavar="ID|FILE",
            help="A plan of the front, or a list of sites. By default, the run's own.",
        ),
    ] = None,
    budget: Budget = None,
    travel: Travel = None,
    limit: Limits = None,
    from_today: FromToday = False,
    result: Annotated[
        Path | None, Option(metavar="DIR", help="Take the plan from this saved front.")
    ] = None,
) -> None:
    """Order the steps from today to a plan, and weigh the loss of each of today's clinics."""
    from gaplan.exact.call import checked_limit
    from gaplan.inputs.loader import load_from_today
    from gaplan.study.rollout import as_planned

    folder = folder_for(
        options, scenario, "rollout", ["summary.json", "steps.csv", "losses.csv", "clinics.csv"]
    )
    from_file = plan is not None and (bool(Path(plan).suffix) or os.path.isfile(plan))  # noqa: PTH113
    if from_file and (result or limit or (budget, travel) != (None, None)):
        raise InputError(
            "--plan names a file, so --result, --budget, --travel and --limit cannot apply. Leave "
            "them out."
        )
    if result and os.path.realpath(result) == os.path.realpath(folder):
        raise InputError("The rollout would replace the front that it reads. Give another --out.")
    saved = gaplan.open_result(result) if result else None
    settings = (as_planned(saved.summary) if saved else {}) | options.settings()
    loaded = (load_from_today if from_today else gaplan.load)(scenario, settings)
    limits, limit_s = limits_in(limit), checked_limit(options.time_limit)
    with progress_bar(options.quiet) as progress:
        target: Any = plan
        if not from_file:
            limit_s = limit_s and limit_s / 2
            front = saved or gaplan.run(
                loaded, time_limit=limit_s, jobs=options.jobs, progress=progress
            )
            if not isinstance(front, gaplan.FrontResult):
                raise InputError(
                    f"{result} holds no front. Give the folder of a run, or --plan with its "
                    "clinics.csv."
                )
            if front.interrupted and not result:
                finish(front, folder, options)
            target = front.clinics[
                front.clinics["plan"]
                == front.choose(plan, budget=budget, travel=travel, limits=limits)
            ]
        progress("Ordering", 0, None)
        steps = gaplan.rollout(loaded, target, time_limit=limit_s)
    finish(steps, folder, options)
