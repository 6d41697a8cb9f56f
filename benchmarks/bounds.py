"""The gaps that ``run --certify`` leaves where site costs differ."""

from __future__ import annotations

import lzma
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import gaplan
from benchmarks.harness import DATA, ROOT, printed_by, table, timed

_SITE_DOLLARS, _GP_DOLLARS = 900_000, 231_417.35
_CLINICS_TODAY = 25  # drawn for a region that has none
_LIMIT_S, _UFLP_S = 60, 30

_CERTIFY = """
import json, logging, sys, time
import gaplan
logging.disable()
folder, settings, limit = json.loads(sys.argv[1])
scenario = gaplan.load(folder, settings)
started = time.perf_counter()
front = gaplan.run(scenario, certify=True, time_limit=limit).front
seconds, gaps = time.perf_counter() - started, 1 - front["bound"] / front["mean_travel"]
print(json.dumps([int(front["proven"].sum()), len(front), gaps.mean(), gaps.max(), seconds]))
"""


class Case(NamedTuple):
    region: str
    staffing: str
    spread: float
    """Site costs are drawn evenly from this share either side of the mean. With 0, none is."""
    max_changes: int | None = None


CASES = [
    Case("northland", "catchment", 0.5),
    Case("hawkes_bay", "catchment", 0.1),
    Case("northland", "none", 0.1),
    Case("hawkes_bay", "none", 0.8),
    Case("northland", "today", 0.5, 6),
    Case("hawkes_bay", "today", 0.8, 6),
    Case("hawkes_bay", "today", 0.5),
    Case("northland", "panel", 0.5),
    Case("hawkes_bay", "panel", 0.3),
    Case("hawkes_bay", "panel", 0),
    Case("suffolk", "panel", 0),
]


def settings_for(case: Case, seed: int, scratch: Path) -> dict[str, Any]:
    """They name a copy of the region's sites, which is written in ``scratch``."""
    rng, sites = np.random.default_rng(seed), pd.read_csv(DATA / case.region / "sites.csv")
    settings = {"model.staffing": case.staffing, "sites.file": str(scratch / f"{seed}.csv")}
    if case.spread:
        shares = rng.uniform(1 - case.spread, 1 + case.spread, len(sites))
        sites["cost"] = (_SITE_DOLLARS * shares).round(2)
        settings["model.gp_weight"] = _GP_DOLLARS
    if case.staffing == "today" and "existing" not in set(sites["status"]):
        sites.loc[rng.choice(len(sites), _CLINICS_TODAY, replace=False), "status"] = "existing"
    sites.to_csv(settings["sites.file"], index=False)
    return settings | ({"model.max_changes": case.max_changes} if case.max_changes else {})


def gaps() -> None:
    def rows(scratch: Path) -> Iterator[list[str]]:
        for seed, case in enumerate(CASES):
            question = [str(DATA / case.region), settings_for(case, seed, scratch), _LIMIT_S]
            rule = case.staffing + f", {case.max_changes} changes" * bool(case.max_changes)
            proven, plans, mean, worst, seconds = printed_by(ROOT, _CERTIFY, question)
            yield [
                *(case.region, rule, f"±{case.spread:.0%}" if case.spread else "Equal"),
                *(f"{proven:,} of {plans:,}", f"{mean:.2%}", f"{worst:.2%}", f"{seconds:.0f}"),
            ]

    headings = ["Region", "Staffing", "Site costs", "Proven", "Mean gap", "Worst gap", "Seconds"]
    with tempfile.TemporaryDirectory() as scratch:
        table(f"`run --certify --time-limit {_LIMIT_S}`", headings, rows(Path(scratch)))


def uflp_scenario(path: Path) -> gaplan.Scenario:
    """An uncapacitated facility location instance, in OR-Library's layout."""
    text = path.read_bytes()
    words = (lzma.decompress(text) if path.suffix == ".xz" else text).split()
    sites, zones = int(words[0]), int(words[1])
    costs = np.array(words[3 : 2 + 2 * sites : 2], dtype=float)
    travel = np.array(words[2 + 2 * sites :], dtype=float).reshape(zones, -1)[:, 1:]
    return gaplan.build(
        pd.DataFrame({"id": range(zones), "population": 1}),
        pd.DataFrame({"id": range(sites), "cost": costs}),
        travel,
        {"model.staffing": "none", "travel.origins": "zones"},
    )


def uflp() -> None:
    def rows() -> Iterator[list[object]]:
        for one in pd.read_csv(DATA / "uflp" / "optima.csv").itertuples():
            scenario = uflp_scenario(DATA / "uflp" / one.file)
            result, seconds = timed(gaplan.run, scenario, certify=True, time_limit=_UFLP_S)
            front = result.front
            least = (front["cost"] + front["mean_travel"] * one.customers).min()
            yield [
                one.file.split(".")[0],
                f"{one.value:,.2f}",
                f"{least:,.2f}",
                f"{front['proven'].sum():,} of {len(front):,}",
                f"{(1 - front['bound'] / front['mean_travel']).max():.2%}",
                f"{seconds:.0f}",
            ]

    headings = ["Instance", "Published optimum", "Best on the front", "Proven", "Worst gap"]
    table(f"Facility location instances, {_UFLP_S} s each", [*headings, "Seconds"], rows())
