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
from gaplan.model.plan import evaluate
from gaplan.model.problem import Problem
from gaplan.model.staffing import Panel
from gaplan.support.arrays import MANY, Ints


def within_budget(
    problem: Problem,
    budget: float,
    solver: Solver,
    best: Incumbent,
    like: Sequence[Ints] = (),
    *,
    any_plan: bool = False,
) -> Incumbent:
    """Minimise total travel on a problem with no empty zones, or with ``any_plan`` just find one.

    ``like`` are plans that the answer may resemble, which say how far to model each zone.
    """
    if best.within(solver.gap) or solver.clock.expired:
        return best
    near = NearSites(usable_travel(problem))
    if not near.usable.all():
        return best.bounded(math.inf)
    for sites in like:
        near.widen(near.needed_for(sites) + 2)
    limit = budget + cost_grain(problem, budget) / 2

    def build(milp: Milp) -> list[Layer]:
        sites = open_sites(milp, problem)
        counted = "first" if problem.staffing.follows_patients else None
        allocation = to_nearest(milp, near, sites, solver, counted)
        if not any_plan:
            milp.objective = allocation.cost(near.times * problem.people)
        gps = _staff(milp, problem, sites, allocation)
        if budget < math.inf:
            too_dear = problem.site_cost > limit  # left out, so as not to spoil the row's scale
            milp.require(total(sites, too_dear), "<=", 0)
            cost = total(sites, problem.site_cost * ~too_dear) + gps * problem.rules.gp_weight
            milp.require(cost, "<=", limit)
        return [Layer(sites, near)]

    def score(sites: Ints) -> Incumbent:
        plan = evaluate(problem, sites)
        if not plan.feasible or plan.cost > limit:
            return Incumbent()
        return Incumbent(sites, 0.0 if any_plan else plan.total_travel)

    return minimise(build, score, best.bounded(0.0), solver)


def cost_grain(problem: Problem, cost: float) -> float:
    """The least by which two costs near this one can differ, or that a solver can tell apart."""
    return problem.cost_step or max(1e-8 * cost, 1e-8)


def _staff(milp: Milp, problem: Problem, sites: Ints, allocation: Allocation) -> Linear:
    """Add the staffing rule, and return the total of GPs."""
    staffing = problem.staffing
    cap = math.inf if staffing.most_total >= MANY else staffing.most_total
    everyone = total(milp.variables(1, staffing.least_total, math.inf, whole=True))
    if cap < math.inf:
        milp.require(everyone, "<=", cap)
    if not isinstance(staffing, Panel):
        milp.require(total(sites, staffing.least) - everyone, "<=", 0)
        milp.require(total(sites, staffing.most), ">=", staffing.least_total)
        return everyone
    most = np.minimum(staffing.most, np.maximum(staffing.least, staffing.least_total))
    gps, patients = (
        milp.variables(len(sites), 0, most, whole=True),
        allocation.loads(problem.people),
    )
    milp.each([(gps, 1), (sites, -staffing.least)], ">=", 0)
    milp.each([(gps, 1), (sites, -most)], "<=", 0)
    milp.each([(patients, 1), (gps, -staffing.max_panel)], "<=", 0)
    if staffing.min_panel:
        milp.each([(patients, 1), (gps, -staffing.min_panel)], ">=", 0)
    milp.require(total(gps) - everyone, "==", 0)
    return everyone
