"""The front of travel against cost."""

from __future__ import annotations

from gaplan.exact.call import Progress
from gaplan.inputs.loader import Changes, Source, load
from gaplan.results.front import with_picks
from gaplan.results.kinds import FrontResult
from gaplan.study.front import find_front


def run(
    scenario: Source,
    *,
    settings: Changes = None,
    certify: bool = False,
    seed: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> FrontResult:
    """Every efficient plan: which clinics, and how many GPs in each.

    ``certify`` proves the front and adds any plan that the search missed. ``time_limit`` is in
    seconds, for search and proof together. After Ctrl-C the result so far is returned, with
    ``interrupted`` set.
    """
    seeded = {**(settings or {}), **({} if seed is None else {"search.seed": seed})}
    return with_picks(find_front(load(scenario, seeded), certify, time_limit, jobs, progress))
