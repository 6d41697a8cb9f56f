"""What the models' public functions share: settings, warnings, failures and the solution."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gaplan.errors import InfeasibleError, InputError, NoPlanError
from gaplan.exact.incumbent import Found
from gaplan.exact.milp.adapter import Effort, check_solver, solve
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.siting import open_sites
from gaplan.inputs import limits
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.feasibility import relaxations
from gaplan.model.plan import allocate, evaluate
from gaplan.model.problem import Problem
from gaplan.results.base import summarise
from gaplan.results.kinds import Solution
from gaplan.results.region import Region
from gaplan.results.tables import assignments_table, clinics_table
from gaplan.support import words
from gaplan.support.arrays import Ints
from gaplan.support.clock import Clock

Progress = Callable[[str, int, int | None], None]
"""Called with the name of a stage, how much of it is done, and out of how much if that is known."""

HARD_MODEL_S = 60
"""The time limit, if none is set, of models whose last sliver of gap can take hours to close."""

_STAFF_LIMITS = ("min_gps", "max_gps", "min_panel", "max_panel", "max_total_gps")
_log = logging.getLogger("gaplan")


@dataclass
class Job:
    """One call of a model."""

    model: str
    scenario: Scenario
    effort: Effort
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        _log.warning(message)
        self.warnings.append(message)

    def needs(self, key: str, flag: str = "") -> Any:
        section, name = key.split(".")
        value = getattr(getattr(self.scenario.settings, section), name)
        if value is None:
            how = flag or f"--set {key}=..."
            raise InputError(f"{self.model} needs {key}. Give {how}, or set it in the scenario.")
        return value

    def honours(self, honoured: Collection[str] = (), who: str | None = None) -> None:
        """Say which of the scenario's limits this model cannot honour: all but these."""
        scenario = self.scenario
        keys = [
            f"model.{key}"
            for key in _STAFF_LIMITS
            if getattr(scenario.settings.model, key) is not None
        ]
        keys += [
            f"sites.{column}"
            for column in ("min_gps", "max_gps", "capacity")
            if not np.isnan(scenario.site_values(column)).all()
        ]
        ignored = [key.replace("sites.", "the sites' ") for key in keys if key not in honoured]
        if ignored:
            self.warn(
                f"{who or self.model} cannot honour {words.some(ignored, 9)}, so the result may "
                "break that."
            )

    def sites_of(
        self,
        found: Found,
        problem: Problem,
        why: Callable[[], str] | None = None,
        p: int | None = None,
    ) -> Ints:
        """The plan's sites; or the error that says why there is none."""
        if found.sites is not None:
            return found.sites
        if found.impossible:
            raise InfeasibleError(
                self.siting_clash(problem, p) or (why() if why else "No plan meets all the limits.")
            )
        raise self.no_plan()

    def no_plan(self) -> BaseException:
        if self.effort.clock.interrupted:
            return KeyboardInterrupt()
        return NoPlanError(
            f"No plan was found in {self.effort.clock.elapsed:.1f} s, though one may exist. "
            "Raise --time-limit, or relax a limit."
        )

    def siting_clash(self, problem: Problem, p: int | None) -> str | None:
        """Why no choice of sites can reach everyone, if that is the trouble."""

        def possible(problem: Problem, p: int | None) -> bool:
            milp = Milp()
            open_sites(milp, problem, p)
            return solve(milp, self.quick()).bound < math.inf

        if possible(problem, p):
            return None
        helps = ["p"] * (p is not None and possible(problem, None))
        helps += [name for name, lifted in relaxations(problem) if possible(lifted, p)]
        limit = problem.rules.max_travel
        if limit != self.scenario.problem.rules.max_travel:
            helps = [name.replace("model.max_travel", "the radius") for name in helps]
        reach = (
            "a route to a clinic" if limit is None else f"a clinic within {limit:g} {problem.unit}"
        )
        sites = "allowed choice of sites" if p is None else f"choice of {words.count(p, 'site')}"
        other = (
            ""
            if problem.travel.complete()
            else " Setting travel.unreachable allows zones with no route."
        )
        return f"No {sites} gives every zone {reach}. {remedy(helps)}{other}"

    def quick(self) -> Effort:
        """For a check whose only purpose is a better message."""
        return Effort(Clock(5), self.effort.solver)

    def solution(
        self,
        problem: Problem,
        found: Found,
        own: Mapping[str, Any] | None = None,
        tables: Mapping[str, pd.DataFrame] | None = None,
        *,
        scale: float = 1.0,
    ) -> Solution:
        """Score the plan again on all the zones. ``scale`` turns its value into the objective."""
        assert found.sites is not None
        assigned = None
        if found.assigned is not None:
            assigned = np.full(len(problem.people), -1)
            assigned[problem.people > 0] = found.assigned
        plan = evaluate(problem, found.sites, gps=found.gps, assigned=assigned)
        # A model that staffs by rules of its own has checked those itself.
        broken = plan.faults.keys() - (
            {"clinic_gps"} if problem.rules.staffing == "none" else set()
        )
        if broken:
            raise RuntimeError(f"{self.model} returned a plan that breaks {sorted(broken)}")
        went, region = allocate(problem, found.sites, assigned), Region.of(self.scenario)
        summary = {
            "model": self.model,
            **verdict(found, scale),
            "stopped": self.stopped(found),
            "sites": problem.site_ids(found.sites),
            "total_travel": plan.total_travel,
            **measures.describe(went.travel, problem.people),
            **(own or {}),
            "timings": {"solve_s": self.effort.clock.elapsed},
        }
        shared = {
            "clinics": clinics_table(region, [plan]),
            "assignments": assignments_table(region, went),
        }
        return Solution(
            summarise(self.scenario, summary, self.warnings), {**shared, **(tables or {})}, region
        )

    def stopped(self, found: Found) -> str:
        if self.effort.clock.interrupted or not found.within(self.effort.gap):
            return self.effort.clock.reason
        return "proven" if found.within() else "gap"


def verdict(found: Found, scale: float = 1.0) -> dict[str, Any]:
    """Status, objective, bound and gap. The gap is a share of the larger of the two."""
    bound = found.value if found.within() else found.bound
    bound = max(bound, 0.0) if scale > 0 else bound
    gap = (found.value - bound) / max(abs(found.value), abs(bound), 1e-300)
    status = "optimal" if found.within() else "feasible"
    return {
        "status": status,
        "objective": found.value * scale + 0.0,
        "bound": bound * scale + 0.0,
        "gap": gap,
    }


def remedy(helps: list[str]) -> str:
    if not helps:
        return "Lifting any one limit is not enough; relax several, or add sites."
    return (
        f"Relaxing {'any one of these' if len(helps) > 1 else 'this'} makes a plan possible: "
        f"{'; '.join(helps)}."
    )


def checked_limit(time_limit: float | None) -> float | None:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    return time_limit


def effort_for(scenario: Scenario, clock: Clock, jobs: int = 1) -> Effort:
    options = scenario.settings.exact
    return Effort(clock, options.solver, options.gap, options.method == "plain", jobs)


def check_solvable(scenario: Scenario) -> None:
    check_solver(scenario.settings.exact.solver)
    limits.check_dense(len(scenario.problem.people), scenario.problem.n_sites)


@contextmanager
def job(
    model: str,
    source: Source,
    settings: Changes,
    time_limit: float | None,
    given: Mapping[str, Any] | None = None,
    default_limit: float | None = None,
) -> Iterator[Job]:
    """``given`` holds a function's own arguments, by the keys that they stand for."""
    stated = {**(given or {}), "exact.time_limit": checked_limit(time_limit)}
    scenario = load(
        source, {**(settings or {}), **{k: v for k, v in stated.items() if v is not None}}
    )
    check_solvable(scenario)
    with (
        Clock(scenario.settings.exact.time_limit or default_limit) as clock,
        threadpool_limits(1, "blas"),
    ):
        yield Job(model, scenario, effort_for(scenario, clock))
