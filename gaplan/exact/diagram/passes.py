"""What all passes of the decision diagram share: their widths, results and orders of sites.

A good order keeps few zones undecided at once. It starts with remote sites, since they have the
most surplus GPs (see ``surplus``), and the sooner that is known the more labels it prunes.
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
    def truncated(self) -> bool: ...


Task = TypeVar("Task", covariant=True)
Passed = TypeVar("Passed", bound=_Passed)


class Findings(NamedTuple, Generic[Task]):
    task: Task
    """The band or line that was explored, set up for its next and wider pass."""
    bounds: dict[float, float]
    """A lower bound on total travel for each budget."""
    plans: list[Plan]
    truncated: bool
    """Whether the pass dropped labels for want of width or time, so a wider one could do better."""


def best_pass(
    orders: Iterable[Ints],
    take: Callable[[Ints], Passed],
    height: Callable[[Passed], float],
    clock: Clock,
) -> tuple[Ints, Passed]:
    """Run a pass in each order until one is not truncated, and return that of highest bound."""
    passes = []
    for order in orders:
        passes.append((order, passed := take(order)))
        if not passed.truncated or clock.expired:
            break
    return max(passes, key=lambda one: height(one[1]))


def across(problem: Problem) -> Ints:
    """Order the allowed sites by travel from the remotest zone, to sweep across the region."""
    trips, sites = problem.trips.matrix(), np.flatnonzero(problem.allowed)
    remotest = np.mean(trips, axis=0, where=np.isfinite(trips)).argmax()
    return sites[np.argsort(trips[sites, remotest], kind="stable")]


def inwards(problem: Problem) -> Ints:
    """Order the allowed sites so that each is the furthest from the rest, and towns come last."""
    trips, sites = problem.trips.matrix(), np.flatnonzero(problem.allowed)
    apart = trips[np.ix_(sites, trips.argmin(axis=1)[sites])]
    apart = apart.clip(max=apart.max(where=np.isfinite(apart), initial=0))
    far, order = apart.sum(axis=1), []
    for _ in sites:
        order.append(at := far.argmax())
        far -= apart[:, at]
        far[at] = -np.inf
    return sites[order]
