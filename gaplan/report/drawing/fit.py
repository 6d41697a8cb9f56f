"""Modelled lists beside real ones."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from gaplan.report.choosing import worst_rows
from gaplan.report.drawing.labels import Labels
from gaplan.report.drawing.style import (
    BLUE,
    GREY,
    RED,
    SomeAxes,
    canvas,
    dots,
    short,
    styled,
    table_of,
    thousands,
)
from gaplan.report.phrases import names
from gaplan.results.base import Result


@styled
def fit(result: Result, ax: SomeAxes = None) -> Figure:
    """Each clinic's list against the one given: by nearest clinic, as fitted, and as a forecast.

    Args:
        result: An assessment of today's clinics, with list sizes or flows.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    table, titles = table_of(result, "fit"), {"error_nearest": "By nearest clinic"}
    if "fitted_to" in result.summary:
        titles["error"] = "By choice, as fitted"
        titles |= (
            {"forecast_error": "Hidden, then opened as a new site"}
            if table["forecast_error"].notna().any()
            else {}
        )
    figure, axes = canvas(
        result, ax, (2 + 3.6 * len(titles), 4.9), len(titles), sharex=True, sharey=True
    )
    real = table["list_size"]
    top = 1.08 * max(real.max(), *((real * (1 + table[column])).max() for column in titles))
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        points, worst = (
            np.column_stack([real, real * (1 + table[column])]),
            worst_rows(table, column, 4),
        )
        panel.axline((0, 0), slope=1, color=GREY, linewidth=1)
        dots(
            panel,
            points,
            s=16,
            c=np.where(table.index.isin(worst.index), RED, BLUE),
            linewidths=0,
            zorder=3,
        )
        Labels(
            panel,
            points[worst.index],
            [short(name, 20) for name in names(worst)],
            size=7.5,
            avoid=points[np.isfinite(points).all(axis=1)],
        )
        panel.set(
            title=f"{title}\nMedian error {table[column].abs().median():.0%}",
            xlabel="List given (patients)",
            xlim=(0, top),
            ylim=(-0.02 * top, top),
        )
        for axis in (panel.xaxis, panel.yaxis):
            thousands(axis)
        panel.locator_params(nbins=5)
        panel.grid()
    axes[0].set_ylabel("Modelled list (patients)")
    return figure
