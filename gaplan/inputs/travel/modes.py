"""People who travel in different ways: ``[[travel.modes]]``.

Each zone is split into a part for each mode that anyone there uses, with its own people and its own
travel. To every model, a part is a zone like any other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.shares import ROUNDING, stated_shares, usual_share
from gaplan.inputs.settings import Mode, TravelSettings
from gaplan.model.choice.attendance import Flows
from gaplan.model.travel import DenseTravel, SparseTravel, Travel
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats, Ints, mask, ranges, sums

_DECAY = 2.0  # as model.decay's default; it only says which modes made an observed flow


@dataclass(frozen=True, eq=False)
class Split:
    """The zone, the mode and the share of each part. Mode 0 is that of ``[travel]``."""

    names: list[str]
    zone: Ints
    mode: Ints
    share: Floats

    @classmethod
    def of(cls, zones: Places, options: TravelSettings, notes: Notes) -> Split:
        shares = _shares(zones, options.modes, notes)
        rest = 1 - shares.sum(axis=0)
        shares = np.vstack([np.where(rest > ROUNDING, rest, 0), shares])
        shares /= shares.sum(axis=0) if (rest <= ROUNDING).any() else 1
        names, people = [options.name, *(mode.name for mode in options.modes)], zones.people()
        parts = zip(names, shares @ people / people.sum(), strict=True)
        notes.facts.append(f"Modes: {', '.join(f'{name} {part:.1%}' for name, part in parts)}.")
        zone, mode = np.nonzero(shares.T)
        return cls(names, zone, mode, shares[mode, zone])

    def unused(self, mode: int) -> Bools:
        """The zones in which nobody uses this mode."""
        return ~mask(self.zone[self.mode == mode], self.zone[-1] + 1)

    def places(self, zones: Places) -> Places:
        frame = zones.frame.iloc[self.zone].reset_index(drop=True)
        for column in frame.columns.intersection(["population", "night_population", "workload"]):
            frame[column] *= self.share
        frame["mode"] = np.array(self.names, dtype=object)[self.mode]
        table, order = zones.table.keep(self.zone), np.arange(len(frame))
        return replace(zones, frame=frame, table=table, file_order=order)

    def groups(self, groups: pd.DataFrame) -> pd.DataFrame:
        parts = groups.iloc[self.zone].reset_index(drop=True)
        parts = parts.rename(columns={"mode": "mode (column)"})
        return parts.assign(mode=np.array(self.names, dtype=object)[self.mode])

    def travel(self, by_mode: Sequence[Travel]) -> Travel:
        shape = (by_mode[0].n_sites, len(self.zone))
        parts = [np.flatnonzero(self.mode == at) for at in range(len(by_mode))]
        listed = [one for one in by_mode if isinstance(one, SparseTravel)]
        if len(listed) == len(by_mode) and len({one.unlisted for one in listed}) == 1:
            pairs: list[Any] = []
            for travel, own in zip(listed, parts, strict=True):
                some: Any = travel.for_zones(self.zone[own])
                pairs.append((some.site, own[some.zone], some.value))
            site, zone, value = map(np.concatenate, zip(*pairs, strict=True))
            return SparseTravel(shape, site, zone, value, listed[0].unlisted)
        limits.check_dense(*shape[::-1])
        matrix = np.empty(shape)
        for one, own in zip(by_mode, parts, strict=True):
            matrix[:, own] = one.matrix()[:, self.zone[own]]
        return DenseTravel(matrix)

    def flows(self, flows: Flows, sites: Places, travel: Travel) -> Flows:
        """Observed flows by part. Each keeps its total, and the slower modes make the nearer ones.

        Iterative proportional fitting brings each mode to its share of the zone's flows.
        """
        first = np.searchsorted(self.zone, flows.zone)
        counts = np.searchsorted(self.zone, flows.zone, "right") - first
        part, flow = ranges(first, counts), np.repeat(np.arange(len(counts)), counts)
        site = flows.site[flow]
        wanted = self.share * sums(flows.zone, flows.people, self.zone[-1] + 1)[self.zone]
        trip = sites.travel_to_practice(travel, site, part)
        people = np.where(np.isinf(trip), 0, np.exp(-np.minimum(_DECAY * np.sqrt(trip), 200)))
        for _ in range(50):
            for index, totals in ((part, wanted), (flow, flows.people)):
                now = sums(index, people, len(totals))
                people = people / np.where(now > 0, now, 1)[index] * totals[index]
        order = np.lexsort((site, part))
        order = order[people[order] > 0]
        return Flows(part[order], site[order], people[order])


def _shares(zones: Places, modes: Sequence[Mode], notes: Notes) -> Floats:
    """A row for each mode. A blank is the region's share, as far as the zone has room for it."""
    table, people, ids = zones.table, zones.people(), zones.ids
    shares, faults = np.empty((len(modes), len(ids))), Notes()
    for row, mode in zip(shares, modes, strict=True):
        with faults.gathering():
            share = mode.share
            row[:] = (
                share
                if isinstance(share, float)
                else stated_shares(zones, share, "travel.modes.share", mode.name)
            )
    if faults.errors:
        raise InputError(*faults.errors)
    total = np.nansum(shares, axis=0)
    if len(over := np.flatnonzero((total > 1 + ROUNDING) & (people > 0))):
        listing = words.some(f"'{ids[at]}' ({total[at]:.4g})" for at in over)
        raise InputError(
            f"{table.name}: the modes' shares add up to more than 1 in "
            f"{words.count(len(over), 'zone')}: {listing}. Each person has one mode, so correct "
            f"them."
        )
    shares[:, total > 1 + ROUNDING] = 0
    for row, mode in zip(shares, modes, strict=True):
        blank, usual = np.isnan(row), usual_share(zones, row, str(mode.share), mode.name, notes)
        row[blank] = np.minimum(usual, 1 - np.nansum(shares[:, blank], axis=0)).clip(0)
    return shares
