"""The part of a state that follows patients, for the GPs that they need and for capacities."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from gaplan.exact.diagram.ranking import Ranking, blocks
from gaplan.exact.diagram.waste import Waste
from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Bools, Floats, Ints, sums

_SLACK = 1e-8  # more than the evaluator allows beyond a limit, as a share and in units of load


@dataclass
class Loads:
    """The tables are by state and clinic, for the clinics whose final load is still in doubt."""

    waste: Waste | None
    load: Floats
    """By zone."""
    most: Floats
    """The greatest load, by site."""
    fill: float = 0.0
    """The least load for each GP."""
    clinics: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    settled: Floats = field(default_factory=lambda: np.empty((1, 0)))
    """The load that a clinic is sure of; -1 if it is closed or of no more account."""
    held: Floats = field(default_factory=lambda: np.empty((1, 0)))
    """The load that it has besides, and may yet lose."""
    wasting: Floats = field(default_factory=lambda: np.zeros(1))
    """By state, the least that these clinics waste."""

    @classmethod
    def of(cls, problem: Problem) -> Loads | None:
        """A limit that this load cannot show is left to the evaluator."""
        staffing, waste = problem.staffing, Waste.of(problem)
        room = unlimited = np.full(problem.n_sites, np.inf)
        if problem.capacity is not None:
            room = problem.capacity + _SLACK * problem.population / 1000 + _SLACK
        if waste and waste.whole:
            room = room / staffing.load_per_gp if problem.load_is_people else unlimited
            most = np.minimum(staffing.ceiling + _SLACK, room)
            return cls(waste, waste.load, most, staffing.min_load_per_gp / staffing.load_per_gp)
        if waste:
            return cls(waste, waste.load, unlimited)
        follows = room is not unlimited and problem.by_nearest
        return cls(None, problem.people, room) if follows else None

    def branch(self, parents: Ints, opens: int, site: int) -> None:
        """Copy these states. From the place ``opens`` on, they open the site."""
        self.clinics, empty = np.append(self.clinics, site), np.zeros(len(parents))
        self.settled = np.column_stack([self.settled[parents], empty])
        self.held = np.column_stack([self.held[parents], empty])
        self.settled[:opens, -1] = -1

    def totals(self, ranking: Ranking, zones: Ints, places: Array, counts: Bools) -> Floats:
        """By state and clinic, the load of the zones that count, each at the site of its place."""
        width = len(self.clinics) + 1
        column = np.full(ranking.site.shape[1], width - 1)
        column[self.clinics] = np.arange(width - 1)
        starts, load = zones * len(column), self.load[zones]
        totals = np.empty((len(places), width))
        for rows in blocks(places):
            cells, part = column.take(ranking.site.take(places[rows] + starts)), totals[rows]
            cells += width * np.arange(len(cells))[:, None]
            part[:] = sums(cells.ravel(), (counts[rows] * load).ravel(), part.size).reshape(
                -1, width
            )
        return totals[:, :-1]

    def settle(self, load: Floats) -> Floats:
        """Make sure of this much of what is held. The waste that then becomes known, by state.

        It is ``inf`` if a clinic is sure to break its limits.
        """
        counts, waste, most = self.settled >= 0, self.waste, self.most[self.clinics]
        least, held = self.settled + load, self.held - load
        final = held <= 1e-14 * self.load.sum()
        broken, known, wasted = least > most, final | (least + held <= most), np.zeros(least.shape)
        if waste:
            gps = waste.needed(self.clinics, least)
            wasted = np.maximum(gps - least - held, 0) * counts
            known = final if waste.whole else final | (least >= gps)
            broken |= gps * self.fill > (least + held) * (1 + _SLACK) + _SLACK
        self.wasting = (wasted * ~known).sum(axis=1)
        kept = (counts & ~known).any(axis=0)
        self.clinics, self.held = self.clinics[kept], held[:, kept]
        self.settled = np.where(counts & ~known, least, -1.0)[:, kept]
        return np.where((broken & counts).any(axis=1), np.inf, (wasted * known).sum(axis=1))

    def excess(self, ones: Ints, others: Ints) -> Floats:
        """The most that states could waste beyond others that hold the same, with whole GPs.

        It is ``inf`` if a clinic has limits, which only one of the two might break.
        """
        assert self.waste and self.waste.whole
        one, other, held = self.settled[ones], self.settled[others], self.held[ones]
        needed, clinics = self.waste.needed, self.clinics
        gps = np.ceil(more := one - other)
        gps = np.where(one > self.waste.floor[clinics] - 0.999, gps, gps.clip(0))
        gps = np.minimum(gps, needed(clinics, one + held) - needed(clinics, other))
        limited = (self.most[clinics] < self.load.sum()) | (self.fill > 0)
        return np.asarray(np.where(limited, np.inf, gps - more).sum(axis=1, where=more != 0))

    def keep(self, states: Ints) -> None:
        self.settled, self.held = self.settled[states], self.held[states]
        self.wasting = self.wasting[states]
