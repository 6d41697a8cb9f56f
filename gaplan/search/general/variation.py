"""Crossover, mutation and neighbours, for a batch of plans at a time.

A row of genes is 1 for each open site, and last the GPs beyond the fewest allowed. Clinics that are
near each other only make sense together, so every operator works by area.
"""

from __future__ import annotations

import numpy as np

from gaplan.model.problem import Problem
from gaplan.support.arrays import Array, Bools, Ints

_MOST_HUBS = 512
_NEAR = 10  # sites that a clinic is tried at by local search, and about those of a mutation


class Variation:
    def __init__(self, problem: Problem, rng: np.random.Generator, varies_gps: bool) -> None:
        self._rng, self._varies_gps = rng, varies_gps
        self._free = problem.allowed & ~problem.required
        travel, every = problem.travel, np.arange(problem.n_sites)
        hubs = rng.permutation(every)[:_MOST_HUBS] if len(every) > _MOST_HUBS else every
        homes = [int(travel.rows(hubs[[at]])[0].argmin()) for at in range(len(hubs))]
        away = np.array([travel.of(every, np.full(len(every), home)) for home in homes])
        self._hub: Ints = away.argmin(axis=0) if len(hubs) < len(every) else every
        """The area that each site lies in. ``_order`` lists each area's sites, nearest first."""
        self._order: Ints = np.argsort(np.where(self._free, away, np.nan), axis=1, kind="stable")
        self._rank: Ints = self._order.argsort(axis=1)
        self._order = self._order[:, : max(1, int(self._free.sum()))]

    def cross(self, one: Array, other: Array) -> Array:
        """Make children with ``other``'s clinics in one random area, and ``one``'s elsewhere."""
        differ = one[:, :-1] != other[:, :-1]
        rank = self._rank[self._hub[self._pick(differ)]]
        count = (differ.sum(axis=1) ** self._rng.random(len(one)) + 0.5).astype(np.intp)
        ranked = np.sort(np.where(differ, rank, rank.shape[1]), axis=1)
        edge = ranked[np.arange(len(one)), (count - 1).clip(0)]
        child = one.copy()
        np.copyto(child[:, :-1], other[:, :-1], where=rank <= edge[:, None])
        return child

    def mutate(self, genes: Array) -> Array:
        """Change each plan by one to three random adds, drops or swaps within one area."""
        rng, child = self._rng, genes.copy()
        area = self._hub[self._pick((child[:, :-1] > 0) & self._free)]
        anywhere = rng.random(len(child)) < 0.3
        area[anywhere] = rng.integers(len(self._order), size=anywhere.sum())
        steps = rng.choice([1, 2, 3], len(child), p=[0.5, 0.35, 0.15])
        for step in range(3):
            rows = np.flatnonzero(steps > step)
            kind, order = rng.random(len(rows)), self._order[area[rows]]
            is_open = child[rows[:, None], order] > 0
            closing = self._nth(is_open, rng.geometric(0.5, len(rows)))
            moves = kind < 0.6
            near = np.where(
                moves[:, None], self._order[self._hub[order[np.arange(len(rows)), closing]]], order
            )
            opening = self._nth(
                child[rows[:, None], near] == 0, rng.geometric(1.5 / _NEAR, len(rows))
            )
            closes, opens = kind < 0.8, moves | (kind >= 0.8)
            child[rows[closes], order[closes, closing[closes]]] = 0
            child[rows[opens], near[opens, opening[opens]]] = 1
        if self._varies_gps:
            shift = rng.laplace(0, 2, len(child)).round() * (rng.random(len(child)) < 0.5)
            child[:, -1] = (child[:, -1] + shift).clip(0, np.iinfo(child.dtype).max)
        return child

    def neighbours(self, genes: Array) -> Array:
        """List the plans that differ by one add, drop or nearby swap, or by one GP."""
        is_open = genes[:-1] > 0
        clinics = np.flatnonzero(is_open & self._free)
        order = self._order[self._hub[clinics]]
        closed = ~is_open[order]
        clinic, at = np.nonzero(closed & (closed.cumsum(axis=1) <= _NEAR))
        free = np.flatnonzero(self._free)
        rows = np.tile(genes, (len(free) + len(at) + 2 * self._varies_gps, 1))
        rows[np.arange(len(free)), free] ^= 1
        moves = len(free) + np.arange(len(at))
        rows[moves, clinics[clinic]], rows[moves, order[clinic, at]] = 0, 1
        if self._varies_gps:
            rows[-2:, -1] = max(genes[-1] - 1, 0), genes[-1] + 1
        return rows

    def _pick(self, among: Bools) -> Ints:
        """Return the index of a random true column in each row."""
        return np.asarray((self._rng.random(among.shape, dtype=np.float32) + among).argmax(axis=1))

    @staticmethod
    def _nth(among: Bools, n: Ints) -> Ints:
        """Return each row's nth true column, counting from 1 and wrapping round if need be."""
        counts = among.cumsum(axis=1)
        return np.asarray((counts > ((n - 1) % counts[:, -1].clip(1))[:, None]).argmax(axis=1))
