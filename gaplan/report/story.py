"""What was found and how sure it is, in a few plain sentences."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gaplan.model.measures import describe
from gaplan.model.objectives.goals import DEFAULT
from gaplan.report import advice, choosing, tradeoffs
from gaplan.report.appraisal.sentences import answer
from gaplan.report.phrases import clinics, money, names, patients_are_modelled, people, travel
from gaplan.report.shortage import sentences as shortage
from gaplan.results.base import Result
from gaplan.results.kinds import Appraisal, FrontResult, PlanResult
from gaplan.support.words import count, number, some


def story(result: Result) -> list[str]:
    """Paragraphs."""
    paragraphs = answer(result) if isinstance(result, Appraisal) else _of_one_plan(result)
    if result.summary["weighted_by_need"]:
        paragraphs[-1] += " Numbers of people are weighted by need."
    if result.interrupted:
        paragraphs[-1] += " The work was interrupted, so this is only the result so far."
    return paragraphs


def _of_one_plan(result: Result) -> list[str]:
    if not isinstance(result, FrontResult):
        paragraphs = [" ".join(_STORIES[result.kind](result))]
        paragraphs += [" ".join(choosing.fit(result))] if result.kind == "assessment" else []
    elif tuple(result.objectives) != DEFAULT:
        advised = "recommended" in result.summary
        paragraphs = [*(advice.from_today if advised else advice.blank_map)(result)]
        weighed = [*tradeoffs.trade_offs(result), tradeoffs.certainty(result)]
        paragraphs += [" ".join(tradeoffs.describe(result)), " ".join(weighed)]
    elif "recommended" in result.summary:
        *paragraphs, last = advice.from_today(result)
        paragraphs.append(f"{last} {_certainty(result)}" if "bound" in result.front else last)
    else:
        paragraphs = [*advice.blank_map(result), " ".join(_front(result))]
    after_the_plan = 2 if "recommended" in result.summary else len(paragraphs)
    at = 0 if result.kind == "assessment" else after_the_plan
    paragraphs[at:at] = shortage.paragraphs(result)
    if (
        "fitted_to" in result.summary
        and result.kind != "assessment"
        and "recommended" not in result.summary
    ):
        paragraphs.append(" ".join(choosing.forecast(result)))
    if isinstance(result, PlanResult) and "mode" in result.region.zones:
        paragraphs.append(_by_mode(result))
    return paragraphs


def _by_mode(result: PlanResult) -> str:
    region, (plan, _, _, went), parts = result.region, result._plan(), []
    for name in region.zones["mode"].unique():
        who = region.people * (region.zones["mode"] == name).to_numpy()
        if who.any():
            now, then = (
                one and describe(one.travel, who)["mean_travel"] for one in (went, region.today)
            )
            was = f", against {travel(result, then)} today" if then and plan != "today" else ""
            parts.append(f"{name} ({people(who.sum())}) {travel(result, now or 0)}{was}")
    which = f" in plan {plan}" if isinstance(result, FrontResult) else ""
    return f"Mean travel by mode{which}: {'; '.join(parts)}."


def _front(result: FrontResult) -> list[str]:
    front, summary = result.front, result.summary
    first, last, chosen = (front.iloc[at] for at in (0, -1, summary["chosen"] - 1))

    def described(plan: Any) -> str:
        staff = f" and {count(plan['gps'], 'GP')}" if plan["gps"] else ""
        return (
            f"{count(plan['clinics'], 'clinic')}{staff}, for a mean travel of "
            f"{travel(result, plan['mean_travel'])}"
        )

    who = people(summary["population"])
    if len(front) == 1:
        sentences = [f"There is one efficient plan for {who}: {described(first)}."]
    else:
        role = (
            "The chosen plan"
            if "chosen" in summary["picks"]
            else "At the knee, past which more spending saves little travel, plan"
        )
        sentences = [
            f"There are {len(front):,} efficient plans for {who}, from "
            f"{count(first['clinics'], 'clinic')} at a mean travel of "
            f"{travel(result, first['mean_travel'])} to {count(last['clinics'], 'clinic')} at "
            f"{travel(result, last['mean_travel'])}.",
            f"{role} {summary['chosen']} has {described(chosen)}.",
        ]
    if today := summary["today"]:
        sentences.append(
            f"Today people travel {travel(result, today['mean_travel'])} to "
            f"{count(today['clinics'], 'clinic')}."
        )
    if summary["settings"]["model"]["staffing"] == "catchment":
        sentences.append(
            "Catchment staffing gives a city few clinics, and cheap plans have panels above the "
            "target; panel staffing follows the patients instead."
        )
    return [*sentences, _certainty(result)]


def _certainty(result: FrontResult) -> str:
    front, summary = result.front, result.summary
    if summary["proven"]:
        added = (
            f" The proof added {count(summary['added_by_proof'], 'plan')} that the search missed."
            if summary["added_by_proof"]
            else ""
        )
        return (
            "The front is proven: under these assumptions, no other plan has less travel for its "
            f"cost.{added}"
        )
    if "bound" in front:
        gap = (1 - front["bound"] / front["mean_travel"]).max()
        if front["proven"].all():
            return (
                "Each plan is proven to have the least travel for its cost, but efficient plans "
                "may be missing between or beyond them."
            )
        return (
            f"{front['proven'].sum():,} of the {len(front):,} are proven. No plan can beat any of "
            f"the others, at its cost, by more than {gap:.1%} of its travel."
        )
    limit = "ran out of time" if summary["stopped"] == "time_limit" else "is not a proof"
    return f"The search {limit}, so slightly better plans may exist."


def _assessment(result: Result) -> list[str]:
    summary = result.summary
    whose = "today's" if summary["plan"] == "today" else "this plan's"
    sentences = [
        f"With {whose} {clinics(result, summary['clinics'])}, {people(summary['population'])} "
        f"travel {travel(result, summary['mean_travel'])} on average.",
        f"Three in four are within {travel(result, summary['q75'])}, 19 in 20 within "
        f"{travel(result, summary['q95'])}, and the furthest at "
        f"{travel(result, summary['max_travel'])}.",
        f"The Gini of travel, which is 0 when all travel alike, is {summary['gini']:.2f}.",
    ]
    if summary.get("patients_per_gp"):
        sentences.append(
            f"There are {count(summary['gps'], 'GP')}, or one for "
            f"{people(summary['patients_per_gp'])}."
        )
    sentences += advice.extra_gps(result.tables["clinics"])
    if summary.get("utilisation") is not None:
        over = (result.tables["clinics"]["unmet_demand"] > 0).sum()
        beyond = f"{people(summary['unmet_demand'])} are beyond it at {count(over, 'clinic')}"
        sentences.append(
            f"Clinics with a capacity use {summary['utilisation']:.0%} of it, and "
            f"{beyond if over else 'none is above it'}."
        )
    if against := summary.get("against_today"):
        sentences.append(
            f"Against today, {people(against['better_off'])} travel less and "
            f"{round(against['worse_off']):,} travel more."
            if against["better_off"] or against["worse_off"]
            else "Nobody's travel changes."
        )
        if against.get("displaced"):
            sentences.append(f"It displaces {people(against['displaced'])}, whose clinic closes.")
    return sentences


def _solution(result: Result) -> list[str]:
    summary, unit = result.summary, result.region.unit
    model, value, sites = (
        summary["model"],
        number(summary["objective"]),
        count(len(summary["sites"]), "clinic"),
    )
    radius, total = f"{number(summary.get('radius', 0))} {unit}", f"person-{unit}"
    if model == "homecare":
        found = (
            f"{count(len(summary['sites']), 'office')}, at {summary['objective']:,.0f} a year: "
            f"{summary['fares']:,.0f} in fares and {summary['leases']:,.0f} in leases"
        )
    elif model == "preferences":
        found = (
            f"{count(summary['p'], 'centre')} and {count(summary['gps'], 'physician')}, with "
            f"{summary['participation_percent']:.1f}% participation and "
            f"{summary['coverage_percent']:.1f}% of people within {radius}"
        )
    elif model == "day-night":
        found = (
            f"{sites} by day and {summary['p_night']} at night, with a total of "
            f"{summary['objective']:,.0f} {total} ({summary['approach']} approach)"
        )
    elif model == "balanced":
        found = f"{sites} and {count(summary['gps'], 'GP')}, with a score of {value}"
    elif model == "max-cover":
        found = (
            f"{sites}, with {people(summary['objective'])} ({summary['covered_share']:.1%}) "
            f"within {radius}"
        )
    elif model == "set-cover":
        found = f"{sites}, with everyone within {radius}"
    else:
        found = (
            f"{sites}, with a {'longest' if model == 'p-center' else 'total'} travel of {value} "
            f"{unit if model == 'p-center' else total}"
        )
    if summary.get("capacitated"):
        found += ", within the sites' capacities"
    sure = "It is proven optimal."
    if summary["status"] != "optimal":
        sure = (
            "It is not proven optimal, but no plan can do better than "
            f"{number(summary['bound'])}: a gap of {100 * summary['gap']:.2g}%."
        )
    which = f"{summary['scenario']} " if "scenario" in summary else ""
    return [
        f"The best {which}{model} plan found has {found}.",
        f"Mean travel is {travel(result, summary['mean_travel'])}.",
        *_against_today(result),
        sure,
    ]


def _against_today(result: Result) -> Iterator[str]:
    summary = result.summary
    if "displaced" in summary:
        cost = f", and costs {money(result, summary['cost'])}" if "cost" in summary else ""
        yield (
            f"It opens {summary['opened']:,} and closes {summary['closed']:,}, which displaces "
            f"{people(summary['displaced'])}{cost}."
        )
    yield from advice.extra_gps(result.tables["clinics"])


def _sweep(result: Result) -> list[str]:
    summary, sites = result.summary, result.tables["sites"]
    failed = f", of which {summary['infeasible']:,} had no plan" if summary["infeasible"] else ""
    sentences = [
        f"The sweep covers {count(summary['finished'], 'combination')} of "
        f"{' and '.join(summary['vary'])}{failed}."
    ]
    if summary["resumed"]:
        sentences.append(f"{summary['resumed']:,} of them were already saved.")
    sure, new = sites[sites["no_regret"]], ""
    if summary["settings"]["model"]["staffing"] == "today":  # of which most clinics simply stay
        sure, new = (
            sure[~np.isin(result.region.site_places(sure["site"]), result.region.existing)],
            "new ",
        )
    best = "cheapest" if summary.get("objectives", DEFAULT)[0] == "cost" else "best"
    where = (
        "recommended " * ("at_travel" in result.tables) + "plan"
        if summary["travel"] is None
        else f"{best} plan within a mean travel of {travel(result, summary['travel'])}"
    )
    listing = f": {some(names(sure), 8)}" if len(sure) else ""
    sentences.append(
        f"{count(len(sure), f'{new}site is', f'{new}sites are')} in every "
        f"combination's {where}{listing}."
    )
    solved = result.tables["sweep"].dropna(subset="plan")["status"]
    if len(solved):
        sentences.append(
            "Every result is proven."
            if (solved == "optimal").all()
            else "Every recommended plan is proven."
            if summary["travel"] is None and summary.get("recommended_proven")
            else "Not every front is proven, so slightly better plans may exist."
            if "at_travel" in result.tables
            else "Not every result is proven, so slightly better plans may exist."
        )
    return sentences


def _rollout(result: Result) -> list[str]:
    summary, steps, losses = result.summary, result.tables["steps"], result.tables["losses"]
    start = (
        ""
        if summary["today_mean_travel"] is None
        else f" from {travel(result, summary['today_mean_travel'])}"
    )
    sentences = [
        f"Opening {count(summary['opened'], 'clinic')} and closing {summary['closed']} takes mean "
        f"travel{start} to {travel(result, summary['mean_travel'])}."
    ]
    if "comparison_clinics" in result.tables:
        before, after = result.tables["comparison_clinics"][["gps_today", "gps"]].sum(skipna=False)
        if abs(after - before) >= 0.05:
            sentences.append(f"The GPs go from {number(before)} to {number(after)}.")
    if len(steps) and steps["above_best"].notna().any():
        known = "best" if steps["best_proven"].all() else "best known"
        sentences.append(
            f"No step is more than {steps['above_best'].max():.2f} {result.region.unit} above the "
            f"{known} plan of its size."
        )
    if len(losses):
        worst = losses.iloc[0]
        harm = (
            f"cut off {people(worst['people_stranded'])}"
            if worst["people_stranded"]
            else (
                f"add {travel(result, worst['extra_per_patient'])} for each of its "
                f"{worst['patients']:,.0f} {'modelled ' * patients_are_modelled(result)}patients"
            )
        )
        sentences.append(
            f"Of today's clinics, losing {worst.get('name') or worst['site']} would hurt most: it "
            f"would {harm}."
        )
    return sentences


_STORIES: dict[str, Callable[[Any], list[str]]] = {
    "assessment": _assessment,
    "solution": _solution,
    "sweep": _sweep,
    "rollout": _rollout,
}
