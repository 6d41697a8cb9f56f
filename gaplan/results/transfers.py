"""Who goes where under a plan: the flows, and the people who change clinic."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gaplan.model.travel import Nearest
from gaplan.results.region import Region
from gaplan.results.tables import site_columns
from gaplan.support.arrays import Ints, sums

_MOST_FLOWS = 1_000_000
_FEWEST = 0.5  # people in a transfer that is listed


def flows_table(region: Region, sites: Ints, went: Nearest) -> pd.DataFrame:
    """A row per zone and clinic. A zone's tiny flows are folded into its others."""
    zone, site, people = region.attend(sites, went).flows()
    share = people / region.model.served[zone]
    kept = np.flatnonzero(share > (1e-9 if len(share) <= _MOST_FLOWS else 1e-4))
    kept = kept[np.lexsort((site[kept], zone[kept]))]
    zone, site = zone[kept], site[kept]
    people = people[kept] / sums(zone, share[kept], len(region.zones))[zone]
    sites = region.sites["id"].to_numpy()[site]
    return pd.DataFrame({**region.zone_columns(zone), "site": sites, "people": people})


def transfers_table(region: Region, clinics: pd.DataFrame, went: Nearest) -> pd.DataFrame:
    """The people who leave a closed clinic or join a new one, with the GPs where they arrive.

    ``clinics`` is the plan's table of before and after.
    """
    assert region.today is not None
    places = region.site_places(clinics["site"])
    sites = np.sort(places[clinics["change"] != "closed"])
    today = region.attend(region.existing, region.today)
    source, target, people = region.attend(sites, went).since(today).merged()
    listed = (people >= _FEWEST) & ~(np.isin(source, sites) & np.isin(target, region.existing))
    order = np.flatnonzero(listed)[np.lexsort((-people[listed], source[listed]))]
    ids, receivers = region.sites["id"].to_numpy(), clinics.set_index(places).loc[target[order]]
    return pd.DataFrame(
        {
            "from_site": ids[source[order]],
            "to_site": ids[target[order]],
            "patients": people[order],
            "to_gps_today": receivers["gps_today"].to_numpy(),
            "to_gps": receivers["gps"].to_numpy(),
        }
    )


def new_clinics_table(region: Region, clinics: pd.DataFrame) -> pd.DataFrame:
    """Each new clinic's expected list. Half the time it is from ``low`` to ``high``."""
    rows = clinics[clinics["change"] == "opened"]
    error, patients = (
        np.nan if region.forecast_error is None else region.forecast_error,
        rows["patients"].to_numpy(),
    )
    return pd.DataFrame(
        {
            **site_columns(region, region.site_places(rows["site"])),
            "gps": rows["gps"].to_numpy(),
            "patients": patients,
            "forecast_error": error,
            "low": patients / (1 + error),
            "high": patients / (1 - error) if error < 1 else np.nan,
        }
    )
