"""Day and night clinics, for one pair of counts or for the paper's grid of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError, InputError
from gaplan.exact.call import ModelCall, Progress, model_call
from gaplan.exact.incumbent import Incumbent, verdict
from gaplan.exact.models.day_night.model import APPROACHES, DayNight
from gaplan.inputs.loader import Changes, Source
from gaplan.model import measures
from gaplan.model.demand import Demand
from gaplan.model.feasibility import check_limits, out_of_reach
from gaplan.model.problem import Problem
from gaplan.model.rules import CHANGE_LIMITS
from gaplan.model.travel import NO_SITE
from gaplan.results.kinds import Solution
from gaplan.results.tables import site_columns
from gaplan.support import words
from gaplan.support.arrays import Floats

_GRID = (5, 10, 20, 40)


def day_night(
    scenario: Source,
    p: int | None = None,
    p_night: int | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """p clinics by day and p_night of them at night, with the least day + weight x night travel.

    The solution is the simultaneous one unless ``day_night.approach`` names another.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The number of clinics. By default, ``exact.p``.
        p_night: The clinics open at night. By default, ``day_night.p_night``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call(
        "day-night", scenario, settings, time_limit, {"exact.p": p, "day_night.p_night": p_night}
    ) as call:
        study = _Study(call)
        counts = call.needs("exact.p", "-p"), call.needs("day_night.p_night", "--p-night")
        return study.solution(counts, study.solve(*counts, share=1), {})


def day_night_grid(
    scenario: Source,
    p: Sequence[int] | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Every approach for each p, with p_night in fifths of it, in the table ``grid``.

    The solution itself is for the scenario's own counts if the grid has them, else its middle.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The numbers of clinics by day. By default 5, 10, 20 and 40.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.
        progress: Called with the name of a stage, the work done and the total.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("day-night", scenario, settings, time_limit) as call:
        study, problem, options = _Study(call), call.scenario.problem, call.scenario.settings
        most = study.day.sizes[-1]
        usual = [size for size in _GRID if problem.required.sum() <= size <= most]
        sizes = sorted(set(p or usual or [options.exact.p or most]))
        if sizes[0] < 1:
            raise InputError(f"The grid has a p of {sizes[0]}. Give 1 or more.")
        cells = [
            (size, night)
            for size in sizes
            for night in sorted({max(1, round(size * k / 5)) for k in range(1, 6)})
        ]
        solved: dict[tuple[int, int], dict[str, Incumbent]] = {}
        for at, cell in enumerate(cells):
            if progress:
                progress(f"Solving p = {cell[0]}, p_night = {cell[1]}", at, len(cells))
            if solved and call.solver.clock.expired:
                solved[cell] = {name: Incumbent() for name in study.approaches}
            else:
                solved[cell] = study.solve(*cell, share=min(1, 2 / (len(cells) - at)))
        grid = pd.concat(
            [study.table(cell, found) for cell, found in solved.items()], ignore_index=True
        )
        usable = [
            cell for cell, found in solved.items() if found[study.approaches[-1]].sites is not None
        ] or cells[:1]
        stated = (options.exact.p, options.day_night.p_night)
        shown = next((cell for cell in usable if cell == stated), usable[len(usable) // 2])
        return study.solution(shown, solved[shown], {"grid": grid})


class _Study:
    def __init__(self, call: ModelCall) -> None:
        call.honours()
        if call.scenario.problem.choice:
            call.warn(
                "day-night honours model.choice by day only. At night people go to the nearest."
            )
        scenario, options = call.scenario, call.scenario.settings.day_night
        self.call, self.day = call, scenario.problem.unstaffed()
        travel = scenario.contents.night_travel or self.day.travel
        by_day_only = self.day.without(*CHANGE_LIMITS)  # to shut for the night is not to close
        self.night: Problem = replace(
            by_day_only, demand=Demand.of(_night_people(call)), travel=travel
        )
        if not self.night.population > 0:
            raise InputError(
                "Nobody lives in any zone at night. Check the night_population column."
            )
        check_limits(self.day)
        for clash in out_of_reach(self.night):
            raise InfeasibleError(f"At night: {clash}")
        radius = (
            call.needs("exact.radius", "--radius")
            if options.night_objective == "max-cover"
            else 0.0
        )
        if options.night_objective == "max-cover" and not radius:
            raise InputError("exact.radius is 0, so the night would count for nothing. Raise it.")
        self.model = DayNight(
            self.day.populated,
            self.night.populated,
            options.weight,
            options.night_objective,
            radius,
        )
        self.approaches = APPROACHES if options.approach == "all" else (options.approach,)

    def solve(self, p: int, p_night: int, share: float) -> dict[str, Incumbent]:
        if p_night > p:
            raise InputError(
                f"p_night is {p_night}, above p of {p}. Night clinics are day clinics that stay "
                "open, so lower it."
            )
        check_limits(self.day, p)
        return self.model.solve(self.approaches, p, p_night, self.call.solver.portion(share))

    def table(self, counts: tuple[int, int], found: dict[str, Incumbent]) -> pd.DataFrame:
        """Tabulate a row for each approach, with the columns of Campbell et al.'s Tables 2 to 4."""
        rows = [
            {"p": counts[0], "p_night": counts[1], "approach": name, **self._measures(one)}
            for name, one in found.items()
        ]
        table = pd.DataFrame(rows)
        base = found.get("independent", Incumbent()).value
        if math.isfinite(base):
            table["difference"] = table["objective"] - base
            table["percent_difference"] = 100 * table["difference"] / (base or 1)
        return table

    def _measures(self, found: Incumbent) -> dict[str, Any]:
        if found.sites is None or found.night_sites is None:
            return {"status": "infeasible" if found.impossible else "no plan", "objective": np.nan}
        day, night = (
            self.day.travel.nearest(found.sites).travel,
            self.night.travel.nearest(found.night_sites).travel,
        )
        by_day, at_night = (
            measures.describe(day, self.day.people),
            measures.describe(night, self.night.people),
        )
        return {
            **verdict(found),
            "day": by_day["mean_travel"] * self.day.population,
            "night": self.model.night_value(found.night_sites),
            "day_per_person": by_day["mean_travel"],
            "night_per_person": at_night["mean_travel"],
            "total_per_person": found.value / self.day.population,
            "day_std": measures.spread(day, self.day.people),
            "night_std": measures.spread(night, self.night.people),
            "night_longest": at_night["max_travel"],
        }

    def solution(
        self, counts: tuple[int, int], found: dict[str, Incumbent], tables: dict[str, pd.DataFrame]
    ) -> Solution:
        call, name = self.call, self.approaches[-1]
        main = found[name]

        def why() -> str:
            at_night = call.siting_clash(self.model.night, counts[1])
            return (
                f"At night: {at_night}"
                if at_night
                else (
                    f"The {name} approach cannot fit {counts[1]} night clinics among {counts[0]} "
                    "by day and keep every zone within reach. Raise p or p_night, or relax "
                    "model.max_travel or the limits on change."
                )
            )

        sites = call.sites_of(main, self.day.populated, why, counts[0])
        assert main.night_sites is not None
        approaches = {
            key: self._measures(one)
            | {
                part: [] if getattr(one, part) is None else self.day.site_ids(getattr(one, part))
                for part in ("sites", "night_sites")
            }
            for key, one in found.items()
        }
        details: dict[str, Any] = {
            "p": counts[0],
            "p_night": counts[1],
            "approach": name,
            "night_sites": approaches[name]["night_sites"],
            "approaches": approaches,
        }
        solution = call.solution(
            self.day, main, details, {"approaches": self.table(counts, found), **tables}
        )
        went, ids = (
            self.night.travel.nearest(main.night_sites),
            np.array([*self.day.sites.ids, ""], dtype=object),
        )
        assignments = solution.tables["assignments"].assign(
            night_site=ids[went.site],
            night_travel=np.where(went.site != NO_SITE, went.travel, np.nan),
            night_people=self.night.people,
        )
        patients = assignments.groupby("night_site")["night_people"].sum()
        clinics = solution.clinics
        night_only = np.setdiff1d(main.night_sites, sites)  # as the independent approach has
        if len(night_only):
            rows = {
                "plan": 1,
                **site_columns(solution.region, night_only),
                "gps": 0,
                "patients": 0.0,
            }
            clinics = pd.concat([clinics, pd.DataFrame(rows)], ignore_index=True)
        clinics = clinics.assign(open_at_night=clinics["site"].isin(details["night_sites"]))
        clinics["night_patients"] = (
            clinics["site"].map(patients).where(clinics["open_at_night"]).fillna(0.0)
        )
        return replace(
            solution, tables={**solution.tables, "clinics": clinics, "assignments": assignments}
        )


def _night_people(call: ModelCall) -> Floats:
    """Return the zones' night populations: as given, or the day's once commuters are home."""
    scenario, shift = call.scenario, call.scenario.settings.day_night.shift
    zones = scenario.contents.zones
    if "night_population" in zones.frame:
        if shift:
            call.warn("day_night.shift has no effect, since the zones have a night_population.")
        return zones.people("night_population")
    people = scenario.problem.people
    if shift is None:
        return people
    labels = zones.table.text(zones.table.named(shift.column, "day_night.shift.column"))
    marked = np.array([label.casefold() == str(shift.value).casefold() for label in labels])
    if not marked.any():
        hint = words.suggest(str(shift.value), filter(None, labels))
        raise InputError(f"day_night.shift: no zone has {shift.column} = '{shift.value}'. {hint}")
    if not people[~marked].any():
        raise InputError(
            f"day_night.shift: every populated zone has {shift.column} = '{shift.value}', so "
            "there is nowhere to move to."
        )
    moved = shift.share * people[marked].sum()
    return people * np.where(marked, 1 - shift.share, 1 + moved / people[~marked].sum())
