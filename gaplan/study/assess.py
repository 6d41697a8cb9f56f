"""How well a network serves its region: Table 1 of Lopane et al. (2023), equity and access."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.notes import Notes
from gaplan.inputs.plans import GivenPlan, Network, read_plan
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.cautions import doubtful_gps, shared_locations, unreal_lists
from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem
from gaplan.results.base import summarise
from gaplan.results.comparison import compare_travel, with_panels
from gaplan.results.fit import judge_fit
from gaplan.results.kinds import Assessment
from gaplan.results.panels import Panels
from gaplan.results.region import Region
from gaplan.results.tables import (
    assignments_table,
    bands_table,
    each_group,
    equity_table,
    site_columns,
)
from gaplan.results.transfers import flows_table
from gaplan.results.trial import trial_terms
from gaplan.study.network import breaches, cut_off, detailed_clinics, panels_of, reached, staffed
from gaplan.support import words
from gaplan.support.arrays import Floats
from gaplan.support.clock import Clock


def assess(
    scenario: Source, plan: GivenPlan | None = None, *, settings: Changes = None
) -> Assessment:
    """Assess today's clinics, or a plan.

    Where GP counts are unknown, the measures that need them are left out.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        plan: A file, a DataFrame, a list of site ids, or a dict of ids and GPs. A table may list
            only its changes. By default, today's clinics.
        settings: Dotted keys to change, with their values, as ``--set`` does.

    Returns:
        Who is short of GPs, travel, equity, and each clinic's patients.
    """
    scenario, notes, clock = load(scenario, settings), Notes(), Clock()
    problem, name = scenario.problem, "today" if plan is None else "given"
    given = _todays(scenario) if plan is None else read_plan(plan, scenario, notes)
    sites, went = given.sites, reached(scenario, given.sites)
    trial = trial_terms(scenario, _for_trials(scenario), sites)
    region = replace(Region.of(scenario, [sites]), trial=trial)
    for breach in breaches(problem, sites):
        notes.warn(f"{breach} It is assessed all the same.")
    for warning in (
        *shared_locations(problem),
        *doubtful_gps(problem),
        *unreal_lists(problem),
        *cut_off(problem, sites, went),
    ):
        notes.warn(warning)
    network = staffed(scenario, given, notes)
    panels = panels_of(scenario, region, given, network, went)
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
    tables = _with_shortage(tables, region, panels, name)
    summary: dict[str, Any] = {
        "plan": name,
        "clinics": len(sites),
        **measures.describe(went.travel, problem.people),
        "gini": measures.gini(went.travel, problem.people),
        **about_gps,
        **panels.summary(),
        "real_lists": scenario._by_lists.lists is not None,
        **_use_of_capacity(tables["clinics"]),
        "bands": tables["bands"].set_index("band")["people"].to_dict(),
    }
    if not problem.by_nearest:
        summary["travel_made"] = network.travel_made
    fit, about_fit = judge_fit(scenario) if plan is None else (None, {})
    if fit is not None:
        tables["fit"] = pd.DataFrame(site_columns(region, problem.practices.of(sites))).join(fit)
        summary |= about_fit
    if plan is not None and region.today:
        today = Panels.of_today(region, scenario._by_lists)
        compared = compare_travel(region, tables["clinics"], went)
        compared = with_panels(compared, region, panels, today)
        summary["shortage_today"] = today.measures()
        summary["against_today"] = compared.totals | {"displaced": compared.displaced}
        tables |= compared.tables()
    paid_gps = network.total_gps if problem.staffing.has_gps else 0
    if np.isfinite(paid_gps):
        summary |= {"cost": problem.cost(sites, paid_gps), "one_off_cost": problem.one_off(sites)}
    for warning in notes.warnings:
        logging.getLogger("gaplan").warning(warning)
    full = summarise(scenario, summary | {"timings": {"assess_s": clock.elapsed}}, notes.warnings)
    return Assessment(full | {"inputs": full["inputs"] | notes.hashes}, tables, region)


def _todays(scenario: Scenario) -> Network:
    sites = scenario.problem.today.sites
    if not len(sites):
        raise InputError(
            "No site has the status 'existing', so there is no network to assess. Mark today's "
            "clinics, or give --plan FILE."
        )
    return Network(sites, scenario.problem.sites.gps[sites], None)


def _for_trials(scenario: Scenario) -> Problem:
    """With real lists and no rule stated, a plan tried in the page starts from today's GPs."""
    problem, stated = scenario.problem, scenario.settings.model.model_fields_set
    from_today = scenario.contents.real_lists and "staffing" not in stated
    return (
        problem.with_rules(staffing="today") if from_today and len(problem.today.sites) else problem
    )


def _with_shortage(
    tables: dict[str, pd.DataFrame], region: Region, panels: Panels, name: str
) -> dict[str, pd.DataFrame]:
    tables = tables | {"practices": panels.table(name)}
    if not panels.known.any():
        return tables
    tables["assignments"] = tables["assignments"].join(panels.by_zone().replace(np.inf, np.nan))
    if "equity" in tables:
        by_group = pd.DataFrame(panels.of_zones(zones) for _, zones in each_group(region))
        tables["equity"] = tables["equity"].join(by_group)
    return tables | {"worst_served": panels.worst_served()}


def _access(problem: Problem, network: Plan, notes: Notes) -> tuple[Floats | None, dict[str, Any]]:
    """The GPs within reach of each zone per 1,000 people, and what the summary says of GPs."""
    gps, people = network.gps.astype(float), problem.people
    if np.isnan(gps).any():
        notes.warn(
            f"GP counts are unknown for {words.count(np.isnan(gps).sum(), 'clinic')} of "
            f"{len(gps)}, so patients per GP there, and access to GPs, are left out."
        )
        return None, {}
    patients = network.patients.sum() if problem.lists else problem.population
    radius = 1.5 * problem.rules.catchment
    access = 1000 * measures.floating_catchment(problem.travel, people, network.sites, gps, radius)
    return access, {
        "gps": network.total_gps,
        "patients_per_gp": patients / gps.sum() if gps.any() else None,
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
