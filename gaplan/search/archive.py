"""The best plans seen so far: the whole front, and the best few at each cost."""

from __future__ import annotations

from bisect import insort
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from gaplan.model.pareto import efficient
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE
from gaplan.moves.neighbours import Neighbours, moved
from gaplan.support.arrays import MANY, Array, Bools, Floats, Ints, mask

KEPT = 3
"""Plans kept at each cost, at least. The runners-up are stepping stones to better plans."""
_MOST_LEVELS = 4096
_by_travel = attrgetter("travel")


@dataclass(slots=True, eq=False)
class Entry:
    """A feasible plan. ``travel`` may carry the float32 error of a move's score."""

    key: int
    start: Ints
    cost: float
    travel: float
    close: int = NO_SITE
    add: int = NO_SITE
    """With ``close``, the move from ``start``. Few plans last long enough to be written out."""

    @property
    def sites(self) -> Ints:
        if (self.close, self.add) != (NO_SITE, NO_SITE):
            self.start, self.close, self.add = (
                moved(self.start, self.close, self.add),
                NO_SITE,
                NO_SITE,
            )
        return self.start


def open_by_plan(entries: list[Entry], n_sites: int) -> Bools:
    """Which sites each plan opens, a row per plan."""
    return np.array([mask(entry.sites, n_sites) for entry in entries])


class Archive:
    """An unbounded front, and the best plans at each level of cost, down to its depth.

    A level is one cost where costs share a step, and a narrow band of costs otherwise.
    """

    def __init__(self, problem: Problem) -> None:
        self.site_keys: Array = np.random.default_rng(0).integers(1, 2**62, problem.n_sites + 1)
        self.site_keys[NO_SITE] = 0
        self._step, self.exact_levels, size = _levels(problem)
        self.levels: list[list[Entry]] = [[] for _ in range(size)]
        self._bar, self._top = np.full(size, np.inf), size - 1
        self.depths = np.full(size, KEPT)
        self._waiting, self._changed = np.full(size, MANY), set[int]()
        self.explored: set[int] = set()
        self._occupied = 0
        self._known: set[int] = set()
        self._front: list[Entry] = []
        self._pending: list[Entry] = []
        self._costs = self._travels = np.empty(0)

    @property
    def breadth(self) -> int:
        """About how many plans the front may have, without working it out."""
        return max(self._occupied, len(self._front))

    @property
    def waiting(self) -> Ints:
        """The place of each level's first plan that is not yet explored; ``MANY`` for none."""
        while self._changed:
            level = enumerate(self.levels[index := self._changed.pop()])
            self._waiting[index] = next((at for at, e in level if e.key not in self.explored), MANY)
        return self._waiting

    def key(self, sites: Ints) -> int:
        """A hash that a move updates with two exclusive ors."""
        return int(np.bitwise_xor.reduce(self.site_keys.take(sites)))

    def keys_after(self, around: Neighbours, keys: Ints, moves: Ints) -> Array:
        """The keys of the plans that these moves lead to. ``keys`` are those they start from."""
        changes = self.site_keys[around.close[moves]] ^ self.site_keys[around.open[moves]]
        return np.asarray(keys[around.origin(moves)] ^ changes)

    def level(self, cost: Floats) -> Ints:
        return np.minimum((cost / self._step + 0.5).astype(np.intp), len(self.levels) - 1)

    def wanted(self, level: Ints, cost: Floats, travel: Floats) -> Array:
        """Which of these points have a place here."""
        wanted = travel < self._bar.take(level)
        return wanted if self.exact_levels else wanted | (travel < self.best_at(cost))

    def knows(self, key: int) -> bool:
        return key in self._known or key in self.explored

    def add(self, entry: Entry) -> None:
        """Keep a plan, unless it is known already or its level shows that it has no place."""
        index = self._level_of(entry.cost)
        level, placed = self.levels[index], entry.travel < self._bar.item(index)
        if entry.key in self._known or (self.exact_levels and not placed):
            return
        self._known.add(entry.key)
        if placed:
            self._occupied += not level
            insort(level, entry, key=_by_travel)
            depth = self.depths.item(index)
            del level[depth:]
            if len(level) == depth:
                self._bar[index] = level[-1].travel
            self._changed.add(index)
        if not self.exact_levels or level[0] is entry:
            self._pending.append(entry)

    def deepen(self, depths: Ints) -> None:
        """From now on, keep at least this many plans at each level."""
        self._bar[depths > self.depths] = np.inf
        self.depths = np.maximum(self.depths, depths)

    def mark_explored(self, key: int, cost: float) -> None:
        self.explored.add(key)
        self._changed.add(self._level_of(cost))

    def _level_of(self, cost: float) -> int:
        level = int(cost / self._step + 0.5)
        return level if level < self._top else self._top

    def _settle(self) -> None:
        if self._pending:
            entries = self._front + self._pending
            cost = np.concatenate([self._costs, [entry.cost for entry in self._pending]])
            travel = np.concatenate([self._travels, [entry.travel for entry in self._pending]])
            best = efficient(cost, travel)
            self._front, self._pending = [entries[index] for index in best.tolist()], []
            self._costs, self._travels = cost[best], travel[best]

    def front(self) -> list[Entry]:
        self._settle()
        return self._front

    def points(self) -> Floats:
        """The front as rows of cost and mean travel."""
        self._settle()
        return np.column_stack([self._costs, self._travels])

    def best_at(self, cost: Floats) -> Floats:
        """The least travel known at or below each cost."""
        self._settle()
        return np.concatenate([[np.inf], self._travels]).take(
            self._costs.searchsorted(cost, "right")
        )

    def excess(self, cost: Floats, travel: Floats) -> Floats:
        """Travel as a multiple of the front's at the same cost, with the front's steps smoothed."""
        self._settle()
        if not self._front:
            return travel
        return travel / (np.interp(cost, self._costs, self._travels) + 1e-12)

    def contenders(self, error: float) -> list[Entry]:
        """Every plan that could be on the front, given this much error in its travel."""
        entries = [entry for level in self.levels for entry in level[:KEPT]]
        cost, travel = np.array([(e.cost, e.travel) for e in entries]).reshape(-1, 2).T
        close = np.flatnonzero(travel <= self.best_at(cost) * (1 + 2e-6) + error)
        return list({e.key: e for e in [*self.front(), *(entries[i] for i in close)]}.values())


def _levels(problem: Problem) -> tuple[float, bool, int]:
    """The step between levels, whether every cost falls on one, and how many there are."""
    staffing, weight = problem.staffing, problem.rules.gp_weight
    prices = problem.site_cost[problem.allowed]
    gps = min(staffing.most_total, int(staffing.whole_floor.sum()) + staffing.least_total)
    gps += 0 if staffing.whole else len(prices)  # top-ups
    dearest = float(np.sort(prices.clip(0))[::-1][: problem.max_clinics].sum() + weight * gps)
    dearest += problem.fixed_cost
    step = problem.cost_step
    if step and dearest / step <= _MOST_LEVELS:
        return step, True, round(dearest / step) + 1
    count = min(_MOST_LEVELS, 8 * problem.n_sites)
    return dearest / count, False, count + 1
