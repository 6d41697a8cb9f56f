"""``python scenarios/make_practices.py`` makes the tables of ``northland-practices``.

It takes Northland's zones and the positions of its sites, and makes up the rest: ages, practices,
GPs, branches, rooms, prices, registrations, a projection and homes. Each practice's GPs are set to
give it the panel in ``PANELS``, so the shortage is invented, and its name says so.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from gaplan.support.arrays import Floats
from gaplan.support.earth import distances_km

NORTHLAND = Path(__file__).parent / "northland"
FOLDER = NORTHLAND / "practices"
DECAY = 2.2
MINUTES_PER_KM = 1.3

# Each band's share of people, its weight in practices.toml, and its growth in a year.
BANDS = pd.DataFrame(
    {
        "age_0_4": (0.07, 2.298, 0.0),
        "age_5_14": (0.14, 1.015, 0.0),
        "age_15_44": (0.33, 1.399, 0.003),
        "age_45_64": (0.27, 1.744, 0.003),
        "age_65_74": (0.11, 2.676, 0.015),
        "age_75_84": (0.06, 3.278, 0.03),
        "age_85_plus": (0.02, 3.141, 0.035),
    },
    index=["share", "weight", "growth"],
).T
# The workload per GP that each practice is given, against a target of 1,500.
PANELS = {
    "Dargaville": 1250,
    "Kaeo": 1400,
    "Kaikohe": 2700,
    "Kaitaia": 1950,
    "Kawakawa": 1250,
    "Kerikeri": 1400,
    "Mangonui": 1350,
    "Moerewa": 1200,
    "Ngunguru": 1300,
    "Okaihau": 1400,
    "Onerahi": 1400,
    "Paihia": 1300,
    "Raumanga": 1800,
    "Russell": 1100,
    "Tikipunga": 1400,
    "Waipu": 2900,
    "Whangarei": 1350,
}
OPEN_BRANCHES = {"Te Kao": "Kaitaia", "Ruakaka": "Waipu"}
CANDIDATE_BRANCHES = {"Rawene": "Kaikohe"}
OUTSIDE_PATIENTS = {"Waipu": 600}
# Near which town, how many homes, and their first and last years.
HOMES = [("Mangawhai Heads", 900, 2027, 2031), ("Kerikeri", 600, 2029, 2033)]
AREA_GROWTH = {"north": 0.0, "middle": 0.004, "south": 0.008}
YEARS = (2025, 2030, 2035)


def km_between(these: pd.DataFrame, those: pd.DataFrame) -> Floats:
    return distances_km(*(table[["lon", "lat"]].to_numpy() for table in (these, those)))


def ages(zones: pd.DataFrame, towns: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each zone's name, area and people by age. Zones around one town are old or young alike."""
    town = km_between(zones, towns).argmin(axis=1)
    older = rng.normal(0, 0.15, len(towns))[town] + np.where(zones["setting"] == "city", -0.1, 0.1)
    shares = BANDS["share"].to_numpy() * np.exp(np.outer(older, np.arange(len(BANDS))))
    counts = rng.multinomial(zones["population"], shares / shares.sum(axis=1, keepdims=True))
    near = pd.Series(towns.index[town])
    table = pd.DataFrame(
        {
            "id": zones["id"],
            "name": near + " " + (near.groupby(near).cumcount() + 1).astype(str),
            "area": pd.cut(zones["lat"], [-90, -35.85, -35.5, 0], labels=list(AREA_GROWTH)[::-1]),
        }
    )
    return table.join(pd.DataFrame(counts, columns=BANDS.index))


def registrations(
    zones: pd.DataFrame, sites: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """People by zone and practice. Each picks at random, by the travel to its nearest site."""
    km = pd.DataFrame(km_between(zones, sites), columns=sites.index)
    for branch, practice in OPEN_BRANCHES.items():
        km[practice] = km[[practice, branch]].min(axis=1)
    minutes = MINUTES_PER_KM * km[list(PANELS)].to_numpy()
    pull = rng.lognormal(0, 0.3, len(PANELS))
    weights = pull * np.exp(-DECAY * np.sqrt(minutes)) * rng.lognormal(0, 0.7, minutes.shape)
    counts = rng.multinomial(zones["population"], weights / weights.sum(axis=1, keepdims=True))
    return pd.DataFrame(counts, index=zones["id"].rename("zone"), columns=list(PANELS))


def practices(
    sites: pd.DataFrame, registered: pd.DataFrame, people: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Every site, with its practice, GPs, lists and rooms."""
    weighted = people[BANDS.index] @ BANDS["weight"]
    count = people[BANDS.index].sum(axis=1)
    per_person = (weighted / count).fillna(0) * count.sum() / weighted.sum()
    outside = pd.Series(OUTSIDE_PATIENTS).reindex(list(PANELS), fill_value=0)
    gps = ((per_person.to_numpy() @ registered + outside) / pd.Series(PANELS)).round(1)
    branches = pd.Series(OPEN_BRANCHES | CANDIDATE_BRANCHES)
    rooms = np.ceil(gps) + rng.integers(1, 3, len(gps))
    extend = pd.Series(rng.integers(2, 5, len(gps)), gps.index)
    named = sites.index.isin([*PANELS, *branches.index])
    table = sites[["id", "lon", "lat"]].assign(
        practice=branches.map(sites["id"]),
        status=np.where(sites.index.isin([*PANELS, *OPEN_BRANCHES]), "existing", "candidate"),
        gps=gps,
        list_size=registered.sum() + outside,
        max_gps=pd.concat([rooms, pd.Series(1, branches.index)]),
        extend_gps=extend,
        extend_cost=2 * extend + 1,
    )
    table.insert(1, "name", np.where(named, sites.index + " (modelled)", sites.index))
    return table.astype(dict.fromkeys(table.columns[-4:], "Int64"))


def projection(people: pd.DataFrame) -> pd.DataFrame:
    today = people.groupby("area", observed=True)[list(BANDS.index)].sum()
    rows = [
        (area, year, band, today.loc[area, band] * (1 + growth + more) ** (year - YEARS[0]))
        for area, more in AREA_GROWTH.items()
        for year in YEARS
        for band, growth in BANDS["growth"].items()
    ]
    table = pd.DataFrame(rows, columns=["area", "year", "band", "people"])
    return table.round().astype({"people": int})


def homes(zones: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (zones["id"][km_between(zones, sites.loc[[town]]).argmin()], *rest) for town, *rest in HOMES
    ]
    return pd.DataFrame(rows, columns=["zone", "homes", "start", "end"])


def main() -> None:
    rng = np.random.default_rng(2025)
    zones = pd.read_csv(NORTHLAND / "zones.csv")
    sites = pd.read_csv(NORTHLAND / "sites.csv", index_col="name")
    people = ages(zones, sites[~sites.index.str.startswith("Rural")], rng)
    registered = registrations(zones, sites, rng)
    flows = registered.rename(columns=sites["id"]).rename_axis(columns="site").stack()
    tables = {
        "ages": people,
        "sites": practices(sites, registered, people, rng),
        "flows": flows[flows > 0].reset_index(name="patients"),
        "projection": projection(people),
        "homes": homes(zones, sites),
    }
    FOLDER.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(FOLDER / f"modelled_{name}.csv", index=False)


if __name__ == "__main__":
    main()
