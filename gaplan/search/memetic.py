"""The default search for cost against mean travel: NSGA-II with repair and local search.

Local search (``local``) improves the offspring and fills in the front. Plans that are several moves
from any other are reached by ``area_search``, ``local.elites`` and ``combine``.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import islice, takewhile

import numpy as np

from gaplan.model.problem import Problem
from gaplan.moves.greedy import greedy_order
from gaplan.search.archive import KEPT
from gaplan.search.area_search import AreaSearch
from gaplan.search.combine import combinations
from gaplan.search.individual import Individual
from gaplan.search.local.descents import Descent, Descents
from gaplan.search.local.explorer import FEW_SITES, Explorer
from gaplan.search.local.sweeps import Sweeps
from gaplan.search.method import TravelMethod
from gaplan.search.operators import cross_by_area, mutate_area
from gaplan.search.params import SearchParams
from gaplan.search.repair import repair
from gaplan.support.arrays import Bools, Ints, mask
from gaplan.support.clock import Clock

# Steps of local search in a generation, and areas searched. They grow on a front of over 75 plans.
_DESCENT_STEPS = 64
_FRONT_STEPS = 160
_ELITE_STEPS = 48
_SWEEP_STEPS = 32
_AREAS = 32


class Memetic(TravelMethod):
    """A memetic algorithm: offspring make the large moves, and local search the small ones."""

    population = 32
    generations = None
    patience = 4

    def __init__(
        self, problem: Problem, params: SearchParams, clock: Clock, threads: Executor | None
    ) -> None:
        super().__init__(problem, params, clock, threads)
        self._explorer = explorer = Explorer(problem, self.archive, self.out_of_time, threads)
        explorer.inspected = self.inspected
        self._descents, self._sweeps = Descents(explorer), Sweeps(explorer)
        self._area_search = AreaSearch(problem, self.archive, self.rng)
        self._seen: set[int] = set()
        self._combined = np.empty((0, 2))
        # Gains come further apart without local search, and where they depend on how GPs round.
        if not params.local_search:
            self.patience = 25
        elif problem.staffing.rounds_up and problem.n_sites <= FEW_SITES:
            self.patience = 10

    def start(self, seeds: Sequence[Ints]) -> list[Individual]:
        """Make the first population from the seeds and from greedy plans of every size."""
        problem = self.problem
        outlay = problem.site_cost + problem.rules.gp_weight * problem.staffing.whole_floor
        prices = [outlay] + ([np.ones_like(outlay)] if np.ptp(outlay) else [])
        least = problem.staffing.whole_floor
        if np.ptp(least) and least[problem.allowed].sum() > problem.staffing.most_total:
            prices.append(least.astype(float))  # the dearest plans run out of GPs, not of money
        plans, base = list(seeds), problem.required
        if problem.rules.from_today:
            base = base | (problem.sites.existing & problem.allowed)
        for price in prices:
            order = greedy_order(
                problem, price, problem.max_clinics, self.clock.portion(0.15), base
            )
            order = order[: self._affordable(order)]
            spread = np.linspace(0, 1, max(self.size // len(prices), 16)) ** 1.5 * len(order)
            sizes = np.unique(spread.round().astype(int))
            plans += [
                repair(problem, base | mask(order[:n], problem.n_sites), self.rng) for n in sizes
            ]
        population = self._evaluate_unseen(plans, regardless=len(seeds) + 2 * self.population)
        if self.params.local_search and not self.out_of_time():
            self._descents.begin(np.flatnonzero(base))
            self._fill_in()
        return population

    def _fill_in(self) -> None:
        self._sweeps.sweep(_FRONT_STEPS, depth=1)

    def _affordable(self, order: Ints) -> int:
        """Count the sites that can open in this order, up to the first beyond the cap on GPs."""
        problem, staffing = self.problem, self.problem.staffing
        gps = staffing.most_total - staffing.whole_floor[problem.required].sum()
        return int(np.cumsum(staffing.whole_floor[order]).searchsorted(gps, "right")) + 1

    def offspring(self, parents: list[Individual]) -> list[Individual]:
        parents = sorted(parents, key=lambda parent: parent.fitness.values[0])
        turn = self.clock.portion(0.3)  # which leaves time to score them, however many are wanted
        drawn = (self._vary(parents) for _ in takewhile(lambda _: turn.left, range(self.size)))
        children = self._evaluate_unseen([repair(self.problem, genes, self.rng) for genes in drawn])
        if not self.params.local_search:
            return children
        by_area, polished = self._improve(children)
        children += by_area + self._combine()
        fresh = [entry.sites for entry in self.archive.front() if entry.key not in self._seen]
        sample = self.rng.permutation(len(fresh))[: self.size // 2 + 1]
        return children + self._evaluate_unseen(polished + [fresh[index] for index in sample])

    def _improve(self, children: list[Individual]) -> tuple[list[Individual], list[Ints]]:
        """Run one generation's local search. Return new children and the descents' end plans."""
        sweeps, scale = self._sweeps, float(np.clip(len(self.archive.front()) / 75, 1, 5))
        polished = self._polish(children, int(_DESCENT_STEPS * scale))
        self._descents.seek_cheaper()
        predictable = not self.problem.staffing.follows_patients  # a child's cost
        by_area = (
            self._evaluate_unseen(self._area_search.children(int(_AREAS * scale)))
            if predictable
            else []
        )
        sweeps.sweep(int(_FRONT_STEPS * scale), depth=1)
        sweeps.explore_elites(int(_ELITE_STEPS * min(scale, 2)))
        sweeps.sweep(int(_SWEEP_STEPS * scale), depth=KEPT)
        return by_area, polished

    def _combine(self) -> list[Individual]:
        """Make children by three-parent crossover, if the front has changed since the last try."""
        if np.array_equal(self._combined, self.archive.points()):
            return []
        self._combined = self.archive.points()
        combined = combinations(self.problem, self.archive, self.rng)
        unseen = (sites for sites in combined if self.archive.key(sites) not in self._seen)
        return self._evaluate_unseen(islice(unseen, self.size))

    def _vary(self, parents: list[Individual]) -> Bools:
        """Make one child's open sites by crossover or mutation. Mates tend to be close in cost."""
        rng, params, problem = self.rng, self.params, self.problem
        index, draw = int(rng.integers(len(parents))), rng.random()
        genes = parents[index].genes
        if draw < params.crossover:
            mate = (index + round(rng.laplace(0, 1 + len(parents) / 8))) % len(parents)
            child = cross_by_area(problem, genes, parents[mate].genes, rng)
        elif draw < params.crossover + params.mutation:
            child = mutate_area(problem, genes, rng)
        else:
            child = genes > 0
        for _ in range(3):  # a duplicate would be wasted, so change it further
            if not params.mutation or self.archive.key(child.nonzero()[0]) not in self._seen:
                break
            child = mutate_area(problem, child, rng)
        return child

    def _polish(self, children: list[Individual], steps: int) -> list[Ints]:
        """Run descents from as many children as ``steps`` allows, and return their end plans."""
        descents = (
            Descent(
                child.sites,
                max(steps, 2 * len(child.sites)),
                child.fitness.values[0] if self.rng.random() < 0.5 else None,
            )
            for child in children
        )
        return self._descents.descend(descents, steps)

    def _evaluate_unseen(self, plans: Iterable[Ints], *, regardless: int = 0) -> list[Individual]:
        """Score the plans not seen before, until time is up and ``regardless`` are scored."""
        scored: list[Individual] = []
        for sites in plans:
            if len(scored) >= regardless and self.out_of_time():
                break
            key = self.archive.key(sites)
            if key not in self._seen:
                self._seen.add(key)
                scored.append(Individual.of(self.score(sites), self.problem.n_sites))
        return scored
