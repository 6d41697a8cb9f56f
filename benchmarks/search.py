"""The search, beside other genetic algorithms and beside proven fronts."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import gaplan
from benchmarks import peers
from benchmarks.harness import DATA, against, isolated, table, timed
from benchmarks.regions import region
from gaplan.model.arrays import Floats
from gaplan.search.loop import search
from gaplan.search.params import SearchParams

Rows = Iterator[list[object]]
_VARIANTS: dict[str, dict[str, Any]] = {
    "gaplan": {},
    "gaplan, GA alone": {"local_search": False, "generations": 200},
    "gaplan, local search alone": {"crossover": 0, "mutation": 0},
    "gaplan, `paper` method": {"method": "paper"},
}
_PEERS = {"Plain DEAP loop": peers.plain_deap, "pymoo NSGA-II": peers.pymoo_nsga2}


def _exact(name: str) -> Floats:
    return pd.read_csv(DATA / name / "exact_front.csv")[["cost", "mean_travel"]].to_numpy()


def _points(result: gaplan.FrontResult) -> Floats:
    return result.front[["cost", "mean_travel"]].to_numpy()


def _one(name: str) -> list[tuple[Floats, float]]:
    """Reading the files is not timed. Building gaplan's indexes is."""
    runs = []
    for seed in range(5 if name == "gaplan" else 1):
        problem = gaplan.load(DATA / "northland").problem
        if name in _PEERS:
            runs.append(timed(_PEERS[name], problem.populated, seed))
        else:
            outcome, seconds = timed(search, problem, SearchParams(seed=seed, **_VARIANTS[name]))
            runs.append(
                (np.array([(plan.cost, plan.mean_travel) for plan in outcome.plans]), seconds)
            )
    return runs


def speed() -> None:
    def rows() -> Rows:
        exact, ours = _exact("northland"), 0.0
        for name in (*_VARIANTS, *_PEERS):
            runs, memory = isolated(_one, name)
            seconds, scores = (
                statistics.median(s for _, s in runs),
                [against(front, exact) for front, _ in runs],
            )
            ours = ours or seconds
            found, worst = min(n for n, _ in scores), max(miss for _, miss in scores)
            yield [
                name,
                f"{seconds:.2f}",
                f"{seconds / ours:.1f}",
                f"{found} of {len(exact)}",
                f"{worst:.2%}",
                f"{memory:.0f}",
            ]

    table(
        "Search on northland",
        ["Method", "Seconds", "Times gaplan's", "Exact points", "Worst miss", "MB"],
        rows(),
    )


def quality() -> None:
    def row(label: str, scenario: gaplan.Scenario, exact: Floats, seeds: int) -> list[object]:
        scores = [
            against(_points(gaplan.run(scenario, seed=seed, jobs=1)), exact)
            for seed in range(seeds)
        ]
        found = [n / len(exact) for n, _ in scores]
        return [
            label,
            len(exact),
            seeds,
            f"{np.mean(found):.1%}",
            f"{min(found):.1%}",
            f"{max(miss for _, miss in scores):.3%}",
        ]

    def rows() -> Rows:
        for name in ("northland", "hawkes_bay"):
            yield row(name, gaplan.load(DATA / name), _exact(name), 10)
        for name, ratio, weight in (
            ("northland", 1250, 5),
            ("northland", 2750, 3),
            ("hawkes_bay", 1250, 3),
            ("hawkes_bay", 2250, 5),
            ("generated", 1500, 4),
        ):
            settings = {"model": {"target_ratio": ratio, "clinic_weight": weight}}
            scenario = (
                region(1500, 70, settings, seed=7)
                if name == "generated"
                else gaplan.load(DATA / name, settings)
            )
            yield row(
                f"{name}, ratio {ratio}, weight {weight}",
                scenario,
                _points(gaplan.exact.front(scenario, jobs=1)),
                5,
            )

    table(
        "Share of the exact front found",
        ["Region", "Exact points", "Seeds", "Mean found", "Least found", "Worst miss"],
        rows(),
    )


def sweep() -> None:
    def command(jobs: int) -> float:
        with tempfile.TemporaryDirectory() as out:
            arguments = [
                "sweep",
                str(DATA / "northland"),
                "--jobs",
                str(jobs),
                "--out",
                out,
                "--no-plots",
                "--quiet",
            ]
            return timed(subprocess.run, [sys.executable, "-m", "gaplan", *arguments], check=True)[
                1
            ]

    one, two, peer = command(1), command(2), isolated(_one, "Plain DEAP loop")[0][0][1]
    rows = [
        ["15 scenarios, one job", one],
        ["15 scenarios, two jobs", two],
        ["One run of the plain DEAP loop", peer],
    ]
    table(
        "The default sweep of northland",
        ["Work", "Seconds", "Times two jobs'"],
        ([n, f"{s:.1f}", f"{s / two:.2f}"] for n, s in rows),
    )
