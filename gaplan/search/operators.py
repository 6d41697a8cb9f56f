"""Crossover and mutation by area.

Clinics that are near each other only make sense together, and the order of sites in a chromosome
says nothing of where they are. So these operators cut by travel from a zone.
"""

from __future__ import annotations

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Bools, Ints


def cross_by_area(problem: Problem, one: Array, other: Array, rng: np.random.Generator) -> Bools:
    """Make a child with ``other``'s clinics around a random zone, and ``one``'s elsewhere."""
    child = one > 0
    differ = (child != (other > 0)).nonzero()[0]
    if len(differ) > 1:
        taken = _around(problem, differ, rng)[: int(len(differ) ** rng.random() + 0.5)]
        child[taken] = ~child[taken]
    return child


def mutate_area(problem: Problem, genes: Array, rng: np.random.Generator) -> Bools:
    """Close up to three clinics near a random zone, and open about as many sites there."""
    child = genes > 0
    order = _around(problem, (problem.allowed & ~problem.required).nonzero()[0], rng)
    clinics = child[order].nonzero()[0]
    closing = int(rng.integers(1, 4))
    area = order[: clinics[closing + 1]] if closing + 1 < len(clinics) else order
    closed = area[~child[area]]
    child[order[clinics[:closing]]] = False
    child[rng.permutation(closed)[: closing + rng.integers(-1, 2)]] = True
    return child


def nearest_first(problem: Problem, sites: Ints, zone: int) -> Ints:
    return sites[problem.travel.of(sites, np.full(len(sites), zone)).argsort(kind="stable")]


def _around(problem: Problem, sites: Ints, rng: np.random.Generator) -> Ints:
    return nearest_first(problem, sites, int(rng.integers(len(problem.people))))
