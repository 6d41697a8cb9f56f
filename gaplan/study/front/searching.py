"""Seeding and searching, and what to do where the search finds no feasible plan."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.exact.call import (
    HARD_MODEL_S,
    ModelCall,
    Progress,
    check_solvable,
)
from gaplan.exact.changes.options import OptionFinder
from gaplan.exact.clashes import lifting, remedy
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.median.solve import least_travel
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.budget import within_budget
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.feasibility import check_limits
from gaplan.model.objectives.goals import Goals
from gaplan.model.pareto import front_of
from gaplan.model.problem import Problem
from gaplan.search.loop import search
from gaplan.search.params import SearchOutcome, SearchParams
from gaplan.study.front.objectives import no_plan
from gaplan.support.arrays import Ints

_SEEDS = 8
_STRIDES, _STEP_S = 24, 2
"""Where a budget of a country is not settled in so many seconds, the next is a stride below."""


def exact_seeds(call: ModelCall, solver: Solver, options: OptionFinder | None) -> list[Ints]:
    """Any options from today, and the exact p-medians that ``search.exact_seeds`` asks for."""
    return [*(plan.sites for plan in (options.plans if options else ())), *_medians(call, solver)]


def _medians(call: ModelCall, solver: Solver) -> list[Ints]:
    problem, wanted = call.scenario.problem, call.scenario.settings.search.exact_seeds
    if not wanted:
        return []
    sizes = problem.sizes
    if isinstance(wanted, tuple):
        chosen = [p for p in wanted if p in sizes]
        if len(chosen) < len(wanted):
            call.warn(
                f"search.exact_seeds: only {sizes[0]} to {sizes[-1]} clinics are possible, so "
                "other sizes were skipped."
            )
    else:
        shares = np.linspace(0, 1, _SEEDS if wanted is True else min(wanted, len(sizes)))
        chosen = sorted({sizes[round(share * (len(sizes) - 1))] for share in shares})
    plain = problem.populated.unstaffed()
    found = (
        least_travel(plain, p, solver.portion(1 / (len(chosen) - at), 10))
        for at, p in enumerate(chosen)
        if not solver.clock.expired
    )
    return [one.sites for one in found if one.sites is not None]


def walk_budgets(call: ModelCall, options: OptionFinder, solver: Solver) -> SearchOutcome:
    """For a country, whose moves are too many to search: the best plan of each budget in turn."""
    problem, budget, stopped = call.scenario.problem, math.inf, "finished"
    solver = solver.portion(1, HARD_MODEL_S if math.isinf(solver.clock.left) else math.inf)
    found = list(options.plans)
    stride = float(np.ptp([plan.cost for plan in found] or [0])) / _STRIDES
    while True:
        step = solver.portion(1, _STEP_S)
        best = options.best_within(budget, found, step, milp=False)
        if not best.proven:
            stopped = (
                "time_limit" if step.clock.expired or stopped == "time_limit" else "stagnation"
            )
        if not best.plans:
            break
        found += best.plans
        budget = min(problem.cost_below(best.plans[0].cost), budget - stride * (not best.proven))
    if not found and all(ranking.proven for ranking in options.rankings.values()):
        raise InfeasibleError("No plan meets all the limits at once. Relax one of them.")
    if not found:
        raise call.no_plan()
    plans = [evaluate(problem, plan.sites) for plan in front_of(found)]
    front, seen = (np.array([(p.cost, p.mean_travel) for p in some]) for some in (plans, found))
    return SearchOutcome(plans, [front], seen, len(seen), stopped, solver.clock.elapsed)


def search_front(
    call: ModelCall, goals: Goals, seeds: list[Ints], solver: Solver, progress: Progress
) -> SearchOutcome:
    """A front of at least one plan; or the error that says why there is none."""
    problem, options = call.scenario.problem, call.scenario.settings.search
    params = SearchParams(**options.model_dump(exclude={"time_limit", "exact_seeds"}))

    def on_generation(done: int, total: int | None, size: int) -> None:
        progress(f"Searching: {size} plans on the front", done, total)

    def search_from(seeds: list[Ints]) -> SearchOutcome:
        return search(
            problem,
            params,
            solver.clock,
            seeds=seeds,
            jobs=solver.jobs,
            goals=goals,
            on_generation=on_generation,
        )

    outcome = search_from(seeds)
    if outcome.plans:
        return outcome
    sites = _feasible_sites(call, progress)
    outcome = search_from([sites])
    if not (plans := outcome.plans or goals.front_of(problem, [evaluate(problem, sites)])):
        raise no_plan(call, goals)
    return replace(outcome, plans=plans)


def _feasible_sites(call: ModelCall, progress: Progress) -> Ints:
    """A MILP finds any feasible plan, or shows that there is none. It is not the search's time."""
    if call.solver.clock.expired:
        raise call.no_plan()
    check_solvable(call.scenario)
    progress("Looking for any feasible plan", 0, None)
    limit_s = HARD_MODEL_S if math.isinf(call.solver.clock.left) else math.inf
    found = _any_plan(call.scenario.problem, call.solver.portion(1, limit_s))
    if found.impossible:
        raise InfeasibleError(_why_impossible(call))
    if found.sites is None:
        raise call.no_plan()
    return found.sites


def _why_impossible(call: ModelCall) -> str:
    problem = call.scenario.problem
    if clash := call.siting_clash(problem.populated.unstaffed(), None):
        return clash
    return (
        f"No choice of sites meets the {problem.rules.staffing} staffing rule"
        f"{', the capacities' * (problem.capacity is not None)} and the other limits at once. "
        f"{remedy(lifting(problem, _any_plan_soon), call.solver)}"
    )


def _any_plan_soon(problem: Problem, solver: Solver) -> Incumbent:
    """With a limit lifted there may be many plans, and a search finds one sooner than a MILP."""
    try:
        check_limits(problem)
    except InfeasibleError:
        return Incumbent(bound=math.inf)
    plans = search(problem, SearchParams(generations=1), solver.clock.portion(0.3)).plans
    return Incumbent(plans[0].sites, 0.0) if plans else _any_plan(problem, solver)


def _any_plan(problem: Problem, solver: Solver) -> Incumbent:
    return within_budget(problem.populated, math.inf, solver, Incumbent(), any_plan=True)
