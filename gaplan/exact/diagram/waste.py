"""Where GPs follow patients: the GPs that clinics have beyond their patients' due.

A region's GPs are a fixed total plus each clinic's *waste*: its top-up under ``today``, or the
unfilled part of its panels under ``panel``. A bound that ignores waste is several percent too low.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Bools, Floats, Ints, sums

_STEPS = 10
_TOLLS = np.arange(-_STEPS, 3 * _STEPS + 1) / _STEPS
"""What a site may charge itself for each GP's worth of patients, as a share of a GP's price."""


@dataclass(frozen=True, eq=False)
class Waste:
    """``load`` is by zone, in GPs. A clinic has its ``floor`` or more, and ``whole`` GPs or not."""

    load: Floats
    floor: Floats
    whole: bool
    total: float
    """The region's GPs if none were wasted."""

    @classmethod
    def of(cls, problem: Problem) -> Waste | None:
        staffing = problem.staffing
        if staffing.load is None or not problem.by_nearest:
            return None
        load = staffing.load / staffing.load_per_gp
        total = float(load.sum()) if staffing.whole else staffing.least_total
        return cls(load, staffing.floor - staffing.idle_gps, staffing.whole, total)

    def needed(self, sites: Ints, load: Floats) -> Floats:
        """The GPs of clinics with this load."""
        return np.maximum(self.floor[sites], np.ceil(load - 2 * EPSILON) if self.whole else load)

    def gps(self, wasted: Floats) -> Floats:
        """The region's fewest GPs, with at least this many wasted."""
        return np.ceil(self.total + wasted - 1e-6) if self.whole else self.total + wasted


@dataclass(frozen=True, eq=False)
class PricedWaste:
    """A site's worth if it pays ``price``, in total travel, for each GP that it wastes.

    It may then take zones at a loss to fill a panel, or shed some to save a GP, though never a zone
    whose ``nearest`` site it is. That knapsack is bounded by a toll on load, the best of a few.
    """

    waste: Waste
    price: float
    nearest: Ints

    @cached_property
    def margin(self) -> Floats:
        return self.price * self.waste.load

    @cached_property
    def _fewest(self) -> Floats:
        own = sums(self.nearest, self.waste.load, len(self.waste.floor))
        return self.waste.needed(np.arange(len(own)), own)

    def appraise(self, site: Ints, zone: Ints, gain: Floats) -> tuple[Floats, Bools]:
        waste, count, width = self.waste, len(self.waste.floor), len(_TOLLS) + 1
        load = waste.load[zone]
        rate = gain / np.maximum(self.price * load, 1e-100)
        # The number of tolls at which each pair still gains.
        bears = np.ceil((rate + 1) * _STEPS).clip(0, width - 1).astype(np.intp)
        bears[self.nearest[zone] == site] = width - 1
        cells = site * width + bears
        gains, loads = (
            sums(cells, values, count * width).reshape(count, width)[:, :0:-1].cumsum(1)[:, ::-1]
            for values in (gain, load)
        )
        sites, free = np.arange(count), _STEPS
        gps = waste.needed(sites, loads[:, free])
        worths = gains + self.price * _TOLLS * (gps[:, None] - loads)
        toll = worths[:, : free + 1].argmin(axis=1)
        worth = worths[sites, toll]
        if waste.whole:
            worths -= self.price * _TOLLS
            shed = worths.argmin(axis=1)
            sheds = (gps > self._fewest) & (worths[sites, shed] > worth)
            toll, worth = np.where(sheds, shed, toll), np.where(sheds, worths[sites, shed], worth)
        return worth, bears > toll[site]
