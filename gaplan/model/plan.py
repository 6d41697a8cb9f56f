"""The one evaluator, which scores and checks every plan, whichever solver made it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE, Nearest
from gaplan.support.arrays import Floats, Ints, sums


@dataclass(frozen=True, eq=False)
class Plan:
    """Open sites in rising order, with the GPs, patients and total travel of each."""

    sites: Ints
    gps: Ints
    patients: Floats
    person_travel: Floats
    cost: float
    total_travel: float
    mean_travel: float
    faults: dict[str, float]
    """The rules that the plan breaks, each with how far."""

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def violation(self) -> float:
        return sum(self.faults.values())


def evaluate(
    problem: Problem, sites: Ints, *, gps: Ints | None = None, assigned: Ints | None = None
) -> Plan:
    """Score a set of sites, given in rising order: Lopane et al. (2023), equations 1 and 2.

    People go to the nearest clinic unless ``assigned`` gives each zone's site, and the staffing
    is the cheapest that the rule allows unless ``gps`` gives it.
    """
    went = allocate(problem, sites, assigned)
    people, staffing = problem.people, problem.staffing
    travel = np.where(people > 0, went.travel, 0.0)
    clinic, places = went.site - NO_SITE, sites - NO_SITE
    person_travel = people * travel
    patients = sums(clinic, people, problem.n_sites + 1)[places]
    if gps is None:
        gps = staffing.staff(sites, patients)
    total_gps, total_travel = int(gps.sum()), float(person_travel.sum())
    count = np.count_nonzero
    faults = {
        "empty": len(sites) == 0,
        "required": count(problem.required) - count(problem.required[sites]),
        "forbidden": len(sites) - count(problem.allowed[sites]),
        "max_clinics": len(sites) - problem.max_clinics,
        "max_new": count(problem.new[sites]) - problem.max_new,
        "reach": count(travel > problem.reach),
        "clinic_gps": staffing.misfit(sites, patients, gps).sum(),
        "too_few_gps": staffing.least_total - total_gps,
        "too_many_gps": total_gps - staffing.most_total,
    }
    return Plan(
        sites=sites,
        gps=gps,
        patients=patients,
        person_travel=sums(clinic, person_travel, problem.n_sites + 1)[places],
        cost=round(float(problem.site_cost[sites].sum() + problem.rules.gp_weight * total_gps), 9),
        total_travel=total_travel,
        mean_travel=total_travel / problem.population,
        faults={rule: float(amount) for rule, amount in faults.items() if amount > 0},
    )


def allocate(problem: Problem, sites: Ints, assigned: Ints | None = None) -> Nearest:
    """Each zone's clinic and travel. A zone assigned to no open site goes to its nearest."""
    nearest = problem.travel.nearest(sites)
    if assigned is not None:
        zones = np.flatnonzero(np.isin(assigned, sites))
        nearest.site[zones] = assigned[zones]
        nearest.travel[zones] = problem.travel.of(assigned[zones], zones)
    return nearest
