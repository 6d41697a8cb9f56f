"""The steps by which a front is found and proven, for each caller to put together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from gaplan.exact.call import ModelCall, Progress, check_solvable, checked_limit, solver_for
from gaplan.exact.changes.options import OptionFinder
from gaplan.exact.milp.adapter import Solver
from gaplan.inputs.notes import Notes
from gaplan.inputs.objectives import Constraints, Objectives, listed, read_goals
from gaplan.inputs.scenario import Scenario, names_shortage
from gaplan.model.evaluation.plan import Plan
from gaplan.model.objectives.goals import Goals
from gaplan.model.pareto import front_of
from gaplan.search.params import SearchOutcome
from gaplan.study.front.advice import Advice, advise, list_options
from gaplan.study.front.checking import check_run, check_searchable, warn_of_unused_search
from gaplan.study.front.objectives import certify_goals
from gaplan.study.front.proving import Certificate, prove
from gaplan.study.front.searching import exact_seeds, search_front, walk_budgets
from gaplan.support.clock import Clock
from gaplan.support.parallel import resolve_jobs


class Study(NamedTuple):
    """A scenario with its solver and clock, and what its front is to minimise."""

    call: ModelCall
    goals: Goals
    notes: Notes
    time_limit: float | None
    progress: Progress


@dataclass(frozen=True)
class Found:
    """The front so far, the search's record, and any advice from today and proof."""

    plans: list[Plan]
    outcome: SearchOutcome
    advice: Advice | None = None
    certificate: Certificate | None = None


@contextmanager
def front_study(
    scenario: Scenario,
    objectives: Objectives,
    constraints: Constraints,
    time_limit: float | None,
    jobs: int | None,
    progress: Progress | None = None,
) -> Iterator[Study]:
    """Read the goals and start the clock. Within the block, Ctrl-C only stops the clock."""
    objectives = objectives if objectives is None else listed(objectives)
    scenario = scenario._with_real_lists() if names_shortage(objectives or ()) else scenario
    goals = read_goals(scenario, objectives, constraints, notes := Notes())
    with Clock(checked_limit(time_limit)) as clock, threadpool_limits(1, "blas"):
        call = ModelCall("front", scenario, solver_for(scenario, clock, resolve_jobs(jobs)))
        yield Study(call, goals, notes, time_limit, progress or (lambda *_: None))


def find_plans(study: Study, share: float = 1) -> Found:
    """Search for the front, and from today advise too. Each has this share of the time left."""
    call, goals, problem = study.call, study.goals, study.call.scenario.problem
    if not problem.staffing_rule.advises or goals.constraints:
        check_searchable(call.scenario)  # first, since other checks are slow on too large a region
        check_run(call, goals, study.notes)
        outcome = _search(study, None, _search_time(call, share))
        return Found(outcome.plans, outcome)
    if goals.default and OptionFinder.suit_a_country(problem.populated):
        check_run(call, goals, study.notes)
        warn_of_unused_search(call)
        options = list_options(call, study.progress)
        outcome = walk_budgets(call, options, _search_time(call, min(share, 0.6)))
    else:
        check_solvable(call.scenario)
        check_run(call, goals, study.notes)
        options = list_options(call, study.progress)
        outcome = _search(study, options, _search_time(call, min(share, 0.6)))
    advice = advise(call, options, outcome.plans, share)
    plans = [*outcome.plans, *advice.plans]
    plans = front_of(plans) if goals.default else goals.front_of(problem, plans)
    return Found(plans, outcome, advice)


def find_and_prove(study: Study) -> Found:
    """Find the front, and leave most of the time for its proof."""
    call, goals, progress = study.call, study.goals, study.progress
    check_solvable(call.scenario)
    found = find_plans(study, share=0.3)
    if goals.default:
        options = found.advice.options if found.advice else None
        return replace(found, certificate=prove(call, found.plans, options, progress))
    return replace(found, certificate=certify_goals(call, goals, found.plans, progress))


def _search_time(call: ModelCall, share: float) -> Solver:
    return call.solver.portion(share, call.scenario.settings.search.time_limit or math.inf)


def _search(study: Study, options: OptionFinder | None, solver: Solver) -> SearchOutcome:
    seeds = exact_seeds(study.call, solver.portion(0.3), options)
    return search_front(study.call, study.goals, seeds, solver, study.progress)
