"""The exact models, beside published optima, other solvers and the textbook model."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import pandas as pd

import gaplan
from benchmarks.harness import DATA, against, isolated, table, timed
from benchmarks.median_peers import MEDIAN_SOLVERS
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.budget import within_budget
from gaplan.support.clock import Clock

Rows = Iterator[list[object]]
_TEXTBOOK_S = 120
_PEER_S = 90


def or_library() -> None:
    optima = pd.read_csv(DATA / "orlib" / "optima.csv")

    def rows() -> Rows:
        for model in ("p_median", "p_center"):
            # The published value is the radius, so the pick among its optima is cut short here.
            with mock.patch("gaplan.exact.models.covering.model._TIE_BREAK_S", 0.1):
                runs = [
                    timed(getattr(gaplan.exact, model), DATA / "orlib" / f"{name}.txt")
                    for name in optima["instance"]
                ]
            right = [
                s.status == "optimal" and s.objective == value
                for (s, _), value in zip(runs, optima[model], strict=True)
            ]
            seconds = [s for _, s in runs]
            yield [
                model.replace("_", "-"),
                f"{sum(right)} of {len(right)}",
                f"{sum(seconds):.1f}",
                f"{max(seconds):.1f}",
            ]

    table(
        "OR-Library",
        ["Model", "Proven at the published value", "Seconds in all", "Slowest"],
        rows(),
    )


def capacitated() -> None:
    path = DATA / "orlib" / "pmedcap1.txt"
    published = [
        int(line.split()[1]) for line in path.read_text().splitlines() if len(line.split()) == 2
    ]

    def rows() -> Rows:
        for number, value in enumerate(published, 1):
            solution, seconds = timed(
                gaplan.exact.p_median, path, settings={"exact.instance": number}, time_limit=60
            )
            yield [
                number,
                value,
                f"{solution.objective:g}",
                f"{solution.gap:.2%}",
                f"{seconds:.1f}",
            ]

    table(
        "Capacitated OR-Library instances, 60 s each",
        ["Instance", "Published", "Found", "Gap", "Seconds"],
        rows(),
    )


def _median(path: Path, p: int, peer: str | None) -> tuple[float | None, float]:
    """Each side starts from a matrix in memory, with its imports done."""
    scenario, solve = gaplan.load(path), gaplan.exact.p_median
    if peer is None:
        solution, seconds = timed(solve, scenario, p)
        return solution.objective, seconds
    solver = MEDIAN_SOLVERS[peer]()
    return timed(solver, scenario.matrix().to_numpy(), scenario.problem.people, p, _PEER_S)


def spopt() -> None:
    optima = pd.read_csv(DATA / "orlib" / "optima.csv").head(20)
    cases = [(DATA / "orlib" / f"{row.instance}.txt", int(row.p)) for row in optima.itertuples()]

    def rows() -> Rows:
        ratios: dict[str, list[float]] = {peer: [] for peer in MEDIAN_SOLVERS}
        for path, p in [*cases, (DATA / "northland", 15)]:
            (value, ours), memory = isolated(_median, path, p, None)
            row: list[object] = [path.stem, f"{ours:.3f}", f"{memory:.0f}"]
            for peer, ratio in ratios.items():
                (other, theirs), memory = isolated(_median, path, p, peer)
                if other is not None and abs(value - other) > 1e-6 * value:
                    raise RuntimeError(f"{path.stem}: gaplan has {value} and {peer} {other}")
                over = "over " * (other is None)
                ratio.append(theirs / ours)
                row += [f"{over}{theirs:.2f}", f"{over}{ratio[-1]:.1f}", f"{memory:.0f}"]
            yield row
        means = (f"{statistics.geometric_mean(ratio):.1f}" for ratio in ratios.values())
        yield ["Geometric mean", "", "", *(cell for mean in means for cell in ("", mean, ""))]

    table(
        f"p-median beside {' and '.join(MEDIAN_SOLVERS)}",
        [
            *("Instance", "gaplan (s)", "MB"),
            *(cell for peer in MEDIAN_SOLVERS for cell in (f"{peer} (s)", "Ratio", "MB")),
        ],
        rows(),
    )


def certify() -> None:
    def rows() -> Rows:
        for name in ("northland", "hawkes_bay"):
            exact = pd.read_csv(DATA / name / "exact_front.csv")[["cost", "mean_travel"]].to_numpy()
            result, seconds = timed(gaplan.run, DATA / name, certify=True, jobs=2)
            found, _ = against(result.front[["cost", "mean_travel"]].to_numpy(), exact)
            yield [
                name,
                f"{found} of {len(exact)}",
                f"{result.front['proven'].sum()} of {len(result.front)}",
                result.summary["proven"],
                f"{seconds:.1f}",
            ]

    table(
        "`run --certify` on two cores",
        ["Region", "Published points", "Proven", "Complete", "Seconds"],
        rows(),
    )


def textbook() -> None:
    """gaplan's time is for the whole front, and the textbook model's for one budget of it."""

    def rows() -> Rows:
        scenario = gaplan.load(DATA / "northland")
        problem = scenario.problem.populated
        result, ours = timed(gaplan.run, scenario, certify=True, jobs=1)
        if not result.summary["proven"]:
            raise RuntimeError("the front was not proven")
        for budget in (110, 160, 210):
            plain, seconds = timed(
                within_budget, problem, budget, Solver(Clock(_TEXTBOOK_S), plain=True), Incumbent()
            )
            over = "" if plain.within() else "over "
            yield [budget, f"{ours:.1f}", f"{over}{seconds:.0f}", f"{over}{seconds / ours:.0f}"]

    table(
        "One budget of northland",
        ["Budget", "gaplan, all budgets (s)", "Textbook model (s)", "Ratio"],
        rows(),
    )


def large_medians() -> None:
    optima = pd.read_csv(DATA / "tsplib" / "optima.csv").set_index(["instance", "p"])["value"]

    def rows() -> Rows:
        for name, p, gap in (
            ("rl1304", 5, 0),
            ("rl1304", 50, 0),
            ("rl1304", 100, 0),
            ("pcb3038", 10, 0.002),
            ("pcb3038", 100, 0.002),
        ):
            solution, seconds = timed(
                gaplan.exact.p_median,
                DATA / "tsplib" / f"{name}.tsp",
                p,
                settings={"exact.gap": gap},
                time_limit=300,
            )
            best = optima[name, p]
            yield [
                name,
                p,
                solution.status,
                f"{solution.objective / best - 1:.3%}",
                f"{1 - solution.bound / best:.3%}",
                f"{seconds:.1f}",
            ]

    table(
        "Large p-medians",
        ["Instance", "p", "Status", "Plan above the optimum", "Bound below it", "Seconds"],
        rows(),
    )
