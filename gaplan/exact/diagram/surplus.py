"""Surplus GPs: those that clinics have beyond their patients' needs, where GPs follow patients.

A region's GPs are a fixed total plus each clinic's surplus: its top-up under ``today`` staffing, or
the unfilled part of its panels under ``panel``. A bound that ignores this is several percent low.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Bools, Floats, Ints, sums

_STEPS = 10
_ON_LOAD = np.arange(-_STEPS, 3 * _STEPS + 1) / _STEPS
"""The multipliers tried on a site's load, as shares of the price of a GP."""


@dataclass(frozen=True, eq=False)
class Surplus:
    """A staffing rule in GPs: each zone's ``load``, each site's ``floor``, ``whole`` or not."""

    load: Floats
    floor: Floats
    whole: bool
    total: float
    """The region's GPs if no clinic had a surplus."""

    @classmethod
    def of(cls, problem: Problem) -> Surplus | None:
        staffing = problem.staffing
        if staffing.load is None or not problem.by_nearest:
            return None
        load = staffing.load / staffing.load_per_gp
        total = float(load.sum()) if staffing.whole else staffing.least_total
        return cls(load, staffing.floor - staffing.idle_gps, staffing.whole, total)

    def needed(self, sites: Ints, load: Floats) -> Floats:
        """Return the GPs that clinics at these sites need for these loads."""
        return np.maximum(self.floor[sites], np.ceil(load - 2 * EPSILON) if self.whole else load)

    def gps(self, extra_gps: Floats) -> Floats:
        """Return the region's fewest GPs, given a lower bound on its surplus GPs."""
        return np.ceil(self.total + extra_gps - 1e-6) if self.whole else self.total + extra_gps


@dataclass(frozen=True, eq=False)
class PricedSurplus:
    """A site's Lagrangian gain if it pays ``price``, in total travel, for each surplus GP.

    It may then take zones at a loss to fill a panel, or shed some to save a GP, though never a zone
    whose ``nearest`` site it is. That knapsack is bounded by the best of a few multipliers on load.
    """

    surplus: Surplus
    price: float
    nearest: Ints

    @cached_property
    def margin(self) -> Floats:
        return self.price * self.surplus.load

    @cached_property
    def _fewest(self) -> Floats:
        own = sums(self.nearest, self.surplus.load, len(self.surplus.floor))
        return self.surplus.needed(np.arange(len(own)), own)

    def solve(self, site: Ints, zone: Ints, saving: Floats) -> tuple[Floats, Bools]:
        surplus, count, width = self.surplus, len(self.surplus.floor), len(_ON_LOAD) + 1
        load = surplus.load[zone]
        rate = saving / np.maximum(self.price * load, 1e-100)
        # The number of multipliers at which each pair still gains.
        gaining = np.ceil((rate + 1) * _STEPS).clip(0, width - 1).astype(np.intp)
        gaining[self.nearest[zone] == site] = width - 1
        cells = site * width + gaining
        savings, loads = (
            sums(cells, values, count * width).reshape(count, width)[:, :0:-1].cumsum(1)[:, ::-1]
            for values in (saving, load)
        )
        sites, free = np.arange(count), _STEPS
        gps = surplus.needed(sites, loads[:, free])
        gains = savings + self.price * _ON_LOAD * (gps[:, None] - loads)
        best = gains[:, : free + 1].argmin(axis=1)
        gain = gains[sites, best]
        if surplus.whole:
            gains -= self.price * _ON_LOAD
            shed = gains.argmin(axis=1)
            sheds = (gps > self._fewest) & (gains[sites, shed] > gain)
            best, gain = np.where(sheds, shed, best), np.where(sheds, gains[sites, shed], gain)
        return gain, gaining > best[site]
