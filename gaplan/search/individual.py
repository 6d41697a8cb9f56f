"""Chromosomes, and NSGA-II selection under constraints."""

from __future__ import annotations

from operator import attrgetter

import numpy as np
from deap import base, tools

from gaplan.model.plan import Plan
from gaplan.support.arrays import Ints


class Fitness(base.Fitness):  # type: ignore[misc]
    """Cost and mean travel, both minimised. Unlike ``creator``'s classes, a subclass pickles."""

    weights = (-1.0, -1.0)


class Individual:
    """A chromosome of GPs per site, 0 for closed. Without staffing, an open site's gene is 1."""

    __slots__ = ("fitness", "genes", "sites", "violation")

    def __init__(self, plan: Plan, n_sites: int) -> None:
        self.sites: Ints = plan.sites
        self.genes: Ints = np.zeros(n_sites, dtype=np.intp)
        self.genes[plan.sites] = np.maximum(plan.gps, 1)
        self.fitness = Fitness((plan.cost, plan.mean_travel))
        self.violation = plan.violation


def select(candidates: list[Individual], size: int) -> list[Individual]:
    """NSGA-II's choice among the feasible, then the least infeasible if there is room.

    Infeasible plans never reach DEAP, where a penalty would spoil the crowding distances.
    """
    feasible = [one for one in candidates if not one.violation]
    # DEAP's logarithmic sort needs two distinct points.
    method = "log" if len({one.fitness.wvalues for one in feasible}) > 1 else "standard"
    chosen: list[Individual] = tools.selNSGA2(feasible, size, nd=method) if feasible else []
    others = sorted((one for one in candidates if one.violation), key=attrgetter("violation"))
    return chosen + others[: size - len(chosen)]
