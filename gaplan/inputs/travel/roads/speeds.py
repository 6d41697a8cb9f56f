"""What each road's attributes say: whether cars may use it, how fast, and which way."""

from __future__ import annotations

import re
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np

from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import TravelSettings
from gaplan.inputs.tables.columns import ROADS, find_columns
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words
from gaplan.support.arrays import Array, Floats, Ints

CLASS_SPEEDS_KPH = {
    "motorway": 100.0,
    "trunk": 90.0,
    "primary": 80.0,
    "secondary": 70.0,
    "tertiary": 60.0,
    "unclassified": 50.0,
    "residential": 40.0,
    "living_street": 20.0,
    "service": 20.0,
}
"""For OpenStreetMap's classes, when the scenario gives no ``travel.speeds`` of its own."""

_NOT_FOR_CARS = frozenset(
    [
        "footway",
        "path",
        "cycleway",
        "pedestrian",
        "steps",
        "bridleway",
        "corridor",
        "platform",
        "elevator",
        "proposed",
        "construction",
        "abandoned",
        "disused",
        "razed",
        "raceway",
        "busway",
        "bus_guideway",
        "via_ferrata",
    ]
)
_FORWARD = frozenset({"yes", "true", "1", "f", "ft", "y", "forward"})
_BACKWARD = frozenset({"-1", "reverse", "t", "tf", "backward"})
_BOTH = frozenset({"no", "false", "0", "b", "both", "n", "reversible", "alternating"})


def parse_speed_kph(text: str) -> float:
    """``50``, ``30 mph``, or the mean of ``50;70``. NaN for ``NZ:urban``, a blank and the like."""
    if re.search(r"[a-z]{2}:|^-", text.lower()):
        return np.nan
    found = re.findall(
        r"(\d+(?:\.\d+)?)\s*(mph|knots)?", re.sub(r"(?<=\d),(?=\d(\D|$))", ".", text.lower())
    )
    last_unit = found[-1][1] if found else ""
    factors = {"mph": 1.609344, "knots": 1.852, "": 1.0}
    speeds = [float(number) * factors[unit or last_unit] for number, unit in found]
    speeds = [speed for speed in speeds if 0 < speed <= 200]
    return fmean(speeds) if speeds else np.nan


def road_rules(table: Table, settings: TravelSettings, notes: Notes) -> tuple[Floats, Ints]:
    """Each road's speed in km/h, NaN if cars cannot use it; and 1, -1 or 0 for its one way."""
    found = find_columns(table, ROADS, settings.columns)

    def each(column: int | None, read: Callable[[str], Any]) -> Array:
        texts, codes = (
            table.distinct(column)
            if column is not None
            else ([""], np.zeros(len(table), dtype=np.intp))
        )
        return np.array([read(text.lower()) for text in texts])[codes]

    given = {simple(name): speed for name, speed in settings.speeds.items()}
    by_class = given or {simple(name): speed for name, speed in CLASS_SPEEDS_KPH.items()}
    if given and "class" not in found:
        notes.warn(
            f"{table.name} has no column of road classes for travel.speeds. Name it in "
            "travel.columns.class."
        )

    def first_class(text: str) -> str:
        return re.split(r"[,;]", text.strip("[]"))[0].strip("'\" ")  # OSMnx writes lists

    def class_speed(text: str) -> float:
        name = simple(first_class(text))
        return by_class.get(name, by_class.get(name.removesuffix("link"), np.nan))

    limit = each(found.get("speed"), parse_speed_kph)
    if "speed" not in settings.columns and "speed" in found:  # OSMnx adds its own estimate
        limit = np.where(np.isnan(limit), each(table.find(["speed_kph"]), parse_speed_kph), limit)
    typical = each(found.get("class"), class_speed)
    speed = np.where(
        np.isnan(limit), np.where(np.isnan(typical), settings.default_speed, typical), limit
    )
    barred = each(
        found.get("class"),
        lambda text: first_class(text) in _NOT_FOR_CARS and simple(text) not in given,
    )
    access = each(table.find(["access"]), lambda text: text == "no")
    for tag in ("motor_vehicle", "motorcar"):  # the more particular tag wins
        value = each(table.find([tag]), str)
        access = np.where(value == "", access, value == "no")
    barred |= access
    unlimited = np.isnan(limit) & ~barred
    if unlimited.any():
        by_default = int((unlimited & np.isnan(typical)).sum())
        notes.warn(
            f"{table.name}: {unlimited.sum():,} of {words.count((~barred).sum(), 'road')} have no "
            f"usable speed limit; {unlimited.sum() - by_default:,} took their class's speed and "
            f"{by_default:,} the default of {settings.default_speed:g} km/h."
        )
    stated = each(found.get("oneway"), str)
    direction = np.isin(stated, list(_FORWARD)).astype(np.intp) - np.isin(stated, list(_BACKWARD))
    strange = sorted(set(stated) - _FORWARD - _BACKWARD - _BOTH - {""})
    if strange:
        notes.warn(
            f"{table.name}: one-way values {words.some(strange)} are unknown, so those roads run "
            "both ways. Use yes, -1 or no."
        )
    if "oneway" in found:  # OpenStreetMap leaves it unsaid for these
        implied = each(table.find(["junction"]), lambda text: text in ("roundabout", "circular"))
        implied |= each(table.find(["highway"]), lambda text: text == "motorway") & (
            table.find(["other_tags"]) is not None
        )
        direction[implied & (stated == "")] = 1
    notes.facts.append(
        f"{table.name}: {words.count((~barred).sum(), 'road')}, "
        f"{(direction != 0)[~barred].sum():,} one-way; {barred.sum():,} more are not for cars."
    )
    return np.where(barred, np.nan, speed), direction
