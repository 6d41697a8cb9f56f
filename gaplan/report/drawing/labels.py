"""Labels that keep clear of each other and of the points that they name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from gaplan.report.drawing.style import INK
from gaplan.support.arrays import Floats

_ANGLES = np.radians([45, 0, 90, 135, -45, 180, -90, -135, 22, 68, 112, 158, -22, -68, -112, -158])
_GAPS_PT = (2, 9, 18, 30, 46, 66)


class Labels(Artist):
    """Places its labels each time the figure is drawn, so any size, layout or format suits.

    ``radius_pt`` is the size of each point's marker. Labels also keep clear of ``avoid``.
    """

    def __init__(
        self,
        ax: Axes,
        points: Floats,
        texts: Sequence[str],
        radius_pt: Floats | float = 4.0,
        avoid: Floats | None = None,
        size: float = 8.5,
    ) -> None:
        super().__init__()
        self._ax, self._points = ax, np.asarray(points, dtype=float).reshape(-1, 2)
        self._radius = np.broadcast_to(radius_pt, len(self._points))
        self._avoid = np.empty((0, 2)) if avoid is None else avoid
        ground = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
        leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0}
        self.notes = [
            ax.annotate(
                text,
                tuple(point),
                (0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                multialignment="left",
                fontsize=size,
                color=INK,
                bbox=ground,
                arrowprops=leader | {"shrinkB": radius},
                zorder=20,
                in_layout=False,
            )
            for text, point, radius in zip(texts, self._points, self._radius, strict=True)
        ]
        self.set_in_layout(False)
        self.set_zorder(19)  # so that it runs before its labels are drawn
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        pixel, frame = renderer.points_to_pixels(1), self._ax.bbox.extents
        anchors = self._ax.transData.transform(self._points)
        spots = np.vstack([anchors, self._ax.transData.transform(self._avoid)])
        reach = np.append(self._radius, np.full(len(self._avoid), 2.0))[:, None] * pixel
        taken = np.hstack([spots - reach, spots + reach])
        legend = self._ax.get_legend()
        if legend is not None:
            taken = np.vstack([taken, legend.get_window_extent(renderer).extents])
        gaps, angles = (grid.ravel() for grid in np.meshgrid(_GAPS_PT, _ANGLES, indexing="ij"))
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        for note, anchor, radius in zip(self.notes, anchors, self._radius, strict=True):
            box = Text.get_window_extent(note, renderer)  # the text, without its leader
            half = np.array([box.width, box.height]) / 2 + 1.2 * pixel
            offsets = ways * (radius + gaps[:, None]) * pixel + half * np.clip(1.5 * ways, -1, 1)
            boxes = np.hstack([anchor + offsets - half, anchor + offsets + half])
            clashes = (
                ((boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2]))
                .all(axis=2)
                .sum(axis=1)
            )
            outside = (boxes[:, :2] < frame[:2]).any(axis=1) | (boxes[:, 2:] > frame[2:]).any(
                axis=1
            )
            best = int((clashes + 1000 * outside).argmin())
            note.set_position(tuple(offsets[best] / pixel))
            assert note.arrow_patch is not None
            note.arrow_patch.set_visible(bool(gaps[best] > _GAPS_PT[0]))
            taken = np.vstack([taken, boxes[best]])
