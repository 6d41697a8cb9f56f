"""The public functions that find a front."""

from __future__ import annotations

from gaplan.exact.call import Progress
from gaplan.inputs.loader import Changes, Source, load, load_from_today
from gaplan.inputs.objectives import Constraints, Objectives
from gaplan.results.kinds import FrontResult
from gaplan.study.front.steps import find_and_prove, find_plans, front_study
from gaplan.study.front.tabulating import tabulate, with_trial


def run(
    scenario: Source,
    *,
    settings: Changes = None,
    objectives: Objectives = None,
    constraints: Constraints = None,
    from_today: bool = False,
    certify: bool = False,
    seed: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> FrontResult:
    """Every efficient plan: which clinics, and how many GPs in each.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        objectives: Two to four, to be minimised: names, or functions of a plan that return a
            number. By default, ``model.objectives``.
        constraints: Functions of a plan that are at most 0 if it is feasible.
        from_today: Plan from today's clinics and GPs, with six changes at most unless
            ``model.max_changes`` is set. The result then has ``options`` and a recommended plan.
        certify: Prove the front, and add any plan that the search missed.
        seed: The same seed gives the same front. By default, ``search.seed``.
        time_limit: Seconds for search and proof together.
        jobs: The cores to use. By default all, up to eight.
        progress: Called with the name of a stage, the work done and the total.

    Returns:
        The front. After Ctrl-C it is the front so far, with ``interrupted`` set.
    """
    settings = {**(settings or {}), **({} if seed is None else {"search.seed": seed})}
    scenario = (load_from_today if from_today else load)(scenario, settings)
    with front_study(scenario, objectives, constraints, time_limit, jobs, progress) as study:
        found = find_and_prove(study) if certify else find_plans(study)
        return with_trial(study, tabulate(study, found))


def front(
    scenario: Source,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> FrontResult:
    """The proven front: the same as ``gaplan.run(..., certify=True)``.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.
        jobs: The cores to use. By default all, up to eight.
        progress: Called with the name of a stage, the work done and the total.

    Returns:
        The front, with a bound for each plan.
    """
    return run(
        scenario,
        settings=settings,
        certify=True,
        time_limit=time_limit,
        jobs=jobs,
        progress=progress,
    )
