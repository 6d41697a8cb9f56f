"""Writing the scenario, and samples where there is no data."""

from __future__ import annotations

import json
import logging
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gaplan.errors import InputError
from gaplan.inputs.keys import validated
from gaplan.inputs.notes import Notes
from gaplan.inputs.region.reader import RegionReader
from gaplan.inputs.starter import practices
from gaplan.inputs.starter.guess import Source, guess
from gaplan.inputs.tables.columns import NAME_HINTS
from gaplan.inputs.tables.readers import locate
from gaplan.support import words
from gaplan.support.files import write_whole

_log = logging.getLogger("gaplan")
_HINTS = {
    "outline": r"(outline|coast|boundary).*\.(geojson|json|gpkg|shp|zip)$",
    "roads": r"(road|street|network).*\.(geojson|json|gpkg|shp|zip)$|\.osm|\.graphml",
    "matrix": NAME_HINTS["travel"],
    "zones": NAME_HINTS["zones"],
    "sites": NAME_HINTS["sites"],
    "branches": "branch",
    "flows": "flow|registr|enrol|reg.?pat",
}
_LINKED = {"branches": "sites.branches", "flows": "flows"}
"""The files that refer to the zones or the sites, each with its table in the scenario."""
_DATA = r"(?!~\$).*\.(csv|tsv|xlsx?|ods|geojson|json|gpkg|shp|zip|graphml|pbf|osm|parquet)(\.gz)?"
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

[sites]                        # where clinics are or could be; with no file, every zone is a site
{sites}
{linked}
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
_WORKLOAD = """

# These columns look like age bands. To weigh people by what they ask of GPs, fill in a weight for
# each band, and remove the # signs. docs/guides/shortage.md has an example, with its source.
# [zones.columns.workload]"""
_MORE = {
    "zones": """\
# where = { district = ["North"] }   # keeps only these rows
# groups = ["deprivation"]     # columns to report equity by""",
    "sites": '# statuses = "existing"        # if the file lists only today\'s clinics',
    "matrix": '\n# unit = "min"                 # s, min, h, m, km or mi\n# no_route = 9999',
    "roads": "\ndefault_speed = 40             # km/h, with no limit or class",
}

File = str | os.PathLike[str] | None


def init(
    folder: str | os.PathLike[str],
    *,
    zones: File | Sequence[File] = None,
    sites: File | Sequence[File] = None,
    matrix: File = None,
    roads: File = None,
    outline: File = None,
    flows: File = None,
    branches: File = None,
) -> Path:
    """Write a commented scenario, with the files' columns guessed. Nothing is overwritten.

    Args:
        folder: Where to write ``scenario.toml``.
        zones: The file of zones, or several to be joined by id. Without it, files are looked for
            in the folder, and an empty one gets samples.
        sites: The file of sites, or several.
        matrix: A travel matrix.
        roads: Or a road network.
        outline: Polygons to draw under maps.
        flows: The patients of each zone at each practice.
        branches: Branch surgeries, each with its practice's id.

    Returns:
        The scenario's path.
    """
    folder = Path(folder)
    files = {"zones": zones, "sites": sites, "matrix": matrix, "roads": roads, "outline": outline}
    files |= {"flows": flows, "branches": branches}
    target = folder / "scenario.toml"
    if os.path.lexists(target):
        raise InputError(f"{target} exists already. Edit it, or give another folder.")
    chosen = _choose(folder, files)
    samples = {} if chosen else _SAMPLES
    if samples:
        _log.warning(
            f"No data was given, so {' and '.join(samples)} are made-up samples. Replace them."
        )

    def key(name: str, path: Path) -> str:
        try:
            path = Path(os.path.relpath(path.resolve(), folder.resolve()))
        except ValueError:  # on another drive
            path = path.resolve()
        return f"{name} = {_toml(path.as_posix())}"

    ids: dict[str, list[str]] = {}

    def section(kind: str) -> str:
        if kind not in chosen:
            return f'{"" if samples else "# "}file = "{kind}.csv"\n{_MORE[kind]}'
        notes = Notes()
        try:
            sources = guess(kind, chosen[kind], chosen.get("matrix", [None])[0], notes)
        except InputError:
            if len(chosen[kind]) > 1:
                raise
            return f"{key('file', chosen[kind][0])}\n{_MORE[kind]}"  # check says what is wrong
        known = sources[0].table.text(sources[0].columns.get("id", 0))
        ids.update(dict.fromkeys(("zone",) if kind == "zones" else ("site", "practice"), known))
        ages = practices.age_columns(sources) if kind == "zones" else []
        offered = practices.offered_columns(sources) if kind == "sites" else {}
        if ages:
            notes.warn(
                f"{words.some(ages, 3)} look like age bands. Nothing is weighted by them until you "
                "fill in [zones.columns.workload]."
            )
        for role, title in offered.items():
            notes.warn(f"Column '{title}' looks like the {role}. To use it, remove its line's #.")
        for warning in notes.warnings:
            _log.warning(warning)
        main, *joins = (
            f"{key('file', source.path)}\n{_guesses(source, bool(ages or offered))}"
            for source in sources
        )
        main += "".join(f"\n# columns.{role} = {_toml(title)}" for role, title in offered.items())
        more = _MORE[kind].partition("\n")[2] if "where" in sources[0].keys else _MORE[kind]
        text = f"\n\n[[{kind}.join]]\n".join([f"{main}\n{more}".rstrip(), *joins])
        return text + _WORKLOAD * bool(ages) + "".join(f"\n# {_key(age)} = 1" for age in ages)

    def linked(role: str) -> str:
        path, table = chosen[role][0], _LINKED[role]
        found = practices.linked_columns(table, path, ids)
        if not (found or files[role]):
            _log.warning(f"It is not clear what {path.name} holds, so it was left out.")
            return ""
        guessed = f"# Guessed from the file, so check them:\ncolumns = {_toml(found)}\n"
        return f"\n[{table}]\n{key('file', path)}\n{guessed if found else ''}"

    travel = "speed = 60                     # km/h over the straight line times a detour of 1.3"
    if "matrix" in chosen:
        travel = key("matrix", chosen["matrix"][0]) + _MORE["matrix"]
    elif "roads" in chosen:
        travel = key("roads", chosen["roads"][0]) + _MORE["roads"]
    parts = {
        "name": _toml(folder.resolve().name),
        "outline": key("outline", chosen["outline"][0])
        if "outline" in chosen
        else '# outline = "coast.geojson"    # drawn under maps',
        "zones": section("zones"),
        "sites": section("sites"),
        "linked": "".join(linked(role) for role in _LINKED if role in chosen),
        "travel": travel,
    }
    from_today = samples or _has_clinics(
        _TEMPLATE.format(**parts, model=""), chosen.get("sites"), folder
    )
    text = _TEMPLATE.format(**parts, model=_FROM_TODAY if from_today else _BLANK_MAP)
    with ExitStack() as undo:
        for name, content in {**samples, target.name: text}.items():
            write_whole(folder / name, content.encode(errors="replace"))
            undo.callback((folder / name).unlink)
        undo.pop_all()
    return target


def _choose(folder: Path, files: Mapping[str, Any]) -> dict[str, list[Path]]:
    """The files that were given; and without zones, those in the folder, by their names."""
    chosen = {
        role: [
            locate(str(path), Path.cwd(), f"--{role}")
            for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)
        ]
        for role, paths in files.items()
        if paths
    }
    if {"matrix", "roads"} <= chosen.keys():
        raise InputError("Give --matrix or --roads, not both.")
    if "zones" in chosen:
        return _checked(chosen)
    try:
        unused = sorted(path for path in folder.glob("*") if re.fullmatch(_DATA, path.name.lower()))
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}.") from None
    given = [path.resolve() for paths in chosen.values() for path in paths]
    unused = [path for path in unused if path.resolve() not in given]
    for role, hint in _HINTS.items():
        fitting = [path for path in unused if re.search(hint, path.name.lower())]
        fitting.sort(key=lambda path: bool(re.search("branch|flow", path.name.lower())))
        if fitting and role not in chosen and (role != "branches" or "sites" in chosen):
            chosen[role] = fitting[:1]
            unused.remove(fitting[0])
    if "zones" not in chosen and (chosen or unused):
        raise InputError("It is not clear which file has the zones. Give it with --zones FILE.")
    if unused:
        names = words.some(path.name for path in unused)
        _log.warning(f"It is not clear what {names} holds, so it was left out.")
    return _checked(chosen)


def _checked(chosen: dict[str, list[Path]]) -> dict[str, list[Path]]:
    if "branches" in chosen and "sites" not in chosen:
        raise InputError("Branches need their practices. Give those with --sites FILE.")
    return chosen


def _guesses(source: Source, dotted: bool) -> str:
    """A file's keys. TOML lets more columns be added to dotted keys, but not to braces."""
    keys = source.settings()
    if dotted:
        keys = {f"columns.{role}": title for role, title in keys.pop("columns").items()} | keys
    lines = (f"{name} = {_toml(value)}" for name, value in keys.items())
    return "\n".join(["# Guessed from the file, so check them:", *lines])


def _has_clinics(text: str, paths: list[Path] | None, folder: Path) -> bool:
    """Whether the scenario's sites have any that is open today."""
    with Notes().gathering():
        if paths:
            raw = tomllib.loads(text)
            raw["sites"].pop("branches", None)  # which are open only if their practices are
            for keys in (raw["sites"], *raw["sites"].get("join", ())):  # the folder may not exist
                keys["file"] = os.path.normpath(folder.resolve() / keys["file"])
            sites = RegionReader(validated(raw, "init"), folder, {}, Notes()).sites(None)
            return bool(sites and sites.existing.any())
    return False


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z_][A-Za-z_0-9]*", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_key(name)} = {_toml(inner)}" for name, inner in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace(
        "\x7f", "\\u007f"
    )  # JSON's escapes are TOML's too
