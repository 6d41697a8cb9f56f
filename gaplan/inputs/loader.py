"""Loading a scenario from a file, a bundled example or Python's own tables."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import instances, limits
from gaplan.inputs.keys import overridden, read_toml, validated
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.coordinates import check_together
from gaplan.inputs.places.groups import read_groups
from gaplan.inputs.places.outline import read_outline
from gaplan.inputs.places.reader import Places, read_sites, read_zones, zones_as_sites
from gaplan.inputs.scenario import Contents, Scenario
from gaplan.inputs.settings import Settings
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.readers import Request, locate, read_table
from gaplan.inputs.travel import cache
from gaplan.inputs.travel.sources import read_matrix, read_travel
from gaplan.model.travel import Travel
from gaplan.support import words

Source = Scenario | str | os.PathLike[str]
Changes = Mapping[str, Any] | None

_log = logging.getLogger("gaplan")


def load(source: Source, settings: Changes = None) -> Scenario:
    """Read a scenario, or raise ``InputError`` with every problem in it.

    Args:
        source: A TOML file, its folder, a bundled example's name, an OR-Library file, or a
            ``Scenario``.
        settings: Dotted keys to change, with their values, as ``--set`` does.

    Returns:
        The scenario, read and checked.
    """
    if isinstance(source, Scenario):
        return source.with_settings(settings)
    return _logged(load_with_notes(source, settings, Notes()))


def load_with_notes(source: str | os.PathLike[str], settings: Changes, notes: Notes) -> Scenario:
    """``notes`` keeps what was understood, even if the scenario turns out unusable."""
    path = _find(source)
    try:
        notes.read(path)
        if path.suffix.lower() in instances.SUFFIXES and not path.name.lower().endswith(
            ".toml.txt"
        ):
            return _from_instance(path, settings or {}, notes)
        raw = overridden(read_toml(path, notes), settings or {})
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    name = path.resolve().parent.name if path.stem == "scenario" else path.stem
    return _Origin(raw, path.name, name, path.resolve().parent, dict(notes.hashes)).read(notes)


def build(zones: Any, sites: Any = None, travel: Any = None, settings: Changes = None) -> Scenario:
    """Make a scenario with no file.

    Args:
        zones: A DataFrame or GeoDataFrame with the columns of a zones file, or an array of
            populations.
        sites: The same for sites, or a list of ids. By default, every zone.
        travel: A wide or long DataFrame, a zone-by-site array, or a GeoDataFrame of roads. Or
            ``settings`` gives its source.
        settings: Dotted keys to change, with their values, as ``--set`` does.

    Returns:
        The scenario, checked.
    """
    if not isinstance(zones, pd.DataFrame):
        zones = pd.DataFrame(zones if isinstance(zones, Mapping) else {"population": zones})
        zones = (
            zones
            if "id" in zones or zones.index.dtype.kind not in "iu"
            else zones.assign(id=_numbered("z", len(zones)))
        )
    unlabelled = (
        travel is not None and not isinstance(travel, pd.DataFrame) and np.ndim(travel) == 2
    )
    if sites is None and unlabelled and np.shape(travel)[1] != len(zones):
        sites = _numbered("s", np.shape(travel)[1])
    if sites is not None and not isinstance(sites, pd.DataFrame):
        sites = pd.DataFrame(sites if isinstance(sites, Mapping) else {"id": sites})
    given = {
        "zones": zones.copy(),
        "sites": None if sites is None else sites.copy(),
        "travel": travel,
    }
    origin = _Origin(overridden({}, settings or {}), "settings", "Scenario", Path.cwd(), {}, given)
    return _logged(origin.read(Notes()))


def examples() -> dict[str, Path]:
    """The bundled examples. A wheel has them inside the package, and a clone beside it."""
    package = Path(__file__).resolve().parents[1]
    folder = (
        package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    )
    return {
        path.parent.name if path.stem == "scenario" else f"{path.parent.name}-{path.stem}": path
        for path in sorted(folder.glob("*/*.toml"))
    }


def _find(source: str | os.PathLike[str]) -> Path:
    path, bundled = Path(source).expanduser(), examples()
    for candidate in (path, path / "scenario.toml", bundled.get(str(source))):
        if candidate and candidate.is_file():
            if candidate.suffix.lower() in (".csv", ".xlsx", ".geojson", ".gpkg", ".shp"):
                raise InputError(
                    f"{source} is a data file, not a scenario. 'gaplan init FOLDER --zones "
                    f"{source}' writes one."
                )
            limits.check_size(candidate.name, candidate.stat().st_size, limits.TABLE_BYTES, "bytes")
            return candidate
    if path.is_dir():
        raise InputError(f"{source} has no scenario.toml. 'gaplan init {source}' writes one.")
    raise InputError(
        f"There is no scenario '{source}'. Give a TOML file, its folder, or a bundled example: "
        f"{words.some(bundled, 20)}."
    )


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number:0{len(str(count))}}" for number in range(count)]


def _logged(scenario: Scenario, known: tuple[str, ...] = ()) -> Scenario:
    for warning in scenario.warnings:
        if warning not in known:
            _log.warning(warning)
    return scenario


def _from_instance(path: Path, changes: Mapping[str, Any], notes: Notes) -> Scenario:
    number = validated(overridden({}, changes), path.name).exact.instance
    instance = instances.read_instance(path, number, notes)
    zones, sites = instance.tables()
    defaults = {"model.staffing": "none", "exact.p": instance.p, "travel.origins": "zones"}
    given = {"zones": zones, "sites": sites, "travel": instance.travel}
    raw = overridden(overridden({}, defaults), changes)
    return _Origin(raw, path.name, path.stem, path.parent, dict(notes.hashes), given, path).read(
        notes
    )


@dataclass(frozen=True)
class _Origin:
    """Where a scenario came from, so that it can be read again with other settings."""

    raw: dict[str, Any]
    label: str
    name: str
    folder: Path
    hashes: dict[str, str]
    given: Mapping[str, Any] = field(default_factory=dict)
    instance: Path | None = None
    travels: dict[str, tuple[Travel, str, Notes]] = field(default_factory=dict)
    """Shared with the changed scenarios, so that a sweep reads or routes each matrix once."""

    def change(self, scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
        origin = replace(self, raw=overridden(self.raw, changes))
        before, after = scenario.settings, validated(origin.raw, self.label)
        if self.instance and before.exact.instance != after.exact.instance:
            return load(self.instance, overridden(origin.raw, {"exact.p": changes.get("exact.p")}))
        files = {
            "zones": True,
            "sites": True,
            "travel": True,
            "outline": True,
            "crs": True,
            "day_night": {"matrix"},
        }
        if before.model_dump(include=files) == after.model_dump(include=files):  # type: ignore[arg-type]
            return Scenario(after.name or self.name, after, scenario.contents, origin.change)
        return _logged(origin.read(Notes(hashes=dict(self.hashes))), scenario.warnings)

    def read(self, notes: Notes) -> Scenario:
        settings = validated(self.raw, self.label)
        zones = sites = outline = travel = night = None
        with notes.gathering():
            zones = self._places("zones", settings, notes)
            groups = read_groups(zones, settings.zones.groups, notes)
        with notes.gathering():
            if settings.sites.file or self.given.get("sites") is not None:
                sites = self._places("sites", settings, notes)
            elif zones:
                sites = zones_as_sites(zones)
                notes.facts.append("There is no sites file, so every zone is a site.")
        with notes.gathering():
            outline = (
                read_outline(settings.outline, self.folder, settings, notes)
                if settings.outline
                else None
            )
        # Faults in the zones' other columns need not hide those of a matrix.
        matchable = zones and sites and zones.frame["id"].is_unique and sites.frame["id"].is_unique
        with notes.gathering():
            if zones and sites and matchable and (settings.travel.matrix or not notes.errors):
                travel, unit = self._travel(zones, sites, settings, notes)
                night = self._night_travel(zones, sites, settings, unit, notes)
            else:
                for key in ("matrix", "roads"):
                    if getattr(settings.travel, key):
                        locate(getattr(settings.travel, key), self.folder, f"travel.{key}")
        if notes.errors or not (zones and sites and travel):
            raise InputError(*notes.errors)
        contents = Contents(zones, sites, groups, travel, unit, notes, night, outline)
        if self.instance:
            at = zones.table.find(["load"])
            load = None if at is None else zones.table.numbers([at])[0][0]
            contents = replace(contents, unit="units", load=load)
        return Scenario(settings.name or self.name, settings, contents, self.change)

    def _places(self, key: str, settings: Settings, notes: Notes) -> Places:
        options, source = getattr(settings, key), self.given.get(key)
        if source is None:
            if options.file is None:
                raise InputError(
                    f'{self.label}: zones.file is missing. Under [zones], add file = "zones.csv".'
                )
            source = locate(options.file, self.folder, f"{key}.file")
        aliases, most, read = (
            (columns.ZONES, limits.ZONES, read_zones)
            if key == "zones"
            else (columns.SITES, limits.SITES, read_sites)
        )
        return read(
            read_table(source, Request(key, options, columns.every_name(aliases), most), notes),
            settings,
            notes,
        )

    def _travel(
        self, zones: Places, sites: Places, settings: Settings, notes: Notes
    ) -> tuple[Travel, str]:
        here, there = zones.points(), sites.points()
        if here is not None and there is not None:
            check_together(here, here, (zones.table.name,) * 2, notes)
            check_together(here, there, (zones.table.name, sites.table.name), notes)
        located = [
            p.frame.filter(["id", "lon", "lat", "x", "y"]).iloc[p.file_order].to_numpy().tolist()
            for p in (zones, sites)
        ]
        key = cache.key_of(settings.travel.model_dump(), settings.crs, *located)
        if key not in self.travels:
            travel_notes = Notes()
            try:
                self.travels[key] = (
                    *read_travel(
                        zones, sites, settings, self.folder, self.given.get("travel"), travel_notes
                    ),
                    travel_notes,
                )
            finally:
                notes.include(travel_notes)
        else:
            notes.include(self.travels[key][2])
        return self.travels[key][:2]

    def _night_travel(
        self, zones: Places, sites: Places, settings: Settings, unit: str, notes: Notes
    ) -> Travel | None:
        if settings.day_night.matrix is None:
            return None
        path = locate(settings.day_night.matrix, self.folder, "day_night.matrix")
        if not settings.travel.matrix:  # the keys for reading roads do not fit a matrix
            kept = settings.travel.model_dump(include={"unit", "unreachable"})
            settings = settings.model_copy(update={"travel": type(settings.travel)(**kept)})
        travel, night_unit = read_matrix(path, zones, sites, settings, notes)
        if night_unit != unit:
            raise InputError(
                f"{path.name} is in {night_unit} and the day's travel in {unit}. Give both in one."
            )
        return travel
