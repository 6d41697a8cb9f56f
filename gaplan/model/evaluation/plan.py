"""One plan, scored and checked: Lopane et al. (2023), equations 1 and 2."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.model.evaluation.faults import TOLERANCE, faults
from gaplan.model.problem import Problem
from gaplan.model.travel import Nearest
from gaplan.support.arrays import Array, Floats, Ints, mask


@dataclass(frozen=True, eq=False)
class Plan:
    """Open sites in rising order, with the GPs, patients, workload and total travel of each.

    A site of a practice with branches has the share of its GPs that it has of its workload.
    """

    sites: Ints
    gps: Array
    patients: Floats
    workload: Floats
    person_travel: Floats
    total_gps: float
    cost: float
    total_travel: float
    mean_travel: float
    faults: dict[str, float]
    """The rules that the plan breaks, each with how far."""
    extra_gps: Array | None = None
    """Those of ``gps`` that ``model.extra_gps`` placed."""
    travel_made: float | None = None
    """Under choice, the mean travel to the clinics chosen. ``mean_travel`` is to the nearest."""

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def violation(self) -> float:
        return sum(self.faults.values())


class Evaluation:
    """A plan's cost, travel and faults. What they do not depend on is worked out only if asked.

    GPs are counted by practice. Where sites do not share them, each site is one.
    """

    def __init__(
        self,
        problem: Problem,
        sites: Ints,
        gps: Array | None = None,
        more_gps: int | None = None,
        assigned: Ints | None = None,
    ) -> None:
        self._problem, self._sites = problem, sites
        went, staffing = allocate(problem, sites, assigned), problem.staffing.by_practice(sites)
        self.open = mask(sites, problem.n_sites)
        self.travel = np.where(problem.people > 0, went.travel, 0.0)
        self._attendance = problem.attend(sites, went)
        self._pools = pools = staffing.pools.practices if staffing.pools else problem.separate_sites
        practices = pools.of(sites)
        load = staffing.loads(practices, self._attendance)
        if gps is not None:
            gps = pools.gathered(gps, sites)
        elif more_gps is not None:
            gps = staffing.relieving(sites, self._workload(), more_gps, problem.rules.target_ratio)
        elif staffing.follows_patients:
            gps = staffing.needed(practices, load)
        else:
            gps = staffing.evened_out(sites, self._workload())
        self.rule_gps = round(gps.sum().item(), 9)
        self.clinic_violation = staffing.violation(practices, load, gps).sum()
        found, self._gps, self._extra = dict(faults(problem, self)), gps, None
        if staffing.extra:
            self._extra = staffing.extras(practices, pools.gathered(self._workload(), sites), gps)
            found["extra_gps"], self._gps = staffing.extra - self._extra.sum(), gps + self._extra
        self.faults = {rule: float(amount) for rule, amount in found.items() if amount > TOLERANCE}
        self.total_gps = round(self.rule_gps + staffing.extra, 9)
        self.cost = problem.cost(sites, self.total_gps)
        self.total_travel = float((problem.demand.travel_weight * self.travel).sum())

    @property
    def patients(self) -> Floats:
        return self._attendance.patients

    def _workload(self) -> Floats:
        return self._attendance.total(self._problem.demand.workload)[self._sites]

    def plan(self) -> Plan:
        problem, sites, extra, workload = self._problem, self._sites, self._extra, self._workload()
        return Plan(
            sites=sites,
            gps=self._pools.divided(self._gps, workload, sites),
            patients=self.patients[sites],
            workload=workload,
            person_travel=self._attendance.person_travel[sites],
            total_gps=self.total_gps,
            cost=self.cost,
            total_travel=self.total_travel,
            mean_travel=self.total_travel / problem.population,
            faults=self.faults,
            extra_gps=None if extra is None else self._pools.divided(extra, workload, sites),
            travel_made=None if problem.by_nearest else self._attendance.travel_made,
        )


def evaluate(
    problem: Problem,
    sites: Ints,
    *,
    gps: Array | None = None,
    more_gps: int | None = None,
    assigned: Ints | None = None,
) -> Plan:
    """Score a set of sites, given in rising order.

    People go to the nearest clinic, or as the problem's choice has it. With no choice,
    ``assigned`` may give each zone's site. The staffing is the cheapest that the rule allows,
    unless ``gps`` gives it, or ``more_gps`` asks for that many more against crowding.
    """
    return Evaluation(problem, sites, gps, more_gps, assigned).plan()


def allocate(problem: Problem, sites: Ints, assigned: Ints | None = None) -> Nearest:
    """Each zone's clinic and travel. A zone assigned to no open site goes to its nearest."""
    nearest = problem.travel.nearest(sites)
    if assigned is not None:
        zones = np.flatnonzero(np.isin(assigned, sites))
        nearest.site[zones] = assigned[zones]
        nearest.travel[zones] = problem.travel.of(assigned[zones], zones)
    return nearest
