"""``sites.add_candidates``, and the other inputs of a plan from today."""

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.inputs.places.sites import candidates

BY_LINE = {"travel.matrix": None, "travel.speed": 60}


def test_every_zone_becomes_a_candidate(small):
    plain = gaplan.load(small, BY_LINE)
    scenario = plain.with_settings({"sites.add_candidates": True})
    assert scenario.sites["id"].tolist() == [*plain.zones["id"], *"ABCD"]
    assert scenario.sites["status"].tolist()[:6] == ["candidate"] * 6
    pd.testing.assert_frame_equal(scenario.matrix()[list("ABCD")], plain.matrix())
    assert np.diag(scenario.matrix()).tolist() == [0] * 6


def test_a_number_takes_the_zones_that_help_most(small):
    every = gaplan.load(small, BY_LINE | {"sites.add_candidates": True})
    matrix, people, opened = every.matrix(), every.zones["population"].to_numpy(), ["A", "C"]
    for _ in range(2):
        opened.append(
            min(every.zones["id"], key=lambda z: people @ matrix[[*opened, z]].min(axis=1))
        )
    two = every.with_settings({"sites.add_candidates": 2})
    assert two.sites["id"].tolist() == sorted([*opened[2:], *"ABCD"])
    pd.testing.assert_frame_equal(two.matrix(), matrix[two.sites["id"].tolist()], check_names=False)


def test_too_many_zones_are_sifted_by_straight_lines(small, monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_PAIRS", 1)
    assert gaplan.load(small, BY_LINE | {"sites.add_candidates": 1}).sites["id"][0] == "002"


def test_a_zone_with_a_sites_id_is_that_site_only_if_it_is_there():
    zones = pd.DataFrame({"id": ["1", "2"], "population": 9, "lon": [174, 175], "lat": -36})
    sites = pd.DataFrame({"id": ["1", "2"], "lon": [174, 174.5], "lat": -36})
    scenario = gaplan.build(
        zones, sites, settings={"travel.speed": 60, "sites.add_candidates": True}
    )
    assert scenario.sites["id"].tolist() == ["1", "2", "zone 2"]


def test_a_matrix_may_hold_the_zones_as_destinations():
    matrix = pd.DataFrame({"a": [0, 9], "b": [9, 0], "S": [4, 6]}, index=["a", "b"])
    zones = {"id": ["a", "b"], "population": [1, 5]}
    scenario = gaplan.build(zones, ["S"], matrix, {"sites.add_candidates": 1})
    assert scenario.matrix().to_dict("list") == {"S": [4, 6], "b": [9, 0]}


def test_a_bad_list_size_stops_only_what_needs_it(small):
    sites = pd.read_csv(small / "sites.csv").assign(list_size=["ask Pat", "", "900", ""])
    sites.to_csv(small / "sites.csv", index=False)
    assert "list_size was left out" in gaplan.load(small).warnings[0]
    with pytest.raises(gaplan.InputError, match="row 2, column 'list_size'"):
        gaplan.run(small, from_today=True)


@pytest.mark.parametrize(
    ("status", "staffing"), [("existing", "today"), ("candidate", "catchment")]
)
def test_init_plans_from_today_if_there_are_clinics(small, status, staffing):
    pd.read_csv(small / "sites.csv").assign(status=status).to_csv("sites.csv", index=False)
    path = gaplan.init(
        "new", zones=small / "zones.csv", sites="sites.csv", matrix=small / "times.csv"
    )
    assert gaplan.run(path).summary["settings"]["model"]["staffing"] == staffing
