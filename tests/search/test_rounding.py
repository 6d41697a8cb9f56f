"""The search under panel staffing, on regions too large for it to wait for every gain."""

from itertools import combinations

import numpy as np
import pytest

from gaplan.model.baseline import Sites
from gaplan.model.demand import Demand
from gaplan.model.pareto import efficient
from gaplan.model.problem import Problem
from gaplan.model.rules import Rules
from gaplan.model.travel import DenseTravel
from gaplan.search.archive import KEPT, Archive
from gaplan.search.local.best_first import BestFirst
from gaplan.search.local.explorer import Explorer
from gaplan.search.loop import search
from gaplan.search.params import SearchParams
from gaplan.support.clock import Clock


def region(seed, sites, **rules):
    rng = np.random.default_rng(seed)
    times = 60 * np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((150, 2)), axis=2)
    zones, ids = (tuple(f"{n:03}" for n in range(size)) for size in (150, sites))
    people, rules = rng.integers(1, 900, 150) * 1.0, Rules(staffing="panel", **rules)
    return Problem(zones, Demand.of(people), Sites.candidates(ids), DenseTravel(times), rules)


def excess(outcome, cost, travel):
    found = np.array([(plan.cost, plan.mean_travel) for plan in outcome.plans])
    assert found[0, 0] <= cost[0]
    return found[found[:, 0].searchsorted(cost, "right") - 1, 1] / travel - 1


@pytest.mark.parametrize("seed", [0, 4, 5, 6])
def test_a_front_of_few_clinics_equals_enumeration(seed):
    problem, points = region(seed, 50, max_clinics=3), []
    for size in (1, 2, 3):
        rows = problem.travel.matrix()[np.array(list(combinations(range(50), size)))]
        patients = (rows.argmin(axis=1)[:, None] == np.arange(size)[:, None]) @ problem.people
        gps = np.ceil(patients / 1500).clip(1).sum(axis=1)
        points.append([4 * size + gps, rows.min(axis=1) @ problem.people / problem.population])
    cost, travel = np.hstack(points)
    best = efficient(cost, travel)
    found = search(problem, SearchParams(seed=seed))
    assert excess(found, cost[best], travel[best]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_it_stops_at_negligible_gains_unless_it_is_given_time(seed):
    problem, params = region(seed, 50), SearchParams(seed=seed)
    quick, again, patient = (search(problem, params, Clock(s)) for s in (None, None, 3600))
    assert np.array_equal(quick.fronts[-1], again.fronts[-1])
    assert 2 * len(quick.fronts) < len(patient.fronts)
    assert excess(quick, *patient.fronts[-1].T).mean() < 1e-3


def test_best_first_leaves_no_wide_gap_and_explores_runners_up_where_the_front_is_steep():
    problem = region(0, 50)
    archive = Archive(problem)
    explorer = Explorer(problem, archive, lambda: False, None)
    explorer.explore([np.array([0])], [archive.key(np.array([0]))])
    best_first = BestFirst(explorer)
    best_first.explore_front(1e-4, 10_000)
    front = archive.front()
    least = np.average(problem.travel.matrix().min(axis=0), weights=problem.people)
    assert len(front[0].sites) == 1 and front[-1].travel == pytest.approx(least, rel=1e-3)
    assert np.mean([entry.key in archive.explored for entry in front]) > 0.9
    best_first.deepen()
    assert best_first.explore_runners_up(200) == 0
    cheap, dear = (
        [sum(entry.key in archive.explored for entry in archive.levels[at]) for at in levels]
        for levels in np.array_split(archive.level(archive.points()[:, 0]), 4)[::3]
    )
    assert np.mean(cheap) > KEPT > np.mean(dear)
