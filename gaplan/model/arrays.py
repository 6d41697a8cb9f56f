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


def ranges(starts: Array, lengths: Array) -> Ints:
    """``arange(start, start + length)`` for each pair, joined."""
    ends = np.cumsum(lengths, dtype=np.intp)
    return np.repeat(starts - (ends - lengths), lengths) + np.arange(ends[-1] if len(ends) else 0)


def sums(labels: Array, weights: Array, size: int) -> Floats:
    """The total weight of each label from 0 to ``size - 1``."""
    return np.asarray(np.bincount(labels, weights, size), dtype=np.float64)


def mask(indices: Array, size: int) -> Bools:
    marked = np.zeros(size, dtype=bool)
    marked[indices] = True
    return marked
