"""A plan beside today's network, as in Table 2 of Lopane et al. (2023)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaplan.model import measures
from gaplan.model.travel import Nearest
from gaplan.results.region import Region
from gaplan.results.tables import band_columns, each_group, site_columns
from gaplan.support.arrays import EPSILON, Floats, Ints

_WORST = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    """``totals`` has travel, bands, clinics opened and closed, and people better and worse off."""

    totals: dict[str, float]
    changes: pd.DataFrame
    """The clinics that open or close."""
    groups: pd.DataFrame
    worst_hit: pd.DataFrame


def extra_travel(region: Region, went: Nearest) -> Floats:
    """How much further each zone travels than today; 0 for an empty zone."""
    assert region.today is not None
    lived_in = region.people > 0
    extra = np.where(lived_in, went.travel, 0) - np.where(lived_in, region.today.travel, 0)
    return np.where(np.abs(extra) > EPSILON, extra, 0.0)


def compare(region: Region, sites: Ints, went: Nearest) -> Comparison:
    assert region.today is not None
    today, people, extra = region.today, region.people, extra_travel(region, went)
    opened, closed = np.setdiff1d(sites, region.existing), np.setdiff1d(region.existing, sites)
    totals = {
        **measures.describe(went.travel, people),
        "clinics": len(sites),
        "opened": len(opened),
        "closed": len(closed),
        "better_off": float(people[extra < 0].sum()),
        "worse_off": float(people[extra > 0].sum()),
        **band_columns(region, went.travel),
    }
    changes = pd.DataFrame(site_columns(region, np.concatenate([opened, closed])))
    changes["change"] = ["opened"] * len(opened) + ["closed"] * len(closed)
    groups = [
        row
        | {
            "mean_travel_today": measures.describe(today.travel[zones], people[zones])[
                "mean_travel"
            ],
            "mean_travel": measures.describe(went.travel[zones], people[zones])["mean_travel"],
            "better_off": float(people[zones & (extra < 0)].sum()),
            "worse_off": float(people[zones & (extra > 0)].sum()),
        }
        for row, zones in each_group(region)
    ]
    worst = np.argsort(-extra, kind="stable")[: min(_WORST, (extra > 0).sum())]
    ids = region.sites["id"].to_numpy()
    worst_hit = pd.DataFrame(
        {
            "zone": region.zones["id"].to_numpy()[worst],
            "people": people[worst],
            "today_site": ids[today.site[worst]],
            "travel_today": today.travel[worst],
            "site": ids[went.site[worst]],
            "travel": went.travel[worst],
            "extra_travel": extra[worst],
        }
    )
    return Comparison(totals, changes, pd.DataFrame(groups), worst_hit)
