"""Putting a front, and how it was found, into a result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.inputs.scenario import Scenario
from gaplan.model.pareto import hypervolume
from gaplan.model.plan import Plan, evaluate
from gaplan.results.comparison import compare
from gaplan.results.kinds import FrontResult
from gaplan.results.tables import equity_table
from gaplan.support.arrays import Floats


def front_table(plans: list[Plan]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "plan": np.arange(1, len(plans) + 1),
            "cost": [plan.cost for plan in plans],
            "mean_travel": [plan.mean_travel for plan in plans],
            "clinics": [len(plan.sites) for plan in plans],
            "gps": [int(plan.gps.sum()) for plan in plans],
        }
    )


def search_tables(
    fronts: list[Floats], inspected: Floats, final: Floats
) -> tuple[dict[str, pd.DataFrame], tuple[float, float]]:
    """The search's record, and the hypervolume's reference: a tenth beyond the front's ends."""
    worst = final.max(axis=0)
    cost, travel = (
        worst
        + np.where(np.ptp(final, axis=0) > 0, np.ptp(final, axis=0), np.maximum(worst, 1)) / 10
    ).tolist()
    generations = pd.DataFrame(
        {
            "generation": np.arange(len(fronts)),
            "plans": [len(front) for front in fronts],
            "hypervolume": [
                hypervolume(front[:, 0], front[:, 1], (cost, travel)) for front in fronts
            ],
        }
    )
    kept = np.unique(np.linspace(0, len(fronts) - 1, 60).round().astype(int))
    history = pd.DataFrame(np.vstack([fronts[at] for at in kept]), columns=["cost", "mean_travel"])
    history.insert(0, "generation", np.repeat(kept, [len(fronts[at]) for at in kept]))
    scored = pd.DataFrame(inspected, columns=["cost", "mean_travel"])
    return {"generations": generations, "history": history, "inspected": scored}, (cost, travel)


def today_on_axes(scenario: Scenario) -> dict[str, Any] | None:
    """Today's network in the front's terms. Its cost is None where that cannot be known."""
    problem = scenario.problem
    sites = np.flatnonzero(problem.sites.existing)
    plan = evaluate(problem, sites)
    if not np.isfinite(plan.mean_travel):
        return None
    gps, staffing = float(scenario.site_values("gps")[sites].sum()), problem.rules.staffing
    modelled = bool(np.isnan(gps)) and staffing == "panel"
    gps = float(plan.gps.sum()) if modelled else gps
    cost = float(problem.site_cost[sites].sum()) + (
        0 if staffing == "none" else problem.rules.gp_weight * gps
    )
    return {
        "mean_travel": plan.mean_travel,
        "cost": cost,
        "clinics": len(sites),
        "gps": gps,
        "gps_modelled": modelled,
    }


def with_picks(result: FrontResult, chosen: int | None = None) -> FrontResult:
    """Name the ends, the knee and any chosen plan, and compare those with today."""
    picks = {name: result.choose(name) for name in ("cheapest", "knee", "shortest")}
    today, front = result.summary["today"], result.front.set_index("plan")
    if today and today["cost"] is not None and today["cost"] >= front["cost"].iloc[0]:
        picks["today's cost"] = result.choose(budget=today["cost"])
    if chosen is not None:
        picks["chosen"] = chosen
    region, parts = result.region, {}
    views = {number: result._plan(number)[2:] for number in sorted(set(picks.values()))}
    if len(region.groups.columns):
        parts["equity"] = {
            number: equity_table(region, went.travel) for number, (_, went) in views.items()
        }
    tables = dict(result.tables)
    if today and region.today:
        compared = {number: compare(region, *view) for number, view in views.items()}
        rows = [
            {"pick": "today", "plan": None, "cost": today["cost"], "gps": today["gps"]}
            | compare(region, region.existing, region.today).totals
        ]
        for name, number in picks.items():
            rows.append(
                {
                    "pick": name,
                    "plan": number,
                    "cost": front["cost"][number],
                    "gps": front["gps"][number],
                    **compared[number].totals,
                }
            )
        tables["comparison"] = pd.DataFrame(rows).astype(
            {"plan": "Int64", "cost": float, "gps": float}
        )
        for name, part in (
            ("changes", "changes"),
            ("comparison_groups", "groups"),
            ("worst_hit", "worst_hit"),
        ):
            parts[name] = {number: getattr(one, part) for number, one in compared.items()}
    for name, by_plan in parts.items():
        if any(len(table.columns) for table in by_plan.values()):
            tables[name] = (
                pd.concat(by_plan, names=["plan"]).reset_index(level=0).reset_index(drop=True)
            )
    summary = {**result.summary, "picks": picks, "chosen": picks.get("chosen", picks["knee"])}
    return replace(result, summary=summary, tables=tables)
