"""Reducing a national problem to the few openings and closures that could be among the best.

A plan that closes at most c clinics sends nobody beyond their c + 1 nearest, so no farther pair
matters. Openings together save no more than each alone, and a closure saves nothing. So a few good
plans rule out nearly every change, and branch and bound needs only the zones that the rest affect.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gaplan.exact.changes import limits
from gaplan.exact.changes.node import Costs, Node, Row
from gaplan.exact.changes.shortlist import Shortlist
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats, Ints, mask, sums

_MOST_CELLS = 10_000_000


class Country:
    """Bounds plans that close up to ``closes`` clinics, from near site-zone pairs alone."""

    def __init__(self, problem: Problem, closes: int) -> None:
        self._problem, usable = problem, np.flatnonzero(problem.allowed)
        horizon = problem.travel.ranked(usable[~problem.new[usable]], closes + 1)[-1].travel
        site, zone, travel = problem.travel.within(usable, np.minimum(horizon, problem.reach))
        order = np.lexsort((travel, zone))
        self._site, self._zone = site[order], zone[order]
        self._cost = travel[order] * problem.demand.travel_weight[self._zone]
        self.least = self._two_least(usable)[0]
        """Each zone's weighted travel with every allowed site open."""

    def _two_least(self, sites: Ints) -> tuple[Floats, Floats]:
        pairs = np.flatnonzero(mask(sites, self._problem.n_sites)[self._site])
        edges = self._zone[pairs].searchsorted(np.arange(len(self._problem.people) + 1))
        cost, first = np.append(self._cost[pairs], [np.inf] * 2), edges[:-1]
        nearest, second = (np.where(first + n < edges[1:], cost[first + n], np.inf) for n in (0, 1))
        return nearest, second

    def _lower_bound(self, node: Node, *, everywhere: bool = False) -> Row:
        """Return a Lagrangian bound, with each zone's cost at its nearest clinic as multiplier.

        The second nearest is used where no opening could beat that, or else ``everywhere``.
        """
        first, second = self._two_least(node.unchanged)
        problem, zone = self._problem, self._zone
        drawn = mask(node.new, problem.n_sites)[self._site] & (self._cost < second[zone])
        keeps = np.isinf(second) | mask(zone[drawn & (not everywhere)], len(first))
        multipliers = np.minimum(np.where(keeps, first, second), self._two_least(node.fixed)[0])
        multipliers = np.where(np.isinf(multipliers), self.least, multipliers)
        gain = sums(self._site, np.maximum(multipliers[zone] - self._cost, 0), problem.n_sites)
        return Row(
            -gain[node.free] * node.sign, float(gain[node.unchanged].sum() - multipliers.sum())
        )

    def _indispensable(self, node: Node) -> Floats:
        """Return 1 for each closure that would leave a zone with no site in reach, else 0."""
        size = self._problem.n_sites
        pairs = mask(np.append(node.unchanged, node.new), size)[self._site]
        alone = np.bincount(self._zone[pairs], minlength=len(self.least))[self._zone] == 1
        return np.asarray(mask(self._site[pairs & alone], size)[node.free] & (node.sign < 0), float)

    def narrow(self, node: Node, shortlist: Shortlist) -> Node | None:
        """Fix changes by reduced cost, or return None. ``node.bound`` must hold with no closure."""
        unclosed = node.bound
        while node.plans and unclosed < np.inf:
            node = node.without_foregone()
            floor = self._lower_bound(node)
            floors = [floor, Row(floor.uses * (node.sign < 0), -unclosed)]
            bounds = (row.uses[node.cheapest(row.uses)].sum() - row.room for row in floors)
            node = replace(node, bound=max(node.bound, *bounds))
            rows = [
                Row(row.uses, row.room + shortlist.cutoff) for row in floors if row.room < np.inf
            ]
            rows += limits.budget_rows(node, shortlist, None, tied=node.bound >= shortlist.tie)
            rows += [Row(self._indispensable(node), 0.0)] if self._problem.can_strand else []
            if not (implied := limits.implied_by_rows(node, rows)):
                break
            if not np.any(implied):
                return node
            node = node.decide(*implied)
        return None

    def core(self, node: Node, size: int) -> Node:
        """Restrict a node to its most promising changes, about ``size`` of each kind."""
        lists, opening = self._problem.today.lists[node.free], node.sign > 0
        value = np.where(
            opening, self._lower_bound(node).uses, self._lower_bound(node, everywhere=True).uses
        )
        price = self._problem.site_cost[node.free] * node.sign
        kept = np.zeros(len(value), dtype=bool)
        for group, count in node.groups():
            # The best, and for the limits' sake a few that displace or cost least.
            for key, most in ((value, size + count), (lists, size // 4), (price, size // 4)):
                kept[group][np.lexsort((lists[group], value[group], key[group]))[:most]] = True
        return node.decide(np.zeros_like(kept), ~kept)

    def window(self, node: Node) -> Costs | None:
        """Return the costs of just the sites and zones that a node affects, or None if too many."""
        problem, fixed = self._problem, self._two_least(node.fixed)[0]
        rows = np.zeros(problem.n_sites, dtype=np.intp)
        rows[node.free] = np.arange(len(node.free)) + 1
        pairs = np.flatnonzero((rows[self._site] > 0) & (self._cost <= fixed[self._zone]))
        at_stake = mask(self._zone[pairs], len(fixed)) | np.isinf(fixed)
        if len(node.free) * at_stake.sum() > _MOST_CELLS:
            return None
        table = np.full((len(node.free) + 1, at_stake.sum() + 1), np.inf)
        table[0] = np.append(fixed[at_stake], fixed[~at_stake].sum())
        table[1:, -1] = table[0, -1]
        table[rows[self._site[pairs]], at_stake.cumsum()[self._zone[pairs]] - 1] = self._cost[pairs]
        return Costs(table, rows, np.flatnonzero(at_stake))
