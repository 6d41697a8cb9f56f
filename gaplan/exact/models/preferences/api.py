"""Health centres and physicians, with the preferences of patients and of physicians."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gaplan.errors import InfeasibleError, InputError
from gaplan.exact.call import HARD_MODEL_S, ModelCall, model_call
from gaplan.exact.incumbent import Incumbent, verdict
from gaplan.exact.models.preferences.model import Terms, benefit, best_preferred
from gaplan.inputs.loader import Changes, Source
from gaplan.model import measures
from gaplan.model.evaluation.plan import allocate, evaluate
from gaplan.model.feasibility import check_limits
from gaplan.model.problem import Problem
from gaplan.results.kinds import Solution
from gaplan.support.words import count, number


def preferences(
    scenario: Source,
    p: int | None = None,
    radius: float | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """Exactly p centres and ``preferences.gps`` physicians, for most participation or coverage.

    This is the model of Güneş et al. (2014). With no time limit it takes a minute at most.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The number of clinics. By default, ``exact.p``.
        radius: The travel that counts as covered. By default, ``exact.radius``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    given = {"exact.p": p, "exact.radius": radius}
    with model_call("preferences", scenario, settings, time_limit, given, HARD_MODEL_S) as call:
        problem, terms = read_terms(call)
        check_terms(problem, terms)
        return solution_of(
            call, problem, terms, *best_preferred(problem.populated, terms, call.solver)
        )


def setting(call: ModelCall, key: str) -> Any:
    """Return a limit from the scenario's ``[preferences]`` table, or else from ``[model]``."""
    options = call.scenario.settings
    stated = getattr(options.preferences, key)
    return getattr(options.model, key) if stated is None else stated


def read_terms(call: ModelCall) -> tuple[Problem, Terms]:
    call.honours(
        [
            f"{table}.{key}"
            for table in ("model", "sites")
            for key in ("min_gps", "max_gps", "min_panel", "max_panel", "max_total_gps")
        ],
        staffs=True,
    )
    scenario, options = call.scenario, call.scenario.settings.preferences
    p, radius, gps = (
        call.needs("exact.p", "-p"),
        call.needs("exact.radius", "--radius"),
        call.needs("preferences.gps"),
    )
    if not radius:
        raise InputError("exact.radius is 0. Give the travel at which people stop coming.")
    problem = scenario.problem.unstaffed()
    return problem, Terms(
        p=p,
        gps=gps,
        min_gps=np.maximum(
            scenario.site_values("min_gps", setting(call, "min_gps") or 1), 1
        ).astype(np.intp),
        max_gps=scenario.site_values("max_gps", setting(call, "max_gps") or 10**6).astype(np.intp),
        min_panel=setting(call, "min_panel") or 0.0,
        max_panel=setting(call, "max_panel") or problem.population,
        radius=radius,
        objective=options.objective,
        nearest=options.nearest,
    )


def check_terms(problem: Problem, terms: Terms) -> None:
    """Raise ``InfeasibleError`` if the centres, physicians and panels cannot fit the people."""
    check_limits(problem, terms.p)
    clashes = list(_clashes(problem, terms))
    if clashes:
        raise InfeasibleError("\n".join(clashes))


def _clashes(problem: Problem, terms: Terms) -> Iterator[str]:
    physicians, centres, people = (
        count(terms.gps, "physician"),
        count(terms.p, "centre"),
        number(problem.population),
    )
    if terms.gps * terms.min_panel > problem.population + 1e-6:
        yield (
            f"{physicians} at {number(terms.min_panel)} or more each need "
            f"{number(terms.gps * terms.min_panel)} people; the region has {people}. Lower "
            "preferences.gps or preferences.min_panel."
        )
    if terms.gps * terms.max_panel < problem.population - 1e-6:
        yield (
            f"{physicians} at {number(terms.max_panel)} or fewer each can take "
            f"{number(terms.gps * terms.max_panel)} people; the region has {people}. Raise "
            "preferences.gps or preferences.max_panel."
        )
    fewest, most = np.sort(terms.min_gps[problem.allowed]), np.sort(terms.max_gps[problem.allowed])
    if fewest[: terms.p].sum() > terms.gps:
        yield (
            f"{centres} need at least {count(fewest[: terms.p].sum(), 'physician')}; there are "
            f"{terms.gps}. Lower p or min_gps, or raise preferences.gps."
        )
    if most[-terms.p :].sum() < terms.gps:
        yield (
            f"{centres} have room for {count(most[-terms.p :].sum(), 'physician')}; there are "
            f"{terms.gps}. Raise p or max_gps, or lower preferences.gps."
        )
    workload = problem.demand.workload
    if workload.max() > most[-1] * terms.max_panel + 1e-6:
        yield (
            f"Zone {problem.zone_ids[workload.argmax()]} has {number(workload.max())} "
            f"people, and the largest centre can take {number(most[-1] * terms.max_panel)}. Split "
            "the zone, or raise max_gps or max_panel."
        )
    if terms.gps > (
        problem.rules.max_total_gps if problem.rules.max_total_gps is not None else terms.gps
    ):
        yield (
            f"preferences.gps is {terms.gps}, above model.max_total_gps of "
            f"{problem.rules.max_total_gps}. Change one."
        )


def why_impossible(terms: Terms) -> str:
    how = (
        "With everyone at their nearest centre"
        if terms.nearest
        else "With each zone whole at one centre"
    )
    free = ", or set preferences.nearest = false" if terms.nearest else ""
    return (
        f"{how}, no {count(terms.p, 'centre')} give {count(terms.gps, 'physician')} panels of "
        f"{number(terms.min_panel)} to {number(terms.max_panel)}. Widen the panels or the "
        f"physicians per centre{free}."
    )


def table_5(problem: Problem, terms: Terms, found: Incumbent) -> dict[str, float]:
    """Return a plan's coverage, participation, travel and panels, as in Güneş et al.'s Table 5."""
    assert found.sites is not None
    plan = evaluate(problem, found.sites, gps=found.gps, assigned=found.assigned)
    travel, panels = allocate(problem, found.sites, found.assigned).travel, plan.workload / plan.gps
    shares = {
        f"{kind}_percent": 100
        * float(problem.people @ benefit(travel, terms.radius, kind))
        / problem.population
        for kind in ("coverage", "participation")
    }
    return shares | {
        "mean_travel": plan.mean_travel,
        "max_travel": float(travel.max()),
        "panel_range": float(np.ptp(panels)),
        "panel_std": measures.spread(panels, plan.gps.astype(float)),
    }


def solution_of(
    call: ModelCall, problem: Problem, terms: Terms, main: Incumbent, travel: Incumbent
) -> Solution:
    call.sites_of(
        main,
        problem.populated,
        lambda: why_impossible(terms),
        terms.p,
        lambda lifted, solver: best_preferred(lifted, terms, solver)[0],
    )
    details: dict[str, Any] = {
        "p": terms.p,
        "gps": terms.gps,
        "radius": terms.radius,
        **table_5(problem.populated, terms, main),
    }
    details["panels"] = [terms.min_panel, terms.max_panel]
    if terms.objective == "coverage":
        details["second_stage"] = verdict(travel)
        if not travel.within(call.solver.gap):
            call.warn(
                "Among plans with this coverage, total travel is proven only to within "
                f"{details['second_stage']['gap']:.3%} of the least."
            )
    solution = call.solution(problem, main, details, scale=-1)
    return replace(solution, summary={**solution.summary, "maximised": terms.objective})
