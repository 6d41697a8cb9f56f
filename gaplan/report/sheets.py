"""A result's tables as people read them, for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gaplan.model.measures import BAND_LABELS
from gaplan.report.advice import readable_options
from gaplan.report.phrases import currency
from gaplan.results.base import Result
from gaplan.results.comparison import before_and_after
from gaplan.results.kinds import FrontResult
from gaplan.support.words import number

_BANDS = {f"people_{label.replace('-', '_').replace('+', '_up')}": label for label in BAND_LABELS}
_HEADINGS = {
    "mean_travel": "Mean travel (@)",
    "mean_travel_today": "Today (@)",
    "q75": "75% within (@)",
    "q95": "95% within (@)",
    "max_travel": "Longest (@)",
    "gain": "Gain (@)",
    "above_best": "Above best (@)",
    "extra_mean_travel": "Adds to mean (@)",
    "extra_per_patient": "Adds per patient (@)",
    "worst_extra": "Adds at worst (@)",
    "travel_today": "Today (@)",
    "travel": "Travel (@)",
    "band": "Travel (@)",
    "day_per_person": "Day per person (@)",
    "night_per_person": "Night per person (@)",
    "day_std": "Day std dev (@)",
    "night_std": "Night std dev (@)",
    "gps": "GPs",
    "p": "p",
    "p_night": "At night",
    "patients_per_gp": "Patients per GP",
    "gps_per_1000": "GPs in reach per 1,000",
    "percent_difference": "Difference (%)",
    "coverage_percent": "Coverage (%)",
    "participation_percent": "Participation (%)",
    "panel_std": "Panel std dev",
    "picked_share": "In compared plans",
    "min_share": "Least share",
    "pick": "",
    "worst_loss": "Worst loss (@)",
    "gps_today": "GPs today",
    "extra_gps": "Extra GPs",
    "patients_per_gp_before": "Patients per GP before",
    "one_off_cost": "One-off cost",
    **{name: f"{label} @" for name, label in _BANDS.items()},
}
_WHOLE = {
    *(
        "people",
        "patients",
        "patients_per_gp",
        "better_off",
        "worse_off",
        "people_affected",
        "people_stranded",
        "night_patients",
        "patients_today",
        "patients_per_gp_before",
        "displaced",
        "capacity",
        "unmet_demand",
        "beyond_capacity",
        "uncovered",
    ),
    *(
        "day",
        "night",
        "difference",
        "fares",
        "leases",
        "total",
        "deviation",
        "panel_range",
        "panel_std",
        *_BANDS,
    ),
}
_SHARES = {"share": 1, "min_share": 1, "picked_share": 0, "gap": 3, "utilisation": 0}


@dataclass(frozen=True)
class Sheet:
    """``main`` marks the few that the terminal shows, and ``lead`` those that head the page."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    main: bool
    lead: bool


_Raw = tuple[str, pd.DataFrame, str, bool]
"""A title, a table, the columns to show of it (all if blank), and whether it is a main one."""


def sheets(result: Result) -> list[Sheet]:
    made: list[Sheet] = []
    for title, table, wanted, main in _SHEETS[result.kind](result):
        if "name" in table and "site" in table:
            table = table.assign(site=table["name"].where(table["name"] != "", table["site"])).drop(
                columns="name"
            )
        names = (
            [name for name in wanted.split("|") if name in table] if wanted else list(table.columns)
        )
        table = table[[name for name in names if _informative(table[name], name)]]
        if len(table):
            headings = [_heading(name, result) for name in table.columns]
            columns = [[_cell(name, value) for value in table[name]] for name in table.columns]
            numeric = [column.dtype.kind in "iuf" for _, column in table.items()]
            made.append(
                Sheet(
                    title,
                    headings,
                    [list(row) for row in zip(*columns, strict=True)],
                    numeric,
                    main,
                    main
                    and result.kind == "front"
                    and "recommended" in result.summary
                    and not made,
                )
            )
    return made


def _informative(column: pd.Series[Any], name: str) -> bool:
    blank = column.isna() | (column.astype(str) == "")
    return not (
        blank.all() or (name in ("gps", "people_stranded", "gap") and not column.fillna(0).any())
    )


def _heading(name: str, result: Result) -> str:
    if name in ("cost", "one_off_cost") and currency(result):
        return f"{_HEADINGS.get(name, 'Cost')} ({currency(result)})"
    if name in _HEADINGS:
        return _HEADINGS[name].replace("@", result.region.unit)
    text = name.rpartition(".")[2].replace("_", " ")
    return text[:1].upper() + text[1:]


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else ""
    if name in _SHARES:
        return f"{value:.{_SHARES[name]}%}"
    if name in _WHOLE or (name.endswith("cost") and value >= 10_000):
        return f"{round(value):,}"
    return (
        f"{value:z,.2f}"
        if "(" in _HEADINGS.get(name, name) or name == "gini"
        else f"{value:,.10g}"
        if "." in name
        else number(value)
    )


def _front(result: FrontResult) -> Iterator[_Raw]:
    tables, picks = result.tables, result.summary["picks"]
    table = tables.get("comparison")
    if table is None:
        table = result._every_plan.loc[list(picks.values())].assign(pick=list(picks))
    advised = "recommended" in picks
    yield (
        "The main choices" if advised else "Plans along the front",
        table[~table["pick"].isin(["knee"] * advised)],
        "pick|plan|cost|mean_travel|clinics|gps|opened|closed|better_off|worse_off|displaced",
        True,
    )
    if advised:
        chosen = result.summary["chosen"]
        yield from _before_and_after(
            result, before_and_after(result.region, result._plan(chosen)[1]), f"plan {chosen}"
        )
        options, harm = readable_options(result), "better_off|worse_off|worst_loss|displaced"
        doubt = "" if options["proven"].all() else "|proven"
        best = options[options["rank"] == 1]
        yield (
            "The best option of each kind",
            best,
            f"option|plan|mean_travel|cost|{harm}{doubt}",
            True,
        )
        yield (
            "Every option, with its runners-up",
            options,
            f"option|rank|plan|opens|closes|mean_travel|cost|{harm}{doubt}",
            False,
        )
    if "comparison" in tables:
        yield (
            "People by travel, today and in those plans",
            table,
            "|".join(["pick", *_BANDS]),
            False,
        )


def _before_and_after(
    result: Result, table: pd.DataFrame | None = None, plan: str = "the plan"
) -> Iterator[_Raw]:
    table = result.tables.get("comparison_clinics") if table is None else table
    if table is not None:
        moved = np.abs(
            table[["gps", "patients"]].to_numpy()
            - table[["gps_today", "patients_today"]].to_numpy()
        )
        table = table[(table["change"] != "kept") | (moved >= [0.005, 0.5]).any(axis=1)]
        main = (
            result.summary["settings"]["model"]["staffing"] == "today"
            or result.kind == "assessment"
        )
        yield (
            f"The clinics that {plan} changes",
            table,
            "site|change|gps_today|gps|patients_today|patients",
            main,
        )


def _clinics(result: Result, extra: str = "") -> _Raw:
    return (
        "Clinics",
        result.tables["clinics"],
        f"site|gps|extra_gps|patients|patients_per_gp|utilisation|unmet_demand|mean_travel|{extra}",
        True,
    )


def _assessment(result: Result) -> Iterator[_Raw]:
    clinics = result.tables["clinics"]
    if "extra_gps" in clinics:
        rows = clinics[clinics["extra_gps"] > 0].sort_values(
            "extra_gps", ascending=False, kind="stable"
        )
        rows = rows.assign(
            patients_per_gp_before=rows["patients"]
            / (rows["gps"] - rows["extra_gps"]).replace(0, np.nan)
        )
        yield (
            "Where the extra GPs go",
            rows,
            "site|extra_gps|gps|patients|patients_per_gp_before|patients_per_gp",
            True,
        )
    yield from _before_and_after(result)
    yield _clinics(result, "q75|q95")
    yield "People by travel", result.tables["bands"], "", True
    if "equity" in result.tables:
        yield (
            "Equity",
            result.tables["equity"],
            "group|value|people|mean_travel|q95|gini|gps_per_1000",
            True,
        )


def _solution(result: Result) -> Iterator[_Raw]:
    summary, tables = result.summary, result.tables
    if summary["model"] == "homecare":
        yield from _homecare(result)
        return
    if "scenarios" not in tables and "grid" not in tables:
        yield _clinics(result, "uncovered|deviation|open_at_night|night_patients")
        yield from _before_and_after(result)
    if "approaches" in tables:
        table = tables["approaches"].rename(columns={"objective": "total"})
        title = (
            f"Total travel (person-{result.region.unit}) with {summary['p']} by day and "
            f"{summary['p_night']} at night"
        )
        yield title, table, "approach|day|night|total|difference|percent_difference|status", True
        yield (
            "Travel per person",
            table,
            "approach|day_per_person|night_per_person|day_std|night_std",
            False,
        )
    if "grid" in tables:
        grid = tables["grid"].rename(columns={"objective": "total"})
        if "percent_difference" in grid:
            wide = grid.pivot(
                index=["p", "p_night"], columns="approach", values="percent_difference"
            )
            wide = wide[
                [name for name in grid["approach"].unique() if name != "independent"]
            ].add_suffix(" (+%)")
            totals = grid[grid["approach"] == "independent"].set_index(["p", "p_night"])["total"]
            yield (
                "The independent total, and how far each approach is above it",
                wide.join(totals)[["total", *wide]].reset_index(),
                "",
                True,
            )
        yield (
            "The whole grid",
            grid,
            "p|p_night|approach|day|night|total|difference|status",
            "percent_difference" not in grid,
        )
    measures = "coverage_percent|participation_percent|mean_travel|max_travel|panel_range|panel_std"
    if "scenarios" in tables:
        yield (
            "Efficient scenarios, from least travel to evenest panels (* covers most, x is "
            "infeasible)",
            tables["efficient"],
            "",
            True,
        )
        yield (
            "Every scenario",
            tables["scenarios"],
            f"p|gps|scenario|min_panel|{measures}|gap|reason",
            False,
        )
    elif summary["model"] == "preferences":
        yield (
            "Measures",
            pd.DataFrame([{key: summary[key] for key in measures.split("|")}]),
            "",
            True,
        )
    if "terms" in summary:
        yield (
            "The parts of the score",
            pd.DataFrame(
                {"part": list(summary["terms"]), "score": list(summary["terms"].values())}
            ),
            "",
            True,
        )


def _homecare(result: Result) -> Iterator[_Raw]:
    costs, staff = result.tables["costs"], result.tables["staff"]
    labels = dict(zip(result.region.sites["id"], result.region.labels, strict=True))
    titles = {
        "leases": "Yearly cost by number of offices",
        "greenfield": "Greenfield, with no leases",
        "closure": f"With {', '.join(labels[site] for site in result.summary['closed'])} closed",
    }
    for case, rows in costs.groupby("case", sort=False):
        title = titles[str(case)]
        yield title, rows, "offices|fares|leases|total|gap|reason", case != "greenfield"
        entry = result.tables["entry"].query("case == @case")
        yield f"{title}: order of entry", entry, "site|enters_at|open_with", case != "closure"
    for kind, rows in staff[staff["case"] == "leases"].groupby("type", sort=False):
        wide = rows.pivot(index="site", columns="offices", values="staff").reindex(
            rows["site"].unique()
        )
        wide = wide.rename(index=labels, columns=str).reset_index()
        yield f"{kind}: staff per office, by number of offices", wide, "", True


def _sweep(result: Result) -> Iterator[_Raw]:
    tables, keys = result.tables, "|".join(result.summary["vary"])
    if "at_travel" in tables:
        title = (
            (
                f"The cheapest plan within a mean travel of {number(result.summary['travel'])} "
                f"{result.region.unit}"
            )
            if result.summary["travel"] is not None
            else "The recommended plans"
        )
        yield (
            title,
            tables["at_travel"],
            f"{keys}|cost|mean_travel|clinics|gps|opened|closed|displaced|reason",
            True,
        )
        yield (
            "People by travel in those plans",
            tables["at_travel"],
            "|".join([keys, *_BANDS]),
            False,
        )
    else:
        yield (
            "Results",
            tables["sweep"],
            f"{keys}|objective|day|night|mean_travel|clinics|gps|status|reason",
            True,
        )
    used = tables["sites"][tables["sites"]["plans"] > 0]
    yield (
        "How often each site is in an efficient plan",
        used,
        "site|share|min_share|picked_share|no_regret",
        False,
    )


def _rollout(result: Result) -> Iterator[_Raw]:
    yield (
        "Steps",
        result.tables["steps"],
        "step|action|site|mean_travel|gain|people_affected|above_best|cost|displaced|beyond_capacity",
        True,
    )
    yield from _before_and_after(result)
    yield "If one of today's clinics were lost", result.tables["losses"], "", True


_SHEETS: dict[str, Callable[[Any], Iterator[_Raw]]] = {
    "front": _front,
    "assessment": _assessment,
    "solution": _solution,
    "sweep": _sweep,
    "rollout": _rollout,
}
