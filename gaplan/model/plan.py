"""The one evaluator, which scores and checks every plan, whichever solver made it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.model.problem import Problem
from gaplan.model.travel import Nearest
from gaplan.support.arrays import EPSILON, Array, Floats, Ints


@dataclass(frozen=True, eq=False)
class Plan:
    """Open sites in rising order, with the GPs, patients and total travel of each."""

    sites: Ints
    gps: Array
    patients: Floats
    person_travel: Floats
    total_gps: float
    cost: float
    total_travel: float
    mean_travel: float
    faults: dict[str, float]
    """The rules that the plan breaks, each with how far."""
    extra_gps: Ints | None = None
    """Those of ``gps`` that ``model.extra_gps`` placed."""
    travel_made: float | None = None
    """Under choice, the mean travel to the clinics chosen. ``mean_travel`` is to the nearest."""

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def violation(self) -> float:
        return sum(self.faults.values())


def evaluate(
    problem: Problem, sites: Ints, *, gps: Array | None = None, assigned: Ints | None = None
) -> Plan:
    """Score a set of sites, given in rising order: Lopane et al. (2023), equations 1 and 2.

    People go to the nearest clinic, or as the problem's choice has it. With no choice,
    ``assigned`` may give each zone's site. The staffing is the cheapest that the rule allows,
    unless ``gps`` gives it.
    """
    went = allocate(problem, sites, assigned)
    people, staffing = problem.people, problem.staffing
    travel = np.where(people > 0, went.travel, 0.0)
    attendance = problem.attend(sites, went)
    patients = attendance.patients[sites]
    if gps is None:
        gps = staffing.staff(sites, attendance)
    extra = staffing.extras(sites, patients, gps) if staffing.extra else None
    by_rule, total_travel = round(gps.sum().item(), 9), float((people * travel).sum())
    count, total_gps = np.count_nonzero, round(by_rule + staffing.extra, 9)
    faults = {
        "empty": len(sites) == 0,
        "required": count(problem.required) - count(problem.required[sites]),
        "forbidden": len(sites) - count(problem.allowed[sites]),
        **{quota.key: quota.excess(sites) for quota in problem.quotas},
        "reach": count(travel > problem.reach),
        "capacity": 0 if problem.capacity is None else overflow(problem, sites, patients).sum(),
        "clinic_gps": staffing.misfit(sites, patients, gps).sum(),
        "extra_gps": 0 if extra is None else staffing.extra - extra.sum(),
        "too_few_gps": staffing.least_total - by_rule,
        "too_many_gps": by_rule - staffing.most_total,
    }
    return Plan(
        sites=sites,
        gps=gps if extra is None else gps + extra,
        patients=patients,
        person_travel=attendance.person_travel[sites],
        total_gps=total_gps,
        cost=problem.cost(sites, total_gps),
        total_travel=total_travel,
        mean_travel=total_travel / problem.population,
        faults={rule: float(amount) for rule, amount in faults.items() if amount > 2 * EPSILON},
        extra_gps=extra,
        travel_made=float(attendance.person_travel.sum()) / problem.population
        if problem.choice
        else None,
    )


def overflow(problem: Problem, sites: Ints, patients: Floats) -> Floats:
    """The patients beyond what each clinic may have."""
    if problem.capacity is None:
        return np.zeros(len(sites))
    over = patients - problem.capacity[sites]
    return np.where(over > EPSILON * problem.population / 1000 + EPSILON, over, 0.0)


def allocate(problem: Problem, sites: Ints, assigned: Ints | None = None) -> Nearest:
    """Each zone's clinic and travel. A zone assigned to no open site goes to its nearest."""
    nearest = problem.travel.nearest(sites)
    if assigned is not None:
        zones = np.flatnonzero(np.isin(assigned, sites))
        nearest.site[zones] = assigned[zones]
        nearest.travel[zones] = problem.travel.of(assigned[zones], zones)
    return nearest
