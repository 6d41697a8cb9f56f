"""One option's part of an appraisal."""

from __future__ import annotations

import pandas as pd

from gaplan.results.kinds import Appraisal

_SLIGHT = 0.01  # of a practice's list


def rows_of(result: Appraisal, table: str, option: str) -> pd.DataFrame:
    rows = result.tables[table]
    return rows[rows["plan"] == option]


def label_of(result: Appraisal, site: str) -> str:
    return result.region.labels[result.region.site_places([site])[0]]


def receivers(result: Appraisal, option: str) -> pd.DataFrame:
    """With each one's ``gain``, and whether that is ``slight``, as most are under choice."""
    rows = rows_of(result, "receivers", option)
    gain = rows["patients"] - rows["patients_today"]
    return rows.assign(gain=gain, slight=gain < _SLIGHT * rows["patients_today"])


def not_coping(result: Appraisal, option: str) -> pd.DataFrame:
    """The practices that gain more than slightly, and cannot cope."""
    rows = receivers(result, option)
    return rows[(rows["why_not"] != "") & ~rows["slight"]]
