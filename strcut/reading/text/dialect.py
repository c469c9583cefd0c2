"""Which delimiter a text uses, judged from a sample of its lines."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from strcut.reading.cells.kinds import is_amount, is_measure, is_number, is_time, name_key
from strcut.reading.layout.rows import spread_out
from strcut.reading.options import SPACES, ReadOptions, Unreadable

ONE_COLUMN = ""
WIDE_SPACES = "  "  # aligned columns, whose cells may hold single spaces
CELL_PATTERNS = {SPACES: r'"[^"]*"|[^ \t]+', WIDE_SPACES: r"[^ \t]+(?: [^ \t]+)*"}

_CANDIDATES = ("\t", ";", "|", ",", SPACES, WIDE_SPACES)  # ties go to the earlier
_SPACED_NUMBERS = re.compile(r"\s*[-+]?[0-9]+(?:,[0-9]+)?(?:\s+[-+]?[0-9]+(?:,[0-9]+)?)+\s*")
_NOTE = r"[ \t]{2,}[^\W\d_]{3}.*$|\t[^\W\d_]{3}.*$| \([^\W\d_]{4}.*$"
NOTED = (
    rf"^([-+]?[$€£¥]?[0-9]\S*)(?:{_NOTE})"  # a number in one column, and a note set apart from it
)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == ONE_COLUMN:
        return [_unquoted(line.strip())]
    if delimiter in CELL_PATTERNS:
        return list(map(_unquoted, re.findall(CELL_PATTERNS[delimiter], line)))
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise Unreadable(
            f"a cell is past the limit of {csv.field_size_limit():,} characters. Shorten it."
        ) from None


class _Fit(NamedTuple):
    delimiter: str
    rows: int  # lines that split into several cells, one of them a number
    has_header: bool
    clean: bool  # its cells are free of the delimiters that text seldom holds
    numbers: float  # in a row, on average
    only_numbers: bool


def detect(lines: list[str], options: ReadOptions) -> str:
    probe = lines[spread_out(len(lines))]
    if _one_amount_a_line(probe, options):
        return ONE_COLUMN
    # In `1,5 0,4 40`, no comma parts two cells.
    spaced = 2 * sum(
        bool(_SPACED_NUMBERS.fullmatch(line[:500])) and not is_number(line) for line in probe
    ) > len(probe)
    candidates = [delimiter for delimiter in _CANDIDATES if not (spaced and delimiter == ",")]
    fits = [fit for delimiter in candidates if (fit := _fit(delimiter, probe, lines, is_number))]
    whole = [line for line in probe if is_number(split(line, ONE_COLUMN)[0])]
    if not whole and not any(
        2 * fit.rows > len(probe) and (fit.delimiter[0] != " " or fit.has_header) for fit in fits
    ):
        dressed = [
            fit for delimiter in candidates if (fit := _fit(delimiter, probe, lines, is_amount))
        ]
        most = max((fit.rows for fit in fits), default=0)
        fits += [
            fit
            for fit in dressed
            if fit.rows >= 2 * most or (fit.rows >= most and fit.delimiter[0] != " ")
        ]
    if not fits and not whole:
        # Nothing is a number. Finding the columns all the same lets the error name a cell.
        return next(
            (mark for mark in _CANDIDATES[:4] if probe and all(mark in line for line in probe)),
            ONE_COLUMN,
        )
    enough = 0.8 * max([len(whole), *(fit.rows for fit in fits)])
    best = max((fit for fit in fits if fit.rows >= enough), key=lambda fit: fit[2:], default=None)
    if best is None or (len(whole) >= enough and _is_one_column(best, whole, lines, options)):
        return ONE_COLUMN
    # Columns two spaces apart may hold a name with a space in only a few rows.
    wider = (
        fit
        for fit in fits
        if (best.delimiter, fit.delimiter) == (SPACES, WIDE_SPACES) and fit.rows > best.rows
    )
    return next((fit for fit in wider if fit[2:] >= best[2:]), best).delimiter


def _one_amount_a_line(probe: list[str], options: ReadOptions) -> bool:
    """Lines such as `2 Jan 2020`, `$1,200` and `5 kg`, which a delimiter would tear apart."""
    cells = [split(line, ONE_COLUMN)[0] for line in probe]
    whole = [
        cell
        for cell in cells
        if is_time(cell) or (is_measure(cell) and not re.search(r"[0-9]\s+[0-9]", cell))
    ]
    if 2 * len(whole) <= len(cells) - 1 or len(whole) < min(2, len(cells)) or not whole:
        return False
    heading = [] if cells[0] in whole else [name_key(cells[0])]
    if any(name_key(name) not in ("1", *heading) for name in options.mentioned):
        return False
    if heading and any(mark in cells[0] and mark in whole[0] for mark in ",;\t"):
        return False
    torn = [cell for cell in whole if re.match(r"[-+]?[0-9.]+,", cell)]
    if len(torn) == len(whole) and not (heading or options.decimal_mark):
        problem = f'"{torn[0]}" could be one cell or two. Use --delimiter , for two; for one, --decimal , or --decimal .'
        raise Unreadable(problem)
    return True


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _fit(
    delimiter: str, probe: list[str], lines: list[str], counts: Callable[[str], bool]
) -> _Fit | None:
    rows = [
        cells
        for line in probe
        if len(cells := split(line, delimiter)) > 1 and any(map(counts, cells))
    ]
    if not rows:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if delimiter in CELL_PATTERNS:
        rows = [cells for cells in rows if len(cells) == width]
        if all(any(cell.endswith((",", ";", "|")) for cell in cells[:-1]) for cells in rows):
            return None  # the spaces only pad a delimiter
    has_header = False
    for line in lines:
        cells = split(line, delimiter)
        if not any(map(counts, cells)):
            has_header = (
                len(cells) == width if delimiter in CELL_PATTERNS else has_header or len(cells) > 1
            )
        elif len(cells) >= width:
            break
    numbers = sum(sum(map(counts, cells)) for cells in rows)
    clean = not all(any(re.search(r"[\t;|]", cell.strip()) for cell in cells) for cells in rows)
    cells_held = sum(len(cells) - (delimiter == "\t" and not cells[-1]) for cells in rows)
    return _Fit(
        delimiter, len(rows), has_header, clean, round(numbers / len(rows)), numbers == cells_held
    )


def _is_one_column(fit: _Fit, whole: list[str], lines: list[str], options: ReadOptions) -> bool:
    """Lines such as `1,5` or `12 345` read as one number or as two. Only evidence makes them one."""
    if fit.has_header or fit.delimiter not in (",", SPACES):
        return False
    zero_led = any(re.search(r"[0-9][, ]0[0-9]", line) for line in whole)
    if len(whole) > fit.rows or zero_led or options.decimal_mark == ",":
        return len(lines) > 1 or fit.delimiter == "," or options.decimal_mark is None
    first = lines.index(whole[0])
    heading = split(lines[first - 1], ONE_COLUMN)[0] if first else ""
    if name_key(heading) in map(name_key, options.columns):
        return True
    if options.columns:
        return False
    if options.decimal_mark:
        return fit.delimiter == "," or len(whole) > 1
    return len(heading.split()) == 1 and not _counts_up(
        [split(line, fit.delimiter)[0] for line in whole]
    )


def _counts_up(cells: list[str]) -> bool:
    """Whether these look like the row numbers of a table."""
    if len(cells) < 2 or not all(cell.strip().isdecimal() and len(cell) < 20 for cell in cells):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(cells)}
    return len(steps) == 1 and steps.pop() > 0
