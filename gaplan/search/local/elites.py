"""Elite plans, as in MAP-Elites: for each feature, the plan with it that is nearest the front.

Some plans of the front are two or more moves from all the others. The plans in between are not
among the best at their cost, but are often the best of their kind:

- the best that opens a given site, when one clinic splits into two at new sites;
- the best with a given number of clinics, when a costly clinic makes way for several cheap ones;
- the best that opens a given site and breaks a limit, when a second move makes up for the first.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gaplan.moves.neighbours import Neighbours, moved
from gaplan.search.archive import Archive
from gaplan.support.arrays import Floats, Ints

_EDGES = (0.04, 0.2, 0.5, 0.85)  # of the bands of cost, as shares of the front's range
_BY_SITE, _BY_COUNT, _INFEASIBLE = range(3)
_TURNS = (_BY_SITE, _BY_COUNT, _BY_SITE, _INFEASIBLE)
_MARGIN = 1 - 1e-6  # so that float32 error never makes a plan beat itself


class Elites:
    """Keeps the best plan in each range of cost for each opened site and count of clinics."""

    def __init__(self, archive: Archive, n_sites: int) -> None:
        self._archive = archive
        self._shape = (3, len(_EDGES) + 1, n_sites + 1)
        size = int(np.prod(self._shape))
        self._level = np.zeros(size, dtype=np.intp)
        self._travel = np.full(size, np.inf)
        self._excess = np.zeros(size)
        self._waiting = np.zeros(size, dtype=bool)
        self._from = np.empty(size, dtype=object)
        self._close, self._open = np.zeros((2, size), dtype=np.intp)
        self._start = np.zeros(len(archive.levels), dtype=np.intp)
        self._scale = np.ones(len(archive.levels))

    def refresh(self) -> None:
        """Recompute how far each elite plan is from the archive's current front."""
        archive = self._archive
        front = archive.points()
        if not len(front):
            return
        levels, on_front = np.arange(len(archive.levels)), archive.level(front[:, 0])
        band = (on_front[0] + np.ptp(on_front) * np.array(_EDGES)).searchsorted(levels)
        self._start = band * self._shape[2] + 1  # after the slot for opening nothing
        self._scale = 1 / (np.interp(levels, on_front, front[:, 1]) + 1e-12)
        self._excess = self._travel * self._scale[self._level]
        excess, waiting = self._excess.reshape(self._shape), self._waiting.reshape(self._shape)
        np.minimum(excess[_INFEASIBLE], 1, out=excess[_INFEASIBLE])  # these must beat the front
        for entry, its_band in zip(archive.front(), band[on_front], strict=True):
            excess[_BY_SITE, its_band, entry.sites + 1] = 0  # the front already has this site here
        waiting &= (excess != 0) & (excess != 1)
        excess[_BY_SITE, :, 0] = 0  # moves that open nothing

    def offer(self, around: Neighbours, level: Ints) -> None:
        start, excess = self._start.take(level), around.travel * self._scale.take(level)
        table, feasible = self._shape[1] * self._shape[2], around.violation == 0
        by_site = start + around.open + ~feasible * (_INFEASIBLE * table)
        by_count = start + around.clinics + (_BY_COUNT * table - 1)
        first = (excess < self._excess.take(by_site)).nonzero()[0]
        second = ((excess < self._excess.take(by_count)) & feasible).nonzero()[0]
        if len(first) or len(second):
            slots = np.concatenate([by_site[first], by_count[second]])
            self._take(around, level, excess, np.concatenate([first, second]), slots)

    def _take(
        self, around: Neighbours, level: Ints, excess: Floats, moves: Ints, slots: Ints
    ) -> None:
        excess = excess[moves] * _MARGIN
        np.minimum.at(self._excess, slots, excess)
        won = excess == self._excess[slots]
        moves, slots = moves[won], slots[won]
        self._travel[slots], self._level[slots] = around.travel[moves] * _MARGIN, level[moves]
        self._waiting[slots] = True
        self._from[slots] = np.fromiter(around.plans, dtype=object)[around.origin(moves)]
        self._close[slots], self._open[slots] = around.close[moves], around.open[moves]

    def waiting(self) -> Iterator[Ints]:
        """Yield the elite plans not yet yielded, taking each kind and range of cost in turn."""
        _, bands, width = self._shape
        starts = [(kind * bands + band) * width for band in range(bands) for kind in _TURNS]
        while self._waiting.any():
            for start in starts:
                slots = start + self._waiting[start : start + width].nonzero()[0]
                if len(slots):
                    slot = int(slots[self._excess[slots].argmin()])
                    self._waiting[slot] = False
                    yield moved(self._from[slot], self._close.item(slot), self._open.item(slot))
