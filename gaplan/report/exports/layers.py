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


def layers(
    clinics: pd.DataFrame,
    zones: pd.DataFrame,
    practices: pd.DataFrame,
    flows: pd.DataFrame | None,
    keys: list[str],
) -> dict[str, bytes]:
    """Under choice, a line is a flow of a twentieth of its zone or more."""
    import shapely

    clinics, zones = (table.dropna(subset=["lon", "lat"]) for table in (clinics, zones))
    trips = zones
    if flows is not None:
        trips = flows.merge(zones[[*keys, "lon", "lat"]], on=keys)
        trips = trips[trips["people"] >= trips.groupby(keys)["people"].transform("sum") / 20]
    trips = trips[trips["site"].isin(clinics["site"])]
    homes = trips[["lon", "lat"]].to_numpy()
    ends = clinics.set_index("site").loc[trips["site"], ["lon", "lat"]].to_numpy().copy()
    ends[:, 0] += 360 * np.round(
        (homes[:, 0] - ends[:, 0]) / 360
    )  # the short way across the 180th meridian
    drawn = {
        "clinics": (clinics, shapely.points(clinics[["lon", "lat"]].to_numpy()), "Point"),
        "zones": (zones, shapely.points(zones[["lon", "lat"]].to_numpy()), "Point"),
        "lines": (
            trips.filter([*keys, "site", "travel", "people", "type", "staff"]),
            shapely.linestrings(np.stack([homes, ends], axis=1)),
            "LineString",
        ),
    }
    if "lon" in practices:
        rows = practices.dropna(subset=["lon", "lat"])
        drawn["practices"] = (rows, shapely.points(rows[["lon", "lat"]].to_numpy()), "Point")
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
