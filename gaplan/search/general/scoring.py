"""Scoring plans, given as rows of genes (see ``variation``), on the chosen objectives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.evaluation.batch import evaluate_many
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.search.general.archive import GeneralArchive
from gaplan.support.arrays import Array, Floats
from gaplan.support.clock import Clock

_CELLS = 100_000  # plans times zones in a batch, which then stays in the processor's cache


class Scores(NamedTuple):
    """Each scored plan's objectives, constraint violation, and cost and travel to break ties."""

    values: Floats
    violation: Floats
    ties: Floats


def varies_gps(problem: Problem, goals: Goals) -> bool:
    """Return whether the number of GPs is a decision, as it is for crowding and GPs short."""
    names = ["crowding"] if problem.practices.has_branches else ["crowding", "gps_short"]
    crowds = any(one.name in names and not one.own for one in goals.objectives)
    return crowds and problem.staffing.has_gps and not problem.staffing.follows_patients


def score(problem: Problem, goals: Goals, genes: Array, clock: Clock) -> Scores:
    """Score plans in batches until time runs out, and at least one. Slow batches are shrunk."""
    most, size, done = max(1, _CELLS // len(problem.people)), int(clock.left < np.inf), 0
    parts, shares = [], problem.demand.travel_weight / problem.population
    while done < len(genes) and not (done and clock.expired):
        rows, started = genes[done : done + (size or most)], clock.elapsed
        plans = evaluate_many(
            problem, rows[:, :-1] > 0, rows[:, -1] if varies_gps(problem, goals) else None
        )
        values, violation = goals.score(plans)
        ties = np.column_stack([plans.cost, np.zeros(len(rows))])
        feasible = slice(None) if not violation.any() else violation == 0
        ties[feasible, 1] = plans.travel[feasible] @ shares
        parts.append((values, violation, ties))
        done += len(rows)
        size = size and int(np.clip(0.05 * len(rows) / (clock.elapsed - started + 1e-9), 1, most))
    return Scores(*map(np.concatenate, zip(*parts, strict=True)))


def front(problem: Problem, goals: Goals, archive: GeneralArchive) -> list[Plan]:
    """Return the archive's non-dominated plans, each scored and checked again in full."""
    varies = varies_gps(problem, goals)
    return goals.front_of(
        problem,
        [
            evaluate(problem, row[:-1].nonzero()[0], more_gps=int(row[-1]) if varies else None)
            for row in archive.genes[: archive.front_size]
        ],
    )
