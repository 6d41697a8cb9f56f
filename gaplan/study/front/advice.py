"""The options from today, and the plan to recommend."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaplan.exact.call import HARD_MODEL_S, ModelCall, Progress
from gaplan.exact.changes.options import Counts, Options
from gaplan.exact.incumbent import TOLERANCE
from gaplan.exact.milp.adapter import Solver
from gaplan.model.plan import Plan, evaluate
from gaplan.support.arrays import EPSILON

_SINGLES = {"best_opening": Counts(1, 0), "best_move": Counts(1, 1), "best_closure": Counts(0, 1)}
_SLIVER = 1e-3
"""Of a GP. Under choice every opening draws a little from every clinic, and so tops up the smallest
by a trifle, which must not decide what is recommended."""
_COLUMNS = (
    "opened closed rank mean_travel cost opens closes "
    "better_off worse_off worst_loss displaced proven plan"
)


@dataclass(frozen=True)
class Advice:
    """``because`` is ``least travel``, ``best opening``, ``no change`` or ``cheapest``."""

    options: Options
    recommended: Plan
    because: str
    proven: bool

    @property
    def plans(self) -> list[Plan]:
        return [self.recommended, *self.options.plans]

    @property
    def named(self) -> dict[str, Plan | None]:
        singles = {name: self.options.best(counts) for name, counts in _SINGLES.items()}
        return {"recommended": self.recommended, **singles}

    def preferring(self, front: list[Plan]) -> list[Plan]:
        """The front, with each plan replaced by any equal here that displaces fewer people."""
        equals = {(plan.cost, plan.total_travel): plan for plan in reversed(self.plans)}
        pairs = ([equals.get((plan.cost, plan.total_travel), plan), plan] for plan in front)
        return [
            min(pair, key=lambda plan: self.options.problem.displaced(plan.sites)) for pair in pairs
        ]


def list_options(call: ModelCall, progress: Progress) -> Options:
    options = Options(call.scenario.problem.populated)
    options.list_options(
        _bounded(call, 0.5), lambda done, total: progress("Listing the options", done, total)
    )
    return options


def advise(call: ModelCall, options: Options, front: list[Plan], share: float) -> Advice:
    """The least travel at no more than today's cost, or else the best single opening."""
    problem = call.scenario.problem.populated
    today = evaluate(problem, problem.today.sites)
    sliver = _SLIVER * problem.rules.gp_weight if problem.choice else 0.0
    ranking = options.best_within(today.cost + sliver, front, _bounded(call, share), milp=True)
    bar = today.total_travel * (1 - TOLERANCE) if today.feasible else math.inf
    if ranking.plans and ranking.plans[0].total_travel < bar:
        return Advice(options, ranking.plans[0], "least travel", ranking.proven)
    opening = options.best(Counts(1, 0))
    if opening and opening.total_travel < bar:
        return Advice(
            options,
            opening,
            "best opening",
            ranking.proven and options.rankings[Counts(1, 0)].proven,
        )
    if today.feasible:
        return Advice(options, today, "no change", ranking.proven)
    return Advice(options, front[0], "cheapest", False)


def _bounded(call: ModelCall, share: float) -> Solver:
    """Tight limits can make a proof endless, so with no time limit each step has a minute."""
    default = HARD_MODEL_S if math.isinf(call.solver.clock.left) else math.inf
    return call.solver.portion(share, call.scenario.settings.exact.time_limit or default)


def options_table(options: Options, ids: dict[bytes, int]) -> pd.DataFrame:
    """``ids`` numbers the plans by their sites."""
    problem, rows = options.problem, []
    for counts, ranking in sorted(options.rankings.items()):
        for rank, plan in enumerate(ranking.plans, 1):
            changed = problem.changed(plan.sites)
            extra = problem.travel.nearest(plan.sites).travel - problem.today.went.travel
            rows.append(
                (
                    *counts,
                    rank,
                    plan.mean_travel,
                    plan.cost,
                    ";".join(problem.site_ids(changed[problem.new[changed]])),
                    ";".join(problem.site_ids(changed[~problem.new[changed]])),
                    problem.people[extra < -EPSILON].sum(),
                    problem.people[extra > EPSILON].sum(),
                    np.max(extra, initial=0.0, where=extra > EPSILON),
                    problem.displaced(plan.sites),
                    plan.total_travel * (1 + TOLERANCE) < ranking.bound,
                    ids[plan.sites.tobytes()],
                )
            )
    table = pd.DataFrame(rows, columns=_COLUMNS.split())
    return (
        table.assign(travel_made=np.array([plan.travel_made for plan in options.plans]))
        if problem.choice
        else table
    )
