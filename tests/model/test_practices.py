"""Workload, real lists and branches, against the oracle and against figures worked by hand."""

import random

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.front import prove_front
from gaplan.model.evaluation.plan import evaluate
from gaplan.support.clock import Clock
from tests.model.practices import WAYS, practised
from tests.oracle import numbers


def random_plans(case, seed, count):
    rng = random.Random(seed)
    return [case.today, *rng.sample(case.plans(), count)]


def ids(sites):
    return [f"s{site:02}" for site in sites]


@pytest.mark.parametrize("staffing", ["today", "panel"])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", [0, 1, *range(4, 16)])
def test_the_evaluator_equals_the_oracle_and_conserves_patients(seed, way, staffing):
    scenario, case = practised(seed, way, staffing)
    problem, today = scenario.problem.populated, scenario.problem.today
    for sites in random_plans(case, seed, 12):
        plan, score = evaluate(problem, np.array(sites)), case.score(sites)
        assert plan.patients == pytest.approx(list(case.patients(sites).values()), abs=1e-6)
        workload = problem.practices.gathered(plan.workload, plan.sites)
        assert workload == pytest.approx(list(case.held("workload", sites).values()), abs=1e-6)
        assert plan.patients.sum() == pytest.approx(today.patients.sum(), rel=1e-9)
        assert plan.workload.sum() == pytest.approx(today.workload.sum(), rel=1e-9)
        assert plan.feasible == (score is not None), plan.faults
        assert not score or (plan.cost, plan.mean_travel) == pytest.approx(score)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", [0, *range(4, 10)])
def test_assess_measures_the_shortage_and_a_saved_result_does_again(seed, way):
    scenario, case = practised(seed, way)
    scenario = scenario.with_settings({"model.extra_gps": 0})
    for sites in random_plans(case, seed, 3):
        result, gps = gaplan.assess(scenario, ids(sites)), case.staff(sites)
        table = result.tables["practices"]
        assert numbers(table["practice"]) == tuple(gps)
        assert list(table["gps"]) == pytest.approx(list(gps.values()), abs=1e-8)
        expected = case.shortage(sites, gps)
        assert {key: result.summary[key] for key in expected} == pytest.approx(expected, abs=1e-6)
        result.save("out")
        again = gaplan.open_result("out").compare()
        stated = result.summary["against_today"]
        assert again.totals == pytest.approx({key: stated[key] for key in again.totals}, abs=1e-6)
        closed = [site for site in case.today if site not in sites]
        moved = again.transfers.groupby("from_site")["patients"].sum()
        left = [moved.get(site, 0) for site in ids(closed)]
        assert left == pytest.approx([case.patients_today[site] for site in closed], abs=4)


@pytest.mark.parametrize("staffing", ["today", "panel"])
@pytest.mark.parametrize("way", WAYS[:3])
@pytest.mark.parametrize("seed", [0, *range(4, 10)])
def test_the_search_and_the_bounds_hold_with_branches(seed, way, staffing, monkeypatch):
    monkeypatch.setattr("gaplan.exact.proof.provers._FEW_PLANS", 0)  # or all would just be scored
    scenario, case = practised(seed, way, staffing, sites=(7, 7))
    front = [pytest.approx(point) for point in case.front()]
    proof = prove_front(scenario.problem, [], Solver(Clock()))
    assert [(plan.cost, plan.mean_travel) for plan in proof.plans] == front
    assert proof.complete
    if front:
        result = gaplan.run(scenario)
        assert list(map(tuple, result.front[["cost", "mean_travel"]].to_numpy())) == front
        for row in result.tables.get("options", pd.DataFrame()).itertuples():
            alike = (
                s
                for s in case.plans()
                if tuple(map(len, case.changes(s))) == (row.opened, row.closed)
            )
            travels = sorted(score[1] for score in map(case.score, alike) if score)
            assert row.mean_travel == pytest.approx(travels[row.rank - 1])


@pytest.mark.parametrize("name", ["gps_short", "overloaded", "strain", "burden"])
@pytest.mark.parametrize("seed", [1, 4, 5])
def test_a_measure_of_shortage_is_an_objective(seed, name):
    scenario, case = practised(seed, "gravity", sites=(7, 7))
    case.model.pop("extra_gps", 0)
    result = gaplan.run(
        scenario, objectives=["cost", name], settings={"model.extra_gps": 0}, certify=True
    )
    values = [
        (score[0], case.shortage(sites, case.staff(sites))[name])
        for sites in case.plans()
        if (score := case.score(sites))
    ]
    for cost, value in values:
        assert result.front[name][result.front["cost"] <= cost + 1e-6].min() <= value + 1e-6
    for row in result.front[["cost", name]].to_numpy():
        assert np.isclose(values, row, atol=1e-6).all(axis=1).any()


def village(settings=None, **columns):
    """Two zones of 3,000 beside A, with 3 GPs, and one of 2,000 beside B, with 2. C is far off."""
    zones = pd.DataFrame(
        {
            "id": ["x", "y", "z"],
            "population": [3000, 3000, 2000],
            "old": [2, 1, 1],
            "kind": list("aab"),
        }
    )
    sites = {"id": list("ABC"), "status": ["existing"] * 2 + ["candidate"], "gps": [3, 2, None]}
    travel = np.array([[1, 9, 20], [2, 8, 1], [9, 1, 20]])
    keys = {"model.target_ratio": 1000, "zones.groups": "kind", "travel.origins": "zones"}
    return gaplan.build(zones, sites | columns, travel, keys | (settings or {}))


def test_workload_leaves_the_head_count_alone():
    result = gaplan.assess(village({"zones.columns.workload_factor": "old"}))
    table, summary = result.tables["practices"], result.summary
    assert (summary["population"], list(table["patients"])) == (8000, [6000, 2000])
    assert list(table["workload"]) == pytest.approx([8000 * 9 / 11, 8000 * 2 / 11])
    assert summary["gps_short"] == pytest.approx(72 / 11 - 3)
    assert (summary["overloaded"], summary["strain"]) == pytest.approx(
        (6000, 9 / 11 * (39 / 72) ** 2)
    )
    assert list(result.tables["equity"]["panel"]) == pytest.approx(list(table["panel"]))
    assert list(result.tables["worst_served"]["zone"]) == ["x", "y"]


def test_a_released_scenario_keeps_its_clinics_and_shows_real_lists_beside_them():
    result = gaplan.assess(village(list_size=[2500, 7000, None]))
    assert list(result.clinics["patients"]) == [6000, 2000]
    assert list(result.tables["practices"]["patients"]) == pytest.approx([2500, 7000])
    assert result.summary["settings"]["model"]["choice"] == "nearest"
    assert (result.summary["gps_short"], result.summary["overloaded"]) == pytest.approx((5, 7000))


def test_extra_gps_go_by_real_lists_only_with_the_new_keys():
    lists, extra = [2500, 7000, None], {"model.extra_gps": 1}
    released = gaplan.assess(village(extra, list_size=lists))
    assert list(released.clinics["extra_gps"]) == [1, 0]
    assert any("far from the real ones" in one for one in released.summary["warnings"])
    real = gaplan.assess(village(extra | {"zones.columns.workload": "population"}, list_size=lists))
    assert list(real.clinics["extra_gps"]) == [0, 1]
    assert not any("far from the real ones" in one for one in real.summary["warnings"])


def test_losing_gps_gives_their_patients_a_larger_panel():
    result = gaplan.assess(village(), pd.DataFrame({"site": ["B"], "gps_change": [-2]}))
    against, table = result.summary["against_today"], result.tables["practices"]
    assert (against["worse_off"], against["larger_panel"], against["smaller_panel"]) == (0, 2000, 0)
    assert (list(table["gps"]), list(table["gps_short"])) == ([3, 0], [3, 2])
    assert result.summary["strain"] == pytest.approx(0.75 * 0.5**2 + 0.25)
    assert list(result.tables["comparison_groups"]["larger_panel"]) == [0, 2000]
    with pytest.raises(gaplan.InputError, match="takes away more GPs"):
        gaplan.assess(village(), pd.DataFrame({"site": ["B"], "gps_change": [-3]}))


@pytest.mark.parametrize(
    ("gps", "practice", "expected"),
    [(None, "C", [1.5, 2, 1.5]), (2, "C", [3, 2, 2]), (2, "A", [5, 2]), (None, "A", [3, 2])],
)
def test_a_new_site_takes_gps_with_its_patients_unless_it_brings_its_own(gps, practice, expected):
    plan = pd.DataFrame({"site": ["C"], "change": ["open"], "gps": [gps]})
    result = gaplan.assess(village(practice=["A", "B", practice]), plan)
    assert list(result.tables["practices"]["gps"]) == pytest.approx(expected)


def test_people_stay_with_their_practice_when_its_branch_closes():
    scenario = village(status=["existing"] * 3, practice=["A", "B", "B"])
    assert list(gaplan.assess(scenario).tables["practices"]["patients"]) == [3000, 5000]
    result = gaplan.assess(scenario, ["A", "B"])
    assert list(result.tables["practices"]["patients"]) == [3000, 5000]
    assert result.tables["transfers"].iloc[:, :3].to_numpy().tolist() == [["C", "B", 3000]]
    assert (result.summary["mean_travel"], result.summary["travel_made"]) == (11 / 8, 29 / 8)


def test_a_practice_with_no_gp_stays_open_in_its_exported_plan():
    scenario = village({"zones.columns.workload": "population"})
    first = gaplan.assess(scenario, pd.DataFrame({"site": ["B"], "gps_change": [-2]}))
    again = gaplan.assess(scenario, first.clinics)
    pd.testing.assert_frame_equal(again.tables["practices"], first.tables["practices"])
    assert again.compare().totals["larger_panel"] == 2000


def test_gps_that_are_only_modelled_relieve_nobody():
    scenario = village({"zones.columns.workload": "population"}, gps=[3, None, None])
    assert gaplan.assess(scenario).summary["gps_short"] == 3
    assert gaplan.assess(scenario, ["A"]).tables["practices"]["gps"].isna().all()
    assert "gps_short" not in gaplan.run(scenario, from_today=True).tables["comparison"]


@pytest.mark.parametrize("lists", [[4500, 2000], [9000, 2000]], ids=["shorter", "longer"])
def test_the_groups_share_out_no_more_than_the_shortage(lists):
    result = gaplan.assess(
        village({"model.choice": "nearest", "model.safe_ratio": 1200}, list_size=[*lists, None])
    )
    groups, inside = result.tables["equity"], min(lists[0], 6000)
    assert list(groups["panel"]) == pytest.approx([lists[0] / 3, 1000])
    assert list(groups["overloaded"]) == pytest.approx([inside, 0])
    assert groups["gps_short"].sum() == pytest.approx(
        result.summary["gps_short"] * inside / lists[0]
    )


def test_a_new_branch_adds_no_room_to_a_practice_that_is_beyond_its_rooms():
    scenario = village({"model.extra_gps": 1}, practice=list("ABA"), max_gps=[1, 3, 2])
    table = gaplan.assess(scenario, list("ABC")).tables["practices"]
    assert list(table["gps"]) == pytest.approx([3, 3])


def test_people_with_no_route_to_their_practice_are_named():
    sites = {"id": list("ABC"), "gps": [1, 1, None], "status": "existing", "practice": list("ABA")}
    travel = np.array([[1, 5, 9], [np.inf, 4, 1]])
    result = gaplan.assess(gaplan.build([100, 300], sites, travel), ["A", "B"])
    assert any("300 people have no route" in one for one in result.summary["warnings"])
    assert result.summary["travel_made"] == result.summary["mean_travel"] == 13 / 4


def test_a_shortage_objective_puts_real_lists_first_in_every_command():
    scenario = village({"model.objectives": ["cost", "GPs short"]}, list_size=[2500, 7000, None])
    assert list(gaplan.assess(scenario).clinics["patients"]) == pytest.approx([2500, 7000])


def test_a_gp_count_that_is_hard_to_believe_is_named():
    scenario = village(name=["Alder", "Birch", ""], list_size=[6000, 20_000, None])
    (warning,) = (one for one in gaplan.assess(scenario).summary["warnings"] if "believe" in one)
    assert "1 practice: Birch [B] (20,000 patients for 2 GPs)" in warning


def test_burden_in_kilometres_needs_its_weight():
    scenario = village({"travel.unit": "km", "model.staffing": "today"})
    assert gaplan.assess(scenario).summary["burden"] is None
    weighted = gaplan.assess(scenario, settings={"model.strain_weight": 16}).summary
    assert weighted["burden"] == pytest.approx(11 / 8 + 16 * 0.75 * 0.25)
    with pytest.raises(gaplan.InputError, match=r"burden needs model\.strain_weight"):
        gaplan.run(scenario, objectives=["cost", "burden"])


def test_suffolk_has_its_published_shortage_and_its_real_lists(shared):
    scenario = gaplan.load(shared / "suffolk_2035")
    result = gaplan.assess(scenario)
    digits = {
        "workload": 0,
        "mean_travel": 4,
        "gps_short": 2,
        "strain": 6,
        "overloaded": 0,
        "burden": 4,
    }
    found = [round(result.summary[key], places) for key, places in digits.items()]
    assert found == [977_860, 2.6983, 100.02, 0.080177, 238_466, 12.3195]
    lists = scenario.sites.set_index("id")["list_size"].dropna()
    assert result.tables["practices"].set_index("practice")["patients"].to_dict() == pytest.approx(
        lists.to_dict()
    )
    without = gaplan.assess(
        shared / "suffolk", settings={"model.choice": "gravity", "flows.file": "flows.csv"}
    )
    assert result.summary["flows_matched"] >= without.summary["flows_matched"]
