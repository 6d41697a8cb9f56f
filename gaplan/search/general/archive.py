"""The archive of the search for any objectives: the Pareto front, and some runners-up."""

from __future__ import annotations

import moocore
import numpy as np

from gaplan.support.arrays import Array, Bools, Floats, Ints

_MOST_PLANS = 700  # with the front; a front that is larger has enough variety of its own


def rounded(values: Floats) -> Floats:
    """Round to 36 bits, so that float error in a sum cannot make a plan dominate its equal."""
    split = values * (2.0**17 + 1)
    return split - (split - values)


class GeneralArchive:
    """Feasible plans as rows of genes: the ``front_size`` non-dominated ones, then runners-up.

    A runner-up is dominated only by plans with another number of clinics. It may have GPs or money
    to spare for a move that the front's plans cannot make, which gets the search past a cap on GPs.
    """

    def __init__(self, n_genes: int, n_objectives: int) -> None:
        self.genes: Array = np.empty((0, n_genes), dtype=np.int32)
        self.values: Floats = np.empty((0, n_objectives))
        self.explored: Bools = np.empty(0, dtype=bool)
        self.front_size = 0
        self._ties: Floats = np.empty((0, 2))

    def points(self) -> Floats:
        return self.values[: self.front_size]

    def add(self, genes: Array, values: Floats, ties: Floats) -> tuple[Ints, int]:
        """Offer plans. Return the indices of those kept, and how many of them joined the front.

        Of plans with the same values, the one with the least row of ``ties`` is kept.
        """
        held, fresh = len(self.values), np.zeros(len(genes), dtype=bool)
        if not len(genes):
            return fresh.nonzero()[0], 0
        genes, ties = np.vstack([self.genes, genes]), np.vstack([self._ties, ties])
        values, order = np.vstack([self.values, rounded(values)]), np.lexsort(rounded(ties).T[::-1])
        best = moocore.is_nondominated(values[order])
        runners_up = _runners_up(genes[:, :-1].sum(axis=1)[order], values[order], best)
        kept, self.front_size = np.concatenate([order[best], order[runners_up]]), int(best.sum())
        self.genes, self.values, self._ties = genes[kept], values[kept], ties[kept]
        self.explored = np.append(self.explored, fresh)[kept]
        return kept[kept >= held] - held, int((order[best] >= held).sum())


def _runners_up(clinics: Ints, values: Floats, best: Bools) -> Ints:
    """Return the plans that none with as many clinics dominates, nearest to the front first."""
    room, candidate = _MOST_PLANS - int(best.sum()), np.zeros(len(best), dtype=bool)
    if room <= 0:
        return candidate.nonzero()[0]
    for count in np.unique(clinics[clinics <= clinics[best].max() + 2]):
        alike = np.flatnonzero(clinics == count)
        candidate[alike] = moocore.is_nondominated(values[alike])
    runners_up = np.flatnonzero(candidate & ~best)
    return runners_up[np.argsort(_behind(values[runners_up], values[best]), kind="stable")[:room]]


def _behind(points: Floats, front: Floats) -> Floats:
    """Return each point's distance behind the front, as a share of the front's extent."""
    span = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), 1)
    points, front = points / span, front / span
    least = points[:, None, 0] - front[:, 0]
    for column in range(1, front.shape[1]):
        np.minimum(least, points[:, None, column] - front[:, column], out=least)
    return np.asarray(least.max(axis=1))
