"""Rows of genes to objectives, and the archive's front to the evaluator's plans."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.evaluation.batch import evaluate_many
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.search.general.archive import Archive
from gaplan.support.arrays import Array, Floats
from gaplan.support.clock import Clock

_CELLS = 100_000  # plans times zones in a batch, which then stays in the processor's cache


class Scores(NamedTuple):
    """A row for each plan that there was time for. ``ties`` has its cost and mean travel."""

    values: Floats
    violation: Floats
    ties: Floats


def varies_gps(problem: Problem, goals: Goals) -> bool:
    """Whether a plan is its clinics and also its GPs."""
    crowds = any(one.name in ("crowding", "gps_short") and not one.own for one in goals.objectives)
    return crowds and problem.staffing.has_gps and not problem.staffing.follows_patients


def score(problem: Problem, goals: Goals, genes: Array, clock: Clock) -> Scores:
    """At least one plan is scored. A slow function gets small batches, so time is not overrun."""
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


def front(problem: Problem, goals: Goals, archive: Archive) -> list[Plan]:
    """The archive's front, as the evaluator scores and checks it."""
    varies = varies_gps(problem, goals)
    return goals.front_of(
        problem,
        [
            evaluate(problem, row[:-1].nonzero()[0], more_gps=int(row[-1]) if varies else None)
            for row in archive.genes[: archive.breadth]
        ],
    )
