"""The GPs that each move would need, where GPs follow patients.

A new site takes patients from the clinics near it. A closed clinic's patients go to their second
clinics, unless the new site is nearer. No other clinic changes, so only those are staffed again.
"""

from __future__ import annotations

import numpy as np

from gaplan.model.travel import NO_SITE
from gaplan.moves.scorer import Listed, Moves, MoveScorer
from gaplan.support.arrays import Floats, Ints, ranges, sums


def staff_after(scorer: MoveScorer, moves: Moves, listed: Listed) -> list[Floats]:
    """The GPs after each move; then, if clinics have limits, how far they break them."""
    assert moves.taken is not None
    staffing, width, cells = scorer.problem.staffing, moves.width, scorer.columns.cells
    rows, plans, count = len(moves.row_site), len(moves.last), len(listed.row)

    def staff(sites: Ints, patients: Floats) -> Floats:
        gps = staffing.needed(sites, patients)
        needs = [gps, staffing.misfit(sites, patients, gps)] if staffing.can_misfit else [gps]
        return np.asarray(np.multiply(needs, sites != NO_SITE, dtype=np.float64))

    # Opening a site alone.
    totals = moves.pair_site == NO_SITE
    patients, taken = moves.taken[totals], np.where(totals, 0.0, moves.taken)
    before = staff(moves.row_site, patients)
    left = patients.take(moves.pair_row) - taken
    relief = staff(moves.row_site.take(moves.pair_row), left) - before.take(moves.pair_row, 1)

    # A link is a clinic with one of its zones' second clinics, which is its heir.
    second, won, site = moves.links.heir, moves.links.won, moves.links.site.astype(np.intp)
    ends = site == NO_SITE
    link_row, flow, won = moves.link_row[ends], won[ends], np.where(ends, 0.0, won)
    heir_site = second[ends].astype(np.intp)
    heir = cells(moves.row_plan, moves.row_site).searchsorted(
        cells(moves.row_plan[link_row], heir_site)
    )
    burden = staff(heir_site, patients[heir] + flow) - before[:, heir]

    # Each link of each move. Most are too far from the new site for it to matter.
    links = np.bincount(link_row, minlength=rows)
    each = links.take(listed.row)
    link, add = ranges((links.cumsum() - links).take(listed.row), each), listed.add.repeat(each)
    find, column = scorer.lookup.find, scorer.columns.of(add)
    lost = find(moves.pair_key, (heir * width).take(link) + column)
    diverted_at = find(cells(ends.cumsum() - ends, site), link * width + column)
    near = (np.maximum(lost, diverted_at) >= 0).nonzero()[0]
    move, link = np.arange(count).repeat(each).take(near), link.take(near)
    lost, diverted = lost.take(near), won.take(diverted_at.take(near))
    inherited = (patients[heir] + flow).take(link) - taken.take(lost) - diverted
    change = staff(heir_site.take(link), inherited) - relief.take(lost, 1)
    change -= (before[:, heir] + burden).take(link, 1)

    joined = sums(moves.pair_cell, taken, plans * width).take(listed.cell) - taken.take(listed.pair)
    opened = staff(listed.add, joined + sums(move, diverted, count))
    needs = []
    for kind, now in enumerate(before):
        dropped = sums(moves.row_plan, now, plans)[moves.row_plan] - now
        dropped += sums(link_row, burden[kind], rows)
        added = sums(moves.pair_cell, relief[kind], plans * width).take(listed.cell)
        added += opened[kind] - relief[kind].take(listed.pair)
        needs.append(dropped.take(listed.row) + added + sums(move, change[kind], count))
    return needs
