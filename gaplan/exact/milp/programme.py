"""A mixed-integer programme held as arrays, always minimised. Variables are numbers from 0."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gaplan.support.arrays import Array, Floats, Ints, mask

ONE = 0
"""The variable that is fixed at 1. It carries constants, which solvers treat in different ways."""

_BASE = 4096


@dataclass(frozen=True)
class Linear:
    """A sum of variables, each times a coefficient. A variable may appear more than once."""

    variables: Ints
    coefficients: Floats

    def __add__(self, other: Linear) -> Linear:
        return Linear(
            np.concatenate([self.variables, other.variables]),
            np.concatenate([self.coefficients, other.coefficients]),
        )

    def __mul__(self, factor: float) -> Linear:
        return Linear(self.variables, self.coefficients * factor)

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1


def total(variables: ArrayLike, coefficients: ArrayLike = 1.0) -> Linear:
    variables, coefficients = np.broadcast_arrays(variables, coefficients)
    return Linear(variables.ravel().astype(np.intp), coefficients.ravel().astype(np.float64))


class Milp:
    """A MILP under construction, as (row, variable, coefficient) triples. Repeats add up."""

    def __init__(self) -> None:
        self.low, self.high = np.ones(1), np.ones(1)
        self.whole = np.zeros(1, dtype=bool)
        self.objective = total(ONE, 0.0)
        self.to_beat = np.inf
        """The incumbent's objective, which tells the scaling what size of cost can matter."""
        self.entries: list[tuple[Array, Array, Array]] = []
        self.senses: list[str] = []
        self.sides: list[float] = []

    def variables(
        self, count: int, low: ArrayLike = 0, high: ArrayLike = 1, *, whole: ArrayLike = False
    ) -> Ints:
        first = len(self.low)
        self.low = np.append(self.low, np.broadcast_to(low, count))
        self.high = np.append(self.high, np.broadcast_to(high, count))
        self.whole = np.append(self.whole, np.broadcast_to(whole, count))
        return np.arange(first, first + count)

    def require(self, expression: Linear, sense: str, side: float) -> None:
        """Add the constraint ``expression sense side``. ``sense`` is ``<=``, ``>=`` or ``==``."""
        self.grouped(1, [(0, expression.variables, expression.coefficients)], sense, side)

    def require_exactly(self, expression: Linear, most: float, unit: float) -> None:
        """Require a sum of integer variables to be at most ``most``, exactly to the ``unit``.

        A solver would let a cent in millions through one row. So the sum is written as on paper,
        with a row for each digit and a whole variable for what it carries to the next.
        """
        weights, room = np.rint(expression.coefficients / unit), float(np.floor(most / unit))
        carried = total(ONE, 0.0)
        while np.abs(weights).max() > _BASE:
            (weights, digits), (room, last) = np.divmod(weights, _BASE), divmod(room, _BASE)
            carry = total(self.variables(1, 0, np.inf, whole=True))
            self.require(Linear(expression.variables, digits) + carried - carry * _BASE, "<=", last)
            carried = carry
        self.require(Linear(expression.variables, weights) + carried, "<=", room)

    def exclude(self, binaries: Ints, ones: Ints) -> None:
        """Add a no-good cut against the solution where just the binaries at ``ones`` are 1."""
        signs = np.where(mask(ones, len(binaries)), 1, -1)
        self.require(total(binaries, signs), "<=", len(ones) - 1)

    def each(self, terms: list[tuple[Ints, ArrayLike]], sense: str, side: ArrayLike) -> None:
        """Add a constraint for each index of the terms' arrays of variables and coefficients."""
        rows = np.arange(len(terms[0][0]))
        self.grouped(len(rows), [(rows, *term) for term in terms], sense, side)

    def grouped(
        self,
        count: int,
        terms: list[tuple[ArrayLike, ArrayLike, ArrayLike]],
        sense: str,
        side: ArrayLike,
    ) -> None:
        """Add ``count`` constraints, from terms of row number, variable and coefficient."""
        for term in terms:
            row, variable, coefficient = (part.ravel() for part in np.broadcast_arrays(*term))
            self.entries.append((row + len(self.sides), variable, coefficient.astype(np.float64)))
        self.senses += [sense] * count
        self.sides += np.broadcast_to(side, count).astype(np.float64).tolist()
