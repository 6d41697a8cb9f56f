"""Polygons: the outline under maps, the zones' own, and areas in which roads are closed."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.coordinates import shapes_in_degrees, with_wkt
from gaplan.inputs.places.places import Places
from gaplan.inputs.settings import FileOptions, Settings
from gaplan.inputs.shapes import Shapes, simplified
from gaplan.inputs.tables.formats import gis
from gaplan.inputs.tables.readers import locate
from gaplan.support.arrays import Array

Outline = list[list[list[list[float]]]]
"""The coordinates of a GeoJSON MultiPolygon."""
_MOST_POINTS = 300_000


def read_polygons(name: str, folder: Path, key: str, settings: Settings, notes: Notes) -> Array:
    """Valid polygons in degrees. Closed lines count as the polygons that they enclose."""
    import shapely

    path = locate(name, folder, key)
    if path.suffix.lower() not in gis.SUFFIXES:
        raise InputError(f"{key}: {path.name} is not GeoJSON, GeoPackage or a shapefile.")
    notes.read(path)
    table = gis.read_layer(path, key, FileOptions(), notes, limits.ZONES, "Polygon")
    polygons = np.empty(0, dtype=object)
    if table.geometry is not None:
        shapes = shapely.get_parts(
            shapely.get_parts(shapely.make_valid(shapes_in_degrees(table, None, settings.crs)))
        )
        kind = shapely.get_dimensions(shapes)
        polygons = np.append(
            shapes[kind == 2], shapely.get_parts(shapely.polygonize(shapes[kind == 1]))
        )
    if not len(polygons):
        raise InputError(f"{key}: {path.name} has no polygons. Give a layer of areas.")
    return polygons


def read_outline(name: str, folder: Path, settings: Settings, notes: Notes) -> Outline:
    """The outline, with no more detail than a map can show."""
    import shapely

    polygons = read_polygons(name, folder, "outline", settings, notes)
    _, south, _, north = shapely.total_bounds(polygons)
    parts = shapely.get_parts(shapely.simplify(shapely.union_all(polygons), (north - south) / 4000))
    return [
        [shapely.get_coordinates(ring).round(5).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.orient_polygons(parts)
    ]


def zone_polygons(zones: Places, settings: Settings, notes: Notes) -> Shapes | None:
    """The zones' own polygons, if their file has them. A small zone keeps as many corners."""
    try:
        table = with_wkt(zones.table)
        if table.geometry is None or "lon" not in zones.frame:
            return None
        import shapely

        parts, zone = shapely.get_parts(shapely.force_2d(table.geometry), return_index=True)
        parts, zone = parts[drawn := shapely.area(parts) > 0], zone[drawn]
        if not len(parts):
            return None
        size = np.sqrt(shapely.area(parts))
        whole = np.sqrt(np.bincount(zone, size**2))[zone]
        parts, zone, whole = (values[size > whole / 50] for values in (parts, zone, whole))
        _, south, _, north = shapely.total_bounds(parts)
        parts = simplified(parts, np.minimum(whole / 40, (north - south) / 2000), _MOST_POINTS)
        parts = shapes_in_degrees(replace(table, geometry=parts), zones.crs, settings.crs)
    except InputError as error:
        notes.warn(f"Maps show the zones as dots, and not as polygons. {error}")
        return None
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    return Shapes.of(rings, zone[part])
