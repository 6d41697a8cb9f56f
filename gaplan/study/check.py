"""Every problem in a scenario, and what was understood."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.exact.milp.adapter import check_solver
from gaplan.inputs.loader import Changes, load_with_notes
from gaplan.inputs.notes import Notes
from gaplan.inputs.objectives import read_goals
from gaplan.inputs.scenario import Scenario
from gaplan.model.cautions import (
    doubtful_gps,
    modelled_gps,
    no_candidates,
    over_capacity,
    shared_locations,
    unreal_lists,
)
from gaplan.model.feasibility import check_limits
from gaplan.model.problem import Problem
from gaplan.study.check_layer import layer_path, write_layer
from gaplan.support import words


@dataclass(frozen=True)
class Check:
    """``errors`` stop the scenario from loading, and ``clashes`` leave its front with no plan."""

    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    errors: tuple[str, ...]
    clashes: tuple[str, ...]


def check(
    scenario: str | os.PathLike[str],
    *,
    settings: Changes = None,
    layer: str | os.PathLike[str] | None = None,
) -> Check:
    """Read a scenario, and report on it without raising.

    Args:
        scenario: A TOML file, its folder, or a bundled example's name.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        layer: A ``.gpkg`` or ``.geojson`` file in which to map what routing found: far joins,
            islands, mended gaps and dead ends.

    Returns:
        Its ``errors``, ``clashes`` and ``warnings``, and what was ``understood``.
    """
    notes, clashes, loaded = Notes(), [], None
    with notes.gathering():
        path = None if layer is None else layer_path(layer)
        loaded = load_with_notes(scenario, settings, notes)
        notes.facts += _describe(loaded)
        with notes.gathering():
            check_solver(loaded.settings.exact.solver)
        _check_columns(loaded, notes)
        with notes.gathering():
            read_goals(loaded, None, None, notes)
        for warning in _cautions(loaded.problem):
            notes.warn(warning)
        try:
            check_limits(loaded.problem)
        except InfeasibleError as error:
            clashes = str(error).splitlines()
    if (loaded or notes.findings) and path:  # the roads may be why the scenario is unusable
        with notes.gathering():
            notes.facts.append(write_layer(path, notes.findings))
    return Check(tuple(notes.facts), tuple(notes.warnings), tuple(notes.errors), tuple(clashes))


def _cautions(problem: Problem) -> list[str]:
    cautions = [
        *shared_locations(problem),
        *over_capacity(problem),
        *doubtful_gps(problem),
        *unreal_lists(problem),
    ]
    if problem.staffing.from_today:
        cautions += [*modelled_gps(problem), *no_candidates(problem)]
    return cautions


def _check_columns(scenario: Scenario, notes: Notes) -> None:
    """The columns of the zones that only one model reads."""
    settings, table = scenario.settings, scenario.contents.zones.table
    wanted = [(staff.demand, "homecare.staff.demand") for staff in settings.homecare.staff]
    if settings.day_night.shift:
        wanted.append((settings.day_night.shift.column, "day_night.shift.column"))
    for column, key in wanted:
        with notes.gathering():
            table.named(column, key)


def _describe(scenario: Scenario) -> list[str]:
    problem, staffing = scenario.problem, scenario.problem.staffing
    travel = problem.travel.nearest(np.arange(problem.n_sites)).travel
    reached = (problem.people > 0) & np.isfinite(travel)
    facts = []
    if reached.any():
        mean = np.average(travel[reached], weights=problem.people[reached])
        facts.append(
            f"With every site open, people would travel {words.number(mean)} {problem.unit} on "
            f"average, and {words.number(travel[reached].max())} at most."
        )
    if staffing.has_gps:
        most = (
            f" and at most {staffing.most_total + staffing.extra:,}"
            if not staffing.follows_patients
            else ""
        )
        facts.append(
            f"Under {problem.rules.staffing} staffing, a plan has at least "
            f"{words.number(staffing.least_total + staffing.extra)}{most} GPs."
        )
    if (lists := problem.lists) and (outside := round(lists.outside.sum())):
        facts.append(
            f"Real lists come first. {words.count(outside, 'patient')} on them are more than the "
            "zones account for. They count as living outside the region, though some may be "
            "residents whom the population leaves out."
        )
    if fit := scenario.fit:
        basis = {"flows": "the observed flows", "lists": "the list sizes", "gps": "GPs"}
        facts.append(
            f"People choose their clinic, with a decay of {fit.gravity.decay:.2f} and pulls from "
            f"{basis[fit.fitted_to]}."
        )
    return facts
