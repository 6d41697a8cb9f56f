"""Fallback fonts draw the letters that the main font lacks, with no word from Matplotlib."""

import io
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.font_manager import FontProperties, findfont, fontManager

import gaplan
from gaplan.report.drawing import style

NAME = "诊所"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make the only fallback a font with one face, which has just the letters of ``NAME``."""

    def one_face(weight):
        family, pen = tmp_path.name, TTGlyphPen(None)  # new, since Matplotlib caches by name
        pen.moveTo((100, 0))
        pen.lineTo((500, 700))
        pen.lineTo((900, 0))
        pen.closePath()
        glyphs = dict.fromkeys([".notdef", "letter"], pen.glyph())
        font = FontBuilder(1000)
        font.setupGlyphOrder(list(glyphs))
        font.setupCharacterMap(dict.fromkeys(map(ord, NAME), "letter"))
        font.setupGlyf(glyphs)
        font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 100)))
        font.setupHorizontalHeader(ascent=800, descent=-200)
        font.setupNameTable({"familyName": family, "styleName": "Regular", "psName": "OneFace"})
        font.setupOS2(usWeightClass=weight)
        font.setupPost()
        font.save(tmp_path / "font.ttf")
        monkeypatch.setattr(fontManager, "ttflist", list(fontManager.ttflist))
        fontManager.addfont(tmp_path / "font.ttf")
        monkeypatch.setattr(style, "_WIDE_FONTS", (family,))
        style.settings.cache_clear()
        return family

    yield one_face
    style.settings.cache_clear()


def named(small, name):
    return gaplan.assess(replace(gaplan.load(small), name=name))


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize(("name", "weight"), [("Ōtaki", "bold"), (f"Ōtaki {NAME}", "normal")])
def test_a_figure_asks_no_font_for_a_bold_that_it_lacks(small, install, caplog, name, weight):
    install(400)
    figure = gaplan.figures.plan_map(named(small, name))
    figure.savefig(io.BytesIO(), format="png")
    assert [(text.get_text(), text.get_weight()) for text in figure.texts] == [(name, weight)]
    assert caplog.messages == []


def test_a_fallback_with_no_regular_face_is_used_quietly(small, install, caplog):
    family = install(500)
    gaplan.plot(named(small, NAME), "out")
    assert caplog.messages == []
    findfont(FontProperties(family=[f"not {family}"]))
    assert "findfont" in caplog.text


def test_letters_that_no_font_has_are_reported(small, install, caplog):
    install(400)
    gaplan.plot(named(small, "医院"), "out")
    assert "No font here has every letter" in caplog.text
