"""Large-neighbourhood search, which scores all 4,096 subsets of a dozen sites in one area.

Splitting a clinic in two, or merging two, takes several moves through plans that are poor at their
cost. Here they take one.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from gaplan.model.problem import Problem
from gaplan.moves.subsets import travel_by_subset
from gaplan.search.archive import Archive, open_by_plan
from gaplan.search.operators import nearest_first
from gaplan.support import money
from gaplan.support.arrays import MANY, Bools, Floats, Ints

_SITES = 12
_CLINICS = (2, 5)  # an area reaches past at least the first number, and fewer than the second
_NEARBY = 12  # plans on each side along the front, on which an area's best subsets are also tried
_NEAREST_FIRST = np.array(sorted(range(-_NEARBY, _NEARBY + 1), key=abs))
_CHILDREN = 3  # of one area. Local search carries a gain along the front more cheaply.
_MOST_SUBSETS = 256  # sites that serve no one tie in great numbers
_FAVOUR = 3  # for the sites that the front uses, where an area has too many
_BITS = (np.arange(1 << _SITES) >> np.arange(_SITES)[:, None] & 1).astype(np.float32)


class AreaSearch:
    """Proposes plans that differ from one on the front in one area, and may improve the front."""

    def __init__(self, problem: Problem, archive: Archive, rng: np.random.Generator) -> None:
        self._problem, self._archive, self._rng = problem, archive, rng
        self._free = np.flatnonzero(problem.allowed & ~problem.required)
        self._ceiling = 100 * problem.travel.longest() + 1
        staffing, cost = problem.staffing, problem.site_cost
        quotas = problem.quotas
        self._uses = np.array(
            [cost, staffing.whole_floor, problem.allowed, *(one.uses for one in quotas)]
        )
        most = (np.inf, staffing.most_total, np.inf, *(one.most for one in quotas))
        cost = cost.clip(0)
        self._limits = [(row, limit) for row, limit in enumerate(most) if limit < MANY]
        # Subsets of one kind have about the same GPs and price, so only the best matters.
        grades = np.round(cost / (cost.max() or 1) * (4 if np.ptp(cost) else 1))
        self._grades = int(_SITES * grades.max() + 1)
        gps = np.ceil(staffing.whole_floor / max(1, staffing.whole_floor.max() / 64))
        self._kind = (gps * self._grades + grades).astype(np.float32)

    def children(self, areas: int) -> Iterator[Ints]:
        """Yield promising plans from ``areas`` random areas, of plans spread along the front."""
        front, points, rng = self._archive.front(), self._archive.points(), self._rng
        if not front or not len(self._free):
            return
        genes = open_by_plan(front, self._problem.n_sites)
        favour = np.where(genes.any(axis=0), _FAVOUR, 1)
        for at in ((np.arange(areas) + rng.random(areas)) * len(front) / areas).astype(int):
            nearby = at + _NEAREST_FIRST
            nearby = nearby[(nearby >= 0) & (nearby < len(front))]
            area = self._area(genes[at], favour)
            yield from islice(self._improved(genes[nearby], points[nearby], area), _CHILDREN)

    def _area(self, is_open: Bools, favour: Ints) -> Ints:
        """Choose a dozen sites: the clinics around a random site, and closed sites among them."""
        travel, free, rng = self._problem.travel, self._free, self._rng
        zone = travel.rows(free[rng.integers(len(free)), None]).argmin()
        order = nearest_first(self._problem, free, int(zone))
        beyond = is_open[order].nonzero()[0][rng.integers(*_CLINICS) :]
        order = order[: max(_SITES, beyond[0])] if len(beyond) else order
        return order[(rng.random(len(order)) / favour[order] - is_open[order]).argsort()[:_SITES]]

    def _improved(self, genes: Bools, points: Floats, area: Ints) -> Iterator[Ints]:
        """Find the area's best subsets in the first plan, and yield the plans that they improve."""
        archive, bits, held = self._archive, _BITS[: len(area), : 1 << len(area)], genes[:, area]
        before = self._uses @ genes.T
        genes[:, area] = False
        travel = travel_by_subset(self._problem, genes[0].nonzero()[0], area, self._ceiling)
        subsets = self._nondominated((self._kind[area] @ bits).astype(np.intp), travel)
        opens, uses = bits.take(subsets, axis=1), self._uses[:, area]
        used = (before - uses @ held.T)[:, :, None] + (uses @ opens)[:, None]
        cost = money.each_rounded((points[:, 0] - self._cost(before))[:, None] + self._cost(used))
        now = travel[held @ (1 << np.arange(len(area)))]
        after = ((points[:, 1] - now)[:, None] + travel[subsets]) * (1 + 1e-6)
        promising = (after < archive.best_at(cost)) & (used[2] > 0)
        for row, limit in self._limits:
            promising &= used[row] <= limit
        for plan, subset in zip(*promising.nonzero(), strict=True):
            genes[plan, area] = opens[:, subset]
            sites = genes[plan].nonzero()[0]
            key = archive.key(sites)
            if not archive.knows(key):
                yield sites
                if not archive.knows(key):  # the prediction failed; later ones are less sure
                    return

    def _nondominated(self, kinds: Ints, travel: Floats) -> Ints:
        """Return the subsets that are not dominated in travel, GPs and cost of sites."""
        best = np.full((kinds[-1] // self._grades + 1, self._grades), np.inf)
        np.minimum.at(best.ravel(), kinds, travel)
        best = np.minimum.accumulate(np.minimum.accumulate(best), axis=1)
        return np.flatnonzero(travel == best.take(kinds))[:_MOST_SUBSETS]

    def _cost(self, used: Floats) -> Floats:
        """Return the cost of plans at the fewest GPs allowed, from their totals of ``_uses``."""
        gps = np.maximum(used[1], self._problem.staffing.least_total)
        return np.asarray(used[0] + self._problem.rules.gp_weight * gps)
