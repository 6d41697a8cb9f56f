"""Which side of a matrix is the zones, and which zone or site each id stands for."""

from __future__ import annotations

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.reader import Places
from gaplan.inputs.tables.ids import Match, match
from gaplan.support import words
from gaplan.support.arrays import Ints, mask


def orient(
    name: str,
    first: list[str],
    second: list[str],
    places: tuple[Places, Places],
    origins: str | None,
    notes: Notes,
    *,
    complete: bool,
    fixed: bool = False,
) -> tuple[bool, Ints, Ints]:
    """Whether ``first`` names the zones, and the zone or site that each text stands for."""
    all_zones, all_sites = places
    ways = {
        True: (match(first, all_zones.ids), match(second, all_sites.ids)),
        False: (match(second, all_zones.ids), match(first, all_sites.ids)),
    }
    fit = {way: sum(m.count - len(m.loosely) / 2 for m in matches) for way, matches in ways.items()}
    zones_first = fixed or fit[True] >= fit[False]
    if fit[True] == fit[False] and not fixed:
        zones_first = origins != "sites"
        if fit[True] and origins is None and all_zones.table is not all_sites.table:
            notes.warn(
                f"{name}: the zones and the sites have the same ids, so its rows or origins "
                "were "
                'read as the zones. If they are the sites, set travel.origins = "sites".'
            )
    zones, sites = ways[zones_first]
    texts = (first, second) if zones_first else (second, first)
    problems = _unmatched(name, "zone", all_zones, notes, zones, texts[0], fatal=True)
    problems += _unmatched(
        name,
        "site",
        all_sites,
        notes,
        sites,
        texts[1],
        fatal=complete or not sites.count or sites.count < len(texts[1]),
    )
    if problems:
        raise InputError(*problems)
    return zones_first, zones.places, sites.places


def _unmatched(
    name: str,
    noun: str,
    places: Places,
    notes: Notes,
    found: Match,
    texts: list[str],
    *,
    fatal: bool,
) -> list[str]:
    ids, file = places.ids, places.table.name
    if found.ambiguous:
        return [
            f"{name}: id '{found.ambiguous[0]}' could be any of several in {file} that differ "
            "only in leading zeros or case. Export the ids again, as text."
        ]
    if found.loosely:
        text, one = found.loosely[0]
        notes.warn(
            f"{name}: {words.count(len(found.loosely), f'{noun} id')} matched {file} only "
            f"without leading zeros or case, such as '{text}' for '{one}'."
        )
    extra = [f"'{text}'" for text, at in zip(texts, found.places, strict=True) if at < 0 and text]
    absent = ~mask(found.places[found.places >= 0], len(ids))
    listing = words.some(
        f"'{ids[at]}' (row {places.table.rows[at]})" for at in np.flatnonzero(absent)
    )
    if absent.any() and fatal:
        others = f" The matrix has others: {words.some(extra)}." if extra else ""
        return [
            f"{name} lacks {words.count(absent.sum(), noun)} of {file}: {listing}.{others} "
            "Make the ids agree, or remove the rows."
        ]
    if absent.any():
        notes.warn(
            f"{name}: no zone reaches {words.count(absent.sum(), noun)} of {file}: {listing}."
        )
    if extra:
        notes.warn(
            f"{name}: left out {words.count(len(extra), f'{noun} id')} not in {file}: "
            f"{words.some(extra)}."
        )
    return []
