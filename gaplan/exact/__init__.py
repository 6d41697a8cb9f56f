"""Exact models. Each function takes a scenario and returns a result with its bound and gap.

``front`` is defined in ``gaplan.study``, and the top package adds it to this one.
"""

from typing import TYPE_CHECKING

from gaplan.support.lazy import lazy

if TYPE_CHECKING:
    from collections.abc import Callable

    from gaplan.exact.models.balanced.api import balanced
    from gaplan.exact.models.covering.api import max_cover, p_center, set_cover
    from gaplan.exact.models.day_night.api import day_night, day_night_grid
    from gaplan.exact.models.homecare.api import homecare
    from gaplan.exact.models.median.api import p_median
    from gaplan.exact.models.preferences.api import preferences
    from gaplan.exact.models.preferences.grid import preferences_grid
    from gaplan.results.kinds import FrontResult

    front: Callable[..., FrontResult]

__all__ = [
    "balanced",
    "day_night",
    "day_night_grid",
    "front",
    "homecare",
    "max_cover",
    "p_center",
    "p_median",
    "preferences",
    "preferences_grid",
    "set_cover",
]

__getattr__ = lazy(
    __name__,
    {
        "gaplan.exact.models.balanced.api": ("balanced",),
        "gaplan.exact.models.covering.api": ("max_cover", "p_center", "set_cover"),
        "gaplan.exact.models.median.api": ("p_median",),
        "gaplan.exact.models.day_night.api": ("day_night", "day_night_grid"),
        "gaplan.exact.models.homecare.api": ("homecare",),
        "gaplan.exact.models.preferences.api": ("preferences",),
        "gaplan.exact.models.preferences.grid": ("preferences_grid",),
    },
)
