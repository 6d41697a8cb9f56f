"""Each zone's people, by where they go today and where they go after a change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.choice.attendance import Flows
from gaplan.support.arrays import EPSILON, Floats, Ints, or_one, ranges


class Switches(NamedTuple):
    """``source`` and ``target`` are the practice or the new site that wins them."""

    zone: Ints
    source: Ints
    target: Ints
    people: Floats

    @classmethod
    def between(cls, before: Flows, after: Flows) -> Switches:
        """In each zone, those who leave are shared among those that gain, as in ``follow``.

        Those who stay are listed too, and those with nowhere to go are not.
        """
        sites, zones, lost, gained = after.since(before)
        (zone, loser), (gain_zone, gainer) = lost.T.nonzero(), gained.T.nonzero()
        leaving = lost[loser, zone]
        stay = Flows(
            np.append(before.zone, zones[zone]),
            np.append(before.site, sites[loser]),
            np.append(before.people, -leaving),
        ).merged()
        count = np.bincount(gain_zone, minlength=len(zones))[zone]
        gainer = gainer[ranges(gain_zone.searchsorted(zone), count)]
        zone, loser, leaving = zone.repeat(count), loser.repeat(count), leaving.repeat(count)
        moving = leaving * gained[gainer, zone] / or_one(gained.sum(axis=0))[zone]
        kept = (stay.people > EPSILON) & np.isin(stay.site, after.site)
        return cls(
            np.append(stay.zone[kept], zones[zone]),
            np.append(stay.site[kept], sites[loser]),
            np.append(stay.site[kept], sites[gainer]),
            np.append(stay.people[kept], moving),
        )
