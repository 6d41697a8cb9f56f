"""Limits that clash by arithmetic alone, explained in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.model.problem import Problem
from gaplan.model.rules import CHANGE_LIMITS
from gaplan.support.arrays import MANY
from gaplan.support.words import count, number, some


def check_limits(problem: Problem, p: int | None = None) -> None:
    """Raise ``InfeasibleError`` with every clash that needs no solver to see."""
    clashes = (
        list(_counts(problem, p))
        or list(_changes(problem, p))
        or [*out_of_reach(problem), *_staffing(problem), *_capacity(problem)]
    )
    if clashes:
        raise InfeasibleError("\n".join(clashes))


def _held(problem: Problem) -> str:
    """The sites that must be open, and why."""
    kept = problem.rules.keep_existing and problem.sites.existing.any()
    why = "model.keep_existing" if kept else "their status of required"
    return f"the {count(problem.required.sum(), 'site')} held open by {why}"


def _counts(problem: Problem, p: int | None) -> Iterator[str]:
    required, allowed = problem.required, problem.allowed
    unusable = np.flatnonzero(required & ~allowed)
    if len(unusable):
        yield (
            f"{some(problem.site_ids(unusable))} must be open, but max_gps leaves no room for the "
            "fewest GPs allowed there. Raise max_gps or lower min_gps."
        )
    if not allowed.any():
        yield "No site may open: each is forbidden or has no room for a GP. Allow at least one."
    for key, most in (("p", p), ("model.max_clinics", problem.rules.max_clinics)):
        if most is not None and required.sum() > most:
            yield f"{key} is {most}, which is fewer than {_held(problem)}. Raise it, or free some."
    max_new = MANY if problem.rules.max_new is None else problem.rules.max_new
    if (required & problem.new).sum() > max_new:
        yield (
            f"model.max_new is {max_new}, but {(required & problem.new).sum()} new sites "
            "are required. Raise it, or require fewer."
        )
    existing = int((allowed & ~problem.new).sum())
    if p is not None and p > allowed.sum():
        yield f"p is {p}, but only {count(allowed.sum(), 'site')} may open. Lower p, or add sites."
    elif p is not None and p > problem.max_clinics:
        yield f"p is {p}, above model.max_clinics of {problem.max_clinics}. Change one."
    elif (p or 1) > existing + max_new:
        yield (
            f"{count(p or 1, 'clinic')} cannot be had from {existing} existing and model.max_new "
            f"= {max_new}. Raise max_new, or mark today's clinics as existing."
        )


def out_of_reach(problem: Problem, key: str = "model.max_travel") -> Iterator[str]:
    """Zones that no site could serve. ``key`` is the setting that limits travel."""
    travel = problem.travel.nearest(np.flatnonzero(problem.allowed)).travel
    zones = np.flatnonzero((problem.people > 0) & (travel > problem.reach))
    cut_off, far = zones[np.isinf(travel[zones])], zones[np.isfinite(travel[zones])]
    far, losing = far[travel[far] > problem.travel_limit], far[travel[far] <= problem.travel_limit]
    if len(cut_off):
        yield (
            "No site that may open can be reached from zone "
            f"{some(problem.zone_ids[z] for z in cut_off)}. Add a site or the missing travel, or "
            "set travel.unreachable to the travel to charge."
        )
    if len(far):
        far = far[np.argsort(-travel[far], kind="stable")]
        listing = some(f"{problem.zone_ids[z]} ({number(travel[z])} {problem.unit})" for z in far)
        yield (
            f"{key} is {number(problem.travel_limit)} {problem.unit}, but the nearest site is "
            f"further than that from zone {listing}. Raise it to "
            f"{number(np.ceil(travel[far[0]] * 100) / 100)}, or add a site."
        )
    if len(losing):
        loss = travel[losing] - problem.today.went.travel[losing]
        yield (
            f"model.max_loss is {number(problem.rules.max_loss or 0)} {problem.unit}, but the "
            "forbidden clinics must close, which adds more than that for zone "
            f"{some(problem.zone_ids[z] for z in losing)}. Raise it to "
            f"{number(np.ceil(loss.max() * 100) / 100)}, or add a site."
        )


def _changes(problem: Problem, p: int | None) -> Iterator[str]:
    """Limits on change that the sites' statuses, or a number of clinics, would break."""
    rules, existing = problem.rules, problem.sites.existing
    if not rules.limits_change:
        return
    shut, today = existing & ~problem.allowed, int(existing.sum())
    (opens, closes), why = problem.forced_changes, "the sites' statuses"
    size = p or min(today + opens - closes, problem.max_clinics)
    if size != today + opens - closes:
        why = f"p = {p}" if p else f"model.max_clinics = {size}"
        why += f" and today's {count(today, 'clinic')}"
        opens, closes = max(opens, size - today + closes), max(closes, today + opens - size)
    optional = np.sort(problem.today.lists[existing & ~shut & ~problem.required])
    displaced = problem.today.lists[shut].sum() + optional[: closes - shut.sum()].sum()
    for key, least, what in (
        ("max_changes", opens + closes, count(opens + closes, "change")),
        ("max_closed", closes, count(closes, "closure")),
        ("max_displaced", displaced, f"{count(displaced, 'person', 'people')} displaced"),
    ):
        most = getattr(rules, key)
        if most is not None and least > most + 1e-6:
            yield (
                f"model.{key} is {number(most)}, but {why} mean at least {what}. Raise it to "
                f"{number(np.ceil(least - 1e-6))}, or change those."
            )


def _capacity(problem: Problem) -> Iterator[str]:
    if problem.capacity is None or not problem.sizes:
        return
    room = np.sort(problem.capacity[problem.allowed])[::-1][: problem.sizes[-1]].sum()
    patients = problem.today.patients.sum() if problem.lists else problem.population
    if room < patients * (1 - 1e-9):
        fewer = problem.sizes[-1] < problem.allowed.sum()
        yield (
            f"The {count(problem.sizes[-1], 'clinic')} allowed can have a capacity of "
            f"{number(room)} at most; the region needs {number(patients)}. Raise the "
            f"capacities, or {'allow more clinics' if fewer else 'add sites'}."
        )


def _staffing(problem: Problem) -> Iterator[str]:
    if not (clashes := list(_workforce(problem))) and not problem.staffing.from_today:
        clashes = list(_floors_and_ceilings(problem))
    yield from clashes


def _workforce(problem: Problem) -> Iterator[str]:
    """Where today's GPs, or the fewest with the extra ones, are more than there is room for."""
    staffing, most = problem.staffing, problem.rules.max_total_gps
    if not (staffing.extra or staffing.from_today):
        return
    total = staffing.least_total + staffing.extra
    fewest = "Today's workforce" if staffing.from_today else "The least workforce"
    fewest += f", with model.extra_gps of {staffing.extra:,}," * bool(staffing.extra)
    room = (staffing.extra_ceiling * problem.allowed).sum()
    if most is not None and total > most:
        yield (
            f"{fewest} is {count(total, 'GP')}, but model.max_total_gps is {most:,}. Raise it to "
            f"{np.ceil(total):,.0f}."
        )
    elif room < total - 1e-6:
        yield (
            f"{fewest} is {count(total, 'GP')}, but max_gps leaves room for {number(room)}. Raise "
            "max_gps."
        )


def _floors_and_ceilings(problem: Problem) -> Iterator[str]:
    staffing, rule = problem.staffing, problem.staffing_rule
    need = (
        f"{count(problem.population + staffing.outside_load, 'person', 'people')} need at least "
        f"{count(staffing.least_total, 'GP')}"
    )
    capped = problem.rules.max_total_gps == staffing.most_total + staffing.extra
    cap = "model.max_total_gps" if capped else "model.region_tolerance"
    if staffing.least_total > staffing.most_total:
        yield (
            f"{need}, but {cap} allows {staffing.most_total:,}. Raise it, or raise "
            "model.target_ratio."
        )
        return
    held = staffing.floor[problem.required].sum()
    if (fewest := held or staffing.floor[problem.allowed].min()) > staffing.most_total:
        yield (
            f"Staffing {_held(problem) if held else 'even the smallest clinic'} takes at least "
            f"{count(fewest, 'GP')}, but {cap} allows the region {staffing.most_total:,}. "
            f"{rule.if_floors_too_high}"
        )
    room = np.sort(staffing.ceiling[problem.allowed])[::-1][: problem.max_clinics].sum()
    if room < staffing.least_total:
        keys = ["model.max_clinics"] * bool(problem.max_clinics < problem.allowed.sum())
        other = f', or set model.staffing = "{rule.instead}"' if rule.instead else ""
        yield (
            f"{need}, but the clinics allowed have room for {number(room)}. Raise one of "
            f"{', '.join([*keys, *rule.ceiling_keys])}{other}."
        )
    gps, each = max(held, staffing.least_total), staffing.min_load_per_gp
    if gps * each > staffing.total_load + 1e-6:
        yield (
            f"{count(gps, 'GP')} at {number(each)} or more each need {number(gps * each)} people; "
            f"the region has {number(staffing.total_load)}. Lower model.min_panel."
        )


def relaxations(problem: Problem) -> Iterator[tuple[str, Problem]]:
    """Each limit that is in force, with the problem that has only that one lifted."""
    rules = problem.rules
    counts = ("max_travel", "max_clinics", "max_new", *CHANGE_LIMITS)
    for key in (
        *counts,
        "max_total_gps",
        "max_gps",
        "min_gps",
        "min_panel",
        "extra_gps",
        "keep_existing",
    ):
        if rules.without(key) != rules and key not in problem.staffing_rule.ignores:
            yield f"model.{key}", problem.without(key)
    if problem.capacity is not None:
        yield "the sites' capacity", problem.without_columns("capacity")
    nobody = np.zeros(problem.n_sites, dtype=bool)
    sites = problem.sites
    if sites.required.any():
        yield "the required sites", replace(problem, sites=replace(sites, required=nobody))
    if sites.forbidden.any():
        yield "the forbidden sites", replace(problem, sites=replace(sites, forbidden=nobody))
    if problem.staffing.has_gps and not np.isnan([sites.min_gps, sites.max_gps]).all():
        yield "the sites' own min_gps and max_gps", problem.without_columns("min_gps", "max_gps")
    if other := problem.staffing_rule.instead:
        yield (
            f'the {rules.staffing} rule (set model.staffing = "{other}")',
            problem.with_rules(staffing=other),
        )
