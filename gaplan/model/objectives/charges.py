"""A linear objective as the mean travel of another problem, which the fast methods then solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gaplan.model.problem import Problem
from gaplan.model.travel import DenseTravel
from gaplan.support.arrays import Floats

_FAINT = 1e-20


def charged(problem: Problem, charges: Callable[[Floats], Floats], tie_break: float = 0) -> Problem:
    """``problem`` has no empty zones. Its rules keep the real travel, and choice is left out.

    With a ``tie_break``, that share of a typical charge goes with travel. With none, charges are
    only nudged apart, by their last bits, where it matters which of two clinics is the nearer.
    """
    travel = problem.travel.matrix()
    reached = np.isfinite(travel)
    trips = np.where(reached, travel, 0.0)
    values = charges(trips)
    if tie_break:
        least = np.where(reached, travel, trips.max()).min(axis=0)
        usual = 2 * np.quantile(least, 0.9) or trips.max() or 1.0
        values = values + tie_break * np.minimum(trips / usual, 1e3) * max(
            charges(np.full_like(least, usual)).mean(), 0.1
        )
    if problem.staffing.follows_patients or problem.capacity is not None or problem.can_strand:
        order = np.argsort(travel, axis=0, kind="stable")
        rank = np.empty_like(order)
        np.put_along_axis(rank, order, np.arange(len(order))[:, None], axis=0)
        values = values + rank * np.maximum(2 * np.spacing(values), _FAINT)
    plain = problem.without_choice()  # which settles whom a closure displaces
    return replace(plain, travel=DenseTravel(np.where(reached, values, np.inf)), real=plain)
