"""NSGA-II with local search, for objectives that are treated as black boxes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gaplan.model.evaluation.plan import Plan
from gaplan.model.objectives.goals import Goals
from gaplan.model.pareto import hypervolume, reference_for
from gaplan.model.problem import Problem
from gaplan.search.general import scoring
from gaplan.search.general.archive import GeneralArchive, rounded
from gaplan.search.general.enumeration import Enumeration
from gaplan.search.general.variation import Variation
from gaplan.search.individual import Individual
from gaplan.search.method import Method
from gaplan.search.params import SearchParams
from gaplan.search.repair import repair
from gaplan.support.arrays import Array, Floats, Ints, mask
from gaplan.support.clock import Clock

_BATCH = 256  # children that are made and scored together; a generation has two batches
_FEW_PLANS = 4096  # which are simply all scored
_SMALL_FRONT = 300
_NEGLIGIBLE = 1e-3  # of the hypervolume: a gain that does not count on a large front
_PATIENCE = (5_000, 700, 60_000)
"""Plans tried with no gain before the search stops: the minimum, per site, and the maximum."""


class Evolution(Method):
    """NSGA-II for any objectives, which gives local search more time while it gains more."""

    population = 200
    generations = None

    def __init__(self, problem: Problem, params: SearchParams, clock: Clock, goals: Goals) -> None:
        super().__init__(problem, params, clock)
        self._goals, self._varies_gps = goals, scoring.varies_gps(problem, goals)
        self._archive = GeneralArchive(problem.n_sites + 1, len(goals.objectives))
        self._variation = Variation(problem, self.rng, self._varies_gps)
        self._keys = self.rng.integers(1, 2**62, problem.n_sites + 1)
        self._seen: set[int] = set()
        self._gains = {"children": 1.0, "neighbours": 0.01}
        """The recent share of children, and of local search's neighbours, that joined the front."""
        self._credit = 0.0
        self._drawn = self._gained_at = self._measured_at = self._wins = 0
        self._best: Floats = self.points()
        self._exhausted = False

    @property
    def front_size(self) -> int:
        return self._archive.front_size

    def points(self) -> Floats:
        return self._archive.points()

    def front(self, problem: Problem) -> list[Plan]:
        return scoring.front(problem, self._goals, self._archive)

    def start(self, seeds: Sequence[Ints]) -> list[Individual]:
        """Make the first population from the seeds, today's clinics and random plans."""
        problem, rng, count = self.problem, self.rng, min(self.size, _BATCH)
        rows = rng.random((count, problem.n_sites)) < rng.random((count, 1)) ** 2
        rows = np.vstack(
            [problem.sites.existing, rows ^ (problem.sites.existing & problem.rules.from_today)]
        )
        plans = [*seeds, *(repair(problem, row, rng) for row in rows)]
        genes = np.array([mask(sites, problem.n_sites + 1) for sites in plans], dtype=np.int32)
        if self._varies_gps:
            more = genes.copy()
            spare = int(problem.staffing.most_total - problem.staffing.least_total)
            more[:, -1] = rng.integers(0, max(spare, 0) + 1, len(more))
            genes = np.vstack([genes, more])
        scored = self._evaluate_unseen(genes)
        every = Enumeration(problem, self._goals)
        if self.params.local_search and every.at_most(_FEW_PLANS):
            scored += [one for genes in every.genes() for one in self._evaluate_unseen(genes)]
            self._exhausted = not self.out_of_time()
        return scored

    def offspring(self, parents: list[Individual]) -> list[Individual]:
        """Make new plans by variation and local search. Higher-ranked parents breed more."""
        genes, scored = np.array([parent.genes for parent in parents]), []
        first = np.array([parent.fitness.values[0] for parent in parents])
        evolves = self.params.crossover + self.params.mutation > 0
        for _ in range(2):
            if evolves and not self.out_of_time():
                scored += self._evaluate_unseen(self._children(genes, first), "children")
            if self.params.local_search and not self.out_of_time():
                rates = {kind: rate + 1e-4 for kind, rate in self._gains.items()}
                self._credit += _BATCH * np.clip(rates["neighbours"] / rates["children"], 0.1, 4)
                neighbours = self._neighbours(genes)
                self._exhausted = not (evolves or len(neighbours) or self._credit <= 0)
                scored += self._evaluate_unseen(neighbours, "neighbours")
            self._drawn += _BATCH
        return scored

    def stagnant(self, fronts: list[Floats]) -> bool:
        """Return whether the front has not improved lately, nor in the last quarter of the run."""
        strict = self.front_size <= _SMALL_FRONT and self.problem.by_nearest
        if self._wins and (strict or self._drawn > 1.1 * self._measured_at):
            now, reference = self.points(), reference_for(self.points())
            if strict or hypervolume(now, reference) > (1 + _NEGLIGIBLE) * hypervolume(
                self._best, reference
            ):
                self._gained_at, self._best = self._drawn, now
            self._wins, self._measured_at = 0, self._drawn
        fewest, each, most = _PATIENCE
        patience = np.clip(each * self.problem.n_sites, fewest, most) / (1 if strict else 3)
        patience = fewest if self._goals.linear and self.params.local_search else patience
        idle = self._drawn - self._gained_at
        return self._exhausted or idle > max(patience, 0.25 * self._drawn)

    def _children(self, parents: Array, first: Floats) -> Array:
        """Cross parents that are close in the ``first`` objective, and mutate any duplicates."""
        rng, params, count = self.rng, self.params, len(parents)
        order = np.argsort(first, kind="stable")
        one = (rng.random(_BATCH) ** 1.5 * count).astype(np.intp)
        place = np.abs(order.argsort()[one] + rng.laplace(0, 1 + count / 12, _BATCH).round())
        other = order[np.where(place < count, place, 2 * count - 1 - place).clip(0).astype(np.intp)]
        crossed = rng.random(_BATCH) * (params.crossover + params.mutation) < params.crossover
        children = parents[one]
        children[crossed] = self._variation.cross(children[crossed], parents[other[crossed]])
        if params.mutation:
            known = np.array([key in self._seen for key in (children @ self._keys).tolist()])
            children[known] = self._variation.mutate(children[known])
        return self._repaired(children)

    def _neighbours(self, parents: Array) -> Array:
        """List the neighbours of unexplored archived plans, or else of the best parent."""
        archive, rows = self._archive, [parents[:0]]
        if not archive.front_size:
            self._credit = 0
            return self._within_quotas(self._variation.neighbours(parents[0]))
        waiting = np.flatnonzero(~archive.explored)
        ahead = waiting < archive.front_size
        for at in np.append(self.rng.permutation(waiting[ahead]), waiting[~ahead]):
            if self._credit <= 0:
                break
            archive.explored[at] = True
            rows.append(self._within_quotas(self._variation.neighbours(archive.genes[at])))
            self._credit -= len(rows[-1])
        self._credit = min(self._credit, 1)
        return np.vstack(rows)

    def _over_quota(self, genes: Array) -> Array:
        over = [genes[:, :-1] @ one.uses > one.most + 1e-6 for one in self.problem.quotas]
        return np.asarray(np.any([np.zeros(len(genes), dtype=bool), *over], axis=0))

    def _within_quotas(self, genes: Array) -> Array:
        return np.asarray(genes[~self._over_quota(genes)])

    def _repaired(self, genes: Array) -> Array:
        problem = self.problem
        for at in np.flatnonzero(self._over_quota(genes)):
            genes[at, :-1] = mask(repair(problem, genes[at, :-1] > 0, self.rng), problem.n_sites)
        return genes

    def _evaluate_unseen(self, genes: Array, kind: str | None = None) -> list[Individual]:
        """Score unseen plans. Return those that the archive keeps, and a few infeasible ones."""
        keys, fresh = (genes @ self._keys).tolist(), []
        for at, key in enumerate(keys):
            if key not in self._seen:
                self._seen.add(key)
                fresh.append(at)
        if not fresh:
            return []
        started = self.clock.elapsed
        values, violation, ties = scoring.score(self.problem, self._goals, genes[fresh], self.clock)
        self.count_scoring(len(values), self.clock.elapsed - started)
        genes, feasible = genes[fresh[: len(values)]], np.flatnonzero(violation == 0)
        kept, wins = self._archive.add(genes[feasible], values[feasible], ties[feasible])
        self.inspected += map(tuple, values[feasible[:: 1 + self.evaluations // 10_000]].tolist())
        self._wins += wins
        if kind:
            self._gains[kind] = 0.8 * self._gains[kind] + 0.2 * wins / max(len(values), _BATCH)
            self._drawn += len(values) * (kind == "neighbours")
        broken = (
            np.flatnonzero(violation > 0) if len(self._archive.values) < self.size else kept[:0]
        )
        rows = np.append(feasible[kept], broken[np.argsort(violation[broken], kind="stable")[:32]])
        values = rounded(np.where(np.isinf(values), 0, values))
        return [Individual(genes[at], tuple(values[at].tolist()), violation[at]) for at in rows]
