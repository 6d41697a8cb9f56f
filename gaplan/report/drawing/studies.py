"""Figures of the rollout and of the exact models' studies."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from gaplan.report.drawing.labels import Labels
from gaplan.report.drawing.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    RED,
    SERIES,
    SKY,
    SomeAxes,
    canvas,
    short,
    styled,
    table_of,
    thousands,
    travel_label,
    whole_ticks,
)
from gaplan.results.base import Result


@styled
def rollout(result: Result, ax: SomeAxes = None) -> Figure:
    """Mean travel after each step, beside that of the best plan of the same size.

    Args:
        result: A result, from solving or from ``open_result``.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    steps = table_of(result, "steps")
    figure, (panel,) = canvas(result, ax, (max(7.5, min(13, 0.4 * len(steps))), 5.4))
    start = result.summary["today_mean_travel"]
    panel.plot(
        range(len(steps) + 1),
        [np.nan if start is None else start, *steps.get("mean_travel", ())],
        "o-",
        color=BLUE,
        label="In this order",
    )
    if len(steps):
        panel.plot(
            steps["step"],
            steps["best_mean_travel"],
            "s--",
            color=GREEN,
            fillstyle="none",
            label="The best plan of that size",
        )
    if len(steps) <= 40:
        names = zip(steps["action"], steps.get("name", steps["site"]), steps["site"], strict=True)
        texts = [
            "Today",
            *(f"{action.capitalize()} {short(name or site, 22)}" for action, name, site in names),
        ]
        panel.set_xticks(range(len(texts)), texts, rotation=40, ha="right", rotation_mode="anchor")
    panel.set(xlabel="Step", ylabel=travel_label(result), title="From today to the plan")
    panel.legend()
    panel.grid()
    return figure


@styled
def day_night_grid(result: Result, ax: SomeAxes = None) -> Figure:
    """Figures 3 to 5 of Campbell et al. (2023): travel by number of clinics, and by approach.

    Args:
        result: A result, from solving or from ``open_result``.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    grid, unit = table_of(result, "grid").dropna(subset="objective"), result.region.unit
    figure, (day, both, gaps) = canvas(result, ax, (13, 4.6), 3)
    base = grid[grid["approach"] == grid["approach"].iloc[0]]
    days = base.drop_duplicates("p")
    day.plot(days["p"], days["day"], "o-", color=BLUE)
    day.set(
        xlabel="Clinics by day",
        ylabel=f"Total travel by day (person-{unit})",
        title=f"By day ({base['approach'].iloc[0]})",
    )
    for fifth in range(1, 6):
        rows = base[base["p_night"] == (base["p"] * fifth / 5).round().clip(lower=1)]
        both.plot(
            rows["p"],
            rows["objective"],
            color=SERIES[fifth - 1],
            marker=MARKERS[fifth - 1],
            label=f"{fifth}/5 open at night",
        )
    both.set(
        xlabel="Clinics by day",
        ylabel=f"Day + weight x night (person-{unit})",
        title="Day and night together",
    )
    both.legend()
    size = result.summary["p"]
    if "percent_difference" in grid:
        for at, (name, rows) in enumerate(
            grid[(grid["p"] == size) & (grid["approach"] != "independent")].groupby(
                "approach", sort=False
            )
        ):
            gaps.plot(
                rows["p_night"],
                rows["percent_difference"],
                color=SERIES[at],
                marker=MARKERS[at],
                fillstyle="none",
                label=name,
            )
        gaps.legend()
    gaps.set(
        xlabel="Clinics at night",
        ylabel="Above the independent total (%)",
        title=f"The approaches, with {size} by day",
    )
    for panel in (day, both, gaps):
        whole_ticks(panel.xaxis)
        thousands(panel.yaxis)
        panel.grid()
    return figure


@styled
def preferences(result: Result, ax: SomeAxes = None) -> Figure:
    """Figure 2 of Güneş et al. (2014) for each cell of the grid, or for one on given axes.

    Args:
        result: A result, from solving or from ``open_result``.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    table = table_of(result, "scenarios").dropna(subset="mean_travel")
    # Where a scenario has two least panels, its label says which.
    twice = table.groupby("scenario")["min_panel"].transform("nunique") > 1
    panel_text = table["min_panel"].map(" {:,.0f}".format).where(twice, "")
    table = table.assign(scenario=table["scenario"] + panel_text)
    cells = dict(iter(table.groupby(["p", "gps"])))
    if ax is not None:
        own = (result.summary["p"], result.summary["gps"])
        cells = {own: cells[own]}
    columns = min(3, len(cells))
    rows = math.ceil(len(cells) / columns)
    figure, axes = canvas(result, ax, (1.5 + 4.2 * columns, 1 + 3.3 * rows), columns, rows)
    for panel, ((p, gps), cell) in zip(axes, cells.items(), strict=False):
        best = cell.dropna(subset="rank").sort_values("rank")
        panel.scatter(cell["panel_std"], cell["mean_travel"], c=GREY, s=26, label="Beaten on both")
        panel.plot(best["panel_std"], best["mean_travel"], "o-", color=BLUE, label="Efficient")
        # Scenarios that all but coincide share a label.
        spans = np.ptp(cell[["panel_std", "mean_travel"]].to_numpy(), axis=0) + 1e-9
        spots = [
            (cell[name] / span * 30).round()
            for name, span in zip(("panel_std", "mean_travel"), spans, strict=True)
        ]
        alike = cell.groupby(spots).agg(
            {
                "panel_std": "mean",
                "mean_travel": "mean",
                "scenario": lambda names: "\n".join(dict.fromkeys(names)),
            }
        )
        Labels(
            panel, alike[["panel_std", "mean_travel"]].to_numpy(), list(alike["scenario"]), size=7.5
        )
        panel.set(
            xlabel="Standard deviation of panels (patients)",
            ylabel=travel_label(result),
            title=f"{p} centres, {gps} physicians",
        )
        panel.margins(0.25)
        panel.grid()
    for panel in axes[len(cells) :]:
        panel.set_visible(False)
    if ax is None:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def homecare(result: Result, ax: SomeAxes = None) -> Figure:
    """Yearly fares and leases by number of offices, with the greenfield and closure cases.

    Args:
        result: A result, from solving or from ``open_result``.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    costs = table_of(result, "costs")
    figure, (panel,) = canvas(result, ax, (8, 5))
    own = costs[costs["case"] == "leases"].dropna(subset="total")
    panel.bar(own["offices"], own["fares"], color=SKY, width=0.6, label="Fares")
    bars = panel.bar(
        own["offices"], own["leases"], bottom=own["fares"], color=ORANGE, width=0.6, label="Leases"
    )
    if len(own) <= 10:
        panel.bar_label(
            bars, [f"{total:,.0f}" for total in own["total"]], padding=2, fontsize=8.5, color=INK
        )
    for case, label, colour, marker in (
        ("greenfield", "Greenfield: no leases", INK, "s"),
        ("closure", "With the forced closure", RED, "D"),
    ):
        rows = costs[costs["case"] == case].dropna(subset="total")
        if len(rows):
            panel.scatter(
                rows["offices"] + 0.38,
                rows["total"],
                c=colour,
                marker=marker,
                s=26,
                label=label,
                zorder=3,
            )
    panel.set(
        xlabel="Offices",
        ylabel="Yearly cost (the fares' currency)",
        title="Cost by number of offices",
        ylim=(0, 1.2 * costs["total"].max() or 1),
    )
    whole_ticks(panel.xaxis)
    thousands(panel.yaxis)
    panel.legend(loc="upper left", ncols=2)
    panel.grid(axis="y")
    return figure
