"""The worthiest choice of sites, which is the inner problem of the Lagrangian bound."""

from __future__ import annotations

import numpy as np

from gaplan.support.arrays import Bools, Floats, Ints


class Count:
    """Exactly ``count`` sites."""

    def __init__(self, count: int) -> None:
        self.count = count

    def choose(self, worth: Floats) -> Floats:
        chosen = np.zeros(len(worth))
        chosen[worth.argpartition(-self.count)[-self.count :]] = 1
        return chosen

    def regrets(self, worth: Floats, inside: Bools) -> Floats:
        """The worth lost if each site were made to change sides."""
        return np.asarray(
            np.where(inside, worth - worth[~inside].max(), worth[inside].min() - worth)
        )


def affordable(outlay: Floats, budget: Floats, worth: Floats) -> Floats:
    """The most worth that each budget buys, if a part of a site can be bought."""
    order, spent = _by_value(outlay, worth)
    bought = np.cumsum(np.append(worth[outlay <= 0].sum(), worth[order]))
    return np.asarray(np.interp(budget, spent, bought))


def best_buy(outlay: Floats, budget: float, worth: Floats) -> Floats:
    """How far each site is open in the choice that :func:`affordable` values."""
    order, spent = _by_value(outlay, worth)
    chosen = np.ones(len(worth))
    chosen[order] = (budget - spent[:-1]).clip(0, outlay[order]) / outlay[order]
    return chosen


def _by_value(outlay: Floats, worth: Floats) -> tuple[Ints, Floats]:
    """The sites that cost anything, best value first, and the outlay before and after each."""
    paid = np.flatnonzero(outlay > 0)
    order = paid[np.argsort(-worth[paid] / outlay[paid])]
    return order, np.cumsum(np.append(outlay[outlay <= 0].sum(), outlay[order]))
