"""NSGA-II with repair, duplicate removal and local search."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import islice, takewhile

import numpy as np

from gaplan.model.problem import Problem
from gaplan.moves.greedy import greedy_order
from gaplan.search.archive import KEPT
from gaplan.search.combine import combinations
from gaplan.search.individual import Individual
from gaplan.search.local.explorer import FEW_SITES, Explorer
from gaplan.search.local.sweeps import Sweeps
from gaplan.search.local.walks import Walk, Walks
from gaplan.search.method import TravelMethod
from gaplan.search.operators import cross_by_area, mutate_area
from gaplan.search.params import SearchParams
from gaplan.search.redraw import Redraw
from gaplan.search.repair import repair
from gaplan.support.arrays import Bools, Ints, mask
from gaplan.support.clock import Clock

# Steps of local search in a generation, and areas redrawn. They grow with a front of over 75 plans.
_DESCENT_STEPS = 64
_FRONT_STEPS = 160
_CHAMPION_STEPS = 48
_SWEEP_STEPS = 32
_AREAS = 32


class Memetic(TravelMethod):
    """The offspring make the large moves; local search polishes them and fills in the front."""

    population = 32
    generations = None
    patience = 4

    def __init__(
        self, problem: Problem, params: SearchParams, clock: Clock, threads: Executor | None
    ) -> None:
        super().__init__(problem, params, clock, threads)
        self._explorer = explorer = Explorer(problem, self.archive, self.out_of_time, threads)
        explorer.inspected = self.inspected
        self._walks, self._sweeps = Walks(explorer), Sweeps(explorer)
        self._redraw = Redraw(problem, self.archive, self.rng)
        self._born: set[int] = set()
        self._combined = np.empty((0, 2))
        # Gains come further apart without local search, and where GPs must round luckily.
        if not params.local_search:
            self.patience = 25
        elif problem.staffing.rounds_up and problem.n_sites <= FEW_SITES:
            self.patience = 10

    def start(self, seeds: Sequence[Ints]) -> list[Individual]:
        """The seeds, and greedy plans of every size: on a blank map, or on top of today's."""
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
        population = self._bear(plans, regardless=len(seeds) + 2 * self.population)
        if self.params.local_search and not self.out_of_time():
            self._walks.begin(np.flatnonzero(base))
            self._fill_in()
        return population

    def _fill_in(self) -> None:
        self._sweeps.sweep(_FRONT_STEPS, depth=1)

    def _affordable(self, order: Ints) -> int:
        """How many of these sites can open before a limit is passed."""
        problem, staffing = self.problem, self.problem.staffing
        gps = staffing.most_total - staffing.whole_floor[problem.required].sum()
        return int(np.cumsum(staffing.whole_floor[order]).searchsorted(gps, "right")) + 1

    def offspring(self, parents: list[Individual]) -> list[Individual]:
        parents = sorted(parents, key=lambda parent: parent.fitness.values[0])
        turn = self.clock.portion(0.3)  # which leaves time to score them, however many are wanted
        drawn = (self._vary(parents) for _ in takewhile(lambda _: turn.left, range(self.size)))
        children = self._bear([repair(self.problem, genes, self.rng) for genes in drawn])
        if not self.params.local_search:
            return children
        redrawn, polished = self._improve(children)
        children += redrawn + self._combine()
        fresh = [entry.sites for entry in self.archive.front() if entry.key not in self._born]
        sample = self.rng.permutation(len(fresh))[: self.size // 2 + 1]
        return children + self._bear(polished + [fresh[index] for index in sample])

    def _improve(self, children: list[Individual]) -> tuple[list[Individual], list[Ints]]:
        """A generation's local search. Returns more children, and the plans where walks ended."""
        sweeps, scale = self._sweeps, float(np.clip(len(self.archive.front()) / 75, 1, 5))
        polished = self._polish(children, int(_DESCENT_STEPS * scale))
        self._walks.undercut()
        foreseen = not self.problem.staffing.follows_patients  # a child's cost
        redrawn = self._bear(self._redraw.children(int(_AREAS * scale))) if foreseen else []
        sweeps.sweep(int(_FRONT_STEPS * scale), depth=1)
        sweeps.try_champions(int(_CHAMPION_STEPS * min(scale, 2)))
        sweeps.sweep(int(_SWEEP_STEPS * scale), depth=KEPT)
        return redrawn, polished

    def _combine(self) -> list[Individual]:
        """Children of three parents. Few succeed, so a front that stands still gets one try."""
        if np.array_equal(self._combined, self.archive.points()):
            return []
        self._combined = self.archive.points()
        combined = combinations(self.problem, self.archive, self.rng)
        unborn = (sites for sites in combined if self.archive.key(sites) not in self._born)
        return self._bear(islice(unborn, self.size))

    def _vary(self, parents: list[Individual]) -> Bools:
        """One child's open sites. Its parents are most often close in cost."""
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
            if not params.mutation or self.archive.key(child.nonzero()[0]) not in self._born:
                break
            child = mutate_area(problem, child, rng)
        return child

    def _polish(self, children: list[Individual], steps: int) -> list[Ints]:
        """Descend from as many children as the steps allow."""
        walks = (
            Walk(
                child.sites,
                max(steps, 2 * len(child.sites)),
                child.fitness.values[0] if self.rng.random() < 0.5 else None,
            )
            for child in children
        )
        return self._walks.descend(walks, steps)

    def _bear(self, plans: Iterable[Ints], *, regardless: int = 0) -> list[Individual]:
        """Score the plans that have never been in the population, a few ``regardless`` of time."""
        born: list[Individual] = []
        for sites in plans:
            if len(born) >= regardless and self.out_of_time():
                break
            key = self.archive.key(sites)
            if key not in self._born:
                self._born.add(key)
                born.append(Individual.of(self.score(sites), self.problem.n_sites))
        return born
