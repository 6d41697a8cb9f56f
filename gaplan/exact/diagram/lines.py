"""Lines under a ``panel`` front. Each has its own slope, prices and passes of the diagram."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.diagram.passes import FIRST_WIDTH, GROWTH, Findings, across, best_pass, inwards
from gaplan.exact.diagram.pricing import Pricing, price_at, unwasted
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.rows import Rows
from gaplan.exact.diagram.tangent import touch
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.moves.neighbours import rounds_up
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock

_RATIO = 1.2  # of neighbouring slopes. Between two lines, about 0.2% of travel is lost.


@dataclass(frozen=True)
class Line:
    """``slope`` is total travel for a unit of cost, and no plan known is lower than ``plan``."""

    slope: float
    plan: Plan
    costs: Floats
    """The budgets to bound."""
    gap: float
    """The most that it could add to the bound at a budget, as a share of travel."""
    width: int
    reach: float = math.inf
    """How far below the plan the last pass left the line, as a share of its travel."""
    pricing: Pricing | None = None
    orders: tuple[Ints, ...] = ()

    @property
    def promise(self) -> float:
        """As for a band, though a pass closes more of the gap."""
        return 1.5 * min(self.gap, self.reach)

    def explore(self, problem: Problem, ranking: Ranking, clock: Clock) -> Findings[Line]:
        plan, slope = self.plan, self.slope
        pricing = self.pricing or price_at(problem, slope, plan, clock)

        def tolls(costs: list[float]) -> Floats:
            return slope * unwasted(problem, Rows.of(problem, costs))

        cutoff = plan.total_travel + float(tolls([plan.cost])[0])
        order, found = best_pass(
            self.orders or (across(problem), inwards(problem)),
            lambda order: touch(problem, ranking, cutoff, pricing, order, self.width, clock),
            lambda one: one.least,
            clock,
        )
        scored = (evaluate(problem, sites) for sites in found.plans)
        plans = [one for one in scored if one.feasible]
        costs = [*self.costs.tolist(), *(one.cost for one in plans)]
        bounds = dict(zip(costs, (found.least - tolls(costs)).tolist(), strict=True))
        reach = (cutoff - found.least) / plan.total_travel if found.narrow else 0.0
        line = replace(
            self, width=GROWTH * self.width, reach=reach, pricing=pricing, orders=(order,)
        )
        return Findings(line, bounds, plans, found.narrow)


def lines_under(
    problem: Problem, plans: list[Plan], bounds: Mapping[float, float], known: Mapping[float, Line]
) -> Iterator[Line]:
    """Those that could raise these bounds, which are by budget. ``known`` is by slope."""
    if not (rounds_up(problem) and problem.rules.gp_weight and bounds and plans[1:]):
        return
    costs, travels = np.array([(plan.cost, plan.total_travel) for plan in plans]).T
    limits, lows = np.array(list(bounds.items())).T
    steps = np.log(-np.diff(travels) / np.diff(costs)) / math.log(_RATIO)
    slopes = _RATIO ** np.arange(math.floor(steps.min()), math.ceil(steps.max()) + 1.0)
    values = travels + slopes[:, None] * costs
    highest = values.min(axis=1)[:, None] - slopes[:, None] * limits
    gains, best, every = (
        highest.max(axis=0) - lows,
        highest.argmax(axis=0),
        np.union1d(costs, limits),
    )
    for at in np.unique(best[gains > 0]).tolist():
        slope, plan = float(slopes[at]), plans[values[at].argmin()]
        own = (best == at) & (gains > 0)
        gap = float((gains[own] / highest[at, own]).max())
        line = known.get(slope) or Line(slope, plan, every, gap, FIRST_WIDTH)
        if line.reach > 0 and plan.total_travel > 0:
            yield replace(line, plan=plan, costs=every, gap=gap)
