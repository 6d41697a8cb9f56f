"""Steepest descents from offspring, from the smallest plan and from the cheapest plans."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from gaplan.search.archive import Entry
from gaplan.search.local.explorer import Explorer
from gaplan.support import money
from gaplan.support.arrays import Ints

_CHEAPER_TRIES = 5


@dataclass
class Descent:
    """A descent to feasibility, then towards the front or the least travel within ``budget``."""

    sites: Ints
    steps_left: int
    budget: float | None = None


class Descents:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._archive = explorer, explorer.archive
        self._going: list[Descent] = []
        self._tried: set[int] = set()

    def descend(self, descents: Iterable[Descent], steps: int) -> list[Ints]:
        """Advance descents by about ``steps`` moves in all, and return the plans where any ended.

        A descent also ends at a plan that was explored before. Unfinished descents go on at the
        next call, which keeps the batches full.
        """
        archive, waiting, ends = self._archive, iter(descents), []
        while steps > 0 and not self._explorer.stop():
            batch: dict[int, Descent] = {}
            for descent in chain(self._going, waiting):
                key = archive.key(descent.sites)
                if key in archive.explored or key in batch:
                    ends.append(descent.sites)
                    continue
                batch[key] = descent
                if len(batch) == self._explorer.batch:
                    break
            self._going = self._step_down(batch) if batch else []
            ends += [descent.sites for descent in batch.values() if not descent.steps_left]
            steps -= len(batch) or steps
        return ends

    def _finish(self, descents: list[Descent]) -> None:
        """Run descents to their local optima, even through plans that were explored before."""
        while descents and not self._explorer.stop():
            descents = self._step_down(
                {self._archive.key(descent.sites): descent for descent in descents}
            )

    def _step_down(self, keyed: dict[int, Descent]) -> list[Descent]:
        """Make each descent's best move, and return the descents that have not yet ended."""
        descents = list(keyed.values())
        around = self._explorer.explore([descent.sites for descent in descents], list(keyed))
        for descent, (start, end) in zip(descents, around.spans, strict=True):
            cost, violation = around.cost[start:end], around.violation[start:end]
            if descent.budget is not None:
                violation = violation + 1e9 * (cost > descent.budget)
            closest = start + (violation == violation.min()).nonzero()[0]
            excess = around.travel.take(closest)
            if descent.budget is None:
                excess = self._archive.excess(around.cost.take(closest), excess)
            best = excess.argmin()
            if closest[-1] < end - 1 or excess[best] < excess[-1] * (1 - 1e-7):
                descent.sites, descent.steps_left = (
                    around.plan(closest[best]),
                    descent.steps_left - 1,
                )
            else:
                descent.steps_left = 0
        return [descent for descent in descents if descent.steps_left]

    def begin(self, base: Ints) -> None:
        """Descend two steps from the base plan, which scores every way to add one clinic to it."""
        if self._explorer.elites:
            self._explorer.elites.refresh()
        self._finish([Descent(base, 2)])

    def seek_cheaper(self) -> None:
        """Look for a plan cheaper than the cheapest known, which limits often leave isolated."""
        cheapest = self._cheapest()
        for _ in range(_CHEAPER_TRIES):  # one descent mostly sheds only one clinic
            untried = [entry for entry in cheapest if entry.key not in self._tried]
            self._tried.update(entry.key for entry in untried)
            self._finish(
                [Descent(e.sites, 20 + len(e.sites), e.cost - money.grain(e.cost)) for e in untried]
            )
            cheapest = self._cheapest()[:1]
            if not untried or cheapest[0].cost >= untried[0].cost:
                return

    def _cheapest(self) -> list[Entry]:
        return next((level for level in self._archive.levels if level), [])
