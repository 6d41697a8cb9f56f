"""What opening, closing or moving one clinic would do to some plans, for every such move at once.

The scores are those of Resende and Werneck's fast swap: with each zone's nearest and second
nearest clinic, a swap changes total travel by ``loss[drop] - gain[add] - extra[drop, add]``.
Plans are taken in batches, since for a region NumPy spends longer on a call than on its sums.

The scores only guide a search. Plans are scored exactly by ``model.evaluation``.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE
from gaplan.moves.columns import Links, Saving
from gaplan.moves.parts import Parts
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
    """How moves change one sum over zones, such as travel. The last ``extra`` is 0.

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
    """The neighbourhoods of some plans.

    Each plan has a row for each of its clinics, then its ``last``, for closing ``NO_SITE``.
    The pairs are the swaps in which the new site would take over some of the old clinic's zones.
    """

    width: int
    """The sites, and one more for ``NO_SITE``."""
    row_plan: Ints
    row_site: Ints
    last: Ints
    pair_row: Ints
    pair_site: Ints
    pair_key: Ints
    """Each pair's cell in a table by row and site."""
    pair_cell: Ints
    """Each pair's cell in a table by plan and site."""
    travel: Effect
    stranded: Effect | None
    """The effect on the number of zones with no clinic in reach, if there can be any."""
    taken: Floats | None
    """The load that each pair's site takes from its clinic; for ``NO_SITE``, all its load."""
    links: Links
    link_row: Ints


class MoveScorer:
    """Scores the neighbourhoods of plans for a problem with no empty zones.

    Given a ``load`` by zone, it also follows where that goes.
    """

    def __init__(
        self, problem: Problem, threads: Executor | None = None, load: Floats | None = None
    ) -> None:
        self.problem, self._parts, self.lookup = problem, Parts(problem, threads, load), Lookup()
        self.ceiling, self.columns = self._parts.savings.ceiling, self._parts.savings.columns

    def moves(self, plans: Sequence[Ints]) -> Moves:
        (savings, links, link_counts), columns = self._parts.of(plans), self.columns
        none = np.array([NO_SITE])
        row_site = np.concatenate([sites for plan in plans for sites in (plan, none)])
        row_plan = np.arange(len(plans)).repeat([len(plan) + 1 for plan in plans])
        pair_site = savings.site.astype(np.intp)
        totals = (pair_site == NO_SITE).nonzero()[0]
        pair_row = np.arange(len(row_site)).repeat(totals - np.concatenate([[-1], totals[:-1]]))
        pair_cell = columns.cells(row_plan.take(pair_row), pair_site)

        def effect(saving: Saving) -> Effect:
            gain = sums(pair_cell, saving.gain, len(plans) * columns.width).reshape(len(plans), -1)
            dropped = gain[row_plan, NO_SITE] + saving.extra[totals]
            gain[:, NO_SITE] = saving.extra[totals] = 0
            return Effect(dropped, gain, saving.extra)

        return Moves(
            width=columns.width,
            row_plan=row_plan,
            row_site=row_site,
            last=(row_site == NO_SITE).nonzero()[0],
            pair_row=pair_row,
            pair_site=pair_site,
            pair_key=columns.cells(pair_row, pair_site),
            pair_cell=pair_cell,
            travel=effect(savings.travel),
            stranded=effect(savings.stranded) if savings.stranded else None,
            taken=savings.taken,
            links=links,
            link_row=np.arange(len(link_counts)).repeat(link_counts),
        )

    def listed(self, moves: Moves, row: Ints, add: Ints) -> Listed:
        column = self.columns.of(add)
        pair = self.lookup.find(moves.pair_key, row * moves.width + column)
        return Listed(row, add, (moves.row_plan * moves.width).take(row) + column, pair)
