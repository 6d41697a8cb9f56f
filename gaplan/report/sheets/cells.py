"""Headings and numbers, as text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from gaplan.model.objectives.goals import DEFAULT
from gaplan.report import tradeoffs
from gaplan.report.phrases import currency, has_branches, panel, patients_are_modelled
from gaplan.report.sheets.contents import BAND, CONTENTS
from gaplan.report.shortage import tables as shortage
from gaplan.results.base import Result
from gaplan.support.words import number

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
    "travel_made": "Travel made (@)",
    "to_gps_today": "Its GPs today",
    "to_gps": "Its GPs then",
    "low": "Likely from",
    "high": "Likely to",
    "nearest": "By nearest",
    "error_nearest": "Its error",
    "flows_matched_nearest": "Matched by nearest",
    "extra_gps": "Extra GPs",
    "patients_per_gp_before": "Patients per GP before",
    "one_off_cost": "One-off cost",
    "better_off": "Travel less",
    "worse_off": "Travel more",
    "list": "Patients",
    "list_today": "Patients today",
    "gps_short": "GPs short",
    "gps_short_today": "GPs short today",
    "overloaded": "At overloaded practices",
    "larger_panel": "Get a larger panel",
    "smaller_panel": "Get a smaller panel",
    "practice_name": "Most used practice",
    "extra_strain": "Adds to strain",
    "neighbours_gps_short": "Adds to neighbours' GPs short",
    "extra_gps_short": "Adds to GPs short",
    "receiver_name": "Main receiver",
    "receiver_panel_today": "Its panel today",
    "receiver_panel": "Its panel then",
    "list_after": "Patients after",
    "travel_made_after": "Travel made after (@)",
    "spend": "Yearly cost",
    "capital": "One-off cost",
    "breaks": "Limits broken",
    "further": "Travel further",
    "travel_made_today": "Travel made today (@)",
}
_MODELLED = {
    "patients": "Modelled patients",
    "patients_today": "Modelled today",
    "patients_per_gp": "Modelled per GP",
    "patients_per_gp_before": "Modelled per GP before",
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
        "low",
        "high",
        "list_size",
        "modelled",
        "nearest",
        "patients_per_gp_before",
        "displaced",
        "capacity",
        "unmet_demand",
        "beyond_capacity",
        "uncovered",
    ),
    *("list", "list_today", "workload", "overloaded", "larger_panel", "smaller_panel"),
    *("list_after", "further", "dispersed", "receiver_panel_today", "receiver_panel"),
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
    ),
}
_PLACES = {
    "extra_strain": 4,
    "gps_short": 1,
    "extra_gps_short": 1,
    "neighbours_gps_short": 1,
    "spare_rooms_after": 1,
    "spare_rooms_today": 1,
}
_FINE = {
    "mean_travel": 3,
    "travel_made": 3,
    "travel_made_today": 3,
    "travel_made_after": 3,
    "burden": 3,
    "strain": 4,
}
"""Decimal places in an appraisal, since one practice moves a region's means by little."""
_SHARES = {
    "share": 1,
    "min_share": 1,
    "picked_share": 0,
    "gap": 3,
    "utilisation": 0,
    **dict.fromkeys(
        ("error", "error_nearest", "forecast_error", "flows_matched", "flows_matched_nearest"), 0
    ),
}


@dataclass(frozen=True)
class Sheet:
    """``main`` marks the few that the terminal shows, and ``lead`` those that head the page."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    main: bool
    lead: bool


def sheets(result: Result) -> list[Sheet]:
    short, own = [*shortage.tables(result)], [*CONTENTS[result.kind](result)]
    assessed = result.kind == "assessment"
    first, last = ([one for one in short if one[3] == main] for main in (True, False))
    leading = len(first) if assessed else "recommended" in result.summary
    leading = leading or len(result.tables.get("appraisal", ())) > 1
    start = 0 if assessed else 1  # any other result begins with its own answer
    return as_sheets(result, [*own[:start], *first, *own[start:], *last], leading)


def as_sheets(
    result: Result, tables: list[tuple[str, pd.DataFrame, str, bool]], leading: int = 0
) -> list[Sheet]:
    made: list[Sheet] = []
    for at, (title, table, wanted, main) in enumerate(tables):
        if "name" in table and "site" in table:
            table = table.assign(site=table["name"].where(table["name"] != "", table["site"])).drop(
                columns="name"
            )
        names = (
            [name for name in wanted.split("|") if name in table] if wanted else list(table.columns)
        )
        table = table[[name for name in names if _informative(table, name)]]
        if len(table):
            labels = _MODELLED if patients_are_modelled(result) else {}
            headings = [labels.get(name) or heading(name, result) for name in table.columns]
            columns = [_cells(table[name], name, result) for name in table.columns]
            numeric = [one.dtype.kind in "iuf" or name in _WHOLE for name, one in table.items()]
            made.append(
                Sheet(
                    title,
                    headings,
                    [list(row) for row in zip(*columns, strict=True)],
                    numeric,
                    main,
                    at < leading,
                )
            )
    return made


def _informative(table: pd.DataFrame, name: str) -> bool:
    column, unstaffed = table[name], name == "gps" and "panel" not in table
    blank = column.isna() | (column.astype(str) == "")
    return not (
        blank.all()
        or ((unstaffed or name in ("people_stranded", "gap")) and not column.fillna(0).any())
    )


def _is_objective(name: str, result: Result) -> bool:
    return name in result.summary.get("objectives", ()) and name not in DEFAULT


def _cells(column: pd.Series[Any], name: str, result: Result) -> list[str]:
    if result.kind == "appraisal" and name in _FINE:
        return ["" if pd.isna(value) else f"{value:,.{_FINE[name]}f}" for value in column]
    if not _is_objective(name, result):
        return [_cell(name, value) for value in column]
    unit = f" {result.region.unit}"
    return [
        "" if pd.isna(v) else tradeoffs.amount(result, name, v).removesuffix(unit) for v in column
    ]


def heading(name: str, result: Result) -> str:
    if _is_objective(name, result):
        return tradeoffs.label(result, name)
    if name in ("cost", "one_off_cost", "spend", "capital") and currency(result):
        return f"{_HEADINGS.get(name, 'Cost')} ({currency(result)})"
    if name == "clinics" and has_branches(result):
        return "Sites"
    if band := BAND.fullmatch(name):
        return f"{band[1]}-{band[2]} {result.region.unit}".replace("-up", "+")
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
    if name in ("panel", "panel_today", "panel_after"):
        return panel(value)
    if name in _PLACES:
        return f"{value:z,.{_PLACES[name]}f}"
    if name in ("spend", "capital"):
        return "+" * (name == "spend" and value > 0) + number(round(value, 2 * (abs(value) < 1000)))
    if name in _SHARES:
        return f"{value:z.{_SHARES[name]}%}"
    if name in _WHOLE or BAND.fullmatch(name) or (name.endswith("cost") and value >= 10_000):
        return f"{round(value):,}"
    return (
        f"{value:z,.2f}"
        if "(" in _HEADINGS.get(name, name) or name == "gini"
        else f"{value:,.10g}"
        if "." in name
        else number(value)
    )
