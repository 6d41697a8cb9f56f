"""The zones, from their table."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.amounts import read_amounts, read_people
from gaplan.inputs.places.gathering import Gathered, assemble, report_unlocated
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.roles import Listing
from gaplan.inputs.places.totals import without_totals
from gaplan.inputs.places.workload import read_workload
from gaplan.inputs.settings import Settings
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.ids import match
from gaplan.support import words


def read_zones(gathered: Gathered, settings: Settings, listing: Listing, notes: Notes) -> Places:
    """``listing`` gives the matrix's ids, which settle whether a row is a zone at all."""
    options, found, sums = settings.zones, gathered.roles.found, gathered.roles.sums
    people = None
    if "population" in sums:
        with contextlib.suppress(InputError):
            counts = gathered.table.quietly().numbers(sums["population"], people=True)[0]
            people = np.nansum(counts.clip(0, 1e12), axis=0)
    table = without_totals(gathered.table, found, people, listing, notes)
    readers: dict[str, Callable[[], Any]] = {
        role: partial(read_people, table, places, options.missing_population, notes)
        for role, places in sums.items()
        if role != "workload"
    }
    if "population" not in sums:
        if options.columns.get("population") == "" and options.missing_population:
            readers["population"] = lambda: float(options.missing_population or 0)
        else:
            notes.errors += columns.missing(table, "population", _elsewhere(gathered)).problems
    if "need" in found:
        readers["need"] = partial(read_amounts, table, found["need"], "need", notes)
    zones = assemble(replace(gathered, table=table), readers, settings, notes)
    if "population" in zones.frame:
        zones = _without_nowhere(zones, settings, listing, notes)
        if not zones.people().sum() > 0:
            title = table.header[found.get("population", 0)]
            notes.errors.append(f"{table.name}: nobody lives in any zone. Check column '{title}'.")
        notes.facts.append(
            f"{table.name}: {words.count(len(zones.frame), 'zone')}, "
            f"{words.count(zones.frame['population'].sum(), 'person', 'people')}."
        )
        if found.keys() & {"workload", "workload_factor"} and zones.people().sum() > 0:
            with notes.gathering():
                zones.frame["workload"] = read_workload(zones, gathered.roles, notes)
        elif (
            column := table.find(("workload",))
        ) is not None and "workload" not in options.columns:
            title = table.header[column]
            notes.warn(
                f"{table.name}: column '{title}' is not used. To staff by it, set "
                f'zones.columns.workload = "{title}".'
            )
    report_unlocated(zones, notes)
    return zones


def _elsewhere(gathered: Gathered) -> str:
    beside = sorted(
        path.name for path in gathered.folder.glob("*.*") if path.name != gathered.table.name
    )
    other = next((name for name in beside if re.match("pop|census", name.lower())), "...")
    return (
        ' A list there sums columns: population = ["a", "b"]. If it is in another file, add '
        f'[[zones.join]] with file = "{other}". For zones of equal weight, set population = "" '
        "and zones.missing_population = 1."
    )


def _without_nowhere(zones: Places, settings: Settings, listing: Listing, notes: Notes) -> Places:
    """A census has zones for the sea, with no shape and no people. A matrix may list them."""
    empty = zones.unlocated & (zones.frame.filter(regex="population$").sum(axis=1) == 0).to_numpy()
    if empty.any() and (listed := listing(zones.ids)) is not None:
        empty &= match(zones.ids, listed).places < 0
    elif not (settings.travel.roads or settings.travel.speed):
        return zones  # a matrix with no ids has a row for each
    if not empty.any() or empty.all():
        return zones
    ids = words.some(f"'{one}'" for one in zones.frame["id"][empty])
    notes.warn(f"{zones.table.name}: zone {ids} has no location and no people, and was left out.")
    return zones.keep(np.flatnonzero(~empty))
