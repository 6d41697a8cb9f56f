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
    def since(self, today: Self) -> Transfers:
        """In each zone, those who leave a clinic are shared among the clinics that gain there."""

    def follow(self, today: Self, each: Floats) -> Floats:
        """What each open clinic gains, if people take ``each`` from the clinic that they leave."""
        source, target, people = self.since(today)
        moving = people * each[source]
        return sums(target, moving, len(each)) - sums(source, moving, len(each))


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

    def since(self, today: Self) -> Transfers:
        source, target = today._went.site, self._went.site
        zones = np.flatnonzero((source != target) & (source != NO_SITE) & (target != NO_SITE))
        return Transfers(source[zones], target[zones], self._people[zones])
