"""Today's GPs, as full-time equivalents that move with the workload of their patients."""

from __future__ import annotations

import numpy as np

from gaplan.model.baseline import Baseline
from gaplan.model.choice.attendance import Attendance
from gaplan.support.arrays import Floats, Ints, mask, sums


class Posts:
    """The GPs as a ``Holding`` of today's practices, and by zone for the solvers' bounds.

    The figures by zone are the most that could move: that is, if every practice closed.
    """

    def __init__(self, given: Baseline) -> None:
        self.holding = held = given.following_workload(given.today.practice_gps)
        self.total, n_zones = float(held.amount.sum()), len(given.people)
        zone, site, people = given.today.attendance.flows()
        rate = held.closing_rate[given.practices.holder[site]]
        self.carried: Floats = sums(zone, people * rate, n_zones) * held.weight
        """The GPs that each zone takes with it."""
        best_rate = np.zeros(n_zones)
        np.maximum.at(best_rate, zone, rate)
        self._at_best_rate = best_rate * given.demand.workload
        self.idle_gps: Floats = held.amount * mask(held.idle, given.n_sites)
        self._from_idle = sums(held.idle_zone, held.amount[held.idle], n_zones)
        self.load: Floats = self.carried + self._from_idle

    def moved(self, practices: Ints, attendance: Attendance, *, stays: bool = False) -> Floats:
        """The GPs of each of these practices, once they have followed the patients."""
        remains = mask(practices, len(self.idle_gps))
        return self.holding.after(remains, attendance, stays=stays)[practices]

    def most_gps(self, shares: Floats) -> Floats:
        """The most GPs that could follow these shares, by site and zone, of the zones' people."""
        drawn = np.minimum(shares * self._at_best_rate, self.carried).sum(axis=1)
        return np.asarray(drawn + shares @ self._from_idle)
