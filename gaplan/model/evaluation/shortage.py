"""Whether practices have the GPs for their workload, for one plan or for many."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gaplan.model.rules import Rules
from gaplan.support.arrays import EPSILON, Bools, Floats

MEASURES = ("gps_short", "overloaded", "strain", "burden")
_STRAIN_WEIGHT = 120  # minutes, so that a practice with half its GPs weighs as 30 more of travel


def safe_ratio(rules: Rules) -> float:
    return rules.safe_ratio or 1.5 * rules.target_ratio


def strain_weight(rules: Rules, unit: str) -> float | None:
    """The default suits only travel in minutes."""
    return _STRAIN_WEIGHT if rules.strain_weight is None and unit == "min" else rules.strain_weight


@dataclass(frozen=True, eq=False)
class Shortage:
    """The last axis of each array is by practice. Totals leave out a practice whose GPs are NaN."""

    patients: Floats
    workload: Floats
    gps: Floats
    rules: Rules

    @property
    def panel(self) -> Floats:
        """The workload per GP: ``inf`` with a workload and no GP, and NaN with neither."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.workload / self.gps

    @property
    def short(self) -> Floats:
        """The GPs that each practice lacks at the target ratio."""
        short = self.workload / self.rules.target_ratio - self.gps
        return np.where(short < EPSILON, 0.0, short)

    @property
    def is_overloaded(self) -> Bools:
        return np.asarray(self.workload / safe_ratio(self.rules) > self.gps + EPSILON)

    @property
    def gps_short(self) -> Any:
        return np.nansum(self.short, axis=-1)

    @property
    def overloaded(self) -> Any:
        """The patients of the practices that are above the safe ratio."""
        return (self.patients * self.is_overloaded).sum(axis=-1)

    @property
    def strain(self) -> Any:
        """The mean, weighted by workload, of the square of the share of its GPs that one lacks."""
        workload = np.where(np.isnan(self.gps), 0, self.workload)
        lacked = self.short * self.rules.target_ratio / np.maximum(workload, EPSILON)
        squares = np.nansum(workload * np.minimum(lacked, 1) ** 2, axis=-1)
        return squares / np.maximum(workload.sum(axis=-1), EPSILON)
