"""One given network, as ``assess`` and ``rollout`` both describe it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError
from gaplan.inputs.notes import Notes
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.cautions import modelled_gps
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE, Nearest
from gaplan.results.region import Region
from gaplan.results.tables import (
    clinics_table,
    with_capacity,
)
from gaplan.support import words
from gaplan.support.arrays import Floats, Ints

_BREACHES = {
    "required": "leaves out a site that must be open",
    "forbidden": "opens a forbidden site",
}


def reached(scenario: Scenario, sites: Ints) -> Nearest:
    """Who goes where. Nobody may drop out of an average, so a stranded zone is an error."""
    problem = scenario.problem
    went = problem.travel.nearest(sites)
    stranded = np.flatnonzero((problem.people > 0) & (went.site == NO_SITE))
    if len(stranded):
        raise InfeasibleError(
            "None of these clinics can be reached from zone "
            f"{words.some(problem.zone_ids[z] for z in stranded)}. Set travel.unreachable to the "
            "travel to charge for them."
        )
    return went


def breaches(problem: Problem, sites: Ints) -> Iterator[str]:
    """A sentence that names the limits on sites and travel that a network breaks, if any."""
    problem = problem.with_rules(staffing="none")
    faults, went = evaluate(problem, sites).faults, problem.travel.nearest(sites).travel
    keys = [quota.key for quota in problem.quotas if quota.key in faults]
    lived_in = problem.people > 0
    keys += ["max_travel"] * bool((went > problem.travel_limit)[lived_in].any())
    keys += ["max_loss"] * bool((went > problem.without("max_travel").reach)[lived_in].any())
    broken = [text for rule, text in _BREACHES.items() if rule in faults]
    broken += [f"breaks model.{key}" for key in keys]
    broken += ["takes a clinic beyond its capacity"] * ("capacity" in faults)
    if broken:
        yield f"This network {' and '.join(broken)}."


def staffed(problem: Problem, sites: Ints, gps: Floats, notes: Notes) -> Plan:
    """The network with the GPs given, and any extra ones. Unknown GPs are NaN.

    The ``today`` rule fills in what is unknown, and also serves extra GPs and choice.
    """
    rules, unknown = problem.rules, np.isnan(gps)
    if not (rules.extra_gps or problem.staffing.from_today or (problem.choice and unknown.any())):
        return replace(
            evaluate(problem.with_rules(staffing="none"), sites), gps=gps, total_gps=gps.sum()
        )
    problem = problem.with_rules(staffing="today" if len(problem.today.sites) else "panel")
    if unknown.any():
        gps = np.where(unknown, evaluate(problem.without("extra_gps"), sites).gps, gps)
        for warning in modelled_gps(problem):
            notes.warn(warning)
    plan = evaluate(problem, sites, gps=gps)
    if short := plan.faults.get("extra_gps"):
        raise InfeasibleError(
            f"model.extra_gps is {rules.extra_gps:,}, but max_gps leaves room for "
            f"{rules.extra_gps - short:,.0f}. Lower the one, or raise the other."
        )
    return plan


def detailed_clinics(problem: Problem, region: Region, plan: Plan, name: int | str) -> pd.DataFrame:
    zone, site, people = problem.attend(plan.sites, problem.travel.nearest(plan.sites)).flows()
    order = site.argsort(kind="stable")
    travel, ends = problem.travel.of(site, zone), site[order].searchsorted(plan.sites, "right")
    spreads = pd.DataFrame(
        [measures.describe(travel[rows], people[rows]) for rows in np.split(order, ends[:-1])]
    )
    if problem.choice:  # a sliver of a person comes from the furthest zone
        spreads["max_travel"] = np.nan
    table = clinics_table(region, [plan], [name]).join(spreads.drop(columns="mean_travel"))
    return with_capacity(region, table)
