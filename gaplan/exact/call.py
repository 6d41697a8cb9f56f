"""What the models' public functions share: settings, warnings, failures and the solution."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gaplan.errors import InfeasibleError, InputError, NoPlanError
from gaplan.exact.clashes import Attempt, lifting, remedy, siting_clash
from gaplan.exact.incumbent import Incumbent, verdict
from gaplan.exact.milp.adapter import FAILED, Solver, check_solver
from gaplan.inputs import limits
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.scenario import Scenario
from gaplan.model import measures
from gaplan.model.cautions import modelled_gps, unpooled
from gaplan.model.evaluation.plan import allocate, evaluate
from gaplan.model.feasibility import check_limits
from gaplan.model.problem import Problem
from gaplan.model.staffing.built_in import GP_KEYS
from gaplan.model.travel import NO_SITE
from gaplan.results.base import summarise
from gaplan.results.comparison import before_and_after, change_from_today
from gaplan.results.kinds import Solution
from gaplan.results.panels import Panels
from gaplan.results.region import Region
from gaplan.results.tables import assignments_table, clinics_table
from gaplan.support import words
from gaplan.support.arrays import Ints
from gaplan.support.clock import Clock

Progress = Callable[[str, int, int | None], None]
"""Called with the name of a stage, how much of it is done, and out of how much if that is known."""

HARD_MODEL_S = 60
"""The time limit, if none is set, of models whose last sliver of gap can take hours to close."""

_log = logging.getLogger("gaplan")


@dataclass
class ModelCall:
    """One call of a model: its scenario, its solver, and the warnings given so far."""

    model: str
    scenario: Scenario
    solver: Solver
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

    def honours(
        self,
        honoured: Collection[str] = (),
        who: str | None = None,
        *,
        staffs: bool = False,
        assigns: bool = False,
    ) -> None:
        """Say which of the scenario's limits this model cannot honour: all but these.

        Unless a model ``staffs`` in its own way, its plan can have the ``today`` rule's GPs.
        One that ``assigns`` zones to sites with room honours capacities, and then no choice.
        """
        if staffs or (assigns and self.scenario.problem.capacity is not None):
            self.without_choice()
        scenario = self.scenario
        rules = scenario.problem.rules
        keys = [f"model.{key}" for key in GP_KEYS if rules.without(key) != rules]
        keys += [
            f"sites.{column}"
            for column in ("min_gps", "max_gps", "capacity")
            if not np.isnan(scenario.site_values(column)).all()
        ]
        if scenario.problem.staffing.from_today and not staffs:
            honoured = [*honoured, "model.extra_gps", "model.min_gps", "sites.min_gps"]
        honoured = [*honoured, *["sites.capacity"] * assigns]
        ignored = [key.replace("sites.", "the sites' ") for key in keys if key not in honoured]
        if ignored:
            self.warn(
                f"{who or self.model} cannot honour {words.some(ignored, 9)}, so the result may "
                "break that."
            )

    def without_choice(self) -> None:
        """For a model that itself decides who goes where."""
        problem = self.scenario.problem
        for warning in unpooled(problem, self.model):
            self.warn(warning)
        if not problem.by_nearest:
            self.warn(
                f"{self.model} decides itself who goes where, so it cannot honour "
                f"{'model.choice' if problem.choice else 'the real lists'}. "
                "To see where people would choose to go, give its plan to 'gaplan assess --plan'."
            )
            self.scenario = self.scenario.without_choice()

    def with_p(self, *, assigns: bool = False) -> tuple[Problem, int]:
        """The problem with no GPs, and its number of clinics, checked against the limits."""
        self.honours(assigns=assigns)
        problem, p = self.scenario.problem.unstaffed(), self.needs("exact.p", "-p")
        check_limits(problem, p)
        return problem, p

    def sites_of(
        self,
        found: Incumbent,
        problem: Problem,
        why: Callable[[], str] | None = None,
        p: int | None = None,
        attempt: Attempt | None = None,
    ) -> Ints:
        """The plan's sites; or the error that says why there is none.

        ``why`` gives the model's own reason, and ``attempt`` solves it with a limit lifted.
        """
        if found.sites is not None:
            return found.sites
        if not found.impossible:
            raise self.no_plan()
        if clash := self.siting_clash(problem, p):
            raise InfeasibleError(clash)
        reason = why() if why else "No plan meets all the limits."
        ways = lifting(problem, attempt or (lambda *_: Incumbent()))
        if ways and (attempt or not why):
            reason += f" {self._in_its_words(problem, remedy(ways, self.solver))}"
        raise InfeasibleError(reason)

    def no_plan(self) -> BaseException:
        if self.solver.clock.interrupted:
            return KeyboardInterrupt()
        if failure := self.solver.setbacks.get(FAILED):
            return NoPlanError(f"No plan was found, though one may exist. {failure}")
        return NoPlanError(
            f"No plan was found in {self.solver.clock.elapsed:.1f} s, though one may exist. "
            "Raise --time-limit, or relax a limit."
        )

    def siting_clash(self, problem: Problem, p: int | None) -> str | None:
        clash = siting_clash(problem, p, self.solver)
        return clash and self._in_its_words(problem, clash)

    def _in_its_words(self, problem: Problem, text: str) -> str:
        """A model's radius may have taken the place of ``model.max_travel``."""
        by_radius = problem.rules.max_travel != self.scenario.problem.rules.max_travel
        return text.replace("model.max_travel", "the radius") if by_radius else text

    def summary(self, details: Mapping[str, Any]) -> dict[str, Any]:
        """The summary of a result, with a warning for each of the solver's setbacks."""
        for setback in self.solver.setbacks.values():
            self.warn(setback)
        return summarise(self.scenario, details, self.warnings)

    def solution(
        self,
        problem: Problem,
        found: Incumbent,
        details: Mapping[str, Any] | None = None,
        tables: Mapping[str, pd.DataFrame] | None = None,
        *,
        scale: float = 1.0,
    ) -> Solution:
        """Score the plan again on all the zones. ``scale`` turns its value into the objective."""
        assert found.sites is not None
        assigned = None
        if found.assigned is not None:
            assigned = np.full(len(problem.people), NO_SITE)
            assigned[problem.people > 0] = found.assigned
        plan = evaluate(problem, found.sites, gps=found.gps, assigned=assigned)
        # A model that staffs by rules of its own has checked those itself.
        broken = plan.faults.keys() - (set() if problem.staffing.has_gps else {"clinic_gps"})
        if broken:
            raise RuntimeError(f"{self.model} returned a plan that breaks {sorted(broken)}")
        went, region = (
            allocate(problem, found.sites, assigned),
            Region.of(self.scenario, [found.sites]),
        )
        whole = self.scenario.problem
        costs: dict[str, float] = {}
        if whole.staffing.from_today and found.gps is None and problem.people is whole.people:
            plan = evaluate(whole, found.sites, assigned=assigned)
            costs = {"gps": plan.total_gps, "cost": plan.cost}
            for warning in modelled_gps(whole):
                self.warn(warning)
        elif not whole.by_nearest:
            plan = evaluate(whole.with_rules(staffing="none"), found.sites)
        costs |= {"travel_made": plan.travel_made} if plan.travel_made is not None else {}
        summary = {
            "model": self.model,
            **verdict(found, scale),
            "stopped": self.stopped(found),
            "sites": problem.site_ids(found.sites),
            "total_travel": plan.total_travel,
            **measures.describe(went.travel, problem.people),
            **costs,
            **(change_from_today(whole, found.sites) if whole.rules.from_today else {}),
            **(details or {}),
            "timings": {"solve_s": self.solver.clock.elapsed},
        }
        tables = {
            "clinics": clinics_table(region, [plan]),
            "assignments": assignments_table(region, went),
            **(tables or {}),
        }
        if len(region.existing) and problem.people is whole.people:
            tables["comparison_clinics"] = before_and_after(region, tables["clinics"])
        if region.measures_shortage and plan.gps.any() and problem.people is whole.people:
            panels = Panels(region, region.model, plan.sites, plan.gps, went)
            tables["practices"], summary = panels.table(plan=1), summary | panels.measures()
        return Solution(self.summary(summary), tables, region)

    def stopped(self, found: Incumbent) -> str:
        if self.solver.clock.interrupted or not found.within(self.solver.gap):
            return self.solver.reason
        return "proven" if found.within() else "gap"


def checked_limit(time_limit: float | None) -> float | None:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    return time_limit


def solver_for(scenario: Scenario, clock: Clock, jobs: int = 1) -> Solver:
    options = scenario.settings.exact
    return Solver(clock, options.solver, options.gap, options.method == "plain", jobs)


def check_solvable(scenario: Scenario) -> None:
    check_solver(scenario.settings.exact.solver)
    limits.check_dense(len(scenario.problem.people), scenario.problem.n_sites, limits.TO_PROVE)


@contextmanager
def model_call(
    model: str,
    source: Source,
    settings: Changes,
    time_limit: float | None,
    given: Mapping[str, Any] | None = None,
    default_limit: float | None = None,
) -> Iterator[ModelCall]:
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
        yield ModelCall(model, scenario, solver_for(scenario, clock))
