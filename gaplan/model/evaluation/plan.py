"""One plan, scored and checked: Lopane et al. (2023), equations 1 and 2."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaplan.model.evaluation.faults import TOLERANCE, faults
from gaplan.model.problem import Problem
from gaplan.model.travel import Nearest
from gaplan.support.arrays import Array, Bools, Floats, Ints, mask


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


class _Outcome(NamedTuple):
    open: Bools
    travel: Floats
    patients: Floats
    rule_gps: float
    clinic_violation: float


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
    went = allocate(problem, sites, assigned)
    travel = np.where(problem.people > 0, went.travel, 0.0)
    attendance = problem.attend(sites, went)
    by_site = attendance.total(problem.demand.workload)

    # GPs are counted by practice. Where sites do not share them, each site is one.
    staffing = problem.staffing.by_practice(sites)
    pools = staffing.pools.practices if staffing.pools else problem.separate_sites
    practices, workload = pools.of(sites), pools.gathered(by_site[sites], sites)
    load = staffing.loads(practices, attendance)
    if more_gps is not None:
        gps = staffing.relieving(practices, workload, more_gps, problem.rules.target_ratio)
    elif gps is None:
        gps = staffing.cheapest(practices, load, workload)
    else:
        gps = pools.gathered(gps, sites)

    rule_gps, violation = round(gps.sum().item(), 9), staffing.violation(practices, load, gps).sum()
    outcome = _Outcome(mask(sites, len(by_site)), travel, attendance.patients, rule_gps, violation)
    found, extra = dict(faults(problem, outcome)), None
    if staffing.extra:
        extra = staffing.extras(practices, workload, gps)
        found["extra_gps"], gps = staffing.extra - extra.sum(), gps + extra
    total_gps = round(rule_gps + staffing.extra, 9)
    total_travel = float((problem.demand.travel_weight * travel).sum())
    return Plan(
        sites=sites,
        gps=pools.divided(gps, by_site, sites),
        patients=attendance.patients[sites],
        workload=by_site[sites],
        person_travel=attendance.person_travel[sites],
        total_gps=total_gps,
        cost=problem.cost(sites, total_gps),
        total_travel=total_travel,
        mean_travel=total_travel / problem.population,
        faults={rule: float(amount) for rule, amount in found.items() if amount > TOLERANCE},
        extra_gps=None if extra is None else pools.divided(extra, by_site, sites),
        travel_made=None if problem.by_nearest else attendance.travel_made,
    )


def allocate(problem: Problem, sites: Ints, assigned: Ints | None = None) -> Nearest:
    """Each zone's clinic and travel. A zone assigned to no open site goes to its nearest."""
    nearest = problem.travel.nearest(sites)
    if assigned is not None:
        zones = np.flatnonzero(np.isin(assigned, sites))
        nearest.site[zones] = assigned[zones]
        nearest.travel[zones] = problem.travel.of(assigned[zones], zones)
    return nearest
