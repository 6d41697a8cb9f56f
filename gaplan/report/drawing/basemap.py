"""What every map is built from: land, a scale bar, zones, lines and close-ups."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.gridspec import GridSpec
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from gaplan.model.choice.attendance import Flows
from gaplan.report.drawing.style import (
    INK,
    dots,
)
from gaplan.report.ground import Ground
from gaplan.support.arrays import Floats


def draw_base(ax: Axes, ground: Ground, bounds: Floats) -> None:
    """Land, true proportions and a scale bar."""
    if ground.land:
        land = Path.make_compound_path(
            *(Path(ring, closed=True) for polygon in ground.land for ring in polygon)
        )
        ax.add_patch(
            PathPatch(land, facecolor="#F1EFE8", edgecolor="#B8B5AB", linewidth=0.5, zorder=0)
        )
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
    )


def draw_zones(
    ax: Axes, ground: Ground, values: Floats, people: Floats, **style: Any
) -> PathCollection:
    """A dot per populated zone, with the most extreme on top."""
    zones = np.flatnonzero(people > 0)
    zones = zones[np.argsort(np.abs(values[zones]))]
    typical = np.clip(22_000 / len(people), 1.5, 60)
    sizes = typical * np.clip(
        np.sqrt(people[zones] / (people[zones].mean() if len(zones) else 1)), 0.4, 2.5
    )
    return dots(
        ax,
        ground.zones[zones],
        s=sizes,
        c=values[zones],
        linewidths=0,
        rasterized=len(zones) > 5000,
        zorder=2,
        **style,
    )


def draw_lines(ax: Axes, ground: Ground, flows: Flows, people: Floats) -> None:
    """A line for each flow of a fifth of its zone or more, and a dot for each zone."""
    large, zones = flows.people >= people[flows.zone] / 5, np.unique(flows.zone)
    ends, many = (
        np.stack([ground.zones[flows.zone[large]], ground.sites[flows.site[large]]], axis=1),
        len(zones) > 5000,
    )
    ax.add_collection(
        LineCollection(
            list(ends), colors="#5B8DB0", linewidths=0.4, alpha=0.35, zorder=1, rasterized=many
        )
    )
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
            f"{letter} ", (bounds[0], bounds[3]), ha="right", va="top", fontweight="bold", zorder=21
        )
    return panels


def find_crowds(points: Floats, ground: Ground) -> list[Floats]:
    """Square bounds round up to three groups of clinics that are too close to label on the map."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial.distance import cdist

    bounds = ground.bounds()
    near = 0.025 * (bounds[2:] - bounds[:2]).max()
    group = connected_components(cdist(points, points) < near)[1]
    sizes, crowds = np.bincount(group), []
    for label in np.argsort(-sizes, kind="stable")[: min(3, (sizes >= 4).sum())]:
        low, high = points[group == label].min(axis=0), points[group == label].max(axis=0)
        half = max(0.8 * (high - low).max(), near / 5)
        crowds.append(np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half]))
    return crowds
