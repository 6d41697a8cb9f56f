"""Bar charts of clinics, sites and groups."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gaplan.errors import InputError
from gaplan.report import phrases
from gaplan.report.drawing.style import (
    BLUE,
    GREY,
    INK,
    RED,
    SKY,
    SomeAxes,
    canvas,
    short,
    styled,
    thousands,
    travel_label,
)
from gaplan.results.base import Result
from gaplan.results.kinds import PlanId, PlanResult
from gaplan.results.tables import equity_table
from gaplan.support.words import number

_MOST_BARS = 45


@styled
def panels(result: PlanResult, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """Patients per GP at each clinic against the target; or patients, where GPs are unknown.

    Args:
        result: A result, from solving or from ``open_result``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    rows = result._plan(plan)[1]
    figure, (panel,) = canvas(result, ax, (7, 2.2 + 0.2 * min(len(rows), _MOST_BARS)))
    draw_panels(panel, result, rows)
    return figure


def draw_panels(ax: Axes, result: Result, rows: pd.DataFrame) -> None:
    staffed = bool(rows["patients_per_gp"].notna().any())
    column = "patients_per_gp" if staffed else "staff" if "staff" in rows else "patients"
    rows = rows.dropna(subset=column).sort_values(column, ascending=False, kind="stable")
    label = {
        "patients_per_gp": "Patients per GP",
        "patients": "Patients",
        "staff": "Staff sent each day",
    }[column]
    if column != "staff" and phrases.patients_are_modelled(result):
        label = label.replace("Patients", "Modelled patients")
    if len(rows) > _MOST_BARS:
        ax.hist(rows[column], bins=20, color=SKY)
        ax.set_ylabel("Clinics")
    else:
        gps = [f" ({number(gps)})" if staffed else "" for gps in rows["gps"]]
        draw_bars(
            ax,
            [name + suffix for name, suffix in zip(_names(rows), gps, strict=True)],
            rows[column],
            SKY,
        )
        ax.set_title(
            "Clinics (with their GPs)" if staffed else "Offices" if column == "staff" else "Clinics"
        )
    ax.set_xlabel(label)
    thousands(ax.xaxis)
    ax.locator_params(axis="x", nbins=4)
    if staffed:
        limits = result.summary.get("panels")
        for at, value in enumerate(limits or [result.summary["settings"]["model"]["target_ratio"]]):
            if not limits or 0 < value < result.summary["population"]:
                ax.axvline(
                    value,
                    color=RED,
                    linewidth=1.3,
                    label=f"{('Least', 'Most')[at] if limits else 'Target'} {value:,.0f}",
                )
        average = rows["patients"].sum() / rows["gps"].sum()
        ax.axvline(average, color=INK, linewidth=1, linestyle="--", label=f"Average {average:,.0f}")
        ax.legend(
            loc="upper center", bbox_to_anchor=(0.4, 0), borderaxespad=3.6, ncols=2, columnspacing=1
        )


@styled
def site_frequency(result: Result, ax: SomeAxes = None) -> Figure:
    """How often each site is in an efficient plan, along one front or across a sweep.

    Args:
        result: A result, from solving or from ``open_result``.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    if "sites" in result.tables:
        table = result.tables["sites"]
    else:
        clinics = result.tables["clinics"]
        if "other_plans" in result.tables:
            clinics = clinics[clinics["plan"] <= result.summary["plans"]]
        table = clinics.drop_duplicates("site").copy()
        table["share"] = (
            table["site"].map(clinics["site"].value_counts()) / clinics["plan"].nunique()
        )
    kind = "sites"
    if result.summary["settings"]["model"]["staffing"] == "today":  # most clinics simply stay
        table, kind = (
            table[~np.isin(result.region.site_places(table["site"]), result.region.existing)],
            "new sites",
        )
    used = table[table["share"] > 0].sort_values("share", ascending=False, kind="stable")
    shown = used.head(30)
    figure, (panel,) = canvas(result, ax, (7.5, 2 + 0.2 * len(shown)))
    sure = (
        shown["no_regret"].to_numpy() if "no_regret" in shown else np.ones(len(shown), dtype=bool)
    )
    draw_bars(panel, _names(shown), shown["share"], np.where(sure, BLUE, GREY).tolist())
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    note = "\nBlue: in every combination's compared plan" if "no_regret" in shown else ""
    panel.set(
        xlim=(0, 1),
        xlabel="Share of efficient plans that open the site",
        title=f"The {len(shown)} most used of {len(used)} {kind} in efficient plans{note}",
    )
    return figure


@styled
def equity(result: PlanResult, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """Mean travel for each group of zones, beside today's.

    Args:
        result: A result, from solving or from ``open_result``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    region, (name, _, _, went) = result.region, result._plan(plan)
    table = equity_table(region, went.travel).head(_MOST_BARS)
    if table.empty:
        raise InputError("This figure needs groups of zones. Name their columns in zones.groups.")
    figure, (panel,) = canvas(result, ax, (8, 2 + 0.34 * len(table)))
    names = [
        f"{short(row.group, 18)}: {short(row.value)} ({row.people:,.0f} people)"
        for row in table.itertuples()
    ]
    bars = draw_bars(panel, names, table["mean_travel"], SKY)
    bars.set_label(
        "Today" if name == "today" else f"Plan {name}" if result.kind == "front" else "The plan"
    )
    if region.today and name != "today":
        today = equity_table(region, region.today.travel).head(_MOST_BARS)["mean_travel"]
        panel.scatter(today, range(len(table)), marker="D", c=INK, s=22, label="Today", zorder=3)
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    panel.set(xlabel=travel_label(result), title="Travel by group")
    return figure


def _names(rows: pd.DataFrame) -> list[str]:
    return [short(name, 24) for name in phrases.names(rows)]


def draw_bars(
    ax: Axes, names: Sequence[str], values: pd.Series[float], colour: str | list[str]
) -> Any:
    bars = ax.barh(range(len(names)), values, color=colour, height=0.72)
    ax.set_yticks(range(len(names)), names, fontsize=8.5)
    spare = max(0, 6 - len(names)) / 2  # so that a few bars are not huge
    ax.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    return bars
