"""Reading a scenario's files in order, and again when its settings change."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from gaplan.errors import InputError
from gaplan.inputs.choice.flows import flows_within
from gaplan.inputs.keys import overridden, validated
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.coordinates import check_together
from gaplan.inputs.places.gathering import zone_titles
from gaplan.inputs.places.groups import read_groups
from gaplan.inputs.places.outline import read_outline, zone_polygons
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.sites import candidates
from gaplan.inputs.region.reader import RegionReader
from gaplan.inputs.scenario import Contents, Scenario
from gaplan.inputs.settings import Settings
from gaplan.inputs.tables.readers import locate
from gaplan.inputs.travel import cache
from gaplan.inputs.travel.modes import Split
from gaplan.inputs.travel.sources import read_matrix, read_mode, read_travel
from gaplan.model.travel import Travel
from gaplan.support import words

_log = logging.getLogger("gaplan")


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from, so that it can be read again with other settings."""

    raw: dict[str, Any]
    label: str
    name: str
    folder: Path
    hashes: dict[str, str]
    given: Mapping[str, Any] = field(default_factory=dict)
    instance: Callable[[Mapping[str, Any]], Scenario] | None = None
    """For a benchmark file, a function that loads it with other settings."""
    travels: dict[str, tuple[Travel, str, Notes]] = field(default_factory=dict)
    """Shared with the changed scenarios, so that a sweep reads or routes each matrix once."""

    def change(self, scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
        origin = replace(self, raw=overridden(self.raw, changes))
        before, after = scenario.settings, validated(origin.raw, self.label)
        if self.instance and before.exact.instance != after.exact.instance:
            return self.instance(overridden(origin.raw, {"exact.p": changes.get("exact.p")}))
        files = {
            "zones": True,
            "sites": True,
            "travel": True,
            "flows": True,
            "outline": True,
            "crs": True,
            "day_night": {"matrix"},
        }
        same = before.model_dump(include=files) == after.model_dump(include=files)  # type: ignore[arg-type]
        same = same and (before.future is None) == (after.future is None)
        if same and set(zone_titles(after)) <= {
            *zone_titles(before),
            *scenario.contents.zones.table.header,
        }:
            changed = Scenario(after.name or self.name, after, scenario.contents, origin.change)
            return logged(changed, scenario.warnings)
        return logged(origin.read(Notes(hashes=dict(self.hashes))), scenario.warnings)

    def read(self, notes: Notes) -> Scenario:
        settings = validated(self.raw, self.label)
        zones = sites = outline = split = night = None
        travels: list[Travel] = []
        region = RegionReader(settings, self.folder, self.given, notes)
        with notes.gathering():
            zones = region.zones()
            groups = read_groups(zones, settings.zones.groups, notes)
            if settings.travel.modes and not notes.errors:
                split = Split.of(zones, settings.travel, notes)
        with notes.gathering():
            sites = region.sites(zones)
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
                sites, travels, unit = self._with_candidates(zones, sites, split, settings, notes)
                night = self._night_travel(zones, sites, settings, unit, notes)
            else:
                for key in ("matrix", "roads"):
                    if getattr(settings.travel, key):
                        locate(getattr(settings.travel, key), self.folder, f"travel.{key}")
        if notes.errors or not (zones and sites and travels):
            raise InputError(*notes.errors)
        real, flows, elsewhere = settings.real_lists or sites.real_lists, None, None
        if rows := region.registrations:
            flows, elsewhere = flows_within(rows, zones, sites, travels[0], real, notes)
        if settings.future:
            notes.facts.append("[future] is not used yet: no command reads its files or its cases.")
        polygons = zone_polygons(zones, settings, notes)
        contents = Contents(
            zones, sites, groups, travels[0], unit, notes, night, outline, polygons, flows=flows
        )
        contents = replace(contents, real_lists=real, elsewhere=elsewhere)
        if split:
            contents = contents.by_mode(split, travels)
        if self.instance:
            at = zones.table.find(["load"])
            load = None if at is None else zones.table.numbers([at])[0][0]
            contents = replace(contents, unit="units", load=load)
        return Scenario(settings.name or self.name, settings, contents, self.change)

    def _with_candidates(
        self, zones: Places, sites: Places, split: Split | None, settings: Settings, notes: Notes
    ) -> tuple[Places, list[Travel], str]:
        """The sites with any added zones, and each mode's travel to them."""
        wanted = settings.sites.add_candidates
        if not wanted or notes.errors:
            return sites, *self._travels(zones, sites, split, settings, notes)
        more, added = candidates.with_zones(zones, sites, wanted)
        try:
            travels, unit = self._travels(zones, more, split, settings, notes)
        except InputError as error:
            sources = (settings.travel, *settings.travel.modes)
            if (settings.travel.roads or settings.travel.speed) and not any(
                s.matrix for s in sources
            ):
                raise
            raise InputError(
                "sites.add_candidates needs the travel to every zone, as well as to every site. "
                "Give travel.roads or travel.speed in place of the matrix, or add the zones to it "
                f"as destinations. {error}"
            ) from None
        if wanted is not True and wanted < added.sum():
            parts, travel = (
                (split.places(zones), split.travel(travels)) if split else (zones, travels[0])
            )
            kept = candidates.most_helpful(parts, more, added, travel, wanted)
            more, travels = more.keep(kept), [one.for_sites(kept) for one in travels]
        notes.facts.append(
            f"{words.count(len(more.frame) - len(sites.frame), 'zone')} added as candidate sites."
        )
        return more, travels, unit

    def _travels(
        self, zones: Places, sites: Places, split: Split | None, settings: Settings, notes: Notes
    ) -> tuple[list[Travel], str]:
        here, there = zones.points(), sites.points()
        if here is not None and there is not None:
            check_together(here, here, (zones.table.name,) * 2, notes)
            names = (zones.table.name, sites.table.name)
            if zones.filtered and not sites.filtered:  # one district, and a country's sites
                check_together(there, here, names[::-1], notes)
            else:
                check_together(here, there, names, notes)
        located = [
            p.frame.filter(["id", "lon", "lat", "x", "y"]).iloc[p.file_order].to_numpy().tolist()
            for p in (zones, sites)
        ]
        shared = (settings.travel.model_dump(exclude={"modes"}), settings.crs, *located)
        found = []
        for at, mode in enumerate((None, *settings.travel.modes)):
            unused = split.unused(at) if split and mode and mode.matrix else None
            zones = replace(zones, spared=unused)
            spared = None if unused is None else unused.tobytes()
            key = cache.key_of(mode and mode.model_dump(exclude={"share"}), spared, *shared)
            read, own = partial(read_mode, mode) if mode else read_travel, Notes()
            try:
                if key not in self.travels:
                    given = self.given.get("travel")
                    self.travels[key] = (
                        *read(zones, sites, settings, self.folder, given, own),
                        own,
                    )
                travel, unit, own = self.travels[key]
            finally:
                notes.include(own)
            found.append((travel, unit))
            if mode and unit != found[0][1]:
                raise InputError(
                    f"Mode '{mode.name}' is in {unit}, and [travel] in {found[0][1]}. Give both "
                    "as times, or both as distances."
                )
        return [travel for travel, _ in found], unit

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


def logged(scenario: Scenario, known: tuple[str, ...] = ()) -> Scenario:
    for warning in scenario.warnings:
        if warning not in known:
            _log.warning(warning)
    return scenario
