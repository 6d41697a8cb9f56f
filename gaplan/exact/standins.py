"""Solving where a huge travel, such as 1e12, stands in for no route.

Beside such a number, real trips are lost in any solver's tolerance. So a problem is first solved
*tamed*, with the stand-in lowered. If that plan charges nobody the stand-in, it is the best.
Otherwise a second solve, at full size, shows whether any plan charges fewer.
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
    """``solve(problem, solver, best)``, made safe from a stand-in. ``value`` is its objective."""
    if problem.with_capped_penalty is problem:
        return solve(problem, solver, best)

    def valued(problem: Problem, found: Incumbent) -> Incumbent:
        return found if found.sites is None else replace(found, value=value(problem, found))

    start = valued(problem.with_capped_penalty, replace(best, bound=0.0))
    fine = solve(problem.with_capped_penalty, solver.portion(0.7), start)
    true = valued(problem, fine)
    if fine.sites is None or true.value <= fine.value * (1 + TOLERANCE):
        return true
    coarse = solve(problem, solver, true)
    blurred = problem.penalty_swamps_travel(
        coarse.value - valued(problem.with_capped_penalty, coarse).value
    )
    return reconciled(fine, true, coarse, problem, solver) if blurred else coarse


def reconciled(
    fine: Incumbent, true: Incumbent, coarse: Incumbent, problem: Problem, solver: Solver
) -> Incumbent:
    """The answer of a ``fine`` solve, whose plan is ``true`` at full size, and a ``coarse`` one."""
    agree = coarse.value >= true.value * (1 - 1e-14)
    found = replace(true, bound=coarse.bound) if agree else coarse
    if (
        (agree and fine.within())
        or found.sites is None
        or not problem.penalty_swamps_travel(found.value)
    ):
        return found
    if found.within(solver.gap) and fine.within(solver.gap) and not solver.gap:
        note_blur(problem, solver)
    return replace(found, bound=min(found.bound, found.cutoff(2 * TOLERANCE)))


def note_blur(problem: Problem, solver: Solver) -> None:
    solver.setbacks["precision"] = (
        f"Beside the {problem.travel.longest():g} {problem.unit} charged for no route, real trips "
        "are too small for a proof to tell plans apart. Lower travel.unreachable, or that value "
        f"in the matrix, to {problem.with_capped_penalty.travel.longest():,.0f} or less."
    )
