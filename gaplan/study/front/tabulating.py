"""The result of a search and of any proof."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from gaplan.exact.call import ModelCall
from gaplan.model.evaluation.plan import Plan
from gaplan.model.objectives.goals import DEFAULT, Goals
from gaplan.model.pareto import hypervolume
from gaplan.model.problem import Problem
from gaplan.results.front import front_table, search_tables, today_on_axes, with_picks
from gaplan.results.kinds import FrontResult
from gaplan.results.region import Region
from gaplan.results.tables import clinics_table, with_capacity
from gaplan.results.trial import trial_terms
from gaplan.search.params import SearchOutcome
from gaplan.study.front.advice import Advice, options_table
from gaplan.study.front.proving import Certificate
from gaplan.study.front.steps import Found, Study


def tabulate(study: Study, found: Found) -> FrontResult:
    call, goals, scenario = study.call, study.goals, study.call.scenario
    outcome, advice, certificate = found.outcome, found.advice, found.certificate
    study.progress("Tabulating", 0, None)
    plans = certificate.proof.plans if certificate else found.plans
    plans = advice.preferring(plans) if advice and goals.default else plans
    tables = {"front": front_table(plans, goals, scenario.problem)}
    if certificate:
        proof = certificate.proof
        bounds = {"bound": proof.bounds} if proof.bounds else {}
        tables["front"] = tables["front"].assign(**bounds, proven=proof.proven)
        if certificate.median_curve is not None:
            tables["p_median"] = certificate.median_curve
    every, names = plans, list(DEFAULT) if goals.default else goals.names
    named: dict[str, Any] = {}
    if advice:
        every, named, more = _with_advice(plans, advice, goals, scenario.problem)
        tables |= more
    region = Region.of(scenario, [plan.sites for plan in every])
    points = tables["front"][names].to_numpy(dtype=float)
    record, reference = search_tables(outcome.fronts, outcome.inspected, points, names)
    today = today_on_axes(scenario, goals)
    if today is None and len(region.existing):
        call.warn("Today's clinics do not reach every zone, so no plan is compared with today.")
    summary = {
        "plans": len(plans),
        "objectives": names,
        "own_objectives": [one.name for one in goals.objectives if one.own],
        "constraints": [one.name for one in goals.constraints],
        **_certainty(call, found.plans, outcome, certificate),
        "time_limit": study.time_limit,
        "timings": _timings(call, certificate),
        "search_stopped": outcome.stopped,
        "generations": len(outcome.fronts) - 1,
        "evaluations": outcome.evaluations,
        "hypervolume": hypervolume(points, reference),
        "hypervolume_reference": reference,
        "today": today,
        **named,
    }
    tables |= {"clinics": with_capacity(region, clinics_table(region, every)), **record}
    return with_picks(FrontResult(call.summary(summary), tables, region))


def with_trial(study: Study, result: FrontResult) -> FrontResult:
    """The result with what its page needs in order to try other plans."""
    scenario = study.call.scenario
    trial = trial_terms(scenario, scenario.problem, result._plan("knee")[2], study.goals)
    return replace(result, region=replace(result.region, trial=trial))


def _with_advice(
    front: list[Plan], advice: Advice, goals: Goals, problem: Problem
) -> tuple[list[Plan], dict[str, Any], dict[str, pd.DataFrame]]:
    """The front and then the advice's other plans; its part of the summary; and its tables."""
    # With crowding, a front may have the same sites with more GPs, at another cost.
    known = {(plan.sites.tobytes(), plan.cost): plan for plan in front}
    for plan in advice.plans:
        known.setdefault((plan.sites.tobytes(), plan.cost), plan)
    every, numbers = list(known.values()), {key: at for at, key in enumerate(known, 1)}
    ids = {plan.sites.tobytes(): numbers[plan.sites.tobytes(), plan.cost] for plan in advice.plans}
    summary = {
        **{name: plan and ids[plan.sites.tobytes()] for name, plan in advice.named.items()},
        "recommended_because": advice.because,
        "recommended_proven": advice.proven,
        "options_proven": advice.options_proven,
    }
    tables = {
        "options": options_table(advice, ids),
        "other_plans": front_table(every[len(front) :], goals, problem, len(front) + 1),
    }
    return every, summary, tables


def _certainty(
    call: ModelCall, found: list[Plan], outcome: SearchOutcome, certificate: Certificate | None
) -> dict[str, Any]:
    stopped = "interrupted" if call.solver.clock.interrupted else (certificate or outcome).stopped
    if certificate is None:
        return {"stopped": stopped, "proven": False}
    searched, proven = (
        {(plan.cost, round(plan.mean_travel, 9)) for plan in plans}
        for plans in (found, certificate.proof.plans)
    )
    return {
        "stopped": stopped,
        "proven": certificate.proof.complete,
        "added_by_proof": len(proven - searched),
        **({"bound_on": certificate.bound_on} if certificate.bound_on else {}),
    }


def _timings(call: ModelCall, certificate: Certificate | None) -> dict[str, float]:
    elapsed = call.solver.clock.elapsed
    if certificate is None:
        return {"search_s": elapsed}
    return {"search_s": elapsed - certificate.seconds, "proof_s": certificate.seconds}
