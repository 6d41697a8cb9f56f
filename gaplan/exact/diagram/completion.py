"""Knapsack bounds on the Lagrangian gain from the sites that a partial plan has yet to decide."""

from __future__ import annotations

import numpy as np

from gaplan.exact.diagram.relaxation import Relaxation, spare_budget
from gaplan.exact.diagram.rows import GPS, MONEY, Rows, suffix_sums
from gaplan.exact.diagram.surplus import Surplus
from gaplan.model.problem import Problem
from gaplan.support.arrays import Floats, Ints

_CELLS, _MOST_TABLE = 2**14, 4_000_000


class CompletionBound:
    """Bounds the gain of the sites left in ``order``, after each number of them is decided."""

    def __init__(self, problem: Problem, rows: Rows, relaxed: Relaxation, order: Ints) -> None:
        self._problem, self._relaxed, self._surplus = problem, relaxed, Surplus.of(problem)
        rows = rows.for_sites(order)
        self._room, self._refunds = rows.room.max(axis=1), suffix_sums(rows.uses.clip(max=0))
        share = relaxed.surrogate * np.median(np.abs(rows.uses), axis=1)
        shared = (share > 0.02 * share.sum()) & (share < 0.98 * share.sum())
        self._knapsacks = [
            (
                surrogate,
                _Knapsack(relaxed.gain[order], surrogate @ rows.uses, surrogate @ rows.room),
            )
            for surrogate in (relaxed.surrogate, *np.eye(len(share))[shared])
        ]
        self._money = rows.room[MONEY, :, None]
        self._outlays = [
            (row, _Knapsack(-rows.uses[MONEY], rows.uses[row], rows.room[row, :1]))
            for row in rows.binding.tolist()
            if row > GPS and self._refunds[row, 0]
        ]
        """For each row that forces sites open, a knapsack of minus their least cost."""
        if relaxed.net_gain is not None:
            self._net_gain = suffix_sums(relaxed.net_gain[order].clip(0))
            self._spare = spare_budget(problem, rows)

    def most_gain(self, level: int, used: Floats, extra_gps: Floats) -> Floats:
        """Bound the gain left, by budget and label, given each label's use of each constraint.

        It is ``-inf`` where a label cannot be completed within the budget and the limits.
        """
        staffing, weight, spent = self._problem.staffing, self._problem.rules.gp_weight, used[MONEY]
        if self._surplus:
            gps, used = self._surplus.gps(extra_gps), used.copy()
            used[MONEY] += weight * np.maximum(gps - staffing.least_total, 0)
        over = (used + self._refunds[:, level, None] > self._room[:, None]).any(axis=0)
        if self._surplus:
            over |= gps > staffing.most_total + 1e-6
        most, *others = (one.best(level, surrogate @ used) for surrogate, one in self._knapsacks)
        if self._relaxed.net_gain is not None:
            slope = self._relaxed.slope
            left = self._net_gain[level] + slope * self._spare
            others.append(left[:, None] - slope * (spent + weight * extra_gps))
        for other in others:
            np.minimum(most, other, out=most)
        for row, outlay in self._outlays:
            most[used[MONEY] - outlay.best(level, used[row]) > self._money] = -np.inf
        most[:, over] = -np.inf
        return most


class _Knapsack:
    """A knapsack table for the sites from each level on. Uses round down, so it is a bound."""

    def __init__(self, gain: Floats, uses: Floats, room: Floats) -> None:
        cells = min(_CELLS, _MOST_TABLE // len(uses))
        self._refunds, size = suffix_sums(uses.clip(max=0)), float(np.abs(uses).sum())
        widest = min(float(room.max() - self._refunds[0]), size)
        self._room, self._unit = room, widest / (cells - 2) if widest > 0 else 1.0
        self._table = table = np.zeros((len(uses) + 1, cells + 1))
        table[:, 0] = -np.inf  # for less than no room
        steps = np.minimum(np.abs(uses) / self._unit, cells).astype(np.intp).tolist()
        for at in reversed(range(len(uses))):
            # A site that refunds is open to start with, and it is closing it that takes room.
            stay, switch = (gain[at], 0.0) if uses[at] < 0 else (0.0, gain[at])
            row, after, step = table[at], table[at + 1], steps[at]
            np.add(after, stay, out=row)
            np.maximum(row[step:], after[: cells + 1 - step] + switch, out=row[step:])

    def best(self, level: int, used: Floats) -> Floats:
        """Return the most gain from ``level`` on, by budget and label, given the room ``used``."""
        room = ((self._room - self._refunds[level]) / self._unit + 1 + 1e-6).clip(-1, 1e15)
        cells = room[:, None] - np.minimum(used / self._unit, 1e14)
        return np.asarray(self._table[level].take(cells.astype(np.intp), mode="clip"))
