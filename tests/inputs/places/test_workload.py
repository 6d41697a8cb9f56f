"""The zones' workload, and the keys that came with it."""

import numpy as np
import pytest

import gaplan
from gaplan.inputs.keys import validated

ZONES = """\
id,population,young,old,weighted,factor
001,100,30,10,150,1
002,200,0,50,500,2
003,100,,,,1
004,0,5,5,70,1
005,0,0,0,0,1
006,0,0,0,0,1
"""
AGES = {"young": 1, "old": 3}
PEOPLE = np.array([100, 200, 100, 0, 0, 0])


@pytest.fixture
def aged(region):
    region.write("zones.csv", ZONES)
    region.edit("scenario.toml", 'groups = ["setting"]', "")
    return region


def scaled(*workload):
    return pytest.approx([*(np.array(workload) * 400 / sum(workload)), 0, 0, 0])


def test_ages_give_each_zone_its_mean_weight(aged):
    scenario = aged.load(zones__columns__workload=AGES)
    assert list(scenario.zones["workload"]) == scaled(150, 600, 250)
    assert list(scenario.zones["population"]) == list(PEOPLE)
    assert scenario.contents.real_lists
    assert "zone 003, so its people have the region's mean weight" in aged.said


def test_a_column_of_weighted_people_and_a_factor(aged):
    zones = aged.load(zones__columns={"workload": "weighted", "workload_factor": "factor"}).zones
    assert list(zones["workload"]) == scaled(150, 1000, 650 / 3)
    zones = aged.load(zones__columns__workload_factor="factor").zones
    assert list(zones["workload"]) == scaled(100, 400, 100)
    zones = aged.load(zones__columns__workload="population").zones
    assert list(zones["workload"]) == list(PEOPLE)


def test_a_title_alone_is_no_workload(aged):
    aged.edit("zones.csv", "weighted,factor", "workload,workload_factor")
    scenario = aged.load()
    assert "workload" not in scenario.zones
    assert not scenario.contents.real_lists


@pytest.mark.parametrize("in_join", [False, True])
def test_ages_may_be_in_a_wide_file_of_their_own(region, in_join):
    spare = "".join(f",c{n}" for n in range(30))
    rows = "".join(f"00{n}{',7' * 30},{n},1\n" for n in range(1, 7))
    region.write("ages.csv", f"id{spare},young,old\n{rows}")
    named = {"columns": {"workload": AGES}}
    join = {"file": "ages.csv"} | (named if in_join else {})
    zones = region.load(zones={"join": join} | ({} if in_join else named)).zones
    wanted = zones["population"] * [(n + 3) / (n + 1) for n in range(1, 7)]
    assert list(zones["workload"]) == pytest.approx(list(wanted * 14284 / wanted.sum()))


def test_modes_split_it_as_they_do_people(aged):
    bus = {"name": "bus", "share": 0.25, "matrix": "times.csv"}
    parts = aged.load(zones__columns__workload=AGES, travel__modes=bus).contents.zones.frame
    assert list(parts["workload"][:2]) == pytest.approx([45, 15])


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"workload": {"young": -1}}, "'young' a weight of -1"),
        ({"workload": {"young": "much"}}, "a weight is a number"),
        ({"workload": {"young": 0}}, "0 in every zone"),
        ({"workload": {"yuong": 1}}, "Did you mean 'young'"),
        ({"workload": {}}, "empty table"),
        ({"population": AGES}, "only workload and gps"),
        ({"id": AGES}, "table of weights"),
    ],
)
def test_bad_weights_are_refused(aged, columns, said):
    assert said in aged.refusal(zones__columns=columns)


def test_a_future_is_checked_and_dumps_as_it_was_written(region):
    future = {"from": 2024, "to": 2030, "homes": {"file": "h.csv"}, "cases": [{"name": "Slow"}]}
    released = region.load(model__new_gps=2)
    assert released.settings.model_dump()["future"] is None
    assert repr(released.settings.model_dump()["model"]["new_gps"]) == "2.0"
    scenario = released.with_settings({"future": future, "model.new_gps": [1, 3]})
    assert scenario.contents.real_lists
    assert scenario.contents.digest != released.contents.digest
    for mode in ("python", "json"):
        assert validated(scenario.settings.model_dump(mode=mode), "") == scenario.settings
    assert "not used yet" in " ".join(
        gaplan.check(region.folder, settings={"future": future}).understood
    )
    assert "before from" in region.refusal(future=future | {"to": 2020})
    assert "future.from is missing" in region.refusal(future={"to": 2020})
    assert "Did you mean 'future.from'" in region.refusal(future=future | {"form": 1})


def test_suffolk_opens(shared):
    contents = gaplan.load(shared / "suffolk_2035").contents
    assert contents.zones.frame["workload"].sum() == pytest.approx(977_860)
    assert (contents.sites.holder != np.arange(253)).sum() == 57
    assert contents.sites.frame["list_size"].sum() == 977_860
