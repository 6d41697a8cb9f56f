"""The balanced and preferences models, beside the papers' literal equations on the same solver."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from scipy.spatial.distance import cdist

import gaplan
from benchmarks.harness import DATA, isolated, table, timed
from scenarios.make_towns import town

_FAMILIES = {
    "Base": (3, 2000, 1, False),
    "Physician": (3, 2500, 2, False),
    "Patient": (2, 2000, 1, True),
    "All": (2, 2500, 2, True),
}


def _solve(
    model: str, scenario: Any, settings: dict[str, Any], limit_s: float
) -> tuple[str, float]:
    """The gap, which for coverage is the worse of its two stages, and the seconds."""

    def attempt() -> str:
        try:
            summary = getattr(gaplan.exact, model)(
                scenario, settings=settings, time_limit=limit_s
            ).summary
        except gaplan.NoPlanError:
            return "no plan"
        except gaplan.InfeasibleError:
            return "infeasible"
        return f"{max(summary['gap'], summary.get('second_stage', summary)['gap']):.3%}"

    return timed(attempt)


def balanced() -> None:
    def rows() -> Iterator[list[object]]:
        for name, method in (("gaplan", "fast"), ("Literal model", "plain")):
            (gap, seconds), memory = isolated(
                _solve,
                "balanced",
                DATA / "northland",
                {"exact": {"method": method, "gap": 0.001}},
                300,
            )
            yield [name, gap, f"{seconds:.0f}", f"{memory:.0f}"]

    table(
        "`balanced` on northland, to 0.1% or five minutes",
        ["Method", "Proven gap", "Seconds", "MB"],
        rows(),
    )


def preferences() -> None:
    zones, people, sites = town(989, 27, seed=1)
    base = {
        "travel.unit": "km",
        "exact": {"p": 6, "gap": 0.001},
        "preferences": {"gps": 17, "max_gps": 5, "max_panel": 4000},
    }
    scenario = gaplan.build(people, travel=(1.3 * cdist(zones, sites)).round(3), settings=base)

    def rows() -> Iterator[list[object]]:
        for family, (radius, panel, together, nearest) in _FAMILIES.items():
            for objective in ("coverage", "participation"):
                own = {
                    "min_panel": panel,
                    "min_gps": together,
                    "nearest": nearest,
                    "objective": objective,
                }
                (gap, ours), (other, theirs) = (
                    _solve(
                        "preferences",
                        scenario,
                        {"preferences": own, "exact": {"radius": radius, "method": method}},
                        60,
                    )
                    for method in ("fast", "plain")
                )
                yield [
                    f"{family}-{objective[0].upper()}",
                    f"{ours:.1f}",
                    gap,
                    f"{theirs:.1f}",
                    other,
                ]

    headings = ["Scenario", "gaplan (s)", "Gap", "Literal model (s)", "Its gap"]
    table("`preferences` with 989 zones, 27 sites, 6 centres and 17 physicians", headings, rows())
