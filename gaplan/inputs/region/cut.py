"""One region out of larger files: the practices of some zones, or the zones of some practices.

A zone's *main practice* has most of its registrations or, with no flows, its nearest open site.
A region *uses* the main practice of each of its zones, and any practice that has most of its list
there. With no flows, a practice is taken to have that if it stands among the zones.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.choice.flows import Registrations
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.places import Places
from gaplan.inputs.settings import SiteSettings
from gaplan.inputs.tables.ids import match
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats, Ints, mask, sums

_EDGE = 0.1  # the share of a list from outside the region, above which its practice is named
_NAMED = 20
_SAME_KM = 1e-6


class _Use(NamedTuple):
    """How a region's people use each practice, on the row of its own site."""

    used: Bools
    outside: Floats
    """The share of its list that lives outside the region, or NaN if that is not known."""
    at_edge: Bools


def cut_sites(
    sites: Places, zones: Places, rows: Registrations | None, options: SiteSettings, notes: Notes
) -> Places:
    """The sites that ``sites.within`` and ``sites.keep_used`` keep, with their branches."""
    within, name, holder = options.within, sites.table.name, sites.holder
    away, today = _km_from_zones(sites, zones), sites.existing
    if away is None and (within or (options.keep_used and not rows)):
        key, other = ("within", "") if within else ("keep_used", ", or give [flows]")
        raise InputError(
            f"sites.{key} needs the locations of both zones and sites. Add them{other}."
        )
    use = _by_flows(sites, zones, rows) if rows else _by_nearness(sites, zones)
    used, kept = (use.used & today)[holder], np.ones(len(holder), dtype=bool)
    keeps_used = sites.real_lists if options.keep_used is None else options.keep_used
    if within and away is not None:
        kept = sums(holder, away <= within, len(holder))[holder] > 0
        if not (kept | (used & keeps_used)).any():
            raise InputError(
                f"sites.within is {within:g}, but the nearest site is {away.min():,.1f} km from a "
                "zone. Raise it."
            )
        notes.facts.append(
            f"{name}: sites.within kept the {kept.sum():,} within {within:g} km of a zone."
        )
        if (lost := use.used & today & ~kept).any():
            listing = (
                f"{words.count(lost.sum(), 'practice')} that the region's people mainly use: "
                f"{words.some(_labels(sites)[lost], _NAMED)}"
            )
            if keeps_used:
                notes.facts.append(f"{name}: beyond that, sites.keep_used kept {listing}.")
                kept |= used
            elif options.keep_used is None:
                notes.warn(
                    f"{name}: sites.within left out {listing}. Set sites.keep_used = true to keep "
                    "them, which also puts real lists first."
                )
    elif options.keep_used:
        if not used.any():
            raise InputError(
                f"sites.keep_used found none of today's practices in {name} that the zones' people "
                "use. Check the sites' statuses, and the ids in any flows."
            )
        near = True if away is None else away <= away[used].max()
        kept = used | (~today & (near | (sites.frame["status"] == "required").to_numpy()))[holder]
        notes.facts.append(
            f"{name}: sites.keep_used kept {kept.sum():,} sites, for the "
            f"{words.count((use.used & today).sum(), 'practice')} that the region's people mainly "
            f"use, by {'the flows' if rows else 'nearness'}."
        )
    elif away is not None and (far := away > 50).mean() > 0.5:
        notes.warn(
            f"{name}: {far.sum():,} of its {len(far):,} sites are over 50 km from any zone, and "
            "still count in every plan of today's clinics. sites.keep_used = true keeps those that "
            "the zones' people use, and sites.within = 2 those within 2 km."
        )
        return sites
    if sites.real_lists:
        _report_edge(sites, use, use.at_edge & kept & today, notes)
    if not (within or options.keep_used):
        return sites
    return replace(sites.keep(np.flatnonzero(kept)).without_lone_practices(), filtered=True)


def served_by_flows(zones: Places, sites: Places, rows: Registrations) -> Bools:
    """The zones whose main practice is one of these."""
    zone, practice, people = _pooled(sites, zones, rows)
    zone, practice = _main_practices(zone, practice, people)
    return mask(zone[practice < len(sites.frame)], len(zones.frame))


def served_by_nearness(zones: Places, sites: Places, every: Places) -> Bools:
    """The zones that are as near to an open site of these as to any of ``every``."""
    here, ours = zones.flat_km(sites)
    theirs = zones.flat_km(every)[1]
    if here is None or ours is None or theirs is None:
        raise InputError(
            "zones.keep_served needs [flows], or the locations of both zones and sites. Add one."
        )
    away = _nearest(ours[sites.existing], here)[0]
    return np.isfinite(away) & (away <= _nearest(theirs[every.existing], here)[0] + _SAME_KM)


def _pooled(sites: Places, zones: Places, rows: Registrations) -> tuple[Ints, Ints, Floats]:
    """Each row's zone or -1, practice and people. Unknown practices come after the sites."""
    zone, site = (
        match(texts, places.ids).places[codes]
        for (texts, codes), places in ((rows.zones, zones), (rows.sites, sites))
    )
    practice = np.where(site < 0, len(sites.frame) + rows.sites[1], sites.holder[site])
    return zone, practice, rows.counted(zone, site)


def _main_practices(zone: Ints, practice: Ints, people: Floats) -> tuple[Ints, Ints]:
    """Pairs of a zone and its main practice. Where practices tie, each is one."""
    rows = pd.DataFrame({"zone": zone, "practice": practice, "people": people})
    pairs = rows[(zone >= 0) & (people > 0)].groupby(["zone", "practice"], as_index=False).sum()
    main = pairs[pairs["people"] == pairs.groupby("zone")["people"].transform("max")]
    return main["zone"].to_numpy(), main["practice"].to_numpy()


def _by_flows(sites: Places, zones: Places, rows: Registrations) -> _Use:
    zone, practice, people = _pooled(sites, zones, rows)
    size, main = len(sites.frame), _main_practices(zone, practice, people)[1]
    inside = sums(practice, people * (zone >= 0), size)[:size]
    # Flows of the region alone do not show the rest of a list.
    whole = sums(practice, people, size)[:size] if people[zone < 0].any() else np.nan
    lists = np.fmax(np.asarray(sites.frame.get("list_size", np.full(size, np.nan))), whole)
    outside = 1 - inside / np.where(lists > 0, lists, np.nan)
    used = mask(main[main < size], size) | (outside < 0.5)
    used |= np.isnan(outside) & (inside > 0) & _by_nearness(sites, zones).used
    return _Use(used, outside, outside > _EDGE)


def _by_nearness(sites: Places, zones: Places) -> _Use:
    """A site stands among the zones if it is no further from one than that is from the next."""
    size, today = len(sites.frame), np.flatnonzero(sites.existing)
    here, there = zones.flat_km(sites)
    if here is None or there is None:
        return _Use(np.zeros(size, bool), np.full(size, np.nan), np.zeros(size, bool))
    away, zone = _nearest(here, there)
    spacing = _nearest(here, here, rank=2)[0]
    among = sites.existing & (away <= np.nan_to_num(spacing[zone], posinf=0))
    lived_in = np.asarray(zones.frame.get("population", np.ones(len(here)))) > 0
    trip, site = _nearest(there[today], here[lived_in])
    main = there[today[site[np.isfinite(trip)]]]
    nearest = sites.existing & (_nearest(main, there)[0] <= _SAME_KM)  # with any that share a point
    used = mask(sites.holder[among | nearest], size)
    return _Use(used, np.full(size, np.nan), ~among & (sites.holder == np.arange(size)))


def _nearest(targets: Floats, points: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """For each point, the km to its nearest target and which that is; inf if there is none."""
    from scipy.spatial import KDTree

    km, which = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.intp)
    known, located = np.flatnonzero(np.isfinite(targets).all(1)), np.isfinite(points).all(1)
    if len(known) >= rank:
        found = KDTree(targets[known]).query(points[located], [rank])
        km[located], which[located] = np.ravel(found[0]), known[np.ravel(found[1])]
    return km, which


def _km_from_zones(sites: Places, zones: Places) -> Floats | None:
    """A site with no location counts as near."""
    here, there = zones.flat_km(sites)
    if here is None or there is None or zones.unlocated.all():
        return None
    return np.where(sites.unlocated, 0, _nearest(here, there)[0])


def _labels(sites: Places) -> pd.Series[str]:
    return (sites.frame["id"] + " " + sites.frame.get("name", "")).str.strip()


def _report_edge(sites: Places, use: _Use, edge: Bools, notes: Notes) -> None:
    if not edge.any():
        return
    order = np.flatnonzero(edge)[np.argsort(-use.outside[edge], kind="stable")]
    known = not np.isnan(use.outside[order]).any()
    named = (
        f"{label} ({share:.0%})" if known else label
        for label, share in zip(_labels(sites)[order], use.outside[order], strict=True)
    )
    why = f"with over {_EDGE:.0%} of the list from outside it" if known else "beyond its zones"
    notes.facts.append(
        f"At the edge of the region, {why}: {words.some(named, 3 * _NAMED)}. Patients from outside "
        "count in their practice's workload, and move only with the whole list."
    )
