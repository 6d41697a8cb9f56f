"""The sites' columns that put real lists first, and so are never taken on a likely title."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gaplan.inputs.notes import Notes
from gaplan.inputs.places import joins
from gaplan.inputs.places.sites import branches
from gaplan.inputs.settings import PlaceSettings
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words
from gaplan.support.arrays import Ints


def _is_free(title: str, role: str, options: PlaceSettings) -> bool:
    """Whether the scenario leaves both this column and this role to be settled by titles."""
    files = (options, *options.join)
    return not any(role in one.columns or simple(title) in map(simple, one.titles) for one in files)


def _practice_column(table: Table, ids: int, options: PlaceSettings) -> int | None:
    """The column that says whose branch each site is. Its title alone does not show that."""
    if table.key != "sites":
        return None
    if named := options.named("practice"):
        return table.find([named]) if isinstance(named, str) else None
    titled = (at for at, title in enumerate(table.header) if simple(title) == "practice")
    free = titled if _is_free("practice", "practice", options) else ()
    return next((at for at in free if branches.holds_ids(table, ids, at)), None)


def practice_roles(
    table: Table, ids: int, options: PlaceSettings, notes: Notes
) -> dict[str, list[int]]:
    """The columns of practices and of weighted lists, where the scenario does not name them."""
    found = {}
    if not options.named("practice") and (at := _practice_column(table, ids, options)) is not None:
        found["practice"] = [at]
        if "name" not in options.columns and table.find(columns.SITES["name"]) == at:
            notes.warn(
                f"{table.name}: column '{table.header[at]}' holds other sites' ids, so it was read "
                "as each branch's practice, and not as the name. Set sites.columns.practice to it "
                'to be sure, or to "" if there are no branches.'
            )
    for at, title in enumerate(table.header if table.key == "sites" and not found else ()):
        free = simple(title) == "practice" and _is_free(title, "practice", options)
        if free and (strays := branches.stray_ids(table, ids, at)):
            notes.warn(
                f"{table.name}: column '{title}' has {words.some(strays)}, which is no site's id, "
                "so no site was read as a branch. If it should be, correct the id; "
                'sites.columns.practice = "" says that there are no branches.'
            )
    for at, title in enumerate(table.header):
        if simple(title) != "weightedlist" or not _is_free(title, "weighted_list", options):
            continue
        if title == "weighted_list":
            found["weighted_list"] = [at]
        else:
            notes.warn(
                f"{table.name}: column '{title}' was not used. If it is the weighted_list, name it "
                f'in {table.key}.columns.weighted_list; "" there says that it is not.'
            )
    return found


def filtered(
    table: Table, where: Mapping[str, tuple[str, ...]], options: PlaceSettings, notes: Notes
) -> Table:
    """The rows that ``where`` keeps. A branch goes with its practice, but has its own status."""
    judged_by: dict[str, Ints] = {}
    stated, status = options.columns.get("id"), simple(str(options.named("status") or "status"))
    if where and table.key == "sites":
        ids = table.find([stated] if isinstance(stated, str) else columns.SITES["id"])
        if ids is not None and (at := _practice_column(table, ids, options)) is not None:
            rows, own = branches.holders(table, ids, at), np.arange(len(table))
            repeated = pd.Series(table.text(ids)).duplicated(keep=False).to_numpy()
            rows = np.where((rows < 0) | repeated | repeated[rows], own, rows)
            for title in where:
                given = np.array(table.text(table.named(title, "sites.where")), object) != ""
                judged_by[title] = np.where(given & (simple(title) == status), own, rows)
    return joins.filtered(table, where, notes, judged_by)
