"""One given network, as ``assess`` and ``rollout`` both describe it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError, InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.plans import Network
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.cautions import modelled_gps
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE, Nearest
from gaplan.results.panels import Panels
from gaplan.results.region import Region
from gaplan.results.tables import (
    clinics_table,
    with_capacity,
)
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats, Ints, mask, sums

_FEW_GUESSED = 0.05  # of a practice's GPs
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


def cut_off(problem: Problem, sites: Ints, went: Nearest) -> Iterator[str]:
    """A sentence on the people whose branch closes, and who have no route to their practice."""
    if problem.practices.has_branches:
        zone, site, people = problem.attend(sites, went).flows()
        if lost := round(people[np.isinf(problem.travel.of(site, zone))].sum()):
            yield (
                f"{words.count(lost, 'person has', 'people have')} no route to any open site of "
                "their practice. They stay on its list, and their travel counts as that to their "
                "nearest clinic. Set travel.unreachable to the travel to charge for them."
            )


def staffed(scenario: Scenario, network: Network, notes: Notes) -> Plan:
    """The network with the GPs given, and any extra ones. Unknown GPs are NaN.

    Today's GPs fill in what is not given, where the scenario or the plan starts from them.
    """
    problem, sites = scenario.problem, network.sites
    rules, gps = problem.rules, stated_gps(problem, network)
    from_today = problem.staffing.from_today
    if network.gps_change is not None:
        gps = with_todays_gps(problem if from_today else scenario._by_lists, network)
    unknown = np.isnan(gps)
    if not (rules.extra_gps or from_today or (not problem.by_nearest and unknown.any())):
        plan, practices = evaluate(problem.with_rules(staffing="none"), sites), problem.practices
        shares = practices.divided(practices.gathered(gps, sites), plan.workload, sites)
        return replace(plan, gps=shares, total_gps=gps.sum())
    problem = problem.with_rules(staffing="today" if len(problem.today.sites) else "panel")
    if unknown.any():
        by_rule = evaluate(problem.without("extra_gps"), sites).gps
        gps = np.where(unknown, by_rule + _added_at_branches(problem, network), gps)
        for warning in modelled_gps(problem):
            notes.warn(warning)
    plan = evaluate(problem, sites, gps=gps)
    if short := plan.faults.get("extra_gps"):
        raise InfeasibleError(
            f"model.extra_gps is {rules.extra_gps:,}, but max_gps leaves room for "
            f"{rules.extra_gps - short:,.0f}. Lower the one, or raise the other."
        )
    return plan


def stated_gps(problem: Problem, network: Network) -> Floats:
    """The GPs given at each site. They are NaN at all the sites of a practice that has none given.

    GPs at a new branch alone do not say what its practice has, but add to that.
    """
    sites, holder = network.sites, problem.practices.holder
    given = ~np.isnan(network.gps) & ~_is_added_branch(problem, sites)
    known = sums(holder[sites], given, problem.n_sites)[holder[sites]] > 0
    return np.where(known, np.nan_to_num(network.gps), np.nan)


def _is_added_branch(problem: Problem, sites: Ints) -> Bools:
    """Which of these sites are new, in a practice that keeps one of today's."""
    holder, new = problem.practices.holder[sites], problem.new[sites]
    return np.asarray(new & np.isin(holder, holder[~new]))


def _added_at_branches(problem: Problem, network: Network) -> Floats:
    return np.nan_to_num(network.gps) * _is_added_branch(problem, network.sites)


def with_todays_gps(problem: Problem, network: Network) -> Floats:
    """The GPs at each site, with today's where none are given, and then the plan's changes.

    Today's follow their patients. If a new site is given GPs of its own, they stay where they
    are unless their practice closes. They are NaN where today's are not known.
    """
    sites, practices, stated = network.sites, problem.practices, stated_gps(problem, network)
    change = np.zeros(len(sites)) if network.gps_change is None else network.gps_change
    if not len(problem.today.sites):
        return stated + change
    problem = problem.with_rules(staffing="today", extra_gps=0)
    plan, brought = evaluate(problem, sites), ~np.isnan(network.gps) | (change != 0)
    gps, posts = plan.gps, problem.staffing.posts
    attendance = problem.attend(sites, problem.travel.nearest(sites))
    if posts and network.gps_change is not None and (brought & problem.new[sites]).any():
        gps = posts.moved(practices.of(sites), attendance, stays=True)
        gps = practices.divided(gps, plan.workload, sites)
        gps = np.where(problem.new[sites] & ~practices.shared[sites] & ~brought, gps.clip(1), gps)
    modelled = problem.today.modelled
    guessed = modelled[practices.holder[sites]] | modelled[problem.today.sites].all()
    if modelled.any():  # and where many of the GPs who arrive are only modelled
        guesses = problem.following_workload(problem.today.practice_gps * modelled)
        arrive = guesses.after(mask(practices.of(sites), problem.n_sites), attendance)
        total = sums(practices.holder[sites], gps, problem.n_sites)
        guessed |= (arrive > _FEW_GUESSED * total)[practices.holder[sites]]
    gps = np.where(guessed, np.nan, gps) + _added_at_branches(problem, network)
    gps = np.where(np.isnan(stated), gps, stated) + change
    for at in np.flatnonzero(practices.gathered(gps, sites) < -1e-6)[:1]:
        practice = practices.of(sites)[at]
        raise InputError(
            f"The plan leaves {problem.sites.label(practice)} with "
            f"{words.number(practices.gathered(gps, sites)[at])} GPs. Correct its gps_change."
        )
    return gps if practices.has_branches else gps.clip(0)


def detailed_clinics(problem: Problem, region: Region, plan: Plan, name: int | str) -> pd.DataFrame:
    zone, site, people = problem.attend(plan.sites, problem.travel.nearest(plan.sites)).flows()
    order, travel = site.argsort(kind="stable"), problem.travel.of(site, zone)
    people, ends = people * np.isfinite(travel), site[order].searchsorted(plan.sites, "right")
    spreads = pd.DataFrame(
        [measures.describe(travel[rows], people[rows]) for rows in np.split(order, ends[:-1])]
    )
    if problem.choice:  # a sliver of a person comes from the furthest zone
        spreads["max_travel"] = np.nan
    table = clinics_table(region, [plan], [name]).join(spreads.drop(columns="mean_travel"))
    return with_capacity(region, table)


def panels_of(
    scenario: Scenario, region: Region, network: Network, plan: Plan, went: Nearest
) -> Panels:
    """The shortage by real lists, of the plan's GPs. Those that are only modelled do not count."""
    problem = scenario._by_lists
    known = stated_gps(problem, network)
    if np.isnan(known).any():
        known = with_todays_gps(problem, network)
    gps = np.where(np.isnan(known) | np.isnan(plan.gps), known, plan.gps)
    return Panels(region, problem, network.sites, gps, went)
