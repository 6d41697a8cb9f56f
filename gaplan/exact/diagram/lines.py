"""Lower bounds on a front by supporting lines, where GPs come in whole panels.

The least of travel plus a slope times cost (see ``weighted_sum``) gives a line under the front.
Such bounds are loose where the front is not convex, which is mostly among the cheapest plans.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.diagram.passes import FIRST_WIDTH, GROWTH, Findings, across, best_pass, inwards
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.relaxation import Relaxation, relax_weighted_sum, spare_budget
from gaplan.exact.diagram.rows import Rows
from gaplan.exact.diagram.weighted_sum import minimise_weighted_sum
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.moves.neighbours import rounds_up
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock

_RATIO = 1.2  # of neighbouring slopes. Between two lines, about 0.2% of travel is lost.


@dataclass(frozen=True)
class Line:
    """A weighted sum, total travel plus ``slope`` times cost, and the best known ``plan`` in it."""

    slope: float
    plan: Plan
    costs: Floats
    """The budgets at which the line is to bound total travel."""
    gap: float
    """The most that the line could add to the bound at any budget, as a share of travel."""
    width: int
    gap_left: float = math.inf
    """The gap between the plan and the last pass's bound, as a share of the plan's travel."""
    relaxed: Relaxation | None = None
    orders: tuple[Ints, ...] = ()

    @property
    def expected_gain(self) -> float:
        """The relative gap that another pass may close, scaled to compare with a band's."""
        return 1.5 * min(self.gap, self.gap_left)

    def explore(self, problem: Problem, ranking: Ranking, clock: Clock) -> Findings[Line]:
        plan, slope = self.plan, self.slope
        relaxed = self.relaxed or relax_weighted_sum(problem, slope, plan, clock)

        def cost_terms(costs: list[float]) -> Floats:
            return slope * spare_budget(problem, Rows.of(problem, costs))

        cutoff = plan.total_travel + float(cost_terms([plan.cost])[0])
        order, found = best_pass(
            self.orders or (across(problem), inwards(problem)),
            lambda order: minimise_weighted_sum(
                problem, ranking, cutoff, relaxed, order, self.width, clock
            ),
            lambda one: one.least,
            clock,
        )
        scored = (evaluate(problem, sites) for sites in found.plans)
        plans = [one for one in scored if one.feasible]
        costs = [*self.costs.tolist(), *(one.cost for one in plans)]
        bounds = dict(zip(costs, (found.least - cost_terms(costs)).tolist(), strict=True))
        gap_left = (cutoff - found.least) / plan.total_travel if found.truncated else 0.0
        line = replace(
            self, width=GROWTH * self.width, gap_left=gap_left, relaxed=relaxed, orders=(order,)
        )
        return Findings(line, bounds, plans, found.truncated)


def lines_under(
    problem: Problem, plans: list[Plan], bounds: Mapping[float, float], known: Mapping[float, Line]
) -> Iterator[Line]:
    """Yield the lines that could raise ``bounds``, by budget. ``known`` has past lines by slope."""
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
        if line.gap_left > 0 and plan.total_travel > 0:
            yield replace(line, plan=plan, costs=every, gap=gap)
