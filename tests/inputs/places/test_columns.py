"""Which column is which, what its cells mean, and which rows are no places."""

import re

import numpy as np
import pandas as pd
import pytest

import gaplan

PEOPLE = 14284
COUNTS = [4200, 6100, 1800, 950, 0, 1234]
STRAIGHT = {"travel": {"matrix": None, "speed": 60}}


def rewrite(region, file="zones.csv", drop=(), sep=",", **columns):
    table = pd.read_csv(region.folder / file, dtype=str).drop(columns=list(drop))
    region.write(file, table.assign(**columns).to_csv(index=False, sep=sep))


@pytest.mark.parametrize("travel", [{}, STRAIGHT], ids=["matrix", "speed"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("-40.71,\n", "-40.71,\n999,Total,14284,175.2,-40.6,\n"),
        ("-40.71,\n", "-40.71,\n999,All areas,14285,175.2,-40.6,\n"),
        ("003,", ",,10300,,,town Total\n003,"),
        ("003,", ",,10300,,,\n003,"),
        ("003,", "T1,Subtotal,10300,175.2,-40.7,town\n003,"),
        ("001,", "X,Total town,10300,175.2,-40.7,town\n001,"),
    ],
)
def test_totals_and_subtotals_are_left_out(region, travel, old, new):
    region.edit("zones.csv", old, new)
    assert region.people(**travel) == PEOPLE
    assert "read as a total" in region.said


def test_a_sum_with_no_label_is_a_zone_only_if_the_matrix_lists_it(region):
    region.edit("zones.csv", "-40.71,\n", "-40.71,\n007,Horowhenua,14284,175.2,-40.6,\n")
    assert region.people() == PEOPLE
    assert region.people(**STRAIGHT) == 2 * PEOPLE
    assert "'007' has as many people as all the other zones" in region.said
    region.edit("times.csv", "006,", "007,20,9,20,20\n006,")
    assert (region.people(), region.said) == (2 * PEOPLE, "")


def test_a_city_as_large_as_its_villages_is_kept():
    zones = pd.DataFrame({"id": [*range(21), "city"], "population": [100] * 21 + [2102]})
    times = pd.DataFrame([[5, 40]] * 21 + [[40, 1]], zones["id"], ["A", "B"])
    assert len(gaplan.build(zones, ["A", "B"], times).zones) == 22


def test_a_place_called_total_is_a_place(region):
    region.edit("sites.csv", "Birch", "Total Health")
    region.edit("zones.csv", "Levin", "All Saints")
    scenario = region.load(**STRAIGHT)
    assert (len(scenario.zones), len(scenario.sites), region.said) == (6, 4, "")


@pytest.mark.parametrize(("mark", "sep"), [(".", ","), (",", "\t"), (".", ";")])
@pytest.mark.parametrize("drop", [(), ("lon", "lat")])
def test_people_are_whole(region, mark, sep, drop):
    rewrite(region, drop=drop, sep=sep, population=[f"{n:,}".replace(",", mark) for n in COUNTS])
    assert region.people() == PEOPLE
    assert ("people are whole" in region.said) == (mark == "." or bool(drop))


def test_modelled_fractions_of_people_stay_fractions(region):
    rewrite(region, population=["420.125", "610.500", "180.250", "95.125", "40.000", "123.000"])
    assert region.people() == 1469
    assert "zones.decimal" in region.said
    assert (region.people(zones__decimal="."), region.said) == (1469, "")


@pytest.mark.parametrize(
    "columns",
    [
        {"age_0_64": 1, "pop_65_plus": 2, "Total": COUNTS},
        {"Population (60+)": 1, "Population (Total)": COUNTS, "Population density": 9e4},
        {"pop_female": 3, "All Ages": COUNTS},
        {"Pop 2018": 9000, "Pop 2023": COUNTS},
        {"Population ('000)": np.array(COUNTS) / 1000},
        {"urpopn": COUNTS, "Total dwellings": 9000},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_the_population_is_everyone(region, columns):
    rewrite(region, drop=["population"], **columns)
    assert region.people() == pytest.approx(PEOPLE)
    assert "zones.columns.population" in region.said


def test_age_bands_are_summed_on_request_and_never_guessed(region):
    rewrite(
        region,
        drop=["population"],
        age_0_64=np.array(COUNTS) - [4, 3, 2, 1, 0, 0],
        pop_65_plus=[4, 3, 2, 1, 0, 0],
    )
    assert 'population = ["a", "b"]' in region.refusal()
    assert region.people(zones__columns={"population": ["age_0_64", "pop_65_plus"]}) == PEOPLE
    assert "twice" in region.refusal(zones__columns={"population": ["age_0_64", "Age 0 64"]})
    assert "only id, population" in region.refusal(zones__columns={"lon": ["lon", "lat"]})


def test_an_id_may_be_several_columns(region):
    rewrite(region, drop=["id"], county="00", tract=range(1, 7))
    assert region.load(zones__columns={"id": ["county", "tract"]}).zones["id"][5] == "006"


def test_zones_may_have_equal_weight(region):
    assert region.people(zones__columns={"population": ""}, zones__missing_population=1) == 6


def test_a_second_column_that_fits_is_named(region):
    rewrite(region, **{"Population 2033": 5})
    assert region.people() == PEOPLE
    assert "'Population 2033' could also hold it. Set zones.columns.population" in region.said


def test_titles_may_have_units(region):
    rewrite(
        region, "sites.csv", ["gps"], **{"GPs (FTE)": [3.5, 0, 4, 0], "Cost (NZD)": [1, 2, 3, 4]}
    )
    sites = region.load().sites
    assert (list(sites["gps"]), list(sites["cost"])) == ([3.5, 0, 4, 0], [1, 2, 3, 4])
    assert "'Cost (NZD)' was read as the cost" in region.said


def test_a_column_that_looks_meant_is_reported(region):
    rewrite(region, "sites.csv", **{"Building cost": 5, "Capacity (people)": "ask"})
    assert not {"cost", "capacity"} & set(region.load().sites)
    assert "'Building cost' was not used" in region.said
    assert "capacity was left out" in region.said
    region.load(sites__columns={"cost": "", "capacity": ""})
    assert not region.said


@pytest.mark.parametrize(
    ("title", "cells", "keys", "statuses"),
    [
        ("existing", "yes no Y N", {}, "ecec"),
        ("Open?", "TRUE FALSE 1 0", {}, "ecec"),
        ("status", "Open Proposed Closed Active", {}, "ecfe"),
        (
            "status",
            "Running Idea Open gone",
            {"statuses": {"existing": "running", "Idea": "candidate", "forbidden": ["Gone"]}},
            "ecef",
        ),
        ("status", "a b c d", {"statuses": "required"}, "rrrr"),
        ("Must keep", "Y N N N", {"columns": {"status": "Must keep"}}, "rccc"),
    ],
)
def test_words_for_statuses(region, title, cells, keys, statuses):
    rewrite(region, "sites.csv", ["status", "gps"], **{title: cells.split()})
    assert "".join(status[0] for status in region.load(sites=keys).sites["status"]) == statuses


def test_an_unknown_status_names_the_key(region):
    region.edit("sites.csv", "existing,4", "Running,4")
    assert "sites.statuses" in region.refusal()
    assert "statuses has 'open'" in region.refusal(sites__statuses="open")


def test_a_closed_practice_is_not_one_of_todays(region):
    region.edit("sites.csv", "existing,4", "Closed,4")
    assert list(gaplan.assess(region.load()).clinics["site"]) == ["A"]


def test_a_suppressed_count_of_gps_is_still_a_clinic(region):
    rewrite(region, "sites.csv", ["status"], gps=["<5", "*", "-", ""])
    assert list(region.load().sites["status"]) == ["existing"] * 2 + ["candidate"] * 2
    assert "'<5' was read as an unknown number of GPs, at 2 sites" in region.said


@pytest.mark.parametrize(
    ("cells", "mixed"),
    [
        (["NZ$1,250,000", "NZD 950,000", "$5", "125,000 NZD"], False),
        (["1.250.000 €", "EUR 950.000", "5,00 €", "125.000,-"], False),
        (["£1,250,000", "R$ 950,000", "kr 5", "₹1,25,000"], True),
    ],
)
def test_money_may_name_its_currency(region, cells, mixed):
    rewrite(region, "sites.csv", cost=cells)
    assert list(region.load().sites["cost"]) == [1_250_000, 950_000, 5, 125_000]
    assert ("one currency" in region.said) == mixed


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *(("lat", cell) for cell in ("40.76 S", "S40.76", "40.76°s", "-40° 45.6'", "40 45 36 S")),
        *(("lat", cell) for cell in ("40°45'36\"S", "40°45\u203236.0\u2033 S", "-40:45:36")),
        ("Latitude (°S)", "40.76"),
    ],
)
def test_degrees_as_people_write_them(region, title, cell):
    rewrite(region, drop=["lat"], **{title: cell})
    assert region.load(**STRAIGHT).zones["lat"][0] == pytest.approx(-40.76, abs=1e-12)


@pytest.mark.parametrize("cell", ["40.76 E", "40°75'S"])
def test_a_wrong_angle_is_refused(region, cell):
    rewrite(region, lat=cell)
    assert "row 2, column 'lat'" in region.refusal()


def test_a_row_of_labels_under_the_header(region):
    region.edit("zones.csv", "setting\n", "setting\nGeography,Area,Estimate!!Total,,,\n")
    assert region.people() == PEOPLE
    assert "rows 1 and 2 were read as column names" in region.said


def test_a_footnote_of_several_lines(region):
    region.edit(
        "zones.csv", "-40.71,\n", '-40.71,\n\n"Some counts were changed, so"\n"small areas\u2026"\n'
    )
    assert region.people() == PEOPLE


@pytest.mark.parametrize("code", ["-666666666", "-999", "999999999", "#DIV/0!"])
def test_a_code_for_unknown_is_in_no_fifth(code):
    zones = pd.DataFrame(
        {
            "id": range(105),
            "population": 1,
            "income": [code] * 5 + [*map(str, range(25, 124)), "250+"],
        }
    )
    times = np.array([[60.0]] * 5 + [[5]] * 20 + [[9]] * 80)
    scenario = gaplan.build(zones, ["A"], times, {"zones.groups": "income"})
    equity = gaplan.assess(scenario, ["A"]).tables["equity"].set_index("value")["mean_travel"]
    assert (equity.iloc[0], equity["unknown"]) == (5, 60)


def test_a_zone_with_no_shape_and_no_people_is_left_out(region):
    region.edit("zones.csv", "0,175.15,-40.69", "0,,")
    assert len(region.load().zones) == 6
    assert len(region.load(**STRAIGHT).zones) == 5
    assert "'005' has no location and no people" in region.said
    region.edit("times.csv", "005,10,17,33,33\n", "")
    assert len(region.load().zones) == 5


def test_each_repeated_id_cites_its_own_twin(region):
    region.edit("zones.csv", "003,", "001,")
    region.edit("zones.csv", "006,", "004,")
    assert re.findall(r"row (\d), column 'id'.*?see row (\d)", region.refusal()) == [
        ("4", "2"),
        ("7", "5"),
    ]


def test_the_id_is_the_column_that_the_matrix_uses(region):
    region.edit("zones.csv", "id,name", "SA1,label")
    assert region.load().zones["id"][0] == "001"
    assert "'SA1' was read as the id, since it matches" in region.said
