"""Best-first local search on a long front, where the relative gain in travel may be greatest."""

from __future__ import annotations

import numpy as np

from gaplan.search.archive import Entry
from gaplan.search.local.explorer import Explorer
from gaplan.support.arrays import MANY, Floats, Ints

_APART = 2  # places along the front between the plans of a batch, which would else find the same
_CANDIDATES = 10  # for each place in a batch
_SLOPE_LEVELS = 3  # on each side
_SLOPE_PER_PLAN = 4e-4  # a level keeps one runner-up for each multiple of this in its slope
_DEEPEST = 24
_UNSEEN = 1e3  # beyond the logarithm of any travel


class BestFirst:
    """Chooses which archived plans to explore next, by distances and slopes in log travel."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._archive = explorer, explorer.archive
        self._seen = np.full(len(self._archive.levels), _UNSEEN)
        """For each level of cost, the log travel of the last non-dominated plan explored there."""

    def explore_front(self, tolerance: float, steps: int) -> None:
        """Explore the front until each plan is within ``tolerance`` of an explored one.

        The furthest come first, so the front is even whenever this stops. A gain at one cost puts
        its plan far from the last one explored there, and so is carried along the front.
        """
        archive = self._archive
        while steps > 0 and (front := archive.front()) and not self._explorer.stop():
            level, travel = self._front()
            done = np.array([entry.key in archive.explored for entry in front])
            self._seen[level[done]] = travel[done]
            to_cheaper = np.minimum.accumulate(self._seen)[level] - travel
            to_dearer = np.minimum.accumulate((self._seen[level] - 2 * travel)[::-1])[::-1] + travel
            away = np.where(done, 0, np.minimum(to_cheaper, to_dearer))
            if not (batch := self._furthest(away, travel, tolerance)):
                return
            self._seen[level[batch]] = travel[batch]
            steps -= self._explore([front[at] for at in batch])

    def _furthest(self, away: Floats, travel: Floats, tolerance: float) -> list[int]:
        batch: dict[int, float] = {}
        order = np.argsort(-away, kind="stable")[: _CANDIDATES * self._explorer.batch]
        for at, gap, own in zip(
            *(a.tolist() for a in (order, away[order], travel[order])), strict=True
        ):
            if gap <= tolerance or len(batch) == self._explorer.batch:
                break
            if all(abs(at - i) > _APART and abs(own - t) > gap / 2 for i, t in batch.items()):
                batch[at] = own
        return list(batch)

    def explore_runners_up(self, steps: int) -> int:
        """Explore the archive's dominated plans, and return how many of ``steps`` are unused.

        Saving one GP is worth the front's slope in travel, so levels where it is steep come first.
        """
        archive = self._archive
        while steps > 0 and archive.front() and not self._explorer.stop():
            waiting = np.flatnonzero(archive.waiting < MANY)
            if not len(waiting):
                break
            priority = self._slopes()[waiting] / (1 + archive.waiting[waiting])
            best = waiting[np.argsort(-priority, kind="stable")[: 2 * self._explorer.batch]]
            steps -= self._explore([archive.levels[at][archive.waiting[at]] for at in best])
        return max(steps, 0)

    def deepen(self) -> None:
        """Have the archive keep more runners-up where the front is steep."""
        if self._archive.front():
            self._archive.deepen(
                np.minimum(self._slopes() / _SLOPE_PER_PLAN, _DEEPEST).astype(np.intp)
            )

    def _slopes(self) -> Floats:
        levels, front = np.arange(len(self._archive.levels)), self._front()
        before, after = (np.interp(levels + way * _SLOPE_LEVELS, *front) for way in (-1, 1))
        return np.asarray(before - after) / (2 * _SLOPE_LEVELS)

    def _front(self) -> tuple[Ints, Floats]:
        cost, travel = self._archive.points().T
        return self._archive.level(cost), np.log(np.maximum(travel, 1e-300))

    def _explore(self, entries: list[Entry]) -> int:
        self._explorer.explore([one.sites for one in entries], [one.key for one in entries])
        for entry in entries:  # at its own level, should a move's cost have been an estimate
            self._archive.mark_explored(entry.key, entry.cost)
        return len(entries)
