"""People who travel in different ways, against enumeration and by hand."""

import random
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import gaplan
from gaplan import exact
from gaplan.inputs.travel.matrices import reader
from gaplan.model.travel import SparseTravel
from tests.oracle import INF, changing_case, choosing_case, numbers, random_case


def with_modes(case, seed, **settings):
    """The scenario with two more modes; and the same as a case whose zones are written out."""
    rng, zones = random.Random(f"modes {seed}"), range(len(case.people))
    shares = [rng.choice([(0, 0), (0.25, 0), (0.5, 0.5), (0.25, 0.125), (0, 1)]) for _ in zones]
    times = [case.times] + [
        [
            [
                INF if site and rng.random() < 0.1 else round(min(t, 60) * rng.uniform(0.8, 1.6), 2)
                for t in row
            ]
            for site, row in enumerate(case.times)
        ]
        for _ in "ab"
    ]
    modes = []
    for name, own in zip(("bus", "foot"), times[1:], strict=True):
        table = pd.DataFrame(
            np.transpose(own), [f"z{n:02}" for n in zones], [f"s{n:02}" for n in case.sites]
        )
        table.replace(INF, 9999).to_csv(f"{name}.csv")
        modes.append({"name": name, "share": name, "matrix": f"{name}.csv"})
    columns = dict(zip(("bus", "foot"), zip(*shares, strict=True), strict=True))
    scenario = replace(case, zone_columns=case.zone_columns | columns).scenario(
        travel__modes=modes, travel__no_route=9999, **settings
    )
    parts = [
        (zone, mode, share)
        for zone in zones
        for mode, share in enumerate((1 - sum(shares[zone]), *shares[zone]))
        if share
    ]
    return scenario, replace(
        case,
        people=[case.people[zone] * share for zone, _, share in parts],
        times=[[times[mode][site][zone] for zone, mode, _ in parts] for site in case.sites],
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_models_equal_enumeration(seed):
    scenario, case = with_modes(random_case(seed, zones=(6, 12), sites=(4, 7)), seed)
    p, radius = 2 + seed % 2, 25 + seed

    def covered(sites):
        return sum(case.people[z] for z, time in case.travels(sites).items() if time <= radius)

    covers = [sites for sites in case.plans() if covered(sites) == sum(case.people)]
    for solve, plans, objective in (
        (lambda: exact.p_median(scenario, p), case.plans(p), case.total),
        (
            lambda: exact.p_center(scenario, p),
            case.plans(p),
            lambda s: max(case.travels(s).values()),
        ),
        (lambda: exact.max_cover(scenario, p, radius), case.plans(p), lambda s: -covered(s)),
        (lambda: exact.set_cover(scenario, radius), covers, len),
    ):
        if not plans:
            with pytest.raises(gaplan.InfeasibleError):
                solve()
            continue
        solution, best = solve(), min(map(objective, plans))
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(abs(best)))
        assert objective(numbers(solution.sites)) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("staffing", ["none", "catchment", "panel", "today", "choice"])
def test_the_front_equals_enumeration(staffing, seed):
    if staffing == "choice":
        case = choosing_case(2 * seed, sites=(5, 6))
    else:
        draw = changing_case if staffing == "today" else random_case
        case = draw(seed, staffing, zones=(6, 12), sites=(5, 7))
    scenario, case = with_modes(case, seed)
    if not (front := case.front()):
        with pytest.raises(gaplan.InfeasibleError):
            gaplan.run(scenario, certify=True, jobs=1)
        return
    found = gaplan.run(scenario, certify=True, jobs=1).front
    assert found[["cost", "mean_travel"]].to_numpy() == pytest.approx(np.array(front), abs=1e-6)


@pytest.fixture
def both(region):
    """A quarter of zone 002 goes by bus, and reaches C sooner than A."""
    zones = pd.read_csv(region.folder / "zones.csv", dtype=str)
    region.write("zones.csv", zones.assign(bus=[0.5, 0.25, 0, 0, 0, 1]).to_csv(index=False))
    region.edit("times.csv", "002,22,2,19.5", "002,19,2,19.5")
    bus = pd.read_csv(region.folder / "times.csv", dtype={"zone": str}, index_col=0) * 2
    bus.loc["002", "A"] = 50
    region.write("bus.csv", bus.to_csv())
    region.edit(
        "scenario.toml",
        "[model]",
        '[[travel.modes]]\nname = "=bus"\nshare = "bus"\nmatrix = "bus.csv"\n[model]',
    )
    return region


def test_each_mode_goes_to_its_own_nearest_clinic(both):
    scenario = both.load()
    result = gaplan.assess(scenario)
    rows = result.tables["assignments"].query("zone == '002'")
    assert rows[["mode", "site", "travel", "people"]].to_numpy().tolist() == [
        ["others", "A", 19, 4575],
        ["=bus", "C", 39, 1525],
    ]
    by_bus = result.tables["equity"].set_index(["group", "value"]).loc["mode", "=bus"]
    assert by_bus["mean_travel"] == pytest.approx((2100 * 3 + 1525 * 39 + 1234 * 19) / 4859)
    assert (len(scenario.zones), scenario.matrix("=bus").loc["002", "A"]) == (6, 50)
    assert result.summary["population"] == 14284


@pytest.mark.parametrize("choice", ["nearest", "gravity"])
def test_results_are_saved_drawn_and_exported_by_mode(both, choice):
    result = gaplan.assess(both.load(model__choice=choice), ["B", "C"])
    result.save("out")
    opened = gaplan.open_result("out")
    assert opened.compare().totals == result.compare().totals
    assert list(opened.compare().worst_hit["mode"])[:2] == ["=bus", "others"]
    gaplan.export(opened, "plan")
    zones, lines = pd.read_csv("plan/plan_zones.csv"), gpd.read_file("plan/lines.geojson")
    assert (len(zones), zones["people"].sum(), set(lines["mode"])) == (8, 14284, {"others", "=bus"})
    assert lines["people"].sum() <= 14284 + 1e-6
    assert "modes.png" in [path.name for path in gaplan.plot(opened, "out")]


@pytest.mark.parametrize(
    "command",
    [
        "exact day-night -p 2 --p-night 1",
        "exact balanced -p 2",
        "rollout --from-today",
        "sweep --vary travel.modes.0.share=0.1,0.3",
    ],
)
def test_the_other_commands_take_modes(both, cli, command):
    words = command.split()
    at = 1 + (words[0] == "exact")
    done = cli(*words[:at], both.folder, *words[at:], "--out", "out", "--no-plots", "--jobs", 1)
    assert done.code == 0, done.err
    assert "=bus" in next(Path("out").rglob("region.json")).read_text()


def test_the_matrix_of_each_mode_is_written(both, cli):
    assert cli("matrix", both.folder, "--out", "out").code == 0
    assert pd.read_csv("out/times__bus.csv")["A"][1] == 50


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("town,0.25", "town,25", "row 3, column 'bus': '25' is the share of =bus in zone '002'"),
        ("town,0.25", "town,-0.1", "zone '002', and must be from 0 to 1"),
    ],
)
def test_an_impossible_share_is_refused_by_zone(both, old, new, message):
    both.edit("zones.csv", old, new)
    assert message in both.refusal()


def test_shares_that_add_up_to_too_much_are_refused_by_zone(both):
    modes = [{"name": "a", "share": "bus", "speed": 9}, {"name": "b", "share": 0.6, "speed": 5}]
    assert "more than 1 in 2 zones: '001' (1.1), '006' (1.6)" in both.refusal(travel__modes=modes)
    assert "from 0 to 1" in both.refusal(**{"travel.modes.0.share": 1.5})
    assert "exactly one of matrix and speed" in both.refusal(**{"travel.modes.0.speed": 5})
    assert "in km, and [travel] in min" in both.refusal(**{"travel.modes.0.unit": "km"})


def test_a_blank_share_is_the_regions(both):
    both.edit("zones.csv", "town,0.25", "town,..C")
    both.edit("zones.csv", "town,0.5", "town,50%")
    rows = gaplan.assess(both.load()).tables["assignments"].query("zone == '002'")
    assert rows["people"].iloc[1] == pytest.approx(6100 * 3334 / 8184)
    assert (
        "in 1 zone (002). Each was given the share of =bus in the other zones, 40.7%" in both.said
    )


def test_a_fault_in_a_modes_matrix_names_the_mode_and_its_key(both):
    both.edit("bus.csv", "50.0", "9999")
    both.load()
    assert both.said.startswith("Mode '=bus': bus.csv") and "travel.modes.no_route" in both.said


def test_someone_with_no_route_is_named_with_their_mode(both):
    both.edit("bus.csv", "50.0,4.0,39.0", ",4.0,")
    with pytest.raises(gaplan.GaplanError, match=r"002 \(=bus\)"):
        gaplan.assess(both.load())


def test_long_matrices_stay_lists(both, monkeypatch):
    dense = gaplan.assess(both.load()).tables["assignments"]
    monkeypatch.setattr(reader, "_SPARSE_PAIRS", 1)
    monkeypatch.setattr(reader, "_SPARSE_SHARE", 2)
    for file in ("times.csv", "bus.csv"):
        wide = pd.read_csv(both.folder / file, dtype={"zone": str})
        both.write(file, wide.melt("zone", var_name="site").to_csv(index=False))
    assert isinstance(both.load().contents.travel, SparseTravel)
    assert gaplan.assess(both.load()).tables["assignments"].equals(dense)


def test_observed_flows_keep_their_totals_and_buses_make_the_near_ones(both):
    both.write("f.csv", "zone,site,patients\n001,A,3000\n001,C,1000\n003,C,1800\n")
    flows = both.load(flows__file="f.csv").contents.flows
    table = (
        pd.DataFrame(flows._asdict())
        .query("zone < 2")
        .pivot(index="zone", columns="site", values="people")
    )
    assert table.sum().tolist() == pytest.approx([3000, 1000])
    assert table.sum(axis=1).tolist() == pytest.approx([2000, 2000], rel=1e-3)
    assert table.loc[1, 2] < table.loc[0, 2]


def test_walkers_take_the_footpath_and_drivers_the_road():
    km = 1 / 111.195
    roads = gpd.GeoDataFrame(
        {"highway": ["primary", "footway"], "maxspeed": ["60", None]},
        geometry=[
            shapely.LineString([(30, 0), (30, 5 * km), (30 + km, 5 * km), (30 + km, 0)]),
            shapely.LineString([(30, 0), (30 + km, 0)]),
        ],
        crs=4326,
    )
    zones = pd.DataFrame({"id": ["z"], "population": 10, "lon": 30, "lat": 0})
    sites = pd.DataFrame({"id": ["s"], "lon": 30 + km, "lat": 0})
    scenario = gaplan.build(
        zones, sites, roads, {"travel.modes": [{"name": "foot", "share": 0.5, "speed": 4}]}
    )
    assert [scenario.matrix(m).iloc[0, 0] for m in (None, "foot")] == pytest.approx(
        [11, 15], rel=1e-3
    )


def test_homecare_passes_modes_over():
    table = gaplan.load("city").matrix()
    (table * 3).to_csv("slow.csv")
    mode = {"name": "bus", "share": 0.5, "matrix": str(Path("slow.csv").resolve()), "unit": "km"}
    solution = exact.homecare("city", 2, settings={"travel.modes": [mode]})
    assert solution.objective == exact.homecare("city", 2).objective
    assert "passes over travel.modes" in " ".join(solution.summary["warnings"])
