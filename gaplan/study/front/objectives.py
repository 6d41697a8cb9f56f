"""The front, and what can be proven of it, for objectives other than cost and mean travel."""

from __future__ import annotations

import math

import numpy as np

from gaplan.errors import InfeasibleError, NoPlanError
from gaplan.exact.call import HARD_MODEL_S, ModelCall, Progress, check_solvable
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.front import Proof, prove_front
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.objectives.charges import charged
from gaplan.model.objectives.goals import Goals, Objective
from gaplan.model.pareto import front_of
from gaplan.model.problem import Problem
from gaplan.search.general.enumeration import Enumeration
from gaplan.search.general.scoring import varies_gps
from gaplan.study.front.proving import Certificate
from gaplan.support import money, words
from gaplan.support.arrays import Floats

_MOST_ENUMERATED = 500_000


def no_plan(call: ModelCall, goals: Goals) -> BaseException:
    """Why the search has no plan, when the scenario's own rules allow one."""
    if not goals.constraints or call.solver.clock.interrupted:
        return call.no_plan()
    names = words.some(f"'{one.name}'" for one in goals.constraints)
    every = Enumeration(call.scenario.problem, goals)
    if every.at_most(_MOST_ENUMERATED) and every.front(call.solver.clock) == []:
        return InfeasibleError(
            f"No plan meets {names} as well as the scenario's limits. Relax one."
        )
    return NoPlanError(
        f"No plan was found that meets {names}, though one may exist. A constraint should say how "
        "far a plan is from meeting it, so that the search can come nearer."
    )


def certify_goals(
    call: ModelCall, goals: Goals, plans: list[Plan], progress: Progress
) -> Certificate:
    """By scoring every plan if there are few; else of cost against one linear objective."""
    problem, limit_s = call.scenario.problem, call.scenario.settings.exact.time_limit
    whole = goals.linear is not None and not problem.choice_affects_cost
    if not whole and math.isinf(call.solver.clock.left):
        limit_s = limit_s or HARD_MODEL_S
    solver, every = call.solver.portion(1, limit_s or math.inf), Enumeration(problem, goals)
    edge = _edge(problem, goals)
    if every.at_most(4096 if whole else _MOST_ENUMERATED):
        progress("Scoring every plan", 0, None)
        if found := every.front(solver.clock.portion(0.7 if edge else 1)):
            bounds = _values(problem, edge, found).tolist() if whole else []
            proof = Proof(found, bounds, [True] * len(found), complete=True)
            bound_on = edge.name if edge and whole else None
            return Certificate(proof, None, "proven", solver.clock.elapsed, bound_on)
    if edge is None:
        call.warn(
            "--certify can prove cost against mean_travel, fair_travel, group_travel or uncovered, "
            f"or any front of up to {_MOST_ENUMERATED:,} possible plans. This front is neither, so "
            "nothing about it is proven."
        )
        proof = Proof(plans, [], [False] * len(plans), complete=False)
        return Certificate(proof, None, "unprovable", solver.clock.elapsed)
    check_solvable(call.scenario)
    proof, capped = _prove_edge(problem, goals, edge, plans, solver, progress)
    if capped:
        call.warn(
            f"The longest trips weigh too much in {edge.name} for a solver, so the bounds of plans "
            "with such trips are weak. For a proof, raise model.fair_scale."
        )
    if not whole:
        call.warn(
            f"--certify can only bound the least {edge.name} at each cost, which is the column "
            "bound. It cannot prove that each plan is efficient in all the objectives"
            f"{' and constraints' * bool(goals.constraints)}, or that none is missing."
        )
    stopped = (
        "proven"
        if proof.complete
        else solver.reason
        if (whole and not capped) or solver.clock.expired
        else "unprovable"
    )
    return Certificate(proof, None, stopped, solver.clock.elapsed, edge.name)


def _edge(problem: Problem, goals: Goals) -> Objective | None:
    """The first objective that can be proven against cost. Charges cannot follow choice."""
    costs = any(one.name == "cost" and not one.own for one in goals.objectives)
    linear = (one for one in goals.objectives if one.charges and costs)
    return next(
        (one for one in linear if one.name == "mean_travel" or not problem.choice_affects_cost),
        None,
    )


def _values(problem: Problem, objective: Objective | None, plans: list[Plan]) -> Floats:
    assert objective is not None
    return Goals((objective,)).values(problem, plans)[:, 0]


def _prove_edge(
    problem: Problem,
    goals: Goals,
    edge: Objective,
    plans: list[Plan],
    solver: Solver,
    progress: Progress,
) -> tuple[Proof, bool]:
    """The proof, and whether any of its plans has a charge that was capped so as not to overflow.

    The user's constraints are left out of the proof, so its bounds hold with them too.
    """
    assert edge.charges is not None
    twin = problem if edge.name == "mean_travel" else charged(problem.populated, edge.charges)
    start = front_of(evaluate(twin, plan.sites) for plan in plans)
    proof = prove_front(twin, start, solver, lambda done, total: progress("Proving", done, total))
    more = 0 if varies_gps(problem, goals) else None
    proved = [evaluate(problem, plan.sites, more_gps=more) for plan in proof.plans]
    plans = goals.front_of(problem, [*plans, *proved])
    values = _values(problem, edge, plans)
    # A bound holds up to its plan's cost, and with a whole proof, up to the next plan's.
    costs = money.each_rounded(np.array([plan.cost for plan in proof.plans]))
    own = money.each_rounded(np.array([plan.cost for plan in plans]))
    at = costs.searchsorted(own, "right") - 1 if proof.complete else costs.searchsorted(own)
    least = twin.populated.travel.nearest(np.flatnonzero(twin.allowed)).travel
    floor = np.average(least, weights=twin.populated.demand.travel_weight)
    bounds = np.minimum(edge.of_mean(np.append(proof.bounds, floor)[at]), values)
    as_charged = edge.of_mean(np.array([one.mean_travel for one in proof.plans]))
    capped = not np.allclose(as_charged, _values(problem, edge, proved), rtol=1e-9, atol=1e-9)
    if goals.linear is None:
        return Proof(plans, bounds.tolist(), [False] * len(plans), complete=False), capped
    proven = np.isclose(bounds, values, rtol=1e-9, atol=1e-9)
    complete = proof.complete and not capped and bool(proven.all())
    return Proof(
        plans, np.where(proven, values, bounds).tolist(), proven.tolist(), complete
    ), capped
