"""Observed flows: how many of each zone's people are registered at each clinic."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.totals import TOTAL
from gaplan.inputs.settings import FlowSettings
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.readers import locate, read_table
from gaplan.inputs.tables.request import Request
from gaplan.inputs.tables.table import Table
from gaplan.model.choice.attendance import Flows
from gaplan.model.travel import Travel
from gaplan.support.arrays import Floats, Ints, sums
from gaplan.support.words import count, some

_TOTALS = ("all", "total", "persons", "both")
_OUTSIDE = "to practices outside it"


@dataclass(frozen=True, eq=False)
class Registrations:
    """Every row of the file of flows, within the region or not."""

    name: str
    zones: tuple[list[str], Ints]
    """The different ids, and which one each row has."""
    sites: tuple[list[str], Ints]
    people: Floats

    def rows_in(self, places: Places, role: str, notes: Notes) -> Ints:
        """The zone or site of each row, or -1."""
        texts, codes = self.zones if role == "zone" else self.sites
        found = match(texts, places.ids)
        found.report(self.name, places.table.name, notes)
        return found.places[codes]

    def counted(self, zone: Ints, site: Ints) -> Floats:
        """The people of each row: 0 if they are not known, or if the row is a total of others."""
        people = np.nan_to_num(self.people)
        for (texts, codes), places in ((self.zones, zone), (self.sites, site)):
            total = np.array([bool(not text or TOTAL.fullmatch(text)) for text in texts])
            people[total[codes] & (places < 0)] = 0
        return people


def read_registrations(
    given: Any, options: FlowSettings, folder: Path, notes: Notes
) -> Registrations | None:
    """None if the scenario has no flows. ``given`` is a table from Python."""
    if given is None and options.file is None:
        return None
    source = locate(options.file or "", folder, "flows.file") if given is None else given
    request = Request("flows", options, columns.every_name(columns.FLOWS), limits.DENSE_PAIRS)
    table = read_table(source, request, notes)
    found = columns.find_columns(table, columns.FLOWS, options.columns)
    for role in ("zone", "site", "patients"):
        if role not in found:
            raise columns.missing(table, role)
    table = _without_breakdown(table, found, notes)
    (people,), _ = table.numbers([found["patients"]], people=True)
    table.refuse_rows(
        found["patients"],
        (people < 0) | (people > 1e12),
        "is not a number of patients. Correct it.",
    )
    return Registrations(
        table.name, table.distinct(found["zone"]), table.distinct(found["site"]), people
    )


def flows_within(
    rows: Registrations, zones: Places, sites: Places, travel: Travel, real: bool, notes: Notes
) -> tuple[Flows, Floats] | tuple[None, None]:
    """The region's flows, and the share of each zone's that go to practices outside it.

    ``real`` says that real lists come first.
    """
    zone, site = rows.rows_in(zones, "zone", notes), rows.rows_in(sites, "site", notes)
    people, inside = rows.people, (zone >= 0) & (site >= 0)
    no_route = np.zeros(len(people), dtype=bool)
    no_route[inside] = np.isinf(sites.travel_to_practice(travel, site[inside], zone[inside]))
    kept, counted = people != 0, rows.counted(zone, site)
    cut = zones.filtered or sites.filtered
    for reason, marked, on_purpose in (
        ("from zones outside the region", zone < 0, zones.filtered),
        (_OUTSIDE, site < 0, cut),
        ("with a suppressed or blank count", np.isnan(people), False),
        ("to sites that are not open today", ~sites.existing[site], False),
        ("with no route", no_route, False),
    ):
        if (left := kept & marked).any():
            patients = np.nansum(people[left])
            size = f" ({count(round(patients), 'patient')})" if patients else ""
            said = f"left out {count(left.sum(), 'row')} {reason}{size}."
            if real and reason == _OUTSIDE and (staying := round(counted[left].sum())):
                said = (
                    f"{count(staying, 'patient')} of the region's zones use practices that are not "
                    "among its sites. They stay with their practice in every plan."
                )
            (notes.facts.append if on_purpose else notes.warn)(f"{rows.name}: {said}")
        kept &= ~marked
    if not kept.any():
        first = (text for texts, _ in (rows.zones, rows.sites) for text in texts[:1])
        notes.warn(
            f"{rows.name}: no row joins a zone to one of today's clinics. Its first are "
            f"{some(first)}. Check flows.columns."
        )
        return None, None
    pairs, pair = np.unique(zone[kept] * travel.n_sites + site[kept], return_inverse=True)
    if repeats := kept.sum() - len(pairs):
        notes.warn(
            f"{rows.name}: {count(repeats, 'row')} with the zone and site of an earlier "
            "one were added to it."
        )
    notes.facts.append(
        f"{rows.name}: {count(people[kept].sum(), 'patient')} in {count(len(pairs), 'flow')}."
    )
    everyone, away = (
        sums(zone[marked], counted[marked], len(zones.frame))
        for marked in (zone >= 0, (zone >= 0) & (site < 0))
    )
    flows = Flows(*np.divmod(pairs, travel.n_sites), sums(pair, people[kept], len(pairs)))
    return flows, away / np.where(everyone > 0, everyone, 1)


def _without_breakdown(table: Table, found: dict[str, int], notes: Notes) -> Table:
    """A national file may give each flow by sex, and again in all."""
    if "sex" not in found:
        return table
    texts, codes = table.distinct(found["sex"])
    total = np.array([text.lower() in _TOTALS for text in texts])[codes]
    if total.all() or not total.any():
        return table
    notes.facts.append(f"{table.name}: only the rows for all sexes together were read.")
    return table.keep(total)
