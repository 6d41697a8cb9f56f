"""``report.html``: one file that works offline and makes no request."""

from __future__ import annotations

import base64
import functools
import json
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from gaplan.report.appraisal.outline import option_sections
from gaplan.report.assumptions import assumptions, limits, shown_settings
from gaplan.report.ground import NO_MAPS
from gaplan.report.page_data import page_data
from gaplan.report.sections import Picture
from gaplan.report.sheets.cells import sheets
from gaplan.report.shortage.facts import has_shortage
from gaplan.report.story import story
from gaplan.results.base import Result
from gaplan.results.kinds import FrontResult, PlanResult

_HEADINGS = {
    "front": "Where clinics should be",
    "assessment": "How well the clinics serve the region",
    "appraisal": "The options compared",
    "solution": "An exact plan",
    "sweep": "What changes if the assumptions do",
    "rollout": "What to open first",
}


@functools.cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("gaplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template(name)


def page_heading(result: Result) -> str:
    return "What to change" if "recommended" in result.summary else _HEADINGS[result.kind]


def page(result: Result, figures: Mapping[Picture, bytes]) -> str:
    """The page's HTML. ``figures`` holds the PNG images to embed."""
    appraised, sections = result.kind == "appraisal", option_sections(result)
    data = page_data(result) if isinstance(result, PlanResult) and not appraised else None
    text = template("page.html").render(
        heading=page_heading(result),
        summary=result.summary,
        story=story(result),
        # No "<" is left in the data, so a user's text cannot end the script element.
        data=data
        and json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        can_try=result.region.trial is not None,
        is_front=isinstance(result, FrontResult),
        no_maps=NO_MAPS if result.region.axes is None else "",
        sheets=[
            sheet
            for sheet in sheets(result)
            if result.kind != "assessment" or sheet.title != "People by travel"
        ],
        assumptions=list(assumptions(result)),
        settings=shown_settings(result),
        limits=list(limits(result)) if appraised else [],
        sections=sections,
        drawn=figures,
        pictures=[] if appraised else list(figures),
        # An assessment's figures of shortage, which are drawn first, go with its answer.
        leading=(result.kind == "assessment" and has_shortage(result))
        * (1 + bool(result.region.axes)),
    )
    for one, png in figures.items():  # a user's "<" is escaped, so only the template has this mark
        text = text.replace(f"<png {one.name}>", base64.b64encode(png).decode(), 1)
    return text
