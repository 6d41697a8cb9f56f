"""The interface between the NSGA-II loop and a search method, and the rules for stopping."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import ClassVar

import numpy as np

from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.pareto import front_of
from gaplan.model.problem import Problem
from gaplan.search.archive import Archive, Entry
from gaplan.search.individual import Individual
from gaplan.search.params import SearchParams
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock

_LONGEST_WAIT = 40  # generations
_LARGE = 1_000_000  # zone-site pairs


class Method(ABC):
    """A search method, which makes the first population and the offspring, and keeps the front."""

    population: ClassVar[int]
    generations: ClassVar[int | None]

    def __init__(self, problem: Problem, params: SearchParams, clock: Clock) -> None:
        self.problem, self.params, self.clock = problem, params, clock
        self.size = params.population or self.population
        self.rng = np.random.default_rng(params.seed)
        self.inspected: list[tuple[float, ...]] = []
        self.evaluations = 0
        self._scoring_s = 0.0

    @abstractmethod
    def start(self, seeds: Sequence[Ints]) -> list[Individual]: ...

    @abstractmethod
    def offspring(self, parents: list[Individual]) -> list[Individual]: ...

    @abstractmethod
    def points(self) -> Floats:
        """Return the Pareto front found so far, as a row of objective values for each plan."""

    @property
    @abstractmethod
    def front_size(self) -> int:
        """Estimate the number of plans on the front found so far."""

    @abstractmethod
    def stagnant(self, fronts: list[Floats]) -> bool:
        """Return whether the search has stopped improving, given each generation's front."""

    @abstractmethod
    def front(self, problem: Problem) -> list[Plan]:
        """Return the final front, scored exactly on the original ``problem``."""

    def count_scoring(self, plans: int, seconds: float) -> None:
        if self.evaluations or plans > 1:  # the first also builds the travel's index
            self._scoring_s += seconds
        self.evaluations += plans

    def out_of_time(self) -> bool:
        """Return whether the search must stop, to leave time for scoring the front exactly.

        With no feasible plan by half time, the rest is better spent on an exact method.
        """
        clock, front_size = self.clock, self.front_size
        return clock.left <= (1.5 * self.time_to_score(front_size) if front_size else clock.elapsed)

    def time_to_score(self, plans: int) -> float:
        return plans * self._scoring_s / (self.evaluations + 1)


class TravelMethod(Method):
    """A search method for cost against mean travel, which keeps its plans in an ``Archive``."""

    patience: int
    """The fewest generations without a better front after which the search stops."""

    def __init__(
        self, problem: Problem, params: SearchParams, clock: Clock, threads: Executor | None
    ) -> None:
        super().__init__(problem, params, clock)
        self.archive = Archive(problem)

    @property
    def front_size(self) -> int:
        return self.archive.front_size

    def points(self) -> Floats:
        return self.archive.points()

    def score(self, sites: Ints, gps: Ints | None = None) -> Plan:
        """Evaluate a plan, and if it is feasible archive its sites at their cheapest staffing."""
        started = self.clock.elapsed
        plan = evaluate(self.problem, sites, gps=gps)
        self.count_scoring(1, self.clock.elapsed - started)
        if plan.feasible:
            self.inspected.append((plan.cost, plan.mean_travel))
            cost = plan.cost
            if gps is not None:
                staffing = self.problem.staffing
                cost = self.problem.cost(
                    sites, max(staffing.whole_floor[sites].sum(), staffing.least_total)
                )
            self.archive.add(Entry(self.archive.key(sites), sites, cost, plan.mean_travel))
        return plan

    @property
    def unlimited(self) -> bool:
        """Whether the search has no limit on time or generations, so only stagnation stops it."""
        return self.clock.left == np.inf and self.params.generations is self.generations is None

    def stagnant(self, fronts: list[Floats]) -> bool:
        problem, generation, unlimited = self.problem, len(fronts) - 1, self.unlimited
        # A large front goes on making tiny gains for hours. With no limit set, that is stagnant.
        size = problem.n_sites * len(problem.people) / _LARGE
        tolerance = 1e-3 * size**0.5 if unlimited and size > 1 else 1e-9
        if problem.choice_affects_cost and problem.staffing.whole and unlimited:
            tolerance = max(tolerance, 1e-3)  # any move may save a GP by rounding
        elif problem.register and problem.choice_affects_cost and unlimited:
            tolerance = max(tolerance, 1e-4)  # plans that differ in a sliver of a GP never end
        # Patience grows with the time that the front took to reach its present state.
        wait = max(self.patience, min(generation // 2, _LONGEST_WAIT))
        return generation >= wait and gain(fronts[-1 - wait], fronts[-1]) <= tolerance

    def front(self, problem: Problem) -> list[Plan]:
        error = 1e-9 * self.problem.travel.longest()
        return front_of(evaluate(problem, e.sites) for e in self.archive.contenders(error))


def gain(before: Floats, after: Floats) -> float:
    """Return the mean relative fall in travel from one front to a later one, at equal cost."""
    if not len(after):
        return 0.0
    at = np.searchsorted(before[:, 0], after[:, 0], "right") - 1
    was = np.append(before[:, 1], np.inf)[at]
    return float(np.mean(1 - (after[:, 1] + 1e-12) / (was + 1e-12)))
