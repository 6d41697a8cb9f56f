"""The best plans that the search has seen: the Pareto front, and the best few at each cost."""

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
"""The fewest plans kept at each cost. Runners-up are kept as starts for local search."""
_MOST_LEVELS = 4096
_by_travel = attrgetter("travel")


@dataclass(slots=True, eq=False)
class Entry:
    """A feasible plan in the archive. Its mean ``travel`` may have float32 error."""

    key: int
    start: Ints
    cost: float
    travel: float
    close: int = NO_SITE
    add: int = NO_SITE
    """The plan is ``start`` less ``close`` plus ``add``. Its sites are listed only on demand."""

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
    """Return a matrix with a row for each plan, which is true at the sites that it opens."""
    return np.array([mask(entry.sites, n_sites) for entry in entries])


class Archive:
    """The front of cost against mean travel, and the best few plans at each level of cost.

    A *level* is one cost where all costs are multiples of a step, and else a narrow range of costs.
    Its *depth* is how many plans it keeps. A plan is *explored* once its neighbours are scored.
    """

    def __init__(self, problem: Problem) -> None:
        self.site_keys: Array = np.random.default_rng(0).integers(1, 2**62, problem.n_sites + 1)
        self.site_keys[NO_SITE] = 0
        self._step, self.exact_levels, size = _levels(problem)
        self.levels: list[list[Entry]] = [[] for _ in range(size)]
        self._threshold, self._top = np.full(size, np.inf), size - 1
        self.depths = np.full(size, KEPT)
        self._waiting, self._changed = np.full(size, MANY), set[int]()
        self.explored: set[int] = set()
        self._occupied = 0
        self._known: set[int] = set()
        self._front: list[Entry] = []
        self._pending: list[Entry] = []
        self._costs = self._travels = np.empty(0)

    @property
    def front_size(self) -> int:
        """Estimate the number of plans on the front, without filtering out dominated ones."""
        return max(self._occupied, len(self._front))

    @property
    def waiting(self) -> Ints:
        """For each level of cost, the rank of its best unexplored plan, or ``MANY`` if none."""
        while self._changed:
            level = enumerate(self.levels[index := self._changed.pop()])
            self._waiting[index] = next((at for at, e in level if e.key not in self.explored), MANY)
        return self._waiting

    def key(self, sites: Ints) -> int:
        """Return the Zobrist hash of a plan's open sites, which a move updates by two XORs."""
        return int(np.bitwise_xor.reduce(self.site_keys.take(sites)))

    def keys_after(self, around: Neighbours, keys: Ints, moves: Ints) -> Array:
        """Hash the plans that these moves lead to, from the ``keys`` of their starting plans."""
        changes = self.site_keys[around.close[moves]] ^ self.site_keys[around.open[moves]]
        return np.asarray(keys[around.origin(moves)] ^ changes)

    def level(self, cost: Floats) -> Ints:
        return np.minimum((cost / self._step + 0.5).astype(np.intp), len(self.levels) - 1)

    def wanted(self, level: Ints, cost: Floats, travel: Floats) -> Array:
        """Return which points of cost and travel are good enough for the archive to keep."""
        wanted = travel < self._threshold.take(level)
        return wanted if self.exact_levels else wanted | (travel < self.best_at(cost))

    def knows(self, key: int) -> bool:
        return key in self._known or key in self.explored

    def add(self, entry: Entry) -> None:
        """Keep a plan, unless it is known already or is worse than all those kept at its cost."""
        index = self._level_of(entry.cost)
        level, placed = self.levels[index], entry.travel < self._threshold.item(index)
        if entry.key in self._known or (self.exact_levels and not placed):
            return
        self._known.add(entry.key)
        if placed:
            self._occupied += not level
            insort(level, entry, key=_by_travel)
            depth = self.depths.item(index)
            del level[depth:]
            if len(level) == depth:
                self._threshold[index] = level[-1].travel
            self._changed.add(index)
        if not self.exact_levels or level[0] is entry:
            self._pending.append(entry)

    def deepen(self, depths: Ints) -> None:
        """Raise the number of plans that each level of cost keeps to at least ``depths``."""
        self._threshold[depths > self.depths] = np.inf
        self.depths = np.maximum(self.depths, depths)

    def mark_explored(self, key: int, cost: float) -> None:
        self.explored.add(key)
        self._changed.add(self._level_of(cost))

    def _level_of(self, cost: float) -> int:
        level = int(cost / self._step + 0.5)
        return level if level < self._top else self._top

    def _update_front(self) -> None:
        if self._pending:
            entries = self._front + self._pending
            cost = np.concatenate([self._costs, [entry.cost for entry in self._pending]])
            travel = np.concatenate([self._travels, [entry.travel for entry in self._pending]])
            best = efficient(cost, travel)
            self._front, self._pending = [entries[index] for index in best.tolist()], []
            self._costs, self._travels = cost[best], travel[best]

    def front(self) -> list[Entry]:
        self._update_front()
        return self._front

    def points(self) -> Floats:
        """The front as rows of cost and mean travel."""
        self._update_front()
        return np.column_stack([self._costs, self._travels])

    def best_at(self, cost: Floats) -> Floats:
        """Return the least mean travel of any known plan that costs no more than each ``cost``."""
        self._update_front()
        return np.concatenate([[np.inf], self._travels]).take(
            self._costs.searchsorted(cost, "right")
        )

    def excess(self, cost: Floats, travel: Floats) -> Floats:
        """Return each travel divided by the front's travel, interpolated at the same cost."""
        self._update_front()
        if not self._front:
            return travel
        return travel / (np.interp(cost, self._costs, self._travels) + 1e-12)

    def contenders(self, error: float) -> list[Entry]:
        """Return the plans that could be non-dominated if travel is out by up to ``error``."""
        entries = [entry for level in self.levels for entry in level[:KEPT]]
        cost, travel = np.array([(e.cost, e.travel) for e in entries]).reshape(-1, 2).T
        close = np.flatnonzero(travel <= self.best_at(cost) * (1 + 2e-6) + error)
        return list({e.key: e for e in [*self.front(), *(entries[i] for i in close)]}.values())


def _levels(problem: Problem) -> tuple[float, bool, int]:
    """Return the step between cost levels, whether all costs fall on a level, and their count."""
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
