"""Proof of the front: for each gap between two costs, that no plan within it travels less."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress, pairwise, product
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gaplan.exact.changes.options import Options
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.budget import cost_grain, within_budget
from gaplan.exact.proof.bounds import quick_bounds
from gaplan.exact.proof.cells import Cells
from gaplan.model.pareto import front_of
from gaplan.model.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import Ints
from gaplan.support.parallel import as_finished

_FEW_SITES = 14
_RUN = 6  # neighbouring budgets in one task, where they can share their bounds
_WORTH_PROCESSES = 20_000  # zone-site pairs


@dataclass(frozen=True)
class Proof:
    """The front, with a lower bound on the mean travel of any plan that costs no more than each.

    ``complete`` says that every plan is proven and that no efficient plan is missing.
    """

    plans: list[Plan]
    bounds: list[float]
    proven: list[bool]
    complete: bool


class _Budget(NamedTuple):
    limit: float
    plan: Plan | None
    """The best plan known that the budget buys."""
    like: list[Ints]


def prove_front(
    problem: Problem,
    plans: list[Plan],
    solver: Solver,
    on_progress: Callable[[int, int], None] | None = None,
    options: Options | None = None,
) -> Proof:
    """Prove these plans efficient, or replace them by the ones that are. They may be none.

    ``options`` holds what is already known of the plans from today.
    """
    problem, plans, clock = problem.populated, _front(problem, plans), solver.clock
    if problem.hangs_on_choice and (proof := _by_enumeration(problem, solver)):
        return proof
    bounds = {math.inf: 0.0}  # on total travel, for a budget and so for any smaller one
    if plans:
        time = clock.portion(0.3 if math.isfinite(clock.left) else 0.0, 60)
        quick = quick_bounds(problem, plans, time).tolist()
        bounds.update(zip((plan.cost for plan in plans), quick, strict=True))
    jobs = solver.jobs if problem.n_sites * len(problem.people) > _WORTH_PROCESSES else 1
    run = _RUN if Cells.suit(problem) and not solver.plain else 1
    options = (options or Options(problem)) if Options.suit(problem) and not solver.plain else None
    if options:
        jobs = 1  # most budgets take less time than to send them
    done: set[float] = set()
    while not clock.expired:
        budgets = [budget for budget in _budgets(problem, plans) if budget.limit not in done]
        if not budgets:
            break
        # A hard budget must not take all the time. What is left over goes round again.
        each_s = clock.left * min(1, 3 * jobs / len(budgets))
        tasks = [
            (problem, options, budgets[at : at + run], solver, each_s)
            for at in range(0, len(budgets), run)
        ]
        for results in as_finished(_settle, tasks, jobs, clock):
            for limit, found, settled in results:
                bounds[limit] = max(found.bound, bounds.get(limit, 0.0))
                done |= {limit} if settled else set()
                if found.sites is not None:
                    plans = _front(problem, [*plans, evaluate(problem, found.sites)])
            if on_progress:
                on_progress(sum(b.limit in done for b in _budgets(problem, plans)), len(plans) + 1)

    def known(plan: Plan | None, budget: float) -> Incumbent:
        return _start(plan).bounded(max(b for limit, b in bounds.items() if limit >= budget - 1e-9))

    final = [
        known(plan, plan.cost - cost_grain(problem, plan.cost) / 2 * problem.hangs_on_choice)
        for plan in plans
    ]
    return Proof(
        plans,
        [(one.value if one.within() else one.bound) / problem.population for one in final],
        [one.within() for one in final],
        all(one.within() for one in final)
        and all(known(budget.plan, budget.limit).within() for budget in _budgets(problem, plans)),
    )


def _front(problem: Problem, plans: list[Plan]) -> list[Plan]:
    """Choice makes costs too close to tell apart, of which the plan of least travel stays."""
    plans = front_of(plans)
    if not problem.hangs_on_choice:
        return plans
    apart = [b.cost - a.cost > cost_grain(problem, b.cost) / 2 for a, b in pairwise(plans)]
    return list(compress(plans, [*apart, True]))


def _by_enumeration(problem: Problem, solver: Solver) -> Proof | None:
    """No MILP can follow choice, so with few sites every plan is scored."""
    free, required = (
        np.flatnonzero(problem.allowed & ~problem.required),
        np.flatnonzero(problem.required),
    )
    if len(free) > _FEW_SITES:
        return None
    plans = []
    for way in product((False, True), repeat=len(free)):
        if solver.clock.expired:
            return None
        plans.append(evaluate(problem, np.union1d(required, free[np.array(way, dtype=bool)])))
    plans = front_of(plans)
    return Proof(plans, [plan.mean_travel for plan in plans], [True] * len(plans), complete=True)


def _budgets(problem: Problem, plans: list[Plan]) -> list[_Budget]:
    """Just under each plan's cost, and then no limit."""
    limits = [round(plan.cost - cost_grain(problem, plan.cost), 9) for plan in plans] + [math.inf]
    return [
        _Budget(
            limit, plans[at - 1] if at else None, [p.sites for p in plans[max(0, at - 3) : at + 1]]
        )
        for at, limit in enumerate(limits)
    ]


def _start(plan: Plan | None) -> Incumbent:
    return Incumbent(plan.sites, plan.total_travel) if plan else Incumbent()


def _settle(
    problem: Problem,
    options: Options | None,
    budgets: list[_Budget],
    overall: Solver,
    each_s: float,
) -> list[tuple[float, Incumbent, bool]]:
    """For each budget, the best plan and bound, and whether there is no more to do for it."""
    if overall.clock.expired:
        return []
    cells = Cells(problem) if not (options or overall.plain) and Cells.suit(problem) else None
    results = []
    with threadpool_limits(1, "blas"):
        for limit, plan, like in budgets:
            solver = overall.portion(1, each_s)
            if options:
                ranking = options.best_within(limit, [plan] if plan else [], solver, milp=False)
                found = _start(ranking.plans[0] if ranking.plans else None).bounded(ranking.bound)
            else:
                found = cells.best_within(limit, plan, solver) if cells and plan else _start(plan)
            # Below the cheapest plan known, any plan at all is news.
            found = within_budget(problem, limit, solver, found, like, any_plan=plan is None)
            settled = found.within(solver.gap) or not solver.clock.expired
            results.append((limit, found, settled and (plan is not None or found.sites is None)))
    return results
