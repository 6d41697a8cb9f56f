"""The public functions of the p-center, set cover and maximal cover."""

from __future__ import annotations

from gaplan.errors import InfeasibleError
from gaplan.exact.call import ModelCall, model_call
from gaplan.exact.models.covering.model import (
    Covering,
    fewest_sites,
    least_longest,
    most_covered,
    within_reach,
)
from gaplan.inputs.loader import Changes, Source
from gaplan.model.feasibility import check_limits, out_of_reach
from gaplan.model.problem import Problem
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

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        radius: The travel that counts as covered. By default, ``exact.radius``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("set-cover", scenario, settings, time_limit, {"exact.radius": radius}) as call:
        call.honours()
        reach: float = call.needs("exact.radius", "--radius")
        problem = call.scenario.problem.unstaffed()
        check_limits(problem)
        problem = within_reach(problem, reach)
        for clash in out_of_reach(problem, "The radius"):
            raise InfeasibleError(clash)
        return _finish(
            call,
            problem,
            fewest_sites(problem.populated, reach, call.solver),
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
    """The p sites that have most people within the radius.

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
        problem, p = call.with_p()
        reach: float = call.needs("exact.radius", "--radius")
        covering = most_covered(problem.populated, p, reach, call.solver)
        details = {"radius": reach, "covered_share": -covering.main.value / problem.population}
        return _finish(call, problem, covering, p, details, scale=-1)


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
            "optima. A longer --time-limit may find one with less."
        )
    details = {"p": len(sites), **details, "least_travel_proven": covering.travel.within()}
    return call.solution(problem, covering.main, details, scale=scale)
