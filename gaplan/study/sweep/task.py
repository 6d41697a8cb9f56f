"""One combination of a sweep, as a worker solves it. A worker needs none of the input files."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from gaplan import exact
from gaplan.errors import InfeasibleError, NoPlanError
from gaplan.inputs.objectives import Constraints, Objectives
from gaplan.inputs.scenario import Contents, Scenario
from gaplan.inputs.settings import Settings
from gaplan.results.base import Result
from gaplan.study.front.steps import find_and_prove, find_plans, front_study
from gaplan.study.front.tabulating import tabulate

MODELS = (
    "front",
    "p-median",
    "p-center",
    "set-cover",
    "max-cover",
    "day-night",
    "balanced",
    "preferences",
    "homecare",
)


@dataclass(frozen=True)
class Task:
    index: int
    name: str
    settings: Settings
    model: str
    certify: bool
    fingerprint: str
    """A hash of everything that the result depends on."""
    time_limit: float | None = None
    objectives: Objectives = None
    constraints: Constraints = None


@dataclass(frozen=True)
class Failure:
    status: str
    reason: str


def solve(task: Task, contents: Contents) -> tuple[int, Result | Failure]:
    scenario = Scenario(task.name, task.settings, contents, _fixed)
    try:
        with _quiet():
            if task.model == "front":
                result: Result = _front(scenario, task)
            else:
                result = getattr(exact, task.model.replace("-", "_"))(scenario)
    except (InfeasibleError, NoPlanError) as error:
        status = "infeasible" if isinstance(error, InfeasibleError) else "no plan"
        return task.index, Failure(status, str(error).replace("\n", " "))
    summary = {**result.summary, "fingerprint": task.fingerprint}
    return task.index, replace(result, summary=summary)


def _front(scenario: Scenario, task: Task) -> Result:
    """With no data for trying plans in its page, which would repeat the travel in every folder."""
    with front_study(scenario, task.objectives, task.constraints, task.time_limit, 1) as study:
        return tabulate(study, find_and_prove(study) if task.certify else find_plans(study))


def _fixed(_scenario: Scenario, changes: Mapping[str, Any]) -> NoReturn:
    raise RuntimeError(f"a sweep's worker cannot change {sorted(changes)}")


@contextmanager
def _quiet() -> Iterator[None]:
    """Warnings travel in the result, and the sweep gives each once."""
    log = logging.getLogger("gaplan")

    def drop(_record: logging.LogRecord) -> bool:
        return False

    log.addFilter(drop)
    try:
        yield
    finally:
        log.removeFilter(drop)
