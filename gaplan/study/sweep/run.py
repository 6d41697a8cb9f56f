"""A result for each combination of some settings, in parallel and with resumption."""

from __future__ import annotations

import hashlib
import json
import logging
import math
import os
import pickle
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

import joblib

from gaplan.errors import InputError, WorkerLostError
from gaplan.exact.call import Progress, checked_limit
from gaplan.inputs.loader import Changes, Source, load, load_from_today
from gaplan.inputs.notes import Notes
from gaplan.inputs.objectives import Constraints, Objectives, listed, read_goals
from gaplan.inputs.scenario import Scenario
from gaplan.inputs.travel import cache
from gaplan.results.base import Result, plain, summarise
from gaplan.results.folder import check_folder, read_manifest, reserved
from gaplan.results.kinds import Sweep, open_result
from gaplan.results.region import Region
from gaplan.study.sweep.cluster import on_cluster
from gaplan.study.sweep.tables import Combination, recommendations, shared_objectives, sweep_tables
from gaplan.study.sweep.task import MODELS, Failure, Task, solve
from gaplan.support import words
from gaplan.support.clock import Clock
from gaplan.support.parallel import as_finished, resolve_jobs
from gaplan.version import __version__

PAPER = {"model.target_ratio": [1000, 1500, 2000, 2500, 3000], "model.clinic_weight": [2, 4, 6]}
_MOST_COMBINATIONS = 10_000
_log = logging.getLogger("gaplan")


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    model: str = "front",
    settings: Changes = None,
    objectives: Objectives = None,
    constraints: Constraints = None,
    from_today: bool = False,
    certify: bool = False,
    travel: float | None = None,
    out: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve a model for every combination of some settings.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        vary: Dotted keys, each with its values. By default, the paper's five target ratios and
            three clinic weights.
        model: ``front``, or an exact model such as ``p-median``.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        objectives: Those of each front, as for ``run``.
        constraints: Those of each front, as for ``run``.
        from_today: Plan from today, as for ``run``.
        certify: Prove each front.
        travel: The mean travel at which fronts are compared. From today, the recommended plans are
            compared unless it is given.
        out: A folder in which each combination is saved as it finishes. A later call solves only
            what is missing there or has changed. With your own functions as objectives or
            constraints it solves everything again, since they may have changed.
        time_limit: Seconds for each combination.
        jobs: The cores to use. By default all, up to eight.
        scheduler: The address of a Dask scheduler to work on.
        progress: Called with the name of a stage, the work done and the total.

    Returns:
        The tables that compare the combinations.
    """
    if not vary and model == "front":  # the ratio only stands in for GPs that are not known
        scenario, settings = (load_from_today if from_today else load)(scenario, settings), None
        if (
            scenario.settings.model.staffing == "today"
            and not scenario.problem.today.modelled.any()
        ):
            vary = {"model.clinic_weight": PAPER["model.clinic_weight"]}
    varied = _checked(vary, model)
    limit = {
        f"{table}.time_limit": time_limit
        for table in ("search", "exact")
        if checked_limit(time_limit)
    }
    values = [dict(zip(varied, row, strict=True)) for row in product(*varied.values())]
    # Starting from the first combination spares reading a matrix that none of them uses.
    if from_today and "model.staffing" in varied:
        raise InputError("--from-today sets model.staffing, so that cannot vary. Leave one out.")
    base = (load_from_today if from_today else load)(
        scenario, {**(settings or {}), **limit, **values[0]}
    )
    scenarios = [base.with_settings(row) for row in values]
    goals = [None if given is None else listed(given) for given in (objectives, constraints)]
    if model != "front" and any(goals):
        raise InputError(f"{model} has its own objective. Leave out objectives and constraints.")
    for one in scenarios if model == "front" else ():  # so that a fault is found before any work
        read_goals(one, goals[0], goals[1], Notes())
    functions = [one for some in goals for one in some or () if callable(one)]
    if scheduler or (len(scenarios) > 1 and resolve_jobs(jobs) > 1):
        _check_sendable(functions)
    tasks = [
        Task(
            at,
            one.name,
            one.settings,
            model,
            certify,
            _fingerprint(one, model, certify, goals),
            time_limit,
            *goals,
        )
        for at, one in enumerate(scenarios)
    ]
    names = _folder_names(values)
    folders = [] if out is None else [Path(out, name) for name in names]
    with ExitStack() as stack:
        if out is not None:
            check_folder(Path(out), ())
            stack.enter_context(reserved(Path(out), wait=False))
        solved: dict[int, Result | Failure] = dict(_resume(tasks, folders, bool(functions)))
        resumed, clock = len(solved), stack.enter_context(Clock())
        left = [
            (task, scenarios[task.index].contents) for task in tasks if task.index not in solved
        ]
        try:
            for index, result in (
                on_cluster(scheduler, left, clock)
                if scheduler and left
                else as_finished(solve, left, resolve_jobs(jobs), clock)
            ):
                if isinstance(result, Result) and result.interrupted:
                    break
                if isinstance(result, Result) and folders:
                    result.save(folders[index])
                solved[index] = result
                if progress:
                    progress("Sweeping", len(solved), len(tasks))
        except WorkerLostError as error:
            if functions:  # such a sweep cannot be resumed
                raise
            raise WorkerLostError(f"{error} {_how_to_resume(solved, len(tasks), out)}") from None
    if not solved:
        raise KeyboardInterrupt
    done = [Combination(values[at], names[at], solved[at]) for at in sorted(solved)]
    warnings = [
        w for one in done if isinstance(one.result, Result) for w in one.result.summary["warnings"]
    ]
    warnings = [warning for warning in dict.fromkeys(warnings) if warning not in base.warnings]
    for warning in set(warnings) - {warning for one in scenarios for warning in one.warnings}:
        _log.warning(warning)
    region = Region.of(base)
    tables, travel = sweep_tables(region, done, travel)
    summary = {
        "model": model,
        "vary": varied,
        **shared_objectives(done),
        **recommendations(done),
        "combinations": len(tasks),
        "finished": len(done),
        "infeasible": sum(isinstance(one.result, Failure) for one in done),
        "resumed": resumed,
        "travel": travel,
        "stopped": "finished" if len(done) == len(tasks) else "interrupted",
        "timings": {"sweep_s": clock.elapsed},
    }
    result = Sweep(summarise(base, summary, warnings), tables, region)
    if out is not None:
        result.save(out)
    return result


def _check_sendable(functions: Iterable[Any]) -> None:
    for function in functions:
        try:
            pickle.dumps(joblib.wrap_non_picklable_objects(function))
        except Exception as error:  # pickling fails in every way
            raise InputError(
                f"The function '{getattr(function, '__name__', function)}' cannot be sent to "
                f"another process ({error}). Sweep with jobs=1 and no scheduler."
            ) from error


def _how_to_resume(solved: Mapping[int, Result | Failure], total: int, out: object) -> str:
    if out is None:
        return "Give the sweep a folder as out, so that another call can resume it."
    saved = sum(isinstance(one, Result) for one in solved.values())
    return (
        f"{out} has {saved:,} of the {words.count(total, 'combination')}. To resume, run the same "
        "command again."
    )


def _checked(vary: Mapping[str, Sequence[Any]] | None, model: str) -> dict[str, list[Any]]:
    if model not in MODELS:
        raise InputError(f"There is no model '{model}' to sweep. {words.suggest(model, MODELS)}")
    if not vary and model not in ("front", "balanced"):
        raise InputError(f"Say what to vary for {model}, such as --vary exact.p=5,10,15.")
    for key, given in (vary or {}).items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{key}: give a list of values to sweep.")
        if model == "front" and re.match(
            r"exact.(p|radius)$|(day_night|balanced|preferences|homecare)\.", key
        ):
            raise InputError(
                f"{key} has no effect on the front. Say which exact model to sweep, such as "
                "--model p-median."
            )
    varied = {key: plain(list(values)) for key, values in (vary or PAPER).items()}
    for key, values in varied.items():
        if not values or len({json.dumps(value, default=str) for value in values}) < len(values):
            raise InputError(f"{key}: give one or more values to sweep, each only once.")
    count = math.prod(map(len, varied.values()))
    if count > _MOST_COMBINATIONS:
        raise InputError(
            f"That makes {count:,} combinations, and the limit is {_MOST_COMBINATIONS:,}. Vary "
            "less."
        )
    return varied


def _fingerprint(scenario: Scenario, model: str, certify: bool, goals: list[Any]) -> str:
    files = {
        name: digest
        for name, digest in scenario.contents.notes.hashes.items()
        if not name.endswith(".toml")
    }
    settings = scenario.settings.model_dump() | {"choice_is_default": scenario._choice_is_default}
    # Nothing tells whether a user's function has changed, so it matches no saved combination.
    own = [[secrets.token_hex() if callable(one) else one for one in some or ()] for some in goals]
    return cache.key_of(__version__, model, certify, settings, scenario.contents.digest, files, own)


def _folder_names(rows: list[dict[str, Any]]) -> list[str]:
    """Names that any file system takes, and that stay the same when a sweep gains values."""
    names = []
    for row in rows:
        name = ",".join(f"{key.rpartition('.')[2]}={value}" for key, value in row.items())
        safe = re.sub(r"[^a-z0-9=,_.-]+", "-", name.lower())[:80].rstrip(".")
        names.append(
            safe
            if safe == name
            else f"{safe}-{hashlib.sha256(words.legible(name).encode()).hexdigest()[:6]}"
        )
    return names


def _resume(tasks: list[Task], folders: list[Path], own_functions: bool) -> dict[int, Result]:
    """The combinations that are already saved, from the same inputs."""
    saved, stale = {}, 0
    for task, folder in zip(tasks, folders, strict=False):
        try:
            result = open_result(folder)
        except InputError:
            result = None
        if result and result.summary.get("fingerprint") == task.fingerprint:
            saved[task.index] = result
        else:
            stale += result is not None
            check_folder(folder, ["clinics.csv", *(read_manifest(folder) or {}).get("files", ())])
    if stale and own_functions:
        _log.warning(
            "gaplan cannot tell whether your own functions have changed, so "
            f"{words.count(stale, 'saved combination')} will be solved again."
        )
    elif stale:
        _log.warning(
            "The inputs or settings have changed since "
            f"{words.count(stale, 'saved combination')}, which will be solved again."
        )
    return saved
