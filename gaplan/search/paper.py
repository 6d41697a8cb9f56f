"""The genetic algorithm of Lopane et al. (2023), section 3.2, as published."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gaplan.model.evaluation.plan import Plan
from gaplan.search.individual import Individual
from gaplan.search.method import TravelMethod
from gaplan.search.repair import repair
from gaplan.support.arrays import Ints, mask


class Paper(TravelMethod):
    """NSGA-II with two-point crossover or one-site mutation, which discards infeasible plans."""

    population = 1000
    generations = 50
    patience = 25

    def start(self, seeds: Sequence[Ints]) -> list[Individual]:
        plans = [self.score(sites) for sites in seeds]
        plans = [plan for plan in plans if plan.feasible]
        for _ in range(20 * max(self.size, 50)):
            if len(plans) >= self.size or (self.out_of_time() and self.evaluations):
                break
            plan = self._score_genes(self._random_genes())
            if plan:
                plans.append(plan)
        return [Individual.of(plan, self.problem.n_sites) for plan in plans]

    def offspring(self, parents: list[Individual]) -> list[Individual]:
        """Make children as DEAP's ``varOr`` does, but with this search's random generator."""
        if not parents:
            return self.start([])
        children = []
        pairs = self.rng.integers(len(parents), size=(self.size, 2)).tolist()
        for draw, (one, other) in zip(self.rng.random(self.size).tolist(), pairs, strict=True):
            if self.out_of_time():
                break
            if draw < self.params.crossover:
                genes = self._cross(parents[one].genes, parents[other].genes)
            elif draw < self.params.crossover + self.params.mutation:
                genes = self._mutate(parents[one].genes)
            else:
                children.append(parents[one])
                continue
            plan = self._score_genes(genes)
            if plan:
                children.append(Individual.of(plan, len(genes)))
        return children

    def _score_genes(self, genes: Ints) -> Plan | None:
        """Evaluate a chromosome of GPs per site, and return its plan, or None if infeasible."""
        sites, staffing = genes.nonzero()[0], self.problem.staffing
        chosen = staffing.has_gps and not (staffing.follows_patients or staffing.extra)
        plan = self.score(sites, genes[sites] if chosen else None)
        return plan if plan.feasible else None

    def _random_genes(self) -> Ints:
        """Draw a chromosome with a random number of clinics, each with GPs within its bounds."""
        problem, staffing, rng = self.problem, self.problem.staffing, self.rng
        drawn = rng.permutation(problem.n_sites)[: rng.integers(1, problem.n_sites + 1)]
        sites = repair(problem, mask(drawn, problem.n_sites), rng)
        genes = np.zeros(problem.n_sites, dtype=np.intp)
        genes[sites] = np.maximum(staffing.whole_floor[sites], 1)
        if not staffing.follows_patients:
            room = staffing.ceiling[sites] - staffing.whole_floor[sites]
            held = int(staffing.whole_floor[sites].sum())
            low = max(0, int(staffing.least_total) - held)
            high = min(int(room.sum()), int(staffing.most_total) - held)
            if 0 < high >= low:
                genes[sites] += rng.multivariate_hypergeometric(
                    room, int(rng.integers(low, high + 1))
                )
        return genes

    def _cross(self, one: Ints, other: Ints) -> Ints:
        start, end = sorted(self.rng.integers(0, len(one) + 1, 2).tolist())
        child = one.copy()
        child[start:end] = other[start:end]
        return child

    def _mutate(self, genes: Ints) -> Ints:
        """Copy a chromosome, and close, open or restaff one random site in the copy."""
        staffing, child = self.problem.staffing, genes.copy()
        site = self.rng.integers(len(genes))
        least = max(1, staffing.whole_floor[site])
        most = least if staffing.follows_patients else max(least, staffing.ceiling[site])
        closes = genes[site] and (least == most or self.rng.random() < 0.5)
        child[site] = 0 if closes else self.rng.integers(least, most + 1)
        return child
