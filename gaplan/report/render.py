"""Which figures a result gets, and writing them with its report."""

from __future__ import annotations

import logging
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from gaplan.errors import InputError
from gaplan.report.appraisal.outline import option_sections
from gaplan.report.drawing.images import images
from gaplan.report.ground import NO_MAPS
from gaplan.report.page import page
from gaplan.report.sections import Picture, pictures_in
from gaplan.report.shortage.facts import has_shortage
from gaplan.results.base import Result
from gaplan.results.folder import write_files
from gaplan.results.front import with_picks
from gaplan.results.kinds import FrontResult, PlanId, PlanResult, with_plan
from gaplan.support.words import legible

FORMATS = ("png", "svg", "pdf")
# The page shows these figures, with these captions. It draws the others itself.
_CAPTIONS = {
    "shortage": "Where GPs are short",
    "practices": "Practices against the target",
    "fit": "How well the model matches the lists",
    "options": "What each kind of change would do",
    "generations": "How the search went",
    "site_frequency": "The sites that efficient plans use most",
    "sweep": "How the answer changes with the settings",
    "sweep_fronts": "The fronts overlaid",
    "rollout": "Travel after each step",
    "day_night": "Travel by day and at night",
    "day_night_grid": "Travel by number of clinics, and by approach",
    "preferences": "Patients' travel against the evenness of physicians' panels",
    "homecare": "Cost by number of offices",
}
_ON_PAPER = {
    "front": "The efficient plans",
    "plan": "The plan's clinics, and who goes to each",
    "gainers": "Who travels less than today, and who more",
}
_log = logging.getLogger("gaplan")


def plot(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    formats: Iterable[str] = ("png",),
    plan: PlanId = None,
) -> list[Path]:
    """Write a result's figures and ``report.html``.

    Args:
        result: A result, from solving or from ``open_result``.
        folder: Where to write.
        formats: Any of ``png``, ``svg`` and ``pdf``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.

    Returns:
        The files' paths.
    """
    kinds = [
        kind.strip().lstrip(".").lower()
        for kind in ([formats] if isinstance(formats, str) else formats)
    ]
    for kind in set(kinds) - set(FORMATS):
        raise InputError(
            f"Figures cannot be written as '{kind}'. Choose from {', '.join(FORMATS)}."
        )
    if plan is not None:
        chosen = with_plan(result)._plan(plan)[0]
        result = with_picks(result, int(chosen)) if isinstance(result, FrontResult) else result
    if isinstance(result, PlanResult) and result.region.axes is None:
        _log.warning(NO_MAPS)
    maps = list(pictures_in(option_sections(result)))
    names, shown = [*_figures(result), *(one.name for one in maps)], [*pictures(result), *maps]
    wanted = {name: set(kinds) for name in names if kinds}
    drawn = draw(result, wanted | {one.name: {*kinds, "png"} for one in shown})
    files = {f"{name}.{kind}": drawn[f"{name}.{kind}"] for name in names for kind in kinds}
    text = page(result, {one: drawn[f"{one.name}.png"] for one in shown})
    files["report.html"] = legible(text).encode()
    write_files(Path(folder), files, drawn=True)
    stale = [one for one in FORMATS if one not in kinds and Path(folder, f"plan.{one}").exists()]
    if stale and plan is not None:
        _log.warning(
            f"The {' and '.join(stale)} figures in {folder} were not redrawn, and may show "
            "another plan. Add them to the formats, or draw in another folder."
        )
    return [Path(folder, name) for name in files]


def pictures(result: Result, *, on_paper: bool = False) -> list[Picture]:
    """Those that a report shows, other than in an option's section."""
    captions = _CAPTIONS | (_ON_PAPER if on_paper else {})
    return [
        Picture(name, captions[name], captions[name])
        for name in _figures(result)
        if name in captions
    ]


def draw(result: Result, formats: Mapping[str, Collection[str]]) -> dict[str, bytes]:
    """The figures' files by name, given each figure's formats."""
    drawn, lettered = images(result, formats)
    if not lettered:
        _log.warning(
            "No font here has every letter of your names, so PNG and PDF figures show boxes. "
            "Install the Noto fonts, or use SVG."
        )
    return drawn


def _figures(result: Result) -> list[str]:
    if result.kind == "appraisal":
        return []
    tables, region, homecare = result.tables, result.region, "costs" in result.tables
    mapped, planned = region.axes is not None, isinstance(result, PlanResult)
    compared = planned and region.today is not None and result.summary.get("plan") != "today"
    wanted = {
        "shortage": has_shortage(result) and mapped,
        "practices": has_shortage(result),
        "options": len(tables.get("options", ())) > 0,
        "fit": "fit" in tables,
        "front": "front" in tables,
        "generations": "front" in tables,
        "sweep": "sweep" in tables,
        "sweep_fronts": "at_travel" in tables,
        "site_frequency": "front" in tables or "sweep" in tables,
        "rollout": "steps" in tables,
        "day_night_grid": "grid" in tables,
        "preferences": "scenarios" in tables,
        "homecare": homecare,
        "plan": planned and mapped,
        "panels": planned and not mapped,
        "day_night": mapped and "night_sites" in result.summary,
        "access": planned and mapped and not homecare,
        "modes": planned and mapped and "mode" in region.zones,
        "gainers": compared and mapped and not homecare,
        "equity": planned and len(region.groups.columns) > 0 and not homecare,
    }
    return [name for name, applies in wanted.items() if applies]
