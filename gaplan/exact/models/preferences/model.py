"""The model of patients' and physicians' preferences of Güneş et al. (2014), equations 1 to 12."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.median.solve import least_travel
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.allocation import Allocation
from gaplan.exact.milp.assigned import AssignedModel, assign_zones, solve_assigned
from gaplan.exact.milp.programme import Milp, total
from gaplan.exact.milp.siting import usable_travel
from gaplan.exact.models.preferences.subset_search import SubsetSearch, Sum
from gaplan.exact.penalty import in_two_steps
from gaplan.model.evaluation.plan import allocate, evaluate
from gaplan.model.problem import Problem
from gaplan.model.staffing.terms import even_out
from gaplan.support.arrays import EPSILON, Array, Floats, Ints, ceil, floor

_FEW_SETS = 10**8


@dataclass(frozen=True, eq=False)
class Terms:
    """The preference model's inputs: Güneş et al.'s p, q, k and kappa (by site), l, u and t_max."""

    p: int
    gps: int
    min_gps: Ints
    max_gps: Ints
    min_panel: float
    max_panel: float
    radius: float
    objective: str
    nearest: bool


def benefit(travel: Floats, radius: float, objective: str) -> Floats:
    """Return a person's coverage or participation at this travel (equations 9 and 10)."""
    if objective == "coverage":
        return (travel <= radius + EPSILON).astype(np.float64)
    return np.maximum(0.0, 1 - travel / radius)


class _Preferences(AssignedModel):
    """Maximises coverage or participation or, given ``at_least`` of it, minimises travel (MC-D)."""

    def __init__(self, problem: Problem, terms: Terms, at_least: float | None = None) -> None:
        self.problem, self.p, self.nearest = problem, terms.p, terms.nearest
        self._terms, self._at_least = terms, at_least
        times = problem.travel.matrix()
        self.loss = -benefit(times, terms.radius, terms.objective) * problem.people
        self.costs = self.loss if at_least is None else times * problem.people

    def formulate(self, milp: Milp, sites: Ints, allocation: Allocation) -> None:
        terms, patients = self._terms, allocation.loads(self.problem.demand.workload)
        gps = milp.variables(len(sites), 0, terms.max_gps, whole=True)
        milp.require(total(gps), "==", terms.gps)  # (3)
        milp.each([(patients, 1), (gps, -terms.min_panel)], ">=", 0)  # (4)
        milp.each([(patients, 1), (gps, -terms.max_panel)], "<=", 0)
        milp.each([(gps, 1), (sites, -terms.min_gps)], ">=", 0)  # (5)
        milp.each([(gps, 1), (sites, -terms.max_gps)], "<=", 0)
        milp.objective = allocation.cost(self.costs)
        if self._at_least is not None:
            milp.require(allocation.cost(self.loss), "<=", -self._at_least)

    def score(self, sites: Ints, assigned: Ints | None) -> Incumbent:
        problem, terms = self.problem, self._terms
        plan = evaluate(problem, sites, assigned=assigned)
        if not plan.feasible or not self._staffable(sites, plan.workload, plan.workload):
            return Incumbent()
        went = allocate(problem, sites, assigned)
        gained = float(problem.people @ benefit(went.travel, terms.radius, terms.objective))
        if self._at_least is not None and gained < self._at_least - 1e-6:
            return Incumbent()
        value = -gained if self._at_least is None else plan.total_travel
        gps = even_out(
            plan.workload, *self._gps_range(sites, plan.workload, plan.workload), terms.gps
        )
        return Incumbent(sites, value, assigned=went.site, gps=gps)

    def finish(self, solver: Solver, best: Incumbent, like: Ints) -> Incumbent:
        """Prove or improve the incumbent, by implicit enumeration where it suits and by MILP."""
        problem, terms = self.problem, self._terms
        few = math.comb(int(problem.allowed.sum()), terms.p) <= _FEW_SETS
        if terms.nearest and few and not solver.plain and not best.within(solver.gap):
            turn, usable = solver.portion(0.8), np.isfinite(usable_travel(problem))
            objective, loss = (
                Sum.relaxed(np.where(usable, costs, np.inf), terms.p, like, turn)
                for costs in (self.costs, self.loss)
            )

            def score_sites(sites: Ints) -> Incumbent:
                found = self.score(sites, None)
                if found.sites is None and evaluate(problem, sites).feasible:
                    return assign_zones(self, sites, turn)
                return found

            also = [] if self._at_least is None else [(loss, 1e-6 - self._at_least)]
            fewest = terms.min_gps.astype(float) * terms.min_panel
            best = SubsetSearch(
                problem, terms.p, objective, also, fewest, self._staffable, score_sites, turn, best
            ).run()
        return solve_assigned(self, solver, best, [like])

    def _gps_range(self, sites: Ints, fewest: Floats, most: Floats) -> tuple[Ints, Ints]:
        """The physicians that centres may have, with from ``fewest`` to ``most`` patients."""
        terms = self._terms
        by_panel = floor(most / terms.min_panel) if terms.min_panel else terms.gps
        return (
            np.maximum(terms.min_gps[sites], ceil(fewest / terms.max_panel)),
            np.minimum(terms.max_gps[sites], by_panel),
        )

    def _staffable(self, sites: Ints, fewest: Floats, most: Floats) -> Array:
        low, high = self._gps_range(sites, fewest, most)
        gps = self._terms.gps
        return np.asarray((low <= high).all(-1) & (low.sum(-1) <= gps) & (high.sum(-1) >= gps))


def best_preferred(problem: Problem, terms: Terms, solver: Solver) -> tuple[Incumbent, Incumbent]:
    """Solve the preference model. Return the plan valued at minus its benefit, and at its travel.

    The problem has no staffing and no empty zones. For ``coverage`` the travel is the least among
    all optima. For ``participation``, zones beyond the radius count for nothing wherever they go,
    so the travel is made small for the chosen sites, with no claim that it is least.
    """
    first = _Preferences(problem, terms)
    main = _first_stage(first, solver.portion(0.7 if terms.objective == "coverage" else 0.9))
    if main.sites is None:
        return main, Incumbent()
    at_least = -main.value * (1 - 1e-12)
    second = _Preferences(problem, terms, at_least)
    travel = second.score(main.sites, main.assigned)
    if not solver.plain:
        travel = travel.better(second.score(main.sites, None))
        shortest = evaluate(problem, main.sites).total_travel
        if not terms.nearest and travel.value > shortest:
            travel = travel.better(assign_zones(second, main.sites, solver.portion(0.3)))
    if terms.objective == "coverage":
        like = main.sites

        def shorten(problem: Problem, solver: Solver, best: Incumbent) -> Incumbent:
            return _Preferences(problem, terms, at_least).finish(solver, best, like)

        travel = in_two_steps(shorten, problem, solver, travel.bounded(0.0))
    assert travel.sites is not None
    return first.score(travel.sites, travel.assigned).bounded(main.bound), travel


def _first_stage(model: _Preferences, solver: Solver) -> Incumbent:
    problem, best = model.problem, Incumbent(bound=-model.problem.population)
    if solver.plain:
        return solve_assigned(model, solver, best)
    # With no limits on panels, this is a p-median in the benefit that people lose.
    relaxed = problem.with_charges(model.loss / problem.people + 1)
    assert model.p is not None
    free = least_travel(relaxed, model.p, replace(solver.portion(0.2), gap=0.0))
    best = best.bounded(free.bound - problem.population)
    if free.sites is None:
        return solve_assigned(model, solver, best)
    best = best.better(model.score(free.sites, None))
    if not model.nearest and not best.within(solver.gap):
        best = best.better(assign_zones(model, free.sites, solver.portion(0.3)))
    return model.finish(solver, best, free.sites)
