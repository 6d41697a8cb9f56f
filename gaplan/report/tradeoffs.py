"""A front of any objectives, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gaplan.model.objectives.built_in import OBJECTIVES
from gaplan.report.phrases import cost_unit, listing, money, people
from gaplan.results.base import Result
from gaplan.results.choosing import at_knee, least
from gaplan.results.kinds import FrontResult
from gaplan.support.words import count, number

_FORMATS = {"share": ".2%", "count": "z,.0f", "gps": "z,.2f", "index": "z.4f", "": ",.5g"}


def unit_of(result: Result, name: str) -> str:
    """``travel``, ``cost``, ``share``, ``count``, ``gps`` or ``index``; blank for a user's own."""
    own = name in result.summary.get("own_objectives", ())
    return "" if own or name not in OBJECTIVES else OBJECTIVES[name].unit


def label(result: Result, name: str) -> str:
    """For a heading or an axis."""
    unit = unit_of(result, name)
    if not unit:
        return name
    suffix = {"travel": f" ({result.region.unit})", "cost": f" ({cost_unit(result)})"}
    return _title(result, name) + suffix.get(unit, "")


def _title(result: Result, name: str) -> str:
    if not unit_of(result, name):
        return name
    if name == "uncovered":
        return (
            f"Share beyond {number(result.summary['settings']['model']['radius'])} "
            f"{result.region.unit}"
        )
    return OBJECTIVES[name].label


def spoken(result: Result, name: str) -> str:
    title = _title(result, name)
    is_word = unit_of(result, name) and title[1].islower()
    return title[0].lower() + title[1:] if is_word else title


def amount(result: Result, name: str, value: float) -> str:
    unit = unit_of(result, name)
    if unit == "cost":
        return money(result, value)
    if unit == "travel":
        return f"{value:,.2f} {result.region.unit}"
    return format(value, _FORMATS[unit])


def describe(result: FrontResult) -> list[str]:
    front, summary, names = result.front, result.summary, result.objectives
    chosen = result._every_plan.loc[summary["chosen"]]
    size = f"are {len(front):,} efficient plans" if len(front) > 1 else "is one efficient plan"
    sentences = [
        f"There {size} for {people(summary['population'])}, in "
        f"{listing(spoken(result, name) for name in names)}."
    ]
    plan = summary["chosen"]
    role = f"At the knee, plan {plan}" if len(front) > 1 else "It"
    role = f"Plan {plan}" if "recommended" in summary or "chosen" in summary["picks"] else role
    role += ", which is an option but not one of these," * (plan > len(front))
    staff = f" and {count(chosen['gps'], 'GP')}" if chosen["gps"] else ""
    sentences.append(
        f"{role} has {count(chosen['clinics'], 'clinic')}{staff}: {_figures(result, chosen)}."
    )
    if today := summary["today"]:
        sentences.append(f"Today: {_figures(result, today)}.")
    return sentences


def _figures(result: FrontResult, row: Any) -> str:
    names = dict.fromkeys([*result.objectives, "mean_travel"])
    known = (name for name in names if row.get(name) is not None)
    return ", ".join(f"{spoken(result, name)} {amount(result, name, row[name])}" for name in known)


def trade_offs(result: FrontResult) -> Iterator[str]:
    """What a little of one objective buys of each other.

    With two, that is from the chosen plan, or else the knee. With more, it is from the best plan
    in one of them, among those that cost no more than the chosen.
    """
    names, rows = result.objectives, result.front.set_index("plan", drop=False)
    chosen, capped = result.summary["chosen"], "cost" in names and len(names) > 2
    if len(rows) == 1:
        return
    if capped:
        budget = max(result._every_plan.loc[chosen, "cost"], rows["cost"].min())
        rows, names = rows[rows["cost"] <= budget], [name for name in names if name != "cost"]
    given = next(name for name in ("cost", "mean_travel", *names) if name in names)
    if len(result.objectives) == 2:
        start: Any = rows.loc[chosen if chosen in rows.index else at_knee(rows, names)]
    else:
        start = rows.loc[least(rows, given, result.objectives)]
        yield (
            f"{f'For up to {money(result, budget)}, the' if capped else 'The'} least "
            f"{spoken(result, given)} is {amount(result, given, start[given])}, in plan "
            f"{start['plan']:.0f}."
        )
    for name in (name for name in names if name != given):
        if gains := _gains(result, rows, start, given, name):
            lead = "Allowing" if len(result.objectives) > 2 else "From plan {:.0f}, allowing"
            yield f"{lead.format(start['plan'])} {', and '.join(gains)}."
        else:
            yield f"No plan {'at that cost ' * capped}does better on {spoken(result, name)}."


def _gains(result: FrontResult, rows: pd.DataFrame, start: Any, given: str, name: str) -> list[str]:
    """The best in ``name`` for a small step in ``given``, and for any."""
    minutes = unit_of(result, given) == "travel" and result.region.unit == "min"
    step = 0.1 if minutes else (rows[given].max() - rows[given].min()) / 10
    near = rows[rows[given] <= start[given] + step + 1e-9]
    steps = rows.loc[list(dict.fromkeys(least(some, name, [given]) for some in (near, rows)))]
    first = f"{spoken(result, name)} from {amount(result, name, start[name])}"
    return [
        f"{_more(result, given, row[given] - start[given])} takes {'it' if at else first} to "
        f"{amount(result, name, row[name])} (plan {row['plan']:.0f})"
        for at, (_, row) in enumerate(steps[steps[name] < start[name] - 1e-9].iterrows())
    ]


def _more(result: Result, name: str, extra: float) -> str:
    size = amount(result, name, extra)
    size = "next to nothing" if size == amount(result, name, 0) else size
    what = {"cost": "", "mean_travel": " on the mean"}.get(name, f" in {spoken(result, name)}")
    return f"{size} more{what}"


def certainty(result: FrontResult) -> str:
    front, summary = result.front, result.summary
    if summary["proven"]:
        return "The front is proven: no plan beats any of these, and no efficient plan is missing."
    if name := summary.get("bound_on"):
        best = front[front[name] <= front[name].cummin()]
        gap = (best[name] - best["bound"]).max()
        if gap <= 1e-9:
            return (
                f"The least {spoken(result, name)} at each cost is proven. The rest of the front "
                f"is not."
            )
        return (
            f"At its cost, no plan beats the least {spoken(result, name)} here by more than "
            f"{amount(result, name, gap)}. The front is not proven."
        )
    limit = "ran out of time" if summary["search_stopped"] == "time_limit" else "is not a proof"
    return f"The search {limit}, so better plans may exist."
