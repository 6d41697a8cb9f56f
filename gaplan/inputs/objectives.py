"""A scenario's objectives, and a caller's, made ready to score plans."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.shares import read_share
from gaplan.inputs.scenario import Scenario, objective_key
from gaplan.inputs.settings import Priority
from gaplan.inputs.tables.ids import loose
from gaplan.model.evaluation.shortage import MEASURES, strain_weight
from gaplan.model.objectives.built_in import OBJECTIVES
from gaplan.model.objectives.goals import Goals, Objective, from_function
from gaplan.support import words
from gaplan.support.arrays import Floats

Function = Callable[[Any], float]
Objectives = Iterable[str | Function] | None
Constraints = Iterable[Function] | None

_COLUMNS = (
    "plan cost mean_travel clinics gps travel_made bound proven pick status reason folder "
    "generation sites patients total_gps gps_modelled max_travel q75 q95 better_off worse_off"
)
"""Those that records of plans have anyway, and that no user's function may be called."""


def read_goals(
    scenario: Scenario, objectives: Objectives, constraints: Constraints, notes: Notes
) -> Goals:
    """By default, the objectives are those of ``model.objectives``."""
    stated = listed(scenario.settings.model.objectives if objectives is None else objectives)
    if not 2 <= len(stated) <= 4:
        raise InputError(
            f"A front needs two to four objectives, not {len(stated)}. List them, as in "
            '["cost", "tail_travel"].'
        )
    names = [one for one in stated if isinstance(one, str)]
    made = []
    for at, one in enumerate(stated, 1):
        if isinstance(one, str):
            made.append(_built_in(one, scenario, notes))
        else:
            name = _name(one, "objective", at)
            if name in (*_COLUMNS.split(), *names):
                name = f"objective_{at}" if f"own_{name}" in names else f"own_{name}"
            names.append(name)
            made.append(from_function(one, name, "objective"))
    if len({one.name for one in made}) < len(made):
        raise InputError(
            f"The objectives are {words.some(one.name for one in made)}. List each once."
        )
    limits = (
        from_function(one, _name(one, "constraint", at), "constraint")
        for at, one in enumerate(listed(constraints or ()), 1)
    )
    return Goals(tuple(made), tuple(limits))


def listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _name(function: Any, role: str, place: int) -> str:
    if not callable(function):
        kinds = "a name or a function" if role == "objective" else "a function"
        raise InputError(f"The {role} {function!r} is not {kinds} of a plan. Give one.")
    inner = function.func if isinstance(function, partial) else function
    name = getattr(inner, "__name__", type(inner).__name__)
    return name if name.isidentifier() else f"{role}_{place}"


def _built_in(stated: str, scenario: Scenario, notes: Notes) -> Objective:
    model, problem = scenario.settings.model, scenario.problem
    name = objective_key(stated)
    if name not in OBJECTIVES:
        raise InputError(f"There is no objective '{stated}'. {words.suggest(name, OBJECTIVES)}")
    if name in ("crowding", *MEASURES) and not problem.staffing.has_gps:
        raise InputError(f'{name} needs GPs, and model.staffing is "none". Choose another rule.')
    if name in ("changes", "displaced") and not problem.sites.existing.any():
        raise InputError(f"{name} needs today's clinics. Give them the status 'existing'.")
    if name == "displaced" and (faults := scenario.contents.sites.list_faults):
        raise InputError(*faults)
    if (
        name in ("crowding", "gps_short", "strain")
        and problem.staffing.rounds_up
        and problem.staffing.load_per_gp <= model.target_ratio
    ):
        notes.warn(
            f"Under panel staffing every clinic has the GPs that it needs, so {name} is always "
            "0. Set model.max_panel above target_ratio, or use another rule."
        )
    make, terms = OBJECTIVES[name].make, {}
    known = {"people": problem.people, "strain_weight": strain_weight(problem.rules, problem.unit)}
    for term in inspect.signature(make).parameters:
        terms[term] = known[term] if term in known else getattr(model, term)
        if terms[term] is None:
            raise InputError(f"{name} needs model.{term}. Set it in the scenario, or with --set.")
    if "priority" in terms and model.priority is not None:
        terms["priority"] = _group(scenario, model.priority, notes)
    return make(**terms)


def _group(scenario: Scenario, priority: str | Priority, notes: Notes) -> Floats:
    """The people of each zone who are in the priority group."""
    zones, groups = scenario.contents.zones, scenario.contents.groups
    if isinstance(priority, str):
        whole = scenario.without_modes().contents.zones
        share = read_share(
            whole, priority, "model.priority", "the priority group", notes, counts=True
        )
        share = share[np.searchsorted(whole.ids, zones.ids)]
    else:
        by_mode = priority.column == "mode" and "mode" in zones.frame
        texts = (
            list(groups["mode"])
            if by_mode
            else zones.table.text(zones.table.named(priority.column, "model.priority.column"))
        )
        present = list(map(loose, texts))
        for value in (value for value in priority.values if loose(value) not in present):
            hint = words.suggest(value, dict.fromkeys(filter(None, texts)))
            raise InputError(
                f"model.priority: no zone has '{value}' in '{priority.column}'. {hint}"
            )
        share = np.isin(present, list(map(loose, priority.values))).astype(float)
    group = share * scenario.problem.people
    if not group.any():
        raise InputError("Nobody is in the group that model.priority describes. Check its column.")
    return group
