"""Zones as further candidate sites: ``sites.add_candidates``."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from gaplan.inputs.places.places import Places, zones_as_sites
from gaplan.model.travel import Travel
from gaplan.support.arrays import Bools, Ints

_MOST_PAIRS = 25_000_000  # routed in order to choose a number of candidates


def with_zones(zones: Places, sites: Places, wanted: bool | int) -> tuple[Places, Bools]:
    """The sites with the zones that could be added, and which of them those are."""
    pool = np.flatnonzero(~_is_site(zones, sites))
    if wanted is not True:
        pool = _promising(zones, sites, pool, max(wanted, _MOST_PAIRS // len(zones.frame)))
    added = zones_as_sites(zones).keep(pool)
    ids = added.frame["id"]
    frame = added.frame.assign(id=ids.where(~ids.isin(sites.ids), "zone " + ids))
    in_file = zones.file_order.argsort()[pool].argsort()
    return sites.extended(replace(added, frame=frame, file_order=in_file), "the added zones")


def most_helpful(zones: Places, sites: Places, added: Bools, travel: Travel, count: int) -> Ints:
    """The given sites, and the added ones that save most travel, one after another from today."""
    people, far = zones.people(), 100 * travel.longest() + 1
    pool, chosen = np.flatnonzero(added), np.flatnonzero(~added).tolist()
    paid = np.minimum(travel.nearest(np.flatnonzero(sites.existing)).travel, far)
    rows = np.minimum(travel.rows(pool), far)
    saving = np.array([people @ np.maximum(paid - row, 0) for row in rows])
    for _ in range(min(count, len(pool))):
        best = int(saving.argmax())
        won = np.flatnonzero(rows[best] < paid)
        near = rows[:, won]
        saving -= (np.maximum(paid[won] - near, 0) - np.maximum(near[best] - near, 0)) @ people[won]
        paid[won], saving[best] = near[best], -np.inf
        chosen.append(int(pool[best]))
    return np.sort(chosen)


def _is_site(zones: Places, sites: Places) -> Bools:
    """The zones that are sites already: the same id, and not in another place."""
    at = pd.Index(sites.ids).get_indexer(pd.Index(zones.ids))
    here, there = zones.flat_km(sites)
    if here is None or there is None:
        return np.asarray(at >= 0)
    return np.asarray((at >= 0) & ~(np.hypot(*(here - there[at]).T) > 0.001))


def _promising(zones: Places, sites: Places, pool: Ints, most: int) -> Ints:
    """Where there are too many to route: those with most people far from a clinic."""
    from scipy.spatial import KDTree

    need, (here, there) = zones.people(), zones.flat_km(sites)
    if here is not None and there is not None and len(pool) > most:
        clinics = there[sites.existing & np.isfinite(there).all(axis=1)]
        need = need * (KDTree(clinics).query(np.nan_to_num(here))[0] if len(clinics) else 1)
    return np.sort(pool[np.argsort(-need[pool], kind="stable")[:most]])
