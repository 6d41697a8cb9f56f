"""Bands of neighbouring budgets, which share Lagrangian multipliers and passes of the diagram."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gaplan.exact.diagram.budget_pass import PassResult, budget_pass
from gaplan.exact.diagram.passes import FIRST_WIDTH, GROWTH, Findings, across, best_pass, inwards
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.relaxation import Relaxation, relax_budget
from gaplan.exact.diagram.rows import Rows
from gaplan.exact.diagram.surplus import Surplus
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints
from gaplan.support.clock import Clock

_CLEAR = 0.02  # a site is decided first if the other way would add this share to the bound


@dataclass(frozen=True)
class PassSetup:
    """The multipliers, candidate site orders and width for passes at budgets near ``cost``."""

    cost: float
    relaxed: Relaxation
    orders: tuple[Ints, ...]
    width: int
    """The most labels, or partial plans, that the next pass keeps at each level."""
    gap_left: float = 0.0
    """The relative gap that the last pass's bounds would have left by themselves."""

    @classmethod
    def at(cls, problem: Problem, cost: float, plan: Plan, clock: Clock) -> PassSetup:
        """Fit multipliers at ``cost``, and order first the sites with a large reduced cost."""
        relaxed = relax_budget(problem, cost, plan, clock)
        reduced = relaxed.gain - relaxed.rate * relaxed.surrogate @ Rows.of(problem, [cost]).uses
        clear = problem.required | (np.abs(reduced) > _CLEAR * plan.total_travel)
        sites = across(problem)
        ways = [sites, inwards(problem) if Surplus.of(problem) else sites[::-1]]
        orders = tuple(way[np.argsort(~clear[way], kind="stable")] for way in ways)
        return cls(cost, relaxed, orders, FIRST_WIDTH)


class Band(NamedTuple):
    """Neighbouring budgets: their cost ``limits``, and the total travel to beat in ``cutoffs``."""

    limits: Floats
    cutoffs: Floats
    gap: float
    setup: PassSetup

    @property
    def width(self) -> int:
        return self.setup.width

    @property
    def expected_gain(self) -> float:
        """The band's worst relative gap, discounted if its last pass left a wider gap than that."""
        return self.gap * (self.gap / max(self.gap, self.setup.gap_left, 1e-100)) ** 2

    def explore(self, problem: Problem, ranking: Ranking, clock: Clock) -> Findings[Band]:
        limits, cutoffs, _, setup = self
        rows, relaxed, width = Rows.of(problem, limits.tolist()), setup.relaxed, setup.width
        order, result = best_pass(
            setup.orders,
            lambda order: budget_pass(
                problem, ranking, rows, cutoffs, relaxed, order, width, clock
            ),
            lambda one: float(np.minimum(one.bounds, cutoffs).sum()),
            clock,
        )
        bounds, plans = _evaluated(problem, limits, result, clock)
        gap_left = float((1 - result.bounds / np.maximum(cutoffs, 1e-100)).max())
        setup = replace(setup, orders=(order,), width=GROWTH * width, gap_left=gap_left)
        return Findings(self._replace(setup=setup), bounds, plans, result.truncated)


def _evaluated(
    problem: Problem, limits: Floats, result: PassResult, clock: Clock
) -> tuple[dict[float, float], list[Plan]]:
    """Evaluate a pass's plans exactly. Return lower bounds by budget, and the feasible plans."""
    size = np.abs(result.costs) + problem.fixed_cost
    error = 3 * EPSILON * problem.rules.gp_weight + EPSILON + 1e-12 * size
    costs, plans = result.costs - error, []
    for at, sites in enumerate(result.plans):
        if clock.expired:
            break
        if (plan := evaluate(problem, sites)).feasible:
            plans.append(plan)
            costs[at] = plan.cost if plan.cost <= result.costs[at] + error[at] else costs[at]
    every = np.union1d(limits, [problem.cost_below(plan.cost) for plan in plans])
    every = every[every <= limits[-1]]
    order = np.argsort(costs)
    best = np.minimum.accumulate(np.append(math.inf, result.travels[order]))
    bounds = np.minimum(
        result.bounds[limits.searchsorted(every)], best[costs[order].searchsorted(every, "right")]
    )
    return dict(zip(every.tolist(), bounds.tolist(), strict=True)), plans
