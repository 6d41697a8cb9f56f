"""The greedy construction heuristic, with lazy evaluation of savings."""

from __future__ import annotations

import heapq

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Bools, Floats, Ints
from gaplan.support.clock import Clock


def greedy_order(problem: Problem, price: Floats, most: int, clock: Clock, base: Bools) -> Ints:
    """Up to ``most`` sites to add to ``base``, each the best saving of travel for its price.

    Savings only shrink as sites open, so a stale saving is an upper bound and few need working
    out again. Once the clock runs out, the remaining sites follow in their stale order.
    """
    travel, people = problem.travel, problem.demand.travel_weight
    far = 100 * travel.longest() + 1  # so that bringing a zone within reach comes first

    def row(site: int) -> Floats:
        values = travel.rows(np.array([site]))[0]
        return np.where(values > problem.reach, far, values) if problem.can_strand else values

    def saving(site: int) -> float:
        return float(people @ np.maximum(near - row(site), 0.0) / max(price[site], 1e-9))

    near = np.full(len(people), far)
    for site in np.flatnonzero(base).tolist():
        near = np.minimum(near, row(site))
    optional = np.flatnonzero(problem.allowed & ~base).tolist()
    order: list[int] = []
    if optional and most > 0 and not base.any():  # the first site ignores price
        order.append(min(optional, key=lambda site: float(people @ row(site))))
        optional.remove(order[0])
        near = row(order[0])
    heap = [(-saving(site), site) for site in optional]
    heapq.heapify(heap)
    while heap and len(order) < most:
        _, site = heapq.heappop(heap)
        if not clock.expired:
            fresh = (-saving(site), site)
            if heap and fresh > heap[0]:
                heapq.heappush(heap, fresh)
                continue
            near = np.minimum(near, row(site))
        order.append(site)
    return np.array(order, dtype=np.intp)
