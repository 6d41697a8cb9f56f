"""The ``[model]`` table of a scenario, as the solvers see it."""

from __future__ import annotations

from dataclasses import dataclass, replace

CHANGE_LIMITS = ("max_changes", "max_closed", "max_loss", "max_displaced")


@dataclass(frozen=True)
class Rules:
    """How plans are staffed, priced and limited. docs/reference/scenario.md describes each key."""

    staffing: str = "catchment"
    target_ratio: float = 1500
    clinic_weight: float = 4
    gp_weight: float = 1
    catchment: float = 20
    site_tolerance: float = 0.5
    region_tolerance: float = 0.25
    keep_existing: bool = False
    min_gps: int | None = None
    max_gps: int | None = None
    min_panel: float | None = None
    max_panel: float | None = None
    max_total_gps: int | None = None
    max_travel: float | None = None
    max_clinics: int | None = None
    max_new: int | None = None
    max_changes: int | None = None
    max_closed: int | None = None
    max_loss: float | None = None
    max_displaced: float | None = None
    open_cost: float = 0
    close_cost: float = 0
    years: float = 10
    currency: str | None = None
    extra_gps: int = 0
    choice: str = "nearest"
    decay: float | None = None
    new_gps: float | None = None
    safe_ratio: float | None = None
    strain_weight: float | None = None

    @property
    def limits_change(self) -> bool:
        return any(getattr(self, key) is not None for key in CHANGE_LIMITS)

    @property
    def from_today(self) -> bool:
        """Whether plans start from today's network, and not from a blank map."""
        return self.staffing == "today" or self.limits_change

    def without(self, *keys: str) -> Rules:
        """The same rules with these keys at their defaults."""
        return replace(self, **{key: getattr(Rules, key) for key in keys})
