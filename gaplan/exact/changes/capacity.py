"""What capacities imply for a branch-and-bound node, where people use their nearest clinic."""

from __future__ import annotations

import numpy as np

from gaplan.exact.changes.node import Costs, Node, Row
from gaplan.model.evaluation.faults import overflow
from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Bools, Ints, sums

_SLACK = 1e-6  # people, so that a sum in another order rules out no plan that fits


class Capacities:
    """Derives cuts from clinics' capacities, and checks plans on them. No zone may be empty."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._order = problem.travel.matrix().argsort(axis=0, kind="stable")
        self._places = self._order.argsort(axis=0).astype(np.float32)
        """Each site's rank among a zone's sites, which breaks ties as ``model.evaluation`` does."""
        self._zones = np.arange(len(problem.people))

    def rows(self, node: Node) -> list[Row]:
        """Return a cut for each clinic over capacity so far: it closes, or new sites relieve it.

        More closures only add to its patients, and two new sites relieve it no more together than
        each alone.
        """
        problem, sites = self._problem, node.unchanged
        if not len(sites):
            return []
        place = self._places[sites].min(axis=0)
        clinic = self._order[place.astype(np.intp), self._zones]
        over = overflow(problem, sites, sums(clinic, problem.people, problem.n_sites)[sites])
        found = []
        for site, excess in zip(sites[over > 0].tolist(), over[over > 0].tolist(), strict=True):
            zones = np.flatnonzero(clinic == site)
            taken = (self._places[np.ix_(node.new, zones)] < place[zones]) @ problem.people[zones]
            relief = np.append(np.minimum(taken, excess), (node.old == site) * excess)
            found.append(Row(-relief, _SLACK - excess))
        return found

    def fit(self, node: Node, opens: Ints, closes: Ints) -> Bools:
        """Return which plans, each a row of openings and of closures, overfill no clinic."""
        problem = self._problem
        place = node.least_of(
            self._places[node.free], node.ceiling(Costs(self._places)), opens, closes
        )
        cells = self._order[place.astype(np.intp), self._zones]
        cells += np.arange(len(opens))[:, None] * problem.n_sites
        people: Array = np.tile(problem.people, len(opens))
        patients = sums(cells.ravel(), people, len(opens) * problem.n_sites).reshape(len(opens), -1)
        return np.asarray(
            ~overflow(problem, np.arange(problem.n_sites), patients - _SLACK).any(axis=1)
        )
