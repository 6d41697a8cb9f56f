"""The cost, travel and feasibility of the plans one move away from a plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gaplan.model.arrays import MANY, Array, Floats, Ints
from gaplan.model.moves import Moves, MoveScorer, patients_after

_ALL_SWAPS = 6000  # up to this many, every swap is listed
_SHORTLIST = 32  # beyond it, the sites and clinics kept for swaps between far-apart places


@dataclass(frozen=True)
class Neighbours:
    """One element per move; the last is the plan itself. A site of -1 means none."""

    sites: Ints
    close: Ints
    open: Ints
    clinics: Ints
    cost: Floats
    travel: Floats
    violation: Floats

    def plan(self, move: int) -> Ints:
        return moved(self.sites, self.close[move], self.open[move])


def moved(sites: Ints, close: int, add: int) -> Ints:
    """The sites after a move, still in rising order."""
    if add >= 0:
        at = sites.searchsorted(add)
        sites = np.concatenate([sites[:at], [add], sites[at:]])
    return sites[sites != close] if close >= 0 else sites


class Neighbourhood:
    """Lists the adds, drops and swaps that keep required sites open and forbidden ones closed."""

    def __init__(self, scorer: MoveScorer) -> None:
        self._scorer = scorer
        self._problem = problem = scorer.problem
        staffing = problem.staffing
        self._price = np.append(problem.site_cost, 0.0)
        self._least = np.append(staffing.least, 0.0)
        self._most = np.append(staffing.most, 0.0)
        self._new = np.append(problem.new, 0.0)
        self._outlay = self._price + problem.rules.gp_weight * self._least + 1e-9
        self._staffed = int(np.clip(1_000_000 // len(problem.people), 48, 400))

    def of(self, sites: Ints) -> Neighbours:
        problem, staffing = self._problem, self._problem.staffing
        moves = self._scorer.moves(sites)
        drop, add, pair = self._list(moves)
        close = np.concatenate([sites, [-1]])[drop]
        travel = moves.travel.after(drop, add, pair) / problem.population

        def total(values: Floats) -> Floats:
            return np.asarray(values[sites].sum() + values[add] - values[close])

        violation = np.zeros(len(add))
        if moves.stranded:
            violation += moves.stranded.after(drop, add, pair)
        clinics = len(sites) + (add >= 0) - (drop >= 0)
        if not 1 < len(sites) < problem.max_clinics:
            violation += np.maximum(clinics - problem.max_clinics, 0) + (clinics == 0)
        if problem.max_new < MANY:
            violation += np.maximum(total(self._new) - problem.max_new, 0)
        price = total(self._price)
        if staffing.follows_patients:
            best = self._worth_staffing(drop, add, price, travel, violation)
            drop, add, close, clinics = drop[best], add[best], close[best], clinics[best]
            price, travel, violation = price[best], travel[best], violation[best]
            gps, misfit = self._staff(moves, drop, add)
            violation += misfit
        else:
            gps = np.maximum(total(self._least), staffing.least_total)
            if staffing.least_total:
                violation += np.maximum(staffing.least_total - total(self._most), 0)
        if staffing.most_total < MANY:
            violation += np.maximum(gps - staffing.most_total, 0)
        cost = (price + problem.rules.gp_weight * gps).round(9)
        return Neighbours(sites, close, add, clinics, cost, travel, violation)

    def _list(self, moves: Moves) -> tuple[Ints, Ints, Ints]:
        """Each move's clinic to drop, site to add and entry in the pair tables."""
        problem, sites = self._problem, moves.sites
        closed = problem.allowed.copy()
        closed[sites] = False
        optional = ~problem.required[sites]
        adds, drops = closed.nonzero()[0], optional.nonzero()[0]
        if len(adds) * len(drops) <= _ALL_SWAPS:
            drop, add, pair, _ = self._grid(moves, drops, adds)
            return drop, add, pair
        # A far-apart swap is an add and a drop that do not interact, so only the best matter.
        gain = moves.travel.gain[adds] / self._outlay[adds]
        loss = moves.travel.loss[drops] / self._outlay[sites[drops]]
        by_gain, by_loss = adds[np.argsort(-gain)], drops[np.argsort(loss)]
        drop, add, pair, listed = self._grid(moves, by_loss[:_SHORTLIST], by_gain[:_SHORTLIST])
        adds, drops = by_gain[_SHORTLIST:], by_loss[_SHORTLIST:]
        near = (~listed & closed[moves.pair_site] & optional[moves.pair_clinic]).nonzero()[0]
        no_add, no_drop = np.full(len(drops), -1), np.full(len(adds), -1)
        return (
            np.concatenate([moves.pair_clinic[near], no_drop, drops, drop]),
            np.concatenate([moves.pair_site[near], adds, no_add, add]),
            np.concatenate([near, no_drop, no_add, pair]),
        )

    def _grid(self, moves: Moves, drops: Ints, adds: Ints) -> tuple[Ints, Ints, Ints, Array]:
        """Every combination of these drops and adds or none, and which pairs that takes in."""
        shape = (len(drops) + 1, len(adds) + 1)
        row, column = np.full(len(moves.sites), -1), np.full(self._problem.n_sites, -1)
        row[drops], column[adds] = np.arange(len(drops)), np.arange(len(adds))
        row, column = row[moves.pair_clinic], column[moves.pair_site]
        listed = (row >= 0) & (column >= 0)
        grid = np.full((3, *shape), -1)
        grid[0, :-1], grid[1, :, :-1] = drops[:, None], adds
        grid[2, row[listed], column[listed]] = listed.nonzero()[0]
        return grid[0].ravel(), grid[1].ravel(), grid[2].ravel(), listed

    def _worth_staffing(
        self, drop: Ints, add: Ints, price: Floats, travel: Floats, violation: Floats
    ) -> Ints:
        """The best adds, drops and swaps. Counting patients for all of them would be slow."""
        if len(add) <= self._staffed:
            return np.arange(len(add))
        adds, drops = (drop[:-1] < 0).nonzero()[0], (add[:-1] < 0).nonzero()[0]
        swaps = ((drop >= 0) & (add >= 0)).nonzero()[0]
        # Where sites differ in cost, money is worth what the best add would save with it.
        saved = (travel[-1] - travel[adds]) / self._outlay[add[adds]]
        merit = travel + saved.max(initial=0.0) * price + violation * self._scorer.ceiling
        chosen = []
        for kind, share in ((adds, 0.125), (drops, 0.125), (swaps, 0.75)):
            most = int(self._staffed * share)
            chosen.append(kind[merit[kind].argpartition(most)[:most]] if len(kind) > most else kind)
        return np.concatenate([*chosen, [len(add) - 1]])

    def _staff(self, moves: Moves, drop: Ints, add: Ints) -> tuple[Floats, Floats]:
        """The GPs of each neighbour, and how far its clinics break their limits."""
        staffing = self._problem.staffing
        patients = patients_after(self._problem, moves, drop, add)
        sites = np.empty(patients.shape, dtype=np.intp)
        sites[:, :-1], sites[:, -1] = moves.sites, add
        is_open = np.arange(len(moves.sites) + 1) != drop[:, None]
        is_open[:, -1] = add >= 0
        gps = staffing.needed(sites, patients)
        misfit = staffing.misfit(sites, patients, gps)
        return (gps * is_open).sum(axis=1), (misfit * is_open).sum(axis=1)
