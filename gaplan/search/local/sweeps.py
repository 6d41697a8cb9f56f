"""Local search along the front, from the unexplored plans in the archive and among the elites."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from gaplan.search.archive import KEPT, Entry
from gaplan.search.local.explorer import Explorer
from gaplan.support.arrays import Ints

_STRETCHES = 8


class Sweeps:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._archive = explorer, explorer.archive
        self._cursors = [(0, 1)] * _STRETCHES
        self._turn = 0

    def explore_elites(self, steps: int) -> None:
        if elites := self._explorer.elites:
            elites.refresh()
            key = self._archive.key
            self._explore_all(lambda: ((key(sites), sites) for sites in elites.waiting()), steps)

    def sweep(self, steps: int, depth: int) -> None:
        """Explore the archive's unexplored plans, down to the best ``depth`` at each cost.

        The range of costs is cut into stretches that take turns, so that a search stopped at any
        time has worked on the front from end to end. Within a stretch the costs go in order, which
        carries an improvement along to the next cost and keeps the cached scores in use.
        """
        archive = self._archive
        if not archive.exact_levels:  # a level then holds many plans of the front
            waiting = [entry for entry in archive.front() if entry.key not in archive.explored]
            sample = ((entry.key, entry.sites) for entry in waiting[:: len(waiting) // steps + 1])
            self._explore_all(lambda: sample, steps)
        front = archive.points()
        if not len(front):
            return
        cheapest, dearest = archive.level(front[[0, -1], 0])
        shares = np.linspace(0, 1, _STRETCHES + 1) ** 1.5  # narrower where the front is steep
        edges = (cheapest + shares * (dearest - cheapest)).astype(int).tolist()
        edges[0], edges[-1] = 0, min(len(archive.levels), dearest + 2 + (dearest - cheapest) // 2)
        self._explore_all(lambda: self._waiting(edges, depth), steps)

    def _explore_all(self, source: Callable[[], Iterator[tuple[int, Ints]]], steps: int) -> None:
        """Explore up to ``steps`` plans from ``source``, restarting it whenever it runs out."""
        plans, explored = source(), self._archive.explored
        while steps > 0 and not self._explorer.stop():
            batch: dict[int, Ints] = {}
            for key, sites in plans:
                if key not in explored:
                    batch[key] = sites
                if len(batch) == self._explorer.batch:
                    break
            else:
                plans = source()
            if not batch:
                return
            self._explorer.explore(list(batch.values()), list(batch))
            steps -= len(batch)

    def _waiting(self, edges: list[int], depth: int) -> Iterator[tuple[int, Ints]]:
        idle = 0
        while idle < _STRETCHES:
            stretch, self._turn = self._turn, (self._turn + 1) % _STRETCHES
            entry = self._next_in(stretch, edges[stretch], edges[stretch + 1], depth)
            idle = 0 if entry else idle + 1
            if entry:
                yield entry.key, entry.sites
                self._archive.mark_explored(entry.key, entry.cost)

    def _next_in(self, stretch: int, low: int, high: int, depth: int) -> Entry | None:
        archive = self._archive
        waiting = archive.waiting[low:high]
        place = int(waiting.min(initial=KEPT))
        if place >= depth:
            return None
        levels = low + (waiting == place).nonzero()[0]
        at, way = self._cursors[stretch]
        if (levels[-1] < at) if way > 0 else (levels[0] > at):
            way = -way
        at = int(levels[levels >= at][0] if way > 0 else levels[levels <= at][-1])
        self._cursors[stretch] = (at, way)
        return archive.levels[at][place]
