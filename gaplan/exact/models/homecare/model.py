"""Home-care offices and the staff sent from each: Willoughby's equations 1 to 11."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver, solve
from gaplan.exact.milp.programme import ONE, Milp, total
from gaplan.exact.milp.siting import chosen, open_sites
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Floats, Ints


@dataclass(frozen=True, eq=False)
class Team:
    """One type of staff. ``fares`` is site by zone, with ``inf`` for a trip that is not allowed."""

    name: str
    demand: Ints
    available: int | None
    min_per_site: int
    fares: Floats


@dataclass(frozen=True, eq=False)
class Offices:
    """``sent`` is the staff sent each day, by type, site and zone.

    ``leases`` includes a year's share of any one-off costs.
    """

    found: Incumbent
    sent: Ints | None = None
    fares: float = math.nan
    leases: float = math.nan


def fares(km: Floats, base_fare: float, base_km: float, per_km: float) -> Floats:
    """The base fare for a short trip; beyond it, the rate for the whole distance."""
    reachable = np.isfinite(km)
    rate = per_km * np.where(reachable, km, 0)
    return np.where(reachable, np.where(km <= base_km + EPSILON, base_fare, rate), np.inf)


def best_offices(
    problem: Problem, teams: list[Team], leases: Floats, days: float, p: int, solver: Solver
) -> Offices:
    """The least yearly fares and leases with p offices. Who can be reached is in the fares."""
    milp = Milp()
    is_open = open_sites(milp, problem, p, reach=False)  # (8)
    changing = problem.site_cost - problem.running_cost  # a year's share of the one-off costs
    milp.objective = total(is_open, leases + changing) + total(ONE, problem.fixed_cost)
    sites, trips = np.arange(problem.n_sites), []
    for team in teams:
        # Staff beyond the demand only make up an office's minimum, and go where it is cheapest.
        useful = (team.demand > 0) | (
            np.arange(len(team.demand)) == team.fares.argmin(axis=1)[:, None]
        )
        site, zone = np.nonzero(np.isfinite(team.fares) & useful)
        most = np.maximum(team.demand[zone], team.min_per_site)
        staff = milp.variables(len(site), 0, most, whole=True)
        milp.objective += total(staff, days * team.fares[site, zone])  # (1)
        milp.grouped(len(team.demand), [(zone, staff, 1)], ">=", team.demand)  # (2), (3)
        milp.grouped(
            len(sites), [(site, staff, 1), (sites, is_open, -team.min_per_site)], ">=", 0
        )  # (4), (5)
        milp.each([(staff, 1), (is_open[site], -most)], "<=", 0)  # their upper halves, pair by pair
        if team.available is not None:
            milp.require(total(staff), "<=", team.available)  # (6), (7)
        trips.append((site, zone, staff))
    outcome = solve(milp, solver)
    if outcome.values is None:
        return Offices(Incumbent(bound=outcome.bound))
    sent = np.zeros((len(teams), *teams[0].fares.shape), dtype=np.intp)
    for layer, (site, zone, staff) in zip(sent, trips, strict=True):
        layer[site, zone] = outcome.values[staff].round()
    opened = chosen(outcome.values, is_open)
    paid = days * sum(
        float(layer[layer > 0] @ team.fares[layer > 0])
        for layer, team in zip(sent, teams, strict=True)
    )
    premises = float(leases[opened].sum()) + problem.one_off(opened) / problem.rules.years
    value = paid + premises
    found = Incumbent(opened, value).bounded(outcome.bound + max(0.0, value - outcome.objective))
    return Offices(found, sent, paid, premises)
