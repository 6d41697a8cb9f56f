"""A staffing rule as numbers. No solver knows one rule from another except by these."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gaplan.model.choice.attendance import Attendance
from gaplan.model.staffing.pools import Pools
from gaplan.model.staffing.posts import Posts
from gaplan.support.arrays import EPSILON, MANY, Array, Bools, Floats, Ints, ceil, floor, ranges


@dataclass(frozen=True, eq=False)
class Staffing:
    """An open site has from ``floor`` to ``ceiling`` GPs. Arrays are by site, except ``load``.

    With a ``load``, GPs follow patients: a clinic has one GP for each ``load_per_gp`` that its
    patients bring, rounded up if GPs are ``whole``, and no fewer than its floor. With none, a
    clinic has its floor, and more are added where they even out the panels until the region has
    ``min_total``. That is Lopane et al. (2023), equations 7 to 10.
    """

    floor: Array
    ceiling: Array
    load: Floats | None = None
    """What each zone's people bring to their clinic."""
    load_per_gp: float = 1.0
    outside_load: float = 0.0
    """What the real lists add to the zones' load in all, or take from it."""
    min_load_per_gp: float = 0.0
    """A clinic with less for each of its GPs is not allowed."""
    whole: bool = True
    min_total: int = 0
    most_total: float = MANY
    extra: int = 0
    """GPs that come on top of all the above, where they even out the panels."""
    extra_ceiling: Array | int = MANY
    """The most GPs at each site, with those."""
    posts: Posts | None = None
    """Today's GPs, if the load is those GPs moving with their patients."""
    pools: Pools | None = None
    """Where sites share GPs, their practices' limits. Those sites then have none of their own."""

    def __post_init__(self) -> None:
        if not (self.whole and self.posts is None if self.load is None else not self.min_total):
            raise ValueError("A rule has either a load, or whole GPs and a min_total.")
        if self.posts and (self.whole or self.load_per_gp != 1):
            raise ValueError("Today's posts are a load in fractions of a GP.")

    @property
    def follows_patients(self) -> bool:
        return self.load is not None

    @property
    def rounds_up(self) -> bool:
        """Whether a clinic's GPs are its load, rounded up."""
        return self.follows_patients and self.whole

    @property
    def from_today(self) -> bool:
        """Whether a plan's GPs are today's."""
        return self.posts is not None

    @cached_property
    def has_gps(self) -> bool:
        return self.follows_patients or bool(self.ceiling.any() or self.floor.any())

    @property
    def total_load(self) -> float:
        return 0.0 if self.load is None else float(self.load.sum()) + self.outside_load

    @cached_property
    def least_total(self) -> float:
        """The fewest GPs that the region can have, without the extra ones."""
        if self.load is None:
            return self.min_total
        due = self.posts.total if self.posts else self.total_load / self.load_per_gp
        return int(ceil(due)) if self.whole else round(due, 9)

    @cached_property
    def whole_floor(self) -> Ints:
        """The floor if GPs are whole. Otherwise 0, as a floor then costs only its top-up."""
        return np.asarray(self.floor * self.whole, dtype=np.intp)

    @cached_property
    def idle_gps(self) -> Floats:
        """The GPs that a site has, while it is open, beyond those of its load."""
        return self.posts.idle_gps if self.posts else np.zeros(len(self.floor))

    @cached_property
    def limits_clinics(self) -> bool:
        """Whether a clinic's load can be too great or too small."""
        limited = self.min_load_per_gp or (self.ceiling < MANY).any()
        return bool(self.follows_patients and limited)

    @cached_property
    def needs_evaluator(self) -> bool:
        """Whether a plan can cost or break more than its clinics' loads alone would show."""
        return bool(self.idle_gps.any() or (self.extra and np.min(self.extra_ceiling) < MANY))

    @property
    def usable(self) -> Bools:
        """The sites whose own bounds leave room for a clinic."""
        return np.asarray(self.floor <= self.ceiling)

    def by_practice(self, sites: Ints) -> Staffing:
        """The terms with each practice's limits at its own site, when these sites are open."""
        if self.pools is None:
            return self
        shared, most = self.pools.practices.shared, self.pools.ceiling(sites)
        ceiling, with_extra = (
            np.where(shared, most, own) for own in (self.ceiling, self.extra_ceiling)
        )
        return replace(self, floor=self.pools.floor, ceiling=ceiling, extra_ceiling=with_extra)

    def needed(self, sites: Ints, load: Array) -> Array:
        """The GPs of clinics with this load."""
        if self.whole:
            return np.maximum(self.floor[sites], ceil(load / self.load_per_gp))
        return np.maximum(self.floor[sites], load / self.load_per_gp + self.idle_gps[sites])

    def top_ups(self, sites: Ints, load: Array) -> Floats:
        """The GPs that clinics with this load need beyond it, to reach their floors."""
        short = self.floor[sites] - load / self.load_per_gp - self.idle_gps[sites]
        return np.asarray(np.maximum(short, 0.0))

    def violation(self, sites: Ints, load: Array, gps: Array) -> Floats:
        """By how many GPs each clinic breaks its own limits; 0 where it meets them."""
        wanted = load / self.load_per_gp if self.rounds_up else gps
        amount = np.maximum(wanted - self.ceiling[sites], 0.0)
        if self.load is None:
            amount += np.maximum(self.floor[sites] - gps, 0.0)
        elif self.min_load_per_gp:
            amount += np.maximum(gps - load / self.min_load_per_gp, 0.0)
        return np.where(amount > EPSILON, amount, 0.0)

    def loads(self, sites: Ints, attendance: Attendance) -> Floats:
        """The load on each of these clinics, by who goes where; 0 if the rule has none."""
        if self.posts:
            return self.posts.moved(sites, attendance) - self.idle_gps[sites]
        if self.load is None:
            return np.zeros(len(sites))
        load = attendance.total(self.load)
        return (self.pools.practices.pooled(load) if self.pools else load)[sites]

    def evened_out(self, sites: Ints, workload: Floats) -> Ints:
        """With no load: the floors, and any more that the region needs."""
        return even_out(workload, self.floor[sites], self.ceiling[sites], self.min_total)

    def relieving(self, sites: Ints, workload: Floats, more: int, ratio: float) -> Ints:
        """With no load: the fewest GPs and up to ``more``, each where it takes on most workload.

        A GP takes on up to ``ratio``, and no more than the one before at that clinic, so this is
        the least crowded of all placings. Of equals, it has the most even panels.
        """
        least = self.floor[sites]
        fewest = max(int(least.sum()), self.min_total)
        count = max(fewest, min(fewest + more, int(self.most_total))) - int(least.sum())
        clinic, held = _vacancies(least, self.ceiling[sites], count)
        taken = (workload[clinic] - held * ratio).clip(0, ratio)
        order = np.lexsort((-_relief(workload[clinic], held), -taken))
        return np.asarray(least + np.bincount(clinic[order[:count]], minlength=len(sites)))

    def extras(self, sites: Ints, workload: Floats, gps: Array) -> Ints:
        """Where the extra GPs go. They are fewer than asked for if there is no room."""
        most = np.broadcast_to(self.extra_ceiling, len(self.floor))[sites]
        return place_gps(workload, gps, most, self.extra)

    def numbers(self) -> dict[str, Any]:
        """The terms, from which the report's page applies the rule."""
        names = ["floor", "ceiling", "load_per_gp", "min_load_per_gp", "whole", "extra"]
        terms = {name: getattr(self, name) for name in (*names, "least_total", "most_total")}
        terms["extra_ceiling"] = np.broadcast_to(self.extra_ceiling, len(self.floor))
        terms |= self.pools.numbers() if self.pools else {}
        if self.posts:
            return terms | self.posts.holding.numbers("gps")
        return terms if self.load is None else terms | {"load": self.load}


def even_out(workload: Floats, least: Ints, most: Ints, total: int) -> Ints:
    """Add GPs up to ``total``, where they even out the panels."""
    spare = total - int(least.sum())
    return least + place_gps(workload, least, most, spare) if spare > 0 else least


def place_gps(workload: Floats, gps: Array, most: Array, count: int) -> Ints:
    """Up to ``count`` more GPs, each where it cuts the sum of workload² / GPs most.

    Each GP at a clinic cuts less than the one before, so this is the best of all ways.
    """
    clinic, held = _vacancies(gps, most, count)
    best = np.argsort(-_relief(workload[clinic], held), kind="stable")[:count]
    return np.bincount(clinic[best], minlength=len(gps))


def _vacancies(gps: Array, most: Array, count: int) -> tuple[Ints, Array]:
    """Up to ``count`` more posts at each clinic: the clinic, and its GPs before that post."""
    room = np.maximum(np.minimum(floor(most - gps), count), 0)
    clinic = np.repeat(np.arange(len(gps)), room)
    return clinic, gps[clinic] + ranges(np.zeros_like(room), room)


def _relief(workload: Floats, gps: Array) -> Floats:
    return np.asarray(workload**2 / np.maximum(gps * (gps + 1.0), 1e-100))
