"""A pass of the decision diagram that minimises a weighted sum of travel and cost.

Where GPs come in whole panels few labels share a state, so a pass for budgets is soon truncated.
With one objective a state needs only its best label, which also dominates those of similar states
that are further behind than their unfilled panels could make up.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.exact.diagram.budget_pass import traced
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.relaxation import Relaxation
from gaplan.exact.diagram.rows import suffix_sums
from gaplan.exact.diagram.states import States
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock

_LEADERS = 4  # in each kind of state, the best few are compared with the rest


class WeightedSumResult(NamedTuple):
    """A lower bound, ``least``, on travel plus the weighted cost of sites and surplus GPs.

    Limits on the region as a whole are ignored, so the ``plans`` may break them.
    """

    least: float
    plans: list[Ints]
    truncated: bool


def minimise_weighted_sum(
    problem: Problem,
    ranking: Ranking,
    cutoff: float,
    relaxed: Relaxation,
    order: Ints,
    width: int,
    clock: Clock,
) -> WeightedSumResult:
    """Look for plans whose weighted sum is below ``cutoff``, deciding the sites in ``order``."""
    states, fixed_costs = (
        States(problem, ranking, relaxed, order),
        relaxed.slope * problem.site_cost,
    )
    assert relaxed.net_gain is not None
    ahead = suffix_sums(relaxed.net_gain[order].clip(0))
    gp_price = relaxed.slope * problem.rules.gp_weight
    error = relaxed.error + 1e-15 * (len(order) + 10) * float(np.abs(fixed_costs[order]).sum())
    state: Ints = np.zeros(1, dtype=np.intp)
    value, bound, trail = np.array([states.start - error]), cutoff, []
    for level, site in enumerate(order.tolist()):
        count, child = len(state), np.concatenate([state, state + len(states)])
        value = np.concatenate([value, value + fixed_costs[site]]) + states.changes()[child]
        if problem.required[site]:
            value[:count] = np.inf
        least = value + gp_price * np.tile(states.pending[state], 2) - ahead[level + 1]
        kept, room = np.flatnonzero(least < bound), 0 if clock.expired else width
        if len(kept) > room:
            by_bound = least.argpartition(room)
            kept, bound = by_bound[:room], float(least[by_bound[room]])
        if not len(kept):
            return WeightedSumResult(bound, [], bound < cutoff)
        kept = kept[child[kept].argsort()]
        state, extra_gps = states.advance(child[kept])
        value = value[kept] + gp_price * extra_gps
        best = _nondominated(states, state, value, gp_price)
        state, value = state[best], value[best]
        trail.append(np.divmod(kept[best], count))
    at = np.flatnonzero(value < bound)
    return WeightedSumResult(
        float(value.min(initial=bound)), traced(trail, order, at), bound < cutoff
    )


def _nondominated(states: States, state: Ints, value: Floats, gp_price: float) -> Ints:
    """Return the labels that are not dominated by the best few of their kind of state."""
    by_value = value.argsort(kind="stable")
    rest, leaders = by_value[np.sort(np.unique(state[by_value], return_index=True)[1])], []
    for _ in range(_LEADERS):
        _, first, kind = np.unique(states.kind[state[rest]], True, True)
        leaders.append(rest[first])
        rest, leader = np.delete(rest, first), np.delete(rest[first][kind], first)
        excess = states.excess(state[leader], state[rest])
        rest = rest[value[leader] + gp_price * excess > value[rest]]
    return np.concatenate([*leaders, rest])
