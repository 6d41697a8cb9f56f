"""Who goes to which clinic, modelled over each zone's near sites only.

A zone that uses none of its near sites is charged as if it went to the next one, and its people
may count towards any clinic. So the model is a relaxation of the whole problem: its bound is a
true bound, and a solution in which no zone goes beyond its near sites is a true plan.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from gaplan.exact.milp.programme import ONE, Linear, Milp, total
from gaplan.support.arrays import Array, Bools, Floats, Ints, mask, ranges


class NearSites:
    """Each zone's usable sites from the nearest, and its ``depth``: how many the MILP models."""

    def __init__(self, times: Floats) -> None:
        self.times = times
        self.order = np.argsort(times.T, axis=1, kind="stable")
        self.usable: Ints = np.isfinite(times).sum(axis=0)
        self.zones = np.arange(times.shape[1])
        self.depth: Ints = np.minimum(self.usable, 1)

    def needed_for(self, sites: Ints) -> Ints:
        """Return how many sites each zone needs modelled to include its nearest of ``sites``."""
        place = mask(sites, len(self.times))[self.order].argmax(axis=1)
        return np.asarray(np.minimum(place + 1, self.usable))

    def widen(self, depth: Array | int) -> bool:
        """Model at least this many sites of each zone, and say whether that is more than before."""
        depth = np.minimum(np.maximum(self.depth, depth), self.usable)
        grew = bool((depth > self.depth).any())
        self.depth = depth
        return grew

    def widen_fully(self) -> None:
        self.widen(len(self.times))

    def pairs(self) -> tuple[Ints, Ints, Ints]:
        """Return the zone, rank and site of each modelled pair, by zone and from the nearest."""
        zone = np.repeat(self.zones, self.depth)
        place = ranges(np.zeros_like(self.depth), self.depth)
        return zone, place, self.order[zone, place]

    def site_at(self, zone: Ints, place: Ints) -> Ints:
        """Return each zone's site at this rank by travel, or its last usable one if sooner."""
        return self.order[zone, np.minimum(place, self.usable[zone] - 1)]


class Allocation(ABC):
    """MILP variables that assign zones to sites, given the binaries ``sites`` that open them."""

    def __init__(self, milp: Milp, near: NearSites, sites: Ints) -> None:
        self._milp, self._near, self._sites = milp, near, sites

    @abstractmethod
    def cost(self, matrix: Floats) -> Linear:
        """Return the expression for the total of a site-zone cost that never falls with travel."""

    @abstractmethod
    def _shares(self) -> tuple[Ints, Ints, Ints, Array]:
        """Return terms of site, zone, variable and sign that sum to a zone's share at a site."""

    @abstractmethod
    def _beyond(self) -> Ints:
        """Return each zone's variable for being served beyond its modelled near sites."""

    def loads(self, people: Floats) -> Ints:
        """Add and return a variable for each site, equal to the people assigned to it."""
        milp, count, everyone = self._milp, len(self._sites), float(people.sum())
        site, zone, variable, sign = self._shares()
        loads, extra = milp.variables(count, 0, everyone), milp.variables(count, 0, everyone)
        rows = np.arange(count)
        milp.grouped(
            count,
            [(site, variable, sign * people[zone]), (rows, extra, 1), (rows, loads, -1)],
            "==",
            0,
        )
        milp.require(total(extra) - total(self._beyond(), people), "==", 0)
        milp.each([(extra, 1), (self._sites, -everyone)], "<=", 0)
        return loads

    def shares(self, values: Floats) -> Floats:
        """Return the share of each zone that each site serves in the solution ``values``."""
        site, zone, variable, sign = self._shares()
        shares = np.zeros(self._near.times.shape)
        np.add.at(shares, (site, zone), sign * values[variable])
        return shares

    def exclude(self, sites: Ints, assigned: Ints) -> None:
        """Rule out the one plan in which just these sites open, and each zone goes as assigned."""
        site, zone, variable, sign = self._shares()
        same = site == assigned[zone]
        opened = total(self._sites, np.where(mask(sites, len(self._sites)), 1, -1))
        most = len(sites) + len(assigned) - 1
        self._milp.require(total(variable[same], sign[same]) + opened, "<=", most)

    def went_beyond(self, values: Floats) -> Bools:
        """Return which zones a solution sends beyond the near sites modelled for them."""
        return values[self._beyond()] > 1e-6


class Pairs(Allocation):
    """The textbook allocation model, with a variable for each zone and each of its near sites.

    ``whole`` keeps each zone in one piece. ``nearest`` sends it to its nearest open site: to the
    ``"first"`` by id of those that tie, or to ``"any"`` of them.
    """

    def __init__(
        self,
        milp: Milp,
        near: NearSites,
        sites: Ints,
        *,
        whole: bool = False,
        nearest: str | None = None,
    ) -> None:
        super().__init__(milp, near, sites)
        self._zone, place, self._site = near.pairs()
        zones = near.zones
        self._goes = milp.variables(len(place), whole=whole)
        self._far = milp.variables(len(zones), 0, near.depth < near.usable)
        milp.grouped(len(zones), [(self._zone, self._goes, 1), (zones, self._far, 1)], "==", 1)
        milp.each([(self._goes, 1), (sites[self._site], -1)], "<=", 0)
        if nearest:
            pair = np.arange(len(place))
            last = pair if nearest == "first" else _last_of_tie(near, self._zone, self._site)
            lengths = last - (pair - place) + 1
            as_near = (np.repeat(pair, lengths), self._goes[ranges(pair - place, lengths)], 1)
            milp.grouped(len(pair), [as_near, (pair, sites[self._site], -1)], ">=", 0)

    def cost(self, matrix: Floats) -> Linear:
        near = self._near
        beyond = matrix[near.site_at(near.zones, near.depth), near.zones]
        return total(self._goes, matrix[self._site, self._zone]) + total(self._far, beyond)

    def _shares(self) -> tuple[Ints, Ints, Ints, Array]:
        return self._site, self._zone, self._goes, np.ones(len(self._goes))

    def _beyond(self) -> Ints:
        return self._far


class Steps(Allocation):
    """The radius formulation: a zone pays a step of travel for each nearer site that is closed.

    There is one variable for "none of these sites is open". Neighbouring zones have the same sets
    of nearest sites, so they share variables, and the model is a small fraction of the textbook's.
    Without ``nearest`` a variable is only bounded below, which is enough to minimise a cost but not
    to count patients. With it, ties go as in :class:`Pairs`.
    """

    def __init__(
        self, milp: Milp, near: NearSites, sites: Ints, nearest: str | None = None
    ) -> None:
        super().__init__(milp, near, sites)
        zone, place, site = near.pairs()
        pair, ends = np.arange(len(zone)), np.cumsum(near.depth) - 1
        running = np.cumsum(_set_keys(len(sites))[site], axis=0)
        keys = running - np.vstack([np.zeros((1, 2), np.uint64), running])[pair - place]
        self._pair_zone, self._pair_site = zone, site
        # Sites that tie make one step, unless the order among them says who goes where.
        last = pair if nearest == "first" else _last_of_tie(near, zone, site)
        self._step_of = np.cumsum(last == pair) - (last == pair)
        step = np.flatnonzero(last == pair)
        self._size = size = np.diff(step, prepend=-1)
        _, first, node = np.unique(
            keys[step].view("V16").ravel(), return_index=True, return_inverse=True
        )
        nodes = milp.variables(len(first))
        self._zone, self._place, self._after = zone[step], place[step], nodes[node]
        self._before = np.where(self._place < size, ONE, np.roll(self._after, 1))
        self._last = self._after[self._step_of[ends]]
        milp.high[self._last[near.depth == near.usable]] = 0

        rows = np.arange(len(first))
        row = np.repeat(rows, size[first])
        added = sites[site[ranges(step[first] - size[first] + 1, size[first])]]
        milp.grouped(
            len(rows), [(rows, nodes, 1), (rows, self._before[first], -1), (row, added, 1)], ">=", 0
        )
        if nearest:
            milp.each([(nodes, 1), (self._before[first], -1)], "<=", 0)
            milp.each([(nodes[row], 1), (added, 1)], "<=", 1)
            self._assign_ties()

    def _assign_ties(self) -> None:
        """Add a binary for each site that ties as a zone's nearest, so that just one serves it."""
        milp, steps = self._milp, np.flatnonzero(self._size > 1)
        self._tied = np.flatnonzero(self._size[self._step_of] > 1)
        self._takes = milp.variables(len(self._tied), whole=True)
        milp.each([(self._takes, 1), (self._sites[self._pair_site[self._tied]], -1)], "<=", 0)
        rows = np.arange(len(steps))
        takers = (np.repeat(rows, self._size[steps]), self._takes, 1)
        step = [(rows, self._before[steps], -1), (rows, self._after[steps], 1)]
        milp.grouped(len(steps), [takers, *step], "==", 0)

    def cost(self, matrix: Floats) -> Linear:
        near, zone = self._near, self._zone
        here, beyond = (matrix[near.site_at(zone, self._place + ahead), zone] for ahead in (0, 1))
        return total(ONE, matrix[near.order[:, 0], near.zones].sum()) + total(
            self._after, beyond - here
        )

    def _shares(self) -> tuple[Ints, Ints, Ints, Array]:
        alone = np.flatnonzero(self._size[self._step_of] == 1)
        pair, step = np.concatenate([alone, alone, self._tied]), self._step_of[alone]
        variable = np.concatenate([self._before[step], self._after[step], self._takes])
        sign = np.repeat([1, -1, 1], [len(alone), len(alone), len(self._tied)])
        return self._pair_site[pair], self._pair_zone[pair], variable, sign

    def _beyond(self) -> Ints:
        return np.asarray(self._last)


def _set_keys(count: int) -> Array:
    """Draw 128 random bits for each site, whose sum is a hash of a set of sites."""
    return np.random.default_rng(0).integers(0, 2**64, (count, 2), dtype=np.uint64)


def _last_of_tie(near: NearSites, zone: Ints, site: Ints) -> Ints:
    """For each zone-site pair, return the index of its zone's last pair with the same travel."""
    travel = near.times[site, zone]
    ends = np.flatnonzero(np.append((np.diff(zone) != 0) | (np.diff(travel) != 0), True))
    return np.asarray(ends[np.searchsorted(ends, np.arange(len(zone)))])


def close_ties(near: NearSites) -> None:
    """Extend each zone's near sites to every site that ties in travel with its last one."""
    last = near.times[near.site_at(near.zones, near.depth - 1), near.zones]
    near.widen((near.times <= last).sum(axis=0))
