"""The usual names of columns, most likely first. A role with none is never guessed."""

from __future__ import annotations

from collections.abc import Mapping

from gaplan.errors import InputError
from gaplan.inputs.tables.table import Table
from gaplan.support import words

Aliases = Mapping[str, tuple[str, ...]]

_PLACE: Aliases = {
    "lon": ("lon", "longitude", "long", "lng"),
    "lat": ("lat", "latitude"),
    "x": ("x", "easting", "eastings", "x_coord", "point_x"),
    "y": ("y", "northing", "northings", "y_coord", "point_y"),
}
ZONES: Aliases = {
    "id": (
        "id",
        "zone",
        "zone_id",
        "zone_code",
        "code",
        "geoid",
        "area_code",
        "meshblock",
        "index",
    ),
    "population": ("population", "pop", "people", "persons", "residents", "total_population"),
    "name": ("name", "zone_name", "area_name"),
    "night_population": ("night_population", "night_pop", "night_popu"),
    "need": ("need",),
    "workload": (),
    "workload_factor": (),
    **_PLACE,
}
SITES: Aliases = {
    "id": (
        "id",
        "site",
        "site_id",
        "site_code",
        "code",
        "clinic_id",
        "facility_id",
        "practice_id",
        "index",
    ),
    "name": ("name", "site_name", "clinic_name", "practice_name", "clinic", "practice"),
    "status": ("status",),
    "gps": ("gps", "gp_fte", "fte_gps", "doctors"),
    **{name: (name,) for name in ("cost", "lease", "capacity", "min_gps", "max_gps")},
    **{
        name: (name,)
        for name in ("open_cost", "close_cost", "list_size", "extend_gps", "extend_cost")
    },
    "weighted_list": (),
    "practice": (),
    **_PLACE,
}
BRANCHES: Aliases = {
    **SITES,
    "id": ("id", "branch_id", "branch_code", "site", "site_id", "site_code", "code", "branch"),
    "name": ("name", "branch_name", "site_name"),
    "practice": ("practice_id", "practice_code", "practice", "parent", "parent_id", "parent_code"),
}
MATRIX: Aliases = {
    "zone": ("zone", "zone_id"),
    "site": ("site", "site_id", "clinic", "facility"),
    "value": (
        *("value", "travel", "travel_time", "time", "minutes", "mins", "min", "duration"),
        *("seconds", "hours", "distance", "dist", "km", "metres", "meters", "miles", "cost"),
    ),
}
FLOWS: Aliases = {
    "zone": ("zone", "zone_id", "lsoa_code", "lsoa", "area_code", "meshblock", "origin"),
    "site": (
        "site",
        "site_id",
        "practice_code",
        "practice_id",
        "practice",
        "clinic",
        "destination",
    ),
    "patients": ("patients", "number_of_patients", "people", "registered", "enrolled", "count"),
    "sex": ("sex",),
}
ROADS: Aliases = {
    "speed": (
        *("maxspeed", "speed_kph", "speed_limit", "speed_kmh", "speed", "speed_limi"),
        *("speed_mph", "maxspeed_mph", "speed_limit_mph", "mph", "kph", "kmh"),
    ),
    "class": ("highway", "fclass", "road_class", "class", "road_type", "type"),
    "oneway": ("oneway",),
}
NAME_HINTS = {
    "zones": "zone|census|meshblock|tract|pop|demand|area|lsoa",
    "sites": "site|clinic|practice|facilit|store|gp|hospital",
    "travel": "matrix|time|travel|distance|minutes|^od",
}
"""What a file or a sheet that holds each table tends to be called."""


def every_name(aliases: Aliases) -> set[str]:
    return {name for names in aliases.values() for name in names}


def find_columns(table: Table, aliases: Aliases, given: Mapping[str, str]) -> dict[str, int]:
    """The column for each role that has one. A role that is given as ``""`` has none."""
    found: dict[str, int] = {}
    problems: list[str] = []
    for role, name in given.items():
        try:
            if role not in aliases:
                raise InputError(
                    f"{table.key}.columns: '{role}' is unknown. {words.suggest(role, aliases)}"
                )
            if name:
                found[role] = table.named(name, f"{table.key}.columns.{role}")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    for role in aliases.keys() - given.keys():
        at = table.find(aliases[role])
        if at is not None and at not in [found[other] for other in given if other in found]:
            found[role] = at
    return {role: found[role] for role in aliases if role in found}


def missing(table: Table, role: str, otherwise: str = "") -> InputError:
    return InputError(
        f"{table.name} has no '{role}' column. Its columns are: "
        f"{words.some(table.titles, 20)}. Say which one it is, under [{table.key}]: "
        f'columns = {{ {role} = "..." }}.{otherwise}'
    )
