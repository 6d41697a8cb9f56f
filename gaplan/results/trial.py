"""What the report's page needs in order to score any plan, as the evaluator would."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from gaplan.inputs.scenario import Scenario
from gaplan.model.evaluation.shortage import safe_ratio, strain_weight
from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE, Travel
from gaplan.support.arrays import EPSILON, Array, Floats, Ints

Trial = dict[str, Array]
"""The terms of a problem, by the names that the scripts in ``report/templates`` use."""

MOST_PAIRS = 800_000
"""Of zones and their near sites. A pair takes 13 bytes of the page."""
_DEEPEST = 2  # times the average length of a zone's list
_SPARE = 7  # of a plan's clinics that a zone knows, so that some can close
_MOST_PACED = 50_000_000  # pairs in all, beyond which none but the near ones is looked at


def trial_terms(
    scenario: Scenario, problem: Problem, start: Ints, goals: Goals | None = None
) -> Trial:
    """``start`` has the sites of the result's own plan, from which most trials will start."""
    contents = scenario.contents
    near = _near_sites(problem, [sites for sites in (problem.today.sites, start) if len(sites)])
    here, there = contents.zones.flat_km(contents.sites)
    paced = (
        len(problem.people) * problem.n_sites <= _MOST_PACED and np.isfinite(near["horizon"]).any()
    )
    if paced and here is not None and there is not None:
        pace = _least_pace(problem.travel, near["horizon"], here, there)
        near |= {"pace": pace, "zone_km": here, "site_km": there}
    rules, choice = problem.rules, problem.choice
    terms: dict[str, Any] = {
        **near,
        **problem.staffing.numbers(),
        "workload": problem.demand.workload,
        "load_is_workload": problem.staffing.load is problem.demand.workload,
        **{name: getattr(problem, name) for name in ("running_cost", "one_off_cost", "required")},
        "forbidden": problem.sites.forbidden,
        "allowed": problem.allowed,
        "lists": problem.today.lists,
        "capacity": np.full(problem.n_sites, np.inf)
        if problem.capacity is None
        else problem.capacity,
        **{name: getattr(rules, name) for name in ("gp_weight", "years", "target_ratio")},
        "today_travel": problem.today.went.travel,
    }
    if choice:
        terms |= {"decay": choice.decay, "log_pull": choice.log_pull}
    if problem.register:
        terms |= {"holder": problem.practices.holder, "served": problem.served}
    if lists := problem.lists:
        terms |= lists.patients.numbers("patients") | lists.workload.numbers("workload")
    # A shortage means nothing unless the page's patients and today's GPs are the real ones.
    if (contents.real_lists or not scenario._has_lists) and not problem.today.modelled.any():
        terms["safe_ratio"] = safe_ratio(rules)
        if (weight := strain_weight(rules, problem.unit)) is not None:
            terms["strain_weight"] = weight
    for objective in goals.objectives if goals else ():
        if objective.name == "group_travel" and objective.charges:
            lived_in, terms["priority"] = problem.people > 0, problem.people.copy()
            terms["priority"][lived_in] *= objective.charges(np.ones(lived_in.sum()))
    return {name: np.asarray(value) for name, value in terms.items()}


def upgraded(trial: Trial, people: Floats) -> Trial:
    """Terms that were saved with each staffing rule's own names, by the names of ``Staffing``."""
    if "ceiling" in trial:
        return trial
    terms: dict[str, Any] = {
        "workload": people,
        "floor": trial.get("floor", trial["least"]),
        "ceiling": trial["most"],
        "extra_ceiling": trial["max_gps"],
        "whole": "per_patient" not in trial,
        "load_per_gp": trial.get("max_panel", 1),
        "min_load_per_gp": trial.get("min_panel", 0),
    }
    if "max_panel" in trial:
        terms["load"] = people
    if "per_patient" in trial:
        terms |= dict.fromkeys(("gps_rate", "gps_closing_rate"), trial["per_patient"])
        terms["gps_idle_zone"] = (trial["idle_zone"] + 1) * (trial["idle_gps"] > 0)
    return trial | {name: np.asarray(value) for name, value in terms.items()}


def _near_sites(problem: Problem, plans: Sequence[Ints]) -> dict[str, Array]:
    """For each populated zone, every site that is nearer than its ``horizon``, and a few more.

    Where all the pairs would be too many, each list first reaches a second clinic of these plans.
    What room is left lengthens the shortest. The few more are the plans' next clinics.
    """
    zones, travel = np.flatnonzero(problem.people > 0), problem.travel
    width = min(problem.n_sites, max(_DEEPEST * MOST_PAIRS // len(zones), _SPARE))
    site, value = travel.shortlists(zones, width + 1)
    if width == problem.n_sites:  # no site is left out
        site = np.pad(site, ((0, 0), (0, 1)))
        value = np.pad(value, ((0, 0), (0, 1)), constant_values=np.inf)
    depth = np.isfinite(value[:, :width]).sum(axis=1)
    ranks = [
        travel.ranked(sites, _SPARE)
        for sites in plans
        if width < problem.n_sites or depth.sum() > MOST_PAIRS
    ]
    if depth.sum() > MOST_PAIRS:
        needed = np.zeros_like(depth)
        for nearest in (ranked[level] for level in (0, 1) for ranked in ranks):
            reaching = (value <= nearest.travel[zones, None]).sum(axis=1)
            more = np.clip(reaching, needed, depth)
            needed = more if more.sum() <= MOST_PAIRS else needed
        fit = (n for n in range(width + 1) if np.clip(n, needed, depth).sum() <= MOST_PAIRS)
        depth = np.clip(max(fit), needed, depth)
    horizon = np.full(len(problem.people), np.inf)
    horizon[zones] = value[np.arange(len(zones)), depth]
    listed = value < horizon[zones, None]
    pairs = [(site[listed], zones.repeat(listed.sum(axis=1)), value[listed])]
    for went in (nearest for ranked in ranks for nearest in ranked):
        far = np.flatnonzero((went.travel >= horizon) & (went.site != NO_SITE))
        pairs.append((went.site[far], far, went.travel[far]))
    site, zone, value = map(np.concatenate, zip(*pairs, strict=True))
    return {
        "horizon": horizon,
        "site": site.astype(np.int32),
        "zone": zone.astype(np.int32),
        "travel": value,
    }


def _least_pace(travel: Travel, horizon: Floats, zone_km: Floats, site_km: Floats) -> Floats:
    """Each zone's least travel per straight kilometre, to the sites beyond its horizon.

    With it the page can tell that a clinic which the zone's list lacks is too far to matter.
    """
    pace = np.full(travel.n_zones, np.inf)
    for site, point in enumerate(site_km):
        row = travel.rows(np.array([site]))[0]
        km = np.maximum(np.hypot(*(zone_km - point).T), EPSILON)
        pace = np.fmin(pace, np.where(row >= horizon, row / km, np.inf))
    return pace
