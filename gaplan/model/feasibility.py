"""Limits that clash by arithmetic alone, explained in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.model.problem import Problem
from gaplan.model.staffing import Catchment, Panel
from gaplan.support.words import count, number, some


def check_limits(problem: Problem, p: int | None = None) -> None:
    """Raise ``InfeasibleError`` with every clash that needs no solver to see."""
    clashes = list(_counts(problem, p)) or [*out_of_reach(problem), *_staffing(problem)]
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
    if (required & problem.new).sum() > problem.max_new:
        yield (
            f"model.max_new is {problem.max_new}, but {(required & problem.new).sum()} new sites "
            "are required. Raise it, or require fewer."
        )
    existing = int((allowed & ~problem.new).sum())
    if p is not None and p > allowed.sum():
        yield f"p is {p}, but only {count(allowed.sum(), 'site')} may open. Lower p, or add sites."
    elif p is not None and p > problem.max_clinics:
        yield f"p is {p}, above model.max_clinics of {problem.max_clinics}. Change one."
    elif (p or 1) > existing + problem.max_new:
        yield (
            f"{count(p or 1, 'clinic')} cannot be had from {existing} existing and model.max_new "
            f"= {problem.max_new}. Raise max_new, or mark today's clinics as existing."
        )


def out_of_reach(problem: Problem, key: str = "model.max_travel") -> Iterator[str]:
    """Zones that no site could serve. ``key`` is the setting that limits travel."""
    travel = problem.travel.nearest(np.flatnonzero(problem.allowed)).travel
    zones = np.flatnonzero((problem.people > 0) & (travel > problem.reach))
    cut_off, far = zones[np.isinf(travel[zones])], zones[np.isfinite(travel[zones])]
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
            f"{key} is {number(problem.reach)} {problem.unit}, but the nearest site is further "
            f"than that from zone {listing}. Raise it to "
            f"{number(np.ceil(travel[far[0]] * 100) / 100)}, or add a site."
        )


def _staffing(problem: Problem) -> Iterator[str]:
    staffing, rules = problem.staffing, problem.rules
    people = count(problem.population, "person", "people")
    capped = rules.max_total_gps == staffing.most_total
    cap = "model.max_total_gps" if capped else "model.region_tolerance"
    if staffing.least_total > staffing.most_total:
        yield (
            f"{people} need at least {count(staffing.least_total, 'GP')}, but {cap} allows "
            f"{staffing.most_total:,}. Raise it, or raise model.target_ratio."
        )
        return
    held = int(staffing.least[problem.required].sum())
    if max(held, staffing.least[problem.allowed].min()) > staffing.most_total:
        who = _held(problem) if held else "even the smallest clinic"
        message = (
            f"Staffing {who} takes at least "
            f"{count(held or staffing.least[problem.allowed].min(), 'GP')}, but {cap} allows the "
            f"region {staffing.most_total:,}. "
        )
        if isinstance(staffing, Catchment):
            yield message + (
                "Under catchment staffing, neighbouring clinics are each staffed for the same "
                "people. "
                'Set model.staffing = "panel", where GPs follow the patients, or hold fewer '
                "sites open."
            )
        else:
            yield message + "Raise it, or lower min_gps."
    room = int(np.sort(staffing.most[problem.allowed])[::-1][: problem.max_clinics].sum())
    if room < staffing.least_total:
        keys = ["model.max_clinics"] * bool(problem.max_clinics < problem.allowed.sum()) + (
            ["max_gps", "model.max_panel"]
            if isinstance(staffing, Panel)
            else ["model.catchment", "model.site_tolerance", "model.region_tolerance"]
        )
        other = "" if isinstance(staffing, Panel) else ', or set model.staffing = "panel"'
        yield (
            f"{people} need at least {count(staffing.least_total, 'GP')}, but the clinics allowed "
            f"have room for {room:,}. Raise one of {', '.join(keys)}{other}."
        )
    if isinstance(staffing, Panel):
        fewest = max(held, staffing.least_total)
        if fewest * staffing.min_panel > problem.population + 1e-6:
            yield (
                f"{count(fewest, 'GP')} at {number(staffing.min_panel)} or more each need "
                f"{number(fewest * staffing.min_panel)} people; the region has "
                f"{number(problem.population)}. Lower model.min_panel."
            )


def relaxations(problem: Problem) -> Iterator[tuple[str, Problem]]:
    """Each limit that is in force, with the problem that has only that one lifted."""
    rules = problem.rules
    for key in (
        "max_travel",
        "max_clinics",
        "max_new",
        "max_total_gps",
        "max_gps",
        "min_gps",
        "min_panel",
    ):
        if getattr(rules, key) is not None and key not in problem.staffing.ignores:
            yield f"model.{key}", replace(problem, rules=replace(rules, **{key: None}))  # type: ignore[arg-type]
    if rules.keep_existing:
        yield "model.keep_existing", replace(problem, rules=replace(rules, keep_existing=False))
    nobody, blank = np.zeros(problem.n_sites, dtype=bool), np.full(problem.n_sites, np.nan)
    sites = problem.sites
    if sites.required.any():
        yield "the required sites", replace(problem, sites=replace(sites, required=nobody))
    if sites.forbidden.any():
        yield "the forbidden sites", replace(problem, sites=replace(sites, forbidden=nobody))
    if (
        rules.staffing != "none"
        and not np.isnan([problem.sites.min_gps, problem.sites.max_gps]).all()
    ):
        yield (
            "the sites' own min_gps and max_gps",
            replace(problem, sites=replace(problem.sites, min_gps=blank, max_gps=blank)),
        )
    if rules.staffing == "catchment":
        yield (
            'the catchment rule (set model.staffing = "panel")',
            replace(problem, rules=replace(rules, staffing="panel")),
        )
