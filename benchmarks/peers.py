"""The genetic algorithms that gaplan's search is compared with, written as their users would."""

from __future__ import annotations

import random
from typing import Any

import numpy as np
from deap import algorithms, base, creator, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from gaplan.model.objectives.goals import Goals
from gaplan.model.pareto import efficient, unbeaten
from gaplan.model.problem import Problem
from gaplan.search.general.scoring import score
from gaplan.support.arrays import Floats
from gaplan.support.clock import Clock


def _front(points: list[tuple[float, float]]) -> Floats:
    table = np.array(points).reshape(-1, 2)
    return table[efficient(table[:, 0], table[:, 1])]


def plain_deap(problem: Problem, seed: int) -> Floats:
    """The loop of Lopane et al. from DEAP's stock parts: population 1,000, 50 generations.

    It is given NumPy scoring, and uses ``selNSGA2`` with its defaults.
    """
    random.seed(seed)
    times, share = problem.travel.matrix(), problem.people / problem.population
    rule = problem.staffing
    least, most = rule.floor.tolist(), rule.ceiling.tolist()
    if not hasattr(creator, "Plan"):
        creator.create("Objectives", base.Fitness, weights=(-1.0, -1.0))
        creator.create("Plan", list, fitness=creator.Objectives)
    seen: list[tuple[float, float]] = []

    def feasible(genes: list[int]) -> bool:
        return rule.least_total <= sum(genes) <= rule.most_total

    def draw() -> Any:
        while True:
            chance = random.random() / 2
            genes = [
                random.randint(low, high) if random.random() < chance else 0
                for low, high in zip(least, most, strict=True)
            ]
            if feasible(genes):
                return creator.Plan(genes)

    def mutate(genes: list[int]) -> tuple[list[int]]:
        site = random.randrange(len(genes))
        closes = genes[site] and random.random() < 0.5
        genes[site] = 0 if closes else random.randint(least[site], most[site])
        return (genes,)

    def score(plans: list[Any]) -> list[Any]:
        for genes in plans:
            if not genes.fitness.valid:
                sites = np.flatnonzero(genes)
                cost = problem.site_cost[sites].sum() + problem.rules.gp_weight * sum(genes)
                genes.fitness.values = (cost, times[sites].min(axis=0) @ share)
                seen.append(genes.fitness.values)
        return plans

    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", mutate)
    population = score([draw() for _ in range(1000)])
    for _ in range(50):
        offspring = score(
            list(filter(feasible, algorithms.varOr(population, toolbox, 1000, 0.6, 0.3)))
        )
        population = tools.selNSGA2(population + offspring, 1000)
    return _front(seen)


def pymoo_nsga2(problem: Problem, seed: int) -> Floats:
    """pymoo's NSGA-II on open-or-closed genes, with the cheapest staffing: 50,000 evaluations."""
    times, share = problem.travel.matrix(), problem.people / problem.population
    rule = problem.staffing
    seen: list[tuple[float, float]] = []

    class Clinics(PymooProblem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            genes = genes.astype(bool)
            gps = np.maximum(genes @ rule.floor, rule.least_total)
            cost = genes @ problem.site_cost + problem.rules.gp_weight * gps
            travel = [times[row].min(axis=0, initial=1e6) @ share for row in genes]
            out["F"] = np.column_stack([cost, travel])
            out["G"] = np.column_stack(
                [gps - rule.most_total, rule.least_total - genes @ rule.ceiling]
            )
            seen.extend(map(tuple, out["F"][(out["G"] <= 0).all(axis=1)]))

    rng = np.random.default_rng(seed)
    start = rng.random((100, problem.n_sites)) < rng.random((100, 1)) / 4
    algorithm = NSGA2(
        100,
        start,
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
        eliminate_duplicates=True,
    )
    clinics = Clinics(n_var=problem.n_sites, n_obj=2, n_ieq_constr=2, xl=0, xu=1, vtype=bool)
    minimize(clinics, algorithm, ("n_eval", 50_000), seed=seed)
    return _front(seen)


def pymoo_goals(problem: Problem, goals: Goals, kind: str, seed: int) -> Floats:
    """The best of 100,000 plans by pymoo's NSGA-II or NSGA-III, scored by gaplan's own code."""
    seen: list[Floats] = []

    class Clinics(PymooProblem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            values, violation, _ties = score(
                problem, goals, np.pad(genes, ((0, 0), (0, 1))), Clock()
            )
            out["F"], out["G"] = np.minimum(values, 1e9), violation[:, None]
            seen.append(values[violation == 0])

    rng, count = np.random.default_rng(seed), len(goals.objectives)
    common = {
        "pop_size": 100,
        "sampling": rng.random((100, problem.n_sites)) < rng.random((100, 1)) ** 2,
        "crossover": TwoPointCrossover(),
        "mutation": BitflipMutation(),
        "eliminate_duplicates": True,
    }
    directions = get_reference_directions("das-dennis", count, n_partitions=12)
    algorithm = NSGA2(**common) if kind == "NSGA-II" else NSGA3(directions, **common)
    clinics = Clinics(n_var=problem.n_sites, n_obj=count, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
    minimize(clinics, algorithm, ("n_eval", 100_000), seed=seed)
    points = np.vstack(seen)
    return points[unbeaten(points)]
