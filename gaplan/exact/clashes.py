"""Finding which limit to relax, where only a solver can tell that a problem is infeasible."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.siting import chosen, open_sites, solve_within_quotas
from gaplan.model.feasibility import relaxations
from gaplan.model.problem import Problem
from gaplan.support import words

Attempt = Callable[[Problem, Solver], Incumbent]
"""A function that looks for any feasible plan of a problem."""

_CHECK_S = 5


def remedy(ways: Sequence[tuple[str, Callable[[Solver], Incumbent]]], solver: Solver) -> str:
    """Say which limits it helps to relax, given for each a search for a plan without it.

    The searches share the time. Each first gets a brief turn, so a hard one cannot starve the rest.
    """
    answers = dict.fromkeys((name for name, _ in ways), Incumbent())
    for most_s in (_CHECK_S / 5, _CHECK_S):
        left = [
            way for way in ways if answers[way[0]].sites is None and not answers[way[0]].impossible
        ]
        for at, (name, attempt) in enumerate(left):
            if not solver.clock.expired:
                turn = solver.portion(min(1, 2 / (len(left) - at)), most_s)
                answers[name] = attempt(replace(turn, gap=1.0, plain=False))
    helps = [name for name, found in answers.items() if found.sites is not None]
    unsure = [n for n, found in answers.items() if found.sites is None and not found.impossible]
    if helps:
        which = "any one of these" if len(helps) > 1 else "this"
        return f"Relaxing {which} makes a plan possible: {'; '.join(helps)}."
    if unsure:
        return (
            f"There was no time to tell which of these it would help to relax: {'; '.join(unsure)}."
        )
    among = f" among {'; '.join(answers)}" if len(answers) > 1 else ""
    return f"Lifting any one limit is not enough; relax several{among}, or add sites."


def lifting(problem: Problem, attempt: Attempt) -> list[tuple[str, Callable[[Solver], Incumbent]]]:
    """Pair each limit in force with a search for a plan without it, as :func:`remedy` takes."""
    return [(name, partial(attempt, lifted)) for name, lifted in relaxations(problem)]


def siting_clash(problem: Problem, p: int | None, solver: Solver) -> str | None:
    """Explain why no allowed choice of sites reaches every zone, or return None if one may."""
    if not _any_sites(p, problem, solver.portion(0.3, _CHECK_S)).impossible:
        return None
    ways = [("p", partial(_any_sites, None, problem))] * (p is not None)
    helps = remedy([*ways, *lifting(problem, partial(_any_sites, p))], solver)
    limit = problem.rules.max_travel
    reach = "a route to a clinic" if limit is None else f"a clinic within {limit:g} {problem.unit}"
    sites = "allowed choice of sites" if p is None else f"choice of {words.count(p, 'site')}"
    other = (
        ""
        if problem.travel.complete()
        else " Setting travel.unreachable allows zones with no route."
    )
    limits = " within the limits on change" if problem.rules.limits_change else ""
    return f"No {sites} gives every zone {reach}{limits}. {helps}{other}"


def _any_sites(p: int | None, problem: Problem, solver: Solver) -> Incumbent:
    milp = Milp()
    sites = open_sites(milp, problem, p)
    outcome = solve_within_quotas(milp, sites, problem, solver)
    if outcome.values is None:
        return Incumbent(bound=outcome.bound)
    return Incumbent(chosen(outcome.values, sites), 0.0)
