"""The sites, from their table, and the status of each."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.amounts import read_amounts
from gaplan.inputs.places.gathering import Gathered, assemble, report_unlocated
from gaplan.inputs.places.places import Places, open_today
from gaplan.inputs.places.roles import NO, YES, Listing
from gaplan.inputs.places.sites import branches
from gaplan.inputs.places.totals import without_totals
from gaplan.inputs.settings import CLOSED, STATUSES, Settings
from gaplan.inputs.tables import columns, numbers
from gaplan.inputs.tables.table import Table, parts, simple
from gaplan.support import words
from gaplan.support.arrays import Bools, Floats, sums

_EXTENSION = ("extend_gps", "extend_cost")
"""Few commands need these, so they are left out if they cannot be read."""
_AMOUNTS = (
    *("gps", "cost", "lease", "capacity", "min_gps", "max_gps", "open_cost", "close_cost"),
    *("weighted_list", *_EXTENSION),
)
_WORDS = {
    "existing": "existing|exists|open|active|current|operational|operating|inservice|inuse",
    "candidate": "candidate|proposed|planned|potential|possible|new|option",
    "required": "required|mandatory|fixed|keep",
    "forbidden": "forbidden|excluded|prohibited",
    CLOSED: "closed|inactive|permanentlyclosed|ceased|defunct",
}
_NO_MEANS = {"existing": "candidate", "candidate": "existing", CLOSED: "existing"}


def read_sites(
    gathered: Gathered, more: Gathered | None, settings: Settings, listing: Listing, notes: Notes
) -> Places:
    """``more`` is the file of branches, if there is one."""
    faults = len(notes.errors)
    sites = _read_file(gathered, settings, listing, notes)
    others = more and _read_file(more, settings, listing, notes)
    if len(notes.errors) > faults:  # so the ids may not tell which site is whose
        sites = replace(sites, frame=sites.frame.drop(columns="practice", errors="ignore"))
    elif others:
        sites = branches.with_branches(sites, others, notes)
        sites = replace(sites, list_faults=sites.list_faults + others.list_faults)
    sites = sites.without_lone_practices()
    real = settings.real_lists or bool({"practice", "weighted_list"} & set(sites.frame))
    sites = replace(sites, real_lists=real)
    if real:
        notes.errors += sites.list_faults
    elif sites.list_faults:
        notes.warn(f"list_size was left out. {sites.list_faults[0]}")
    _settle_statuses(sites, notes)
    frame = sites.frame
    tally = ", ".join(f"{count:,} {name}" for name, count in frame["status"].value_counts().items())
    if count := (sites.holder != np.arange(len(frame))).sum():
        tally += f"; {words.count(count, 'is a branch', 'are branches')}"
    notes.facts.append(f"{sites.table.name}: {words.count(len(frame), 'site')} ({tally}).")
    report_unlocated(sites, notes)
    return sites


def _read_file(gathered: Gathered, settings: Settings, listing: Listing, notes: Notes) -> Places:
    """The rows as they stand: ``status`` may be blank, and ``staffed`` marks those with GPs."""
    roles, found, stated = gathered.roles, gathered.roles.found, settings.sites.statuses
    table = without_totals(gathered.table, found, None, listing, notes)
    readers: dict[str, Callable[[], Any]] = {
        role: partial(read_amounts, table, found[role], role, notes)
        for role in _AMOUNTS
        if role in found
    }
    if "gps" in found:
        readers["gps"] = partial(_gps, table, roles.sums["gps"], roles.weights.get("gps"), notes)
    if table.key != "sites":
        if "practice" not in found:
            raise columns.missing(table, "practice")
        readers["practice"] = partial(table.text, found["practice"])
        stated = {} if isinstance(stated, str) else stated
    elif "practice" in found:
        readers["practice"] = partial(
            branches.read_practices, table, found["id"], found["practice"]
        )
    if isinstance(stated, str):
        readers["status"] = lambda: stated
    elif "status" in found:
        readers["status"] = partial(_statuses, table, found["status"], stated, notes)
    elif stated and table.key == "sites":
        notes.warn("sites.statuses has no effect. Name its column in sites.columns.status.")
    roles = replace(roles, guessed=roles.guessed.union(_EXTENSION))
    sites = assemble(replace(gathered, table=table, roles=roles), readers, settings, notes)
    frame = sites.frame
    if "list_size" in found:
        try:
            frame["list_size"] = read_amounts(sites.table, found["list_size"], "list_size", notes)
        except InputError as error:
            sites = replace(sites, list_faults=error.problems)
    frame["status"] = frame.get("status", "")
    frame["staffed"] = "gps" in frame and np.any(
        [_staffed(sites, column, notes) for column in roles.sums["gps"]], axis=0
    )
    if {"min_gps", "max_gps"} <= set(frame):
        with notes.gathering():
            backwards = (frame["min_gps"] > frame["max_gps"]).to_numpy()
            sites.table.refuse_rows(found["min_gps"], backwards, "is above max_gps. Correct one.")
    return sites


def _gps(table: Table, places: list[int], weights: list[float] | None, notes: Notes) -> Floats:
    """The weighted sum of these columns. It is unknown if all are blank, or one is withheld."""
    values = np.array([read_amounts(table, at, "gps", notes) for at in places])
    unknown = np.isnan(values).all(axis=0) | np.any([_withheld(table, at) for at in places], axis=0)
    return np.where(unknown, np.nan, (weights or np.ones(len(places))) @ np.nan_to_num(values))


def _settle_statuses(sites: Places, notes: Notes) -> None:
    """Fill in the blank statuses, find today's clinics, and pool what branches hold."""
    frame, holder = sites.frame, sites.holder
    stated, in_use = frame["status"].to_numpy(object), frame.pop("staffed").to_numpy(bool)
    closed = np.where(stated == "", stated[holder], stated) == CLOSED
    for role in frame.columns.intersection(branches.POOLED):
        frame[role] = frame[role].mask(closed)

    def anywhere(marked: Bools) -> Bools:
        """The sites of the practices that have one of these."""
        counts = (holder == np.arange(len(frame))) | (stated != "candidate")
        return np.asarray(sums(holder, marked & counts & ~closed, len(frame))[holder] > 0)

    held = frame.filter(branches.POOLED if sites.real_lists else ["gps"]) > 0
    working = anywhere(held.any(axis=1).to_numpy())
    status = np.where(stated == "", stated[holder], stated)
    staffed = anywhere(in_use | (frame.filter(["gps"]) > 0).any(axis=1).to_numpy())
    listed = anywhere((frame.filter(branches.POOLED) > 0).any(axis=1).to_numpy())
    if not sites.real_lists:  # where a blank count of GPs marks a candidate, and only 0 a vacancy
        listed &= (frame.filter(["gps"]) == 0).any(axis=1).to_numpy()
    if (vacant := listed & ~staffed & (status == "")).any():
        notes.warn(
            f"{sites.table.name}: {words.some(frame['id'][vacant])} has a list but no GPs and no "
            "status, so it is one of today's clinics. If it is not, mark it as a candidate."
        )
    unstated = np.where(listed | staffed, "existing", "candidate")
    status = np.where(closed, "forbidden", np.where(status == "", unstated, status))
    frame["status"] = status.astype(str)
    today = open_today(status, working) & ~closed
    if "practice" in frame:
        by_practice = (holder != np.arange(len(frame))) & np.isin(stated, ("required", "forbidden"))
        by_practice &= ~held.any(axis=1).to_numpy()
        today = np.where(by_practice, today[holder], today)
        if (by_practice & today).any():
            notes.warn(
                f"{sites.table.name}: branch {words.some(frame['id'][by_practice & today])} is "
                "required or forbidden, and was taken to be open today, as its practice is. If it "
                "is not, mark it as a candidate or as closed."
            )
        branches.pool(sites, today, notes)
    if (today != sites.existing).any():
        frame["open_today"] = today


def _withheld(table: Table, column: int) -> Bools:
    """A count is withheld because it is small, but not 0. A dash stands for none."""
    dashes = np.array([bool(re.fullmatch("[-\u2013\u2014]", text)) for text in table.text(column)])
    return np.asarray(table.numbers([column])[1][0] & ~dashes)


def _staffed(sites: Places, column: int, notes: Notes) -> Any:
    """The sites with GPs, counted or not."""
    texts, withheld = sites.table.text(column), _withheld(sites.table, column)
    marked = sites.table.numbers([column])[1][0]
    for rows, meaning in ((withheld, "an unknown number of GPs"), (marked & ~withheld, "no GPs")):
        for row in np.flatnonzero(rows)[:1].tolist():
            notes.warn(
                f"{sites.table.where(row, column)}: '{texts[row]}' was read as {meaning}, at "
                f"{words.count(rows.sum(), 'site')}: {words.some(sites.frame['id'][rows])}. A site "
                "with GPs and no status is one of today's clinics."
            )
    return withheld | (sites.frame["gps"] > 0)


def _statuses(
    table: Table, column: int, own: Mapping[str, tuple[str, ...]], notes: Notes
) -> list[str]:
    table.refuse_errors(column)
    stated: dict[str, str] = {}
    for word, others in own.items():
        if word.lower() in STATUSES or (word.lower() == CLOSED and not {*others} & {*STATUSES}):
            stated |= dict.fromkeys((other.strip().casefold() for other in others), word.lower())
        else:
            stated[word.strip().casefold()] = others[0]
    stated |= {
        w: CLOSED for w, status in stated.items() if (status, _meaning(w)) == ("forbidden", CLOSED)
    }
    # In a column of yes and no, the title says what yes is.
    yes = next(filter(None, map(_meaning, parts(table.header[column]))), "existing")
    usual = dict.fromkeys(numbers.BLANKS, "") | dict.fromkeys(YES, yes)
    usual |= dict.fromkeys(NO, _NO_MEANS.get(yes, ""))
    texts, codes = table.distinct(column)
    meanings = [(usual | stated).get(text.casefold(), _meaning(text)) for text in texts]
    table.refuse_rows(
        column,
        np.array([meaning is None for meaning in meanings])[codes],
        f"is not a status. Use {', '.join(STATUSES)}; or say which it is, as in sites.statuses = "
        '{ existing = ["..."] }; or set sites.columns.status = "" to ignore the column.',
    )
    guesses = [
        f"'{text}' as {meaning}"
        for text, meaning in zip(texts, meanings, strict=True)
        if meaning and text.casefold() not in (*STATUSES, *stated)
    ]
    if guesses:
        notes.warn(
            f"{table.name}, column '{table.header[column]}': read {words.some(guesses, 10)}. "
            "sites.statuses changes that."
        )
    return [meanings[code] or "" for code in codes]


def _meaning(word: str) -> str | None:
    return next((s for s, pattern in _WORDS.items() if re.fullmatch(pattern, simple(word))), None)
