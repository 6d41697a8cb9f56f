"""Local search: explore the neighbours of the archive's plans and of promising offspring."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gaplan.model.arrays import Floats, Ints
from gaplan.model.moves import MoveScorer
from gaplan.search.archive import KEPT, Archive, Entry
from gaplan.search.champions import Champions
from gaplan.search.neighbours import Neighbourhood, Neighbours

_STRETCHES = 8
_FEW_SITES = 256  # with more, too few of the champions would get a turn to repay keeping them


class LocalSearch:
    """Each step scores every neighbour of one plan and offers them all to the archive."""

    def __init__(self, scorer: MoveScorer, archive: Archive, stop: Callable[[], bool]) -> None:
        self._neighbourhood = Neighbourhood(scorer)
        self._archive, self._stop = archive, stop
        self._cursors = [(0, 1)] * _STRETCHES
        n_sites = scorer.problem.n_sites
        self._champions = Champions(archive, n_sites) if n_sites <= _FEW_SITES else None
        self._required = scorer.problem.required
        self.steps = 0
        self._cut: set[int] = set()
        self.inspected: list[tuple[float, float]] = []

    def explore(self, sites: Ints, key: int) -> Neighbours:
        archive, around = self._archive, self._neighbourhood.of(sites)
        self.steps += 1
        archive.mark_explored(key, around.cost[-1])
        if not around.violation[-1]:
            self.inspected.append((around.cost[-1], around.travel[-1]))
        level = archive.level(around.cost)
        if self._champions:
            self._champions.offer(around, level)
        wanted = archive.wanted(level, around.cost, around.travel)
        moves = (wanted & (around.violation == 0)).nonzero()[0]
        if len(moves):
            moves = moves[around.travel[moves].argsort(kind="stable")]
            if len(moves) > 32:
                moves = moves[self._best_few(level[moves], around.cost[moves])]
            keys = (
                key ^ archive.site_keys[around.close[moves]] ^ archive.site_keys[around.open[moves]]
            )
            costs, travels = around.cost[moves].tolist(), around.travel[moves].tolist()
            for move, other, cost, travel in zip(
                moves.tolist(), keys.tolist(), costs, travels, strict=True
            ):
                if archive.takes(other, cost, travel):
                    archive.add(Entry(other, around.plan(move), cost, travel))
        return around

    def descend(
        self, sites: Ints, most: int, budget: float | None = None, *, again: bool = False
    ) -> Ints:
        """Walk towards feasibility and then towards the front, and return where that ends.

        With a ``budget``, the walk seeks the least travel within it. Unless told to go ``again``,
        it ends at the first plan that was explored before.
        """
        archive = self._archive
        for _ in range(most):
            key = archive.key(sites)
            if (key in archive.explored and not again) or self._stop():
                break
            around = self.explore(sites, key)
            violation = around.violation
            if budget is not None:
                violation = violation + 1e9 * (around.cost > budget)
            closest = (violation == violation.min()).nonzero()[0]
            excess = around.travel[closest]
            if budget is None:
                excess = archive.excess(around.cost[closest], excess)
            best = int(excess.argmin())
            if closest[-1] == len(around.cost) - 1 and excess[best] >= excess[-1] * (1 - 1e-7):
                break
            sites = around.plan(closest[best])
        return sites

    def begin(self) -> None:
        """Explore the barest plan, whose neighbours include every plan of one more clinic."""
        if self._champions:
            self._champions.refresh()
        self.descend(np.flatnonzero(self._required), 2)

    def undercut(self) -> None:
        """Look for a plan cheaper than the cheapest known, which limits often leave isolated."""
        for level in [level for level in self._archive.levels if level][:1]:
            for entry in list(level):
                if entry.key not in self._cut:
                    self._cut.add(entry.key)
                    self.descend(entry.sites, 20 + len(entry.sites), entry.cost - 1e-6, again=True)

    def try_champions(self, steps: int) -> None:
        if not self._champions:
            return
        last = self.steps + steps
        self._champions.refresh()
        for sites in self._champions.waiting():
            key = self._archive.key(sites)
            if key not in self._archive.explored:
                self.explore(sites, key)
            if self.steps >= last or self._stop():
                return

    def sweep(self, steps: int, depth: int) -> None:
        """Explore the archive's waiting plans, the best at each cost first, down to ``depth``.

        The range of costs is cut into stretches that take turns, so that a search stopped at any
        time has worked on the front from end to end. Within a stretch the costs go in order,
        which carries an improvement along to the next cost and keeps the cached scores in use.
        """
        archive, last = self._archive, self.steps + steps
        if not archive.exact_levels:  # a level then holds many plans of the front
            waiting = [entry for entry in archive.front() if entry.key not in archive.explored]
            for entry in waiting[:: len(waiting) // steps + 1]:
                if self._stop():
                    return
                self.explore(entry.sites, entry.key)
            last = self.steps + steps
        front = archive.points()
        if not len(front):
            return
        cheapest, dearest = archive.level(front[[0, -1], 0])
        shares = np.linspace(0, 1, _STRETCHES + 1) ** 1.5  # narrower where the front is steep
        edges = (cheapest + shares * (dearest - cheapest)).astype(int).tolist()
        edges[0], edges[-1] = 0, min(len(archive.levels), dearest + 2 + (dearest - cheapest) // 20)
        while self.steps < last and not self._stop():
            if not sum(
                self._step(index, *ends, depth) for index, ends in enumerate(pairwise(edges))
            ):
                return

    def _step(self, stretch: int, low: int, high: int, depth: int) -> bool:
        archive = self._archive
        waiting = archive.waiting[low:high]
        place = int(waiting.min(initial=KEPT))
        if place >= depth:
            return False
        levels = low + (waiting == place).nonzero()[0]
        at, way = self._cursors[stretch]
        if (levels[-1] < at) if way > 0 else (levels[0] > at):
            way = -way
        at = int(levels[levels >= at][0] if way > 0 else levels[levels <= at][-1])
        self._cursors[stretch] = (at, way)
        entry = archive.levels[at][place]
        self.explore(entry.sites, entry.key)
        archive.mark_explored(entry.key, entry.cost)
        return True

    def _best_few(self, level: Ints, cost: Floats) -> Ints:
        """Of moves in order of travel, the first at each level and any that none beats."""
        order = level.argsort(kind="stable")
        place = np.arange(len(level)) - level[order].searchsorted(level[order])
        keep = np.empty(len(level), dtype=bool)
        keep[order] = place < (KEPT if self._champions else 1)
        if not self._archive.exact_levels:
            keep |= cost <= np.minimum.accumulate(cost)
        return keep.nonzero()[0]
