"""People divide among the open clinics in proportion to ``pull * exp(-decay * sqrt(travel))``.

With observed flows, today is the observed shares. A new clinic takes its modelled share of a zone,
and the rest divide among today's open clinics as observed. Where all the clinics that a zone was
seen to use have closed, the model decides.

Each of today's practices is one clinic here, as near as its nearest site today. A new branch has
its practice's pull, and weighs only as much as it adds to the practice's weight.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gaplan.model.choice.areas import NEGLIGIBLE, Area, areas
from gaplan.model.choice.attendance import Flows
from gaplan.model.choice.divided import Divided, Fresh, Part, Usual
from gaplan.model.choice.practices import Practices
from gaplan.model.travel import Nearest, Travel
from gaplan.support.arrays import Bools, Floats, Ints, mask, or_one

NO_PULL = -1e4
"""The log pull of a clinic that nobody chooses while they can reach another."""
_NO_ROUTE = -1e30
_FAINT = 1e-200  # a zone's total weight, below which its weights have lost their precision


class _Block(NamedTuple):
    """An area, by site and zone. Its first sites are today's clinics."""

    usual: Usual
    sites: Ints
    travel: Floats
    weights: Floats
    """Pull times the weight of travel, beside each zone's most attractive site."""
    reached: Bools
    horizon: Floats | None = None
    """If sites are left out, the travel to each zone's nearest clinic up to which none matters."""


@dataclass(frozen=True, eq=False)
class Gravity:
    travel: Travel
    people: Floats
    practices: Practices
    decay: float
    log_pull: Floats
    observed: Flows | None = None

    @property
    def existing(self) -> Bools:
        return self.practices.today

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_blocks"}

    def for_zones(self, zones: Ints, travel: Travel, people: Floats) -> Gravity:
        seen = self.observed
        if seen is not None:
            kept = mask(zones, len(self.people))[seen.zone]
            seen = Flows(zones.searchsorted(seen.zone[kept]), seen.site[kept], seen.people[kept])
        return replace(self, travel=travel, people=people, observed=seen)

    def attend(self, sites: Ints, nearest: Nearest) -> Divided:
        """``nearest`` is each zone's nearest of these sites."""
        is_open, parts = mask(sites, len(self.existing)), []
        for block in self._blocks:
            zones, today = block.usual.zones, block.usual.clinics
            (part, faint), travel = self._divide(block, is_open), nearest.travel[zones]
            if (faint & np.isfinite(travel)).any() or (
                block.horizon is not None and (travel > block.horizon).any()
            ):
                area = Area.of(
                    self.travel, self.practices, zones, np.append(today, np.setdiff1d(sites, today))
                )
                part, _ = self._divide(self._block(block.usual, area, is_open), is_open)
            parts.append(part)
        return Divided(parts, self.people, len(self.existing))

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
            pairs.append((block.sites[row], block.usual.zones[column]))
        sites, zones = map(np.concatenate, zip(*pairs, strict=True))
        return sites, zones

    @cached_property
    def _weights(self) -> Floats:
        """By site and zone. A branch has none, which understates only the rivals of others."""
        every = (np.arange(count) for count in (self.travel.n_zones, self.travel.n_sites))
        travel = Area.of(self.travel, self.practices, *every).travel
        utility = self.log_pull[:, None] - self.decay * np.sqrt(travel)
        utility[self.practices.is_branch] = -np.inf
        return np.asarray(np.exp(utility - utility.max(axis=0, initial=_NO_ROUTE)))

    @cached_property
    def _blocks(self) -> list[_Block]:
        every, today = np.arange(len(self.existing)), np.flatnonzero(self.existing)
        base = self.travel.nearest(today if len(today) else every).travel
        horizon = (np.sqrt(base) + NEGLIGIBLE / 3 / self.decay) ** 2
        blocks = []
        for zones, sites, _ in areas(
            self.travel, self.practices, np.flatnonzero(self.people), every, base, self.decay
        ):
            if self.observed is not None:
                sites = np.union1d(
                    sites, self.observed.site[mask(zones, len(base))[self.observed.zone]]
                )
            sites = sites[np.argsort(~self.existing[sites], kind="stable")]
            area = Area.of(self.travel, self.practices, zones, sites)
            block = self._block(
                self._usual(zones, sites[self.existing[sites]]), area, mask(sites, len(every))
            )
            blocks.append(
                block._replace(horizon=horizon[zones]) if len(sites) < len(every) else block
            )
        return blocks

    def _usual(self, zones: Ints, clinics: Ints) -> Usual:
        area = Area.of(self.travel, self.practices, zones, clinics)
        weights = self._weigh(area, self.existing)
        if self.observed is not None:
            seen = tabulated(self.observed, clinics, zones, self.travel)
            weights = np.where(seen.any(axis=0), seen, weights)
        people = weights * (self.people[zones] / np.maximum(weights.sum(axis=0), _FAINT))
        return Usual(zones, clinics, people, people * np.where(people > 0, area.travel, 0.0))

    def _block(self, usual: Usual, area: Area, among: Bools) -> _Block:
        reached = np.isfinite(area.travel)
        return _Block(
            usual,
            area.sites,
            np.where(reached, area.travel, 0.0),
            self._weigh(area, among),
            reached,
        )

    def _weigh(self, area: Area, among: Bools) -> Floats:
        """The sites that are not ``among`` those given have no weight."""
        utility = self.log_pull[area.sites, None] - self.decay * np.sqrt(area.travel)
        utility[~among[area.sites]] = -np.inf
        weights: Floats = np.exp(utility - utility.max(axis=0, initial=_NO_ROUTE))
        weights[weights < _FAINT**1.25] = 0  # arithmetic is slow near underflow
        return weights

    def _added_weights(self, block: _Block, rows: Ints) -> Floats:
        """What each of these new sites adds to the weight of its practice."""
        added, best = block.weights[rows], dict[int, Floats]()
        for at in np.flatnonzero(self.practices.shared[block.sites[rows]]).tolist():
            practice = self.practices.holder.item(block.sites[rows[at]])
            today = block.weights[np.flatnonzero(block.usual.clinics == practice)].sum(axis=0)
            so_far = best.get(practice, today)
            best[practice] = np.maximum(so_far, added[at])
            added[at] = best[practice] - so_far
        return added

    def _divide(self, block: _Block, is_open: Bools) -> tuple[Part, Bools]:
        """The plan in one area, and the zones whose weights are too faint to trust."""
        usual, old = block.usual, len(block.usual.clinics)
        stay, rows = is_open[usual.clinics], old + np.flatnonzero(is_open[block.sites[old:]])
        staying, new = stay @ block.weights[:old], self._added_weights(block, rows)
        total = staying + new.sum(axis=0)
        each = self.people[usual.zones] / or_one(total)
        kept, everyone = stay @ usual.people, self.people[usual.zones]
        if stay.all():  # so that today's own flows are scaled by exactly 1
            everyone = np.where(kept > 0, kept, everyone)
        held = kept > _FAINT**0.25
        scale = np.divide(staying, total, out=np.zeros(len(total)), where=held & (total > 0))
        scale *= everyone / np.where(held, kept, 1.0)
        loose = np.flatnonzero(~held)
        fresh = [
            Fresh(
                usual.clinics,
                loose,
                block.weights[:old, loose] * stay[:, None] * each[loose],
                block.travel[:old, loose],
            ),
            Fresh(block.sites[rows], slice(None), new * each, block.travel[rows]),
        ]
        return Part(usual, stay, scale, fresh), total < _FAINT


def tabulated(flows: Flows, sites: Ints, zones: Ints, travel: Travel) -> Floats:
    """The flows between these sites and zones, by site and zone."""
    row, column = np.full(travel.n_sites, -1), np.full(travel.n_zones, -1)
    row[sites], column[zones] = np.arange(len(sites)), np.arange(len(zones))
    row, column, table = row[flows.site], column[flows.zone], np.zeros((len(sites), len(zones)))
    inside = (row >= 0) & (column >= 0)
    table[row[inside], column[inside]] = flows.people[inside]
    return table
