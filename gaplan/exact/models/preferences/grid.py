"""The eight scenarios of Güneş et al. (2014), over a grid of centres and physicians."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError, InputError
from gaplan.exact.call import HARD_MODEL_S, ModelCall, Progress, model_call
from gaplan.exact.incumbent import Incumbent, verdict
from gaplan.exact.milp.adapter import FAILED, Solver
from gaplan.exact.models.preferences.api import (
    check_terms,
    read_terms,
    setting,
    solution_of,
    table_5,
    why_impossible,
)
from gaplan.exact.models.preferences.model import Terms, best_preferred
from gaplan.inputs.loader import Changes, Source
from gaplan.model.problem import Problem
from gaplan.results.kinds import Solution
from gaplan.support.arrays import EPSILON
from gaplan.support.parallel import as_finished, resolve_jobs, worth_processes

_GRID_GAP = 0.001
_NO_TIME = "No plan was found in the time allowed."
_PAPER_PANEL = 50_489 / 17  # its middle number of physicians


def preferences_grid(
    scenario: Source,
    p: Sequence[int] | None = None,
    gps: Sequence[int] | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The tables ``scenarios`` (the paper's Tables 5 to 10) and ``efficient`` (its Table 11).

    The scenario's own settings are the base case, and the others are scaled from them as the
    paper's are. Unless ``exact.gap`` is set, each cell is solved to 0.1%, in a minute at most.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The numbers of centres. By default, three around ``exact.p``.
        gps: The numbers of physicians. By default, three around ``preferences.gps``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.
        jobs: The cores to use. By default all, up to eight.
        progress: Called with the name of a stage, the work done and the total.

    Returns:
        The base case's plan, with the grid's tables.
    """
    if min([*(p or [1]), *(gps or [1])]) < 1:
        raise InputError("The grid's numbers of centres and of physicians must be 1 or more.")
    middle = {
        "exact.p": p and sorted(p)[len(p) // 2],
        "preferences.gps": gps and sorted(gps)[len(gps) // 2],
    }
    with model_call(
        "preferences",
        scenario,
        settings,
        time_limit,
        {key: value or None for key, value in middle.items()},
    ) as call:
        if "gap" not in call.scenario.settings.exact.model_fields_set:
            call.solver = replace(call.solver, gap=_GRID_GAP)
        problem, base = read_terms(call)
        centres = sorted(set(p or (max(1, round(base.p * share)) for share in (2 / 3, 1, 4 / 3))))
        physicians = sorted(
            set(gps or (max(1, round(base.gps * share / 17)) for share in (15, 17, 19)))
        )
        cells = [
            (name, replace(terms, p=size, gps=staff))
            for size in centres
            for staff in physicians
            for name, terms in _scenarios(call, problem, base)
        ]
        workers = worth_processes(resolve_jobs(jobs), call.solver.clock)
        each_s = min(HARD_MODEL_S, call.solver.clock.left * min(1, 2 * workers / len(cells)))
        tasks = [
            (at, problem.populated, terms, call.solver, each_s)
            for at, (_, terms) in enumerate(cells)
        ]
        solved: dict[int, tuple[Incumbent, Incumbent, str]] = {}
        for at, main, travel, reason, setbacks in as_finished(
            _solve, tasks, workers, call.solver.clock
        ):
            call.solver.setbacks.update(setbacks)
            solved[at] = main, travel, reason
            if progress:
                progress("Solving the scenarios", len(solved), len(cells))
        solved = dict(sorted(solved.items()))
        feasible = [at for at, (main, _, _) in solved.items() if main.sites is not None]
        if not feasible and solved and all(main.impossible for main, _, _ in solved.values()):
            raise InfeasibleError(
                f"No cell of the grid is feasible. The first: {next(iter(solved.values()))[2]}"
            )
        if not feasible:
            raise call.no_plan()
        table = _ranked(
            pd.DataFrame(
                [_row(problem.populated, *cells[at], outcome) for at, outcome in solved.items()]
            )
        )
        shown = min(
            feasible,
            key=lambda at: (
                abs(cells[at][1].p - base.p),
                abs(cells[at][1].gps - base.gps),
                cells[at][1].objective != base.objective,
            ),
        )
        solution = solution_of(call, problem, cells[shown][1], *solved[shown][:2])
        tables = {**solution.tables, "scenarios": table, "efficient": _table_11(table)}
        return replace(
            solution, summary={**solution.summary, "scenario": cells[shown][0]}, tables=tables
        )


def _scenarios(call: ModelCall, problem: Problem, base: Terms) -> Iterator[tuple[str, Terms]]:
    """Yield the scenarios of Güneş et al.'s Table 4; Physician and All have two least panels."""
    options, scale = (
        call.scenario.settings.preferences,
        problem.population / base.gps / _PAPER_PANEL,
    )
    base = replace(
        base,
        min_panel=round(2000 * scale) if setting(call, "min_panel") is None else base.min_panel,
        max_panel=setting(call, "max_panel") or np.ceil(4000 * scale),
        nearest=False,
    )
    panels = options.physician_min_panel or sorted({1.25 * base.min_panel, 1.5 * base.min_panel})
    together = np.maximum(
        base.min_gps, options.physician_min_gps or (setting(call, "min_gps") or 1) + 1
    )
    physician = [replace(base, min_panel=panel, min_gps=together) for panel in panels]
    patient: dict[str, Any] = {
        "radius": options.patient_radius or base.radius * 2 / 3,
        "nearest": True,
    }
    families = {
        "Base": [base],
        "Physician": physician,
        "Patient": [replace(base, **patient)],
        "All": [replace(terms, **patient) for terms in physician],
    }
    for family, variants in families.items():
        for objective in ("coverage", "participation"):
            for terms in variants:
                yield f"{family}-{objective[0].upper()}", replace(terms, objective=objective)


def _solve(
    at: int, problem: Problem, terms: Terms, solver: Solver, limit_s: float
) -> tuple[int, Incumbent, Incumbent, str, dict[str, str]]:
    try:
        check_terms(problem, terms)
    except InfeasibleError as error:
        return at, Incumbent(bound=np.inf), Incumbent(), str(error).replace("\n", " "), {}
    if solver.clock.expired:
        return at, Incumbent(), Incumbent(), _NO_TIME, {}
    main, travel = best_preferred(problem, terms, solver.portion(1, limit_s))
    reason = why_impossible(terms) if main.impossible else solver.setbacks.get(FAILED, _NO_TIME)
    return at, main, travel, reason if main.sites is None else "", solver.setbacks


def _row(
    problem: Problem, name: str, terms: Terms, outcome: tuple[Incumbent, Incumbent, str]
) -> dict[str, Any]:
    main, travel, reason = outcome
    row = {
        "p": terms.p,
        "gps": terms.gps,
        "scenario": name,
        "min_panel": float(terms.min_panel),
        "radius": terms.radius,
    }
    if main.sites is None:
        return row | {
            "status": "infeasible" if main.impossible else "no plan",
            "sites": "",
            "reason": reason,
        }
    second = verdict(travel)["gap"] if terms.objective == "coverage" else np.nan
    sites = "; ".join(problem.site_ids(main.sites))
    return (
        row
        | verdict(main, -1)
        | {"travel_gap": second}
        | table_5(problem, terms, main)
        | {"sites": sites, "reason": ""}
    )


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Rank the non-dominated scenarios in each grid cell by travel, and mark the best cover."""
    table["rank"], table["most_coverage"] = pd.Series(dtype="Int64"), False
    for _, cell in table.dropna(subset="mean_travel").groupby(["p", "gps"]):
        points = cell[["mean_travel", "panel_std"]].to_numpy()
        ahead = points[:, None] - points  # of the column's scenario over the row's
        best = cell[~((ahead > -EPSILON).all(axis=2) & (ahead > EPSILON).any(axis=2)).any(axis=1)]
        table.loc[best.index, "rank"] = (
            best["mean_travel"].round(8).rank(method="dense").astype(int)
        )
        table.loc[best.index, "most_coverage"] = (
            best["coverage_percent"] > best["coverage_percent"].max() - EPSILON
        )
    last = ["rank", "most_coverage", "sites", "reason"]
    return table[[*table.columns.drop(last), *last]]


def _table_11(table: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each scenario's ranks by grid cell, with * for most coverage, x for infeasible."""
    rows = []
    for (p, gps), cell in table.groupby(["p", "gps"]):
        row: dict[Any, Any] = {"p": p, "gps": gps}
        for name, variants in cell.groupby("scenario", sort=False):
            best = variants.dropna(subset="rank").sort_values("rank")
            marks = dict.fromkeys(
                f"{rank}{'*' * most}"
                for rank, most in zip(best["rank"], best["most_coverage"], strict=True)
            )
            row[name] = "x" if (variants["status"] == "infeasible").all() else ", ".join(marks)
        rows.append(row)
    return pd.DataFrame(rows).fillna("")
