import pytest

import gaplan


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
