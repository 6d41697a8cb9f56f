"""Which sites share a list and GPs. A practice goes by the place of the site that holds them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaplan.model.choice.attendance import Flows
from gaplan.model.travel import Nearest, Travel
from gaplan.support.arrays import Array, Bools, Floats, Ints, mask, or_one, sums


@dataclass(frozen=True, eq=False)
class Practices:
    """An array *by practice* has a place for every site, and 0 at the branches."""

    holder: Ints
    """By site, the site that holds its list: itself, unless it is a branch."""
    existing: Bools

    @classmethod
    def separate(cls, existing: Bools) -> Practices:
        """Every site is a practice of its own."""
        return cls(np.arange(len(existing)), existing)

    @cached_property
    def is_branch(self) -> Bools:
        return np.asarray(self.holder != np.arange(len(self.holder)))

    @cached_property
    def has_branches(self) -> bool:
        return bool(self.is_branch.any())

    @cached_property
    def shared(self) -> Bools:
        """The sites of the practices that have several."""
        return np.asarray(np.bincount(self.holder)[self.holder] > 1)

    @cached_property
    def today(self) -> Bools:
        """The sites that hold the lists of today's practices."""
        return self.existing & ~self.is_branch

    def of(self, sites: Ints) -> Ints:
        """The practices that have any of these sites, in rising order."""
        return np.unique(self.holder[sites]) if self.has_branches else sites

    def pooled(self, by_site: Array) -> Array:
        """Totals by practice, along the last axis."""
        if not self.has_branches:
            return by_site
        if by_site.ndim > 1:
            return np.array([self.pooled(row) for row in by_site]).reshape(by_site.shape)
        return sums(self.holder, by_site, len(self.holder))

    def gathered(self, values: Array, sites: Ints) -> Array:
        """From a value for each of these sites, a total for each of their practices."""
        if not self.has_branches:
            return values
        return sums(self.holder[sites], values, len(self.holder))[self.of(sites)]

    def shares(self, weights: Floats, sites: Ints) -> Floats:
        """By site, each open site's share of its practice. With no weights, they share equally."""
        is_open = mask(sites, len(self.holder)).astype(float)
        if not self.has_branches:
            return is_open
        weights = np.where(self.pooled(weights)[self.holder] > 0, weights, is_open)
        totals = self.pooled(weights)[self.holder]
        return np.asarray(weights / or_one(totals))

    def divided(self, values: Array, weights: Floats, sites: Ints) -> Array:
        """The reverse of :meth:`gathered`, in proportion to a weight for each site."""
        if not self.has_branches:
            return values
        whole = values[self.of(sites).searchsorted(self.holder[sites])]
        return np.asarray(whole * self.shares(sums(sites, weights, len(self.holder)), sites)[sites])

    def flows(self, flows: Flows) -> Flows:
        """Flows to sites, as flows to their practices."""
        return flows._replace(site=self.holder[flows.site]).merged() if self.has_branches else flows

    def remaining(self, sites: Ints) -> Bools:
        """By site, whether its practice has any of these open sites."""
        return np.asarray(mask(self.holder[sites], len(self.holder))[self.holder])

    def chosen_by(self, sites: Ints) -> Ints:
        """The sites whose nearness wins patients for the practices of these open ones.

        A closed site is among them while its practice has another, since its people stay.
        """
        remains = self.remaining(sites)
        return np.flatnonzero(mask(sites, len(remains)) | (self.existing & remains))

    def nearest_site(self, travel: Travel, sites: Ints, practice: Ints, zone: Ints) -> Nearest:
        """For pairs of a practice and a zone, the practice's nearest of these sites."""
        sites = sites[np.argsort(self.holder[sites], kind="stable")]
        count = np.bincount(self.holder[sites], minlength=len(self.holder))
        first = (count.cumsum() - count)[practice]
        best = Nearest(sites[first], np.array(travel.of(sites[first], zone)))
        pairs, rank = np.flatnonzero(count[practice] > 1), 1
        while len(pairs):
            other = sites[first[pairs] + rank]
            trip = travel.of(other, zone[pairs])
            nearer = trip < best.travel[pairs]
            best.site[pairs[nearer]], best.travel[pairs[nearer]] = other[nearer], trip[nearer]
            rank += 1
            pairs = pairs[count[practice[pairs]] > rank]
        return best

    def trips(self, travel: Travel, sites: Ints, zones: Ints) -> Floats:
        """The travel of site-zone pairs; for one of today's practices, to its nearest site."""
        trips = travel.of(sites, zones)
        if self.has_branches:
            pairs, today = (self.today & self.shared)[sites], np.flatnonzero(self.existing)
            trips[pairs] = self.nearest_site(travel, today, sites[pairs], zones[pairs]).travel
        return trips
