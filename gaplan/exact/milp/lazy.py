"""Solving a MILP by adding near sites and no-good cuts until its solution is a true plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gaplan.exact.incumbent import Incumbent, same
from gaplan.exact.milp.adapter import Solver, solve
from gaplan.exact.milp.allocation import Allocation, NearSites, Pairs, Steps, close_ties
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.siting import chosen
from gaplan.support.arrays import Ints


@dataclass(frozen=True)
class Layer:
    """Some binaries, such as the open sites, and any near sites over which travel is modelled."""

    sites: Ints
    near: NearSites | None = None


def to_nearest(
    milp: Milp, near: NearSites, sites: Ints, solver: Solver, nearest: str | None = None
) -> Allocation:
    """Model each zone's trip to its nearest open site, by ``Steps`` or, if plain, by ``Pairs``."""
    if solver.plain:
        near.widen_fully()
        return Pairs(milp, near, sites, nearest=nearest, whole=nearest == "any")
    if nearest != "first":
        close_ties(near)
    return Steps(milp, near, sites, nearest)


def minimise(
    build: Callable[[Milp], Sequence[Layer]],
    score: Callable[..., Incumbent],
    best: Incumbent,
    solver: Solver,
    excluded: Sequence[list[Ints]] = (),
    *,
    heuristics: bool = False,
) -> Incumbent:
    """Solve a relaxation, widen it where its plan went beyond the near sites, and solve again.

    ``build`` makes the model. ``score`` takes each layer's open sites and gives the true objective,
    or no plan if they break a rule. ``best`` is the incumbent. The ``excluded`` plans do not count.
    ``heuristics`` turns on the solver's primal heuristics, for when a better plan is likely.
    """
    rejected = list(excluded)
    while not best.within(solver.gap) and not solver.clock.expired:
        milp = Milp()
        layers, milp.to_beat = build(milp), best.value
        variables = np.concatenate([layer.sites for layer in layers])
        for plan in rejected:
            ones = [layer.sites[part] for part, layer in zip(plan, layers, strict=True)]
            milp.exclude(variables, np.flatnonzero(np.isin(variables, np.concatenate(ones))))
        cutoff = math.inf if solver.plain else best.cutoff(solver.gap)
        outcome = solve(
            milp, solver, cutoff, heuristics=heuristics or solver.plain or best.sites is None
        )
        if outcome.values is not None:
            plan = [chosen(outcome.values, layer.sites) for layer in layers]
            found = score(*plan)
            best = best.better(found)
        best = best.bounded(outcome.bound)
        if outcome.values is None or not outcome.finished:
            break
        grew = [
            layer.near.widen(_with_room(layer.near, sites))
            for layer, sites in zip(layers, plan, strict=True)
            if layer.near
        ]
        if not any(grew):
            if found.value <= outcome.objective or same(found.value, outcome.objective):
                return best.bounded(outcome.bound + max(0.0, found.value - outcome.objective))
            rejected.append(plan)  # the solver's tolerances let through what the evaluator does not
    return best


def _with_room(near: NearSites, sites: Ints) -> Ints:
    """Return how many near sites each zone needs for this plan, plus a margin; 0 if no more."""
    needed = near.needed_for(sites)
    return np.where(needed > near.depth, needed + 1 + needed // 4, 0)
