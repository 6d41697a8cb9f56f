"""The results that gaplan's functions return, and reading one back from its folder."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gaplan.errors import InputError
from gaplan.model.objectives.goals import DEFAULT
from gaplan.model.travel import Nearest
from gaplan.results import choosing, csv
from gaplan.results.base import Result
from gaplan.results.comparison import Comparison, compare
from gaplan.results.folder import MANIFEST, read_file, seal, steady
from gaplan.results.region import Region
from gaplan.results.tables import allocation_in, assignments_table
from gaplan.support import words
from gaplan.support.arrays import Ints

PlanId = int | str | None

FROM_TODAY_PICKS = ("recommended", "best_opening", "best_move", "best_closure")
"""The plans that a summary from today names."""
_MOST_DRAWN = 600
_NAMED = {key.replace("_", "-"): key for key in FROM_TODAY_PICKS}


class PlanResult(Result):
    """A result with at least one plan, which can be mapped and exported."""

    @property
    def clinics(self) -> pd.DataFrame:
        return self.tables["clinics"]

    def _plan(self, plan: PlanId = None) -> tuple[int | str, pd.DataFrame, Ints, Nearest]:
        """A plan's id, its rows of ``clinics``, its sites, and who goes where."""
        rows = self.clinics
        if "sites" in self.summary:  # which leaves out a clinic that opens only at night
            rows = rows[rows["site"].isin(self.summary["sites"])]
        name = rows["plan"].tolist()[0]
        if plan is not None and str(plan) not in (str(name), "1"):
            raise InputError(
                f"This result has one plan, so there is no plan '{plan}'. Leave it out."
            )
        went = allocation_in(self.region, self.tables["assignments"])
        return name, rows, self.region.site_places(rows["site"]), went

    def compare(self, plan: PlanId = None) -> Comparison:
        """A plan beside today's network."""
        _, rows, _, went = self._plan(plan)
        return compare(self.region, rows, went)


class FrontResult(PlanResult):
    """Every efficient plan, numbered from 1, cheapest first.

    From today, the options that are not on the front are numbered after it.
    """

    kind = "front"

    @property
    def front(self) -> pd.DataFrame:
        return self.tables["front"]

    @property
    def _every_plan(self) -> pd.DataFrame:
        """The front and the plans beyond it, indexed by id."""
        parts = [
            self.tables[name] for name in ("front", "other_plans") if len(self.tables.get(name, ()))
        ]
        return pd.concat(parts).set_index("plan", drop=False)

    @property
    def objectives(self) -> list[str]:
        """The names of the objectives, each of which is a column of ``front``."""
        return list(self.summary.get("objectives", DEFAULT))

    def _thinned(self) -> Ints:
        """The rows of ``front`` that are drawn, which are all of them unless it has thousands."""
        values = self.front[self.objectives].to_numpy(dtype=float)
        return choosing.spread_out(values, len(values) if len(values) < 1000 else _MOST_DRAWN)

    def choose(
        self,
        plan: PlanId = None,
        *,
        budget: float | None = None,
        travel: float | None = None,
        limits: Mapping[str, float] | None = None,
    ) -> int:
        """The id of one plan: the recommended one from today, and otherwise the knee.

        Args:
            plan: An id, or ``knee``, ``cheapest``, ``shortest``, or ``least-`` and an objective.
                From today, also ``recommended``, ``best-opening``, ``best-move`` or
                ``best-closure``.
            budget: Or, a limit on cost: so by default, choose the least travel within it.
            travel: Or, a limit on mean travel: so by default, choose the cheapest plan within it.
            limits: The most that any objectives may be, by name. Of the plans within all the
                limits, the best in the first objective that has none is chosen.
        """
        front, objectives = self.front, self.objectives
        if (
            type(plan) is int
            and 1 <= plan <= len(front)
            and (budget, travel, limits) == (None,) * 3
        ):
            return plan
        if sum(given is not None for given in (plan, budget, travel)) > 1 or (
            limits and plan is not None
        ):
            raise InputError(
                "Choose by only one of plan, budget and travel. Limits go with no plan."
            )
        stated = [("cost", budget), ("mean_travel", travel), *(limits or {}).items()]
        if most := [(name, limit) for name, limit in stated if limit is not None]:
            return choosing.within(front, objectives, most, self.region.unit)
        named = {
            "cheapest": 1,
            "knee": choosing.at_knee(front, objectives),
            "shortest": choosing.least(front, "mean_travel", objectives),
        }
        for name in objectives if tuple(objectives) != DEFAULT else ():
            named[f"least-{name}".lower().replace("_", "-")] = choosing.least(
                front, name, objectives
            )
        named |= {name: self.summary[key] for name, key in _NAMED.items() if self.summary.get(key)}
        text = str(plan).lower().replace("_", "-").replace(" ", "-")
        text = ("recommended" if "recommended" in named else "knee") if plan is None else text
        number = named.get(text, int(text) if text.isdecimal() else 0)
        last = len(front) + len(self.tables.get("other_plans", ()))
        if not 1 <= number <= last:
            raise InputError(
                f"There is no plan '{plan}'. Give 1 to {last}, or one of {', '.join(named)}."
            )
        return number

    def assignments(self, plan: PlanId = None) -> pd.DataFrame:
        """Each zone's clinic and travel in one plan."""
        return assignments_table(self.region, self._plan(plan)[3])

    def _plan(self, plan: PlanId = None) -> tuple[int | str, pd.DataFrame, Ints, Nearest]:
        number = self.choose(self.summary.get("chosen") if plan is None else plan)
        rows = self.clinics[self.clinics["plan"] == number]
        sites = self.region.site_places(rows["site"])
        return number, rows, sites, self.region.travel.nearest(sites)


class Assessment(PlanResult):
    """How well one network serves the region."""

    kind = "assessment"

    def compare(self, plan: PlanId = None) -> Comparison:
        """The plan beside today's network, with the shortage as it was assessed."""
        compared = super().compare(plan)
        if "comparison_practices" not in self.tables:
            return compared
        totals = {key: v for key, v in self.summary["against_today"].items() if key != "displaced"}
        return replace(
            compared,
            totals=totals,
            groups=self.tables.get("comparison_groups", compared.groups),
            practices=self.tables["comparison_practices"],
        )


class Appraisal(PlanResult):
    """Named options beside doing nothing. In its tables, ``plan`` is the option's name."""

    kind = "appraisal"

    @property
    def options(self) -> list[str]:
        """The names. "Do nothing" is first, as number 0, and the others count from 1."""
        return list(self.summary["options"])

    def _plan(self, plan: PlanId = None) -> tuple[int | str, pd.DataFrame, Ints, Nearest]:
        """By default, the first option that does something."""
        names = self.options
        known = {str(number): name for number, name in enumerate(names)}
        known |= {} if isinstance(plan, int) else {name.casefold(): name for name in names}
        name = names[:2][-1] if plan is None else known.get(str(plan).strip().casefold())
        if name is None:
            raise InputError(
                f"There is no option '{plan}'. Give its name, or 0 to {len(names) - 1}. "
                f"{words.suggest(str(plan), names)}"
            )
        rows = self.clinics[self.clinics["plan"] == name]
        sites = self.region.site_places(rows["site"])
        return name, rows, sites, self.region.travel.nearest(sites)

    def compare(self, plan: PlanId = None) -> Comparison:
        """An option beside today's network."""
        name, rows, _, went = self._plan(plan)
        # Its sites alone do not say who merges, so what depends on that comes from the tables.
        compared, moved = compare(replace(self.region, rules=None), rows, went), "transfers"
        own = self.tables["appraisal"].set_index("option").drop(columns="breaks").loc[[name]]
        return replace(
            compared,
            totals=compared.totals | {str(key): float(one.iloc[0]) for key, one in own.items()},
            transfers=self.tables[moved][self.tables[moved]["plan"] == name].drop(columns="plan"),
        )


class Rollout(PlanResult):
    """The steps from today to a plan. ``clinics`` describes that plan."""

    kind = "rollout"


class Solution(PlanResult):
    """The answer of an exact model. ``status`` is ``optimal`` only at a proven gap of 0."""

    kind = "solution"
    summary_file = "solution.json"

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    @property
    def objective(self) -> float:
        return float(self.summary["objective"])

    @property
    def bound(self) -> float:
        return float(self.summary["bound"])

    @property
    def gap(self) -> float:
        return float(self.summary["gap"])

    @property
    def sites(self) -> list[str]:
        return list(self.summary["sites"])


class Sweep(Result):
    """The results of every combination of some settings."""

    kind = "sweep"


_KINDS = {
    kind.kind: kind for kind in (FrontResult, Assessment, Appraisal, Rollout, Solution, Sweep)
}


def open_result(folder: str | os.PathLike[str]) -> Result:
    """Read back a saved result. It needs none of the scenario's files.

    Args:
        folder: A folder that gaplan wrote.

    Returns:
        The result, of the kind that was saved.
    """
    folder = Path(folder).parent if os.path.isfile(folder) else Path(folder)  # noqa: PTH113
    with steady(folder) as manifest:
        if not manifest or not manifest["result"]:
            raise InputError(
                f"{folder} holds no whole gaplan result. Give the folder that a run wrote, with "
                f"its {MANIFEST} as it was written."
            )
        return _read(folder, manifest)


def _read(folder: Path, manifest: Mapping[str, Any]) -> Result:
    name = MANIFEST

    def read(file: str) -> bytes:
        nonlocal name
        name = file if file in manifest["files"] else MANIFEST
        return read_file(folder, file, manifest)

    try:
        about, record = manifest["result"], json.loads(read("region.json"))
        name = MANIFEST
        kind, described = _KINDS[about["kind"]], about["tables"]
        listed = {file for file in manifest["files"] if file.endswith(".csv")}
        if (
            record.get("seal", seal(about)) != seal(about)
            or about["name"] != record["name"]
            or listed - set(manifest["lasting"]) - {f"{key}.csv" for key in described}
        ):
            raise ValueError(name)
        tables = {key: csv.from_csv(read(f"{key}.csv"), described[key]) for key in described}
        summary = {**json.loads(read(kind.summary_file))}
        return kind(summary, tables, Region.from_files(record, read("region.npz")))
    except MemoryError:
        raise
    except Exception:  # what a damaged file makes NumPy or pandas raise is of every kind
        raise InputError(
            f"{folder}: {name} is missing or has been changed. Restore it, or run again."
        ) from None


def with_plan(result: Result) -> PlanResult:
    if not isinstance(result, PlanResult):
        raise InputError(
            "A sweep has no plan of its own. Give the folder of one of its combinations."
        )
    return result
