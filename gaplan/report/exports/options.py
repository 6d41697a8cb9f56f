"""An appraisal's tables for a GIS or a spreadsheet, where ``plan`` tells the options apart."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from gaplan.report.assumptions import assumptions
from gaplan.report.phrases import cost_unit
from gaplan.report.story import story
from gaplan.results.kinds import Appraisal, PlanId

_PLACE = ["lon", "lat", "x", "y"]


def only(result: Appraisal, plan: PlanId) -> Appraisal:
    """With one option beside doing nothing."""
    names = list(dict.fromkeys([result.options[0], result._plan(plan)[0]]))
    tables = dict(result.tables)
    for name, table in tables.items():
        if (key := "option" if name == "appraisal" else "plan") in table:
            tables[name] = table[table[key].isin(names)].reset_index(drop=True)
    return replace(result, summary={**result.summary, "options": names}, tables=tables)


def option_tables(result: Appraisal) -> dict[str, pd.DataFrame]:
    region, tables = result.region, dict(result.tables)
    sites, zones = (
        frame.drop_duplicates("id").set_index("id").filter(_PLACE)
        for frame in (region.sites, region.zones)
    )
    clinics, actions = tables["clinics"], tables["actions"]
    is_new = ~np.isin(region.site_places(clinics["site"]), region.existing)
    closed = actions.loc[actions["action"] == "close", ["plan", "site", "name"]]
    clinics = pd.concat(
        [clinics.assign(change=np.where(is_new, "opened", "kept")), closed.assign(change="closed")]
    ).sort_values("plan", key=lambda names: names.map(result.options.index), kind="stable")
    gains = tables["receivers"].drop(columns=tables["practices"].columns[2:], errors="ignore")
    gains["copes"] = gains["copes"].astype(object).map({True: "yes", False: "no"})
    about = [
        region.name,
        f"Travel is in {region.unit}, and cost in {cost_unit(result)}.",
        *story(result),
        *assumptions(result),
    ]
    return tables | {
        "clinics": clinics.reset_index(drop=True).join(sites, on="site"),
        "zones": tables["zones"].join(zones, on="zone"),
        "practices": tables["practices"].merge(gains, "left").join(sites, on="practice"),
        "about": pd.DataFrame({"about": about}),
    }
