"""An appraisal as tables, each with its title, its columns, and whether it is a main one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaplan.report.appraisal.facts import receivers, rows_of
from gaplan.results.kinds import Appraisal

_Raw = tuple[str, pd.DataFrame, str, bool]
_MOST_LOSSES = 10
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
    if (losses := result.tables.get("losses")) is not None:
        losses = losses.assign(practice=losses["name"])
        columns = (
            "rank|practice|dispersed|people_stranded|extra_per_patient|extra_gps_short|"
            "receiver_name|receiver_panel_today|receiver_panel|newly_overloaded"
        )
        if len(losses) > _MOST_LOSSES:
            title = f"The {_MOST_LOSSES} practices whose loss would do most harm"
            yield title, losses.head(_MOST_LOSSES), columns, True
        yield (
            "If each practice were lost with its GPs",
            losses,
            columns,
            len(losses) <= _MOST_LOSSES,
        )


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
