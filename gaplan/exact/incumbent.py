"""The incumbent: the best plan that a solve has found, with a lower bound on the optimum."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from gaplan.support.arrays import Ints

TOLERANCE = 1e-9
"""Objectives that differ by less than this share count as equal."""


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best plan found for a minimised objective, its ``value``, and a lower ``bound``.

    ``value`` is ``inf`` until a plan is found, and ``bound`` is ``inf`` if none exists.
    """

    sites: Ints | None = None
    value: float = math.inf
    bound: float = -math.inf
    assigned: Ints | None = None
    gps: Ints | None = None
    night_sites: Ints | None = None

    @property
    def impossible(self) -> bool:
        return self.bound == math.inf

    def cutoff(self, gap: float = 0.0) -> float:
        """Return the value that a plan must be below to beat this one by the relative ``gap``."""
        if self.sites is None:
            return math.inf
        return self.value - max(gap, TOLERANCE) * abs(self.value) - 1e-12

    def within(self, gap: float = 0.0) -> bool:
        """Return whether the bound proves this plan optimal to ``gap``, or that none exists."""
        return self.bound >= self.cutoff(gap)

    def bounded(self, bound: float) -> Incumbent:
        return replace(self, bound=min(max(self.bound, bound), self.value))

    def better(self, other: Incumbent) -> Incumbent:
        """Return the better of two incumbents' plans, with this incumbent's lower bound."""
        return (
            replace(other, bound=min(self.bound, other.value)) if other.value < self.value else self
        )


def same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def verdict(found: Incumbent, scale: float = 1.0) -> dict[str, Any]:
    """Report a solve's status, objective, bound and gap, as a share of the larger of the two."""
    bound = found.value if found.within() else found.bound
    bound = max(bound, 0.0) if scale > 0 else bound
    gap = (found.value - bound) / max(abs(found.value), abs(bound), 1e-300)
    status = "optimal" if found.within() else "feasible"
    return {
        "status": status,
        "objective": found.value * scale + 0.0,
        "bound": bound * scale + 0.0,
        "gap": gap,
    }
