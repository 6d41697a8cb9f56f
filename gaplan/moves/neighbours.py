"""The cost, travel and feasibility of the plans one move away from some plans."""

from __future__ import annotations

from bisect import insort
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gaplan.model.evaluation.faults import overflow
from gaplan.model.problem import Problem
from gaplan.model.rules import CHANGE_LIMITS
from gaplan.model.travel import NO_SITE
from gaplan.moves.loads import needs_after
from gaplan.moves.scorer import Listed, Moves, MoveScorer
from gaplan.support import money
from gaplan.support.arrays import MANY, Array, Bools, Floats, Ints, sums

_ERROR = 1e-7  # of sums that are updated, and not made afresh
_ALL_SWAPS = 6000  # up to this many, every swap is listed
_SHORTLIST = 32  # beyond it, the sites and clinics kept for swaps between far-apart places
_PRUNED_SITES = range(33, 257)  # with fewer or with more, pruning the swaps saves no time
_MOST_GPS_SAVED = 3  # the most GPs that a swap is likely to save


@dataclass(frozen=True)
class Neighbours:
    """The scores of some plans' neighbours, with one array element for each move.

    A move closes one site and opens one, and either may be ``NO_SITE``. Each plan's moves are
    together, and end with the null move, whose index is in ``unmoved``.
    """

    plans: Sequence[Ints]
    unmoved: Ints
    close: Ints
    open: Ints
    clinics: Ints
    gps: Floats
    cost: Floats
    travel: Floats
    violation: Floats

    @property
    def spans(self) -> list[tuple[int, int]]:
        """Where each plan's moves start and end."""
        return list(pairwise([0, *(self.unmoved + 1).tolist()]))

    def origin(self, moves: Ints) -> Ints:
        """The place in ``plans`` of the plan that each move starts from."""
        return self.unmoved.searchsorted(moves)

    def plan(self, move: int) -> Ints:
        start = self.plans[int(self.unmoved.searchsorted(move))]
        return moved(start, self.close.item(move), self.open.item(move))


def moved(sites: Ints, close: int, add: int) -> Ints:
    """Return a plan's sites after closing one and adding one, still in rising order."""
    after = sites.tolist()
    if close != NO_SITE:
        after.remove(close)
    if add != NO_SITE:
        insort(after, add)
    return np.array(after, dtype=np.intp)


def rounds_up(problem: Problem) -> bool:
    """Whether a clinic's GPs are its nearest zones' load, rounded up to whole panels."""
    return problem.staffing.rounds_up and problem.by_nearest


def limited(problem: Problem) -> bool:
    """Return whether the problem has any limit that swapping one site for another could break."""
    staffing = problem.staffing
    on_gps = staffing.limits_clinics or staffing.most_total < MANY
    on_sites = any(quota.key != "max_clinics" for quota in problem.quotas)
    return bool(on_gps or on_sites or problem.can_strand or problem.capacity is not None)


class Neighbourhood:
    """Lists the adds, drops and swaps that keep required sites open and forbidden ones closed."""

    def __init__(self, problem: Problem, threads: Executor | None = None) -> None:
        self._problem, staffing = problem, problem.staffing
        self._capped = (
            MoveScorer(problem, threads, problem.people)
            if problem.capacity is not None and problem.by_nearest
            else None
        )
        # Under choice, the nearest zones still hint at a top-up, but not at how panels round.
        self._loaded = staffing.follows_patients and (problem.by_nearest or not staffing.whole)
        if self._capped and (staffing.load is None or problem.load_is_people):
            self._scorer = self._capped
        else:
            self._scorer = MoveScorer(problem, threads, staffing.load if self._loaded else None)
        self._price = np.append(problem.site_cost, 0.0)
        self._least = np.append(staffing.whole_floor, 0.0)
        self._most = np.append(staffing.ceiling, 0.0)
        self._quotas = [quota._replace(uses=np.append(quota.uses, 0.0)) for quota in problem.quotas]
        self._real = np.append(np.ones(problem.n_sites, dtype=np.intp), 0)
        self._allowed = np.append(problem.allowed, True)
        self._optional = np.append(~problem.required, True)
        self._prunes = (
            rounds_up(problem) and not limited(problem) and problem.n_sites in _PRUNED_SITES
        )
        self._outlay = np.maximum(self._price + problem.rules.gp_weight * self._least, 0) + 1e-9

    def of(self, plans: Sequence[Ints]) -> Neighbours:
        problem, moves = self._problem, self._scorer.moves(plans)
        listed, unmoved = self._list(moves)
        row, add = listed.row, listed.add
        sizes = np.array([len(plan) for plan in plans])
        clinics = (sizes[moves.row_plan] - self._real[moves.row_site]).take(row)
        clinics += self._real.take(add)
        gps, excesses = self._staff(moves, listed)
        excesses += [_after(moves, listed, quota.uses) - quota.most for quota in self._quotas]
        if self._capped:
            excesses.append(self._overflow(self._capped, plans, moves, listed))
        violation = moves.stranded.after(listed) if moves.stranded else np.zeros(len(row))
        if sizes.min() <= 1:
            violation += clinics == 0
        for excess in excesses:
            np.add(violation, excess, out=violation, where=excess > _ERROR)
        cost = _after(moves, listed, self._price) + problem.rules.gp_weight * gps
        return Neighbours(
            plans=plans,
            unmoved=unmoved,
            close=moves.row_site.take(row),
            open=add,
            clinics=clinics,
            gps=gps,
            cost=money.each_rounded(cost + problem.fixed_cost),
            travel=moves.travel.after(listed) / problem.population,
            violation=violation,
        )

    def _staff(self, moves: Moves, listed: Listed) -> tuple[Floats, list[Floats]]:
        """Return the total GPs after each move, and its excess over each limit on GPs."""
        staffing = self._problem.staffing
        if self._loaded:
            gps, *excesses = needs_after(self._scorer, moves, listed, self._gp_needs)
            if not staffing.whole:
                gps = (gps + staffing.least_total).round(9)
        else:
            gps, excesses = np.maximum(_after(moves, listed, self._least), staffing.least_total), []
            if _kept(moves, self._most).min() < staffing.least_total:
                excesses.append(staffing.least_total - _after(moves, listed, self._most))
        if gps.max() > staffing.most_total:
            excesses.append(gps - staffing.most_total)
        return gps, excesses

    def _gp_needs(self, sites: Ints, load: Floats) -> list[Array]:
        staffing = self._problem.staffing
        gps = staffing.needed(sites, load)
        paid = gps if staffing.whole else staffing.top_ups(sites, load)
        return (
            [paid, staffing.violation(sites, load, gps)]
            if staffing.limits_clinics and self._problem.by_nearest
            else [paid]
        )

    def _overflow(
        self, scorer: MoveScorer, plans: Sequence[Ints], moves: Moves, listed: Listed
    ) -> Floats:
        if scorer is not self._scorer:
            moves = scorer.moves(plans)
            listed = scorer.listed(moves, listed.row, listed.add)
        return needs_after(
            scorer, moves, listed, lambda *clinics: [overflow(self._problem, *clinics)]
        )[0]

    def _list(self, moves: Moves) -> tuple[Listed, Ints]:
        """Return the moves to score, and the index of each plan's null move among them."""
        closed = np.tile(self._allowed, (len(moves.last), 1))
        closed[moves.row_plan, moves.row_site] = False
        closed[:, NO_SITE] = True
        optional = self._optional[moves.row_site]
        grid = closed.take(moves.row_plan, axis=0)
        grid[~optional] = False
        for key, uses, most in self._quotas:
            if key in CHANGE_LIMITS:  # most moves would break these, so they are not scored
                kept = _kept(moves, uses)
                grid &= (
                    uses
                    <= (np.maximum(most, kept[moves.last][moves.row_plan]) - kept + _ERROR)[:, None]
                )
        if self._prunes:
            self._prune(grid, moves, optional)
        if (moves.width // 2) ** 2 > _ALL_SWAPS and np.count_nonzero(grid) > _ALL_SWAPS:
            self._shorten(grid, moves, closed, optional)
        cells = grid.ravel().nonzero()[0]
        row = cells // moves.width
        unmoved = cells.searchsorted((moves.last + 1) * moves.width - 1)
        add = self._scorer.columns.sites.take(cells - row * moves.width)
        return self._scorer.listed(moves, row, add), unmoved

    def _shorten(self, grid: Bools, moves: Moves, closed: Bools, optional: Bools) -> None:
        """Keep only the best far-apart swaps in ``grid``: their add and drop do not interact."""
        wanted = np.zeros_like(grid)
        wanted[moves.pair_row, moves.pair_site] = wanted[moves.last] = True
        start, travel = 0, moves.travel
        for plan, last in enumerate(moves.last.tolist()):
            adds, drops = closed[plan, :-1].nonzero()[0], start + optional[start:last].nonzero()[0]
            if np.count_nonzero(grid[start:last, :-1]) <= _ALL_SWAPS:
                wanted[start:last] = True
            else:
                gain = travel.gain[plan, adds] / self._outlay[adds]
                loss = travel.dropped[drops] - travel.dropped[last]
                loss /= self._outlay[moves.row_site[drops]]
                adds, drops = adds[np.argsort(-gain)], drops[np.argsort(loss)]
                wanted[drops[:_SHORTLIST, None], adds[:_SHORTLIST]] = True
            start = last + 1
        grid &= wanted

    def _prune(self, grid: Bools, moves: Moves, optional: Bools) -> None:
        """Remove from ``grid`` the swaps that would not pay even if rounding saved several GPs.

        Money is valued at the least travel that the plan would lose by saving it with a drop.
        """
        travel, last, price = moves.travel, moves.last, self._price
        loss = travel.dropped - travel.dropped[last].take(moves.row_plan)
        droppable = optional & (moves.row_site != NO_SITE)
        rate = np.where(droppable, loss / self._outlay[moves.row_site], 1e100)
        rate = np.minimum.reduceat(rate, np.append(0, last[:-1] + 1))
        saved = price[moves.row_site] + _MOST_GPS_SAVED * self._problem.rules.gp_weight
        net_gain = (travel.gain - rate[:, None] * price).take(moves.row_plan, axis=0)
        net_gain.ravel()[moves.pair_key] += travel.extra
        promising = net_gain > (loss - rate.take(moves.row_plan) * saved)[:, None]
        promising[last] = promising[:, NO_SITE] = True
        grid &= promising


def _kept(moves: Moves, values: Floats) -> Floats:
    """Sum ``values`` over each plan's open sites, leaving out each clinic in turn."""
    held = values[moves.row_site]
    return np.asarray(sums(moves.row_plan, held, len(moves.last))[moves.row_plan] - held)


def _after(moves: Moves, listed: Listed, values: Floats) -> Floats:
    """Sum ``values`` over the sites that are open after each listed move."""
    return np.asarray(_kept(moves, values).take(listed.row) + values.take(listed.add))
