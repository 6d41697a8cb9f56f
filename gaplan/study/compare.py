"""A board's own options, side by side with doing nothing."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from gaplan.errors import InfeasibleError, InputError
from gaplan.inputs.loader import Changes, Source, load
from gaplan.inputs.notes import Notes
from gaplan.inputs.options.checks import checked, find_site
from gaplan.inputs.options.reader import GivenOptions, read_options
from gaplan.inputs.scenario import Scenario
from gaplan.inputs.tables.ids import loose
from gaplan.model.cautions import doubtful_gps, shared_locations
from gaplan.model.evaluation.option import DO_NOTHING, Appraised, Option
from gaplan.model.evaluation.shortage import safe_ratio
from gaplan.model.problem import Problem
from gaplan.results.appraisal import appraisal_tables
from gaplan.results.base import summarise
from gaplan.results.kinds import Appraisal
from gaplan.results.losses import losses_table, without
from gaplan.results.region import Region
from gaplan.study.network import reached
from gaplan.support import words
from gaplan.support.clock import Clock

_NEIGHBOURS = 3


def compare(
    scenario: Source,
    options: GivenOptions | None = None,
    *,
    hand_back: str | None = None,
    stress: bool = False,
    settings: Changes = None,
) -> Appraisal:
    """Compare named options with doing nothing.

    Real lists come first, and GPs stay where they are unless an option moves them.

    Args:
        scenario: A ``Scenario``, or anything that ``load`` takes.
        options: A TOML file; a file or a DataFrame with a row for each option and action; or a
            list of dicts. An option has a ``name``, and any of ``close``, ``gps_leave``,
            ``merge``, ``open``, ``extend`` and ``gps``.
        hand_back: The id or name of a practice that gives up its contract. The usual options for
            it come first: disperse, merge with each of three neighbours, and keep as a branch.
        stress: Add the table ``losses``, which ranks what the loss of each practice, with its GPs,
            would do to its neighbours.
        settings: Dotted keys to change, with their values, as ``--set`` does.

    Returns:
        Each option's cost, travel and shortage, the practices that gain patients, and who is hit.
    """
    if options is None and hand_back is None and not stress:
        raise InputError(
            "There is nothing to compare. Give a file of options, --hand-back SITE or --stress."
        )
    notes = Notes()
    given = [] if options is None else read_options(options, notes)
    scenario, clock = load(scenario, settings), Clock()
    scenario = scenario._with_real_lists()
    problem = scenario.problem
    if not problem.sites.existing.any():
        raise InputError(
            "Options change today's network, and no site has the status 'existing'. Mark today's "
            "clinics in the sites' status column."
        )
    if (stress or hand_back is not None) and problem.practices.today.sum() < 2:
        raise InputError(
            "There is one practice today, so its list has nowhere to go. Give a file of options, "
            "without --hand-back or --stress."
        )
    reached(scenario, problem.today.sites)
    ending = None if hand_back is None else _handed_back(hand_back, problem)
    usual = [] if ending is None else _usual_options(problem, ending)
    networks = [_appraised(scenario, Option(DO_NOTHING))]
    for at, option in enumerate(checked([*usual, *given], problem, notes)):
        try:
            networks.append(_appraised(scenario, option))
        except InfeasibleError as error:
            if at >= len(usual):
                raise
            notes.warn(f"{error} That option is left out.")
    region = Region.of(scenario, [one.sites for one in networks[1:]])
    tables = appraisal_tables(problem, region, networks)
    if stress:
        tables["losses"] = losses_table(region, networks[0])
    _caution(problem, networks, notes)
    summary = {
        "options": [one.option.name for one in networks],
        "hand_back": None if ending is None else problem.sites.ids[ending],
        "real_lists": problem.lists is not None,
        "safe_ratio": safe_ratio(problem.rules),
        "practices_unknown": (problem.today.modelled & problem.practices.today).sum(),
        "timings": {"compare_s": clock.elapsed},
    }
    for warning in notes.warnings:
        logging.getLogger("gaplan").warning(warning)
    full = summarise(scenario, summary, notes.warnings)
    return Appraisal(full | {"inputs": full["inputs"] | notes.hashes}, tables, region)


def _appraised(scenario: Scenario, option: Option) -> Appraised:
    problem = scenario.problem
    try:
        reached(scenario, option.sites(problem))
    except InfeasibleError as error:
        raise InfeasibleError(f"Option '{option.name}': {error}") from None
    network = Appraised(problem, option)
    for practice in np.flatnonzero(network.paid_gps < -1e-6).tolist():
        raise InputError(
            f"Option '{option.name}': it leaves {problem.sites.label(practice)} with "
            f"{network.paid_gps[practice]:.3g} GPs, which is below zero. Correct its gps."
        )
    return network


def _caution(problem: Problem, networks: list[Appraised], notes: Notes) -> None:
    unused = (problem.practices.pooled(problem.today.patients) == 0) & (problem.choice is None)
    for network in networks:
        if len(empty := np.flatnonzero(network.ended & unused).tolist()):
            notes.warn(
                f"Option '{network.option.name}' looks harmless only because "
                f"{words.some(map(problem.sites.label, empty))} is nobody's nearest, as when two "
                "share a building, and so has no patients in the model. Give the sites a "
                'list_size, or set model.choice = "gravity".'
            )
    for warning in (*shared_locations(problem), *doubtful_gps(problem)):
        notes.warn(warning)
    if unknown := int((problem.today.modelled & problem.practices.today).sum()):
        notes.warn(
            f"GP counts are unknown for {words.count(unknown, 'practice')} of "
            f"{problem.practices.today.sum():,}, which the measures of GPs leave out."
        )
    if problem.rules.extra_gps:
        notes.warn("model.extra_gps has no effect on options. Give each its own gps.")


def _handed_back(given: str, problem: Problem) -> int:
    try:
        site, label = find_site(given, problem.sites), problem.sites.label
        if not problem.sites.existing[site]:
            raise InputError(f"{label(site)} is not open today. Give one of today's practices.")
        if (holder := problem.practices.holder.item(site)) != site:
            raise InputError(f"{label(site)} is a branch. Give its practice, {label(holder)}.")
    except InputError as error:
        raise InputError(f"--hand-back: {error}") from None
    return site


def _usual_options(problem: Problem, practice: int) -> list[Mapping[str, Any]]:
    """The likeliest neighbours gain most of a dispersed list. Of equals, they are the nearest."""
    known, today = problem.sites, problem.today
    dispersed = without(problem, practice)
    gain = dispersed.shortage.patients - problem.practices.pooled(today.patients)
    others = problem.practices.of(dispersed.sites)
    zone = problem.nearest_zones(np.array([practice])).repeat(len(others))
    away = problem.practices.trips(problem.travel, others, zone)
    likeliest = others[np.lexsort((away, -gain[others].round(6)))][:_NEIGHBOURS].tolist()
    names = {
        at: (known.names and known.names[at]) or known.ids[at] for at in (practice, *likeliest)
    }
    if len(set(map(loose, names.values()))) < len(names):
        names = {at: known.label(at) for at in names}
    close, merge = (
        problem.site_ids(np.flatnonzero(dispersed.closed)),
        [{known.ids[practice]: known.ids[at]} for at in likeliest],
    )
    return [
        {"name": "Disperse the list", "close": close, "gps_leave": True},
        *(
            {"name": f"Merge with {names[at]}", "merge": one, "close": close}
            for at, one in zip(likeliest, merge, strict=True)
        ),
        {
            "name": f"Keep {names[practice]} as a branch of {names[likeliest[0]]}",
            "merge": merge[0],
        },
    ]
