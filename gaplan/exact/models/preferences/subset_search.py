"""A search through sets of sites, for when people go to the nearest and clinics have limits.

A MILP's relaxation says almost nothing of who goes to a half-open site. Here two facts do the
pruning. A clinic only loses patients as more sites open, so one that is too small stays so. And a
site saves less travel the later it opens, so the savings as they stand bound what is to come.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.lagrangian.ascent import DualState, ascend
from gaplan.exact.lagrangian.choices import Cardinality
from gaplan.exact.milp.adapter import FAILED, Solver
from gaplan.exact.milp.siting import usable_travel
from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Floats, Ints


@dataclass(frozen=True)
class Sum:
    """A site-zone cost that does not fall as travel grows, with Lagrangian multipliers for it."""

    costs: Floats
    multipliers: Floats

    @classmethod
    def relaxed(cls, costs: Floats, p: int, like: Ints, solver: Solver) -> Sum:
        paid = costs[like].min(axis=0)
        finite = np.where(np.isfinite(costs), costs, -np.inf).max(axis=0)
        paid = np.minimum(paid, finite)
        state = DualState(paid, np.maximum(finite - costs.min(axis=0), 1e-9) / 3)
        target = float(paid.sum()) + 1e-3 * abs(float(paid.sum()))
        for _ in range(8):
            state = ascend(
                costs, finite, state, Cardinality(p).choose, (target, target), 30, solver.clock
            )
        return cls(costs, state.multipliers)

    def bounds(self, opened: list[int], sites: Ints, left: int) -> Floats:
        """Bound the plans that add each of ``sites``, and ``left - 1`` more, to ``opened``."""
        paid, bounds = self.costs[opened].min(axis=0, initial=np.inf), np.full(len(sites), -np.inf)
        for multipliers in (np.minimum(paid, self.multipliers), paid):
            if np.isfinite(multipliers).all():
                gain = np.maximum(multipliers - self.costs[sites], 0).sum(axis=1)
                best = np.sort(gain)[-left:]
                bounds = np.maximum(
                    bounds, multipliers.sum() - best.sum() + np.maximum(best[0] - gain, 0)
                )
        return bounds


@dataclass
class SubsetSearch:
    """Implicit enumeration of sets of p sites, for the least ``objective``.

    ``also`` has other sums, each with its limit. ``fewest`` is the least patients of a clinic at
    each site. ``staffable`` takes the sites and the least and most patients that ties allow, a row
    per plan, and says which rows might be feasible. ``score`` evaluates those exactly.
    """

    problem: Problem
    p: int
    objective: Sum
    also: list[tuple[Sum, float]]
    fewest: Floats
    staffable: Callable[[Ints, Floats, Floats], Array]
    score: Callable[[Ints], Incumbent]
    solver: Solver
    best: Incumbent

    def run(self) -> Incumbent:
        problem = self.problem
        self._times = usable_travel(problem)
        required = np.flatnonzero(problem.required).tolist()
        if len(required) == self.p:
            self.best = self.best.better(self.score(np.array(required)))
        else:
            self._extend(required, np.flatnonzero(problem.allowed & ~problem.required))
        if self.solver.clock.expired or FAILED in self.solver.setbacks:  # scoring may have failed
            return self.best
        return self.best.bounded(self.best.cutoff(self.solver.gap))

    def _extend(self, opened: list[int], sites: Ints) -> None:
        left = self.p - len(opened)
        if len(sites) < left or self.solver.clock.expired:
            return
        for other, limit in self.also:
            sites = sites[other.bounds(opened, sites, left) <= limit]
            if len(sites) < left:
                return
        bounds = self.objective.bounds(opened, sites, left)
        order = np.argsort(bounds, kind="stable")
        order = order[bounds[order] < self.best.cutoff(self.solver.gap)]
        sites, bounds = sites[order], bounds[order]
        if len(sites) < left:
            return
        plans = np.column_stack([np.tile(opened, (len(sites), 1)), sites]).astype(np.intp)
        most = self._patients(opened, sites, with_ties=True)
        keep = (most >= self.fewest[plans] - 1e-6).all(axis=1)
        if left == 1:
            keep &= self.staffable(plans, self._patients(opened, sites, with_ties=False), most)
        sites, bounds, plans = sites[keep], bounds[keep], plans[keep]
        for at in range(len(sites) - left + 1):
            if bounds[at] >= self.best.cutoff(self.solver.gap) or self.solver.clock.expired:
                return
            if left == 1:
                self.best = self.best.better(self.score(np.sort(plans[at])))
            else:
                self._extend(plans[at].tolist(), sites[at + 1 :])

    def _patients(self, opened: list[int], sites: Ints, *, with_ties: bool) -> Floats:
        """Each clinic's patients once each of these sites opens, the new clinic last."""
        held, people, offered = (
            self._times[opened],
            self.problem.demand.workload,
            self._times[sites],
        )
        travel = held.min(axis=0, initial=np.inf)
        theirs = held == travel
        if with_ties:
            stay, move = offered >= travel, offered <= travel
        else:
            stay, move, theirs = offered > travel, offered < travel, theirs & (theirs.sum(0) == 1)
        return np.column_stack([stay @ (theirs * people).T, move @ people])
