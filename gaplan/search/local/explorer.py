"""Local search: explore the neighbours of the archive's plans and of promising offspring."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from gaplan.moves.neighbours import Neighbourhood, Neighbours
from gaplan.moves.scorer import MoveScorer
from gaplan.search.archive import KEPT, Archive, Entry
from gaplan.search.local.champions import Champions
from gaplan.support.arrays import Floats, Ints

_STRETCHES = 8
_CUTS = 5
FEW_SITES = 256  # with more, too few of the champions would get a turn to repay keeping them
_BATCH, _BATCH_SITES = 8, 1000  # the most plans explored at once, and the most sites among them


@dataclass
class Walk:
    """A descent towards feasibility and then the front, or the least travel within ``budget``."""

    sites: Ints
    steps_left: int
    budget: float | None = None


class LocalSearch:
    """Each step scores every neighbour of one plan and offers them all to the archive."""

    def __init__(self, scorer: MoveScorer, archive: Archive, stop: Callable[[], bool]) -> None:
        self._neighbourhood = Neighbourhood(scorer)
        self._archive, self._stop = archive, stop
        self._cursors = [(0, 1)] * _STRETCHES
        self._turn = 0
        self._going: list[Walk] = []
        n_sites = scorer.problem.n_sites
        self._champions = Champions(archive, n_sites) if n_sites <= FEW_SITES else None
        self._batch = max(1, min(_BATCH, _BATCH_SITES // n_sites))
        self._required = scorer.problem.required
        self._cut: set[int] = set()
        self.inspected: list[tuple[float, float]] = []

    def explore(self, plans: Sequence[Ints], keys: Sequence[int]) -> Neighbours:
        archive, around = self._archive, self._neighbourhood.of(plans)
        for key, own in zip(keys, around.own.tolist(), strict=True):
            archive.mark_explored(key, around.cost.item(own))
            if not around.violation[own]:
                self.inspected.append((around.cost.item(own), around.travel.item(own)))
        level = archive.level(around.cost)
        if self._champions:
            self._champions.offer(around, level)
        self._keep(around, np.array(keys), level)
        return around

    def _keep(self, around: Neighbours, keys: Ints, level: Ints) -> None:
        """Add the neighbours that the archive wants. Two plans may share one."""
        archive = self._archive
        wanted = archive.wanted(level, around.cost, around.travel)
        moves = (wanted & (around.violation == 0)).nonzero()[0]
        changes = archive.site_keys[around.close[moves]] ^ archive.site_keys[around.open[moves]]
        new, first = np.unique(keys[around.origin(moves)] ^ changes, return_index=True)
        order = around.travel[moves[first]].argsort(kind="stable")
        moves, new = moves[first[order]], new[order]
        if len(moves) > 32:
            best = self._best_few(level[moves], around.cost[moves])
            moves, new = moves[best], new[best]
        facts = (around.cost, around.travel, around.close, around.open)
        columns = [new, around.origin(moves), *(values[moves] for values in facts)]
        for key, plan, cost, travel, close, add in zip(*(c.tolist() for c in columns), strict=True):
            if archive.takes(key, cost, travel):
                archive.add(Entry(key, around.plans[plan], cost, travel, close, add))

    def descend(self, walks: Iterable[Walk], steps: int) -> list[Ints]:
        """Take about this many steps, and return the plans at which walks ended.

        A walk also ends at a plan that was explored before. Those that the steps leave
        unfinished go on at the next call, which keeps the batches full.
        """
        archive, waiting, ends = self._archive, iter(walks), []
        while steps > 0 and not self._stop():
            batch: dict[int, Walk] = {}
            for walk in chain(self._going, waiting):
                key = archive.key(walk.sites)
                if key in archive.explored or key in batch:
                    ends.append(walk.sites)
                    continue
                batch[key] = walk
                if len(batch) == self._batch:
                    break
            self._going = self._step_down(batch) if batch else []
            ends += [walk.sites for walk in batch.values() if not walk.steps_left]
            steps -= len(batch) or steps
        return ends

    def _finish(self, walks: list[Walk]) -> None:
        """Follow walks to their ends, even through plans that were explored before."""
        while walks and not self._stop():
            walks = self._step_down({self._archive.key(walk.sites): walk for walk in walks})

    def _step_down(self, keyed: dict[int, Walk]) -> list[Walk]:
        """Take each walk's best move, and return the walks that go on."""
        walks = list(keyed.values())
        around = self.explore([walk.sites for walk in walks], list(keyed))
        spans = pairwise([0, *(around.own + 1).tolist()])
        for walk, (start, end) in zip(walks, spans, strict=True):
            cost, violation = around.cost[start:end], around.violation[start:end]
            if walk.budget is not None:
                violation = violation + 1e9 * (cost > walk.budget)
            closest = start + (violation == violation.min()).nonzero()[0]
            excess = around.travel.take(closest)
            if walk.budget is None:
                excess = self._archive.excess(around.cost.take(closest), excess)
            best = excess.argmin()
            if closest[-1] < end - 1 or excess[best] < excess[-1] * (1 - 1e-7):
                walk.sites, walk.steps_left = around.plan(closest[best]), walk.steps_left - 1
            else:
                walk.steps_left = 0
        return [walk for walk in walks if walk.steps_left]

    def begin(self) -> None:
        """Explore the barest plan, whose neighbours include every plan of one more clinic."""
        if self._champions:
            self._champions.refresh()
        self._finish([Walk(np.flatnonzero(self._required), 2)])

    def undercut(self) -> None:
        """Look for a plan cheaper than the cheapest known, which limits often leave isolated."""
        cheapest = self._cheapest()
        for _ in range(_CUTS):  # one walk mostly sheds only one clinic
            uncut = [entry for entry in cheapest if entry.key not in self._cut]
            self._cut.update(entry.key for entry in uncut)
            self._finish([Walk(one.sites, 20 + len(one.sites), one.cost - 1e-6) for one in uncut])
            cheapest = self._cheapest()[:1]
            if not uncut or cheapest[0].cost >= uncut[0].cost:
                return

    def _cheapest(self) -> list[Entry]:
        return next((level for level in self._archive.levels if level), [])

    def try_champions(self, steps: int) -> None:
        if champions := self._champions:
            champions.refresh()
            key = self._archive.key
            self._explore_all(lambda: ((key(sites), sites) for sites in champions.waiting()), steps)

    def sweep(self, steps: int, depth: int) -> None:
        """Explore the archive's waiting plans, the best at each cost first, down to ``depth``.

        The range of costs is cut into stretches that take turns, so that a search stopped at any
        time has worked on the front from end to end. Within a stretch the costs go in order,
        which carries an improvement along to the next cost and keeps the cached scores in use.
        """
        archive = self._archive
        if not archive.exact_levels:  # a level then holds many plans of the front
            waiting = [entry for entry in archive.front() if entry.key not in archive.explored]
            sample = ((entry.key, entry.sites) for entry in waiting[:: len(waiting) // steps + 1])
            self._explore_all(lambda: sample, steps)
        front = archive.points()
        if not len(front):
            return
        cheapest, dearest = archive.level(front[[0, -1], 0])
        shares = np.linspace(0, 1, _STRETCHES + 1) ** 1.5  # narrower where the front is steep
        edges = (cheapest + shares * (dearest - cheapest)).astype(int).tolist()
        edges[0], edges[-1] = 0, min(len(archive.levels), dearest + 2 + (dearest - cheapest) // 2)
        self._explore_all(lambda: self._waiting(edges, depth), steps)

    def _explore_all(self, source: Callable[[], Iterator[tuple[int, Ints]]], steps: int) -> None:
        """Explore plans, given with their keys. Exploring adds to a source that had run dry."""
        plans, explored = source(), self._archive.explored
        while steps > 0 and not self._stop():
            batch: dict[int, Ints] = {}
            for key, sites in plans:
                if key not in explored:
                    batch[key] = sites
                if len(batch) == self._batch:
                    break
            else:
                plans = source()
            if not batch:
                return
            self.explore(list(batch.values()), list(batch))
            steps -= len(batch)

    def _waiting(self, edges: list[int], depth: int) -> Iterator[tuple[int, Ints]]:
        idle = 0
        while idle < _STRETCHES:
            stretch, self._turn = self._turn, (self._turn + 1) % _STRETCHES
            entry = self._next_in(stretch, edges[stretch], edges[stretch + 1], depth)
            idle = 0 if entry else idle + 1
            if entry:
                yield entry.key, entry.sites
                self._archive.mark_explored(entry.key, entry.cost)

    def _next_in(self, stretch: int, low: int, high: int, depth: int) -> Entry | None:
        archive = self._archive
        waiting = archive.waiting[low:high]
        place = int(waiting.min(initial=KEPT))
        if place >= depth:
            return None
        levels = low + (waiting == place).nonzero()[0]
        at, way = self._cursors[stretch]
        if (levels[-1] < at) if way > 0 else (levels[0] > at):
            way = -way
        at = int(levels[levels >= at][0] if way > 0 else levels[levels <= at][-1])
        self._cursors[stretch] = (at, way)
        return archive.levels[at][place]

    def _best_few(self, level: Ints, cost: Floats) -> Ints:
        """Of moves in order of travel, the first at each level and any that none beats."""
        order = level.argsort(kind="stable")
        place = np.arange(len(level)) - level[order].searchsorted(level[order])
        keep = np.empty(len(level), dtype=bool)
        keep[order] = place < (KEPT if self._champions else 1)
        if not self._archive.exact_levels:
            keep |= cost <= np.minimum.accumulate(cost)
        return keep.nonzero()[0]
