"""The limits that only add something up over the open sites, in the form that all solvers take."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gaplan.model.baseline import Baseline
from gaplan.support.arrays import EPSILON, Array, Floats, Ints


class Quota(NamedTuple):
    """The ``uses`` of a plan's sites add up to ``most`` or less.

    A limit on closing gives each of today's clinics a negative use, which keeping it open earns.
    """

    key: str
    uses: Floats
    most: float

    def excess(self, sites: Ints) -> float:
        return float(self.beyond(float(self.uses[sites].sum())))

    def beyond(self, used: Any) -> Any:
        """How far a total, or each of many, is beyond the limit; 0 if only by float error."""
        over = used - self.most
        return over * (over > EPSILON * (1 + abs(self.most) / 1000))


def on_change(key: str, problem: Baseline, each: Array, most: float) -> Quota:
    """The limit that ``each``, added up over the sites that open or close, is ``most`` or less."""
    existing = problem.sites.existing
    return Quota(key, np.where(existing, -each, each), most - float(each[existing].sum()))


def quotas(problem: Baseline) -> Iterator[Quota]:
    """Those in force, the limits on change first."""
    rules, ones = problem.rules, np.ones(problem.n_sites)
    if rules.max_displaced is not None:
        yield on_change("max_displaced", problem, problem.today.lists, rules.max_displaced)
    if rules.max_closed is not None:
        yield on_change("max_closed", problem, ones * problem.sites.existing, rules.max_closed)
    if rules.max_changes is not None:
        yield on_change("max_changes", problem, ones, rules.max_changes)
    if rules.max_new is not None:
        yield on_change("max_new", problem, ones * problem.new, rules.max_new)
    if rules.max_clinics is not None:
        yield Quota("max_clinics", ones, rules.max_clinics)
