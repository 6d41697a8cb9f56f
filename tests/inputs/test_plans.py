"""Plans that list all their sites, and plans that list only changes. A and C are open today."""

import numpy as np
import pytest

import gaplan
from gaplan.inputs.notes import Notes
from gaplan.inputs.plans import read_plan


def read(region, text):
    region.write("plan.csv", text.replace(" / ", "\n") + "\n")
    sites, gps, change = read_plan(region.folder / "plan.csv", region.load(), Notes())
    stated = [None if np.isnan(one) else one for one in gps]
    return "".join("ABCD"[at] for at in sites), stated, change if change is None else list(change)


@pytest.mark.parametrize(
    ("text", "network"),
    [
        ("site,change / B,open / A,Close", ("BC", [None, None], [0, 0])),
        ("plan,site,name,change / 2,B,Birch,opened", ("ABC", [None] * 3, [0, 0, 0])),
        ("site,action,gps / damson,Open,2 / A,,0", ("ACD", [0, None, 2], [0, 0, 0])),
        ("name,gps_change / Alder,+1.5 / Cedar,-4", ("AC", [None, None], [1.5, -4])),
        ("change,name / close,Cedar", ("A", [None], [0])),
        ("site,change,gps / A,keep,5 / C,close,", ("A", [5], [0])),
    ],
)
def test_a_plan_may_list_only_its_changes(region, text, network):
    assert read(region, text) == network


@pytest.mark.parametrize(
    ("text", "network"),
    [
        ("site,gps / D,2 / A,1 / C,0", ("AD", [1, 2], None)),
        ("Birch / Alder", ("AB", [None, None], None)),
        ("site,change,gps / B,opened,2 / C,closed,0 / A,kept,3", ("AB", [3, 2], None)),
        ("site,gps,action / A,1,Ring them / C,2,", ("AC", [1, 2], None)),
        ("site,gps,action / A,1, / B,1, / C,2,", ("ABC", [1, 1, 2], None)),
        ("site,gps,gps_change / A,4.5,1 / B,1,1 / C,4,0", ("ABC", [4.5, 1, 4], None)),
    ],
)
def test_a_full_plan_stays_one(region, text, network):
    assert read(region, text) == network


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("site,change / B,close", "'B' is not open today, so it cannot close"),
        ("site,change / A,open", "'A' is open already"),
        ("site,change / A,demolish", "'demolish' is not a change"),
        ("site,change / A,close / C,close", "leaves no site open"),
        ("site,change / A,close / Alder,close", "listed twice"),
        ("site,change,gps / A,close,2", "leave its GPs blank"),
        ("site,gps_change / B,2", "To open it"),
        ("site,gps_change / A,-4", "more GPs than the practice has"),
        ("site,gps,gps_change / A,4,1", "both gps and gps_change"),
        ("site,change / Elm,close", "'Elm' is not a site"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(region, text, said):
    with pytest.raises(gaplan.InputError, match=said):
        read(region, text)


def test_a_name_must_be_one_sites(region):
    region.edit("sites.csv", "Cedar", "Alder")
    with pytest.raises(gaplan.InputError, match="is the name of A, C"):
        read(region, "site,change / Alder,close")


def test_with_real_lists_no_gps_close_nothing(region):
    rows = "A,a,,2,900\nB,b,A,,\nC,c,,0,500\nD,d,,1,400\n"
    region.write("sites.csv", f"id,name,practice,gps,list_size\n{rows}")
    assert read(region, "site,gps / A,2 / B,0 / C,0 / D,0") == ("ABCD", [2, 0, 0, 0], None)


def test_a_row_with_no_change_is_reported(region):
    region.write("plan.csv", "site,change\nB,\nD,open\n")
    read_plan(region.folder / "plan.csv", region.load(), notes := Notes())
    assert "no change is given for B" in notes.warnings[0]
