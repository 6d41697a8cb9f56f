"""A plan given by the user: its sites or only its changes, perhaps with their GPs."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.totals import without_totals
from gaplan.inputs.scenario import Scenario
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.ids import loose, match
from gaplan.inputs.tables.readers import locate, read_table
from gaplan.inputs.tables.request import Request
from gaplan.inputs.tables.table import Table, as_text, simple
from gaplan.inputs.tables.text import decode
from gaplan.support import words
from gaplan.support.arrays import Array, Floats, Ints, mask

GivenPlan = str | os.PathLike[str] | pd.DataFrame | Mapping[str, float] | Iterable[str]

_COLUMNS = {
    "id": ("site", *columns.SITES["id"]),
    "gps": columns.SITES["gps"],
    "plan": ("plan",),
    "extra_gps": ("extra_gps",),
    "name": columns.SITES["name"],
    "change": ("change", "action"),
    "gps_change": ("gps_change", "gp_change", "change_in_gps"),
}
CHANGES = {
    "open": "(re)?open(s|ed|ing)?|new|add(ed)?|build",
    "close": "clos(e|es|ed|ing|ure)|shut(s|down)?|closedown|removed?",
    "keep": "keep|kept|stays?|retain(ed)?|same|unchanged|nochange|none",
    "": "|na",
}


class Network(NamedTuple):
    sites: Ints
    """The open sites, in rising order."""
    gps: Floats
    """The GPs stated for each, and NaN where they are not."""
    gps_change: Floats | None
    """None for a full plan. For a plan of changes, the GPs that each site gains or loses."""


@dataclass(frozen=True)
class _Rows:
    """A plan's table, and what each row says. ``change`` is a key of ``CHANGES``, or ``?``."""

    table: Table
    found: dict[str, int]
    site: Ints
    gps: Floats
    change: Array

    def gps_change(self) -> Floats:
        if "gps_change" not in self.found:
            return np.full(len(self.site), np.nan)
        return np.asarray(self.table.numbers([self.found["gps_change"]])[0][0])


def read_plan(plan: GivenPlan, scenario: Scenario, notes: Notes) -> Network:
    sites = scenario.contents.sites
    rows = _read_rows(_as_table(plan, sites, notes), sites, notes)
    if rows.found.keys() & {"change", "gps_change"} and not _is_full(rows, sites, notes):
        return _changed(rows, sites, notes)
    table, gps, ids = rows.table, rows.gps, sites.frame["id"]
    if not gps.any():  # a plan with no staffing lists 0 at every clinic
        gps[:] = np.nan
    # A practice may have no GP in post, and a site may have no share of its practice's.
    may_be_vacant = (scenario.site_values("gps") == 0) & (scenario.site_values("list_size") > 0)
    if scenario.contents.real_lists:
        may_be_vacant = sites.existing | (np.bincount(sites.holder)[sites.holder] > 1)
    closed = (gps == 0) & (~may_be_vacant[rows.site] | (rows.change == "close"))
    if closed.any():
        notes.warn(
            f"{table.name}: {words.some(ids[rows.site[closed]])} has 0 GPs, and so counts as "
            "closed."
        )
    by_practice = np.bincount(sites.holder[rows.site], gps, len(ids))[rows.site]
    if (
        emptied := ~closed & (by_practice == 0) & (scenario.site_values("gps")[rows.site] > 0)
    ).any():
        notes.warn(
            f"{table.name}: {words.some(ids[rows.site[emptied]])} has 0 GPs, and stays open with "
            "its list. To close it, leave its row out."
        )
    order = [at for at in np.argsort(rows.site) if not closed[at]]
    if "extra_gps" in rows.found and scenario.settings.model.extra_gps:  # they will be placed again
        gps = gps - np.nan_to_num(table.numbers([rows.found["extra_gps"]])[0][0])
    return Network(rows.site[order], gps[order], None)


def _read_rows(table: Table, sites: Places, notes: Notes) -> _Rows:
    found = columns.find_columns(table, {r: n for r, n in _COLUMNS.items() if r != "name"}, {})
    if "id" not in found:
        if _is_site(table.header[0], sites):
            raise InputError(
                f"{table.name} has no row of column names. Put site,gps above its first row."
            )
        by_first = match(table.text(0), sites.ids).count
        found["id"] = 0 if by_first else table.find(_COLUMNS["name"]) or 0
    if "plan" in found and len(table.distinct(found["plan"])[0]) > 1:
        raise InputError(
            f"{table.name} holds several plans. Keep the rows of one, or use 'gaplan export "
            "RESULT --plan ID'."
        )
    table = without_totals(table, {"id": found["id"]}, None, lambda _: sites.ids, notes)
    site = _find_sites(table, found["id"], sites, notes)
    gps = np.full(len(table), np.nan)
    if "gps" in found:
        gps = table.numbers([found["gps"]])[0][0]
        table.refuse_rows(
            found["gps"], (gps < 0) | np.isinf(gps), "is not a number of GPs. Correct it."
        )
    change = [
        next((key for key, kin in CHANGES.items() if re.fullmatch(kin, simple(text))), "?")
        for text in (table.text(found["change"]) if "change" in found else [""] * len(table))
    ]
    return _Rows(table, found, site, gps, np.array(change))


def _by_name(sites: Places) -> dict[str, list[int]]:
    named: dict[str, list[int]] = {}
    for at, name in enumerate(sites.frame.get("name", ())):
        if name:
            named.setdefault(loose(name), []).append(at)
    return named


def _is_site(text: str, sites: Places) -> bool:
    return bool(match([text], sites.ids).count) or loose(text) in _by_name(sites)


def _find_sites(table: Table, column: int, sites: Places, notes: Notes) -> Ints:
    """Each row's site: by its id, or else by a name that only one site has."""
    texts, known, named = table.text(column), sites.ids, _by_name(sites)
    matched = match(texts, known)
    options = [
        [at] if at >= 0 else named.get(loose(text), [])
        for text, at in zip(texts, matched.places, strict=True)
    ]
    table.refuse_rows(
        column,
        np.array([len(some) != 1 for some in options]),
        lambda row: (
            f"is the name of {words.some(known[at] for at in options[row])}. Give the id of one."
            if options[row]
            else f"is not a site in {sites.table.name}. Correct the id."
        ),
    )
    site = np.array(options, dtype=np.intp).ravel()
    table.refuse_rows(column, pd.Series(site).duplicated().to_numpy(), "is listed twice. Keep one.")
    if matched.loosely:
        notes.warn(
            f"{table.name}: '{matched.loosely[0][0]}' was read as site '{matched.loosely[0][1]}'."
        )
    return site


def _is_full(rows: _Rows, sites: Places, notes: Notes) -> bool:
    """Whether a plan lists all its sites, and has a column of changes only as a remark.

    It then says what a list of changes need not, and asks for nothing that its sites and GPs do
    not show. It also gives every site's GPs, or lists most of today's clinics.
    """
    today, stated, change = sites.existing, ~np.isnan(rows.gps), rows.change
    most = 2 * today[rows.site].sum() > today.sum()
    needless = np.isin(change, ("keep", "?")) | ((change == "open") & today[rows.site])
    if "gps_change" in rows.found:
        counted = any(rows.table.text(rows.found["gps_change"]))
        full = stated.all() and most and (needless.any() or counted)
    else:
        needless |= (change == "") & ~today[rows.site] & all(change == "")
        full = needless.any() and (most or stated.all())
    if not (full and (rows.gps[change == "close"] == 0).all()):
        return False
    if (absent := today & ~mask(rows.site, len(today))).any():
        notes.warn(
            f"{rows.table.name} has rows that change nothing, so it was read as a full plan, "
            f"which closes {words.some(sites.frame['id'][absent])}. If it lists only changes, "
            "delete those rows, and give gps_change without gps."
        )
    return True


def _changed(rows: _Rows, sites: Places, notes: Notes) -> Network:
    """Today's network with the plan's changes."""
    table, site, today = rows.table, rows.site, sites.existing
    opens, closes, stated = rows.change == "open", rows.change == "close", ~np.isnan(rows.gps)
    more, was_open = np.nan_to_num(rows.gps_change(), posinf=np.inf, neginf=np.inf), today[site]
    held = np.asarray(sites.frame.get("gps", np.full(len(today), np.nan)))[sites.holder[site]]
    faults = Notes()
    for role, faulty, complaint in (
        ("change", rows.change == "?", "is not a change. Write open or close, or leave it blank."),
        ("gps_change", np.abs(more) > 1e12, "is not a number of GPs. Correct it."),
        ("id", closes & ~was_open, "is not open today, so it cannot close. Correct the row."),
        (
            "id",
            opens & was_open,
            "is open already. To change only its GPs, leave the change blank.",
        ),
        (
            "id",
            np.isin(rows.change, ("", "keep"))
            & ~was_open
            & (stated | (more != 0) | (rows.change == "keep")),
            "is not open today. To open it, write open in a column called change.",
        ),
        ("id", closes & ((rows.gps > 0) | (more != 0)), "closes, so leave its GPs blank."),
        ("id", stated & (more != 0), "has both gps and gps_change. Give one."),
        (
            "gps_change",
            (held + more < -1e-9) & ~(opens | closes).any(),
            "takes away more GPs than the practice has. Correct it.",
        ),
    ):
        with faults.gathering():
            table.refuse_rows(rows.found.get(role, 0), faulty, complaint)
    if faults.errors:
        raise InputError(*faults.errors)
    if (idle := (rows.change == "") & ~stated & np.isnan(rows.gps_change())).any():
        notes.warn(
            f"{table.name}: no change is given for {words.some(sites.frame['id'][site[idle]])}, "
            "so it stays as it is today."
        )
    is_open, gps, change = today.copy(), np.full(len(today), np.nan), np.zeros(len(today))
    is_open[site], gps[site], change[site] = (was_open | opens) & ~closes, rows.gps, more
    if not is_open.any():
        raise InputError(f"{table.name} leaves no site open. Keep one, or open another.")
    return Network(np.flatnonzero(is_open), gps[is_open], change[is_open])


def _as_table(plan: GivenPlan, sites: Places, notes: Notes) -> Table:
    request = Request("plan", FileOptions(), columns.every_name(_COLUMNS), limits.ZONES)
    if str(plan).isdecimal() and not Path(str(plan)).is_file():
        raise InputError(
            f"Plan {plan} is a number, and a list of sites is needed. 'gaplan export RESULT "
            f"--plan {plan}' writes one."
        )
    if isinstance(plan, Mapping):
        return read_table(
            pd.DataFrame({"site": list(plan), "gps": list(plan.values())}), request, notes
        )
    if not isinstance(plan, str | os.PathLike):
        return read_table(
            plan if isinstance(plan, pd.DataFrame) else pd.DataFrame({"site": list(plan)}),
            request,
            notes,
        )
    path = locate(os.fspath(plan), Path.cwd(), "--plan")
    if path.suffix.lower() in (".txt", ".csv", ".json"):
        text = decode(path, None, None, notes)
        ids = [as_text(line) for line in text.splitlines() if as_text(line)]
        if path.name == "solution.json":
            try:
                ids = list(json.loads(text)["sites"])
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{path.name} has no list of sites. Give one that 'gaplan exact' wrote."
                ) from None
        if ids and _is_site(ids[0], sites):  # a bare list, with no heading
            notes.read(path)
            return replace(read_table(pd.DataFrame({"site": ids}), request, notes), name=path.name)
    return read_table(path, request, notes)
