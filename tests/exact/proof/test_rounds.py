"""The diagram alone, with no MILP behind it, against enumeration."""

import random
from dataclasses import replace

import numpy as np
import pytest

from gaplan.exact.diagram.lines import lines_under
from gaplan.exact.diagram.ranking import Ranking
from gaplan.exact.diagram.surplus import PricedSurplus, Surplus
from gaplan.exact.milp.adapter import Solver
from gaplan.exact.proof.ledger import Ledger
from gaplan.exact.proof.rounds import tighten
from gaplan.model.evaluation.plan import evaluate
from gaplan.model.pareto import front_of
from gaplan.support.clock import Clock
from tests.oracle import at_the_edges, changing_case, choosing_case, random_case

SITES = (7, 9)


def in_dollars(case, seed):
    rng = random.Random(seed)
    cost = [rng.randint(40_000_000, 160_000_000) / 100 for _ in case.sites]
    one_offs = {
        key: case.model[key] * 1e5 for key in ("open_cost", "close_cost") if key in case.model
    }
    model = case.model | one_offs | {"gp_weight": rng.choice([98_765.43, 231_417.35])}
    return replace(case, model=model, columns=case.columns | {"cost": cost})


def with_capacities(case, seed):
    rng = random.Random(seed)
    room = [round(sum(case.people) * rng.uniform(0.2, 0.7)) for _ in case.sites]
    return replace(case, columns=case.columns | {"capacity": room})


FOLLOWED = {
    "none": lambda seed: random_case(seed, "none", sites=SITES),
    "catchment": lambda seed: random_case(seed, "catchment", sites=SITES),
    "panel": lambda seed: random_case(seed, "panel", sites=SITES),
    "capacity": lambda seed: with_capacities(random_case(seed, "catchment", sites=SITES), seed),
    "changes": lambda seed: changing_case(seed, "none", sites=SITES),
}
"""Cases with no rule that the diagram leaves to the evaluator."""
KINDS = FOLLOWED | {
    "today": lambda seed: changing_case(seed, "today", sites=SITES),
    "panel-changes": lambda seed: changing_case(seed, "panel", sites=SITES),
    "choice": lambda seed: choosing_case(seed, ("today", "panel")[seed // 2 % 2], sites=(6, 7)),
}


def scored(case):
    """Each feasible plan's cost, total travel and sites, cheapest first."""
    scores = ((case.score(sites), sites) for sites in case.plans())
    return sorted((score[0], case.total(sites), sites) for score, sites in scores if score)


def ledger_of(case, plans):
    problem = case.scenario().problem.populated
    return Ledger(problem, front_of(evaluate(problem, np.array(one[2])) for one in plans), None)


def check_bounds(ledger, plans):
    """At its own cost, no plan travels less than the bound."""
    costs = [evaluate(ledger.problem, np.array(sites)).cost for *_, sites in plans]
    bounds = np.array([one.bound for one in ledger.known([None] * len(plans), costs)])
    assert (bounds <= np.array([one[1] for one in plans]) * (1 + 1e-13)).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_beside_poor_plans_however_narrow_the_passes(seed, kind, monkeypatch):
    case = KINDS[kind](seed)
    stretches = [in_dollars, lambda case, _: case, in_dollars if kind == "choice" else at_the_edges]
    case = stretches[seed % 3](case, seed // 3)
    if not (plans := scored(case)):
        pytest.skip("no plan is feasible")
    monkeypatch.setattr("gaplan.exact.diagram.bands.FIRST_WIDTH", 1)
    monkeypatch.setattr("gaplan.exact.diagram.lines.FIRST_WIDTH", 1)
    monkeypatch.setattr("gaplan.exact.diagram.relaxation._ASCENTS", 1)
    ledger = ledger_of(case, plans[::-11])
    for widest in (0, 4, 1024):
        tighten(ledger, Solver(Clock()), widest)
        check_bounds(ledger, plans)


@pytest.mark.parametrize("kind", FOLLOWED)
@pytest.mark.parametrize("seed", range(20))
def test_wide_passes_find_and_prove_the_front_from_its_cheapest_plan(seed, kind, monkeypatch):
    monkeypatch.setattr("gaplan.exact.diagram.relaxation._ASCENTS", 1)
    case = in_dollars(FOLLOWED[kind](seed), seed)
    if not (plans := scored(case)):
        pytest.skip("no plan is feasible")
    ledger = ledger_of(case, plans[:1])
    tighten(ledger, Solver(Clock()), 1024)
    found = np.array([(plan.cost, plan.mean_travel) for plan in ledger.plans])
    assert found == pytest.approx(np.array(case.front()), rel=1e-12)
    assert [budget.plan for budget in ledger.open_budgets()] == [None]


def on_a_road(seed, model):
    """Places along a line, so that plans which differ far back come to share a kind of state."""
    case, rng = (
        random_case(seed, "panel", zones=(40, 40), sites=(10, 10), limits=False),
        random.Random(seed),
    )
    zones, sites = ([rng.uniform(0, 100) for _ in range(count)] for count in (40, 10))
    times = [[abs(zone - site) + rng.random() for zone in zones] for site in sites]
    model = case.model | {"target_ratio": round(sum(case.people) / rng.uniform(8, 25))} | model
    case = replace(case, times=times, status=["candidate"] * 10, model=model)
    return in_dollars(case, seed)


@pytest.mark.parametrize("model", [{}, {"min_gps": 3}, {"max_gps": 9}], ids=str)
@pytest.mark.parametrize("seed", range(3, 15))
def test_a_wide_line_touches_the_front_and_a_narrow_one_lies_below(seed, model, monkeypatch):
    monkeypatch.setattr("gaplan.exact.diagram.relaxation._ASCENTS", 1)
    plans = scored(case := on_a_road(seed, model))
    costs, travels = np.array([one[:2] for one in plans]).T
    ledger = ledger_of(case, plans[::9])
    problem, lows = ledger.problem, {plan.cost: 0.0 for plan in ledger.plans}
    lines = list(lines_under(problem, ledger.plans, lows, {}))
    assert len(lines) > 1
    for line in lines[len(lines) // 3 :: 2][:3]:
        least = (travels + line.slope * costs).min()
        for width in (2, 1024):
            found = replace(line, width=width).explore(problem, Ranking(problem), Clock())
            height = max(bound + line.slope * cost for cost, bound in found.bounds.items())
            assert height <= least
        assert height == pytest.approx(least, rel=1e-6)
        lowest = min(one.total_travel + line.slope * one.cost for one in [line.plan, *found.plans])
        assert lowest == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize("staffing", ["panel", "today"])
@pytest.mark.parametrize("seed", range(12))
def test_a_gain_net_of_surplus_gps_is_less_and_still_bounds_each_clinic(seed, staffing):
    case = random_case(seed, "panel", zones=(30, 30), sites=(7, 7), limits=False)
    case.status = ["existing"] * 2 + ["candidate"] * 5
    case.model |= {"staffing": staffing, "min_gps": 5 if staffing == "today" else 1 + seed % 2}
    problem, rng = case.scenario().problem.populated, np.random.default_rng(seed)
    travel, surplus = problem.travel.matrix(), Surplus.of(problem)
    gain = (np.sort(travel, axis=0)[2] * rng.uniform(0.6, 1.1) - travel) * problem.people
    gp_price = case.model["target_ratio"] * rng.uniform(0.5, 8)
    site, zone = np.indices(gain.shape).reshape(2, -1)
    net, _ = PricedSurplus(surplus, gp_price, travel.argmin(axis=0)).solve(site, zone, gain.ravel())
    assert (net < gain.clip(0).sum(axis=1) - 0.05 * gp_price).any()
    for sites in case.plans():
        plan = evaluate(problem, np.array(sites))
        went = problem.travel.nearest(plan.sites).site
        for clinic, gps in zip(sites, plan.gps, strict=True):
            own = went == clinic
            extra_gps = gps - surplus.load[own].sum()
            assert gain[clinic, own].sum() - gp_price * extra_gps <= net[clinic] + 1e-6
