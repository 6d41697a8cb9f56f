"""A band of neighbouring budgets, which share their prices and each pass of the diagram."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gaplan.exact.diagram.passes import FIRST_WIDTH, GROWTH, Findings, across, best_pass, inwards
from gaplan.exact.diagram.pricing import Pricing, price
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.rows import Rows
from gaplan.exact.diagram.sweep import Swept, sweep
from gaplan.exact.diagram.waste import Waste
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints
from gaplan.support.clock import Clock

_CLEAR = 0.02  # a site is decided first if the other way would add this share to the bound


@dataclass(frozen=True)
class Approach:
    """How to sweep the budgets near ``cost``: with these prices, in the best of these orders."""

    cost: float
    pricing: Pricing
    orders: tuple[Ints, ...]
    width: int
    """The most partial plans that the next pass keeps."""
    reach: float = 0.0
    """The gap that the last pass would have left by itself."""

    @classmethod
    def to(cls, problem: Problem, cost: float, plan: Plan, clock: Clock) -> Approach:
        """Sites that are not in doubt come first, and the rest in each of two orders."""
        pricing = price(problem, cost, plan, clock)
        surplus = pricing.worth - pricing.rate * pricing.blend @ Rows.of(problem, [cost]).uses
        clear = problem.required | (np.abs(surplus) > _CLEAR * plan.total_travel)
        sites = across(problem)
        ways = [sites, inwards(problem) if Waste.of(problem) else sites[::-1]]
        orders = tuple(way[np.argsort(~clear[way], kind="stable")] for way in ways)
        return cls(cost, pricing, orders, FIRST_WIDTH)


class Band(NamedTuple):
    """``cutoffs`` is the total travel below which a plan is news, at each of the ``limits``."""

    limits: Floats
    cutoffs: Floats
    gap: float
    approach: Approach

    @property
    def width(self) -> int:
        return self.approach.width

    @property
    def promise(self) -> float:
        """Its worst gap, or less if that is already narrower than its own passes would leave."""
        return self.gap * (self.gap / max(self.gap, self.approach.reach, 1e-100)) ** 2

    def explore(self, problem: Problem, ranking: Ranking, clock: Clock) -> Findings[Band]:
        limits, cutoffs, _, approach = self
        rows, pricing, width = Rows.of(problem, limits.tolist()), approach.pricing, approach.width
        order, swept = best_pass(
            approach.orders,
            lambda order: sweep(problem, ranking, rows, cutoffs, pricing, order, width, clock),
            lambda one: float(np.minimum(one.bounds, cutoffs).sum()),
            clock,
        )
        bounds, plans = _judged(problem, limits, swept, clock)
        reach = float((1 - swept.bounds / np.maximum(cutoffs, 1e-100)).max())
        approach = replace(approach, orders=(order,), width=GROWTH * width, reach=reach)
        return Findings(self._replace(approach=approach), bounds, plans, swept.narrow)


def _judged(
    problem: Problem, limits: Floats, swept: Swept, clock: Clock
) -> tuple[dict[float, float], list[Plan]]:
    """The evaluator's word on a pass's plans, and bounds that take them in."""
    size = np.abs(swept.costs) + problem.fixed_cost
    error = 3 * EPSILON * problem.rules.gp_weight + EPSILON + 1e-12 * size
    costs, plans = swept.costs - error, []
    for at, sites in enumerate(swept.plans):
        if clock.expired:
            break
        if (plan := evaluate(problem, sites)).feasible:
            plans.append(plan)
            costs[at] = plan.cost if plan.cost <= swept.costs[at] + error[at] else costs[at]
    every = np.union1d(limits, [problem.cost_below(plan.cost) for plan in plans])
    every = every[every <= limits[-1]]
    order = np.argsort(costs)
    best = np.minimum.accumulate(np.append(math.inf, swept.travels[order]))
    bounds = np.minimum(
        swept.bounds[limits.searchsorted(every)], best[costs[order].searchsorted(every, "right")]
    )
    return dict(zip(every.tolist(), bounds.tolist(), strict=True)), plans
