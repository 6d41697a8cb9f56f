"""Repair of a set of open sites that breaks limits which are simple sums over sites."""

from __future__ import annotations

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Bools, Ints


def repair(problem: Problem, is_open: Bools, rng: np.random.Generator) -> Ints:
    """Close and open sites at random until the quotas and the limits on GPs can hold.

    Limits that depend on who goes where are left to the local search.
    """
    staffing = problem.staffing
    is_open = (is_open & problem.allowed) | problem.required
    limits = [(quota.uses, quota.most) for quota in problem.quotas]
    capped = problem.rules.max_clinics is not None  # which comes last
    limits.insert(len(limits) - capped, (staffing.whole_floor.astype(float), staffing.most_total))
    for uses, most in limits:
        over = uses[is_open].sum() - most
        if over > 0:
            helps = np.where(is_open, ~problem.required & (uses > 0), problem.allowed & (uses < 0))
            order = rng.permutation(np.flatnonzero(helps))
            is_open[order[: np.cumsum(np.abs(uses[order])).searchsorted(over) + 1]] ^= True

    def short() -> bool:
        return not is_open.any() or staffing.ceiling[is_open].sum() < staffing.least_total

    if short():
        for site in rng.permutation(np.flatnonzero(problem.allowed & ~is_open)):
            is_open[site] = all(uses[is_open].sum() + uses[site] <= most for uses, most in limits)
            if not short():
                break
    return is_open.nonzero()[0]
