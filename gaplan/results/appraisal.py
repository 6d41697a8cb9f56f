"""The tables that set options beside doing nothing."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gaplan.model.evaluation.option import Appraised
from gaplan.model.problem import Problem
from gaplan.results.limits import broken, over_capacity
from gaplan.results.panels import Panels, changed
from gaplan.results.region import Region
from gaplan.results.tables import each_group, with_capacity
from gaplan.support import money
from gaplan.support.arrays import Array, Floats, Ints, sums

FEWEST = 0.5
"""The patients or people in a change that is listed."""
_FEW_UNKNOWN = 1e-3  # of the workload
_TABLES = ("practices", "receivers", "transfers", "equity", "actions", "clinics", "zones")


def appraisal_tables(
    problem: Problem, region: Region, networks: Sequence[Appraised]
) -> dict[str, pd.DataFrame]:
    """The first of the networks is today's."""
    today = _Tables(problem, region, networks[0])
    options = [today, *(_Tables(problem, region, one, today) for one in networks[1:])]
    tables = {"appraisal": pd.DataFrame(option.row() for option in options)}
    for name in _TABLES:
        parts = [getattr(option, name)() for option in options]
        table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        names = np.array([one.option.name for one in networks], dtype=object)
        table.insert(0, "plan", names.repeat([len(part) for part in parts]))
        tables[name] = table.astype({c: str for c in table if table[c].dtype == object})
    if not (copes := tables["receivers"]["copes"]).hasnans:
        tables["receivers"]["copes"] = copes.astype(bool)
    return tables


class _Tables:
    """One option's rows of each table."""

    def __init__(
        self, problem: Problem, region: Region, after: Appraised, today: _Tables | None = None
    ) -> None:
        self._problem, self._region, self._after = problem, region, after
        self._ids = region.sites["id"].to_numpy(dtype=object)
        self._names = np.array(region.labels, dtype=object)
        sites, gps = after.sites, after.site_gps[after.sites]
        self._panels = Panels(region, problem, sites, gps, after.went, after.practices)
        self._today: Appraised = (today or self)._after
        self._panels_today: Panels = (today or self)._panels

    def _named(self, column: str, sites: Ints) -> dict[str, Array]:
        return {column: self._ids[sites], "name": self._names[sites]}

    def row(self) -> dict[str, Any]:
        problem, after, today, rules = self._problem, self._after, self._today, self._problem.rules
        extensions = np.nansum(problem.sites.extend_cost[list(after.option.extend)])
        capital = problem.one_off(after.sites) + float(extensions)
        running = problem.running_cost @ (after.open.astype(float) - today.open)
        hired = round(after.paid_gps.sum() - today.paid_gps.sum(), 9)
        # Patients who go where GPs are not known leave the measures, which is no relief.
        known, before = (
            one.shortage.workload[~np.isnan(one.shortage.gps)].sum() for one in (after, today)
        )
        measures = self._panels.measures() if known >= before * (1 - _FEW_UNKNOWN) else {}
        totals = {name: one.sum() for name, one in self._by_zone.items()}
        return {
            "option": after.option.name,
            "spend": money.rounded(running + rules.gp_weight * hired + capital / rules.years) + 0.0,
            "capital": capital,
            "mean_travel": self._panels.mean_travel,
            "travel_made": after.attendance.travel_made,
            "gps": np.nansum(after.shortage.gps).round(9) if measures else np.nan,
            **{name: measures.get(name, np.nan) for name in ("gps_short", "strain", "overloaded")},
            "displaced": problem.displaced(after.sites),
            "dispersed": today.shortage.patients[after.ended].sum(),
            "burden": measures.get("burden", np.nan),
            **{
                key: totals[key] if measures else np.nan
                for key in ("larger_panel", "smaller_panel")
            },
            "further": totals["further"],
            "breaks": "; ".join(broken(problem, after, today)),
        }

    def practices(self) -> pd.DataFrame:
        return self._panels.table("").drop(columns="plan")

    def receivers(self) -> pd.DataFrame:
        """The largest gain comes first. Whether one copes is blank if its unknown GPs decide it."""
        after, now, was = self._after, self._after.shortage, self._today.shortage
        gain = now.patients - was.patients
        rows = np.argsort(-gain.round(6), kind="stable")[: (gain >= FEWEST).sum()]
        faults = {
            "overloaded": now.is_overloaded,
            "too few rooms": after.spare_rooms < 0,
            "beyond capacity": after.practices.pooled(over_capacity(after)) > 0,
        }
        why = ["; ".join(text for text, at in faults.items() if at[row]) for row in rows]
        unknown = np.isnan(now.gps[rows])
        copes = [
            False if text else None if gps else True for text, gps in zip(why, unknown, strict=True)
        ]
        spare_today = np.where(self._today.open, self._today.spare_rooms, np.nan)
        table = {
            **self._named("practice", rows),
            "patients_today": was.patients[rows],
            "patients": now.patients[rows],
            "panel_today": _ratio(was.workload, was.gps)[rows],
            "panel": _ratio(now.workload, now.gps)[rows],
            "spare_rooms_today": spare_today[rows],
            "spare_rooms": after.spare_rooms[rows],
            "copes": pd.array(copes, dtype="boolean"),
            "why_not": np.array(why, dtype=object),
            "gps_today": was.gps[rows],
            "gps": now.gps[rows],
        }
        return pd.DataFrame(table)

    def transfers(self) -> pd.DataFrame:
        source, target, patients = self._after.transfers().merged()
        order = np.lexsort((-patients, source))
        order = order[patients[order] >= FEWEST]
        source, target, patients = source[order], target[order], patients[order]
        return pd.DataFrame(
            {
                "from_site": self._ids[source],
                "to_site": self._ids[target],
                "patients": patients,
                "to_gps_today": self._today.site_gps[target],
                "to_gps": self._after.site_gps[target],
                "from_name": self._names[source],
                "to_name": self._names[target],
                "from_practice": self._ids[self._today.practices.holder[source]],
                "to_practice": self._ids[self._after.practices.holder[target]],
            }
        )

    @cached_property
    def _by_zone(self) -> dict[str, Floats]:
        """Totals over each zone's people, by the practices and the sites that they really use."""
        after, demand = self._after, self._problem.demand
        (zone, source, target, people), used = after.switches, after.trips[0]
        larger, smaller = changed(
            self._today.shortage.panel[source], after.shortage.panel[after.practices.holder[target]]
        )
        travel = np.nan_to_num(used.travel, posinf=0)
        each: dict[str, Any] = {
            "served": 1.0,
            "travel_today": travel,
            "travel": travel + after.extra_travel,
            "further": after.extra_travel > 0,
            "nearer": after.extra_travel < 0,
            "larger_panel": larger,
            "smaller_panel": smaller,
            "displaced": after.closed[used.site],
            "dispersed": after.ended[source],
        }
        totals = {name: sums(zone, people * one, len(demand.people)) for name, one in each.items()}
        totals["workload_today"], totals["gps_today"] = self._panels_today.workload_and_gps
        totals["workload"], totals["gps"] = self._panels.workload_and_gps
        return {"people": demand.people} | totals

    def equity(self) -> pd.DataFrame:
        everyone = {"group": "everyone", "value": "everyone"}, self._region.people >= 0
        labels, members = zip(everyone, *each_group(self._region), strict=True)
        groups, named = np.array(members, dtype=float), ("group", "value")
        totals = {name: groups @ one for name, one in self._by_zone.items()}
        return pd.DataFrame(
            {key: [one[key] for one in labels] for key in named} | _described(totals)
        )

    def zones(self) -> pd.DataFrame:
        """Those in which half a person, or one in a hundred, meets a change."""
        region, whole = self._region, self._region.whole_zone
        found = _described({name: sums(whole, one, 0) for name, one in self._by_zone.items()})
        first = np.unique(whole, return_index=True)[1]
        touched = ("further", "nearer", "larger_panel", "smaller_panel", "displaced", "dispersed")
        most = np.max([found[name] for name in touched], axis=0)
        rows = (most >= FEWEST) | (most > found["people"] / 100)
        table = {
            "zone": region.zones["id"].to_numpy()[first],
            "name": np.array(region.zone_labels, dtype=object)[first],
            "people": found["people"],
            "extra_travel": found["travel_made"] - found["travel_made_today"],
        }
        return pd.DataFrame({name: column[rows] for name, column in (table | found).items()})

    def actions(self) -> pd.DataFrame:
        """These rows can be given as a table of options."""
        option, lost = self._after.option, -self._today.shortage.gps
        leaving = np.flatnonzero(self._after.ended & option.gps_leave).tolist()
        rows: list[tuple[str, int, str, float]] = [
            *(("merge", site, self._ids[into], np.nan) for site, into in option.merge.items()),
            *(("close", site, "", np.nan) for site in option.close),
            *(("gps_leave", site, "", lost[site] + 0.0) for site in leaving),
            *(("open", site, "", np.nan) for site in option.open),
            *(("extend", site, "", np.nan) for site in option.extend),
            *(("gps", site, "", gps) for site, gps in option.gps.items()),
        ]
        return pd.DataFrame(
            [(action, self._ids[at], self._names[at], into, gps) for action, at, into, gps in rows],
            columns=["action", "site", "name", "into", "gps"],
        ).astype({"gps": float})

    def clinics(self) -> pd.DataFrame:
        sites, attendance = self._after.sites, self._after.attendance
        gps, patients = self._after.site_gps[sites], attendance.patients[sites]
        table = {
            **self._named("site", sites),
            "gps": gps,
            "patients": patients,
            "patients_per_gp": _ratio(patients, gps),
            "mean_travel": _ratio(attendance.person_travel[sites], patients),
            "practice": self._ids[self._after.practices.holder[sites]],
        }
        return with_capacity(self._region, pd.DataFrame(table))


def _described(totals: dict[str, Floats]) -> dict[str, Any]:
    """From the totals of some zones. A panel is their workload over their share of the GPs."""
    return {
        **{name: totals[name] for name in ("people", "further")},
        "travel_made_today": _ratio(totals["travel_today"], totals["served"]),
        "travel_made": _ratio(totals["travel"], totals["served"]),
        **{name: totals[name] for name in ("larger_panel", "smaller_panel")},
        "panel_today": _ratio(totals["workload_today"], totals["gps_today"]),
        "panel": _ratio(totals["workload"], totals["gps"]),
        **{name: totals[name] for name in ("displaced", "dispersed", "nearer")},
    }


def _ratio(amount: Floats, per: Floats) -> Floats:
    return np.asarray(amount / np.where(per > 0, per, np.nan))
