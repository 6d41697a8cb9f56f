"""The p-median, p-center, set cover and maximal cover."""

from __future__ import annotations

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.exact.call import Job, job
from gaplan.exact.models.covering.model import (
    Covering,
    fewest_sites,
    least_longest,
    most_covered,
    within_reach,
)
from gaplan.exact.models.median.capacitated import least_travel_with_room
from gaplan.exact.models.median.model import least_travel
from gaplan.inputs.loader import Changes, Source
from gaplan.model.feasibility import check_limits, out_of_reach
from gaplan.model.problem import Problem
from gaplan.results.kinds import Solution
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
    """
    with job("p-median", scenario, settings, time_limit, {"exact.p": p}) as work:
        problem, p = _begin(work, "sites.capacity")
        if np.isnan(work.scenario.site_values("capacity")).all():
            found = least_travel(problem.populated, p, work.effort)
            work.sites_of(found, problem.populated, p=p)
            return work.solution(problem, found, {"p": p})
        capacity, load = work.scenario.site_values("capacity", np.inf), work.scenario.contents.load
        load = problem.populated.people if load is None else load
        _check_room(problem.populated, p, capacity, load)
        found = least_travel_with_room(problem.populated, p, capacity, load, work.effort)
        work.sites_of(
            found,
            problem.populated,
            lambda: (
                f"The zones cannot be fitted whole into any {count(p, 'site')}. Raise p or the "
                "capacities, or split large zones."
            ),
            p,
        )
        return work.solution(problem, found, {"p": p, "capacitated": True})


def p_center(
    scenario: Source,
    p: int | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The p sites that make the longest travel of any populated zone least."""
    with job("p-center", scenario, settings, time_limit, {"exact.p": p}) as work:
        problem, p = _begin(work)
        return _finish(work, problem, least_longest(problem.populated, p, work.effort), p, {})


def set_cover(
    scenario: Source,
    radius: float | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The fewest sites that put every populated zone within the radius of one."""
    with job("set-cover", scenario, settings, time_limit, {"exact.radius": radius}) as work:
        work.honours()
        reach: float = work.needs("exact.radius", "--radius")
        problem = work.scenario.problem.unstaffed()
        check_limits(problem)
        problem = within_reach(problem, reach)
        for clash in out_of_reach(problem, "The radius"):
            raise InfeasibleError(clash)
        return _finish(
            work,
            problem,
            fewest_sites(problem.populated, reach, work.effort),
            None,
            {"radius": reach},
        )


def max_cover(
    scenario: Source,
    p: int | None = None,
    radius: float | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The p sites that have most people within the radius."""
    with job(
        "max-cover", scenario, settings, time_limit, {"exact.p": p, "exact.radius": radius}
    ) as work:
        problem, p = _begin(work)
        reach: float = work.needs("exact.radius", "--radius")
        covering = most_covered(problem.populated, p, reach, work.effort)
        own = {"radius": reach, "covered_share": -covering.main.value / problem.population}
        return _finish(work, problem, covering, p, own, scale=-1)


def _begin(work: Job, *honoured: str) -> tuple[Problem, int]:
    work.honours(honoured)
    problem, p = work.scenario.problem.unstaffed(), work.needs("exact.p", "-p")
    check_limits(problem, p)
    return problem, p


def _finish(
    work: Job,
    problem: Problem,
    covering: Covering,
    p: int | None,
    own: dict[str, float],
    scale: float = 1,
) -> Solution:
    sites = work.sites_of(covering.main, problem.populated, p=p)
    if covering.main.within() and not covering.travel.within(work.effort.gap):
        work.warn(
            "The objective is proven, but not that this plan has the least total travel among its "
            "optima. A longer --time-limit may find one with less."
        )
    details = {"p": len(sites), **own, "least_travel_proven": covering.travel.within()}
    return work.solution(problem, covering.main, details, scale=scale)


def _check_room(problem: Problem, p: int, capacity: np.ndarray, load: np.ndarray) -> None:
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
