"""The methods that can prove a front, in the order in which they are tried.

Each says which problems it supports, and tightens the bounds that those before it left open.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gaplan.errors import WorkerLostError
from gaplan.exact.changes.options import OptionFinder
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.median.solve import confirmed
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.budget import within_budget
from gaplan.exact.proof.ledger import Budget, Ledger, incumbent
from gaplan.exact.proof.rounds import tighten
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.objectives.built_in import cost, mean_travel
from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.search.general.enumeration import Enumeration
from gaplan.support.parallel import as_finished, worth_processes

_FEW_PLANS = 2**14
_NARROW, _WIDE = 4096, 65536  # partial plans in a pass of the diagram
_SHORTEST_TURN_S = 2  # for a budget. In less, a MILP is hardly built.
_ALONE_S = 3  # for p-medians, which are often all done before workers would have started
_WORTH_PROCESSES = 20_000  # zone-site pairs

_Method = Callable[[Problem, Budget, Solver], Incumbent]
"""A function that finds the plan of least travel within one budget, and a lower bound."""


class Prover(NamedTuple):
    supports: Callable[[Problem, Solver], bool]
    tighten: Callable[[Ledger, Solver], None]


def _every_plan(problem: Problem) -> Enumeration:
    return Enumeration(problem, Goals((cost(), mean_travel())))


def _by_scoring_every_plan(ledger: Ledger, solver: Solver) -> None:
    """Prove a small front by enumeration, where patients' choice affects cost and bounds fail."""
    if (plans := _every_plan(ledger.problem).front(solver.clock)) is not None:
        ledger.record_whole_front(plans)


def _buys_a_count(problem: Problem, solver: Solver) -> bool:
    """Return whether all sites cost the same and nothing else binds, so budgets are p-medians."""
    counts_only = all(quota.key == "max_clinics" for quota in problem.quotas)
    plain = counts_only and problem.capacity is None and not problem.staffing.has_gps
    prices = problem.site_cost[problem.allowed]
    return bool(
        plain and problem.sizes and not solver.plain and np.ptp(prices) == 0 and prices[0] > 0
    )


def _by_medians(ledger: Ledger, solver: Solver) -> None:
    """Solve a p-median for each budget, after quick Lagrangian bounds if time is limited."""
    tighten(ledger, _if_time_is_limited(solver), 0)
    _budget_by_budget(ledger, _solve_median, solver.portion(1, _ALONE_S), jobs=1)
    _budget_by_budget(ledger, _solve_median, solver, _jobs(ledger.problem, solver))


def _solve_median(problem: Problem, budget: Budget, solver: Solver) -> Incumbent:
    affordable = problem.spare(budget.limit) / problem.site_cost[problem.allowed][0]
    p = int(min(affordable, problem.sizes[-1]))
    if p < problem.sizes[0]:
        return Incumbent(bound=math.inf)
    return confirmed(problem, p, budget.best, solver) if budget.plan else budget.best


def _if_time_is_limited(solver: Solver) -> Solver:
    return solver.portion(0.3 if math.isfinite(solver.clock.left) else 0.0, 60)


def _by_diagram(ledger: Ledger, solver: Solver) -> None:
    """Bound the budgets by decision diagram, with less effort if a later prover suits better."""
    if solver.plain:
        tighten(ledger, _if_time_is_limited(solver), 0)
    elif OptionFinder.suit(ledger.problem) or ledger.problem.choice_affects_cost:
        tighten(ledger, solver.portion(0.3), _NARROW)
    else:
        tighten(ledger, solver.portion(0.97), _WIDE)


def _by_changes(ledger: Ledger, solver: Solver) -> None:
    """Prove each budget by branch and bound on the openings and closures from today."""
    options = ledger.options or OptionFinder(ledger.problem)

    def best_within(_: Problem, budget: Budget, solver: Solver) -> Incumbent:
        known = [budget.plan] if budget.plan else []
        ranking = options.best_within(budget.limit, known, solver, milp=False)
        return incumbent(ranking.plans[0] if ranking.plans else None).bounded(ranking.bound)

    _budget_by_budget(ledger, best_within, solver.portion(0.8), jobs=1)


def _by_milp(ledger: Ledger, solver: Solver) -> None:
    _budget_by_budget(ledger, _solve_milp, solver, _jobs(ledger.problem, solver))


def _jobs(problem: Problem, solver: Solver) -> int:
    large = problem.n_sites * len(problem.people) > _WORTH_PROCESSES
    return worth_processes(solver.jobs, solver.clock) if large else 1


def _solve_milp(problem: Problem, budget: Budget, solver: Solver) -> Incumbent:
    """Solve one budget by MILP. Below the cheapest plan known, any feasible plan will do."""
    limit, plan, best, like = budget
    return within_budget(problem, limit, solver, best, like, any_plan=plan is None)


PROVERS = (
    Prover(
        lambda problem, _: problem.choice_affects_cost and _every_plan(problem).at_most(_FEW_PLANS),
        _by_scoring_every_plan,
    ),
    Prover(_buys_a_count, _by_medians),
    Prover(lambda *_: True, _by_diagram),
    Prover(lambda problem, solver: OptionFinder.suit(problem) and not solver.plain, _by_changes),
    Prover(lambda *_: True, _by_milp),
)


def _budget_by_budget(ledger: Ledger, method: _Method, solver: Solver, jobs: int) -> None:
    """Apply ``method`` to each unproven budget in turn, until it can do no more or time is up."""
    problem, clock, done = ledger.problem, solver.clock, set[float]()
    while not clock.expired:
        budgets = [one for one in ledger.open_budgets(solver.gap) if one.limit not in done]
        if not (left := len(budgets)):
            break
        # A hard budget must not take all the time. What is left over goes round again.
        each_s = max(clock.left * min(1, 3 * jobs / left), _SHORTEST_TURN_S)
        in_time = takewhile(lambda _: not clock.expired, budgets)
        tasks = ((method, problem, budget, solver, each_s) for budget in in_time)
        try:
            for budget, found, finished, setbacks in as_finished(
                _take_turn, tasks, jobs if left > 1 else 1, clock
            ):
                solver.setbacks.update(setbacks)
                better = found.sites if found.value < budget.best.value else None
                plans = [] if better is None else [evaluate(problem, better)]
                ledger.record([(budget.limit, found.bound)], plans)
                if finished and (budget.plan is not None or found.sites is None):
                    done.add(budget.limit)
                    left -= 1
                ledger.report(left)
        except WorkerLostError:
            jobs = 1  # most likely for want of memory, which one process needs less of


def _take_turn(
    method: _Method, problem: Problem, budget: Budget, overall: Solver, seconds: float
) -> tuple[Budget, Incumbent, bool, dict[str, str]]:
    """Solve one budget. Return it, the incumbent, whether it finished, and any solver trouble."""
    solver = overall.portion(1, seconds)
    with threadpool_limits(1, "blas"):
        found = method(problem, budget, solver)
    return budget, found, found.within(solver.gap) or not solver.clock.expired, overall.setbacks
