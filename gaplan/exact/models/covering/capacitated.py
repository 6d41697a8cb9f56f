"""Set cover and maximal cover with capacities: a covered zone goes whole to a site with room.

Both start from a relaxation in which zones may be split. Zones with the same sites in reach are
then alike, so it is small. The problems have no staffing and no empty zones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver, solve
from gaplan.exact.milp.assigned import assign_zones
from gaplan.exact.milp.lazy import Layer, minimise
from gaplan.exact.milp.programme import Milp, total
from gaplan.exact.milp.siting import chosen, distinct, open_sites, usable_travel
from gaplan.exact.models.covering.model import Covering, tie_break
from gaplan.exact.models.median.capacitated import Capacitated, least_travel_with_room
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE
from gaplan.support.arrays import EPSILON, Bools, Floats, Ints, mask, sums


@dataclass(frozen=True)
class Room:
    """The sites' capacities, and the ``load`` that each zone takes of its site's ``capacity``."""

    capacity: Floats
    load: Floats

    def serve(
        self,
        milp: Milp,
        sites: Ints,
        covers: Bools,
        load: Floats,
        *,
        whole: bool,
        everyone: bool = False,
    ) -> tuple[Ints, Ints, Ints]:
        """Add capacity rows and a share for each covering pair. Return shares, sites and zones."""
        site, zone = covers.nonzero()
        goes, rows = milp.variables(len(site), whole=whole), np.arange(len(sites))
        room = np.minimum(self.capacity, load.sum())
        milp.grouped(len(load), [(zone, goes, 1)], "==" if everyone else "<=", 1)
        milp.grouped(len(sites), [(site, goes, load[zone]), (rows, sites, -room)], "<=", 0)
        milp.each([(goes, 1), (sites[site], -1)], "<=", 0)
        return goes, site, zone

    def covers(self, problem: Problem, radius: float) -> Bools:
        fits = self.load <= self.capacity[:, None] * (1 + EPSILON)
        return np.asarray((usable_travel(problem) <= radius + EPSILON) & fits)


def fewest_with_room(problem: Problem, radius: float, room: Room, solver: Solver) -> Covering:
    """Solve set cover with capacities. ``problem`` has the radius as its limit on travel."""
    milp, (sets, group) = Milp(), distinct(room.covers(problem, radius))
    is_open = open_sites(milp, problem)
    room.serve(milp, is_open, sets.T, sums(group, room.load, len(sets)), whole=False, everyone=True)
    milp.objective = total(is_open)
    outcome = solve(milp, solver.portion(0.4))
    if outcome.bound == math.inf:
        return Covering(Incumbent(bound=math.inf), Incumbent())
    bound, plan = math.ceil(max(outcome.bound, 1.0) - 1e-6), Incumbent()
    first = bound if outcome.values is None else len(sites := chosen(outcome.values, is_open))
    if outcome.values is not None:
        plan = assign_zones(
            Capacitated(problem, first, room.capacity, room.load), sites, solver.portion(0.3)
        )
    for p in range(first, problem.sizes.stop):  # whole zones may need more sites than split ones
        travel = least_travel_with_room(
            problem, p, room.capacity, room.load, tie_break(solver).portion(0.5), plan
        )
        if travel.sites is not None:
            return Covering(replace(travel, value=p, bound=min(bound, p)), travel)
        bound += travel.impossible and bound == p
        if solver.clock.expired:
            break
    return Covering(
        Incumbent(bound=math.inf if bound >= problem.sizes.stop else bound), Incumbent()
    )


def most_covered_with_room(
    problem: Problem, p: int, radius: float, room: Room, solver: Solver
) -> Incumbent:
    """Solve maximal cover with capacities, valued at minus the people who are given a site."""
    covers, best = room.covers(problem, radius), Incumbent(bound=-problem.population)
    if not solver.plain:
        sites, bound = _split(problem, p, covers, room, solver.portion(0.5))
        best = best.bounded(bound)
        if sites is not None:
            best = best.better(_fill(problem, sites, covers, room, None, solver.portion(0.3)))
    if not best.within(solver.gap):
        best = _whole(problem, p, covers, room, solver.portion(0.8), best)
    if best.sites is None:
        return best
    nearer = _fill(problem, best.sites, covers, room, -best.value, solver.portion(1, 10))
    return (
        replace(nearer, bound=min(best.bound, nearer.value)) if nearer.value <= best.value else best
    )


def _split(
    problem: Problem, p: int, covers: Bools, room: Room, solver: Solver
) -> tuple[Ints | None, float]:
    """Solve maximal cover with zones split between sites, and return its sites and bound."""
    milp, (sets, group) = Milp(), distinct(covers)
    if not np.array_equal(room.load, problem.people):  # then zones with the same sites differ
        sets, group = covers.T, np.arange(len(room.load))
    is_open = open_sites(milp, problem, p)
    goes, _, zone = room.serve(
        milp, is_open, sets.T, sums(group, room.load, len(sets)), whole=False
    )
    milp.objective = total(goes, -sums(group, problem.people, len(sets))[zone])
    outcome = solve(milp, solver)
    bound, people = outcome.bound, problem.people
    if (
        math.isfinite(bound) and (people == people.round()).all()
    ):  # only whole steps of people exist
        step = math.gcd(*map(int, people.tolist()))
        bound = step * math.ceil(bound / step * (1 + 1e-7) - 1e-3)
    return None if outcome.values is None else chosen(outcome.values, is_open), bound


def _whole(
    problem: Problem, p: int, covers: Bools, room: Room, solver: Solver, best: Incumbent
) -> Incumbent:
    site, zone = covers.nonzero()

    def build(milp: Milp) -> list[Layer]:
        is_open = open_sites(milp, problem, p)
        goes, _, _ = room.serve(milp, is_open, covers, room.load, whole=True)
        milp.objective = total(goes, -problem.people[zone])
        return [Layer(is_open), Layer(goes)]

    def score(sites: Ints, taken: Ints) -> Incumbent:
        return _valued(problem, sites, site[taken], zone[taken], room)

    return minimise(build, score, best, solver, heuristics=True)


def _fill(
    problem: Problem, sites: Ints, covers: Bools, room: Room, at_least: float | None, solver: Solver
) -> Incumbent:
    """Assign zones to these sites, to cover most people or ``at_least`` with least travel."""
    milp, is_open = Milp(), mask(sites, problem.n_sites)
    fixed = milp.variables(problem.n_sites, is_open, is_open, whole=True)
    goes, site, zone = room.serve(milp, fixed, covers & is_open[:, None], room.load, whole=True)
    people = problem.people[zone]
    milp.objective = total(goes, -people)
    if at_least is not None:
        milp.require(total(goes, people), ">=", at_least * (1 - 1e-12))
        milp.objective = total(goes, people * problem.with_capped_penalty.travel.of(site, zone))
    outcome = solve(milp, solver if at_least is None else replace(solver, gap=1e-3))
    if outcome.values is None:
        return Incumbent()
    taken = outcome.values[goes] > 0.5
    return _valued(problem, sites, site[taken], zone[taken], room)


def _valued(problem: Problem, sites: Ints, site: Ints, zone: Ints, room: Room) -> Incumbent:
    full = sums(site, room.load[zone], problem.n_sites) > room.capacity * (1 + EPSILON)
    if full.any() or not evaluate(problem, sites).feasible:
        return Incumbent()
    assigned = np.full(len(problem.people), NO_SITE)
    assigned[zone] = site
    return Incumbent(sites, -float(problem.people[zone].sum()), assigned=assigned)
