"""What the zones ask of a network, with its three meanings kept apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.support.arrays import Floats, Ints, or_one


@dataclass(frozen=True, eq=False)
class Demand:
    """Each array is by zone, and has the same total. A zone with no people has 0 in all three."""

    people: Floats
    """The head count, which patients, capacities and shares of the population go by."""
    travel_weight: Floats
    """What a zone's travel counts for in the mean. It is above 0 wherever there are people."""
    workload: Floats
    """What the people ask of GPs, which every staffing rule goes by."""

    @classmethod
    def of(cls, people: Floats) -> Demand:
        """Demand in which everyone counts alike."""
        return cls(people, people, people)

    def for_zones(self, zones: Ints) -> Demand:
        people = self.people[zones]
        others = (self.travel_weight, self.workload)
        return Demand(people, *(people if one is self.people else one[zones] for one in others))

    def per_person(self, by_zone: Floats) -> Floats:
        """An amount by zone, divided among each zone's people."""
        return np.asarray(by_zone / or_one(self.people))
