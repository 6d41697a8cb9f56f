"""The incumbents of the branch and bound on openings and closures: the best few plans so far."""

from __future__ import annotations

import math

from gaplan.exact.incumbent import TOLERANCE
from gaplan.model.evaluation.plan import Evaluation, Plan
from gaplan.model.problem import Problem
from gaplan.support.arrays import Ints


class Shortlist:
    """The best ``size`` feasible plans within a budget, by travel and then people displaced.

    A plan earns a place with a total travel below ``tie``; or with one up to ``cutoff``, if it
    displaces no more than ``most_displaced``.
    """

    def __init__(self, problem: Problem, size: int, budget: float = math.inf) -> None:
        self.problem, self.size, self.budget = problem, size, budget
        self.plans: list[Plan] = []
        self.tie = self.cutoff = self.most_displaced = math.inf
        self._seen: set[bytes] = set()

    def offer(self, sites: Ints) -> None:
        if sites.tobytes() not in self._seen:
            scored = Evaluation(self.problem, sites)
            if not scored.faults and scored.cost <= self.budget:
                self.take(scored.plan())
            self._seen.add(sites.tobytes())

    def take(self, plan: Plan) -> None:
        fresh = plan.sites.tobytes() not in self._seen
        self._seen.add(plan.sites.tobytes())
        if not (fresh and plan.feasible and plan.cost <= self.budget):
            return
        displaced = self.problem.displaced(plan.sites)
        behind = (
            at
            for at, rival in enumerate(self.plans)
            if _admits(self._bar(rival), plan.total_travel, displaced)
        )
        self.plans.insert(next(behind, len(self.plans)), plan)
        del self.plans[self.size :]
        if len(self.plans) == self.size:
            self.tie, self.cutoff, self.most_displaced = self._bar(self.plans[-1])

    def wants(self, travel: float, displaced: float) -> bool:
        return _admits((self.tie, self.cutoff, self.most_displaced), travel, displaced)

    def _bar(self, plan: Plan) -> tuple[float, float, float]:
        slack, displaced = TOLERANCE * plan.total_travel + 1e-12, self.problem.displaced(plan.sites)
        return plan.total_travel - slack, plan.total_travel + slack, displaced * (1 - 1e-8) - 1e-4


def _admits(bar: tuple[float, float, float], travel: float, displaced: float) -> bool:
    tie, cutoff, most_displaced = bar
    return travel < tie or (travel <= cutoff and displaced <= most_displaced)
