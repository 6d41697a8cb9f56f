"""The p-median with capacities: each zone goes whole to one site with room."""

from __future__ import annotations

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.median.solve import least_travel
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.allocation import Allocation
from gaplan.exact.milp.assigned import AssignedModel, assign_zones, solve_assigned
from gaplan.exact.milp.programme import Milp
from gaplan.exact.penalty import in_two_steps
from gaplan.model.evaluation.plan import allocate, evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints, sums


class Capacitated(AssignedModel):
    def __init__(self, problem: Problem, p: int, capacity: Floats, load: Floats) -> None:
        self.problem, self.p, self._load = problem, p, load
        self._capacity = np.minimum(capacity, load.sum())
        self.costs = problem.travel.matrix() * problem.demand.travel_weight

    def formulate(self, milp: Milp, sites: Ints, allocation: Allocation) -> None:
        milp.objective = allocation.cost(self.costs)
        milp.each([(allocation.loads(self._load), 1), (sites, -self._capacity)], "<=", 0)

    def score(self, sites: Ints, assigned: Ints | None) -> Incumbent:
        plan = evaluate(self.problem, sites, assigned=assigned)
        if not plan.feasible:
            return Incumbent()
        assigned = allocate(self.problem, sites, assigned).site
        fits = sums(assigned, self._load, self.problem.n_sites) <= self._capacity * (1 + EPSILON)
        return Incumbent(sites, plan.total_travel, assigned=assigned) if fits.all() else Incumbent()


def least_travel_with_room(
    problem: Problem,
    p: int,
    capacity: Floats,
    load: Floats,
    solver: Solver,
    start: Incumbent | None = None,
) -> Incumbent:
    """Solve the capacitated p-median, in which each zone takes ``load`` of one site's capacity.

    The problem has no empty zones, and ``start`` is an incumbent to beat.
    """

    def solve(problem: Problem, solver: Solver, best: Incumbent) -> Incumbent:
        return _solve(Capacitated(problem, p, capacity, load), p, solver, best)

    return in_two_steps(solve, problem, solver, start or Incumbent())


def _solve(model: Capacitated, p: int, solver: Solver, start: Incumbent) -> Incumbent:
    if solver.plain:
        return solve_assigned(model, solver, Incumbent(bound=0.0).better(start))
    free = least_travel(model.problem, p, solver.portion(0.2))  # without capacities: a bound
    if free.sites is None:
        return solve_assigned(model, solver, Incumbent(bound=free.bound).better(start))
    best = model.score(free.sites, None).better(start).bounded(free.bound)
    if not best.within(solver.gap):
        best = best.better(assign_zones(model, free.sites, solver.portion(0.3)))
    return solve_assigned(model, solver, best, [free.sites])
