"""The frozen problem that every solver takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gaplan.model.baseline import Baseline
from gaplan.model.demand import Demand
from gaplan.model.quotas import Quota, quotas
from gaplan.model.staffing.built_in import STAFFING, StaffingRule, with_branches
from gaplan.model.staffing.terms import Staffing
from gaplan.model.travel import DenseTravel, Travel
from gaplan.support import money
from gaplan.support.arrays import EPSILON, MANY, Array, Bools, Floats, Ints, given_or, mask

_STEEP = 1e4
"""A travel this many times any other is a penalty for no route, and too much for a solver."""


@dataclass(frozen=True, eq=False)
class Problem(Baseline):
    """Zones, sites and travel, with the costs of a plan and the limits that it must meet."""

    real: Problem | None = None
    """If ``travel`` holds an objective's charges, the problem whose travel the rules go by."""

    @property
    def trips(self) -> Travel:
        return (self.real or self).travel

    @property
    def staffing_rule(self) -> StaffingRule:
        return STAFFING[self.rules.staffing]

    @cached_property
    def staffing(self) -> Staffing:
        return with_branches(self.staffing_rule.terms(self), self)

    @cached_property
    def load_is_people(self) -> bool:
        """Whether the load that GPs follow is the head count, as a capacity is."""
        return self.staffing.load is not None and np.array_equal(self.staffing.load, self.people)

    @property
    def choice_affects_cost(self) -> bool:
        """Whether choice can change a plan's cost or its feasibility, and not just its patients."""
        return not self.by_nearest and (self.staffing.follows_patients or self.capacity is not None)

    @property
    def needs_evaluator(self) -> bool:
        """Whether only the evaluator can tell a plan's cost and feasibility, and no shortcut."""
        return self.choice_affects_cost or self.staffing.needs_evaluator

    @cached_property
    def running_cost(self) -> Floats:
        """What each site costs while it is open."""
        return given_or(self.sites.cost, self.rules.clinic_weight)

    @cached_property
    def one_off_cost(self) -> Floats:
        """What is paid once to close each of today's clinics, or to open each other site."""
        sites, rules = self.sites, self.rules
        closing = given_or(sites.close_cost, rules.close_cost)
        return np.where(sites.existing, closing, given_or(sites.open_cost, rules.open_cost))

    @cached_property
    def site_cost(self) -> Floats:
        """What each site adds to ``fixed_cost``. It is negative where closing is the dearer."""
        return self.running_cost + np.where(self.new, 1, -1) * self.one_off_cost / self.rules.years

    @cached_property
    def fixed_cost(self) -> float:
        """The cost with no clinic open: that of closing all of today's, and of the extra GPs."""
        closing = float(self.one_off_cost[self.sites.existing].sum()) / self.rules.years
        return closing + self.rules.gp_weight * self.staffing.extra

    def cost(self, sites: Ints, gps: float) -> float:
        """The cost of these sites with this many GPs in all."""
        terms = [*self.running_cost[sites].tolist(), self.rules.gp_weight * gps]
        if self.one_off_cost.any():
            terms.append(self.one_off(sites) / self.rules.years)
        return money.rounded(math.fsum(terms))

    def cost_below(self, cost: float) -> float:
        """The budget that buys every plan that is cheaper than one of this cost, and no other."""
        return money.rounded(cost - max(self.cost_step, money.grain(cost)))

    def spare(self, budget: float) -> float:
        """What a budget leaves for ``site_cost`` and the rule's GPs. No float error lowers it."""
        return money.ceiling(budget) - self.fixed_cost * (1 - 1e-14)

    def one_off(self, sites: Ints) -> float:
        return math.fsum(self.one_off_cost[self.changed(sites)].tolist())

    def changed(self, sites: Ints) -> Ints:
        """The sites that a plan opens or closes."""
        return np.flatnonzero(mask(sites, self.n_sites) != self.sites.existing)

    def displaced(self, sites: Ints) -> float:
        return math.fsum(self.today.lists[self.changed(sites)].tolist())

    @cached_property
    def cost_step(self) -> float:
        """What the cost of every plan is a multiple of; 0 if that is less than a thousandth."""
        if self.rules.gp_weight and not self.staffing.whole:
            return 0.0
        gp_weight = self.rules.gp_weight if self.staffing.has_gps else 0
        thousandths = np.append(self.site_cost[self.allowed], [gp_weight, self.fixed_cost]) * 1000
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
    def restricts_sites(self) -> bool:
        return bool(self.required.any() or not self.allowed.all())

    @property
    def forced_changes(self) -> tuple[int, int]:
        """The openings and the closures that the sites' statuses make."""
        return int((self.required & self.new).sum()), int((~self.allowed & ~self.new).sum())

    @cached_property
    def quotas(self) -> tuple[Quota, ...]:
        return tuple(quotas(self))

    @property
    def max_clinics(self) -> int:
        return _or_many(self.rules.max_clinics)

    def most_new(self, p: int) -> int:
        """The most new sites among ``p`` clinics. Each takes the place of one of today's."""
        rules, growth = self.rules, p - int(self.sites.existing.sum())
        by_changes = (_or_many(rules.max_changes) + growth) // 2
        return min(_or_many(rules.max_new), _or_many(rules.max_closed) + growth, by_changes)

    @property
    def sizes(self) -> range:
        """The numbers of clinics that the limits on counts and on GPs leave possible."""
        rules, today = self.rules, int(self.sites.existing.sum())
        least = np.sort(self.staffing.whole_floor[self.allowed])
        by_gps = int(np.cumsum(least).searchsorted(self.staffing.most_total, "right"))
        changes = _or_many(rules.max_changes)
        by_new = int((self.allowed & ~self.new).sum()) + min(_or_many(rules.max_new), changes)
        fewest = max(1, int(self.required.sum()), today - min(_or_many(rules.max_closed), changes))
        return range(fewest, min(by_gps, self.max_clinics, by_new) + 1)

    @cached_property
    def travel_limit(self) -> float:
        """The longest travel that any populated zone may have. Always below ``inf``."""
        limit = self.rules.max_travel
        return float(np.finfo(np.float32).max) if limit is None else limit + EPSILON

    @cached_property
    def reach(self) -> Floats:
        """The longest travel that each zone may have, by ``max_travel`` and ``max_loss``."""
        if self.real:  # a zone's charges rise with its travel
            within = self.trips.matrix() <= self.real.reach
            return np.asarray(self.travel.matrix().max(axis=0, where=within, initial=-1.0))
        reach = np.full(len(self.people), self.travel_limit)
        if self.rules.max_loss is None:
            return reach
        return np.asarray(np.minimum(reach, self.today.went.travel + self.rules.max_loss + EPSILON))

    @cached_property
    def can_strand(self) -> bool:
        """Whether any site could be out of reach of any zone."""
        if self.real:
            return self.real.can_strand
        return not self.travel.complete() or bool(self.travel.longest() > self.reach.min())

    @cached_property
    def capacity(self) -> Floats | None:
        """The most patients at each site, if any has a limit. One above it today may stay so."""
        if np.isnan(self.sites.capacity).all():
            return None
        return np.maximum(given_or(self.sites.capacity, np.inf), self.today.patients)

    @cached_property
    def populated(self) -> Problem:
        """The same problem without its empty zones, which bear on no objective or limit."""
        zones = np.flatnonzero(self.people > 0)
        if len(zones) == len(self.people):
            return self
        ids = tuple(self.zone_ids[zone] for zone in zones)
        travel, demand = self.travel.for_zones(zones), self.demand.for_zones(zones)
        register = self.register and self.register.for_zones(zones)
        served = demand.people * register.served if register else demand.people
        choice = self.choice and self.choice.for_zones(zones, travel, served)
        return replace(
            self, zone_ids=ids, demand=demand, travel=travel, choice=choice, register=register
        )

    @cached_property
    def _longest_trip(self) -> float:
        """The longest travel short of such a penalty, or any limit on travel that lies between."""
        rules, longest = self.rules, self.travel.longest()
        limits = (rules.max_travel, rules.max_loss, rules.catchment, 1.0)
        below = [limit for limit in limits if limit is not None and limit < longest]
        return max([self.travel.longest(below=longest / 2), *below])

    @cached_property
    def with_capped_penalty(self) -> Problem:
        """The same problem with any huge penalty for no route lowered, though still prohibitive.

        Who goes where, and so each plan's cost and feasibility, stay the same.
        """
        longest = self.travel.longest()
        if longest <= _STEEP or longest <= _STEEP * self._longest_trip:
            return self
        travel = self.travel.lowered(longest / 2, _STEEP / 10 * self._longest_trip / longest)
        return replace(
            self, travel=travel, choice=self.choice and replace(self.choice, travel=travel)
        )

    def penalty_swamps_travel(self, total_travel: float) -> bool:
        """Whether the penalty for no route is so much of this total that real trips are lost."""
        return total_travel > _STEEP * self._longest_trip * self.population

    def with_rules(self, **rules: Any) -> Problem:
        return replace(self, rules=replace(self.rules, **rules))

    def without(self, *keys: str) -> Problem:
        """The same problem with these rules at their defaults."""
        return replace(self, rules=self.rules.without(*keys))

    def without_columns(self, *columns: str) -> Problem:
        """The same problem with these numbers not given for any site."""
        blanks: dict[str, Any] = dict.fromkeys(columns, np.full(self.n_sites, np.nan))
        return replace(self, sites=replace(self.sites, **blanks))

    def unstaffed(self) -> Problem:
        """The same problem with no GPs, capacities or choice, as the classic models have it."""
        plain = self if self.by_nearest else self.without_choice()
        return plain.with_rules(staffing="none").without_columns("capacity")

    def without_choice(self) -> Problem:
        """The same problem with everyone at the nearest clinic. Closures displace as many.

        Each site of a practice with branches stands alone, with its share of the list and the GPs.
        """
        sites, today = replace(self.sites, list_size=self.today.lists), self.today
        if self.practices.has_branches:
            sites = replace(sites, gps=np.where(today.modelled | self.new, np.nan, today.gps))
        return replace(self, sites=sites, choice=None, register=None)

    def with_demand(self, people: Floats) -> Problem:
        """The same problem with other people in each zone, whose choice has not been fitted."""
        return replace(self.without_choice(), demand=Demand.of(people))

    def with_charges(self, charges: Array) -> Problem:
        """The same problem with a site-zone charge in place of each travel within reach."""
        usable = np.where(self.travel.matrix() <= self.reach, charges, np.inf)
        problem = self.without_choice().without("max_travel", "max_loss")
        return replace(problem, travel=DenseTravel(usable))


def _or_many(limit: int | None) -> int:
    return MANY if limit is None else limit
