"""The decision diagram's states: all that a partial plan's completions depend on.

A zone is *assigned* once it has a clinic nearer than any undecided site. Partial plans share a
state if each unassigned zone has the same clinic so far and, where loads matter, those clinics are
sure of the same load. As the decisions sweep a region, few states stand for very many plans.
"""

from __future__ import annotations

import numpy as np

from gaplan.exact.diagram.loads import Loads
from gaplan.exact.diagram.ranking import Ranking, blocks
from gaplan.exact.diagram.relaxation import Relaxation
from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Floats, Ints


class States:
    """The states at one level of the diagram. Each has two children: next site closed, or open."""

    def __init__(
        self, problem: Problem, ranking: Ranking, relaxed: Relaxation, order: Ints
    ) -> None:
        self._ranking, self._order, self._level = ranking, order, 0
        self._multipliers, zones = relaxed.multipliers, np.arange(len(problem.people))
        self._margin = relaxed.surplus.margin if relaxed.surplus else np.zeros(len(zones))
        nowhere = np.full((1, len(zones)), problem.n_sites, dtype=ranking.place.dtype)
        self._next = np.minimum.accumulate(np.vstack([nowhere, ranking.place[order[::-1]]]))[::-1]
        """The rank of each zone's nearest undecided site, by level and zone."""
        self._zones, self._places = zones, nowhere
        """The zones unassigned in some state, and by state the rank of each one's clinic so far.

        The rank is that of the zone's nearest undecided site, if that is the further.
        """
        self._loads = Loads.of(problem)
        self.kind: Ints = np.zeros(1, dtype=np.intp)
        """Each state's class. States of one class differ only in the loads that are certain."""
        self.start = float(self._caps(0, zones).sum())
        """The zones' total Lagrangian cost before any site is decided."""

    def __len__(self) -> int:
        return len(self._places)

    @property
    def pending(self) -> Floats:
        """For each state, the fewest surplus GPs at the clinics whose load is not yet known."""
        return self._loads.pending if self._loads else np.zeros(len(self))

    def excess(self, ones: Ints, others: Ints) -> Floats:
        """Bound how many more surplus GPs the states ``ones`` can end with than ``others``."""
        return self._loads.excess(ones, others) if self._loads else np.zeros(len(ones))

    def _caps(self, level: int, zones: Ints) -> Floats:
        """Return the zones' multipliers, each raised as far as changes no undecided site's gain."""
        nearest = self._ranking.cost(zones, self._next[level, zones])
        return np.maximum(self._multipliers[zones], nearest - self._margin[zones])

    def changes(self) -> Floats:
        """Return the change in the zones' total Lagrangian cost from each state to each child."""
        level, ranking, site = self._level, self._ranking, self._order[self._level]
        now, after = self._next[level, self._zones], self._next[level + 1, self._zones]
        draws = ranking.cost(self._zones, ranking.place[site, self._zones]) < self._caps(
            level, self._zones
        )
        touched = np.flatnonzero(draws | (now != after))
        zones, now, after = self._zones[touched], now[touched], after[touched]
        places = self._places[:, touched]
        # With many states, it is quicker to work out each place once and look them up.
        depth = int(places.max(initial=0)) + 1
        each = np.arange(depth)[:, None] if depth < len(places) else places
        cost, own = ranking.cost(zones, each), ranking.place[site, zones]
        before = np.minimum(cost, self._caps(level, zones))
        before[np.isinf(before)] = 0  # the zone is assigned, or no state has that place
        cap, paid = self._caps(level + 1, zones), ranking.cost(zones, own)
        closed = np.where(each <= after, cost, np.minimum(cost, cap))
        opened = np.where(own < each, np.where(own < after, paid, np.minimum(paid, cap)), closed)
        change = np.where(each <= now, 0, np.array([closed, opened]) - before)
        if each is places:
            return np.asarray(change.sum(axis=2).ravel())
        totals, table = np.empty((2, len(places))), change.reshape(2, -1)
        for rows in blocks(places):
            cells = places[rows].astype(np.intp) * len(zones) + np.arange(len(zones))
            totals[:, rows] = table.take(cells, axis=1).sum(axis=2)
        return totals.ravel()

    def advance(self, children: Ints) -> tuple[Ints, Floats]:
        """Move on to these sorted children. Return each one's state and its new surplus GPs.

        The surplus is ``inf`` if a clinic is sure to break its limits.
        """
        site, zones, parents = self._order[self._level], self._zones, children % len(self)
        now, after = self._next[self._level, zones], self._next[self._level + 1, zones]
        places, opens = self._places[parents], int(children.searchsorted(len(self)))
        np.minimum(places[opens:], self._ranking.place[site, zones], out=places[opens:])
        extra_gps = np.zeros(len(places))
        if loads := self._loads:
            unassigned, moved = self._places[parents[opens:]] > now, np.flatnonzero(now != after)
            loads.branch(parents, opens, site)
            loads.held[opens:] = loads.totals(self._ranking, zones, places[opens:], unassigned)
            assigned = (self._places[:, moved] > now[moved])[parents]
            assigned &= (final := places[:, moved]) < after[moved]
            extra_gps = loads.make_certain(
                loads.totals(self._ranking, zones[moved], final, assigned)
            )
        np.maximum(places, after, out=places)
        if not (live := places.max(axis=0) > after).all():
            self._zones, places = zones[live], places.compress(live, axis=1)
        first, kind = _distinct(places)
        state = kind
        if loads:
            first, state = _distinct(kind[:, None], loads.certain)
            loads.keep(first)
        self._places, self.kind, self._level = places[first], kind[first], self._level + 1
        return state, extra_gps


def _distinct(*tables: Array) -> tuple[Ints, Ints]:
    """Return the index of one copy of each distinct row, and each row's class among them."""
    padding = np.zeros((len(tables[0]), 1), dtype=np.uint8)
    rows = np.hstack([*(np.ascontiguousarray(one).view(np.uint8) for one in tables), padding])
    _, first, kind = np.unique(
        np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel(), True, True
    )
    return first, kind
