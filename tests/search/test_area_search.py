from itertools import combinations

import numpy as np
import pytest

from gaplan.model.evaluation.plan import evaluate
from gaplan.search.archive import Archive, Entry
from gaplan.search.area_search import AreaSearch
from tests.oracle import Case, random_case


def search_areas_from(problem, plans, areas):
    archive, children = Archive(problem), []

    def keep(sites):
        plan = evaluate(problem, sites)
        if plan.feasible:
            archive.add(Entry(archive.key(sites), sites, plan.cost, plan.mean_travel))

    for sites in plans:
        keep(np.array(sites))
    for sites in AreaSearch(problem, archive, np.random.default_rng(0)).children(areas):
        children.append(sites)
        keep(sites)
    return archive, children


def test_a_clinic_between_two_towns_is_split_in_one_step():
    times = [[0, 10], [5, 5], [10, 0]]
    case = Case([1, 1], times, ["candidate"] * 3, {"staffing": "none", "max_clinics": 2})
    _, children = search_areas_from(case.scenario().problem, [[1]], 1)
    assert [child.tolist() for child in children] == [[0, 2]]


@pytest.mark.parametrize("seed", range(5))
def test_with_a_dozen_sites_an_area_is_the_whole_problem(seed):
    case = random_case(seed, "none", zones=(40, 40), sites=(12, 12), limits=False)
    case.model |= {"clinic_weight": 1, "max_clinics": 5}
    problem = case.scenario().problem.populated
    archive, children = search_areas_from(problem, combinations(range(12), 1), 8)
    assert max(map(len, children)) == 5
    assert archive.points() == pytest.approx(np.array(case.front()))
