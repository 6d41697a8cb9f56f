"""What is known before any plan is made: zones, sites, travel and today's network."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from gaplan.model.choice.attendance import Attendance, Whole
from gaplan.model.choice.branches import AtBranches
from gaplan.model.choice.gravity import Gravity
from gaplan.model.choice.holding import Holding
from gaplan.model.choice.lists import Listed, Lists, Register
from gaplan.model.choice.practices import Practices
from gaplan.model.demand import Demand
from gaplan.model.rules import Rules
from gaplan.model.travel import NO_SITE, Nearest, Travel
from gaplan.support.arrays import Bools, Floats, Ints, ceil, floor, given_or


@dataclass(frozen=True, eq=False)
class Sites:
    """What is known of each site, in the order of the ids. NaN means "not given"."""

    ids: tuple[str, ...]
    existing: Bools
    required: Bools
    forbidden: Bools
    cost: Floats
    min_gps: Floats
    max_gps: Floats
    gps: Floats
    list_size: Floats
    capacity: Floats
    open_cost: Floats
    close_cost: Floats
    extend_gps: Floats
    extend_cost: Floats
    names: tuple[str, ...] = ()

    NUMBERS: ClassVar = (
        "cost",
        "min_gps",
        "max_gps",
        "gps",
        "list_size",
        "capacity",
        "open_cost",
        "close_cost",
        "extend_gps",
        "extend_cost",
    )

    @classmethod
    def candidates(cls, ids: tuple[str, ...]) -> Sites:
        """Sites of which nothing else is known."""
        no, blank = np.zeros(len(ids), dtype=bool), np.full(len(ids), np.nan)
        return cls(ids, no, no, no, names=(), **dict.fromkeys(cls.NUMBERS, blank))

    def label(self, site: int) -> str:
        """For messages: its id, after any name."""
        name = self.names[site] if self.names else ""
        return f"{name} [{self.ids[site]}]" if name and name != self.ids[site] else self.ids[site]


@dataclass(frozen=True, eq=False)
class Today:
    """``went`` is each zone's nearest clinic. The arrays are by site, and 0 with no clinic."""

    sites: Ints
    went: Nearest
    attendance: Attendance
    patients: Floats
    workload: Floats
    gps: Floats
    """Each site's share of ``practice_gps``."""
    practice_gps: Floats
    """As given; or, where ``modelled``, one for each full or part panel of the workload."""
    modelled: Bools
    lists: Floats
    """The people displaced if the clinic closes: its real list, or else its modelled patients."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """The data of a problem, from which its staffing terms and its limits are worked out."""

    zone_ids: tuple[str, ...]
    demand: Demand
    sites: Sites
    travel: Travel
    rules: Rules = field(default_factory=Rules)
    unit: str = "min"
    choice: Gravity | None = None
    """How people choose among clinics. With none, they go to the nearest."""
    register: Register | None = None
    """The real lists and the branches, if those come first."""

    @property
    def people(self) -> Floats:
        return self.demand.people

    @cached_property
    def population(self) -> float:
        return float(self.people.sum())

    @property
    def n_sites(self) -> int:
        return len(self.sites.ids)

    @cached_property
    def new(self) -> Bools:
        return ~self.sites.existing

    @property
    def trips(self) -> Travel:
        """The real travel. A problem may hold an objective's charges in ``travel`` instead."""
        return self.travel

    @property
    def by_nearest(self) -> bool:
        """Whether a clinic's patients are just the people of the zones that it is nearest to."""
        return self.choice is None and self.register is None

    @cached_property
    def practices(self) -> Practices:
        return self.register.practices if self.register else self.separate_sites

    @cached_property
    def separate_sites(self) -> Practices:
        return Practices.separate(self.sites.existing)

    @cached_property
    def served(self) -> Floats:
        """By zone, the people who use the region's practices."""
        return self.people * self.register.served if self.register else self.people

    @cached_property
    def min_gps(self) -> Ints:
        """Each site's ``min_gps``, or else the scenario's, or else 1."""
        general = 1 if self.rules.min_gps is None else self.rules.min_gps
        return floor(given_or(self.sites.min_gps, general))

    @cached_property
    def opening_gps(self) -> Floats:
        """The size of a new practice: its ``min_gps``, or ``new_gps``, or today's median."""
        gps = self.today.practice_gps
        usual = float(np.median(gps[gps > 0])) if gps.any() else 1.0
        return np.where(self.sites.min_gps > 0, self.sites.min_gps, self.rules.new_gps or usual)

    @cached_property
    def rooms(self) -> Floats:
        """Each site's ``max_gps``, or else the scenario's, or else NaN."""
        return given_or(self.sites.max_gps, self.rules.max_gps or np.nan)

    def attend(self, sites: Ints, nearest: Nearest, merged: Practices | None = None) -> Attendance:
        """Who goes where, given each zone's nearest of these open sites.

        People choose among today's practices even once some have ``merged``.
        """
        modelled = self._modelled(sites, nearest, merged)
        return Listed(modelled, self.lists, sites, merged) if self.lists else modelled

    def _modelled(
        self, sites: Ints, nearest: Nearest, merged: Practices | None = None
    ) -> Attendance:
        practices, merged = self.practices, merged or self.practices
        if not merged.has_branches:
            return self._chosen(sites, nearest)
        # Today's sites win patients as their practice, and new ones in their own name.
        winner = np.where(self.sites.existing, practices.holder, np.arange(self.n_sites))
        known_by = merged.chosen_by(sites)
        if self.choice is None:
            site, travel = nearest if len(known_by) == len(sites) else self.travel.nearest(known_by)
            nearest = Nearest(np.append(winner, NO_SITE)[site], travel)
        chosen = self._chosen(np.unique(winner[known_by]), nearest)
        return AtBranches(chosen, practices, merged, self.travel, sites)

    def _chosen(self, sites: Ints, nearest: Nearest) -> Attendance:
        if self.choice is None:
            return Whole(nearest, self.served, self.n_sites)
        return self.choice.attend(sites, nearest)

    @cached_property
    def _went_today(self) -> tuple[Ints, Nearest, Attendance]:
        sites = np.flatnonzero(self.sites.existing)
        went = self.travel.nearest(sites)
        return sites, went, self._modelled(sites, went)

    @cached_property
    def lists(self) -> Lists | None:
        """With no practices today there are no lists, and patients are just the zones' people."""
        if self.register is None or not self.sites.existing.any():
            return None
        return Lists(self.register, self.demand, self._went_today[2], self.nearest_zones)

    def nearest_zones(self, sites: Ints) -> Ints:
        zones = np.flatnonzero(self.served > 0)
        return zones[[self.trips.rows(site)[0, zones].argmin() for site in sites[:, None]]]

    @cached_property
    def today(self) -> Today:
        known, practices, (sites, went, attendance) = self.sites, self.practices, self._went_today
        attendance = Listed(attendance, self.lists, sites) if self.lists else attendance
        patients, workload = attendance.patients, attendance.total(self.demand.workload)
        modelled = known.existing & np.isnan(known.gps[practices.holder])
        panels = practices.pooled(workload) / (self.rules.max_panel or self.rules.target_ratio)
        gps = np.where(modelled, np.maximum(self.min_gps, ceil(panels)).clip(1), known.gps)
        gps = np.where(practices.today, gps, 0.0)
        shares = gps[practices.holder] * practices.shares(workload, sites)
        lists = patients if self.lists else given_or(known.list_size, patients) * known.existing
        return Today(sites, went, attendance, patients, workload, shares, gps, modelled, lists)

    def following_workload(self, amount: Floats) -> Holding:
        """An amount by practice, of which patients take their share of its workload with them."""
        return Holding(
            self.today.attendance,
            amount,
            self.lists.inside_share if self.lists else 1.0,
            self.demand.per_person(self.demand.workload),
            self.lists.of_zones if self.lists else self.practices.pooled(self.today.workload),
            self.nearest_zones,
        )

    def site_ids(self, sites: Ints) -> list[str]:
        return [self.sites.ids[site] for site in sites]
