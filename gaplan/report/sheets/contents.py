"""Which tables each kind of result shows, and which of their columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.report import choosing
from gaplan.report.advice import readable_options
from gaplan.report.appraisal.tables import overview
from gaplan.report.ground import shown_bands
from gaplan.report.phrases import has_branches, patients_are_modelled
from gaplan.report.shortage.facts import has_shortage
from gaplan.results.base import Result
from gaplan.results.comparison import before_and_after
from gaplan.results.kinds import FrontResult, PlanResult
from gaplan.results.tables import band_columns
from gaplan.support.words import number

BAND = re.compile(r"people_([\d.e+]+)_([\d.e+]+|up)")
"""A column of the people in one band of travel."""
_BESIDE = "mean_travel|travel_made|clinics|gps|opened|closed|better_off|worse_off|displaced"

_Raw = tuple[str, pd.DataFrame, str, bool]
"""A title, a table, the columns to show of it (all if blank), and whether it is a main one."""


def _front(result: FrontResult) -> Iterator[_Raw]:
    tables, picks = result.tables, result.summary["picks"]
    table = tables.get("comparison")
    if table is None:
        table = result._every_plan.loc[list(picks.values())].assign(pick=list(picks))
    advised = "recommended" in picks
    table = table.assign(pick=table["pick"].str.replace("_", " "))
    table = table[~table["pick"].isin(["knee"] * advised)]
    yield (
        "The main choices" if advised else "Plans along the front",
        table,
        "|".join(dict.fromkeys(["pick", "plan", "cost", *result.objectives, *_BESIDE.split("|")])),
        True,
    )
    if "larger_panel" in table:
        columns = "pick|plan|gps_short|overloaded|larger_panel|smaller_panel"
        yield "The shortage of GPs in those plans", table, columns, True
    if advised:
        chosen = result.summary["chosen"]
        yield from _before_and_after(
            result, before_and_after(result.region, result._plan(chosen)[1]), f"plan {chosen}"
        )
        yield from _patients_moved(result, chosen)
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
    if not advised and result.region.choice:
        yield from (
            (*sheet[:3], False) for sheet in _patients_moved(result, result.summary["chosen"])
        )
    if today := result.region.today:
        region = replace(result.region, bands=shown_bands(result))
        went = {"today": today} | {name: result._plan(plan)[3] for name, plan in picks.items()}
        rows = [
            {"pick": name.replace("_", " "), **band_columns(region, one.travel)}
            for name, one in went.items()
        ]
        yield "People by travel, today and in those plans", pd.DataFrame(rows), "", False


def _before_and_after(
    result: Result, table: pd.DataFrame | None = None, plan: str = "the plan"
) -> Iterator[_Raw]:
    table = result.tables.get("comparison_clinics") if table is None else table
    if table is not None:
        least = [0.1, 200] if result.region.choice else [0.005, 0.5]  # choice nudges every clinic
        moved = np.abs(
            table[["gps", "patients"]].to_numpy()
            - table[["gps_today", "patients_today"]].to_numpy()
        )
        kept = (table["change"] == "kept").to_numpy()
        order = np.lexsort((-moved[:, 1] * kept, kept))
        table = table.iloc[order[(~kept | (moved >= least).any(axis=1))[order]]]
        main = result.summary["settings"]["model"]["staffing"] == "today"
        if result.kind == "assessment":  # whose table of panels already has any change of GPs
            main = "comparison_practices" not in result.tables or not kept.all()
        yield (
            f"The {'sites' if has_branches(result) else 'clinics'} that {plan} changes",
            _with_lists(result, table),
            "site|change|gps_today|gps|list_size|patients_today|patients",
            main,
        )


def _with_lists(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """Real lists go beside modelled ones, unless they are of whole practices and not of sites."""
    region = result.region
    if has_branches(result) or not patients_are_modelled(result):
        return table
    sites = region.site_places(table["site"])
    sizes = np.where(np.isin(sites, region.existing), region.by_site("list_size")[sites], np.nan)
    return table.assign(list_size=sizes)


def _patients_moved(result: Result, plan: int | None) -> Iterator[_Raw]:
    if isinstance(result, PlanResult) and result.region.today:
        compared = result.compare(plan)
        yield (
            "The new clinics' expected lists",
            choosing.openings(result, compared),
            "site|gps|patients|low|high|draws_from",
            True,
        )
        yield (
            "Where most of the closed clinics' patients go",
            choosing.closures(result, compared),
            "closes|goes_to|patients|share|to_gps_today|to_gps",
            True,
        )


def _clinics(result: Result, extra: str = "") -> _Raw:
    return (
        "Sites, each with its share of its practice" if has_branches(result) else "Clinics",
        _with_lists(result, result.tables["clinics"]),
        "site|gps|extra_gps|list_size|patients|patients_per_gp|utilisation|unmet_demand|"
        f"mean_travel|{extra}",
        result.kind != "assessment" or not has_shortage(result),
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
            _with_lists(result, rows),
            "site|extra_gps|gps|list_size|patients|patients_per_gp_before|patients_per_gp",
            True,
        )
    if "against_today" in result.summary:
        yield from _patients_moved(result, None)
    yield from _before_and_after(result)
    if "fit" in result.tables:
        table, columns = result.tables["fit"], "site|list_size|modelled|error|flows_matched"
        columns += "|forecast_error|nearest|error_nearest|flows_matched_nearest" * (
            "fitted_to" in result.summary
        )
        worst = table.filter(["error", "forecast_error"]).abs().max(axis=1)
        table = table.loc[worst.sort_values(ascending=False, kind="stable").index]
        yield (
            "Modelled lists beside those given, the worst first",
            table,
            columns,
            "fitted_to" in result.summary and not has_shortage(result),
        )
    yield _clinics(result, "q75|q95")
    yield "People by travel", result.tables["bands"], "", True
    if "equity" in result.tables:
        yield (
            "Equity",
            result.tables["equity"],
            "group|value|people|mean_travel|q95|gini|gps_per_1000",
            not has_shortage(result),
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
            "|".join([keys, *filter(BAND.fullmatch, tables["at_travel"].columns)]),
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


def _losses(result: Result) -> pd.DataFrame:
    table = _with_lists(result, result.tables["losses"])
    columns = list(table.columns.drop("list_size", errors="ignore"))
    columns.insert(columns.index("patients"), "list_size")
    return table.filter(columns)


def _rollout(result: Result) -> Iterator[_Raw]:
    yield (
        "Steps",
        result.tables["steps"],
        "step|action|site|mean_travel|gain|people_affected|above_best|cost|displaced|"
        "beyond_capacity|gps_short|overloaded",
        True,
    )
    yield from _patients_moved(result, None)
    yield from _before_and_after(result)
    yield "If one of today's clinics were lost", _losses(result), "", True


CONTENTS: dict[str, Callable[[Any], Iterator[_Raw]]] = {
    "front": _front,
    "assessment": _assessment,
    "appraisal": overview,
    "solution": _solution,
    "sweep": _sweep,
    "rollout": _rollout,
}
