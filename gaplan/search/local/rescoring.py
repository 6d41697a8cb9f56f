"""Exact evaluation of the best moves, where the fast scores only estimate cost or feasibility."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gaplan.model.evaluation.plan import Evaluation
from gaplan.model.problem import Problem
from gaplan.moves.neighbours import Neighbours
from gaplan.search.archive import Archive
from gaplan.support import money
from gaplan.support.arrays import Floats, Ints

_ALL = 64  # a plan with no more moves than this has them all scored
_PROMISING, _ANYWAY = (
    24,
    2,
)  # of a larger one: those that might beat the front, and those nearest it
_MOST_KEPT = 500_000


class Rescorer:
    def __init__(self, problem: Problem, archive: Archive) -> None:
        self._problem, self._archive = problem, archive
        gps = (1 if problem.staffing.whole else 0.1) * problem.choice_affects_cost
        self._cost_margin = gps * problem.rules.gp_weight
        """How far a plan's true cost is likely to fall below its estimate, at most."""
        self._scores: dict[int, tuple[float, float, float]] = {}

    def rescore(self, around: Neighbours, keys: Ints) -> Neighbours:
        """Return only the promising moves, scored exactly. ``keys`` hash the starting plans."""
        if len(self._scores) > _MOST_KEPT:
            self._scores.clear()
        moves = self._shortlist(around, self._score(around, keys, around.unmoved))
        cost, travel, violation = self._score(around, keys, moves)
        return replace(
            around,
            unmoved=moves.searchsorted(around.unmoved),
            close=around.close[moves],
            open=around.open[moves],
            clinics=around.clinics[moves],
            gps=around.gps[moves],
            cost=cost,
            travel=travel,
            violation=violation,
        )

    def _score(self, around: Neighbours, keys: Ints, moves: Ints) -> Floats:
        """Evaluate the plans after these moves, and return rows of cost, travel and violation."""
        keys = self._archive.keys_after(around, keys, moves)
        for move, key in zip(moves.tolist(), keys.tolist(), strict=True):
            if key not in self._scores:
                plan = Evaluation(self._problem, around.plan(move))
                travel = plan.total_travel / self._problem.population
                travel = travel if np.isfinite(travel) else around.travel[move]
                self._scores[key] = plan.cost, travel, sum(plan.faults.values())
        return np.array([self._scores[key] for key in keys.tolist()]).T

    def _shortlist(self, around: Neighbours, unmoved: Floats) -> Ints:
        """Choose the moves to evaluate, given the exact scores of the ``unmoved`` plans."""
        problem, archive = self._problem, self._archive
        moves, cost, spans = [around.unmoved], around.cost, around.spans
        if problem.choice_affects_cost:  # a neighbour's estimate is out by about as much
            cost = cost + (unmoved[0] - cost[around.unmoved]).repeat([b - a for a, b in spans])
        floor = around.cost - problem.rules.gp_weight * (around.gps - problem.staffing.least_total)
        floor += money.grain(floor.max())
        cost = np.maximum(cost, floor)
        excess = archive.excess(cost, around.travel)
        promising = around.travel < archive.best_at(np.maximum(cost - self._cost_margin, floor)) * (
            1 + 1e-6
        )
        promising &= around.violation == 0
        for start, end in spans:
            order = start + np.lexsort((excess[start:end], around.violation[start:end]))
            moves += (
                [order]
                if len(order) <= _ALL
                else [order[:_ANYWAY], order[promising[order]][:_PROMISING]]
            )
        return np.unique(np.concatenate(moves))
