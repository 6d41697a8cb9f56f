import math

import numpy as np
import pulp
import pytest

import gaplan
from gaplan.exact.milp.adapter import Solver, solve
from gaplan.exact.milp.programme import ONE, Milp, total
from gaplan.support.clock import Clock
from tests.oracle import random_case

OTHERS = [
    name for name in ("PULP_CBC_CMD", "COIN_CMD", "GLPK_CMD") if name in pulp.listSolvers(True)
]
every_solver = pytest.mark.parametrize("solver", ["highs", *OTHERS])


def knapsack():
    milp = Milp()
    items = milp.variables(3, whole=True)
    milp.require(total(items, np.array([3, 4, 5], dtype=np.int64)), "<=", np.float32(8))
    milp.objective = total(items, [-4, -5, -7]) + total(ONE, 100)
    return milp, items


@every_solver
def test_objective_and_bound_include_the_constant(solver):
    milp, items = knapsack()
    outcome = solve(milp, Solver(Clock(), solver))
    assert (outcome.objective, outcome.bound, outcome.finished) == (
        pytest.approx(89),
        pytest.approx(89),
        True,
    )
    assert outcome.values[items].round().tolist() == [1, 0, 1]


@every_solver
def test_infeasible_is_not_a_plan_of_zeros(solver):
    milp, items = knapsack()
    milp.require(total(items), ">=", 3)
    outcome = solve(milp, Solver(Clock(), solver))
    assert (outcome.values, outcome.bound) == (None, math.inf)


@every_solver
def test_a_cutoff_never_raises_the_bound_above_the_truth(solver):
    assert solve(knapsack()[0], Solver(Clock(), solver), cutoff=88).bound == 88
    assert solve(knapsack()[0], Solver(Clock(), solver), cutoff=95).bound == pytest.approx(89)


@every_solver
def test_a_stopped_solve_is_never_finished(solver):
    """Market split: tiny, with any number of plans, and far too hard to prove."""
    weights, milp = np.random.default_rng(0).integers(1, 100, (6, 50)), Milp()
    items, over, under = (
        milp.variables(50, whole=True),
        milp.variables(6, 0, np.inf),
        milp.variables(6, 0, np.inf),
    )
    for row, up, down in zip(weights, over, under, strict=True):
        milp.require(total(items, row) + total([up, down], [-1, 1]), "==", row.sum() // 2)
    milp.objective = total(over) + total(under)
    outcome = solve(milp, Solver(Clock(0.5), solver))
    assert not outcome.finished
    assert outcome.bound < outcome.objective


@pytest.mark.parametrize("solver", OTHERS)
def test_models_run_on_other_solvers(solver):
    case = random_case(0, "panel", sites=(5, 5), limits=False)
    scenario = case.scenario(exact={"solver": solver, "method": "plain"})
    assert gaplan.exact.p_median(scenario, 2).objective == pytest.approx(
        min(map(case.total, case.plans(2)))
    )
    assert gaplan.exact.front(scenario).summary["proven"]


@pytest.mark.parametrize("method", ["fast", "plain"])
@pytest.mark.parametrize("model", ["p_median", "p_center", "max_cover", "set_cover"])
def test_with_no_time_a_result_is_unproven_or_absent(model, method):
    times = np.random.default_rng(0).uniform(1, 99, (60, 50))
    scenario = gaplan.build(
        np.ones(60), travel=times, settings={"exact": {"p": 5, "radius": 20, "method": method}}
    )
    try:
        solution = getattr(gaplan.exact, model)(scenario, time_limit=1e-9)
    except gaplan.NoPlanError:
        return
    assert (solution.status, solution.summary["stopped"], len(solution.sites)) == (
        "feasible",
        "time_limit",
        5,
    )
    assert 0 < solution.gap <= 1


def test_an_unknown_solver_lists_the_known():
    with pytest.raises(gaplan.InputError, match="HiGHS"):
        gaplan.exact.p_median(random_case(0, limits=False).scenario(exact__solver="nonesuch"), 2)
