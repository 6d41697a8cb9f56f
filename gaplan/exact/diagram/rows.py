"""Knapsack constraints over the open sites, which every plan within a budget must meet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints

MONEY, GPS = 0, 2
"""The rows that limit the sites' cost, and the sum of the sites' minimum GPs.

Row 1, between them, limits the cost of the sites with those minimum GPs.
"""


@dataclass(frozen=True)
class Rows:
    """Constraints: the open sites' ``uses``, by row and site, fit ``room``, by row and budget.

    The room errs on the large side, by more than any sum's float error.
    """

    uses: Floats
    room: Floats

    @classmethod
    def of(cls, problem: Problem, budgets: Sequence[float]) -> Rows:
        staffing, weight, cost = problem.staffing, problem.rules.gp_weight, problem.site_cost
        least, total = staffing.whole_floor, staffing.least_total
        spare = np.array([problem.spare(budget) for budget in budgets])
        rows = [
            (cost, spare - weight * (total - EPSILON)),
            (cost + weight * least, spare),
            (least, staffing.most_total),
            (-np.minimum(staffing.ceiling, total), 1e-6 - total),
            *(
                (one.uses, one.most + EPSILON * (1 + abs(one.most) / 1000))
                for one in problem.quotas
            ),
        ]
        uses = np.array([row for row, _ in rows], dtype=float) * problem.allowed
        room = np.array([np.broadcast_to(most, len(spare)) for _, most in rows], dtype=float)
        room += 1e-14 * (np.abs(room) - uses.clip(max=0).sum(axis=1, keepdims=True))
        return cls(uses, room.clip(max=1e100))

    def for_sites(self, sites: Ints) -> Rows:
        return replace(self, uses=self.uses[:, sites])

    @property
    def binding(self) -> Ints:
        """The distinct rows that some set of sites could violate, or else just the row of cost."""
        binds = self.uses.clip(0).sum(axis=1) > self.room.min(axis=1)
        binds[1] &= not np.array_equal(self.uses[1], self.uses[MONEY])
        return np.flatnonzero(binds) if binds.any() else np.array([MONEY])


def suffix_sums(values: Floats) -> Floats:
    """Return the sums along the last axis from each index to the end, followed by a 0."""
    sums = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
    return np.concatenate([sums, np.zeros((*values.shape[:-1], 1))], axis=-1)
