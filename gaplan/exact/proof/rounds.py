"""Scheduling the passes of the decision diagram (see ``exact.diagram``) along a whole front.

Each band of budgets first gets Lagrangian multipliers. Each round then runs the passes with the
widest gaps for their width, and a pass that was truncated is run four times as wide next time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gaplan.errors import WorkerLostError
from gaplan.exact.diagram.bands import Band, PassSetup
from gaplan.exact.diagram.lines import Line, lines_under
from gaplan.exact.diagram.passes import Findings
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.rows import Rows
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.ledger import Budget, Ledger
from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem
from gaplan.support.clock import Clock
from gaplan.support.parallel import as_finished, worth_processes

_FIRST_BANDS = 24
_BAND = 64  # budgets at most
_TRAVEL_SPAN, _COST_SPAN = 1.08, 1.25  # the greatest ratios within a band
_WIDTH_EXPONENT = 0.2  # more would favour the mean gap over the worst
_MOST_CELLS = 120_000_000  # of a level's states by zone, or of the trail back to the plans
_WORTH_PROCESSES_S = 2  # for the round before
_RANKING_S = 1e-7  # for each pair, in which the clock is not looked at


def tighten(ledger: Ledger, solver: Solver, widest: int) -> None:
    """Raise the ledger's bounds by Lagrangian relaxation, then by diagrams up to a given width."""
    problem, clock, by_cost = ledger.problem, solver.clock, _relax_bands(ledger, solver)
    zones, sites = len(problem.people), problem.n_sites
    if not (widest and by_cost) or clock.left <= _RANKING_S * zones * sites:
        return
    widest = min(widest, _MOST_CELLS // max(zones, 16 * sites))
    ranking, jobs, finished, lines = Ranking(problem), 1, set[float](), dict[float, Line]()
    while not clock.expired:
        budgets = [one for one in ledger.open_budgets(solver.gap) if one.limit not in finished]
        ledger.report(len(budgets))
        lows = {one.limit: one.best.bound for one in budgets if one.limit < math.inf}
        runs = (run for run in _runs(problem, budgets) if not clock.expired)
        tasks: list[Band | Line] = [_band(problem, run, by_cost, solver) for run in runs]
        tasks += lines_under(problem, ledger.plans, lows, lines)
        tasks = sorted((one for one in tasks if one.width <= widest), key=_priority)[::-1]
        tasks = [one for one in tasks if _priority(one) >= _priority(tasks[0]) / 2]
        if not tasks:
            return
        calls = ((one, problem, ranking, clock) for one in tasks if not clock.expired)
        started = clock.elapsed
        try:
            for task, bounds, plans, truncated in as_finished(
                _explore, calls, jobs if tasks[1:] else 1, clock
            ):
                ledger.record(bounds.items(), plans)
                if isinstance(task, Line):
                    lines[task.slope] = task
                else:
                    by_cost[task.setup.cost] = task.setup
                    finished.update(() if truncated else bounds)
        except WorkerLostError:
            return  # most likely for want of memory
        if clock.elapsed - started > _WORTH_PROCESSES_S or jobs > 1:
            jobs = worth_processes(solver.jobs, clock)


def _priority(task: Band | Line) -> float:
    """Rank a diagram pass by the gap that it may close, discounted for its width."""
    return task.expected_gain / math.pow(task.width, _WIDTH_EXPONENT)


def _explore(
    task: Band | Line, problem: Problem, ranking: Ranking, clock: Clock
) -> Findings[Band | Line]:
    with threadpool_limits(1, "blas"):
        return task.explore(problem, ranking, clock)


def spread(count: int, most: int) -> list[int]:
    """Pick up to ``most`` indices below ``count``, denser near 0; any first few lie far apart."""
    golden = (np.arange(most) * 0.618034 + 0.3) % 1
    return list(dict.fromkeys((golden**1.5 * count).astype(int).tolist()))


class _Step(NamedTuple):
    """An unproven budget within which a feasible plan is known."""

    limit: float
    plan: Plan
    best: Incumbent
    aim: float
    """The cost at which to fit multipliers: the plan's, or a clinic below the limit if higher."""


def _relax_bands(ledger: Ledger, solver: Solver) -> dict[float, PassSetup]:
    """Fit multipliers for each band and record their bounds. Return pass settings by cost."""
    problem, budgets, by_cost = ledger.problem, ledger.open_budgets(solver.gap), {}
    runs = list(_runs(problem, budgets))
    if not runs or solver.clock.expired:
        return {}
    limits = [one.limit for one in budgets] + [plan.cost for plan in ledger.plans]
    rows, bounds = Rows.of(problem, limits), np.zeros(len(limits))
    # If time is short, the first few must do for all, so they lie far apart and none takes long.
    run_of = [at for at, run in enumerate(runs) for _ in run]
    first = (run_of[at] for at in spread(len(run_of), _FIRST_BANDS))
    for at in dict.fromkeys([*first, *range(len(runs))]):
        if solver.clock.expired:
            break
        setup = _new_setup(problem, runs[at], solver.clock.portion(0.25))
        by_cost[setup.cost] = setup
        np.maximum(bounds, setup.relaxed.bounds(problem, rows), out=bounds)
    ledger.record(zip(limits, bounds.tolist(), strict=True))
    return by_cost


def _runs(problem: Problem, budgets: list[Budget]) -> Iterator[list[_Step]]:
    """Group the budgets into bands: runs of neighbours with much the same travel and cost."""
    run: list[_Step] = []
    for limit, plan, best, _ in budgets:
        if plan is None:
            continue
        clinic = float(np.abs(problem.site_cost[plan.sites]).mean()) + problem.rules.gp_weight
        aim = max(plan.cost, limit - clinic)
        if run and (
            len(run) == _BAND
            or run[0].best.value > _TRAVEL_SPAN * best.value
            or aim > _COST_SPAN * run[0].aim
        ):
            yield run
            run = []
        run.append(_Step(limit, plan, best, aim))
    if run:
        yield run


def _band(
    problem: Problem, run: list[_Step], known: dict[float, PassSetup], solver: Solver
) -> Band:
    """Make a band of these budgets, reusing the pass settings of a cost within it if any."""
    within = sorted(cost for cost in known if run[0].aim <= cost <= run[-1].limit)
    setup = known[within[len(within) // 2]] if within else _new_setup(problem, run, solver.clock)
    known[setup.cost] = setup
    limits, cutoffs = np.array([(one.limit, one.best.cutoff(solver.gap)) for one in run]).T
    return Band(limits, cutoffs, max(1 - one.best.bound / one.best.value for one in run), setup)


def _new_setup(problem: Problem, run: list[_Step], clock: Clock) -> PassSetup:
    _, plan, _, aim = run[len(run) // 2]
    return PassSetup.at(problem, aim, plan, clock)
