"""From a scenario's roads, closures and places to a matrix of minutes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.coordinates import check_together
from gaplan.inputs.places.outline import read_polygons
from gaplan.inputs.places.reader import Places
from gaplan.inputs.settings import Settings
from gaplan.inputs.tables.readers import locate
from gaplan.inputs.tables.table import Table, as_text
from gaplan.inputs.travel import cache
from gaplan.inputs.travel.roads.layers import read_roads
from gaplan.inputs.travel.roads.network import Network, Segments, build
from gaplan.inputs.travel.roads.speeds import road_rules
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats
from gaplan.support.earth import paired_km

_FAR_JOIN_KM = 2
_SAME_PLACE_KM = 0.001


def travel_by_road(
    source: Any, zones: Places, sites: Places, settings: Settings, folder: Path, notes: Notes
) -> Floats:
    """Minutes from home to clinic, a row per site. Files' matrices are cached by their content."""
    if not isinstance(source, Path):
        return _route(source, zones, sites, settings, folder, notes)
    files = [
        source,
        *(locate(c, folder, "travel.closed") for c in settings.travel.closed if isinstance(c, str)),
    ]
    parts = [
        part
        for file in files
        if file.suffix.lower() == ".shp"
        for part in file.parent.iterdir()
        if part.stem == file.stem and part.is_file()
    ]
    key = cache.key_of(
        [notes.read(file) for file in [*files, *sorted(parts)]],
        settings.travel.model_dump(exclude={"unreachable"}),
        settings.crs,
        *(places.frame[["id", "lon", "lat"]].to_numpy().tolist() for places in (zones, sites)),
    )
    matrix, found = cache.get(key) or cache.put(
        key, lambda route_notes: _route(source, zones, sites, settings, folder, route_notes)
    )
    notes.include(found)
    return matrix


def join_places(
    source: Any, homes: Floats, clinics: Floats, settings: Settings, folder: Path, notes: Notes
) -> Network:
    """The network, whose places are the homes and then the clinics."""
    places = np.vstack([homes, clinics])
    table = read_roads(source, settings, notes)
    speed, direction = road_rules(table, settings.travel, notes)
    drivable = ~np.isnan(speed)
    table, speed, direction = table.keep(drivable), speed[drivable], direction[drivable]
    assert table.geometry is not None
    if not shapely.length(table.geometry).any():
        raise InputError(
            f"{table.name} has no road that a car can use. Check the layer and its road classes."
        )
    segments = Segments.of(table.geometry)
    sample = segments.points[:: len(segments.points) // 5000 + 1]
    check_together(sample, places, (table.name, "the zones and sites"), Notes())
    closed = _closed(table, segments, settings, folder, notes)
    if closed.all():
        raise InputError("travel.closed closes every road. Close fewer.")
    return build(
        segments,
        speed[segments.road],
        direction[segments.road],
        closed,
        places,
        np.arange(len(places)) >= len(homes),
    )


def _route(
    source: Any, zones: Places, sites: Places, settings: Settings, folder: Path, notes: Notes
) -> Floats:
    homes, clinics = (places.frame[["lon", "lat"]].to_numpy() for places in (zones, sites))
    network = join_places(source, homes, clinics, settings, folder, notes)
    count = len(homes)
    minutes = network.minutes(network.node[:count], network.node[count:])
    joining = 60 * network.join_km / settings.travel.off_road_speed
    minutes += joining[:count]
    minutes += joining[count:, None]
    for site, node in enumerate(network.node[count:]):  # a clinic at home needs no road
        beside = np.flatnonzero(network.node[:count] == node)
        minutes[site, beside[paired_km(homes[beside], clinics[[site]]) < _SAME_PLACE_KM]] = 0

    labels = np.array(
        [f"zone '{one}'" for one in zones.ids] + [f"site '{one}'" for one in sites.ids]
    )
    if network.pieces > 1:
        notes.warn(
            f"The roads are in {network.pieces:,} unconnected pieces, of which "
            f"{network.stray_pieces:,} are small islands. "
            f"{words.count(network.off_stray.sum(), 'place')} beside an island joined the main "
            "roads instead. Lines connect only where they share a vertex."
        )
    far = np.argsort(-network.join_km)[: (network.join_km > _FAR_JOIN_KM).sum()]
    if len(far):
        listing = words.some((f"{labels[at]} ({network.join_km[at]:.1f} km)" for at in far), 3)
        notes.warn(
            f"{words.count(len(far), 'place')} over {_FAR_JOIN_KM} km from any road: {listing}. "
            "Check their coordinates."
        )
    cut_off = np.isinf(minutes)
    if cut_off.any():
        stranded = labels[:count][cut_off.all(axis=0)]
        notes.warn(
            f"{cut_off.sum():,} of {cut_off.size:,} zone-site pairs have no route."
            + (f" No site can be reached from {words.some(stranded)}." if len(stranded) else "")
        )
    return minutes


def _closed(
    table: Table, segments: Segments, settings: Settings, folder: Path, notes: Notes
) -> Bools:
    closed = np.zeros(len(segments.km), dtype=bool)
    for closure in settings.travel.closed:
        if isinstance(closure, str):
            area = read_polygons(closure, folder, "travel.closed", settings, notes)
            hit = np.zeros_like(closed)
            tree = shapely.STRtree(segments.shapes(segments.points, np.arange(len(hit))))
            hit[tree.query(area, "intersects")[1]] = True
            hit &= (
                np.abs(segments.points[segments.start, 0] - segments.points[segments.end, 0]) < 180
            )
            if not hit.any():
                notes.warn(
                    f"travel.closed: no road passes through {closure}, so it closes nothing."
                )
        else:
            hit = np.logical_and.reduce([_having(table, *rule) for rule in closure.items()])[
                segments.road
            ]
            if not hit.any():
                raise InputError(
                    f"travel.closed: no one road in {table.name} matches all of {closure}."
                )
        notes.facts.append(f"Closed {segments.km[hit].sum():,.1f} km of road for {closure}.")
        closed |= hit
    return closed


def _having(table: Table, column: str, wanted: Any) -> Bools:
    texts, codes = table.distinct(table.named(column, "travel.closed"))
    # One road may have several values: SH 2;SH 5 in OpenStreetMap, a Python list in OSMnx.
    held = [
        {
            text.casefold(),
            *(part.strip("[]'\" ") for part in text.casefold().replace("', '", ";").split(";")),
        }
        for text in texts
    ]
    found = np.zeros(len(texts), dtype=bool)
    for value in map(as_text, wanted if isinstance(wanted, list) else [wanted]):
        matches = np.array([value.casefold() in values for values in held])
        if not matches.any():
            hint = words.suggest(value, filter(None, texts))
            raise InputError(
                f"travel.closed: no road in {table.name} has {column} = '{value}'. {hint}"
            )
        found |= matches
    return found[codes]
