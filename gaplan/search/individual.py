"""Chromosomes, and NSGA-II selection under constraints."""

from __future__ import annotations

from operator import attrgetter

import numpy as np
from deap import base, tools

from gaplan.model.evaluation.plan import Plan
from gaplan.support.arrays import Ints


class Fitness(base.Fitness):  # type: ignore[misc]
    """DEAP's fitness with every objective minimised. Unlike ``creator``'s classes, it pickles."""

    def __init__(self, values: tuple[float, ...]) -> None:
        self.weights = (-1.0,) * len(values)
        super().__init__(values)


class Individual:
    """A chromosome, with its objectives and how far it is from feasible."""

    __slots__ = ("fitness", "genes", "violation")

    def __init__(self, genes: Ints, values: tuple[float, ...], violation: float) -> None:
        self.genes, self.fitness, self.violation = genes, Fitness(values), violation

    @classmethod
    def of(cls, plan: Plan, n_sites: int) -> Individual:
        """Encode a plan as GPs per site: 0 if closed, and 1 if open with no GPs modelled."""
        genes = np.zeros(n_sites, dtype=np.intp)
        genes[plan.sites] = np.maximum(plan.gps, 1)
        return cls(genes, (plan.cost, plan.mean_travel), plan.violation)

    @property
    def sites(self) -> Ints:
        return self.genes.nonzero()[0]


def select(candidates: list[Individual], size: int) -> list[Individual]:
    """Select ``size`` survivors: feasible plans by NSGA-II, then the least infeasible.

    Infeasible plans never reach DEAP, where a penalty would spoil the crowding distances.
    """
    feasible = [one for one in candidates if not one.violation]
    # DEAP's logarithmic sort needs two distinct points.
    method = "log" if len({one.fitness.wvalues for one in feasible}) > 1 else "standard"
    chosen: list[Individual] = tools.selNSGA2(feasible, size, nd=method) if feasible else []
    others = sorted((one for one in candidates if one.violation), key=attrgetter("violation"))
    return chosen + others[: size - len(chosen)]
