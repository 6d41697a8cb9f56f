"""A node of branch and bound on openings and closures: some are made, some barred, some free."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaplan.exact.lagrangian.ascent import DualState
from gaplan.support.arrays import Array, Bools, Floats, Ints


class Row(NamedTuple):
    """A linear constraint: the ``uses`` of a plan's openings and closures fit within ``room``."""

    uses: Floats
    room: float

    def given(self, made: Bools, decided: Bools) -> Row:
        """Restrict the constraint to the undecided changes, taking those ``made`` off its room."""
        return Row(self.uses[~decided], self.room - float(self.uses[made].sum()))


@dataclass(frozen=True)
class Costs:
    """Each zone's weighted travel to each site, or ``inf`` beyond reach. Index it by sites.

    A *window* has only the sites and zones at stake in a node. Its first row stands for all the
    sites that are open anyway, and its last column for all the other zones.
    """

    table: Array
    rows: Ints | None = None
    """The row of ``table`` for each site, if the table is a window on part of the problem."""
    zones: Ints | None = None

    def __getitem__(self, sites: Ints) -> Array:
        return self.table[sites if self.rows is None else self.rows[sites]]

    def least(self, sites: Ints) -> Array:
        rows = sites if self.rows is None else np.unique(self.rows[sites])
        return np.asarray(self.table[rows].min(axis=0, initial=np.inf))

    def by_column(self, values: Floats, rest: float = 0) -> Floats:
        """Rearrange values by zone to match the table's columns, with ``rest`` for other zones."""
        return values if self.zones is None else np.append(values[self.zones], rest)


@dataclass(frozen=True)
class Node:
    """Plans that open ``opens`` of the sites ``new`` and close ``closes`` of the clinics ``old``.

    Besides those they have the sites ``fixed``. Arrays by change follow ``free``: new, then old.
    """

    fixed: Ints
    new: Ints
    old: Ints
    opens: int
    closes: int
    dual: DualState
    bound: float = -math.inf
    probed: tuple[int, float] = (-1, math.inf)
    """The closures left, and the cutoff, when each closure was last probed on its own."""

    @cached_property
    def free(self) -> Ints:
        return np.concatenate([self.new, self.old])

    @cached_property
    def sign(self) -> Floats:
        """For each free change, 1 if it opens a site and -1 if it closes one."""
        return np.repeat([1.0, -1.0], [len(self.new), len(self.old)])

    @property
    def plans(self) -> int:
        if min(self.opens, self.closes) < 0:
            return 0
        return math.comb(len(self.new), self.opens) * math.comb(len(self.old), self.closes)

    @property
    def unchanged(self) -> Ints:
        """The sites that are open if none of the free changes is made."""
        return np.concatenate([self.fixed, self.old])

    def groups(self) -> list[tuple[slice, int]]:
        """Return the slices of ``free`` for openings and for closures, each with its count."""
        return [(slice(len(self.new)), self.opens), (slice(len(self.new), None), self.closes)]

    def decide(self, made: Bools, barred: Bools) -> Node:
        """Return the child node that makes the changes ``made`` and none of those ``barred``."""
        is_new, left = self.sign > 0, ~(made | barred)
        return replace(
            self,
            fixed=np.concatenate([self.fixed, self.free[np.where(is_new, made, barred)]]),
            new=self.free[left & is_new],
            old=self.free[left & ~is_new],
            opens=self.opens - int((made & is_new).sum()),
            closes=self.closes - int((made & ~is_new).sum()),
        )

    def without_foregone(self) -> Node:
        """Fix all the openings, or all the closures, if none or all of them must be picked."""
        made, barred = np.zeros((2, len(self.free)), dtype=bool)
        for group, count in self.groups():
            barred[group], made[group] = count == 0, 0 < count == len(made[group])
        return self.decide(made, barred) if (made | barred).any() else self

    def cheapest(self, uses: Array) -> Bools:
        """Pick the required numbers of openings and closures with the least total of ``uses``."""
        picked = np.zeros(len(uses), dtype=bool)
        for group, count in self.groups():
            picked[group][uses[group].argsort(kind="stable")[:count]] = True
        return picked

    def reduced_costs(self, uses: Floats, picked: Bools) -> Floats:
        """Return the rise in the least total of ``uses`` if each change's choice were reversed."""
        reduced_costs = np.empty(len(uses))
        for group, _ in self.groups():
            values, inside = uses[group], picked[group]
            last_in, first_out = (
                values[inside].max(initial=-np.inf),
                values[~inside].min(initial=np.inf),
            )
            reduced_costs[group] = np.where(inside, first_out - values, values - last_in)
        return reduced_costs

    def sites(self, picked: Bools) -> Ints:
        return np.sort(np.concatenate([self.fixed, self.free[picked == (self.sign > 0)]]))

    def ceiling(self, costs: Costs) -> Floats:
        """Return each zone's greatest weighted travel in any of the node's plans."""
        most: Floats = costs.least(self.fixed)
        if self.closes < len(self.old):
            most = np.minimum(most, np.partition(costs[self.old], self.closes, axis=0)[self.closes])
        return most

    def least_of(self, costs: Array, ceiling: Array, opens: Ints, closes: Ints) -> Array:
        """Return each zone's least cost in plans given as rows of openings and of closures."""
        paid, n_new = np.tile(ceiling, (len(opens), 1)), len(self.new)
        closed = np.zeros((len(closes), len(costs)), dtype=bool)
        np.put_along_axis(closed, closes, True, axis=1)
        for clinics in costs[n_new:].argsort(axis=0)[: self.closes] + n_new:
            np.minimum(
                paid, costs[clinics, np.arange(len(ceiling))], out=paid, where=~closed[:, clinics]
            )
        for sites in opens.T:
            np.minimum(paid, costs[sites], out=paid)
        return paid
