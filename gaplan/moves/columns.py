"""Tables with a column for each site, and a last one for ``NO_SITE``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.travel import NO_SITE
from gaplan.support.arrays import Array, Floats, Ints


class Columns:
    """Gives flat indices into a table with a column for each site and one for ``NO_SITE``."""

    def __init__(self, n_sites: int) -> None:
        self.width = n_sites + 1
        self.sites: Ints = np.append(np.arange(n_sites), NO_SITE)
        self._places = np.arange(self.width)

    def of(self, sites: Array) -> Ints:
        return self._places.take(sites)

    def cells(self, rows: Ints, sites: Array) -> Ints:
        return rows * self.width + self._places.take(sites)


class Saving(NamedTuple):
    """How much opening each site would reduce a sum, such as travel, over one clinic's zones.

    ``gain`` is with the clinic open, and ``extra`` what it takes off besides with the clinic
    closed. Under ``NO_SITE`` they are the sum as it is now, and its rise if the clinic closes.
    """

    gain: Floats
    extra: Floats


class SiteSavings(NamedTuple):
    """Named views of a table of what opening each site would save each clinic's zones."""

    site: Floats
    travel: Saving
    stranded: Saving | None
    """The fall in the number of zones with no clinic in reach, if there can be any."""
    taken: Floats | None
    """The load that the site would take from the clinic; under ``NO_SITE``, all its load."""

    @classmethod
    def of(cls, table: Floats, *, strands: bool, loaded: bool) -> SiteSavings:
        rows = iter(table)
        return cls(
            site=next(rows),
            travel=Saving(next(rows), next(rows)),
            stranded=Saving(next(rows), next(rows)) if strands else None,
            taken=next(rows) if loaded else None,
        )


class Links(NamedTuple):
    """Links from each clinic to its *fallbacks*, the second nearest clinics of its zones.

    ``won`` is the load of a link's zones that would choose ``site`` before the fallback. Under
    ``NO_SITE`` it is all their load.
    """

    fallback: Floats
    site: Floats
    won: Floats
