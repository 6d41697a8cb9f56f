"""GIS layers, through GDAL. Only local files of known formats are opened."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.tables.request import SAMPLE, Request
from gaplan.inputs.tables.table import Table, simple
from gaplan.inputs.tables.text import UNPACKING_ERRORS, decode, suffix_of
from gaplan.support import words
from gaplan.support.arrays import Array

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".pbf", ".osm")

# GDAL goes by a file's content, and some formats point to other files or to servers.
_STARTS = {
    ".gpkg": rb"SQLite format 3",
    ".shp": rb"\x00\x00\x27\x0a",
    ".pbf": rb"....\n\tOSMHeader",
    ".osm": rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<osm",
}
_GEOMETRY = re.compile(rb'"geometry"\s*:\s*\{')
_LINKED_CRS = re.compile(
    r'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(link|url)', re.IGNORECASE
)


def read_layer(
    path: Path,
    key: str,
    options: FileOptions,
    notes: Notes,
    most: int,
    kind: str = "",
    request: Request | None = None,
) -> Table:
    """``kind`` is the geometry that picks among several layers, such as ``LineString``.

    With a ``request``, only the columns that it uses are read.
    """
    import pyogrio
    import shapely

    suffix, head = suffix_of(path), None
    source, osm = _source(path, key, options, notes), suffix in (".pbf", ".osm")
    geojson, shapefile = suffix in (".geojson", ".json"), suffix in (".shp", ".zip")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layer = "lines" if osm else _layer(source, path, key, options, kind)
            own_id, used = "", None
            read = partial(
                pyogrio.raw.read,
                source,
                layer=layer,
                force_2d=kind != "LineString",  # heights tell a flyover from a junction
                return_fids=True,
                encoding=options.encoding if shapefile else None,
            )
            if geojson and re.search(rb'"id"\s*:\s*\d', source):
                own_id = "id"
            elif not (geojson or osm):
                info = pyogrio.read_info(source, layer=layer)
                limits.check_size(path.name, info["features"], most, "features")
                own_id = info["fid_column"]
                if request and info["features"] and request.narrows(len(info["fields"])):
                    meta, numbers, _, fields = read(max_features=SAMPLE, read_geometry=False)
                    head = Table(path.name, key, list(meta["fields"]), list(fields), numbers)
                    used = [head.header[at] for at in request.columns_of(head)]
            meta, numbers, shapes, fields = read(
                columns=used, where="highway IS NOT NULL" if osm else None
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError) as error:
        reason = str(error).replace(str(path.parent), "").split(";")[0][:200]
        raise InputError(f"{path.name} cannot be read: {reason}. Export it again.") from None
    size = len(shapes) if shapes is not None else len(fields[0]) if len(fields) else 0
    if not size:
        raise InputError(f"{path.name} has no features. Check the file, or {key}.layer.")
    limits.check_size(path.name, size, most, "features")
    # GDAL passes over a malformed GeoJSON feature without a word.
    if geojson and size < (listed := len(_GEOMETRY.findall(source))):
        raise InputError(
            f"{path.name}: only {size:,} of its {listed:,} features are valid GeoJSON. Export it "
            "again."
        )
    with np.errstate(invalid="ignore"):
        geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
    points, owner = shapely.get_coordinates(geometry, return_index=True)
    for row in owner[~np.isfinite(points).all(axis=1)][:1]:
        raise InputError(
            f"{path.name}, feature {row + 1}: a coordinate is not a number. Mend its shape."
        )
    header, rows = [str(name) for name in meta["fields"]], np.arange(1, size + 1)
    columns = list(fields)
    if shapefile and not options.encoding:
        header, columns = list(_as_utf8(np.array(header, object))), list(map(_as_utf8, columns))
    if own_id and simple(own_id) not in map(simple, header):  # GDAL keeps a layer's key apart
        header, columns = [*header, own_id], [*columns, numbers]
    return Table(
        path.name,
        key,
        header,
        columns,
        rows,
        None,
        options.decimal,
        geometry,
        meta["crs"],
        head=head,
        notes=notes,
    )


def _as_utf8(column: Array) -> Array:
    """With no .cpg file, GDAL takes UTF-8 for Latin-1. Real Latin-1 is almost never valid UTF-8."""
    if column.dtype != object:
        return column
    accented = {cell for cell in column if isinstance(cell, str) and not cell.isascii()}
    decoder = codecs.getincrementaldecoder("utf-8")  # a field's width may cut a letter in two
    for assumed in ("latin-1", "cp1252"):
        with contextlib.suppress(UnicodeError):
            mended = {cell: decoder().decode(cell.encode(assumed)) for cell in accented}
            if not all(map(str.isascii, mended.values())):
                return np.array([mended.get(cell, cell) for cell in column], dtype=object)
    return column


def _source(path: Path, key: str, options: FileOptions, notes: Notes) -> Any:
    suffix = suffix_of(path)
    if suffix in (".geojson", ".json"):
        text = decode(path, options.encoding, key, notes).lstrip()
        if not text.startswith("{") or '"coordinates"' not in text:
            raise InputError(f"{path.name} is not GeoJSON with shapes in it. Export it again.")
        if _LINKED_CRS.search(text):
            raise InputError(
                f"{path.name} gives its CRS as a link, which gaplan does not follow. Remove its "
                f'"crs" member, and set {key}.crs.'
            )
        return text.encode()
    if suffix == ".zip":
        return _zipped_shapefile(path, options)
    with path.open("rb") as file:
        if not re.match(_STARTS[suffix], file.read(400), re.DOTALL):
            raise InputError(f"{path.name} is not really a {suffix} file. Export it again.")
    parts = [path]
    if suffix == ".shp":
        for part in (".dbf", ".shx", ".prj", ".cpg"):
            found = [p for p in map(path.with_suffix, (part, part.upper())) if p.is_file()]
            if found:
                notes.read(found[0])
                parts.append(found[0])
            elif part in (".dbf", ".shx"):
                raise InputError(f"{path.name}: its {part} file is missing. Copy it here too.")
    if not re.search("[!;]", str(path.resolve())):  # which pyogrio takes for parts of an address
        return str(path.resolve())
    if suffix != ".shp":
        return path.read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member in parts:
            archive.writestr(f"layer{member.suffix.lower()}", member.read_bytes())
    return packed.getvalue()


def _zipped_shapefile(path: Path, options: FileOptions) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_size(path.name, size, limits.FILE_BYTES, "bytes once unpacked")
            shapes = [
                name
                for name in archive.namelist()
                if name.lower().endswith(".shp")
                and options.layer in (None, Path(name).stem)
                and re.match(_STARTS[".shp"], archive.open(name).read(4))
            ]
    except UNPACKING_ERRORS:
        shapes = []
    if len(shapes) != 1:
        raise InputError(f"{path.name} is not a zip of one shapefile. Unzip it, and name the file.")
    return f"/vsizip/{path.resolve().as_posix()}/{shapes[0]}"


def _layer(source: Any, path: Path, key: str, options: FileOptions, kind: str) -> str | None:
    import pyogrio

    if path.suffix.lower() != ".gpkg":
        return None
    layers = {str(name): str(shape) for name, shape in pyogrio.list_layers(source)}
    layers.pop("layer_styles", None)  # QGIS's own
    if options.layer:
        if options.layer not in layers:
            hint = words.suggest(options.layer, layers)
            raise InputError(f"{path.name} has no layer '{options.layer}'. {hint}")
        return options.layer
    fitting = [name for name in layers if simple(name) == key.replace("plan", "clinics")]
    fitting = fitting or [name for name, shape in layers.items() if kind in shape] or list(layers)
    if len(fitting) > 1:
        raise InputError(
            f"{path.name} has several layers: {words.some(fitting, 20)}. "
            + (f"Set {key}.layer to one." if kind != "Polygon" else "Save the one you want alone.")
        )
    return fitting[0]
