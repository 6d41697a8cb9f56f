"""What is known of a front while it is proven: its plans, and a bound at each budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gaplan.exact.changes.options import Options
from gaplan.exact.incumbent import Incumbent
from gaplan.model.evaluation.plan import Plan
from gaplan.model.pareto import front_of
from gaplan.model.problem import Problem
from gaplan.support.arrays import Ints


class Budget(NamedTuple):
    limit: float
    plan: Plan | None
    """The best plan known that the budget buys."""
    best: Incumbent
    """The same, with the bound."""
    like: list[Ints]


class Ledger:
    """Works in total travel, on a problem with no empty zones."""

    def __init__(
        self,
        problem: Problem,
        plans: list[Plan],
        on_progress: Callable[[int, int], None] | None,
        options: Options | None = None,
    ) -> None:
        self.options = options
        """What is already known of the plans from today."""
        self.problem, self.plans, self._on_progress = problem, plans, on_progress
        nearest = problem.travel.nearest(np.flatnonzero(problem.allowed)).travel
        self._bounds = {math.inf: float((problem.demand.travel_weight * nearest).sum())}

    def record(self, bounds: Iterable[tuple[float, float]], plans: Sequence[Plan] = ()) -> None:
        """Each bound comes after its budget, and so holds for any smaller one."""
        for limit, bound in bounds:
            self._bounds[limit] = max(bound, self._bounds.get(limit, 0.0))
        if plans:
            self.plans = front_of([*self.plans, *plans])

    def record_whole_front(self, plans: Sequence[Plan]) -> None:
        """These are all the efficient plans, cheapest first, so every budget is settled."""
        limits = [*(self.problem.cost_below(plan.cost) for plan in plans), math.inf]
        travels = [math.inf, *(plan.total_travel for plan in plans)]
        self.record(zip(limits, travels, strict=True), plans)

    def report(self, left: int) -> None:
        """Say that this many budgets are still open."""
        if self._on_progress:
            self._on_progress(max(0, len(self.plans) + 1 - left), len(self.plans) + 1)

    def known(self, plans: Sequence[Plan | None], limits: Sequence[float]) -> list[Incumbent]:
        """Each plan, with the bound at its limit."""
        budgets, bounds = np.array(sorted(self._bounds.items())).T
        onwards = np.maximum.accumulate(bounds[::-1])[::-1][budgets.searchsorted(limits)]
        return [
            incumbent(plan).bounded(bound)
            for plan, bound in zip(plans, onwards.tolist(), strict=True)
        ]

    def open_budgets(self, gap: float = 0.0) -> list[Budget]:
        """Of a budget just under each plan's cost, and one with no limit, those not settled."""
        plans = self.plans
        limits = [self.problem.cost_below(plan.cost) for plan in plans] + [math.inf]
        bought = [None, *plans]
        return [
            Budget(limits[at], bought[at], best, [p.sites for p in plans[max(0, at - 3) : at + 1]])
            for at, best in enumerate(self.known(bought, limits))
            if not best.within(gap)
        ]


def incumbent(plan: Plan | None) -> Incumbent:
    return Incumbent(plan.sites, plan.total_travel) if plan else Incumbent()
