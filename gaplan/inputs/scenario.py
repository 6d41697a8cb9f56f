"""A scenario: settings, zones, sites and travel, read and checked."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gaplan.errors import InputError
from gaplan.inputs.choice.fit import Fit
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.outline import Outline
from gaplan.inputs.places.places import Places
from gaplan.inputs.settings import GoalSettings, Settings
from gaplan.inputs.shapes import Shapes
from gaplan.inputs.travel.lines import LineTravel
from gaplan.inputs.travel.modes import Split
from gaplan.model.baseline import Sites
from gaplan.model.choice.attendance import Flows
from gaplan.model.choice.lists import Register
from gaplan.model.choice.practices import Practices
from gaplan.model.demand import Demand
from gaplan.model.evaluation.shortage import MEASURES
from gaplan.model.problem import Problem
from gaplan.model.rules import Rules
from gaplan.model.travel import SparseTravel, Travel
from gaplan.support import words
from gaplan.support.arrays import Array, Floats

_MOST_FITTED = 5_000_000  # zone-site pairs, for which choice is fitted unasked


@dataclass(frozen=True, eq=False)
class Contents:
    """What a scenario's files hold."""

    zones: Places
    sites: Places
    groups: pd.DataFrame
    travel: Travel
    unit: str
    notes: Notes
    night_travel: Travel | None = None
    outline: Outline | None = None
    polygons: Shapes | None = None
    """Their owners are whole zones, with or without modes."""
    load: Floats | None = None
    """What each zone takes of a site's capacity, where that is not its people."""
    flows: Flows | None = None
    unsplit: Contents | None = None
    """With modes, the zones here are parts, and these are the contents by whole zones."""
    modes: Mapping[str, Travel] = field(default_factory=dict)
    """Each mode's travel, by whole zones."""
    real_lists: bool = False
    """Whether the scenario has a workload, a branch, a future or the like, so lists come first."""
    elsewhere: Floats | None = None
    """With flows, the share of each zone's registrations at practices that are not sites here."""

    def by_mode(self, split: Split, travels: list[Travel]) -> Contents:
        """The night's matrix is that of ``[travel]``; the other modes are as by day."""
        travel = split.travel(travels)
        return replace(
            self,
            zones=split.places(self.zones),
            groups=split.groups(self.groups),
            travel=travel,
            night_travel=self.night_travel and split.travel([self.night_travel, *travels[1:]]),
            flows=self.flows and split.flows(self.flows, self.sites, travel),
            elsewhere=None if self.elsewhere is None else self.elsewhere[split.zone],
            unsplit=self,
            modes=dict(zip(split.names, travels, strict=True)),
        )

    @cached_property
    def digest(self) -> str:
        """A hash of the values themselves, which also covers tables that came from Python."""
        digest = hashlib.sha256()
        for frame in (self.zones.frame, self.sites.frame, self.groups):
            digest.update(frame.to_csv().encode())
        for travel in filter(None, (self.travel, self.night_travel)):
            for array in _stored(travel):
                digest.update(np.ascontiguousarray(array).data)
        for column in self.flows or ():
            digest.update(column.data)
        if self.real_lists:  # other scenarios do not count those registered elsewhere
            digest.update(b"real lists" if self.elsewhere is None else self.elsewhere.tobytes())
        return digest.hexdigest()


def names_shortage(objectives: Iterable[object]) -> bool:
    """Whether any objective is a measure of shortage, which puts real lists first."""
    return any(isinstance(one, str) and objective_key(one) in MEASURES for one in objectives)


def objective_key(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _stored(travel: Travel) -> tuple[Array, ...]:
    if isinstance(travel, LineTravel):
        return *travel.points, np.array(travel.pace)
    if isinstance(travel, SparseTravel):
        return travel.site, travel.zone, travel.value
    return (travel.matrix(),)


@dataclass(frozen=True, eq=False)
class Scenario:
    """A region and the assumptions about it. Get one from ``gaplan.load`` or ``gaplan.build``.

    Its public parts are ``name``, ``unit``, ``zones``, ``sites``, ``warnings``, ``matrix()``,
    ``people()`` and ``with_settings()``.
    """

    name: str
    settings: Settings = field(repr=False)
    contents: Contents = field(repr=False)
    _change: Callable[[Scenario, Mapping[str, Any]], Scenario] = field(repr=False)
    _assigned: bool = field(default=False, repr=False)
    """Whether a model decides who goes where, so that no list or choice can."""

    def __post_init__(self) -> None:
        if names_shortage(self.settings.model.objectives):
            object.__setattr__(self, "contents", replace(self.contents, real_lists=True))
        if self.contents.real_lists and self._has_lists and self._choice_is_default:
            object.__setattr__(self, "settings", self._settings_with("gravity"))
        model, sites = self.settings.model, self.contents.sites
        if model.staffing == "today" and not sites.existing.any():
            raise InputError(
                "Planning from today needs today's clinics, and no site has the status 'existing'. "
                "Mark them in the sites' status column; or plan on a blank map, without "
                '--from-today or staffing = "today".'
            )
        chooses = model.choice == "gravity"
        if sites.list_faults and (
            chooses or model.staffing == "today" or model.max_displaced is not None
        ):
            raise InputError(*sites.list_faults)
        if chooses and self.settings.flows.file and self.contents.flows is None:
            raise InputError(
                f"{self.settings.flows.file} has no flow from a zone to one of today's clinics, so "
                "choice cannot be fitted. Check its ids and flows.columns, or unset flows.file."
            )

    @property
    def unit(self) -> str:
        """``min`` or ``km``; ``units`` for a benchmark instance."""
        return self.contents.unit

    @property
    def zones(self) -> pd.DataFrame:
        """A copy of the zones as they were understood, in the order of their ids."""
        return self.without_modes().contents.zones.frame.copy()

    @property
    def sites(self) -> pd.DataFrame:
        """A copy of the sites as they were understood, in the order of their ids."""
        return self.contents.sites.frame.copy()

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.contents.notes.warnings, *(self.fit.warnings if self.fit else ()))

    def matrix(self, mode: str | None = None) -> pd.DataFrame:
        """Travel with a row per zone and a column per site; NaN where there is no route.

        Args:
            mode: The name of one of ``travel.modes``. By default, the travel of ``[travel]``.
        """
        from gaplan.inputs.limits import check_dense

        whole, modes = self.without_modes().contents, self.contents.modes
        if mode is not None and mode not in modes:
            hint = words.suggest(mode, modes) if modes else "The scenario has no travel.modes."
            raise InputError(f"There is no mode '{mode}'. {hint}")
        travel = whole.travel if mode is None else modes[mode]
        check_dense(travel.n_zones, travel.n_sites)
        values = np.where(np.isinf(travel.matrix()), np.nan, travel.matrix()).T
        zones = pd.Index(whole.zones.ids, name="zone")
        return pd.DataFrame(values, zones, self.contents.sites.ids, copy=False)

    def people(self, column: str = "population") -> Floats:
        """A column of people by zone, in the order of ``zones``, times each zone's need."""
        return self.without_modes().contents.zones.people(column)

    def with_settings(self, settings: Mapping[str, Any] | None) -> Scenario:
        """A scenario with these dotted keys changed. Travel is read again only if they touch it."""
        return self._change(self, settings) if settings else self

    def without_choice(self) -> Scenario:
        return replace(self, settings=self._settings_with("nearest"), _assigned=True)

    def _settings_with(self, choice: str) -> Settings:
        model = self.settings.model.model_copy(update={"choice": choice})
        return self.settings.model_copy(update={"model": model})

    def _with_real_lists(self) -> Scenario:
        return self if self.contents.real_lists else self._listed

    @cached_property
    def _listed(self) -> Scenario:
        """Kept, so that its choice is fitted once."""
        return replace(self, contents=replace(self.contents, real_lists=True))

    @property
    def _measures_shortage(self) -> bool:
        """Whether real lists come first, and a model that assigns zones has not set them aside."""
        return self.contents.real_lists and self.problem.register is self._by_nearest.register

    @property
    def _has_lists(self) -> bool:
        lists = self.site_values("list_size")[self.contents.sites.existing]
        return self.contents.flows is not None or not np.isnan(lists).all()

    @property
    def _choice_is_default(self) -> bool:
        return "choice" not in self.settings.model.model_fields_set

    def without_modes(self) -> Scenario:
        """Whole zones, in which everyone travels as ``[travel]`` says."""
        return replace(self, contents=whole) if (whole := self.contents.unsplit) else self

    def site_values(self, column: str, blank: float = np.nan) -> Floats:
        frame = self.contents.sites.frame
        values = (
            frame[column].to_numpy(dtype=float) if column in frame else np.full(len(frame), np.nan)
        )
        return np.where(np.isnan(values), blank, values)

    @cached_property
    def fit(self) -> Fit | None:
        """The gravity model, if the scenario asks for it."""
        if self.settings.model.choice == "nearest":
            return None
        return self._fitted(self._by_nearest)

    def _fitted(self, problem: Problem) -> Fit:
        with threadpool_limits(1, "blas"):  # so that the order of sums is the same on any machine
            return Fit(problem, self.contents.flows)

    @cached_property
    def problem(self) -> Problem:
        problem = self._by_nearest
        if self._assigned and problem.register:
            return problem.without_choice()
        return replace(problem, choice=self.fit.gravity) if self.fit else problem

    @cached_property
    def _by_lists(self) -> Problem:
        """The problem with real lists first, even in a scenario that does not put them there.

        A country's choice takes minutes to fit, so there it is used only if it is asked for.
        """
        if self.contents.real_lists or not (register := self._register()):
            return self.problem
        problem, fit = replace(self._by_nearest, register=register), self.fit
        if self._choice_is_default and len(problem.people) * problem.n_sites <= _MOST_FITTED:
            fit = self._fitted(problem)
        return replace(problem, choice=replace(fit.gravity, people=problem.served) if fit else None)

    def _register(self) -> Register | None:
        contents = self.contents
        away = (
            np.zeros(len(contents.zones.frame))
            if contents.elsewhere is None
            else contents.elsewhere
        )
        register = Register(
            Practices(contents.sites.holder, contents.sites.existing),
            self.site_values("list_size"),
            self.site_values("weighted_list"),
            1 - away,
        )
        return None if register.is_blank else register

    @cached_property
    def _by_nearest(self) -> Problem:
        contents, model = self.contents, self.settings.model
        status = contents.sites.frame["status"].to_numpy()
        sites = Sites(
            tuple(contents.sites.ids),
            existing=contents.sites.existing,
            required=status == "required",
            forbidden=status == "forbidden",
            names=tuple(contents.sites.frame.get("name", ())),
            **{column: self.site_values(column) for column in Sites.NUMBERS},
        )
        rules = model.model_dump(exclude=set(GoalSettings.model_fields))
        rules["new_gps"] = model.new_gps[0] if isinstance(model.new_gps, tuple) else model.new_gps
        demand = Demand.of(contents.zones.people())
        if "workload" in contents.zones.frame:
            workload = contents.zones.people("workload")  # times any need, as the people are
            demand = replace(demand, workload=workload * (demand.people.sum() / workload.sum()))
        return Problem(
            tuple(contents.zones.labels),
            demand,
            sites,
            contents.travel,
            Rules(**rules),
            self.unit,
            register=self._register() if contents.real_lists else None,
        )
