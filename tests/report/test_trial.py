"""Plans tried in the page, against ``assess`` and against the oracle."""

import random
import shutil
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaplan
from gaplan.results import trial
from gaplan.results.comparison import displaced
from tests.conftest import SCENARIO
from tests.inputs.travel.test_modes import with_modes
from tests.model.practices import WAYS, practised
from tests.oracle import INF, Case, changing_case, choosing_case, numbers
from tests.report.browsing import downloaded, figures, opened, ticked
from tests.report.conftest import AWKWARD


def assessed(scenario, plan, edges):
    """What ``assess`` says, by the names of the page's figures."""
    result = gaplan.assess(scenario, plan, settings={"report.bands": edges})
    summary, tables = result.summary, result.tables
    known = summary.get("against_today", {}) | summary
    known.setdefault("displaced", displaced(result.region, result._plan()[2]))
    for band, people in summary["bands"].items():
        known[f"people_{band.replace('-', '_').replace('+', '_up')}"] = people
    for row in result.clinics.to_dict("records"):
        known |= {f"{name}:{row['site']}": value for name, value in row.items()}
    for row in tables.get("comparison_groups", tables.get("equity", pd.DataFrame())).to_dict(
        "records"
    ):
        known |= {f"{name}:{row['group']}:{row['value']}": value for name, value in row.items()}
    panels = tables["practices"].set_index("practice")["panel"]
    practice = scenario.sites.set_index("id").get("practice", {})
    known |= {f"panel:{site}": panels[practice.get(site, site)] for site in result.clinics["site"]}
    if "worst_hit" in tables:
        known["worst_loss"] = max(tables["worst_hit"]["extra_travel"], default=0)
    return known


def agrees_with_assess(page, scenario, within=1e-6):
    shown, edges = figures(page), page.evaluate("() => edges")
    known = assessed(scenario, downloaded(page), edges)
    compared = {name: value for name, value in shown.items() if not name.startswith("share_")}
    # The mean travel of a clinic that next to nobody chooses is a ratio of rounding errors.
    faint = [
        name.replace("patients:", "mean_travel:")
        for name in shown
        if shown[name] < 1e-3 and "patients:" in name
    ]
    compared = {name: value for name, value in compared.items() if name not in faint}
    assert compared == pytest.approx({name: known[name] for name in compared}, abs=within, rel=1e-9)
    return shown


def box(page, site):
    return page.get_by_role("checkbox", name=site, exact=True)


QUICK = [("catchment", "nearest"), ("panel", "modes"), ("today", "choice")]
EVERY = product(["catchment", "panel", "today", "none"], ["nearest", "choice", "modes"], [4, 5])


@pytest.mark.parametrize(("staffing", "way", "seed"), [*((*one, 1) for one in QUICK), *EVERY])
def test_random_clicks_give_the_figures_of_assess(browser, staffing, way, seed):
    case = (choosing_case if way == "choice" else changing_case)(seed, staffing)
    kinds = {"kind": ["abc"[zone % 3] for zone in range(len(case.people))]}
    scenario, case = (
        with_modes(case, seed)
        if way == "modes"
        else (replace(case, zone_columns=kinds).scenario(zones__groups=["kind"]), case)
    )
    every, rng = scenario.sites["id"].tolist(), random.Random(seed)
    gaplan.assess(scenario, every).save("out")
    with opened(browser, gaplan.open_result("out")) as page:
        for _ in range(8):
            box(page, rng.choice(every)).click()
            sites = numbers(ticked(page))
            if len(sites) == len(every):
                continue
            if not sites or INF in case.travels(sites).values():
                assert "mean_travel" not in figures(page)
                assert "No " in page.inner_text("#verdict .alert >> nth=0")
                continue
            broken = page.locator("[data-limit]").evaluate_all(
                "(a) => a.map((b) => b.dataset.limit)"
            )
            score = case.score(sites)
            assert bool(broken) == (score is None)
            shown = figures(page) if "extra_gps" in broken else agrees_with_assess(page, scenario)
            assert {f"patients:{site}" for site in ticked(page)} < shown.keys()
            assert ("gps" in shown) == (staffing != "none")
            if score:
                assert (shown["cost"], shown["mean_travel"]) == pytest.approx(score[:2])
            check_next_steps(page, case, sites)


@pytest.mark.parametrize(
    ("staffing", "way", "seed"),
    [("today", "flows", 0), ("panel", "nearest", 1), *product(["today", "panel"], WAYS, [4, 5, 6])],
)
def test_the_page_follows_real_lists_and_branches(browser, staffing, way, seed):
    scenario, case = practised(seed, way, staffing)
    rng, every, seen = random.Random(seed), scenario.sites["id"].tolist(), set()
    gaplan.assess(scenario, every).save("out")
    with opened(browser, gaplan.open_result("out")) as page:
        for _ in range(8):
            box(page, rng.choice(every)).click()
            if not 0 < len(sites := numbers(ticked(page))) < len(every):
                continue
            broken = page.locator("[data-limit]").evaluate_all(
                "(a) => a.map((b) => b.dataset.limit)"
            )
            assert bool(broken) == (case.score(sites) is None)
            if "extra_gps" not in broken:
                seen |= agrees_with_assess(page, scenario).keys()
    assert seen > {"gps_short", "overloaded", "travel_made"}
    assert (seen > {"larger_panel", "smaller_panel"}) == (staffing == "today")


def test_with_real_lists_a_tried_plan_starts_from_todays_gps(browser, small):
    (small / "scenario.toml").write_text(SCENARIO.partition("[model]")[0])
    scenario = gaplan.load(small, {"zones.columns.workload": "population"})
    with opened(browser, gaplan.assess(scenario)) as page:
        box(page, "Cedar").click()
        assert figures(page)["gps"] == pytest.approx(7.5)


def check_next_steps(page, case, sites):
    kept = case.today if case.model.get("keep_existing") else ()
    steps = {
        "opening": [s for s in case.sites if s not in sites and case.status[s] != "forbidden"],
        "closure": [s for s in sites if case.status[s] != "required" and s not in kept],
    }
    for kind, choices in steps.items():
        totals = {s: case.total(sorted({*sites} ^ {s})) for s in choices if {*sites} != {s}}
        if offered := page.locator(f"#next-{kind}").text_content():
            (site,) = numbers(offered.split()[1:])
            assert totals.get(site, 0) <= min(totals.values(), default=0) + 1e-6
        elif kind == "closure" and "not known" not in page.inner_text("#next"):
            assert min(totals.values(), default=INF) == INF


@pytest.fixture(scope="module")
def from_today():
    return gaplan.run("northland", from_today=True, settings={"model.max_changes": 2})


def test_a_plan_is_tried_by_keyboard_undone_and_kept_in_the_address(browser, from_today):
    scenario = gaplan.load("northland", {"model.staffing": "today"})
    with opened(browser, from_today) as page:
        recommended = ticked(page)
        page.get_by_role("button", name="Today", exact=True).press("Enter")
        today = ticked(page)
        assert today == scenario.sites.query("status == 'existing'")["id"].tolist()
        page.locator("#next-opening").press("Enter")
        assert ticked(page) == sorted(from_today._plan("best-opening")[1]["site"])
        assert "as good as the front's plan" in page.inner_text("#verdict")
        page.get_by_label("Search: Sites").fill("Kaitaia")
        while page.evaluate("() => document.activeElement.type") != "checkbox":
            page.keyboard.press("Tab")
        page.keyboard.press("Space")
        assert "The front has a better plan" in page.inner_text("#verdict")
        page.locator("#next-closure").press("Enter")
        assert "It makes 3 changes, and max_changes is 2" in page.inner_text("#verdict")
        page.keyboard.press("Control+z")
        tried, shown = ticked(page), agrees_with_assess(page, scenario)
        assert (shown["opened"], shown["closed"]) == (1, 1)
        address = page.url
        page.get_by_role("button", name="Reset").press("Enter")
        assert ticked(page) == today
        for _ in range(4):
            page.get_by_role("button", name="Undo").press("Enter")
        assert ticked(page) == recommended
        page.goto(address)
        page.reload()
        assert (ticked(page), figures(page)) == (tried, shown)
        page.goto(f"{address}&open=nowhere")
        assert "names nowhere, which this report has no site for" in page.inner_text("#lost")


def test_a_mark_on_the_map_opens_and_closes_its_site(browser, small):
    sites = pd.read_csv(small / "sites.csv")
    sites.loc[3, ["lon", "lat"]] = sites.loc[2, ["lon", "lat"]]
    sites.to_csv(small / "sites.csv", index=False)
    with opened(browser, gaplan.assess(small)) as page:
        for site, expected in ((1, "ABC"), (0, "BC"), (2, "BC")):
            x, y = page.evaluate(f"() => map.screen({site})")
            page.locator("#map").click(position={"x": x, "y": y})
            assert ticked(page) == list(expected)
        assert page.locator("#menu button").all_inner_texts() == ["Open Damson", "Close Cedar"]
        page.get_by_role("button", name="Open Damson").first.click()
        assert ticked(page) == list("BCD")


def test_awkward_ids_survive_the_address_and_the_file(browser, awkward, small):
    sites = awkward.region.sites[["id"]].assign(status="candidate")
    scenario = gaplan.build([1], sites, np.ones((1, 4)))
    with opened(browser, awkward) as page:
        page.get_by_role("button", name="Shortest").click()
        box(page, AWKWARD[2]).uncheck()
        page.reload()
        expected = sorted(["=1+1", "007", 'a,"b'])
        assert ticked(page) == expected
        assert gaplan.assess(scenario, downloaded(page)).clinics["site"].tolist() == expected
        assert not pd.read_csv("plan.csv", dtype=str).stack().str.match("[=@]").any()


def test_other_objectives_follow_the_plan(browser, small):
    settings = {
        "model": {"radius": 15, "priority": {"column": "setting", "values": "rural"}},
        "model.max_panel": 2500,
    }
    for objectives in (["tail_travel", "fair_travel", "uncovered"], ["group_travel", "crowding"]):
        result = gaplan.run(small, objectives=["cost", *objectives], settings=settings)
        with opened(browser, result) as page:
            for row in result.front.to_dict("records"):
                wanted = set(result._plan(row["plan"])[1]["site"])
                for site in wanted ^ set(ticked(page)):
                    page.locator(f"[value={site}]").click()
                shown = figures(page)
                assert [shown[k] for k in objectives] == pytest.approx([row[k] for k in objectives])


def test_a_users_own_objective_is_not_guessed(browser, small):
    def longest(plan):
        return plan.travel.max()

    with opened(browser, gaplan.run(small, objectives=["cost", longest])) as page:
        assert "longest" in figures(page)
        box(page, "Damson").click()
        assert "longest" not in figures(page)
        assert "cannot work out longest" in page.inner_text("#verdict")


@pytest.mark.parametrize("located", [False, True])
@pytest.mark.parametrize("choice", ["nearest", "gravity"])
def test_beyond_the_near_sites_the_page_says_so(browser, monkeypatch, choice, located):
    """Along a road, with a zone at each site and room for the nearest few."""
    monkeypatch.setattr(trial, "MOST_PAIRS", 30 * 7)
    ids = [f"s{at:02}" for at in range(30)]
    places = pd.DataFrame({"id": ids} | ({"lon": np.arange(30) / 100, "lat": 0} if located else {}))
    zones = places.assign(population=100 + np.arange(30), kind="one")
    sites = places.assign(status=["existing", "candidate"] * 15, gps=[1, None] * 15)
    model = {"staffing": "today", "choice": choice, "decay": 20}
    travel = np.abs(np.arange(30) - np.arange(30)[:, None] - 0.1)
    scenario, outcomes = (
        gaplan.build(zones, sites, travel, {"model": model, "zones.groups": "kind"}),
        [],
    )
    case = Case(zones["population"].tolist(), travel.T.tolist(), sites["status"].tolist())
    with opened(browser, gaplan.assess(scenario)) as page:
        for site in ids[:14:2]:
            box(page, site).click()
            shown = agrees_with_assess(page, scenario, within=0.01)
            outcomes.append(("mean_travel" in shown) + ("patients:s28" in shown))
            warned = "only each zone's near sites" in page.inner_text("#verdict")
            assert warned == (outcomes[-1] < 2)
            check_next_steps(page, case, numbers(ticked(page)))
    assert outcomes == sorted(outcomes, reverse=True)
    assert (outcomes[0], outcomes[-1]) == (2, 0)
    assert outcomes.count(0) == (1 if located else 4)


@pytest.mark.parametrize("kind", ["run", "assess"])
def test_a_plan_can_be_tried_in_a_saved_result(browser, kind):
    folder = Path(__file__).parents[1] / "saved" / "format-1-trial"
    with opened(browser, gaplan.open_result(shutil.copytree(folder / kind, "copy"))) as page:
        box(page, "Alder").click()
        assert "gps" in agrees_with_assess(page, gaplan.load(folder))
