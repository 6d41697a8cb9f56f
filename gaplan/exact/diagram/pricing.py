"""Lagrangian prices that suit a band of budgets, and the bound that they give at any budget."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.diagram.rows import GPS, MONEY, Rows
from gaplan.exact.diagram.waste import PricedWaste, Waste
from gaplan.exact.lagrangian.ascent import Chooser, Prices, ascend
from gaplan.exact.lagrangian.choices import affordable, best_buy
from gaplan.exact.milp.siting import usable_travel
from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats
from gaplan.support.clock import Clock

_ASCENTS, _STEPS = 8, 30
_DEAR = 0.6
"""Where a patient's share of a GP costs over this share of a trip, sites trade all waste away."""


@dataclass(frozen=True, eq=False)
class Pricing:
    """Any plan travels at least the sum of the zones' ``prices`` less its sites' ``worth``."""

    prices: Floats
    worth: Floats
    blend: Floats
    """Weights that make the rows into the one that limits worth most."""
    rate: float
    """The worth that one more unit of that row would buy."""
    waste: PricedWaste | None = None
    net_worth: Floats | None = None
    """Each site's worth less the price of its waste and of its cost, both at ``slope``."""
    slope: float = 0.0
    """The total travel that a unit of money is taken to save."""

    @property
    def error(self) -> float:
        """More than the float error of any sum of these numbers."""
        size = np.abs(self.prices).sum() + self.worth.sum()
        return float(1e-15 * (len(self.worth) + 10) * size)

    def bounds(self, problem: Problem, rows: Rows) -> Floats:
        """On total travel, for each budget."""
        blends = [self.blend, *np.eye(len(self.blend))[rows.binding]]
        most = [affordable(one @ rows.uses, one @ rows.room, self.worth) for one in blends]
        if self.net_worth is not None:
            most.append(self.net_worth.clip(0).sum() + self.slope * unwasted(problem, rows))
        return np.asarray(self.prices.sum() - self.error - np.min(most, axis=0))


def unwasted(problem: Problem, rows: Rows) -> Floats:
    """What each budget leaves for sites and waste."""
    waste = Waste.of(problem)
    assert waste
    rounding = problem.staffing.least_total - waste.total + 1e-6
    return np.asarray(rows.room[MONEY] + problem.rules.gp_weight * rounding)


def price(problem: Problem, budget: float, plan: Plan, clock: Clock) -> Pricing:
    """For a budget, given the best plan known that it buys."""
    rows, ascent = Rows.of(problem, [budget]), _Ascent(problem, clock)
    blending, start = _Blending(rows, plan), Prices.around(problem, plan.sites)
    state = ascent.raised(start, blending.choose, plan.total_travel)
    blend, worth = blending.blend, state.worth
    uses = blend @ rows.uses
    passed_over = best_buy(uses, float(blend @ rows.room[:, 0]), worth) < 1
    rate = float((worth[passed_over] / uses[passed_over]).max(initial=0))
    plain, slope = Pricing(state.prices, worth, blend, rate), rate * float(blend[:GPS].sum())
    waste, gp_price = Waste.of(problem), slope * problem.rules.gp_weight
    if (
        waste is None
        or not 0 < gp_price * waste.total < _DEAR * state.prices.sum()
        or clock.expired
    ):
        return plain
    aim = plan.total_travel + slope * float(unwasted(problem, rows)[0])
    pricing = replace(ascent.with_waste(state, slope, aim), blend=blend, rate=rate)
    return max(plain, pricing, key=lambda one: float(one.bounds(problem, rows)[0]))


def price_at(problem: Problem, slope: float, plan: Plan, clock: Clock) -> Pricing:
    """For travel plus the slope times cost, given the best plan known."""
    ascent, start = _Ascent(problem, clock), Prices.around(problem, plan.sites)
    aim = plan.total_travel + slope * float(unwasted(problem, Rows.of(problem, [plan.cost]))[0])
    return ascent.with_waste(ascent.raised(start, _gainful, aim, slope), slope, aim)


class _Ascent:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._costs = usable_travel(problem) * problem.demand.travel_weight

    def raised(
        self,
        state: Prices,
        choose: Chooser,
        aim: float,
        slope: float = 0.0,
        waste: PricedWaste | None = None,
    ) -> Prices:
        costs, clock, goal = self._costs, self._clock, (aim, aim)
        no_ceiling = np.full(costs.shape[1], np.inf)
        tolls = slope * self._problem.site_cost if slope else None
        for _ in range(_ASCENTS):
            state = ascend(costs, no_ceiling, state, choose, goal, _STEPS, clock, tolls, waste)
            if clock.expired or state.bound >= aim:
                break
        return state

    def with_waste(self, state: Prices, slope: float, aim: float) -> Pricing:
        """Go on from these prices, to ones at which sites pay for their cost and their waste."""
        problem, costs, waste = self._problem, self._costs, Waste.of(self._problem)
        assert waste
        nearest = usable_travel(problem).argmin(axis=0)
        priced = PricedWaste(waste, slope * problem.rules.gp_weight, nearest)
        state = self.raised(replace(state, pace=1.0), _gainful, aim, slope, priced)
        prices = np.maximum(state.prices, costs.min(axis=0) - priced.margin)
        site, zone = (costs <= prices + priced.margin).nonzero()
        net = priced.appraise(site, zone, prices[zone] - costs[site, zone])[0]
        net = (net - slope * problem.site_cost) * problem.allowed
        worth = np.maximum(prices - costs, 0).sum(axis=1)
        return Pricing(prices, worth, np.empty(0), 0.0, priced, net, slope)


def _gainful(net: Floats) -> Floats:
    return (net > 0).astype(float)


class _Blending:
    """The worthiest sites within a blend of the rows, which shifts to those that they break."""

    def __init__(self, rows: Rows, plan: Plan) -> None:
        self._rows, self._count = rows.binding, len(rows.uses)
        sizes = np.abs(rows.uses[self._rows])
        self._scale = np.array([np.median(row[row > 0]) if row.any() else 1.0 for row in sizes])
        self._uses = rows.uses[self._rows] / self._scale[:, None]
        self._room = rows.room[self._rows, 0] / self._scale
        self._weights = np.exp((self._uses[:, plan.sites].sum(axis=1) - self._room).clip(-4, 0))
        self._steps = 0

    @property
    def blend(self) -> Floats:
        blend = np.zeros(self._count)
        blend[self._rows] = self._weights / self._scale
        return blend

    def choose(self, worth: Floats) -> Floats:
        chosen = best_buy(self._weights @ self._uses, float(self._weights @ self._room), worth)
        if len(self._rows) > 1:
            self._steps += 1
            broken = (self._uses @ chosen - self._room).clip(-1, 1)
            weights = self._weights * np.exp(broken * 6 / (20 + self._steps))
            self._weights = np.maximum(weights / weights.sum(), 1e-4)
        return chosen
