"""How options were judged, and how far that can be trusted."""

from __future__ import annotations

from collections.abc import Iterator

from gaplan.report.phrases import money
from gaplan.results.base import Result
from gaplan.support.words import count


def assumptions(result: Result) -> Iterator[str]:
    model = result.summary["settings"]["model"]
    yield (
        "Mean travel is to the nearest open site. Travel made is to the site that people use, and "
        "it decides who travels further."
    )
    yield (
        "GPs stay where they are, unless an option moves them. When a practice's last site closes, "
        "its people divide as their neighbours do, and its GPs follow them unless they are lost. "
        "In a merger, the list and GPs move whole."
    )
    yield "The displaced lose their building, and the dispersed their practice."
    yield (
        "A practice copes if it is not overloaded, is within any capacity, and has rooms for its "
        "GPs and for those that its workload needs. Spare rooms are those left after that."
    )
    yield "A limit counts as broken only where an option goes further beyond it than today does."
    yield (
        f"Costs are those above doing nothing. A GP costs {money(result, model['gp_weight'])} a "
        f"year, and a site {money(result, model['clinic_weight'])} unless it has its own cost. "
        f"The yearly cost includes one-off costs, spread over {count(model['years'], 'year')}."
    )
    if "losses" in result.tables:
        yield (
            "The stress test closes each practice in turn, and loses its GPs. It ranks the losses "
            "by the people cut off, then by how many more GPs its neighbours would lack, and "
            "then by travel."
        )


LIMITS = (
    "Most practices that end are merged, not dispersed. Of the 79 English practices that ended "
    "between July 2022 and July 2023, 63 passed 80% or more of their list to one practice, and 16 "
    "were dispersed (NHS Digital's registrations, from public copies).",
    "Where a dispersed list goes is uncertain. For those 16, this method put 59% of patients at "
    "the right practice on average, and from 28% to 85% for any one list. That was with "
    "registrations by area to go by. So one practice's gain may be far out.",
    "A merger is assumed to keep every patient and GP. Some of either may leave.",
    "Burden ranks the options by one weighing of travel against shortage. It leaves out money, "
    "continuity of care and who is affected, which the board must weigh.",
)
