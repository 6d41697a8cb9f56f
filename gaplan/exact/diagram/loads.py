"""The clinics' loads in the decision diagram's states, which decide GPs and capacities."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from gaplan.exact.diagram.ranking import Ranking, blocks
from gaplan.exact.diagram.surplus import Surplus
from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Bools, Floats, Ints, sums

_SLACK = 1e-8  # more than the evaluator allows beyond a limit, as a share and in units of load


@dataclass
class Loads:
    """Tables of load by diagram state and clinic, for clinics whose final load is not yet known."""

    surplus: Surplus | None
    load: Floats
    """Each zone's load: in GPs where those follow patients, and otherwise in people."""
    most: Floats
    """The greatest load that each site may take."""
    fill: float = 0.0
    """The least load that a clinic must have for each of its GPs."""
    clinics: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    certain: Floats = field(default_factory=lambda: np.empty((1, 0)))
    """The load that each clinic is sure to keep; -1 if it is closed or no longer tracked."""
    held: Floats = field(default_factory=lambda: np.empty((1, 0)))
    """The further load that each clinic has for now, and may lose to an undecided site."""
    pending: Floats = field(default_factory=lambda: np.zeros(1))
    """For each state, a lower bound on the surplus GPs (see ``surplus``) of these clinics."""

    @classmethod
    def of(cls, problem: Problem) -> Loads | None:
        """Set up the loads that the problem needs tracked, or return None if it needs none."""
        staffing, surplus = problem.staffing, Surplus.of(problem)
        room = unlimited = np.full(problem.n_sites, np.inf)
        if problem.capacity is not None:
            room = problem.capacity + _SLACK * problem.population / 1000 + _SLACK
        if surplus and surplus.whole:
            room = room / staffing.load_per_gp if problem.load_is_people else unlimited
            most = np.minimum(staffing.ceiling + _SLACK, room)
            return cls(surplus, surplus.load, most, staffing.min_load_per_gp / staffing.load_per_gp)
        if surplus:
            return cls(surplus, surplus.load, unlimited)
        follows = room is not unlimited and problem.by_nearest
        return cls(None, problem.people, room) if follows else None

    def branch(self, parents: Ints, opens: int, site: int) -> None:
        """Copy the states ``parents`` to the next level. From ``opens`` on, they open the site."""
        self.clinics, empty = np.append(self.clinics, site), np.zeros(len(parents))
        self.certain = np.column_stack([self.certain[parents], empty])
        self.held = np.column_stack([self.held[parents], empty])
        self.certain[:opens, -1] = -1

    def totals(self, ranking: Ranking, zones: Ints, places: Array, counts: Bools) -> Floats:
        """Sum the load of the zones in ``counts`` by state and clinic, given each clinic's rank."""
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

    def make_certain(self, load: Floats) -> Floats:
        """Make ``load`` of what clinics hold certain. Return each state's newly known surplus GPs.

        It is ``inf`` if a clinic is sure to break its limits.
        """
        counts, surplus, most = self.certain >= 0, self.surplus, self.most[self.clinics]
        least, held = self.certain + load, self.held - load
        final = held <= 1e-14 * self.load.sum()
        broken, known, extra_gps = (
            least > most,
            final | (least + held <= most),
            np.zeros(least.shape),
        )
        if surplus:
            gps = surplus.needed(self.clinics, least)
            extra_gps = np.maximum(gps - least - held, 0) * counts
            known = final if surplus.whole else final | (least >= gps)
            broken |= gps * self.fill > (least + held) * (1 + _SLACK) + _SLACK
        self.pending = (extra_gps * ~known).sum(axis=1)
        kept = (counts & ~known).any(axis=0)
        self.clinics, self.held = self.clinics[kept], held[:, kept]
        self.certain = np.where(counts & ~known, least, -1.0)[:, kept]
        return np.where((broken & counts).any(axis=1), np.inf, (extra_gps * known).sum(axis=1))

    def excess(self, ones: Ints, others: Ints) -> Floats:
        """Bound how many more surplus GPs ``ones`` can end with than ``others`` of the same kind.

        It is ``inf`` if a clinic has limits, which only one of the two might break.
        """
        assert self.surplus and self.surplus.whole
        one, other, held = self.certain[ones], self.certain[others], self.held[ones]
        needed, clinics = self.surplus.needed, self.clinics
        gps = np.ceil(more := one - other)
        gps = np.where(one > self.surplus.floor[clinics] - 0.999, gps, gps.clip(0))
        gps = np.minimum(gps, needed(clinics, one + held) - needed(clinics, other))
        limited = (self.most[clinics] < self.load.sum()) | (self.fill > 0)
        return np.asarray(np.where(limited, np.inf, gps - more).sum(axis=1, where=more != 0))

    def keep(self, states: Ints) -> None:
        self.certain, self.held = self.certain[states], self.held[states]
        self.pending = self.pending[states]
