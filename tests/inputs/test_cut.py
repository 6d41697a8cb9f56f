"""One region out of a made-up country, whose places lie on a line, in km."""

import pandas as pd
import pytest

import gaplan

ZONES = pd.DataFrame(
    {
        "id": ["n1", "n2", "n3", "s1", "s2"],
        "district": ["N", "N", "N", "S", "S"],
        "population": 100,
        "km": [0, 2, 10, 20, 22],
    }
)
SITES = pd.DataFrame(
    [
        ("Town", "", "North", 2, 170, 0),
        ("Small", "", "North", 1, 40, 3.5),
        ("Edge", "", "South", 1, 120, 14),
        ("Far", "", "South", 2, 170, 22),
        ("Hall", "", "North", None, None, 9),
        ("Barn", "", "South", None, None, 40),
    ],
    columns=["id", "name", "board", "gps", "list_size", "km"],
)
FLOWS = pd.DataFrame(
    [
        *(("n1", "Town", 100), ("n2", "Town", 70), ("n2", "Small", 30)),
        *(("n3", "Edge", 50), ("n3", "Small", 10), ("n3", "Far", 40)),
        *(("s1", "Edge", 70), ("s1", "Far", 30), ("s2", "Far", 100)),
    ],
    columns=["zone", "site", "patients"],
)
NORTH = {"zones.where": {"district": "N"}}


def cut(keys, flows=FLOWS, sites=SITES):
    zones, sites = (one.assign(lon=one["km"] / 111.2, lat=0.0) for one in (ZONES, sites))
    return gaplan.build(zones, sites, None, {"travel.speed": 40} | keys, flows=flows)


def facts(scenario):
    return " ".join(scenario.contents.notes.facts)


@pytest.mark.parametrize("flows", [FLOWS, None], ids=["flows", "nearness"])
def test_zones_keep_the_practices_that_they_mainly_use(flows):
    scenario = cut(NORTH | {"sites.keep_used": True, "model.decay": 2}, flows)
    assert list(scenario.sites["id"]) == ["Edge", "Hall", "Small", "Town"]
    assert scenario.contents.real_lists
    assert not scenario.warnings


def test_the_edge_is_named_and_the_rest_stay_with_their_practice():
    scenario = cut(NORTH | {"sites.keep_used": True})
    assert "from outside it: Edge (58%). Patients from outside count in" in facts(scenario)
    assert list(scenario.contents.elsewhere) == [0, 0, 0.4]


@pytest.mark.parametrize("flows", [FLOWS, None], ids=["flows", "nearness"])
def test_within_loses_no_practice_in_silence(flows):
    released = cut(NORTH | {"sites.within": 1.2}, flows)
    assert list(released.sites["id"]) == ["Hall", "Town"]
    assert "mainly use: Edge, Small. Set sites.keep_used = true" in released.warnings[0]
    real = released.with_settings({"zones.columns.workload": "population"})
    assert list(real.sites["id"]) == ["Edge", "Hall", "Small", "Town"]
    assert list(real.with_settings({"sites.keep_used": False}).sites["id"]) == ["Hall", "Town"]


@pytest.mark.parametrize("flows", [FLOWS, None], ids=["flows", "nearness"])
def test_practices_keep_the_zones_that_they_serve(flows):
    scenario = cut({"sites.where": {"board": "South"}, "zones.keep_served": True}, flows)
    assert list(scenario.zones["id"]) == ["n3", "s1", "s2"]
    assert not scenario.warnings


def test_branches_go_with_their_practice():
    branches = pd.DataFrame({"id": ["E2", "F2"], "practice": ["Edge", "Far"], "km": [30, 31]})
    scenario = cut(NORTH | {"sites.keep_used": True}, sites=pd.concat([SITES, branches]))
    assert list(scenario.sites["id"]) == ["E2", "Edge", "Hall", "Small", "Town"]
    only_far = pd.concat([SITES, branches[1:]])
    assert "practice" not in cut(NORTH | {"sites.keep_used": True}, sites=only_far).sites


@pytest.mark.parametrize("key", ["sites.keep_used", "zones.keep_served"])
def test_a_cut_that_keeps_nothing_is_refused(key):
    with pytest.raises(gaplan.InputError, match=f"{key} found no"):
        cut(NORTH | {key: True}, FLOWS.assign(site="Other"))


def test_a_board_is_cut_out_of_england(shared):
    keys = {
        "zones": {"keep_served": True, "join": {"file": "ages.parquet"}},
        "zones.columns.workload": {"age_0_4": 2, "age_15_44": 1},
        "sites": {"join": {"file": "practices.csv"}, "branches": "branches.csv"},
        "sites.where": {"icb": "NHS Suffolk and North East Essex ICB"},
        "flows.file": "flows.parquet",
    }
    scenario = gaplan.load(shared / "england", keys)
    assert (len(scenario.zones), scenario.sites["practice"].nunique()) == (571, 91)
    assert scenario.sites["weighted_list"].count() == 91
