"""The limits on GPs of a practice that has several sites."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gaplan.model.choice.practices import Practices
from gaplan.support.arrays import MANY, Array, Floats, Ints, mask


@dataclass(frozen=True, eq=False)
class Pools:
    """A practice's rooms are the sum of those given for its open sites."""

    practices: Practices
    floor: Array
    """By practice."""
    rooms: Floats
    """By site; NaN where not given."""
    beyond_rooms: Floats
    """By practice, the GPs that it has today and may keep, though it has no rooms for them."""

    def ceiling(self, sites: Ints) -> Floats:
        """By practice, the most GPs with these sites open."""
        given = mask(sites, len(self.rooms)) & ~np.isnan(self.rooms)
        pooled, rooms = self.practices.pooled, np.where(given, self.rooms, 0)
        as_today = pooled(rooms * self.practices.existing) + self.beyond_rooms
        return np.where(pooled(given) > 0, np.maximum(pooled(rooms), as_today), MANY)

    def numbers(self) -> dict[str, Any]:
        names = ("floor", "rooms", "beyond_rooms")
        return {f"pool_{name}": getattr(self, name) for name in names}
