from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from access import fca, weights

import gaplan
from tests.oracle import INF, Case, numbers, random_case


def test_today_by_hand(small):
    result = gaplan.assess(small)
    assert result.clinics[["site", "gps", "patients", "q75", "q95"]].to_numpy().tolist() == [
        ["A", 3.5, 5434, 1.5, 9.5],
        ["C", 4, 8850, 19.5, 19.5],
    ]
    assert result.summary["mean_travel"] == pytest.approx(
        (4200 * 1.5 + 1234 * 9.5 + 6100 * 19.5 + 1800 * 3 + 950 * 15) / 14284
    )
    assert result.tables["bands"]["people"].tolist() == [7234, 7050, 0, 0, 0, 0]


def test_access_agrees_with_pysal():
    case = random_case(0, zones=(40, 40), sites=(8, 8), limits=False)
    scenario, gps = case.scenario(), {f"s{n:02}": 1 + n / 2 for n in range(0, 8, 2)}
    costs = (
        scenario.matrix()[list(gps)]
        .stack()
        .rename_axis(["origin", "dest"])
        .rename("cost")
        .reset_index()
    )
    theirs = fca.two_stage_fca(
        scenario.zones.rename(columns={"id": "geoid"}),
        pd.DataFrame({"gps": gps}),
        costs,
        max_cost=30.0001,
        demand_name="population",
        supply_name="gps",
        weight_fn=weights.step_fn({10: 1, 20: 0.68, 30: 0.22}),
    )
    ours = gaplan.assess(scenario, gps).tables["assignments"].set_index("zone")["gps_per_1000"]
    assert ours.to_numpy() == pytest.approx(1000 * theirs.reindex(ours.index).fillna(0).to_numpy())
    assert ours.max() > 0


@pytest.mark.parametrize(
    ("name", "text"),
    [("p.txt", "B\nD\n"), ("p.csv", "site\nD\nB\n"), ("solution.json", '{"sites": ["B", "D"]}')],
)
def test_a_plan_without_gps_leaves_out_what_needs_them(small, name, text):
    (small / name).write_text(text)
    result = gaplan.assess(small, small / name)
    assert result.clinics["site"].tolist() == ["B", "D"]
    assert result.clinics["patients_per_gp"].isna().all()
    assert "gps_per_1000" not in result.tables["assignments"]


def test_assessing_refuses_unknown_sites_and_stranded_zones(small):
    with pytest.raises(gaplan.InputError, match="'Z' is not a site"):
        gaplan.assess(small, ["A", "Z"])
    with pytest.raises(gaplan.InfeasibleError, match=r"zone z01.*travel.unreachable"):
        gaplan.assess(Case([1, 1], [[1, INF], [2, 2]], ["existing", "candidate"]).scenario())


def test_real_practices(shared):
    summary = gaplan.assess(shared / "hawkes_bay").summary
    assert [summary[key] for key in ("mean_travel", "q75", "q95")] == pytest.approx(
        [5.677056, 3.77, 25.77], abs=1e-6
    )
    assert list(summary["bands"].values()) == [130_410, 9_099, 5_682, 2_145, 2_130, 1_641]


def test_the_example_has_the_papers_clinics():
    clinics = gaplan.assess("northland").clinics.set_index("name")
    assert (len(clinics), clinics["gps"].sum(), clinics["patients"].sum()) == (15, 90, 151_638)
    assert clinics.loc[["Te Kao", "Waipu", "Whangarei"], "patients"].tolist() == [
        1437,
        15120,
        65847,
    ]


def test_comparison_with_today_by_hand(small):
    result = gaplan.run(small)
    assert result.summary["today"]["cost"] == 2 * 4 + 7.5
    compared = result.compare("cheapest")  # B alone
    assert [compared.totals[key] for key in ("opened", "closed", "better_off", "worse_off")] == [
        1,
        2,
        6100,
        8184,
    ]
    assert compared.worst_hit[["zone", "extra_travel"]].to_numpy().tolist() == [
        ["001", 20.75],
        ["003", 17],
        ["006", 3.5],
        ["004", 2],
    ]
    assert compared.groups["worse_off"].tolist() == [2750, 4200, 1234]
    assert result.tables["comparison"]["pick"].tolist()[:2] == ["today", "cheapest"]


def test_choosing_a_plan(small):
    result = gaplan.run(small)
    cost, travel = result.front["cost"], result.front["mean_travel"]
    assert [
        result.choose(budget=cost[1]),
        result.choose(budget=cost[1] - 0.1),
        result.choose("3"),
    ] == [2, 1, 3]
    assert [
        result.choose(travel=travel[1]),
        result.choose(travel=travel[1] - 0.01),
        result.choose("shortest"),
    ] == [2, 3, len(cost)]
    with pytest.raises(gaplan.InfeasibleError, match="Raise the budget"):
        result.choose(budget=1)
    with pytest.raises(gaplan.InputError, match="no plan '99'"):
        result.choose(99)


@pytest.mark.parametrize("seed", range(4))
def test_rollout_against_enumeration(seed):
    case = random_case(seed, sites=(8, 8), limits=False)
    case.status = ["existing"] * 2 + ["candidate"] * 6
    result, people = gaplan.rollout(case.scenario(), ["s00", "s03", "s05", "s07"]), sum(case.people)
    sites, steps = (0, 1), result.tables["steps"]
    assert steps["action"].tolist() == ["open"] * 3 + ["close"]
    for step in steps.head(3).itertuples():
        gains = {
            site: case.total(sites) - case.total((*sites, site))
            for site in (3, 5, 7)
            if site not in sites
        }
        assert (
            step.gain * people
            == pytest.approx(max(gains.values()))
            == gains[numbers([step.site])[0]]
        )
        sites += numbers([step.site])
        best = min(case.total((0, 1, *new)) for new in combinations(range(2, 8), step.step))
        assert step.above_best == pytest.approx((case.total(sites) - best) / people, abs=1e-9)
    assert steps["best_mean_travel"].iloc[-1] == pytest.approx(
        min(map(case.total, case.plans(4))) / people
    )
    losses = result.tables["losses"].set_index("site")["extra_mean_travel"]
    assert losses["s00"] == pytest.approx((case.total((1,)) - case.total((0, 1))) / people)


def test_the_next_five_clinics(shared):
    scenario = gaplan.load(
        shared / "hawkes_bay", {"model": {"staffing": "panel", "keep_existing": True, "max_new": 5}}
    )
    front = gaplan.run(scenario).front
    assert (front["clinics"].min(), front["clinics"].max()) == (26, 31)
    assert np.isclose(
        front["mean_travel"].min(), gaplan.exact.p_median(scenario, 31).summary["mean_travel"]
    )
