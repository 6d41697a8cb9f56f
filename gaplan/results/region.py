"""What a result keeps of its scenario, so that it can be mapped and exported on its own."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gaplan.inputs.places.outline import Outline
from gaplan.inputs.scenario import Scenario
from gaplan.inputs.shapes import Shapes
from gaplan.model.baseline import Baseline, Sites
from gaplan.model.choice.attendance import Attendance, Flows
from gaplan.model.choice.gravity import Gravity
from gaplan.model.choice.lists import Register
from gaplan.model.choice.practices import Practices
from gaplan.model.demand import Demand
from gaplan.model.measures import Edges
from gaplan.model.problem import Problem
from gaplan.model.rules import Rules
from gaplan.model.travel import NO_SITE, Nearest, SparseTravel
from gaplan.results.fit import forecast_error
from gaplan.results.trial import Trial, upgraded
from gaplan.support.arrays import EPSILON, Array, Floats, Ints
from gaplan.support.words import legible

_NUMBERS = ["lon", "lat", "x", "y", "gps", "gps_today", "patients_today", "list_size", "capacity"]
_NUMBERS += ["min_gps"]
_RATIOS = ("target_ratio", "safe_ratio", "strain_weight")
_LOCATION = ["name", "lon", "lat", "x", "y"]


@dataclass(frozen=True, eq=False)
class Region:
    """Zones and sites in the order of their ids. With modes, a zone has a row for each.

    ``travel`` lists only the pairs that some plan of the result uses, or today's network. That is
    enough to find each zone's nearest clinic again in any of those plans.
    """

    name: str
    unit: str
    zones: pd.DataFrame
    groups: pd.DataFrame
    sites: pd.DataFrame
    outline: Outline | None
    travel: SparseTravel
    choice: Gravity | None = None
    forecast_error: float | None = None
    """The median error in this region's lists, had they been forecast as a new clinic's is."""
    polygons: Shapes | None = None
    """The zones' own. Their owners are whole zones, with or without modes."""
    roads: list[list[list[float]]] = field(default_factory=list)
    """The main ones, as the coordinates of a GeoJSON MultiLineString."""
    bands: Edges = ()
    """Those of ``report.bands``."""
    trial: Trial | None = None
    register: Register | None = None
    rules: Rules | None = None
    """Where real lists come first, the ratios by which a shortage is measured."""

    @classmethod
    def of(cls, scenario: Scenario, plans: Sequence[Ints] = ()) -> Region:
        """``plans`` are the sites of each plan whose travel is to be kept."""
        problem, contents = scenario.problem, scenario.contents
        n_zones, existing = len(problem.people), problem.sites.existing
        used, last = [np.empty(0, dtype=np.intp)], np.full(n_zones, NO_SITE)
        for plan in (np.flatnonzero(existing), *plans):
            nearest = problem.travel.nearest(plan).site
            moved = np.flatnonzero((nearest != last) & (nearest != NO_SITE))
            used.append(nearest[moved] * n_zones + moved)
            last = nearest
        if problem.register:
            used += _pairs_used(problem, (problem.today.sites, *plans))
        site, zone = np.divmod(pd.unique(np.concatenate(used)), n_zones)
        travel = SparseTravel((problem.n_sites, n_zones), site, zone, problem.travel.of(site, zone))
        zones = contents.zones.frame.filter(["id", "mode", *_LOCATION]).assign(
            people=problem.people
        )
        if contents.real_lists:
            zones["workload"] = problem.demand.workload
        sites = contents.sites.frame.filter(["id", *_LOCATION, "status", "min_gps"])
        today, follows = problem.today, problem.staffing.follows_patients
        sites = sites.assign(
            existing=existing,
            gps=problem.sites.gps,
            gps_today=today.gps
            if follows or problem.rules.extra_gps or not problem.by_nearest
            else np.where(today.modelled, np.nan, today.gps),
            patients_today=today.patients,
            list_size=problem.sites.list_size,
            capacity=problem.sites.capacity,
        )
        return cls(
            legible(scenario.name),
            scenario.unit,
            zones,
            contents.groups,
            sites,
            contents.outline,
            travel,
            problem.choice,
            forecast_error(scenario),
            contents.polygons,
            contents.notes.main_roads,
            scenario.settings.report.bands,
            register=problem.register,
            rules=problem.rules if scenario._measures_shortage else None,
        )

    @cached_property
    def people(self) -> Floats:
        return self.zones["people"].to_numpy(dtype=float)

    @cached_property
    def existing(self) -> Ints:
        return np.flatnonzero(self.sites["existing"])

    @cached_property
    def today(self) -> Nearest | None:
        """Where people go today, if today's clinics reach them all."""
        went = self.travel.nearest(self.existing)
        return went if np.isfinite(went.travel[self.people > 0]).all() else None

    @property
    def measures_shortage(self) -> bool:
        """Whether a solver's plans can be set beside today's: no GP count is only modelled."""
        return self.rules is not None and not self.model.today.modelled.any()

    @cached_property
    def model(self) -> Baseline:
        """Enough of the problem to say again who goes where, in today's network or a plan."""
        demand, sites = Demand.of(self.people), Sites.candidates(tuple(self.sites["id"]))
        if "workload" in self.zones:
            demand = replace(demand, workload=self.zones["workload"].to_numpy(dtype=float))
        return Baseline(
            tuple(self.zones["id"]),
            demand,
            replace(sites, existing=self.sites["existing"].to_numpy(bool), gps=self.by_site("gps")),
            self.choice.travel if self.choice else self.travel,
            self.rules or Rules(),
            self.unit,
            self.choice,
            self.register,
        )

    def attend(self, sites: Ints, went: Nearest) -> Attendance:
        return self.model.attend(sites, went)

    def by_site(self, column: str) -> Floats:
        """A number for each site. A result saved without it gets what can be worked out."""
        if column in self.sites:
            return self.sites[column].to_numpy(dtype=float)
        if column == "gps_today":
            return np.where(self.sites["existing"], self.sites["gps"], 0.0)
        if column == "patients_today":
            return self.travel.nearest(self.existing).by_site(self.people, len(self.sites))
        return np.full(len(self.sites), np.nan)

    @cached_property
    def labels(self) -> list[str]:
        """Each site's name, or its id if it has none."""
        return _labels(self.sites)

    @cached_property
    def zone_labels(self) -> list[str]:
        """The same for each zone."""
        return _labels(self.zones)

    @cached_property
    def whole_zone(self) -> Ints:
        """Each row's place among the whole zones."""
        return np.asarray(pd.factorize(self.zones["id"])[0])

    @cached_property
    def axes(self) -> list[str] | None:
        """The columns that locate zones and sites, if both have them."""
        for axes in (["lon", "lat"], ["x", "y"]):
            if all(
                axes[0] in frame and frame[axes[0]].notna().any()
                for frame in (self.zones, self.sites)
            ):
                return axes
        return None

    def zone_columns(self, rows: Ints | slice = slice(None)) -> dict[str, Array]:
        """The columns that name these rows in a table: ``zone``, and ``mode`` if there is one."""
        named = self.zones.filter(["id", "mode"]).rename(columns={"id": "zone"})
        return {str(name): column.to_numpy()[rows] for name, column in named.items()}

    def zone_means(self, values: Floats, people: Floats) -> Floats:
        """In each row, the mean over the people of its whole zone."""
        if "mode" not in self.zones:
            return values
        zone = self.whole_zone
        total = np.bincount(zone, np.where(people > 0, values, 0) * people)
        return np.asarray(total / np.maximum(np.bincount(zone, people), EPSILON))[zone]

    def site_places(self, ids: Iterable[str]) -> Ints:
        """The place of each site id, or ``NO_SITE``."""
        return np.asarray(pd.Index(self.sites["id"]).get_indexer(pd.Index(ids)))

    def files(self, seal: str) -> dict[str, bytes]:
        frames = {name: _columns(getattr(self, name)) for name in ("zones", "groups", "sites")}
        record = {
            "format": 1,
            "name": self.name,
            "unit": self.unit,
            **frames,
            "outline": self.outline,
            "forecast_error": self.forecast_error,
            "roads": self.roads,
            "bands": self.bands,
            "seal": seal,
            "ratios": self.rules and {name: getattr(self.rules, name) for name in _RATIOS},
        }
        arrays = {
            "site": self.travel.site,
            "zone": self.travel.zone,
            "travel": self.travel.value,
            **self._choice_arrays(),
            **_prefixed("polygon_", self.polygons and self.polygons._asdict()),
            **_prefixed("trial_", self.trial),
            **_prefixed("register_", self.register.numbers() if self.register else None),
        }
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        return {"region.json": legible(text).encode(), "region.npz": _npz(arrays)}

    def _choice_arrays(self) -> dict[str, Any]:
        """The gravity model over each zone's near sites, and its clinics in this result's plans."""
        if not (choice := self.choice):
            return {}
        near, n_zones = choice.near_pairs(), len(self.zones)
        cells = np.union1d(
            near[0] * n_zones + near[1], self.travel.site * n_zones + self.travel.zone
        )
        arrays = {"near": cells, "near_travel": choice.travel.of(*np.divmod(cells, n_zones))}
        observed = _prefixed("observed_", choice.observed and choice.observed._asdict())
        return arrays | observed | {"decay": choice.decay, "log_pull": choice.log_pull}

    @classmethod
    def from_files(cls, saved: Mapping[str, Any], pairs: bytes) -> Region:
        """``saved`` is what ``region.json`` holds."""
        arrays = np.load(io.BytesIO(pairs))
        zones, sites = (_frame(saved[name]) for name in ("zones", "sites"))
        site, zone = (arrays[name].astype(np.intp) for name in ("site", "zone"))
        travel = SparseTravel((len(sites), len(zones)), site, zone, arrays["travel"])
        groups = pd.DataFrame(saved["groups"], index=zones.index)
        people, existing = zones["people"].to_numpy(float), sites["existing"].to_numpy(bool)
        register, practices, served = None, Practices.separate(existing), people
        if lists := _with_prefix("register_", arrays):
            practices = Practices(lists.pop("holder"), existing)
            register, served = Register(practices, **lists), people * lists["served"]
        choice = _saved_choice(arrays, served, practices) if "decay" in arrays else None
        trial = _with_prefix("trial_", arrays)
        return cls(
            saved["name"],
            saved["unit"],
            zones,
            groups,
            sites,
            saved["outline"],
            travel,
            choice,
            saved.get("forecast_error"),
            Shapes(**polygons) if (polygons := _with_prefix("polygon_", arrays)) else None,
            saved.get("roads", []),
            tuple(saved.get("bands", ())),
            upgraded(trial, people) if trial else None,
            register,
            Rules(**saved["ratios"]) if saved.get("ratios") else None,
        )


def _pairs_used(problem: Problem, plans: Iterable[Ints]) -> Iterator[Ints]:
    """As cells of the travel matrix, the pairs that decide who goes where under real lists."""
    n_zones, practices = len(problem.people), problem.practices
    for holding in (problem.lists.patients, problem.lists.workload) if problem.lists else ():
        yield holding.idle * n_zones + holding.idle_zone
    for sites in plans if practices.has_branches and not problem.choice else ():
        chosen = problem.travel.nearest(practices.chosen_by(sites)).site
        yield (chosen * n_zones + np.arange(n_zones))[chosen != NO_SITE]
        zone, site, _ = problem.attend(sites, problem.travel.nearest(sites)).flows()
        yield (site * n_zones + zone)[np.isfinite(problem.travel.of(site, zone))]


def _saved_choice(arrays: Any, people: Floats, practices: Practices) -> Gravity:
    site, zone = np.divmod(arrays["near"], len(people))
    observed = _with_prefix("observed_", arrays)
    return Gravity(
        SparseTravel((len(practices.holder), len(people)), site, zone, arrays["near_travel"]),
        people,
        practices,
        float(arrays["decay"]),
        arrays["log_pull"],
        Flows(**observed) if observed else None,
    )


def _npz(arrays: Mapping[str, Any]) -> bytes:
    """As ``savez_compressed`` writes, but at the quickest level."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
    return data.getvalue()


def _prefixed(prefix: str, arrays: Mapping[str, Any] | None) -> dict[str, Any]:
    return {prefix + name: array for name, array in (arrays or {}).items()}


def _with_prefix(prefix: str, arrays: Any) -> dict[str, Any]:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


def _labels(places: pd.DataFrame) -> list[str]:
    names = places.get("name", places["id"])
    return [name or one for name, one in zip(names.tolist(), places["id"].tolist(), strict=True)]


def _columns(frame: pd.DataFrame) -> dict[str, list[Any]]:
    return {
        str(name): column.astype(object).where(column.notna(), None).tolist()
        for name, column in frame.items()
    }


def _frame(columns: dict[str, list[Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    return frame.astype(dict.fromkeys(frame.columns.intersection(_NUMBERS), float))
