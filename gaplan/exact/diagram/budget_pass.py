"""One pass of a decision diagram, which opens or closes each site in turn for a band of budgets.

A label, or partial plan, is dropped if another of its state costs and travels no more, or if its
Lagrangian bound improves the front at no budget. Beyond a given width the labels with the worst
bounds are dropped too, and their bounds become the band's. A wide enough pass is a proof.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.exact.diagram.completion import CompletionBound
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.relaxation import Relaxation
from gaplan.exact.diagram.rows import GPS, MONEY, Rows, suffix_sums
from gaplan.exact.diagram.states import States
from gaplan.exact.diagram.surplus import Surplus
from gaplan.model.problem import Problem
from gaplan.support.arrays import MANY, Bools, Floats, Ints
from gaplan.support.clock import Clock

_PRIMAL_DIVISOR = 8  # 1/8 of the width stays filled, to find better plans once the bound is lost


@dataclass(frozen=True)
class PassResult:
    """A pass's result: any plan is dominated by one of ``plans``, or meets its budget's bound.

    ``costs`` and ``travels`` are lower bounds. Exact evaluation may find that a plan has more, or
    breaks a rule that the diagram cannot follow.
    """

    bounds: Floats
    plans: list[Ints]
    costs: Floats
    travels: Floats
    truncated: bool
    """Whether labels were dropped for want of width or time."""


def budget_pass(
    problem: Problem,
    ranking: Ranking,
    rows: Rows,
    cutoffs: Floats,
    relaxed: Relaxation,
    order: Ints,
    width: int,
    clock: Clock,
) -> PassResult:
    """Look for plans with less travel than each budget's cutoff, deciding sites in ``order``."""
    states = States(problem, ranking, relaxed, order)
    completion = CompletionBound(problem, rows, relaxed, order)
    surplus, weight, uses = Surplus.of(problem), problem.rules.gp_weight, rows.uses[:, order]
    # Below these, what a plan has used of a row cannot come to matter.
    harmless = rows.room.min(axis=1)[:, None] - suffix_sums(uses.clip(0))
    if weight and not surplus:
        harmless[GPS] = np.minimum(
            harmless[GPS], problem.staffing.least_total - suffix_sums(uses[GPS])
        )
    capped = surplus is not None and problem.staffing.most_total < MANY / 2

    state: Ints = np.zeros(1, dtype=np.intp)
    paid = np.array([states.start - relaxed.error])
    used, extra_gps = np.zeros((len(uses), 1)), np.zeros(1)
    bounds, truncated, trail = np.full(len(cutoffs), np.inf), False, []
    for level, site in enumerate(order.tolist()):
        count, pending = len(state), states.pending[state]
        child = np.concatenate([state, state + len(states)])
        paid, extra_gps = np.tile(paid, 2) + states.changes()[child], np.tile(extra_gps, 2)
        used = np.hstack([used, used + uses[:, level, None]])
        if problem.required[site]:
            paid[:count] = np.inf
        least = paid - completion.most_gain(level + 1, used, extra_gps + np.tile(pending, 2))
        room = 0 if clock.expired else width
        # No plan can raise a budget's bound once one with a lower bound has been dropped.
        keep, full = _promising(least, np.minimum(cutoffs, bounds), cutoffs, room)
        if (truncated := truncated or full) and keep.sum() < room // _PRIMAL_DIVISOR:
            keep |= _promising(least, cutoffs, cutoffs, room // _PRIMAL_DIVISOR)[0]
        np.minimum(bounds, least.min(axis=1, where=~keep, initial=np.inf), out=bounds)
        if not len(kept := keep.nonzero()[0]):
            return PassResult(bounds, [], np.empty(0), np.empty(0), truncated)
        children, which = np.unique(child[kept], return_inverse=True)
        state, more = states.advance(children)
        fits = np.isfinite(more[which])
        kept, which = kept[fits], which[fits]
        state, paid = state[which], paid[kept]
        used, extra_gps = used[:, kept], extra_gps[kept] + more[which]
        alike = [
            state,
            *np.maximum(used[GPS:], harmless[GPS:, level + 1, None]),
            *[extra_gps] * capped,
        ]
        best = _nondominated(np.array(alike), used[MONEY] + weight * extra_gps, paid)
        state, paid, used, extra_gps = state[best], paid[best], used[:, best], extra_gps[best]
        trail.append(np.divmod(kept[best], count))
        if not len(best):
            break
    gps = surplus.gps(extra_gps) if surplus else np.maximum(used[GPS], problem.staffing.least_total)
    costs = problem.fixed_cost + used[MONEY] + weight * gps
    at = np.flatnonzero(gps <= problem.staffing.most_total + 1e-6)
    return PassResult(bounds, traced(trail, order, at), costs[at], paid[at], truncated)


def _promising(least: Floats, bars: Floats, cutoffs: Floats, most: int) -> tuple[Bools, bool]:
    """Keep up to ``most`` labels with a bound below ``bars``, and say whether any were cut."""
    shares = least / np.maximum(cutoffs, 1e-100)[:, None]
    best = shares.min(axis=0, where=least < bars[:, None], initial=np.inf)
    chosen = np.isfinite(best)
    if full := bool(chosen.sum() > most):
        chosen[best.argpartition(most)[most:]] = False
    return chosen, full


def _nondominated(keys: Floats, cost: Floats, travel: Floats) -> Ints:
    """Return the labels that no other with the same ``keys`` dominates in cost and travel."""
    keys = keys[(keys != keys[:, :1]).any(axis=1)]
    by_travel = np.argsort(travel, kind="stable")
    rank = np.lexsort((cost[by_travel], *keys[:, by_travel]))
    order = by_travel[rank]
    rank[1:] -= len(rank) * np.diff(keys[:, order]).any(axis=0).cumsum()
    return np.asarray(order[rank == np.minimum.accumulate(rank)])


def traced(trail: list[tuple[Ints, Ints]], order: Ints, at: Ints) -> list[Ints]:
    """Trace the final labels ``at`` back through each level's decisions to their open sites."""
    is_open = np.zeros((len(at), len(order)), dtype=bool)
    for level, (opened, parent) in reversed(list(enumerate(trail))):
        is_open[:, level], at = opened[at], parent[at]
    return [np.sort(order[row]) for row in is_open]
