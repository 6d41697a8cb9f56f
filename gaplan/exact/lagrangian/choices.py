"""The Lagrangian subproblem: choosing the sites of most gain, by count or within a budget."""

from __future__ import annotations

import numpy as np

from gaplan.support.arrays import Bools, Floats, Ints


class Cardinality:
    """The subproblem of opening exactly ``count`` sites, solved by taking the greatest gains."""

    def __init__(self, count: int) -> None:
        self.count = count

    def choose(self, gain: Floats) -> Floats:
        chosen = np.zeros(len(gain))
        chosen[gain.argpartition(-self.count)[-self.count :]] = 1
        return chosen

    def reduced_costs(self, gain: Floats, inside: Bools) -> Floats:
        """Return the gain lost by forcing each chosen site closed, or each other site open."""
        return np.asarray(np.where(inside, gain - gain[~inside].max(), gain[inside].min() - gain))


def knapsack_bound(outlay: Floats, budget: Floats, gain: Floats) -> Floats:
    """Return the fractional knapsack bound on the sites' total gain within each budget."""
    order, spent = _by_value(outlay, gain)
    bought = np.cumsum(np.append(gain[outlay <= 0].sum(), gain[order]))
    return np.asarray(np.interp(budget, spent, bought))


def fractional_knapsack(outlay: Floats, budget: float, gain: Floats) -> Floats:
    """Solve the fractional knapsack of sites within a budget, giving each one's open share."""
    order, spent = _by_value(outlay, gain)
    chosen = np.ones(len(gain))
    chosen[order] = (budget - spent[:-1]).clip(0, outlay[order]) / outlay[order]
    return chosen


def _by_value(outlay: Floats, gain: Floats) -> tuple[Ints, Floats]:
    """Sort the sites that cost anything by gain per cost, and give the cumulative outlay."""
    paid = np.flatnonzero(outlay > 0)
    order = paid[np.argsort(-gain[paid] / outlay[paid])]
    return order, np.cumsum(np.append(outlay[outlay <= 0].sum(), outlay[order]))
