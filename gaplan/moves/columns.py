"""Tables with a column for each site, and a last one for ``NO_SITE``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.travel import NO_SITE
from gaplan.support.arrays import Array, Floats, Ints


class Columns:
    """Numbers the cells of such a table, row by row."""

    def __init__(self, n_sites: int) -> None:
        self.width = n_sites + 1
        self.sites: Ints = np.append(np.arange(n_sites), NO_SITE)
        self._places = np.arange(self.width)

    def of(self, sites: Array) -> Ints:
        return self._places.take(sites)

    def cells(self, rows: Ints, sites: Array) -> Ints:
        return rows * self.width + self._places.take(sites)


class Saving(NamedTuple):
    """What each site would take off a sum over one clinic's zones.

    ``gain`` is with the clinic open, and ``extra`` what it takes off besides with the clinic
    closed. Under ``NO_SITE`` they are the sum as it is now, and its rise if the clinic closes.
    """

    gain: Floats
    extra: Floats


class SiteSavings(NamedTuple):
    """The fields of a table of savings, each a view of one or two of its rows."""

    site: Floats
    travel: Saving
    stranded: Saving | None
    """Counts the zones beyond reach, where there can be any."""
    taken: Floats | None
    """Where loads are counted: the load that the site takes; under ``NO_SITE``, the clinic's."""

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
    """A link is a clinic with an heir: the second nearest clinic of some of its zones.

    ``won`` is the load of those zones that would choose ``site`` before the heir. Under
    ``NO_SITE`` it is all their load.
    """

    heir: Floats
    site: Floats
    won: Floats
