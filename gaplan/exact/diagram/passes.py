"""What bands and lines share: the widths of their passes, and the orders to take the sites in.

A good order keeps few zones in doubt at once. It starts with remote sites, since their waste is the
greatest, and the sooner that is known the more it rules out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem
from gaplan.support.arrays import Ints
from gaplan.support.clock import Clock

FIRST_WIDTH, GROWTH = 256, 4


class _Passed(Protocol):
    @property
    def narrow(self) -> bool: ...


Task = TypeVar("Task", covariant=True)
Passed = TypeVar("Passed", bound=_Passed)


class Findings(NamedTuple, Generic[Task]):
    task: Task
    """The band or line, ready for its next pass."""
    bounds: dict[float, float]
    """On total travel, by budget."""
    plans: list[Plan]
    narrow: bool
    """Whether a wider pass could do better."""


def best_pass(
    orders: Iterable[Ints],
    take: Callable[[Ints], Passed],
    height: Callable[[Passed], float],
    clock: Clock,
) -> tuple[Ints, Passed]:
    """The highest of a pass in each order, unless one is enough."""
    passes = []
    for order in orders:
        passes.append((order, passed := take(order)))
        if not passed.narrow or clock.expired:
            break
    return max(passes, key=lambda one: height(one[1]))


def across(problem: Problem) -> Ints:
    """From the remotest zone to the other end of the region."""
    trips, sites = problem.trips.matrix(), np.flatnonzero(problem.allowed)
    remotest = np.mean(trips, axis=0, where=np.isfinite(trips)).argmax()
    return sites[np.argsort(trips[sites, remotest], kind="stable")]


def inwards(problem: Problem) -> Ints:
    """Each is the furthest from those that are left, so the largest town comes last."""
    trips, sites = problem.trips.matrix(), np.flatnonzero(problem.allowed)
    apart = trips[np.ix_(sites, trips.argmin(axis=1)[sites])]
    apart = apart.clip(max=apart.max(where=np.isfinite(apart), initial=0))
    far, order = apart.sum(axis=1), []
    for _ in sites:
        order.append(at := far.argmax())
        far -= apart[:, at]
        far[at] = -np.inf
    return sites[order]
