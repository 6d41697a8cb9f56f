"""How a shortage of GPs is told, drawn and exported, on a region that can be checked by hand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import gaplan
from gaplan import exact, figures
from gaplan.report import tradeoffs
from gaplan.report.assumptions import assumptions
from gaplan.report.sheets.cells import sheets
from gaplan.report.story import story

WORKLOAD = {"zones.columns.workload": "population"}
LOSS = pd.DataFrame({"site": ["B"], "gps_change": [-2]})


def region(settings=None, **columns):
    """Three villages far apart. At 1,500 a GP, Ash is 3 GPs short and Beech 1; Cedar has spare."""
    zones = pd.DataFrame(
        {
            "id": ["a", "b", "c"],
            "name": ["Ashby", "Beeston", "Cedarholme"],
            "lon": [1.0, 1.2, 1.4],
            "lat": [52.0, 52.1, 52.0],
            "population": [6000, 6000, 3000],
            "decile": [1, 5, 10],
        }
    )
    sites = pd.DataFrame(
        {
            "id": ["A", "B", "C", "D"],
            "name": ["Ash <b>", "Beech", "Cedar", "Damson"],
            "lon": [1.0, 1.2, 1.4, 1.01],
            "lat": [52.0, 52.1, 52.0, 52.0],
            "status": ["existing"] * 3 + ["candidate"],
            "gps": [1, 3, 4, None],
            "list_size": [6000, 6000, 3000, None],
        }
        | columns
    )
    times = pd.DataFrame([[5, 20, 40, 1], [20, 2, 20, 21], [40, 20, 2, 41]], zones.id, sites.id)
    usual = {"zones.groups": ["decile"], "model.choice": "nearest"}
    return gaplan.build(zones, sites, times.to_numpy(), usual | (settings or {}))


def shown(result, title):
    sheet = next(one for one in sheets(result) if one.title.startswith(title))
    return [dict(zip(sheet.headings, row, strict=True)) for row in sheet.rows]


def test_an_assessment_leads_with_the_shortage():
    result = gaplan.assess(region())
    assert story(result)[0] == (
        "Today the region is 4 GPs short, at 2 of its 3 practices, against a target panel of 1,500 "
        "patients per GP. 1 practice with 6,000 patients is overloaded, above 2,250: Ash <b> "
        "(6,000). The worst-served areas are Ashby and Beeston. By decile, the panel runs from 750 "
        "(decile 10) to 6,000 (decile 1)."
    )
    leading = ["Overloaded practices", "The worst-served areas", "The panel by group"]
    assert [one.title for one in sheets(result) if one.lead] == leading
    assert [row["GPs short"] for row in shown(result, leading[2])] == ["3.0", "1.0", "0.0"]


def test_a_modelled_list_never_passes_for_the_real_one():
    result = gaplan.assess(region(list_size=[4000, 8000, 3000, None]), LOSS)
    beech = shown(result, "The clinics that")[0]
    assert (beech["List size"], beech["Modelled today"]) == ("8,000", "6,000")
    assert shown(result, "The panels that")[0]["Patients today"] == "8,000"
    assert "Patients" not in shown(result, "Clinics")[0]
    unlisted = gaplan.assess(region(list_size=None))
    assert "The lists are modelled" in story(unlisted)[0]
    assert shown(unlisted, "Overloaded")[0]["Practice"] == "Ash <b> (modelled list)"


def test_unknown_gps_are_said_to_be_and_no_gp_is_the_worst(tmp_path):
    result = gaplan.assess(region(gps=None))
    assert story(result)[0] == "No GP count is known, so who is short of GPs cannot be said."
    assert "shortage.png" not in {path.name for path in gaplan.plot(result, tmp_path)}
    with pytest.raises(gaplan.InputError, match="needs measures of shortage"):
        figures.practices(result)
    text = story(gaplan.assess(region(gps=[1, 0, None, None])))[0]
    assert "Beech (no GP) and Ash <b> (6,000)" in text
    assert "This leaves out Cedar, whose GPs are not known." in text
    planned = gaplan.assess(region(WORKLOAD, gps=[1, None, 4, None]), {"A": 1, "B": 2, "C": 4})
    assert "Today's GPs are not known at Beech" in " ".join(story(planned))


@pytest.mark.parametrize(
    ("study", "settings"),
    [(gaplan.assess, {}), (gaplan.assess, WORKLOAD), (gaplan.rollout, WORKLOAD)],
)
def test_losing_gps_is_a_loss(study, settings):
    result = study(region(settings), LOSS)
    assert (
        "Under this plan, GPs short go from 4 to 6, and the patients of overloaded practices go "
        "from 6,000 to 12,000. The panel, or workload per GP, grows for 6,000 people and shrinks "
        "for nobody. Beech becomes overloaded."
    ) in story(result)
    (row,) = shown(result, "The panels that")
    assert (row["Practice"], row["Panel today"], row["Panel"]) == ("Beech", "2,000", "6,000")


def test_branches_are_sites_of_a_practice():
    scenario = region(status="existing", practice=[None, None, None, "A"])
    result = gaplan.assess(scenario)
    assert "2 of its 3 practices (4 sites)" in story(result)[0]
    assert "With today's 4 sites" in story(result)[1]
    text = " ".join(assumptions(result))
    assert "sites share its list and GPs" in text
    assert "safe ratio of 2,250, or 1.5 times the target" in text
    marks = figures.shortage_map(gaplan.assess(scenario, ["B", "C", "D"])).axes[0].texts
    assert "Damson" in {mark.get_text() for mark in marks}  # which is all that is left of Ash


def test_the_figures_show_who_is_overloaded(tmp_path):
    result = gaplan.assess(region())
    chart, ground = figures.practices(result).axes[0], figures.shortage_map(result).axes[0]
    assert [name.get_text() for name in chart.get_yticklabels()] == ["Ash <b>", "Beech", "Cedar"]
    assert [bar.get_width() for bar in chart.patches] == [6000, 2000, 750]
    assert [line.get_xdata()[0] for line in chart.lines] == [1500, 2250]
    colours = [to_hex(bar.get_facecolor()) for bar in chart.patches]
    assert [to_hex(one) for one in ground.collections[0].get_facecolors()] == colours[::-1]
    assert len(set(colours)) == 3
    assert {"Ash <b>"} == {text.get_text() for text in ground.texts} & {"Ash <b>", "Beech"}
    for draw in (figures.practices, figures.shortage_map):
        own = Figure()
        assert draw(result, ax=own.subplots()) is own
    assert {"shortage.png", "practices.png"} <= {one.name for one in gaplan.plot(result, tmp_path)}
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("Where GPs are short") < page.index('id="explorer"')


def test_many_practices_are_ranked_with_the_worst_named():
    places = pd.DataFrame(
        {"id": [f"P{n}" for n in range(60)], "lon": np.arange(60) / 50, "lat": 52}
    )
    sites = places.assign(status="existing", gps=1)
    zones = places.assign(population=1000 + 50 * np.arange(60))
    result = gaplan.assess(gaplan.build(zones, sites, settings={"travel.speed": 40}))
    named, every = figures.practices(result).axes
    assert [one.get_text() for one in named.get_yticklabels()] == [f"P{59 - n}" for n in range(20)]
    assert every.get_title("left") == "Today: 34 of 60 practices overloaded"


def test_a_front_shows_the_shortage_of_any_plan(tmp_path):
    objectives = {"model.objectives": ["cost", "mean_travel", "gps_short", "strain"]}
    result = gaplan.run(region(WORKLOAD | objectives), from_today=True, jobs=1)
    text = " ".join(story(result))
    assert "GPs short 4.00, strain 0.2500" in text
    assert f"Under plan {result.summary['chosen']}, GPs short" in text
    assert tradeoffs.amount(result, "overloaded", 1234.4) == "1,234"
    assert shown(result, "The shortage of GPs")[0]["GPs short"] == "4.00"
    for plan, short in result.front[["plan", "gps_short"]].itertuples(index=False):
        gaplan.export(result, tmp_path, plan=plan)
        for name in ("practices", "zones"):
            rows = pd.read_csv(tmp_path / f"plan_{name}.csv")
            assert rows["gps_short"].sum() == pytest.approx(short, abs=1e-4)


def test_exports_carry_the_practices(tmp_path):
    gaplan.export(gaplan.assess(region(), LOSS), tmp_path)
    book = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None, engine="openpyxl")
    assert book["practices"]["GPs short"].tolist() == [3, 3, 0]
    assert book["comparison_practices"]["Panel today"].iloc[0] == 2000
    assert book["equity"]["larger_panel"].tolist() == [0, 6000, 0]
    assert book["about"]["about"].str.contains("safe ratio of 2,250").any()
    layer = gpd.read_file(tmp_path / "plan.gpkg", layer="practices")
    assert layer["is_overloaded"].tolist() == [True, True, False]
    assert gpd.read_file(tmp_path / "zones.geojson")["panel"].tolist() == [6000, 6000, 750]


@pytest.mark.parametrize(
    "make",
    [
        gaplan.assess,
        lambda s: gaplan.run(s, jobs=1),
        lambda s: gaplan.rollout(s, ["A", "B", "C", "D"]),
        lambda s: exact.p_median(s, settings={"exact.p": 2}),
        lambda s: gaplan.sweep(s, {"model.gp_weight": [1, 2]}, jobs=1),
    ],
)
def test_a_notebook_shows_the_summary_and_a_table_as_text(make):
    result = make(region(WORKLOAD | {"name": "<script>", "model.staffing": "panel"}))
    html = result._repr_html_()
    assert story(result)[0][:20] in html.replace("&#39;", "'")
    assert f"<h4>{sheets(result)[0].title}</h4>" in html
    assert "<h3>&lt;script&gt;</h3>" in html
    assert "<b>" not in html


def test_a_figure_shows_in_a_notebook_without_pyplot():
    assert figures.equity(gaplan.assess(region()))._repr_png_().startswith(b"\x89PNG")
