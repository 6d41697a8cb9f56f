"""Which option is best, and what each one does, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gaplan.report.appraisal.facts import actions, label_of, not_coping, receivers, rows_of
from gaplan.report.phrases import listing, money, panel, people, percent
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
    ranked = options.round({measure: 6}).sort_values([measure, "spend", "travel_made"])
    allowed = ranked[ranked["breaks"] == ""]
    best = (allowed if len(allowed) else ranked).iloc[0]
    among = f"{len(allowed) or len(ranked)} options"
    among += " that break no limit" * (0 < len(allowed) < len(ranked))
    start = (
        f"With {_named(result, best)}, the {words} is"
        if len(options) == 1
        else f"Only {_named(result, best)} breaks no limit. Its {words} is"
        if len(allowed) == 1
        else f"Of the {among}, {_named(result, best)} has the least {words}:"
    )
    after, before = f"{best[measure]:,.3f}", f"{today[measure]:,.3f}"
    against = "as" if after == before else f"against {before}"
    yield f"{start} {after}{unit}, {against} for doing nothing."
    yield f"It {_money(result, best)}."
    yield _harm(best)
    if (first := ranked.iloc[0])[measure] < best[measure]:
        yield (
            f"The least of all is {first[measure]:,.3f}{unit}, with {_named(result, first)}, but "
            f"that {first['breaks']}."
        )
    if best[measure] > today[measure] + 1e-6 and ending is None:
        yield "By that measure, doing nothing is better."
    if (cheapest := ranked.iloc[ranked["spend"].argmin()])["spend"] < best["spend"]:
        yield f"The cheapest is {_named(result, cheapest)}, which {_money(result, cheapest)}."


def _cautions(result: Appraisal, options: pd.DataFrame) -> Iterator[str]:
    if failing := [name for name in options["option"] if len(not_coping(result, name))]:
        yield f"Under {_numbered(result, failing)}, a practice that gains patients cannot cope."
    breaking = options["option"][options["breaks"] != ""].tolist()
    which = _numbered(result, breaking).capitalize() if breaking else "No option"
    yield f"{which} break{'s' * (not which.startswith('Options'))} a limit."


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
    if first["neighbours_gps_short"] >= 0.05:
        harm.append(f"leave its neighbours {first['neighbours_gps_short']:,.1f} more GPs short")
    if tipped := first["newly_overloaded"]:
        harm.append(f"overload {count(tipped, 'more practice')}")
    yield f"It would {listing(harm)}."
    if pd.notna(first["extra_gps_short"]):
        tipping = (losses["newly_overloaded"] > 0).sum()
        yield f"Of the {len(losses):,} losses, {tipping:,} would newly overload a neighbour."


def _named(result: Appraisal, row: pd.Series[Any]) -> str:
    return f"{_numbered(result, [row['option']])} (“{row['option']}”)"


def _numbered(result: Appraisal, names: list[str]) -> str:
    if len(names) == len(result.options) - 1 > 1:
        return "every option"
    numbers = (str(result.options.index(name)) for name in names)
    return f"option{'s' * (len(names) > 1)} {listing(numbers, 12)}"


def _money(result: Appraisal, row: pd.Series[Any]) -> str:
    spend, amount = row["spend"], money(result, abs(row["spend"]))
    yearly = f"saves {amount} a year" if spend < 0 else f"costs {amount} a year more"
    once = f", counting its share of a one-off cost of {money(result, row['capital'])}"
    return (yearly if spend else "costs the same as today") + once * bool(row["capital"])


def _some(amount: float, singular: str, plural: str) -> str:
    whole = round(amount)
    return f"{people(whole) if whole else 'nobody'} {plural if whole > 1 else singular}"


def _harm(row: pd.Series[Any]) -> str:
    if max(row["further"], row["displaced"], row["dispersed"]) <= 0.5:
        return "Nobody travels further, or loses their building or their practice."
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
    follows = [_harm(row), *_hardest_hit(result, name), *_panels(today, row)]
    return [" ".join(part) for part in (done, follows, [*_receivers(result, name)])]


def _actions(result: Appraisal, name: str) -> Iterator[str]:
    rows, clinics = actions(result, name), rows_of(result, "clinics", name)
    holders = dict(zip(clinics["site"], clinics["practice"], strict=True))
    if rows.empty:
        yield "It changes nothing."
    for action, alike in rows.groupby("action", sort=False):
        if action == "close":
            yield f"It closes the building{'s' * (len(alike) > 1)} of {listing(alike['name'], 12)}."
        elif action == "extend":
            yield f"It extends {listing(alike['name'], 12)}."
        elif action == "open":
            for site, label, gps in alike[["site", "name", "gps"]].to_numpy():
                if holders[site] != site:
                    yield f"It opens {label} as a branch of {label_of(result, holders[site])}."
                else:
                    yield f"It opens {label}{'' if pd.isna(gps) else ', with ' + count(gps, 'GP')}."
        elif action == "gps":
            for verb, sign, word in (("adds", 1, "at"), ("takes", -1, "from")):
                changes = sorted(zip(sign * alike["gps"], alike["name"], strict=True))[::-1]
                if texts := [f"{count(gps, 'GP')} {word} {at}" for gps, at in changes if gps > 0]:
                    yield f"It {verb} {listing(texts)}."
        for one in alike.to_dict("records") if action in ("merge", "gps_leave") else ():
            yield (
                f"The list and GPs of {one['name']} join {label_of(result, one['into'])}"
                + ", and its building stays as a branch" * (one["site"] in holders)
                + "."
                if action == "merge"
                else f"The GPs of {one['name']} are lost"
                + ("." if pd.isna(one["gps"]) else f": {number(abs(one['gps']))} in all.")
            )


def _hardest_hit(result: Appraisal, name: str) -> Iterator[str]:
    rows = rows_of(result, "equity", name)
    harms = {"displaced": "lose their building", "further": "travel further"}
    for harm in [one for one in harms if rows[one].iloc[0] > 0.5][:1]:
        shares = rows[harm] / rows["people"]
        worst = shares.iloc[1:].dropna().groupby(rows["group"], sort=False).idxmax()
        if places := [
            f"{str(group).replace('_', ' ')} “{rows['value'][at]}” ({percent(shares[at])})"
            for group, at in worst.items()
        ]:
            yield (
                f"The share who {harms[harm]} is {percent(shares.iloc[0])} of everyone, and "
                f"highest in {listing(places)}."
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
    gains = [(a, f"{b:,.0f}") for a, b in zip(first["name"], first["gain"], strict=True)]
    most = ", most of all" if len(rows) > _MOST_NAMED else ":"
    yield (
        f"{len(rows):,} practices gain patients{most} "
        f"{listing(f'{label} ({gain})' for label, gain in gains)}."
        if len(rows) > 1
        else "{} gains {} patients.".format(*gains[0])
    )
    for one in failing.head(_MOST_NAMED).to_dict("records"):
        yield f"{one['name']} cannot cope: {listing(_faults(one, result.summary['safe_ratio']))}."
    if len(failing) > _MOST_NAMED:
        yield f"Nor can {listing(failing['name'][_MOST_NAMED:])}."
    if slight := (rows["why_not"] != "").sum() - len(failing):
        which = f"Another {slight:,}" if len(failing) else count(slight, "practice")
        yield f"{which} cannot cope, but would gain under 1%."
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
            was = f" ({-row['spare_rooms_today']:,.1f} today)" * bool(row["spare_rooms_today"] < 0)
            yield f"it lacks rooms for {max(-row['spare_rooms'], 0.1):,.1f} GPs{was}"
        else:
            yield f"it is {fault}"
