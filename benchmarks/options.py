"""Comparing options: where real lists went, and the time beside one assessment."""

from __future__ import annotations

import statistics
from collections.abc import Callable

import numpy as np
import pandas as pd

import gaplan
from benchmarks.harness import DATA, table, timed

_ROUNDS = 5
_FEWEST = 5  # patients of a practice in an area, for the later registrations to cover that area


def dispersals() -> None:
    """Each list is dispersed from the data of July 2022, in the areas where its patients live.

    Where it really went is each other practice's gain in those areas by July 2023. The share placed
    rightly is the overlap of the two, as shares.
    """
    england = DATA / "england"
    zones, sites = pd.read_csv(england / "zones.csv"), pd.read_csv(england / "sites.csv")
    before, after = (
        pd.read_parquet(england / f"{name}.parquet") for name in ("flows", "flows_2023")
    )

    def replay(practice: str) -> tuple[float, float, float]:
        own = before[(before["site"] == practice) & (before["patients"] >= _FEWEST)]
        flows, later = (one[one["zone"].isin(own["zone"])] for one in (before, after))
        totals = [one.groupby("site")["patients"].sum() for one in (later, flows)]
        gains = totals[0].sub(totals[1], fill_value=0).clip(lower=0)
        people = zones["id"].map(flows.groupby("zone")["patients"].sum())
        scenario = gaplan.build(
            zones.assign(population=people).dropna(subset="population"),
            sites[sites["id"].isin(flows["site"])].assign(status="existing"),
            settings={"travel.speed": 40},
            flows=flows,
        )
        result = gaplan.compare(scenario, [{"name": "Disperse", "close": [practice]}])
        placed = result.tables["transfers"].set_index("to_site")["patients"]
        nearest = own["zone"].map(scenario.matrix().drop(columns=practice).idxmin(axis=1))
        by_nearest = own.groupby(nearest)["patients"].sum()
        dispersed = result.tables["appraisal"]["dispersed"].iloc[-1]
        return dispersed, _overlap(placed, gains), _overlap(by_nearest, gains)

    ended = pd.read_csv(england / "exits_2023.csv").query("kind == 'dispersed'")["id"]
    found = {practice: replay(practice) for practice in ended}
    found["Mean"] = tuple(np.mean(list(found.values()), axis=0))
    table(
        "Real dispersals: the share of patients placed rightly",
        ["Practice", "Patients", "gaplan compare", "Nearest clinic"],
        [
            *([name, f"{n:,.0f}", f"{a:.1%}", f"{b:.1%}"] for name, (n, a, b) in found.items()),
            ["Published for the simple rules", "", "56%", "45%"],
        ],
    )


def _overlap(one: pd.Series, other: pd.Series) -> float:
    shares = pd.concat([one / one.sum(), other / other.sum()], axis=1).fillna(0)
    return float(shares.min(axis=1).sum())


def compare() -> None:
    """The five usual options for the largest practice. The target is twice an assessment."""

    def seconds(work: Callable[[], object]) -> float:
        return statistics.median(timed(work)[1] for _ in range(_ROUNDS))

    def row(region: str, loaded_first: bool) -> list[str]:
        scenario = gaplan.load(DATA / region)
        largest = scenario.sites.set_index("id")["list_size"].idxmax()
        source = scenario if loaded_first else DATA / region
        assert len(gaplan.compare(source, hand_back=largest).options) == 6
        one = seconds(lambda: gaplan.assess(source))
        five = seconds(lambda: gaplan.compare(source, hand_back=largest))
        name = region + ", already loaded" * loaded_first
        return [name, f"{one:.2f}", f"{five:.2f}", f"{five / one:.2f}"]

    table(
        "Five options beside one assessment",
        ["Region", "assess (s)", "compare (s)", "Ratio"],
        (row(region, loaded) for region in ("suffolk", "suffolk_2035") for loaded in (False, True)),
    )
