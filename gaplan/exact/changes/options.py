"""The options from today: the best plans for each count of openings and closures, or a budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from gaplan.exact.changes.capacity import Capacities
from gaplan.exact.changes.country import Country
from gaplan.exact.changes.node import Costs, Node
from gaplan.exact.changes.shortlist import Shortlist
from gaplan.exact.changes.tree import Tree
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.lagrangian.ascent import DualState
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.budget import within_budget
from gaplan.exact.milp.siting import usable_travel
from gaplan.inputs import limits
from gaplan.model.evaluation.plan import Plan
from gaplan.model.problem import Problem
from gaplan.model.quotas import Quota, on_change
from gaplan.support import money

RANKS = 3
_CORE = 25  # openings and closures, among which a country's first plans are sought
_MOST_COUNTS = 66  # pairs of counts in the table, with no max_changes: those of up to ten changes
_Attempt = tuple[int, bool]
_ATTEMPTS = ((100, True), (100, False), (600, False), (600, True), (8000, False), (2000, True))
"""Each try of branch and bound: its limit on rounds, and whether openings are branched on first.

Either order can be 100 times as fast. Every pair of counts gets one try before any gets the next.
"""


class Counts(NamedTuple):
    opened: int
    closed: int


@dataclass(frozen=True)
class RankedPlans:
    """The best plans found, in order, and a lower ``bound`` on the total travel of any missed."""

    plans: list[Plan]
    bound: float

    @property
    def proven(self) -> bool:
        return self.bound == math.inf

    @property
    def least(self) -> float:
        """A lower bound on the total travel of every plan, whether listed or not."""
        return min([self.bound, *(plan.total_travel for plan in self.plans)])


class OptionFinder:
    """Finds and proves the best plans near today's, and keeps the results. No zone may be empty."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.counts = problem, _possible_counts(problem)
        self.is_country = self.suit_a_country(problem)
        self._capacities = None
        if self.is_country:
            closes = max((one.closed for one in self.counts), default=0)
            self._country = Country(problem, closes)
            self._lower_bound = float(self._country.least.sum())
            self._unclosed: dict[int, RankedPlans] = {}
        else:
            self._costs = Costs(usable_travel(problem) * problem.demand.travel_weight)
            self._lower_bound = float(self._costs.table.min(axis=0).sum())
            if problem.capacity is not None and problem.by_nearest:
                self._capacities = Capacities(problem)
        self.rankings: dict[Counts, RankedPlans] = {}
        self._duals: dict[Counts, DualState] = {}
        usable = np.flatnonzero(problem.allowed)
        today = np.intersect1d(usable, problem.today.sites)
        reached = len(today) and np.isfinite(problem.travel.nearest(today).travel).all()
        self._start = DualState.around(problem, today if reached else usable)

    @staticmethod
    def suit(problem: Problem) -> bool:
        """Return whether so few changes are allowed that solving each count of them is quick."""
        priced = not problem.staffing.whole_floor.any()  # the tree bounds GPs only by top-ups
        return (
            priced and problem.rules.from_today and len(_possible_counts(problem)) <= _MOST_COUNTS
        )

    @staticmethod
    def suit_a_country(problem: Problem) -> bool:
        """Return whether the problem suits this method and is too large for a full matrix."""
        return len(problem.people) * problem.n_sites > limits.MANY_PAIRS and OptionFinder.suit(
            problem
        )

    @property
    def plans(self) -> list[Plan]:
        return [plan for _, ranking in sorted(self.rankings.items()) for plan in ranking.plans]

    def best(self, counts: Counts) -> Plan | None:
        ranking = self.rankings.get(counts)
        return ranking.plans[0] if ranking and ranking.plans else None

    def list_options(self, solver: Solver, on_progress: Callable[[int, int], None]) -> None:
        """Fill ``rankings`` for each pair of counts, by branch and bound and then by MILP."""
        counts = self.counts
        if self.problem.rules.max_changes is None:
            levels = [list(level) for _, level in groupby(counts, sum)]
            kept = int(
                np.cumsum([len(level) for level in levels]).searchsorted(_MOST_COUNTS, "right")
            )
            counts = [one for level in levels[: max(kept, 1)] for one in level]
        shortlists = {one: Shortlist(self.problem, RANKS) for one in counts}
        methods: list[Callable[[Counts, Shortlist, Solver], float]]
        methods = [*(partial(self._by_tree, one) for one in _ATTEMPTS), self._by_milp]
        for method in methods:
            left = [
                one for one in counts if one not in self.rankings or not self.rankings[one].proven
            ]
            for at, one in enumerate(left):
                bound = method(one, shortlists[one], solver.portion(min(1, 3 / (len(left) - at))))
                before = self.rankings[one].bound if one in self.rankings else self._lower_bound
                self.rankings[one] = RankedPlans(shortlists[one].plans, max(bound, before))
                on_progress(sum(ranking.proven for ranking in self.rankings.values()), len(counts))

    def best_within(
        self, budget: float, known: Iterable[Plan], solver: Solver, *, milp: bool
    ) -> RankedPlans:
        """Find the plan of least travel within a budget, with ties to the fewest displaced.

        ``milp`` says whether a MILP takes over where branch and bound gives up.
        """
        problem = self.problem
        shortlist = Shortlist(problem, 1, money.rounded(budget))
        for plan in sorted(
            [*self.plans, *known], key=lambda plan: len(problem.changed(plan.sites))
        ):
            shortlist.take(plan)
        bound = -math.inf
        if self.suit(problem):
            bounds = {
                one: self.rankings[one].least if one in self.rankings else self._lower_bound
                for one in self.counts
            }
            for attempt, one in product(_ATTEMPTS, sorted(bounds, key=bounds.__getitem__)):
                if self._is_listed(one, shortlist):
                    bounds[one] = math.inf
                if bounds[one] < math.inf and bounds[one] <= shortlist.cutoff:
                    bounds[one] = max(bounds[one], self._by_tree(attempt, one, shortlist, solver))
            bound = min(
                (one for one in bounds.values() if one <= shortlist.cutoff), default=math.inf
            )
        if milp and bound < math.inf:
            bound = max(bound, self._by_milp(None, shortlist, solver))
        return RankedPlans(shortlist.plans, max(bound, self._lower_bound))

    def _is_listed(self, counts: Counts, shortlist: Shortlist) -> bool:
        """Return whether ``rankings`` has every plan of these counts that could be shortlisted."""
        ranking = self.rankings.get(counts)
        if not (ranking and ranking.proven):
            return False
        if len(ranking.plans) < RANKS:
            return True
        last = ranking.plans[-1]
        return not shortlist.wants(last.total_travel, self.problem.displaced(last.sites))

    def _by_tree(
        self, attempt: _Attempt, counts: Counts, shortlist: Shortlist, solver: Solver
    ) -> float:
        if (solver.plain and not self.is_country) or solver.clock.expired:
            return -math.inf
        problem = self.problem
        optional = problem.allowed & ~problem.required
        similar = min(self._duals, key=lambda one: math.dist(one, counts), default=None)
        dual = self._start
        if similar is not None:
            dual = DualState(self._duals[similar].multipliers, self._start.scale)
        opened, closed = problem.forced_changes
        root = Node(
            fixed=np.flatnonzero(problem.required),
            new=np.flatnonzero(optional & problem.new),
            old=np.flatnonzero(optional & ~problem.new),
            opens=counts.opened - opened,
            closes=counts.closed - closed,
            dual=dual,
        )
        if self.is_country:
            return self._by_window(attempt, root, shortlist, solver)
        tree = Tree(self._costs, self._capacities, shortlist, solver.clock, *attempt)
        bound = tree.search(root)
        if tree.dual:
            self._duals[counts] = tree.dual
        return bound

    def _by_window(
        self, attempt: _Attempt, root: Node, shortlist: Shortlist, solver: Solver
    ) -> float:
        """Search a country's most promising changes, then all that those plans do not rule out."""
        country, size = self._country, _CORE + attempt[0] // 20

        def search(node: Node) -> float:
            if (costs := country.window(node)) is None:
                return node.bound
            multipliers, scale = self._start.multipliers, self._start.scale
            start = DualState(
                costs.by_column(multipliers, costs.table[0, -1]), costs.by_column(scale)
            )
            tree = Tree(costs, None, shortlist, solver.clock, *attempt)
            return tree.search(replace(node, dual=start))

        if root.closes > 0:
            root = replace(root, bound=self._least_unclosed(attempt, root, solver))
        node = country.narrow(root, shortlist)
        if node and len(node.free) > size:
            search(country.core(node, size))
            node = country.narrow(root, shortlist)
        return search(node) if node else math.inf

    def _least_unclosed(self, attempt: _Attempt, root: Node, solver: Solver) -> float:
        """Bound the travel of a node's plans from below, by making its openings and no closures."""
        if root.opens not in self._unclosed or not self._unclosed[root.opens].proven:
            best = Shortlist(self.problem.unstaffed().without("max_clinics"), 1)
            bound = self._by_window(attempt, replace(root, closes=0), best, solver)
            self._unclosed[root.opens] = RankedPlans(best.plans, bound)
        return self._unclosed[root.opens].least

    def _by_milp(self, counts: Counts | None, shortlist: Shortlist, solver: Solver) -> float:
        """Fill the shortlist by MILPs: first for less travel, then for ties that displace fewer."""
        if self.is_country:
            return -math.inf
        problem, solver = self.problem, replace(solver, gap=0.0)
        exactly: list[Quota] = []
        for each, count in zip((problem.new, ~problem.new), counts or (), strict=False):
            exactly += [on_change("count", problem, way * each, way * count) for way in (1.0, -1.0)]
        for ties in (False, True):
            while not ties or 0 <= shortlist.most_displaced < math.inf:
                listed = [plan.sites for plan in shortlist.plans]
                bar, quotas = Incumbent(), exactly
                if len(listed) == shortlist.size:
                    bar = Incumbent(
                        listed[-1],
                        shortlist.plans[-1].total_travel * (1 + 2e-9 * ties) + 2e-12 * ties,
                    )
                if ties:
                    quotas = [
                        *exactly,
                        on_change("ties", problem, problem.today.lists, shortlist.most_displaced),
                    ]
                like = [*listed, problem.today.sites]
                found = within_budget(
                    problem, shortlist.budget, solver, bar, like, quotas=quotas, excluded=listed
                )
                if found.sites is not None:
                    shortlist.offer(found.sites)
                if not found.within():
                    return min(found.bound, shortlist.tie)
                if (
                    all(found.sites is not plan.sites for plan in shortlist.plans)
                    or found.sites is bar.sites
                ):
                    break
        return math.inf


def _possible_counts(problem: Problem) -> list[Counts]:
    """List the allowed counts of openings and closures, fewest changes and closures first."""
    rules, forced, today = problem.rules, Counts(*problem.forced_changes), len(problem.today.sites)
    stated = (rules.max_changes, rules.max_new, rules.max_closed)
    changes, new, closed = (problem.n_sites if most is None else most for most in stated)
    opens = range(forced.opened, min(int((problem.allowed & problem.new).sum()), changes, new) + 1)
    closes = range(
        forced.closed, min(int((~problem.required & ~problem.new).sum()), changes, closed) + 1
    )
    counts = [
        Counts(*one)
        for one in product(opens, closes)
        if sum(one) <= changes and 1 <= today + one[0] - one[1] <= problem.max_clinics
    ]
    return sorted(counts, key=lambda one: (sum(one), one.closed))
