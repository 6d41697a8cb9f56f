"""A region on a flat map, in kilometres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.errors import InputError
from gaplan.results.region import Region
from gaplan.support.arrays import Floats
from gaplan.support.earth import centre, flatten_km

NO_MAPS = "The zones and sites do not both have coordinates, so there are no maps."


@dataclass(frozen=True)
class Ground:
    """``land`` holds polygons, each a list of rings. A place with no coordinates is NaN."""

    zones: Floats
    sites: Floats
    land: list[list[Floats]]

    @classmethod
    def of(cls, region: Region) -> Ground:
        if region.axes is None:
            raise InputError(f"{NO_MAPS} Give both lon and lat columns.")
        zones, sites = (
            frame[region.axes].to_numpy(dtype=float) for frame in (region.zones, region.sites)
        )
        if region.axes[0] == "x":
            return cls(zones / 1000, sites / 1000, [])
        middle = centre(zones)
        land = [
            [flatten_km(np.array(ring), middle) for ring in polygon]
            for polygon in region.outline or ()
        ]
        return cls(flatten_km(zones, middle), flatten_km(sites, middle), land)

    def bounds(self) -> Floats:
        """West, south, east and north, with a margin."""
        points = np.vstack([self.zones, self.sites])
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        margin = 0.06 * max(float((high - low).max()), 0.5)
        margins = (
            margin + np.maximum(0, (high - low).max() / 3 - (high - low)) / 2
        )  # no sliver of a map
        return np.concatenate([low - margins, high + margins])
