"""The rules that turn a set of clinics into GPs per clinic."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from gaplan.model.rules import Rules
from gaplan.model.travel import Travel
from gaplan.support.arrays import EPSILON, MANY, Array, Bools, Floats, Ints, ceil, floor, ranges


class Staffing:
    """No GPs at all, and the base of the other rules.

    An open site has from ``least`` to ``most`` GPs, and the region from ``least_total`` to
    ``most_total``: l, u, L and U of Lopane et al. (2023), equations 7 to 10.
    """

    follows_patients: ClassVar[bool] = False
    """Whether a clinic's GPs depend on who comes to it."""
    can_misfit = True
    """Whether the GPs that a clinic needs can ever break its limits."""
    ignores: ClassVar[tuple[str, ...]] = (
        "min_gps",
        "max_gps",
        "min_panel",
        "max_panel",
        "max_total_gps",
    )
    """The limits in ``[model]`` that this rule cannot honour."""

    def __init__(
        self, rules: Rules, people: Floats, travel: Travel, min_gps: Floats, max_gps: Floats
    ) -> None:
        self.least: Ints = np.zeros(travel.n_sites, dtype=np.intp)
        self.most: Ints = self.least
        self.least_total = 0
        self.most_total = MANY

    @property
    def usable(self) -> Bools:
        """The sites whose own bounds leave room for a clinic."""
        return self.least <= self.most

    def needed(self, sites: Ints, patients: Array) -> Ints:
        """The fewest GPs that each clinic may have."""
        return self.least[sites]

    def misfit(self, sites: Ints, patients: Array, gps: Ints) -> Floats:
        """By how many GPs each clinic breaks its own limits; 0 where it meets them."""
        return np.asarray(
            np.maximum(np.maximum(gps - self.most[sites], self.least[sites] - gps), 0.0)
        )

    def staff(self, sites: Ints, patients: Floats) -> Ints:
        """The cheapest staffing of these clinics."""
        return self.needed(sites, patients)


class Catchment(Staffing):
    """GPs in proportion to the people within ``catchment`` of a site, as in the paper."""

    ignores = ("min_gps", "max_gps", "min_panel", "max_panel")

    def __init__(
        self, rules: Rules, people: Floats, travel: Travel, min_gps: Floats, max_gps: Floats
    ) -> None:
        need = travel.people_within(rules.catchment, people) / rules.target_ratio
        least = ceil((1 - rules.site_tolerance) * need)
        # A site's own bound wins over the derived bound on the other side too.
        self.least = np.maximum(1, _given_or(min_gps, np.fmin(least, max_gps)))
        most = np.maximum(self.least, floor((1 + rules.site_tolerance) * need))
        self.most = _given_or(max_gps, most)
        region = people.sum() / rules.target_ratio
        self.least_total = int(ceil((1 - rules.region_tolerance) * region))
        self.most_total = min(int(floor((1 + rules.region_tolerance) * region)), _cap(rules))

    def staff(self, sites: Ints, patients: Floats) -> Ints:
        return even_out(patients, self.least[sites], self.most[sites], self.least_total)


class Panel(Staffing):
    """GPs follow the patients: one for every ``max_panel`` or part of it."""

    follows_patients = True
    ignores = ()

    def __init__(
        self, rules: Rules, people: Floats, travel: Travel, min_gps: Floats, max_gps: Floats
    ) -> None:
        self.max_panel = rules.max_panel or rules.target_ratio
        self.min_panel = rules.min_panel or 0.0
        self.least = np.maximum(1, _given_or(min_gps, rules.min_gps or 1))
        self.most = _given_or(max_gps, MANY if rules.max_gps is None else rules.max_gps)
        self.least_total = int(ceil(people.sum() / self.max_panel))  # implied by the rule
        self.most_total = _cap(rules)
        self.can_misfit = bool(self.min_panel or (self.most < MANY).any())

    def needed(self, sites: Ints, patients: Array) -> Ints:
        return np.maximum(self.least[sites], ceil(patients / self.max_panel))

    def misfit(self, sites: Ints, patients: Array, gps: Ints) -> Floats:
        over = np.maximum(patients / self.max_panel - self.most[sites], 0.0)
        under = np.maximum(gps - patients / self.min_panel, 0.0) if self.min_panel else 0.0
        misfit = over + under
        return np.where(misfit > EPSILON, misfit, 0.0)


STAFFING: dict[str, type[Staffing]] = {"catchment": Catchment, "panel": Panel, "none": Staffing}


def even_out(patients: Floats, least: Ints, most: Ints, total: int) -> Ints:
    """Add GPs up to ``total`` where they cut the sum of patients² / GPs most, evening panels."""
    spare = total - int(least.sum())
    if spare <= 0:
        return least
    room = np.maximum(np.minimum(most - least, spare), 0)
    clinic, held = np.repeat(np.arange(len(least)), room), ranges(least, room)
    relief = patients[clinic] ** 2 / (held * (held + 1.0))
    best = np.argsort(-relief, kind="stable")[:spare]
    return least + np.bincount(clinic[best], minlength=len(least))


def _given_or(given: Floats, otherwise: Array | int) -> Ints:
    return np.where(np.isnan(given), otherwise, given).astype(np.intp)


def _cap(rules: Rules) -> int:
    return MANY if rules.max_total_gps is None else rules.max_total_gps
