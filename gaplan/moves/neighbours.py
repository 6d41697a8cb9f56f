"""The cost, travel and feasibility of the plans one move away from some plans."""

from __future__ import annotations

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaplan.model.travel import NO_SITE
from gaplan.moves.panels import staff_after
from gaplan.moves.scorer import Listed, Moves, MoveScorer
from gaplan.support.arrays import EPSILON, MANY, Bools, Floats, Ints, sums

_ALL_SWAPS = 6000  # up to this many, every swap is listed
_SHORTLIST = 32  # beyond it, the sites and clinics kept for swaps between far-apart places


@dataclass(frozen=True)
class Neighbours:
    """One element per move. A move may close or open ``NO_SITE``.

    The moves of each plan are together, and end with the plan itself at its place in ``unmoved``.
    """

    plans: Sequence[Ints]
    unmoved: Ints
    close: Ints
    open: Ints
    clinics: Ints
    cost: Floats
    travel: Floats
    violation: Floats

    def origin(self, moves: Ints) -> Ints:
        """The place in ``plans`` of the plan that each move starts from."""
        return self.unmoved.searchsorted(moves)

    def plan(self, move: int) -> Ints:
        start = self.plans[int(self.unmoved.searchsorted(move))]
        return moved(start, self.close.item(move), self.open.item(move))


def moved(sites: Ints, close: int, add: int) -> Ints:
    """The sites after a move, still in rising order."""
    after = sites.tolist()
    if close != NO_SITE:
        after.remove(close)
    if add != NO_SITE:
        insort(after, add)
    return np.array(after, dtype=np.intp)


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
        self._real = np.append(np.ones(problem.n_sites, dtype=np.intp), 0)
        self._allowed = np.append(problem.allowed, True)
        self._optional = np.append(~problem.required, True)
        self._outlay = self._price + problem.rules.gp_weight * self._least + 1e-9

    def of(self, plans: Sequence[Ints]) -> Neighbours:
        problem, staffing = self._problem, self._problem.staffing
        moves = self._scorer.moves(plans)
        listed, unmoved = self._list(moves)
        row, add = listed.row, listed.add
        violation = moves.stranded.after(listed) if moves.stranded else np.zeros(len(row))

        def kept(values: Floats) -> Floats:
            """The total over each plan's sites, without the clinic of each row."""
            held = values[moves.row_site]
            return np.asarray(sums(moves.row_plan, held, len(plans))[moves.row_plan] - held)

        def total(values: Floats) -> Floats:
            return np.asarray(kept(values).take(row) + values.take(add))

        def broken(by: Floats) -> None:
            np.add(violation, by, out=violation, where=by > EPSILON)

        sizes = np.array([len(plan) for plan in plans])
        clinics = (sizes[moves.row_plan] - self._real[moves.row_site]).take(row)
        clinics += self._real.take(add)
        if sizes.min() <= 1:
            violation += clinics == 0
        if sizes.max() >= problem.max_clinics:
            broken(clinics - float(problem.max_clinics))
        if problem.max_new < MANY:
            broken(total(self._new) - problem.max_new)
        if staffing.follows_patients:
            gps, *misfits = staff_after(self._scorer, moves, listed)
            for misfit in misfits:
                broken(misfit)
        else:
            gps = np.maximum(total(self._least), staffing.least_total)
            if kept(self._most).min() < staffing.least_total:
                broken(staffing.least_total - total(self._most))
        if gps.max() > staffing.most_total:
            broken(gps - staffing.most_total)
        cost = (total(self._price) + problem.rules.gp_weight * gps).round(9)
        travel = moves.travel.after(listed) / problem.population
        close = moves.row_site.take(row)
        return Neighbours(plans, unmoved, close, add, clinics, cost, travel, violation)

    def _list(self, moves: Moves) -> tuple[Listed, Ints]:
        """The moves to score, and the place of each plan's own."""
        closed = np.tile(self._allowed, (len(moves.last), 1))
        closed[moves.row_plan, moves.row_site] = False
        closed[:, -1] = True
        optional = self._optional[moves.row_site]
        grid = closed.take(moves.row_plan, axis=0)
        grid[~optional] = False
        if (moves.width // 2) ** 2 > _ALL_SWAPS:
            self._shorten(grid, moves, closed, optional)
        cells = grid.ravel().nonzero()[0]
        row = cells // moves.width
        unmoved = cells.searchsorted((moves.last + 1) * moves.width - 1)
        return self._scorer.listed(
            moves, row, self._scorer.columns.sites.take(cells - row * moves.width)
        ), unmoved

    def _shorten(self, grid: Bools, moves: Moves, closed: Bools, optional: Bools) -> None:
        """A far-apart swap is an add and a drop that do not interact, so only the best matter."""
        wanted = np.zeros_like(grid)
        wanted[moves.pair_row, moves.pair_site] = wanted[moves.last] = True
        start, travel = 0, moves.travel
        for plan, last in enumerate(moves.last.tolist()):
            adds, drops = closed[plan, :-1].nonzero()[0], start + optional[start:last].nonzero()[0]
            if len(adds) * len(drops) <= _ALL_SWAPS:
                wanted[start:last] = True
            else:
                gain = travel.gain[plan, adds] / self._outlay[adds]
                loss = travel.dropped[drops] - travel.dropped[last]
                loss /= self._outlay[moves.row_site[drops]]
                adds, drops = adds[np.argsort(-gain)], drops[np.argsort(loss)]
                wanted[drops[:_SHORTLIST, None], adds[:_SHORTLIST]] = True
            start = last + 1
        grid &= wanted
