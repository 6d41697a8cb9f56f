import random

import numpy as np
import pandas as pd
import pytest

import gaplan
from tests.oracle import Case, numbers, random_case

STAFFING = ["catchment", "panel", "none"]


def points(result):
    return result.front[["cost", "mean_travel"]].to_numpy()


def check_every_plan(case, result):
    for row in result.front.itertuples():
        clinics = result.clinics[result.clinics["plan"] == row.plan]
        sites = numbers(clinics["site"])
        assert case.score(sites) == pytest.approx((row.cost, row.mean_travel))
        assert clinics["gps"].sum() == row.gps == case.gps(sites)
        assert clinics["patients"].tolist() == list(case.patients(sites).values())
        if case.model["staffing"] == "catchment":
            for site, gps in zip(sites, clinics["gps"], strict=True):
                low, high = case.catchment_bounds(site)
                assert low <= gps <= high


@pytest.mark.parametrize("staffing", STAFFING)
@pytest.mark.parametrize("seed", range(30))
def test_the_front_equals_enumeration(seed, staffing):
    case = random_case(seed, staffing, sites=(4, 10))
    expected = case.front()
    if not expected:
        with pytest.raises(gaplan.InfeasibleError):
            gaplan.run(case.scenario())
        return
    result = gaplan.run(case.scenario(), seed=seed)
    assert points(result) == pytest.approx(np.array(expected))
    check_every_plan(case, result)


@pytest.mark.parametrize("staffing", STAFFING)
@pytest.mark.parametrize("seed", range(3))
def test_the_published_method_finds_small_fronts(seed, staffing):
    case = random_case(seed, staffing, sites=(6, 7), limits=False)
    result = gaplan.run(
        case.scenario(search={"method": "paper", "population": 150, "generations": 8})
    )
    assert points(result) == pytest.approx(np.array(case.front()))
    check_every_plan(case, result)


@pytest.mark.parametrize("search", [{"method": "paper", "population": 40}, {"local_search": False}])
def test_evolution_alone_improves_the_front(search):
    case = random_case(1, "catchment", zones=(80, 80), sites=(40, 40), limits=False)
    case.model |= {"clinic_weight": 1, "gp_weight": 1, "target_ratio": 300}
    result = gaplan.run(case.scenario(search=search | {"generations": 15}))
    volumes = result.tables["generations"]["hypervolume"]
    assert volumes.is_monotonic_increasing
    assert volumes.iloc[-1] > volumes.iloc[3] > volumes.iloc[0]


@pytest.mark.parametrize("method", ["memetic", "paper"])
@pytest.mark.parametrize("size", [2, 9, 10, 25])
def test_any_population_size_works(size, method):
    case = random_case(2, "catchment", limits=False)
    check_every_plan(
        case,
        gaplan.run(case.scenario(search={"method": method, "population": size, "generations": 4})),
    )


def test_a_seed_gives_one_front_whatever_the_jobs_or_the_order_of_rows():
    rng = np.random.default_rng(0)
    zones = pd.DataFrame(
        {
            "id": range(1500),
            "population": rng.integers(0, 99, 1500),
            "lon": rng.random(1500),
            "lat": rng.random(1500),
        }
    )
    settings = {
        "travel.speed": 60,
        "search.generations": 1,
        "model.max_clinics": 12,
        "model.staffing": "panel",
    }
    state = random.getstate()
    one = gaplan.run(gaplan.build(zones, zones[:400], settings=settings), jobs=1)
    other = gaplan.run(
        gaplan.build(zones.sample(frac=1, random_state=1), zones[:400][::-1], settings=settings),
        jobs=2,
    )
    pd.testing.assert_frame_equal(one.clinics, other.clinics, check_exact=True)
    assert random.getstate() == state


def test_each_way_of_stopping_is_recorded():
    scenario = random_case(3, zones=(40, 40), sites=(20, 20), limits=False).scenario(
        model__clinic_weight=1
    )
    assert gaplan.run(scenario).summary["stopped"] == "stagnation"
    counted = gaplan.run(scenario, settings={"search.generations": 2}).summary
    assert (counted["stopped"], counted["generations"]) == ("generations", 2)
    hurried = gaplan.run(scenario, time_limit=1e-6)
    assert hurried.summary["stopped"] == "time_limit"
    assert hurried.front["clinics"].min() == 1
    assert hurried.front["clinics"].max() > 10


def test_exact_seeds_are_in_the_first_population():
    case = random_case(2, zones=(60, 60), sites=(14, 14), limits=False)
    case.model["clinic_weight"] = 1
    best = min(map(case.total, case.plans(4))) / sum(case.people)

    def first_generation(seeds):
        search = {"generations": 0, "local_search": False, "exact_seeds": seeds}
        return gaplan.run(case.scenario(search=search)).front.set_index("clinics")["mean_travel"][4]

    assert first_generation(False) > best + 1e-6
    assert first_generation([4]) == pytest.approx(best)
    assert first_generation(14) == pytest.approx(best)


def test_a_site_that_strands_a_zone_is_no_plan():
    case = Case(
        [1, 1, 1],
        [[10, 10, 10], [5, 5, np.inf]],
        ["candidate"] * 2,
        {"staffing": "none", "max_clinics": 1},
    )
    assert gaplan.run(case.scenario()).clinics["site"].tolist() == ["s00"]


@pytest.mark.parametrize("region", ["northland", "hawkes_bay"])
def test_real_fronts_are_found(shared, region):
    exact = pd.read_csv(shared / region / "exact_front.csv")
    found = points(gaplan.run(shared / region))
    at = np.searchsorted(found[:, 0], exact["cost"], "right") - 1
    excess = found[at, 1] / exact["mean_travel"] - 1
    assert at.min() >= 0
    assert (excess.abs() < 1e-8).mean() >= 0.98
    assert excess.max() <= 0.005
