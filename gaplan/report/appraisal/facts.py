"""One option's part of an appraisal."""

from __future__ import annotations

import pandas as pd

from gaplan.results.kinds import Appraisal

_SLIGHT = 0.01  # of a practice's list


def rows_of(result: Appraisal, table: str, option: str) -> pd.DataFrame:
    rows = result.tables[table]
    return rows[rows["plan"] == option]


def label_of(result: Appraisal, site: str) -> str:
    return result.region.labels[result.region.site_places([site]).item()]


def actions(result: Appraisal, option: str) -> pd.DataFrame:
    """A new practice has its GPs in the row that opens it, and not as a change to a usual size."""
    rows = rows_of(result, "actions", option)
    gps = rows_of(result, "practices", option).set_index("practice")["gps"]
    opens = rows["action"] == "open"
    founded = rows["site"].isin(rows["site"][opens]) & rows["site"].isin(gps.index)
    rows = rows.assign(gps=rows["gps"].mask(opens, gps.reindex(rows["site"]).to_numpy()))
    return rows[~founded | (rows["action"] != "gps")]


def receivers(result: Appraisal, option: str) -> pd.DataFrame:
    """With each one's ``gain``, and whether that is ``slight``, as most are under choice."""
    rows = rows_of(result, "receivers", option)
    gain = rows["patients"] - rows["patients_today"]
    return rows.assign(gain=gain, slight=gain < _SLIGHT * rows["patients_today"])


def not_coping(result: Appraisal, option: str) -> pd.DataFrame:
    """The practices that gain more than slightly, and cannot cope."""
    rows = receivers(result, option)
    return rows[(rows["why_not"] != "") & ~rows["slight"]]
