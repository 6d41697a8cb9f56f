"""The p-median: the least total travel with p sites.

Swaps give an incumbent. Branch and bound on the Lagrangian bound then proves it optimal, or fixes
enough sites for a small MILP to finish.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.lagrangian.ascent import DualState
from gaplan.exact.lagrangian.tree import MedianNode, MedianTree
from gaplan.exact.median.swaps import Swaps
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.allocation import NearSites
from gaplan.exact.milp.lazy import Layer, minimise, to_nearest
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.siting import open_sites, usable_travel
from gaplan.exact.penalty import in_two_steps
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats, Ints, mask

_FIRST_NODES = 40
_SMALL_MILP = 10  # near sites per zone, up to which a MILP finishes sooner than branching

Condition = tuple[Callable[[Milp, Ints], None], Callable[[Ints], bool]]
"""A side constraint: a function that adds its MILP rows, and one that checks a set of sites."""


def least_travel(problem: Problem, p: int, solver: Solver, start: Ints | None = None) -> Incumbent:
    """Solve the p-median of a problem with no staffing and no empty zones."""

    def solve(problem: Problem, solver: Solver, best: Incumbent) -> Incumbent:
        return _least_travel(problem, p, solver, start if best.sites is None else best.sites)

    return in_two_steps(solve, problem, solver, Incumbent())


def _least_travel(problem: Problem, p: int, solver: Solver, start: Ints | None) -> Incumbent:
    known = Incumbent() if start is None else travel_of(problem, start)
    if problem.most_new(p) < p and solver.clock.left < math.inf and known.sites is None:
        known = travel_of(problem, _fewest_new(problem, p))  # in case the MILP runs out of time
    if solver.plain:
        return _by_milp(problem, p, solver, known)
    if not problem.required.sum() <= p <= problem.allowed.sum():
        return Incumbent(bound=math.inf)
    if solver.clock.expired and known.sites is not None:
        return known.bounded(0.0)
    swaps = Swaps(problem, solver.clock)
    guess = swaps.improve(swaps.greedy(p) if start is None else start)
    assert guess.sites is not None
    if guess.value == math.inf or len(guess.sites) != p:  # only a MILP can tell if a plan exists
        return _by_milp(problem, p, solver, known, like=guess.sites)
    if solver.clock.expired:
        floor = evaluate(problem, np.flatnonzero(problem.allowed)).total_travel
        return known.better(travel_of(problem, guess.sites)).bounded(floor)
    costs = usable_travel(problem) * problem.demand.travel_weight
    tried: set[bytes] = set()

    def score(sites: Ints, eager: bool) -> Incumbent:
        found = Incumbent(sites, float(costs[sites].min(axis=0).sum()))
        if (eager or found.value < tree.best.value * 1.002) and sites.tobytes() not in tried:
            tried.add(sites.tobytes())
            return found.better(swaps.improve(sites))
        return found

    tree = MedianTree(costs, p, score, guess, solver, whole=bool((costs == np.floor(costs)).all()))
    root = tree.solve_root(_root(problem, costs, guess.sites))
    tree.search(_FIRST_NODES)
    if root and len(root.free) / (p - len(root.opened)) > _SMALL_MILP:
        tree.search(math.inf)
    best = tree.best
    assert best.sites is not None
    if not evaluate(problem, best.sites).feasible:  # it breaks a quota, which the tree ignores
        known = known.bounded(best.bound)
        return _by_milp(problem, p, solver, known, like=best.sites)
    if root is None or best.within(solver.gap):
        return best
    # Plans outside the root are no better than the best, so a bound within it holds for all.
    # Modelling each zone out to its multiplier makes the MILP as strong as the Lagrangian bound.
    radius = 1.15 * root.state.multipliers / problem.demand.travel_weight
    inside = _by_milp(_within(problem, root), p, solver, best, radius=radius)
    return replace(inside, bound=max(best.bound, min(inside.bound, tree.discarded)))


def confirmed(problem: Problem, p: int, best: Incumbent, solver: Solver) -> Incumbent:
    """Bound the p-median by branch and bound alone, given a plan that is probably the best."""
    assert best.sites is not None
    costs = usable_travel(problem) * problem.demand.travel_weight

    def score(sites: Ints, _eager: bool) -> Incumbent:
        return Incumbent(sites, float(costs[sites].min(axis=0).sum()))

    tree = MedianTree(costs, p, score, best, solver)
    tree.solve_root(_root(problem, costs, best.sites))
    tree.search(_FIRST_NODES)
    return tree.best


def least_travel_where(
    problem: Problem,
    p: int,
    solver: Solver,
    best: Incumbent,
    also: Condition,
    like: Ints | None = None,
) -> Incumbent:
    """Solve the p-median with the side constraint ``also``. ``like`` is a plan near the answer."""

    def solve(problem: Problem, solver: Solver, best: Incumbent) -> Incumbent:
        return _by_milp(problem, p, solver, best, like=like, also=also)

    return in_two_steps(solve, problem, solver, best)


def _by_milp(
    problem: Problem,
    p: int,
    solver: Solver,
    best: Incumbent,
    *,
    like: Ints | None = None,
    radius: Floats | None = None,
    also: Condition | None = None,
) -> Incumbent:
    if best.within(solver.gap) or solver.clock.expired:
        return best.bounded(0.0)
    near = NearSites(usable_travel(problem))
    if not near.usable.all():
        return best.bounded(math.inf)
    like = best.sites if like is None else like
    if like is not None:
        needed = near.needed_for(like)
        near.widen(needed + 1)
        if radius is None:
            radius = problem.travel.ranked(like, 2)[1].travel
        near.widen((near.times < radius).sum(axis=0))
    costs = near.times * problem.demand.travel_weight

    def build(milp: Milp) -> list[Layer]:
        sites = open_sites(milp, problem, p)
        milp.objective = to_nearest(milp, near, sites, solver).cost(costs)
        if also:
            also[0](milp, sites)
        return [Layer(sites, near)]

    def score(sites: Ints) -> Incumbent:
        return travel_of(problem, sites) if also is None or also[1](sites) else Incumbent()

    return minimise(build, score, best.bounded(float(costs.min(axis=0).sum())), solver)


def narrowed(problem: Problem, like: Ints, below: float, solver: Solver) -> Problem:
    """Fix the sites that all plans of ``like``'s size share, if they travel ``below`` this much."""
    costs = usable_travel(problem) * problem.demand.travel_weight
    tree = MedianTree(
        costs, len(like), lambda *_: Incumbent(), Incumbent(like, below), replace(solver, gap=0)
    )
    root = tree.solve_root(_root(problem, costs, like))
    return _within(problem, root) if root else problem


def _root(problem: Problem, costs: Floats, like: Ints) -> MedianNode:
    free = np.flatnonzero(problem.allowed & ~problem.required)
    floor = float(costs.min(axis=0).sum())
    return MedianNode(
        np.flatnonzero(problem.required), free, DualState.around(problem, like), floor
    )


def travel_of(problem: Problem, sites: Ints) -> Incumbent:
    """Return these sites as an incumbent valued at total travel, or an empty one if infeasible."""
    plan = evaluate(problem, sites)
    return Incumbent(sites, plan.total_travel) if plan.feasible else Incumbent()


def _fewest_new(problem: Problem, p: int) -> Ints:
    """Choose p sites with as few new ones as possible, preferring today's largest clinics."""
    preference = np.lexsort(
        (-problem.today.lists, problem.new, ~problem.required, ~problem.allowed)
    )
    return np.sort(preference[:p])


def _within(problem: Problem, node: MedianNode) -> Problem:
    required = mask(node.opened, problem.n_sites)
    forbidden = ~required & ~mask(node.free, problem.n_sites)
    return replace(problem, sites=replace(problem.sites, required=required, forbidden=forbidden))
