"""Every model against enumeration, with cents, millions of people and huge stand-ins for no route.

A result must be right where it says that it is proven, and may be unproven only for precision.
GAPLAN_FUZZ gives the number of seeds.
"""

import random
from itertools import combinations, product

import pytest

import gaplan
from gaplan import exact
from tests.oracle import EDGE_SEEDS, allocations, at_the_edges, changing_case, numbers, random_case

every_seed = pytest.mark.parametrize("seed", EDGE_SEEDS)


def method(seed):
    return "plain" if seed % 5 == 4 else "fast"


def sure(case, summary, proven):
    """Whether to hold a result to enumeration. Only a stand-in excuses the lack of a proof."""
    if not proven:
        assert (case.unreachable or 0) > 1e5
        assert "travel.unreachable" in " ".join(summary["warnings"])
    return proven


def near(case, total):
    """Equal but for the tolerance on real trips, however much of the total is stand-ins."""
    most = sum(case.people) * 100
    return lambda other: abs(other - total) <= 1e-9 * min(total, 1e4 * most)


def check(case, solve, values, value_of):
    """``values`` are those of all the plans, and ``value_of`` gives a solution's, exactly."""
    if not values:
        with pytest.raises(gaplan.InfeasibleError):
            solve()
        return
    solution, best = solve(), min(values)
    assert solution.objective == pytest.approx(value_of(solution), rel=1e-12)
    assert solution.bound <= best * (1 + 1e-9)
    if sure(case, solution.summary, solution.status == "optimal"):
        assert near(case, best)(value_of(solution))
    else:
        assert solution.summary["stopped"] == "precision"


def trips(solution):
    rows = solution.tables["assignments"]
    return sum(int(n) * int(t) for n, t in zip(rows["people"], rows["travel"], strict=True) if n)


@every_seed
def test_the_classic_models(seed):
    case, p = at_the_edges(random_case(seed), seed), 1 + seed % 4
    scenario, plans, radius = case.scenario(exact__method=method(seed)), case.plans(p), 25
    check(case, lambda: exact.p_median(scenario, p), [*map(case.total, plans)], trips)

    def covered(sites):
        return sum(case.people[z] for z, time in case.travels(sites).items() if time <= radius)

    covers = [sites for sites in case.plans() if covered(sites) == sum(case.people)]
    for solve, objective, among in (
        (lambda: exact.p_center(scenario, p), lambda s: max(case.travels(s).values()), plans),
        (lambda: exact.max_cover(scenario, p, radius), lambda s: -covered(s), plans),
        (lambda: exact.set_cover(scenario, radius), len, covers),
    ):
        if not among:
            check(case, solve, [], None)
            continue
        solution, (best, travel) = solve(), min((objective(s), case.total(s)) for s in among)
        assert (solution.status, objective(numbers(solution.sites))) == ("optimal", best)
        if sure(case, solution.summary, solution.summary["least_travel_proven"]):
            assert near(case, travel)(trips(solution))


def tight_case(seed):
    """Each capacity is what some zones need, give or take a person."""
    case, rng = (
        at_the_edges(random_case(seed, zones=(5, 6), sites=(3, 5)), seed),
        random.Random(seed),
    )
    case.status = [status.replace("existing", "candidate") for status in case.status]
    case.columns["capacity"] = [
        max(1, sum(rng.sample(case.people, rng.randint(2, 5))) + rng.choice([-1, -1, 0]))
        for _ in case.sites
    ]
    return case


@every_seed
def test_capacities(seed):
    case, p, radius = tight_case(seed), 2, 35
    scenario, capacity = case.scenario(exact__method=method(seed)), case.columns["capacity"]

    def fitting(sites):
        for went, loads in allocations(case, sites):
            if all(load <= capacity[site] for site, load in zip(sites, loads, strict=True)):
                yield went

    totals = [sum(n * t for n, t in went) for sites in case.plans(p) for went in fitting(sites)]
    check(case, lambda: exact.p_median(scenario, p), totals, trips)
    counts = (
        len(sites)
        for sites in case.plans()
        if any(max(t for _, t in went) <= radius for went in fitting(sites))
    )
    fewest = [count] if (count := next(counts, 0)) else []
    check(case, lambda: exact.set_cover(scenario, radius), fewest, lambda one: len(one.sites))

    def covered(sites):
        choices = [
            [None, *(s for s in sites if case.usable(s, z) and case.time(s, z) <= radius)]
            for z in case.lived_in
        ]
        for went in product(*choices):
            pairs = list(zip(case.lived_in, went, strict=True))
            loads = {site: sum(case.people[z] for z, s in pairs if s == site) for site in sites}
            if all(load <= capacity[site] for site, load in loads.items()):
                yield sum(loads.values())

    if case.plans(p):
        solution = exact.max_cover(scenario, p, radius)
        most = max(people for sites in case.plans(p) for people in covered(sites))
        assert (solution.status, solution.objective) == ("optimal", most)


@every_seed
def test_day_and_night(seed):
    case = at_the_edges(random_case(seed, sites=(4, 7), limits=False), seed)
    scenario = case.scenario(exact__method=method(seed), day_night__weight=2)

    def value(day, night):
        return case.total(day) + 2 * case.total(night)

    check(
        case,
        lambda: exact.day_night(scenario, 3, 2),
        [value(day, night) for day in case.plans(3) for night in combinations(day, 2)],
        lambda one: value(numbers(one.sites), numbers(one.summary["night_sites"])),
    )


def price_of(cost):
    """Dollars to a tenth of a cent, and GP equivalents more finely."""
    return round(cost, 3 if cost > 1e4 else 8)


def check_front(case, result):
    points = {
        sites: (price_of(score[0]), case.total(sites))
        for sites in case.plans()
        if (score := case.score(sites))
    }
    found = [
        points[numbers(result.clinics["site"][result.clinics["plan"] == plan])]
        for plan in result.front["plan"]
    ]
    assert result.front["cost"].tolist() == pytest.approx([cost for cost, _ in found], abs=2e-3)
    for (cost, total), row in zip(found, result.front.itertuples(), strict=True):
        least = min(other for price, other in points.values() if price <= cost)
        assert row.bound * sum(case.people) <= least * (1 + 2e-9)
        assert not row.proven or near(case, least)(total)
        assert result.choose(budget=row.cost) == row.plan
    if sure(case, result.summary, result.summary["proven"]):
        for cost, total in points.values():
            least = min(other for price, other in found if price <= cost)
            assert (
                least <= total
                or near(case, total)(least)
                or least - total < 1e-9 * sum(case.people)
            )
        assert len({cost for cost, _ in found}) == len(found)
    return points


@every_seed
@pytest.mark.parametrize("staffing", ["none", "catchment", "panel"])
@pytest.mark.parametrize("diagram", [True, False])
def test_the_front(seed, staffing, diagram, monkeypatch):
    if not diagram:  # which would leave nothing for the other methods to prove
        monkeypatch.setattr("gaplan.exact.proof.provers.tighten", lambda *_: None)
    case = at_the_edges(random_case(seed, staffing, zones=(6, 12), sites=(4, 6)), seed)
    search = {"generations": 0, "local_search": False} if seed % 2 else {}
    scenario = case.scenario(exact__method=method(seed), search=search)
    if case.front():
        check_front(case, gaplan.run(scenario, certify=True, jobs=1))
    else:
        check(case, lambda: gaplan.run(scenario, certify=True), [], None)


@every_seed
def test_from_today(seed):
    case = at_the_edges(changing_case(seed, zones=(6, 12), sites=(5, 7)), seed)
    scenario = case.scenario(exact__method=method(seed))
    if not case.front():
        check(case, lambda: gaplan.run(scenario, certify=True), [], None)
        return
    result = gaplan.run(scenario, certify=True, jobs=1)
    points = check_front(case, result)

    def total(plan):
        return case.total(numbers(result.clinics["site"][result.clinics["plan"] == plan]))

    for row in result.tables["options"].itertuples():
        alike = [s for s in points if [*map(len, case.changes(s))] == [row.opened, row.closed]]
        if sure(case, result.summary, row.proven):
            assert near(case, sorted(map(case.total, alike))[row.rank - 1])(total(row.plan))
    summary = result.summary
    if summary["recommended_because"] == "least travel" and summary["recommended_proven"]:
        gps = sum(map(case.gps_today, case.today)) + case.model.get("extra_gps", 0)
        budget = price_of(case.site_cost(case.today) + case.model["gp_weight"] * gps)
        within = [travel for cost, travel in points.values() if cost <= budget]
        assert near(case, min(within))(total(summary["recommended"]))
