"""Nearest clinics, spare GPs and the measures, against plain Python."""

from itertools import product

import numpy as np
import pytest

from gaplan.model import measures
from gaplan.model.pareto import hypervolume, knee
from gaplan.model.staffing.terms import even_out
from gaplan.model.travel import DenseTravel


@pytest.mark.parametrize("clinics", [3, 70, 290])
@pytest.mark.parametrize("long", [1, 6000])
def test_nearest_clinics_among_many_sites(monkeypatch, long, clinics):
    monkeypatch.setattr("gaplan.model.travel._LONG", long)
    rng = np.random.default_rng(clinics)
    times = rng.integers(0, 400, (300, 500)).astype(float)
    times[rng.random(times.shape) < 0.1] = np.inf
    sites = np.sort(rng.choice(300, clinics, replace=False))
    order = np.argsort(times[sites], axis=0, kind="stable")
    for depth, found in enumerate(DenseTravel(times).ranked(sites, 2)):
        travel = times[sites[order[depth]], np.arange(500)]
        assert found.travel.tolist() == travel.tolist()
        assert found.site.tolist() == np.where(np.isinf(travel), -1, sites[order[depth]]).tolist()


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
    assert measures.bands(travel, people, (10, 50)) == {"0-10": 75, "10-50": 20, "50+": 5}
    each = np.repeat(travel, people.astype(int))
    assert measures.gini(travel, people) == pytest.approx(
        np.abs(each - each[:, None]).mean() / (2 * each.mean())
    )


def test_knee_and_hypervolume_by_hand():
    cost, travel = np.array([1.0, 2, 3, 10]), np.array([10.0, 3, 2.5, 1])
    assert knee(np.column_stack([cost, travel])) == 1
    assert hypervolume(np.column_stack([cost, travel]), (11, 11)) == 1 + 8 + 7 * 8.5 + 10
