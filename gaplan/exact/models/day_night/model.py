"""Clinics by day, some of which stay open at night: Campbell et al. (2023), equations 1 to 15."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from gaplan.exact.incumbent import Incumbent, same
from gaplan.exact.median.solve import least_travel, least_travel_where, narrowed
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.allocation import NearSites
from gaplan.exact.milp.lazy import Layer, minimise, to_nearest
from gaplan.exact.milp.programme import Milp, total
from gaplan.exact.milp.siting import open_sites, usable_travel
from gaplan.exact.models.covering.model import least_longest, within_reach
from gaplan.exact.penalty import reconciled
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.problem import Problem
from gaplan.support.arrays import EPSILON, Ints, mask

APPROACHES = ("independent", "day-first", "night-first", "simultaneous")


@dataclass
class DayNight:
    """The day and night model, on two problems with the same sites and no GPs or empty zones.

    The night's term is in person-travel whatever its objective, so that one weight suits all: for
    ``p-center``, everyone is charged the longest travel; for ``max-cover``, each person beyond the
    radius is charged the radius. Required sites are required by day only.
    """

    day: Problem
    night: Problem
    weight: float
    objective: str = "p-median"
    radius: float = 0.0
    _alone: dict[tuple[bool, int], Incumbent] = field(default_factory=dict)

    def __post_init__(self) -> None:
        night = self.night
        free = replace(night.sites, required=np.zeros(night.n_sites, dtype=bool))
        self.night = night = replace(night, sites=free).without("keep_existing")
        if self.objective == "max-cover":
            beyond = night.travel.matrix() > self.radius + EPSILON
            self.night = night.with_charges(beyond * self.radius)

    def night_value(self, sites: Ints) -> float:
        plan = evaluate(self.night, sites)
        if not plan.feasible:
            return math.inf
        if self.objective == "p-center":
            return float(self.night.travel.nearest(sites).travel.max()) * self.night.population
        return plan.total_travel

    def score(self, sites: Ints | None, night_sites: Ints | None) -> Incumbent:
        if sites is None or night_sites is None:
            return Incumbent()
        plan, night = evaluate(self.day, sites), self.night_value(night_sites)
        if not plan.feasible or night == math.inf:
            return Incumbent()
        return Incumbent(sites, plan.total_travel + self.weight * night, night_sites=night_sites)

    def solve(
        self, approaches: tuple[str, ...], p: int, p_night: int, solver: Solver
    ) -> dict[str, Incumbent]:
        """Solve each named approach. A sequential one's bound holds only for its own two steps."""
        if (
            self.day.with_capped_penalty is self.day
            and self.night.with_capped_penalty is self.night
        ):
            return self._solve(approaches, p, p_night, solver)
        capped_model = copy(self)  # whose night is already charged
        capped_model.day = self.day.with_capped_penalty
        capped_model.night = self.night.with_capped_penalty
        capped_model._alone = {}
        capped = capped_model._solve(approaches, p, p_night, solver.portion(0.6))
        true = {
            name: self.score(one.sites, one.night_sites).bounded(one.bound)
            for name, one in capped.items()
        }
        if all(same(true[name].value, one.value) for name, one in capped.items()):
            return true
        penalised = self.night if self.day.with_capped_penalty is self.day else self.day
        return {
            name: reconciled(capped[name], true[name], full, penalised, solver)
            for name, full in self._solve(approaches, p, p_night, solver).items()
        }

    def _solve(
        self, approaches: tuple[str, ...], p: int, p_night: int, solver: Solver
    ) -> dict[str, Incumbent]:
        day, night = (
            self._best_alone(True, p, solver.portion(0.2)),
            self._best_alone(False, p_night, solver.portion(0.25)),
        )
        found = {"independent": self._join(day, night)}
        if day.impossible or night.impossible:
            return dict.fromkeys(approaches, found["independent"])
        if {"day-first", "simultaneous"} & set(approaches):
            among = Incumbent()
            if day.sites is not None:
                closed = ~mask(day.sites, self.day.n_sites)
                among = self._best_night(
                    replace(self.night, sites=replace(self.night.sites, forbidden=closed)),
                    p_night,
                    solver.portion(0.2),
                )
            found["day-first"] = self._join(
                day, among if day.within() else replace(among, bound=night.bound)
            )
        if {"night-first", "simultaneous"} & set(approaches):
            first, around = (
                self._night_with_room(night, p, p_night, solver.portion(0.2)),
                Incumbent(),
            )
            if first.sites is not None:
                held = self.day.sites.required | mask(first.sites, self.day.n_sites)
                around = least_travel(
                    replace(self.day, sites=replace(self.day.sites, required=held)),
                    p,
                    solver.portion(0.3),
                )
            found["night-first"] = self._join(
                around if first.within() else replace(around, bound=day.bound), first
            )
        if "simultaneous" in approaches:
            best = (
                Incumbent(bound=found["independent"].bound)
                .better(found["day-first"])
                .better(found["night-first"])
            )
            like = [one for one in found.values() if one.sites is not None]
            if self.objective == "p-center":
                found["simultaneous"] = self._by_radius(
                    p, p_night, best, like, (day.bound, night.bound), solver
                )
            else:
                problems = self._narrowed(day, night, best, solver)
                found["simultaneous"] = self._together(
                    *problems, self.weight, (p, p_night), best, like, solver
                )
        return {name: found[name] for name in approaches}

    def _join(self, day: Incumbent, night: Incumbent) -> Incumbent:
        if day.impossible or night.impossible:
            return Incumbent(bound=math.inf)
        bounds = [one.value if one.within() else max(one.bound, 0.0) for one in (day, night)]
        return self.score(day.sites, night.sites).bounded(bounds[0] + self.weight * bounds[1])

    def _best_alone(self, by_day: bool, p: int, solver: Solver) -> Incumbent:
        if (by_day, p) not in self._alone:
            self._alone[by_day, p] = (
                least_travel(self.day, p, solver)
                if by_day
                else self._best_night(self.night, p, solver)
            )
        return self._alone[by_day, p]

    def _best_night(self, night: Problem, p: int, solver: Solver) -> Incumbent:
        if self.objective != "p-center":
            return least_travel(night, p, solver)
        found = least_longest(night, p, solver).main
        return Incumbent(
            found.sites, found.value * night.population, found.bound * night.population
        )

    def _night_with_room(self, night: Incumbent, p: int, p_night: int, solver: Solver) -> Incumbent:
        """Find the best night plan that leaves the day room for its required and new sites."""
        day = self.day
        optional = ~day.required
        limits = [
            (optional, p - day.required.sum()),
            (optional & day.new, day.most_new(p) - (day.required & day.new).sum()),
        ]

        def fits(sites: Ints) -> bool:
            return all(uses[sites].sum() <= most for uses, most in limits)

        def rows(milp: Milp, sites: Ints) -> None:
            for uses, most in limits:
                milp.require(total(sites, uses), "<=", most)

        if night.sites is None or fits(night.sites):
            return night
        if self.objective != "p-center":
            return least_travel_where(
                self.night,
                p_night,
                solver,
                Incumbent(bound=night.bound),
                like=night.sites,
                also=(rows, fits),
            )
        found = least_longest(self.night, p_night, solver, also=(rows, fits)).main
        return Incumbent(
            found.sites, found.value * self.night.population, found.bound * self.night.population
        )

    def _narrowed(
        self, day: Incumbent, night: Incumbent, best: Incumbent, solver: Solver
    ) -> tuple[Problem, Problem]:
        """Fix the day's and the night's sites that any plan better than ``best`` must share."""
        spare = best.value - (day.bound + self.weight * night.bound)
        if (
            day.sites is None
            or night.sites is None
            or solver.plain
            or solver.clock.expired
            or not self.weight
            or best.within(solver.gap)
            or not math.isfinite(spare)
        ):
            return self.day, self.night
        return (
            narrowed(self.day, day.sites, day.bound + spare, solver),
            narrowed(self.night, night.sites, night.bound + spare / self.weight, solver),
        )

    def _together(
        self,
        day: Problem,
        night: Problem,
        weight: float,
        counts: tuple[int, int],
        best: Incumbent,
        like: list[Incumbent],
        solver: Solver,
    ) -> Incumbent:
        """Solve day and night in one MILP (equations 1 to 13). At weight 0, night is only reach."""
        if best.within(solver.gap) or solver.clock.expired:
            return best
        p, p_night = counts
        parts = [(day, p, 1.0, "sites"), (night, p_night, weight, "night_sites")]
        nears = [NearSites(usable_travel(problem)) for problem, *_ in parts]
        if not all(near.usable.all() for near in nears):
            return best.bounded(math.inf)
        for near, (*_, part) in zip(nears, parts, strict=True):
            for one in like:
                near.widen(near.needed_for(getattr(one, part)) + 3)

        def build(milp: Milp) -> list[Layer]:
            layers = []
            for near, (problem, count, factor, _) in zip(nears, parts, strict=True):
                layers.append(Layer(open_sites(milp, problem, count), near if factor else None))
                if factor:
                    milp.objective += (
                        to_nearest(milp, near, layers[-1].sites, solver).cost(
                            near.times * problem.demand.travel_weight
                        )
                        * factor
                    )
            milp.each([(layers[1].sites, 1), (layers[0].sites, -1)], "<=", 0)
            return layers

        def score(sites: Ints, night_sites: Ints) -> Incumbent:
            plans = evaluate(self.day, sites), evaluate(night, night_sites)
            value = plans[0].total_travel + (weight * plans[1].total_travel if weight else 0)
            return (
                Incumbent(sites, value, night_sites=night_sites)
                if plans[0].feasible and plans[1].feasible
                else Incumbent()
            )

        found = minimise(build, score, best, solver)
        if (
            not weight and found.sites is not None and night is self.night
        ):  # any night would do, so take the best
            among = replace(
                night, sites=replace(night.sites, forbidden=~mask(found.sites, night.n_sites))
            )
            better = self._best_night(among, p_night, solver).sites
            return found if better is None else replace(found, night_sites=better)
        return found

    def _by_radius(
        self,
        p: int,
        p_night: int,
        best: Incumbent,
        like: list[Incumbent],
        floors: tuple[float, float],
        solver: Solver,
    ) -> Incumbent:
        """Solve with a p-center night: find the best day plan for each night radius, descending."""
        times = usable_travel(self.night)
        radii, charge = np.unique(times[np.isfinite(times)]), self.weight * self.night.population
        day_floor, night_floor = max(floors[0], 0.0), self.weight * max(floors[1], 0.0)
        while not best.within(solver.gap):
            # Every plan not yet ruled out has one of these radii, and a day above the floor.
            radii = radii[day_floor + charge * radii < best.cutoff(solver.gap)]
            if not len(radii) or charge * radii[-1] < night_floor * (1 - 1e-12):
                return best.bounded(best.cutoff(solver.gap))
            found = self._together(
                self.day,
                within_reach(self.night, radii[-1]),
                0,
                (p, p_night),
                Incumbent(),
                like,
                replace(solver, gap=0),
            )
            best, day_floor = (
                best.better(self.score(found.sites, found.night_sites)),
                max(day_floor, found.bound),
            )
            if not found.within():
                return best.bounded(min(day_floor + night_floor, best.cutoff(solver.gap)))
            if found.night_sites is not None:
                radii = radii[radii < times[found.night_sites].min(axis=0).max() - 2 * EPSILON]
        return best
