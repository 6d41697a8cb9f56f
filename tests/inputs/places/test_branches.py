"""Practices, their branches, their lists and their staff."""

import numpy as np
import pytest

HEADER = "id,name,practice,status,gps,list_size"
NAN = np.nan


def sites(region, *rows, header=HEADER):
    region.write("sites.csv", "\n".join([header, *rows]) + "\n")
    return region


def same(column, values):
    return np.array_equal(column, values, equal_nan=True)


def test_gps_and_lists_stand_on_the_practices_row(region):
    rows = ("A,a,,,2,,3", "B,b,A,,1.5,400,2", "C,c,A,,,600,", "D,d,A,candidate,4,,5")
    scenario = sites(region, *rows, header=f"{HEADER},max_gps").load()
    frame = scenario.sites
    assert list(frame["practice"]) == list("AAAA")
    assert same(frame["gps"], [3.5, NAN, NAN, NAN])
    assert same(frame["list_size"], [1000, NAN, NAN, NAN])
    assert same(frame["max_gps"], [3, 2, NAN, 5])
    assert list(frame["status"]) == ["existing"] * 3 + ["candidate"]
    assert "'D' (of 'A') is not open today, so its gps was not counted" in region.said
    assert scenario.contents.real_lists


@pytest.mark.parametrize(
    ("practice", "branch", "status", "today"),
    [
        ("required,2", ",", "required", [True, True]),
        ("required,", ",2", "required", [True, True]),
        ("required,", ",", "required", [False, False]),
        (",", ",2", "existing", [True, True]),
        ("existing,2", "required,", "required", [True, True]),
        ("existing,2", "closed,1", "forbidden", [True, False]),
        ("closed,2", ",1", "forbidden", [False, False]),
        ("candidate,", ",", "candidate", [False, False]),
    ],
)
def test_which_branches_are_open_today(region, practice, branch, status, today):
    sites(region, f"A,a,,{practice},", f"B,b,A,{branch},", "C,c,,,1,", "D,d,,,,")
    found = region.load().contents.sites
    assert (found.frame["status"][1], list(found.existing)) == (status, [*today, True, False])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (("A,a,,,2,", "B,b,A,,,", "C,c,Z,,,"), "row 4, column 'practice': 'Z' is not the id"),
        (("A,a,,,2,", "B,b,A,,,", "C,c,B,,,"), "'B' is itself a branch, of 'A'"),
        (("A,a,B,,2,", "B,b,A,,,", "C,c,,,,"), "is itself a branch"),
        (("A,a,,,2,900", "B,b,A,,,100", "C,c,,,,"), "has a list_size, and so has its practice"),
        (("A,a,,candidate,,", "B,b,A,existing,,", "C,c,,,,"), "practice's own site is not"),
        (("A,a,,,2,lots", "B,b,A,,,", "C,c,,,,"), "'lots' is not a number"),
    ],
)
def test_bad_branches_are_refused(region, rows, said):
    assert said in sites(region, *rows, "D,d,,,,").refusal()


@pytest.mark.parametrize(
    ("header", "cells", "keys"),
    [
        ("id,practice", ("Alder", "Alder", "Cedar", ""), {}),
        ("id,practice", "ABCD", {}),
        ("id,practice", "AACC", {"sites__columns__name": "practice"}),
        ("id,practice", "AACC", {"sites__columns__practice": ""}),
        ("practice,name", "wxyz", {"sites__columns__id": "practice"}),
    ],
)
def test_a_column_titled_practice_may_mean_something_else(region, header, cells, keys):
    rows = (f"{one},{cell},,500" for one, cell in zip("ABCD", cells, strict=True))
    scenario = sites(region, *rows, header=f"{header},gps,list_size").load(**keys)
    assert "practice" not in scenario.sites
    assert not scenario.contents.real_lists


def test_a_named_column_is_checked(region):
    sites(region, "A,", "B,Z", "C,", "D,", header="id,main")
    assert "unknown practice" in region.refusal(sites__columns__practice="main")


def test_a_practice_may_have_no_gp(region):
    rows = ("A,2,900,950", "B,0,500,", "C,,,400", "D,,,")
    scenario = sites(region, *rows, header="id,gps,list_size,weighted_list").load()
    assert list(scenario.contents.sites.existing) == [True, True, True, False]
    assert same(scenario.sites["weighted_list"], [950, NAN, 400, NAN])
    region.edit("sites.csv", "weighted_list", "Weighted list")
    assert list(region.load().contents.sites.existing) == [True, True, False, False]
    assert "B has a list but no GPs" in region.said
    assert "name it in sites.columns.weighted_list" in region.said
    assert "weighted_list" in region.load(sites__columns__weighted_list="Weighted list").sites


def test_other_clinicians_count_in_part(region):
    sites(region, "A,2,4", "B,,2", "C,<5,2", "D,,", header="id,doctors,nurses")
    scenario = region.load(sites__columns__gps={"doctors": 1, "nurses": 0.25})
    assert same(scenario.sites["gps"], [3, 0.5, NAN, NAN])
    assert list(scenario.contents.sites.existing) == [True, True, True, False]
    assert scenario.contents.real_lists
    assert region.load(sites__columns__gps=["doctors", "nurses"]).sites["gps"][0] == 6
    assert "cannot be negative" in region.refusal(sites__columns__gps={"nurses": -1})


def test_branches_in_a_file_of_their_own(region):
    sites(region, "A,a,,,2,900", "C,c,,,1,800")
    region.write("b.csv", "Branch code;Parent;gps\nD;C;0,5\nB;A;\nE;Gone;\nA;A;\n")
    frame = region.load(sites__branches="b.csv").sites
    assert (list(frame["id"]), list(frame["practice"])) == (list("ABCD"), list("AACC"))
    assert same(frame["gps"], [2, NAN, 1.5, NAN])
    assert set(frame["status"]) == {"existing"}
    assert "left out 1 branch whose practice is not in sites.csv: E" in region.said


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,practice\nB,A\nD,B\n", "branch D is a branch of another branch"),
        ("id,practice\nB,A\nC,A\n", "branch C has the id of a site"),
        ("id,practice\nB,A\nD,\n", "branch D has no practice"),
        ("id,owner\nB,A\nD,A\n", "under [sites.branches]"),
    ],
)
def test_a_bad_file_of_branches_is_refused(region, text, said):
    sites(region, "A,a,,,2,900", "C,c,,,1,800").write("b.csv", text)
    assert said in region.refusal(sites__branches={"file": "b.csv"})


def test_branches_go_with_their_practice_through_a_filter(region):
    rows = ("A,a,,existing,N", "B,b,A,,", "C,c,,existing,S", "D,d,C,,N", "E,e,A,closed,N")
    sites(region, *rows, header="id,name,practice,status,board")
    scenario = region.load(sites__where={"board": "N", "status": "existing"})
    assert list(scenario.sites["id"]) == ["A", "B"]


def test_added_candidates_are_practices_of_their_own(region):
    rows = ("A,a,,required,2,175.15,-40.76", "B,b,A,,,175.28,-40.62")
    sites(region, *rows, header="id,name,practice,status,gps,lon,lat")
    found = region.load(sites__add_candidates=True, travel={"matrix": None, "speed": 40})
    assert list(found.sites["practice"]) == [*found.sites["id"][:6], "A", "A"]
    assert list(found.contents.sites.existing) == [False] * 6 + [True, True]


@pytest.mark.parametrize("modes", [[], [{"name": "bus", "share": 0.5, "matrix": "times.csv"}]])
def test_flows_reach_a_practice_by_its_branch_or_stay_elsewhere(region, modes):
    sites(region, "A,a,,,2,", "B,b,A,,,", "C,c,,,1,", "D,d,,,,")
    region.edit("times.csv", "002,22,", "002,,")
    rows = "001,A,60\n001,Far,40\n001,Total,100\n002,A,30\n002,B,10\n999,C,5\n"
    region.write("flows.csv", f"zone,site,patients\n{rows}")
    contents = region.load(flows__file="flows.csv", travel__modes=modes).contents
    assert list(np.bincount(contents.flows.site, contents.flows.people)) == pytest.approx([90, 10])
    assert list(contents.elsewhere) == list(np.repeat([0.4, 0, 0, 0, 0, 0], len(modes) + 1))
    assert "40 patients of the region's zones use practices" in region.said
    assert region.load().contents.elsewhere is None


def test_a_lone_branch_of_an_unknown_practice_is_not_missed(region):
    sites(region, "A,a,,,2,", "B,b,Z,,,", "C,c,,,1,", "D,d,,,,").load()
    assert "has Z, which is no site's id, so no site was read as a branch" in region.said
