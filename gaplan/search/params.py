"""The parameters and the outcome of a search for the Pareto front."""

from __future__ import annotations

from dataclasses import dataclass

from gaplan.model.evaluation.plan import Plan
from gaplan.support.arrays import Floats


@dataclass(frozen=True)
class SearchParams:
    """A scenario's ``[search]`` settings. A size of None takes the method's own default."""

    method: str = "memetic"
    seed: int = 0
    crossover: float = 0.6
    mutation: float = 0.3
    population: int | None = None
    generations: int | None = None
    local_search: bool = True


@dataclass(frozen=True)
class SearchOutcome:
    """The front that a search found, and how it got there.

    ``fronts`` holds the archive after each generation and ``inspected`` a sample of the feasible
    plans that were scored, both as rows of objectives.
    """

    plans: list[Plan]
    fronts: list[Floats]
    inspected: Floats
    evaluations: int
    stopped: str
    seconds: float
