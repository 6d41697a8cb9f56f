"""The solver for models in which clinics have limits, so that who goes where is a decision.

Bounds come from a relaxation in which zones may be split and only near sites are modelled. Plans
come from fixing the relaxation's sites and assigning whole zones to them. The relaxation is
tightened where its solution is not a true plan, until the gap closes or the time is up.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaplan.exact.incumbent import Incumbent, same
from gaplan.exact.milp.adapter import Outcome, Solver, solve
from gaplan.exact.milp.allocation import Allocation, NearSites, Pairs
from gaplan.exact.milp.lazy import to_nearest
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.siting import chosen, open_sites, usable_travel
from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE
from gaplan.support.arrays import Bools, Floats, Ints, mask

_MOST_WIDENINGS = 10
_BORDER_ZONES = 20  # between two clinics, free to move when whole zones are assigned


class AssignedModel(ABC):
    """A location model in which each zone is assigned whole to a site. No zone may be empty."""

    problem: Problem
    p: int | None = None
    nearest: bool = False
    costs: Floats
    """The objective's cost for each site and zone, which shows the zones that are cheap to move."""

    @abstractmethod
    def formulate(self, milp: Milp, sites: Ints, allocation: Allocation) -> None:
        """Add the model's objective and its own constraints to a MILP of sites and allocation."""

    @abstractmethod
    def score(self, sites: Ints, assigned: Ints | None) -> Incumbent:
        """Return a plan at its best staffing, if feasible. ``assigned=None`` means the nearest."""


def solve_assigned(
    model: AssignedModel, solver: Solver, best: Incumbent, like: Sequence[Ints] = ()
) -> Incumbent:
    """Solve a model from the incumbent ``best``. The plans ``like`` say which pairs to model."""
    if best.within(solver.gap) or solver.clock.expired:
        return best
    near = NearSites(usable_travel(model.problem))
    if not near.usable.all():
        return best.bounded(math.inf)
    for sites in like:
        near.widen(near.needed_for(sites) + 1)
    if like and not model.nearest:
        near.widen((near.times <= model.problem.travel.ranked(like[0], 2)[1].travel).sum(axis=0))
    if solver.plain:
        near.widen_fully()
    elif like and not model.nearest and not best.within(solver.gap):
        _tighten_for(model, near, like[0], solver.portion(0.2))
    whole, tried = solver.plain or model.nearest, set()
    rejected: list[tuple[Ints, Ints]] = []
    while not best.within(solver.gap) and not solver.clock.expired:
        cutoff = math.inf if solver.plain else best.cutoff(solver.gap)
        # The relaxation gets only part of the gap, which leaves the rest for making zones whole.
        turn = solver if whole else replace(solver.portion(0.85), gap=solver.gap / 2)
        outcome, is_open, allocation = _solve(
            model, near, turn, whole=whole, cutoff=cutoff, to_beat=best.value, rejected=rejected
        )
        if outcome.values is None:
            best = best.bounded(outcome.bound)
            if whole or outcome.finished:
                break
            whole = True
            continue
        sites, went_beyond = chosen(outcome.values, is_open), allocation.went_beyond(outcome.values)
        assigned = np.where(went_beyond, NO_SITE, allocation.shares(outcome.values).argmax(axis=0))
        found = model.score(sites, assigned)
        best, bound = best.better(found), outcome.bound
        if same(found.value, outcome.objective):
            bound += max(0.0, found.value - outcome.objective)
        best = best.bounded(bound)
        fresh = sites.tobytes() not in tried
        if fresh and not (model.nearest or solver.plain or best.within(solver.gap)):
            tried.add(sites.tobytes())
            best = best.better(assign_zones(model, sites, solver.portion(0.5)))
        if _widen(model, near, sites, went_beyond, whole=whole):
            if not whole and not best.within(solver.gap):
                _tighten_for(model, near, sites, solver.portion(0.3))
        elif not whole:
            whole = True
        elif outcome.finished and not same(found.value, outcome.objective):
            rejected.append((sites, assigned))  # which only the solver's tolerances let through
        else:
            break
    return best


def _widen(
    model: AssignedModel, near: NearSites, sites: Ints, went_beyond: Bools, *, whole: bool
) -> bool:
    """Model more sites for the zones sent beyond their near sites, and say whether any grew."""
    if not whole:  # split zones lose nothing by going further where every site costs the same
        following, last = (
            model.costs[near.site_at(near.zones, at), near.zones]
            for at in (near.depth, near.usable)
        )
        went_beyond = went_beyond & (
            (following < last) | (near.usable < model.problem.allowed.sum())
        )
    if not went_beyond.any():
        return False
    wider = np.where(went_beyond, np.maximum(near.needed_for(sites) + 1, near.depth + 2), 0)
    # When one zone can no longer go beyond, the next cheapest does. So make that dearer for all.
    each = np.where(
        np.isfinite(near.times), model.costs / model.problem.demand.travel_weight, np.inf
    )
    paid = each[sites].min(axis=0)
    extra = (each[near.site_at(near.zones, near.depth), near.zones] - paid)[went_beyond]
    cheap = (each <= paid + 1.5 * max(0.0, float(np.median(extra))) + 1e-12).sum(axis=0)
    return near.widen(np.maximum(wider, cheap))


def _tighten_for(model: AssignedModel, near: NearSites, sites: Ints, solver: Solver) -> None:
    """Model more near sites while that raises the LP bound with ``sites`` fixed open."""
    last, solver = -math.inf, replace(solver, gap=0.0)
    for _turn in range(_MOST_WIDENINGS):
        outcome, _, allocation = _solve(model, near, solver, whole=False, fixed=sites)
        if outcome.values is None or 0 < outcome.objective - last < 2e-4 * abs(outcome.objective):
            return
        last = outcome.objective
        if not _widen(model, near, sites, allocation.went_beyond(outcome.values), whole=False):
            return


def assign_zones(model: AssignedModel, sites: Ints, solver: Solver) -> Incumbent:
    """Assign whole zones to these open sites heuristically. The result may have no plan."""
    if solver.clock.expired:
        return Incumbent()
    problem = model.problem
    is_open = mask(sites, problem.n_sites)
    near = NearSites(np.where(is_open[:, None], usable_travel(problem), np.inf))
    if not near.usable.all():
        return Incumbent()
    near.widen_fully()
    if model.nearest:  # only ties are left to decide
        return _whole_zones(model, near, sites, solver)
    solver = replace(solver, gap=max(solver.gap / 4, 1e-5))
    outcome, _, allocation = _solve(model, near, solver, whole=False, fixed=sites)
    if outcome.values is None:
        return Incumbent()
    shares = allocation.shares(outcome.values)
    home = shares.argmax(axis=0)
    found = model.score(sites, home)
    if found.bounded(outcome.objective).within(solver.gap):
        return found
    # First move only the split zones and those on a border; failing that, any zone.
    extra = (model.costs - model.costs[home, near.zones]) / problem.demand.travel_weight
    may_go = shares > 1e-6
    for site in sites:
        zones = np.flatnonzero(home == site)
        cheapest = np.argsort(extra[np.ix_(sites, zones)], axis=1, kind="stable")[:, :_BORDER_ZONES]
        may_go[sites[:, None], zones[cheapest]] = True
    border = NearSites(np.where(may_go, near.times, np.inf))
    border.widen_fully()
    for choices in (border, near):
        turn = solver.portion(0.5, 5 if choices is border else 20)
        if (whole := _whole_zones(model, choices, sites, turn)).sites is not None:
            return found.better(whole)
    return found


def _whole_zones(model: AssignedModel, near: NearSites, sites: Ints, solver: Solver) -> Incumbent:
    """Solve for whole zones at fixed sites, cutting off answers that fail the exact check."""
    rejected: list[tuple[Ints, Ints]] = []
    while True:
        outcome, _, allocation = _solve(
            model, near, solver, whole=True, fixed=sites, rejected=rejected
        )
        if outcome.values is None:
            return Incumbent()
        assigned = allocation.shares(outcome.values).argmax(axis=0)
        if (found := model.score(sites, assigned)).sites is not None:
            return found
        rejected.append((sites, assigned))


def _solve(
    model: AssignedModel,
    near: NearSites,
    solver: Solver,
    *,
    whole: bool,
    cutoff: float = math.inf,
    to_beat: float = math.inf,
    fixed: Ints | None = None,
    rejected: Sequence[tuple[Ints, Ints]] = (),
) -> tuple[Outcome, Ints, Allocation]:
    milp = Milp()
    sites = open_sites(milp, model.problem, model.p)
    if fixed is not None:
        milp.low[sites] = milp.high[sites] = mask(fixed, len(sites))
    allocation = (
        to_nearest(milp, near, sites, solver, "any")
        if model.nearest
        else Pairs(milp, near, sites, whole=whole)
    )
    model.formulate(milp, sites, allocation)
    for plan in rejected:
        allocation.exclude(*plan)
    heuristics = solver.plain or (whole and not model.nearest)
    milp.to_beat = to_beat
    return solve(milp, solver, cutoff, heuristics=heuristics), sites, allocation
