"""Planning from today, against enumeration."""

import json
from itertools import combinations_with_replacement, groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.exact.changes import options, tree
from gaplan.report.story import story
from tests.oracle import Case, changing_case, choosing_case, numbers

STAFFING = ["today", "catchment", "panel", "none"]


def ranked(case):
    """For each pair of counts, the travel and people displaced of the best three plans."""
    rows = sorted(
        (tuple(map(len, case.changes(sites))), round(score[1], 9), round(case.displaced(sites), 6))
        for sites in case.plans()
        if (score := case.score(sites))
    )
    return [
        (*counts, *row[1:])
        for counts, same in groupby(rows, lambda row: row[0])
        for row in list(same)[:3]
    ]


def sites_of(result, plan):
    return numbers(result.clinics["site"][result.clinics["plan"] == plan])


def check_options(case, result):
    table = result.tables["options"]
    found = table[["opened", "closed", "mean_travel", "displaced"]].to_numpy()
    assert found == pytest.approx(np.array(ranked(case)))
    assert table["proven"].all()
    for row in table.itertuples():
        sites = sites_of(result, row.plan)
        assert (row.cost, row.mean_travel) == pytest.approx(case.score(sites))
        listed = [numbers(filter(None, ids.split(";"))) for ids in (row.opens, row.closes)]
        assert listed == [tuple(changed) for changed in case.changes(sites)]
        now, then = case.travels(sites), case.travels(case.today)
        assert row.worst_loss == pytest.approx(max(0, *(now[z] - then[z] for z in now)))
        assert row.worse_off == sum(case.people[z] for z in now if now[z] > then[z])
        assert row.better_off == sum(case.people[z] for z in now if now[z] < then[z])


def check_recommendation(case, result):
    today, scores = (
        case.score(case.today),
        {s: case.score(s) for s in case.plans() if case.score(s)},
    )
    if today is None:
        return
    affordable = [
        s
        for s, (cost, travel) in scores.items()
        if cost <= today[0] + 1e-9 + 1e-3 * case.model["gp_weight"] * bool(case.pulls)
        and travel < today[1] - 1e-9
    ]
    openings = [
        s
        for s in scores
        if tuple(map(len, case.changes(s))) == (1, 0) and scores[s][1] < today[1] - 1e-9
    ]
    best = min(
        (round(scores[s][1], 9), case.displaced(s)) for s in affordable or openings or [case.today]
    )
    sites = sites_of(result, result.choose())
    assert (scores[sites][1], case.displaced(sites)) == pytest.approx(best)
    assert result.summary["recommended"] == result.summary["chosen"] == result.choose()
    assert result.summary["recommended_proven"]


@pytest.mark.parametrize("staffing", STAFFING)
@pytest.mark.parametrize("seed", range(16))
def test_the_front_and_the_options_equal_enumeration(seed, staffing):
    case = changing_case(seed, staffing)
    if not case.front():
        with pytest.raises(gaplan.InfeasibleError):
            gaplan.run(case.scenario())
        return
    result = gaplan.run(case.scenario(), jobs=1)
    assert result.front[["cost", "mean_travel"]].to_numpy() == pytest.approx(np.array(case.front()))
    if staffing == "today":
        check_options(case, result)
        check_recommendation(case, result)


@pytest.mark.parametrize("staffing", STAFFING)
@pytest.mark.parametrize("seed", range(16, 24))
def test_the_proof_finds_what_a_weak_search_misses(seed, staffing):
    case = changing_case(seed, staffing, sites=(5, 7))
    if case.front():
        scenario = case.scenario(search={"generations": 0, "local_search": False})
        result = gaplan.run(scenario, certify=True, jobs=1)
        assert result.front[["cost", "mean_travel"]].to_numpy() == pytest.approx(
            np.array(case.front())
        )
        assert result.summary["proven"]


@pytest.mark.parametrize("staffing", STAFFING)
@pytest.mark.parametrize("seed", range(8))
def test_under_choice_the_front_and_the_options_equal_enumeration(seed, staffing, monkeypatch):
    monkeypatch.setattr(tree, "_FEW", 3)
    case, certify = choosing_case(seed, staffing), seed > 5
    if not case.front():
        with pytest.raises(gaplan.InfeasibleError):
            gaplan.run(case.scenario())
        return
    result = gaplan.run(
        case.scenario(search={"generations": 0} if certify else {}), certify=certify, jobs=1
    )
    assert result.front[["cost", "mean_travel"]].to_numpy() == pytest.approx(np.array(case.front()))
    assert result.summary["proven"] == certify
    if staffing == "today":
        check_options(case, result)
        check_recommendation(case, result)


@pytest.mark.parametrize("seed", range(4))
def test_under_choice_milps_that_ignore_it_still_prove_a_small_front(seed, monkeypatch):
    monkeypatch.setattr("gaplan.exact.proof.provers._FEW_PLANS", 0)
    case = choosing_case(seed + 10, "panel", sites=(6, 6))
    case.model = {
        key: case.model[key] for key in ("staffing", "target_ratio", "choice", "decay", "new_gps")
    }
    result = gaplan.run(
        case.scenario(search={"generations": 0, "local_search": False}), certify=True
    )
    assert result.front[["cost", "mean_travel"]].to_numpy() == pytest.approx(np.array(case.front()))
    assert result.summary["proven"]


def test_a_proof_that_cannot_follow_choice_says_so():
    settings = {
        "model": {"staffing": "panel", "choice": "gravity", "max_clinics": 9},
        "exact.time_limit": 0.5,
    }
    result = gaplan.run(
        "northland", settings=settings | {"search.generations": 0}, certify=True, jobs=1
    )
    assert not result.summary["proven"]
    assert "cannot follow choice" in result.summary["warnings"][-1]
    assert (result.front["bound"] <= result.front["mean_travel"]).all()


@pytest.mark.parametrize("seed", range(24, 44))
def test_branching_alone_ranks_the_options(seed, monkeypatch):
    """Small cases would be settled at the root, so here the tree lists two plans at most."""
    monkeypatch.setattr(tree, "_FEW", 3)
    monkeypatch.setattr(tree, "_LEAF", 2)
    monkeypatch.setattr(options, "_ATTEMPTS", [(10**6, seed % 2 == 0)])
    case = changing_case(seed, sites=(9, 10))
    if case.front():
        result = gaplan.run(case.scenario(search={"generations": 0, "local_search": False}))
        check_options(case, result)
        check_recommendation(case, result)


@pytest.mark.parametrize("seed", range(44, 50))
def test_milps_alone_rank_the_options(seed, monkeypatch):
    monkeypatch.setattr(options, "_ATTEMPTS", [])
    case = changing_case(seed, zones=(8, 12), sites=(5, 6))
    if case.front():
        scenario = case.scenario(
            search={"generations": 0}, exact__method=["fast", "plain"][seed % 2]
        )
        result = gaplan.run(scenario, certify=True)
        check_options(case, result)
        check_recommendation(case, result)
        assert result.front["cost"].tolist() == pytest.approx([cost for cost, _ in case.front()])


def test_thousands_of_equal_closures_are_ranked_by_people_displaced():
    """Thirty buildings hold two practices each, so any six of those close at no cost in travel."""
    rng = np.random.default_rng(0)
    places = np.repeat(rng.random((30, 2)) * 60, 2, axis=0)
    times = np.hypot(*(places[:, None] - rng.random((400, 2)) * 60).T).T
    lists = rng.permutation(60) * 100 + 1000
    case = Case(
        [50] * 400,
        times.tolist(),
        ["existing"] * 60,
        {"staffing": "today", "max_changes": 6},
        {"list_size": lists},
    )
    table = gaplan.run(case.scenario(search={"generations": 0})).tables["options"]
    assert table["proven"].all()
    assert table["mean_travel"].nunique() == 1
    smaller = np.sort(lists.reshape(30, 2).min(axis=1))
    assert table.query("rank == 1")["displaced"].tolist() == [0, *smaller[:6].cumsum()]


@pytest.mark.parametrize("seed", range(30))
def test_todays_plan_has_exactly_todays_gps(seed):
    case = changing_case(seed)
    case.model.pop("extra_gps", None)
    case.unreachable = 150
    clinics = gaplan.assess(case.scenario(), [f"s{site:02}" for site in case.today]).clinics
    assert clinics["gps"].tolist() == [case.gps_today(site) for site in case.today]
    sites = tuple(case.sites)[::2]
    clinics = gaplan.assess(case.scenario(), [f"s{site:02}" for site in sites]).clinics
    assert clinics["gps"].tolist() == pytest.approx(list(case.followers(sites).values()))


def test_gps_follow_their_patients_by_hand(small):
    """Birch takes Levin's 6,100 from Cedar, which has 4 GPs for 8,850. Damson takes 950 of them."""
    result = gaplan.assess(small, ["A", "B", "C", "D"], settings={"model.staffing": "today"})
    table = result.tables["comparison_clinics"].set_index("site")
    assert table["gps"].to_dict() == pytest.approx({"A": 3.5, "B": 4 * 6100 / 8850, "C": 1, "D": 1})
    assert table["gps_today"].to_dict() == {"A": 3.5, "B": 0, "C": 4, "D": 0}
    assert table["patients_today"].to_dict() == {"A": 5434, "B": 0, "C": 8850, "D": 0}
    assert table["patients"].to_dict() == {"A": 5434, "B": 6100, "C": 1800, "D": 950}


@pytest.mark.parametrize("seed", range(12))
def test_extra_gps_go_where_enumeration_puts_them(seed):
    case, extra = changing_case(seed), 1 + seed % 5
    case.model = {
        "staffing": "catchment",
        "target_ratio": case.model["target_ratio"],
        "extra_gps": extra,
    }
    case.columns.pop("max_gps", None)
    case.unreachable = 150
    clinics = gaplan.assess(case.scenario()).clinics
    before, patients = (
        np.array([case.gps_today(site) for site in case.today]),
        np.array([*case.patients_today.values()]),
    )
    ways = combinations_with_replacement(range(len(before)), extra)
    best = min(
        (patients**2 / (before + np.bincount(way, minlength=len(before)))).sum() for way in ways
    )
    assert (clinics["gps"] - clinics["extra_gps"]).tolist() == pytest.approx(before)
    assert clinics["extra_gps"].sum() == extra
    assert (patients**2 / clinics["gps"]).sum() == pytest.approx(best)


def test_any_option_is_saved_plotted_and_exported(small, cli):
    done = cli(
        "run", small, "--from-today", "--out", "out", "--no-plots", "--set", "model.currency=NZD"
    )
    assert "Recommended: plan" in done.out
    assert "NZD 15.5" in done.out
    table, summary = (
        pd.read_csv("out/options.csv"),
        json.loads(Path("out/summary.json").read_text()),
    )
    assert summary["settings"]["model"]["max_changes"] == 6
    option = table[table["plan"] > summary["plans"]].iloc[-1]
    assert cli("plot", "out", "--plan", option["plan"]).code == 0
    assert Path("out/options.png").is_file()
    assert f"The chosen plan, {option['plan']}," in Path("out/report.html").read_text(
        encoding="utf-8"
    )
    assert cli("export", "out", "--plan", option["plan"]).code == 0
    again = gaplan.assess(small, f"out/plan-{option['plan']}/plan_clinics.csv").summary
    assert again["mean_travel"] == pytest.approx(option["mean_travel"])
    assert again["against_today"]["displaced"] == option["displaced"]
    assert cli("export", "out", "--plan", "best-opening").code == 0
    assert Path(f"out/plan-{summary['best_opening']}/plan.xlsx").is_file()


def test_extra_gps_are_not_added_twice_to_an_exported_plan(small):
    settings = {"model.extra_gps": 3, "model.staffing": "today"}
    result = gaplan.run(small, settings=settings)
    gaplan.export(result, "plan")
    assert gaplan.assess(small, "plan/plan_clinics.csv", settings=settings).summary[
        "gps"
    ] == pytest.approx(result.clinics.query("plan == @result.choose()")["gps"].sum())


@pytest.mark.parametrize(
    ("settings", "code", "message"),
    [
        (
            ['sites.columns.status=""', 'sites.columns.gps=""'],
            2,
            "no site has the status 'existing'",
        ),
        (["model.staffing=panel"], 2, "Leave one out"),
        (["model.max_clinics=1", "model.max_closed=0"], 3, "model.max_closed is 0"),
        (["model.max_clinics=1", "model.max_displaced=99"], 3, "Raise it to 5,434"),
        (["model.max_clinics=1", "model.max_loss=1"], 3, "model.max_loss"),
        (["model.max_travel=10", "model.max_changes=1"], 3, "model.max_changes"),
        (["model.extra_gps=2", "model.max_total_gps=9"], 3, "Raise it to 10"),
        (["sites.add_candidates=true"], 2, "travel.roads or travel.speed"),
    ],
)
def test_clashes_name_what_to_relax(small, cli, settings, code, message):
    done = cli("run", small, "--from-today", *(f"--set={one}" for one in settings))
    assert (done.code, message in done.err) == (code, True), done.err


def test_a_blank_map_run_says_first_what_it_closes(small, cli):
    done = cli("run", small, "--no-plots", "--plan", "cheapest")
    assert done.out.startswith(
        "Hand-made This run plans on a blank map: plan 1 closes 2 of today's 2"
    )
    assert "--from-today" in done.out
    done = cli("run", small, "--no-plots", "--set", "model.keep_existing=true")
    assert "closes none of today's 2 clinics, and changes the GPs at 2" in done.out


def test_options_cut_short_are_not_called_proven():
    result = gaplan.run("northland", from_today=True, settings={"exact.time_limit": 1e-9})
    assert not result.summary["options_proven"]
    assert not result.summary["recommended_proven"]
    assert not result.tables["options"]["proven"].any()
    text = " ".join(story(result))
    assert "least travel found" in text
    assert "The recommendation is not proven." in text


def test_moving_three_clinics_in_hawkes_bay(shared):
    result = gaplan.run(shared / "hawkes_bay", from_today=True)
    table = result.tables["options"]
    best = table.query("opened == 3 and closed == 3").iloc[0]
    assert (round(best["mean_travel"], 2), round(60 * best["worst_loss"])) == (5.12, 16)
    assert (len(table), table["proven"].all()) == (82, True)


@pytest.mark.parametrize("plan", ["kne", "0", "best-closure"])
def test_a_plan_that_is_not_there_is_refused(small, cli, plan):
    done = cli(
        "run", small, "--from-today", "--set=model.max_closed=0", "--plan", plan, "--no-plots"
    )
    assert (done.code, "The new clinics' expected lists" in done.out) == (2, True)
    assert "one of cheapest, knee, shortest, recommended, best-opening." in done.err


def test_a_rollout_of_a_saved_run_keeps_its_model(small, cli):
    flags = ["--set=model.choice=gravity", "--set=model.extra_gps=2", "--from-today"]
    assert cli("run", small, *flags, "--out", "front", "--no-plots").code == 0
    assert cli("rollout", small, "--result", "front", "--out", "steps", "--no-plots").code == 0
    front, steps = gaplan.open_result("front"), gaplan.open_result("steps")
    planned = front.clinics.query("plan == @front.choose()")[["gps", "patients"]].to_numpy()
    assert steps.clinics[["gps", "patients"]].to_numpy() == pytest.approx(planned)
    assert steps.tables["steps"]["gps"].iloc[-1] == pytest.approx(planned[:, 0].sum())


def test_the_default_sweep_leaves_out_a_ratio_that_does_nothing(small):
    assert list(gaplan.sweep(small, from_today=True, jobs=1).summary["vary"]) == [
        "model.clinic_weight"
    ]


def test_a_trifle_of_a_gp_does_not_decide_which_practice_closes(shared):
    settings = {"model.choice": "gravity", "flows.file": "flows.csv", "search.generations": 0}
    result = gaplan.run(shared / "suffolk", from_today=True, settings=settings)
    assert result.compare().displaced == 24_527


@pytest.mark.parametrize(
    ("statuses", "settings", "warning"),
    [
        (["existing", "existing"], {}, "sites.add_candidates"),
        (["existing", "candidate"], {"model.currency": "NZD"}, "a GP costs 1 NZD"),
        (["existing", "candidate"], {"model.currency": "NZD", "model.gp_weight": 2e5}, None),
    ],
)
def test_settings_that_would_mislead_are_warned_of(statuses, settings, warning):
    scenario = gaplan.build(
        pd.DataFrame({"id": ["a", "b", "c"], "population": 1000}),
        pd.DataFrame({"id": ["x", "y"], "status": statuses, "gps": [2, 0 if settings else 1]}),
        np.array([[1.0, 5], [6, 2], [3, 4]]),
        settings,
    )
    warnings = gaplan.run(scenario, from_today=True, jobs=1).summary["warnings"]
    assert [warning in one for one in warnings] == [True] * bool(warning)
