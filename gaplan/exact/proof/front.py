"""Proof of a front by the epsilon-constraint method.

For a budget just under each plan's cost, it shows that no plan travels less than the next cheaper
one. The methods in ``provers`` take turns to raise these bounds, which a ``ledger`` keeps.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from gaplan.exact.changes.options import OptionFinder
from gaplan.exact.incumbent import TOLERANCE
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.penalty import note_precision_loss
from gaplan.exact.proof.ledger import Ledger
from gaplan.exact.proof.provers import PROVERS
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
    options: OptionFinder | None = None,
) -> Proof:
    """Prove these plans to be the Pareto front, or replace them by it. The list may be empty.

    ``options`` holds what is already known of the plans from today.
    """
    problem = problem.populated
    if problem.with_capped_penalty is problem:
        return _prove(problem, front_of(plans), solver, on_progress, options)
    capped = problem.with_capped_penalty  # in two steps, as exact/penalty.py explains
    first = _prove(
        capped, front_of(_scored(capped, plans)), solver.portion(0.7), on_progress, options
    )
    plans = _scored(problem, first.plans)
    if all(a.total_travel == b.total_travel for a, b in zip(plans, first.plans, strict=True)):
        return replace(first, plans=plans)
    full = _prove(problem, front_of(plans), solver, on_progress, None)
    optimal = {plan.sites.tobytes() for plan, yes in zip(plans, first.proven, strict=True) if yes}
    swamped = {
        plan.sites.tobytes()
        for plan in [*plans, *full.plans]
        if problem.penalty_swamps_travel(plan.total_travel)
    }
    keys = [plan.sites.tobytes() for plan in full.plans]
    reliable = [key in optimal or key not in swamped for key in keys]
    agree = all(reliable) and swamped <= set(keys) and (first.complete or not swamped)
    if first.complete and full.complete and not agree:
        note_precision_loss(problem, solver)
    proven = [a and b for a, b in zip(full.proven, reliable, strict=True)]
    bounds = [
        b * (1 - 2 * TOLERANCE * (not ok)) for b, ok in zip(full.bounds, reliable, strict=True)
    ]
    return Proof(full.plans, bounds, proven, full.complete and agree)


def _scored(problem: Problem, plans: list[Plan]) -> list[Plan]:
    return [evaluate(problem, plan.sites) for plan in plans]


def _prove(
    problem: Problem,
    plans: list[Plan],
    solver: Solver,
    on_progress: Callable[[int, int], None] | None,
    options: OptionFinder | None,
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
