"""The memetic search where each clinic's GPs are its patients rounded up to whole panels.

Nearly every cost then has a plan on the front, and any move may happen to save a GP, so small gains
never end. This variant explores best first, and stops once gains are negligible.
"""

from __future__ import annotations

from functools import cached_property

from gaplan.moves.neighbours import limited
from gaplan.search.individual import Individual
from gaplan.search.local.best_first import BestFirst
from gaplan.search.local.explorer import FEW_SITES
from gaplan.search.memetic import Memetic
from gaplan.search.method import gain
from gaplan.support.arrays import Floats, Ints

_TOLERANCE = 1e-3  # a share of travel: a plan this near to an explored one can wait
# Steps of local search in a generation, and areas searched.
_FRONT_STEPS = 4000
_RUNNER_UP_STEPS = 96
_DESCENT_STEPS = 32
_ELITE_STEPS = 48
_AREAS = 24
_NEGLIGIBLE = 1e-2  # divided by the sites: a mean gain in each generation that no longer counts
_QUICK_SITES = 48  # with which the search can afford to wait for every gain


class Rounding(Memetic):
    @cached_property
    def _best_first(self) -> BestFirst | None:
        """The best-first search, or None with many sites, where sweeps use the cache better."""
        return BestFirst(self._explorer) if self.problem.n_sites <= FEW_SITES else None

    def stagnant(self, fronts: list[Floats]) -> bool:
        """With no limit set, also stop if the last two thirds of the run gained very little."""
        n_sites, since = self.problem.n_sites, (len(fronts) - 1) // 3
        waited = len(fronts) - 1 - since
        may_stop = self.unlimited and n_sites > _QUICK_SITES and len(fronts[since]) > 0
        if limited(self.problem):  # the plans at a limit are isolated, and come one by one
            may_stop = may_stop and waited > self.patience
        if may_stop and gain(fronts[since], fronts[-1]) < waited * _NEGLIGIBLE / n_sites:
            return True
        return super().stagnant(fronts)

    def _fill_in(self) -> None:
        if not self._best_first:
            return super()._fill_in()
        self._best_first.deepen()
        return self._best_first.explore_front(_TOLERANCE, _FRONT_STEPS)

    def _improve(self, children: list[Individual]) -> tuple[list[Individual], list[Ints]]:
        """Run one generation's local search, descending first from the area search's plans."""
        if not self._best_first:
            return super()._improve(children)
        by_area = self._evaluate_unseen(self._area_search.children(_AREAS))
        if limited(self.problem):
            self._descents.seek_cheaper()
            self._sweeps.explore_elites(_ELITE_STEPS)
        spare = self._best_first.explore_runners_up(_RUNNER_UP_STEPS)
        polished = self._polish(by_area + children, _DESCENT_STEPS + spare)
        self._fill_in()
        return by_area, polished
