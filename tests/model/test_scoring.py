"""The evaluator, the two forms of travel and the move scores, against plain Python."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gaplan.model import measures
from gaplan.model.moves import MoveScorer
from gaplan.model.pareto import hypervolume, knee
from gaplan.model.plan import evaluate
from gaplan.model.staffing import even_out
from gaplan.model.travel import DenseTravel, SparseTravel
from gaplan.search.neighbours import Neighbourhood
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
        neighbourhood = Neighbourhood(MoveScorer(problem))
        for _ in range(3):
            sites = np.flatnonzero(
                ((rng.random(problem.n_sites) < 0.4) & problem.allowed) | problem.required
            )
            around = neighbourhood.of(sites)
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


@pytest.mark.parametrize("clinics", [3, 70, 290])
def test_nearest_clinics_among_many_sites(clinics):
    rng = np.random.default_rng(clinics)
    times = rng.integers(0, 400, (300, 500)).astype(float)
    times[rng.random(times.shape) < 0.1] = np.inf
    sites = np.sort(rng.choice(300, clinics, replace=False))
    order = np.argsort(times[sites], axis=0, kind="stable")
    for depth, found in enumerate(DenseTravel(times).ranked(sites, 2)):
        travel = times[sites[order[depth]], np.arange(500)]
        assert found.travel.tolist() == travel.tolist()
        assert found.site.tolist() == np.where(np.isinf(travel), -1, sites[order[depth]]).tolist()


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
    around = Neighbourhood(MoveScorer(problem)).of(sites)
    rows = problem.travel.matrix()
    best = min(
        (np.minimum(rows, rows[np.delete(sites, at)].min(axis=0)) @ problem.people).min()
        for at in range(len(sites))
    )
    assert around.travel[around.clinics == len(sites)].min() == pytest.approx(
        best / problem.population, rel=1e-5
    )


def test_spare_gps_give_the_evenest_panels():
    rng = np.random.default_rng(0)
    for _ in range(30):
        patients, least = rng.integers(0, 9000, 3).astype(float), rng.integers(1, 4, 3)
        most = least + rng.integers(0, 5, 3)
        total = rng.integers(least.sum(), most.sum() + 1)
        ways = [gps for gps in product(*map(range, least, most + 1)) if sum(gps) == total]
        gps = even_out(patients, least, most, total)
        assert tuple(gps) in ways
        assert (patients**2 / gps).sum() == pytest.approx(
            min((patients**2 / way).sum() for way in ways)
        )


def test_measures_count_people_and_not_zones():
    travel, people = np.array([10.0, 2, 55, 9.999, np.inf]), np.array([20.0, 70, 5, 5, 0])
    assert measures.describe(travel, people) == pytest.approx(
        {"mean_travel": 6.64995, "q75": 9.999, "q95": 10, "max_travel": 55}
    )
    assert measures.bands(travel, people).tolist() == [75, 20, 0, 0, 0, 5]
    each = np.repeat(travel, people.astype(int))
    assert measures.gini(travel, people) == pytest.approx(
        np.abs(each - each[:, None]).mean() / (2 * each.mean())
    )


def test_knee_and_hypervolume_by_hand():
    cost, travel = np.array([1.0, 2, 3, 10]), np.array([10.0, 3, 2.5, 1])
    assert knee(cost, travel) == 1
    assert hypervolume(cost, travel, (11, 11)) == 1 + 8 + 7 * 8.5 + 10
