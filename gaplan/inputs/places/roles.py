"""Which column plays each role, where the usual names do not settle it. No guess is silent."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import Columns
from gaplan.inputs.tables import columns, numbers
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.table import Table, parts, simple
from gaplan.support import words

Given = Mapping[str, Columns]
Listing = Callable[[list[str]], list[str] | None]
"""Given ids that may be in it, all the ids of another file; None if there is no such file."""

_WEIGHTED = ("workload", "gps")
_SUMMED = ("population", "night_population", *_WEIGHTED)
_UNITS = re.compile(
    r"(19|20)\d\d|000s?|[fw]te|no|num|number|count|of|total|per|year|yr|annual|annum|pa|current"
    r"|patients|people|persons|thousands?|k|deg|degrees|dd|decimal|wgs|84|m|metres|meters|[nsew]"
    r"|north|south|east|west|centroid|centre|center|dollars|pounds|euros?"
    r"|nzd|aud|usd|cad|gbp|eur|chf|sek|nok|dkk|inr|zar|brl|jpy|cny|nz|au|us"
)
_SYNONYMS = {"gps": ("gp", "physicians", "generalpractitioners"), "list_size": ("list",)}
_FLAGS = ("existing", "isexisting", "exists", "open", "isopen", "active", "isactive", "current")
_MEANT = {
    "gps": "gps?|doctors?|physicians?",
    "cost": "costs?",
    "capacity": "capacity",
    "list_size": "list|enrolled|enrolments?|registered",
    "status": "status|existing|required|forbidden|closed",
    "lon": "lon|lng|longitude|easting",
    "lat": "lat|latitude|northing",
}
_PEOPLE = re.compile("pop|popn|population|persons?|people|residents?|inhabitants|demand")
_EVERYONE = re.compile("total|tot|all|ages|usual|usually|estimated?|est|mid|census|ur|100|[012]\\d")
_AMOUNTS = {"gps", "cost", "capacity", "listsize", "total", "x", "y", "easting", "northing"}
_NO_COUNT = re.compile("dens|pct|percent|prop|share|rate|growth|change|%|moe|margin|rank")
_BAND = re.compile(
    r"\d{1,2}(_|-| to |\s*\+| ?plus)|\bage|over|under|male|men\b|child|adult|[3-9]\d"
)


@dataclass(frozen=True)
class Roles:
    """``sums`` has every column of a role that may have several; ``found`` the first of each."""

    found: dict[str, int]
    sums: dict[str, list[int]]
    guessed: frozenset[str]
    """Optional roles that no usual name gave, and that are left out if they cannot be read."""
    weights: dict[str, list[float]] = field(default_factory=dict)
    """For the roles that were given as a table, the weight of each column in ``sums``."""


def find_id(
    table: Table, aliases: columns.Aliases, given: Given, listing: Listing, notes: Notes
) -> tuple[Table, int]:
    """The table, which gains a column if the id is several joined, and the id's column."""
    stated, key = given.get("id"), f"{table.key}.columns.id"
    if isinstance(stated, dict):
        raise InputError(f"{key} is a table of weights. Give one column, or a list to be joined.")
    if isinstance(stated, tuple):
        pieces = [table.text(table.named(name, key)) for name in stated]
        joined = ["".join(row) for row in zip(*pieces, strict=True)]
        return table.with_column(" + ".join(stated) + " ", joined), len(table.header)
    if stated:
        return table, table.named(stated, key)
    others = {simple(name) for role, name in given.items() if isinstance(name, str)}
    usual = table.find(name for name in aliases["id"] if simple(name) not in others)
    if usual is not None and stated is None:
        return table, usual
    coded = [
        at
        for at, title in enumerate(table.header)
        if re.search(r"(\b|_)(id|code)$", title.lower())
        and not re.search("post|zip", title.lower())
    ]
    named = given.get("name")
    by_name = table.find([named] if isinstance(named, str) else aliases["name"])
    guess = coded[0] if len(coded) == 1 else by_name
    matched = matching_column(table, listing, guess)
    if (column := guess if matched is None else matched) is None:
        raise columns.missing(table, "id")
    why = "" if matched is None else ", since it matches the other files"
    notes.warn(
        f"{table.name}: column '{table.header[column]}' was read as the id{why}. Set {key} to be "
        "sure."
    )
    return table, column


def matching_column(table: Table, listing: Listing, preferred: int | None = None) -> int | None:
    """The column that shares most ids with another file, if that is half of either's."""
    texts = {at: list(filter(None, table.distinct(at)[0])) for at in id_candidates(table)}
    listed = listing([text for column in texts.values() for text in column]) if texts else None
    if not listed:
        return None
    counts = {at: match(listed, column).count for at, column in texts.items()}
    best = max(counts, key=lambda at: (counts[at], at == preferred, not counts_rows(texts[at])))
    return best if 2 * counts[best] >= min(len(listed), len(texts[best])) else None


def id_candidates(table: Table) -> list[int]:
    """The columns of words or whole numbers that nearly all differ, and that count nothing."""
    found = []
    for at, title in enumerate(table.header):
        if simple(title) in _AMOUNTS or any(map(_PEOPLE.fullmatch, parts(title))):
            continue
        texts = table.distinct(at)[0]
        measures = any(re.fullmatch(r"-?\d+[.,]\d{3,}|.{200,}", text) for text in texts[:20])
        if len(texts) >= 0.8 * len(table) and any(texts) and not measures:
            found.append(at)
    return found


def counts_rows(texts: list[str]) -> bool:
    return texts[:50] in ([str(n + start) for n in range(len(texts[:50]))] for start in (0, 1))


def find_roles(
    table: Table,
    aliases: columns.Aliases,
    given: Given,
    fixed: Mapping[str, list[int]],
    notes: Notes,
) -> Roles:
    """``fixed`` are the roles that are settled already, such as the id."""
    named = dict(fixed) | named_columns(
        table, aliases, {r: n for r, n in given.items() if r not in fixed}
    )
    usual = {role: names for role, names in aliases.items() if role not in (*named, *given)}
    taken = {at for role, places in named.items() for at in places if role != "id" or "id" in given}
    found = {role: places[0] for role, places in named.items()}
    for role, at in columns.find_columns(table, usual, {}).items():
        if at not in taken or (role == "population" and at in named.get("workload", ())):
            found[role] = at
    guessed = set()
    for role in (role for role in usual if role != "name"):
        free = [at for at in range(len(table.header)) if at not in (*found.values(), *taken)]
        own = [found[role]] if role in found else []
        fitting = likely_columns(table, role, aliases[role], [*own, *free])
        key = f"{table.key}.columns.{role}"
        if own:
            fitting = [at for at in fitting if at not in own and table.text(at) != table.text(*own)]
            if fitting:
                notes.warn(
                    f"{table.name}: {role} was read from column '{table.header[found[role]]}', but "
                    f"{_quoted(table, fitting)} could also hold it. Set {key} to be sure."
                )
        elif len(fitting) == 1 or (fitting and role == "population"):
            found[role] = fitting[0]
            guessed |= {role} - {"population"}
            rest = f", and not {_quoted(table, fitting[1:])}" if fitting[1:] else ""
            notes.warn(
                f"{table.name}: column '{table.header[fitting[0]]}' was read as the {role}{rest}. "
                f"Set {key} to be sure."
            )
    for pair in (("lon", "lat"), ("x", "y")):  # half of a guessed location is none
        if len(half := set(pair) & found.keys()) == 1 and half <= guessed:
            del found[half.pop()]
    used = {*found.values(), *(at for role in _WEIGHTED for at in named.get(role, ()))}
    _report_unused(table, usual.keys() - found.keys(), found, used, notes)
    sums = {role: named.get(role, [found[role]]) for role in _SUMMED if role in found}
    return Roles({role: found[role] for role in aliases if role in found}, sums, frozenset(guessed))


def named_columns(table: Table, aliases: columns.Aliases, given: Given) -> dict[str, list[int]]:
    """The columns that the scenario names."""
    notes = Notes()
    found: dict[str, list[int]] = {}
    for role, names in given.items():
        with notes.gathering():
            able = _WEIGHTED if isinstance(names, dict) else _SUMMED
            if not isinstance(names, str) and role in aliases and role not in able:
                kind = "a table of weights" if isinstance(names, dict) else "a list"
                which = (
                    "workload and gps" if able is _WEIGHTED else "id, population, workload and gps"
                )
                raise InputError(
                    f"{table.key}.columns.{role} is {kind}, which only {which} can be. Give one "
                    "column."
                )
            each = [names] if isinstance(names, str) else names
            places = [
                columns.find_columns(
                    table, {role: ()} if role in aliases else aliases, {role: name}
                )
                for name in each
            ]
            if len(chosen := [one[role] for one in places if one]) > len(set(chosen)):
                raise InputError(f"{table.key}.columns.{role} names a column twice. Keep one.")
            found |= {role: chosen} if chosen else {}
    if notes.errors:
        raise InputError(*notes.errors)
    return found


def likely_columns(
    table: Table, role: str, names: Collection[str], among: Sequence[int]
) -> list[int]:
    """The columns that have a usual name once its units are set aside, the likeliest first."""
    if role == "population":
        return _likely_population(table.quietly(), among)
    usual = {*map(simple, names), *_SYNONYMS.get(role, ())}
    found = []
    for at in among:
        pieces = parts(table.header[at])
        if role.endswith("gps") and (
            {"patients", "people", "per"} & set(pieces) or pieces[-1:] == ["no"]
        ):
            continue
        flag = role == "status" and re.sub("yesno$|yn$", "", simple(table.header[at])) in _FLAGS
        if (
            "".join(pieces) in usual
            or "".join(piece for piece in pieces if not _UNITS.fullmatch(piece)) in usual
            or (flag and all(text.lower() in (*YES, *NO, "") for text in table.distinct(at)[0]))
        ):
            found.append(at)
    return found


YES = ("yes", "y", "true", "t", "1", "x")
NO = ("no", "n", "false", "f", "0")


def _likely_population(table: Table, among: Sequence[int]) -> list[int]:
    """Columns of everyone, and never an age band that stands beside others."""
    merit = {}
    by_pop = [at for at in among if "pop" in simple(table.header[at])]
    bands = [at for at in among if is_band(table.header[at])]
    for at in among:
        title, pieces = table.header[at].lower(), parts(table.header[at])
        plain = all(any(p.fullmatch(x) for p in (_PEOPLE, _EVERYONE, _UNITS)) for x in pieces)
        plain = plain and at not in bands
        of_people = any(map(_PEOPLE.fullmatch, pieces))
        total = bool({"total", "tot", "all"} & set(pieces))
        lone = by_pop == [at] and (at not in bands or bands == [at])
        if _NO_COUNT.search(title) or not (lone or (plain and (of_people or total))):
            continue
        try:
            people = np.nansum(table.numbers([at], people=True)[0].clip(0, 1e12))
        except InputError:
            people = -1
        sure = plain and of_people
        if people > 0 or lone or sure:
            year = max(re.findall(r"(?:19|20)\d\d", title), default="")
            merit[at] = (sure, sure and at in by_pop, sure and total, year if sure else "", people)
    ranked = sorted(merit, key=merit.__getitem__, reverse=True)
    return [at for at in ranked if at == ranked[0] or at not in bands]


def is_band(title: str) -> bool:
    return bool(_BAND.search(re.sub(r"(19|20)\d\d|000|all.ages|_", " ", title.lower()))) or bool(
        re.search(r"\b\d\d? \d\d?\b", " ".join(parts(title)))
    )


def _report_unused(
    table: Table, roles: Collection[str], found: Collection[str], places: set[int], notes: Notes
) -> None:
    used = {"extend_cost", *(table.header[at] for at in places)}  # which is no yearly cost
    located = table.geometry is not None or bool({"lon", "x"} & {*found})
    for role in (role for role in _MEANT if role in roles):
        meant = [
            f"'{title}'"
            for title in table.titles
            if title not in used and any(re.fullmatch(_MEANT[role], x) for x in parts(title))
        ]
        if meant and not (located and role in ("lon", "lat")):
            notes.warn(
                f"{table.name}: column {words.some(meant)} was not used. If it is the {role}, name "
                f'it in {table.key}.columns.{role}; "" there says that it is not.'
            )


def _quoted(table: Table, places: Sequence[int]) -> str:
    return words.some(f"'{table.header[at]}'" for at in places)


def used_columns(head: Table, aliases: columns.Aliases, titles: Collection[str]) -> set[int]:
    """Of a wide table: the columns that are named, that may have a role, or that may be labels."""
    every = range(len(head.header))
    named = {*map(simple, titles), *map(simple, columns.every_name(aliases))}
    used = {at for at in every if simple(head.header[at]) in named}
    for role, names in aliases.items():
        used.update(likely_columns(head, role, names, every)[:4])
    coded = [at for at in every if re.search(r"(id|code|cd)(\W*\d*)$", head.header[at].lower())]
    worded = [
        at
        for at in every
        if not all(numbers.is_number(t) or numbers.is_mark(t) for t in head.distinct(at)[0][:20])
    ]
    return used | {0, 1, 2, *coded[:6], *worded[:8]}
