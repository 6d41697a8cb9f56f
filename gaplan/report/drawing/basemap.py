"""What every map is built from: land, roads, a scale bar, zones, clinics and close-ups."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from gaplan.model.choice.attendance import Flows
from gaplan.report.drawing.labels import Labels
from gaplan.report.drawing.style import INK, bold, dots, short
from gaplan.report.ground import COAST, KEPT, LAND, OPENED, ROAD, Ground
from gaplan.results.region import Region
from gaplan.support.arrays import Floats, Ints

_MARKS = {"Existing": ("s", KEPT), "New": ("D", OPENED), "Closed": ("X", INK)}
_MOST_CROWDED = 1000  # clinics, beyond which a close-up would be a crowd too
_MANY = 5000  # zones, beyond which a vector file holds them as a picture


def draw_base(ax: Axes, ground: Ground, bounds: Floats) -> None:
    """Land, main roads, true proportions and a scale bar."""
    if ground.land:
        land = _rings([ring for polygon in ground.land for ring in polygon])
        ax.add_artist(PathPatch(land, facecolor=LAND, edgecolor=COAST, linewidth=0.5, zorder=0))
    if ground.polygons:
        _shade(ax, list(_polygons(ground).values()), LAND, edgecolors="#DDDAD0", zorder=0.5)
    if ground.roads:
        roads = Path.make_compound_path(*map(Path, ground.roads))
        zorder = 3 if ground.polygons else 1
        ax.add_artist(PathPatch(roads, fill=False, edgecolor=ROAD, linewidth=0.6, zorder=zorder))
    ax.set(xlim=bounds[::2], ylim=bounds[1::2], xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set(visible=True, color="#D0D3D6")
    width, height = bounds[2:] - bounds[:2]
    power = 10 ** np.floor(np.log10(width / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 4 * (1 + 1e-9))
    x, y = bounds[0] + 0.04 * width, bounds[1] + 0.03 * height
    ax.plot([x, x + length], [y, y], color=INK, linewidth=2, solid_capstyle="butt", zorder=8)
    ax.annotate(
        f"{length:g} km",
        (x + length / 2, y),
        (0, 3),
        textcoords="offset points",
        ha="center",
        fontsize=8,
        zorder=8,
        in_layout=False,
    )


def _rings(rings: list[Floats]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


@functools.lru_cache(1)
def _polygons(ground: Ground) -> dict[int, Path]:
    """By owner."""
    rings: dict[int, list[Floats]] = {}
    if shapes := ground.polygons:
        for owner, ring in zip(shapes.owner.tolist(), shapes.parts(), strict=True):
            rings.setdefault(owner, []).append(ring)
    return {owner: _rings(own) for owner, own in rings.items()}


def _shade(ax: Axes, paths: list[Path], colours: Any, **style: Any) -> None:
    many = len(paths) > _MANY
    shaded = PathCollection(paths, facecolors=colours, linewidths=0.3, rasterized=many, **style)
    ax.add_collection(shaded, autolim=False)


def draw_zones(
    ax: Axes,
    ground: Ground,
    values: Floats,
    people: Floats,
    scale: ScalarMappable,
    typical: float = 0,
) -> None:
    """Each populated zone's own polygons, or else a dot, with the most extreme on top.

    ``typical`` is a dot's area, if the view is not of the whole region.
    """
    zones = np.flatnonzero(people > 0)
    zones = zones[np.argsort(np.abs(values[zones]))]
    if paths := _polygons(ground):
        assert ground.polygon_of is not None
        shaped = np.isin(owners := ground.polygon_of[zones], list(paths))
        colours = scale.to_rgba(values[zones[shaped]])
        _shade(ax, [paths[at] for at in owners[shaped]], colours, edgecolors="face", zorder=2)
        zones = zones[~shaped]
    if len(zones):
        typical = typical or np.clip(22_000 / len(people), 1.5, 60)
        sizes = typical * np.clip(np.sqrt(people[zones] / people[zones].mean()), 0.4, 2.5)
        style = {"linewidths": 0, "rasterized": len(zones) > _MANY, "zorder": 2}
        dots(ax, ground.zones[zones], s=sizes, c=scale.to_rgba(values[zones]), **style)


def draw_clinics(
    ax: Axes,
    ground: Ground,
    sites: Ints,
    today: Ints,
    areas: Floats | float,
    *,
    closed: bool = True,
) -> dict[str, Line2D]:
    """A plan's clinics, and those of ``today`` that it closes. Returns the legend's entries."""
    is_new, sizes = ~np.isin(sites, today) & bool(len(today)), np.broadcast_to(areas, len(sites))
    shut = np.setdiff1d(today, sites) if closed else today[:0]
    kinds = {
        "Closed": (shut, np.full(len(shut), min(40, 1.5 * sizes.max()))),
        "Existing": (sites[~is_new], sizes[~is_new]),
        "New": (sites[is_new], sizes[is_new]),
    }
    for kind, (some, size) in kinds.items():
        (marker, colour), order = _MARKS[kind], np.argsort(-size, kind="stable")
        on_top = kind == "Closed" and len(some) < len(sites) / 2
        style = {"c": colour, "marker": marker, "edgecolors": "white", "linewidths": 0.7}
        dots(ax, ground.sites[some[order]], s=size[order], zorder=5 + on_top, **style)
    return {
        kind: Line2D([], [], color=colour, marker=marker, linestyle="")
        for kind, (marker, colour) in _MARKS.items()
        if len(kinds[kind][0])
    }


def name_clinics(
    ax: Axes, region: Region, ground: Ground, sites: Ints, most: int, others: Ints
) -> None:
    """Label the first ``sites`` that are in view and not in a crowd, clear of the ``others``."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    points, apart = ground.sites, max(east - west, north - south) / 16
    seen = (points[sites] > (west, south)).all(axis=1) & (points[sites] < (east, north)).all(axis=1)
    named: list[int] = []
    for site in sites[seen].tolist():
        if (np.hypot(*(points[named] - points[site]).T) > apart).all():
            named.append(site)
        if len(named) == most:
            break
    texts = [short(region.labels[site], 26) for site in named]
    Labels(ax, points[named], texts, avoid=points[others[:300]], size=7)


def draw_lines(ax: Axes, ground: Ground, flows: Flows, people: Floats) -> None:
    """A line for each flow of a fifth of its zone or more, and a dot for each zone."""
    large, zones = flows.people >= people[flows.zone] / 5, np.unique(flows.zone)
    ends, many = (
        np.stack([ground.zones[flows.zone[large]], ground.sites[flows.site[large]]], axis=1),
        len(zones) > _MANY,
    )
    style: dict[str, Any] = {"linewidths": 0.4, "alpha": 0.35, "zorder": 1, "rasterized": many}
    ax.add_collection(LineCollection(list(ends), colors="#5B8DB0", **style), autolim=False)
    dots(
        ax,
        ground.zones[zones],
        s=np.clip(4000 / len(zones), 0.4, 12),
        c="#4A5A66",
        linewidths=0,
        zorder=2,
        rasterized=many,
    )


def add_close_ups(main: Axes, grid: GridSpec, crowds: list[Floats]) -> list[Axes]:
    """A panel in the grid's second column for each crowd, which is boxed on the main map."""
    panels = []
    for at, (bounds, letter) in enumerate(zip(crowds, "ABC", strict=False)):
        panels.append(main.figure.add_subplot(grid[at, 1], title=f"Close-up {letter}"))
        main.plot(
            bounds[[0, 2, 2, 0, 0]], bounds[[1, 1, 3, 3, 1]], color=INK, linewidth=0.8, zorder=6
        )
        main.annotate(
            f"{letter} ", (bounds[0], bounds[3]), ha="right", va="top", zorder=21, **bold(letter)
        )
    return panels


def find_crowds(points: Floats, ground: Ground) -> list[Floats]:
    """Square bounds round up to three groups of clinics that are too close to label on the map."""
    if len(points) > _MOST_CROWDED:
        return []
    bounds = ground.bounds()
    near = 0.025 * (bounds[2:] - bounds[:2]).max()
    linked, group = np.hypot(*(points[:, None] - points).T) < near, np.arange(len(points))
    while ((least := np.where(linked, group, group[:, None]).min(axis=1)) < group).any():
        group = least[least]
    sizes, crowds = np.bincount(group), []
    for label in np.argsort(-sizes, kind="stable")[: min(3, (sizes >= 4).sum())]:
        low, high = points[group == label].min(axis=0), points[group == label].max(axis=0)
        half = max(0.8 * (high - low).max(), near / 5)
        crowds.append(np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half]))
    return crowds
