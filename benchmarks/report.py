"""The size of report.html, and how quickly it answers."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gaplan
from benchmarks.harness import DATA, table, timed
from benchmarks.regions import region

_CHOOSE = """async (plan) => {
  const started = performance.now();
  choose(plan);
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  return performance.now() - started;
}"""


def pages() -> None:
    from playwright.sync_api import sync_playwright

    def rows() -> Iterator[list[object]]:
        cases = {
            "hawkes_bay": gaplan.load(DATA / "hawkes_bay"),
            "20,000 zones": region(20_000, 800, {"model.staffing": "panel"}),
        }
        for name, scenario in cases.items():
            result = gaplan.run(scenario, time_limit=40)
            with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
                path = Path(gaplan.plot(result, folder)[-1])
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                _, opening = timed(page.goto, path.as_uri())
                slowest = max(
                    page.evaluate(_CHOOSE, plan)
                    for plan in (2, len(result.front) // 2, len(result.front))
                )
                yield [
                    name,
                    f"{len(result.front):,}",
                    f"{path.stat().st_size / 1e6:.1f}",
                    f"{opening:.1f}",
                    f"{slowest / 1000:.2f}",
                ]

    table(
        "report.html in Chromium",
        ["Region", "Plans", "MB", "Opens in (s)", "Shows a plan in (s)"],
        rows(),
    )
