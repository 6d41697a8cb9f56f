"""What a run says of today's network: the advice from today, or the notice on a blank map."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaplan.model.rules import CHANGE_LIMITS
from gaplan.report import choosing, phrases
from gaplan.report.phrases import listing, money, names, people, travel
from gaplan.results.comparison import before_and_after
from gaplan.results.kinds import FrontResult
from gaplan.support.words import count, number

_BECAUSE = {  # proven, and not
    "least travel": (
        "It has the least travel that {} buys.",
        "It has the least travel found at {}.",
    ),
    "best opening": (
        "No plan shortens travel at {}, so this is the best single opening.",
        "No plan was found that shortens travel at {}, so this is the best single opening found.",
    ),
    "no change": (
        "No plan within the limits shortens travel at {}, nor does one opening.",
        "No plan was found that shortens travel at {}, nor a single opening that does.",
    ),
    "cheapest": ("", "No plan within the limits was found at {}, so this is the cheapest found."),
}
_SINGLES = {"best_opening": "opening", "best_move": "move", "best_closure": "closure"}


def from_today(result: FrontResult) -> list[str]:
    """Paragraphs: today, the plan, the single changes, and how sure it all is."""
    summary, chosen = result.summary, result.summary["chosen"]
    lead = (
        f"Recommended: plan {chosen}, which"
        if chosen == summary["recommended"]
        else f"The chosen plan, {chosen},"
    )
    because = (
        _because(result)
        if chosen == summary["recommended"]
        else f"The recommended plan is {summary['recommended']}."
    )
    plan = [f"{lead} {_changes(result, chosen)}.", because, *_effects(result, chosen)]
    singles = [
        _single(result, noun, summary[key]) for key, noun in _SINGLES.items() if summary[key]
    ]
    return [" ".join(part) for part in (_today(result), plan, singles, _caveats(result)) if part]


def _because(result: FrontResult) -> str:
    summary = result.summary
    extra = " with the extra GPs" * bool(summary["settings"]["model"]["extra_gps"])
    sentence = _BECAUSE[summary["recommended_because"]][not summary["recommended_proven"]]
    return sentence.format(f"today's cost{extra}")


def _today(result: FrontResult) -> list[str]:
    if not (today := result.summary["today"]):
        return ["Today's clinics do not reach every zone, so there is no comparison with today."]
    modelled = " (modelled)" * today["gps_modelled"]
    return [
        f"Today {people(result.summary['population'])} travel "
        f"{travel(result, today['mean_travel'])} on average to "
        f"{phrases.clinics(result, today['clinics'])} with {count(today['gps'], 'GP')}"
        f"{modelled}, which cost {money(result, today['cost'])}."
    ]


def _clinics(result: FrontResult, plan: int) -> pd.DataFrame:
    return before_and_after(result.region, result._plan(plan)[1])


def _changes(result: FrontResult, plan: int) -> str:
    clinics = _clinics(result, plan)
    parts = [
        f"{verb} {listing(names(rows))}"
        for verb, change in (("opens", "opened"), ("closes", "closed"))
        if len(rows := clinics[clinics["change"] == change])
    ]
    return ", and ".join(parts) or "opens and closes nothing"


def _effects(result: FrontResult, plan: int) -> Iterator[str]:
    row, today = result._every_plan.loc[plan].to_dict(), result.summary["today"]
    if today:
        compared = result.compare(plan)
        totals, worst = compared.totals, compared.worst_hit["extra_travel"].max()
        if totals["opened"] or totals["closed"]:
            worse = (
                f"{round(totals['worse_off']):,} travel more, by {travel(result, worst)} at most"
                if totals["worse_off"]
                else "nobody travels more"
            )
            yield (
                f"Mean travel goes to {travel(result, row['mean_travel'])}: "
                f"{people(totals['better_off'])} travel less, and {worse}."
            )
        if totals["closed"]:
            yield f"It displaces {people(compared.displaced)}, from the closed clinics' lists."
    more = row["gps"] - today["gps"] if today else 0
    staff = f", {number(more)} more than today" if more >= 0.005 else ", as today" * bool(today)
    yield f"It costs {money(result, row['cost'])}, with {count(row['gps'], 'GP')}{staff}."
    yield from _without_closing(result, plan)
    yield from extra_gps(result._plan(plan)[1])


def _without_closing(result: FrontResult, plan: int) -> Iterator[str]:
    """Closures only pay for the openings, so a board should see the price of not making them."""
    changes, options = _clinics(result, plan)["change"], result.tables["options"]
    opened = (changes == "opened").sum()
    other = options[(options["opened"] == opened) & (options["closed"] == 0)].to_dict("records")
    if opened and (changes == "closed").any() and other:
        more = other[0]["cost"] - result._every_plan["cost"][plan]
        yield (
            f"To open {opened:,} and close none (plan {other[0]['plan']}) would give "
            f"{travel(result, other[0]['mean_travel'])} and displace nobody, for "
            f"{money(result, abs(more))} {'more' if more >= 0 else 'less'}."
        )


def extra_gps(clinics: pd.DataFrame) -> Iterator[str]:
    if "extra_gps" in clinics:
        rows = clinics[clinics["extra_gps"] > 0].sort_values(
            "extra_gps", ascending=False, kind="stable"
        )
        places = (f"{n} to {name}" for n, name in zip(rows["extra_gps"], names(rows), strict=True))
        yield (
            f"The {count(rows['extra_gps'].sum(), 'extra GP')} should go where panels are fullest: "
            f"{listing(places, 10)}."
        )


def _single(result: FrontResult, noun: str, plan: int) -> str:
    row = result.tables["options"].set_index("plan").loc[plan].to_dict()
    best = "least harmful" if noun == "closure" else "best"
    noun += " found" * (not row["proven"])
    displaced = people(row["displaced"]) if row["displaced"] else "nobody"
    return (
        f"The {best} single {noun}, plan {plan}, {_changes(result, plan)} "
        f"({travel(result, row['mean_travel'])}; {displaced} displaced)."
    )


def _caveats(result: FrontResult) -> list[str]:
    summary, options, region = result.summary, result.tables["options"], result.region
    if summary["options_proven"]:
        sure = f"All {len(options):,} options are" if len(options) != 1 else "The one option is"
        sentences = [f"{sure} proven best for so many openings and closures."]
    else:
        sentences = [
            f"The options are unfinished: {options['proven'].sum():,} are proven, of "
            f"{len(options):,} found."
        ]
    sentences.append(f"The recommendation is {'not ' * (not summary['recommended_proven'])}proven.")
    if not (summary["options_proven"] and summary["recommended_proven"]):
        sentences.append("A longer --time-limit may find better.")
    holders = region.register.practices.of(region.existing) if region.register else region.existing
    if np.isnan(region.by_site("list_size")[holders]).any() and options["closed"].any():
        sentences.append(
            "Where a clinic has no list_size, the people displaced are its modelled patients, and "
            "its real list may be far longer."
        )
    return [*sentences, *choosing.forecast(result)]


def blank_map(result: FrontResult) -> Iterator[str]:
    """What a plan that did not start from today's GPs does to today's clinics."""
    region, chosen = result.region, result.summary["chosen"]
    if not len(region.existing):
        return
    clinics, model = _clinics(result, chosen), result.summary["settings"]["model"]
    kept = clinics[clinics["change"] == "kept"]
    closed, restaffed = (
        len(region.existing) - len(kept),
        ((kept["gps"] - kept["gps_today"]).abs() >= 0.5).sum(),
    )
    held = model["keep_existing"] or any(model.get(key) is not None for key in CHANGE_LIMITS)
    start = "This run staffs every clinic afresh" if held else "This run plans on a blank map"
    staff = f", and changes the GPs at {restaffed:,} that stay" if restaffed else ""
    yield (
        f"{start}: plan {chosen} closes {f'{closed:,}' if closed else 'none'} of today's "
        f"{count(len(region.existing), 'clinic')}{staff}. For changes to today's network and "
        "workforce, add --from-today."
    )


def readable_options(result: FrontResult) -> pd.DataFrame:
    """The options by number of changes, with words for their counts and names for their sites."""
    table = result.tables["options"]
    table = table.iloc[
        np.lexsort((table["rank"], table["closed"], table["opened"] + table["closed"]))
    ]
    region, labels = result.region, np.array(result.region.labels, dtype=object)
    by_plan = result.clinics.groupby("plan")["site"]
    plans = [region.site_places(by_plan.get_group(plan)) for plan in table["plan"]]
    return table.assign(
        option=[
            phrases.counts(*pair) for pair in zip(table["opened"], table["closed"], strict=True)
        ],
        opens=[", ".join(labels[np.setdiff1d(sites, region.existing)]) for sites in plans],
        closes=[", ".join(labels[np.setdiff1d(region.existing, sites)]) for sites in plans],
    )
