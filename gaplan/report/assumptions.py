"""The assumptions and settings behind a result, as the page lists them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

from gaplan.inputs.settings import Settings
from gaplan.report import choosing
from gaplan.report.appraisal import method as options
from gaplan.report.phrases import money
from gaplan.report.shortage import method as shortage
from gaplan.report.shortage.facts import has_shortage
from gaplan.results.base import Result
from gaplan.support.words import count, number


def assumptions(result: Result) -> Iterator[str]:
    settings = result.summary["settings"]
    model, travel, solved = (
        settings["model"],
        settings["travel"],
        result.summary.get("model", "front"),
    )
    if travel["speed"]:
        yield (
            f"Travel is modelled as the straight line times {number(travel['detour'])}, at "
            f"{number(travel['speed'])} km/h."
        )
    elif travel["roads"]:
        yield f"Travel is by the quickest route over {travel['roads']}, at free-flowing speeds" + (
            ", with some roads closed." if travel["closed"] else "."
        )
    else:
        yield f"Travel comes from {travel['matrix'] or 'a table supplied from Python'}."
    for mode in travel.get("modes", ()) if solved != "homecare" else ():
        share = mode["share"]
        who = f"{share:.0%} of people" if isinstance(share, float) else f"each zone's '{share}'"
        way = "on foot" if travel["roads"] else "over the straight line"
        how = (
            f"comes from {mode['matrix']}"
            if mode["matrix"]
            else f"is {way}, at {number(mode['speed'])} km/h"
        )
        yield f"The mode {mode['name']} is {who}. Its travel {how}."
    if travel["unreachable"]:
        yield f"No route counts as {number(travel['unreachable'])} {result.region.unit}."
    assigned = solved in ("balanced", "homecare") or result.summary.get("capacitated")
    if assigned or (solved == "preferences" and not settings["preferences"]["nearest"]):
        yield "Each zone is assigned to a site, which need not be its nearest."
    else:
        yield choosing.rule(result)
    yield from shortage.assumptions(result)
    if result.kind == "appraisal":
        yield from options.assumptions(result)
    if result.kind not in ("front", "sweep") or solved != "front":
        return
    if model["staffing"] == "catchment":
        yield (
            f"A clinic has a GP for every {number(model['target_ratio'])} people within "
            f"{number(model['catchment'])} {result.region.unit} of it, give or take "
            f"{model['site_tolerance']:.0%}, and the region as a whole keeps within "
            f"{model['region_tolerance']:.0%} of that ratio."
        )
        yield (
            "Cheap plans sit at the lower end of that range, so their panels are above the target."
        )
        yield (
            "Neighbouring clinics are each staffed for the same people, so this rule gives a "
            "city few clinics."
        )
    elif model["staffing"] == "panel":
        yield (
            f"A clinic has a GP for every {number(model['max_panel'] or model['target_ratio'])} "
            "of its patients, or part of that."
        )
    elif model["staffing"] == "today":
        yield (
            "The workforce is today's, and GPs follow their patients. A clinic left with fewer "
            f"than {count(1 if model['min_gps'] is None else model['min_gps'], 'GP')} is topped "
            "up, which adds to the workforce and the cost."
        )
    yield from _limits_on_change(result)
    if own := result.summary.get("constraints"):
        yield f"Every plan meets the constraints {', '.join(own)}, which were given from Python."
    staff = (
        "" if model["staffing"] == "none" else f", and each GP {money(result, model['gp_weight'])}"
    )
    yield (
        f"Each clinic costs {money(result, model['clinic_weight'])} unless its site has a cost "
        f"of its own{staff}."
    )
    if result.kind == "sweep":
        yield "These are the first combination's settings. The tables above show what was varied."


def _limits_on_change(result: Result) -> Iterator[str]:
    model = result.summary["settings"]["model"]
    limits = {
        "max_changes": "at most {} openings and closures in all, where a move is one of each",
        "max_closed": "at most {} of today's clinics closed",
        "max_loss": f"no trip more than {{}} {result.region.unit} longer than today",
        "max_displaced": "at most {} people displaced",
    }
    if stated := [
        text.format(number(model[key]))
        for key, text in limits.items()
        if model.get(key) is not None
    ]:
        yield f"Every plan has {'; '.join(stated)}."
    if model.get("open_cost") or model.get("close_cost"):
        yield (
            f"An opening costs {money(result, model['open_cost'])} once, and a closure "
            f"{money(result, model['close_cost'])}, unless the site has its own figure. These are "
            f"spread over {count(model['years'], 'year')}."
        )


def limits(result: Result) -> Iterator[str]:
    """Those of the method."""
    if result.kind == "appraisal":
        yield from options.LIMITS
    if has_shortage(result):
        yield (
            "A shortage is workload per GP against a target. It says nothing about waiting, and is "
            "only as good as the GP counts."
        )
    yield "Everyone in a zone travels from one point. Fees and opening hours are not modelled."


def shown_settings(result: Result) -> dict[str, str]:
    """Those that bear on the result, and any others that differ from their defaults."""
    defaults = Settings().model_dump(mode="json")
    return dict(_flat(result.summary["settings"], defaults, _sections(result)))


def _sections(result: Result) -> set[str]:
    """The tables of settings that bear on this result, shown in full."""
    model = result.summary.get("model", "front" if result.kind == "front" else "")
    return (
        {"model", "search"}
        if model == "front"
        else {"exact", model.replace("-", "_")}
        if model
        else set()
    )


def _flat(
    settings: Mapping[str, Any], defaults: Mapping[str, Any], whole: set[str], prefix: str = ""
) -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and not prefix:
            yield from _flat(value, {} if key in whole else defaults[key] or {}, whole, f"{key}.")
        elif value not in (None, defaults.get(key), [], {}):
            yield (
                prefix + key,
                value
                if isinstance(value, str)
                else json.dumps(value, ensure_ascii=False).removesuffix(".0"),
            )
