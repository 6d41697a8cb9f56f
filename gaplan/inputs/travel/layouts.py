"""The layouts in which tools export long matrices, known by their columns."""

from __future__ import annotations

import re
from dataclasses import dataclass

from gaplan.errors import InputError
from gaplan.inputs.settings import UNITS, TravelSettings
from gaplan.inputs.tables import columns as names
from gaplan.inputs.tables.table import Table

DISTANCES = ("m", "km", "mi")


@dataclass(frozen=True)
class Export:
    """Value columns come with their unit, or None where the user must say."""

    tool: str
    ends: tuple[str, ...]
    times: dict[str, str | None]
    distances: dict[str, str | None]


_ARCGIS_TIMES = {"Total_Time": None, "Total_TravelTime": None, "Total_Minutes": "min"}
_ARCGIS_DISTANCES = {
    "Total_Distance": None,
    "Total_Kilometers": "km",
    "Total_Miles": "mi",
    "Total_Length": None,
}
EXPORTS = (
    Export("QNEAT3", ("origin_id", "destination_id"), {"total_cost": None}, {"total_cost": None}),
    Export("ORS Tools", ("FROM_ID", "TO_ID"), {"DURATION_H": "h"}, {"DIST_KM": "km"}),
    Export("r5py", ("from_id", "to_id"), {"travel_time": "min", "travel_time_p50": "min"}, {}),
    Export("ArcGIS", ("OriginOID", "DestinationOID"), _ARCGIS_TIMES, _ARCGIS_DISTANCES),
    Export("ArcGIS", ("OriginID", "DestinationID"), _ARCGIS_TIMES, _ARCGIS_DISTANCES),
    Export("ArcGIS", ("Name",), _ARCGIS_TIMES, _ARCGIS_DISTANCES),
)
_ORIGINS = ("origin", "origin_id", "from", "from_id", "source", "InputID", "zone", "zone_id")
_DESTINATIONS = ("destination", "destination_id", "dest", "to", "to_id", "target", "TargetID")
COLUMN_NAMES = {
    *names.every_name(names.MATRIX),
    *_ORIGINS,
    *_DESTINATIONS,
    *(name for export in EXPORTS for name in (*export.ends, *export.times, *export.distances)),
}


@dataclass(frozen=True)
class Long:
    """A long matrix. ``ends`` are its origin and destination columns, or ArcGIS's one of both."""

    ends: tuple[int, ...]
    value: int
    unit: str | None
    tool: str | None = None
    zones_first: bool = False
    """Whether the first end is known to be the zone."""


def find_layout(table: Table, settings: TravelSettings) -> Long | None:
    """None for a wide matrix."""
    given = settings.columns
    if not {"zone", "site"} & given.keys():
        for export in EXPORTS:
            layout = _as_export(table, export, settings)
            if layout:
                return layout
    found = names.find_columns(table, names.MATRIX, given)
    named = {"zone", "site"} <= found.keys()
    first = found.get("zone", table.find(_ORIGINS))
    second = found.get("site", table.find(_DESTINATIONS))
    if "site" in found and first is None:
        first = table.find(_DESTINATIONS)
    if first is None or second is None:
        if given.keys() - {"zone"}:
            raise names.missing(table, "zone" if first is None else "site")
        return None
    others = [
        at for at in range(len(table.header)) if at not in (first, second) and table.header[at]
    ]
    # With both times and distances, the unit says which is meant.
    if "value" not in given and len(others) > 1:
        wanted = settings.unit in DISTANCES
        measures = [at for at in others if _measures_distance(table.header[at]) is wanted]
        found |= {"value": measures[0]} if len(measures) == 1 else {}
    if "value" not in found and len(others) != 1:
        raise names.missing(table, "value")
    value = found.get("value", others[0])
    return Long((first, second), value, unit_of(table, value, settings), zones_first=named)


def unit_of(table: Table, column: int, settings: TravelSettings) -> str | None:
    """The scenario's unit, or else the one in the column's title."""
    title = table.header[column]
    unit = settings.unit or unit_in(title)
    if unit is None and _measures_distance(title):
        raise InputError(
            f"{table.name}: column '{title}' holds distances. Set travel.unit to m, km or mi."
        )
    return unit


def _as_export(table: Table, export: Export, settings: TravelSettings) -> Long | None:
    ends = tuple(at for name in export.ends if (at := table.find([name])) is not None)
    kinds = (
        (export.distances, export.times)
        if settings.unit in DISTANCES
        else (export.times, export.distances)
    )
    present = [
        (at, unit)
        for kind in kinds
        for name, unit in kind.items()
        if (at := table.find([name])) is not None
    ]
    if len(ends) < len(export.ends) or not present:
        return None
    if "value" in settings.columns:
        value = table.named(settings.columns["value"], "travel.columns.value")
        present = [(value, dict(present).get(value))]
    value, unit = present[0]
    if export.tool == "r5py":  # other tools use these plain names too
        unit = settings.unit or unit
    if not (unit or settings.unit):
        raise InputError(
            f"{table.name} comes from {export.tool}, which does not record the unit of "
            f"'{table.header[value]}'. Set travel.unit to s, min, h, m, km or mi."
        )
    return Long(ends, value, unit or settings.unit, export.tool)


def unit_in(title: str) -> str | None:
    parts = re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title)
    return next((UNITS[part.lower()] for part in parts[::-1] if part.lower() in UNITS), None)


def _measures_distance(title: str) -> bool | None:
    """None if the name says neither distance nor time."""
    unit = unit_in(title)
    if unit or re.search("dist|length|time|duration", title.lower()):
        return unit in DISTANCES if unit else bool(re.search("dist|length", title.lower()))
    return None
