"""Lagrangian multipliers fitted at one budget, and the bound that they give at every budget.

``lagrangian.ascent`` defines a site's *gain*, and ``surplus`` defines surplus GPs.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.diagram.rows import GPS, MONEY, Rows
from gaplan.exact.diagram.surplus import PricedSurplus, Surplus
from gaplan.exact.lagrangian.ascent import Chooser, DualState, ascend
from gaplan.exact.lagrangian.choices import fractional_knapsack, knapsack_bound
from gaplan.exact.milp.siting import usable_travel
from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats
from gaplan.support.clock import Clock

_ASCENTS, _STEPS = 8, 30
_DEAR = 0.6
"""Sites pay for surplus GPs only while all GPs' price is below this share of the multipliers."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Any plan's total travel is at least the ``multipliers``' sum less its sites' ``gain``."""

    multipliers: Floats
    gain: Floats
    surrogate: Floats
    """Weights that combine the constraint rows into one surrogate knapsack constraint."""
    rate: float
    """The dual value of the surrogate constraint: the gain from one more unit of room."""
    surplus: PricedSurplus | None = None
    net_gain: Floats | None = None
    """Each site's gain, less ``slope`` times the cost of the site and of its surplus GPs."""
    slope: float = 0.0
    """The total travel that a unit of money is taken to save."""

    @property
    def error(self) -> float:
        """An upper bound on the float error in any sum of these multipliers and gains."""
        size = np.abs(self.multipliers).sum() + self.gain.sum()
        return float(1e-15 * (len(self.gain) + 10) * size)

    def bounds(self, problem: Problem, rows: Rows) -> Floats:
        """Return the Lagrangian lower bound on total travel at each budget of ``rows``."""
        surrogates = [self.surrogate, *np.eye(len(self.surrogate))[rows.binding]]
        most = [knapsack_bound(one @ rows.uses, one @ rows.room, self.gain) for one in surrogates]
        if self.net_gain is not None:
            most.append(self.net_gain.clip(0).sum() + self.slope * spare_budget(problem, rows))
        return np.asarray(self.multipliers.sum() - self.error - np.min(most, axis=0))


def spare_budget(problem: Problem, rows: Rows) -> Floats:
    """Return what each budget leaves for sites and surplus GPs, once needed GPs are paid."""
    surplus = Surplus.of(problem)
    assert surplus
    rounding = problem.staffing.least_total - surplus.total + 1e-6
    return np.asarray(rows.room[MONEY] + problem.rules.gp_weight * rounding)


def relax_budget(problem: Problem, budget: float, plan: Plan, clock: Clock) -> Relaxation:
    """Fit multipliers for the least travel within ``budget``, given the best plan known there."""
    rows, ascent = Rows.of(problem, [budget]), _Ascent(problem, clock)
    knapsack, start = _Surrogate(rows, plan), DualState.around(problem, plan.sites)
    state = ascent.raised(start, knapsack.choose, plan.total_travel)
    surrogate, gain = knapsack.surrogate, state.gain
    uses = surrogate @ rows.uses
    passed_over = fractional_knapsack(uses, float(surrogate @ rows.room[:, 0]), gain) < 1
    rate = float((gain[passed_over] / uses[passed_over]).max(initial=0))
    plain = Relaxation(state.multipliers, gain, surrogate, rate)
    slope = rate * float(surrogate[:GPS].sum())
    surplus, gp_price = Surplus.of(problem), slope * problem.rules.gp_weight
    if (
        surplus is None
        or not 0 < gp_price * surplus.total < _DEAR * state.multipliers.sum()
        or clock.expired
    ):
        return plain
    aim = plan.total_travel + slope * float(spare_budget(problem, rows)[0])
    relaxed = replace(ascent.with_surplus(state, slope, aim), surrogate=surrogate, rate=rate)
    return max(plain, relaxed, key=lambda one: float(one.bounds(problem, rows)[0]))


def relax_weighted_sum(problem: Problem, slope: float, plan: Plan, clock: Clock) -> Relaxation:
    """Fit multipliers for travel plus ``slope`` times cost, given the best plan known in that."""
    ascent, start = _Ascent(problem, clock), DualState.around(problem, plan.sites)
    aim = plan.total_travel + slope * float(spare_budget(problem, Rows.of(problem, [plan.cost]))[0])
    return ascent.with_surplus(ascent.raised(start, _gainful, aim, slope), slope, aim)


class _Ascent:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._costs = usable_travel(problem) * problem.demand.travel_weight

    def raised(
        self,
        state: DualState,
        choose: Chooser,
        aim: float,
        slope: float = 0.0,
        surplus: PricedSurplus | None = None,
    ) -> DualState:
        costs, clock, goal = self._costs, self._clock, (aim, aim)
        no_ceiling = np.full(costs.shape[1], np.inf)
        fixed_costs = slope * self._problem.site_cost if slope else None
        for _ in range(_ASCENTS):
            state = ascend(
                costs, no_ceiling, state, choose, goal, _STEPS, clock, fixed_costs, surplus
            )
            if clock.expired or state.bound >= aim:
                break
        return state

    def with_surplus(self, state: DualState, slope: float, aim: float) -> Relaxation:
        """Continue the ascent from ``state``, charging sites for their cost and surplus GPs."""
        problem, costs, surplus = self._problem, self._costs, Surplus.of(self._problem)
        assert surplus
        nearest = usable_travel(problem).argmin(axis=0)
        priced = PricedSurplus(surplus, slope * problem.rules.gp_weight, nearest)
        state = self.raised(replace(state, step_size=1.0), _gainful, aim, slope, priced)
        multipliers = np.maximum(state.multipliers, costs.min(axis=0) - priced.margin)
        site, zone = (costs <= multipliers + priced.margin).nonzero()
        net = priced.solve(site, zone, multipliers[zone] - costs[site, zone])[0]
        net = (net - slope * problem.site_cost) * problem.allowed
        gain = np.maximum(multipliers - costs, 0).sum(axis=1)
        return Relaxation(multipliers, gain, np.empty(0), 0.0, priced, net, slope)


def _gainful(net: Floats) -> Floats:
    return (net > 0).astype(float)


class _Surrogate:
    """Solves the knapsack of a surrogate constraint, shifting its weights to violated rows."""

    def __init__(self, rows: Rows, plan: Plan) -> None:
        self._rows, self._count = rows.binding, len(rows.uses)
        sizes = np.abs(rows.uses[self._rows])
        self._scale = np.array([np.median(row[row > 0]) if row.any() else 1.0 for row in sizes])
        self._uses = rows.uses[self._rows] / self._scale[:, None]
        self._room = rows.room[self._rows, 0] / self._scale
        self._weights = np.exp((self._uses[:, plan.sites].sum(axis=1) - self._room).clip(-4, 0))
        self._steps = 0

    @property
    def surrogate(self) -> Floats:
        surrogate = np.zeros(self._count)
        surrogate[self._rows] = self._weights / self._scale
        return surrogate

    def choose(self, gain: Floats) -> Floats:
        chosen = fractional_knapsack(
            self._weights @ self._uses, float(self._weights @ self._room), gain
        )
        if len(self._rows) > 1:
            self._steps += 1
            broken = (self._uses @ chosen - self._room).clip(-1, 1)
            weights = self._weights * np.exp(broken * 6 / (20 + self._steps))
            self._weights = np.maximum(weights / weights.sum(), 1e-4)
        return chosen
