"""A cache of what each clinic's zones add to the scores of a plan's moves.

A clinic's part depends only on which zones it has and on their second nearest clinics. A move
leaves most clinics as they were, so only the changed ones are worked out.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import pairwise

import numpy as np

from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE
from gaplan.moves.columns import Links, SiteSavings
from gaplan.moves.savings import ClinicZones, Savings
from gaplan.support.arrays import Floats, Ints

_CACHE_BYTES = 48_000_000
_LINK_ROWS = len(Links._fields)
_AT_ONCE = 64  # clinics, which bounds the memory for a plan that is all new


class Parts:
    """Caches each clinic's savings as bytes, which join much faster than small arrays do."""

    def __init__(self, problem: Problem, threads: Executor | None, load: Floats | None) -> None:
        self._problem, self.savings = problem, Savings(problem, threads, load)
        salt = np.random.default_rng(0)
        self._zone_salt = salt.random(len(problem.people)) + 1
        self._site_salt = salt.random(problem.n_sites + 1) + 1
        self._tables: dict[int, bytes] = {}
        self._links: dict[int, bytes] = {}
        self._bytes = 0

    def of(self, plans: Sequence[Ints]) -> tuple[SiteSavings, Links, Ints]:
        """The parts' savings and links, end to end, and each part's number of links.

        Each plan has a part for each clinic, and then one for the zones with no clinic.
        """
        if self._bytes > _CACHE_BYTES:
            self._tables, self._links, self._bytes = {}, {}, 0
        missing: dict[int, ClinicZones] = {}
        keys = [key for sites in plans for key in self._keys(sites, missing)]
        self._work_out(missing)
        savings = self.savings.fields(
            _joined([self._tables[key] for key in keys], self.savings.rows)
        )
        links = [self._links[key] for key in keys] if self._links else []
        counts = np.array([len(one) // (_LINK_ROWS * 8) for one in links], np.intp)
        return savings, Links(*_joined(links, _LINK_ROWS)), counts

    def _keys(self, sites: Ints, missing: dict[int, ClinicZones]) -> list[int]:
        """A hash of each of a plan's parts. Those not in the cache are added to ``missing``."""
        columns = self.savings.columns
        first, second = self._problem.travel.two_nearest(sites)
        salted = (second + 2.0) * self._zone_salt  # never 0, even with no second
        signatures = (np.bincount(columns.of(first), salted, columns.width) * self._site_salt).view(
            np.int64
        )
        keys: list[int] = [*signatures.take(sites).tolist(), signatures.item(NO_SITE)]
        for place, key in enumerate(keys):
            if key not in self._tables and key not in missing:
                clinic = sites.item(place) if place < len(sites) else NO_SITE
                zones = (first == clinic).nonzero()[0]
                missing[key] = (clinic, zones, second.take(zones))
        return keys

    def _work_out(self, missing: dict[int, ClinicZones]) -> None:
        keys = list(missing)
        for start in range(0, len(keys), _AT_ONCE):
            some = keys[start : start + _AT_ONCE]
            found = self.savings.of([missing[key] for key in some])
            for store, (table, owner) in zip((self._tables, self._links), found, strict=False):
                self._keep(store, some, table, owner)

    def _keep(self, store: dict[int, bytes], keys: list[int], table: Floats, owner: Ints) -> None:
        data = table.T.tobytes()
        edges = owner.searchsorted(np.arange(len(keys) + 1)) * (len(table) * table.itemsize)
        store.update(zip(keys, [data[a:b] for a, b in pairwise(edges.tolist())], strict=True))
        self._bytes += len(data) + 128 * len(keys)


def _joined(parts: list[bytes], rows: int) -> Floats:
    return np.frombuffer(b"".join(parts)).reshape(-1, rows).T.copy()
