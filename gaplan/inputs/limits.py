"""The sizes beyond which an input is refused, before memory is spent on it."""

from __future__ import annotations

from gaplan.errors import InputError

ZONES = 1_000_000
SITES = 100_000
DENSE_PAIRS = 400_000_000
FILE_BYTES = 4 * 2**30
TABLE_BYTES = 512 * 2**20
"""For a table that is held as text: zones, sites, and any workbook once unpacked."""
ROAD_LINES = 20_000_000


def check_dense(zones: int, sites: int) -> None:
    if zones * sites > DENSE_PAIRS:
        raise InputError(
            f"{zones:,} zones and {sites:,} sites make {zones * sites:,} pairs, and a full matrix "
            f"may have {DENSE_PAIRS:,}. Give a shorter list in sites.file, or a long matrix of "
            "only each zone's near sites."
        )


def check_size(name: str, amount: int, most: int, noun: str) -> None:
    if amount > most:
        raise InputError(
            f"{name}: it has {amount:,} {noun}, and the limit is {most:,}. "
            "Cut it down to the region being planned."
        )
