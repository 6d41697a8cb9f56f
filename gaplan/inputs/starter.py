"""A commented scenario to start from, with the columns of the given files guessed."""

from __future__ import annotations

import json
import logging
import os
import re
from pathlib import Path

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.reader import open_today
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.readers import Request, locate, read_table
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words

_log = logging.getLogger("gaplan")
_HINTS = {
    "zones": "zone|census|meshblock|tract|pop",
    "sites": "site|clinic|practice|facilit|store|gp",
    "matrix": "matrix|time|distance|^od",
    "roads": r"(road|street|network).*\.(geojson|json|gpkg|shp|zip)$|\.osm|\.graphml",
    "outline": r"(outline|coast|boundary).*\.(geojson|json|gpkg|shp|zip)$",
}
_DATA = r".*\.(csv|tsv|xlsx?|ods|geojson|json|gpkg|shp|zip|graphml|pbf|osm)"
_SAMPLES = {
    "zones.csv": (
        "id,name,population,lon,lat\nZ1,Made-up town,5200,174.32,-35.72\nZ2,Made-up "
        "village,1400,174.50,-35.63\nZ3,Made-up bay,2100,174.45,-35.98\nZ4,Made-up "
        "valley,900,174.03,-35.77\n"
    ),
    "sites.csv": (
        "id,name,lon,lat,status,gps\nS1,Town clinic,174.32,-35.72,existing,5\n"
        "S2,Village hall,174.50,-35.63,candidate,\nS3,Bay shops,174.45,-35.98,candidate,\n"
    ),
}
_TEMPLATE = """\
# Paths start at this file's folder. 'gaplan check' shows what was understood.
format = 1
name = {name}
{outline}
# crs = "EPSG:2193"            # needed for x and y columns, and for layers that name no CRS

[zones]                        # where people live: id, population, and lon and lat or x and y
{zones}
# groups = ["deprivation"]     # columns to report equity by

[sites]                        # where clinics are or could be; with no file, every zone is a site
{sites}

[travel]                       # exactly one of matrix, roads and speed
{travel}

[model]
{model}
target_ratio = 1500            # people per GP
clinic_weight = 4              # a clinic costs as much as this many GPs
keep_existing = false          # true keeps today's clinics open
# max_new = 5
# max_travel = 60
"""
_BLANK_MAP = """\
staffing = "catchment"         # catchment (GPs by people nearby), panel (by patients), or none"""
_FROM_TODAY = """\
# The sites include today's clinics, so plans start from them. For a blank map, set
# staffing = "catchment" or "panel", and remove max_changes.
staffing = "today"             # today's GPs follow their patients
max_changes = 6                # openings and closures; a move is two
# max_closed = 1
# max_loss = 5                 # the most by which anyone's trip may grow
# max_displaced = 5000         # the most people whose clinic closes
# open_cost = 10               # paid once, and spread over model.years
# extra_gps = 10"""


File = str | os.PathLike[str] | None


def init(
    folder: str | os.PathLike[str],
    *,
    zones: File = None,
    sites: File = None,
    matrix: File = None,
    roads: File = None,
    outline: File = None,
) -> Path:
    """Write a commented scenario, with the files' columns guessed. Nothing is overwritten.

    Args:
        folder: Where to write ``scenario.toml``.
        zones: The file of zones. Without it, files are looked for in the folder, and an empty one
            gets samples.
        sites: The file of sites.
        matrix: A travel matrix.
        roads: Or a road network.
        outline: Polygons to draw under maps.

    Returns:
        The scenario's path.
    """
    folder = Path(folder)
    files = {"zones": zones, "sites": sites, "matrix": matrix, "roads": roads, "outline": outline}
    target = folder / "scenario.toml"
    if target.exists():
        raise InputError(f"{target} exists already. Edit it, or give another folder.")
    chosen = {
        role: locate(str(path), Path.cwd(), f"--{role}") for role, path in files.items() if path
    }
    if {"matrix", "roads"} <= chosen.keys():
        raise InputError("Give --matrix or --roads, not both.")
    beside = sorted(path for path in folder.glob("*") if re.fullmatch(_DATA, path.name.lower()))
    if "zones" not in chosen:
        chosen = _recognise(beside) | chosen
        unused = [path.name for path in beside if path not in chosen.values()]
        if "zones" not in chosen and (chosen or beside):
            raise InputError("It is not clear which file has the zones. Give it with --zones FILE.")
        if unused:
            _log.warning(f"It is not clear what {words.some(unused)} holds, so it was left out.")
    samples = {} if chosen else _SAMPLES
    if samples:
        _log.warning(
            f"No data was given, so {' and '.join(samples)} are made-up samples. Replace them."
        )
    paths = {Path(name).stem: folder / name for name in samples} | chosen

    def key(name: str, role: str) -> str:
        try:
            path = Path(os.path.relpath(paths[role].resolve(), folder.resolve()))
        except ValueError:  # on another drive
            path = paths[role].resolve()
        return f"{name} = {_quoted(path.as_posix())}"

    def section(role: str) -> str:
        if role not in paths:
            return f'# file = "{role}.csv"'
        return key("file", role) + (_guess(paths[role], role) if role in chosen else "")

    travel = "speed = 60                     # km/h over the straight line times a detour of 1.3"
    if "matrix" in paths:
        travel = (
            key("matrix", "matrix") + '\n# unit = "min"                 # s, min, h, m, km or mi'
        )
    elif "roads" in paths:
        travel = (
            key("roads", "roads")
            + "\ndefault_speed = 40             # km/h, with no limit or class"
        )
    text = _TEMPLATE.format(
        name=_quoted(folder.resolve().name),
        outline=key("outline", "outline")
        if "outline" in paths
        else '# outline = "coast.geojson"    # drawn under maps',
        zones=section("zones"),
        sites=section("sites"),
        travel=travel,
        model=_FROM_TODAY if samples or _has_clinics(paths.get("sites")) else _BLANK_MAP,
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in {**samples, target.name: text}.items():
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be written: {error.strerror}. Give another folder."
        ) from None
    return target


def _recognise(files: list[Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for role in ("outline", "roads", "matrix", "zones", "sites"):
        fitting = [
            p for p in files if re.search(_HINTS[role], p.name.lower()) and p not in found.values()
        ]
        found |= {role: fitting[0]} if fitting else {}
    return found


def _guess(path: Path, role: str) -> str:
    """A ``columns`` line, from the usual names and otherwise from what the columns hold."""
    aliases = columns.ZONES if role == "zones" else columns.SITES
    request = Request(role, FileOptions(), columns.every_name(aliases), limits.ZONES)
    try:
        table = read_table(path, request, Notes())
        found = columns.find_columns(table, aliases, {})
    except InputError:
        return ""  # the check that follows says what is wrong
    free = [at for at, title in enumerate(table.header) if title and at not in found.values()]
    for axis, pattern in (("lon", "lon"), ("lat", "lat(?!ion)")):
        named = [at for at in free if re.search(rf"(^|[\W_]){pattern}", table.header[at].lower())]
        found |= {axis: named[0]} if named and axis not in found else {}
    free = [at for at in free if at not in found.values()]
    if role == "zones" and "population" not in found:
        counts = [at for at in free if _holds_counts(table, at)]
        named = [
            at
            for at in counts
            if re.search("pop|resid|person|people|total|count", simple(table.header[at]))
        ]
        found |= {"population": (named or counts)[-1]} if counts else {}
        if len(named or counts) > 1:
            titles = [table.header[at] for at in named or counts]
            _log.warning(
                f"{table.name}: any of {words.some(titles, 8)} could be the population, and "
                f"{titles[-1]} was guessed."
            )
    if "id" not in found:
        unique = [
            at
            for at in free
            if at not in found.values() and len(table.distinct(at)[0]) >= len(table) - 1
        ]
        named = [at for at in unique if re.search("id|code", simple(table.header[at]))]
        found |= {"id": (named or unique)[0]} if unique else {}
    pairs = [
        f"{name} = {_quoted(table.header[found[name]])}"
        for name in aliases
        if name in found and (table.geometry is None or name not in ("lon", "lat", "x", "y"))
    ]
    return f"\n# Guessed from the file, so check them:\ncolumns = {{ {', '.join(pairs)} }}"


def _has_clinics(path: Path | None) -> bool:
    """Whether a file of sites marks any as open today."""
    if path is None:
        return False
    request = Request("sites", FileOptions(), columns.every_name(columns.SITES), limits.SITES)
    try:
        table = read_table(path, request, Notes())
        found = columns.find_columns(table, columns.SITES, {})
        status = [text.lower() for text in table.text(found["status"])] if "status" in found else ""
        gps = table.numbers([found["gps"]])[0][0] if "gps" in found else 0
    except InputError:
        return False
    return bool(open_today(status, gps).any())


def _holds_counts(table: Table, column: int) -> bool:
    try:
        values = table.numbers([column], counts=True)[0]
    except InputError:
        return False
    return bool(np.isfinite(values).any() and np.nanmin(values) >= 0 and np.nanmedian(values) < 1e5)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # JSON's escapes are TOML's too
