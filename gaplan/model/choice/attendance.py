"""Where a plan's people go, whichever rule decided it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from gaplan.model.travel import NO_SITE, Nearest
from gaplan.support.arrays import Floats, Ints, sums


class Flows(NamedTuple):
    """People by zone and clinic."""

    zone: Ints
    site: Ints
    people: Floats


class Transfers(NamedTuple):
    """People who leave one clinic for another. A pair of clinics may appear more than once."""

    source: Ints
    target: Ints
    people: Floats


class Attendance(ABC):
    """``patients`` and ``person_travel`` are by site, and 0 where no clinic is open."""

    patients: Floats
    person_travel: Floats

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
        self._went, self._people = went, people
        self.patients = went.by_site(people, n_sites)
        self.person_travel = went.by_site(people * np.where(people > 0, went.travel, 0.0), n_sites)

    def flows(self) -> Flows:
        zones = np.flatnonzero((self._people > 0) & (self._went.site != NO_SITE))
        return Flows(zones, self._went.site[zones], self._people[zones])

    def shares(self, zone: int) -> tuple[Ints, Floats]:
        site = self._went.site[zone : zone + 1]
        return site[site != NO_SITE], np.ones(np.count_nonzero(site != NO_SITE))

    def total(self, by_zone: Floats) -> Floats:
        if by_zone is self._people:
            return self.patients
        return self._went.by_site(by_zone, len(self.patients))

    def _movers(self, today: Self) -> tuple[Ints, Ints, Ints]:
        source, target = today._went.site, self._went.site
        zones = np.flatnonzero((source != target) & (source != NO_SITE) & (target != NO_SITE))
        return zones, source[zones], target[zones]

    def since(self, today: Self) -> Transfers:
        zones, source, target = self._movers(today)
        return Transfers(source, target, self._people[zones])

    def follow(self, today: Self, rate: Floats, weight: Floats) -> Floats:
        zones, source, target = self._movers(today)
        moving = self._people[zones] * weight[zones] * rate[source]
        return sums(target, moving, len(rate)) - sums(source, moving, len(rate))
