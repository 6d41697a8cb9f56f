"""What opening, closing or moving one clinic would do to some plans, for every such move at once.

The scores are those of Resende and Werneck's fast swap: with each zone's nearest and second
nearest clinic, a swap changes total travel by ``loss[drop] - gain[add] - extra[drop, add]``.
Plans are taken in batches, since for a region NumPy spends longer on a call than on its sums.

The scores only guide a search. Plans are scored for good by the evaluator.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaplan.model.problem import Problem
from gaplan.moves.parts import Parts
from gaplan.moves.savings import SITE, STRANDED, TAKEN, TRAVEL
from gaplan.support.arrays import Floats, Ints, Lookup, sums


class Listed(NamedTuple):
    """Some moves, each of which closes the clinic of a row and opens a site.

    ``cell`` is the site's place in a table by plan and site, and ``pair`` the move's place among
    the pairs of :class:`Moves`, or -1.
    """

    row: Ints
    add: Ints
    cell: Ints
    pair: Ints


@dataclass(frozen=True)
class Effect:
    """How moves change one sum over zones. The last ``extra`` is 0.

    ``dropped`` is the sum with each row's clinic closed, and ``gain`` is by plan and site.
    """

    dropped: Floats
    gain: Floats
    extra: Floats

    def after(self, moves: Listed) -> Floats:
        after = self.dropped.take(moves.row) - self.gain.take(moves.cell)
        after -= self.extra.take(moves.pair)
        return after


@dataclass(frozen=True)
class Moves:
    """The neighbourhoods of some plans. The site ``n_sites`` stands for none.

    Each plan has a row for each of its clinics, then one for closing none, which is its ``last``.
    The pairs are the swaps in which the new site would take over some of the old clinic's zones.
    """

    width: int
    """The sites, and one more for none."""
    row_plan: Ints
    row_site: Ints
    last: Ints
    pair_row: Ints
    pair_site: Ints
    travel: Effect
    stranded: Effect | None
    """Counts the zones beyond reach, where there can be any."""
    taken: Floats
    """Where GPs follow patients, those whom each pair's site takes; with no site, the clinic's."""
    links: Floats
    """There too, the links of :class:`~gaplan.moves.savings.Savings`, with each one's row."""
    link_row: Ints


class MoveScorer:
    """Scores the neighbourhoods of plans for a problem with no empty zones."""

    def __init__(self, problem: Problem, threads: Executor | None = None) -> None:
        self.problem, self._parts, self.lookup = problem, Parts(problem, threads), Lookup()
        self.ceiling = self._parts.savings.ceiling

    def moves(self, plans: Sequence[Ints]) -> Moves:
        (table, links, link_counts), width = self._parts.of(plans), self.problem.n_sites + 1
        none = np.array([width - 1])
        row_site = np.concatenate([sites for plan in plans for sites in (plan, none)])
        row_plan = np.arange(len(plans)).repeat([len(plan) + 1 for plan in plans])
        pair_site = table[SITE].astype(np.intp)
        totals = (pair_site == width - 1).nonzero()[0]
        pair_row = np.arange(len(row_site)).repeat(totals - np.concatenate([[-1], totals[:-1]]))
        cell = row_plan.take(pair_row) * width + pair_site

        def effect(gained: Floats, extra: Floats) -> Effect:
            gain = sums(cell, gained, len(plans) * width).reshape(-1, width)
            dropped = gain[row_plan, -1] + extra[totals]
            gain[:, -1] = extra[totals] = 0
            return Effect(dropped, gain, extra)

        return Moves(
            width,
            row_plan,
            row_site,
            (row_site == width - 1).nonzero()[0],
            pair_row,
            pair_site,
            effect(*table[TRAVEL : TRAVEL + 2]),
            effect(*table[STRANDED : STRANDED + 2]) if self.problem.can_strand else None,
            table[TAKEN],
            links,
            np.arange(len(link_counts)).repeat(link_counts),
        )

    def listed(self, moves: Moves, row: Ints, add: Ints) -> Listed:
        width = moves.width
        pair = self.lookup.find(moves.pair_row * width + moves.pair_site, row * width + add)
        return Listed(row, add, (moves.row_plan * width).take(row) + add, pair)
