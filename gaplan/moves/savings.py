"""What each site would save a clinic's zones, with that clinic open and with it closed.

Savings of travel are float32, and so only guide a search. Loads, such as people, are exact.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from gaplan.model.problem import Problem
from gaplan.model.travel import NO_SITE, DenseTravel
from gaplan.moves.columns import Columns, Links, SiteSavings
from gaplan.support.arrays import Array, Bools, Floats, Ints, mask, sums

ClinicZones = tuple[int, Ints, Array]
"""A clinic, its zones, and their second nearest clinics. A clinic may be ``NO_SITE``."""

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
    weight32: Array
    link: Ints
    """Numbers each pair of a clinic and a second clinic, in the order of the clinics."""


class Savings:
    """Computes, in blocks, what opening each site would save. No zone may be empty."""

    def __init__(self, problem: Problem, threads: Executor | None, load: Floats | None) -> None:
        self._problem, self._threads = problem, threads
        self.ceiling = 2 * problem.travel.longest() + 1
        """The travel charged in sums for no route. ``stranded`` counts the zones charged it."""
        self._reach = np.minimum(problem.reach, 0.75 * self.ceiling)
        self._loaded, self._load = load is not None, problem.people if load is None else load
        whole = (self._load % 1 == 0).all() and self._load.sum() < 2**24
        self._exact = self._load.astype(np.float32 if whole else np.float64)
        """The load, in the shortest type that adds it up exactly."""
        self.rows = 3 + 2 * problem.can_strand + self._loaded
        self.columns = Columns(problem.n_sites)
        self._weight32 = problem.demand.travel_weight.astype(np.float32)
        self._step = max(_FEWEST_ROWS, _BLOCK_CELLS // problem.n_sites)
        self._zeros = np.zeros(2 * self._step * problem.n_sites, dtype=np.float32)

    def fields(self, table: Floats) -> SiteSavings:
        return SiteSavings.of(table, strands=self._problem.can_strand, loaded=self._loaded)

    def of(self, catchments: list[ClinicZones]) -> list[tuple[Floats, Ints]]:
        """Return a table of ``SiteSavings`` and, where loads are counted, one of ``Links``.

        Each comes with the catchment of each of its columns.
        """
        sizes = [len(zones) for _, zones, _ in catchments]
        served, links = self._join(catchments, sizes)
        table, won = self._by_site(served, sizes, len(links))
        self._add_totals(table, served, sizes)
        savings = self._useful(table)
        return [savings, self._links(served, links, won)] if self._loaded else [savings]

    def _by_site(self, served: _Zones, sizes: list[int], n_links: int) -> tuple[Floats, Floats]:
        """Savings by catchment, field and site; and the load won, by link and site."""
        width = self.columns.width
        blocks = [
            (owner, slice(at, min(at + self._step, end)))
            for owner, (start, end) in enumerate(pairwise(accumulate(sizes, initial=0)))
            for at in range(start, end, self._step)
        ]
        table, won = np.zeros((len(sizes), self.rows, width)), np.zeros((n_links, width))
        for (owner, rows), (sites, found) in zip(blocks, self._sum(served, blocks), strict=True):
            columns = sites if len(sites) < width - 1 else slice(-1)
            table[owner][1:, columns] += found[: self.rows - 1]
            if self._loaded:
                start, by_link = served.link[rows].min(), found[self.rows - 1 :]
                won[start : start + len(by_link), columns] += by_link
        return table, won

    def _add_totals(self, table: Floats, served: _Zones, sizes: list[int]) -> None:
        people = self._problem.demand.travel_weight.take(served.zones)
        totals: list[Array] = [people * served.travel]
        totals += [served.travel > self._reach.take(served.zones)] * self._problem.can_strand
        totals += [self._load.take(served.zones)[None]] * self._loaded
        lived_in = np.flatnonzero(sizes)
        starts = served.owner.searchsorted(lived_in)
        table[lived_in, 1:, NO_SITE] = np.add.reduceat(np.concatenate(totals), starts, axis=1).T

    def _useful(self, table: Floats) -> tuple[Floats, Ints]:
        """Keep each catchment's totals, and the sites that could win some of its zones."""
        every = self.fields(table.swapaxes(0, 1))
        useful = every.travel.extra > 0
        if every.taken is not None:
            useful |= every.taken > 0
        useful[:, NO_SITE] = True
        owners, columns = useful.nonzero()
        table = table[owners, :, columns].T
        kept = self.fields(table)
        kept.site[:] = self.columns.sites.take(columns)
        for saving in filter(None, (kept.travel, kept.stranded)):
            saving.extra[:] -= saving.gain  # until now it was the whole saving
        return table, owners

    def _links(self, served: _Zones, links: Ints, won: Floats) -> tuple[Floats, Ints]:
        won[:, NO_SITE] = sums(served.link, self._load.take(served.zones), len(links))
        listed = won > 0
        listed[:, NO_SITE] = True
        link, columns = listed.nonzero()
        owners, fallbacks = np.divmod(links[link], self.columns.width)
        sites = self.columns.sites.astype(float)
        return np.array(Links(sites[fallbacks], sites[columns], won[link, columns])), owners

    def _join(self, catchments: list[ClinicZones], sizes: list[int]) -> tuple[_Zones, Ints]:
        """Concatenate the clinics' zones, and list their links (see ``columns.Links``)."""
        problem = self._problem
        clinics, some_zones, seconds = zip(*catchments, strict=True)
        zones, owner = np.concatenate(some_zones), np.arange(len(sizes)).repeat(sizes)
        sites = np.empty((2, len(zones)), dtype=np.intp)
        sites[0], sites[1] = np.array(clinics).repeat(sizes), np.concatenate(seconds)
        if sites[1].min(initial=0) != NO_SITE:
            travel = problem.travel.of(sites, zones)
        else:
            travel = np.where(
                sites == NO_SITE, self.ceiling, problem.travel.of(sites.clip(0), zones)
            )
        links = link = zones[:0]
        if self._loaded:
            cell = self.columns.cells(owner, sites[1])
            used = mask(cell, len(sizes) * self.columns.width)
            links, link = used.nonzero()[0], used.cumsum().take(cell) - 1
        short = (travel.astype(np.float32), self._weight32.take(zones))
        return _Zones(zones, owner, sites, travel, *short, link), links

    def _sum(self, served: _Zones, blocks: list[tuple[int, slice]]) -> list[tuple[Ints, Array]]:
        def sum_blocks(some: list[tuple[int, slice]]) -> list[tuple[Ints, Array]]:
            return [self._block(served, rows) for _, rows in some]

        if not self._threads or len(served.zones) * self._problem.n_sites <= _THREAD_CELLS:
            return sum_blocks(blocks)
        half = len(blocks) // 2
        other = self._threads.submit(sum_blocks, blocks[half:])
        return sum_blocks(blocks[:half]) + other.result()

    def _block(self, served: _Zones, rows: slice) -> tuple[Ints, Array]:
        """Return the sites near a block of zones, and their savings and the load that they win."""
        held = served.travel32[:, rows]
        limit = np.nextafter(held[1], np.inf) if self._loaded else held[1]  # a tie can win people
        sites, block = self._problem.travel.near(served.zones[rows], limit)
        # NumPy is much quicker with whole arrays here than with a column or a number to spread.
        flat = held.repeat(len(sites))
        ahead = flat.reshape(2, *block.shape)
        ahead -= block
        more: list[Array] = []
        if self._problem.can_strand:
            reach = self._reach.take(served.zones[rows])
            out = (served.travel[:, rows] > reach).astype(np.float32)
            more.append(out @ (block <= reach.astype(np.float32)[:, None]))
        if self._loaded:
            more += self._load_won(served, rows, sites, ahead)
        np.maximum(flat, self._zeros[: len(flat)], out=flat)
        saved = served.weight32[rows] @ ahead
        return sites, np.concatenate([saved, *more]) if more else saved

    def _load_won(self, served: _Zones, rows: slice, sites: Ints, ahead: Array) -> list[Floats]:
        """The load that each site would take from the clinic, and from each second clinic."""
        zones, link = served.zones[rows], served.link[rows]
        wins = self._wins(served, rows, sites, ahead).astype(self._exact.dtype)
        load, link = self._exact.take(zones), link - link.min()
        by_link = np.zeros((link.max() + 1, len(zones)), dtype=load.dtype)
        by_link[link, np.arange(len(zones))] = load
        return [load[None] @ wins[0], by_link @ wins[1]]

    def _wins(self, served: _Zones, rows: slice, sites: Ints, ahead: Array) -> Bools:
        """Whether each site would win each zone from its clinic, and from its second clinic."""
        travel, zones = self._problem.travel, served.zones[rows]
        if isinstance(travel, DenseTravel) and travel.complete():
            return travel.beats(zones, sites, served.sites[:, rows])
        wins, level = ahead > 0, ahead == 0
        is_near = mask(sites, self._problem.n_sites + 1)
        if np.count_nonzero(level) > np.count_nonzero(is_near.take(served.sites[:, rows])):
            # More than the clinics themselves tie in float32, so float64 and the ids settle it.
            rank, row, column = np.unravel_index(np.flatnonzero(level), level.shape)
            site, rival = sites[column], (rank, row + rows.start)
            ours, theirs = travel.of(site, zones[row]), served.travel[rival]
            wins[level] = (ours < theirs) | (
                (ours == theirs) & (site < self.columns.of(served.sites[rival]))
            )
        return wins
