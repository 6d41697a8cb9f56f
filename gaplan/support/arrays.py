"""Array types, and the rounding that every model shares."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Array = NDArray[Any]

EPSILON = 1e-9
"""The float error that roundings and comparisons allow."""

MANY = 10**9
"""Stands for a count with no limit."""


def ceil(values: ArrayLike) -> Ints:
    return np.asarray(np.ceil(np.subtract(values, EPSILON)), dtype=np.intp)


def floor(values: ArrayLike) -> Ints:
    return np.asarray(np.floor(np.add(values, EPSILON)), dtype=np.intp)


def given_or(given: Floats, otherwise: ArrayLike) -> Floats:
    """The values, with ``otherwise`` for each NaN."""
    return np.where(np.isnan(given), otherwise, given)


def or_one(totals: Floats) -> Floats:
    """Totals to divide by, where the shares of nothing are to be 0."""
    return np.where(totals > 0, totals, 1.0)


def ranges(starts: Array, lengths: Array) -> Ints:
    """``arange(start, start + length)`` for each pair, joined."""
    ends = lengths.cumsum(dtype=np.intp)
    offsets: Ints = (starts - (ends - lengths)).repeat(lengths)
    return offsets + np.arange(len(offsets))


def sums(labels: Array, weights: Array, size: int) -> Floats:
    """The total weight of each label from 0 to ``size - 1``."""
    return np.asarray(np.bincount(labels, weights, size), dtype=np.float64)


def distinct(labels: Ints) -> tuple[Ints, Ints]:
    """The different labels in rising order, and each one's place among them. None is below 0."""
    if not 0 < (size := labels.max(initial=-1) + 1) <= 8 * len(labels):
        return np.unique(labels, return_inverse=True)
    used = mask(labels, int(size))  # where most are used, this is quicker than sorting
    return np.flatnonzero(used), (used.cumsum() - 1)[labels]


def mask(indices: Array, size: int) -> Bools:
    marked = np.zeros(size, dtype=bool)
    marked[indices] = True
    return marked


class Lookup:
    """Finds the filled cells of a large, nearly empty table, without clearing one each time."""

    def __init__(self) -> None:
        self._places = np.empty(0, dtype=np.int32)

    def find(self, filled: Ints, wanted: Ints) -> Ints:
        """Each wanted cell's place among ``filled``, or -1. ``filled`` ends with the last cell."""
        if filled[-1] >= len(self._places):
            self._places = np.full(filled[-1] * 5 // 4 + 1, -1, dtype=np.int32)
        self._places[filled] = np.arange(len(filled), dtype=np.int32)
        found = self._places.take(wanted)
        self._places[filled] = -1
        return found.astype(np.intp)
