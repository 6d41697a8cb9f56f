"""Real lists first: a practice has its registered patients, and the model says only who moves.

Where a list is longer than the zones account for, the rest live outside the region, and each is
one unit of workload. Where it is shorter, each of the zones' people counts for a part of a patient.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gaplan.model.choice.attendance import Attendance, Flows, Transfers
from gaplan.model.choice.holding import Holding
from gaplan.model.choice.practices import Practices
from gaplan.model.demand import Demand
from gaplan.support.arrays import Array, Floats, Ints, given_or, mask, or_one


@dataclass(frozen=True, eq=False)
class Register:
    """What is known of today's practices. The lists are by practice, and NaN where not given."""

    practices: Practices
    list_size: Floats
    weighted_list: Floats
    served: Floats
    """By zone, the share of people who use these practices. The rest stay with theirs."""

    @property
    def is_blank(self) -> bool:
        """Whether it would change nothing."""
        lists = np.array([self.list_size, self.weighted_list])[:, self.practices.today]
        simple = (self.served == 1).all() and not self.practices.has_branches
        return bool(np.isnan(lists).all() and simple)

    def for_zones(self, zones: Ints) -> Register:
        return replace(self, served=self.served[zones])

    def numbers(self) -> dict[str, Array]:
        """What a saved result keeps."""
        names = ("list_size", "weighted_list", "served")
        return {name: getattr(self, name) for name in names} | {"holder": self.practices.holder}


class Lists:
    """Today's patients and workload by practice, from the register and ``today``'s attendance."""

    def __init__(
        self,
        register: Register,
        demand: Demand,
        today: Attendance,
        nearest_zone: Callable[[Ints], Ints],
    ) -> None:
        self.register, self.demand, practices = register, demand, register.practices
        people = practices.pooled(today.patients)
        self.of_zones = theirs = practices.pooled(today.total(demand.workload * register.served))
        """The workload of the zones' people, as modelled."""
        patients = given_or(register.list_size, people) * practices.today
        self.outside: Floats = np.maximum(patients - people, 0)
        """The patients who live outside the region."""
        inside = theirs * np.minimum(patients / or_one(people), 1)
        workload = given_or(register.weighted_list, inside + self.outside) * practices.today
        self.inside_share: Floats = inside / or_one(inside + self.outside)
        """Of each practice's workload."""
        everyone, share = np.ones(len(demand.people)), 1 - self.outside / or_one(patients)
        self.patients = Holding(today, patients, share, everyone, people, nearest_zone)
        weight = demand.per_person(demand.workload)
        self.workload = Holding(today, workload, self.inside_share, weight, theirs, nearest_zone)


class Listed(Attendance):
    """Patients and workload are the real ones. Flows and travel are those of the zones' people."""

    def __init__(
        self, modelled: Attendance, lists: Lists, sites: Ints, merged: Practices | None = None
    ) -> None:
        self.modelled, self._lists, self.people = modelled, lists, modelled.people
        self._sites, self._practices = sites, merged or lists.register.practices
        self._remains = self._practices.remaining(sites)

    @property
    def chosen(self) -> Attendance:
        return self.modelled.chosen

    def _by_site(self, holding: Holding, modelled: Floats) -> Floats:
        own, practices = self._lists.register.practices, self._practices
        held = holding.after(self._remains, self.modelled)
        if practices is not own:  # each of the merged lists stays with its own people
            people = own.pooled(self.chosen.total(holding.weight * self.people))
            modelled = self.modelled.by_origin(held / or_one(people), holding.weight)
        return practices.pooled(held)[practices.holder] * practices.shares(modelled, self._sites)

    @cached_property
    def patients(self) -> Floats:
        return self._by_site(self._lists.patients, self.modelled.patients)

    @cached_property
    def _workload(self) -> Floats:
        return self._by_site(self._lists.workload, self._of_zones(self._lists.demand.workload))

    @cached_property
    def person_travel(self) -> Floats:
        return self.modelled.person_travel * self.patients / or_one(self.modelled.patients)

    def _of_zones(self, by_zone: Floats) -> Floats:
        return self.modelled.total(by_zone * self._lists.register.served)

    @property
    def travel_made(self) -> float:
        return self.modelled.travel_made

    def total(self, by_zone: Floats) -> Floats:
        return self._workload if by_zone is self._lists.demand.workload else self._of_zones(by_zone)

    def flows(self) -> Flows:
        return self.modelled.flows()

    def shares(self, zone: int) -> tuple[Ints, Floats]:
        return self.modelled.shares(zone)

    def follow(self, today: Self, rate: Floats, weight: Floats) -> Floats:
        return self.modelled.follow(today.modelled, rate, weight)

    def since(self, today: Self) -> Transfers:
        """A site that closes loses all its patients, those from outside the region too."""
        holding, holder = self._lists.patients, self._practices.holder
        is_open = mask(self._sites, len(holder))
        source, target, people = self.modelled.since(today.modelled)
        rate = np.where(is_open, holding.rate[holder], holding.closing_rate[holder])
        moved = [(source, target, people * rate[source])]
        for idle, zone in zip(holding.idle, holding.idle_zone.tolist(), strict=True):
            if not self._remains[idle]:
                others, shares = self.shares(zone)
                first_open = [np.argmax(is_open & (holder == one)) for one in others]
                to = np.array(first_open, dtype=np.intp)
                moved.append((np.full(len(to), idle), to, holding.amount[idle] * shares))
        return Transfers(*map(np.concatenate, zip(*moved, strict=True)))
