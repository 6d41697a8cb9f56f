"""What the clinics would need after each move, such as GPs or room, given the load on each.

A new site takes patients from the clinics near it. A closed clinic's patients go to their second
clinics, unless the new site is nearer. No other clinic changes, so only those are worked out again.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gaplan.model.travel import NO_SITE
from gaplan.moves.scorer import Listed, Moves, MoveScorer
from gaplan.support.arrays import Array, Floats, Ints, ranges, sums

Needs = Callable[[Ints, Floats], list[Array]]
"""A function from clinics and their loads to an array for each need, such as GPs."""


def needs_after(scorer: MoveScorer, moves: Moves, listed: Listed, needs_of: Needs) -> list[Floats]:
    """Return, for each need such as GPs, its total over the clinics after each listed move."""
    assert moves.taken is not None
    width, cells = moves.width, scorer.columns.cells
    rows, plans, count = len(moves.row_site), len(moves.last), len(listed.row)

    def need(sites: Ints, load: Floats) -> Floats:
        return np.asarray(np.multiply(needs_of(sites, load), sites != NO_SITE, dtype=np.float64))

    # Opening a site alone.
    totals = moves.pair_site == NO_SITE
    held, taken = moves.taken[totals], np.where(totals, 0.0, moves.taken)
    before = need(moves.row_site, held)
    left = held.take(moves.pair_row) - taken
    relief = need(moves.row_site.take(moves.pair_row), left) - before.take(moves.pair_row, 1)

    # A link is a clinic with one of its zones' second clinics, its fallback.
    second, won, site = moves.links.fallback, moves.links.won, moves.links.site.astype(np.intp)
    ends = site == NO_SITE
    link_row, flow, won = moves.link_row[ends], won[ends], np.where(ends, 0.0, won)
    fallback_site = second[ends].astype(np.intp)
    fallback = cells(moves.row_plan, moves.row_site).searchsorted(
        cells(moves.row_plan[link_row], fallback_site)
    )
    burden = need(fallback_site, held[fallback] + flow) - before[:, fallback]

    # Each link of each move. Most are too far from the new site for it to matter.
    links = np.bincount(link_row, minlength=rows)
    each = links.take(listed.row)
    link, add = ranges((links.cumsum() - links).take(listed.row), each), listed.add.repeat(each)
    find, column = scorer.lookup.find, scorer.columns.of(add)
    lost = find(moves.pair_key, (fallback * width).take(link) + column)
    diverted_at = find(cells(ends.cumsum() - ends, site), link * width + column)
    near = (np.maximum(lost, diverted_at) >= 0).nonzero()[0]
    move, link = np.arange(count).repeat(each).take(near), link.take(near)
    lost, diverted = lost.take(near), won.take(diverted_at.take(near))
    inherited = (held[fallback] + flow).take(link) - taken.take(lost) - diverted
    change = need(fallback_site.take(link), inherited) - relief.take(lost, 1)
    change -= (before[:, fallback] + burden).take(link, 1)

    joined = sums(moves.pair_cell, taken, plans * width).take(listed.cell) - taken.take(listed.pair)
    opened = need(listed.add, joined + sums(move, diverted, count))
    needs = []
    for kind, now in enumerate(before):
        dropped = sums(moves.row_plan, now, plans)[moves.row_plan] - now
        dropped += sums(link_row, burden[kind], rows)
        added = sums(moves.pair_cell, relief[kind], plans * width).take(listed.cell)
        added += opened[kind] - relief[kind].take(listed.pair)
        needs.append(dropped.take(listed.row) + added + sums(move, change[kind], count))
    return needs
