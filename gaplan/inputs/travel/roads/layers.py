"""Roads as a table of lines in degrees, from a line layer, an OpenStreetMap file or GraphML."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.coordinates import shapes_in_degrees
from gaplan.inputs.settings import Settings
from gaplan.inputs.tables import gis
from gaplan.inputs.tables.readers import Request, read_table
from gaplan.inputs.tables.table import Table

_TAGS = ("maxspeed", "oneway", "junction", "access", "motor_vehicle", "motorcar")


def read_roads(source: Any, settings: Settings, notes: Notes) -> Table:
    options = settings.travel
    if not isinstance(source, Path):
        table = read_table(source, Request("travel", options, (), limits.ROAD_LINES), notes)
    elif source.suffix.lower() == ".graphml":
        table = _from_graphml(source)
    elif source.suffix.lower() in gis.SUFFIXES:
        table = gis.read_layer(source, "travel", options, notes, limits.ROAD_LINES, "LineString")
        closing = [
            key for closure in options.closed if isinstance(closure, dict) for key in closure
        ]
        table = _with_tags(table, [*_TAGS, *closing, *options.columns.values()])
    else:
        raise InputError(
            f"travel.roads: {source.name} is not GeoJSON, GeoPackage, a shapefile, GraphML or "
            ".osm.pbf. Export it as one."
        )
    lines = np.zeros(len(table), dtype=bool)
    if table.geometry is not None:
        lines = (shapely.get_dimensions(table.geometry) == 1) & ~shapely.is_empty(table.geometry)
    if not lines.any():
        raise InputError(
            f"{table.name} has no lines. travel.roads needs a layer of road centre lines."
        )
    if not lines.all():
        notes.warn(f"{table.name}: left out {(~lines).sum():,} features that are not lines.")
        table = table.keep(lines)
    return replace(table, geometry=shapes_in_degrees(table, options.crs, settings.crs))


def _with_tags(table: Table, tags: list[str]) -> Table:
    """GDAL packs most of OpenStreetMap's tags into one column. Give these their own."""
    packed = table.find(["other_tags"])
    if packed is None:
        return table
    texts, codes = table.distinct(packed)
    wanted = [tag for tag in dict.fromkeys(tags) if table.find([tag]) is None]
    patterns = [re.compile(rf'(?:^|,)"{re.escape(tag)}"=>"((?:[^"\\]|\\.)*)"') for tag in wanted]
    columns = [
        np.array(
            [found[1] if (found := pattern.search(text)) else "" for text in texts], dtype=object
        )[codes]
        for pattern in patterns
    ]
    return replace(table, header=table.header + wanted, columns=table.columns + columns)


def _from_graphml(path: Path) -> Table:
    """OSMnx lists a two-way street once in each direction, so each edge runs one way."""
    import networkx

    try:
        graph = networkx.read_graphml(path, force_multigraph=True)
        points = {
            node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)
        }
        edges, shapes = [], []
        for start, end, data in graph.edges(data=True):
            ends = np.array([points[start], points[end]])
            line = (
                shapely.get_coordinates(shapely.from_wkt(data.pop("geometry")))
                if "geometry" in data
                else ends
            )
            if np.abs(line[0] - ends[0]).sum() > np.abs(line[-1] - ends[0]).sum():
                line = line[::-1]
            shapes.append(shapely.LineString([ends[0], *line[1:-1], ends[1]]))
            edges.append({**data, "oneway": "yes" if graph.is_directed() else "no"})
    except (
        KeyError,
        ValueError,
        ParseError,
        networkx.NetworkXError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"{path.name} is not GraphML with x and y for each node, as OSMnx saves it ({error})."
        ) from None
    header = sorted({key for edge in edges for key in edge})
    columns = [np.array([edge.get(key) for edge in edges], dtype=object) for key in header]
    geometry = np.array(shapes, dtype=object)
    return Table(
        path.name,
        "travel",
        header,
        columns,
        np.arange(1, len(edges) + 1),
        geometry=geometry,
        crs=graph.graph.get("crs"),
    )
