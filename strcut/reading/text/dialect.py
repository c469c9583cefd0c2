"""Which delimiter a text uses, judged from a sample of its lines.

Each candidate is tried on a *probe*, which is some lines from all over the sample. Of those that
split nearly the most lines into cells with a number among them, the one of most merit wins.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from strcut.reading.cells.kinds import is_amount, is_most, is_number
from strcut.reading.core.options import SPACES, ReadOptions
from strcut.reading.layout.rows import spread_out
from strcut.reading.text import one_column
from strcut.reading.text.splitting import (
    ONE_COLUMN,
    WIDE_SPACES,
    as_one_cell,
    is_spaces,
    split_line,
)

_SIGNS = ("\t", ";", "|", ",")
_CANDIDATES = (*_SIGNS, SPACES, WIDE_SPACES)  # ties go to the earlier
_NEARLY_THE_MOST = 0.8

_SPACED_NUMBERS = re.compile(r"\s*[-+]?[0-9]+(?:,[0-9]+)?(?:\s+[-+]?[0-9]+(?:,[0-9]+)?)+\s*")
_CHARACTERS_LOOKED_AT = 500  # of a line, for that pattern
_RARE_IN_TEXT = re.compile(r"[\t;|]")

CellTest = Callable[[str], bool]


class _Merit(NamedTuple):
    """In order of weight."""

    has_header: bool
    is_clean: bool  # its cells are free of the delimiters that text seldom holds
    numbers: int  # in a row, on average
    only_numbers: bool


class _Fit(NamedTuple):
    delimiter: str
    rows: int  # lines that it splits into several cells, one of them a number
    merit: _Merit


def detect(lines: list[str], options: ReadOptions) -> str:
    probe = lines[spread_out(len(lines))]
    if one_column.has_one_amount_a_line(probe, options):
        return ONE_COLUMN
    lone_numbers = [line for line in probe if is_number(as_one_cell(line))]
    fits = _fits(probe, lines, is_number)
    if not lone_numbers and not any(_is_convincing(fit, probe) for fit in fits):
        fits += _fits_of_amounts(probe, lines, rows_to_beat=_most_rows(fits))
    if not fits and not lone_numbers:
        return _sign_in_every_line(probe)

    enough = _NEARLY_THE_MOST * max(len(lone_numbers), _most_rows(fits))
    contenders = [fit for fit in fits if fit.rows >= enough]
    if not contenders:
        return ONE_COLUMN
    best = max(contenders, key=attrgetter("merit"))
    may_be_one_column = len(lone_numbers) >= enough and not best.merit.has_header
    if may_be_one_column and one_column.are_whole(
        lone_numbers, best.delimiter, best.rows, lines, options
    ):
        return ONE_COLUMN
    return WIDE_SPACES if _wide_spaces_fit_more(best, fits) else best.delimiter


def _most_rows(fits: list[_Fit]) -> int:
    return max((fit.rows for fit in fits), default=0)


def _sign_in_every_line(probe: list[str]) -> str:
    """Nothing is a number. Finding the columns all the same lets the error name a cell."""
    for sign in _SIGNS:
        if probe and all(sign in line for line in probe):
            return sign
    return ONE_COLUMN


def _is_convincing(fit: _Fit, probe: list[str]) -> bool:
    """Spaces alone are not, since they would tear a number from its unit."""
    return is_most(fit.rows, len(probe)) and (fit.merit.has_header or not is_spaces(fit.delimiter))


def _fits_of_amounts(probe: list[str], lines: list[str], rows_to_beat: int) -> list[_Fit]:
    """With times and units counted as numbers. Spaces must then fit twice the rows."""
    better = []
    for fit in _fits(probe, lines, is_amount):
        needed = 2 * rows_to_beat if is_spaces(fit.delimiter) else rows_to_beat
        if fit.rows >= needed:
            better.append(fit)
    return better


def _wide_spaces_fit_more(best: _Fit, fits: list[_Fit]) -> bool:
    """Columns two spaces apart may hold a name with a space in only a few rows."""
    if best.delimiter != SPACES:
        return False
    wide = [fit for fit in fits if fit.delimiter == WIDE_SPACES]
    return any(fit.rows > best.rows and fit.merit >= best.merit for fit in wide)


def _fits(probe: list[str], lines: list[str], counts: CellTest) -> list[_Fit]:
    candidates = list(_CANDIDATES)
    if is_most(sum(map(_is_numbers_between_spaces, probe)), len(probe)):
        candidates.remove(",")  # in `1,5 0,4 40`, no comma parts two cells
    return [fit for delimiter in candidates if (fit := _fit(delimiter, probe, lines, counts))]


def _is_numbers_between_spaces(line: str) -> bool:
    return bool(_SPACED_NUMBERS.fullmatch(line[:_CHARACTERS_LOOKED_AT])) and not is_number(line)


def _fit(delimiter: str, probe: list[str], lines: list[str], counts: CellTest) -> _Fit | None:
    """`counts` says whether a cell counts as a number."""
    split = (split_line(line, delimiter) for line in probe)
    rows = [cells for cells in split if len(cells) > 1 and any(map(counts, cells))]
    if not rows:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if is_spaces(delimiter):
        rows = [cells for cells in rows if len(cells) == width]
        if all(map(_spaces_only_pad, rows)):
            return None

    numbers = sum(sum(map(counts, cells)) for cells in rows)
    cell_count = sum(map(len, rows))
    if delimiter == "\t":
        cell_count -= sum(not cells[-1] for cells in rows)  # a trailing tab makes no cell
    merit = _Merit(
        has_header=_has_header(lines, delimiter, width, counts),
        is_clean=not all(map(_holds_another_delimiter, rows)),
        numbers=round(numbers / len(rows)),
        only_numbers=numbers == cell_count,
    )
    return _Fit(delimiter, len(rows), merit)


def _spaces_only_pad(cells: list[str]) -> bool:
    return any(cell.endswith((",", ";", "|")) for cell in cells[:-1])


def _holds_another_delimiter(cells: list[str]) -> bool:
    return any(_RARE_IN_TEXT.search(cell.strip()) for cell in cells)


def _has_header(lines: list[str], delimiter: str, width: int, counts: CellTest) -> bool:
    """Whether it splits a line of words above the data."""
    widths = []
    for line in lines:
        cells = split_line(line, delimiter)
        if not any(map(counts, cells)):
            widths.append(len(cells))
        elif len(cells) >= width:
            break
    if is_spaces(delimiter):
        # Any prose splits at spaces, so it must be the last such line, and of just the right width.
        return widths[-1:] == [width]
    return any(own > 1 for own in widths)
