"""A result's figures, by name, as the bytes of their files."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

from gaplan.report.drawing import (
    access,
    change,
    fit,
    fronts,
    maps,
    options,
    panels,
    shortage,
    studies,
    style,
    sweeps,
)
from gaplan.results.base import Result
from gaplan.support.arrays import Array

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_FIGURES: dict[str, Callable[..., Figure]] = {
    "shortage": shortage.shortage_map,
    "practices": shortage.practices,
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


def images(result: Result, wanted: Mapping[str, Collection[str]]) -> tuple[dict[str, bytes], bool]:
    """The files of the figures, by file name, and whether the fonts had every letter.

    ``wanted`` gives each figure's formats. A thread compresses one PNG while the next is drawn.
    """
    files, pngs = {}, {}
    with (
        warnings.catch_warnings(record=True) as caught,
        mpl.rc_context(style.settings()),
        _any_font_weight(),
        ThreadPoolExecutor(1) as thread,
    ):
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        for name, kinds in wanted.items():
            figure = _laid_out(_figure(result, name))
            for kind in sorted(kinds):
                if kind == "png":
                    pngs[f"{name}.png"] = thread.submit(_png, _pixels(figure), figure.dpi)
                else:
                    files[f"{name}.{kind}"] = _vector_image(figure, kind)
    files |= {name: png.result() for name, png in pngs.items()}
    return files, not any("Glyph" in str(warning.message) for warning in caught)


def _figure(result: Any, name: str) -> Figure:
    """An option's map goes by its number, since its name may not suit a file."""
    if name.startswith("option_"):
        return change.change_map(result, int(name.removeprefix("option_")))
    return _FIGURES[name](result)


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


def _laid_out(figure: Figure) -> Figure:
    """Fix the layout once, or each save would first draw the whole figure to find it."""
    figure.set_dpi(mpl.rcParams["savefig.dpi"])
    FigureCanvasAgg(figure)
    for ax in figure.axes:
        _spare_measuring(ax)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure


def _spare_measuring(ax: Axes) -> None:
    """Only text needs room. To place a spine or a blank label, every tick would be measured."""
    for shape in (*ax.spines.values(), *ax.patches, *ax.lines, *ax.collections):
        shape.set_in_layout(False)
    for axis in (ax.xaxis, ax.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
            axis.set_visible(axis.get_visible() and len(axis.get_majorticklocs()) > 0)


def _pixels(figure: Figure) -> Array:
    canvas: Any = figure.canvas
    canvas.draw()
    return np.array(canvas.buffer_rgba())


def _png(pixels: Array, dpi: float) -> bytes:
    data = io.BytesIO()
    imsave(data, pixels, format="png", origin="upper", dpi=dpi)
    return data.getvalue()


def _vector_image(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=kind, metadata=_UNDATED[kind])
    return data.getvalue()
