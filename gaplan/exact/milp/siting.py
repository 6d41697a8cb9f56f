"""The rows that every model shares: which sites may open, and how many."""

from __future__ import annotations

import numpy as np

from gaplan.exact.milp.adapter import Outcome, Solver, solve
from gaplan.exact.milp.programme import Linear, Milp, total
from gaplan.model.problem import Problem
from gaplan.support.arrays import Bools, Floats, Ints, sums


def usable_travel(problem: Problem) -> Floats:
    """Return the site-zone travel matrix, with ``inf`` for forbidden sites and beyond reach."""
    times = problem.travel.matrix()
    usable = (times <= problem.reach) & problem.allowed[:, None]
    return times if usable.all() else np.where(usable, times, np.inf)


def open_sites(milp: Milp, problem: Problem, p: int | None = None, *, reach: bool = True) -> Ints:
    """Add a binary for each site, with the limits on count, quotas and, if set, ``reach``."""
    sites = milp.variables(problem.n_sites, problem.required, problem.allowed, whole=True)
    milp.require(total(sites), *((">=", 1) if p is None else ("==", p)))
    for quota in reversed(problem.quotas):
        milp.require(total(sites, quota.uses), "<=", quota.most)
    if reach:
        reaches = problem.travel.matrix() <= problem.reach
        cover(milp, sites, reaches[:, ~reaches.all(axis=0)])
    return sites


def solve_within_quotas(milp: Milp, sites: Ints, problem: Problem, solver: Solver) -> Outcome:
    """Solve a MILP, cutting off any set of sites that meets a quota only by solver tolerance."""
    while (outcome := solve(milp, solver)).values is not None:
        opened = chosen(outcome.values, sites)
        if not any(quota.excess(opened) for quota in problem.quotas):
            break
        milp.exclude(sites, opened)
    return outcome


def cover(milp: Milp, sites: Ints, covers: Bools) -> None:
    """Require each zone, a column of ``covers``, to have an open site that covers it."""
    sets, _ = distinct(covers)
    row, site = sets.nonzero()
    milp.grouped(len(sets), [(row, sites[site], 1)], ">=", 1)


def uncovered(milp: Milp, sites: Ints, covers: Bools, people: Floats) -> Linear:
    """Return an expression that is at least the number of people whom no open site covers."""
    sets, group = distinct(covers)
    missed, (row, site) = milp.variables(len(sets)), sets.nonzero()
    milp.grouped(len(sets), [(row, sites[site], 1), (np.arange(len(sets)), missed, 1)], ">=", 1)
    return total(missed, sums(group, people, len(sets)))


def chosen(values: Floats, sites: Ints) -> Ints:
    return np.flatnonzero(values[sites] > 0.5)


def distinct(covers: Bools) -> tuple[Bools, Ints]:
    """Group zones by the set of sites that covers them. Return the sets and each zone's group."""
    _, first, group = np.unique(
        np.packbits(covers.T, axis=1), axis=0, return_index=True, return_inverse=True
    )
    return covers.T[first], group.ravel()
