"""Branch and bound for the least travel with p sites, on the Lagrangian bound."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.lagrangian.ascent import Prices, ascend
from gaplan.exact.lagrangian.choices import Count
from gaplan.exact.milp.adapter import Solver
from gaplan.support.arrays import Floats, Ints

_STEPS = 30  # of the subgradient method, between two rounds of fixing sites


@dataclass(frozen=True)
class Node:
    """Plans that open ``opened`` and take their other sites from ``free``."""

    opened: Ints
    free: Ints
    state: Prices
    bound: float


class Tree:
    """Looks for a plan of ``p`` sites that beats ``best``, and keeps its bound valid throughout.

    ``costs`` is site by zone. ``judge`` values a set of sites that the bound suggests, and may
    improve it first if the flag says that it is worth the time.
    """

    def __init__(
        self,
        costs: Floats,
        p: int,
        judge: Callable[[Ints, bool], Incumbent],
        best: Incumbent,
        solver: Solver,
        *,
        whole: bool = False,
    ) -> None:
        self._costs, self._p, self._judge, self._effort = costs, p, judge, solver
        self._whole, self.best = whole, best
        self._order = count()
        self._heap: list[tuple[float, int, Node]] = []
        self.discarded = math.inf
        """The least bound of anything that was cut off."""

    def plant(self, node: Node) -> Node | None:
        """Start from this node, and return the part of it that could hold a better plan."""
        root = self._tighten(node, at_root=True)
        self._push(root)
        self._update()
        return root

    def search(self, nodes: float) -> None:
        """Branch this many times at most, on the node of least bound."""
        while self._heap and nodes > 0 and not self._effort.clock.expired:
            _, _, node = heapq.heappop(self._heap)
            if self._cut_off(node.bound):
                continue
            nodes -= 1
            doubt = np.minimum(node.state.opening, 1 - node.state.opening) + 1e-9
            at = int(np.argmax(doubt * (node.state.worth + 1e-9)))
            rest, state = np.delete(node.free, at), replace(node.state, pace=0.5)
            state = replace(state, worth=np.delete(state.worth, at))
            for opened in (np.append(node.opened, node.free[at]), node.opened):
                self._push(self._tighten(Node(opened, rest, state, node.bound), at_root=False))
        self._update()

    def _push(self, node: Node | None) -> None:
        if node:
            heapq.heappush(self._heap, (node.bound, next(self._order), node))

    def _update(self) -> None:
        bound = self._rounded(self._heap[0][0]) if self._heap else math.inf
        self.best = self.best.bounded(min(bound, self.discarded))

    def _rounded(self, bound: float) -> float:
        return math.ceil(bound - self._slack) if self._whole and math.isfinite(bound) else bound

    @property
    def _slack(self) -> float:
        return min(0.4, 1e-6 + 1e-11 * self.best.value)

    @property
    def _enough(self) -> float:
        """A bound that leaves no room for a plan worth having."""
        cutoff = self.best.cutoff(self._effort.gap)
        return math.ceil(cutoff) - 1 + 2 * self._slack if self._whole else cutoff

    def _cut_off(self, bound: float) -> bool:
        if bound >= self._enough:
            self.discarded = min(self.discarded, self._rounded(bound))
        return bound >= self._enough

    def _tighten(self, node: Node, *, at_root: bool) -> Node | None:
        """Raise the node's bound and fix sites while that pays. None if that settles it."""
        opened, free, state, bound = node.opened, node.free, node.state, node.bound
        patience, pays = (4, 0.03) if at_root else (1, 0.15)
        slow = 0
        for turn in count():
            left = self._p - len(opened)
            choice = Count(left)
            if not 0 <= left <= len(free):
                return None
            if left in (0, len(free)):
                self._offer(opened, free[:left], eager=False)
                return None
            if turn and (slow >= patience or self._effort.clock.expired):
                break
            ceiling = self._costs[opened].min(axis=0, initial=2 * self.best.value + 1)
            goal = (self.best.value, self._enough)
            state = ascend(
                self._costs[free], ceiling, state, choice.choose, goal, _STEPS, self._effort.clock
            )
            gained, bound = state.bound - bound, max(bound, state.bound)
            if self._cut_off(bound):
                return None
            inside = choice.choose(state.worth) > 0
            likely = choice.choose(state.opening) > 0 if at_root and turn % 2 else inside
            self._offer(opened, free[likely], eager=at_root and (turn < 12 or turn % 5 == 0))
            if self._cut_off(bound):
                return None
            flipped = state.bound + choice.regrets(state.worth, inside)
            keep = flipped < self._enough
            if not keep.all():
                self._cut_off(float(flipped[~keep].min()))
                opened, free = np.append(opened, free[inside & ~keep]), free[keep]
                state = replace(state, worth=state.worth[keep], opening=state.opening[keep])
            slow = slow + 1 if gained < pays * (self._enough - bound) else 0
        return Node(opened, free, state, bound)

    def _offer(self, opened: Ints, others: Ints, *, eager: bool) -> None:
        self.best = self.best.better(self._judge(np.sort(np.concatenate([opened, others])), eager))
