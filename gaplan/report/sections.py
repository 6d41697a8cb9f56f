"""The parts of a report, which the page and the Word document each set out in their own way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from gaplan.report.sheets.cells import Sheet


@dataclass(frozen=True)
class Picture:
    """``name`` is that of the figure's file, and ``alt`` is for a reader who cannot see it."""

    name: str
    caption: str
    alt: str


@dataclass(frozen=True)
class Section:
    """Its contents come in this order. ``points`` are a bulleted list."""

    heading: str
    paragraphs: Sequence[str] = ()
    points: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    sheets: Sequence[Sheet] = ()
    parts: Sequence[Section] = ()


def pictures_in(sections: Iterable[Section]) -> Iterator[Picture]:
    for section in sections:
        yield from section.pictures
        yield from pictures_in(section.parts)
