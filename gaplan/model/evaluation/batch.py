"""Many plans side by side, as objectives see them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from gaplan.model.evaluation.faults import TOLERANCE, faults
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.evaluation.shortage import Shortage
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE, Nearest
from gaplan.support.arrays import Array, Bools, Floats, Ints, sums


class Batch:
    """Each array has a row for each plan, and a column for each zone or each site."""

    def __init__(self, problem: Problem, plans: Sequence[Plan]) -> None:
        self.problem, self._plans = problem, plans
        self.sites: Sequence[Ints] = [plan.sites for plan in plans]

    def __len__(self) -> int:
        return len(self.sites)

    @cached_property
    def open(self) -> Bools:
        return self._by_site([np.ones(len(sites)) for sites in self.sites]) > 0

    @cached_property
    def nearest(self) -> Nearest:
        return self.problem.travel.nearest_each(self.sites)

    @cached_property
    def travel(self) -> Floats:
        """To the nearest clinic. It is 0 for an empty zone that reaches none."""
        travel = self.nearest.travel
        if self.problem.travel.complete():
            return travel
        return np.where(np.isinf(travel) & (self.problem.people == 0), 0, travel)

    @cached_property
    def gps(self) -> Floats:
        return self._by_site([plan.gps for plan in self._plans])

    @cached_property
    def patients(self) -> Floats:
        return self._by_site([plan.patients for plan in self._plans])

    @cached_property
    def workload(self) -> Floats:
        return self._by_site([plan.workload for plan in self._plans])

    @cached_property
    def shortage(self) -> Shortage:
        pooled, rules = self.problem.practices.pooled, self.problem.rules
        return Shortage(pooled(self.patients), pooled(self.workload), pooled(self.gps), rules)

    @cached_property
    def cost(self) -> Floats:
        return np.array([plan.cost for plan in self._plans])

    @cached_property
    def violation(self) -> Floats:
        """How far each plan breaks the scenario's rules; 0 if it meets them."""
        return np.array([plan.violation for plan in self._plans], dtype=float)

    def _by_site(self, values: Sequence[Array]) -> Floats:
        table = np.zeros((len(self), self.problem.n_sites))
        for row, sites, own in zip(table, self.sites, values, strict=True):
            row[sites] = own
        return table


def evaluate_many(problem: Problem, is_open: Bools, more_gps: Ints | None = None) -> Batch:
    """What ``evaluate`` finds, for a row of open sites for each plan."""
    row, site = is_open.nonzero()
    edges = np.searchsorted(row, np.arange(len(is_open) + 1)).tolist()
    sites = [site[start:end] for start, end in pairwise(edges)]
    if problem.by_nearest and not (problem.staffing.extra or problem.staffing.needs_evaluator):
        return _Summed(problem, is_open, sites, more_gps)
    counts = [None] * len(sites) if more_gps is None else more_gps.tolist()
    plans = zip(sites, counts, strict=True)
    return Batch(problem, [evaluate(problem, one, more_gps=more) for one, more in plans])


class _Summed(Batch):
    """Where each zone goes whole to its nearest clinic, one sum serves all the plans."""

    def __init__(
        self, problem: Problem, is_open: Bools, sites: list[Ints], more_gps: Ints | None
    ) -> None:
        self.problem, self.open, self.sites, self._more = problem, is_open, sites, more_gps
        self._every = np.arange(problem.n_sites)

    def _totals(self, by_zone: Floats) -> Floats:
        width = self.problem.n_sites + 1
        cells = self.nearest.site + (np.arange(len(self)) * width - NO_SITE)[:, None]
        totals = sums(cells.ravel(), np.tile(by_zone, len(self)), len(self) * width)
        return totals.reshape(-1, width)[:, 1:]

    @cached_property
    def patients(self) -> Floats:
        return self._totals(self.problem.people)

    @cached_property
    def workload(self) -> Floats:
        return self._totals(self.problem.demand.workload)

    @cached_property
    def _load(self) -> Floats:
        load = self.problem.staffing.load
        assert load is not None
        return self.workload if load is self.problem.demand.workload else self._totals(load)

    @cached_property
    def gps(self) -> Floats:
        staffing, ratio = self.problem.staffing, self.problem.rules.target_ratio
        if staffing.follows_patients:
            return np.where(self.open, staffing.needed(self._every, self._load), 0.0)
        return self._by_site(
            [
                staffing.evened_out(sites, workload[sites])
                if self._more is None
                else staffing.relieving(sites, workload[sites], int(self._more[row]), ratio)
                for row, (sites, workload) in enumerate(zip(self.sites, self.workload, strict=True))
            ]
        )

    @cached_property
    def rule_gps(self) -> Floats:
        staffing = self.problem.staffing
        if staffing.follows_patients or self._more is not None:
            return np.asarray(self.gps.sum(axis=1).round(9))
        least, most = (self.open @ one.astype(float) for one in (staffing.floor, staffing.ceiling))
        return np.asarray(np.maximum(least, np.minimum(most, staffing.least_total)))

    @property
    def clinic_violation(self) -> Floats:
        staffing = self.problem.staffing
        if not staffing.limits_clinics:
            return np.zeros(len(self))
        amounts = staffing.violation(self._every, self._load, self.gps)
        return np.asarray(amounts.sum(axis=1, where=self.open))

    @cached_property
    def cost(self) -> Floats:
        problem = self.problem
        staff = problem.rules.gp_weight * self.rule_gps
        return self.open @ problem.site_cost + problem.fixed_cost + staff

    @cached_property
    def violation(self) -> Floats:
        amounts = np.array([amount for _, amount in faults(self.problem, self)], dtype=float)
        return np.asarray(amounts.sum(axis=0, where=amounts > TOLERANCE))
