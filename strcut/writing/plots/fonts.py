"""Finds installed fonts for the characters that Matplotlib's own font lacks, such as Japanese."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import NamedTuple

from matplotlib import font_manager

_DEFAULT_FAMILY = "DejaVu Sans"
_REGULAR_WEIGHTS = (400, 500, "normal", "regular")
_PLACEHOLDER_FAMILY = "Last Resort"  # it has every character, but only as a box


class Fonts(NamedTuple):
    families: list[str]  # in the order in which they are tried
    missing: set[str]  # the characters that none of them has


def fonts_for(text: str) -> Fonts:
    """Return the families that draw a text between them, and the characters that none can."""
    fonts = Fonts([_DEFAULT_FAMILY], set(text) - {"\n"})
    fonts.missing.difference_update(
        _drawn_by(font_manager.findfont(_DEFAULT_FAMILY), fonts.missing)
    )
    if not fonts.missing:
        return fonts
    for family, path in _installed_families():
        if drawn := _drawn_by(path, fonts.missing):
            fonts.families.append(family)
            fonts.missing.difference_update(drawn)
        if not fonts.missing:
            break
    return fonts


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    """Return those of the characters that a font file has glyphs for."""
    try:
        font = font_manager.get_font(path)
    except (ValueError, OSError, RuntimeError):
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}


@cache
def _installed_families() -> list[tuple[str, str]]:
    """Return each installed family with the file of its regular font, the sans-serif first."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once and for all, and so misses any that were installed later.
    listed = {font.fname for font in manager.ttflist}
    for path in set(font_manager.findSystemFonts()) - listed:
        with suppress(ValueError, OSError, RuntimeError):  # such as a font of bitmaps
            manager.addfont(path)
    # Matplotlib would complain at each use of a family that has no regular weight.
    files = {
        font.name: font.fname
        for font in manager.ttflist
        if font.weight in _REGULAR_WEIGHTS
        and font.style == "normal"
        and not font.name.startswith(_PLACEHOLDER_FAMILY)
    }
    in_order = sorted(files, key=lambda family: ("Sans" not in family, family))
    return [(family, files[family]) for family in in_order]
