"""An appraisal as tables, each with its title, its columns, and whether it is a main one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaplan.report.appraisal.facts import receivers, rows_of
from gaplan.results.kinds import Appraisal

_Raw = tuple[str, pd.DataFrame, str, bool]
_HARM = "further|travel_made_today|travel_made|larger_panel|displaced|dispersed"


def overview(result: Appraisal) -> Iterator[_Raw]:
    table = result.tables["appraisal"]
    table = table.assign(
        option=[f"{at}. {name}" if at else name for at, name in enumerate(result.options)],
        capital=table["capital"] if table["capital"].any() else np.nan,
        breaks=table["breaks"].replace("", "none"),
    )
    if np.allclose(table["travel_made"], table["mean_travel"]):
        table = table.drop(columns="travel_made")
    if len(table) > 1:
        columns = "spend|capital|mean_travel|travel_made|strain|burden|displaced|dispersed|breaks"
        yield "The options against doing nothing", table, f"option|{columns}", True


def of_receivers(result: Appraisal, option: str) -> _Raw:
    rows = receivers(result, option)
    copes = rows["copes"].astype(object).map({True: "yes", False: "no: "}).fillna("not known")
    rows = rows.assign(
        practice=rows["name"],
        list_today=rows["patients_today"],
        list=rows["patients"],
        panel=rows["panel"].mask(rows["gps"] == 0, np.inf),
        copes=copes.astype(object) + rows["why_not"].astype(object),
    )
    return (
        f"Option {result.options.index(option)}: every practice that gains patients",
        rows,
        "practice|list_today|list|panel_today|panel|spare_rooms_today|spare_rooms|copes",
        False,
    )


def of_groups(result: Appraisal, option: str) -> Iterator[_Raw]:
    """A table for each way of grouping people, which ends with everyone."""
    rows = rows_of(result, "equity", option)
    everyone, groups = rows.iloc[:1].assign(value="Everyone"), rows.iloc[1:]
    for group, own in list(groups.groupby("group", sort=False)) or [("", groups)]:
        yield (
            f"Option {result.options.index(option)}: the people affected"
            + f", by {str(group).replace('_', ' ')}" * bool(group),
            pd.concat([own, everyone]).drop(columns="group").rename(columns={"value": "group"}),
            f"group|people|{_HARM}",
            False,
        )
