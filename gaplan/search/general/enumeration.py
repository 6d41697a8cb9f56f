"""Finding the exact Pareto front of a small problem by scoring every possible plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from gaplan.model.evaluation.plan import Plan
from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.search.general.archive import GeneralArchive
from gaplan.search.general.scoring import front, score, varies_gps
from gaplan.support.arrays import Array
from gaplan.support.clock import Clock


class Enumeration:
    """Lists every plan of a problem: by changes from today if those are limited, else by size."""

    def __init__(self, problem: Problem, goals: Goals) -> None:
        self._problem, self._goals = problem, goals
        rules, staffing = problem.rules, problem.staffing
        self._free = np.flatnonzero(problem.allowed & ~problem.required).tolist()
        self._base, most = problem.required, problem.max_clinics - int(problem.required.sum())
        if rules.max_changes is not None:
            self._base, most = self._base | (problem.allowed & ~problem.new), rules.max_changes
        self._sizes = range(min(most, len(self._free)) + 1)
        spare = (
            min(staffing.most_total, staffing.ceiling[problem.allowed].sum()) - staffing.least_total
        )
        self._staffings = int(max(spare, 0)) + 1 if varies_gps(problem, goals) else 1

    def at_most(self, most: int) -> bool:
        """Return whether the problem has no more than ``most`` possible plans."""
        count = 0
        for size in self._sizes:
            if (count := count + math.comb(len(self._free), size) * self._staffings) > most:
                return False
        return True

    def genes(self) -> Iterator[Array]:
        flips = chain.from_iterable(combinations(self._free, size) for size in self._sizes)
        while some := list(islice(flips, max(1, 4096 // self._staffings))):
            rows = np.tile(np.append(self._base, 0).astype(np.int32), (len(some), 1))
            for row, sites in zip(rows, some, strict=True):
                row[list(sites)] ^= 1
            rows = rows.repeat(self._staffings, axis=0)
            rows[:, -1] = np.tile(np.arange(self._staffings), len(some))
            yield rows

    def front(self, clock: Clock) -> list[Plan] | None:
        """Score every plan and return the Pareto front, or None if time runs out."""
        problem, goals = self._problem, self._goals
        archive = GeneralArchive(problem.n_sites + 1, len(goals.objectives))
        for genes in self.genes():
            scores = None if clock.expired else score(problem, goals, genes, clock)
            if scores is None or len(scores.values) < len(genes):
                return None
            feasible = scores.violation == 0
            archive.add(genes[feasible], scores.values[feasible], scores.ties[feasible])
        return front(problem, goals, archive)
