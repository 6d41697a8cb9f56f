"""The mu + lambda NSGA-II loop that all methods share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.moves.neighbours import rounds_up
from gaplan.search.general.evolution import Evolution
from gaplan.search.general.proxies import proxy_problems
from gaplan.search.individual import Individual, select
from gaplan.search.memetic import Memetic
from gaplan.search.method import Method, TravelMethod
from gaplan.search.paper import Paper
from gaplan.search.params import SearchOutcome, SearchParams
from gaplan.search.rounding import Rounding
from gaplan.support.arrays import Floats, Ints
from gaplan.support.clock import Clock

METHODS: dict[str, type[TravelMethod]] = {"memetic": Memetic, "paper": Paper}

_MOST_INSPECTED = 20_000
_SCORES_IN_A_SORT = 2  # evaluations that take as long as NSGA-II's selection does for one plan
_FEW = 500  # plans, which are sorted in no time


def search(
    problem: Problem,
    params: SearchParams,
    clock: Clock | None = None,
    *,
    seeds: Sequence[Ints] = (),
    jobs: int = 1,
    goals: Goals | None = None,
    on_generation: Callable[[int, int | None, int], None] | None = None,
) -> SearchOutcome:
    """Search for the Pareto front of ``goals``, which by default are cost and mean travel.

    ``on_generation`` gets the generation, the limit on generations and the front's size. The same
    seed gives the same front whatever ``jobs`` is, unless the clock stops the search.
    """
    clock = (clock or Clock()).portion(1)
    fronts: list[Floats] = []
    method: Method
    # BLAS threads would change the order of sums, and so the path of the search.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(1) as threads:
        if goals is None or goals.default:
            goals, problem = None, problem.populated
            kind = METHODS[params.method]
            if kind is Memetic and params.local_search and rounds_up(problem):
                kind = Rounding
            method = kind(problem.with_capped_penalty, params, clock, threads if jobs > 1 else None)
        else:
            seeds = [*seeds, *_proxy_seeds(problem, params, clock, seeds, jobs, goals)]
            method = Evolution(problem, params, clock, goals)
        stopped = _evolve(method, seeds, fronts, on_generation)
        plans = method.front(problem)
    inspected = np.array(method.inspected).reshape(-1, len(goals.names) if goals else 2)
    sample = inspected[:: len(inspected) // _MOST_INSPECTED + 1]
    return SearchOutcome(
        plans,
        fronts,
        sample,
        method.evaluations if goals else len(inspected),
        stopped,
        clock.elapsed,
    )


def _proxy_seeds(
    problem: Problem,
    params: SearchParams,
    clock: Clock,
    seeds: Sequence[Ints],
    jobs: int,
    goals: Goals,
) -> Iterator[Ints]:
    """Yield seed plans for ``goals``, from searching the proxy problems of ``general.proxies``."""
    quick = replace(params, population=None, generations=params.generations if goals.linear else 1)
    for proxy in proxy_problems(problem, goals) if params.local_search else ():
        time = clock.portion(0.8 if goals.linear else 0.15)
        yield from (plan.sites for plan in search(proxy, quick, time, seeds=seeds, jobs=jobs).plans)


def _evolve(
    method: Method,
    seeds: Sequence[Ints],
    fronts: list[Floats],
    on_generation: Callable[[int, int | None, int], None] | None,
) -> str:
    """Run the generations, append the front after each to ``fronts``, and say why they stopped."""
    clock = method.clock
    most = method.generations if method.params.generations is None else method.params.generations
    population = _select(method, method.start(seeds))
    for generation in count():
        fronts.append(method.points())
        if on_generation:
            on_generation(generation, most, len(fronts[-1]))
        if most is not None and generation >= most:
            return "generations"
        if population is None or method.out_of_time():
            break
        if method.stagnant(fronts):
            return "stagnation"
        population = _select(method, population + method.offspring(population))
    return clock.reason


def _select(method: Method, candidates: list[Individual]) -> list[Individual] | None:
    """Select the next population, or return None if NSGA-II's sort would overrun the time."""
    if (
        method.time_to_score(_SCORES_IN_A_SORT * len(candidates) * (len(candidates) > _FEW))
        >= method.clock.left
    ):
        return None
    return select(candidates, method.size)
