"""ArcGIS's matrices, which name their ends by row number or as 'origin - destination'."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.reader import Places
from gaplan.inputs.settings import TravelSettings
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.table import Table
from gaplan.inputs.travel.layouts import Long
from gaplan.support.arrays import Ints


def read_ends(
    table: Table, layout: Long, zones: Places, sites: Places, settings: TravelSettings, notes: Notes
) -> list[tuple[list[str], Ints]]:
    """The distinct origins and each row's, then the same for destinations."""
    name = table.find(["Name"])
    by_name = None if name is None else _split_names(table, name, {*zones.ids, *sites.ids})
    if by_name:
        return by_name
    if len(layout.ends) == 1:
        raise InputError(
            f"{table.name}: its names are not 'origin - destination' with your ids. Load the "
            "ids as Name in ArcGIS."
        )
    counts = table.numbers(layout.ends)[0]
    numbers = np.nan_to_num(counts).astype(np.intp) - 1
    orders = {"zones": (zones, sites), "sites": (sites, zones)}
    for origins, places in orders.items():
        sizes = np.array([[len(place.ids)] for place in places])
        if settings.origins in (None, origins) and ((numbers >= 0) & (numbers < sizes)).all():
            notes.warn(
                f"{table.name}: ArcGIS's OIDs are row numbers, so origin 1 was read as the "
                f"first row of the {origins}, and so on. That holds only if both files are in "
                "the order that ArcGIS loaded."
            )
            zone_rows, site_rows = numbers if origins == "zones" else numbers[::-1]
            return [_present(zones, zone_rows), _present(sites, site_rows)]
    raise InputError(
        f"{table.name}: ArcGIS's OIDs are its own row numbers, and these do not fit the zones "
        "and sites. Join your ids to the table, and name those columns in travel.columns."
    )


def _split_names(table: Table, column: int, known: set[str]) -> list[tuple[list[str], Ints]] | None:
    halves = []
    for text in table.text(column):
        parts = text.split(" - ")
        cuts = [(" - ".join(parts[:at]), " - ".join(parts[at:])) for at in range(1, len(parts))]
        if not cuts:
            return None
        halves.append(max(cuts, key=lambda cut: (cut[0] in known) + (cut[1] in known)))
    coded = [pd.factorize(np.array(side, dtype=object)) for side in zip(*halves, strict=True)]
    if not all(match(list(texts), list(known)).count for _, texts in coded):
        return None
    return [(list(texts), codes) for codes, texts in coded]


def _present(places: Places, rows: Ints) -> tuple[list[str], Ints]:
    """The ids of these rows of the file, once each, and which each row has."""
    distinct, codes = np.unique(places.file_order[rows], return_inverse=True)
    return list(places.frame["id"].to_numpy()[distinct]), codes
