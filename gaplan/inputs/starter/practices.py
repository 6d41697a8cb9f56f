"""Ages, lists, branches and flows among the files. What is in doubt is only offered."""

from __future__ import annotations

import re
from pathlib import Path

from gaplan.inputs import limits
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.sites.branches import holds_ids
from gaplan.inputs.settings import FileOptions
from gaplan.inputs.starter.guess import Source
from gaplan.inputs.tables import columns, numbers
from gaplan.inputs.tables.ids import match
from gaplan.inputs.tables.readers import read_table
from gaplan.inputs.tables.request import Request
from gaplan.inputs.tables.table import Table, simple

_AGE = re.compile(
    r"(?<!\d)\d\d?( ?(-|\u2013|to) ?| )\d\d?(?!\d)|\d\d ?(\+|plus|(and|or) (over|older))"
    r"|(under|over|aged?) ?\d\d?(?!\d)"
)
_LOOKS_LIKE = {
    "weighted_list": "(carrhill)?weighted(list|listsize|patients|population)",
    "list_size": "(total|numberof)?(registered|enrolled)?(patients|population)|registered|enrolled",
    "practice": "(parent|main|branchof|practice)(practice|site)?(id|code)?",
}
_NEEDED = {"flows": ("zone", "site", "patients"), "sites.branches": ("id", "practice")}


def age_columns(sources: list[Source]) -> list[str]:
    """The age bands of the file that has most, if it has several."""
    bands = [
        [
            title
            for title in source.table.titles
            if _AGE.search(re.sub(r"(19|20)\d\d([-_/]\d\d\b)?|_", " ", title.lower()))
        ]
        for source in sources
    ]
    most = max(bands, key=len)
    return most if len(most) > 1 else []


def offered_columns(sources: list[Source]) -> dict[str, str]:
    """The titles of the sites' unused columns that look like lists, or like a branch's practice."""
    taken, offered = {role for source in sources for role in source.columns}, dict[str, str]()
    for source in sources:
        table, ids = source.table, source.columns.get("id", 0)
        for role in _LOOKS_LIKE.keys() - taken:
            for at in sorted(set(range(len(table.header))) - set(source.columns.values())):
                if re.fullmatch(_LOOKS_LIKE[role], simple(table.header[at])) and (
                    holds_ids(table, ids, at) if role == "practice" else _counts(table, at)
                ):
                    offered.setdefault(role, table.header[at])
    return dict(sorted(offered.items()))


def linked_columns(key: str, path: Path, ids: dict[str, list[str]]) -> dict[str, str] | None:
    """The columns of a file of flows or of branches, or None if it lacks one that is needed.

    ``ids`` are those of the zones and the sites, by the role of the column that would hold them.
    """
    aliases = columns.FLOWS if key == "flows" else columns.BRANCHES
    request = Request(key, FileOptions(), columns.every_name(aliases), limits.DENSE_PAIRS)
    with Notes().gathering():
        table = read_table(path, request, Notes())
        found = columns.find_columns(table, aliases, {})
        for role in (role for role in _NEEDED[key] if role not in found):
            free = [at for at in range(len(table.header)) if at not in found.values()]
            if role in ids:
                merit = {at: match(table.distinct(at)[0], ids[role]).count for at in free}
            elif role == "patients":
                counts = [at for at in free if _counts(table, at)]
                merit = dict.fromkeys(counts, len(counts) == 1)
            else:  # a branch's own id, which is no other's
                known = ids.get("practice", [])
                texts = {at: table.distinct(at)[0] for at in free[:2]}
                merit = {
                    at: len(own) == len(table) > match(own, known).count
                    for at, own in texts.items()
                }
            if not any(merit.values()):
                return None
            found[role] = max(merit, key=merit.__getitem__)
        return {role: table.header[found[role]] for role in _NEEDED[key]}
    return None


def _counts(table: Table, column: int) -> bool:
    texts = [text for text in table.distinct(column)[0][:50] if not numbers.is_mark(text)]
    return bool(texts) and all(map(numbers.is_number, texts))
