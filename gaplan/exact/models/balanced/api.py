"""The balanced plan: travel, cost and even panels in one weighted sum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gaplan.errors import InfeasibleError
from gaplan.exact.call import HARD_MODEL_S, model_call
from gaplan.exact.models.balanced.model import Balanced, Weights, best_balanced
from gaplan.inputs.loader import Changes, Source
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.feasibility import check_limits
from gaplan.model.problem import Problem
from gaplan.results.kinds import Solution
from gaplan.support.words import count, number


def balanced(
    scenario: Source, *, settings: Changes = None, time_limit: float | None = None
) -> Solution:
    """Sites, GPs and each zone's clinic, with panels kept near the target ratio.

    This is the model of Lopane et al. (2023), section 3.3. With no time limit, it stops after a
    minute.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("balanced", scenario, settings, time_limit, default_limit=HARD_MODEL_S) as call:
        call.honours({"model.max_total_gps", "sites.min_gps", "sites.max_gps"}, staffs=True)
        problem, options = call.scenario.problem, call.scenario.settings.balanced
        if problem.rules.staffing != "catchment":
            call.warn(
                f"balanced always uses the catchment bounds on GPs, not {problem.rules.staffing} "
                "staffing."
            )
        problem = problem.unstaffed().with_rules(staffing="catchment", extra_gps=0)
        ratio = problem.rules.target_ratio
        weights = Weights(
            options.time_weight,
            problem.rules.gp_weight / ratio
            if options.deviation_weight is None
            else options.deviation_weight,
            ratio / 2 if options.max_excess is None else options.max_excess,
        )
        try:
            check_limits(problem)
        except InfeasibleError as error:
            other = " Panel staffing is for 'gaplan run'; balanced has only the catchment bounds."
            raise InfeasibleError(f"{error}{other * ('panel' in str(error))}") from None
        _check_panels(problem, ratio + weights.max_excess)
        seed = call.scenario.settings.search.seed
        found = best_balanced(problem.populated, weights, call.solver, seed)
        sites = call.sites_of(
            found,
            problem.populated.unstaffed(),
            lambda: (
                "Whole zones cannot be shared out within the clinics' bounds on GPs. Raise "
                "balanced.max_excess, model.site_tolerance or model.region_tolerance."
            ),
            attempt=lambda lifted, solver: best_balanced(
                lifted.with_rules(staffing="catchment"), weights, solver, seed
            ),
        )
        plan = evaluate(problem.populated, sites, gps=found.gps, assigned=found.assigned)
        nearest = problem.populated.travel.nearest(sites)
        assert found.assigned is not None
        further = (
            problem.populated.travel.of(found.assigned, np.arange(len(found.assigned)))
            > nearest.travel
        )
        details = {
            "gps": plan.gps.sum(),
            "cost": plan.cost,
            "terms": Balanced(problem.populated, weights).terms(plan),
            "weights": {
                "time_weight": weights.time,
                "deviation_weight": weights.deviation,
                "max_excess": weights.max_excess,
            },
            "people_past_nearest": problem.populated.people[further].sum(),
        }
        solution = call.solution(problem, found, details, scale=1 / problem.population)
        clinics = solution.clinics.assign(
            deviation=plan.patients - ratio * plan.gps,
            min_gps=problem.staffing.floor[sites],
            max_gps=problem.staffing.ceiling[sites],
        )
        return replace(solution, tables={**solution.tables, "clinics": clinics})


def _check_panels(problem: Problem, panel: float) -> None:
    most = problem.staffing.ceiling[problem.allowed]
    gps = min(problem.staffing.most_total, int(most.sum()))
    if gps * panel < problem.population - 1e-6:
        raise InfeasibleError(
            f"At most {count(gps, 'GP')} at {number(panel)} or fewer each can take "
            f"{number(gps * panel)} people; the region has {number(problem.population)}. Raise "
            "balanced.max_excess, or allow more GPs."
        )
    workload = problem.demand.workload
    if workload.max() > most.max() * panel + 1e-6:
        raise InfeasibleError(
            f"Zone {problem.zone_ids[workload.argmax()]} has {number(workload.max())} "
            f"people, and the largest clinic can take {number(most.max() * panel)}. Split the "
            "zone, or raise balanced.max_excess."
        )
