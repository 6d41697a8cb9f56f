"""How well a network serves its region: Table 1 of Lopane et al. (2023), equity and access."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.notes import Notes
from gaplan.inputs.plans import GivenPlan, read_plan
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.cautions import shared_locations
from gaplan.model.plan import Plan
from gaplan.model.problem import Problem
from gaplan.results.base import summarise
from gaplan.results.comparison import compare
from gaplan.results.fit import judge_fit
from gaplan.results.kinds import Assessment
from gaplan.results.region import Region
from gaplan.results.tables import assignments_table, bands_table, equity_table, site_columns
from gaplan.results.transfers import flows_table
from gaplan.study.network import breaches, detailed_clinics, reached, staffed
from gaplan.support import words
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock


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
    problem, name = scenario.problem, "today" if plan is None else "given"
    sites, gps = _todays(scenario) if plan is None else read_plan(plan, scenario, notes)[:2]
    went, region = reached(scenario, sites), Region.of(scenario, [sites], trial=sites)
    for breach in breaches(problem, sites):
        notes.warn(f"{breach} It is assessed all the same.")
    for warning in shared_locations(problem):
        notes.warn(warning)
    network = staffed(problem, sites, gps, notes)
    access, about_gps = _access(problem, network, notes)
    assignments = assignments_table(region, went)
    tables = {
        "clinics": detailed_clinics(problem, region, network, name),
        "assignments": assignments if access is None else assignments.assign(gps_per_1000=access),
        "bands": bands_table(region, went.travel),
        "flows": flows_table(region, sites, went),
    }
    if len(region.groups.columns):
        tables["equity"] = equity_table(region, went.travel, access)
    summary: dict[str, Any] = {
        "plan": name,
        "clinics": len(sites),
        **measures.describe(went.travel, problem.people),
        "gini": measures.gini(went.travel, problem.people),
        **about_gps,
        **_use_of_capacity(tables["clinics"]),
        "bands": tables["bands"].set_index("band")["people"].to_dict(),
    }
    if problem.choice:
        summary["travel_made"] = network.travel_made
    fit, about_fit = judge_fit(scenario) if plan is None else (None, {})
    if fit is not None:
        tables["fit"] = pd.DataFrame(site_columns(region, sites)).join(fit)
        summary |= about_fit
    if plan is not None and region.today:
        compared = compare(region, tables["clinics"], went)
        summary["against_today"] = compared.totals | {"displaced": compared.displaced}
        tables |= compared.tables()
    paid_gps = 0 if problem.rules.staffing == "none" else network.total_gps
    if np.isfinite(paid_gps):
        summary |= {"cost": problem.cost(sites, paid_gps), "one_off_cost": problem.one_off(sites)}
    for warning in notes.warnings:
        logging.getLogger("gaplan").warning(warning)
    full = summarise(scenario, summary | {"timings": {"assess_s": clock.elapsed}}, notes.warnings)
    return Assessment(full | {"inputs": full["inputs"] | notes.hashes}, tables, region)


def _todays(scenario: Scenario) -> tuple[Ints, Floats]:
    sites = scenario.problem.today.sites
    if not len(sites):
        raise InputError(
            "No site has the status 'existing', so there is no network to assess. Mark today's "
            "clinics, or give --plan FILE."
        )
    return sites, scenario.problem.sites.gps[sites]


def _access(problem: Problem, network: Plan, notes: Notes) -> tuple[Floats | None, dict[str, Any]]:
    """The GPs within reach of each zone per 1,000 people, and what the summary says of GPs."""
    gps, people = network.gps.astype(float), problem.people
    if np.isnan(gps).any():
        notes.warn(
            f"GP counts are unknown for {words.count(np.isnan(gps).sum(), 'clinic')} of "
            f"{len(gps)}, so patients per GP there, and access to GPs, are left out."
        )
        return None, {}
    radius = 1.5 * problem.rules.catchment
    access = 1000 * measures.floating_catchment(problem.travel, people, network.sites, gps, radius)
    return access, {
        "gps": network.total_gps,
        "patients_per_gp": problem.population / gps.sum() if gps.any() else None,
        "access_radius": radius,
        "people_without_access": people[access == 0].sum(),
    }


def _use_of_capacity(clinics: pd.DataFrame) -> dict[str, Any]:
    if "capacity" not in clinics:
        return {}
    room, patients = clinics.dropna(subset="capacity")[["capacity", "patients"]].sum()
    return {
        "utilisation": patients / room if room else None,
        "unmet_demand": clinics["unmet_demand"].sum(),
    }
