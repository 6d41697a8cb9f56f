"""A result as a notebook shows it: the report's sentences, and its first main table."""

from __future__ import annotations

from gaplan.report.page import template
from gaplan.report.sheets.cells import sheets
from gaplan.report.story import story
from gaplan.results.base import Result
from gaplan.support.words import legible


def as_html(result: Result) -> str:
    sheet = next((one for one in sheets(result) if one.main), None)
    return legible(
        template("notebook.html").render(result=result, story=story(result), sheet=sheet)
    )
