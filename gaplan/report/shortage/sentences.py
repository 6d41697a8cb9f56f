"""A shortage of GPs in words: how large, where, and what a plan does to it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaplan.report.phrases import listing, panel, patients_unit, people
from gaplan.report.shortage.facts import Facts, facts_of, modelled_lists, with_no_gp
from gaplan.results.base import Result
from gaplan.results.kinds import PlanResult
from gaplan.support.words import count, number

_MOST_NAMED = 3


def paragraphs(result: Result) -> list[str]:
    """An assessment says all of it. Any other result says what its plan changes, or leaves."""
    if not isinstance(result, PlanResult) or not (facts := facts_of(result)):
        unknown = result.kind == "assessment" and "practices" in result.tables
        return ["No GP count is known, so who is short of GPs cannot be said."] * unknown
    name = result._plan()[0]
    which = f"plan {name}" if result.kind == "front" else "this plan"
    changed = [] if facts.changes is None else [*_against_today(facts, facts.changes, which)]
    standing = [*_standing(result, facts, "Today" if name == "today" else f"With {which}")]
    if result.kind == "assessment":
        parts = [changed, [*standing, *_who(facts), *_doubts(result, facts)]]
    else:
        parts = [[*(changed or standing), *_doubts(result, facts)]]
    return [" ".join(part) for part in parts if part]


def _gps(amount: float) -> str:
    return f"{amount:,.1f}" if amount >= 0.1 and round(amount, 2) % 1 else number(amount)


def _standing(result: PlanResult, facts: Facts, when: str) -> Iterator[str]:
    rows, sites, worst = facts.practices, len(result._plan()[2]), facts.overloaded
    short = rows["gps_short"]
    every = count(len(rows), "practice") + f" ({sites:,} sites)" * (sites != len(rows))
    target = f"a target panel of {facts.target:,.0f} {patients_unit(result)} per GP"
    if not (short > 0).any():
        yield f"{when} no GPs are short at the region's {every}, against {target}."
    else:
        total = _gps(short.sum())
        yield (
            f"{when} the region is {total} GP{'s' * (total != '1')} short, at "
            f"{(short > 0).sum():,} of its {every}, against {target}."
        )
    if worst.empty:
        yield f"No practice is overloaded, with a panel above {facts.safe:,.0f}."
        return
    first = worst.head(_MOST_NAMED)
    named = (f"{a} ({panel(b)})" for a, b in zip(first["name"], first["panel"], strict=True))
    yield (
        f"{count(len(worst), 'practice')} with {worst['patients'].sum():,.0f} patients "
        f"{'is' if len(worst) == 1 else 'are'} overloaded, above {facts.safe:,.0f}"
        f"{'. The worst are' if len(worst) > _MOST_NAMED else ':'} {listing(named)}."
    )


def _who(facts: Facts) -> Iterator[str]:
    if areas := facts.worst_served["name"].head(_MOST_NAMED).tolist():
        yield f"The worst-served {'areas are' if areas[1:] else 'area is'} {listing(areas)}."
    if facts.groups.empty:
        return
    for group, rows in with_no_gp(facts.groups).dropna(subset="panel").groupby("group", sort=False):
        ends = rows.sort_values("panel", kind="stable").iloc[[0, -1]]
        title = str(group).replace("_", " ")
        least, most = map(panel, ends["panel"])
        best, worst = (
            f"{title.rpartition(' ')[2]} {one}" if one.isdigit() else one for one in ends["value"]
        )
        if least != most:
            yield f"By {title}, the panel runs from {least} ({best}) to {most} ({worst})."


def _against_today(facts: Facts, rows: pd.DataFrame, which: str) -> Iterator[str]:
    before, after = facts.shortage(rows, "_today"), facts.shortage(rows)
    yield (
        f"Under {which}, GPs short {_from_to(_gps(before.gps_short), _gps(after.gps_short))}, and "
        "the patients of overloaded practices "
        f"{_from_to(f'{before.overloaded:,.0f}', f'{after.overloaded:,.0f}')}."
    )
    larger, smaller = round(facts.larger_panel), round(facts.smaller_panel)
    yield (
        f"The panel, or workload per GP, grows for {people(larger) if larger else 'nobody'} and "
        f"shrinks for {people(smaller) if smaller else 'nobody'}."
    )
    stays = (rows["change"] != "closed").to_numpy() & ~np.isnan(after.gps)
    become = rows["name"][after.is_overloaded & ~before.is_overloaded]
    relieved = rows["name"][before.is_overloaded & ~after.is_overloaded & stays]
    yield f"{listing(become) if len(become) else 'No practice'} " + (
        "become overloaded." if len(become) > 1 else "becomes overloaded."
    )
    if len(relieved):
        yield f"{listing(relieved)} {'are' if len(relieved) > 1 else 'is'} no longer overloaded."


def _from_to(before: str, after: str) -> str:
    return f"stay at {after}" if before == after else f"go from {before} to {after}"


def _doubts(result: Result, facts: Facts) -> Iterator[str]:
    rows = facts.practices
    if len(unknown := rows["name"][rows["gps"].isna()]):
        yield f"This leaves out {listing(unknown, _MOST_NAMED)}, whose GPs are not known."
    region = result.region
    sites, practices = region.site_places(rows["practice"]), region.model.practices
    uncounted = practices.today & region.model.today.modelled
    if len(guessed := rows["name"][uncounted[sites] & rows["gps"].notna()]):
        yield (
            f"Today's GPs are not known at {listing(guessed, _MOST_NAMED)}, so only the plan's are "
            "counted there."
        )
    if (modelled := modelled_lists(result, rows)).all():
        yield "The lists are modelled, and the real ones may be very different."
    elif modelled.any():
        yield f"The list is modelled at {listing(rows['name'][modelled], _MOST_NAMED)}."
