"""How options are told, drawn and exported, on a region that can be checked by hand."""

import html
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import docx
import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest

import gaplan
from gaplan import figures
from gaplan.report.appraisal.outline import option_sections
from gaplan.report.ground import Ground
from gaplan.report.sheets.cells import sheets
from gaplan.report.story import story
from tests.report.browsing import downloaded, opened
from tests.report.conftest import AWKWARD

DISPERSE = {"name": "Disperse", "close": ["A"], "gps_leave": True}
MERGE = {"name": "Merge", "merge": {"A": "C"}}
IDS = ["=1+1", "007", "N.A\\", 'a,"b\U0001f3e5']


def region(settings=None, **columns):
    """Ash has 1 GP for 3,000 people. Beech is near it and full; Cedar is far, with GPs to spare."""
    place = {"lon": [1.0, 1.05, 2.0], "lat": [52.0, 52.02, 52.5]}
    zones = {"id": [*"abc"], "population": [3000, 6000, 3000], "decile": [1, 5, 10], **place}
    sites = {
        "id": [*"ABCD"],
        "name": ["Ash", "Beech", "Cedar", "Damson"],
        "lon": [*place["lon"], 1.01],
        "lat": [*place["lat"], 52.0],
        "status": ["existing"] * 3 + ["candidate"],
        "gps": [1, 3, 5, None],
        "max_gps": [2, 4, 6, None],
        "list_size": [3000, 6000, 3000, None],
    }
    usual = {"zones.groups": ["decile"], "model.choice": "nearest", "model.currency": "£"}
    usual |= {"model.gp_weight": 100_000, "model.clinic_weight": 50_000}
    times = [[4, 10, 40, 1], [10, 2, 40, 11], [40, 40, 2, 41]]
    tables = pd.DataFrame(zones), pd.DataFrame(sites | columns)
    return gaplan.build(*tables, times, usual | (settings or {}))


@pytest.fixture(scope="module")
def result():
    return gaplan.compare(region({"model.max_displaced": 1000}), [DISPERSE, MERGE], stress=True)


def rows(sheet):
    return [dict(zip(sheet.headings, row, strict=True)) for row in sheet.rows]


def test_the_answer_comes_first(result):
    assert story(result)[:2] == [
        "Only option 2 (“Merge”) breaks no limit. Its burden (travel and the shortage of GPs "
        "together) is 6.250, against 13.750 for doing nothing. It costs the same as today. Nobody "
        "travels further, or loses their building or their practice. The cheapest is option 1 "
        "(“Disperse”), which saves £150,000 a year.",
        "Under option 1, a practice that gains patients cannot cope. Option 1 breaks a limit.",
    ]
    assert rows(sheets(result)[0])[1] == {
        "Option": "1. Disperse",
        "Yearly cost (£)": "-150,000",
        "Mean travel (min)": "4.000",
        "Strain": "0.1875",
        "Burden": "26.500",
        "Displaced": "3,000",
        "Dispersed": "3,000",
        "Limits broken": "goes beyond the limit of 1,000 on people displaced (max_displaced)",
    }
    assert "1. Disperse" in result._repr_html_()


def test_a_better_option_that_breaks_a_limit_is_not_hidden():
    options = [{"name": "Hire", "gps": {"B": 2}}, {"name": "Open", "open": ["D"]}, DISPERSE]
    result = gaplan.compare(region(gps=[2, 1, 5, None], max_gps=[2, 2, 6, None]), options)
    assert (
        "with option 1 (“Hire”), but that gives Beech [B] more GPs than rooms." in story(result)[0]
    )
    assert option_sections(result)[1].paragraphs[0].startswith("It opens Damson, with 2 GPs.")


def test_an_option_says_who_gains_patients_and_who_is_hit(result):
    section, merger = option_sections(result)
    done, follows, gains = section.paragraphs
    assert done.startswith("It closes the building of Ash. The GPs of Ash are lost: 1 in all.")
    assert "is 25.0% of everyone, and highest in decile “1” (100.0%)" in follows
    assert gains == (
        "Beech gains 3,000 patients. Beech cannot cope: its panel of 3,000 (2,000 today) is above "
        "the safe 2,250 and it lacks rooms for 2.0 GPs."
    )
    assert "join Cedar, and its building stays as a branch" in merger.paragraphs[0]
    receivers, groups = section.sheets
    assert receivers.rows == [
        [
            "Beech",
            "6,000",
            "9,000",
            "2,000",
            "3,000",
            "0.0",
            "-2.0",
            "no: overloaded; too few rooms",
        ]
    ]
    assert [
        (row["Group"], row["Travel further"], row["Get a larger panel"]) for row in rows(groups)
    ] == [
        ("1", "3,000 (100.0%)", "0"),
        ("5", "0", "6,000 (100.0%)"),
        ("10", "0", "0"),
        ("Everyone", "3,000 (25.0%)", "6,000 (50.0%)"),
    ]


def test_the_stress_test_is_ranked_and_may_stand_alone(result):
    alone = gaplan.compare(region(), stress=True)
    assert story(alone) == story(result)[2:]
    assert "losing Beech would do most harm" in story(alone)[0]
    (sheet,) = sheets(alone)
    assert sheet.rows[0][:3] == ["1", "Beech", "6,000"]
    assert Path("out/plan.gpkg") in gaplan.export(alone, "out")


def test_the_map_is_of_the_change_and_names_it(result):
    ax = figures.change_map(result, "Disperse").axes[0]
    assert {"Ash\ncloses", "Beech\nlist +3,000"} <= {text.get_text() for text in ax.texts}
    (west, east), sites = ax.get_xlim(), Ground.of(result.region).sites[:, 0]
    assert west < sites[0] < sites[1] < east < sites[2]
    with pytest.raises(gaplan.InputError, match="shows an option"):
        figures.change_map(gaplan.assess(region()))


def test_the_document_workbook_and_layers_cover_every_option(result, cli):
    result.save("out")
    assert cli("export", "out").code == 0
    paper = docx.Document("out/paper/report.docx")
    styled = [(one.style.name, one.text) for one in paper.paragraphs]
    assert [text for style, text in styled if style == "Heading 1"] == [
        *("Summary", "Option 1: Disperse", "Option 2: Merge", "The whole network", "Method")
    ]
    assert {("Normal", story(result)[0]), ("Heading 2", "Limits of the method")} <= {*styled}
    assert any("63 passed 80%" in text and "NHS Digital" in text for _, text in styled)
    assert [cell.text for cell in paper.tables[0].rows[2].cells] == sheets(result)[0].rows[1]
    find = paper.element.body.xpath
    assert len(find("w:tbl/w:tr[1]/w:trPr/w:tblHeader")) == len(paper.tables) == 6
    assert len(find("//w:fldSimple[starts-with(@w:instr, 'SEQ Figure')]")) == 2
    assert "Beech gains 3,000 patients" in find("//wp:docPr/@descr")[0]

    book = pd.read_excel("out/paper/plan.xlsx", sheet_name=None, engine="openpyxl")
    assert (
        book["appraisal"]["option"].tolist() == [*book["equity"]["plan"].unique()] == result.options
    )
    layer = {
        name: gpd.read_file("out/paper/plan.gpkg", layer=name).set_index("plan")
        for name in ("clinics", "zones", "lines", "practices")
    }
    assert layer["clinics"].loc["Disperse", "change"].tolist() == ["kept", "kept", "closed"]
    assert list(layer["lines"].geometry["Disperse"].coords) == [(1.0, 52.0), (1.05, 52.02)]
    assert layer["zones"].loc["Disperse", "extra_travel"].tolist() == [6, 0]
    assert layer["practices"]["copes"].dropna().to_dict() == {"Disperse": "no", "Merge": "yes"}

    assert cli("export", "out", "--plan", "merge", "--no-document").code == 0
    assert {*pd.read_csv("out/option-2/plan_clinics.csv")["plan"]} == {"Do nothing", "Merge"}
    assert not Path("out/option-2/report.docx").exists()


def test_names_stay_text_everywhere():
    names = [f"{AWKWARD[1]}\x07", *AWKWARD[::2], AWKWARD[3]]
    option = "../=<img src=x>\x01\x1b[2J $x^$ <png option_1>"
    scenario = region({"name": "<i>\x02" + "long " * 60}, id=IDS, name=names)
    result = gaplan.compare(scenario, [{"name": option, "close": IDS[:1]}])
    written = gaplan.plot(result, "out", formats=["svg"]) + gaplan.export(result, "out")
    assert {path.name for path in written} >= {"option_1.svg", "report.html", "report.docx"}
    assert "=1+1" in set(ElementTree.parse("out/option_1.svg").getroot().itertext())
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert html.escape(option) in page
    assert (page.count("<img"), page.count("base64,iVBOR"), page.count("<b>")) == (1, 1, 0)
    paper = docx.Document("out/report.docx")
    assert paper.tables[1].cell(1, 0).text == "=1+1"
    assert any(one.text.startswith("Option 1: ../=<img src=x>  [2J") for one in paper.paragraphs)
    book = openpyxl.load_workbook("out/plan.xlsx")
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_with_no_gp_counts_or_map_options_go_by_travel():
    sites = pd.DataFrame({"id": [*"AB"], "status": "existing"})
    result = gaplan.compare(gaplan.build([900, 100], sites, [[1, 9], [8, 2]]), [DISPERSE])
    assert "the mean travel is 8.300 min, against 1.100 for doing nothing" in story(result)[0]
    assert option_sections(result)[0].sheets[0].rows == [["B", "100", "1,000", "not known"]]
    assert [path.name for path in gaplan.plot(result, "out")] == ["report.html"]
    assert Path("out/report.docx") in gaplan.export(result, "out")


@pytest.mark.slow
def test_the_terminal_is_short_and_the_page_has_the_rest(cli, browser):
    done = cli("compare", "northland-practices", "--hand-back", "S29", "--stress", "--out", "out")
    assert "Russell (modelled) gives up its contract, with 2,479 patients." in done.out
    assert ("and 7 more rows" in done.out, "Spare rooms" in done.out) == (True, False)
    with opened(browser, gaplan.open_result("out")) as page:
        page.get_by_label("Search: Option 1: every practice").fill("paihia")
        assert "5,761" in page.locator("#option-1 tbody tr:visible").first.inner_text()


@pytest.mark.slow
def test_other_results_get_a_document_only_on_request(awkward):
    awkward.save("out")
    code = (
        "import gaplan, sys; gaplan.export(gaplan.open_result('out'), 'plain'); "
        "assert not {'docx', 'matplotlib'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    gaplan.export(awkward, "out", plan="shortest", document=True)
    paper = docx.Document("out/report.docx")
    assert paper.paragraphs[0].text == awkward.region.name
    assert len(paper.inline_shapes) >= 3


def assert_compare_gives(scenario, file, clinics):
    """The same sites, and the same GPs at each practice, to the hundredths that a file has."""
    result = gaplan.compare(scenario, file)
    found = result._plan()[1].set_index("site")
    assert sorted(found.index) == sorted(clinics["site"])
    gaps = (found["gps"] - clinics.set_index("site")["gps"]).groupby(found["practice"]).sum()
    assert np.abs(gaps).max() <= 0.02


@pytest.mark.parametrize("staffing", ["today", pytest.param("panel", marks=pytest.mark.slow)])
def test_compare_reads_a_plan_from_export_and_from_the_page(browser, staffing):
    settings = {"model.staffing": staffing, "zones.columns.workload": "population"}
    scenario = region(settings, id=IDS, name=AWKWARD, max_gps=9)
    result = gaplan.run(scenario)
    gaplan.export(result, "out", plan="shortest")
    assert_compare_gives(scenario, "out/option.toml", result._plan("shortest")[1])
    with opened(browser, result) as page:
        page.get_by_role("button", name="Today", exact=True).click()
        for site in (IDS[1], IDS[3]):
            page.locator("#clinics [type=checkbox]").evaluate_all(
                "(all, id) => all.find((box) => box.value === id).click()", site
            )
        shown = gaplan.assess(scenario, downloaded(page)).clinics
        assert {*shown["site"]} == {IDS[0], *IDS[2:]}
        assert_compare_gives(scenario, downloaded(page, "Save as option"), shown)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["northland-practices", "northland"])
def test_a_saved_option_keeps_its_gps_with_branches_and_choice(browser, scenario):
    result = gaplan.run(scenario, from_today=True)
    with opened(browser, result) as page:
        assert_compare_gives(scenario, downloaded(page, "Save as option"), result._plan()[1])
