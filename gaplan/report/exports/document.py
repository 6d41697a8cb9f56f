"""A report as a Word document, to paste into a board paper.

It uses Word's own styles and numbered captions, so that pasted parts take on the paper's look and
numbering. python-docx has no calls for repeated header rows, alt text or fields: those are XML.
"""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime

import docx
import numpy as np
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.image.image import Image
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from gaplan.report.phrases import one_line
from gaplan.report.sections import Picture, Section
from gaplan.report.sheets.cells import Sheet
from gaplan.support.arrays import Floats

_PAGE_CM, _MARGIN_CM, _TALLEST_CM = (21.0, 29.7), 2.0, 11.0
_WIDTH_CM = _PAGE_CM[0] - 2 * _MARGIN_CM
_TABLE_PT, _LETTER_CM, _PADDING_CM = 8.5, 0.17, 0.4
_LONGEST_WORD = 20  # letters, beyond which a word in a cell may break
_MOST_ROWS, _KEPT_TOGETHER = 100, 16


def document(title: str, subtitle: str, parts: list[Section], pngs: Mapping[str, bytes]) -> bytes:
    """``pngs`` holds each picture's image, by the name of its file."""
    paper = _Paper(pngs)
    paper.begin(one_line(title), subtitle)
    for section in parts:
        paper.add_section(section, 1)
    data = io.BytesIO()
    paper.file.save(data)
    return data.getvalue()


def _add_field(paragraph: Paragraph, code: str, shown: str) -> None:
    field = OxmlElement("w:fldSimple", {qn("w:instr"): code})
    field.append(paragraph.add_run(shown).element)
    paragraph.paragraph_format.element.append(field)


def _widths_cm(headings: list[str], rows: list[list[str]]) -> Floats:
    """Each column has room for its longest word, and the rest goes to those with longer texts."""
    columns = list(zip(headings, *rows, strict=True))
    words = [max(map(len, " ".join(column).split()), default=1) for column in columns]
    texts = [max(len(column[0]) / 2, *map(len, column[1:])) for column in columns]
    least = np.minimum(words, _LONGEST_WORD) * _LETTER_CM + _PADDING_CM
    wanted = np.maximum(np.array(texts) * _LETTER_CM + _PADDING_CM - least, 1e-6)
    widths = least + wanted * np.clip((_WIDTH_CM - least.sum()) / wanted.sum(), 0, 1)
    return np.asarray(widths * _WIDTH_CM / widths.sum())


class _Paper:
    def __init__(self, pngs: Mapping[str, bytes]) -> None:
        self.file, self._pngs = docx.Document(), pngs
        self._captions: Counter[str] = Counter()
        styles = self.file.styles
        normal, caption = styles["Normal"], styles["Caption"]
        normal.font.name, normal.font.size = "Calibri", Pt(11)
        normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1.05
        caption.paragraph_format.space_before = Pt(10)
        caption.font.color.rgb = RGBColor.from_string("365F91")
        styles["Title"].font.size = Pt(22)
        self._cell = styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
        self._cell.base_style, self._cell.font.size = normal, Pt(_TABLE_PT)
        self._cell.paragraph_format.space_before = self._cell.paragraph_format.space_after = Pt(1.5)
        self._head = styles.add_style("Table Heading", WD_STYLE_TYPE.PARAGRAPH)
        self._head.base_style, self._head.font.bold = self._cell, True

    def begin(self, title: str, subtitle: str) -> None:
        page, about = self.file.sections[0], self.file.core_properties
        page.page_width, page.page_height = map(Cm, _PAGE_CM)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(_MARGIN_CM)
        page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
        _add_field(page.footer.paragraphs[0], "PAGE", "1")
        about.title, about.author, about.comments = title[:255], "gaplan", ""
        about.created = about.modified = datetime.now(UTC)
        self.file.add_heading(title, 0)
        self.file.add_paragraph(subtitle, "Subtitle")

    def add_section(self, section: Section, level: int) -> None:
        self.file.add_heading(one_line(section.heading), level)
        for text in section.paragraphs:
            self.file.add_paragraph(one_line(text))
        for text in section.points:
            self.file.add_paragraph(one_line(text), "List Bullet")
        for picture in section.pictures:
            self._add_picture(picture)
        for sheet in section.sheets:
            self._add_table(sheet)
        for part in section.parts:
            self.add_section(part, level + 1)

    def _add_caption(self, kind: str, text: str) -> Paragraph:
        self._captions[kind] += 1
        caption = self.file.add_paragraph(f"{kind} ", "Caption")
        _add_field(caption, f"SEQ {kind} \\* ARABIC", str(self._captions[kind]))
        caption.add_run(f". {one_line(text)}")
        return caption

    def _add_picture(self, picture: Picture) -> None:
        png, holder = self._pngs[f"{picture.name}.png"], self.file.add_paragraph()
        image, run = Image.from_blob(png), holder.add_run()
        width = min(_WIDTH_CM, _TALLEST_CM * image.px_width / image.px_height)
        run.add_picture(io.BytesIO(png), Cm(width))
        run.element.xpath(".//wp:docPr")[0].set("descr", one_line(picture.alt))
        holder.paragraph_format.keep_with_next, holder.paragraph_format.space_before = True, Pt(10)
        self._add_caption("Figure", picture.caption).paragraph_format.space_before = Pt(0)

    def _add_table(self, sheet: Sheet) -> None:
        rows = sheet.rows[:_MOST_ROWS]
        cut = f" (the first {len(rows)} of {len(sheet.rows):,} rows)" * (rows != sheet.rows)
        self._add_caption("Table", sheet.title + cut).paragraph_format.keep_with_next = True
        table = self.file.add_table(0, len(sheet.headings), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, _widths_cm(sheet.headings, rows), strict=True):
            column.width = Cm(width)
        for at, texts in enumerate([sheet.headings, *rows]):
            for cell, text, numeric in zip(
                table.add_row().cells, texts, sheet.numeric, strict=True
            ):
                paragraph = cell.paragraphs[0]
                paragraph.text, paragraph.style = one_line(text), self._cell if at else self._head
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
                if at < (len(rows) if len(rows) <= _KEPT_TOGETHER else 2):
                    paragraph.paragraph_format.keep_with_next = True
        for cell in self.file.element.body.xpath("w:tbl[last()]/w:tr[1]/w:tc/w:tcPr"):
            cell.append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): "DBE5F1"}))
        for at, row in enumerate(self.file.element.body.xpath("w:tbl[last()]/w:tr")):
            for mark in ("w:cantSplit", "w:tblHeader")[: 1 if at else 2]:
                row.get_or_add_trPr().append(OxmlElement(mark))
