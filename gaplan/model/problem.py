"""The frozen problem that every solver takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gaplan.model.rules import Rules
from gaplan.model.staffing import STAFFING, Staffing
from gaplan.model.travel import Travel
from gaplan.support.arrays import EPSILON, MANY, Bools, Floats, Ints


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

    @classmethod
    def candidates(cls, ids: tuple[str, ...]) -> Sites:
        """Sites of which nothing else is known."""
        no, blank = np.zeros(len(ids), dtype=bool), np.full(len(ids), np.nan)
        return cls(ids, no, no, no, blank, blank, blank)


@dataclass(frozen=True, eq=False)
class Problem:
    """Zones, sites, the travel between them, and the rules that a plan must meet."""

    zone_ids: tuple[str, ...]
    people: Floats
    sites: Sites
    travel: Travel
    rules: Rules = field(default_factory=Rules)
    unit: str = "min"

    @property
    def n_sites(self) -> int:
        return len(self.sites.ids)

    @cached_property
    def population(self) -> float:
        return float(self.people.sum())

    @cached_property
    def site_cost(self) -> Floats:
        return np.where(np.isnan(self.sites.cost), self.rules.clinic_weight, self.sites.cost)

    @cached_property
    def cost_step(self) -> float:
        """What the cost of every plan is a multiple of; 0 if that is less than a thousandth."""
        gp_weight = self.rules.gp_weight if self.staffing.least.any() else 0
        thousandths = np.append(self.site_cost[self.allowed], gp_weight) * 1000
        if not np.allclose(thousandths, thousandths.round(), rtol=1e-13, atol=1e-7):
            return 0.0
        return math.gcd(*map(round, thousandths.tolist())) / 1000 or 1.0

    @cached_property
    def required(self) -> Bools:
        """The sites that every plan opens."""
        kept = self.sites.existing & self.rules.keep_existing
        return self.sites.required | (kept & ~self.sites.forbidden)

    @cached_property
    def allowed(self) -> Bools:
        """The sites that a plan may open."""
        return ~self.sites.forbidden & self.staffing.usable

    @cached_property
    def new(self) -> Bools:
        return ~self.sites.existing

    @property
    def max_clinics(self) -> int:
        return MANY if self.rules.max_clinics is None else self.rules.max_clinics

    @property
    def max_new(self) -> int:
        return MANY if self.rules.max_new is None else self.rules.max_new

    @property
    def sizes(self) -> range:
        """The numbers of clinics that the limits on counts and on GPs leave possible."""
        least = np.sort(self.staffing.least[self.allowed])
        by_gps = int(np.cumsum(least).searchsorted(self.staffing.most_total, "right"))
        by_new = int((self.allowed & ~self.new).sum()) + self.max_new
        return range(max(1, int(self.required.sum())), min(by_gps, self.max_clinics, by_new) + 1)

    @cached_property
    def reach(self) -> float:
        """The longest travel that a populated zone may have. Always below ``inf``."""
        limit = self.rules.max_travel
        return float(np.finfo(np.float32).max) if limit is None else limit + EPSILON

    @cached_property
    def can_strand(self) -> bool:
        """Whether any site is out of reach of any zone."""
        return not self.travel.complete() or bool(self.travel.longest() > self.reach)

    @cached_property
    def staffing(self) -> Staffing:
        return STAFFING[self.rules.staffing](
            self.rules, self.people, self.travel, self.sites.min_gps, self.sites.max_gps
        )

    @cached_property
    def populated(self) -> Problem:
        """The same problem without its empty zones, which bear on no objective or limit."""
        zones = np.flatnonzero(self.people > 0)
        if len(zones) == len(self.people):
            return self
        ids = tuple(self.zone_ids[zone] for zone in zones)
        travel = self.travel.for_zones(zones)
        return replace(self, zone_ids=ids, people=self.people[zones], travel=travel)

    def unstaffed(self) -> Problem:
        """The same problem with no GPs, as the classic models have it."""
        return replace(self, rules=replace(self.rules, staffing="none"))

    def site_ids(self, sites: Ints) -> list[str]:
        return [self.sites.ids[site] for site in sites]
