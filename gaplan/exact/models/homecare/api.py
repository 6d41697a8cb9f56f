"""Home-care offices, with the five tables of Willoughby's study."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InfeasibleError, InputError
from gaplan.exact.call import ModelCall, model_call
from gaplan.exact.incumbent import Incumbent, verdict
from gaplan.exact.models.homecare.model import Offices, Team, best_offices
from gaplan.inputs.loader import Changes, Source
from gaplan.model.feasibility import check_limits
from gaplan.model.problem import Problem
from gaplan.results.kinds import Solution
from gaplan.results.region import Region
from gaplan.results.tables import site_columns
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats, ceil, mask

Cases = dict[int, Offices]


def homecare(
    scenario: Source,
    p: int | None = None,
    *,
    settings: Changes = None,
    time_limit: float | None = None,
) -> Solution:
    """The offices, and the staff sent from each, with the least yearly fares and leases.

    Without p, every number of offices is solved and the best is the solution. The tables also
    cover the greenfield case, with no leases, and the closure of ``homecare.close``, which by
    default is today's offices.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        p: The number of offices.
        settings: Dotted keys to change, with their values, as ``--set`` does.
        time_limit: Seconds for solving. At the limit the best result so far is returned.

    Returns:
        The plan, with its status, objective, bound and gap.
    """
    with model_call("homecare", scenario, settings, time_limit, {"exact.p": p}) as call:
        if call.scenario.settings.travel.modes:
            call.warn("homecare passes over travel.modes, since it is the staff who travel.")
            call.scenario = call.scenario.without_modes()
        call.honours(staffs=True)
        problem, p = call.scenario.problem.unstaffed(), call.scenario.settings.exact.p
        teams = _read_teams(call, problem)
        # Here a zone counts by the staff that it needs, and not by its people.
        problem = problem.with_demand(np.sum([team.demand for team in teams], axis=0, dtype=float))
        if not problem.population:
            raise InputError(
                "No zone needs any staff. Check the columns that homecare.staff names as demand."
            )
        check_limits(problem, p)
        if clash := _clash(teams, p or max(1, int(problem.required.sum()))):
            raise InfeasibleError(clash)
        if "lease" not in call.scenario.contents.sites.frame:
            call.warn("The sites have no lease column, so every lease was taken as 0.")
        leases, closed = call.scenario.site_values("lease", 0.0), _closed(call, problem)
        cases = {"leases": _every_count(call, problem, teams, leases, p, 0.5)}
        best = min(cases["leases"].values(), key=lambda offices: offices.found.value)
        found = replace(
            best.found, bound=min(offices.found.bound for offices in cases["leases"].values())
        )
        call.sites_of(
            found,
            problem.populated,
            lambda: (
                "The staff available cannot meet both the zones' demand and each office's "
                "minimum. Raise available, or lower min_per_site."
            ),
            p,
        )
        cases["greenfield"] = _every_count(call, _greenfield(problem), teams, 0 * leases, p, 0.5)
        if closed.any():
            sites = replace(
                problem.sites,
                forbidden=problem.sites.forbidden | closed,
                required=problem.sites.required & ~closed,
            )
            cases["closure"] = _every_count(
                call, replace(problem, sites=sites), teams, leases, p, 1
            )
        region = Region.of(call.scenario)
        tables = {
            **_case_tables(region, teams, cases),
            **_plan_tables(region, problem, teams, best),
        }
        details = {
            "p": len(tables["clinics"]),
            "fares": best.fares,
            "leases": best.leases,
            "closed": problem.site_ids(np.flatnonzero(closed)),
        }
        trips = tables["assignments"]
        details |= {
            "total_travel": trips["staff"] @ trips["travel"],
            "mean_travel": np.average(trips["travel"], weights=trips["staff"]),
            "max_travel": trips["travel"].max(),
        }
        return call.solution(problem, found, details | {"q75": None, "q95": None}, tables)


def _greenfield(problem: Problem) -> Problem:
    """Return the problem as if no office existed today, with no limit or cost on change."""
    one_off = ("open_cost", "close_cost")
    counts = ("max_changes", "max_closed", "max_displaced")
    return problem.without(*one_off, *counts).without_columns(*one_off)


def _read_teams(call: ModelCall, problem: Problem) -> list[Team]:
    staff, table = call.scenario.settings.homecare.staff, call.scenario.contents.zones.table
    if not staff:
        raise InputError(
            "homecare needs a [[homecare.staff]] table for each type of staff, with name, demand "
            "and per_km."
        )
    if problem.unit != "km":
        raise InputError(
            f"The fares are per kilometre, but the travel is in {problem.unit}. Give a matrix of "
            "distances, with travel.unit set to m, km or mi."
        )
    if len({kind.name for kind in staff}) < len(staff):
        raise InputError("Two [[homecare.staff]] tables have the same name. Give each its own.")
    teams = []
    for kind in staff:
        column = table.named(kind.demand, "homecare.staff.demand")
        demand = table.numbers([column])[0][0]
        table.refuse_rows(
            column,
            ~((demand >= 0) & (demand < 1e9)),
            "is not a number of staff per day. Give 0 or more.",
        )
        if (ceil(demand) - demand > 1e-9).any():
            call.warn(f"Whole staff are sent, so each zone's {kind.demand} was rounded up.")
        rates = kind.base_fare, kind.base_km, kind.per_km
        teams.append(Team(kind.name, ceil(demand), kind.available, kind.min_per_site, *rates))
    return teams


def _clash(teams: list[Team], p: int) -> str:
    for team in teams:
        if team.available is not None and team.demand.sum() > team.available:
            return (
                f"The zones need {team.demand.sum():,} {team.name} staff a day; "
                f"{team.available:,} are available. Raise available."
            )
        if team.available is not None and p * team.min_per_site > team.available:
            return (
                f"{words.count(p, 'office')} with {team.min_per_site} or more each need "
                f"{p * team.min_per_site:,} {team.name} staff; {team.available:,} are available. "
                "Lower p or min_per_site."
            )
    return ""


def _closed(call: ModelCall, problem: Problem) -> Bools:
    ids = call.scenario.settings.homecare.close
    if ids is None:
        return problem.sites.existing & problem.allowed
    for one in set(ids) - set(problem.sites.ids):
        raise InputError(
            f"homecare.close: there is no site '{one}'. {words.suggest(one, problem.sites.ids)}"
        )
    return mask(
        np.array([problem.sites.ids.index(one) for one in ids], dtype=np.intp), problem.n_sites
    )


def _every_count(
    call: ModelCall,
    problem: Problem,
    teams: list[Team],
    leases: Floats,
    p: int | None,
    share: float,
) -> Cases:
    most = min(int(problem.allowed.sum()), problem.max_clinics)
    counts = [p] if p else range(max(1, int(problem.required.sum())), most + 1)
    solver, days = call.solver.portion(share), call.scenario.settings.homecare.days
    cases = {}
    for at, count in enumerate(counts):
        turn = solver.portion(min(1, 2 / (len(counts) - at)))
        hopeless = _clash(teams, count) or count > most
        cases[count] = (
            Offices(Incumbent(bound=math.inf))
            if hopeless
            else best_offices(problem, teams, leases, days, count, turn)
        )
    return cases


def _case_tables(
    region: Region, teams: list[Team], cases: dict[str, Cases]
) -> dict[str, pd.DataFrame]:
    """Build Willoughby's Table 1 (``costs``), 2 and 5 (``entry``), and 3 and 4 (``staff``)."""
    costs, staff, entry = [], [], []
    for case, by_count in cases.items():
        entered: dict[int, list[int]] = {}
        for count, offices in by_count.items():
            row: dict[str, Any] = {
                "case": case,
                "offices": count,
                "fares": offices.fares,
                "leases": offices.leases,
            }
            sites = offices.found.sites
            if sites is None or offices.sent is None:
                status = "infeasible" if offices.found.impossible else "no plan"
                costs.append(
                    row
                    | {
                        "total": np.nan,
                        "status": status,
                        "gap": np.nan,
                        "reason": _clash(teams, count),
                    }
                )
                continue
            judged = verdict(offices.found)
            costs.append(
                row
                | {
                    "total": offices.found.value,
                    "status": judged["status"],
                    "gap": judged["gap"],
                    "reason": "",
                }
            )
            for team, sent in zip(teams, offices.sent, strict=True):
                columns = {"case": case, "offices": count, **site_columns(region, sites)}
                staff.append(
                    pd.DataFrame(columns | {"type": team.name, "staff": sent[sites].sum(axis=1)})
                )
            for site in sites.tolist():
                entered.setdefault(site, []).append(count)
        order = np.array(list(entered), dtype=np.intp)
        entry.append(
            pd.DataFrame(
                {
                    "case": case,
                    **site_columns(region, order),
                    "enters_at": np.array([counts[0] for counts in entered.values()], dtype=int),
                    "open_with": pd.Series(
                        [" ".join(map(str, counts)) for counts in entered.values()], dtype=str
                    ),
                }
            )
        )
    return {
        "costs": pd.DataFrame(costs),
        "entry": pd.concat(entry, ignore_index=True),
        "staff": pd.concat(staff, ignore_index=True),
    }


def _plan_tables(
    region: Region, problem: Problem, teams: list[Team], best: Offices
) -> dict[str, pd.DataFrame]:
    """Tabulate a home-care plan's offices, and its trips by zone, type of staff and office."""
    assert best.sent is not None
    assert best.found.sites is not None
    zone, team, site = np.nonzero(best.sent.transpose(2, 0, 1))
    travel = problem.travel.of(site, zone)
    trips = pd.DataFrame(
        {
            "zone": region.zones["id"].to_numpy()[zone],
            "site": region.sites["id"].to_numpy()[site],
            "travel": travel,
            "type": np.array([one.name for one in teams], dtype=object)[team],
            "staff": best.sent[team, site, zone],
            "fare": np.array([one.fares(travel) for one in teams])[team, np.arange(len(team))],
        }
    )
    sites = best.found.sites
    sent = best.sent.sum(axis=0)[sites]
    km = (sent * np.where(sent > 0, problem.travel.rows(sites), 0)).sum(axis=1)
    clinics = pd.DataFrame(
        {
            "plan": 1,
            **site_columns(region, sites),
            "gps": 0,
            "patients": np.nan,
            "patients_per_gp": np.nan,
        }
    )
    clinics = clinics.assign(
        mean_travel=km / np.maximum(sent.sum(axis=1), 1), staff=sent.sum(axis=1)
    )
    return {"assignments": trips, "clinics": clinics}
