"""Proxy problems, through which the fast search for travel seeds that for other objectives.

An objective that sums a charge for each zone and its clinic is the mean travel of a problem whose
travel matrix holds those charges (``model.objectives.charges``).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from gaplan.model.objectives.charges import charged
from gaplan.model.objectives.goals import Goals
from gaplan.model.problem import Problem
from gaplan.model.travel import DenseTravel

_MOST_PAIRS = 50_000_000  # for which a matrix of charges is made
_TIE_BREAK = 1e-4


def proxy_problems(problem: Problem, goals: Goals) -> Iterator[Problem]:
    """Yield a problem for each objective, if any, whose mean travel equals or approximates it."""
    problem = problem.populated
    whole = goals.linear is not None
    for objective in goals.objectives:
        guide: Callable[..., np.ndarray] | None = objective.charges or objective.guide
        if objective.name == "mean_travel" and not objective.own:
            found = problem
        elif (
            guide
            and isinstance(problem.travel, DenseTravel)
            and problem.travel.matrix().size <= _MOST_PAIRS
        ):
            found = charged(problem, guide, _TIE_BREAK)
        else:
            continue
        # As seeds, plans need not be staffed, which under these rules takes most of the time.
        yield found if whole or not found.staffing.follows_patients else found.unstaffed()
