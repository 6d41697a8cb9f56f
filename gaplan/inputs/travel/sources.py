"""Travel from whichever source a scenario gives, checked for sense."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.places import Places
from gaplan.inputs.settings import Mode, Settings, TravelSettings
from gaplan.inputs.tables.readers import locate
from gaplan.inputs.travel.lines import LineTravel
from gaplan.inputs.travel.matrices.reader import MatrixReader
from gaplan.inputs.travel.matrices.sense import Sense
from gaplan.model.travel import DenseTravel, SparseTravel, Travel
from gaplan.support import words
from gaplan.support.earth import on_sphere

_ONLY_FOR = {
    "matrix": ("origins", "no_route"),
    "roads": (
        "speeds",
        "default_speed",
        "off_road_speed",
        "closed",
        "ferry_speed",
        "ferry_wait",
        "max_gap",
        "cutoff",
    ),
    "speed": ("detour",),
}
_INHERITED = ("no_route", "unreachable", "detour")
"""The keys of ``[travel]`` that hold for a mode unless it has its own."""


def read_travel(
    zones: Places,
    sites: Places,
    settings: Settings,
    folder: Path,
    given: Any,
    notes: Notes,
    walking_kph: float | None = None,
) -> tuple[Travel, str]:
    """The travel and its unit. ``given`` is a matrix or roads from Python, or None."""
    options = settings.travel
    kinds = [kind for kind in _ONLY_FOR if getattr(options, kind) is not None]
    if given is not None:
        kinds.append("roads" if _is_layer(given) else "matrix")
    if len(kinds) != 1:
        has = f"has {' and '.join(kinds)}" if kinds else "has none"
        raise InputError(
            f"[travel] needs exactly one of matrix, roads and speed, and {has}. (--set "
            "travel.matrix= unsets a key.)"
        )
    kind = kinds[0]
    if options.closed and kind != "roads":
        raise InputError(
            f"travel.closed needs roads to close, but travel comes from a {kind}. Give "
            "travel.roads."
        )
    stated = options.model_fields_set - set(_INHERITED if options.modes else ())
    for other, keys in _ONLY_FOR.items():
        for key in stated & set(keys) if other != kind else ():
            notes.warn(f"travel.{key} has no effect, since it applies only to travel.{other}.")
    source = given
    if source is None and kind != "speed":
        source = locate(getattr(options, kind), folder, f"travel.{kind}")
    if kind == "matrix":
        return read_matrix(source, zones, sites, settings, notes)
    if options.unit not in (None, "min"):
        notes.warn(f"travel.unit has no effect: travel from travel.{kind} is in minutes.")
    if kind == "speed":
        return _in_lines(zones, sites, options, notes), "min"
    from gaplan.inputs.travel.roads.route import travel_by_road

    if options.cutoff is None:
        limits.check_dense(len(zones.frame), len(sites.frame))
    zones, sites = _located(zones, "roads"), _located(sites, "roads")
    travel = travel_by_road(source, zones, sites, settings, folder, notes, walking_kph)
    return _charged(travel, options.unreachable, notes), "min"


def read_mode(
    mode: Mode,
    zones: Places,
    sites: Places,
    settings: Settings,
    folder: Path,
    given: Any,
    notes: Notes,
) -> tuple[Travel, str]:
    """A mode's own matrix; or its speed, on foot over the roads or else in a straight line."""
    main, own = settings.travel, Notes()
    keys = mode.model_dump(include=mode.model_fields_set - {"name", "share"})
    on_roads = mode.speed is not None and (main.roads is not None or _is_layer(given))
    if on_roads:
        options = main.model_copy(update={"unreachable": mode.unreachable or main.unreachable})
    else:
        unused = "no_route" if mode.speed else "detour"
        options = TravelSettings(**main.model_dump(include=set(_INHERITED) - {unused}) | keys)
    if mode.matrix and not mode.unit and main.unit not in (None, "min"):
        notes.warn(f"Mode '{mode.name}' has no unit, and travel.unit is not its. Set its own.")

    def reworded(text: str) -> str:
        keys = "|".join(Mode.model_fields.keys() - set(_INHERITED if on_roads else ()))
        text = text if on_roads else re.sub(rf"\btravel\.({keys})\b", r"travel.modes.\1", text)
        return f"Mode '{mode.name}': {text.removeprefix('On foot: ')}"

    try:
        settings = settings.model_copy(update={"travel": options})
        walking = (given, own, mode.speed) if on_roads else (None, own)
        return read_travel(zones, sites, settings, folder, *walking)
    except InputError as error:
        raise InputError(*map(reworded, error.problems)) from None
    finally:
        warnings, facts = (list(map(reworded, texts)) for texts in (own.warnings, own.facts))
        notes.include(replace(own, warnings=warnings, facts=facts))


def _is_layer(given: Any) -> bool:
    return bool(getattr(given, "active_geometry_name", None))


def read_matrix(
    source: Any, zones: Places, sites: Places, settings: Settings, notes: Notes
) -> tuple[Travel, str]:
    matrix = MatrixReader(zones, sites, settings.travel, notes).read(source)
    name = source.name if isinstance(source, Path) else "the travel matrix"
    travel = Sense(name, matrix, zones, sites, notes).checked()
    return _charged(travel, settings.travel.unreachable, notes), matrix.unit


def _located(places: Places, key: str, axes: tuple[str, str] = ("lon", "lat")) -> Places:
    points = places.points(axes)
    if points is None:
        raise InputError(
            f"travel.{key} needs the location of everything in {places.table.name}. Give it lon "
            "and lat "
            'columns, or x and y with crs = "EPSG:...".'
        )
    blank = np.flatnonzero(np.isnan(points).any(axis=1))
    if len(blank):
        rows = words.some(sorted(places.table.rows[blank]))
        raise InputError(
            f"{places.table.name}, row {rows}: no coordinates, which travel.{key} needs. Fill "
            f"them in for {words.some(places.frame['id'][blank])}."
        )
    return places


def _in_lines(zones: Places, sites: Places, options: TravelSettings, notes: Notes) -> Travel:
    assert options.speed is not None
    axes = ("x", "y") if "x" in zones.frame and "x" in sites.frame else ("lon", "lat")
    points = (_located(one, "speed", axes).frame[list(axes)].to_numpy() for one in (sites, zones))
    there, here = (some / 1000 if axes[0] == "x" else on_sphere(some) for some in points)
    notes.facts.append(
        f"Travel is modelled: the straight line times {options.detour:g}, at "
        f"{options.speed:g} km/h."
    )
    travel = LineTravel(there, here, options.detour * 60 / options.speed)
    return travel if len(there) * len(here) > limits.MANY_PAIRS else travel.dense


def _charged(travel: Travel, charge: float | None, notes: Notes) -> Travel:
    """Give every unreachable pair the travel ``charge``."""
    if charge is None or travel.complete():
        return travel
    longest = travel.longest()
    if charge < longest:
        notes.warn(
            f"travel.unreachable is {charge:g}, but some real trips take up to "
            f"{words.number(longest)}, so no route at all counts as the better. Raise it, unless "
            "that is meant."
        )
    if isinstance(travel, SparseTravel) and charge > longest:
        return SparseTravel(
            (travel.n_sites, travel.n_zones), travel.site, travel.zone, travel.value, charge
        )
    limits.check_dense(travel.n_zones, travel.n_sites)
    return DenseTravel(np.where(np.isinf(travel.matrix()), charge, travel.matrix()))
