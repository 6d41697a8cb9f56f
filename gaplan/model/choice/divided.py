"""People divided among several clinics.

A plan scales all of a zone's flows to today's open clinics by one factor. So only the factors are
kept, and a plan is scored with a few products of today's table and a vector.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gaplan.model.choice.attendance import Attendance, Flows, Transfers
from gaplan.support.arrays import Bools, Floats, Ints, or_one


class Usual(NamedTuple):
    """Today in one area, by clinic and zone."""

    zones: Ints
    clinics: Ints
    people: Floats
    person_travel: Floats


class Fresh(NamedTuple):
    """Flows that today does not have, by site and zone. ``zones`` are places in the area."""

    sites: Ints
    zones: Ints | slice
    people: Floats
    travel: Floats


class Part(NamedTuple):
    """A plan in one area. Today's clinics that ``stay`` have their usual flows times ``scale``."""

    usual: Usual
    stay: Bools
    scale: Floats
    fresh: list[Fresh]
    """To today's clinics, from zones that lose all of theirs; and to the new clinics."""

    def table(self) -> tuple[Ints, Floats]:
        """The sites, today's first, and the people by site and zone."""
        old, new = self.fresh
        people = self.usual.people * self.stay[:, None] * self.scale
        people[:, old.zones] += old.people
        return np.append(self.usual.clinics, new.sites), np.vstack([people, new.people])


class Divided(Attendance):
    def __init__(self, parts: list[Part], people: Floats, n_sites: int) -> None:
        self._parts, self.people, self._n_sites = parts, people, n_sites

    @cached_property
    def patients(self) -> Floats:
        patients = np.zeros(self._n_sites)
        for usual, stay, scale, fresh in self._parts:
            patients[usual.clinics] += stay * (usual.people @ scale)
            for one in fresh:
                patients[one.sites] += one.people.sum(axis=1)
        return patients

    @cached_property
    def person_travel(self) -> Floats:
        travel = np.zeros(self._n_sites)
        for usual, stay, scale, fresh in self._parts:
            travel[usual.clinics] += stay * (usual.person_travel @ scale)
            for one in fresh:
                travel[one.sites] += np.einsum("ij,ij->i", one.people, one.travel)
        return travel

    def flows(self) -> Flows:
        found = []
        for part in self._parts:
            sites, people = part.table()
            row, column = np.divmod(np.flatnonzero(people != 0), people.shape[1])
            found.append((part.usual.zones[column], sites[row], people[row, column]))
        return Flows(*map(np.concatenate, zip(*found, strict=True)))

    def shares(self, zone: int) -> tuple[Ints, Floats]:
        part = next(part for part in self._parts if zone in part.usual.zones)
        sites, people = part.table()
        people = people[:, np.argmax(part.usual.zones == zone)]
        return sites, people / (people.sum() or 1)

    def total(self, by_zone: Floats) -> Floats:
        if by_zone is self.people:
            return self.patients
        totals, per_person = np.zeros(self._n_sites), by_zone / or_one(self.people)
        for usual, stay, scale, fresh in self._parts:
            each = per_person[usual.zones]
            totals[usual.clinics] += stay * (usual.people @ (scale * each))
            for one in fresh:
                totals[one.sites] += one.people @ each[one.zones]
        return totals

    def since(self, today: Self) -> Transfers:
        found = []
        for part in self._parts:
            (sites, gained), old = part.table(), len(part.usual.clinics)
            gained[:old] -= part.usual.people
            lost, gained = np.maximum(-gained[:old], 0), np.maximum(gained, 0)
            moved = (lost / or_one(gained.sum(axis=0))) @ gained.T
            source, target = moved.nonzero()
            found.append((sites[source], sites[target], moved[source, target]))
        return Transfers(*map(np.concatenate, zip(*found, strict=True)))

    def follow(self, today: Self, rate: Floats, weight: Floats) -> Floats:
        change = np.zeros(len(rate))
        for usual, stay, scale, fresh in self._parts:
            own, each = rate[usual.clinics], weight[usual.zones]
            fall, rise = np.maximum(1 - scale, 0), np.maximum(scale - 1, 0)
            closed, kept, gained = np.array([own * ~stay, own * stay, stay]) @ usual.people
            gained *= rise
            for one in fresh:
                gained[one.zones] += one.people.sum(axis=0)
            per_person = each * (closed + kept * fall) / or_one(gained)
            coming, going = (usual.people @ np.array([rise * per_person, each * fall]).T).T
            change[usual.clinics] += coming - own * going
            for one in fresh:
                change[one.sites] += one.people @ per_person[one.zones]
        return change
