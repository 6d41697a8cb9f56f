"""Today's GPs, as full-time equivalents that move with the workload of their patients."""

from __future__ import annotations

from typing import Any

import numpy as np

from gaplan.model.baseline import Baseline
from gaplan.model.choice.attendance import Attendance
from gaplan.support.arrays import Floats, Ints, mask, sums

_NOBODY = 1e-6  # of workload


class Posts:
    """People who leave a clinic take their share of its GPs to the clinic that they join.

    A clinic with no modelled workload is *idle*. It keeps its GPs, and if it closes they go where
    the people of its nearest zone go.
    """

    def __init__(self, given: Baseline) -> None:
        today, demand = given.today, given.demand
        self._today, self._weight = today, demand.per_person(demand.workload)
        self.total = float(today.gps.sum())
        busy, n_zones = today.workload > _NOBODY, len(demand.people)
        self._rate = np.divide(today.gps, today.workload, out=np.zeros(len(busy)), where=busy)
        zone, site, people = today.attendance.flows()
        self.carried: Floats = sums(zone, people * self._rate[site], n_zones) * self._weight
        """The GPs that each zone takes with it."""
        best_rate = np.zeros(n_zones)
        np.maximum.at(best_rate, zone, self._rate[site])
        self._at_best_rate = best_rate * demand.workload
        self.idle_gps: Floats = np.where(busy, 0.0, today.gps)
        self._idle, lived_in = np.flatnonzero(self.idle_gps), np.flatnonzero(demand.people > 0)
        rows = (given.trips.rows(site)[0, lived_in] for site in self._idle[:, None])
        self._idle_zone = lived_in[[row.argmin() for row in rows]]
        self._from_idle = sums(self._idle_zone, self.idle_gps[self._idle], n_zones)
        self.load: Floats = self.carried + self._from_idle
        """By zone, as if every idle clinic had closed, so that no top-up is overstated."""

    def moved(self, sites: Ints, attendance: Attendance) -> Floats:
        """The GPs at each site, once they have followed the patients to these open ones."""
        gps = self._today.gps + attendance.follow(self._today.attendance, self._rate, self._weight)
        closed = ~mask(sites, len(gps))[self._idle]
        for site, zone in zip(self._idle[closed], self._idle_zone[closed].tolist(), strict=True):
            clinics, shares = attendance.shares(zone)
            gps[clinics] += self.idle_gps[site] * shares
        return gps

    def most_gps(self, shares: Floats) -> Floats:
        """The most GPs that could follow these shares, by site and zone, of the zones' people."""
        drawn = np.minimum(shares * self._at_best_rate, self.carried).sum(axis=1)
        return np.asarray(drawn + shares @ self._from_idle)

    def numbers(self) -> dict[str, Any]:
        """What the report's page needs in order to move the GPs. Arrays are by site."""
        idle_zone = np.zeros(len(self._rate), dtype=np.intp)
        idle_zone[self._idle] = self._idle_zone
        return {
            "gps_today": self._today.gps,
            "gps_per_workload": self._rate,
            "idle_gps": self.idle_gps,
            "idle_zone": idle_zone,
        }
