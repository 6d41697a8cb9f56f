"""A p-median heuristic: greedy construction, then the best swap until none helps."""

from __future__ import annotations

import math

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.model.problem import Problem
from gaplan.moves.greedy import greedy_order
from gaplan.moves.scorer import Effect, Listed, Moves, MoveScorer
from gaplan.support.arrays import Ints, mask
from gaplan.support.clock import Clock


class Swaps:
    """Vertex substitution that respects required and forbidden sites and reach, but no quota."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock, self._scorer = problem, clock, MoveScorer(problem)

    def greedy(self, p: int) -> Ints:
        problem = self._problem
        required = np.flatnonzero(problem.required)
        added = greedy_order(
            problem, np.ones(problem.n_sites), p - len(required), self._clock, problem.required
        )
        return np.sort(np.concatenate([required, added]))

    def improve(self, sites: Ints) -> Incumbent:
        """Swap sites to a local optimum, whose value is ``inf`` if a zone is out of reach."""
        best, score = sites, (math.inf, math.inf)
        while True:
            moves = self._scorer.moves([sites])
            now = (moves.stranded.dropped[-1] if moves.stranded else 0.0, moves.travel.dropped[-1])
            if now >= score:
                break
            best, score = sites, now
            swapped = None if self._clock.expired else self._best_swap(sites, moves)
            if swapped is None:
                break
            sites = swapped
        return Incumbent(best, math.inf if score[0] else float(score[1]))

    def _best_swap(self, sites: Ints, moves: Moves) -> Ints | None:
        problem = self._problem
        can_add = np.append(problem.allowed & ~mask(sites, problem.n_sites), False)
        can_drop = np.append(~problem.required[sites], False)
        if not can_add.any() or not can_drop.any():
            return None
        effect = moves.travel
        if moves.stranded:
            out, weight = moves.stranded, self._scorer.ceiling * problem.population
            gain, dropped = effect.gain + weight * out.gain, effect.dropped + weight * out.dropped
            effect = Effect(dropped, gain, effect.extra + weight * out.extra)
        # The best swap either interacts, or joins the best add to the best drop.
        pairs = np.flatnonzero(can_add[moves.pair_site] & can_drop[moves.pair_row])
        add = np.append(moves.pair_site[pairs], np.where(can_add, effect.gain[0], -1).argmax())
        drop = np.append(moves.pair_row[pairs], np.where(can_drop, effect.dropped, np.inf).argmin())
        after = effect.after(Listed(drop, add, add, np.append(pairs, -1)))
        best = after.argmin()
        if after[best] >= effect.dropped[-1]:
            return None
        return np.sort(np.append(np.delete(sites, drop[best]), add[best]))
