"""An outline is the same in any format."""

import json
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

import gaplan

LAND = shapely.box(175, -41, 176, -40).difference(shapely.Point(175.5, -40.5).buffer(0.1))


def outline(small, name):
    return gaplan.load(small, {"outline": name}).contents.outline


@pytest.mark.parametrize("crs", [4326, 2193])
@pytest.mark.parametrize(
    "shape", [LAND, shapely.force_3d(LAND, 5), shapely.LineString(LAND.exterior)]
)
def test_geojson_gives_what_a_geopackage_does(small, shape, crs):
    for name in ("land.geojson", "land.gpkg"):
        gpd.GeoSeries([shape], crs=4326).to_crs(crs).to_file(small / name)
    assert outline(small, "land.geojson") == outline(small, "land.gpkg")


@pytest.mark.parametrize("corner", [[float("nan"), 0], [500, 0], ["east", 0], []])
def test_a_bad_corner_is_refused(small, corner):
    shape = {"type": "Polygon", "coordinates": [[[0, 0], corner, [1, 1], [0, 1], [0, 0]]]}
    layer = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": shape}]}
    Path(small, "land.geojson").write_text(json.dumps(layer))
    with pytest.raises(gaplan.InputError, match=r"land\.geojson"):
        outline(small, "land.geojson")
