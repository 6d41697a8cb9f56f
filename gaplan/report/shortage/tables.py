"""A shortage of GPs as tables, each with its title, its columns, and whether it is a main one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaplan.report.shortage.facts import Facts, facts_of, modelled_lists, with_no_gp
from gaplan.results.base import Result

_MOST_PRACTICES, _MOST_AREAS = 10, 5
_PRACTICE = "practice|list|workload|gps|panel|gps_short"

_Raw = tuple[str, pd.DataFrame, str, bool]


def tables(result: Result) -> Iterator[_Raw]:
    """Only an assessment has more than the changes among its main tables."""
    if result.kind == "appraisal" or not (facts := facts_of(result)):
        return
    main = result.kind == "assessment"
    if facts.changes is not None:
        yield _changes(result, facts, facts.changes)
    worst = _named(result, facts.overloaded)
    yield (
        "Overloaded practices" + _first(worst, _MOST_PRACTICES, "worst"),
        worst.head(_MOST_PRACTICES),
        _PRACTICE,
        main,
    )
    areas = with_no_gp(facts.worst_served).head(_MOST_AREAS)
    yield (
        "The worst-served areas",
        areas.assign(area=areas["name"]),
        "area|people|panel|practice_name",
        main,
    )
    if len(facts.groups):
        groups = with_no_gp(facts.groups)
        rest = "larger_panel|smaller_panel" if "panel_today" in groups else "overloaded|mean_travel"
        yield (
            "The panel by group",
            groups.assign(group=groups["group"].str.replace("_", " ")),
            f"group|value|people|panel_today|panel|gps_short|{rest}",
            main,
        )
    every = facts.practices.assign(panel=facts.ranked["panel"])
    every = every.sort_values("panel", ascending=False, kind="stable")
    yield "Every practice", _named(result, every), _PRACTICE, False


def _changes(result: Result, facts: Facts, rows: pd.DataFrame) -> _Raw:
    before, after = facts.shortage(rows, "_today").panel, facts.shortage(rows).panel
    same = np.isclose(after, before, rtol=0.01, equal_nan=True) & (rows["change"] == "kept")
    rows = rows.assign(panel_today=before, panel=after)[~same]
    size = (rows["gps_short"] - rows["gps_short_today"]).abs().fillna(np.inf)
    shown = rows[size.rank(method="first", ascending=False) <= _MOST_PRACTICES]
    which = f"plan {result.summary['chosen']}" if result.kind == "front" else "the plan"
    return (
        f"The panels that {which} changes" + _first(rows, _MOST_PRACTICES, "largest changes"),
        _named(result, shown),
        "practice|change|list_today|list|gps_today|gps|panel_today|panel|gps_short",
        True,
    )


def _first(rows: pd.DataFrame, most: int, what: str) -> str:
    return f": the {most} {what} of {len(rows):,}" if len(rows) > most else ""


def _named(result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    """With names for ids, a mark on each modelled list, and a workload only if it adds anything."""
    marks = modelled_lists(result, rows).map({True: " (modelled list)", False: ""})
    rows = rows.assign(practice=rows["name"].astype(object) + marks.astype(object))
    if np.allclose(rows["workload"], rows["patients"], rtol=0, atol=0.5):
        rows = rows.drop(columns="workload")
    return rows.rename(columns={"patients": "list", "patients_today": "list_today"})
