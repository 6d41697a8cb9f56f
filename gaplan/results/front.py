"""Putting a front, and how it was found, into a result."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.scenario import Scenario
from gaplan.model.evaluation.plan import Plan, evaluate
from gaplan.model.objectives.goals import DEFAULT, Goals
from gaplan.model.pareto import hypervolume, reference_for
from gaplan.model.problem import Problem
from gaplan.results.choosing import spread_out
from gaplan.results.comparison import Comparison, totals_of
from gaplan.results.kinds import FROM_TODAY_PICKS, FrontResult
from gaplan.results.panels import Panels
from gaplan.results.tables import equity_table
from gaplan.support import money
from gaplan.support.arrays import Floats


def front_table(plans: list[Plan], goals: Goals, problem: Problem, first: int = 1) -> pd.DataFrame:
    made = [plan.travel_made for plan in plans if plan.travel_made is not None]
    return pd.DataFrame(
        {
            "plan": np.arange(first, first + len(plans)),
            "cost": [plan.cost for plan in plans],
            "mean_travel": [plan.mean_travel for plan in plans],
            "clinics": [len(plan.sites) for plan in plans],
            "gps": [plan.total_gps for plan in plans],
            **({"travel_made": made} if made else {}),
            **_other_objectives(plans, goals, problem),
        }
    )


def _other_objectives(plans: list[Plan], goals: Goals, problem: Problem) -> dict[str, Floats]:
    others = Goals(tuple(one for one in goals.objectives if one.name not in DEFAULT))
    return dict(zip(others.names, others.values(problem, plans).T, strict=True))


def search_tables(
    fronts: list[Floats], inspected: Floats, final: Floats, names: list[str]
) -> tuple[dict[str, pd.DataFrame], Floats]:
    """The search's record, and the hypervolume's reference: a tenth beyond the front's ends."""
    reference, many = reference_for(final), len(names) > 2
    kept = np.unique(np.linspace(0, len(fronts) - 1, 12 if many else 60).round().astype(int))
    measured = kept if many else np.arange(len(fronts))
    generations = pd.DataFrame(
        {
            "generation": measured,
            "plans": [len(fronts[at]) for at in measured],
            "hypervolume": [hypervolume(fronts[at], reference) for at in measured],
        }
    )
    shown = [fronts[at][spread_out(fronts[at], 200)] if many else fronts[at] for at in kept]
    history = pd.DataFrame(np.vstack(shown), columns=names)
    history.insert(0, "generation", np.repeat(kept, list(map(len, shown))))
    scored = pd.DataFrame(inspected, columns=names)
    return {"generations": generations, "history": history, "inspected": scored}, reference


def today_on_axes(scenario: Scenario, goals: Goals) -> dict[str, Any] | None:
    """Today's network in the front's terms. What hangs on GPs that are not known is None."""
    problem, today = scenario.problem, scenario.problem.today
    plan = evaluate(problem, today.sites)
    if not np.isfinite(mean_travel := plan.mean_travel):
        return None
    modelled = bool(today.modelled.any()) and problem.staffing.follows_patients
    known = np.where(today.modelled & (not modelled), np.nan, today.gps)[today.sites]
    gps = round(float(known.sum()), 9)
    others, staffed = {}, replace(plan, gps=known)
    for one in (one for one in goals.objectives if one.name not in DEFAULT):
        with suppress(InputError):  # a user's function need not hold for an infeasible plan
            others[one.name] = Goals((one,)).values(problem, [staffed]).item()
    return {
        "mean_travel": mean_travel,
        "cost": problem.cost(today.sites, gps if problem.staffing.has_gps else 0),
        "clinics": len(today.sites),
        "gps": gps,
        "gps_modelled": modelled,
        **others,
    }


def with_picks(result: FrontResult, chosen: int | None = None) -> FrontResult:
    """Name the main plans and any chosen one, and compare those with today."""
    picks, region = _picks(result, chosen), result.region
    numbers = sorted(set(picks.values()))
    parts: dict[int, dict[str, pd.DataFrame]] = {number: {} for number in numbers}
    if len(region.groups.columns):
        for number in numbers:
            parts[number]["equity"] = equity_table(region, result._plan(number)[3].travel)
    for number in numbers if region.measures_shortage and result.clinics["gps"].any() else ():
        _, rows, sites, went = result._plan(number)
        panels = Panels(region, region.model, sites, rows["gps"].to_numpy(dtype=float), went)
        parts[number]["practices"] = panels.table(number).drop(columns="plan")
    tables = dict(result.tables)
    if result.summary["today"] and region.today:
        compared = {number: result.compare(number) for number in numbers}
        tables["comparison"] = _beside_today(result, picks, compared)
        parts = {number: parts[number] | compared[number].tables() for number in numbers}
    for name in parts[numbers[0]]:
        joined = pd.concat({number: parts[number][name] for number in numbers}, names=["plan"])
        tables[name] = joined.reset_index(level=0).reset_index(drop=True)
    summary = {**result.summary, "picks": picks, "chosen": chosen or result.choose()}
    return replace(result, summary=summary, tables=tables)


def _picks(result: FrontResult, chosen: int | None) -> dict[str, int]:
    summary, today = result.summary, result.summary["today"]
    picks = {key.replace("_", " "): summary[key] for key in FROM_TODAY_PICKS if summary.get(key)}
    picks |= {name: result.choose(name) for name in ("cheapest", "knee", "shortest")}
    others = (name for name in result.objectives if name not in DEFAULT)
    picks |= {f"least {name}": result.choose(f"least {name}") for name in others}
    affordable = (
        today
        and today["cost"] is not None
        and money.rounded(today["cost"]) >= money.rounded(result.front["cost"].iloc[0])
    )
    if affordable and "recommended" not in picks:
        picks["today's cost"] = result.choose(budget=today["cost"])
    return picks if chosen is None else picks | {"chosen": chosen}


def _beside_today(
    result: FrontResult, picks: dict[str, int], compared: dict[int, Comparison]
) -> pd.DataFrame:
    region, today, plans = result.region, result.summary["today"], result._every_plan
    assert region.today is not None

    def row(
        pick: str, plan: int | None, facts: Any, totals: dict[str, float], displaced: float
    ) -> dict[str, Any]:
        head = {
            "pick": pick,
            "plan": plan,
            "cost": facts["cost"],
            "gps": facts["gps"],
            **totals,
            **{name: facts.get(name) for name in result.objectives if name not in DEFAULT},
        }
        return (
            head | {"displaced": head.get("displaced", displaced)}
            if "recommended" in picks
            else head
        )

    totals = totals_of(region, region.existing, region.today)
    if any("larger_panel" in one.totals for one in compared.values()):
        totals |= Panels.of_today(region, region.model).measures()
        totals |= {"larger_panel": 0.0, "smaller_panel": 0.0}
    rows = [row("today", None, today, totals, 0.0)]
    rows += [
        row(name, at, plans.loc[at], compared[at].totals, compared[at].displaced)
        for name, at in picks.items()
    ]
    return pd.DataFrame(rows).astype({"plan": "Int64", "cost": float, "gps": float})
