"""Branch and bound for the best few plans with given numbers of openings and closures.

Lagrangian multipliers give each change a reduced cost, and their sum bounds a plan's travel. That
rules out all but a few changes, whose combinations are then scored in batches. Every plan kept is
evaluated exactly, so a limit that the bounds ignore still holds.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.changes import limits
from gaplan.exact.changes.capacity import Capacities
from gaplan.exact.changes.leaves import contenders
from gaplan.exact.changes.node import Costs, Node, Row
from gaplan.exact.changes.shortlist import Shortlist
from gaplan.exact.lagrangian.ascent import DualState, ascend
from gaplan.support.arrays import Floats, mask
from gaplan.support.clock import Clock

_FEW = 300  # plans, which are scored without raising the bound first
_LEAF = 20_000  # plans, up to which going through them is quicker than branching
_STEPS = 25  # of the subgradient method, between two rounds of ruling changes out
_PAYS = 0.15  # the share of the gap that a round must close for another to follow
_EVALUATIONS_IN_A_ROUND = 15  # which take about as long
_TRIALS = np.append(0, np.geomspace(1e-3, 10, 23))


@dataclass
class Tree:
    """Depth-first branch and bound on openings and closures, which fills a shortlist of plans."""

    costs: Costs
    capacities: Capacities | None
    shortlist: Shortlist
    clock: Clock
    rounds: float
    """The rounds of subgradient ascent, or equivalent work, left before the search gives up."""
    openings_first: bool
    """Whether to branch on openings, which move the bound most, before closures."""
    dual: DualState | None = None
    """The root node's multipliers, which are a warm start for a similar search."""

    def search(self, root: Node) -> float:
        """Return a lower bound on the travel of plans left unsearched, or ``inf`` if none are."""
        stack = [root]
        while stack and not self._spent:
            stack += self._expand(stack.pop())
        return min((node.bound for node in stack), default=math.inf)

    @property
    def _leaf(self) -> int:
        """The most plans in a node that is enumerated. With capacities, branching pays sooner."""
        return _LEAF if self.capacities is None else _FEW // 3

    @property
    def _spent(self) -> bool:
        return self.rounds <= 0 or self.clock.expired

    def _expand(self, start: Node) -> list[Node]:
        """Bound a node and fix changes while that pays. Then enumerate it, or return children."""
        node, at_root, slow = start, self.dual is None, 0
        while True:
            if not (narrowed := self._narrow(node)):
                return []
            node, most, rows = narrowed
            if node.plans <= min(_FEW, self._leaf):
                return self._enumerate(node, rows, Row(np.zeros(len(node.free)), -node.bound))
            before = node.bound
            node, floor = self._ascend(node, most, rows)
            self.dual = node.dual if at_root else self.dual
            if at_root:
                self._try_core(node, rows, floor)
            spare, picked = self.shortlist.cutoff - node.dual.bound, node.cheapest(floor.uses)
            if node.bound > self.shortlist.cutoff:
                return []
            held = node.reduced_costs(floor.uses, picked) > spare
            made, barred = held & picked, held & ~picked
            rest, floor = node.decide(made, barred), floor.given(made, held)
            slow += not node.bound - before > _PAYS * spare and rest.plans > node.plans / 2
            if rest.plans <= self._leaf and (slow or rest.plans <= self._leaf / 10):
                rows = [row.given(made, held) for row in rows]
                return self._enumerate(rest, rows, floor)
            if slow > at_root or self._spent:
                state = (rest.closes, self.shortlist.cutoff)
                if self.capacities and rest.closes > 1 and rest.probed != state and not self._spent:
                    return [self._probe(replace(rest, probed=state))]
                return self._branch(rest, floor)
            node = rest

    def _narrow(self, node: Node) -> tuple[Node, Floats, list[Row]] | None:
        """Propagate the limits. Return the node, each zone's top cost and the rows, or None."""
        while node.plans:
            node = node.without_foregone()
            most = node.ceiling(self.costs)
            if node.bound < self.shortlist.tie < math.inf:
                node = replace(node, bound=max(node.bound, self._plain_bound(node, most)))
            if node.bound > self.shortlist.cutoff:
                break
            tied = node.bound >= self.shortlist.tie
            rows = limits.budget_rows(node, self.shortlist, (self.costs, most), tied=tied)
            rows += limits.cover_rows(self.costs, node) if self.shortlist.problem.can_strand else []
            rows += self.capacities.rows(node) if self.capacities else []
            if not (implied := limits.implied(self.costs, node, most, rows)):
                break
            made, barred = implied
            if not (made | barred).any():
                return node, most, rows
            node = node.decide(made, barred)
        return None

    def _probe(self, node: Node) -> Node:
        """Try each closure alone, and bar those for which propagating the limits leaves no plan."""
        barred = np.zeros(len(node.free), dtype=bool)
        for at in range(len(node.new), len(barred)):
            self.rounds -= 1 / 2
            barred[at] = (
                self._narrow(node.decide(mask(np.array([at]), len(barred)), barred)) is None
            )
        return node.decide(np.zeros_like(barred), barred)

    def _plain_bound(self, node: Node, most: Floats) -> float:
        """Bound a node with multipliers at each zone's nearest or second clinic, exact for ties."""
        near, bound = self.costs[node.free], -math.inf
        for closes in range(min(node.closes, 1) + 1):
            multipliers = (
                replace(node, closes=closes).ceiling(self.costs) if closes < node.closes else most
            )
            if np.isfinite(multipliers).all():
                floor = _lower_bound(
                    node, multipliers.sum(), np.maximum(multipliers - near, 0).sum(axis=1)
                )
                bound = max(bound, floor.uses[node.cheapest(floor.uses)].sum() - floor.room)
        return bound

    def _ascend(self, node: Node, most: Floats, rows: list[Row]) -> tuple[Node, Row]:
        """Run one round of subgradient ascent, with the constraints ``rows`` also relaxed."""
        self.rounds -= 1
        near, is_old = self.costs[node.free], node.sign < 0
        penalties, refund = np.zeros(len(near)), 0.0
        if rows:
            gain = np.maximum(np.minimum(node.dual.multipliers, most) - near, 0).sum(axis=1)
            for row in rows:
                weight = _row_multiplier(node, penalties - gain * node.sign, row)
                penalties, refund = penalties + weight * row.uses, refund + weight * row.room
        refund -= float(
            penalties[is_old].sum()
        )  # as ascend charges for staying open, not for closing

        def choose(gain: Floats) -> Floats:
            return np.asarray(node.cheapest(-gain * node.sign) != is_old, dtype=np.float64)

        enough = self.shortlist.cutoff + refund
        guess = 1.02 * max(node.bound, float(np.minimum(node.dual.multipliers, most).sum()))
        goal = (enough * (1 + 1e-6) if enough < math.inf else guess + refund, enough)
        state = ascend(
            near, most, node.dual, choose, goal, _STEPS, self.clock, penalties * node.sign
        )
        state = replace(state, bound=state.bound - refund, step_size=max(state.step_size, 0.2))
        node = replace(node, dual=state, bound=max(node.bound, state.bound))
        return node, _lower_bound(node, state.multipliers.sum() - refund, state.gain)

    def _try_core(self, node: Node, rows: list[Row], floor: Row) -> None:
        """Look for good plans among the few changes whose reduced costs are nearest the margin."""
        picked = node.cheapest(floor.uses)
        held = np.ones(len(picked), dtype=bool)
        for group, count in node.groups():
            ranked = floor.uses[group].argsort(kind="stable")
            held[group][ranked[max(0, count - 2) : count + 3] if count else ranked[:0]] = False
        made = held & picked
        core = node.decide(made, held & ~picked)
        rows = [row.given(made, held) for row in rows]
        self._enumerate(core, rows, floor.given(made, held))

    def _enumerate(self, node: Node, rows: list[Row], floor: Row) -> list[Node]:
        """Offer a node's promising plans to the shortlist. Return the node if work runs out."""
        self.rounds -= 1 / 2
        for sites in contenders(self.costs, self.capacities, node, rows, floor, self.shortlist):
            if self._spent:
                return [node]
            self.rounds -= 1 / _EVALUATIONS_IN_A_ROUND
            self.shortlist.offer(sites)
        return []

    def _branch(self, node: Node, floor: Row) -> list[Node]:
        """Branch on the most promising change, and return the children without it and with it."""
        reduced = floor.uses + 1e-12 * self.shortlist.problem.today.lists[node.free]
        helps = self.openings_first and reduced[: len(node.new)].min(initial=0) < 0
        opening = node.opens > 0 and (helps or not node.closes)
        at = np.where((node.sign > 0) == opening, reduced, np.inf).argmin()
        change, nothing = mask(np.array([at]), len(reduced)), np.zeros(len(reduced), dtype=bool)
        return [node.decide(nothing, change), node.decide(change, nothing)]


def _lower_bound(node: Node, paid: float, gain: Floats) -> Row:
    """Return the Lagrangian bound as a row: a plan travels at least its uses, less the room."""
    return Row(-gain * node.sign, float(gain[len(node.new) :].sum() - paid))


def _row_multiplier(node: Node, values: Floats, row: Row) -> float:
    """Return the multiplier on a constraint that raises the bound most, of a few tried."""
    if row.uses[node.cheapest(values)].sum() <= row.room:
        return 0.0
    penalties = _TRIALS * np.abs(values).max() / max(np.abs(row.uses).max(), 1e-300)
    priced = values + penalties[:, None] * row.uses
    least = sum(np.sort(priced[:, group])[:, :count].sum(axis=1) for group, count in node.groups())
    return float(penalties[np.argmax(least - penalties * row.room)])
