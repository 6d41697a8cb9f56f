"""Who goes where under choice, against plain Python."""

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.model.choice import areas
from gaplan.model.evaluation.plan import evaluate
from tests.oracle import choosing_case


@pytest.mark.parametrize("seed", range(20))
def test_people_and_gps_are_conserved_in_every_plan(seed):
    case = choosing_case(seed, sites=(5, 6))
    case.model.pop("extra_gps", None)
    problem = case.scenario().problem
    untopped = problem.without_columns("min_gps").with_rules(min_gps=0)
    for sites in case.plans(reach=False):
        plan = evaluate(problem, np.array(sites))
        assert plan.patients == pytest.approx(list(case.patients(sites).values()), abs=1e-7)
        assert plan.gps == pytest.approx(list(case.followers(sites).values()), abs=1e-7)
        assert plan.patients.sum() == pytest.approx(sum(case.people))
        assert evaluate(untopped, plan.sites).gps.sum() == pytest.approx(
            sum(map(case.gps_today, case.today))
        )
        made = sum(
            case.people[z] * share * case.time(s, z)
            for z in case.lived_in
            for s, share in case.shares(sites, z).items()
        )
        assert plan.travel_made == pytest.approx(made / sum(case.people))
        assert plan.mean_travel == pytest.approx(case.total(sites) / sum(case.people))
    assert evaluate(problem, np.array(case.today)).gps.tolist() == [
        case.gps_today(s) for s in case.today
    ]


def test_observed_shares_change_by_hand():
    """Every trip is as long, so a new site's modelled share is its part of the pull."""
    sites = {"id": [*"ABCN"], "gps": [2, 1, 1, None]}
    flows = pd.DataFrame({"zone": "Z", "site": [*"ABC"], "patients": [50, 30, 20]})
    settings = {"model": {"choice": "gravity", "decay": 2, "new_gps": 1}}
    scenario = gaplan.build(
        {"id": ["Z"], "population": [1000]}, sites, [[5] * 4], settings, flows=flows
    )
    assert gaplan.assess(scenario).tables["flows"]["people"].tolist() == pytest.approx(
        [500, 300, 200]
    )
    closed = gaplan.assess(scenario, ["B", "C"])
    assert closed.clinics["patients"].tolist() == pytest.approx([600, 400])
    assert closed.tables["transfers"].to_dict("list") == {
        "from_site": ["A", "A"],
        "to_site": ["B", "C"],
        "patients": pytest.approx([300, 200]),
        "to_gps_today": [1, 1],
        "to_gps": pytest.approx([2.2, 1.8]),
    }
    pull = 0.25**0.5 * 0.3**0.3 * 0.2**0.2  # its rivals' per GP, each counted by the people drawn
    share = pull / (1 + pull)
    opened = gaplan.assess(scenario, [*"ABCN"])
    assert opened.tables["new_clinics"]["patients"].tolist() == pytest.approx(
        [1000 * share], rel=1e-5
    )
    assert opened.tables["transfers"]["patients"].tolist() == pytest.approx(
        np.array([500, 300, 200]) * share, rel=1e-5
    )


def test_a_huge_travel_leaves_nobody_without_a_clinic():
    sites = {"id": [*"ABC"], "gps": [1, 1, 3]}
    scenario = gaplan.build(
        [10, 20], sites, [[1, 9e6, 9e6], [1, 2, 9e6]], {"model.choice": "gravity"}
    )
    assert gaplan.assess(scenario, ["B", "C"]).clinics["patients"].tolist() == pytest.approx(
        [22.5, 7.5]
    )


@pytest.mark.parametrize("share_open", [0.02, 0.5])
def test_leaving_out_far_sites_changes_no_list(monkeypatch, share_open):
    rng = np.random.default_rng(0)
    homes, places = rng.random((900, 2)) * [3000, 40], rng.random((200, 2)) * [3000, 40]
    sites = {"id": [f"s{n:03}" for n in range(200)], "gps": rng.choice([np.nan, 2, 5], 200)}
    times = np.hypot(*(homes[:, None] - places).T).T
    plan = np.flatnonzero(rng.random(200) < share_open)

    def scored():
        problem = gaplan.build(
            np.full(900, 99), sites, times, {"model": {"choice": "gravity", "staffing": "today"}}
        ).problem
        return evaluate(problem, plan), len(problem.choice.near_pairs()[0])

    whole, pairs = scored()
    monkeypatch.setattr(areas, "ALL_PAIRS", 0)
    monkeypatch.setattr(areas, "_ZONES", 32)
    near, fewer = scored()
    assert fewer < pairs / 4
    assert near.patients == pytest.approx(whole.patients, rel=1e-3)
    assert near.gps == pytest.approx(whole.gps, rel=1e-3)
