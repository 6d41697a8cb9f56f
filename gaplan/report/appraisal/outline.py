"""An appraisal's sections: one for each option."""

from __future__ import annotations

from gaplan.report.appraisal import tables
from gaplan.report.appraisal.sentences import about_option
from gaplan.report.sections import Picture, Section
from gaplan.report.sheets.cells import as_sheets
from gaplan.results.base import Result
from gaplan.results.kinds import Appraisal


def option_sections(result: Result) -> list[Section]:
    """Any other kind of result has none."""
    if not isinstance(result, Appraisal):
        return []
    return [_section(result, at, name) for at, name in enumerate(result.options) if at]


def _section(result: Appraisal, number: int, name: str) -> Section:
    paragraphs = about_option(result, name)
    picture = Picture(
        f"option_{number}",
        f"Option {number}: where the change falls",
        f"Map of the area that option {number} changes. {' '.join(paragraphs[::2])}",
    )
    raw = [tables.of_receivers(result, name), *tables.of_groups(result, name)]
    return Section(
        f"Option {number}: {name}",
        paragraphs,
        pictures=[picture] if result.region.axes else [],
        sheets=as_sheets(result, raw),
    )
