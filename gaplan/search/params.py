"""What a search takes and what it returns."""

from __future__ import annotations

from dataclasses import dataclass

from gaplan.model.evaluation.plan import Plan
from gaplan.support.arrays import Floats


@dataclass(frozen=True)
class SearchParams:
    """The ``[search]`` table. A blank size takes the method's own default."""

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
