"""Rules that gaplan has never heard of, given by their terms alone, against enumeration."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

import gaplan
from gaplan.exact.incumbent import Incumbent
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.milp.budget import within_budget
from gaplan.exact.proof.front import prove_front
from gaplan.model.demand import Demand
from gaplan.model.evaluation.batch import evaluate_many
from gaplan.model.staffing.built_in import STAFFING, StaffingRule
from gaplan.model.staffing.terms import Staffing
from gaplan.search.loop import search
from gaplan.search.params import SearchParams
from gaplan.support.clock import Clock
from tests.oracle import Case, numbers, random_case, up
from tests.report.browsing import figures, opened, ticked
from tests.report.conftest import browser  # noqa: F401

RULES = ["visits", "sessions", "bands"]


@dataclass
class Ruled(Case):
    """``visits`` has whole GPs and ``sessions`` parts of GPs, for a load that is not people.

    ``bands`` gives each site its own range, and the region a least number.
    """

    rule: str = ""
    load: list | None = None
    floors: list | None = None
    ceilings: list | None = None
    per_gp: float = 1

    def gps(self, sites):
        if self.rule == "bands":
            total = max(sum(self.floors[s] for s in sites), 6)
            return total if total <= min(sum(self.ceilings[s] for s in sites), 11) else None
        total = 0
        for site in sites:
            load = sum(self.load[z] * self.shares(sites, z).get(site, 0) for z in self.lived_in)
            due = load / self.per_gp
            gps = max(self.floors[site], up(due) if self.rule == "visits" else due)
            if gps > self.ceilings[site] + 1e-9 or load < gps * 0.1 * self.per_gp:
                return None
            total += gps
        return total

    def terms(self, given):
        floors, ceilings = np.array(self.floors), np.array(self.ceilings)
        if self.rule == "bands":
            return Staffing(floors, ceilings, min_total=6, most_total=11)
        load = np.array([self.load[int(zone[1:])] for zone in given.zone_ids], dtype=float)
        return Staffing(
            floors,
            ceilings,
            load,
            self.per_gp,
            min_load_per_gp=0.1 * self.per_gp,
            whole=self.rule == "visits",
        )


@pytest.fixture
def ruled(monkeypatch):
    def draw(seed, rule):
        plain, rng = (
            random_case(seed, zones=(10, 16), sites=(6, 8), limits=False),
            random.Random(seed),
        )
        load = [people * rng.choice([0, 1, 2, 5]) for people in plain.people]
        floors = [0.5, 1.25] if rule == "sessions" else [1, 2]
        case = Ruled(
            **vars(replace(plain, model=plain.model | {"gp_weight": 1.5, "clinic_weight": 2})),
            rule=rule,
            load=load,
            floors=rng.choices(floors, k=len(plain.times)),
            ceilings=rng.choices([3, 5, 9], k=len(plain.times)),
            per_gp=sum(load) / 7.3,
        )
        monkeypatch.setitem(STAFFING, rule, StaffingRule(case.terms))
        scenario = case.scenario()
        model = scenario.settings.model.model_copy(update={"staffing": rule})
        settings = scenario.settings.model_copy(update={"model": model})
        return case, replace(scenario, settings=settings)

    return draw


def points(plans):
    return [pytest.approx((plan.cost, plan.mean_travel)) for plan in plans]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", [0, 1, *range(4, 12)])
def test_every_solver_follows_a_new_rule(ruled, seed, rule):
    case, scenario = ruled(seed, rule)
    problem, front = scenario.problem, case.front()
    assert len(front) > 1
    assert points(search(problem, SearchParams()).plans) == front
    proof = prove_front(problem, [], Solver(Clock()))
    assert (points(proof.plans), proof.complete) == (front, True)
    for cost, travel in front:
        found = within_budget(problem.populated, cost + 1e-7, Solver(Clock()), Incumbent())
        assert found.within()
        assert found.value / problem.population == pytest.approx(travel)
    plans = case.plans()
    many = evaluate_many(problem, np.array([np.isin(case.sites, sites) for sites in plans]))
    costs = [(case.score(sites) or [math.inf])[0] for sites in plans]
    assert np.where(many.violation > 0, math.inf, many.cost) == pytest.approx(costs)


@pytest.mark.parametrize("rule", RULES)
def test_the_page_follows_a_new_rule(browser, ruled, rule):  # noqa: F811
    case, scenario = ruled(0, rule)
    rng, seen = random.Random(0), set()
    with opened(browser, gaplan.run(scenario)) as page:
        for _ in range(14):
            page.locator(f"[value=s{rng.choice(case.sites):02}]").click()
            if sites := numbers(ticked(page)):
                score, shown = case.score(sites), figures(page)
                seen.add(score is None)
                assert bool(page.locator("[data-limit]").count()) == (score is None)
                assert not score or (shown["cost"], shown["mean_travel"]) == pytest.approx(score)
    assert False in seen


@dataclass
class Weighted(Case):
    """Travel goes by ``weights``, GPs by ``workload``, and capacity by people."""

    weights: list | None = None
    workload: list | None = None

    def total(self, sites):
        return sum(self.weights[zone] * time for zone, time in self.travels(sites).items())

    def gps(self, sites):
        return Case.gps(Case(self.workload, self.times, self.status, self.model), sites)


@pytest.mark.parametrize("staffing", ["catchment", "panel"])
@pytest.mark.parametrize("seed", [0, 1, *range(4, 12)])
def test_people_travel_weight_and_workload_are_kept_apart(seed, staffing):
    plain, rng = random_case(seed, staffing, limits=False), np.random.default_rng(seed)
    people = np.array(plain.people, dtype=float)
    weights, workload = (people * rng.uniform(0.2, 3, len(people)) for _ in range(2))
    weights, workload = (one * people.sum() / one.sum() for one in (weights, workload))
    plain.columns["capacity"] = [round(0.6 * people.sum())] * len(plain.times)
    case = Weighted(**vars(plain), weights=list(weights), workload=list(workload))
    problem = replace(plain.scenario().problem, demand=Demand(people, weights, workload))
    assert case.front() != plain.front() or not plain.front()
    assert points(search(problem, SearchParams()).plans) == case.front()
    assert points(prove_front(problem, [], Solver(Clock())).plans) == case.front()
