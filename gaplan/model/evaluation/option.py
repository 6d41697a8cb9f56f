"""A named set of changes to today's network, and what follows from it.

A merger changes nobody's choice. It pools lists, GPs and rooms, keeps a closed site's people with
the merged practice, and lets everyone use that practice's nearest open site.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gaplan.model.baseline import Baseline
from gaplan.model.choice.attendance import Transfers
from gaplan.model.choice.practices import Practices
from gaplan.model.choice.switches import Switches
from gaplan.model.evaluation.shortage import Shortage
from gaplan.model.travel import Nearest
from gaplan.support.arrays import EPSILON, Floats, Ints, given_or, mask, or_one, sums

DO_NOTHING = "Do nothing"


@dataclass(frozen=True, eq=False)
class Option:
    """Sites are given by their places. ``merge`` has no circle."""

    name: str
    close: tuple[int, ...] = ()
    gps_leave: bool = False
    merge: Mapping[int, int] = field(default_factory=dict)
    open: tuple[int, ...] = ()
    extend: tuple[int, ...] = ()
    gps: Mapping[int, float] = field(default_factory=dict)

    def sites(self, model: Baseline) -> Ints:
        """Those that are open afterwards, in rising order."""
        is_open = model.sites.existing.copy()
        is_open[list(self.open)], is_open[list(self.close)] = True, False
        return np.flatnonzero(is_open)

    def practices(self, model: Baseline) -> Practices:
        holder = model.practices.holder.copy()
        for joining, joined in self.merge.items():
            holder[holder == joining] = holder[joined]
        return Practices(holder, model.sites.existing)


class Appraised:
    """An option's network. Arrays by practice go by the practices after its mergers."""

    def __init__(self, model: Baseline, option: Option) -> None:
        self.model, self.option = model, option
        self.sites, self.practices = option.sites(model), option.practices(model)
        self.open = mask(self.sites, model.n_sites)
        self.remains = self.practices.remaining(self.sites)
        self.closed, self.ended = (
            model.sites.existing & ~self.open,
            model.practices.today & ~self.remains,
        )
        self.went = model.travel.nearest(self.sites)
        self.attendance = model.attend(self.sites, self.went, self.practices)

    @cached_property
    def workload(self) -> Floats:
        """By site."""
        return self.attendance.total(self.model.demand.workload)

    @cached_property
    def paid_gps(self) -> Floats:
        """By practice, with modelled GPs where today's are not known."""
        model, option, today = self.model, self.option, self.model.today.practice_gps
        gps = today * self.remains
        if self.ended.any() and not option.gps_leave:
            gps = model.following_workload(today).after(self.remains, self.attendance, stays=True)
        founded = mask(model.practices.holder[self.sites], model.n_sites) & model.new
        gps = gps + model.opening_gps * founded
        gps[list(option.gps)] += list(option.gps.values())
        return np.asarray(self.practices.pooled(gps))

    @cached_property
    def shortage(self) -> Shortage:
        """GPs are NaN at a practice any part of whose GPs today is not known."""
        today, pooled = self.model.today, self.practices.pooled
        unknown = (pooled(today.modelled) > 0) | today.modelled[today.sites].all()
        gps = np.where(unknown & self.remains, np.nan, self.paid_gps.round(12).clip(0))
        patients = pooled(self.attendance.patients)
        return Shortage(patients, pooled(self.workload), gps, self.model.rules)

    @cached_property
    def site_gps(self) -> Floats:
        """Each site has the share of its practice's GPs that it has of the workload."""
        shares = self.practices.shares(self.workload, self.sites)
        return np.where(self.open, self.shortage.gps[self.practices.holder] * shares, 0.0)

    @cached_property
    def rooms(self) -> Floats:
        """By practice, and NaN where there is no limit."""
        known, extended = self.model.sites, list(self.option.extend)
        rooms = np.where(self.open, self.model.rooms, np.nan)
        rooms[extended] += known.extend_gps[extended]
        given, total = (self.practices.pooled(one) for one in (rooms >= 0, given_or(rooms, 0)))
        return np.where(given > 0, total, np.nan)

    @property
    def spare_rooms(self) -> Floats:
        """Those left once a practice has the GPs that its workload needs, if it has fewer."""
        needed = self.shortage.workload / self.model.rules.target_ratio
        return np.asarray(self.rooms - np.fmax(needed, self.shortage.gps)).round(9)

    @cached_property
    def switches(self) -> Switches:
        before = self.model.today.attendance
        return Switches.between(before.chosen.flows(), self.attendance.chosen.flows())

    @cached_property
    def trips(self) -> tuple[Nearest, Nearest]:
        """For each of the switches, the site used and the travel to it: today, and afterwards."""
        model, (zone, source, target, _), merged = self.model, self.switches, self.practices
        return (
            model.practices.nearest_site(model.travel, model.today.sites, source, zone),
            merged.nearest_site(model.travel, self.sites, merged.holder[target], zone),
        )

    @cached_property
    def extra_travel(self) -> Floats:
        """For each of the switches. With no route to their practice, it is to any site."""
        before, after = (trips.travel for trips in self.trips)
        after = np.where(np.isinf(after), self.went.travel[self.switches.zone], after)
        known = np.isfinite(before) & np.isfinite(after)
        extra = np.subtract(after, before, out=np.zeros(len(known)), where=known)
        return np.where(np.abs(extra) > EPSILON, extra, 0.0)

    def transfers(self) -> Transfers:
        """The patients who change site. Those from outside the region go as the others do."""
        model, (_, source, target, people), (before, after) = self.model, self.switches, self.trips
        patients, unplaced = people, np.zeros(model.n_sites)
        if model.lists:
            drawn = (source != target) & self.remains[source]
            taken = people * drawn * model.lists.patients.rate[source]
            left = model.today.patients - sums(before.site, taken, model.n_sites)
            rest = sums(before.site, people * ~drawn, model.n_sites)
            patients = np.where(drawn, taken, people * (left / or_one(rest))[before.site])
            unplaced = left * (self.closed & (rest == 0))
        moves = before.site != after.site
        found = [(before.site[moves], after.site[moves], patients[moves])]
        for site in np.flatnonzero(unplaced > 1e-6):  # which none of the zones' people would use
            zone, holder = model.nearest_zones(np.array([site])), self.practices.holder
            others, shares = np.array([site]), np.ones(1)
            if not self.remains[site]:
                own = model.practices.holder[[site]]
                others, shares = self.attendance.shares(model.nearest_zones(own).item())
            others, shares = others[shares > 0], shares[shares > 0]
            zones = zone.repeat(len(others))
            to = self.practices.nearest_site(model.travel, self.sites, holder[others], zones).site
            found.append((np.full(len(to), site), to, unplaced[site] * shares))
        return Transfers(*map(np.concatenate, zip(*found, strict=True)))
