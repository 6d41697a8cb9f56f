"""What zones and sites share: their files made into one table, then ids, names and locations."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places import joins
from gaplan.inputs.places.coordinates import read_points
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.roles import (
    Listing,
    Roles,
    find_id,
    find_roles,
    likely_columns,
    named_columns,
    used_columns,
)
from gaplan.inputs.places.sites.titles import filtered, practice_roles
from gaplan.inputs.settings import PlaceSettings, Rows, Settings
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.readers import locate, read_table
from gaplan.inputs.tables.request import Request
from gaplan.inputs.tables.table import Table
from gaplan.support import words

ALIASES = {"zones": columns.ZONES, "sites": columns.SITES, "sites.branches": columns.BRANCHES}
_MOST = {"zones": limits.ZONES, "sites": limits.SITES, "sites.branches": limits.SITES}
_UNFILTERED = 10 * limits.ZONES  # rows of a file from which only some are taken


@dataclass(frozen=True)
class Gathered:
    """A table of places, with the role of each column."""

    table: Table
    roles: Roles
    crs: str | None
    """As set for the file that the locations come from."""
    folder: Path


def request_for(kind: str, options: Rows, titles: list[str], key: str | None = None) -> Request:
    """``titles`` are further columns to read. ``key`` is given for a file to be joined."""
    aliases = ALIASES[kind]
    return Request(
        key or kind,
        options,
        columns.every_name(aliases),
        _UNFILTERED if key or options.where else _MOST[kind],
        used_columns=partial(
            used_columns, aliases=aliases, titles=[*titles, *options.titles, *options.where]
        ),
        fit=partial(_fit, kind=kind, options=options, joined=bool(key)),
    )


def _fit(head: Table, kind: str, options: Rows, joined: bool) -> int:
    """Zones have people. Sites have none, or else have what only sites have."""
    named = [title for title in options.titles if title]
    if named and all(head.find([title]) is not None for title in named):
        return 2
    every = range(len(head.header))
    roles = {r for r, names in ALIASES[kind].items() if likely_columns(head, r, names, every)}
    people = bool(likely_columns(head, "population", (), every))
    if named or len(head.distinct(0)[0]) < len(head) / 2 > 0 == len(roles - {"id"}):
        return int(bool(roles - {"id"}))
    if kind == "zones":
        return 2 if people else 2 * (joined and bool(roles)) or int(bool(roles - {"name"}))
    return (
        2 if roles - columns.ZONES.keys() or (roles - {"id"} and not people) else int(bool(roles))
    )


def gather(
    source: Any, kind: str, settings: Settings, folder: Path, listing: Listing, notes: Notes
) -> Gathered:
    """The table with its joins and its filter."""
    options: PlaceSettings = attrgetter(kind)(settings)
    aliases, titles = ALIASES[kind], [*options.titles, *options.where]
    titles += [join.on for join in options.join if join.on]
    titles += zone_titles(settings) if kind == "zones" else ["weighted_list"]
    table = read_table(source, request_for(kind, options, titles), notes)
    later = {t: v for t, v in options.where.items() if options.join and table.find([t]) is None}
    table = filtered(
        table, {t: v for t, v in options.where.items() if t not in later}, options, notes
    )
    table, ids = find_id(table, aliases, options.columns, listing, notes)
    fixed, crs = {"id": [ids]}, {table.name: options.crs}
    for join in options.join:
        key = f"{kind}.join"
        path = locate(join.file, folder, f"{key}.file")
        other = read_table(path, request_for(kind, join, [*titles, table.header[ids]], key), notes)
        other = joins.aligned(
            table, ids, joins.filtered(other, join.where, notes), join, aliases, notes
        )
        named = named_columns(other, aliases, {r: n for r, n in join.columns.items() if r != "id"})
        for role in named.keys() & {*fixed, *filter(options.columns.get, options.columns)}:
            raise InputError(
                f"{key}: {role} is named twice. Name it once; to add columns up, list them in "
                f"{kind}.columns.{role}."
            )
        fixed |= {role: [at + len(table.header) for at in places] for role, places in named.items()}
        quiet = {r: n for r, n in aliases.items() if r in ("id", "name") or r not in named}
        if table.geometry is None and other.geometry is not None:
            crs[""] = join.crs
        table, crs[other.name] = joins.with_columns(table, other, quiet, notes), join.crs
    table = filtered(table, later, options, notes)
    limits.check_size(table.name, len(table), _MOST[kind], "rows")
    joins.report_unmatched(table, ids, notes)
    if kind != "zones":
        fixed |= practice_roles(table, ids, options, notes)
    roles = find_roles(table, aliases, options.columns, fixed, notes)
    named_as = {role: options.named(role) for role in roles.sums}
    weights = {role: list(one.values()) for role, one in named_as.items() if isinstance(one, dict)}
    roles = replace(roles, weights=weights)
    axis = roles.found.get("lon", roles.found.get("x"))
    by_shape = table.geometry is not None or axis is None
    located_in = "" if by_shape else table.source(axis or 0)[0].name
    return Gathered(table, roles, crs.get(located_in, options.crs), folder)


def zone_titles(settings: Settings) -> list[str]:
    """The columns of the zones that keys outside ``columns`` name."""
    shift, staff = settings.day_night.shift, settings.homecare.staff
    shares = (mode.share for mode in settings.travel.modes if isinstance(mode.share, str))
    demands = (kind.demand for kind in staff)
    named = (getattr(one, "column", one) for one in (shift, settings.model.priority) if one)
    return [*settings.zones.groups, *map(str, named), *demands, *shares]


def assemble(
    gathered: Gathered, readers: Mapping[str, Callable[[], Any]], settings: Settings, notes: Notes
) -> Places:
    """``readers`` give the values of each role but the id, the name and the location."""
    table, found, guessed = gathered.table, gathered.roles.found, gathered.roles.guessed
    options: PlaceSettings = attrgetter(table.key)(settings)
    used = (
        f"{role} = "
        + " + ".join(f"'{table.header[c].strip()}'" for c in gathered.roles.sums.get(role, [at]))
        for role, at in found.items()
    )
    notes.facts.append(f"{table.name}: columns {', '.join(used)}.")
    ids = table.text(found["id"])
    values: dict[str, Any] = {"id": ids}
    with notes.gathering():
        _check_ids(table, found["id"], ids)
    if "name" in found:
        values["name"] = table.text(found["name"])
    given = {*options.columns, *(role for join in options.join for role in join.columns)}
    locate_them = partial(read_points, table, found, given, gathered.crs, settings.crs, notes)
    by_wkt = table.geometry is None and not {"lon", "lat", "x", "y"} & found.keys()
    optional = {*guessed, *(["location"] if by_wkt or guessed & {"lon", "x"} else [])}
    everything: dict[str, Callable[[], Any]] = {**readers, "location": locate_them}
    for role, read in everything.items():
        faults = Notes() if role in optional else notes
        with faults.gathering():
            values |= read() if role == "location" else {role: read()}
        if faults is not notes and faults.errors:
            notes.warn(f"The {role} was left out. {faults.errors[0]}")
    order = np.array(sorted(range(len(ids)), key=ids.__getitem__), dtype=np.intp)
    frame = pd.DataFrame(values).iloc[order].reset_index(drop=True)
    filtered = bool(options.where)
    return Places(frame, table.keep(order), np.argsort(order), filtered=filtered, crs=gathered.crs)


def report_unlocated(places: Places, notes: Notes) -> None:
    if len(rows := np.sort(places.table.rows[places.unlocated])):
        notes.warn(
            f"{places.table.name}, row {words.some(rows)}: no coordinates, so it is left off maps."
        )


def _check_ids(table: Table, column: int, ids: list[str]) -> None:
    table.refuse_errors(column)
    table.refuse_rows(
        column, np.array([not one for one in ids]), "is no id. Give one, or delete the row."
    )
    rounded = np.array([bool(re.fullmatch(r"\d[.,]\d+E\+\d\d", one)) for one in ids])
    table.refuse_rows(
        column,
        rounded,
        "is an id that a spreadsheet has rounded. Export the column again, as text.",
    )
    table.refuse_rows(
        column,
        pd.Series(ids).duplicated().to_numpy(),
        lambda row: (
            f"is the id of an earlier row too (see row {table.rows[ids.index(ids[row])]}). Ids "
            f"must differ; {table.key}.where keeps only some rows."
        ),
    )
