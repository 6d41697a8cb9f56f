import random
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.results.options import option_toml, options_toml
from tests.model.options import Outcome, random_option, with_ids
from tests.model.practices import WAYS, practised

SITES = """\
id,name,lon,lat,status,gps,list_size,max_gps,extend_gps,extend_cost,practice
A,Alder,175.15,-40.76,existing,3.5,5434,4,2,50,
B,=Birch,175.28,-40.62,existing,4,7050,5,,,
C,Cedar,175.30,-40.48,existing,1,1800,2,,,
D,Cedar,175.40,-40.55,candidate,,,,,,
E,Elm,175.41,-40.55,candidate,,,,,,B
"""


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-4, nan_ok=True)


def rows_of(result, table, plan):
    return result.tables[table][result.tables[table]["plan"] == plan]


def by_number(rows, column):
    return dict(zip(rows["practice"].str[1:].astype(int), rows[column], strict=True))


@pytest.fixture
def town(small):
    (small / "sites.csv").write_text(SITES, encoding="utf-8")
    times = pd.read_csv(small / "times.csv", dtype={"zone": str})
    times.assign(E=times["D"]).to_csv(small / "times.csv", index=False)
    return small


@pytest.fixture
def nearest(town):
    return gaplan.load(town, {"model.choice": "nearest"})


@pytest.mark.parametrize(
    "way", WAYS[:3] + [pytest.param(w, marks=pytest.mark.slow) for w in WAYS[3:]]
)
@pytest.mark.parametrize("seed", range(24))
def test_random_options_agree_with_the_oracle(seed, way):
    (scenario, case), rng = practised(seed, way), random.Random(f"options {seed} {way}")
    costs = {"open_cost": 30, "close_cost": 7, "clinic_weight": 4, "years": 10}
    case = replace(case, model=case.model | costs)
    options = [random_option(case, rng, f"Option {number}") for number in range(5)]
    result = gaplan.compare(scenario, map(with_ids, options), settings={"model": costs})
    today = Outcome(case, {"name": "Do nothing"})
    for at, expected in enumerate([today, *(Outcome(case, option) for option in options)]):
        name, row = expected.option["name"], expected.row(today)
        assert result.tables["appraisal"].loc[at, list(row)].to_dict() == near(row)
        practices = rows_of(result, "practices", name)
        for column in ("patients", "workload", "gps"):
            assert by_number(practices, column) == near(getattr(expected, column))
        everyone = expected.everyone(today)
        assert rows_of(result, "equity", name).iloc[0][list(everyone)].to_dict() == near(everyone)
        gainers = [p for p, n in expected.patients.items() if n - today.patients.get(p, 0) >= 0.5]
        assert by_number(rows_of(result, "receivers", name), "spare_rooms") == near(
            {practice: expected.spare_rooms(practice) for practice in gainers}
        )
        moved, slivers = rows_of(result, "transfers", name), len(case.sites) / 2
        for site in expected.option["close"]:
            left = moved["patients"][moved["from_site"] == f"s{site:02}"].sum()
            assert left == pytest.approx(case.patients_today[site], abs=slivers)


@pytest.mark.parametrize("way", WAYS[:3])
@pytest.mark.parametrize("seed", [0, *range(4, 12)])
def test_losses_agree_with_the_oracle(seed, way):
    scenario, case = practised(seed, way)
    losses, today = gaplan.compare(scenario, stress=True).tables["losses"], Outcome(case, {})
    case.model |= {"open_cost": 0, "close_cost": 0, "clinic_weight": 0}

    def extra(outcome):
        trips = [t for t in outcome.trips() if t[3] not in outcome.sites]
        people = sum(trip[2] for trip in trips)
        return sum(t[2] * (t[5] - t[4]) for t in trips) / people if people else float("nan")

    assert losses["neighbours_gps_short"].round(9).is_monotonic_decreasing
    own = gaplan.compare(scenario, [{"name": "Same"}]).tables["practices"]
    own = own.drop_duplicates("practice").set_index("practice")["gps_short"]
    for row in losses.itertuples():
        lost = Outcome(
            case, {"close": case.of(int(row.practice[1:]), case.today), "gps_leave": True}
        )
        after, before, main = lost.row(today), today.row(today), int(row.receiver[1:])
        gains = {p: n - today.patients[p] for p, n in lost.patients.items()}
        assert (row.dispersed, row.extra_per_patient) == near((after["dispersed"], extra(lost)))
        assert row.receiver_patients == near(gains[main]) == max(gains.values())
        assert row.extra_strain == near(after["strain"] - before["strain"])
        assert row.neighbours_gps_short == near(row.extra_gps_short + own[row.practice])
        assert row.extra_gps_short == near(after["gps_short"] - before["gps_short"])
    ids = [f"s{site:02}" for site in case.today]
    for row in (
        gaplan.rollout(scenario, ids, settings={"model.extra_gps": 0}).tables["losses"].itertuples()
    ):
        expected = extra(Outcome(case, {"close": [int(row.site[1:])]}))
        assert row.extra_per_patient == near(0 if pd.isna(expected) else expected)


def test_closing_one_of_two_practices_in_a_building_is_not_harmless(town):
    times = pd.read_csv(town / "times.csv", dtype={"zone": str})
    times.assign(C=times["B"]).to_csv(town / "times.csv", index=False)
    result = gaplan.compare(town, [{"name": "Shut", "close": "C", "gps_leave": True}])
    before, after = result.tables["appraisal"].to_dict("records")
    everyone = rows_of(result, "equity", "Shut").iloc[0]
    assert after["mean_travel"] == before["mean_travel"]
    assert everyone["dispersed"] == near(1800)
    assert everyone["larger_panel"] > 7050
    assert everyone["panel"] > everyone["panel_today"]


def test_a_receiver_says_why_it_cannot_cope_and_only_new_breaches_count(nearest):
    options = [
        {"name": "Disperse", "close": ["A"], "gps_leave": True},
        {"name": "Follow", "close": ["A"]},
        {"name": "Hire", "gps": {"alder": 2}, "extend": ["A"]},
    ]
    limits = {"model": {"max_displaced": 100, "max_travel": 14, "max_clinics": 1}}
    result = gaplan.compare(nearest, options, settings=limits)
    far = "goes beyond the limit of 100 on people displaced (max_displaced); takes 4,200 people "
    far += "beyond the limit of 14 min on travel (max_travel)"
    breaks = ["", far, f"{far}; gives =Birch [B] more GPs than rooms", ""]
    assert result.tables["appraisal"]["breaks"].tolist() == breaks
    assert result.tables["appraisal"]["spend"].tolist() == [0, -7.5, -4, 7]
    receivers = result.tables["receivers"]
    assert receivers["why_not"].tolist() == ["overloaded; too few rooms", "too few rooms"]
    assert not receivers["copes"].any()


def test_unknown_gps_stay_out_of_the_measures(town):
    (town / "sites.csv").write_text(SITES.replace("existing,4,", "existing,,"), encoding="utf-8")
    result = gaplan.compare(town, [{"name": "Merge", "merge": {"C": "B"}, "gps": {"A": 1}}])
    assert result.tables["appraisal"]["gps"].fillna(-1).tolist() == [4.5, -1]
    assert result.tables["appraisal"]["spend"].tolist() == [0, 1]
    assert result.tables["receivers"]["copes"].isna().all()
    assert result.tables["appraisal"]["strain"][0] == near(gaplan.assess(town).summary["strain"])


def test_an_appraisal_is_saved_and_its_actions_and_toml_give_it_again(nearest):
    options = [
        {"name": '=1+"1"', "merge": {"A": "=birch", "B": "C"}, "close": ["A"], "gps": {"B": -0.5}},
        {"name": "007", "open": ["D", "E"], "close": ["C"], "gps_leave": True, "extend": ["A"]},
    ]
    result = gaplan.compare(nearest, options, stress=True)
    result.save("saved")
    saved = gaplan.open_result("saved")
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(saved.tables[name], table)
    assert saved.options == ["Do nothing", '=1+"1"', "007"]
    assert [saved._plan(one)[0] for one in (0, None, "2", "007")] == [*saved.options, "007"]
    assert saved.compare(1).transfers["patients"].tolist() == near([5434])
    with pytest.raises(gaplan.InputError, match="no option '3'"):
        saved._plan(3)
    Path("again.toml").write_text(options_toml(saved), encoding="utf-8")
    for given in ("again.toml", "saved/actions.csv", result.tables["actions"]):
        again = gaplan.compare(nearest, given).tables["appraisal"]
        pd.testing.assert_frame_equal(again, result.tables["appraisal"])


def test_a_plan_of_a_run_becomes_an_option_with_its_sites_and_gps(town):
    scenario = gaplan.load(town, {"model": {"staffing": "today", "max_changes": 2, "new_gps": 2}})
    gaplan.run(scenario).save("run")
    run = gaplan.open_result("run")
    text = "".join(option_toml(run, plan) for plan in run.front["plan"].tolist())
    result = gaplan.compare(scenario, tomllib.loads(text)["option"])
    for plan in run.front["plan"].tolist():
        ours, theirs = result._plan(f"Plan {plan}")[1], run._plan(plan)[1]
        assert ours["site"].tolist() == theirs["site"].tolist()
        assert ours["gps"].tolist() == pytest.approx(theirs["gps"].tolist(), abs=0.02)


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ({"close": ["Aldr"]}, "'Aldr' is not the id or the name of a site. Did you mean 'Alder'"),
        ({"close": ["Cedar"]}, "could be any of C, D"),
        ({"close": ["A", "Alder"]}, "twice"),
        ({"close": ["D"]}, "is not open today"),
        ({"close": ["A", "B", "C"]}, "no site open"),
        ({"open": ["A"]}, "is open already"),
        ({"extend": ["B"]}, "has no extend_gps"),
        ({"extend": ["A"], "close": ["A"]}, "cannot be extended"),
        ({"merge": {"A": "B", "B": "C", "C": "B"}}, "in a circle"),
        ({"merge": {"A": "A"}}, "in a circle"),
        ({"merge": {"A": "E"}}, "is a branch"),
        ({"merge": {"A": "D"}}, "cannot merge"),
        ({"merge": ["A", "B"]}, "write merge"),
        ({"gps": {"A": -3.6}}, "below zero"),
        ({"gps": {"A": float("nan")}}, "Give a number"),
        ({"gps": {"A": 1}, "close": ["A"]}, "cannot change"),
        ({"gps_leave": "no"}, "true or false"),
        ({"clos": ["A"]}, "Did you mean 'close'"),
        ({"name": "first"}, "another option"),
        ({"name": "do Nothing"}, "always compared"),
    ],
)
def test_errors_name_the_option(nearest, option, said):
    option = {"name": "Second"} | option
    with pytest.raises(gaplan.InputError, match=f"^Option '{option['name']}': .*{said}"):
        gaplan.compare(nearest, [{"name": "First", "open": "D"}, option])


def test_a_table_may_spell_a_name_two_ways_or_leave_it_to_the_row_above(nearest):
    rows = "Option;Action;Site;Into;GPs\nZoë;Merge;Alder;B;\n;shut;A;;\nZOE\u0308;hire;B;;1,5\n"
    Path("options.csv").write_text(rows, encoding="utf-8")
    actions = gaplan.compare(nearest, "options.csv").tables["actions"]
    assert actions["plan"].tolist() == ["Zoë"] * 3
    assert actions["action"].tolist() == ["merge", "close", "gps"]
    assert actions["gps"].iloc[-1] == 1.5


def test_groups_and_zones_add_up_to_everyone_and_today_is_as_assessed(town):
    result = gaplan.compare(town, hand_back="A")
    today = gaplan.assess(town, settings={"zones.columns.workload": "population"}).tables["equity"]
    assert rows_of(result, "equity", "Do nothing")["panel"][1:].tolist() == near(
        list(today["panel"])
    )
    counts = ["further", "larger_panel", "smaller_panel", "displaced", "dispersed"]
    for name in result.options:
        equity, zones = (rows_of(result, table, name)[counts] for table in ("equity", "zones"))
        assert equity.iloc[1:].sum().tolist() == near(equity.iloc[0].tolist())
        assert zones.sum().tolist() == pytest.approx(equity.iloc[0].tolist(), abs=3)


def test_junk_in_the_columns_of_extensions_is_left_out(town):
    (town / "sites.csv").write_text(SITES.replace(",2,50,", ",perhaps,ask,"), encoding="utf-8")
    assert sum("was left out" in warning for warning in gaplan.load(town).warnings) == 2


def test_hand_back_writes_its_options_and_keeps_an_edited_file(town, cli):
    flags, file = ("--out", "out", "--no-plots", "--quiet"), Path("out", "options.toml")
    assert cli("compare", town, "--hand-back", "Alder", *flags).code == 0
    result = gaplan.open_result("out")
    assert result.summary["hand_back"] == "A"
    assert result.options[1:] == [
        "Disperse the list",
        "Merge with =Birch",
        "Merge with Cedar",
        "Keep Alder as a branch of =Birch",
    ]
    assert cli("compare", town, file, *flags).code == 0
    edited = file.read_text(encoding="utf-8").replace("Disperse the list", "Mine")
    file.write_text(edited, encoding="utf-8")
    assert cli("compare", town, file, *flags).code == 0
    assert gaplan.open_result("out").options[1] == "Mine"
    again = cli("compare", town, "--hand-back", "B", *flags)
    assert (again.code, file.read_text(encoding="utf-8")) == (0, edited)
    assert "has been edited" in again.err
    assert "not open today" in cli("compare", town, "--hand-back", "D", *flags).err
    assert "nothing to compare" in cli("compare", town, *flags).err


def test_the_bundled_options_run():
    folder = Path(gaplan.__file__).parents[1] / "scenarios" / "northland" / "practices"
    result = gaplan.compare("northland-practices", folder / "modelled_options.toml")
    totals = result.tables["practices"].groupby("plan")["patients"].sum()
    assert totals.tolist() == near([totals["Do nothing"]] * 5)


def three(settings=None, travel=((2, 12, 22), (12, 2, 12), (22, 12, 2)), **columns):
    """A zone of 3,000 beside each of three practices."""
    sites = {"id": list("ABC"), "status": "existing", "gps": [1, 2, 2]} | columns
    keys = {"travel.origins": "zones", "model.choice": "nearest"} | (settings or {})
    return gaplan.build([3000] * 3, sites, np.array(travel, dtype=float), keys)


def merged(scenario, into="B", **more):
    return gaplan.compare(scenario, [{"name": "Merge", "merge": {"A": into}, **more}])


def test_a_merger_with_unknown_gps_is_no_cure():
    table = merged(three(gps=[1, None, 2])).tables["appraisal"]
    assert table["gps_short"].isna().tolist() == [False, True]


def test_limits_on_travel_count_the_trip_to_a_merged_practice():
    result = merged(three({"model.max_travel": 15}), "C", close=["A"])
    assert "takes 3,000 people to their practice beyond" in result.tables["appraisal"]["breaks"][1]


def test_a_merger_that_moves_nobody_leaves_each_site_its_patients_and_rooms():
    result = merged(three({"model.max_gps": 2}, list_size=[3500, 4000, 3000]))
    assert list(result.clinics.query("plan == 'Merge'")["patients"]) == near([3500, 4000, 3000])
    assert result.tables["appraisal"]["breaks"][1] == ""


def test_a_hand_back_leaves_out_the_options_that_strand_people():
    island = ((2, np.inf, np.inf), (12, 2, 12), (22, 12, 2))
    result = gaplan.compare(three(travel=island), hand_back="A")
    assert result.options == ["Do nothing", "Keep A as a branch of B"]


def test_closing_a_practice_that_the_model_leaves_empty_is_not_passed_as_harmless():
    scenario = three(travel=((2, 2, 22), (12, 12, 12), (22, 22, 2)))
    result = gaplan.compare(scenario, [{"name": "Close", "close": ["B"]}])
    assert any("looks harmless only because B" in one for one in result.summary["warnings"])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ({"action": "close", "site": ["A", "B"], "gps_leave": ["yes", "no"]}, "both yes and no"),
        ({"action": "open", "site": ["C"], "gps": 3}, "this gps is unclear"),
    ],
)
def test_a_table_that_could_mean_two_things_is_refused(rows, said):
    with pytest.raises(gaplan.InputError, match=said):
        gaplan.compare(three(), pd.DataFrame(rows).assign(option="One"))
