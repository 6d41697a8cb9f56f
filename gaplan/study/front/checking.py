"""What is checked before a front is searched for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields

from gaplan.errors import InputError
from gaplan.exact.call import ModelCall, check_solvable
from gaplan.inputs.limits import TO_SEARCH, check_dense
from gaplan.inputs.notes import Notes
from gaplan.inputs.scenario import Scenario
from gaplan.model.cautions import (
    doubtful_gps,
    modelled_gps,
    no_candidates,
    outside_catchments,
    over_capacity,
    shared_locations,
    unpooled,
    unreal_lists,
)
from gaplan.model.evaluation.shortage import MEASURES
from gaplan.model.feasibility import check_limits
from gaplan.model.objectives.goals import Goals
from gaplan.model.travel import SparseTravel
from gaplan.support import words


def check_run(call: ModelCall, goals: Goals, notes: Notes) -> None:
    """Warn of settings that cannot do what they seem to, and refuse limits that clash."""
    scenario, problem = call.scenario, call.scenario.problem
    staffed = ["sites.min_gps", "sites.max_gps"] if problem.staffing.has_gps else []
    limits = {key.name for key in fields(problem.rules)} - set(problem.staffing_rule.ignores)
    call.honours(
        [*(f"model.{key}" for key in limits), *staffed, "sites.capacity"],
        f"The front with {problem.rules.staffing} staffing",
    )
    for warning in _misleading(scenario):
        call.warn(warning)
    if not goals.default and scenario.settings.search.method == "paper":
        raise InputError(
            'The paper\'s method has only cost and mean travel. Leave out search.method = "paper", '
            "or the objectives and constraints."
        )
    cautions = [*notes.warnings, *over_capacity(problem), *unreal_lists(problem)]
    if problem.staffing.has_gps and not problem.staffing.follows_patients:
        cautions += unpooled(problem, f"{problem.rules.staffing.capitalize()} staffing")
        cautions += outside_catchments(problem)
        unserved = {one.name for one in goals.objectives if not one.own} & set(MEASURES)
        if unserved := unserved - (set() if problem.practices.has_branches else {"gps_short"}):
            cautions.append(
                f"Only the sites are chosen, or proven best, for {words.some(sorted(unserved))}. "
                f"The {problem.rules.staffing} rule places the GPs, perhaps not at their best."
            )
    if problem.staffing.from_today:
        if goals.constraints:
            cautions.append(
                "The options from today cannot follow your constraints, so none are listed."
            )
        cautions += [
            *modelled_gps(problem),
            *doubtful_gps(problem),
            *shared_locations(problem),
            *no_candidates(problem),
        ]
    for warning in cautions:
        call.warn(warning)
    check_limits(problem)


def check_searchable(scenario: Scenario) -> None:
    problem = scenario.problem
    if scenario.settings.search.exact_seeds:
        check_solvable(scenario)
    elif not isinstance(problem.travel, SparseTravel):
        check_dense(len(problem.people), problem.n_sites, TO_SEARCH)


def _misleading(scenario: Scenario) -> Iterator[str]:
    model = scenario.settings.model
    stated = "catchment" in model.model_fields_set
    if scenario.unit != "min" and model.staffing == "catchment" and not stated:
        yield (
            f"model.catchment is 20 by default, which here means 20 {scenario.unit}. "
            "Set it to suit."
        )
    if model.currency and model.gp_weight == 1 and scenario.problem.staffing.has_gps:
        yield (
            f"model.currency is only a label, so a GP costs 1 {model.currency}. Set "
            "model.gp_weight and model.clinic_weight to the yearly cost of a GP and of a clinic."
        )


def warn_of_unused_search(call: ModelCall) -> None:
    search = call.scenario.settings.search
    if unused := search.model_dump(exclude_defaults=True, exclude={"seed", "time_limit"}):
        call.warn(
            "A region this large is planned from today with no search, so these have no effect: "
            f"{', '.join(f'search.{key}' for key in unused)}."
        )
