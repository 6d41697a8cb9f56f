"""What a planner should know about today's network before trusting a figure."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.words import count, number, some

_MOST_PER_GP, _FEWEST_PER_GP = 7000, 200  # patients, unless the target is far from the usual
_MOST_MISPLACED = 0.1


def modelled_gps(problem: Problem) -> Iterator[str]:
    today, rules = problem.today, problem.rules
    if today.modelled.any():
        yield (
            f"Today's GPs are not given for {today.modelled.sum():,} of the "
            f"{count(len(today.sites), 'clinic')}, so they are modelled: one for every "
            f"{number(rules.max_panel or rules.target_ratio)} patients or part of that. Give the "
            "sites a gps column to use real counts."
        )


def no_candidates(problem: Problem) -> Iterator[str]:
    if not problem.new.any():
        yield (
            "Every site is one of today's clinics, so nothing can open or move. Add candidates to "
            "the sites, or set sites.add_candidates = true to make every zone one."
        )


def shared_locations(problem: Problem) -> Iterator[str]:
    """Clinics that are equally far from every zone, where people go to the nearest."""
    groups: dict[int, list[int]] = {}
    sites = np.flatnonzero(problem.practices.today)[: 0 if problem.choice else None]
    sample = np.arange(0, len(problem.people), len(problem.people) // 16 + 1)
    sampled = problem.travel.of(*np.broadcast_arrays(sites[:, None], sample))
    _, kind, alike = np.unique(sampled, axis=0, return_inverse=True, return_counts=True)
    for site in sites[alike[kind.ravel()] > 1].tolist():
        travel = problem.travel.rows(np.array([site]))[0]
        if np.isfinite(travel).any():
            groups.setdefault(hash(travel.tobytes()), []).append(site)
    shared = [
        " and ".join(problem.site_ids(np.array(twins))) for twins in groups.values() if twins[1:]
    ]
    if shared:
        yield (
            f"Existing clinics share one location in {count(len(shared), 'place')}: "
            f"{some(shared)}. The nearest-clinic rule gives the first of each all the patients, "
            'and leaves the others empty. Set model.choice = "gravity", or merge their rows.'
        )


def over_capacity(problem: Problem) -> Iterator[str]:
    over = np.flatnonzero(problem.today.patients > problem.sites.capacity * (1 + 1e-9))
    if len(over):
        yield (
            f"{count(len(over), 'clinic is', 'clinics are')} above capacity today, and may stay so "
            f"but not grow: {some(problem.site_ids(over))}."
        )


def doubtful_gps(problem: Problem) -> Iterator[str]:
    """GP counts that are more likely a fault in the data than the truth."""
    today, rules, practices = problem.today, problem.rules, problem.practices
    patients, gps = practices.pooled(today.lists), today.practice_gps
    many, few = (
        max(_MOST_PER_GP, 3 * rules.target_ratio),
        min(_FEWEST_PER_GP, rules.target_ratio / 5),
    )
    listed = ~np.isnan(problem.sites.list_size) | (problem.register is not None)
    doubtful = (patients > many * gps) | (listed & (patients < few * gps) & (patients > 0))
    if len(which := np.flatnonzero(doubtful & practices.today & ~today.modelled)):
        which = which[np.argsort(gps[which] / patients[which], kind="stable")]
        names = some(
            f"{problem.sites.label(at)} ({count(round(patients[at]), 'patient')} for "
            f"{count(gps[at], 'GP')})"
            for at in which.tolist()
        )
        yield (
            f"The GP count is hard to believe at {count(len(which), 'practice')}: {names}. Advice "
            "will follow it, so check that it counts locums, and GPs shared with other practices."
        )


def unreal_lists(problem: Problem) -> Iterator[str]:
    """Extra GPs that go by modelled patients, though the real lists are very different."""
    known = problem.sites.existing & (problem.sites.list_size > 0)
    if not problem.rules.extra_gps or problem.register or not known.any():
        return
    real, modelled = (one[known] for one in (problem.sites.list_size, problem.today.patients))
    misplaced = np.abs(real / real.sum() - modelled / (modelled.sum() or 1)).sum() / 2
    if misplaced > _MOST_MISPLACED:
        yield (
            "model.extra_gps goes by modelled lists, which are far from the real ones: "
            f"at least {misplaced:.0%} of patients are at another practice. To go by the real "
            "lists, set zones.columns.workload, if only to the column of population."
        )


def unpooled(problem: Problem, who: str) -> Iterator[str]:
    """For a solver or a rule that staffs each site on its own."""
    if problem.practices.has_branches:
        yield (
            f"{who} cannot pool GPs, so each site of a practice with branches stands alone, with "
            "its share of the practice's list and GPs today."
        )


def outside_catchments(problem: Problem) -> Iterator[str]:
    """For a rule that staffs for the zones' workload, whoever the patients are."""
    if problem.lists and (more := problem.today.workload.sum() / problem.population - 1) > 0.02:
        yield (
            f"The real lists hold {more:.0%} more workload than the zones, and "
            f"{problem.rules.staffing} staffing gives no GP for that. Set model.staffing = "
            '"panel", or add --from-today.'
        )
