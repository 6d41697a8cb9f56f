"""What the Word document holds: the page's sentences, tables and figures, in a paper's order."""

from __future__ import annotations

from gaplan.report.appraisal.outline import option_sections
from gaplan.report.assumptions import assumptions, limits
from gaplan.report.exports.document import document
from gaplan.report.page import page_heading
from gaplan.report.render import draw, pictures
from gaplan.report.sections import Section, pictures_in
from gaplan.report.sheets.cells import sheets
from gaplan.report.story import story
from gaplan.results.base import Result


def paper(result: Result) -> bytes:
    summary, tables, options = result.summary, sheets(result), option_sections(result)
    sources = [f"{name} (SHA-256 {digest[:12]})" for name, digest in summary["inputs"].items()]
    method = [
        Section("Assumptions", points=list(assumptions(result))),
        Section("Limits of the method", points=list(limits(result))),
        Section("Warnings about the data", points=summary["warnings"]),
        Section(
            "Sources",
            [f"The figures were modelled by gaplan {summary['version']}, from these inputs."],
            sources or ["Tables supplied from Python"],
        ),
    ]
    parts = [
        Section("Summary", story(result), sheets=[one for one in tables if one.lead]),
        *options,
        Section(
            "The whole network" if result.kind == "appraisal" else "In detail",
            pictures=pictures(result, on_paper=True),
            sheets=[one for one in tables if not one.lead],
        ),
        Section("Method", parts=[one for one in method if one.points]),
    ]
    parts = [one for one in parts if one.paragraphs or one.pictures or one.sheets or one.parts]
    pngs = draw(result, {one.name: {"png"} for one in pictures_in(parts)})
    return document(result.region.name, page_heading(result), parts, pngs)
