"""People choose a practice, and then use its nearest open site."""

from __future__ import annotations

from functools import cached_property
from typing import Self

import numpy as np

from gaplan.model.choice.attendance import Attendance, Flows, Transfers
from gaplan.model.choice.practices import Practices
from gaplan.model.travel import Travel
from gaplan.support.arrays import Floats, Ints, or_one, sums


class AtBranches(Attendance):
    """``chosen`` has people at today's practices, or at the new site whose nearness won them.

    ``follow`` and ``shares`` go by today's ``practices``, and all else by site. People use the
    sites of the ``merged`` ones, which are the same unless an option merges some.
    """

    def __init__(
        self,
        chosen: Attendance,
        practices: Practices,
        merged: Practices,
        travel: Travel,
        sites: Ints,
    ) -> None:
        self.people, self._chosen, self._practices = chosen.people, chosen, practices
        self._merged, self._travel, self._sites = merged, travel, sites

    @property
    def chosen(self) -> Attendance:
        return self._chosen

    @cached_property
    def _chosen_flows(self) -> Flows:
        return self._chosen.flows()

    @cached_property
    def _trips(self) -> tuple[Flows, Floats]:
        merged, travel, (zone, winner, people) = self._merged, self._travel, self._chosen_flows
        site, trip = merged.nearest_site(travel, self._sites, merged.holder[winner], zone)
        if (cut_off := np.isinf(trip)).any():  # from the sites that their practice has left
            trip[cut_off] = travel.nearest(self._sites).travel[zone[cut_off]]
        return Flows(zone, site, people), trip

    def _by_site(self, each: Floats | float) -> Floats:
        _, site, people = self._trips[0]
        return sums(site, people * each, self._travel.n_sites)

    @cached_property
    def patients(self) -> Floats:
        return self._by_site(1.0)

    @cached_property
    def person_travel(self) -> Floats:
        return self._by_site(self._trips[1])

    def by_origin(self, rate: Floats, weight: Floats) -> Floats:
        zone, winner, _ = self._chosen_flows
        return self._by_site(rate[self._practices.holder[winner]] * weight[zone])

    def flows(self) -> Flows:
        return self._trips[0].merged()

    def total(self, by_zone: Floats) -> Floats:
        return self._by_site((by_zone / or_one(self.people))[self._trips[0].zone])

    def shares(self, zone: int) -> tuple[Ints, Floats]:
        winners, shares = self._chosen.shares(zone)
        return self._practices.holder[winners], shares

    def follow(self, today: Self, rate: Floats, weight: Floats) -> Floats:
        return self._practices.pooled(self._chosen.follow(today.chosen, rate, weight))

    def since(self, today: Self) -> Transfers:
        """Those who leave a site go first to the sites of their own practice that gain."""
        sites, _, lost, gained = self.flows().since(today.flows())
        same = self._practices.holder[sites, None] == self._practices.holder[sites]
        leaving, arriving = same @ lost, same @ gained
        staying = np.minimum(leaving, arriving)
        stay, stayed = lost * staying / or_one(leaving), gained * staying / or_one(arriving)
        moved = same * ((stay / or_one(staying)) @ stayed.T)
        moved += ((lost - stay) / or_one((gained - stayed).sum(axis=0))) @ (gained - stayed).T
        source, target = moved.nonzero()
        return Transfers(sites[source], sites[target], moved[source, target])
