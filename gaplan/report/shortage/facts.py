"""One plan's shortage of GPs, in the same shape from every kind of result."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gaplan.model.evaluation.shortage import Shortage, safe_ratio
from gaplan.model.rules import Rules
from gaplan.results.base import Result
from gaplan.results.kinds import PlanId, PlanResult
from gaplan.results.panels import Panels
from gaplan.results.tables import each_group, equity_table
from gaplan.support.arrays import Ints

COLUMNS = ["panel", "gps_short", "overloaded"]
"""Those of zones and of groups."""


@dataclass(frozen=True, eq=False)
class Facts:
    """The tables are those of an assessment, where a blank panel is no GP or an unknown count."""

    rules: Rules
    practices: pd.DataFrame
    zones: pd.DataFrame
    groups: pd.DataFrame
    worst_served: pd.DataFrame
    changes: pd.DataFrame | None = None
    """Each practice before and after, if the plan can be compared with today."""
    larger_panel: float = 0.0
    smaller_panel: float = 0.0

    @property
    def target(self) -> float:
        return self.rules.target_ratio

    @property
    def safe(self) -> float:
        return safe_ratio(self.rules)

    def shortage(self, rows: pd.DataFrame, suffix: str = "") -> Shortage:
        """Of some rows of ``practices`` or ``changes``. The suffix ``_today`` is for before."""
        patients, workload, gps = (
            rows[name + suffix].to_numpy(dtype=float) for name in ("patients", "workload", "gps")
        )
        return Shortage(patients, workload, gps, self.rules)

    @functools.cached_property
    def ranked(self) -> pd.DataFrame:
        """The practices that have a panel, the largest first. With no GP, it is ``inf``."""
        found = self.shortage(self.practices)
        rows = self.practices.assign(panel=found.panel, is_overloaded=found.is_overloaded)
        return rows.dropna(subset="panel").sort_values(["panel", "workload"], ascending=False)

    @property
    def overloaded(self) -> pd.DataFrame:
        return self.ranked[self.ranked["is_overloaded"]]


def has_shortage(result: Result) -> bool:
    """Whether the result measures a shortage, which needs some practice's GPs to be known."""
    return "practices" in result.tables and bool(result.tables["practices"]["gps"].notna().any())


def facts_of(result: Result, plan: PlanId = None) -> Facts | None:
    if not (isinstance(result, PlanResult) and has_shortage(result)):
        return None
    name = result._plan(plan)[0]
    if result.kind == "appraisal":
        return _appraised(result, name)
    return _assessed(result) if result.kind == "assessment" else _worked_out(result, name)


def with_no_gp(rows: pd.DataFrame) -> pd.DataFrame:
    """A table of zones or groups, with a panel of ``inf`` where their practices have no GP."""
    blank = rows["panel"].isna() & (rows["gps_short"] > 0)
    return rows.assign(panel=rows["panel"].mask(blank, np.inf))


def _assessed(result: PlanResult) -> Facts:
    """It is read as it was saved, since it may go by lists that the region does not keep."""
    tables, summary = result.tables, result.summary
    groups, against = tables.get("equity", pd.DataFrame()), summary.get("against_today", {})
    if "panel_today" in tables.get("comparison_groups", ()):
        groups = groups.join(tables["comparison_groups"].filter(regex="^panel_today|_panel$"))
    return Facts(
        Rules(
            target_ratio=summary["settings"]["model"]["target_ratio"],
            safe_ratio=summary["safe_ratio"],
        ),
        tables["practices"],
        tables["assignments"][COLUMNS],
        groups,
        tables["worst_served"],
        tables.get("comparison_practices"),
        against.get("larger_panel", 0.0),
        against.get("smaller_panel", 0.0),
    )


def _appraised(result: PlanResult, option: int | str) -> Facts:
    """An appraisal keeps only the zones that change, so these facts are of practices alone."""
    rows, none = result.tables["practices"], pd.DataFrame()
    return Facts(result.region.model.rules, rows[rows["plan"] == option], none, none, none)


@functools.lru_cache(1)
def _worked_out(result: PlanResult, plan: int | str) -> Facts:
    region, (_, rows, sites, went) = result.region, result._plan(plan)
    model, saved = region.model, result.tables["practices"]
    unknown = region.site_places(saved["practice"][saved["gps"].isna()])
    gps = np.where(np.isin(model.practices.holder[sites], unknown), np.nan, rows["gps"])
    panels = Panels(region, model, sites, gps, went)
    by_group = pd.DataFrame(panels.of_zones(zones) for _, zones in each_group(region))
    facts = Facts(
        model.rules,
        panels.table(plan),
        panels.by_zone().replace(np.inf, np.nan),
        equity_table(region, went.travel).join(by_group),
        panels.worst_served(),
    )
    if not (region.today and (today := Panels.of_today(region, model)).known.any()):
        return facts
    larger, smaller = panels.against(today)
    groups = pd.DataFrame(
        {
            "panel_today": today.of_zones(zones)["panel"],
            "larger_panel": larger[zones].sum(),
            "smaller_panel": smaller[zones].sum(),
        }
        for _, zones in each_group(region)
    )
    return replace(
        facts,
        groups=facts.groups.join(groups),
        changes=panels.beside(today),
        larger_panel=float(larger.sum()),
        smaller_panel=float(smaller.sum()),
    )


def sites_of(result: PlanResult, plan: PlanId, practices: pd.DataFrame) -> Ints:
    """Where to show each practice: at its own site, or at a branch if the plan closes that."""
    region, sites = result.region, result._plan(plan)[2]
    holder, shown = region.model.practices.holder[sites], np.arange(len(region.sites))
    moved = ~np.isin(holder, sites)
    shown[holder[moved]] = sites[moved]
    return shown[region.site_places(practices["practice"])]


def modelled_lists(result: Result, practices: pd.DataFrame) -> pd.Series[bool]:
    """Which of these practices have no list of their own to go by."""
    region = result.region
    real = result.summary.get("real_lists", region.register is not None)
    sizes = region.by_site("list_size")[region.site_places(practices["practice"])]
    return pd.Series(np.isnan(sizes) | (not real), practices.index)
