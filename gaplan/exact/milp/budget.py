"""The least travel within one cost budget, as a MILP. It serves every staffing rule."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.allocation import Allocation, NearSites
from gaplan.exact.milp.lazy import Layer, minimise, to_nearest
from gaplan.exact.milp.programme import Linear, Milp, total
from gaplan.exact.milp.siting import open_sites, usable_travel
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.problem import Problem
from gaplan.model.quotas import Quota
from gaplan.model.staffing.terms import Staffing
from gaplan.support import money
from gaplan.support.arrays import MANY, Ints

_FEW_PAIRS = 1000  # with no plan to go by, one model of them all is quicker than growing it


def within_budget(
    problem: Problem,
    budget: float,
    solver: Solver,
    best: Incumbent,
    like: Sequence[Ints] = (),
    *,
    any_plan: bool = False,
    quotas: Sequence[Quota] = (),
    excluded: Sequence[Ints] = (),
) -> Incumbent:
    """Find the plan of least travel within a budget by MILP, or with ``any_plan`` any plan.

    No zone may be empty. ``like`` are plans near the answer, which say how far to model each zone.
    ``quotas`` hold beside the problem's own, and the ``excluded`` plans do not count.
    """
    if best.within(solver.gap) or solver.clock.expired:
        return best
    near = NearSites(usable_travel(problem))
    if not near.usable.all():
        return best.bounded(math.inf)
    for sites in like:
        near.widen(near.needed_for(sites) + 2)
    if not like and near.usable.sum() <= _FEW_PAIRS:
        near.widen_fully()

    def build(milp: Milp) -> list[Layer]:
        sites = open_sites(milp, problem)
        for quota in quotas:
            milp.require(total(sites, quota.uses), "<=", quota.most)
        # Choice has no rows, so under it the evaluator alone checks who goes where.
        counted = problem.by_nearest and (
            problem.staffing.follows_patients or problem.capacity is not None
        )
        allocation = to_nearest(milp, near, sites, solver, "first" if counted else None)
        if counted and problem.capacity is not None:
            room = np.minimum(problem.capacity, problem.population)
            milp.each([(allocation.loads(problem.people), 1), (sites, -room)], "<=", 0)
        if not any_plan:
            milp.objective = allocation.cost(near.times * problem.demand.travel_weight)
        gps = _staff(milp, problem, sites, allocation)
        if budget < math.inf:
            _pay(milp, problem, sites, gps, budget)
        return [Layer(sites, near)]

    def score(sites: Ints) -> Incumbent:
        plan = evaluate(problem, sites)
        if (
            not plan.feasible
            or plan.cost > money.rounded(budget)
            or any(one.excess(sites) for one in quotas)
        ):
            return Incumbent()
        return Incumbent(sites, 0.0 if any_plan else plan.total_travel)

    return minimise(build, score, best.bounded(0.0), solver, [[sites] for sites in excluded])


def _pay(milp: Milp, problem: Problem, sites: Ints, gps: Linear, budget: float) -> None:
    left, weight = problem.spare(budget), problem.rules.gp_weight
    # These are left out, so as not to spoil the rows' scale.
    too_dear = problem.site_cost > left - problem.site_cost.clip(max=0).sum()
    milp.require(total(sites, too_dear), "<=", 0)
    cost = total(sites, problem.site_cost * (problem.allowed & ~too_dear))
    unit = problem.cost_step or money.grain(budget) / 1000
    if not problem.staffing.whole:  # only the sites' part can be exact
        milp.require(cost + gps * weight, "<=", left)
        left -= weight * problem.staffing.least_total
    elif problem.staffing.whole_floor.any():
        cost += gps * weight
    milp.require_exactly(cost, left + problem.cost_step / 4, unit)


def _staff(milp: Milp, problem: Problem, sites: Ints, allocation: Allocation) -> Linear:
    """Add the staffing rule's variables and constraints, and return the total of GPs."""
    staffing = problem.staffing
    cap = math.inf if staffing.most_total >= MANY else staffing.most_total
    everyone = total(milp.variables(1, staffing.least_total, math.inf, whole=staffing.whole))
    if cap < math.inf:
        milp.require(everyone, "<=", cap)
    if staffing.load is None or not problem.by_nearest:
        milp.require(total(sites, staffing.whole_floor) - everyone, "<=", 0)
        milp.require(total(sites, staffing.ceiling), ">=", staffing.least_total)
    elif staffing.whole:
        gps = _whole_gps(milp, staffing, sites, allocation.loads(staffing.load))
        milp.require(gps - everyone, "==", 0)
    else:
        top_ups = _top_ups(milp, staffing, sites, allocation)
        milp.require(everyone - top_ups, ">=", staffing.least_total)
    return everyone


def _whole_gps(milp: Milp, staffing: Staffing, sites: Ints, loads: Ints) -> Linear:
    """Add whole GPs for each clinic, enough for its load, and return their total."""
    most = np.minimum(staffing.ceiling, np.maximum(staffing.floor, staffing.least_total))
    gps = milp.variables(len(sites), 0, most, whole=True)
    milp.each([(gps, 1), (sites, -staffing.floor)], ">=", 0)
    milp.each([(gps, 1), (sites, -most)], "<=", 0)
    milp.each([(loads, 1), (gps, -staffing.load_per_gp)], "<=", 0)
    if staffing.min_load_per_gp:
        milp.each([(loads, 1), (gps, -staffing.min_load_per_gp)], ">=", 0)
    return total(gps)


def _top_ups(milp: Milp, staffing: Staffing, sites: Ints, allocation: Allocation) -> Linear:
    """Add and return a lower bound on the GPs that bring small clinics up to their minimum."""
    assert staffing.load is not None
    due = staffing.load / staffing.load_per_gp
    top_ups = milp.variables(len(sites), 0, staffing.floor)
    short = staffing.floor - staffing.idle_gps
    milp.each([(top_ups, 1), (allocation.loads(due), 1), (sites, -short)], ">=", 0)
    if staffing.limits_clinics:
        sure = staffing.posts.carried if staffing.posts else due
        room = np.minimum(staffing.ceiling - staffing.idle_gps, staffing.least_total)
        milp.each([(allocation.loads(sure), 1), (sites, -room)], "<=", 0)
    return total(top_ups)
