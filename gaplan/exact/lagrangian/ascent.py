"""Lower bounds on total travel, from pricing each zone's need for a clinic.

Drop the rule that each zone goes to exactly one site, and pay it a price instead. Each site then
has a worth, the sum of what its zones would gain, and the best sites are simply the worthiest.
Any prices give a valid bound; subgradient steps look for the best.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Bools, Floats, Ints, sums
from gaplan.support.clock import Clock

_HEADROOM = 0.3  # how far a price may rise in one ascent, as a share of its scale
_MEMORY = 0.7  # the part of the last direction that is kept, which damps zigzags

Chooser = Callable[[Floats], Floats]
"""From the worth of each site, how far each is open in the worthiest choice."""


class Appraiser(Protocol):
    """Another rule for a site's worth, by which it may turn a gain down or take a loss."""

    @property
    def margin(self) -> Floats:
        """The greatest loss at which a site might take each zone."""

    def appraise(self, site: Ints, zone: Ints, gain: Floats) -> tuple[Floats, Bools]:
        """Each site's worth, and which of these pairs make it up."""


@dataclass(frozen=True)
class Prices:
    """The state of an ascent.

    ``scale`` is the size of a sensible change in each zone's price. ``worth``, and ``opening``,
    how often a site was lately chosen, are for the sites of the last ascent.
    """

    prices: Floats
    scale: Floats
    pace: float = 1.0
    bound: float = -np.inf
    worth: Floats = field(default_factory=lambda: np.empty(0))
    opening: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def around(cls, problem: Problem, sites: Ints) -> Prices:
        """Prices that suit a good plan: a little above what each zone pays in it."""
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
    state: Prices,
    choose: Chooser,
    goal: tuple[float, float],
    steps: int,
    clock: Clock,
    tolls: Floats | None = None,
    appraiser: Appraiser | None = None,
) -> Prices:
    """Raise the bound. ``goal`` is the value to aim at, and the one that is enough to stop.

    ``costs`` is site by zone, and ``ceiling`` is what each zone pays at most, through sites that
    are open already. ``tolls`` are paid for each open site, and come off its worth.
    """
    (target, enough), scale = goal, state.scale
    prices = np.minimum(state.prices, ceiling)
    ceiling = np.minimum(ceiling, prices + _HEADROOM * scale)  # only pairs below this can count
    cells = (costs < (ceiling + appraiser.margin if appraiser else ceiling)).ravel().nonzero()[0]
    site, zone = np.divmod(cells, len(prices))
    cost, sizes = costs.ravel()[cells], np.bincount(site, minlength=len(costs))
    used = sizes.nonzero()[0]
    starts = (np.cumsum(sizes) - sizes)[used]
    best, pace, stalled = Prices(prices, scale), state.pace, 0
    direction, opening = np.zeros(len(prices)), np.zeros(len(costs))
    for step in range(steps):
        gain = prices[zone]
        gain -= cost
        if appraiser:
            worth, taken = appraiser.appraise(site, zone, gain)
        else:
            worth, taken = np.zeros(len(costs)), gain > 0
            if len(used):
                worth[used] = np.add.reduceat(np.maximum(gain, 0, out=gain), starts)
        if tolls is not None:
            worth -= tolls
        chosen = choose(worth)
        bound = float(prices.sum() - worth @ chosen)
        opening += (chosen - opening) / min(step + 1, 10)
        if bound > best.bound:
            pace = min(2.0, pace * 1.1) if step else pace
            best, stalled = Prices(prices, scale, pace, bound, worth), 0
            if bound >= enough:
                break
        else:
            stalled += 1
            if stalled >= 5:
                pace, stalled = pace * 0.6, 0
        if clock.expired:
            break
        served = (taken & (chosen > 0).repeat(sizes)).nonzero()[0]
        slope = 1 - sums(zone[served], chosen[site[served]], len(prices))
        slope[(slope > 0) & (prices >= ceiling)] = 0
        if not slope.any():
            break
        direction = slope + _MEMORY * direction
        move = direction * scale
        prices = prices + move * (pace * (target - bound) / max(float(move @ direction), 1e-300))
        np.minimum(prices, ceiling, out=prices)
    return replace(best, pace=pace, opening=opening)
