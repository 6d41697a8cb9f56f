"""Lagrangian lower bounds on total travel, raised by subgradient ascent.

The rule that each zone goes to exactly one site is relaxed, with a multiplier for each zone. A
site's *gain* is the sum of ``max(0, multiplier - cost)`` over zones. The bound is the sum of the
multipliers less the greatest total gain of any allowed set of sites. Any multipliers are valid.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Bools, Floats, Ints, sums
from gaplan.support.clock import Clock

_HEADROOM = 0.3  # how far a multiplier may rise in one ascent, as a share of its scale
_MEMORY = 0.7  # the part of the last direction that is kept, which damps zigzags

Chooser = Callable[[Floats], Floats]
"""Solves the Lagrangian subproblem: from each site's gain, the share of it that is open."""


class SiteSubproblem(Protocol):
    """A rule for a site's Lagrangian gain by which it may refuse zones, or take some at a loss."""

    @property
    def margin(self) -> Floats:
        """For each zone, the most that its cost may exceed its multiplier where it is taken."""

    def solve(self, site: Ints, zone: Ints, saving: Floats) -> tuple[Floats, Bools]:
        """Return each site's gain, and which of these site-zone pairs contribute to it."""


@dataclass(frozen=True)
class DualState:
    """The zones' Lagrangian multipliers, their bound, and the state of the subgradient method.

    ``scale`` is the size of a sensible change in each multiplier. ``gain``, and ``opening``, how
    often a site was lately chosen, are for the sites of the last ascent.
    """

    multipliers: Floats
    scale: Floats
    step_size: float = 1.0
    bound: float = -np.inf
    gain: Floats = field(default_factory=lambda: np.empty(0))
    opening: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def around(cls, problem: Problem, sites: Ints) -> DualState:
        """Start each multiplier a little above the zone's cost in the plan that opens ``sites``."""
        first, second = (level.travel for level in problem.travel.ranked(sites, 2))
        second = np.where(np.isfinite(second), second, first)
        scale = np.maximum(second, max(float(second.mean()), 1e-9) / 4)
        return cls(
            problem.demand.travel_weight * (first + 0.3 * (second - first)),
            problem.demand.travel_weight * scale,
        )


def ascend(
    costs: Floats,
    ceiling: Floats,
    state: DualState,
    choose: Chooser,
    goal: tuple[float, float],
    steps: int,
    clock: Clock,
    fixed_costs: Floats | None = None,
    subproblem: SiteSubproblem | None = None,
) -> DualState:
    """Raise the Lagrangian bound by up to ``steps`` subgradient steps, and return the best state.

    ``goal`` is the target for the step size, and the bound at which to stop. ``costs`` is site by
    zone, and ``ceiling`` is each zone's cost at sites that are open already. ``fixed_costs`` are
    paid for each open site, and come off its gain.
    """
    (target, enough), scale = goal, state.scale
    multipliers = np.minimum(state.multipliers, ceiling)
    ceiling = np.minimum(
        ceiling, multipliers + _HEADROOM * scale
    )  # only pairs below this can count
    cells = (costs < (ceiling + subproblem.margin if subproblem else ceiling)).ravel().nonzero()[0]
    site, zone = np.divmod(cells, len(multipliers))
    cost, sizes = costs.ravel()[cells], np.bincount(site, minlength=len(costs))
    used = sizes.nonzero()[0]
    starts = (np.cumsum(sizes) - sizes)[used]
    best, step_size, stalled = DualState(multipliers, scale), state.step_size, 0
    direction, opening = np.zeros(len(multipliers)), np.zeros(len(costs))
    for step in range(steps):
        saving = multipliers[zone]
        saving -= cost
        if subproblem:
            gain, taken = subproblem.solve(site, zone, saving)
        else:
            gain, taken = np.zeros(len(costs)), saving > 0
            if len(used):
                gain[used] = np.add.reduceat(np.maximum(saving, 0, out=saving), starts)
        if fixed_costs is not None:
            gain -= fixed_costs
        chosen = choose(gain)
        bound = float(multipliers.sum() - gain @ chosen)
        opening += (chosen - opening) / min(step + 1, 10)
        if bound > best.bound:
            step_size = min(2.0, step_size * 1.1) if step else step_size
            best, stalled = DualState(multipliers, scale, step_size, bound, gain), 0
            if bound >= enough:
                break
        else:
            stalled += 1
            if stalled >= 5:
                step_size, stalled = step_size * 0.6, 0
        if clock.expired:
            break
        served = (taken & (chosen > 0).repeat(sizes)).nonzero()[0]
        subgradient = 1 - sums(zone[served], chosen[site[served]], len(multipliers))
        subgradient[(subgradient > 0) & (multipliers >= ceiling)] = 0
        if not subgradient.any():
            break
        direction = subgradient + _MEMORY * direction
        move = direction * scale
        multipliers = multipliers + move * (
            step_size * (target - bound) / max(float(move @ direction), 1e-300)
        )
        np.minimum(multipliers, ceiling, out=multipliers)
    return replace(best, step_size=step_size, opening=opening)
