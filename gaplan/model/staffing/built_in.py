"""The rules that ``model.staffing`` can name. Each turns a scenario's keys into terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaplan.model.baseline import Baseline
from gaplan.model.staffing.pools import Pools
from gaplan.model.staffing.posts import Posts
from gaplan.model.staffing.terms import Staffing
from gaplan.support.arrays import MANY, Ints, ceil, floor, given_or

GP_KEYS = ("min_gps", "max_gps", "min_panel", "max_panel", "max_total_gps", "extra_gps")
"""The keys of ``[model]`` that bear on GPs."""


def none(given: Baseline) -> Staffing:
    """No GPs at all."""
    nobody = np.zeros(given.n_sites, dtype=np.intp)
    return Staffing(nobody, nobody)


def catchment(given: Baseline) -> Staffing:
    """GPs in proportion to the workload within ``catchment`` of a site, as in Lopane et al."""
    rules, min_gps, max_gps = given.rules, given.sites.min_gps, given.sites.max_gps
    need = given.trips.people_within(rules.catchment, given.demand.workload) / rules.target_ratio
    # A site's own bound wins over the derived bound on the other side too.
    least = np.fmin(ceil((1 - rules.site_tolerance) * need), max_gps)
    least = np.maximum(1, floor(given_or(min_gps, least)))
    most = np.maximum(least, floor((1 + rules.site_tolerance) * need))
    region = given.population / rules.target_ratio
    return Staffing(
        floor=least,
        ceiling=floor(given_or(max_gps, most)),
        min_total=int(ceil((1 - rules.region_tolerance) * region)),
        most_total=min(int(floor((1 + rules.region_tolerance) * region)), _most_total(given)),
        extra=rules.extra_gps,
        extra_ceiling=floor(given_or(max_gps, MANY)),
    )


def panel(given: Baseline) -> Staffing:
    """One GP for every ``max_panel`` of a clinic's workload, or part of that."""
    rules = given.rules
    return Staffing(
        floor=np.maximum(1, given.min_gps),
        ceiling=_max_gps(given),
        load=given.demand.workload,
        outside_load=float(given.today.workload.sum() - given.population) if given.lists else 0.0,
        load_per_gp=rules.max_panel or rules.target_ratio,
        min_load_per_gp=rules.min_panel or 0.0,
        most_total=_most_total(given),
        extra=rules.extra_gps,
        extra_ceiling=_max_gps(given),
    )


def today(given: Baseline) -> Staffing:
    """Today's GPs follow their patients. A clinic that is outside its limits today may stay so."""
    posts, gps = Posts(given), given.today.practice_gps
    most = np.maximum(_max_gps(given), gps)
    return Staffing(
        floor=np.where(given.new, given.min_gps, np.minimum(given.min_gps, gps)),
        ceiling=most,
        load=posts.load,
        whole=False,
        most_total=_most_total(given),
        extra=given.rules.extra_gps,
        extra_ceiling=most,
        posts=posts,
    )


def with_branches(terms: Staffing, given: Baseline) -> Staffing:
    """Any rule's terms, with GPs pooled by practice if they follow patients."""
    practices = given.practices
    if not (practices.has_branches and terms.follows_patients):
        return terms
    rooms, gps = np.floor(given.rooms), given.today.practice_gps * terms.from_today
    known = given.sites.existing & ~np.isnan(rooms)
    beyond = np.maximum(gps - practices.pooled(np.where(known, rooms, 0)), 0)
    pools = Pools(practices, terms.floor, rooms, beyond)
    return replace(
        terms,
        floor=np.where(practices.shared, 0, terms.floor),
        ceiling=np.where(practices.shared, MANY, terms.ceiling),
        extra_ceiling=np.where(practices.shared, MANY, terms.extra_ceiling),
        pools=pools,
    )


def _max_gps(given: Baseline) -> Ints:
    return floor(given_or(given.rooms, MANY))


def _most_total(given: Baseline) -> int:
    rules = given.rules
    return MANY if rules.max_total_gps is None else rules.max_total_gps - rules.extra_gps


class StaffingRule(NamedTuple):
    """A rule's terms, and what to tell a planner whose limits clash with them."""

    terms: Callable[[Baseline], Staffing]
    ignores: tuple[str, ...] = ()
    """Those of ``GP_KEYS`` that it cannot honour."""
    if_floors_too_high: str = "Raise it, or lower min_gps."
    ceiling_keys: tuple[str, ...] = ("max_gps", "model.max_panel")
    instead: str | None = None
    """Another rule that is easier to meet."""
    advises: bool = False
    """Whether a run lists the options from today, and recommends one."""


STAFFING = {
    "catchment": StaffingRule(
        catchment,
        ("min_gps", "max_gps", "min_panel", "max_panel"),
        "Under catchment staffing, neighbouring clinics are each staffed for the same people. Set "
        'model.staffing = "panel", where GPs follow the patients, or hold fewer sites open. To '
        "start from today's clinics and GPs, add --from-today.",
        ("model.catchment", "model.site_tolerance", "model.region_tolerance"),
        instead="panel",
    ),
    "panel": StaffingRule(panel),
    "today": StaffingRule(today, ("min_panel", "max_panel"), advises=True),
    "none": StaffingRule(none, GP_KEYS),
}
