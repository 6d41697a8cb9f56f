"""The ``[model]`` table of a scenario, as the solvers see it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    """How plans are staffed, priced and limited. docs/scenario.md describes each key."""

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
