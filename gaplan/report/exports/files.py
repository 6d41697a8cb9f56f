"""One plan, or every option, for a GIS, a spreadsheet or a board paper."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.report.exports.layers import layers, moves, trips
from gaplan.report.exports.options import only, option_tables
from gaplan.report.exports.workbook import workbook
from gaplan.report.phrases import cost_unit, has_branches
from gaplan.report.sheets.cells import heading
from gaplan.report.shortage import method
from gaplan.report.shortage.facts import COLUMNS, Facts, facts_of, modelled_lists, sites_of
from gaplan.report.story import story
from gaplan.results import csv
from gaplan.results.base import Result
from gaplan.results.comparison import before_and_after, extra_travel
from gaplan.results.folder import write_files
from gaplan.results.front import with_picks
from gaplan.results.kinds import Appraisal, FrontResult, PlanId, PlanResult, with_plan
from gaplan.results.options import option_toml
from gaplan.results.tables import assignments_table, bands_table, equity_table
from gaplan.results.transfers import flows_table
from gaplan.support.words import legible

_BESIDE: dict[str, Any] = {"how": "left", "right_index": True, "suffixes": ("", "_group")}
_HEADED = ("practices", "worst_served", "comparison_practices")  # in words, in the workbook
_log = logging.getLogger("gaplan")


def export(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    plan: PlanId = None,
    document: bool | None = None,
) -> list[Path]:
    """Write a plan's clinics, zones and allocation lines, and its practices where GPs are known.

    For an appraisal, the files cover every option. A front's plan is also written as an option for
    ``compare``, if there is a network today. The GIS layers are in longitude and latitude
    (EPSG:4326). The CSV files and the workbook are safe to open in a spreadsheet: no text in them
    runs as a formula.

    Args:
        result: A result, from solving or from ``open_result``.
        folder: Where to write.
        plan: A plan's id or name, as for ``FrontResult.choose``. By default, the result's own.
            For an appraisal, the one option to write beside "Do nothing".
        document: Whether to write the report for Word too. By default, only for an appraisal.

    Returns:
        The files' paths.
    """
    result, region = with_plan(result), result.region
    if isinstance(result, Appraisal):
        result = result if plan is None else only(result, plan)
        tables, headed = option_tables(result), []
    else:
        tables, headed = _tables(result, plan), [*_HEADED]
    files = {
        f"plan_{name}.csv": b"\xef\xbb\xbf" + csv.to_csv(tables[name], exact=())
        for name in ("clinics", "zones", "practices", *["flows"] * bool(region.choice))
        if name in tables
    }
    in_words = {
        name: tables[name].rename(columns=lambda column: heading(column, result))
        for name in headed
        if name in tables
    }
    files["plan.xlsx"] = workbook(tables | in_words)
    if region.axes != ["lon", "lat"]:
        _log.warning(
            "The zones and sites do not both have coordinates with a known CRS, so there are no "
            "GIS layers."
        )
    elif isinstance(result, Appraisal):
        files |= layers(tables, moves(region.sites, tables["transfers"]))
    else:
        flows, keys = tables.get("flows") if region.choice else None, list(region.zone_columns())
        files |= layers(tables, trips(tables["clinics"], tables["zones"], flows, keys))
    if isinstance(result, FrontResult) and len(region.existing):
        files["option.toml"] = legible(option_toml(result, plan)).encode()
    if isinstance(result, Appraisal) if document is None else document:
        from gaplan.report.exports.paper import paper

        if isinstance(result, FrontResult) and result._plan(plan)[0] != result.summary["chosen"]:
            result = with_picks(result, result.choose(plan))
        files["report.docx"] = paper(result)
    write_files(Path(folder), files)
    return [Path(folder, name) for name in files]


def _tables(result: PlanResult, plan: PlanId) -> dict[str, pd.DataFrame]:
    region, (name, rows, sites, went) = result.region, result._plan(plan)
    place = (
        region.sites.filter(["existing", "lon", "lat", "x", "y"]).iloc[sites].reset_index(drop=True)
    )
    zones = result.tables.get("assignments", assignments_table(region, went))
    keys = list(region.zone_columns())
    extra = region.zones.drop(columns="people").rename(columns={"id": "zone"})
    extra = extra.merge(region.groups.drop(columns=keys[1:]), left_index=True, **_BESIDE)
    if region.today and "costs" not in result.tables:
        extra = extra.assign(
            travel_today=region.today.travel, extra_travel=extra_travel(region, went)
        )
    if (facts := facts_of(result, plan)) and "panel" not in zones:
        extra = facts.zones.merge(extra, left_index=True, **_BESIDE)
    if has_branches(result):
        holders = region.model.practices.holder[sites]
        place.insert(0, "practice", region.sites["id"].to_numpy()[holders])
    about = [
        region.name,
        f"Plan: {name}. Travel is in {region.unit}, and cost in {cost_unit(result)}.",
        *story(result),
        *method.assumptions(result),
    ]
    tables = {
        "clinics": rows.reset_index(drop=True).join(place),
        "zones": zones.merge(
            extra.replace(np.inf, np.nan).set_index(keys), left_on=keys, **_BESIDE
        ),
    }
    if "costs" not in result.tables:
        tables |= {
            "bands": bands_table(region, went.travel),
            "equity": equity_table(region, went.travel),
        }
    if (
        len(region.existing)
        and "costs" not in result.tables
        and result.summary.get("plan") != "today"
    ):
        tables["comparison_clinics"] = before_and_after(region, rows)
    if "comparison_clinics" in tables and region.today:
        compared = result.compare(plan)
        tables |= {"transfers": compared.transfers, "new_clinics": compared.new_clinics}
    if region.choice:
        tables["flows"] = flows_table(region, np.sort(sites), went)
    if facts:
        tables |= _shortage(result, plan, facts, tables["equity"])
    fronts = {key: result.tables[key] for key in ("front", "options") if key in result.tables}
    others = fronts if isinstance(result, FrontResult) else result.tables
    tables |= {key: table for key, table in others.items() if key not in (*tables, "assignments")}
    if (practices := tables.get("practices")) is not None:
        tables["practices"] = practices.assign(list_is_modelled=modelled_lists(result, practices))
    return tables | {"about": pd.DataFrame({"about": about})}


def _shortage(
    result: PlanResult, plan: PlanId, facts: Facts, equity: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    rows, changes = facts.practices, facts.changes
    place = result.region.sites.filter(["lon", "lat", "x", "y"]).iloc[sites_of(result, plan, rows)]
    rows = rows.assign(is_overloaded=facts.shortage(rows).is_overloaded)
    by_group = facts.groups.filter([*COLUMNS, "panel_today", "larger_panel", "smaller_panel"])
    return {
        "practices": rows.join(place.set_axis(rows.index)),
        "worst_served": facts.worst_served,
        "equity": equity.join(by_group),
    } | ({} if changes is None else {"comparison_practices": changes})
