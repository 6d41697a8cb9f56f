"""Home-care offices and the staff sent from each: Willoughby's equations 1 to 11."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.programme import ONE, Milp, total
from gaplan.exact.milp.siting import chosen, open_sites, solve_within_quotas
from gaplan.exact.penalty import reconciled
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints


@dataclass(frozen=True, eq=False)
class Team:
    """One type of home-care staff, with its daily demand by zone, its limits and its fares."""

    name: str
    demand: Ints
    available: int | None
    min_per_site: int
    base_fare: float
    base_km: float
    per_km: float

    def fares(self, km: Floats) -> Floats:
        """Return each trip's fare: the base fare if short, else the rate on the whole distance."""
        reachable = np.isfinite(km)
        rate = self.per_km * np.where(reachable, km, 0)
        fare = np.where(km <= self.base_km + EPSILON, self.base_fare, rate)
        return np.where(reachable, fare, np.inf)


@dataclass(frozen=True, eq=False)
class Offices:
    """A home-care plan and its yearly costs. ``sent`` is daily staff by type, site and zone.

    ``leases`` includes a year's share of any one-off costs.
    """

    found: Incumbent
    sent: Ints | None = None
    fares: float = math.nan
    leases: float = math.nan


def best_offices(
    problem: Problem, teams: list[Team], leases: Floats, days: float, p: int, solver: Solver
) -> Offices:
    """Find the p offices, and the staff sent from each, with the least yearly fares and leases."""
    capped = _solve(
        problem.with_capped_penalty,
        teams,
        leases,
        days,
        p,
        solver.portion(1 if problem.with_capped_penalty is problem else 0.6),
    )
    if capped.sent is None or (paid := _paid(problem, teams, days, capped.sent)) == capped.fares:
        return capped
    true = replace(capped, found=replace(capped.found, value=paid + capped.leases), fares=paid)
    full = _solve(problem, teams, leases, days, p, solver)
    found = reconciled(capped.found, true.found, full.found, problem, solver)
    return replace(true if found.sites is true.found.sites else full, found=found)


def _paid(problem: Problem, teams: list[Team], days: float, sent: Ints) -> float:
    km = problem.travel.matrix()
    return days * sum(
        float(layer[layer > 0] @ team.fares(km[layer > 0]))
        for layer, team in zip(sent, teams, strict=True)
    )


def _solve(
    problem: Problem, teams: list[Team], leases: Floats, days: float, p: int, solver: Solver
) -> Offices:
    if solver.clock.expired:
        return Offices(Incumbent())
    milp, km = Milp(), problem.travel.matrix()
    is_open = open_sites(milp, problem, p, reach=False)  # (8)
    changing = problem.site_cost - problem.running_cost  # a year's share of the one-off costs
    milp.objective = total(is_open, leases + changing) + total(ONE, problem.fixed_cost)
    sites, trips = np.arange(problem.n_sites), []
    for team in teams:
        fares = team.fares(np.where(km <= problem.reach, km, np.inf))
        # Staff beyond the demand only make up an office's minimum, and go where it is cheapest.
        useful = (team.demand > 0) | (np.arange(len(team.demand)) == fares.argmin(axis=1)[:, None])
        site, zone = np.nonzero(np.isfinite(fares) & useful)
        most = np.maximum(team.demand[zone], team.min_per_site)
        staff = milp.variables(len(site), 0, most, whole=True)
        milp.objective += total(staff, days * fares[site, zone])  # (1)
        milp.grouped(len(team.demand), [(zone, staff, 1)], ">=", team.demand)  # (2), (3)
        milp.grouped(
            len(sites), [(site, staff, 1), (sites, is_open, -team.min_per_site)], ">=", 0
        )  # (4), (5)
        milp.each([(staff, 1), (is_open[site], -most)], "<=", 0)  # their upper halves, pair by pair
        if team.available is not None:
            milp.require(total(staff), "<=", team.available)  # (6), (7)
        trips.append((site, zone, staff))
    outcome = solve_within_quotas(milp, is_open, problem, solver)
    if outcome.values is None:
        return Offices(Incumbent(bound=outcome.bound))
    sent = np.zeros((len(teams), *km.shape), dtype=np.intp)
    for layer, (site, zone, staff) in zip(sent, trips, strict=True):
        layer[site, zone] = outcome.values[staff].round()
    opened = chosen(outcome.values, is_open)
    paid = _paid(problem, teams, days, sent)
    premises = float(leases[opened].sum()) + problem.one_off(opened) / problem.rules.years
    value = paid + premises
    found = Incumbent(opened, value).bounded(outcome.bound)
    if outcome.finished and not found.within(solver.gap):
        solver.setbacks["precision"] = (
            "The fares differ so widely that the solver's tolerance leaves a gap."
        )
    return Offices(found, sent, paid, premises)
