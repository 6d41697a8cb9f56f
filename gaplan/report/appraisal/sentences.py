"""Which option is best, and what each one does, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gaplan.report.appraisal.facts import label_of, not_coping, receivers, rows_of
from gaplan.report.phrases import listing, money, panel, people
from gaplan.results.kinds import Appraisal
from gaplan.support.words import count, number

_MOST_NAMED = 3


def answer(result: Appraisal) -> list[str]:
    """Paragraphs."""
    options = result.tables["appraisal"].iloc[1:]
    parts = [[*_best(result, options)], [*_cautions(result, options)]] if len(options) else []
    return [" ".join(part) for part in (*parts, [*_stress(result)]) if part]


def _best(result: Appraisal, options: pd.DataFrame) -> Iterator[str]:
    today, ending = result.tables["appraisal"].iloc[0], result.summary.get("hand_back")
    if ending is not None:
        rows = rows_of(result, "practices", today["option"]).set_index("practice")
        yield (
            f"{label_of(result, ending)} gives up its contract, with "
            f"{rows['patients'][ending]:,.0f} patients. Doing nothing means that it carries on."
        )
    measure, words, unit = "burden", "burden (travel and the shortage of GPs together)", ""
    if options[measure].isna().any():
        measure, words, unit = "mean_travel", "mean travel", f" {result.region.unit}"
    ranked = options.round({measure: 6}).sort_values([measure, "spend"], kind="stable")
    allowed = ranked[ranked["breaks"] == ""]
    best = (allowed if len(allowed) else ranked).iloc[0]
    among = " that break no limit" * (0 < len(allowed) < len(ranked))
    start = (
        f"With {_named(result, best)}, the {words} is"
        if len(options) == 1
        else f"Of the options{among}, {_named(result, best)} has the least {words}:"
    )
    yield f"{start} {best[measure]:,.3f}{unit}, against {today[measure]:,.3f} for doing nothing."
    yield f"It {_money(result, best)}."
    yield _harm(best)
    if (first := ranked.iloc[0])[measure] < best[measure]:
        yield (
            f"The least of all is {first[measure]:,.3f}{unit}, with {_named(result, first)}, but "
            f"that {first['breaks']}."
        )
    if (cheapest := ranked.loc[ranked["spend"].idxmin()])["spend"] < best["spend"]:
        yield f"The cheapest is {_named(result, cheapest)}, which {_money(result, cheapest)}."


def _cautions(result: Appraisal, options: pd.DataFrame) -> Iterator[str]:
    if failing := [name for name in options["option"] if len(not_coping(result, name))]:
        yield f"Under {_numbered(result, failing)}, a practice that gains patients cannot cope."
    breaking = options["option"][options["breaks"] != ""].tolist()
    which = _numbered(result, breaking).capitalize() if breaking else "No option"
    yield f"{which} break{'s' * (len(breaking) < 2)} a limit."


def _stress(result: Appraisal) -> Iterator[str]:
    if (losses := result.tables.get("losses")) is None:
        return
    first, *others = losses.head(_MOST_NAMED).to_dict("records")
    yield (
        f"If one practice were lost with its GPs, losing {first['name']} would do most harm"
        + f", and then {listing(one['name'] for one in others)}" * bool(others)
        + "."
    )
    harm = [f"disperse {first['dispersed']:,.0f} patients"]
    if first["people_stranded"]:
        harm.append(f"cut off {people(first['people_stranded'])}")
    if first["extra_gps_short"] >= 0.05:
        harm.append(f"add {first['extra_gps_short']:,.1f} to the GPs short")
    if tipped := first["newly_overloaded"]:
        harm.append(f"overload {count(tipped, 'more practice')}")
    yield f"It would {listing(harm)}."
    if pd.notna(first["extra_gps_short"]):
        tipping = (losses["newly_overloaded"] > 0).sum()
        yield f"Of the {len(losses):,} losses, {tipping:,} would newly overload a neighbour."


def _named(result: Appraisal, row: pd.Series[Any]) -> str:
    return f"{_numbered(result, [row['option']])} (“{row['option']}”)"


def _numbered(result: Appraisal, names: list[str]) -> str:
    numbers = (str(result.options.index(name)) for name in names)
    return f"option{'s' * (len(names) > 1)} {listing(numbers, 12)}"


def _money(result: Appraisal, row: pd.Series[Any]) -> str:
    spend, amount = row["spend"], money(result, abs(row["spend"]))
    yearly = f"saves {amount} a year" if spend < 0 else f"costs {amount} a year more"
    once = f", with a one-off {money(result, row['capital'])} spread over the years"
    return (yearly if spend else "costs the same as today") + once * bool(row["capital"])


def _some(amount: float, singular: str, plural: str) -> str:
    whole = round(amount)
    return f"{people(whole) if whole else 'nobody'} {plural if whole > 1 else singular}"


def _harm(row: pd.Series[Any]) -> str:
    parts = [
        _some(row["further"], "travels further", "travel further"),
        _some(row["displaced"], "loses their building", "lose their building"),
        _some(row["dispersed"], "loses their practice", "lose their practice"),
    ]
    return f"{listing(parts).capitalize()}."


def about_option(result: Appraisal, name: str) -> list[str]:
    """Paragraphs: what the option does, what follows, and who takes the patients."""
    table = result.tables["appraisal"]
    today, row = table.iloc[0], table.iloc[result.options.index(name)]
    done = [*_actions(result, name), f"It {_money(result, row)}."]
    done += [f"It breaks a limit: it {row['breaks']}."] * bool(row["breaks"])
    follows = [_harm(row), *_panels(today, row)]
    return [" ".join(part) for part in (done, follows, [*_receivers(result, name)])]


def _actions(result: Appraisal, name: str) -> Iterator[str]:
    rows, clinics = rows_of(result, "actions", name), rows_of(result, "clinics", name)
    holders = dict(zip(clinics["site"], clinics["practice"], strict=True))
    if rows.empty:
        yield "It changes nothing."
    for action, alike in rows.groupby("action", sort=False):
        if action == "close":
            yield f"It closes the building{'s' * (len(alike) > 1)} of {listing(alike['name'], 12)}."
        elif action == "extend":
            yield f"It extends {listing(alike['name'], 12)}."
        elif action == "open":
            opened = (
                label
                + f" as a branch of {label_of(result, holders[site])}" * (holders[site] != site)
                for site, label in zip(alike["site"], alike["name"], strict=True)
            )
            yield f"It opens {listing(opened, 12)}."
        elif action == "gps":
            changes = zip(alike["gps"], alike["name"], strict=True)
            texts = [
                f"{count(abs(gps), 'GP')} {'more' if gps > 0 else 'fewer'} at {label}"
                for gps, label in sorted(changes, key=lambda change: -abs(change[0]))
            ]
            yield f"It has {listing(texts, 12)}."
        for one in alike.to_dict("records") if action in ("merge", "gps_leave") else ():
            yield (
                f"The list and GPs of {one['name']} join {label_of(result, one['into'])}"
                + ", and its building stays as a branch" * (one["site"] in holders)
                + "."
                if action == "merge"
                else f"The GPs of {one['name']} are lost"
                + ("." if pd.isna(one["gps"]) else f": {number(-one['gps'])} in all.")
            )


def _panels(today: pd.Series[Any], row: pd.Series[Any]) -> Iterator[str]:
    if pd.isna(row["gps_short"]):
        return
    yield (
        f"{_some(row['larger_panel'], 'gets', 'get').capitalize()} a larger panel (workload per "
        f"GP), and {_some(row['smaller_panel'], 'gets', 'get')} a smaller one."
    )
    yield (
        f"The region's GPs short {_from_to(today['gps_short'], row['gps_short'], 1)}, and the "
        f"patients of overloaded practices {_from_to(today['overloaded'], row['overloaded'], 0)}."
    )


def _from_to(before: float, after: float, places: int) -> str:
    old, new = (f"{value:,.{places}f}" for value in (before, after))
    return f"stay at {new}" if old == new else f"go from {old} to {new}"


def _receivers(result: Appraisal, name: str) -> Iterator[str]:
    rows, failing = receivers(result, name), not_coping(result, name)
    if rows.empty:
        yield "No practice gains patients."
        return
    first = rows.head(_MOST_NAMED)
    named = listing(f"{a} ({b:,.0f})" for a, b in zip(first["name"], first["gain"], strict=True))
    yield (
        f"{count(len(rows), 'practice gains', 'practices gain')} patients"
        f"{', most of all' if len(rows) > _MOST_NAMED else ':'} {named}."
    )
    for one in failing.head(_MOST_NAMED).to_dict("records"):
        yield f"{one['name']} cannot cope: {listing(_faults(one, result.summary['safe_ratio']))}."
    if len(failing) > _MOST_NAMED:
        yield f"Nor can {listing(failing['name'][_MOST_NAMED:])}."
    if slight := (rows["why_not"] != "").sum() - len(failing):
        which = count(slight, "practice that cannot cope gains", "practices that cannot cope gain")
        yield f"{which} under 1%."
    if rows["copes"].hasnans:
        unknown = rows["name"][rows["copes"].isna()]
        yield f"The GPs of {listing(unknown, _MOST_NAMED)} are not known, so nor is their panel."
    elif rows["copes"].all():
        yield f"{'All' if len(rows) > 1 else 'It'} can cope."


def _faults(row: dict[Any, Any], safe: float) -> Iterator[str]:
    for fault in row["why_not"].split("; "):
        if fault == "overloaded" and not row["gps"]:
            yield "it has no GP"
        elif fault == "overloaded":
            was = f" ({panel(row['panel_today'])} today)" * bool(pd.notna(row["panel_today"]))
            yield f"its panel of {panel(row['panel'])}{was} is above the safe {safe:,.0f}"
        elif fault == "too few rooms":
            was = " (it is short today too)" * bool(row["spare_rooms_today"] < 0)
            yield f"it lacks rooms for {count(-row['spare_rooms'], 'GP')}{was}"
        else:
            yield f"it is {fault}"
