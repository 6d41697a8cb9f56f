"""Fronts of objectives that are all minimised."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from gaplan.model.evaluation.plan import Plan
from gaplan.support.arrays import EPSILON, Floats, Ints


def efficient(cost: Floats, travel: Floats) -> Ints:
    """The points that no other beats, cheapest first. Of points alike, the first is kept."""
    order = np.lexsort((travel, cost))
    best_before = np.concatenate([[np.inf], np.minimum.accumulate(travel[order])[:-1]])
    return order[travel[order] < best_before - EPSILON] if len(order) else order


def front_of(plans: Iterable[Plan]) -> list[Plan]:
    """The efficient plans among the feasible ones, cheapest first."""
    feasible = sorted((plan for plan in plans if plan.feasible), key=lambda p: p.sites.tolist())
    cost = np.array([plan.cost for plan in feasible])
    travel = np.array([plan.mean_travel for plan in feasible])
    return [feasible[index] for index in efficient(cost, travel)]


def unbeaten(values: Floats) -> Ints:
    """Of rows of any number of objectives, in order, those that no other beats but by float error.

    Of rows alike, the first is kept.
    """
    import moocore

    if not len(values):
        return np.empty(0, dtype=np.intp)
    ranks = np.empty(values.shape)
    for rank, column in zip(ranks.T, values.T, strict=True):
        order = np.argsort(column, kind="stable")
        steps = np.diff(column[order]) > EPSILON * np.clip(
            abs(column[order][1:]), 1e-3, 1
        ) + 1e-13 * abs(column[order][1:])
        rank[order] = np.append(0, np.cumsum(steps))
    return np.flatnonzero(moocore.is_nondominated(ranks))


def reference_for(points: Floats) -> Floats:
    """A tenth beyond the worst of each objective."""
    worst, span = points.max(axis=0), np.ptp(points, axis=0)
    return np.asarray(worst + np.where(span > 0, span, np.maximum(abs(worst), 1)) / 10)


def hypervolume(points: Floats, reference: Floats) -> float:
    """The volume that rows of objectives dominate, up to a reference point."""
    import moocore

    return float(moocore.hypervolume(points, ref=reference)) if len(points) else 0.0


def knee(points: Floats) -> int:
    """The row that is best with each objective scaled to its range. Of two, the first."""
    if len(points) < 3:
        return 0
    span = np.ptp(points, axis=0)
    return int(((points - points.min(axis=0)) / np.where(span > 0, span, 1)).sum(axis=1).argmin())
