from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaplan
from benchmarks.bounds import uflp_scenario
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.front import prove_front
from gaplan.exact.proof.ledger import Ledger
from gaplan.exact.proof.rounds import tighten
from gaplan.search.loop import search
from gaplan.search.params import SearchParams
from gaplan.support.clock import Clock
from tests.oracle import random_case

STAFFING = ["catchment", "panel", "none"]


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("staffing", STAFFING)
@pytest.mark.parametrize("seed", range(10))
def test_the_proof_alone_finds_the_whole_front(seed, staffing, plain):
    case = random_case(seed, staffing, zones=(8, 14), sites=(4, 7))
    proof, expected = (
        prove_front(case.scenario().problem, [], Solver(Clock(), plain=plain)),
        case.front(),
    )
    assert [(plan.cost, plan.mean_travel) for plan in proof.plans] == [
        pytest.approx(point) for point in expected
    ]
    assert proof.complete
    assert all(proof.proven)
    assert proof.bounds == pytest.approx([travel for _, travel in expected])


def test_certifying_adds_what_a_weak_search_missed():
    case = random_case(1, "catchment", zones=(40, 40), sites=(12, 12), limits=False)
    result = gaplan.run(
        case.scenario(search={"generations": 0, "local_search": False}), certify=True
    )
    assert result.front[["cost", "mean_travel"]].to_numpy() == pytest.approx(np.array(case.front()))
    assert result.summary["added_by_proof"] > 0
    assert result.front["proven"].all()
    for row in result.tables["p_median"].head(3).itertuples():
        assert row.mean_travel == pytest.approx(
            min(map(case.total, case.plans(row.clinics))) / sum(case.people)
        )


@pytest.mark.slow
@pytest.mark.parametrize("staffing", ["catchment", "none"])
def test_the_proof_is_the_same_on_two_cores(staffing, monkeypatch):
    monkeypatch.setattr("gaplan.exact.proof.rounds._WORTH_PROCESSES_S", 0)
    scenario = gaplan.load("northland", {"model.max_clinics": 9, "model.staffing": staffing})
    one, two = (gaplan.exact.front(scenario, jobs=jobs) for jobs in (1, 2))
    assert two.summary["proven"]
    pd.testing.assert_frame_equal(one.clinics, two.clinics)


def test_under_a_time_limit_every_point_has_a_valid_bound(shared):
    exact = pd.read_csv(shared / "northland" / "exact_front.csv")
    result = gaplan.run(shared / "northland", certify=True, time_limit=3, jobs=1)
    front = result.front
    best = exact["mean_travel"].to_numpy()[
        np.searchsorted(exact["cost"], front["cost"], "right") - 1
    ]
    assert (front["bound"] > 0).all()
    assert (front["bound"] <= best + 1e-8).all()
    assert (front["mean_travel"] <= best + 1e-8)[front["proven"]].all()


def test_one_prohibitive_cost_hides_no_plan():
    case = random_case(0, sites=(7, 7), limits=False)
    case.columns["cost"] = [1.23456, 3.1, 2.2, 4.00001, 1.5, 2.75, 1e9]
    proof = prove_front(case.scenario().problem, [], Solver(Clock()))
    cheap = [(plan.cost, plan.mean_travel) for plan in proof.plans if plan.cost < 1e9]
    assert cheap == [pytest.approx(point) for point in case.front() if point[0] < 1e9]


@pytest.mark.slow
def test_a_region_with_site_costs_in_dollars_is_proven(shared):
    problem = gaplan.load(shared / "hawkes_bay", {"model.gp_weight": 231_417.35}).problem
    cost = np.random.default_rng(0).uniform(4e5, 14e5, problem.n_sites).round(2)
    problem = replace(problem, sites=replace(problem.sites, cost=cost)).populated
    rough = search(problem, SearchParams(generations=0, local_search=False)).plans
    ledger = Ledger(problem, rough, None)
    tighten(ledger, Solver(Clock()), 65536)
    assert [budget.plan for budget in ledger.open_budgets()] == [None]
    searched = [one for one in search(problem, SearchParams()).plans if one.cost >= rough[0].cost]
    assert len(searched) > 10 * len(rough)
    for plan in searched:
        best = min(one.total_travel for one in ledger.plans if one.cost <= plan.cost)
        assert best <= plan.total_travel * (1 + 1e-9)


@pytest.mark.parametrize("name", ["cap71", "cap131"])
def test_the_published_optimum_of_a_location_instance_is_on_the_proven_front(shared, name):
    optimum = pd.read_csv(shared / "uflp" / "optima.csv", index_col="file").loc[f"{name}.txt"]
    scenario = uflp_scenario(shared / "uflp" / f"{name}.txt")
    result = gaplan.run(scenario, certify=True, jobs=1)
    totals = result.front["cost"] + result.front["mean_travel"] * optimum["customers"]
    assert totals.min() == pytest.approx(optimum["value"], abs=0.01)
    assert result.summary["proven"]
