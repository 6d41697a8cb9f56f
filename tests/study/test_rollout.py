from itertools import combinations

import numpy as np
import pytest

import gaplan
from gaplan.model.rules import CHANGE_LIMITS
from tests.oracle import changing_case, numbers, random_case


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


@pytest.mark.parametrize("seed", range(12))
def test_each_step_from_today_is_costed_and_compared_within_the_limits(seed):
    case = changing_case(seed)
    case.unreachable = 150
    kept = {"staffing", "target_ratio", "open_cost", "close_cost", "extra_gps", *CHANGE_LIMITS}
    case.model = {k: v for k, v in case.model.items() if k in kept}
    case.status = ["existing" if site in case.today else "candidate" for site in case.sites]
    case.columns.pop("max_gps", None)
    target = max(case.plans(), key=lambda sites: sum(map(len, case.changes(sites))))
    steps = gaplan.rollout(case.scenario(), [f"s{site:02}" for site in target]).tables["steps"]
    sites = set(case.today)
    for row in steps.itertuples():
        sites ^= set(numbers([row.site]))
        plan = tuple(sorted(sites))
        assert case.allows(plan)
        assert row.cost == pytest.approx(case.site_cost(plan) + case.gps(plan))
        assert row.displaced == case.displaced(plan)
        rivals = [
            s for s in case.plans(len(plan)) if row.action == "close" or set(s) >= set(case.today)
        ]
        assert row.best_mean_travel == pytest.approx(
            min(map(case.total, rivals)) / sum(case.people)
        )
    assert tuple(sorted(sites)) == target
