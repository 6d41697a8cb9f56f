"""Figures. Each function takes a result and optional Matplotlib axes, and returns the figure."""

from gaplan.report.drawing.access import access_maps, day_night, modes
from gaplan.report.drawing.change import change_map
from gaplan.report.drawing.fit import fit
from gaplan.report.drawing.fronts import front, generations
from gaplan.report.drawing.maps import gainers, plan_map
from gaplan.report.drawing.options import options
from gaplan.report.drawing.panels import equity, panels, site_frequency
from gaplan.report.drawing.shortage import practices, shortage_map
from gaplan.report.drawing.studies import day_night_grid, homecare, preferences, rollout
from gaplan.report.drawing.sweeps import sweep, sweep_fronts

__all__ = [
    "access_maps",
    "change_map",
    "day_night",
    "day_night_grid",
    "equity",
    "fit",
    "front",
    "gainers",
    "generations",
    "homecare",
    "modes",
    "options",
    "panels",
    "plan_map",
    "practices",
    "preferences",
    "rollout",
    "shortage_map",
    "site_frequency",
    "sweep",
    "sweep_fronts",
]
