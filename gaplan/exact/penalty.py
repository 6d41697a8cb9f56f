"""Solving where a huge travel, such as 1e12, is the penalty for no route.

Beside such a number, real trips are lost in any solver's tolerance. So a problem is first solved
with the penalty capped. If that plan charges nobody the penalty, it is optimal. Otherwise a second
solve, with the full penalty, shows whether any plan charges fewer people.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gaplan.exact.incumbent import TOLERANCE, Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.problem import Problem


def total_travel(problem: Problem, found: Incumbent) -> float:
    assert found.sites is not None
    return evaluate(problem, found.sites, assigned=found.assigned).total_travel


def in_two_steps(
    solve: Callable[[Problem, Solver, Incumbent], Incumbent],
    problem: Problem,
    solver: Solver,
    best: Incumbent,
    value: Callable[[Problem, Incumbent], float] = total_travel,
) -> Incumbent:
    """Call ``solve`` with the no-route penalty capped, then in full if anyone is charged it."""
    if problem.with_capped_penalty is problem:
        return solve(problem, solver, best)

    def valued(problem: Problem, found: Incumbent) -> Incumbent:
        return found if found.sites is None else replace(found, value=value(problem, found))

    start = valued(problem.with_capped_penalty, replace(best, bound=0.0))
    capped = solve(problem.with_capped_penalty, solver.portion(0.7), start)
    true = valued(problem, capped)
    if capped.sites is None or true.value <= capped.value * (1 + TOLERANCE):
        return true
    full = solve(problem, solver, true)
    swamped = problem.penalty_swamps_travel(
        full.value - valued(problem.with_capped_penalty, full).value
    )
    return reconciled(capped, true, full, problem, solver) if swamped else full


def reconciled(
    capped: Incumbent, true: Incumbent, full: Incumbent, problem: Problem, solver: Solver
) -> Incumbent:
    """Merge solves with a ``capped`` and a ``full`` penalty. ``true`` is the first, rescored."""
    agree = full.value >= true.value * (1 - 1e-14)
    found = replace(true, bound=full.bound) if agree else full
    if (
        (agree and capped.within())
        or found.sites is None
        or not problem.penalty_swamps_travel(found.value)
    ):
        return found
    if found.within(solver.gap) and capped.within(solver.gap) and not solver.gap:
        note_precision_loss(problem, solver)
    return replace(found, bound=min(found.bound, found.cutoff(2 * TOLERANCE)))


def note_precision_loss(problem: Problem, solver: Solver) -> None:
    solver.setbacks["precision"] = (
        f"Beside the {problem.travel.longest():g} {problem.unit} charged for no route, real trips "
        "are too small for a proof to tell plans apart. Lower travel.unreachable, or that value "
        f"in the matrix, to {problem.with_capped_penalty.travel.longest():,.0f} or less."
    )
