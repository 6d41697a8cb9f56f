"""Where GPs are short: a map of zones, and the practices in rank."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gaplan.errors import InputError
from gaplan.report import phrases
from gaplan.report.drawing.basemap import (
    add_close_ups,
    draw_base,
    draw_zones,
    find_crowds,
    name_clinics,
)
from gaplan.report.drawing.maps import plan_name
from gaplan.report.drawing.panels import draw_bars
from gaplan.report.drawing.style import INK, SomeAxes, canvas, dots, short, styled, thousands
from gaplan.report.ground import Ground
from gaplan.report.shortage.facts import Facts, facts_of, modelled_lists, sites_of, with_no_gp
from gaplan.results.kinds import PlanId, PlanResult
from gaplan.support.arrays import EPSILON, Floats, Ints, sums
from gaplan.support.words import count

_COLOURS = np.array(["#A8CFE3", "#F5B95C", "#C7473F"])
_MOST_BARS, _WORST = 30, 20
_MOST_MARKS, _MOST_OVERLOADED = 500, 100  # on the map, where more would hide the zones
_LONGEST = 6  # times the safe ratio, where a bar is cut off


@styled
def shortage_map(result: PlanResult, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """Each zone's panel against the target and the safe ratio, with the overloaded practices.

    Args:
        result: A result that measures a shortage of GPs, from solving or from ``open_result``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
        ax: Matplotlib axes to draw on. By default, a new figure's, with close-ups of any crowds.

    Returns:
        The figure.
    """
    facts, region, ground = _facts(result, plan), result.region, Ground.of(result.region)
    if facts.zones.empty:
        raise InputError("This figure needs every zone's panel. For an option, use change_map.")
    every = sites_of(result, plan, facts.practices)
    worst = sites_of(result, plan, facts.overloaded)
    crowds = [] if ax is not None else find_crowds(ground.sites[every], ground)
    crowds = [box for box in crowds if _holds(box, ground.sites[worst])]
    figure, (main,) = canvas(result, ax, (7.2 + 2.8 * bool(crowds), 7.4))
    views = [(main, ground.bounds())]
    if crowds:
        grid = figure.add_gridspec(max(len(crowds), 2), 2, width_ratios=[2.4, 1])
        main.set_subplotspec(grid[:, 0])
        views += zip(add_close_ups(main, grid, crowds), crowds, strict=True)
    panels = _of_whole_zones(result, facts)
    people = region.people * ~np.isnan(panels)
    scale = ScalarMappable(Normalize(-0.5, 2.5), ListedColormap(_COLOURS.tolist()))
    others = np.setdiff1d(every, worst) if len(every) <= _MOST_MARKS else every[:0]
    marked = (
        "Overloaded practice"
        if len(worst) <= _MOST_OVERLOADED
        else f"The {_MOST_OVERLOADED} most overloaded"
    )
    worst, size = worst[:_MOST_OVERLOADED], np.clip((100 / len(every)) ** 0.5, 0.35, 1)
    for view, bounds in views:
        draw_base(view, ground, bounds)
        draw_zones(view, ground, _band(facts, panels).astype(float), people, scale)
        dots(
            view, ground.sites[others], s=9 * size, c="#5F6368", marker="s", linewidths=0, zorder=4
        )
        style = {"edgecolors": "white", "linewidths": 0.7 * size, "zorder": 5}
        dots(view, ground.sites[worst], s=60 * size, c=INK, marker="^", **style)
        name_clinics(view, region, ground, worst, 8 if view is main else 4, worst)
    keys = _keys(facts) | {marked: Line2D([], [], color=INK, marker="^", linestyle="")}
    if len(others):
        keys["Other practice"] = Line2D([], [], color="#5F6368", marker="s", ms=3, linestyle="")
    title = f"{_measure(result, facts)}, at the practices that people use"
    if ax is None:
        figure.legend(keys.values(), keys, title=title, loc="outside lower center", ncols=2)
    else:
        main.legend(keys.values(), keys, title=title, loc="upper center", bbox_to_anchor=(0.5, 0))
    main.set_title(_title(result, plan, facts))
    return figure


@styled
def practices(result: PlanResult, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """The practices ranked by panel, against the target and the safe ratio.

    With more than 30, the worst 20 are named, beside a profile of them all. Given one axes, only
    those that are named are drawn.

    Args:
        result: A result that measures a shortage of GPs, from solving or from ``open_result``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    facts = _facts(result, plan)
    rows, many = facts.ranked, len(facts.ranked) > _MOST_BARS
    named, both = rows.head(_WORST) if many else rows, many and not isinstance(ax, Axes)
    figure, axes = canvas(result, ax, (8 + 2 * both, 2.8 + 0.2 * len(named)), 1 + both)
    panels = rows["panel"].to_numpy()
    longest = panels[np.isfinite(panels)].max(initial=facts.safe) * (
        1 + np.isinf(panels).any() / 10
    )
    longest = min(longest, _LONGEST * facts.safe)
    keys = _keys(facts) | _draw_named(axes[0], facts, named, longest)
    axes[0].set_title(f"The worst {len(named)}" if both else _title(result, plan, facts))
    if both:
        edges = np.arange(len(rows) + 1) + 0.5
        for band, colour in enumerate(_COLOURS):
            lengths = np.minimum(panels, longest) * (_band(facts, panels) == band)
            axes[1].stairs(lengths, edges, orientation="horizontal", fill=True, color=colour)
        axes[1].set(ylim=edges[[-1, 0]], ylabel="Rank", title=_title(result, plan, facts))
        thousands(axes[1].yaxis)
    for one in axes:
        keys["Target"] = one.axvline(facts.target, color=INK, linewidth=1, linestyle="--")
        keys["Safe ratio"] = one.axvline(facts.safe, color=INK, linewidth=1)
        one.set(xlim=(0, 1.2 * longest), xlabel=_measure(result, facts))
        one.locator_params(axis="x", nbins=5)
        thousands(one.xaxis)
    if ax is None:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3 + 3 * both)
    else:
        axes[0].legend(keys.values(), keys, loc="lower right")
    return figure


def _draw_named(
    ax: Axes, facts: Facts, rows: pd.DataFrame, longest: float
) -> dict[str, Line2D | Patch]:
    """Bars, with a mark at today's panel if it differs. Returns the legend's entry for that."""
    panels, names = rows["panel"], [short(name, 30) for name in rows["name"]]
    colours = _COLOURS[_band(facts, panels.to_numpy())].tolist()
    draw_bars(ax, names, panels.clip(upper=longest), colours)
    ax.grid(False)
    for at, value in enumerate(panels):
        ax.text(1.19 * longest, at, phrases.panel(value), ha="right", va="center", fontsize=8.5)
    if facts.changes is None:
        return {}
    before = facts.changes.set_index("practice").loc[rows["practice"]]
    today = facts.shortage(before, "_today").panel
    moved = np.flatnonzero(~np.isclose(today, panels, rtol=0.01) & ~np.isnan(today))
    marks = ax.plot(np.minimum(today[moved], longest), moved, "D", color=INK, ms=6, mec="white")
    return {"Today": marks[0]} if len(moved) else {}


def _facts(result: PlanResult, plan: PlanId) -> Facts:
    if facts := facts_of(result, plan):
        return facts
    raise InputError(
        f"This figure needs measures of shortage, which this {result.kind} does not have. Give "
        "the sites' GPs, and use assess."
    )


def _holds(box: Floats, points: Floats) -> bool:
    return bool(((points > box[:2]) & (points < box[2:])).all(axis=1).any())


def _of_whole_zones(result: PlanResult, facts: Facts) -> Floats:
    """With modes, a zone's parts share its GPs. NaN where no practice's GPs are known."""
    region, panels = result.region, with_no_gp(facts.zones)["panel"].to_numpy()
    zone, people = region.whole_zone, region.people * ~np.isnan(panels)
    with np.errstate(divide="ignore", invalid="ignore"):
        gps = sums(zone, np.nan_to_num(people / panels), len(zone))
        return np.asarray(sums(zone, people, len(zone)) / gps)[zone]


def _band(facts: Facts, panels: Floats) -> Ints:
    """0 within the target, 1 above it, and 2 above the safe ratio."""
    target, safe = np.array([facts.target, facts.safe]) * (1 + EPSILON)
    return np.where(panels > safe, 2, panels > target)


def _keys(facts: Facts) -> dict[str, Line2D | Patch]:
    texts = (
        f"Within the target of {facts.target:,.0f}",
        "Above the target",
        f"Above the safe ratio of {facts.safe:,.0f}",
    )
    return {text: Patch(color=colour) for text, colour in zip(texts, _COLOURS, strict=True)}


def _measure(result: PlanResult, facts: Facts) -> str:
    modelled = "modelled " * bool(modelled_lists(result, facts.practices).all())
    return f"Panel ({modelled}{phrases.patients_unit(result)} per GP)"


def _title(result: PlanResult, plan: PlanId, facts: Facts) -> str:
    return (
        f"{plan_name(result._plan(plan)[0])}: {len(facts.overloaded):,} of "
        f"{count(len(facts.ranked), 'practice')} overloaded"
    )
