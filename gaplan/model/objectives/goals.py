"""An objective, a constraint, and the door by which a user's function becomes one."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.model.evaluation.batch import Batch
from gaplan.model.evaluation.plan import Plan
from gaplan.model.pareto import unbeaten
from gaplan.model.problem import Problem
from gaplan.support import words
from gaplan.support.arrays import EPSILON, Array, Bools, Floats, Ints

DEFAULT = ("cost", "mean_travel")
_BATCH = 64
_HUGE = 1e75  # beyond which a volume of four objectives overflows
_WANTED = {
    "objective": "one finite number",
    "constraint": "a number, or an array of them, that is 0 or less if all is well,",
}


@dataclass(frozen=True)
class Objective:
    """``score`` gives a value to be minimised for some of a batch's plans: those at ``rows``.

    An objective is *linear* if it rises with the mean, over people, of a charge that never falls
    with a zone's travel. It then has the fast search and the proof, as mean travel does.
    """

    name: str
    score: Callable[[Batch, Ints], Floats]
    charges: Callable[[Floats], Floats] | None = None
    """From a matrix of travel, by site and populated zone, those charges."""
    of_mean: Callable[[Floats], Floats] = np.asarray
    """From the mean charge, the objective."""
    guide: Callable[[Floats], Floats] | None = None
    """If it is not linear, charges whose best plans are good ones to start from."""
    own: Callable[..., Any] | None = None
    """The user's function, if it is one."""


@dataclass(frozen=True)
class Goals:
    """A constraint is an objective that is at most 0 for a feasible plan."""

    objectives: tuple[Objective, ...]
    constraints: tuple[Objective, ...] = ()

    @property
    def names(self) -> list[str]:
        return [objective.name for objective in self.objectives]

    @property
    def default(self) -> bool:
        """Whether these are just cost and mean travel."""
        built_in = {objective.name for objective in self.objectives if not objective.own}
        return len(self.objectives) == 2 and built_in == set(DEFAULT) and not self.constraints

    @property
    def linear(self) -> Objective | None:
        """The other objective, if there are just cost and a linear one, and no constraint."""
        others = [one for one in self.objectives if one.name != "cost" or one.own]
        fits = len(self.objectives) == 2 and len(others) == 1 and not self.constraints
        return others[0] if fits and others[0].charges else None

    def values(self, problem: Problem, plans: Sequence[Plan]) -> Floats:
        """A row of objectives for each plan, feasible or not."""
        table = np.empty((len(plans), len(self.objectives)))
        for start in range(0, len(plans), _BATCH):
            batch = Batch(problem, plans[start : start + _BATCH])
            for column, objective in enumerate(self.objectives):
                table[start : start + _BATCH, column] = objective.score(
                    batch, np.arange(len(batch))
                )
        return table

    def front_of(self, problem: Problem, plans: Sequence[Plan]) -> list[Plan]:
        """The efficient plans among the feasible ones, by cost and then by mean travel."""
        plans = sorted(plans, key=lambda plan: (plan.cost, plan.mean_travel, plan.sites.tolist()))
        if not plans:
            return []
        batches = (Batch(problem, plans[at : at + _BATCH]) for at in range(0, len(plans), _BATCH))
        values, violation = map(np.concatenate, zip(*map(self.score, batches), strict=True))
        feasible = np.flatnonzero(violation == 0)
        return [plans[at] for at in feasible[unbeaten(values[feasible])]]

    def score(self, plans: Batch) -> tuple[Floats, Floats]:
        """Each plan's objectives, which are ``inf`` if it is not feasible, and its violation."""
        violation = plans.violation.copy()
        rows = np.flatnonzero(violation == 0)
        for constraint in self.constraints if len(rows) else ():
            excess = (constraint.score(plans, rows) - EPSILON).clip(0, _HUGE)
            violation[rows] += excess / (1 + excess)  # less than any breach of the rules
        violation[plans.violation > 0] += len(self.constraints)
        rows = np.flatnonzero(violation == 0)
        values = np.full((len(plans), len(self.objectives)), np.inf)
        for column, objective in enumerate(self.objectives if len(rows) else ()):
            values[rows, column] = objective.score(plans, rows)
        return values, violation


class Candidate:
    """A plan as a user's function sees it. Its arrays are read-only.

    ``travel`` and ``people`` are by zone, in the order of ``Scenario.zones``. ``sites`` has the
    clinics' ids, and ``gps`` and ``patients`` are in that order. ``open`` is by site, in the order
    of ``Scenario.sites``.
    """

    __slots__ = ("_ids", "_plans", "_row", "people")

    def __init__(self, plans: Batch, row: int, ids: Array, people: Floats) -> None:
        self._plans, self._row, self._ids, self.people = plans, row, ids, people

    @property
    def travel(self) -> Floats:
        return _read_only(self._plans.travel[self._row])

    @property
    def open(self) -> Bools:
        return _read_only(self._plans.open[self._row])

    @property
    def sites(self) -> Array:
        return self._ids[self._plans.sites[self._row]]

    @property
    def gps(self) -> Floats:
        return np.take(self._plans.gps[self._row], self._plans.sites[self._row])

    @property
    def patients(self) -> Floats:
        return np.take(self._plans.patients[self._row], self._plans.sites[self._row])

    @property
    def cost(self) -> float:
        return float(self._plans.cost[self._row])


def _read_only(view: Array) -> Array:
    view.setflags(write=False)
    return view


def from_function(function: Callable[[Candidate], Any], name: str, role: str) -> Objective:
    """``role`` is ``objective`` or ``constraint``."""
    read = _excess if role == "constraint" else _number

    def score(plans: Batch, rows: Ints) -> Floats:
        ids, values = np.array(plans.problem.sites.ids, dtype=object), []
        people = _read_only(plans.problem.people[:])
        for row in rows.tolist():
            plan = Candidate(plans, row, ids, people)
            try:
                value = function(plan)
            except Exception as error:
                raise fault(f"raised {type(error).__name__} ({error})", plan) from error
            if (number := read(value)) is None:
                raise fault(f"returned {_shown(value)}", plan)
            values.append(number)
        return np.array(values)

    def fault(what: str, plan: Candidate) -> InputError:
        return InputError(
            f"The {role} '{name}' {what}, for the plan with "
            f"{words.count(len(plan.sites), 'clinic')} at {words.some(plan.sites, 100)}. It must "
            f"return {_WANTED[role]} for every plan."
        )

    return Objective(name, score, own=function)


def _numbers(value: Any, kinds: str) -> Floats | None:
    """What a function returned, if that is numbers of these NumPy kinds, and none is NaN."""
    try:
        given = np.asarray(value)
        numbers = given.astype(float).ravel() if given.dtype.kind in kinds else None
    except (TypeError, ValueError, OverflowError):
        return None
    return None if numbers is None or np.isnan(numbers).any() else numbers


def _number(value: Any) -> float | None:
    if not isinstance(value, float):
        numbers = _numbers(value, "biufO")
        if numbers is None or len(numbers) != 1:
            return None
        value = numbers[0]
    return value if abs(value) < _HUGE else None


def _excess(value: Any) -> float | None:
    """A constraint may be infinite, and may give many numbers, such as one for each clinic."""
    numbers = _numbers(value, "iufO")
    return None if numbers is None else float(numbers.clip(0, _HUGE).sum())


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size > 1:
        holds = " with NaN" if value.dtype.kind == "f" and np.isnan(value).any() else ""
        return f"an array of {value.size:,} {value.dtype} values{holds}"
    text = reprlib.repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)
    return "NaN" if text == "nan" else text
