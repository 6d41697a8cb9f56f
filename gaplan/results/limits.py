"""The limits that an option breaks, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gaplan.model.evaluation.option import Appraised
from gaplan.model.problem import Problem
from gaplan.support import words
from gaplan.support.arrays import Array, Bools, given_or

_SLIGHT = 1e-6
_LIMITS_ON = {
    "max_displaced": "people displaced",
    "max_closed": "closures",
    "max_changes": "changes",
    "max_new": "new sites",
    "max_clinics": "sites",
    "max_total_gps": "GPs",
    "max_travel": "travel",
    "max_loss": "extra travel",
}


def broken(problem: Problem, after: Appraised, today: Appraised) -> Iterator[str]:
    """Those that today's network does not already break as much, at the same site or zone."""
    rules, known, lived_in = problem.rules, problem.sites, problem.people > 0
    now, was, pooled = after.shortage, today.shortage, after.practices.pooled
    held = after.remains & ~after.practices.is_branch

    def worse(excess: Array | float, today: Array | float) -> Bools:
        return np.asarray(excess > np.fmax(today, 0) + _SLIGHT)

    for quota in problem.quotas:
        if worse(quota.excess(after.sites), quota.excess(today.sites)):
            yield f"goes beyond {_limit(problem, quota.key)}"
    gps, most = after.paid_gps.sum(), rules.max_total_gps
    if most is not None and worse(gps - most, today.paid_gps.sum() - most):
        yield f"goes beyond {_limit(problem, 'max_total_gps')}"
    already = set()
    travel, before = (np.where(lived_in, one.went.travel, 0) for one in (after, today))
    for key, start in (("max_travel", 0), ("max_loss", before)):
        if (limit := getattr(rules, key)) is not None:
            far = problem.people[worse(travel - start - limit, before - start - limit)].sum()
            if far:
                already.add(key)
                yield f"takes {_people(far)} beyond {_limit(problem, key)}"
    # People who stay with a practice whose site closes cannot just go to the nearest.
    (was_at, now_at), staying = after.trips, after.remains[after.switches.source]
    forced = after.switches.people * (staying & after.closed[was_at.site])
    for key, trip in (("max_travel", now_at.travel), ("max_loss", after.extra_travel)):
        if (limit := getattr(rules, key)) is not None and key not in already:
            far = forced[(trip > limit + _SLIGHT) & (after.extra_travel > 0)].sum()
            if far >= 0.5:
                yield f"takes {_people(far)} to their practice beyond {_limit(problem, key)}"
    no_route = np.isinf(after.trips[1].travel) & np.isfinite(after.trips[0].travel)
    if (cut_off := after.switches.people[no_route].sum()) >= 0.5:
        yield f"leaves {_people(cut_off)} with no route to their practice"
    fewest = given_or(known.min_gps, rules.min_gps or 0)
    at_sites = {
        "closes {}, which must stay open": after.closed & problem.required,
        "opens {}, which is forbidden": after.open & problem.new & known.forbidden,
        "takes {} beyond capacity": over_capacity(after)
        & worse(after.attendance.patients, today.attendance.patients),
        "gives {} more GPs than rooms": held
        & worse(now.gps - after.rooms, pooled(np.fmax(was.gps - today.rooms, 0))),
        "leaves {} with too few GPs": held
        & worse(fewest - now.gps, (fewest - was.gps) * today.open),
    }
    if most_panel := rules.max_panel:
        at_sites["gives {} too large a panel"] = (now.panel > most_panel + _SLIGHT) & ~(
            now.panel <= was.panel + _SLIGHT
        )
    if least_panel := rules.min_panel:
        at_sites["gives {} too small a panel"] = (now.panel < least_panel - _SLIGHT) & ~(
            now.panel >= was.panel - _SLIGHT
        )
    for text, sites in at_sites.items():
        if sites.any():
            yield text.format(words.some(map(known.label, np.flatnonzero(sites).tolist())))


def over_capacity(network: Appraised) -> Bools:
    """By site."""
    return np.asarray(network.attendance.patients > network.model.sites.capacity + _SLIGHT)


def _limit(problem: Problem, key: str) -> str:
    """In words, and by its key for the analyst."""
    most = words.number(getattr(problem.rules, key))
    unit = f" {problem.unit}" if key in ("max_travel", "max_loss") else ""
    return f"the limit of {most}{unit} on {_LIMITS_ON[key]} ({key})"


def _people(count: float) -> str:
    return words.count(round(count), "person", "people")
