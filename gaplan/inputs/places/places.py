"""Zones or sites once they are read."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaplan.inputs.tables.table import Table
from gaplan.model.travel import Travel
from gaplan.support.arrays import Bools, Floats, Ints
from gaplan.support.earth import centre, flatten_km


@dataclass(frozen=True, eq=False)
class Places:
    """``frame`` and ``table`` are in id order; ``file_order`` puts their rows as in the file."""

    frame: pd.DataFrame
    table: Table
    file_order: Ints
    list_faults: tuple[str, ...] = ()
    """Why ``list_size`` was not read, which stops only the scenarios that need it."""
    filtered: bool = False
    """Whether rows were left out on purpose, so that other files may well list more."""
    spared: Bools | None = None
    """The zones that a mode's matrix need not list, since nobody there uses the mode."""
    crs: str | None = None
    """What the scenario says of the file that holds the locations."""
    real_lists: bool = False
    """Whether the sites were read with real lists first, as ``Contents.real_lists`` says."""

    @property
    def ids(self) -> list[str]:
        return list(self.frame["id"])

    @property
    def labels(self) -> list[str]:
        """For messages: each id, with its mode where zones are split by mode."""
        if "mode" not in self.frame:
            return self.ids
        return [f"{one} ({mode})" for one, mode in zip(self.ids, self.frame["mode"], strict=True)]

    @property
    def existing(self) -> Bools:
        """Today's clinics. The frame has a column for them if status and GPs do not tell."""
        if "open_today" in self.frame:
            return self.frame["open_today"].to_numpy(dtype=bool)
        return open_today(self.frame["status"], self.frame.get("gps", 0))

    @property
    def holder(self) -> Ints:
        """The place of each site's practice, which is its own unless it is a branch."""
        if "practice" not in self.frame:
            return np.arange(len(self.frame))
        return np.asarray(pd.Index(self.frame["id"]).get_indexer(pd.Index(self.frame["practice"])))

    @property
    def unlocated(self) -> Bools:
        """The places with no coordinates, where others have them."""
        return np.asarray(self.frame.filter(["lon", "x"]).isna().any(axis=1))

    def people(self, column: str = "population") -> Floats:
        """A column of people, times each zone's need."""
        return (self.frame[column] * self.frame.get("need", 1.0)).to_numpy(dtype=float)

    def travel_to_practice(self, travel: Travel, site: Ints, zone: Ints) -> Floats:
        """For each pair, the travel to that site or to a nearer open site of its practice."""
        trips, holder = np.array(travel.of(site, zone), dtype=float), self.holder
        if "practice" in self.frame:
            today = np.flatnonzero(self.existing)
            pairs = pd.DataFrame({"holder": holder[site], "pair": np.arange(len(site))}).merge(
                pd.DataFrame({"holder": holder[today], "site": today})
            )
            pair = pairs["pair"].to_numpy()
            np.minimum.at(trips, pair, travel.of(pairs["site"].to_numpy(), zone[pair]))
        return trips

    def keep(self, rows: Ints) -> Places:
        place = np.full(len(self.frame), -1)
        place[rows] = np.arange(len(rows))
        in_file = place[self.file_order]
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return replace(
            self, frame=frame, table=self.table.keep(rows), file_order=in_file[in_file >= 0]
        )

    def extended(self, others: Places, name: str) -> tuple[Places, Bools]:
        """These sites and the others, which are called ``name``; and which are the others."""
        frame, size = pd.concat([self.frame, others.frame], ignore_index=True), len(self.frame)
        for column, blank in (("name", ""), ("practice", frame["id"])):
            if column in frame:
                frame[column] = frame[column].fillna(blank)
        if "open_today" in frame:
            frame["open_today"] = np.append(self.existing, others.existing)
        if "x" not in others.frame or "x" not in self.frame:
            frame = frame.drop(columns=["x", "y"], errors="ignore")
        table = replace(
            self.table.keep(np.append(np.arange(size), np.zeros_like(others.file_order))),
            name=f"{self.table.name} and {name}",
            rows=np.append(self.table.rows, others.table.rows),
        )
        in_files = np.append(self.file_order, size + others.file_order)
        order = np.array(sorted(range(len(frame)), key=frame["id"].tolist().__getitem__))
        joined = replace(self, frame=frame, table=table, file_order=in_files)
        return joined.keep(order), order >= size

    def without_lone_practices(self) -> Places:
        """Without the column of practices, if no site is a branch."""
        if (self.frame.get("practice", self.frame["id"]) != self.frame["id"]).any():
            return self
        return replace(self, frame=self.frame.drop(columns="practice", errors="ignore"))

    def points(self, axes: tuple[str, str] = ("lon", "lat")) -> Floats | None:
        return self.frame[list(axes)].to_numpy(dtype=float) if axes[0] in self.frame else None

    def flat_km(self, others: Places) -> tuple[Floats, Floats] | tuple[None, None]:
        """These places and the others on one flat map, if both have locations."""
        here, there = self.points(), others.points()
        if here is not None and there is not None and not self.unlocated.all():
            return flatten_km(here, centre(here)), flatten_km(there, centre(here))
        here, there = self.points(("x", "y")), others.points(("x", "y"))
        return (None, None) if here is None or there is None else (here / 1000, there / 1000)


def open_today(status: ArrayLike, gps: ArrayLike) -> Bools:
    """Today's clinics. A required or forbidden site that has GPs today is one too."""
    status = np.asarray(status)
    return np.asarray((status == "existing") | ((status != "candidate") & (np.asarray(gps) > 0)))


def zones_as_sites(zones: Places) -> Places:
    shared = [column for column in ("id", "name", "lon", "lat", "x", "y") if column in zones.frame]
    return replace(zones, frame=zones.frame[shared].assign(status="candidate"))
