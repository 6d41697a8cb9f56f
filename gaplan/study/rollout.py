"""The order in which to build towards a plan, and the harm from losing each of today's clinics."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.exact.call import ModelCall, model_call
from gaplan.exact.median.solve import least_travel
from gaplan.inputs.loader import Changes, Source
from gaplan.inputs.notes import Notes
from gaplan.inputs.plans import GivenPlan, read_plan
from gaplan.model.evaluation.batch import Batch
from gaplan.model.evaluation.faults import overflow
from gaplan.model.evaluation.option import Appraised, Option
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.evaluation.shortage import MEASURES
from gaplan.model.problem import Problem
from gaplan.model.rules import CHANGE_LIMITS
from gaplan.results.comparison import before_and_after
from gaplan.results.kinds import Rollout
from gaplan.results.losses import extra_trips
from gaplan.results.region import Region
from gaplan.results.tables import assignments_table, site_columns
from gaplan.results.transfers import new_clinics_table, transfers_table
from gaplan.study.network import breaches, detailed_clinics, panels_of, reached, staffed
from gaplan.support.arrays import Array, Floats, Ints, mask

_STEP_S = 20  # for the best plan of each size, if there is no time limit
_MOST_FLOWS = 20_000_000  # that are gone through, over all the losses of clinics


def rollout(
    scenario: Source, plan: GivenPlan, *, settings: Changes = None, time_limit: float | None = None
) -> Rollout:
    """The steps from today to a plan.

    New clinics open first, each the one that saves most travel. Any of today's that the plan
    drops then close, each the one that is missed least.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        plan: A file, a DataFrame, a list of site ids, or a dict of ids and GPs.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The steps, and the harm from losing each of today's clinics.
    """
    with model_call("rollout", scenario, settings, time_limit) as call:
        scenario, notes = call.scenario, Notes()
        given = read_plan(plan, scenario, notes)
        target = given.sites
        went, region = reached(scenario, target), Region.of(scenario, [target])
        whole, network = scenario.problem, staffed(scenario, given, notes)
        for breach in breaches(whole, target) if whole.rules.from_today else ():
            notes.warn(f"{breach} Its steps are listed all the same.")
        for warning in notes.warnings:
            call.warn(warning)
        problem = _on_the_way(whole, target).populated
        steps = _steps(call, problem, region, target)
        # The steps go by the rule's GPs, so their shortage is not that of a plan with others.
        if "gps_short" in steps and not np.allclose(network.gps, evaluate(whole, target).gps):
            steps = steps.drop(columns=list(MEASURES), errors="ignore")
        unproven = (
            len(steps) and not (steps["best_proven"] | steps["best_mean_travel"].isna()).all()
        )
        unproven = unproven and not call.solver.gap
        summary = {
            "today_mean_travel": evaluate(problem, region.existing).mean_travel,
            "mean_travel": evaluate(problem, target).mean_travel,
            "opened": int((steps["action"] == "open").sum()),
            "closed": int((steps["action"] == "close").sum()),
            "stopped": call.solver.reason
            if call.solver.clock.interrupted or unproven
            else "finished",
            "timings": {"solve_s": call.solver.clock.elapsed},
        }
        tables = {
            "steps": steps,
            "losses": _losses(whole.populated, region),
            "clinics": detailed_clinics(whole, region, network, "target"),
            "assignments": assignments_table(region, went),
        }
        if len(region.existing):
            tables["comparison_clinics"] = changed = before_and_after(region, tables["clinics"])
            if region.today:
                tables["transfers"] = transfers_table(region, changed, went)
                tables["new_clinics"] = new_clinics_table(region, changed)
        if region.rules:
            panels = panels_of(scenario, region, given, network, went)
            tables["practices"], summary = panels.table("target"), summary | panels.measures()
        return Rollout(call.summary(summary), tables, region)


def as_planned(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a saved run that its plans' sites, patients and GPs depend on."""
    saved = summary["settings"]
    model = saved["model"]
    keys = {"choice", "decay", "new_gps", "extra_gps"} if "choice" in model else set()
    keys = set(model) if model["staffing"] == "today" else keys
    changes = {f"model.{key}": model[key] for key in keys}
    if set(summary.get("objectives", ())) & set(MEASURES):  # which put real lists first
        changes["model.objectives"] = ["cost", "strain"]
    for role in saved["zones"]["columns"].keys() & {"workload", "workload_factor"}:
        changes[f"zones.columns.{role}"] = saved["zones"]["columns"][role]
    if saved["sites"].get("add_candidates"):
        changes["sites.add_candidates"] = saved["sites"]["add_candidates"]
    if model.get("choice") == "gravity":
        changes |= {f"flows.{key}": value for key, value in saved["flows"].items()}
    return changes


def _on_the_way(problem: Problem, target: Ints) -> Problem:
    """The rules for the plans on the way: only the limits on change that the target keeps.

    Each step makes some of the target's changes, openings first, and so keeps those too.
    """
    free = problem.unstaffed().without("keep_existing", "max_travel", "max_clinics", "max_new")
    faults = evaluate(free, target).faults
    return free.without(
        *(key for key in CHANGE_LIMITS if key.replace("max_loss", "reach") in faults)
    )


def _overloads(problem: Problem, networks: Iterable[Ints]) -> Floats:
    """The patients beyond capacity in each network."""
    plans = (evaluate(problem, sites) for sites in networks)
    return np.array([overflow(problem, plan.sites, plan.patients).sum() for plan in plans])


def _least(problem: Problem, harm: Array, networks: Iterable[Ints]) -> int:
    """The step of least harm, among those that leave fewest patients beyond capacity."""
    if problem.capacity is None:
        return int(harm.argmin())
    return int(np.lexsort((harm, _overloads(problem, networks)))[0])


def _order(problem: Problem, today: Ints, target: Ints) -> Iterator[tuple[str, int, Ints]]:
    """Each action, its site, and the clinics after it. Reaching everyone comes before travel."""
    far, sites = 1e3 * problem.travel.longest() + 1, today
    opening = np.setdiff1d(target, today)
    rows = np.minimum(problem.travel.rows(opening), far)
    weight = problem.demand.travel_weight
    while len(opening):
        travel = np.minimum(rows, problem.travel.nearest(sites).travel) @ weight
        best = _least(problem, travel, (np.union1d(sites, [site]) for site in opening))
        sites = np.union1d(sites, opening[[best]])
        yield "open", int(opening[best]), sites
        opening, rows = np.delete(opening, best), np.delete(rows, best, axis=0)
    while len(closing := np.setdiff1d(sites, target)):
        first, second = problem.travel.ranked(sites, 2)
        harm = np.bincount(
            first.site,
            weight * (np.minimum(second.travel, far) - first.travel),
            problem.n_sites,
        )
        site = int(
            closing[_least(problem, harm[closing], (sites[sites != one] for one in closing))]
        )
        sites = sites[sites != site]
        yield "close", site, sites


def _steps(call: ModelCall, problem: Problem, region: Region, target: Ints) -> pd.DataFrame:
    whole = call.scenario.problem.populated
    order, today = list(_order(whole.with_capped_penalty, region.existing, target)), region.existing
    before, rows = problem.travel.nearest(today).travel, []
    for at, (action, _, sites) in enumerate(order):
        # While clinics open, the best plan keeps today's. Once they close, it is free.
        held = mask(today if action == "open" else today[:0], problem.n_sites)
        rivals = replace(
            problem.sites,
            required=held,
            forbidden=problem.sites.forbidden & ~mask(sites, problem.n_sites),
        )
        unlimited = math.isinf(call.solver.clock.left)
        solver = call.solver.portion(1 / (len(order) - at), _STEP_S if unlimited else math.inf)
        best = least_travel(replace(problem, sites=rivals), len(sites), solver, sites)
        after = problem.travel.nearest(sites).travel
        mean, was = (
            float(problem.demand.travel_weight @ travel) / problem.population
            for travel in (after, before)
        )
        row: dict[str, Any] = {
            "clinics": len(sites),
            "mean_travel": mean,
            "gain": was - mean,
            "people_affected": float(problem.people[after != before].sum()),
            "best_mean_travel": best.value / problem.population,
            "above_best": max(0.0, mean - best.value / problem.population)
            if math.isfinite(mean + best.value)
            else math.nan,
            "best_proven": best.sites is not None and best.within(),
        }
        if whole.staffing.from_today:
            plan = evaluate(whole, sites)
            row |= _shortage(whole, plan) if region.measures_shortage else {}
            row |= {
                "gps": plan.total_gps,
                "cost": plan.cost,
                "one_off_cost": whole.one_off(sites),
                "displaced": whole.displaced(sites),
            }
        if not whole.by_nearest:
            row["travel_made"] = evaluate(whole, sites).travel_made
        if whole.capacity is not None:
            row["beyond_capacity"] = _overloads(whole, [sites])[0]
        rows.append(row)
        before = after
    head = {
        "step": np.arange(1, len(order) + 1),
        "action": pd.Series([step[0] for step in order], dtype=str),
    }
    table = pd.DataFrame(
        head | site_columns(region, np.array([step[1] for step in order], dtype=np.intp))
    )
    return table.join(pd.DataFrame(rows)).replace([np.inf, -np.inf], np.nan)


def _shortage(problem: Problem, plan: Plan) -> dict[str, float]:
    shortage = Batch(problem, [plan]).shortage
    return {name: getattr(shortage, name).item() for name in ("gps_short", "overloaded", "strain")}


def _losses(problem: Problem, region: Region) -> pd.DataFrame:
    """What closing each of today's clinics, alone, would do. The most harmful come first."""
    first, second = problem.travel.ranked(region.existing, 2)
    rows = []
    for site in region.existing:
        zones = first.site == site
        people, extra = problem.people[zones], second.travel[zones] - first.travel[zones]
        added = float(people @ extra)
        patients = problem.today.patients[site] if not problem.by_nearest else people.sum()
        rows.append(
            (
                patients,
                people[np.isinf(extra)].sum(),
                added / problem.population,
                added / (patients or 1),
                extra.max(initial=0),
            )
        )
    columns = [
        "patients",
        "people_stranded",
        "extra_mean_travel",
        "extra_per_patient",
        "worst_extra",
    ]
    table = pd.DataFrame(site_columns(region, region.existing)).join(
        pd.DataFrame(rows, columns=columns, dtype=float)
    )
    table = table.sort_values(
        ["people_stranded", "extra_mean_travel"], ascending=False, kind="stable"
    )
    if not problem.by_nearest and len(table):
        table[["extra_per_patient", "worst_extra_made"]] = _by_real_trips(problem, region, table)
    return table.replace(np.inf, np.nan).reset_index(drop=True)


def _by_real_trips(problem: Problem, region: Region, losses: pd.DataFrame) -> Floats:
    """The mean and worst extra travel of each clinic's patients. A country gets the first few."""
    most = max(10, _MOST_FLOWS // (len(problem.today.attendance.flows().zone) + 1))
    sites, extra = region.site_places(losses["site"]).tolist(), np.full((len(losses), 2), np.nan)
    for row in np.flatnonzero(losses["people_stranded"] == 0)[:most].tolist():
        extra[row] = np.nan_to_num(extra_trips(Appraised(problem, Option("", (sites[row],)))))
    return extra
