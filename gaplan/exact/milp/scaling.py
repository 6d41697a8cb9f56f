"""A programme in units that suit a solver, whose tolerances are absolute.

With millions of people or dollars in a row, HiGHS fails, or calls a feasible model infeasible.
Units are powers of two, so scaling adds no error, and numbers of a usual size are left alone.
"""

from __future__ import annotations

import numpy as np

from gaplan.exact.milp.programme import ONE, Milp
from gaplan.support.arrays import Floats, sums

_LARGE, _HANDY = 2.0**18, 2.0**10  # in a row or a bound: what is scaled, and down to what
_LARGEST_COST, _LARGEST_CONSTANT = 2.0**24, 2.0**50
_PROHIBITIVE = 1e3  # times the objective to beat


class Scaled:
    """A MILP rescaled so that each variable counts in its ``units``, the objective in ``unit``."""

    def __init__(self, milp: Milp) -> None:
        from scipy.sparse import csr_array

        self.whole, self.senses = milp.whole, milp.senses
        self.units = _units(np.where(milp.whole | np.isinf(milp.high), 0, milp.high))
        self.low, self.high = milp.low / self.units, milp.high / self.units

        rows, columns, values = (np.concatenate(parts) for parts in zip(*milp.entries, strict=True))
        values, largest = values * self.units[columns], np.zeros(len(milp.sides))
        np.maximum.at(largest, rows, np.abs(values))
        by_row, shape = _units(largest), (len(milp.sides), len(milp.low))
        self.sides = milp.sides / by_row
        self.matrix = csr_array((values / by_row[rows], (rows, columns)), shape=shape)
        self.matrix.eliminate_zeros()

        costs = sums(milp.objective.variables, milp.objective.coefficients, shape[1]) * self.units
        costs[(milp.low == 0) & (milp.high == 0)] = 0
        if milp.to_beat > 0:  # a lower cost only relaxes the model, and leaves the others in view
            np.minimum(costs, _PROHIBITIVE * milp.to_beat, out=costs, where=milp.low == 0)
        over = np.abs(costs) / _LARGEST_COST
        over[ONE] = abs(costs[ONE]) / _LARGEST_CONSTANT
        self.unit = float(2 ** np.ceil(np.log2(max(over.max(), 1))))
        self.costs = costs / self.unit


def _units(largest: Floats) -> Floats:
    return np.where(largest > _LARGE, 2 ** np.ceil(np.log2(largest.clip(1) / _HANDY)), 1.0)
