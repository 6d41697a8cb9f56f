"""A map of one option, zoomed to what it changes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gaplan.errors import InputError
from gaplan.report.appraisal.facts import actions, label_of, receivers, rows_of
from gaplan.report.drawing.basemap import draw_base, draw_clinics, draw_zones
from gaplan.report.drawing.labels import Labels
from gaplan.report.drawing.style import INK, SomeAxes, canvas, dots, short, styled, travel_label
from gaplan.report.ground import CHANGES, Ground
from gaplan.results.kinds import Appraisal, PlanId
from gaplan.support.arrays import Bools, Floats

_SAME = "#CDD1D5"
_SHAPE, _LEAST_KM = np.array([1.55, 1]), 1.0
_NOTABLE = 0.03  # of the patients who move
_MOST_NAMED, _IN_VIEW = 14, 0.5
_FEWEST_GPS = 0.1
_SLIGHT = 0.04  # of the colours' range, below which a zone is shown as unchanged
_VERBS = {"close": "closes", "open": "opens", "merge": "merges", "extend": "extends"}


@styled
def change_map(result: Appraisal, plan: PlanId = None, ax: SomeAxes = None) -> Figure:
    """The area that an option changes: its sites by name, where patients go, and who is affected.

    Zones are shaded by the change in their travel, or in their panel if no trip changes.

    Args:
        result: An appraisal, from ``compare`` or from ``open_result``.
        plan: An option's name or number. By default, the first after "Do nothing".
        ax: Matplotlib axes to draw on. By default, a new figure's.

    Returns:
        The figure.
    """
    if not isinstance(result, Appraisal):
        raise InputError(f"This figure shows an option, and this {result.kind} has none.")
    region, ground, (plan, _, sites, _) = (
        result.region,
        Ground.of(result.region),
        result._plan(plan),
    )
    name = str(plan)
    moves = rows_of(result, "transfers", name)
    moves = moves[moves["patients"] >= _NOTABLE * moves["patients"].sum()]
    notes = _notes(result, name, moves)
    named = region.site_places(notes)
    named = named[np.isfinite(ground.sites[named]).all(axis=1)][:_MOST_NAMED]
    values, label = _shading(result, name)
    weights = np.abs(values) * region.people
    away = np.linalg.norm(ground.zones[:, None] - ground.sites[named], axis=2)
    order = np.argsort(away.min(axis=1, initial=np.inf), kind="stable")
    most = order[np.cumsum(weights[order]) - weights[order] < _IN_VIEW * weights.sum()]
    most = most[weights[most] > 0]
    bounds = _around(np.vstack([ground.sites[named], ground.zones[most]]), ground)

    figure, (main,) = canvas(result, ax, (7.8, 5.3))
    draw_base(main, ground, bounds)
    seen = _within(bounds, ground.zones) & (region.people > 0)
    size = float(np.clip(9000 / max(seen.sum(), 1), 8, 110))
    limit = float(np.quantile(np.abs(values[most]), 0.95)) if len(most) else 1.0
    values = np.where(np.abs(values) > _SLIGHT * limit, values, 0)
    if not ground.polygons:
        dots(main, ground.zones[seen & (values == 0)], s=size / 3, c=_SAME, linewidths=0, zorder=2)
    if values.any():
        scale = ScalarMappable(Normalize(-limit, limit), ListedColormap(list(CHANGES)))
        draw_zones(main, ground, values, region.people * (values != 0), scale, size)
        figure.colorbar(scale, ax=main, shrink=0.7, extend="both", label=label)
    keys = draw_clinics(
        main, ground, sites, region.existing, np.where(np.isin(sites, named), 70, 28)
    )
    if not ground.polygons:
        keys["Little or no change"] = Line2D([], [], color=_SAME, marker="o", linestyle="")
    if len(arrows := _draw_moves(main, result, ground, moves)):
        keys["Patients move"] = Line2D([], [], color=INK, alpha=0.6, linewidth=2)
    others = np.setdiff1d(sites[_within(bounds, ground.sites[sites])], named)
    shown = np.append(named, others if len(named) + len(others) <= _MOST_NAMED else others[:0])
    ids = region.sites["id"].to_numpy()
    texts = [f"{short(region.labels[at], 34)}\n{notes.get(ids[at], '')}".strip() for at in shown]
    Labels(
        main, ground.sites[shown], texts, 5, np.vstack([ground.sites[others[:300]], arrows]), size=8
    )
    tight: dict[str, Any] = {"columnspacing": 1, "handletextpad": 0.3, "fontsize": 8.5}
    main.legend(keys.values(), keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, **tight)
    main.set_title(short(name, 70))
    return figure


def _notes(result: Appraisal, name: str, moves: pd.DataFrame) -> dict[str, str]:
    """What happens at each site that is named, by id, the option's own sites first."""
    notes: dict[str, list[str]] = {}
    for row in actions(result, name).to_dict("records"):
        if row["action"] in _VERBS or (row["action"] == "gps" and abs(row["gps"]) >= _FEWEST_GPS):
            text = (
                _VERBS.get(row["action"]) or f"{row['gps']:+,.3g} GP{'s' * (row['gps'] ** 2 != 1)}"
            )
            notes.setdefault(row["site"], []).append(text)
    gains = receivers(result, name)
    gains = gains[gains["gain"] >= _NOTABLE * gains["gain"].sum()]
    for site, gain in zip(gains["practice"], gains["gain"], strict=True):
        notes.setdefault(site, []).append(f"list {gain:+,.0f}")
    for end in ("from", "to"):
        for site, practice in zip(moves[f"{end}_site"], moves[f"{end}_practice"], strict=True):
            branch = f"branch of {short(label_of(result, practice), 30)}"
            notes.setdefault(site, [branch] * (site != practice))
    return {site: ", ".join(texts) for site, texts in notes.items()}


def _shading(result: Appraisal, name: str) -> tuple[Floats, str]:
    """The change by zone, and what it is a change in."""
    rows = rows_of(result, "zones", name).set_index("zone").reindex(result.region.zones["id"])
    values, label = rows["extra_travel"], travel_label(result, "Change in travel made")
    if not values.round(6).any():
        values, label = rows["panel"] - rows["panel_today"], "Change in panel (workload per GP)"
    return values.fillna(0).round(6).to_numpy(), label


def _around(points: Floats, ground: Ground) -> Floats:
    points = points[np.isfinite(points).all(axis=1)]
    points = points if len(points) else ground.bounds().reshape(2, 2)
    low, high = points.min(axis=0), points.max(axis=0)
    half = _SHAPE * max(0.65 * ((high - low) / _SHAPE).max(), _LEAST_KM)
    return np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half])


def _within(bounds: Floats, points: Floats) -> Bools:
    return np.asarray(((points > bounds[:2]) & (points < bounds[2:])).all(axis=1))


def _draw_moves(ax: Axes, result: Appraisal, ground: Ground, moves: pd.DataFrame) -> Floats:
    """An arrow for each, as wide as its patients. Returns points on them, for labels to avoid."""
    starts, ends = (
        ground.sites[result.region.site_places(moves[f"{end}_site"])] for end in ("from", "to")
    )
    apart = np.hypot(*(ends - starts).T) > 0
    widths = 0.7 + 2.3 * moves["patients"] / moves["patients"].max()
    for start, end, width in zip(starts[apart], ends[apart], widths[apart], strict=True):
        style = {"arrowstyle": "-|>", "color": INK, "alpha": 0.6, "lw": width, "shrinkB": 5}
        style["shrinkA"] = 6
        ax.annotate("", tuple(end), tuple(start), arrowprops=style, zorder=4, in_layout=False)
    return np.linspace(starts[apart], ends[apart], 12)[2:-1].reshape(-1, 2)
