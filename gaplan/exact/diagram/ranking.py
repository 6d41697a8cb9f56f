"""Each zone's sites in order of travel. A site's *place*, or rank, takes a byte or two."""

from __future__ import annotations

import numpy as np

from gaplan.exact.milp.siting import usable_travel
from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Floats, Ints

_BLOCK = 2**15


class Ranking:
    """Each zone's sites from the nearest, followed by a dummy site at a cost of ``inf``."""

    def __init__(self, problem: Problem) -> None:
        travel, count = usable_travel(problem).T, problem.n_sites
        self.site = np.full((len(travel), count + 1), count, dtype=np.min_scalar_type(count))
        """The site at each rank of each zone, indexed by zone and rank."""
        self.place = np.empty(travel.T.shape, dtype=self.site.dtype)
        """The rank of each site for each zone, indexed by site and zone."""
        self._costs = np.full(self.site.shape, np.inf)
        for zones in blocks(travel):
            self.site[zones, :-1] = order = np.argsort(travel[zones], axis=1, kind="stable")
            self._costs[zones, :-1] = np.take_along_axis(travel[zones], order, axis=1)
            np.put_along_axis(self.place.T[zones], order, np.arange(count), axis=1)
        self._costs *= problem.demand.travel_weight[:, None]

    def cost(self, zones: Ints, places: Array) -> Floats:
        """Return the weighted travel of these zones to their sites of these ranks."""
        return np.asarray(self._costs.take(places + zones * (len(self.place) + 1)))


def blocks(table: Array) -> list[slice]:
    """Split a table's rows into slices that fit the processor's cache."""
    step = _BLOCK // (table.shape[1] + 1) + 1
    return [slice(start, start + step) for start in range(0, len(table), step)]
