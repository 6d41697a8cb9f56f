"""Fronts of any objectives, against enumeration."""

import math
import random
import re
import threading
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.model.demand import Demand
from gaplan.model.evaluation.batch import Batch, evaluate_many
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.objectives.built_in import tail_travel
from gaplan.report.story import story
from gaplan.results.choosing import spread_out
from gaplan.search.general import enumeration
from tests.oracle import changing_case, choosing_case, numbers, random_case

KEYS = {"model__radius": 18, "model__fair_scale": 8, "model__priority": "old"}


def with_group(case, seed):
    rng = random.Random(seed)
    return replace(
        case, zone_columns={"old": [0.5] + [rng.choice([0, 0.1, 0.7]) for _ in case.people[1:]]}
    )


def measured(case, sites, gps=None):
    """Every objective of one plan, from the definitions, in plain Python."""
    travel, everyone = case.travels(sites), sum(case.people)
    cost, mean = case.score(sites)
    left, tail = everyone / 10, 0
    for zone in sorted(travel, key=travel.get, reverse=True):
        tail += min(left, case.people[zone]) * travel[zone]
        left -= min(left, case.people[zone])
    group = {zone: case.people[zone] * case.zone_columns["old"][zone] for zone in travel}
    values = {
        "cost": cost,
        "mean_travel": mean,
        "tail_travel": tail / (everyone / 10),
        "fair_travel": 8
        * math.log(sum(case.people[z] * math.exp(t / 8) for z, t in travel.items()) / everyone),
        "group_travel": sum(group[z] * t for z, t in travel.items()) / sum(group.values()),
        "uncovered": sum(case.people[z] for z, t in travel.items() if t > 18) / everyone,
        "changes": sum(map(len, case.changes(sites))),
        "displaced": case.displaced(sites),
    }
    if gps is not None:
        patients, ratio = case.patients(sites), case.model["target_ratio"]
        values["crowding"] = (
            sum(max(0, patients[s] - g * ratio) for s, g in zip(sites, gps, strict=True)) / everyone
        )
        values["cost"] = case.site_cost(sites) + case.model["gp_weight"] * sum(gps)
    return values


def efficient(rows, names):
    points = {tuple(round(row[name], 7) for name in names) for row in rows}
    return sorted(p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points))


def check(case, names, rows=None, **arguments):
    rows = rows or [measured(case, sites) for sites in case.plans() if case.score(sites)]
    run = partial(gaplan.run, case.scenario(**KEYS), objectives=names, jobs=1, **arguments)
    if not rows:
        with pytest.raises(gaplan.InfeasibleError):
            run()
        return None
    result = run()
    found = sorted(map(tuple, result.front[names].to_numpy().round(7)))
    assert np.array(found) == pytest.approx(np.array(efficient(rows, names)), abs=1e-6)
    return result


@pytest.fixture
def no_enumeration(monkeypatch):
    """Small cases would simply be enumerated, and the search and the proof are what is tested."""
    monkeypatch.setattr(enumeration.Enumeration, "at_most", lambda *_: False)


def draw(seed, sites=(6, 9)):
    staffing = ["none", "catchment", "panel", "today"][seed % 4]
    return with_group(changing_case(seed, staffing, sites=sites), seed)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_equals_enumeration(seed, no_enumeration):
    every = [
        "cost",
        "mean_travel",
        "tail_travel",
        "fair_travel",
        "group_travel",
        "uncovered",
        "changes",
        "displaced",
    ]
    check(draw(seed), random.Random(seed).sample(every, 2 + seed % 3))


@pytest.mark.parametrize("seed", range(4))
def test_a_small_front_of_any_objectives_is_proven(seed):
    case = with_group(choosing_case(seed), seed) if seed % 2 else draw(seed)
    result = check(case, ["cost", "tail_travel", "uncovered", "changes"], certify=True)
    assert result.summary["proven"] and result.front["proven"].all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", ["fair_travel", "group_travel", "uncovered"])
def test_cost_against_a_linear_objective_is_proven(name, seed, no_enumeration):
    settings = {"search.generations": 0, "search.local_search": False, "search.population": 2}
    result = check(draw(seed, (5, 7)), ["cost", name], certify=True, settings=settings)
    if result:
        assert (result.summary["proven"], result.summary["bound_on"]) == (True, name)
        assert result.front["bound"].equals(result.front[name])


def test_certify_says_when_the_fair_scale_is_too_small(small, no_enumeration):
    result = gaplan.run(
        small, objectives=["cost", "fair_travel"], settings={"model.fair_scale": 0.5}, certify=True
    )
    assert (result.summary["proven"], result.summary["stopped"]) == (False, "unprovable")
    assert "raise model.fair_scale" in " ".join(result.summary["warnings"])
    assert (result.front["bound"] <= result.front["fair_travel"]).all()


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_otherwise_certify_bounds_what_it_can(seed, no_enumeration):
    case = draw(seed)
    result = check(case, ["cost", "tail_travel", "mean_travel"], certify=True)
    scores = [case.score(sites) for sites in case.plans() if case.score(sites)]
    least = [min(t for c, t in scores if c <= cost + 1e-9) for cost in result.front["cost"]]
    assert list(result.front["bound"]) == pytest.approx(least)
    assert not (result.summary["proven"] or result.front["proven"].any())
    assert "can only bound the least mean_travel" in " ".join(result.summary["warnings"])
    result = check(case, ["cost", "tail_travel"], certify=True)
    assert "bound" not in result.front and result.summary["stopped"] == "unprovable"


@pytest.mark.parametrize("seed", range(5))
def test_with_crowding_the_gps_are_decisions(seed, no_enumeration):
    case = with_group(random_case(seed, "catchment", sites=(4, 5), limits=False), seed)
    case.model |= {"gp_weight": 1, "catchment": 25}
    low, high = case.regional_bounds()
    rows = [
        measured(case, sites, gps)
        for sites in case.plans()
        if case.score(sites)
        for gps in product(*(range(a, b + 1) for a, b in map(case.catchment_bounds, sites)))
        if low <= sum(gps) <= high
    ]
    result = check(case, ["cost", "mean_travel", "crowding"], rows)
    for row in result.front.itertuples():
        clinics = result.clinics[result.clinics["plan"] == row.plan]
        again = measured(case, numbers(clinics["site"]), list(clinics["gps"]))
        assert (row.cost, row.crowding) == pytest.approx((again["cost"], again["crowding"]))
    assert result.clinics.groupby("plan")["site"].agg(tuple).duplicated().any()


@pytest.mark.parametrize("seed", range(16))
def test_a_batch_agrees_with_the_evaluator(seed):
    problem = draw(seed).scenario().problem
    rng = np.random.default_rng(seed)
    is_open = rng.random((60, problem.n_sites)) < rng.random((60, 1))
    more = rng.integers(0, 4, 60) if seed % 8 == 1 else None
    fast = evaluate_many(problem, is_open, more)
    slow = Batch(
        problem,
        [
            evaluate(problem, s, more_gps=None if more is None else more[at])
            for at, s in enumerate(fast.sites)
        ],
    )
    fit = slow.violation == 0
    assert list(fast.violation == 0) == list(fit)
    for part in ("cost", "gps", "patients"):
        assert getattr(fast, part)[fit] == pytest.approx(getattr(slow, part)[fit])
    each = np.array([problem.travel.nearest(sites).travel for sites in fast.sites])
    assert np.array_equal(fast.nearest.travel, each)


@pytest.mark.parametrize("unit", [1e-5, 1, 1e9])
def test_the_tail_is_exact_through_ties_and_at_any_scale(unit):
    rng = np.random.default_rng(0)
    people = rng.integers(0, 4, 300)
    people[0] += -people.sum() % 10
    travel = unit * (20 + rng.random((40, 300)) * 10).round(1)
    problem = SimpleNamespace(demand=Demand.of(people), population=people.sum())
    plans = type("Plans", (list,), {"travel": travel, "problem": problem})(travel)
    everyone = np.sort(travel.repeat(people, axis=1))
    assert tail_travel().score(plans, np.arange(40)) == pytest.approx(
        everyone[:, -people.sum() // 10 :].mean(axis=1), rel=1e-12
    )


def longest(plan):
    return plan.travel[plan.people > 0].max()


@pytest.mark.parametrize("seed", range(4))
def test_a_users_objective_and_constraint(seed, no_enumeration):
    case = draw(seed)
    most = 0.7 * sum(case.people)
    rows = [
        {"cost": case.score(sites)[0], "longest": max(case.travels(sites).values())}
        for sites in case.plans()
        if case.score(sites) and max(case.patients(sites).values()) <= most
    ]
    constraints = [lambda plan: plan.patients.max() - most]
    front = gaplan.run(case.scenario(), objectives=["cost", longest], constraints=constraints).front
    assert front[["cost", "longest"]].to_numpy() == pytest.approx(
        np.array(efficient(rows, ["cost", "longest"]))
    )


def test_what_a_function_sees(small):
    seen = {}

    def mean_travel(plan):
        seen.setdefault(
            tuple(plan.sites),
            (list(plan.travel), list(plan.patients), list(plan.gps), plan.cost, list(plan.open)),
        )
        return np.average(plan.travel, weights=plan.people)

    front = gaplan.run(small, objectives=["cost", mean_travel, lambda plan: 1]).front
    assert seen["A", "C"] == (
        [1.5, 19.5, 3, 15, 10, 9.5],
        [5434, 8850],
        [4, 6],
        18,
        [True, False, True, False],
    )
    assert list(front["own_mean_travel"]) == pytest.approx(
        list(gaplan.run(small).front["mean_travel"])
    )
    assert set(front["objective_3"]) == {1}


def brittle(plan):
    return 1 / ("B" not in plan.sites or len(plan.sites) > 1)


def vague(plan):
    return math.nan if list(plan.sites) == ["A", "D"] else 0


def meddling(plan):
    plan.people[0] = 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objectives": ["cost", "tail_travle"]}, "Did you mean 'tail_travel'"),
        ({"objectives": ["cost"]}, "two to four"),
        ({"objectives": ["cost", "Cost"]}, "List each once"),
        ({"objectives": ["cost", 5]}, "not a name or a function"),
        ({"objectives": ["cost", "uncovered"]}, "needs model.radius"),
        (
            {"objectives": ["cost", brittle]},
            "'brittle' raised ZeroDivisionError.* 1 clinic at B\\.",
        ),
        ({"objectives": ["cost", vague]}, "'vague' returned NaN.* 2 clinics at A, D\\."),
        ({"objectives": ["cost", meddling]}, "read-only"),
        ({"objectives": ["cost", lambda plan: plan.travel]}, "returned an array of 6 float64"),
        ({"objectives": ["cost", lambda plan: None]}, "returned None, for the plan"),
        ({"objectives": ["cost", lambda plan: "5"]}, "returned '5', for the plan"),
        ({"objectives": ["cost", lambda plan: 1e308]}, "returned 1e\\+308.*one finite number"),
        ({"constraints": [lambda plan: plan.travel * np.nan]}, "6 float64 values with NaN"),
        ({"constraints": [vague]}, "constraint 'vague' returned NaN"),
        ({"constraints": [lambda plan: plan.cost > 5]}, "returned True.*must return a number"),
        (
            {"objectives": ["cost", "changes"], "settings": {"search.method": "paper"}},
            "paper's method",
        ),
    ],
)
def test_a_fault_is_named(small, arguments, message):
    with pytest.raises(gaplan.InputError, match=message):
        gaplan.run(small, **arguments)


def test_a_constraint_may_give_a_number_for_each_clinic(small):
    each, worst, free = (
        gaplan.run(small, constraints=constraints).front
        for constraints in (
            [lambda plan: plan.patients - 9000],
            [lambda plan: plan.patients.max() - 9000],
            [],
        )
    )
    assert each.equals(worst) and len(each) < len(free)


def test_a_functions_name_takes_no_other_columns_place(small):
    def generation(plan):
        return longest(plan)

    def opened(plan):
        return 100 - len(plan.sites)

    objectives = ["cost", generation, opened]
    swept = gaplan.sweep(small, {"model.clinic_weight": [1]}, objectives=objectives, jobs=1)
    row = swept.tables["at_travel"].iloc[0]
    assert row["opened"] == 100 - row["clinics"] and row["own_generation"] > 0


def test_today_keeps_the_objectives_that_it_has(small):
    def only_with_b(plan):
        return list(plan.sites).index("B")

    today = gaplan.run(
        small,
        objectives=["cost", "tail_travel", only_with_b],
        constraints=[lambda plan: float("B" not in plan.sites)],
    ).summary["today"]
    assert today["tail_travel"] == pytest.approx(19.5) and "only_with_b" not in today


def test_todays_crowding_is_unknown_if_its_gps_are(small):
    def today():
        settings = {"model.staffing": "catchment"}
        return gaplan.run(small, objectives=["cost", "crowding"], settings=settings).summary[
            "today"
        ]

    assert today()["crowding"] == pytest.approx((5434 - 5250 + 8850 - 6000) / 14284)
    pd.read_csv(small / "sites.csv").drop(columns="gps").to_csv(small / "sites.csv", index=False)
    assert today()["crowding"] is None


def test_a_constraint_that_nothing_meets(small):
    with pytest.raises(gaplan.InfeasibleError, match="No plan meets 'longest'"):
        gaplan.run(small, constraints=[longest])


@pytest.mark.parametrize(
    "priority", ["share", "count", {"column": "setting", "values": ["Rural"]}], ids=str
)
def test_three_ways_to_name_a_priority_group(small, priority):
    zones = pd.read_csv(small / "zones.csv", dtype={"id": str})
    share = (zones["setting"] == "rural") / 2
    zones.assign(share=share, count=share * zones["population"]).to_csv(small / "zones.csv")
    result = gaplan.run(
        small, objectives=["cost", "group_travel"], settings={"model.priority": priority}
    )
    assert result.summary["today"]["group_travel"] == pytest.approx((1800 * 3 + 950 * 15) / 2750)


@pytest.fixture(scope="module")
def three():
    settings = {"model.objectives": ["cost", "mean_travel", "tail_travel"], "search.generations": 3}
    return gaplan.run("northland", settings=settings, jobs=1)


def test_choosing_by_limits(three):
    front = three.front.set_index("plan")
    cost, tail = front["cost"].median(), front["tail_travel"].median()
    within = front[(front["cost"] <= cost) & (front["tail_travel"] <= tail + 2)]
    assert (
        three.choose(budget=cost, limits={"tail_travel": tail + 2})
        == within["mean_travel"].idxmin()
    )
    cheapest = three.choose(limits={"tail_travel": tail})
    assert front["cost"][cheapest] == front["cost"][front["tail_travel"] <= tail].min()
    assert front["tail_travel"][three.choose("least-tail-travel")] == front["tail_travel"].min()
    assert three.choose("least-mean-travel") == front["mean_travel"].idxmin()
    assert three.choose(limits={"tail-travel": tail}) == cheapest
    assert three.choose(budget=cost, limits={"cost": 2 * cost}) == three.choose(budget=cost)
    with pytest.raises(
        gaplan.InfeasibleError, match=r"tail_travel of 1 or less. Raise it to"
    ) as error:
        three.choose(limits={"tail_travel": 1})
    assert three.choose(limits={"tail_travel": float(str(error.value).split()[-1][:-1])})
    with pytest.raises(gaplan.InputError, match="Did you mean 'tail_travel'"):
        three.choose(limits={"tail_travl": 1})


def test_the_trade_off_in_words_is_true_of_the_front(three):
    text, front = " ".join(story(three)), three.front.set_index("plan")
    start = front.loc[
        int(re.search(r"the least mean travel is [\d.]+ min, in plan (\d+)", text)[1])
    ]
    cheap = front[front["cost"] <= front["cost"][three.summary["chosen"]]]
    assert start["mean_travel"] == cheap["mean_travel"].min()
    steps = re.findall(
        r"([\d.]+) min more on the mean takes .*?to ([\d.]+) min \(plan (\d+)\)", text
    )
    for extra, tail, plan in steps:
        row = cheap.loc[int(plan)]
        assert (float(extra), float(tail)) == pytest.approx(
            (row["mean_travel"] - start["mean_travel"], row["tail_travel"]), abs=0.005
        )
    assert float(steps[-1][1]) == pytest.approx(cheap["tail_travel"].min(), abs=0.005)


def test_a_trade_off_starts_on_the_front_and_is_paid_for_in_cost(small):
    result = gaplan.run(small, objectives=["tail_travel", "cost"], from_today=True)
    text, front = " ".join(story(result)), result.front.set_index("plan")
    assert f"Plan {result.summary['recommended']}, which is an option but not one of these" in text
    start, extra, end = re.search(
        r"From plan (\d+), allowing ([\d.]+) GP equivalents? more takes .*?\(plan (\d+)\)", text
    ).groups()
    spent = front["cost"][int(end)] - front["cost"][int(start)]
    assert float(extra) == pytest.approx(spent, abs=0.005) and spent > 0


def test_a_saved_front_is_drawn_and_exported_within_limits(three, cli):
    three.save("out")
    tail = three.front["tail_travel"].median()
    assert cli("export", "out", "--limit", f"tail_travel={tail}").code == 0
    assert Path("out", f"plan-{three.choose(limits={'tail_travel': tail})}").is_dir()
    assert cli("export", "out", "--limit", "tail_travel").code == 2
    assert len(gaplan.figures.front(gaplan.open_result("out")).axes) == 4


def test_thinning_keeps_the_ends_and_leaves_no_wide_gap():
    points = np.random.default_rng(0).random((5000, 3))
    kept = spread_out(points, 300)
    assert len(kept) == 300 and set(points.argmin(axis=0)) <= set(kept)
    assert np.linalg.norm(points[:, None] - points[kept], axis=2).min(axis=1).max() < 0.16


def test_a_sweep_takes_a_function_and_never_resumes_with_it(small, caplog):
    def sweep(weight):
        objectives = ["cost", "tail_travel", lambda plan: weight * longest(plan)]
        return gaplan.sweep(
            small, {"model.clinic_weight": [1, 9]}, objectives=objectives, out="out", jobs=1
        )

    first = sweep(1)
    assert (sweep(1).summary["resumed"], (second := sweep(2)).summary["resumed"]) == (0, 0)
    assert "own functions have changed, so 2 saved combinations will be" in caplog.text
    assert second.tables["sweep"]["objective_3"].equals(2 * first.tables["sweep"]["objective_3"])
    assert len(gaplan.plot(second, "out")) == 4


def test_a_sweep_of_named_objectives_resumes_until_they_change(small):
    def resumed(second, **more):
        vary = {"model.clinic_weight": [1]}
        swept = gaplan.sweep(small, vary, objectives=["cost", second], out="out", jobs=1, **more)
        return swept.summary["resumed"]

    assert [resumed(name) for name in ("tail_travel", "tail_travel", "mean_travel")] == [0, 1, 0]
    assert [resumed("mean_travel", constraints=[lambda plan: 0]) for _ in range(2)] == [0, 0]


def test_a_sweep_names_a_function_that_cannot_reach_its_workers(small):
    lock = threading.Lock()

    def locked(plan):
        with lock:
            return longest(plan)

    with pytest.raises(gaplan.InputError, match="'locked' cannot be sent"):
        gaplan.sweep(small, objectives=["cost", locked], jobs=2)
