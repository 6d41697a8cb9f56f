"""The keys of a scenario file. docs/reference/scenario.md describes each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_serializer,
    model_validator,
)

FORMAT = 1

Positive = Annotated[float, Field(gt=0, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
Natural = Annotated[int, Field(ge=1, le=10**8)]
Whole = Annotated[int, Field(ge=0, le=10**8)]
Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Listed = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Word = Annotated[str, BeforeValidator(lambda v: str(v).lower() if isinstance(v, bool) else v)]
Words = Annotated[tuple[Word, ...], Listed]
Year = Annotated[int, Field(ge=1900, le=2200)]
Size = Annotated[float, Field(gt=0, le=1e6)]
Filed = BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)
Columns = str | Annotated[tuple[str, ...], Field(min_length=1)] | dict[str, float]
"""One column, several to be added up, or several with their weights."""

STATUSES = ("candidate", "existing", "required", "forbidden")
CLOSED = "closed"
"""Forbidden; and not one of today's clinics, whatever GPs it once had."""

_UNIT_NAMES = {
    "s": ("sec", "secs", "second", "seconds"),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hrs", "hour", "hours"),
    "m": ("metre", "metres", "meter", "meters"),
    "km": ("kilometre", "kilometres", "kilometer", "kilometers"),
    "mi": ("mile", "miles"),
}
UNITS = {name: unit for unit, names in _UNIT_NAMES.items() for name in (unit, *names)}
Unit = Annotated[
    Literal["s", "min", "h", "m", "km", "mi"],
    BeforeValidator(lambda value: UNITS.get(str(value).strip().lower(), value)),
]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        for name in ("gps", "panel"):
            low, high = getattr(self, f"min_{name}", None), getattr(self, f"max_{name}", None)
            if low is not None and high is not None and low > high:
                raise ValueError(f"min_{name} is {low:g}, above max_{name} of {high:g}")
        return self


class FileOptions(Section):
    """Keys that settle how a file is read. None is needed unless a message asks for it."""

    columns: Mapping[str, Columns] = {}
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Whole | None = None
    crs: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _weights_are_numbers(cls, keys: Any) -> Any:
        columns = keys.get("columns") if isinstance(keys, dict) else None
        for role, weights in columns.items() if isinstance(columns, dict) else ():
            if weights == {}:
                raise ValueError(f"columns.{role} is an empty table, and needs columns and weights")
            for title, weight in weights.items() if isinstance(weights, dict) else ():
                if not (isinstance(weight, int | float) and 0 <= weight <= 1e12):
                    raise ValueError(
                        f"columns.{role} gives '{title}' a weight of {weight!r}, but a weight is a "
                        "number, and cannot be negative"
                    )
        return keys

    @property
    def titles(self) -> list[str]:
        """Every column that ``columns`` names."""
        return [t for v in self.columns.values() for t in ([v] if isinstance(v, str) else v)]


class Rows(FileOptions):
    where: dict[str, Words] = {}


class Join(Rows):
    file: str
    on: str | None = None


class PlaceSettings(Rows):
    file: str | None = None
    join: Annotated[tuple[Join, ...], Listed] = ()

    def named(self, role: str) -> Columns:
        """What ``columns`` gives for a role, here or in a join; else a blank."""
        return next(filter(None, (one.columns.get(role) for one in (self, *self.join))), "")


class ZoneSettings(PlaceSettings):
    groups: Annotated[tuple[str, ...], Listed] = ()
    missing_population: NotNegative | None = None
    keep_served: bool = False


class BranchSettings(PlaceSettings):
    file: str


class SiteSettings(PlaceSettings):
    branches: Annotated[BranchSettings | None, Filed] = None
    add_candidates: bool | Whole = False
    statuses: Annotated[str, Lower] | dict[str, Words] = {}
    within: Positive | None = None
    keep_used: bool | None = None

    @model_validator(mode="after")
    def _statuses_are_known(self) -> Self:
        stated = self.statuses
        for word, others in ({stated: ()} if isinstance(stated, str) else stated).items():
            if not {word.lower(), *(others if len(others) == 1 else ())} & {*STATUSES, CLOSED}:
                raise ValueError(
                    f"statuses has '{word}'. It takes one of {', '.join(STATUSES)}, {CLOSED}, or "
                    f"your words "
                    'for each, such as { existing = ["Running"] }'
                )
        return self


class FlowSettings(FileOptions):
    columns: dict[str, str] = {}
    file: str | None = None


class TravelSource(FileOptions):
    columns: dict[str, str] = {}
    matrix: str | None = None
    unit: Unit | None = None
    origins: Annotated[Literal["zones", "sites"], Lower] | None = None
    no_route: Words = ()
    speed: Positive | None = None
    detour: Annotated[float, Field(ge=1, le=100)] = 1.3
    unreachable: Positive | None = None


class Mode(TravelSource):
    name: Annotated[str, Field(min_length=1, max_length=60)]
    share: float | str

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.matrix is None) == (self.speed is None):
            raise ValueError(f"mode '{self.name}' needs exactly one of matrix and speed")
        if isinstance(self.share, float) and not 0 <= self.share <= 1:
            raise ValueError(f"share is {self.share:g} in every zone, and must be from 0 to 1")
        return self


class TravelSettings(TravelSource):
    name: Annotated[str, Field(min_length=1, max_length=60)] = "others"
    modes: Annotated[tuple[Mode, ...], Listed] = ()
    roads: str | None = None
    speeds: dict[str, Positive] = {}
    default_speed: Positive = 40
    off_road_speed: Positive = 30
    ferry_speed: Positive = 20
    ferry_wait: NotNegative = 0
    max_gap: Annotated[float, Field(ge=0, le=1000)] = 1
    cutoff: Positive | None = None
    closed: Annotated[tuple[Any, ...], Listed] = ()

    @model_validator(mode="after")
    def _modes_differ(self) -> Self:
        names = [self.name, *(mode.name for mode in self.modes)]
        if len({name.strip().casefold() for name in names}) < len(names):
            raise ValueError(f"the ways to travel are called {', '.join(names)}, and must differ")
        return self

    @model_validator(mode="after")
    def _closures_are_files_or_tables(self) -> Self:
        if not all(closure and isinstance(closure, str | dict) for closure in self.closed):
            raise ValueError('closed takes polygon files, and tables such as { name = "High St" }')
        return self


class Priority(Section):
    column: str
    values: Annotated[Words, Field(min_length=1)]


class GoalSettings(Section):
    objectives: Annotated[tuple[str, ...], Listed] = ("cost", "mean_travel")
    fair_scale: Annotated[float, Field(ge=1e-3, le=1e9)] = 10
    priority: str | Priority | None = None
    radius: NotNegative | None = None


class ModelSettings(GoalSettings):
    staffing: Annotated[Literal["catchment", "panel", "today", "none"], Lower] = "catchment"
    target_ratio: Annotated[float, Field(ge=1, le=1e12)] = 1500
    clinic_weight: NotNegative = 4
    gp_weight: NotNegative = 1
    catchment: NotNegative = 20
    site_tolerance: Annotated[float, Field(ge=0, le=1000)] = 0.5
    region_tolerance: Annotated[float, Field(ge=0, le=1000)] = 0.25
    keep_existing: bool = False
    min_gps: Whole | None = None
    max_gps: Natural | None = None
    min_panel: NotNegative | None = None
    max_panel: Annotated[float, Field(ge=1, le=1e12)] | None = None
    max_total_gps: Whole | None = None
    max_travel: NotNegative | None = None
    max_clinics: Natural | None = None
    max_new: Whole | None = None
    max_changes: Whole | None = None
    max_closed: Whole | None = None
    max_loss: NotNegative | None = None
    max_displaced: NotNegative | None = None
    open_cost: NotNegative = 0
    close_cost: NotNegative = 0
    years: Annotated[float, Field(ge=0.01, le=1000)] = 10
    currency: Annotated[str, Field(min_length=1, max_length=20)] | None = None
    extra_gps: Annotated[int, Field(ge=0, le=10_000)] = 0
    choice: Annotated[Literal["nearest", "gravity"], Lower] = "nearest"
    decay: Annotated[float, Field(gt=0, le=100)] | None = None
    new_gps: Size | Annotated[tuple[Size, ...], Field(min_length=1)] | None = None
    safe_ratio: Annotated[float, Field(ge=1, le=1e12)] | None = None
    strain_weight: NotNegative | None = None


class FutureFile(FileOptions):
    columns: dict[str, str] = {}
    file: str


class Projection(FutureFile):
    area: str | None = None


class Homes(FutureFile):
    people_per_home: Positive = 2.4
    within_projection: bool = False


class Case(Section):
    name: Annotated[str, Field(min_length=1, max_length=60)]
    variant: str | None = None
    build_out: NotNegative = 1
    weight: NotNegative = 1


class FutureSettings(Section):
    from_: Year = Field(alias="from")
    to: Year
    projection: Annotated[Projection | None, Filed] = None
    homes: Annotated[Homes | None, Filed] = None
    staff: Annotated[FutureFile | None, Filed] = None
    cases: Annotated[tuple[Case, ...], Listed] = ()

    @model_validator(mode="after")
    def _years_and_cases_fit(self) -> Self:
        if self.to < self.from_:
            raise ValueError(f"to is {self.to}, before from of {self.from_}")
        names = [case.name for case in self.cases]
        if len({name.strip().casefold() for name in names}) < len(names):
            raise ValueError(f"the cases are called {', '.join(names)}, and must differ")
        if self.cases and not any(case.weight for case in self.cases):
            raise ValueError("every case has a weight of 0")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> dict[str, Any]:
        """Python keeps the word ``from`` for itself."""
        return {key.removesuffix("_"): value for key, value in dump(self).items()}


class SearchSettings(Section):
    method: Annotated[Literal["memetic", "paper"], Lower] = "memetic"
    seed: Annotated[int, Field(ge=0)] = 0
    crossover: Share = 0.6
    mutation: Share = 0.3
    population: Annotated[int, Field(ge=2, le=100_000)] | None = None
    generations: Whole | None = None
    time_limit: Positive | None = None
    exact_seeds: bool | Whole | tuple[Natural, ...] = False
    local_search: bool = True

    @model_validator(mode="after")
    def _chances_fit(self) -> Self:
        if self.crossover + self.mutation > 1 + 1e-9:
            raise ValueError("crossover and mutation are chances that add up to more than 1")
        return self


class ExactSettings(Section):
    gap: Annotated[float, Field(ge=0, lt=1)] = 0
    solver: str = "highs"
    method: Annotated[Literal["fast", "plain"], Lower] = "fast"
    p: Natural | None = None
    radius: NotNegative | None = None
    time_limit: Positive | None = None
    instance: Natural | None = None


class Shift(Section):
    column: str
    value: str | bool
    share: Share


class DayNightSettings(Section):
    approach: Annotated[
        Literal["all", "independent", "day-first", "night-first", "simultaneous"], Lower
    ] = "all"
    weight: NotNegative = 1
    p_night: Natural | None = None
    shift: Shift | None = None
    matrix: str | None = None
    night_objective: Annotated[Literal["p-median", "p-center", "max-cover"], Lower] = "p-median"


class BalancedSettings(Section):
    time_weight: NotNegative = 10
    deviation_weight: NotNegative | None = None
    max_excess: NotNegative | None = None


class PreferencesSettings(Section):
    objective: Annotated[Literal["participation", "coverage"], Lower] = "participation"
    nearest: bool = False
    gps: Natural | None = None
    min_gps: Natural | None = None
    max_gps: Natural | None = None
    min_panel: NotNegative | None = None
    max_panel: Positive | None = None
    physician_min_gps: Natural | None = None
    physician_min_panel: Annotated[tuple[Positive, ...], Listed] = ()
    patient_radius: Positive | None = None


class Staff(Section):
    name: str
    demand: str
    available: Whole | None = None
    min_per_site: Whole = 0
    base_fare: NotNegative = 0
    base_km: NotNegative = 0
    per_km: NotNegative


class HomecareSettings(Section):
    days: Positive = 365
    staff: tuple[Staff, ...] = ()
    close: Annotated[tuple[str, ...], Listed] | None = None


class ReportSettings(Section):
    bands: Annotated[tuple[Positive, ...], Listed, Field(max_length=9)] = ()

    @model_validator(mode="before")
    @classmethod
    def _without_zero(cls, keys: Any) -> Any:
        """The first band starts at 0, whether or not that is listed."""
        bands = keys.get("bands") if isinstance(keys, dict) else None
        from_zero = isinstance(bands, list | tuple) and len(bands) > 1 and bands[0] == 0
        return {**keys, "bands": keys["bands"][1:]} if from_zero else keys

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        if list(self.bands) != sorted({float(f"{edge:g}") for edge in self.bands}):
            raise ValueError("bands takes round numbers in rising order, such as [5, 10, 20]")
        return self


class Settings(Section):
    format: Natural = FORMAT
    name: str | None = None
    outline: str | None = None
    crs: str | None = None
    zones: ZoneSettings = ZoneSettings()
    sites: SiteSettings = SiteSettings()
    travel: TravelSettings = TravelSettings()
    flows: FlowSettings = FlowSettings()
    model: ModelSettings = ModelSettings()
    search: SearchSettings = SearchSettings()
    exact: ExactSettings = ExactSettings()
    day_night: DayNightSettings = DayNightSettings()
    balanced: BalancedSettings = BalancedSettings()
    preferences: PreferencesSettings = PreferencesSettings()
    homecare: HomecareSettings = HomecareSettings()
    report: ReportSettings = ReportSettings()
    future: FutureSettings | None = None

    @property
    def real_lists(self) -> bool:
        """Whether a key puts real lists first. The columns of the sites' file may do so too."""
        zones, sites = self.zones, self.sites
        return bool(
            zones.named("workload")
            or zones.named("workload_factor")
            or not isinstance(sites.named("gps"), str)
            or sites.branches
            or sites.keep_used
            or zones.keep_served
            or self.future
        )
