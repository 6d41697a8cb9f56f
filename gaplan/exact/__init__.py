"""Exact models. Each function takes a scenario and returns a result with its bound and gap."""

from typing import TYPE_CHECKING

from gaplan._lazy import lazy

if TYPE_CHECKING:
    from gaplan.exact.api.balanced import balanced
    from gaplan.exact.api.classic import max_cover, p_center, p_median, set_cover
    from gaplan.exact.api.day_night import day_night, day_night_grid
    from gaplan.exact.api.front import front
    from gaplan.exact.api.homecare import homecare
    from gaplan.exact.api.preferences import preferences
    from gaplan.exact.api.preferences_grid import preferences_grid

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
        "gaplan.exact.api.balanced": ("balanced",),
        "gaplan.exact.api.classic": ("max_cover", "p_center", "p_median", "set_cover"),
        "gaplan.exact.api.day_night": ("day_night", "day_night_grid"),
        "gaplan.exact.api.front": ("front",),
        "gaplan.exact.api.homecare": ("homecare",),
        "gaplan.exact.api.preferences": ("preferences",),
        "gaplan.exact.api.preferences_grid": ("preferences_grid",),
    },
)
