"""The commands ``run`` and ``exact``."""

from typing import Annotated, Any

from typer import Argument, Option

import gaplan
from gaplan.cli.console import complain, progress_bar, say
from gaplan.cli.options import (
    Budget,
    Certify,
    FromToday,
    Limits,
    Options,
    PlanName,
    ScenarioName,
    Travel,
    limits_in,
    whole_numbers,
)
from gaplan.cli.output import finish, folder_for
from gaplan.errors import GaplanError, InputError
from gaplan.support import words

# Each model, with the flags that it takes.
_MODELS = {
    "p-median": ("-p",),
    "p-center": ("-p",),
    "set-cover": ("--radius",),
    "max-cover": ("-p", "--radius"),
    "day-night": ("-p", "--radius", "--p-night", "--grid", "--grid-p"),
    "balanced": (),
    "preferences": ("-p", "--radius", "--grid", "--grid-p", "--grid-gps"),
    "homecare": ("-p",),
    "front": (),
}


def run(
    scenario: ScenarioName,
    options: Options,
    from_today: FromToday = False,
    certify: Certify = False,
    plan: PlanName = None,
    budget: Budget = None,
    travel: Travel = None,
    limit: Limits = None,
) -> None:
    """Find every efficient plan, on a blank map or from today's network."""
    from gaplan.results.front import with_picks

    figures, limits = [] if options.no_plots else ["front.png"], limits_in(limit)
    folder = folder_for(
        options, scenario, "run", ["front.csv", "clinics.csv", "summary.json", *figures]
    )
    with progress_bar(options.quiet, "Reading") as progress:
        result = gaplan.run(
            scenario,
            settings=options.settings(),
            from_today=from_today,
            certify=certify,
            time_limit=options.time_limit,
            jobs=options.jobs,
            progress=progress,
        )
    try:
        if limits or (plan, budget, travel) != (None, None, None):
            result = with_picks(
                result, result.choose(plan, budget=budget, travel=travel, limits=limits)
            )
    except GaplanError:
        finish(result, folder, options)  # the front stands, even if no plan on it fits the choice
        raise
    finish(result, folder, options)
    if not certify and not options.quiet:
        usual = result.objectives == ["cost", "mean_travel"]
        say(f"To prove {'the front' if usual else 'what can be proven'}, add --certify.")


def exact(
    model: Annotated[str, Argument(metavar="MODEL", help=f"One of {', '.join(_MODELS)}.")],
    scenario: ScenarioName,
    options: Options,
    p: Annotated[int | None, Option("-p", metavar="N", help="The number of clinics.")] = None,
    radius: Annotated[
        float | None, Option(metavar="R", help="The travel that counts as covered.")
    ] = None,
    p_night: Annotated[
        int | None, Option(metavar="N", help="day-night: clinics open at night.")
    ] = None,
    grid: Annotated[
        bool, Option("--grid", help="day-night, preferences: the paper's whole grid.")
    ] = False,
    grid_p: Annotated[
        str | None, Option(metavar="A,B,C", help="The grid's numbers of clinics.")
    ] = None,
    grid_gps: Annotated[
        str | None, Option(metavar="A,B,C", help="The grid's numbers of physicians.")
    ] = None,
) -> None:
    """Solve one exact model, with a proof or a bound. SCENARIO may be an OR-Library file."""
    if model not in _MODELS:
        raise InputError(f"There is no model '{model}'. {words.suggest(model, _MODELS)}")
    flags = {
        "-p": p,
        "--radius": radius,
        "--p-night": p_night,
        "--grid": grid or None,
        "--grid-p": grid_p,
        "--grid-gps": grid_gps,
    }
    for flag, value in flags.items():
        if value is not None and flag not in _MODELS[model]:
            complain("Warning", f"{flag} has no effect on {model}.")
    keys = {"exact.p": p, "exact.radius": radius, "day_night.p_night": p_night}
    settings = options.settings() | {key: value for key, value in keys.items() if value is not None}
    arguments: dict[str, Any] = {"settings": settings, "time_limit": options.time_limit}
    files = (
        ["front.csv", "summary.json"] if model == "front" else ["solution.json", "assignments.csv"]
    )
    folder, name = (
        folder_for(options, scenario, model, ["clinics.csv", *files]),
        model.replace("-", "_"),
    )
    with progress_bar(options.quiet, "Solving") as progress:
        if "--grid" in _MODELS[model] and (grid or grid_p or grid_gps):
            name, arguments = (
                f"{name}_grid",
                arguments | {"p": whole_numbers(grid_p, "--grid-p"), "progress": progress},
            )
        if name == "preferences_grid":
            arguments |= {"gps": whole_numbers(grid_gps, "--grid-gps"), "jobs": options.jobs}
        if name == "front":
            arguments |= {"jobs": options.jobs, "progress": progress}
        result = getattr(gaplan.exact, name)(scenario, **arguments)
    finish(result, folder, options)
