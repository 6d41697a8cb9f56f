"""Balanced plan, preferences and home care, against enumeration of the papers' equations."""

import random
import statistics
from itertools import product

import pytest

import gaplan
from gaplan import exact
from tests.oracle import INF, Case, numbers, random_case

both_paths = pytest.mark.parametrize("method", ["fast", "plain"])


def allocations(case, sites, nearest=False):
    """Every way to send whole zones to these sites: each zone's travel, and each site's load."""
    choices = [
        [
            s
            for s in sites
            if case.usable(s, zone)
            and not (nearest and case.time(s, zone) > case.travels(sites)[zone])
        ]
        for zone in case.lived_in
    ]
    for went in product(*choices):
        pairs = list(zip(case.lived_in, went, strict=True))
        yield (
            [(case.people[z], case.time(s, z)) for z, s in pairs],
            [sum(case.people[z] for z, s in pairs if s == site) for site in sites],
        )


@both_paths
@pytest.mark.parametrize("seed", range(14))
def test_balanced_equals_enumeration(seed, method):
    case, rng = random_case(seed, "catchment", zones=(4, 5), sites=(3, 4)), random.Random(seed)
    ratio = case.model["target_ratio"] = round(sum(case.people) / rng.uniform(3, 5))
    case.model["catchment"] = 35
    time_weight, deviation, excess = (
        rng.choice([0.3, 10]),
        rng.choice([1, 6]) / ratio,
        ratio * rng.choice([0.2, 0.5]),
    )
    (low, high), best = case.regional_bounds(), INF
    for sites in case.plans():
        ranges = [range(least, most + 1) for least, most in map(case.catchment_bounds, sites)]
        staffings = [gps for gps in product(*ranges) if low <= sum(gps) <= high]
        for (trips, loads), gps in product(allocations(case, sites), staffings):
            if all(load <= (ratio + excess) * z for load, z in zip(loads, gps, strict=True)):
                travel = sum(people * time for people, time in trips) / sum(case.people)
                off = sum(abs(load - ratio * z) for load, z in zip(loads, gps, strict=True))
                best = min(
                    best,
                    time_weight * travel
                    + case.site_cost(sites)
                    + case.model["gp_weight"] * sum(gps)
                    + deviation * off,
                )
    scenario = case.scenario(
        exact__method=method,
        balanced={"time_weight": time_weight, "deviation_weight": deviation, "max_excess": excess},
    )
    if best == INF:
        with pytest.raises(gaplan.InfeasibleError):
            exact.balanced(scenario)
        return
    solution = exact.balanced(scenario)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(best))
    assert sum(solution.summary["terms"].values()) == pytest.approx(best)


@both_paths
@pytest.mark.parametrize("nearest", [False, True])
@pytest.mark.parametrize("objective", ["participation", "coverage"])
@pytest.mark.parametrize("seed", range(10))
def test_preferences_equal_enumeration(seed, objective, nearest, method):
    case, rng = (
        random_case(
            seed, zones=(8, 11) if nearest else (5, 7), sites=(4, 7) if nearest else (4, 5)
        ),
        random.Random(seed),
    )
    p, q, radius, most = (
        rng.randint(2, 3),
        rng.randint(4, 6),
        rng.choice([15, 20, 30]),
        rng.randint(3, 4),
    )
    low, high = (
        round(sum(case.people) / q * share) for share in rng.choice([(0.5, 1.6), (0.8, 1.3)])
    )

    def value(trips):
        return sum(
            people * (time <= radius if objective == "coverage" else max(0, 1 - time / radius))
            for people, time in trips
        )

    outcomes = [
        (-value(trips), sum(people * time for people, time in trips))
        for sites in case.plans(p)
        for trips, loads in allocations(case, sites, nearest)
        if any(
            sum(gps) == q
            and all(low * z <= load <= high * z for load, z in zip(loads, gps, strict=True))
            for gps in product(range(1, most + 1), repeat=p)
        )
    ]
    terms = {
        "gps": q,
        "max_gps": most,
        "min_panel": low,
        "max_panel": high,
        "objective": objective,
        "nearest": nearest,
    }
    scenario = case.scenario(exact__method=method, preferences=terms)
    if not outcomes:
        with pytest.raises(gaplan.InfeasibleError):
            exact.preferences(scenario, p, radius)
        return
    solution, best = exact.preferences(scenario, p, radius), min(outcomes)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(-best[0]))
    assert solution.summary[f"{objective}_percent"] == pytest.approx(
        -100 * best[0] / sum(case.people)
    )
    assert objective == "participation" or solution.summary["total_travel"] == pytest.approx(
        best[1]
    )
    panels = [row.patients_per_gp for row in solution.clinics.itertuples() for _ in range(row.gps)]
    assert len(panels) == q
    assert low <= min(panels) <= max(panels) <= high
    assert solution.summary["panel_std"] == pytest.approx(statistics.pstdev(panels))


def test_preferences_explain_the_arithmetic():
    with pytest.raises(
        gaplan.InfeasibleError,
        match="19 physicians at 3,000 or more each need 57,000 people; the region has 50,489",
    ):
        exact.preferences("town", settings={"preferences": {"gps": 19, "min_panel": 3000}})


def test_the_grid_of_scenarios_marks_infeasible_and_efficient_cells():
    case = random_case(1, zones=(25, 25), sites=(6, 6), limits=False)
    solution = exact.preferences_grid(case.scenario(exact__radius=25), [3, 4], [7], jobs=1)
    table = solution.tables["scenarios"]
    assert table["scenario"].nunique() == 8
    crowded = table[(table["p"] == 4) & table["scenario"].str.match("Physician|All")]
    assert crowded["reason"].str.contains("4 centres need at least 8 physicians; there are 7").all()
    assert solution.tables["efficient"].set_index("p").loc[4, "All-C"] == "x"
    for _, cell in table.dropna(subset="mean_travel").groupby("p"):
        points = list(zip(cell["mean_travel"], cell["panel_std"], strict=True))
        unbeaten = [
            not any(o != point and o[0] <= point[0] and o[1] <= point[1] for o in points)
            for point in points
        ]
        assert cell["rank"].notna().tolist() == unbeaten


def cheapest_fares(case, sites, team, demand):
    """Over every number of staff sent from each office to each zone, built up zone by zone."""
    states = {(0,) * len(sites): 0.0}
    for zone, need in enumerate(demand):
        times = [case.time(site, zone) for site in sites]
        fares = [
            team["base_fare"] if km <= team["base_km"] else team["per_km"] * km for km in times
        ]
        choices = [range(3) if case.usable(site, zone) else [0] for site in sites]
        following = {}
        for (held, cost), sent in product(states.items(), product(*choices)):
            key = tuple(a + b for a, b in zip(held, sent, strict=True))
            if sum(sent) >= need and sum(key) <= team["available"]:
                following[key] = min(
                    following.get(key, INF),
                    cost + sum(n * fare for n, fare in zip(sent, fares, strict=True) if n),
                )
        states = following
    return min(
        (cost for held, cost in states.items() if min(held) >= team["min_per_site"]), default=INF
    )


@pytest.mark.parametrize("seed", range(12))
def test_homecare_equals_enumeration(seed):
    case, rng = random_case(seed, zones=(4, 5), sites=(3, 4)), random.Random(seed)
    case.columns = {"lease": [rng.randint(0, 90) for _ in case.sites]}
    case.zone_columns = {
        name: [1, *(rng.randint(0, 2) for _ in case.people[1:])] for name in ("aides", "nurses")
    }
    staff = [
        {
            "name": name,
            "demand": name,
            "available": sum(demand) + rng.randint(0, 2),
            "min_per_site": rng.randint(0, 2),
        }
        | {"base_fare": rng.choice([3, 9]), "base_km": 15, "per_km": 0.4}
        for name, demand in case.zone_columns.items()
    ]
    fares = {
        sites: 10
        * sum(cheapest_fares(case, sites, team, case.zone_columns[team["name"]]) for team in staff)
        for sites in case.plans(reach=False)
    }
    totals = {
        sites: fare + sum(case.columns["lease"][site] for site in sites)
        for sites, fare in fares.items()
        if fare < INF
    }
    scenario = case.scenario(
        travel__unit="km", homecare={"days": 10, "staff": staff, "close": ["s01"]}
    )
    if not totals:
        with pytest.raises(gaplan.InfeasibleError):
            exact.homecare(scenario)
        return
    solution = exact.homecare(scenario)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(min(totals.values())))
    assert totals[numbers(solution.sites)] == pytest.approx(solution.objective)
    expected = {
        "leases": totals,
        "greenfield": fares,
        "closure": {sites: cost for sites, cost in totals.items() if 1 not in sites},
    }
    for row in solution.tables["costs"].fillna({"total": INF}).itertuples():
        if row.case != "closure" or case.status[1] in ("candidate", "forbidden"):
            assert row.total == pytest.approx(
                min(
                    (
                        cost
                        for sites, cost in expected[row.case].items()
                        if len(sites) == row.offices
                    ),
                    default=INF,
                )
            )


def test_homecare_refuses_minutes_and_explains_a_shortage():
    team = {"name": "Nurse", "demand": "population", "available": 5, "per_km": 1}
    case = Case([4, 4], [[1, 2]], ["candidate"])
    with pytest.raises(gaplan.InputError, match="per kilometre, but the travel is in min"):
        exact.homecare(case.scenario(homecare__staff=[team]))
    with pytest.raises(gaplan.InfeasibleError, match="need 8 Nurse staff a day; 5 are available"):
        exact.homecare(case.scenario(homecare__staff=[team], travel__unit="km"))
