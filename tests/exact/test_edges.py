"""Small cases at which a solver once claimed too much, gave up, or took too long."""

import json
import os
import random
import time
from pathlib import Path
from types import SimpleNamespace

import highspy
import numpy as np
import pandas as pd
import pulp
import pytest

import gaplan
from gaplan import exact
from gaplan.errors import WorkerLostError
from gaplan.exact.milp import adapter
from gaplan.inputs import limits
from gaplan.model.evaluation.plan import evaluate
from gaplan.search.individual import select
from gaplan.search.repair import repair
from gaplan.support import clock
from gaplan.support.parallel import within_time
from tests.oracle import INF, Case, allocations, numbers, random_case

both_paths = pytest.mark.parametrize("method", ["fast", "plain"])


def plain_case(people, times, model=None, unreachable=None, **columns):
    model = {"staffing": "none"} | (model or {})
    return Case(people, times, ["candidate"] * len(times), model, columns, unreachable=unreachable)


def drawn(seed, zones, sites, blocked=0.0):
    rng = random.Random(seed)
    return [rng.randint(20, 9000) for _ in range(zones)], [
        [INF if rng.random() < blocked else rng.randint(1, 60) for _ in range(zones)]
        for _ in range(sites)
    ]


def test_costs_that_are_equal_in_cents_are_one_cost():
    """In floats, 1,100,000.10 + 9,900,000.20 is less than 11,000,000.30."""
    cents = [110_000_010, 990_000_020, 1_100_000_030, 1_100_000_031]
    times = [[20, 80], [90, 20], [20, 20], [19, 20]]
    case = plain_case([1, 1], times, cost=[one / 100 for one in cents])
    result = gaplan.run(case.scenario(), certify=True)
    assert result.front["cost"].tolist() == [1_100_000.10, 11_000_000.30, 11_000_000.31]
    assert result.front["mean_travel"].tolist() == [50, 20, 19.5]
    assert result.summary["proven"]
    budgets = [11_000_000.29, 1_100_000.10 + 9_900_000.20, 11_000_000.30, 11_000_000.31]
    assert [result.choose(budget=budget) for budget in budgets] == [1, 2, 2, 3]
    with pytest.raises(gaplan.InfeasibleError, match=r"1,100,000\.09 or less.*to 1,100,000\.1\."):
        result.choose(budget=1_100_000.09)


def test_the_proof_does_not_go_through_plans_of_one_cost_one_by_one(monkeypatch):
    people, times = drawn(1, 12, 8)
    case, solves = plain_case(people, times, cost=[1_305_734.03] + [1_250_000] * 7), []
    run = highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda self: (solves.append(1), run(self))[1])
    result = gaplan.run(case.scenario(), certify=True)
    assert result.front[["cost", "mean_travel"]].to_numpy() == pytest.approx(np.array(case.front()))
    assert (result.summary["stopped"], result.front["proven"].all()) == ("proven", True)
    assert len(solves) < 4 * len(result.front)


@both_paths
@pytest.mark.parametrize("p", [1, 2, 3])
def test_a_huge_stand_in_hides_no_better_plan(p, method):
    people, times = drawn(2, 14, 8, blocked=0.5)
    case = plain_case([1497, *people], [[INF, *row] for row in times], unreachable=10**12)
    solution = exact.p_median(case.scenario(exact__method=method), p)
    assert case.total(numbers(solution.sites)) == min(map(case.total, case.plans(p)))
    assert solution.status == "optimal"


def test_what_the_arithmetic_cannot_tell_apart_is_not_called_optimal():
    """The first site strands a person fewer, but costs the many a minute each."""
    case = plain_case([10**7, 10**4, 1], [[9, INF, 1], [8, INF, INF]], unreachable=10**12)
    solution = exact.p_median(case.scenario(), 1)
    assert (solution.sites, solution.status) == (["s00"], "feasible")
    assert solution.summary["stopped"] == "precision"
    assert "Lower travel.unreachable" in solution.summary["warnings"][-1]


@both_paths
def test_a_capacity_missed_by_one_in_ten_million_does_not_end_the_solve(method):
    people, times = [9_000_001, 8_000_000, 3_000_000, 2_500_000], [[1, 2, 30, 9], [20, 21, 3, 4]]
    case = plain_case(people, times, capacity=[17_000_000, 15_000_000])
    best = min(
        sum(n * t for n, t in went)
        for went, loads in allocations(case, (0, 1))
        if loads[0] <= 17_000_000 and loads[1] <= 15_000_000
    )
    solution = exact.p_median(case.scenario(exact__method=method), 2)
    assert (solution.status, solution.objective) == ("optimal", best)


def test_a_site_covers_no_more_people_than_it_holds():
    case = plain_case([100, 100], [[5, 6]], capacity=[150])
    assert exact.max_cover(case.scenario(), 1, 10).objective == 100


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (exact.p_median, {}),
        (exact.set_cover, {}),
        (exact.preferences, {"preferences": {"gps": 2, "min_panel": 20}}),
    ],
)
def test_a_clash_with_the_limit_on_travel_names_it(model, settings):
    case = plain_case([25, 25], [[5, 5], [60, 60]], {"max_travel": 10}, capacity=[30, 100])
    with pytest.raises(gaplan.InfeasibleError, match=r"possible: model\.max_travel"):
        model(case.scenario(exact={"p": 2, "radius": 90}, **settings))


def needle():
    """Of 63 plans just the one with the first two sites is feasible, and greed misses it."""
    times = [[9, 9, 99, 99], [99, 99, 9, 9], *[[1, 1, 1, 99]] * 4]
    model = {"staffing": "panel", "target_ratio": 100, "max_gps": 2, "min_panel": 100}
    return plain_case([100] * 4, times, model | {"max_travel": 10})


def test_the_proof_runs_though_the_search_had_no_time():
    case = needle()
    result = gaplan.run(case.scenario(search__time_limit=1e-9), certify=True, time_limit=60)
    assert result.front[["cost", "mean_travel"]].to_numpy().tolist() == [[*case.front()[0]]]
    assert (result.summary["search_stopped"], result.summary["proven"]) == ("time_limit", True)


@pytest.fixture
def slow_solver(monkeypatch):
    """Time passes only in a MILP, which takes a second or else all that it is given."""
    now, solve = SimpleNamespace(s=0.0), adapter._solve

    def slowly(scaled, solver, *more):
        if solver.clock.left < 1:
            now.s += solver.clock.left + 1e-3
            return adapter._STOPPED
        outcome = solve(scaled, solver, *more)
        now.s += 1
        return outcome

    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now.s))
    monkeypatch.setattr(adapter, "_solve", slowly)
    return now


def test_the_diagnosis_of_a_clash_keeps_to_the_limit_and_claims_only_what_it_saw(slow_solver):
    case = needle()
    case.model |= {"max_clinics": 5, "max_total_gps": 9, "max_new": 5}
    case.status[0] = "forbidden"
    with pytest.raises(gaplan.InfeasibleError) as caught:
        gaplan.run(case.scenario(), time_limit=3)
    assert slow_solver.s < 3.1
    helps = str(caught.value).partition("possible:")[2]
    assert set(helps.strip(" .").split("; ")) <= {
        "model.max_gps",
        "the forbidden sites",
        "model.max_travel",
    }
    assert "not enough" not in str(caught.value)


def test_a_sweep_gives_each_combination_the_limit_once(slow_solver):
    case = plain_case(*drawn(3, 12, 8), {"staffing": "today"}, cost=[*np.linspace(1, 2, 8)])
    case.status[:3], case.model["target_ratio"] = ["existing"] * 3, 1500
    scenario = case.scenario(exact__method="plain")
    gaplan.sweep(scenario, {"model.gp_weight": [1, 2]}, certify=True, time_limit=6, jobs=1)
    assert 6 < slow_solver.s < 2 * 6.1


def test_no_budget_is_begun_once_the_time_is_up(slow_solver):
    case, calls = plain_case(*drawn(4, 16, 10), cost=[*np.geomspace(1, 3, 10)]), []
    result = gaplan.run(
        case.scenario(exact__method="plain"),
        certify=True,
        time_limit=3,
        progress=lambda stage, *_: calls.append(stage),
    )
    assert (result.summary["stopped"], len(result.front) > 12) == ("time_limit", True)
    assert calls.count("Proving") <= 4


@pytest.fixture
def failing_solver(monkeypatch):
    """HiGHS reports an error in so many runs, and then works."""
    left, status = SimpleNamespace(runs=10**6), highspy.Highs.getModelStatus
    run = highspy.Highs.run

    def counted(self):
        left.runs -= 1
        return run(self)

    error = highspy.HighsModelStatus.kSolveError
    monkeypatch.setattr(highspy.Highs, "run", counted)
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda self: error if left.runs >= 0 else status(self)
    )
    return left


def test_a_solver_that_fails_once_is_tried_again(failing_solver):
    failing_solver.runs, case = 1, random_case(0, limits=False)
    solution = exact.p_median(case.scenario(exact__method="plain"), 2)
    assert (solution.status, solution.summary["warnings"]) == ("optimal", [])


def test_a_failure_of_the_solver_is_reported_as_one(failing_solver, small, cli):
    plain = ["--set", "exact.method=plain", "--no-plots", "--out", "out"]
    done = cli("exact", "set-cover", small, "--radius", 20, *plain)
    assert (done.code, "highs failed (solve error)" in done.err) == (4, True)
    assert "--time-limit" not in done.err
    Path("plan.csv").write_text("site\nA\nB\nC\n")
    for command, file in (
        (["run", small, "--certify"], "summary.json"),
        (["exact", "max-cover", small, "-p", 2, "--radius", 5], "solution.json"),
        (["rollout", small, "--plan", "plan.csv"], "summary.json"),
    ):
        done = cli(*command, *plain)
        summary = json.loads(Path("out", file).read_text(encoding="utf-8"))
        assert (done.code, summary["stopped"]) == (0, "solver_failed")
        assert done.err.count("highs failed") == 1


def test_a_solver_that_takes_no_gap_is_given_none(monkeypatch):
    """As GLPK, CHOCO and MIPCL do not. Here HiGHS does the work behind GLPK's signature."""
    solve = pulp.LpProblem.solve
    monkeypatch.setattr(adapter, "_find", lambda _: "GLPK_CMD")
    monkeypatch.setattr(pulp.LpProblem, "solve", lambda self, _: solve(self, pulp.HiGHS(msg=False)))
    case = plain_case([1, 1], [[1, 50], [50, 1], [30, 30]])
    solution = exact.set_cover(case.scenario(exact={"solver": "glpk", "method": "plain"}), 20)
    assert (solution.status, solution.sites) == ("optimal", ["s00", "s01"])


def test_a_step_that_strands_people_is_not_compared_with_the_best():
    case = plain_case([10, 20, 40], [[5, INF, INF], [INF, 5, INF], [INF, INF, 5]])
    case.status[0] = "existing"
    steps = gaplan.rollout(case.scenario(), ["s00", "s01", "s02"]).tables["steps"]
    assert steps["above_best"].fillna(-1).tolist() == [-1, 0]


def test_a_large_milp_is_solved_where_it_can_be_stopped(monkeypatch):
    monkeypatch.setattr(adapter, "_BLIND_S", 1e6)
    monkeypatch.setattr(highspy.Highs, "run", None)  # in this process only
    case = plain_case(*drawn(5, 9, 5))
    solution = exact.p_median(case.scenario(exact__method="plain"), 2, time_limit=600)
    assert (solution.status, solution.objective) == ("optimal", min(map(case.total, case.plans(2))))


def test_a_process_that_ignores_the_time_is_killed_and_one_that_dies_is_reported():
    assert within_time(clock.Clock(0.1), time.sleep, 10**6) is None
    with pytest.raises(WorkerLostError, match="code 7"):
        within_time(clock.Clock(600), os._exit, 7)
    with pytest.raises(ValueError, match="nine"):
        within_time(clock.Clock(600), int, "nine")


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_a_huge_population_keeps_to_the_limit(monkeypatch, method):
    """Each plan that is repaired, scored or sorted takes a millisecond."""
    now = SimpleNamespace(s=0.0)

    def timed(function, count=lambda *_: 1):
        def run(*arguments, **keywords):
            now.s += count(*arguments) / 1000
            return function(*arguments, **keywords)

        return run

    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now.s))
    monkeypatch.setattr("gaplan.search.method.evaluate", timed(evaluate))
    monkeypatch.setattr("gaplan.search.memetic.repair", timed(repair))
    monkeypatch.setattr("gaplan.search.loop.select", timed(select, lambda plans, _: len(plans)))
    scenario = plain_case(*drawn(6, 20, 14)).scenario(
        search={"population": 100_000, "method": method}
    )
    assert len(gaplan.run(scenario, time_limit=2).front) > 5
    assert now.s < 2.2


def test_a_problem_too_large_for_the_machine_says_what_it_needs(monkeypatch):
    scenario = gaplan.build(np.ones(100), travel=np.ones((100, 10)))
    monkeypatch.setattr(limits, "_memory", lambda: 30_000)
    assert len(gaplan.run(scenario, settings={"model.staffing": "none"}).front) == 1
    with pytest.raises(gaplan.InputError, match="GB for an exact model"):
        exact.p_median(scenario, 1)
    monkeypatch.setattr(limits, "_memory", lambda: 2e9)
    zones, sites = (
        pd.DataFrame({"id": range(n), "lon": 174, "lat": -36}) for n in (39_000, 10_000)
    )
    with pytest.raises(gaplan.InputError, match=r"about 7\.8 GB .* there is 2\.0 GB here"):
        gaplan.run(gaplan.build(zones.assign(population=1), sites, settings={"travel.speed": 50}))
