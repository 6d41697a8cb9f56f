"""``python scenarios/make_lists.py`` gives Northland its modelled lists and flows.

Each person picks one of today's clinics at random, by the gravity model. A clinic's pull is its GPs
times a random factor, and each zone has leanings of its own, so no fit is perfect.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from gaplan.support.earth import distances_km

FOLDER = Path(__file__).parent / "northland"
DECAY = 2.2
MINUTES_PER_KM = 1.3


def main() -> None:
    rng = np.random.default_rng(2013)
    zones, sites = (pd.read_csv(FOLDER / name) for name in ("zones.csv", "sites.csv"))
    clinics = sites[sites["status"] == "existing"]
    minutes = MINUTES_PER_KM * distances_km(
        *(table[["lon", "lat"]].to_numpy() for table in (zones, clinics))
    )
    pull = clinics["gps"].to_numpy() * rng.lognormal(0, 0.4, len(clinics))
    weights = pull * np.exp(-DECAY * np.sqrt(minutes)) * rng.lognormal(0, 0.7, minutes.shape)
    counts = rng.multinomial(zones["population"], weights / weights.sum(axis=1, keepdims=True))
    zone, clinic = counts.nonzero()
    flows = {
        "zone": zones["id"].to_numpy()[zone],
        "site": clinics["id"].to_numpy()[clinic],
        "patients": counts[zone, clinic],
    }
    pd.DataFrame(flows).to_csv(FOLDER / "modelled_flows.csv", index=False)
    sites["list_size"] = pd.Series(counts.sum(axis=0), clinics.index, dtype="Int64")
    sites.to_csv(FOLDER / "sites.csv", index=False)


if __name__ == "__main__":
    main()
