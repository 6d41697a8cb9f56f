"""The state of a front's proof: the best plans known, and a bound on travel at each budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gaplan.exact.changes.options import OptionFinder
from gaplan.exact.incumbent import Incumbent
from gaplan.model.evaluation.plan import Plan
from gaplan.model.pareto import front_of
from gaplan.model.problem import Problem
from gaplan.support.arrays import Ints


class Budget(NamedTuple):
    """A limit on cost, within which the least travel is not yet proven."""

    limit: float
    plan: Plan | None
    """The plan of least travel known within the limit, if there is one."""
    best: Incumbent
    """That plan as an incumbent, with the lower bound on total travel within the limit."""
    like: list[Ints]  # the sites of plans that cost about as much


class Ledger:
    """Keeps a front's plans, and lower bounds on total travel by budget. No zone may be empty."""

    def __init__(
        self,
        problem: Problem,
        plans: list[Plan],
        on_progress: Callable[[int, int], None] | None,
        options: OptionFinder | None = None,
    ) -> None:
        self.options = options
        """The plans and bounds already found for each count of changes from today, if any."""
        self.problem, self.plans, self._on_progress = problem, plans, on_progress
        nearest = problem.travel.nearest(np.flatnonzero(problem.allowed)).travel
        self._bounds = {math.inf: float((problem.demand.travel_weight * nearest).sum())}

    def record(self, bounds: Iterable[tuple[float, float]], plans: Sequence[Plan] = ()) -> None:
        """Record new plans, and pairs of a budget and a lower bound on total travel within it."""
        for limit, bound in bounds:
            self._bounds[limit] = max(bound, self._bounds.get(limit, 0.0))
        if plans:
            self.plans = front_of([*self.plans, *plans])

    def record_whole_front(self, plans: Sequence[Plan]) -> None:
        """Record the complete Pareto front, cheapest plan first, which proves every budget."""
        limits = [*(self.problem.cost_below(plan.cost) for plan in plans), math.inf]
        travels = [math.inf, *(plan.total_travel for plan in plans)]
        self.record(zip(limits, travels, strict=True), plans)

    def report(self, left: int) -> None:
        """Report progress to the caller, given the number of budgets ``left`` to prove."""
        if self._on_progress:
            self._on_progress(max(0, len(self.plans) + 1 - left), len(self.plans) + 1)

    def known(self, plans: Sequence[Plan | None], limits: Sequence[float]) -> list[Incumbent]:
        """Return each plan as an incumbent, with the best lower bound known at its cost limit."""
        budgets, bounds = np.array(sorted(self._bounds.items())).T
        best = np.maximum.accumulate(bounds[::-1])[::-1][budgets.searchsorted(limits)]
        return [
            incumbent(plan).bounded(bound) for plan, bound in zip(plans, best.tolist(), strict=True)
        ]

    def open_budgets(self, gap: float = 0.0) -> list[Budget]:
        """List the unproven budgets, out of one just under each plan's cost and one unlimited."""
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
