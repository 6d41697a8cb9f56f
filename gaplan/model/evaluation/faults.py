"""The limits that a plan must meet, stated once for one plan or for many."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Bools, Floats, Ints

TOLERANCE = 2 * EPSILON
"""A limit that is broken by no more than this is met."""


class Outcome(Protocol):
    """The last axis of each array is by site, or by zone for travel. Any before it is by plan."""

    @property
    def open(self) -> Bools: ...
    @property
    def travel(self) -> Floats: ...
    @property
    def patients(self) -> Floats: ...
    @property
    def rule_gps(self) -> Any:
        """The GPs in all, without the extra ones."""

    @property
    def clinic_violation(self) -> Any:
        """By how many GPs, in all, the clinics break their own limits."""


def faults(problem: Problem, plans: Outcome) -> Iterator[tuple[str, Any]]:
    """Each limit by its name, with how far each plan is beyond it: 0 or less if it is met."""
    staffing, is_open = problem.staffing, plans.open
    yield "empty", ~is_open.any(axis=-1)
    if problem.restricts_sites:
        yield "required", (problem.required & ~is_open).sum(axis=-1)
        yield "forbidden", (is_open & ~problem.allowed).sum(axis=-1)
    for quota in problem.quotas:
        yield quota.key, quota.beyond(is_open @ quota.uses)
    if problem.can_strand:
        yield "reach", ((plans.travel > problem.reach) & (problem.people > 0)).sum(axis=-1)
    if problem.capacity is not None:
        yield "capacity", overflow(problem, slice(None), plans.patients).sum(axis=-1)
    yield "clinic_gps", plans.clinic_violation
    yield "too_few_gps", staffing.least_total - plans.rule_gps
    yield "too_many_gps", plans.rule_gps - staffing.most_total


def overflow(problem: Problem, sites: Ints | slice, patients: Floats) -> Floats:
    """The patients beyond what each clinic may have."""
    if problem.capacity is None:
        return np.zeros(patients.shape)
    over = patients - problem.capacity[sites]
    return np.where(over > EPSILON * problem.population / 1000 + EPSILON, over, 0.0)
