"""Proving the front that a search found, and the p-median curve that lies under it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gaplan.exact.call import (
    HARD_MODEL_S,
    ModelCall,
    Progress,
)
from gaplan.exact.changes.options import OptionFinder
from gaplan.exact.incumbent import verdict
from gaplan.exact.median.solve import least_travel
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.front import Proof, prove_front
from gaplan.exact.proof.rounds import spread
from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem

_CURVE_POINTS = 60


@dataclass(frozen=True)
class Certificate:
    """A proof, the table ``p_median``, why the proof stopped, and how long it took."""

    proof: Proof
    median_curve: pd.DataFrame | None
    stopped: str
    seconds: float
    bound_on: str | None = None
    """With other objectives than the usual, the one that the proof's bounds are of."""


def prove(
    call: ModelCall, plans: list[Plan], options: OptionFinder | None, progress: Progress
) -> Certificate:
    problem, limit_s = call.scenario.problem, call.scenario.settings.exact.time_limit
    if problem.choice_affects_cost and math.isinf(call.solver.clock.left):
        limit_s = limit_s or HARD_MODEL_S
    solver = call.solver.portion(1, limit_s or math.inf)
    curve = _median_curve(problem, plans, solver.portion(0.1, 30))
    proof = prove_front(
        problem, plans, solver, lambda done, total: progress("Proving", done, total), options
    )
    if problem.choice_affects_cost and not proof.complete:
        call.warn(
            "The proof cannot follow choice of clinic, and can only rule plans out one by one. Its "
            "bounds hold, but a plan that is not marked as proven may be beaten."
        )
    stopped = (
        "gap" if solver.gap and not (solver.clock.expired or solver.setbacks) else solver.reason
    )
    return Certificate(proof, curve, "proven" if proof.complete else stopped, solver.clock.elapsed)


def _median_curve(problem: Problem, plans: list[Plan], solver: Solver) -> pd.DataFrame:
    """For each number of clinics, the least travel of all, at the least cost of all."""
    counts = [len(plan.sites) for plan in plans]
    sizes = range(min(counts), max(counts) + 1)
    if len(sizes) > _CURVE_POINTS:
        sizes = [sizes[at] for at in spread(len(sizes), _CURVE_POINTS)]  # type: ignore[assignment]
    prices = np.cumsum(np.sort(problem.site_cost[problem.allowed]))
    staff = problem.fixed_cost + problem.rules.gp_weight * problem.staffing.least_total
    plain, rows = problem.populated.unstaffed(), []
    for p in sizes:
        if solver.clock.expired:
            break
        start = min(
            (plan for plan in plans if len(plan.sites) == p),
            key=lambda plan: plan.mean_travel,
            default=None,
        )
        found = least_travel(
            plain, p, replace(solver.portion(0.25), plain=False), start.sites if start else None
        )
        if found.sites is not None:
            judged = verdict(found, 1 / problem.population)
            rows.append(
                (p, prices[p - 1] + staff, judged["objective"], judged["bound"], found.within())
            )
    return pd.DataFrame(sorted(rows), columns=["clinics", "cost", "mean_travel", "bound", "proven"])
