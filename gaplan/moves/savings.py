"""What each site would save a clinic's zones, with that clinic open and with it closed.

Savings of travel are float32, and so only guide a search. Counts of people are exact.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Floats, Ints, mask, sums

SITE, TRAVEL, STRANDED, TAKEN = 0, 1, 3, -1
"""Rows of a table. ``TRAVEL`` and ``STRANDED`` each start a row of gain and one of extra."""

Catchment = tuple[int, Ints, Array]
"""A clinic, its zones, and their second nearest clinics. The site ``n_sites`` stands for none."""

_BLOCK_CELLS = 1 << 15  # float32 blocks of this size, and their sums, stay in a core's L2 cache
_FEWEST_ROWS = 160  # with many sites, only the near ones make a block
_THREAD_CELLS = 1 << 19  # below this, handing work to threads costs more than it saves


@dataclass(frozen=True)
class _Zones:
    """The zones of several clinics, end to end. Two-row arrays are for nearest and second."""

    zones: Ints
    owner: Ints
    sites: Ints
    travel: Floats
    travel32: Array
    people32: Array
    link: Ints
    """Numbers each pair of a clinic and a second clinic, in the order of the clinics."""


class Savings:
    """For a problem with no empty zones."""

    def __init__(self, problem: Problem, threads: Executor | None) -> None:
        self._problem, self._threads = problem, threads
        self.ceiling = 2 * problem.travel.longest() + 1
        """Stands in for unreachable in sums of travel; ``STRANDED`` says where it did."""
        self._reach = min(problem.reach, 0.75 * self.ceiling)
        self._panels = problem.staffing.follows_patients
        self.rows = 3 + 2 * problem.can_strand + self._panels
        self._people32 = problem.people.astype(np.float32)
        self._step = max(_FEWEST_ROWS, _BLOCK_CELLS // problem.n_sites)
        self._zeros = np.zeros(2 * self._step * problem.n_sites, dtype=np.float32)

    def of(self, catchments: list[Catchment]) -> list[tuple[Floats, Ints]]:
        """A table and, where GPs follow patients, links; each with the catchment of each column.

        The table has a column for each site that could win some of a clinic's zones. A last one,
        for no site, has the clinic's totals: the sum as it is now in the row of gain, the loss
        from closing in the row of extra, and the clinic's patients in ``TAKEN``.

        The rows of links are a second nearest clinic, a site, and the people who would choose
        that site before that clinic; under no site, all who have that clinic second.
        """
        width, count = self._problem.n_sites + 1, len(catchments)
        sizes = [len(zones) for _, zones, _ in catchments]
        served, links = self._join(catchments, sizes)
        blocks = [
            (owner, slice(at, min(at + self._step, end)))
            for owner, (start, end) in enumerate(pairwise(accumulate(sizes, initial=0)))
            for at in range(start, end, self._step)
        ]
        table, won = np.zeros((count, self.rows, width)), np.zeros((len(links), width))
        for (owner, rows), (sites, found) in zip(blocks, self._sum(served, blocks), strict=True):
            columns = sites if len(sites) < width - 1 else slice(-1)
            table[owner][1:, columns] += found[: self.rows - 1]
            if self._panels:
                start, by_link = served.link[rows].min(), found[self.rows - 1 :]
                won[start : start + len(by_link), columns] += by_link
        people = self._problem.people.take(served.zones)
        totals: list[Array] = [people * served.travel]
        totals += [served.travel > self._reach] * self._problem.can_strand
        totals += [people[None]] * self._panels
        lived_in = np.flatnonzero(sizes)
        starts = served.owner.searchsorted(lived_in)
        table[lived_in, 1:, -1] = np.add.reduceat(np.concatenate(totals), starts, axis=1).T
        listed = table[:, TRAVEL + 1] > 0
        if self._panels:
            listed |= table[:, TAKEN] > 0
        listed[:, -1] = True
        owners, sites = listed.nonzero()
        table = table[owners, :, sites].T
        table[SITE] = sites
        for gain in (TRAVEL, STRANDED)[: 1 + self._problem.can_strand]:
            table[gain + 1] -= table[gain]
        if not self._panels:
            return [(table, owners)]
        won[:, -1] = sums(served.link, people, len(links))
        link, sites = (won > 0).nonzero()
        link_owners, second = np.divmod(links[link], width)
        return [(table, owners), (np.array([second, sites, won[link, sites]]), link_owners)]

    def _join(self, catchments: list[Catchment], sizes: list[int]) -> tuple[_Zones, Ints]:
        """The zones, and each link as a cell of a table by catchment and second clinic."""
        problem, none = self._problem, self._problem.n_sites
        clinics, some_zones, seconds = zip(*catchments, strict=True)
        zones, owner = np.concatenate(some_zones), np.arange(len(sizes)).repeat(sizes)
        sites = np.empty((2, len(zones)), dtype=np.intp)
        sites[0], sites[1] = np.array(clinics).repeat(sizes), np.concatenate(seconds)
        if sites[1].max(initial=0) < none:
            travel = problem.travel.of(sites, zones)
        else:
            travel = np.where(sites < none, problem.travel.of(sites % none, zones), self.ceiling)
        links = link = zones[:0]
        if self._panels:
            cell = owner * (none + 1) + sites[1]
            used = mask(cell, len(sizes) * (none + 1))
            links, link = used.nonzero()[0], used.cumsum().take(cell) - 1
        short = (travel.astype(np.float32), self._people32.take(zones))
        return _Zones(zones, owner, sites, travel, *short, link), links

    def _sum(self, served: _Zones, blocks: list[tuple[int, slice]]) -> list[tuple[Ints, Array]]:
        def work(some: list[tuple[int, slice]]) -> list[tuple[Ints, Array]]:
            return [self._block(served, rows) for _, rows in some]

        if not self._threads or len(served.zones) * self._problem.n_sites <= _THREAD_CELLS:
            return work(blocks)
        half = len(blocks) // 2
        other = self._threads.submit(work, blocks[half:])
        return work(blocks[:half]) + other.result()

    def _block(self, served: _Zones, rows: slice) -> tuple[Ints, Array]:
        """The near sites, and the rows of the table for them, then those of the links."""
        held = served.travel32[:, rows]
        limit = np.nextafter(held[1], np.inf) if self._panels else held[1]  # a tie can win people
        sites, block = self._problem.travel.near(served.zones[rows], limit)
        # NumPy is much quicker with whole arrays here than with a column or a number to spread.
        flat = held.repeat(len(sites))
        ahead = flat.reshape(2, *block.shape)
        ahead -= block
        more: list[Array] = []
        if self._problem.can_strand:
            out = (served.travel[:, rows] > self._reach).astype(np.float32)
            more.append(out @ (block <= np.float32(self._reach)))
        if self._panels:
            more += self._people_won(served, rows, sites, ahead)
        np.maximum(flat, self._zeros[: len(flat)], out=flat)
        saved = served.people32[rows] @ ahead
        return sites, np.concatenate([saved, *more]) if more else saved

    def _people_won(self, served: _Zones, rows: slice, sites: Ints, ahead: Array) -> list[Floats]:
        """The people whom each site would take from their clinic, and from each second clinic."""
        zones, link = served.zones[rows], served.link[rows]
        wins, level = (ahead > 0).astype(np.float64), ahead == 0
        is_near = mask(sites, self._problem.n_sites + 1)
        if np.count_nonzero(level) > np.count_nonzero(is_near.take(served.sites[:, rows])):
            # More than the clinics themselves tie in float32, so float64 and the ids settle it.
            rank, row, column = np.unravel_index(np.flatnonzero(level), level.shape)
            site, rival = sites[column], (rank, row + rows.start)
            ours, theirs = self._problem.travel.of(site, zones[row]), served.travel[rival]
            wins[level] = (ours < theirs) | ((ours == theirs) & (site < served.sites[rival]))
        people, link = self._problem.people.take(zones), link - link.min()
        by_link = np.zeros((link.max() + 1, len(zones)))
        by_link[link, np.arange(len(zones))] = people
        return [people[None] @ wins[0], by_link @ wins[1]]
