"""The objectives that a scenario can name. docs/guides/objectives.md defines each."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaplan.model.evaluation.batch import Batch
from gaplan.model.objectives.goals import Objective
from gaplan.support.arrays import EPSILON, Floats, Ints, sums

_TAIL = 0.1
_BAND_BITS = 48  # a float without these is its band of travel, of which a doubling has 16
_BANDED = np.array([2.0**-3, 2.0**17])
_HEAVIEST = 25.0  # the log of the greatest charge that a solver can weigh beside 1


def _shares(plans: Batch) -> Floats:
    return plans.problem.demand.travel_weight / plans.problem.population


def _mean(plans: Batch, values: Floats) -> Floats:
    """Over people, of values by zone."""
    return values @ _shares(plans)


def _travel(plans: Batch, rows: Ints) -> Floats:
    return plans.travel if len(rows) == len(plans) else plans.travel[rows]


def cost() -> Objective:
    return Objective("cost", lambda plans, rows: plans.cost[rows])


def mean_travel() -> Objective:
    return Objective(
        "mean_travel", lambda plans, rows: _mean(plans, _travel(plans, rows)), np.asarray
    )


def _edge_of_tail(travel: Floats, shares: Floats) -> Floats:
    """Each row's least travel in the tail. A histogram finds its band, and only that is sorted."""
    plans, (low, high) = np.arange(len(travel)), _BANDED.view(np.int64) >> _BAND_BITS
    band, width = high - (travel.view(np.int64) >> _BAND_BITS).clip(low, high), high - low + 1
    band += (plans * width)[:, None]  # numbered from the longest travel
    within = sums(band.ravel(), np.tile(shares, len(plans)), len(plans) * width).reshape(-1, width)
    beyond = within.cumsum(axis=1)
    edge = (beyond >= _TAIL).argmax(axis=1)
    row, zone = np.divmod(np.flatnonzero(band == (edge + plans * width)[:, None]), len(shares))
    zone = zone[np.lexsort((-travel[row, zone], row))]
    counted, ends = shares[zone].cumsum(), row.searchsorted(plans, "right") - 1
    at = counted.searchsorted(counted[ends] - (beyond[plans, edge] - _TAIL))
    return np.asarray(travel[plans, zone[at.clip(row.searchsorted(plans), ends)]])


def tail_travel() -> Objective:
    def score(plans: Batch, rows: Ints) -> Floats:
        travel, shares = _travel(plans, rows), _shares(plans)
        # The least travel in the tail, plus the excess over it: Rockafellar and Uryasev's form.
        least = _edge_of_tail(travel, shares)
        return np.asarray(least + np.maximum(travel - least[:, None], 0) @ shares / _TAIL)

    return Objective("tail_travel", score, guide=np.square)


def fair_travel(fair_scale: float) -> Objective:
    """The Kolm-Pollak equally distributed equivalent."""
    scale = fair_scale

    def score(plans: Batch, rows: Ints) -> Floats:
        scaled = np.where(plans.problem.people > 0, _travel(plans, rows), 0) / scale
        top = scaled.max(axis=1)
        return np.asarray(scale * (top + np.log(_mean(plans, np.exp(scaled - top[:, None])))))

    return Objective(
        "fair_travel",
        score,
        lambda travel: np.expm1(np.minimum(travel / scale, _HEAVIEST)),
        lambda mean: scale * np.log1p(mean),
    )


def group_travel(priority: Floats, people: Floats) -> Objective:
    """``priority`` is how many of each zone's people are in the group."""
    weights = priority / priority.sum()
    each = (weights * people.sum())[people > 0] / people[people > 0]
    return Objective(
        "group_travel",
        lambda plans, rows: _travel(plans, rows) @ weights,
        lambda travel: travel * each,
    )


def uncovered(radius: float) -> Objective:
    def beyond(travel: Floats) -> Floats:
        return (travel > radius + EPSILON).astype(float)

    return Objective(
        "uncovered", lambda plans, rows: _mean(plans, beyond(_travel(plans, rows))), beyond
    )


def crowding() -> Objective:
    def score(plans: Batch, rows: Ints) -> Floats:
        beyond = plans.workload[rows] - plans.gps[rows] * plans.problem.rules.target_ratio
        return np.asarray(beyond.clip(0).sum(axis=1) / plans.problem.population)

    return Objective("crowding", score)


def of_shortage(name: str) -> Callable[[], Objective]:
    return lambda: Objective(name, lambda plans, rows: getattr(plans.shortage, name)[rows])


def burden(strain_weight: float) -> Objective:
    def score(plans: Batch, rows: Ints) -> Floats:
        strain: Floats = plans.shortage.strain[rows]
        return _mean(plans, _travel(plans, rows)) + strain_weight * strain

    return Objective("burden", score, guide=np.asarray)


def changes() -> Objective:
    def score(plans: Batch, rows: Ints) -> Floats:
        return np.asarray(
            (plans.open[rows] != plans.problem.sites.existing).sum(axis=1, dtype=float)
        )

    return Objective("changes", score)


def displaced() -> Objective:
    return Objective("displaced", lambda plans, rows: ~plans.open[rows] @ plans.problem.today.lists)


class Kind(NamedTuple):
    """An objective's maker, which takes ``people`` or keys of ``[model]``, and its words."""

    make: Callable[..., Objective]
    label: str
    unit: str
    """``travel``, ``cost``, ``share``, ``count``, ``gps``, or ``index`` for a small number."""


OBJECTIVES = {
    "cost": Kind(cost, "Cost", "cost"),
    "mean_travel": Kind(mean_travel, "Mean travel", "travel"),
    "tail_travel": Kind(tail_travel, "Travel of the worst-off tenth", "travel"),
    "fair_travel": Kind(fair_travel, "Fair travel", "travel"),
    "group_travel": Kind(group_travel, "Travel of the priority group", "travel"),
    "uncovered": Kind(uncovered, "Share beyond the radius", "share"),
    "crowding": Kind(crowding, "Share beyond their GPs' lists", "share"),
    "gps_short": Kind(of_shortage("gps_short"), "GPs short", "gps"),
    "overloaded": Kind(of_shortage("overloaded"), "Patients of overloaded practices", "count"),
    "strain": Kind(of_shortage("strain"), "Strain", "index"),
    "burden": Kind(burden, "Burden", "travel"),
    "changes": Kind(changes, "Openings and closures", "count"),
    "displaced": Kind(displaced, "People displaced", "count"),
}
