"""report.html in a real browser."""

from dataclasses import replace

import pytest

import gaplan
from tests.report.browsing import figures, opened
from tests.report.conftest import AWKWARD


@pytest.fixture(scope="module")
def northland():
    return gaplan.run("northland", settings={"search.generations": 1})


def check_plan(page, result, plan):
    page.wait_for_function(
        f"() => document.getElementById('plan-title').textContent.startsWith('Plan {plan} ')"
    )
    shown, compared = figures(page), result.compare(plan)
    row = result._every_plan.loc[plan, ["mean_travel", "cost", "clinics", "gps"]].to_dict()
    expected = {key: value for key, value in compared.totals.items() if "people_" not in key}
    for clinic in compared.clinics.query("change != 'closed'").itertuples():
        expected |= {f"patients:{clinic.site}": clinic.patients, f"gps:{clinic.site}": clinic.gps}
    for group in compared.groups.itertuples():
        expected[f"mean_travel:{group.group}:{group.value}"] = group.mean_travel
    del expected["q75"]
    assert {key: shown[key] for key in expected | row} == pytest.approx(expected | row)


def test_choosing_a_plan_by_slider_keyboard_button_and_click(browser, northland):
    with opened(browser, northland) as page:
        check_plan(page, northland, northland.choose())
        picture = page.locator("#map").screenshot()
        page.locator("#plan").fill("40")
        check_plan(page, northland, 40)
        page.keyboard.press("ArrowRight")
        check_plan(page, northland, 41)
        page.get_by_role("button", name="Shortest").click()
        page.keyboard.press("ArrowLeft")
        check_plan(page, northland, len(northland.front) - 1)
        x, y = page.evaluate("() => front.screen(2)")
        page.locator("#front").click(position={"x": x, "y": y})
        check_plan(page, northland, 3)
        assert page.locator("#map").screenshot() != picture


def test_the_map_pans_and_zooms(browser, northland):
    def view():
        (left, _), (right, _) = page.evaluate("() => [map.screen(0), map.screen(1)]")
        return left, abs(right - left)

    with opened(browser, northland) as page:
        whole = view()
        page.get_by_role("button", name="Zoom in").click()
        left, apart = view()
        assert apart == pytest.approx(2 * whole[1])
        page.locator("#map").scroll_into_view_if_needed()
        box = page.locator("#map").bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] + 300)
        page.mouse.down()
        page.mouse.move(box["x"] + 300, box["y"] + 300, steps=5)
        page.mouse.up()
        assert view()[0] == pytest.approx(left + 100, abs=1)
        page.mouse.wheel(0, -300)
        page.wait_for_function(
            f"() => Math.abs(map.screen(0)[0] - map.screen(1)[0]) > {1.5 * apart}"
        )
        page.locator("#map canvas").press("ArrowRight")
        page.get_by_role("button", name="Whole region").click()
        assert view() == whole
        check_plan(page, northland, northland.choose())


def test_users_text_stays_text_and_fits_a_phone(browser, awkward):
    with opened(browser, awkward, width=375) as page:
        page.get_by_role("button", name="Shortest").click()
        assert set(page.locator("#clinics td:first-child").all_inner_texts()) == set(AWKWARD)
        assert page.inner_text("h1") == awkward.region.name
        assert "setting: <img src=x>" in page.inner_text("#equity")
        assert page.evaluate("() => document.documentElement.scrollWidth") == 375


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (gaplan.assess, "today's 2 clinics"),
        (lambda small: gaplan.exact.p_median(small, 2), "proven optimal"),
        (lambda small: gaplan.sweep(small, {"search.seed": [1, 2]}, jobs=1), "2 combinations"),
        (lambda _: gaplan.exact.homecare("city"), "1 office"),
    ],
)
def test_other_results_have_their_pages(browser, small, make, words):
    with opened(browser, make(small)) as page:
        assert words in page.inner_text("#story")
        assert "zones.csv" in page.inner_text("#assumptions")
        assert page.get_by_label("Bands end at").is_visible() == (
            "office" not in words and "combinations" not in words
        )


def test_an_option_off_the_front_is_a_click_away(browser):
    result = gaplan.run("northland", from_today=True, settings={"model.max_changes": 2})
    option = result.tables["options"].query("opened == 1 and closed == 1").iloc[-1]
    assert option["plan"] > len(result.front)
    with opened(browser, result) as page:
        assert page.locator("#plan-title").inner_text().startswith(f"Plan {result.choose()} ")
        page.get_by_role("button", name=f"Show plan {option['plan']}", exact=True).click()
        check_plan(page, result, option["plan"])


@pytest.mark.parametrize("with_trial", [True, False])
def test_under_choice_the_page_shows_the_chosen_lists(browser, small, with_trial):
    result = gaplan.run(small, from_today=True, settings={"model.choice": "gravity"})
    result = result if with_trial else replace(result, region=replace(result.region, trial=None))
    with opened(browser, result) as page:
        check_plan(page, result, result.choose())
        assert page.get_by_role("checkbox").count() == 4 * with_trial
        assert ("Run its scenario again" in page.inner_text("#explorer")) != with_trial


def test_three_objectives_are_chosen_by_axes_and_limits(browser):
    settings = {"search.generations": 1, "model.radius": 20}
    result = gaplan.run(
        "northland", objectives=["cost", "mean_travel", "uncovered"], settings=settings
    )
    front = result.front.set_index("plan")
    with opened(browser, result) as page:
        page.get_by_label("Up").select_option(index=2)
        page.fill("[name=most-uncovered]", "12")
        page.keyboard.press("Tab")
        plan = result.choose(limits={"uncovered": 0.12})
        assert page.inner_text("#plan-title").startswith(f"Plan {plan} ")
        assert page.inner_text("output[name=uncovered]") == f"{front['uncovered'][plan]:.2%}"
        within = (front["uncovered"] <= 0.12).sum()
        assert page.inner_text("#front-note").startswith(f"{within:,} plans are within")


def test_the_map_shows_one_mode_at_a_time(browser, small):
    mode = {"name": "foot", "share": 0.1, "speed": 5}
    with opened(browser, gaplan.assess(small, settings={"travel.modes": [mode]})) as page:
        assert "Travel (min), others" in page.inner_text("#legend")
        page.get_by_role("button", name="foot").click()
        assert "Travel (min), foot" in page.inner_text("#legend")
        assert "mode: foot" in page.inner_text("#equity")


def test_long_tables_are_sorted_and_searched(browser, northland):
    def column(number):
        cells = page.locator(f"#clinics tbody tr:visible td:nth-child({number})")
        return cells.all_inner_texts()

    clinics = northland._plan()[1].sort_values("patients", ascending=False)
    with opened(browser, northland) as page:
        heading = page.locator("#clinics").get_by_role("button", name="Modelled patients")
        heading.click()
        assert column(1)[: len(clinics)] == clinics["name"].tolist()
        heading.press("Enter")
        assert column(1)[: len(clinics)] == clinics["name"].tolist()[::-1]
        page.get_by_label("Search: Sites").fill("KAIKŌHE")
        assert column(1) == ["Kaikohe"]


def test_bands_fit_the_data_until_they_are_set(browser, small):
    def bands():
        return {key: value for key, value in figures(page).items() if key.startswith("people_")}

    with opened(browser, gaplan.assess(small)) as page:
        assert bands() == {"people_0_10": 7234, "people_10_20": 7050, "people_20_up": 0}
        page.get_by_label("Bands end at").fill("19.5, 3")
        page.keyboard.press("Enter")
        assert bands() == {"people_0_3": 4200, "people_3_19.5": 3984, "people_19.5_up": 6100}
    with opened(browser, gaplan.assess(small, settings={"report.bands": [2]})) as page:
        assert bands() == {"people_0_2": 4200, "people_2_up": 10084}
