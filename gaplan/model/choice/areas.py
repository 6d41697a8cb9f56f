"""Neighbouring zones with the sites near them, so that choice is a few small dense sums."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.choice.practices import Practices
from gaplan.model.travel import Travel
from gaplan.support.arrays import Floats, Ints

ALL_PAIRS = 2_000_000
"""Up to this many zone-site pairs, the region is one area and no pair is left out."""
_ZONES = 256
NEGLIGIBLE = 14
"""A site whose weight by travel is this far below that of the zone's clinic, in logs, is far."""


class Area(NamedTuple):
    """``travel`` is by site and zone. To one of today's practices, it is to its nearest site."""

    zones: Ints
    sites: Ints
    travel: Floats

    @classmethod
    def of(cls, travel: Travel, practices: Practices, zones: Ints, sites: Ints) -> Area:
        return cls(
            zones, sites, practices.trips(travel, *np.broadcast_arrays(sites[:, None], zones))
        )


def areas(
    travel: Travel, practices: Practices, zones: Ints, sites: Ints, base: Floats, decay: float
) -> list[Area]:
    """Each area has those of ``sites`` that are not negligible beside a clinic at ``base``."""
    if travel.n_zones * travel.n_sites <= ALL_PAIRS:
        return [Area.of(travel, practices, zones, sites)]
    hubs = sites[:: max(1, len(sites) * _ZONES // len(zones))]
    hub, horizon = travel.nearest(hubs).site[zones], (np.sqrt(base) + NEGLIGIBLE / decay) ** 2
    order, found = np.lexsort((travel.nearest(sites).site[zones], hub)), []
    for group in np.split(zones[order], np.flatnonzero(np.diff(hub[order])) + 1):
        for some in np.array_split(group, -(-len(group) // (2 * _ZONES))):
            area = Area.of(travel, practices, some, sites)
            near = ((area.travel <= horizon[some]) & np.isfinite(area.travel)).any(axis=1)
            found.append(Area(some, sites[near], area.travel[near]))
    return found
