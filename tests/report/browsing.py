"""Opening a result's page in Chromium, and reading its figures."""

from contextlib import contextmanager
from pathlib import Path

from gaplan.report.page import page as render

_FIGURES = """() => [...document.querySelectorAll("output")].map(
    ({ name, dataset, textContent }) => [name, dataset.value, textContent])"""


@contextmanager
def opened(browser, result, width=1280, **options):
    """The page, which must raise no error and make no request."""
    Path("report.html").write_text(render(result, {}), encoding="utf-8")
    page = browser.new_page(viewport={"width": width, "height": 900}, **options)
    address, trouble = Path("report.html").resolve().as_uri(), []
    page.on(
        "console",
        lambda message: message.type in ("error", "warning") and trouble.append(message.text),
    )
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url != address and trouble.append(request.url))
    page.goto(address)
    try:
        yield page
    finally:
        page.close()
        assert trouble == []


def figures(page):
    """Those that the page gives, by name. Each must read as its value, rounded."""
    found = page.evaluate(_FIGURES)
    assert len({name for name, _, _ in found}) == len(found)
    for name, value, text in found:
        assert bool(value) == bool(text), name
        if text:
            digits = text.strip("%").replace(",", "")
            error = abs(float(digits) - float(value) * (100 if "%" in text else 1))
            assert error <= 0.501 * 0.1 ** len(digits.partition(".")[2]), name
    return {name: float(value) for name, value, _ in found if value}


def downloaded(page, button="Download"):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(name := download.value.suggested_filename)
    return name


def ticked(page):
    return sorted(
        page.locator("#clinics :checked").evaluate_all("(all) => all.map((a) => a.value)")
    )
