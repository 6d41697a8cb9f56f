"""How workload, lists, branches and the safe ratio were treated."""

from __future__ import annotations

from collections.abc import Iterator

from gaplan.model.evaluation.shortage import strain_weight
from gaplan.report.phrases import has_branches, listing
from gaplan.report.shortage.facts import facts_of, modelled_lists
from gaplan.results.base import Result
from gaplan.support.words import count, number


def assumptions(result: Result) -> Iterator[str]:
    if has_branches(result):
        yield (
            "A practice's sites share its list and GPs, and each site's share is modelled. People "
            "choose a practice by its nearest open site, and stay with it if a branch closes."
        )
    if not (facts := facts_of(result)):
        return
    yield from _workload(result)
    modelled = modelled_lists(result, facts.practices)
    if modelled.all():
        yield "The practices' lists are modelled from where people live."
    else:
        others = f", and modelled at {count(modelled.sum(), 'practice')}" * bool(modelled.any())
        yield (
            f"A practice's patients today are its list where that is given{others}. Those whom "
            "the zones do not account for count in its workload, and move only with the whole list."
        )
        if result.region.register is None:
            yield "Only the shortage goes by those lists. The clinics' patients are modelled."
    yield (
        "A practice's panel is its workload per GP. Its GPs short are those it needs to reach the "
        f"target of {number(facts.target)}, and spare GPs elsewhere do not offset them. It is "
        f"overloaded above the safe ratio of {number(facts.safe)}"
        + (", or 1.5 times the target." if facts.safe == 1.5 * facts.target else ".")
    )
    yield (
        "An area's or a group's panel is its workload over its share of the GPs at the practices "
        "that its people use. A panel counts as larger or smaller once it changes by over 1%."
    )
    if result.kind == "appraisal" or {"strain", "burden"} & {*result.summary.get("objectives", ())}:
        weight = strain_weight(facts.rules, result.region.unit)
        yield (
            "Strain is the mean, weighted by workload, of the square of the share of its GPs that "
            "a practice lacks."
            + (f" Burden is mean travel plus {number(weight)} times strain." if weight else "")
        )


def _workload(result: Result) -> Iterator[str]:
    settings = result.summary["settings"]
    zones, sites = (settings[table]["columns"] for table in ("zones", "sites"))
    weights, factor = zones.get("workload"), zones.get("workload_factor")
    if isinstance(weights, dict):
        source = "its people, weighted " + listing(
            (f"{weight:g} for {column}" for column, weight in weights.items()), 40
        )
    elif weights:
        source = f"from {listing([weights] if isinstance(weights, str) else weights)}"
    else:
        source = "its people" + ", weighted by need" * result.summary["weighted_by_need"]
    scaled = " It is scaled so that the total is the population." * bool(weights or factor)
    yield f"A zone's workload is {source}{f', times {factor}' if factor else ''}.{scaled}"
    register = result.region.register
    if register is not None and (register.weighted_list > 0).any():
        yield "A practice's published weighted list, where it is given, is its workload today."
    if isinstance(gps := sites.get("gps"), dict):
        yield f"GPs are counted as {listing(f'{w:g} of {name}' for name, w in gps.items())}."
