"""Fitting choice to GPs, lists and flows, and what is said of the fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaplan

GRAVITY = {"model.choice": "gravity"}


def simulated(seed, decay, people=2000):
    """Zones, sites, travel, and flows drawn from the gravity model; and its pulls."""
    rng = np.random.default_rng(seed)
    times = np.hypot(*(rng.random((150, 1, 2)) * 25 - rng.random((12, 2)) * 25).T).T
    pull = rng.lognormal(0, 0.7, 12)
    weights = pull * np.exp(-decay * np.sqrt(times))
    counts = rng.multinomial(people, weights / weights.sum(axis=1, keepdims=True))
    zones = pd.DataFrame({"id": [f"z{n:03}" for n in range(150)], "population": people})
    sites = pd.DataFrame(
        {"id": [f"s{n:02}" for n in range(12)], "gps": 3.0, "list_size": counts.sum(axis=0)}
    )
    zone, site = counts.nonzero()
    flows = pd.DataFrame(
        {
            "zone": zones["id"].to_numpy()[zone],
            "site": sites["id"].to_numpy()[site],
            "patients": counts[zone, site],
        }
    )
    return zones, sites, times, flows, pull


@pytest.mark.parametrize(("seed", "decay"), [(0, 0.7), (1, 2.0), (2, 3.5)])
def test_the_fit_recovers_known_parameters(seed, decay):
    zones, sites, times, flows, pull = simulated(seed, decay)
    from_flows = gaplan.build(zones, sites.drop(columns="list_size"), times, GRAVITY, flows=flows)
    from_lists = gaplan.build(zones, sites, times, GRAVITY | {"model.decay": decay})
    for scenario in (from_flows, from_lists):
        choice = scenario.problem.choice
        assert choice.decay == pytest.approx(decay, rel=0.01)
        assert np.ptp(choice.log_pull - np.log(pull)) < 0.1
        assert gaplan.assess(scenario).clinics["patients"].tolist() == pytest.approx(
            sites["list_size"].tolist(), rel=1e-5
        )
        assert not scenario.warnings


def test_the_forecast_error_is_that_of_really_hiding_each_clinic():
    zones, sites, times, flows, _ = simulated(3, 2.0)
    settings, errors = GRAVITY | {"model.decay": 2, "model.new_gps": 3}, []
    for hidden, real in zip(sites["id"], sites["list_size"], strict=True):
        rest = flows[flows["site"] != hidden]
        rest = rest.assign(
            patients=2000 * rest["patients"] / rest.groupby("zone")["patients"].transform("sum")
        )
        others = sites.assign(gps=sites["gps"].where(sites["id"] != hidden))
        result = gaplan.assess(
            gaplan.build(zones, others, times, settings, flows=rest), sites["id"]
        )
        errors.append(result.tables["new_clinics"]["patients"][0] / real - 1)
    result = gaplan.assess(gaplan.build(zones, sites, times, settings, flows=flows))
    assert result.tables["fit"]["forecast_error"].tolist() == pytest.approx(errors, abs=0.02)
    assert result.summary["forecast_error"] == pytest.approx(np.median(np.abs(errors)), abs=0.02)


def test_a_national_file_is_cut_to_the_region_with_counts(small):
    rows = [
        "PRACTICE_CODE,LSOA_CODE,SEX,NUMBER_OF_PATIENTS",
        *("A,001,ALL,900", "A,001,MALE,400", "C,001,ALL,100", "C,002,ALL,700", "A,002,ALL,*"),
        *("A,003,ALL,<5", "X,001,ALL,30", "Y,002,ALL,12", "A,999,ALL,8", "B,002,ALL,3"),
    ]
    (small / "flows.csv").write_text("\n".join(rows))
    scenario = gaplan.load(small, GRAVITY | {"flows.file": "flows.csv", "model.decay": 1})
    assert scenario.warnings == (
        "flows.csv: left out 1 row from zones outside the region (8 patients).",
        "flows.csv: left out 2 rows to practices outside it (42 patients).",
        "flows.csv: left out 2 rows with a suppressed or blank count.",
        "flows.csv: left out 1 row to sites that are not open today (3 patients).",
    )
    table = gaplan.assess(scenario).tables["flows"]
    assert table.query("zone == '001'")["people"].tolist() == pytest.approx([3780, 420])
    assert table.groupby("zone")["people"].sum().tolist() == pytest.approx(
        [4200, 6100, 1800, 950, 1234]
    )


def test_flows_that_fit_nothing_stop_only_choice(small):
    (small / "flows.csv").write_text("zone,site,patients\nA,001,5\n")
    assert "no row joins" in gaplan.load(small, {"flows.file": "flows.csv"}).warnings[-1]
    with pytest.raises(gaplan.InputError, match=r"flows\.columns"):
        gaplan.load(small, GRAVITY | {"flows.file": "flows.csv"})


@pytest.mark.parametrize(
    ("lists", "times", "message", "patients"),
    [
        ([0, 50, 50], [[1, 5, 9], [9, 5, 1]], "A has a list of 0", [0, 100, 100]),
        ([50, 50, 50], [[np.nan, 5, 9], [np.nan, 5, 1]], "Nobody can reach A", [0, 100, 100]),
        ([180, 10, 10], [[1, 5, 9], [np.nan, 5, 5]], "A (100 for 180)", [100, 50, 50]),
        ([None, 50, 50], [[1, 5, 9], [9, 5, 1]], "A has no list_size", [200 / 3] * 3),
    ],
)
def test_a_list_that_cannot_be_fitted_is_named(lists, times, message, patients):
    scenario = gaplan.build(
        [100, 100], {"id": [*"ABC"], "gps": 1, "list_size": lists}, times, GRAVITY
    )
    assert any(message in warning for warning in scenario.warnings)
    assert gaplan.assess(scenario).clinics["patients"].tolist() == pytest.approx(patients, abs=0.01)


def test_a_decay_that_runs_away_is_reported():
    flows = pd.DataFrame({"zone": ["z0", "z1"], "site": ["B", "A"], "patients": 10})
    scenario = gaplan.build(
        [10, 10],
        {"id": [*"AB"], "gps": 1},
        [[1, 9], [9, 1]],
        GRAVITY | {"travel.origins": "zones"},
        flows=flows,
    )
    assert "model.decay did not converge" in scenario.warnings[0]


def test_a_saved_result_gives_any_plans_flows_without_the_scenario(small, cli):
    assert (
        cli(
            "run",
            small,
            "--from-today",
            "--set",
            "model.choice=gravity",
            "--out",
            "out",
            "--no-plots",
        ).code
        == 0
    )
    result = gaplan.open_result("out")
    for plan in (1, result.choose("best-move")):
        assert cli("export", "out", "--plan", plan).code == 0
        flows, clinics = (
            pd.read_csv(f"out/plan-{plan}/plan_{name}.csv") for name in ("flows", "clinics")
        )
        assert flows.groupby("site")["people"].sum().tolist() == pytest.approx(
            clinics["patients"].tolist()
        )
        again = gaplan.assess(small, clinics["site"], settings=GRAVITY)
        pd.testing.assert_frame_equal(result.compare(plan).transfers, again.tables["transfers"])


def test_each_model_honours_choice_or_says_that_it_cannot(small):
    scenario = gaplan.load(
        small, GRAVITY | {"exact.p": 2, "exact.radius": 30, "preferences.gps": 9}
    )
    for model in (gaplan.exact.p_median, gaplan.exact.max_cover):
        solution = model(scenario)
        assert solution.clinics["patients"].tolist() == pytest.approx(
            gaplan.assess(scenario, solution.sites).clinics["patients"].tolist()
        )
    for model in (gaplan.exact.balanced, gaplan.exact.preferences):
        summary = model(scenario).summary
        assert any("cannot honour model.choice" in warning for warning in summary["warnings"])
        assert summary["settings"]["model"]["choice"] == "nearest"
    steps = gaplan.rollout(scenario, ["A", "B"])
    assert steps.summary["mean_travel"] < steps.tables["steps"]["travel_made"].iloc[-1]
    assert steps.tables["losses"]["patients"].sum() == pytest.approx(14_284)
    swept = gaplan.sweep(scenario, {"model.decay": [1, 3]}, from_today=True, jobs=1).tables["sweep"]
    assert swept.groupby("model.decay")["travel_made"].min().is_monotonic_decreasing


def test_assess_shows_the_fit_of_the_example(cli):
    done = cli("assess", "northland", "--set", "model.choice=gravity", "--out", "out")
    assert "modelled zones, travel times and lists" in done.out
    assert "of the flows given, against" in done.out
    assert Path("out/fit.png").is_file()
    assert gaplan.open_result("out").summary["decay"] == pytest.approx(2.2, abs=0.2)


def test_suffolk(shared):
    observed = pd.read_csv(shared / "suffolk" / "flows.csv")
    by_lists = gaplan.assess(shared / "suffolk", settings=GRAVITY)
    both = by_lists.tables["flows"].merge(observed)
    assert np.minimum(both["people"], both["patients"]).sum() / 977_860 == pytest.approx(
        0.789, abs=0.001
    )
    assert by_lists.summary["list_error"] < 0.01
    assert by_lists.summary["travel_made"] == pytest.approx(5.17, abs=0.005)
    summary = gaplan.assess(
        shared / "suffolk", settings=GRAVITY | {"flows.file": "flows.csv"}
    ).summary
    assert 1.9 <= summary["decay"] <= 2.6
    assert summary["forecast_error"] <= 0.22
    assert [
        summary[key] for key in ("travel_made", "flows_matched_nearest", "list_error_nearest")
    ] == pytest.approx([5.07, 0.492, 0.33], abs=0.005)
