"""The public function of the p-median."""

from __future__ import annotations

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.exact.call import ModelCall, model_call
from gaplan.exact.median.solve import least_travel
from gaplan.exact.models.median.capacitated import least_travel_with_room
from gaplan.inputs.loader import Changes, Source
from gaplan.model.cautions import over_capacity
from gaplan.model.problem import Problem
from gaplan.results.kinds import Solution
from gaplan.support.arrays import Floats
from gaplan.support.words import count, number


def p_median(
    scenario: Source,
    p: int | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The p sites with the least total travel, in people times minutes or kilometres.

    If the sites have a ``capacity``, each zone goes whole to one site with room.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The number of clinics. By default, ``exact.p``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("p-median", scenario, settings, time_limit, {"exact.p": p}) as call:
        problem, p = call.with_p(assigns=True)
        if np.isnan(call.scenario.site_values("capacity")).all():
            found = least_travel(problem.populated, p, call.solver)
            call.sites_of(found, problem.populated, p=p)
            return call.solution(problem, found, {"p": p})
        capacity, load = room_and_load(call, as_today=call.scenario.problem.rules.from_today)
        check_room(problem.populated, p, capacity, load)
        found = least_travel_with_room(problem.populated, p, capacity, load, call.solver)
        call.sites_of(
            found,
            problem.populated,
            lambda: (
                f"The zones cannot be fitted whole into any {count(p, 'site')}{_within(problem)}. "
                "Raise p or the capacities, or split large zones."
            ),
            p,
            lambda lifted, solver: least_travel_with_room(lifted, p, capacity, load, solver),
        )
        return call.solution(problem, found, {"p": p, "capacitated": True})


def _within(problem: Problem) -> str:
    limit = problem.rules.max_travel
    return "" if limit is None else f" within model.max_travel of {number(limit)} {problem.unit}"


def room_and_load(call: ModelCall, *, as_today: bool) -> tuple[Floats, Floats]:
    """Each site's capacity, and what each populated zone takes of one.

    With ``as_today``, a clinic that is above its capacity today may stay so.
    """
    problem, load = call.scenario.problem, call.scenario.contents.load
    capacity = call.scenario.site_values("capacity", np.inf)
    if as_today and problem.capacity is not None:
        capacity = problem.capacity
        for warning in over_capacity(problem):
            call.warn(warning)
    return capacity, problem.populated.people if load is None else load


def check_room(problem: Problem, p: int, capacity: Floats, load: Floats) -> None:
    optional = np.sort(capacity[problem.allowed & ~problem.required])[::-1]
    room = capacity[problem.required].sum() + optional[: p - problem.required.sum()].sum()
    if room < load.sum() * (1 - 1e-9):
        raise InfeasibleError(
            f"The largest choice of {count(p, 'site')} has a capacity of {number(room)}; the "
            f"region needs {number(load.sum())}. Raise p or the capacities."
        )
    largest = capacity[problem.allowed].max()
    if load.max() > largest * (1 + 1e-9):
        raise InfeasibleError(
            f"Zone {problem.zone_ids[load.argmax()]} needs {number(load.max())} at one site, but "
            f"the largest capacity is {number(largest)}. Split the zone, or raise a capacity."
        )
