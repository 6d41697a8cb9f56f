"""Constraint propagation: the openings and closures that the limits force or forbid at a node."""

from __future__ import annotations

import math

import numpy as np

from gaplan.exact.changes.node import Costs, Node, Row
from gaplan.exact.changes.shortlist import Shortlist
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, MANY, Bools, Floats

_MOST_COVERS = 4
_Paid = tuple[Costs, Floats]
"""Each zone's weighted travel to each site, and the most that it has in any plan of a node."""


def budget_rows(node: Node, shortlist: Shortlist, paid: _Paid | None, *, tied: bool) -> list[Row]:
    """Return the limits on people displaced, cost and GPs as constraints on a node's changes.

    With no ``paid``, top-ups are left out. With ``tied``, no plan travels less than the shortlist's
    last, so only those that displace fewer matter.
    """
    problem, found = shortlist.problem, []
    lists, staffing, stated = problem.today.lists, problem.staffing, problem.rules.max_displaced
    most = min(
        math.inf if stated is None else stated + 1e-5,
        shortlist.most_displaced if tied else math.inf,
    )
    if most < math.inf:
        found.append(Row(lists[node.free], most - lists.sum() + lists[node.unchanged].sum()))
    if shortlist.budget == math.inf and staffing.most_total > MANY / 2:
        return found
    added = _top_ups(problem, node, *paid) if paid else np.zeros(problem.n_sites)
    limits = [(added, staffing.most_total - staffing.least_total + EPSILON)] * (
        staffing.most_total < MANY / 2
    )
    if shortlist.budget < math.inf:
        weight = problem.rules.gp_weight
        left = problem.spare(shortlist.budget) - weight * staffing.least_total
        limits.append((problem.site_cost + weight * added, left))
    return found + [
        Row(uses[node.free] * node.sign, room - uses[node.unchanged].sum()) for uses, room in limits
    ]


def _top_ups(problem: Problem, node: Node, costs: Costs, ceiling: Floats) -> Floats:
    """Bound each new site's top-up of GPs from below, as if it won every zone that it could."""
    added, staffing = np.zeros(problem.n_sites), problem.staffing
    if staffing.load is not None and not staffing.whole:
        sites = np.concatenate([node.fixed[problem.new[node.fixed]], node.new])
        if costs.rows is not None:
            sites = sites[:0] if problem.choice else sites[costs.rows[sites] > 0]
        if problem.choice and len(sites):
            shares = problem.choice.most_shares(sites, node.fixed, node.old, node.closes)
            most = staffing.posts.most_gps(shares) if staffing.posts else shares @ staffing.load
        else:
            most = (costs[sites] <= ceiling) @ costs.by_column(staffing.load)
        added[sites] = staffing.top_ups(sites, most)
    return added


def cover_rows(costs: Costs, node: Node) -> list[Row]:
    """Return constraints that a new site must reach the zones left out of reach by closures."""
    stranded = np.isinf(costs.least(node.unchanged))
    if not stranded.any():
        return []
    reach = np.unique(np.isfinite(costs[node.new][:, stranded]).T, axis=0)
    hardest = reach[reach.sum(axis=1).argsort(kind="stable")[:_MOST_COVERS]]
    return [Row(np.append(-1.0 * sites, np.zeros(len(node.old))), -1.0) for sites in hardest]


def implied_by_rows(node: Node, rows: list[Row]) -> tuple[Bools, Bools] | None:
    """Return the changes that ``rows`` force and those that they forbid, or None if infeasible."""
    made, barred = np.zeros((2, len(node.free)), dtype=bool)
    for row in rows:
        picked = node.cheapest(row.uses)
        spare = row.room - row.uses[picked].sum()
        if spare < 0:
            return None
        held = node.reduced_costs(row.uses, picked) > spare
        made, barred = made | (held & picked), barred | (held & ~picked)
    return None if (made & barred).any() else (made, barred)


def implied(costs: Costs, node: Node, most: Floats, rows: list[Row]) -> tuple[Bools, Bools] | None:
    """Return the changes forced and forbidden by ``rows`` and by reach, or None if infeasible."""
    if not (by_rows := implied_by_rows(node, rows)):
        return None
    made, barred = by_rows
    serves = np.isfinite(costs[node.free][:, np.isinf(most)])
    if not serves.any(axis=0).all():
        return None
    needed = serves[:, serves.sum(axis=0) == 1].any(axis=1)
    made, barred = made | (needed & (node.sign > 0)), barred | (needed & (node.sign < 0))
    return None if (made & barred).any() else (made, barred)
