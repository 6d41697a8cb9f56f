"""What opening, closing or moving one clinic would do to a plan, for every such move at once.

The scores are those of Resende and Werneck's fast swap: with each zone's nearest and second
nearest clinic, a swap changes total travel by ``loss[drop] - gain[add] - extra[drop, add]``.
Each clinic's zones add their own part to those tables. A move leaves most clinics' zones as they
were, so the parts are cached and only the changed ones are worked out again.

The parts are float32, and so only guide a search. Plans are scored for good by the evaluator.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from gaplan.model.arrays import Array, Floats, Ints, sums
from gaplan.model.problem import Problem
from gaplan.model.travel import Nearest

_CACHE_CELLS = 8_000_000
_BLOCK_CELLS = 1 << 17  # float32 blocks of this size stay in a core's L2 cache
_THREAD_CELLS = 1 << 19  # below this, handing work to threads costs more than it saves


@dataclass(frozen=True)
class Effect:
    """How moves change one sum over zones. ``loss`` is by clinic and ``gain`` by site.

    ``extra`` goes with the pairs in :class:`Moves`. Each table ends with a 0, for "no site".
    """

    now: float
    gain: Floats
    loss: Floats
    extra: Floats

    def after(self, drop: Ints, add: Ints, pair: Ints) -> Floats:
        return self.now + self.loss[drop] - self.gain[add] - self.extra[pair]


@dataclass(frozen=True)
class Moves:
    """The neighbourhood of one plan.

    A clinic is named by its place in ``sites``. ``pair_clinic`` and ``pair_site`` list the
    swaps in which the new site would take over some of the old clinic's zones.
    """

    sites: Ints
    first: Nearest
    second: Nearest
    pair_clinic: Ints
    pair_site: Ints
    travel: Effect
    stranded: Effect | None
    """Counts the zones beyond reach, where there can be any."""


class MoveScorer:
    """Scores the neighbourhoods of plans for a problem with no empty zones."""

    def __init__(self, problem: Problem, threads: Executor | None = None) -> None:
        self.problem, self._threads = problem, threads
        longest = problem.travel.longest()
        self._limited = not problem.travel.complete() or longest > problem.reach
        self.ceiling = 2 * longest + 1
        """Stands in for unreachable in sums of travel; ``stranded`` says where it did."""
        self._reach = np.float32(min(problem.reach, 0.75 * self.ceiling))
        self._people = problem.people.astype(np.float32)
        salt = np.random.default_rng(0)
        self._zone_salt = salt.random(len(problem.people)) + 1
        self._site_salt = salt.random(problem.n_sites + 1) + 1
        self._parts: dict[tuple[int, float], Array] = {}
        self._cells = 0

    def moves(self, sites: Ints) -> Moves:
        problem, size = self.problem, self.problem.n_sites
        first, second = problem.travel.ranked(sites, 2)
        near, next_near = first.travel, second.travel
        owner = first.site
        if self._limited or len(sites) < 2:
            near, next_near = np.minimum(near, self.ceiling), np.minimum(next_near, self.ceiling)
            owner = np.where(owner < 0, size, owner)  # zones with no clinic form one more group
        # A clinic's part depends only on which zones it has and on their second clinics.
        signature = sums(owner, self._zone_salt * self._site_salt[second.site], size + 1)
        groups = np.append(sites, size) if self._limited or not len(sites) else sites
        keys = list(zip(groups.tolist(), signature[groups].tolist(), strict=True))
        if self._cells > _CACHE_CELLS:
            self._parts, self._cells = {}, 0
        self._fill([key for key in keys if key not in self._parts], owner, near, next_near)
        parts = [self._parts[key] for key in keys]
        table = np.concatenate(parts, axis=1, dtype=np.float64)
        clinic = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
        site = table[0].astype(np.intp)
        pairs = slice(len(site) - parts[-1].shape[1] if len(groups) > len(sites) else len(site))

        def effect(now: float, lost: Array, gain: Array, extra: Array) -> Effect:
            loss = np.concatenate([sums(owner, lost, size + 1)[sites], [0.0]])
            extra = np.concatenate([extra[pairs], [0.0]])
            return Effect(now, sums(site, gain, size + 1), loss, extra)

        people = problem.people
        travel = effect(float(people @ near), people * (next_near - near), table[1], table[2])
        stranded = None
        if self._limited:
            out = first.travel > problem.reach
            lost = ~out & (second.travel > problem.reach)
            stranded = effect(float(out.sum()), lost, table[3], table[4])
        return Moves(sites, first, second, clinic[pairs], site[pairs], travel, stranded)

    def _fill(
        self, keys: list[tuple[int, float]], owner: Ints, near: Floats, next_near: Floats
    ) -> None:
        if not keys:
            return
        near32, next32 = near.astype(np.float32), next_near.astype(np.float32)
        groups = [(owner == clinic).nonzero()[0] for clinic, _ in keys]
        rows = max(16, _BLOCK_CELLS // self.problem.n_sites)
        blocks = [
            (index, zones[start : start + rows])
            for index, zones in enumerate(groups)
            for start in range(0, max(1, len(zones)), rows)
        ]

        def work(batch: list[tuple[int, Ints]]) -> list[Array]:
            return [self._part(zones, near32[zones], next32[zones]) for _, zones in batch]

        if self._threads and sum(map(len, groups)) * self.problem.n_sites > _THREAD_CELLS:
            half = len(blocks) // 2
            other = self._threads.submit(work, blocks[half:])
            done = work(blocks[:half]) + other.result()
        else:
            done = work(blocks)
        by_group: list[list[Array]] = [[] for _ in keys]
        for (index, _), part in zip(blocks, done, strict=True):
            by_group[index].append(part)
        for key, parts in zip(keys, by_group, strict=True):
            self._parts[key] = parts[0] if len(parts) == 1 else self._merge(parts)
            self._cells += self._parts[key].size + 64

    def _part(self, zones: Ints, near: Array, next_near: Array) -> Array:
        """Rows of site, gain and extra for these zones, then the same for stranded zones."""
        sites, block = self.problem.travel.near(zones, next_near)
        part = np.empty((5 if self._limited else 3, len(sites)), dtype=np.float32)
        part[0] = sites
        if self._limited:
            covers, out = block <= self._reach, near > self._reach
            part[3] = covers[out].sum(axis=0)
            part[4] = covers[~out & (next_near > self._reach)].sum(axis=0)
        people = self._people[zones]
        nearer = near[:, None] - block
        part[1] = people @ np.maximum(nearer, 0, out=nearer)
        np.subtract(next_near[:, None], block, out=block)
        saved = people @ np.maximum(block, 0, out=block)
        part[2] = saved - part[1]
        return part.compress(saved > 0, axis=1)

    def _merge(self, parts: list[Array]) -> Array:
        table, size = np.concatenate(parts, axis=1), self.problem.n_sites
        site = table[0].astype(np.intp)
        merged = np.array([np.arange(size), *(sums(site, row, size) for row in table[1:])])
        return merged[:, np.unique(site)].astype(np.float32)


def patients_after(problem: Problem, moves: Moves, drop: Ints, add: Ints) -> Floats:
    """The patients of each clinic after each move: a row per move, the added site last.

    ``drop`` is a place in the plan and ``add`` a site; -1 means none.
    """
    clinics, people = len(moves.sites), problem.people
    width = clinics + 1  # the last column gathers those with no clinic, until it is overwritten
    place = np.full(problem.n_sites + 1, clinics)
    place[moves.sites] = np.arange(clinics)
    first, second = place[moves.first.site], place[moves.second.site]
    added, add_row = np.unique(add, return_inverse=True)
    dropped, drop_row = np.unique(drop, return_inverse=True)
    skip = int(added[0] < 0)

    rows = problem.travel.rows(added[skip:])
    cells = (rows <= moves.second.travel).ravel().nonzero()[0]
    row, zone = np.divmod(cells, len(people))
    travel, site, weight = rows.ravel()[cells], added[skip:][row], people[zone]

    def beats(held: Nearest) -> Array:
        other = held.travel[zone]
        return np.asarray((travel < other) | ((travel == other) & (site < held.site[zone])))

    row += skip
    taken = sums(row * width + first[zone], weight * beats(moves.first), len(added) * width)
    patients = sums(first, people, width) - taken.reshape(-1, width)[add_row]

    # The zones of a closed clinic go to their second clinic, unless the new site is nearer.
    row_of = np.full(width, -1)
    row_of[dropped] = np.arange(len(dropped))
    row_of[clinics] = -1
    moving = row_of[first] >= 0
    flow = sums(
        row_of[first[moving]] * width + second[moving], people[moving], len(dropped) * width
    )
    patients += flow.reshape(-1, width)[drop_row]
    move_of = np.full((len(dropped) + 1, len(added)), -1)
    move_of[drop_row, add_row] = np.arange(len(add))
    move = move_of[row_of[first[zone]], row]
    won = (move >= 0) & beats(moves.second)
    patients -= sums(move[won] * width + second[zone[won]], weight[won], len(add) * width).reshape(
        -1, width
    )
    patients[np.flatnonzero(drop >= 0), drop[drop >= 0]] = 0
    patients[:, -1] = np.where(add >= 0, problem.population - patients.sum(axis=1), 0)
    return patients
