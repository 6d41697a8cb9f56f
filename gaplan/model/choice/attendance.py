"""Where a plan's people go, whichever rule decided it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gaplan.model.travel import NO_SITE, Nearest
from gaplan.support.arrays import EPSILON, Floats, Ints, distinct, sums


class Flows(NamedTuple):
    """People by zone and clinic."""

    zone: Ints
    site: Ints
    people: Floats

    def merged(self) -> Flows:
        """With one entry for each pair of a zone and a clinic, in that order."""
        width = self.site.max(initial=0) + 1
        pairs, pair = distinct(self.zone * width + self.site)
        return Flows(*np.divmod(pairs, width), sums(pair, self.people, len(pairs)))

    def since(self, before: Flows) -> tuple[Ints, Ints, Floats, Floats]:
        """The clinics and zones whose flows differ, and tables of the people lost and gained."""
        zone, site, change = Flows(
            np.append(self.zone, before.zone),
            np.append(self.site, before.site),
            np.append(self.people, -before.people),
        ).merged()
        differs = np.abs(change) > EPSILON
        (sites, row), (zones, column) = distinct(site[differs]), distinct(zone[differs])
        table = np.zeros((len(sites), len(zones)))
        table[row, column] = change[differs]
        return sites, zones, np.maximum(-table, 0), np.maximum(table, 0)


class Transfers(NamedTuple):
    """People who leave one clinic for another. A pair of clinics may appear more than once."""

    source: Ints
    target: Ints
    people: Floats

    def merged(self) -> Transfers:
        """With one entry for each pair of clinics, in that order."""
        return Transfers(*Flows(*self).merged())


class Attendance(ABC):
    """``patients`` and ``person_travel`` are by site, and 0 where no clinic is open."""

    people: Floats
    """By zone, those who attend."""

    @property
    @abstractmethod
    def patients(self) -> Floats: ...

    @property
    @abstractmethod
    def person_travel(self) -> Floats: ...

    @property
    def travel_made(self) -> float:
        """The mean travel to the clinics that people use."""
        return float(self.person_travel.sum()) / (float(self.people.sum()) or 1)

    @property
    def chosen(self) -> Attendance:
        """People at the practice or the new site that won them, whichever site they then use."""
        return self

    def by_origin(self, rate: Floats, weight: Floats) -> Floats:
        """By site, its people, each counted by their zone's weight and their practice's rate."""
        return rate * self.total(weight * self.people)

    @abstractmethod
    def flows(self) -> Flows: ...

    @abstractmethod
    def shares(self, zone: int) -> tuple[Ints, Floats]:
        """The clinics of one zone's people, and the share of them at each."""

    @abstractmethod
    def total(self, by_zone: Floats) -> Floats:
        """By site, its patients' share of an amount that each zone's people have between them."""

    @abstractmethod
    def since(self, today: Self) -> Transfers:
        """In each zone, those who leave a clinic are shared among the clinics that gain there."""

    @abstractmethod
    def follow(self, today: Self, rate: Floats, weight: Floats) -> Floats:
        """What each site gains of something that people take along when they change clinic.

        A person takes the ``rate`` of the clinic that they leave, times their zone's ``weight``.
        """


class Whole(Attendance):
    """Each zone goes whole to one clinic: its nearest, or the one that a model assigns."""

    def __init__(self, went: Nearest, people: Floats, n_sites: int) -> None:
        self._went, self.people, self._n_sites = went, people, n_sites

    @cached_property
    def patients(self) -> Floats:
        return self._went.by_site(self.people, self._n_sites)

    @cached_property
    def person_travel(self) -> Floats:
        travel = np.where(self.people > 0, self._went.travel, 0.0)
        return self._went.by_site(self.people * travel, self._n_sites)

    def flows(self) -> Flows:
        zones = np.flatnonzero((self.people > 0) & (self._went.site != NO_SITE))
        return Flows(zones, self._went.site[zones], self.people[zones])

    def shares(self, zone: int) -> tuple[Ints, Floats]:
        site = self._went.site[zone : zone + 1]
        return site[site != NO_SITE], np.ones(np.count_nonzero(site != NO_SITE))

    def total(self, by_zone: Floats) -> Floats:
        if by_zone is self.people:
            return self.patients
        return self._went.by_site(by_zone, self._n_sites)

    def _movers(self, today: Self) -> tuple[Ints, Ints, Ints]:
        source, target = today._went.site, self._went.site
        zones = np.flatnonzero((source != target) & (source != NO_SITE) & (target != NO_SITE))
        return zones, source[zones], target[zones]

    def since(self, today: Self) -> Transfers:
        zones, source, target = self._movers(today)
        return Transfers(source, target, self.people[zones])

    def follow(self, today: Self, rate: Floats, weight: Floats) -> Floats:
        zones, source, target = self._movers(today)
        moving = self.people[zones] * weight[zones] * rate[source]
        return sums(target, moving, len(rate)) - sums(source, moving, len(rate))
