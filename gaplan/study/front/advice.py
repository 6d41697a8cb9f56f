"""The options from today, and the plan to recommend."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gaplan.exact.call import HARD_MODEL_S, ModelCall, Progress
from gaplan.exact.changes.options import Counts, OptionFinder
from gaplan.exact.incumbent import TOLERANCE
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.penalty import note_precision_loss
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints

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

    problem: Problem
    options: OptionFinder
    """Of the problem as tamed, if it has a huge stand-in for no route."""
    recommended: Plan
    because: str
    proven: bool

    @cached_property
    def plans(self) -> list[Plan]:
        """The recommended plan, and then the options."""
        return [
            evaluate(self.problem, one.sites) for one in (self.recommended, *self.options.plans)
        ]

    @property
    def options_proven(self) -> bool:
        rankings = self.options.rankings.values()
        return all(one.proven and _hold(self.problem, one.plans) for one in rankings)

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


def list_options(call: ModelCall, progress: Progress) -> OptionFinder:
    options = OptionFinder(call.scenario.problem.populated.with_capped_penalty)
    options.list_options(
        _bounded(call, 0.5), lambda done, total: progress("Listing the options", done, total)
    )
    return options


def advise(call: ModelCall, options: OptionFinder, front: list[Plan], share: float) -> Advice:
    """The least travel at no more than today's cost, or else the best single opening."""
    problem, tamed = call.scenario.problem.populated, options.problem
    front = front if tamed is problem else [evaluate(tamed, plan.sites) for plan in front]
    plan, because, proven = _recommend(call, options, front, share)
    if not _hold(problem, [plan, *options.plans]):
        note_precision_loss(problem, call.solver)
    return Advice(problem, options, plan, because, proven and _hold(problem, [plan]))


def _hold(problem: Problem, plans: list[Plan]) -> bool:
    """Whether the best plans of the tamed problem are surely the best of the problem itself.

    They are if they charge the stand-in only to zones that no site can reach.
    """
    if problem.with_capped_penalty is problem:
        return True

    def charged(sites: Ints) -> Floats:
        return (
            problem.travel.nearest(sites).travel
            - problem.with_capped_penalty.travel.nearest(sites).travel
        )

    least = charged(np.flatnonzero(problem.allowed))
    return all((charged(plan.sites) == least).all() for plan in plans)


def _recommend(
    call: ModelCall, options: OptionFinder, front: list[Plan], share: float
) -> tuple[Plan, str, bool]:
    """The plan, why, and whether that is proven."""
    problem = options.problem
    today = evaluate(problem, problem.today.sites)
    sliver = _SLIVER * problem.rules.gp_weight if problem.choice else 0.0
    ranking = options.best_within(today.cost + sliver, front, _bounded(call, share), milp=True)
    bar = today.total_travel * (1 - TOLERANCE) if today.feasible else math.inf
    if ranking.plans and ranking.plans[0].total_travel < bar:
        return ranking.plans[0], "least travel", ranking.proven
    opening = options.best(Counts(1, 0))
    if opening and opening.total_travel < bar:
        return opening, "best opening", ranking.proven and options.rankings[Counts(1, 0)].proven
    if today.feasible:
        return today, "no change", ranking.proven
    return front[0], "cheapest", False


def _bounded(call: ModelCall, share: float) -> Solver:
    """Tight limits can make a proof endless, so with no time limit each step has a minute."""
    default = HARD_MODEL_S if math.isinf(call.solver.clock.left) else math.inf
    return call.solver.portion(share, call.scenario.settings.exact.time_limit or default)


def options_table(advice: Advice, ids: dict[bytes, int]) -> pd.DataFrame:
    """``ids`` numbers the plans by their sites."""
    options, problem, rows = advice.options, advice.problem, []
    scored = {plan.sites.tobytes(): plan for plan in advice.plans}
    for counts, ranking in sorted(options.rankings.items()):
        for rank, plan in enumerate(ranking.plans, 1):
            changed = problem.changed(plan.sites)
            extra = problem.travel.nearest(plan.sites).travel - problem.today.went.travel
            rows.append(
                (
                    *counts,
                    rank,
                    scored[plan.sites.tobytes()].mean_travel,
                    plan.cost,
                    ";".join(problem.site_ids(changed[problem.new[changed]])),
                    ";".join(problem.site_ids(changed[~problem.new[changed]])),
                    problem.people[extra < -EPSILON].sum(),
                    problem.people[extra > EPSILON].sum(),
                    np.max(extra, initial=0.0, where=extra > EPSILON),
                    problem.displaced(plan.sites),
                    plan.total_travel * (1 + TOLERANCE) < ranking.bound
                    and _hold(problem, ranking.plans[:rank]),
                    ids[plan.sites.tobytes()],
                )
            )
    table = pd.DataFrame(rows, columns=_COLUMNS.split())
    return (
        table.assign(travel_made=np.array([plan.travel_made for plan in advice.plans[1:]]))
        if problem.choice
        else table
    )
