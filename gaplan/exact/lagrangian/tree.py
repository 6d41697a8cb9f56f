"""Branch and bound for the p-median, with Lagrangian bounds and reduced-cost fixing."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.lagrangian.ascent import DualState, ascend
from gaplan.exact.lagrangian.choices import Cardinality
from gaplan.exact.milp.adapter import Solver
from gaplan.support.arrays import Floats, Ints

_STEPS = 30  # of the subgradient method, between two rounds of fixing sites


@dataclass(frozen=True)
class MedianNode:
    """A branch-and-bound node: the plans that open ``opened`` and take the rest from ``free``."""

    opened: Ints
    free: Ints
    state: DualState
    bound: float


class MedianTree:
    """Branch and bound for a plan of ``p`` sites that beats the incumbent ``best``.

    ``costs`` is site by zone. ``score`` evaluates a set of sites that the relaxation suggests, and
    improves it by local search if its flag is set. ``whole`` says that all costs are integers.
    """

    def __init__(
        self,
        costs: Floats,
        p: int,
        score: Callable[[Ints, bool], Incumbent],
        best: Incumbent,
        solver: Solver,
        *,
        whole: bool = False,
    ) -> None:
        self._costs, self._p, self._score, self._solver = costs, p, score, solver
        self._whole, self.best = whole, best
        self._order = count()
        self._heap: list[tuple[float, int, MedianNode]] = []
        self.discarded = math.inf
        """The least lower bound of any node or site that was pruned."""

    def solve_root(self, node: MedianNode) -> MedianNode | None:
        """Bound the root node and fix its sites. Return what is left of it, or None if pruned."""
        root = self._tighten(node, at_root=True)
        self._push(root)
        self._update()
        return root

    def search(self, nodes: float) -> None:
        """Branch on up to ``nodes`` nodes, taking the one of least lower bound each time."""
        while self._heap and nodes > 0 and not self._solver.clock.expired:
            _, _, node = heapq.heappop(self._heap)
            if self._cut_off(node.bound):
                continue
            nodes -= 1
            doubt = np.minimum(node.state.opening, 1 - node.state.opening) + 1e-9
            at = int(np.argmax(doubt * (node.state.gain + 1e-9)))
            rest, state = np.delete(node.free, at), replace(node.state, step_size=0.5)
            state = replace(state, gain=np.delete(state.gain, at))
            for opened in (np.append(node.opened, node.free[at]), node.opened):
                self._push(
                    self._tighten(MedianNode(opened, rest, state, node.bound), at_root=False)
                )
        self._update()

    def _push(self, node: MedianNode | None) -> None:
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
    def _prune_at(self) -> float:
        """The lower bound at which a node is pruned, as it cannot improve on the incumbent."""
        cutoff = self.best.cutoff(self._solver.gap)
        return math.ceil(cutoff) - 1 + 2 * self._slack if self._whole else cutoff

    def _cut_off(self, bound: float) -> bool:
        if bound >= self._prune_at:
            self.discarded = min(self.discarded, self._rounded(bound))
        return bound >= self._prune_at

    def _tighten(self, node: MedianNode, *, at_root: bool) -> MedianNode | None:
        """Alternate subgradient ascent and reduced-cost fixing. Return None if that prunes it."""
        opened, free, state, bound = node.opened, node.free, node.state, node.bound
        patience, pays = (4, 0.03) if at_root else (1, 0.15)
        slow = 0
        for turn in count():
            left = self._p - len(opened)
            choice = Cardinality(left)
            if not 0 <= left <= len(free):
                return None
            if left in (0, len(free)):
                self._offer(opened, free[:left], eager=False)
                return None
            if turn and (slow >= patience or self._solver.clock.expired):
                break
            ceiling = self._costs[opened].min(axis=0, initial=2 * self.best.value + 1)
            goal = (self.best.value, self._prune_at)
            state = ascend(
                self._costs[free], ceiling, state, choice.choose, goal, _STEPS, self._solver.clock
            )
            gained, bound = state.bound - bound, max(bound, state.bound)
            if self._cut_off(bound):
                return None
            inside = choice.choose(state.gain) > 0
            likely = choice.choose(state.opening) > 0 if at_root and turn % 2 else inside
            self._offer(opened, free[likely], eager=at_root and (turn < 12 or turn % 5 == 0))
            if self._cut_off(bound):
                return None
            flipped = state.bound + choice.reduced_costs(state.gain, inside)
            keep = flipped < self._prune_at
            if not keep.all():
                self._cut_off(float(flipped[~keep].min()))
                opened, free = np.append(opened, free[inside & ~keep]), free[keep]
                state = replace(state, gain=state.gain[keep], opening=state.opening[keep])
            slow = slow + 1 if gained < pays * (self._prune_at - bound) else 0
        return MedianNode(opened, free, state, bound)

    def _offer(self, opened: Ints, others: Ints, *, eager: bool) -> None:
        self.best = self.best.better(self._score(np.sort(np.concatenate([opened, others])), eager))
