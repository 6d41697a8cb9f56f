"""What ``init`` works out from the files."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import gaplan

PEOPLE = 14284


def start(region, zones="zones.csv", **files):
    paths = {role: region.folder / name for role, name in files.items()}
    path = gaplan.init("new", zones=[region.folder / name for name in zones.split()], **paths)
    return gaplan.load(path), tomllib.loads(path.read_text(encoding="utf-8"))


def table(region):
    return pd.read_csv(region.folder / "zones.csv", dtype={"id": str})


def test_it_takes_the_total_and_the_id_that_the_matrix_uses(region):
    zones = table(region)
    made = pd.DataFrame(
        {
            "ObjectId": range(1, 7),
            "Area": "E" + zones["id"],
            "Population (60+)": 5,
            "Population (Total)": zones["population"],
        }
    )
    region.write("zones.csv", made.to_csv(index=False))
    region.edit("times.csv", "\n00", "\nE00")
    scenario, keys = start(region, matrix="times.csv")
    assert keys["zones"]["columns"] == {"id": "Area", "population": "Population (Total)"}
    assert list(scenario.sites["id"]) == list("ABCD")


def test_a_table_with_no_header_loses_no_row(region):
    region.write("zones.csv", table(region).to_csv(index=False, header=False))
    scenario, keys = start(region, sites="sites.csv")
    assert keys["zones"]["header_row"] == 0
    assert (scenario.zones["population"].sum(), scenario.zones["lon"][0]) == (PEOPLE, 175.15)


@pytest.mark.parametrize("matrix", [{}, {"matrix": "times.csv"}], ids=["speed", "matrix"])
def test_several_files_are_joined(region, cli, matrix):
    zones = table(region)
    nation = pd.concat([zones, zones.assign(id="9" + zones["id"], name="Far " + zones["name"])])
    region.write(
        "a.csv", nation[["id", "population"]].set_axis(["SA1", "Persons"], axis=1).to_csv()
    )
    region.write(
        "b.csv",
        zones[["name", "id", "lon", "lat"]].rename(columns={"id": "SA12023"}).to_csv(index=False),
    )
    region.write(
        "c.csv", nation[["name", "setting"]].rename(columns={"name": "Area"}).to_csv(index=False)
    )
    _, keys = start(region, "a.csv b.csv c.csv", sites="sites.csv", **matrix)
    assert [Path(join["file"]).name for join in keys["zones"]["join"]] == ["a.csv", "c.csv"]
    joined = gaplan.load("new", {"zones.groups": "setting"})
    assert list(joined.zones.sort_values("lat")["population"]) == list(
        zones.sort_values("lat")["population"]
    )
    assert sorted(joined.contents.groups["setting"]).count("rural") == 3
    flags = [part for name in "abc" for part in ("--zones", region.folder / f"{name}.csv")]
    assert cli("init", "other", *flags).code == 0


def test_a_national_file_is_cut_to_the_matrix(region):
    zones = table(region).assign(district="Near")
    region.write(
        "zones.csv", pd.concat([zones, zones.assign(id="9" + zones["id"], district="Far")]).to_csv()
    )
    scenario, keys = start(region, matrix="times.csv")
    assert (keys["zones"]["where"], len(scenario.zones)) == ({"district": ["Near"]}, 6)


def test_files_that_share_no_ids_are_not_joined(region):
    region.write("b.csv", "code,income\nx,5000\ny,6000\n")
    with pytest.raises(gaplan.InputError, match="cannot be joined"):
        start(region, "zones.csv b.csv")


def test_a_full_disk_leaves_nothing_half_written(cli, monkeypatch):
    write = Path.write_bytes

    def fill(path, data):
        write(path, data[:20])
        if b"[model]" in data:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    done = cli("init", "new")
    assert (done.code, list(Path("new").iterdir())) == (2, [])
    assert "No space left" in done.err


def test_ages_and_lists_are_offered_and_not_applied(region):
    region.write("ages.csv", table(region)[["id"]].assign(age_0_64=3, **{"65+": 1}).to_csv())
    region.write("sites.csv", "id,gps,Registered patients\nA,2,900\nB,,\nC,1,800\nD,,\n")
    scenario, _ = start(region, "zones.csv ages.csv", sites="sites.csv", matrix="times.csv")
    assert not scenario.contents.real_lists
    assert "list_size" not in scenario.sites
    text = Path("new/scenario.toml").read_text(encoding="utf-8")
    assert "docs/guides/shortage.md" in text
    for line in ("[zones.columns.workload]", "age_0_64 = 1", '"65+" = 1', "columns.list_size"):
        text = text.replace(f"# {line}", line)
    Path("new/scenario.toml").write_text(text, encoding="utf-8")
    filled = gaplan.load("new")
    assert filled.zones["workload"].sum() == pytest.approx(PEOPLE)
    assert filled.sites["list_size"].sum() == 1700


def test_branches_and_a_weighted_list_among_the_sites(region):
    region.write("sites.csv", "id,practice,gps,weighted_list\nA,,2,900\nB,A,,\nC,,1,80\nD,,,\n")
    scenario, _ = start(region, sites="sites.csv", matrix="times.csv")
    assert list(scenario.sites["practice"]) == list("AACD")
    assert (scenario.sites["weighted_list"].sum(), scenario.warnings) == (980, ())


@pytest.mark.parametrize("flags", [False, True])
def test_files_of_branches_and_flows(region, cli, flags):
    region.write("sites.csv", "id,gps\nA,2\nC,1\n")
    region.write("site_branches.csv", "Surgery,Run by\nB,A\nD,A\n")
    region.write("flows.csv", "Home,GP,N\n001,A,50\n002,C,70\n002,A,5\n")
    (region.folder / "scenario.toml").unlink()
    names = {"zones": "zones", "sites": "sites", "matrix": "times", "flows": "flows"}
    names["branches"] = "site_branches"
    given = [f"--{flag}={region.folder / name}.csv" for flag, name in names.items()]
    assert cli("init", region.folder, *(given if flags else ())).code == 0
    contents = region.load().contents
    assert list(contents.sites.frame["practice"]) == list("AACA")
    assert contents.flows.people.sum() == 125
