"""Good p-median plans, quickly: greedy, then the best swap until none helps."""

from __future__ import annotations

import math

import numpy as np

from gaplan.clock import Clock
from gaplan.exact.found import Found
from gaplan.model.arrays import Ints, mask
from gaplan.model.greedy import greedy_order
from gaplan.model.moves import Effect, Moves, MoveScorer
from gaplan.model.problem import Problem


class Swaps:
    """Minds required and forbidden sites and reach, but no limit on new sites."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock, self._scorer = problem, clock, MoveScorer(problem)

    def greedy(self, p: int) -> Ints:
        problem = self._problem
        required = np.flatnonzero(problem.required)
        added = greedy_order(problem, np.ones(problem.n_sites), p - len(required), self._clock)
        return np.sort(np.concatenate([required, added]))

    def improve(self, sites: Ints) -> Found:
        """The plan at the end of the descent. Its value is ``inf`` if it strands a zone."""
        best, score = sites, (math.inf, math.inf)
        while True:
            moves = self._scorer.moves(sites)
            now = (moves.stranded.now if moves.stranded else 0.0, moves.travel.now)
            if now >= score:
                break
            best, score = sites, now
            swapped = None if self._clock.expired else self._best_swap(moves)
            if swapped is None:
                break
            sites = swapped
        return Found(best, math.inf if score[0] else score[1])

    def _best_swap(self, moves: Moves) -> Ints | None:
        problem, sites = self._problem, moves.sites
        can_add, can_drop = (
            problem.allowed & ~mask(sites, problem.n_sites),
            ~problem.required[sites],
        )
        if not can_add.any() or not can_drop.any():
            return None
        effect = moves.travel
        if moves.stranded:
            out, weight = moves.stranded, self._scorer.ceiling * problem.population
            gain, loss = effect.gain + weight * out.gain, effect.loss + weight * out.loss
            effect = Effect(0.0, gain, loss, effect.extra + weight * out.extra)
        # The best swap either interacts, or joins the best add to the best drop.
        pairs = np.flatnonzero(can_add[moves.pair_site] & can_drop[moves.pair_clinic])
        add = np.append(moves.pair_site[pairs], np.where(can_add, effect.gain[:-1], -1).argmax())
        drop = np.append(
            moves.pair_clinic[pairs], np.where(can_drop, effect.loss[:-1], np.inf).argmin()
        )
        after = effect.after(drop, add, np.append(pairs, -1))
        best = after.argmin()
        if after[best] >= effect.now:
            return None
        return np.sort(np.append(np.delete(sites, drop[best]), add[best]))
