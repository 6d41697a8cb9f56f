"""The basic step of local search: scoring a plan's neighbours and archiving the good ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np

from gaplan.model.problem import Problem
from gaplan.moves.neighbours import Neighbourhood, Neighbours
from gaplan.search.archive import Archive, Entry
from gaplan.search.local.elites import Elites
from gaplan.search.local.rescoring import Rescorer
from gaplan.support.arrays import Floats, Ints

FEW_SITES = 256  # with more, too few of the elite plans would get a turn to repay keeping them
_BATCH, _BATCH_SITES = 8, 1000  # the most plans explored at once, and the most sites among them


class Explorer:
    """Scores every add, drop and swap of a batch of plans, and offers them to the archive."""

    def __init__(
        self, problem: Problem, archive: Archive, stop: Callable[[], bool], threads: Executor | None
    ) -> None:
        self._neighbourhood = Neighbourhood(problem, threads)
        self._rescorer = Rescorer(problem, archive) if problem.needs_evaluator else None
        self.archive, self.stop = archive, stop
        n_sites = problem.n_sites
        self.elites = Elites(archive, n_sites) if n_sites <= FEW_SITES else None
        self.batch = max(1, min(_BATCH, _BATCH_SITES // n_sites))
        self.inspected: list[tuple[float, ...]] = []

    def explore(self, plans: Sequence[Ints], keys: Sequence[int]) -> Neighbours:
        archive, around = self.archive, self._neighbourhood.of(plans)
        if self._rescorer:
            around = self._rescorer.rescore(around, np.array(keys))
        for key, unmoved in zip(keys, around.unmoved.tolist(), strict=True):
            archive.mark_explored(key, around.cost.item(unmoved))
            if not around.violation[unmoved]:
                self.inspected.append((around.cost.item(unmoved), around.travel.item(unmoved)))
        level = archive.level(around.cost)
        if self.elites:
            self.elites.offer(around, level)
        self._keep(around, np.array(keys), level)
        return around

    def _keep(self, around: Neighbours, keys: Ints, level: Ints) -> None:
        """Add to the archive, once each, the feasible neighbours that are good enough for it."""
        archive = self.archive
        wanted = archive.wanted(level, around.cost, around.travel)
        moves = (wanted & (around.violation == 0)).nonzero()[0]
        new, first = np.unique(archive.keys_after(around, keys, moves), return_index=True)
        order = around.travel[moves[first]].argsort(kind="stable")
        moves, new = moves[first[order]], new[order]
        if len(moves) > 32:
            best = self._best_few(level[moves], around.cost[moves])
            moves, new = moves[best], new[best]
        facts = (around.cost, around.travel, around.close, around.open)
        columns = [new, around.origin(moves), *(values[moves] for values in facts)]
        for key, plan, cost, travel, close, add in zip(*(c.tolist() for c in columns), strict=True):
            archive.add(Entry(key, around.plans[plan], cost, travel, close, add))

    def _best_few(self, level: Ints, cost: Floats) -> Ints:
        """Of moves sorted by travel, select the best at each cost level and the non-dominated."""
        order = level.argsort(kind="stable")
        place = np.arange(len(level)) - level[order].searchsorted(level[order])
        keep = np.empty(len(level), dtype=bool)
        keep[order] = place < (self.archive.depths[level[order]] if self.elites else 1)
        if not self.archive.exact_levels:
            keep |= cost <= np.minimum.accumulate(cost)
        return keep.nonzero()[0]
