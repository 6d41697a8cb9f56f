"""The travel with each subset of a few sites open, and the other clinics fixed.

A subset is a number whose bits are its sites. A zone's travel is a sum of steps, each paid when
none of its k nearest sites is open. So each subset pays the steps whose sites it has none of, and
those sums are products with a small matrix, four bits at a time.
"""

from __future__ import annotations

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats, Ints, sums

_PLACE = 15  # the low bits of a travel, which give way to its site's place: 16 sites at most
_DISJOINT = ((np.arange(16)[:, None] & np.arange(16)) == 0).astype(np.float64)


def travel_by_subset(problem: Problem, fixed: Ints, sites: Ints, ceiling: float) -> Floats:
    """Return each subset's mean travel, less a constant. No route counts as ``ceiling``."""
    otherwise = np.minimum(problem.travel.nearest(fixed).travel, ceiling)
    rows = problem.travel.rows(sites)
    zones = (rows.min(axis=0) < otherwise).nonzero()[0]
    otherwise = otherwise.take(zones)
    travel = np.minimum(rows.take(zones, axis=1), otherwise).T.copy()
    tagged = travel.view(np.int64)  # one sort of these is far quicker than an argsort and a gather
    tagged &= ~_PLACE
    tagged |= np.arange(len(sites))
    travel.sort(axis=1)
    travel = travel.T.copy()
    nearest = 1 << (travel.view(np.int64) & _PLACE)
    for rank in range(1, len(sites)):
        nearest[rank] |= nearest[rank - 1]
    steps = np.concatenate([travel[1:], otherwise[None]]) - travel
    steps *= problem.demand.travel_weight.take(zones) / problem.population
    table = sums(nearest.ravel(), steps.ravel(), 1 << len(sites))
    for low in range(0, len(sites), 4):
        subsets = 1 << min(4, len(sites) - low)
        table = (_DISJOINT[:subsets, :subsets] @ table.reshape(-1, subsets).T).ravel()
    return table
