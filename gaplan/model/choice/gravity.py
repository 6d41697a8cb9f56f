"""People divide among the open clinics in proportion to ``pull * exp(-decay * sqrt(travel))``.

With observed flows, today is the observed shares. A new clinic takes its modelled share of a zone,
and the rest divide among today's open clinics as observed. Where all the clinics that a zone was
seen to use have closed, the model decides.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gaplan.model.choice.areas import NEGLIGIBLE, Area, areas
from gaplan.model.choice.attendance import Attendance, Flows, Transfers
from gaplan.model.travel import Nearest, Travel
from gaplan.support.arrays import Bools, Floats, Ints, mask

NO_PULL = -1e4
"""The log pull of a clinic that nobody chooses while they can reach another."""
_NO_ROUTE = -1e30
_FAINT = 1e-200  # a zone's total weight, below which its weights have lost their precision


class _Block(NamedTuple):
    """An area, by site and zone. Its first ``old`` sites are today's clinics."""

    zones: Ints
    sites: Ints
    old: int
    travel: Floats
    weights: Floats
    """Pull times the weight of travel, beside each zone's most attractive clinic."""
    reached: Bools
    observed: Floats | None
    horizon: Floats | None
    """If sites are left out, the travel to each zone's nearest clinic up to which none matters."""


class _Part(NamedTuple):
    """An area's people by site and zone: today's clinics, open or not, and then the others open."""

    zones: Ints
    sites: Ints
    people: Floats
    person_travel: Floats
    """By site."""


@dataclass(frozen=True, eq=False)
class Gravity:
    travel: Travel
    people: Floats
    existing: Bools
    decay: float
    log_pull: Floats
    observed: Flows | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_blocks"}

    def for_zones(self, zones: Ints, travel: Travel) -> Gravity:
        seen = self.observed
        if seen is not None:
            kept = mask(zones, len(self.people))[seen.zone]
            seen = Flows(zones.searchsorted(seen.zone[kept]), seen.site[kept], seen.people[kept])
        return replace(self, travel=travel, people=self.people[zones], observed=seen)

    def attend(self, sites: Ints, nearest: Nearest) -> Divided:
        """``nearest`` is each zone's nearest of these sites."""
        is_open, parts = mask(sites, len(self.existing)), []
        for block in self._blocks:
            travel = nearest.travel[block.zones]
            part, faint = self._divide(block, is_open)
            if (faint & np.isfinite(travel)).any() or (
                block.horizon is not None and (travel > block.horizon).any()
            ):
                today = block.sites[: block.old]
                area = Area.of(
                    self.travel, block.zones, np.append(today, np.setdiff1d(sites, today))
                )
                part, _ = self._divide(self._block(area, block.old, None, is_open), is_open)
            parts.append(part)
        return Divided(parts, len(self.existing))

    def most_shares(self, sites: Ints, sure: Ints, unsure: Ints, closes: int) -> Floats:
        """The most of each zone that each of some new sites could win, by site and zone.

        The clinics ``sure`` are open, and so are all but ``closes`` of ``unsure``.
        """
        weights = self._weights
        rest = weights[sure].sum(axis=0) + np.sort(weights[unsure], axis=0)[
            : len(unsure) - closes
        ].sum(axis=0)
        rivals = np.where(mask(sure, len(weights))[sites, None], rest - weights[sites], rest)
        return np.asarray(
            (weights[sites] + 1e-300) / (weights[sites] + rivals.clip(0) * (1 - 1e-3) + 1e-300)
        )

    def near_pairs(self) -> tuple[Ints, Ints]:
        """The sites and zones of the pairs that choice can use."""
        pairs = []
        for block in self._blocks:
            row, column = block.reached.nonzero()
            pairs.append((block.sites[row], block.zones[column]))
        sites, zones = map(np.concatenate, zip(*pairs, strict=True))
        return sites, zones

    @cached_property
    def _weights(self) -> Floats:
        utility = self.log_pull[:, None] - self.decay * np.sqrt(self.travel.matrix())
        return np.asarray(np.exp(utility - utility.max(axis=0, initial=_NO_ROUTE)))

    @cached_property
    def _blocks(self) -> list[_Block]:
        every, today = np.arange(len(self.existing)), np.flatnonzero(self.existing)
        base = self.travel.nearest(today if len(today) else every).travel
        horizon = (np.sqrt(base) + NEGLIGIBLE / 3 / self.decay) ** 2
        blocks = []
        for zones, sites, _ in areas(
            self.travel, np.flatnonzero(self.people), every, base, self.decay
        ):
            if self.observed is not None:
                sites = np.union1d(
                    sites, self.observed.site[mask(zones, len(base))[self.observed.zone]]
                )
            sites = sites[np.argsort(~self.existing[sites], kind="stable")]
            area, old = Area.of(self.travel, zones, sites), int(self.existing[sites].sum())
            blocks.append(
                self._block(area, old, horizon[zones] if len(sites) < len(every) else None)
            )
        return blocks

    def _block(
        self, area: Area, old: int, horizon: Floats | None, among: Bools | None = None
    ) -> _Block:
        """``among`` limits the block to the clinics of one plan."""
        routed, observed = np.isfinite(area.travel), None
        travel = np.where(routed, area.travel, 0.0)
        counted = routed if among is None else routed & among[area.sites, None]
        utility = np.where(
            counted, self.log_pull[area.sites, None] - self.decay * np.sqrt(travel), _NO_ROUTE
        )
        weights = np.exp(utility - utility.max(axis=0, initial=_NO_ROUTE / 2))
        weights[weights < _FAINT**1.25] = 0  # arithmetic is slow near underflow
        if self.observed is not None:
            observed = tabulated(self.observed, area.sites[:old], area.zones, self.travel)
        return _Block(area.zones, area.sites, old, travel, weights, routed, observed, horizon)

    def _divide(self, block: _Block, is_open: Bools) -> tuple[_Part, Bools]:
        """The area's people by clinic, and the zones whose weights are too faint to trust."""
        opened, old = is_open[block.sites], block.old
        rows = np.append(np.arange(old), old + np.flatnonzero(opened[old:]))
        people = block.weights[rows]
        people[~opened[rows]] = 0
        total = people.sum(axis=0)
        if block.observed is not None:
            kept, staying = opened[:old] @ block.observed, people[:old].sum(axis=0)
            seen = block.observed * (staying / np.where(kept > 0, kept, 1.0))
            seen[~opened[:old]] = 0
            np.copyto(people[:old], seen, where=kept > 0)
        people *= self.people[block.zones] / np.where(total > 0, total, 1.0)
        travel = np.einsum("ij,ij->i", people[:old], block.travel[:old])
        travel = np.append(travel, np.einsum("ij,ij->i", people[old:], block.travel[rows[old:]]))
        return _Part(block.zones, block.sites[rows], people, travel), total < _FAINT


class Divided(Attendance):
    """Each zone's people divide among several clinics."""

    def __init__(self, parts: list[_Part], n_sites: int) -> None:
        self._parts = parts
        self.patients, self.person_travel = np.zeros((2, n_sites))
        for part in parts:
            self.patients[part.sites] += part.people.sum(axis=1)
            self.person_travel[part.sites] += part.person_travel

    def flows(self, least: float = 0.0) -> Flows:
        """Those of more than ``least`` people."""
        found = []
        for part in self._parts:
            row, column = (part.people > least).nonzero()
            found.append((part.zones[column], part.sites[row], part.people[row, column]))
        return Flows(*map(np.concatenate, zip(*found, strict=True)))

    def shares(self, zone: int) -> tuple[Ints, Floats]:
        part = next(part for part in self._parts if zone in part.zones)
        people = part.people[:, np.argmax(part.zones == zone)]
        return part.sites, people / (people.sum() or 1)

    def since(self, today: Self) -> Transfers:
        found = []
        for before, after in zip(today._parts, self._parts, strict=True):
            old = len(before.sites)
            lost = before.people - after.people[:old]
            gained = np.minimum(lost, 0)  # negated, by today's clinics
            lost -= gained
            total = after.people[old:].sum(axis=0) - gained.sum(axis=0)
            lost *= 1 / np.where(total > 0, total, 1.0)
            moved = np.hstack([-(lost @ gained.T), lost @ after.people[old:].T])
            source, target = moved.nonzero()
            found.append((before.sites[source], after.sites[target], moved[source, target]))
        return Transfers(*map(np.concatenate, zip(*found, strict=True)))


def tabulated(flows: Flows, sites: Ints, zones: Ints, travel: Travel) -> Floats:
    """The flows between these sites and zones, by site and zone."""
    row, column = np.full(travel.n_sites, -1), np.full(travel.n_zones, -1)
    row[sites], column[zones] = np.arange(len(sites)), np.arange(len(zones))
    row, column, table = row[flows.site], column[flows.zone], np.zeros((len(sites), len(zones)))
    inside = (row >= 0) & (column >= 0)
    table[row[inside], column[inside]] = flows.people[inside]
    return table
