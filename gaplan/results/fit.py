"""How well the model of who goes where matches the real lists and flows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.inputs.scenario import Scenario
from gaplan.model.choice.attendance import Attendance, Flows, Whole
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats, sums


def real_lists(scenario: Scenario) -> Floats:
    """By practice, the observed flows' totals or else ``list_size``. NaN where there is none."""
    sites, observed = scenario.problem.sites, scenario.contents.flows
    practices = scenario.problem.practices
    lists = (
        sums(practices.holder[observed.site], observed.people, len(sites.ids))
        if observed
        else sites.list_size
    )
    return np.where(practices.today, lists, np.nan)


def forecast_error(scenario: Scenario) -> float | None:
    """The median error in a list that is forecast as a new clinic's is, by the rule in use."""
    if scenario.fit:
        return _median(scenario.fit.forecasts - 1)
    problem = scenario.problem
    return _median(
        _errors(problem.practices.pooled(_at_nearest(problem).patients), real_lists(scenario))
    )


def _at_nearest(problem: Problem) -> Attendance:
    return Whole(problem.today.went, problem.served, problem.n_sites)


def about_choice(scenario: Scenario) -> dict[str, Any]:
    """What every summary says of the gravity model."""
    if not (fit := scenario.fit):
        return {}
    return {
        "decay": fit.gravity.decay,
        "fitted_to": fit.fitted_to,
        "forecast_error": forecast_error(scenario),
    }


def judge_fit(scenario: Scenario) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """The columns of ``fit.csv`` for today's practices, and the summary's figures.

    The model is judged without the observed shares, which would match themselves.
    """
    problem, today, real = scenario.problem, scenario.problem.today, real_lists(scenario)
    practices, held = problem.practices, np.flatnonzero(problem.practices.today)
    if not (real > 0).any():
        return None, {}
    model = nearest = _at_nearest(problem)
    if problem.choice:
        model = replace(problem.choice, observed=None).attend(held, today.went)
    columns = {"list_size": real}
    summary: dict[str, Any] = {}
    for name, suffix, one in (("modelled", "", model), ("nearest", "_nearest", nearest)):
        patients = practices.pooled(one.patients)
        columns |= {name: patients, f"error{suffix}": _errors(patients, real)}
        summary[f"list_error{suffix}"] = _median(columns[f"error{suffix}"])
        if observed := _as_people(scenario):
            matched = _matched(practices.flows(one.flows()), observed, problem.n_sites)
            whole = sums(observed.site, observed.people, problem.n_sites)
            summary[f"flows_matched{suffix}"] = matched.sum() / (whole.sum() or 1)
            columns[f"flows_matched{suffix}"] = matched / np.where(whole > 0, whole, np.nan)
    if scenario.fit:
        columns["forecast_error"] = scenario.fit.forecasts - 1
    return pd.DataFrame(columns).iloc[held].reset_index(drop=True), summary


def _as_people(scenario: Scenario) -> Flows | None:
    """The observed shares of each zone, times its people."""
    if not (observed := scenario.contents.flows):
        return None
    people, observed = scenario.problem.served, scenario.problem.practices.flows(observed)
    totals = sums(observed.zone, observed.people, len(people))[observed.zone]
    return observed._replace(people=observed.people * people[observed.zone] / totals)


def _errors(patients: Floats, real: Floats) -> Floats:
    """As a share of the real list, once both have one total: lists may count other people."""
    known = real > 0
    scale = real[known].sum() / (patients[known].sum() or 1)
    return np.asarray(
        np.divide(patients * scale, real, out=np.full(len(real), np.nan), where=known) - 1
    )


def _median(errors: Floats) -> float | None:
    return None if np.isnan(errors).all() else float(np.nanmedian(np.abs(errors)))


def _matched(modelled: Flows, observed: Flows, n_sites: int) -> Floats:
    """By site, the sum over zones of the lesser of modelled and observed people."""
    one, other = (flows.zone * n_sites + flows.site for flows in (modelled, observed))
    _, ours, theirs = np.intersect1d(one, other, assume_unique=True, return_indices=True)
    return sums(
        observed.site[theirs], np.minimum(modelled.people[ours], observed.people[theirs]), n_sites
    )
