"""The public functions of the p-center, set cover and maximal cover."""

from __future__ import annotations

import math
from dataclasses import replace

from gaplan.errors import InfeasibleError
from gaplan.exact.call import HARD_MODEL_S, ModelCall, model_call
from gaplan.exact.models.covering.capacitated import Room, fewest_with_room, most_covered_with_room
from gaplan.exact.models.covering.model import (
    Covering,
    fewest_sites,
    least_longest,
    most_covered,
    within_reach,
)
from gaplan.exact.models.median.api import check_room, room_and_load
from gaplan.inputs.loader import Changes, Source
from gaplan.model.feasibility import check_limits, out_of_reach
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE
from gaplan.results.comparison import before_and_after
from gaplan.results.kinds import Solution


def p_center(
    scenario: Source,
    p: int | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The p sites that make the longest travel of any populated zone least.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The number of clinics. By default, ``exact.p``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("p-center", scenario, settings, time_limit, {"exact.p": p}) as call:
        problem, p = call.with_p()
        return _finish(call, problem, least_longest(problem.populated, p, call.solver), p, {})


def set_cover(
    scenario: Source,
    radius: float | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The fewest sites that put every populated zone within the radius of one.

    If the sites have a ``capacity``, each zone goes whole to one with room.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        radius: The travel that counts as covered. By default, ``exact.radius``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("set-cover", scenario, settings, time_limit, {"exact.radius": radius}) as call:
        call.honours(assigns=True)
        reach: float = call.needs("exact.radius", "--radius")
        problem = call.scenario.problem.unstaffed()
        check_limits(problem)
        problem = within_reach(problem, reach)
        for clash in out_of_reach(problem, "The radius"):
            raise InfeasibleError(clash)
        if (room := _room(call)) is None:
            return _finish(
                call,
                problem,
                fewest_sites(problem.populated, reach, call.solver),
                None,
                {"radius": reach},
            )
        check_room(problem.populated, problem.sizes.stop - 1, room.capacity, room.load)
        covering = fewest_with_room(problem.populated, reach, room, call.solver)
        call.sites_of(
            covering.main,
            problem.populated,
            lambda: (
                "The zones cannot be fitted whole into the sites within the radius. Raise the "
                "radius or the capacities, relax a limit on sites, or split large zones."
            ),
            attempt=lambda lifted, solver: (
                fewest_with_room(lifted, lifted.travel_limit, room, solver).main
            ),
        )
        return _finish(call, problem, covering, None, {"radius": reach, "capacitated": True})


def max_cover(
    scenario: Source,
    p: int | None = None,
    radius: float | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The p sites that have most people within the radius.

    If the sites have a ``capacity``, a zone is covered only if it goes whole to one with room.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The number of clinics. By default, ``exact.p``.
        radius: The travel that counts as covered. By default, ``exact.radius``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call(
        "max-cover", scenario, settings, time_limit, {"exact.p": p, "exact.radius": radius}
    ) as call:
        problem, p = call.with_p(assigns=True)
        reach: float = call.needs("exact.radius", "--radius")
        if room := _room(call):
            return _with_room(call, problem, p, reach, room)
        covering = most_covered(problem.populated, p, reach, call.solver)
        details = {"radius": reach, "covered_share": -covering.main.value / problem.population}
        return _finish(call, problem, covering, p, details, scale=-1)


def _room(call: ModelCall) -> Room | None:
    """Return the sites' capacities, if any, and then set a default time limit: proofs are slow."""
    if call.scenario.problem.capacity is None:
        return None
    if math.isinf(call.solver.clock.left):
        call.solver = call.solver.portion(1, HARD_MODEL_S)
    return Room(*room_and_load(call, as_today=True))


def _with_room(call: ModelCall, problem: Problem, p: int, radius: float, room: Room) -> Solution:
    """Solve maximal cover with capacities. Uncovered zones count in travel, not as patients."""
    found = most_covered_with_room(problem.populated, p, radius, room, call.solver)
    call.sites_of(found, problem.populated, p=p)
    details = {
        "p": p,
        "radius": radius,
        "covered_share": -found.value / problem.population,
        "capacitated": True,
        "least_travel_proven": False,
    }
    solution, covered = call.solution(problem, found, details, scale=-1), problem.people > 0
    covered[covered] = found.assigned != NO_SITE
    zones = solution.tables["assignments"].assign(covered=covered)
    placed = zones[covered].assign(burden=lambda rows: rows["people"] * rows["travel"])
    totals = (
        placed.groupby("site")[["people", "burden"]]
        .sum()
        .reindex(solution.clinics["site"], fill_value=0.0)
    )
    patients, gps = totals["people"].to_numpy(), solution.clinics["gps"]
    clinics = solution.clinics.assign(
        patients=patients,
        patients_per_gp=patients / gps.where(gps > 0),
        mean_travel=(totals["burden"] / totals["people"]).to_numpy(),
        uncovered=solution.clinics["patients"] - patients,
    )
    tables = {**solution.tables, "clinics": clinics, "assignments": zones}
    if "comparison_clinics" in tables:
        tables["comparison_clinics"] = before_and_after(solution.region, clinics)
    return replace(solution, tables=tables)


def _finish(
    call: ModelCall,
    problem: Problem,
    covering: Covering,
    p: int | None,
    details: dict[str, float],
    scale: float = 1,
) -> Solution:
    sites = call.sites_of(covering.main, problem.populated, p=p)
    if covering.main.within() and not covering.travel.within(call.solver.gap):
        call.warn(
            "The objective is proven, but not that this plan has the least total travel among its "
            "optima."
            + " A longer --time-limit may find one with less."
            * (not call.solver.setbacks)
        )
    details = {"p": len(sites), **details, "least_travel_proven": covering.travel.within()}
    return call.solution(problem, covering.main, details, scale=scale)
