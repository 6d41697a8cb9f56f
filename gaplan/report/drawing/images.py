"""A figure of a result, by name, as the bytes of its files."""

from __future__ import annotations

import io
import logging
import string
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaplan.report.drawing import access, fit, fronts, maps, options, panels, studies, style, sweeps
from gaplan.report.drawing.labels import Labels
from gaplan.report.drawing.raster import Canvas
from gaplan.results.base import Result

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_FIGURES: dict[str, Callable[..., Figure]] = {
    "options": options.options,
    "fit": fit.fit,
    "front": fronts.front,
    "generations": fronts.generations,
    "sweep": sweeps.sweep,
    "sweep_fronts": sweeps.sweep_fronts,
    "site_frequency": panels.site_frequency,
    "rollout": studies.rollout,
    "day_night_grid": studies.day_night_grid,
    "preferences": studies.preferences,
    "homecare": studies.homecare,
    "plan": maps.plan_map,
    "panels": panels.panels,
    "day_night": access.day_night,
    "access": access.access_maps,
    "modes": access.modes,
    "gainers": maps.gainers,
    "equity": panels.equity,
}


def images(result: Result, name: str, kinds: list[str]) -> tuple[dict[str, bytes], bool]:
    """The figure in each format, and whether the fonts had every letter."""
    with (
        warnings.catch_warnings(record=True) as caught,
        mpl.rc_context(style.settings()),
        _any_font_weight(),
    ):
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        canvas = _laid_out(_FIGURES[name](result))
        made = {kind: _image(canvas, kind) for kind in kinds}
    return made, not any("Glyph" in str(warning.message) for warning in caught)


@contextmanager
def _any_font_weight() -> Iterator[None]:
    """Some fallback fonts have no regular face. Their nearest will do, and needs no warning."""
    log = logging.getLogger("matplotlib.font_manager")

    def wanted(record: logging.LogRecord) -> bool:
        return "Failed to find font weight" not in str(record.msg)

    log.addFilter(wanted)
    try:
        yield
    finally:
        log.removeFilter(wanted)


def _laid_out(figure: Figure) -> Canvas:
    """Fix the layout once, or each save would first draw the whole figure to find it."""
    figure.set_dpi(mpl.rcParams["savefig.dpi"])
    canvas = Canvas(figure)
    for ax in figure.axes:
        _spare_measuring(ax)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return canvas


def _spare_measuring(ax: Axes) -> None:
    """Only text needs room. To place a spine or a blank label, every tick would be measured."""
    for shape in (*ax.spines.values(), *ax.patches, *ax.lines, *ax.collections):
        shape.set_in_layout(False)
    for axis in (ax.xaxis, ax.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
            axis.set_visible(axis.get_visible() and len(axis.get_majorticklocs()) > 0)


def _image(canvas: Canvas, kind: str) -> bytes:
    if kind == "png":
        return canvas.png()
    data = io.BytesIO()
    canvas.figure.savefig(data, format=kind, metadata=_UNDATED[kind])
    return data.getvalue()


def warm_up() -> None:
    """Load the fonts, and all else that the first figure would wait for."""
    with mpl.rc_context(style.settings()):
        figure = Figure((4, 3), layout="constrained")
        figure.suptitle("A", **style.bold("A"))
        figure.text(0, 0, string.printable.strip())
        ax = figure.add_subplot()
        figure.colorbar(dots := ax.scatter([0], [0], c=[0]))
        ax.legend([dots, *ax.plot([0, 1], "o-"), ax.barh([0], [1])], "ABC")
        Labels(ax, np.zeros(2), ["A"])
        _laid_out(figure).png()
