"""Proof of the front: for each gap between two costs, that no plan within it travels less."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from gaplan.exact.changes.options import Options
from gaplan.exact.incumbent import TOLERANCE
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.ledger import Ledger
from gaplan.exact.proof.provers import PROVERS
from gaplan.exact.standins import note_blur
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.pareto import front_of
from gaplan.model.problem import Problem


@dataclass(frozen=True)
class Proof:
    """The front, with a lower bound on the mean travel of any plan that costs no more than each.

    ``complete`` says that every plan is proven and that no efficient plan is missing.
    """

    plans: list[Plan]
    bounds: list[float]
    proven: list[bool]
    complete: bool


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
    problem = problem.populated
    if problem.with_capped_penalty is problem:
        return _prove(problem, front_of(plans), solver, on_progress, options)
    tamed = problem.with_capped_penalty  # in two steps, as exact/standins.py explains
    fine = _prove(tamed, front_of(_scored(tamed, plans)), solver.portion(0.7), on_progress, options)
    plans = _scored(problem, fine.plans)
    if all(a.total_travel == b.total_travel for a, b in zip(plans, fine.plans, strict=True)):
        return replace(fine, plans=plans)
    coarse = _prove(problem, front_of(plans), solver, on_progress, None)
    settled = {plan.sites.tobytes() for plan, yes in zip(plans, fine.proven, strict=True) if yes}
    blurred = {
        plan.sites.tobytes()
        for plan in [*plans, *coarse.plans]
        if problem.penalty_swamps_travel(plan.total_travel)
    }
    keys = [plan.sites.tobytes() for plan in coarse.plans]
    sharp = [key in settled or key not in blurred for key in keys]
    agree = all(sharp) and blurred <= set(keys) and (fine.complete or not blurred)
    if fine.complete and coarse.complete and not agree:
        note_blur(problem, solver)
    proven = [a and b for a, b in zip(coarse.proven, sharp, strict=True)]
    bounds = [
        b * (1 - 2 * TOLERANCE * (not ok)) for b, ok in zip(coarse.bounds, sharp, strict=True)
    ]
    return Proof(coarse.plans, bounds, proven, coarse.complete and agree)


def _scored(problem: Problem, plans: list[Plan]) -> list[Plan]:
    return [evaluate(problem, plan.sites) for plan in plans]


def _prove(
    problem: Problem,
    plans: list[Plan],
    solver: Solver,
    on_progress: Callable[[int, int], None] | None,
    options: Options | None,
) -> Proof:
    ledger = Ledger(problem, plans, on_progress, options)
    for prover in PROVERS:
        is_open = ledger.open_budgets(solver.gap) and not solver.clock.expired
        if is_open and prover.supports(problem, solver):
            prover.tighten(ledger, solver)
    final = ledger.known(ledger.plans, [plan.cost for plan in ledger.plans])
    return Proof(
        ledger.plans,
        [(one.value if one.within() else one.bound) / problem.population for one in final],
        [one.within() for one in final],
        complete=not ledger.open_budgets(),
    )
