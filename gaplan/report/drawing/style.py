"""The look that all figures share."""

from __future__ import annotations

import functools
import io
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gaplan.errors import InputError
from gaplan.report.phrases import one_line
from gaplan.results.base import Result
from gaplan.support.arrays import Floats

P = ParamSpec("P")
SomeAxes = Axes | Sequence[Axes] | None

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000")
MARKERS = "osD^vP*"
GREY, INK = "#9AA0A6", "#202124"

_FONT = "DejaVu Sans"  # which comes with Matplotlib
_WIDE_FONTS = (
    *(
        "Noto Sans",
        "Noto Sans CJK SC",
        "Noto Sans CJK JP",
        "Noto Sans Devanagari",
        "Noto Sans Thai",
        "WenQuanYi Zen Hei",
    ),
    *(
        "Droid Sans Fallback",
        "Arial Unicode MS",
        "PingFang SC",
        "Microsoft YaHei",
        "Malgun Gothic",
        "Nirmala UI",
    ),
)


@functools.cache
def settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": [_FONT, *(name for name in _WIDE_FONTS if name in installed)],
        "font.size": 9.5,
        "text.parse_math": False,  # a site called $x$ is not a formula
        "text.usetex": False,
        "text.hinting": "no_hinting",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titley": 1.0,  # or every tick is measured, in case one is in the title's way
        "axes.titlesize": 10.5,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-9, 12),
        "grid.color": "#E8EAED",
        "legend.frameon": False,
        "savefig.dpi": 140,
        "svg.fonttype": "none",
        "svg.hashsalt": "gaplan",
        "pdf.fonttype": 42,
    }


def bold(text: str) -> dict[str, Any]:
    """Text properties for bold, or none if the text needs a fallback font.

    Many fallback fonts have no bold face, and Matplotlib logs a warning when one is asked for it.
    """
    file = font_manager.findfont(font_manager.FontProperties(family=[_FONT], weight="bold"))
    font = font_manager.get_font(file)
    if all(font.get_char_index(ord(letter)) for letter in text.replace("\n", "")):
        return {"fontfamily": _FONT, "fontweight": "bold"}
    return {}


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw with gaplan's settings, and leave the caller's as they were."""

    @functools.wraps(draw)
    def wrapper(*arguments: P.args, **named: P.kwargs) -> Figure:
        with mpl.rc_context(settings()):
            return draw(*arguments, **named)

    return wrapper


class NotebookFigure(Figure):
    """A notebook shows a plain ``Figure`` only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        with mpl.rc_context(settings()):
            self.savefig(data, format="png", dpi=100)
        return data.getvalue()


def canvas(
    result: Result,
    ax: SomeAxes,
    size: tuple[float, float],
    columns: int = 1,
    rows: int = 1,
    **layout: Any,
) -> tuple[Figure, list[Axes]]:
    """The caller's axes, or a new figure headed with the scenario's name."""
    if ax is not None:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if len(axes) < columns * rows:
            raise InputError(
                f"This figure has {columns * rows} panels. Give that many axes, or none."
            )
        return axes[0].get_figure(root=True), axes[: columns * rows]
    figure = NotebookFigure(figsize=size, layout="constrained")
    title = textwrap.fill(one_line(result.region.name), int(size[0] * 10), max_lines=2)
    figure.suptitle(title, x=0.01, ha="left", fontsize=11.5, **bold(title))
    return figure, list(figure.subplots(rows, columns, squeeze=False, **layout).ravel())


def table_of(result: Result, name: str) -> Any:
    if name not in result.tables:
        raise InputError(
            f"This figure needs the table '{name}', which this {result.kind} does not have."
        )
    return result.tables[name]


def travel_label(result: Result, what: str = "Mean travel") -> str:
    return f"{what} ({result.region.unit})"


def short(text: object, most: int = 28) -> str:
    line = " ".join(one_line(str(text)).split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


def dots(ax: Axes, points: Floats, **style: Any) -> PathCollection:
    """Scatter rows of x and y."""
    x, y = np.atleast_2d(points).T
    return ax.scatter(x, y, **style)


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def thousands(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
