"""Enumerating all the plans of a small branch-and-bound node, in batches."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from gaplan.exact.changes.capacity import Capacities
from gaplan.exact.changes.node import Costs, Node, Row
from gaplan.exact.changes.shortlist import Shortlist
from gaplan.support.arrays import Floats, Ints, mask

_CELLS = 1 << 17  # plans times zones, worked out at once


def contenders(
    costs: Costs,
    capacities: Capacities | None,
    node: Node,
    rows: list[Row],
    floor: Row,
    shortlist: Shortlist,
) -> Iterator[Ints]:
    """Yield the node's plans that meet ``rows`` and travel little enough to be shortlisted.

    A plan's lower bound is its uses of the row ``floor``, less that row's room.
    """
    opening = _subsets(len(node.new), node.opens)
    closing = _subsets(len(node.old), node.closes) + len(node.new)

    def totals(uses: Floats) -> Floats:
        return np.asarray((uses[opening].sum(axis=1)[:, None] + uses[closing].sum(axis=1)).ravel())

    bounds = totals(floor.uses) - floor.room
    promising = bounds <= shortlist.cutoff
    for row in rows:
        promising &= totals(row.uses) <= row.room
    order = np.flatnonzero(promising)
    order = order[bounds[order].argsort(kind="stable")]
    lists = shortlist.problem.today.lists
    displaced = lists.sum() - lists[node.unchanged].sum() + totals(lists[node.free])
    most = node.ceiling(costs)
    at_stake = (costs[node.free] < most).any(axis=0)
    constant, near = most[~at_stake].sum(), costs[node.free][:, at_stake]
    step = max(16, _CELLS // max(near.shape[1], 256))
    for start in range(0, len(order), step):
        plans = order[start : start + step]
        plans = plans[bounds[plans] <= shortlist.cutoff]
        if not len(plans):
            return
        opens, closes = opening[plans // len(closing)], closing[plans % len(closing)]
        travel = constant + node.least_of(near, most[at_stake], opens, closes).sum(axis=1)
        good = np.lexsort((displaced[plans], travel))
        good = good[np.isfinite(travel[good]) & (travel[good] <= shortlist.cutoff)]
        if capacities and len(good):
            good = good[capacities.fit(node, opens[good], closes[good])]
        for at in good.tolist():
            if shortlist.wants(travel[at], displaced[plans[at]]):
                yield node.sites(mask(np.append(opens[at], closes[at]), len(node.free)))


@lru_cache(1024)
def _subsets(size: int, count: int) -> Ints:
    subsets = list(combinations(range(size), count))
    return np.array(subsets, dtype=np.intp).reshape(len(subsets), count)
