"""Options from TOML, a table or a list, as one dict each."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs import limits
from gaplan.inputs.keys import read_toml
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.roles import NO, YES
from gaplan.inputs.plans import CHANGES
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.tables import columns
from gaplan.inputs.tables.readers import locate, read_table
from gaplan.inputs.tables.request import Request
from gaplan.inputs.tables.table import Table, simple
from gaplan.support import words

GivenOptions = str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]]

_COLUMNS = {
    "option": ("option", "plan", "option_name", "name"),
    "action": ("action", "change"),
    "site": ("site", "site_id", "practice", "id"),
    "into": ("into", "merge_into", "with", "to", "target"),
    "gps": ("gps", "gps_change", "gp_change", "change_in_gps"),
    "gps_leave": ("gps_leave",),
}
_ACTIONS = {
    "close": CHANGES["close"],
    "gps_leave": "gps?leaves?",
    "merge": "merg(e|es|ed|er|ing)(into|with)?",
    "open": CHANGES["open"],
    "extend": "exten(d|ds|ded|sion)",
    "gps": "gps?|hires?|gps?change",
}


def read_options(given: GivenOptions, notes: Notes) -> list[Mapping[str, Any]]:
    request = Request("options", FileOptions(), columns.every_name(_COLUMNS), limits.SITES)
    if isinstance(given, pd.DataFrame):
        return _from_table(read_table(given, request, notes), notes)
    if not isinstance(given, str | os.PathLike):
        return _listed(given, "options", "Give a file, a DataFrame, or a list of dicts.")
    path = locate(os.fspath(given), Path.cwd(), "options")
    if not path.name.lower().endswith((".toml", ".toml.txt")):
        return _from_table(read_table(path, request, notes), notes)
    notes.read(path)
    raw, remedy = read_toml(path, notes), "Start each option with a line that reads [[option]]."
    for key in raw.keys() - {"option"}:
        raise InputError(f"{path.name}: '{key}' is unknown outside an option. {remedy}")
    return _listed(raw.get("option"), path.name, remedy)


def name_key(name: str) -> str:
    """What two spellings of one option's name share."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _listed(given: Any, source: str, remedy: str) -> list[Mapping[str, Any]]:
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping)
    found = list(given) if is_list else [given]
    if not (found and all(isinstance(one, Mapping) for one in found)):
        raise InputError(f"{source} holds no list of options. {remedy}")
    return found


def _from_table(table: Table, notes: Notes) -> list[Mapping[str, Any]]:
    """A row with no option belongs to the one above, as under a merged cell."""
    found = columns.find_columns(table, _COLUMNS, {})
    if lacking := [role for role in ("option", "action", "site") if role not in found]:
        raise InputError(
            f"{table.name} has no column '{lacking[0]}'. A table of options has the columns "
            f"option, action, site, into and gps. Its own are: {words.some(table.titles, 20)}."
        )
    for title in (t for at, t in enumerate(table.header) if at not in found.values()):
        if not re.fullmatch("(site)?name|notes?|comments?|", simple(title)):
            notes.warn(f"{table.name}: column '{title}' was not used.")
    text = {
        role: table.text(found[role]) if role in found else [""] * len(table) for role in _COLUMNS
    }
    gps = table.numbers([found["gps"]])[0][0] if "gps" in found else np.full(len(table), np.nan)
    table.refuse_errors(found["option"])
    options: dict[str, dict[str, Any]] = {}
    name = ""
    for row, change in enumerate(gps.tolist()):
        cells = {role: column[row] for role, column in text.items()}
        written = re.sub(r"^'(?=['=+@-])", "", cells["option"])  # as gaplan guards a formula
        if not (name := written or name):
            raise InputError(f"{table.where(row)} has no option. Give its name.")
        try:
            _add_row(options.setdefault(name_key(name), {"name": name}), cells, change)
        except InputError as error:
            notes.errors.append(f"{table.where(row)}, option '{name}': {error}")
    if notes.errors:
        raise InputError(*notes.errors)
    return _listed(options.values(), table.name, "Give a row for each option and action.")


def _add_row(option: dict[str, Any], cells: Mapping[str, str], gps: float) -> None:
    site, into, said = cells["site"], cells["into"], cells["action"] or "gps" * bool(cells["gps"])
    action = next((key for key, kin in _ACTIONS.items() if re.fullmatch(kin, simple(said))), None)
    if action is None:
        raise InputError(f"'{said}' is not an action. {words.suggest(said, _ACTIONS)}")
    if (leave := cells["gps_leave"].lower()) not in (*YES, *NO, ""):
        raise InputError(f"gps_leave is '{cells['gps_leave']}'. Write yes or no.")
    if action == "gps_leave" or leave:
        leaves = leave not in NO
        if option.setdefault("gps_leave", leaves) != leaves:
            raise InputError(
                "gps_leave is both yes and no, but it holds for the whole option. Keep one, and "
                "give the difference as a change in gps."
            )
    if action == "gps_leave":
        return
    if not site:
        raise InputError(f"'{said}' has no site. Give one.")
    if (action == "merge") != bool(into):
        raise InputError("a merger, and no other action, names the practice joined in 'into'.")
    if np.isnan(gps) and action == "gps":
        raise InputError("the change in GPs is blank. Give it in a column called gps.")
    if action == "open" and gps > 0:
        raise InputError(
            "a site opens with its min_gps or model.new_gps, so this gps is unclear. Give any more "
            "in a row of its own, with the action gps."
        )
    if gps and not np.isnan(gps):
        changes = option.setdefault("gps", {})
        changes[site] = changes.get(site, 0) + gps
    if action == "merge":
        if option.setdefault("merge", {}).setdefault(site, into) != into:
            raise InputError(f"'{site}' merges twice. Keep one.")
    elif action != "gps":
        option.setdefault(action, []).append(site)
