"""The front from both sides: exact plans seed the search, and its plans start the proof."""

from __future__ import annotations

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError
from gaplan.exact.call import (
    HARD_MODEL_S,
    Job,
    Progress,
    check_solvable,
    checked_limit,
    effort_for,
    remedy,
    verdict,
)
from gaplan.exact.incumbent import Found
from gaplan.exact.milp.adapter import Effort
from gaplan.exact.models.median.model import least_travel
from gaplan.exact.proof.bounds import spread
from gaplan.exact.proof.budget import within_budget
from gaplan.exact.proof.front import prove_front
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.scenario import Scenario
from gaplan.model.feasibility import check_limits, relaxations
from gaplan.model.pareto import hypervolume
from gaplan.model.plan import Plan, evaluate
from gaplan.model.problem import Problem
from gaplan.results.base import summarise
from gaplan.results.front import front_table, search_tables, today_on_axes, with_picks
from gaplan.results.kinds import FrontResult
from gaplan.results.region import Region
from gaplan.results.tables import clinics_table
from gaplan.search.loop import search
from gaplan.search.params import SearchOutcome, SearchParams
from gaplan.support.arrays import Ints
from gaplan.support.clock import Clock
from gaplan.support.parallel import resolve_jobs

_SEEDS = 8
_CURVE_POINTS = 60


def front(
    scenario: Source,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> FrontResult:
    """The proven front: the same as ``gaplan.run(..., certify=True)``."""
    return with_picks(find_front(load(scenario, settings), True, time_limit, jobs, progress))


def find_front(
    scenario: Scenario,
    certify: bool,
    time_limit: float | None,
    jobs: int | None,
    progress: Progress | None,
) -> FrontResult:
    problem, options, tell = (
        scenario.problem,
        scenario.settings.search,
        progress or (lambda *_: None),
    )
    if certify or options.exact_seeds:
        check_solvable(scenario)
    with Clock(checked_limit(time_limit)) as clock:
        work = Job("front", scenario, effort_for(scenario, clock, resolve_jobs(jobs)))
        staffed = [] if problem.rules.staffing == "none" else ["sites.min_gps", "sites.max_gps"]
        limits = {f"model.{key.name}" for key in fields(problem.rules)} - {
            f"model.{key}" for key in problem.staffing.ignores
        }
        work.honours([*limits, *staffed], f"The front with {problem.rules.staffing} staffing")
        if (
            scenario.unit != "min"
            and problem.rules.staffing == "catchment"
            and "catchment" not in scenario.settings.model.model_fields_set
        ):
            work.warn(
                f"model.catchment is 20 by default, which here means 20 {scenario.unit}. Set it "
                "to suit."
            )
        check_limits(problem)
        searching = work.effort.portion(0.3 if certify else 1, options.time_limit or math.inf)
        outcome = _search(work, searching, tell)
        plans, tables, own = outcome.plans, {}, {"stopped": outcome.stopped, "proven": False}
        timings = {"search_s": clock.elapsed}
        table = front_table(plans)
        if certify:
            proving = work.effort.portion(1, scenario.settings.exact.time_limit or math.inf)
            tables["p_median"] = _median_curve(problem, plans, proving.portion(0.1, 30))
            proof = prove_front(
                problem, plans, proving, lambda done, total: tell("Proving", done, total)
            )
            known = {(plan.cost, round(plan.mean_travel, 9)) for plan in plans}
            plans = proof.plans
            table = front_table(plans).assign(bound=proof.bounds, proven=proof.proven)
            stopped = proving.clock.reason if proving.clock.expired else "gap"
            own = {
                "stopped": "proven" if proof.complete else stopped,
                "proven": proof.complete,
                "added_by_proof": sum(
                    (plan.cost, round(plan.mean_travel, 9)) not in known for plan in plans
                ),
            }
            timings["proof_s"] = clock.elapsed - timings["search_s"]
        own["stopped"] = "interrupted" if clock.interrupted else own["stopped"]
        tell("Tabulating", 0, None)
        return _result(
            work,
            plans,
            outcome,
            {"front": table, **tables},
            {**own, "time_limit": time_limit, "timings": timings},
        )


def _search(work: Job, effort: Effort, tell: Progress) -> SearchOutcome:
    """Where the search finds no feasible plan, a MILP finds one or shows that there is none."""
    problem, options = work.scenario.problem, work.scenario.settings.search
    params = SearchParams(**options.model_dump(exclude={"time_limit", "exact_seeds"}))

    def run(seeds: list[Ints]) -> SearchOutcome:
        return search(
            problem,
            params,
            effort.clock,
            seeds=seeds,
            jobs=effort.jobs,
            on_generation=lambda done, total, size: tell(
                f"Searching: {size} plans on the front", done, total
            ),
        )

    outcome = run(_exact_seeds(work, effort.portion(0.3)))
    if outcome.plans:
        return outcome
    if work.effort.clock.expired:
        raise work.no_plan()
    check_solvable(work.scenario)
    tell("Looking for any feasible plan", 0, None)
    unlimited = math.isinf(effort.clock.left)
    found = _any_plan(problem, effort.portion(1, HARD_MODEL_S if unlimited else math.inf))
    if found.impossible:
        helps = [
            name
            for name, lifted in relaxations(problem)
            if _any_plan(lifted, work.quick()).sites is not None
        ]
        raise InfeasibleError(
            work.siting_clash(problem.populated.unstaffed(), None)
            or (
                f"No choice of sites meets the {problem.rules.staffing} staffing rule and the "
                f"other limits at once. {remedy(helps)}"
            )
        )
    if found.sites is None:
        raise work.no_plan()
    outcome = run([found.sites])
    return outcome if outcome.plans else replace(outcome, plans=[evaluate(problem, found.sites)])


def _any_plan(problem: Problem, effort: Effort) -> Found:
    return within_budget(problem.populated, math.inf, effort, Found(), any_plan=True)


def _exact_seeds(work: Job, effort: Effort) -> list[Ints]:
    problem, wanted = work.scenario.problem, work.scenario.settings.search.exact_seeds
    if not wanted:
        return []
    sizes = problem.sizes
    if isinstance(wanted, tuple):
        chosen = [p for p in wanted if p in sizes]
        if len(chosen) < len(wanted):
            work.warn(
                f"search.exact_seeds: only {sizes[0]} to {sizes[-1]} clinics are possible, so "
                "other sizes were skipped."
            )
    else:
        shares = np.linspace(0, 1, _SEEDS if wanted is True else min(wanted, len(sizes)))
        chosen = sorted({sizes[round(share * (len(sizes) - 1))] for share in shares})
    plain = problem.populated.unstaffed()
    found = (
        least_travel(plain, p, effort.portion(1 / (len(chosen) - at), 10))
        for at, p in enumerate(chosen)
    )
    return [one.sites for one in found if one.sites is not None]


def _median_curve(problem: Problem, plans: list[Plan], effort: Effort) -> pd.DataFrame:
    """For each number of clinics, the least travel of all, at the least cost of all."""
    counts = [len(plan.sites) for plan in plans]
    sizes = range(min(counts), max(counts) + 1)
    if len(sizes) > _CURVE_POINTS:
        sizes = [sizes[at] for at in spread(len(sizes), _CURVE_POINTS)]  # type: ignore[assignment]
    prices = np.cumsum(np.sort(problem.site_cost[problem.allowed]))
    staff = problem.rules.gp_weight * problem.staffing.least_total
    plain, rows = problem.populated.unstaffed(), []
    for p in sizes:
        if effort.clock.expired:
            break
        start = min(
            (plan for plan in plans if len(plan.sites) == p),
            key=lambda plan: plan.mean_travel,
            default=None,
        )
        found = least_travel(
            plain, p, replace(effort.portion(0.25), plain=False), start.sites if start else None
        )
        if found.sites is not None:
            judged = verdict(found, 1 / problem.population)
            rows.append(
                (p, prices[p - 1] + staff, judged["objective"], judged["bound"], found.within())
            )
    return pd.DataFrame(sorted(rows), columns=["clinics", "cost", "mean_travel", "bound", "proven"])


def _result(
    work: Job,
    plans: list[Plan],
    outcome: SearchOutcome,
    tables: dict[str, pd.DataFrame],
    own: dict[str, Any],
) -> FrontResult:
    scenario = work.scenario
    region = Region.of(scenario, (plan.sites for plan in plans))
    points = tables["front"][["cost", "mean_travel"]].to_numpy()
    record, reference = search_tables(outcome.fronts, outcome.inspected, points)
    today = today_on_axes(scenario)
    if today is None and len(region.existing):
        work.warn("Today's clinics do not reach every zone, so no plan is compared with today.")
    summary = {
        "plans": len(plans),
        **own,
        "search_stopped": outcome.stopped,
        "generations": len(outcome.fronts) - 1,
        "evaluations": outcome.evaluations,
        "hypervolume": hypervolume(points[:, 0], points[:, 1], reference),
        "hypervolume_reference": reference,
        "today": today,
    }
    tables = {**tables, "clinics": clinics_table(region, plans), **record}
    return FrontResult(summarise(scenario, summary, work.warnings), tables, region)
