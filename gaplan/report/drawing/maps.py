"""Maps of plans: who goes where, and who gains."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gaplan.model import measures
from gaplan.model.travel import Nearest
from gaplan.report import phrases
from gaplan.report.drawing.basemap import (
    add_close_ups,
    draw_base,
    draw_clinics,
    draw_lines,
    draw_zones,
    find_crowds,
    name_clinics,
)
from gaplan.report.drawing.labels import Labels
from gaplan.report.drawing.panels import draw_panels
from gaplan.report.drawing.style import (
    GREY,
    SomeAxes,
    canvas,
    dots,
    short,
    styled,
    travel_label,
)
from gaplan.report.ground import CHANGES, Ground
from gaplan.results.comparison import extra_travel
from gaplan.results.kinds import PlanId, PlanResult
from gaplan.support import words
from gaplan.support.arrays import Floats, Ints

_MOST_LABELS = 45
_CROWDED = 11  # in a close-up with more, only the clinics that open or close are named
_MOST_CLOSED = 8  # with more, the closed clinics go unnamed


@styled
def plan_map(result: PlanResult, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """A plan's clinics, sized by GPs, with allocation lines, beside patients per GP and the target.

    Given one axes, only the map is drawn.

    Args:
        result: A result, from solving or from ``open_result``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    name, rows, sites, went = result._plan(plan)
    region, ground = result.region, Ground.of(result.region)
    points, alone = ground.sites[sites], isinstance(ax, Axes)
    crowds = [] if ax is not None or len(sites) > _MOST_LABELS else find_crowds(points, ground)
    figure, axes = canvas(result, ax, (11.5 + 2.6 * bool(crowds), 7.2), 1 if alone else 2)
    close_ups = []
    if ax is None:
        grid = figure.add_gridspec(
            max(len(crowds), 2), 2 + bool(crowds), width_ratios=[2, *[1][: len(crowds)], 1]
        )
        axes[0].set_subplotspec(grid[:, 0])
        axes[1].set_subplotspec(grid[:, -1])
        close_ups = add_close_ups(axes[0], grid, crowds)
    staff = rows["staff" if "staff" in rows else "gps"].to_numpy(dtype=float)
    what = "staff" if "staff" in rows else "GPs"
    if not (staff > 0).all():
        staff, what = rows["patients"].fillna(0).to_numpy(), "patients"
    areas = (20 + 200 * staff / max(staff.max(), 1e-9)) * min(1, (30 / len(sites)) ** 0.5)
    flows = region.attend(np.sort(sites), went).flows()
    closed = np.setdiff1d(region.existing, sites)
    named = closed if len(closed) <= _MOST_CLOSED else closed[:0]
    is_new = ~np.isin(sites, region.existing) & bool(len(region.existing))
    texts = np.array(
        [
            short(region.labels[site], 22) + " (closes)" * (site in named)
            for site in (*sites, *named)
        ]
    )
    spots, marks = (
        np.vstack([points, ground.sites[named]]),
        np.append(areas, np.full(len(named), 40)),
    )
    changes = np.append(is_new, np.ones(len(named), dtype=bool))
    few = (len(sites) <= _MOST_LABELS) | (is_new & (is_new.sum() <= _MOST_LABELS))
    unlabelled = np.isfinite(spots).all(axis=1) & np.append(few, np.ones(len(named), dtype=bool))
    for panel, bounds in zip([*close_ups, axes[0]], [*crowds, ground.bounds()], strict=True):
        close = panel is not axes[0]
        draw_base(panel, ground, bounds)
        draw_lines(panel, ground, flows, region.people)
        shrink = 1 if close or not crowds else 0.45
        kinds = draw_clinics(panel, ground, sites, region.existing, areas * shrink)
        here = unlabelled & (spots > bounds[:2]).all(axis=1) & (spots < bounds[2:]).all(axis=1)
        shown = here & changes if len(named) and here.sum() > _CROWDED and close else here
        Labels(
            panel,
            spots[shown],
            list(texts[shown]),
            0.65 * np.sqrt(marks[shown] * shrink),
            size=7 if close else 8,
        )
        unlabelled &= ~here
    alike = "Existing" if is_new.any() else "Office" if "staff" in rows else "Clinic"
    axes[0].legend(
        kinds.values(),
        [alike if kind == "Existing" else kind for kind in kinds],
        title=f"Sized by {what}",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
    )
    axes[0].set_title(plan_title(result, name, sites, went))
    if not alone:
        draw_panels(axes[1], result, rows)
    return figure


@styled
def gainers(result: PlanResult, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """Who travels less than today, and who travels more.

    Args:
        result: A result, from solving or from ``open_result``.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
        ax: Matplotlib axes to draw on, one for each panel. By default, a new figure's.

    Returns:
        The figure.
    """
    region, (name, _, sites, went) = result.region, result._plan(plan)
    extra, ground = extra_travel(region, went), Ground.of(region)
    better, worse = region.people[extra < 0].sum(), region.people[extra > 0].sum()
    opened, closed = np.setdiff1d(sites, region.existing), np.setdiff1d(region.existing, sites)
    crowds = [] if ax is not None else find_crowds(ground.sites[np.union1d(sites, closed)], ground)
    figure, (main,) = canvas(result, ax, (7.6 + 3 * bool(crowds), 7.2))
    panels = [(main, ground.bounds())]
    if crowds:
        grid = figure.add_gridspec(max(len(crowds), 2), 2, width_ratios=[2, 1])
        main.set_subplotspec(grid[:, 0])
        panels += zip(add_close_ups(main, grid, crowds), crowds, strict=True)
    extra = region.zone_means(extra, region.people)
    limit = float(np.quantile(np.abs(extra[extra != 0]), 0.97)) if extra.any() else 1.0
    scale = ScalarMappable(Normalize(-limit, limit), ListedColormap(list(CHANGES)))
    same = ground.zones[(extra == 0) & (region.people > 0) & (not ground.polygons)]
    for panel, bounds in panels:
        draw_base(panel, ground, bounds)
        dots(panel, same, s=4, c=GREY, linewidths=0)
        draw_zones(panel, ground, extra, region.people * (extra != 0), scale)
        size = (14 if crowds and panel is main else 30) * min(1, (60 / len(sites)) ** 0.5)
        areas = np.where(np.isin(sites, opened), size, size / 2)
        kinds = draw_clinics(panel, ground, sites, region.existing, areas)
        most = 12 if panel is main else 5
        name_clinics(panel, region, ground, np.append(opened, closed), most, sites)
    if len(same):
        kinds["No change"] = Line2D([], [], color=GREY, marker=".", linestyle="")
    main.legend(kinds.values(), kinds, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4)
    label = travel_label(result, "Change in travel")
    figure.colorbar(
        scale, ax=[panel for panel, _ in panels], shrink=0.6, extend="both", label=label
    )
    main.set_title(
        f"{plan_name(name)} against today: {better:,.0f} people travel less, {worse:,.0f} more"
    )
    return figure


def plan_name(plan: int | str) -> str:
    return {"given": "The plan", "target": "The target plan"}.get(
        str(plan), f"Plan {plan}" if isinstance(plan, int) else str(plan).capitalize()
    )


def plan_title(
    result: PlanResult, plan: int | str, sites: Ints, went: Nearest, people: Floats | None = None
) -> str:
    mean = measures.describe(went.travel, result.region.people if people is None else people)[
        "mean_travel"
    ]
    name = result.summary["model"] if plan == 1 and "model" in result.summary else plan_name(plan)
    if name == "homecare":
        return f"homecare: {words.count(len(sites), 'office')}"
    return (
        f"{name}: {words.count(len(sites), 'clinic')}, mean travel {phrases.travel(result, mean)}"
    )
