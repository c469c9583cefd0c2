"""Users' labels in pictures: their fonts, and their room."""

from itertools import pairwise

import polars as pl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

import strcut
from strcut.results import record_of
from strcut.shapes.contract.labels import shortened
from strcut.writing.plots.figure import draw

RARE = "\U00030000"  # a Chinese character that hardly any font has


def write_font_with(character, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "only": pen.glyph()}
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(character): "only"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "One Glyph", "styleName": "Regular", "psName": "OneGlyph"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    path.parent.mkdir(parents=True)
    font.save(path)


@pytest.mark.slow
def test_a_font_that_is_installed_later_is_used_and_until_then_there_is_a_warning(shared_stack, tmp_path):
    (tmp_path / "a.csv").write_text(f"name,n\n{RARE},1\nb,2\n")
    batch = shared_stack.client.submit_from(tmp_path / "a.csv", label="name", pieces=2)
    batch.wait(120)
    environment = shared_stack.env | {
        "XDG_DATA_HOME": str(tmp_path / "share"),
        "MPLCONFIGDIR": str(tmp_path / "matplotlib"),
    }

    def plot():
        return shared_stack.run("plot", batch.id, "-o", tmp_path / "a.svg", env=environment).stderr

    assert "No installed font has 1 character of the labels, such as U+30000" in plot()
    write_font_with(RARE, tmp_path / "share/fonts/one.ttf")
    assert plot().startswith("Wrote")
    assert "OneGlyph" in (tmp_path / "a.svg").read_text().replace(" ", "").replace("%20", "")


def test_long_labels_keep_what_tells_them_apart():
    assert shortened(["logs/2026/part-0001.gz", "logs/2026/part-0017.gz"], 12) == ["…0001.gz", "…0017.gz"]
    assert shortened(["first of two long labels", "the second long label"], 9) == ["firs…bels", "the …abel"]
    assert shortened(["part-1", "part-2"], 9) == ["part-1", "part-2"]


@pytest.mark.parametrize("narrow", [False, True])
def test_labels_are_slanted_where_they_would_overlap(narrow):
    def ticks_for(labels):
        (result,) = strcut.solve(pl.DataFrame({"name": labels, "n": [1] * 10}), label="name", pieces=10)
        figure = draw([record_of(result)], narrow=narrow)
        figure.draw_without_rendering()
        return figure.axes[0].get_xticklabels()

    boxes = [tick.get_window_extent() for tick in ticks_for(list("abcdefghij"))]
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))
    assert all(tick.get_rotation() for tick in ticks_for([f"{letter} is a long label" for letter in "abcdefghij"]))
