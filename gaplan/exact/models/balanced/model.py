"""The balanced plan of Lopane et al. (2023), section 3.3, equations 3 to 16."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.median.solve import least_travel
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.allocation import Allocation
from gaplan.exact.milp.assigned import AssignedModel, assign_zones, solve_assigned
from gaplan.exact.milp.programme import ONE, Milp, total
from gaplan.exact.penalty import in_two_steps
from gaplan.model.evaluation.plan import Plan, allocate, evaluate
from gaplan.model.problem import Problem
from gaplan.search.loop import search
from gaplan.search.params import SearchParams
from gaplan.support.arrays import Ints, ceil, ranges

_TRIED = 3  # sets of sites among which zones are shared out before the MILP starts


@dataclass(frozen=True)
class Weights:
    """The balanced objective's weights. ``deviation`` is the paper's E, ``max_excess`` its S."""

    time: float
    deviation: float
    max_excess: float


class Balanced(AssignedModel):
    """The balanced model's MILP, for a problem with ``catchment`` staffing and no empty zones."""

    def __init__(self, problem: Problem, weights: Weights) -> None:
        self.problem, self.weights = problem, weights
        self._ratio = problem.rules.target_ratio
        self.costs = problem.travel.matrix() * problem.demand.travel_weight

    def formulate(self, milp: Milp, sites: Ints, allocation: Allocation) -> None:
        problem, staffing, weights = self.problem, self.problem.staffing, self.weights
        count, patients = len(sites), allocation.loads(problem.demand.workload)
        gps = milp.variables(count, 0, staffing.ceiling, whole=True)
        short, over = milp.variables(count, 0, np.inf), milp.variables(count, 0, np.inf)
        milp.require(total(gps), ">=", staffing.least_total)  # (7)
        milp.require(total(gps), "<=", staffing.most_total)  # (8)
        milp.each([(gps, 1), (sites, -staffing.floor)], ">=", 0)  # (9)
        milp.each([(gps, 1), (sites, -staffing.ceiling)], "<=", 0)  # (10)
        milp.each([(patients, 1), (gps, -self._ratio), (short, 1), (over, -1)], "==", 0)  # (11)
        milp.each([(over, 1), (gps, -weights.max_excess)], "<=", 0)  # (13), as the text has it
        # Scaled by the population, so that the solver sees no tiny coefficients.
        rest = total(sites, problem.site_cost) + total(gps, problem.rules.gp_weight)
        rest += total(ONE, problem.fixed_cost)
        rest += (total(short) + total(over)) * weights.deviation
        milp.objective = allocation.cost(self.costs) * weights.time + rest * problem.population

    def score(self, sites: Ints, assigned: Ints | None) -> Incumbent:
        gps = self._staff(evaluate(self.problem, sites, assigned=assigned))
        plan = evaluate(self.problem, sites, gps=gps, assigned=assigned)
        if not plan.feasible:
            return Incumbent()
        value = sum(self.terms(plan).values()) * self.problem.population
        return Incumbent(
            sites, value, assigned=allocate(self.problem, sites, assigned).site, gps=gps
        )

    def terms(self, plan: Plan) -> dict[str, float]:
        """Return a plan's three terms of the objective: travel, cost and deviation of panels."""
        deviation = float(np.abs(plan.workload - self._ratio * plan.gps).sum())
        return {
            "travel": self.weights.time * plan.mean_travel,
            "cost": plan.cost,
            "deviation": self.weights.deviation * deviation,
        }

    def _staff(self, plan: Plan) -> Ints:
        """Give a plan's clinics their optimal GPs. Each cost is convex, so greedy is exact."""
        staffing, patients = self.problem.staffing, plan.workload
        fewest = ceil(patients / (self._ratio + self.weights.max_excess))
        gps = np.maximum(staffing.floor[plan.sites], fewest)
        room = np.maximum(staffing.ceiling[plan.sites] - gps, 0)
        clinic, held = np.repeat(np.arange(len(gps)), room), ranges(gps, room)
        off = patients[clinic] - self._ratio * held
        change = self.weights.deviation * (np.abs(off - self._ratio) - np.abs(off))
        change = (change + self.problem.rules.gp_weight).round(9)
        # A GP who leaves the objective as it is still brings a panel nearer the target.
        wanted = np.count_nonzero((change <= 0) & (off > self._ratio / 2))
        added = min(max(wanted, staffing.least_total - gps.sum()), staffing.most_total - gps.sum())
        best = np.lexsort((-patients[clinic] / held, change))[: max(0, int(added))]
        return gps + np.bincount(clinic[best], minlength=len(gps))

    def floor(self) -> float:
        """Bound the cost of GPs plus the deviation term from below, from regional totals alone."""
        problem, staffing = self.problem, self.problem.staffing
        gps = np.arange(staffing.least_total, staffing.most_total + 1)
        off = np.abs(problem.population - self._ratio * gps)
        return float(
            (problem.rules.gp_weight * gps + self.weights.deviation * off).min(initial=np.inf)
        )


def best_balanced(problem: Problem, weights: Weights, solver: Solver, seed: int) -> Incumbent:
    """Solve the balanced model. The incumbent's value is the objective times the population."""

    def solve(problem: Problem, solver: Solver, best: Incumbent) -> Incumbent:
        return _solve(Balanced(problem, weights), solver, best.bounded(0.0), seed)

    def value(problem: Problem, found: Incumbent) -> float:
        assert found.sites is not None
        return Balanced(problem, weights).score(found.sites, found.assigned).value

    return in_two_steps(solve, problem, solver, Incumbent(), value)


def _solve(model: Balanced, solver: Solver, best: Incumbent, seed: int) -> Incumbent:
    problem, weights = model.problem, model.weights
    if solver.plain:
        return solve_assigned(model, solver, best)
    front = search(problem, SearchParams(seed=seed), solver.clock.portion(0.1, 20)).plans
    bound, medians = _bound_by_medians(model, solver.portion(0.2, 30))
    plans = [evaluate(problem, sites) for sites in medians] + front
    best = best.bounded(bound)
    for plan in plans:
        best = best.better(model.score(plan.sites, None))

    def estimate(plan: Plan) -> float:
        """Estimate a plan's objective as if zones moved for free, so only overstaffing counts."""
        least = problem.staffing.floor[plan.sites].sum()
        spare = max(0.0, least * problem.rules.target_ratio - problem.population)
        sites = problem.site_cost[plan.sites].sum()
        return float(weights.time * plan.mean_travel + sites + 2 * weights.deviation * spare)

    distinct = {plan.sites.tobytes(): plan for plan in plans if plan.feasible}
    like = [plan.sites for plan in sorted(distinct.values(), key=estimate)[:_TRIED]]
    for sites in like:
        if not best.within(solver.gap):
            best = best.better(assign_zones(model, sites, solver.portion(0.15)))
    return solve_assigned(model, solver, best, like)


def _bound_by_medians(model: Balanced, solver: Solver) -> tuple[float, list[Ints]]:
    """Bound the objective by a p-median for each number of clinics, and return their plans."""
    problem = model.problem.unstaffed()
    prices = np.cumsum(np.sort(problem.site_cost[problem.allowed])) * problem.population
    least_from = np.minimum.accumulate(prices[::-1])[::-1]  # as a site may save more than it costs
    nearest = float(model.costs[problem.allowed].min(axis=0).sum())
    bound, plans = math.inf, []
    for p in model.problem.sizes:
        if solver.clock.expired or least_from[p - 1] + model.weights.time * nearest >= bound:
            bound = min(bound, least_from[p - 1] + model.weights.time * nearest)
            break
        found = least_travel(problem, p, solver.portion(0.3))
        if not found.impossible:
            bound = min(bound, prices[p - 1] + model.weights.time * max(found.bound, nearest))
        plans += [] if found.sites is None else [found.sites]
    return bound + (model.floor() + problem.fixed_cost) * problem.population, plans
