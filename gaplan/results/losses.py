"""The stress test: what the loss of each practice, alone, would do to its neighbours."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gaplan.model.baseline import Baseline
from gaplan.model.evaluation.option import Appraised, Option
from gaplan.results.appraisal import FEWEST
from gaplan.results.region import Region
from gaplan.support.arrays import sums

_RANKED_BY = ["people_stranded", "neighbours_gps_short", "extra_travel_made"]
_RECEIVER = ("receiver_patients", "receiver_panel_today", "receiver_panel")


def extra_trips(network: Appraised) -> tuple[float, float]:
    """The extra travel of those who use the closed sites: their mean, and that of the worst zone.

    Both are NaN if none of the zones' people do so and have somewhere else to go.
    """
    zone, _, _, people = network.switches
    people = people * network.closed[network.trips[0].site]
    moved, extra = (sums(zone, one, 0) for one in (people, people * network.extra_travel))
    if not moved.any():
        return np.nan, np.nan
    counted = moved >= min(FEWEST, moved.max())  # a sliver of a person comes from the furthest zone
    return float(extra.sum() / moved.sum()), float((extra[counted] / moved[counted]).max())


def losses_table(region: Region, today: Appraised) -> pd.DataFrame:
    """Each practice's sites all close, and its GPs are lost. The most harmful comes first."""
    rows = [_loss(region, today, one) for one in today.practices.of(today.sites).tolist()]
    table = pd.DataFrame(rows).replace(np.inf, np.nan)
    order = table[_RANKED_BY].round(9).sort_values(_RANKED_BY, ascending=False, kind="stable").index
    table = table.loc[order].reset_index(drop=True)
    table.insert(0, "rank", table.index + 1)
    return table


def without(model: Baseline, practice: int) -> Appraised:
    """Today's network once a practice has closed, and its GPs have left."""
    sites = model.today.sites
    own = sites[model.practices.holder[sites] == practice]
    return Appraised(model, Option("", close=tuple(own.tolist()), gps_leave=True))


def _loss(region: Region, today: Appraised, practice: int) -> dict[str, Any]:
    model, ids = today.model, today.model.sites.ids
    after = without(model, practice)
    now, was = after.shortage, today.shortage
    gain = now.patients - was.patients
    main, (mean, worst) = int(gain.argmax()), extra_trips(after)
    receives, known = (
        bool(gain[main] > 0),
        not np.isnan(now.gps[after.practices.of(after.sites)]).all(),
    )
    figures = (gain[main], was.panel[main], now.panel[main])
    tipped = np.flatnonzero(now.is_overloaded & ~was.is_overloaded).tolist()
    return {
        "practice": ids[practice],
        "name": region.labels[practice],
        "dispersed": was.patients[practice],
        "gps_lost": was.gps[practice],
        "people_stranded": model.people[np.isinf(after.went.travel)].sum(),
        "extra_per_patient": mean,
        "worst_extra": worst,
        "extra_travel_made": after.switches.people @ after.extra_travel / model.served.sum(),
        "receiver": ids[main] * receives,
        "receiver_name": region.labels[main] * receives,
        **{key: one if receives else np.nan for key, one in zip(_RECEIVER, figures, strict=True)},
        "newly_overloaded": len(tipped),
        "newly_overloaded_names": "; ".join(region.labels[one] for one in tipped),
        "neighbours_gps_short": np.nansum((now.short - was.short)[after.remains])
        if known
        else np.nan,
        "extra_gps_short": now.gps_short - was.gps_short if known else np.nan,
        "extra_strain": now.strain - was.strain if known else np.nan,
    }
