"""Make the two wholly modelled examples: ``town``, for preferences, and ``city``, for home care.

python scenarios/make_towns.py
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from gaplan.support.arrays import Floats

FOLDER = Path(__file__).parent


def town(n_zones: int, n_sites: int, seed: int) -> tuple[Floats, Floats, Floats]:
    """Zones in km, their 50,489 people, and sites: the population that Güneş et al. planned for."""
    rng = np.random.default_rng(seed)
    quarters = rng.normal(size=(9, 2)) * 2.2
    quarter = rng.choice(9, n_zones, p=np.arange(9, 0, -1) / 45)
    spread = np.where(rng.random(n_zones) < 0.9, 0.8, 2.0)[:, None]
    zones = quarters[quarter] + rng.normal(size=(n_zones, 2)) * spread
    people = 1.0 + rng.multinomial(50_489 - n_zones, rng.dirichlet(np.full(n_zones, 2.0)))
    return zones, people, zones[rng.choice(n_zones, n_sites, replace=False)]


def write(
    name: str, zones: pd.DataFrame, sites: pd.DataFrame, points: tuple[Floats, Floats]
) -> None:
    """The places are set down in the open Atlantic, so that nobody takes them for real."""
    for file, table, km in zip(("zones.csv", "sites.csv"), (zones, sites), points, strict=True):
        lon, lat = (km / 111.2 + (-30, 0.5)).round(5).T
        table.assign(lon=lon, lat=lat).to_csv(FOLDER / name / file, index=False)
    distances = pd.DataFrame(
        (1.3 * cdist(*points)).round(3), zones["id"].rename("zone"), sites["id"]
    )
    distances.to_csv(FOLDER / name / "distances.csv")


def main() -> None:
    homes, people, places = town(240, 14, seed=2014)
    zones = pd.DataFrame(
        {"id": [f"Z{n:03}" for n in range(1, 241)], "population": people.astype(int)}
    )
    write(
        "town", zones, pd.DataFrame({"id": [f"Site {n:02}" for n in range(1, 15)]}), (homes, places)
    )

    rng = np.random.default_rng(2011)
    grid = np.stack(np.meshgrid(np.linspace(-8, 8, 8), np.linspace(-6.5, 6.5, 8)), axis=-1).reshape(
        -1, 2
    )
    homes = grid + rng.normal(0, 0.5, grid.shape)
    weight = np.exp(-np.hypot(*homes.T) / 6) * rng.lognormal(0, 0.4, 64)
    share = weight / weight.sum()
    zones = pd.DataFrame(
        {
            "id": [f"N{n:02}" for n in range(1, 65)],
            "population": (220_000 * share).round().astype(int),
            "aides": 1 + rng.multinomial(128 - 64, share),
            "nurses": rng.multinomial(83, share),
        }
    )
    sites = pd.DataFrame(
        {
            "id": ["C", "1", "2", "3", "4", "5"],
            "name": ["Central", "North", "West", "North-east", "South-east", "South"],
            "status": ["existing", *["candidate"] * 5],
            "lease": [0, 59_000, 29_000, 135_000, 120_000, 122_000],
        }
    )
    write(
        "city",
        zones,
        sites,
        (homes, np.array([[0, 0.4], [0.8, 4.6], [-5.2, 0.3], [5, 2.6], [3.4, -3.4], [-1.8, -2.2]])),
    )


if __name__ == "__main__":
    main()
