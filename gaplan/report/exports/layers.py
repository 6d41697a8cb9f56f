"""Tables as GIS layers, in GeoJSON files and one GeoPackage."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.support.arrays import Array

Lines = tuple[pd.DataFrame, Array, Array]
"""A row for each line, and the positions of the starts and of the ends."""
_PLACE = ["lon", "lat"]


def trips(
    clinics: pd.DataFrame, zones: pd.DataFrame, flows: pd.DataFrame | None, keys: list[str]
) -> Lines:
    """From zones to clinics. Under choice, each is a flow of a twentieth of its zone or more."""
    clinics, rows = (table.dropna(subset=_PLACE) for table in (clinics, zones))
    if flows is not None:
        rows = flows.merge(rows[[*keys, *_PLACE]], on=keys)
        rows = rows[rows["people"] >= rows.groupby(keys)["people"].transform("sum") / 20]
    rows = rows[rows["site"].isin(clinics["site"])]
    return (
        rows.filter([*keys, "site", "travel", "people", "type", "staff"]),
        rows[_PLACE].to_numpy(),
        clinics.set_index("site").loc[rows["site"], _PLACE].to_numpy(),
    )


def moves(sites: pd.DataFrame, transfers: pd.DataFrame) -> Lines:
    """From the site that patients leave to the one that they join."""
    places = sites.set_index("id")[_PLACE].dropna()
    rows = transfers[transfers[["from_site", "to_site"]].isin(list(places.index)).all(axis=1)]
    return rows, places.loc[rows["from_site"]].to_numpy(), places.loc[rows["to_site"]].to_numpy()


def layers(tables: dict[str, pd.DataFrame], lines: Lines) -> dict[str, bytes]:
    """Points for the clinics, the zones and any practices, and a layer of lines."""
    import shapely

    def points(name: str) -> tuple[pd.DataFrame, Array, str]:
        rows = tables[name].dropna(subset=_PLACE)
        return rows, shapely.points(rows[_PLACE].to_numpy()), "Point"

    rows, starts, ends = lines[0], lines[1], lines[2].copy()
    ends[:, 0] += 360 * np.round((starts[:, 0] - ends[:, 0]) / 360)  # across the 180th meridian
    drawn = {name: points(name) for name in ("clinics", "zones")}
    drawn["lines"] = (rows, shapely.linestrings(np.stack([starts, ends], axis=1)), "LineString")
    if "lon" in tables.get("practices", ()):
        drawn["practices"] = points("practices")
    files = {}
    with _scratch() as scratch:
        for name, (table, shapes, kind) in drawn.items():
            text = io.BytesIO()
            options = {"RFC7946": "YES"}
            _write(text, name, table, shapes, kind, driver="GeoJSON", layer_options=options)
            files[f"{name}.geojson"] = text.getvalue()
            _write(str(scratch), name, table, shapes, kind, dataset_options={"VERSION": "1.2"})
        return dict(sorted({**files, scratch.name: scratch.read_bytes()}.items()))


@contextmanager
def _scratch() -> Iterator[Path]:
    """A file for the GeoPackage, since GDAL adds a layer only to one that is on disk."""
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, "plan.gpkg")
    except (OSError, DataLayerError, DataSourceError) as error:
        raise InputError(
            "The GeoPackage cannot be made among the temporary files "
            f"({shorten(str(error), 80)}). Make room there, or set TMPDIR to another folder."
        ) from None


def _write(
    target: str | io.BytesIO,
    layer: str,
    table: pd.DataFrame,
    shapes: Array,
    kind: str,
    **options: Any,
) -> None:
    import pyogrio.raw
    import shapely

    columns = [column.to_numpy() for _, column in table.items()]
    names: list[str] = []
    for name in table.columns:  # a GeoPackage ignores case, and keeps two names for itself
        while name.lower() in ("fid", "geom", *map(str.lower, names)):
            name += "_group"
        names.append(name)
    pyogrio.raw.write(
        target,
        shapely.to_wkb(shapes),
        columns,
        names,
        layer=layer,
        geometry_type=kind,
        crs="EPSG:4326",
        **options,
    )
