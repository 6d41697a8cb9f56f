"""The evaluator, the two forms of travel and the move scores, against plain Python."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gaplan.model.baseline import Sites
from gaplan.model.demand import Demand
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.pareto import efficient
from gaplan.model.problem import Problem
from gaplan.model.rules import Rules
from gaplan.model.travel import DenseTravel, SparseTravel
from gaplan.moves import neighbours, parts, savings
from gaplan.moves.neighbours import Neighbourhood
from gaplan.moves.subsets import travel_by_subset
from tests.oracle import random_case


def as_sparse(case, problem):
    times = np.array(case.times)
    site, zone = np.nonzero(np.isfinite(times))
    return replace(
        problem,
        travel=SparseTravel(times.shape, site, zone, times[site, zone], case.unreachable or np.inf),
    )


@pytest.mark.parametrize("staffing", ["catchment", "panel", "none"])
@pytest.mark.parametrize("sparse", [False, True])
def test_plans_and_their_neighbours_are_scored_as_defined(staffing, sparse):
    rng, feasible = np.random.default_rng(0), 0
    for seed in range(25):
        case = random_case(seed, staffing)
        problem = case.scenario().problem
        problem = (as_sparse(case, problem) if sparse else problem).populated
        neighbourhood = Neighbourhood(problem)
        for batch in (1, 3):
            drawn = (rng.random((batch, problem.n_sites)) < 0.4) & problem.allowed
            around = neighbourhood.of([np.flatnonzero(one | problem.required) for one in drawn])
            for move in range(len(around.cost)):
                moved = around.plan(move)
                plan, expected = (
                    evaluate(problem, moved),
                    case.score(tuple(moved)) if len(moved) else None,
                )
                assert plan.feasible == (expected is not None)
                if problem.allowed[moved].all():
                    assert (around.violation[move] == 0) == plan.feasible
                if expected:
                    feasible += 1
                    assert (plan.cost, plan.mean_travel) == pytest.approx(expected, rel=1e-12)
                    assert (around.cost[move], around.travel[move]) == pytest.approx(
                        expected, rel=1e-4
                    )
    assert feasible > 200


def plain_problem(people, travel, **rules):
    ids = [tuple(f"{n:04}" for n in range(size)) for size in (travel.n_zones, travel.n_sites)]
    return Problem(ids[0], Demand.of(people), Sites.candidates(ids[1]), travel, Rules(**rules))


@pytest.mark.parametrize("form", ["dense", "sparse", "sparse with a charge"])
@pytest.mark.parametrize(("n_sites", "clinics"), [(20, 1), (20, 6), (170, 80), (260, 200)])
def test_every_move_is_staffed_exactly_through_ties_blocks_and_the_cache(
    monkeypatch, form, n_sites, clinics
):
    monkeypatch.setattr(savings, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(savings, "_FEWEST_ROWS", 7)
    monkeypatch.setattr(parts, "_CACHE_BYTES", 20_000)
    rng = np.random.default_rng(clinics)
    apart = np.abs(rng.random((n_sites, 1)) - rng.random(400))
    # Whole minutes tie, and the billionths tie only in float32.
    times = 1 + (apart * 60).round() + rng.integers(0, 2, apart.shape) * 1e-9
    travel, people = DenseTravel(times), rng.random(400) * 50 + 1
    if form != "dense":
        site, zone = np.nonzero(times < 45)
        charge = np.inf if form == "sparse" else 70
        travel = SparseTravel(times.shape, site, zone, times[site, zone], charge)
        times = np.where(times < 45, times, charge)
    problem = plain_problem(people, travel, staffing="panel", max_panel=90, clinic_weight=0)
    neighbourhood, checked = Neighbourhood(problem), 0
    plans = [np.sort(rng.choice(n_sites, clinics, replace=False)) for _ in range(2)]
    for _ in range(4):
        around = neighbourhood.of(plans)
        sample = rng.permutation(np.flatnonzero(around.clinics > 0))[:150]
        for move in sample:
            rows = times[around.plan(move)]
            assert (around.violation[move] == 0) == np.isfinite(rows.min(axis=0)).all()
            if around.violation[move] == 0:
                patients = np.bincount(rows.argmin(axis=0), people, len(rows))
                assert around.cost[move] == np.maximum(np.ceil(patients / 90), 1).sum()
                assert around.travel[move] == pytest.approx(
                    rows.min(axis=0) @ people / people.sum(), rel=1e-5
                )
                checked += 1
        plans = [around.plan(move) for move in sample[:3]]
    assert checked > 100


@pytest.mark.parametrize("size", [1, 4, 7, 12])
@pytest.mark.parametrize("clinics", [0, 3])
def test_the_travel_of_every_way_to_open_some_sites(size, clinics):
    rng = np.random.default_rng(size)
    times, people = rng.integers(0, 30, (16, 50)).astype(float), rng.random(50)
    times[rng.random(times.shape) < 0.2] = np.inf
    order = rng.permutation(16)
    sites, fixed = order[:size], np.sort(order[size : size + clinics])
    expected = np.array(
        [
            times[[*fixed, *sites[np.array(bits[::-1], bool)]]].min(axis=0, initial=999) @ people
            for bits in product([0, 1], repeat=size)
        ]
    )
    found = travel_by_subset(plain_problem(people, DenseTravel(times)), fixed, sites, 999)
    assert found == pytest.approx((expected - expected[-1]) / people.sum(), abs=1e-9)


def test_shortlisted_moves_of_a_large_plan_include_the_best_swap():
    case = random_case(0, "none", zones=(99, 99), sites=(99, 99), limits=False)
    times = np.tile(np.array(case.times), (3, 1)) + np.random.default_rng(0).random((297, 99))
    problem = case.scenario().problem
    problem = replace(
        problem,
        travel=DenseTravel(times),
        sites=problem.sites.candidates(tuple(map(str, range(297)))),
    ).populated
    sites = np.arange(0, 297, 7)
    around = Neighbourhood(problem).of([sites])
    rows = problem.travel.matrix()
    best = min(
        (np.minimum(rows, rows[np.delete(sites, at)].min(axis=0)) @ problem.people).min()
        for at in range(len(sites))
    )
    assert around.travel[around.clinics == len(sites)].min() == pytest.approx(
        best / problem.population, rel=1e-5
    )


@pytest.mark.parametrize("prices", [0, 6])
def test_pruned_swaps_include_every_efficient_neighbour(monkeypatch, prices):
    rng = np.random.default_rng(prices)
    times = np.linalg.norm(rng.random((70, 1, 2)) - rng.random((300, 2)), axis=2)
    problem = plain_problem(
        rng.random(300) * 50 + 1, DenseTravel(times), staffing="panel", max_panel=150
    )
    problem = replace(problem, sites=replace(problem.sites, cost=4 + prices * rng.random(70)))
    plans = [np.sort(rng.choice(70, size, replace=False)) for size in (1, 5, 20, 40)]
    pruned = Neighbourhood(problem).of(plans)
    monkeypatch.setattr(neighbours, "_PRUNED_SITES", ())
    whole = Neighbourhood(problem).of(plans)
    assert len(pruned.cost) < 0.7 * len(whole.cost)
    for (a, b), (c, d) in zip(pruned.spans, whole.spans, strict=True):
        kept = set(zip(pruned.cost[a:b], pruned.travel[a:b], strict=True))
        cost, travel = whole.cost[c:d], whole.travel[c:d]
        best = efficient(cost, travel)
        assert set(zip(cost[best], travel[best], strict=True)) <= kept
