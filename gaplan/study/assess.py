"""How well a network serves its region: Table 1 of Lopane et al. (2023), equity and access."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError, InputError
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.notes import Notes
from gaplan.inputs.plans import GivenPlan, read_plan
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.plan import evaluate
from gaplan.model.travel import NO_SITE, Nearest
from gaplan.results.base import summarise
from gaplan.results.comparison import compare
from gaplan.results.kinds import Assessment
from gaplan.results.region import Region
from gaplan.results.tables import assignments_table, bands_table, clinics_table, equity_table
from gaplan.support import words
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock

_LIMITS = {
    "required": "leaves out a site that must be open",
    "forbidden": "opens a forbidden site",
    "max_clinics": "breaks model.max_clinics",
    "max_new": "breaks model.max_new",
    "reach": "breaks model.max_travel",
}


def assess(
    scenario: Source, plan: GivenPlan | None = None, *, settings: Changes = None
) -> Assessment:
    """Assess today's clinics, or a plan.

    Where GP counts are unknown, the measures that need them are left out.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        plan: A file, a DataFrame, a list of site ids, or a dict of ids and GPs. By default, today's
            clinics.
        settings: Dotted keys to change, with their values, as ``--set`` does.

    Returns:
        Travel, bands, equity, and each clinic's patients.
    """
    scenario, notes, clock = load(scenario, settings), Notes(), Clock()
    problem, people = scenario.problem, scenario.problem.people
    if plan is None:
        sites = np.flatnonzero(problem.sites.existing)
        if not len(sites):
            raise InputError(
                "No site has the status 'existing', so there is no network to assess. Mark "
                "today's clinics, or give --plan FILE."
            )
        gps = scenario.site_values("gps")[sites]
    else:
        sites, gps = read_plan(plan, scenario, notes)
    went, region = reached(scenario, sites), Region.of(scenario)
    broken = [
        _LIMITS[rule] for rule in evaluate(problem.unstaffed(), sites).faults if rule in _LIMITS
    ]
    if broken:
        notes.warn(f"This network {' and '.join(broken)}. It is assessed all the same.")
    summary: dict[str, Any] = {
        "plan": "today" if plan is None else "given",
        "clinics": len(sites),
        **measures.describe(went.travel, people),
    }
    summary["gini"] = measures.gini(went.travel, people)
    assignments, access = assignments_table(region, went), None
    if np.isnan(gps).any():
        notes.warn(
            f"GP counts are unknown for {words.count(np.isnan(gps).sum(), 'clinic')} of "
            f"{len(sites)}, so patients per GP there, and access to GPs, are left out."
        )
    else:
        radius = 1.5 * problem.rules.catchment
        access = 1000 * measures.floating_catchment(problem.travel.rows(sites), people, gps, radius)
        assignments["gps_per_1000"] = access
        summary |= {
            "gps": gps.sum(),
            "patients_per_gp": problem.population / gps.sum() if gps.any() else None,
            "access_radius": radius,
            "people_without_access": people[access == 0].sum(),
        }
    tables = {
        "clinics": detailed_clinics(scenario, region, sites, gps, str(summary["plan"])),
        "assignments": assignments,
        "bands": bands_table(region, went.travel),
    }
    if len(region.groups.columns):
        tables["equity"] = equity_table(region, went.travel, access)
    summary["bands"] = dict(zip(measures.BAND_LABELS, tables["bands"]["people"], strict=True))
    if plan is not None and region.today:
        compared = compare(region, sites, went)
        summary["against_today"] = compared.totals
        tables |= {"changes": compared.changes, "worst_hit": compared.worst_hit}
        tables |= {"comparison_groups": compared.groups} if len(compared.groups) else {}
    for warning in notes.warnings:
        logging.getLogger("gaplan").warning(warning)
    full = summarise(scenario, summary | {"timings": {"assess_s": clock.elapsed}}, notes.warnings)
    return Assessment(full | {"inputs": full["inputs"] | notes.hashes}, tables, region)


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


def detailed_clinics(
    scenario: Scenario, region: Region, sites: Ints, gps: Floats, name: int | str
) -> pd.DataFrame:
    problem = scenario.problem.unstaffed()
    went = problem.travel.nearest(sites)
    table = clinics_table(region, [replace(evaluate(problem, sites), gps=gps)], [name])  # type: ignore[arg-type]
    spreads = pd.DataFrame(
        [
            measures.describe(went.travel[went.site == s], problem.people[went.site == s])
            for s in sites
        ]
    )
    return table.join(spreads.drop(columns="mean_travel"))
