"""Which limit to relax, where only a solver can tell that the limits clash."""

from __future__ import annotations

import math

from gaplan.exact.milp.adapter import Solver, solve
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.siting import open_sites
from gaplan.model.feasibility import relaxations
from gaplan.model.problem import Problem
from gaplan.support import words
from gaplan.support.clock import Clock


def quick(solver: Solver) -> Solver:
    """For a check whose only purpose is a better message."""
    return Solver(Clock(5), solver.name)


def siting_clash(problem: Problem, p: int | None, solver: Solver, *, by_radius: bool) -> str | None:
    """Why no choice of sites can reach everyone, if that is the trouble.

    ``by_radius`` says that a model's radius, and not ``model.max_travel``, limits travel.
    """

    def possible(problem: Problem, p: int | None) -> bool:
        milp = Milp()
        open_sites(milp, problem, p)
        return solve(milp, quick(solver)).bound < math.inf

    if possible(problem, p):
        return None
    helps = ["p"] * (p is not None and possible(problem, None))
    helps += [name for name, lifted in relaxations(problem) if possible(lifted, p)]
    if by_radius:
        helps = [name.replace("model.max_travel", "the radius") for name in helps]
    limit = problem.rules.max_travel
    reach = "a route to a clinic" if limit is None else f"a clinic within {limit:g} {problem.unit}"
    sites = "allowed choice of sites" if p is None else f"choice of {words.count(p, 'site')}"
    other = (
        ""
        if problem.travel.complete()
        else " Setting travel.unreachable allows zones with no route."
    )
    limits = " within the limits on change" if problem.rules.limits_change else ""
    return f"No {sites} gives every zone {reach}{limits}. {remedy(helps)}{other}"


def remedy(helps: list[str]) -> str:
    if not helps:
        return "Lifting any one limit is not enough; relax several, or add sites."
    return (
        f"Relaxing {'any one of these' if len(helps) > 1 else 'this'} makes a plan possible: "
        f"{'; '.join(helps)}."
    )
