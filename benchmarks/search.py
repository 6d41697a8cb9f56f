"""The search, beside other genetic algorithms and beside proven fronts."""

from __future__ import annotations

import compileall
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gaplan
from benchmarks.harness import DATA, against, isolated, table, timed
from benchmarks.regions import region
from gaplan.search.loop import search
from gaplan.search.params import SearchParams
from gaplan.support.arrays import Floats

Rows = Iterator[list[object]]
_VARIANTS: dict[str, dict[str, Any]] = {
    "gaplan": {},
    "gaplan, GA alone": {"local_search": False, "generations": 200},
    "gaplan, local search alone": {"crossover": 0, "mutation": 0},
    "gaplan, `paper` method": {"method": "paper"},
}
_PEERS = {"Plain DEAP loop": "plain_deap", "pymoo NSGA-II": "pymoo_nsga2"}
_ROUNDS = 5  # in which the rivals take turns, since a machine's speed drifts


def _exact(name: str) -> Floats:
    return pd.read_csv(DATA / name / "exact_front.csv")[["cost", "mean_travel"]].to_numpy()


def _points(result: gaplan.FrontResult) -> Floats:
    return result.front[["cost", "mean_travel"]].to_numpy()


def _one(name: str, seed: int) -> tuple[Floats, float]:
    """Imports and reading the files are not timed. Building gaplan's indexes is."""
    problem = gaplan.load(DATA / "northland").problem
    if name in _PEERS:
        from benchmarks import peers

        return timed(getattr(peers, _PEERS[name]), problem.populated, seed)
    outcome, seconds = timed(search, problem, SearchParams(seed=seed, **_VARIANTS[name]))
    return np.array([(plan.cost, plan.mean_travel) for plan in outcome.plans]), seconds


def _ratios(slower: Sequence[float], faster: Sequence[float], digits: int) -> str:
    """The ratio of the medians, and the range of the rounds' own."""
    each = np.divide(slower, faster)
    middle = statistics.median(slower) / statistics.median(faster)
    spread = f" ({each.min():.{digits}f} to {each.max():.{digits}f})" if np.ptp(each) else ""
    return f"{middle:.{digits}f}{spread}"


def speed() -> None:
    names = ["gaplan", *_PEERS, *list(_VARIANTS)[1:]]
    rounds = [[isolated(_one, name, seed) for name in names] for seed in range(_ROUNDS)]

    def rows() -> Rows:
        exact, ours = _exact("northland"), [runs[0][0][1] for runs in rounds]
        for name, runs in zip(names, zip(*rounds, strict=True), strict=True):
            seconds = [run[1] for run, _ in runs]
            found, misses = zip(*(against(run[0], exact) for run, _ in runs), strict=True)
            yield [
                name,
                f"{statistics.median(seconds):.2f}",
                _ratios(seconds, ours, 1),
                " to ".join(map(str, sorted({min(found), max(found)}))),
                f"{max(misses):.2%}" if max(misses) < np.inf else "none as cheap",
                f"{max(memory for _, memory in runs):.0f}",
            ]

    table(
        "Search on northland",
        ["Method", "Seconds", "Times gaplan's", "Exact points, of 77", "Worst miss", "MB"],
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


def _sweep(jobs: int, *flags: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "gaplan", "sweep", str(DATA / "northland"), "--quiet"]
        command += ["--jobs", str(jobs), "--out", out, *flags]
        return timed(subprocess.run, command, check=True)[1]


def sweep() -> None:
    compileall.compile_dir(Path(gaplan.__file__).parent, quiet=1)  # as pip does on installing
    works = {
        "Two jobs": lambda: _sweep(2, "--no-plots"),
        "One job": lambda: _sweep(1, "--no-plots"),
        "One run of the plain DEAP loop": lambda: isolated(_one, "Plain DEAP loop", 0)[0][1],
        "Two jobs, with figures and report": lambda: _sweep(2),
        "One job, with figures and report": lambda: _sweep(1),
    }
    times = np.array([[work() for work in works.values()] for _ in range(_ROUNDS)]).T
    table(
        "The default sweep of northland",
        ["Work", "Seconds", "Times two jobs'"],
        (
            [name, f"{statistics.median(seconds):.1f}", _ratios(seconds, times[0], 2)]
            for name, seconds in zip(works, times, strict=True)
        ),
    )
