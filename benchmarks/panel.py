"""The time that the search takes on one core, under panel and catchment staffing."""

from __future__ import annotations

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.bounds import Case, settings_for
from benchmarks.harness import DATA, ROOT, printed_by, table
from benchmarks.regions import places

# A first run imports everything, so that the second is only the search.
_MEASURE = """
import json, logging, sys
import gaplan
logging.disable()
path, settings, seed = json.loads(sys.argv[1])
gaplan.run("northland", settings={"search.generations": 0}, jobs=1)
result = gaplan.run(gaplan.load(path, settings), seed=seed, jobs=1)
print(json.dumps([result.summary["timings"]["search_s"], len(result.front)]))
"""
_MANY_SEEDS, _FEW_SEEDS = 11, 3  # a search of half a second varies too much for a few to do
_PANEL, _CATCHMENT = ({"model.staffing": rule} for rule in ("panel", "catchment"))


def _generated(folder: Path, zones: int, sites: int, seed: int) -> Path:
    for name, frame in zip(("zones", "sites"), places(zones, sites, seed), strict=True):
        frame.to_csv(folder / f"{name}.csv", index=False)
    (folder / "scenario.toml").write_text(
        'zones.file = "zones.csv"\nsites.file = "sites.csv"\ntravel.speed = 60\n'
    )
    return folder


def _row(name: str, path: Path, settings: dict[str, Any], seeds: int) -> list[object]:
    runs = [printed_by(ROOT, _MEASURE, [str(path), settings, seed]) for seed in range(seeds)]
    seconds, plans = zip(*runs, strict=True)
    return [
        name,
        settings["model.staffing"],
        seeds,
        f"{statistics.median(seconds):.2f}",
        statistics.median_low(plans),
    ]


def by_staffing() -> None:
    def rows(scratch: Path) -> Iterator[list[object]]:
        yield _row("suffolk", DATA / "suffolk", _PANEL, _FEW_SEEDS)
        yield _row("hawkes_bay", DATA / "hawkes_bay", _PANEL, _MANY_SEEDS)
        priced = settings_for(Case("hawkes_bay", "panel", 0.3), 0, scratch)
        yield _row("hawkes_bay, site costs ±30%", DATA / "hawkes_bay", priced, _FEW_SEEDS)
        generated = _generated(scratch, 1400, 80, seed=21)
        yield _row("generated, 1,400 by 80", generated, _PANEL, _FEW_SEEDS)
        for name in ("northland", "hawkes_bay"):
            yield _row(name, DATA / name, _CATCHMENT, _MANY_SEEDS)

    headings = ["Region", "Staffing", "Seeds", "Seconds", "Plans"]
    with tempfile.TemporaryDirectory() as scratch:
        table("The search by staffing rule, on one core", headings, rows(Path(scratch)))
