"""The p-center, set cover and maximal cover. Each then picks its optimum of least total travel.

The problems here have no staffing and no empty zones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.median.solve import Condition, least_travel, least_travel_where, travel_of
from gaplan.exact.median.swaps import Swaps
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.lazy import Layer, minimise
from gaplan.exact.milp.programme import ONE, Milp, total
from gaplan.exact.milp.siting import (
    chosen,
    cover,
    open_sites,
    solve_within_quotas,
    uncovered,
    usable_travel,
)
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Bools, Floats, Ints

_NEW_ROWS = 40
_TIE_BREAK_S = 30


@dataclass(frozen=True)
class Covering:
    """A covering model's incumbents: ``main`` for its objective, ``travel`` for the tie-break."""

    main: Incumbent
    travel: Incumbent


def tie_break(solver: Solver) -> Solver:
    """Limit the time for minimising travel among a cover's optima, which can be far harder."""
    return solver.portion(1, _TIE_BREAK_S) if math.isinf(solver.clock.left) else solver


def within_reach(problem: Problem, radius: float) -> Problem:
    """Return a copy of the problem in which nobody may travel further than ``radius``."""
    limit = problem.rules.max_travel
    return replace(
        problem,
        rules=replace(problem.rules, max_travel=min(radius, math.inf if limit is None else limit)),
    )


def least_longest(
    problem: Problem, p: int, solver: Solver, also: Condition | None = None
) -> Covering:
    """Solve the p-center by bisection on the radius, with a set cover at each step."""
    times = usable_travel(problem)
    radii = np.unique(times[np.isfinite(times) & (times >= times.min(axis=0).max())])
    best, rows = Incumbent(), np.zeros(times.shape[1], dtype=bool) | solver.plain
    low, high, searching = 0, len(radii), solver.portion(0.9)
    start = Swaps(problem.with_capped_penalty, searching.clock).greedy(p)
    while low < high and not (
        best.sites is not None and best.bounded(radii[low]).within(solver.gap)
    ):
        middle = high - 1 if best.sites is None else (low + high) // 2
        found = _cover_with(
            within_reach(problem, radii[middle]), p, times, rows, start, searching, also
        )
        if found.sites is not None:
            start = found.sites
            best = Incumbent(start, float(times[start].min(axis=0).max()))
            high = min(middle, int(radii.searchsorted(best.value)))  # radii may all but tie
        elif found.impossible:
            low = middle + 1
        else:
            break
    bound = best.value if low >= high else radii[low]
    best = best.bounded(bound)
    if best.sites is None:
        return Covering(best, Incumbent())
    problem, solver = within_reach(problem, best.value), tie_break(solver)
    if also:
        travel = least_travel_where(problem, p, solver, travel_of(problem, best.sites), also=also)
    else:
        travel = least_travel(problem, p, solver, best.sites)
    assert travel.sites is not None
    longest = float(times[travel.sites].min(axis=0).max())
    return Covering(Incumbent(travel.sites, longest).bounded(best.bound), travel)


def _cover_with(
    problem: Problem,
    p: int,
    times: Floats,
    rows: Bools,
    start: Ints,
    solver: Solver,
    also: Condition | None,
) -> Incumbent:
    """Find p sites in reach of every zone, generating the covering ``rows`` as needed."""
    sites = (
        start
        if solver.plain
        else Swaps(problem.with_capped_penalty, solver.clock).improve(start).sites
    )
    assert sites is not None
    covers = times <= problem.reach

    def fits(sites: Ints) -> bool:
        return (
            len(sites) == p
            and evaluate(problem, sites).feasible
            and (also is None or also[1](sites))
        )

    while solver.plain or not fits(sites):
        missed = np.flatnonzero(~covers[sites].any(axis=0) & ~rows)
        rows[missed[np.argsort(covers[:, missed].sum(axis=0), kind="stable")[:_NEW_ROWS]]] = True
        milp = Milp()
        is_open = open_sites(milp, problem, p, reach=False)
        cover(milp, is_open, covers[:, rows])
        if also:
            also[0](milp, is_open)
        outcome = solve_within_quotas(milp, is_open, problem, solver)
        if outcome.values is None:
            return Incumbent(bound=outcome.bound)
        sites = chosen(outcome.values, is_open)
        if solver.plain:
            break
        swapped = Swaps(problem.with_capped_penalty, solver.clock).improve(sites).sites
        if swapped is not None and fits(swapped):
            sites = swapped
    return Incumbent(sites, 0.0)


def fewest_sites(problem: Problem, radius: float, solver: Solver) -> Covering:
    """Solve set cover: find the fewest sites that put every zone within ``radius`` of one."""
    problem, milp = within_reach(problem, radius), Milp()
    is_open = open_sites(milp, problem)
    milp.objective = total(is_open)
    outcome = solve_within_quotas(milp, is_open, problem, solver.portion(0.9))
    if outcome.values is None:
        return Covering(Incumbent(bound=outcome.bound), Incumbent())
    sites = chosen(outcome.values, is_open)
    travel = least_travel(problem, len(sites), tie_break(solver), sites)
    bound = math.ceil(max(outcome.bound, 1.0) - 1e-6)
    return Covering(Incumbent(travel.sites, len(sites)).bounded(bound), travel)


def most_covered(problem: Problem, p: int, radius: float, solver: Solver) -> Covering:
    """Solve maximal cover with p sites. The objective is minus the people within ``radius``."""
    covers = problem.travel.matrix() <= radius + EPSILON

    def covered(sites: Ints | None) -> Incumbent:
        if sites is None or not evaluate(problem, sites).feasible:
            return Incumbent()
        return Incumbent(sites, -float(problem.people[covers[sites].any(axis=0)].sum()))

    def build(milp: Milp) -> list[Layer]:
        is_open = open_sites(milp, problem, p)
        missed = uncovered(milp, is_open, covers, problem.people)
        milp.objective = missed - total(ONE, problem.population)
        return [Layer(is_open)]

    best = minimise(build, covered, Incumbent(bound=-problem.population), solver.portion(0.9))
    if not best.within(solver.gap):
        best = best.better(covered(Swaps(problem.with_capped_penalty, solver.clock).greedy(p)))
    if best.sites is None:
        return Covering(best, Incumbent())
    slack = EPSILON * problem.population

    def as_many(milp: Milp, sites: Ints) -> None:
        missed = uncovered(milp, sites, covers, problem.people)
        milp.require(missed, "<=", problem.population + best.value + slack)

    travel = least_travel_where(
        problem,
        p,
        tie_break(solver),
        travel_of(problem, best.sites),
        also=(as_many, lambda sites: covered(sites).value <= best.value + slack),
    )
    return Covering(covered(travel.sites).bounded(best.bound), travel)
