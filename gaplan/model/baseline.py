"""What is known before any plan is made: zones, sites, travel and today's network."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from gaplan.model.choice.attendance import Attendance, Whole
from gaplan.model.choice.gravity import Gravity
from gaplan.model.demand import Demand
from gaplan.model.rules import Rules
from gaplan.model.travel import Nearest, Travel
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

    NUMBERS: ClassVar = (
        "cost",
        "min_gps",
        "max_gps",
        "gps",
        "list_size",
        "capacity",
        "open_cost",
        "close_cost",
    )

    @classmethod
    def candidates(cls, ids: tuple[str, ...]) -> Sites:
        """Sites of which nothing else is known."""
        no, blank = np.zeros(len(ids), dtype=bool), np.full(len(ids), np.nan)
        return cls(ids, no, no, no, **dict.fromkeys(cls.NUMBERS, blank))


@dataclass(frozen=True, eq=False)
class Today:
    """``went`` is each zone's nearest clinic. The arrays are by site, and 0 with no clinic."""

    sites: Ints
    went: Nearest
    attendance: Attendance
    patients: Floats
    workload: Floats
    gps: Floats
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
        return self.choice is None

    @cached_property
    def min_gps(self) -> Ints:
        """Each site's ``min_gps``, or else the scenario's, or else 1."""
        general = 1 if self.rules.min_gps is None else self.rules.min_gps
        return floor(given_or(self.sites.min_gps, general))

    def attend(self, sites: Ints, nearest: Nearest) -> Attendance:
        """Who goes where, given each zone's nearest of these open sites."""
        if self.choice is None:
            return Whole(nearest, self.people, self.n_sites)
        return self.choice.attend(sites, nearest)

    @cached_property
    def today(self) -> Today:
        known, sites = self.sites, np.flatnonzero(self.sites.existing)
        went = self.travel.nearest(sites)
        attendance = self.attend(sites, went)
        patients, workload = attendance.patients, attendance.total(self.demand.workload)
        modelled = known.existing & np.isnan(known.gps)
        panels = ceil(workload / (self.rules.max_panel or self.rules.target_ratio))
        gps = np.where(modelled, np.maximum(self.min_gps, panels).clip(1), known.gps)
        gps = np.where(known.existing, gps, 0.0)
        lists = given_or(known.list_size, patients) * known.existing
        return Today(sites, went, attendance, patients, workload, gps, modelled, lists)

    def site_ids(self, sites: Ints) -> list[str]:
        return [self.sites.ids[site] for site in sites]
