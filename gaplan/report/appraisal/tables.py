"""An appraisal as tables, each with its title, its columns, and whether it is a main one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaplan.report.appraisal.facts import receivers, rows_of
from gaplan.report.phrases import cost_unit, currency, percent
from gaplan.results.kinds import Appraisal

_Raw = tuple[str, pd.DataFrame, str, bool]
_AFFECTED = ("further", "larger_panel", "smaller_panel", "displaced", "dispersed")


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
        unit = "" if currency(result) else f", with costs in {cost_unit(result)}"
        yield f"The options against doing nothing{unit}", table, f"option|{columns}", True
    if (losses := result.tables.get("losses")) is not None:
        losses = losses.assign(practice=losses["name"])
        columns = (
            "rank|practice|dispersed|people_stranded|extra_per_patient|"
            "neighbours_gps_short|receiver_name|receiver_panel_today|receiver_panel|newly_overloaded"
        )
        yield (
            "If each practice were lost with its GPs, the most harmful first",
            losses,
            columns,
            True,
        )


def of_receivers(result: Appraisal, option: str) -> _Raw:
    rows = receivers(result, option)
    copes = rows["copes"].astype(object).map({True: "yes", False: "no: "}).fillna("not known")
    rows = rows.assign(
        practice=rows["name"],
        list_today=rows["patients_today"],
        list_after=rows["patients"],
        spare_rooms_after=rows["spare_rooms"],
        panel_after=rows["panel"].mask(rows["gps"] == 0, np.inf),
        copes=copes.astype(object) + rows["why_not"].astype(object),
    )
    return (
        f"Option {result.options.index(option)}: every practice that gains patients",
        rows,
        "practice|list_today|list_after|panel_today|panel_after|spare_rooms_today|"
        "spare_rooms_after|copes",
        False,
    )


def of_groups(result: Appraisal, option: str) -> Iterator[_Raw]:
    """A table for each way of grouping people, which ends with everyone.

    What affects nobody is left out, as the option's sentences say it.
    """
    rows = rows_of(result, "equity", option)
    affected = [name for name in _AFFECTED if rows[name].iloc[0] > 0.5]
    if len(affected) == len(_AFFECTED):  # too wide for a page
        affected.remove("smaller_panel")
    rows = rows.assign(
        travel_made_after=rows["travel_made"],
        **{name: list(map(_with_share, rows[name], rows["people"])) for name in affected},
    )
    everyone, groups = rows.iloc[:1].assign(value="Everyone"), rows.iloc[1:]
    for group, own in list(groups.groupby("group", sort=False)) or [("", groups)]:
        yield (
            f"Option {result.options.index(option)}: the people affected"
            + f", by {str(group).replace('_', ' ')}" * bool(group),
            pd.concat([own, everyone]).drop(columns="group").rename(columns={"value": "group"}),
            "|".join(["group", "people", "travel_made_today", "travel_made_after", *affected]),
            False,
        )


def _with_share(some: float, people: float) -> str:
    return f"{some:,.0f} ({percent(some / people)})" if some > 0.5 else "0"
