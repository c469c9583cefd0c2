"""The options that would read a column which cannot be read as it is.

Each cure is tried on the column, so that whatever it uncovers is named in the same message. A
*stray* is a cell that no option would read, such as a word among numbers, or a ragged row.
"""

from __future__ import annotations

import shlex
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.cells import column, patterns, separators, units
from strcut.reading.cells.kinds import is_most
from strcut.reading.cells.missing import is_missing
from strcut.reading.core.faults import BadValue
from strcut.reading.core.lines import lines_option
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.remedies import Remedy
from strcut.reading.core.table import FAULT, LINE, Table, has_fault
from strcut.reading.selecting import total_labels

_MOST_NA_WORDS = 3
# One run of rows is taken for the table if it has this share of the values,
# and if more than this share of the rows around it are strays.
_TABLE_SHARE = Fraction(4, 5)
_STRAYS_AROUND = 0.2


def options_that_would_read(
    rows: pl.DataFrame, at: int, table: Table, options: ReadOptions
) -> str | None:
    """As sentences. None if there is nothing to add to what the first fault says."""
    survey = _Survey(rows, at, table, options)
    if survey.is_hopeless():
        return None
    flags = []
    footer = None
    if words := survey.words_for_missing():
        flags = [f"--na={shlex.quote(word)}" for word in words]
        options = replace(options, na=(*options.na, *words))
    elif (left_out := survey.rows_to_leave_out()).any():
        lines = lines_option(rows[LINE].to_numpy(), left_out, options.line_ranges)
        if lines is None:
            return None
        flags = [lines]
        footer = survey.footer_start(left_out)
        rows = rows.filter(~left_out)

    remedies, still_bad = _remedies_for(rows[str(at)], table, options)
    fault_says_it_all = not remedies or (len(remedies) == 1 and still_bad is None)
    if not flags and fault_says_it_all:
        return None
    flags += [remedy.flag for remedy in remedies]

    if flags[0].startswith("--lines"):
        said = survey.advice_on_lines(flags, footer)
    else:
        said = f"Use {' '.join(flags)}."
    if still_bad is not None:
        place = f"{table.counted_in} {rows[LINE][still_bad.index]}"
        said += f" Also, on {place}, {still_bad.said_of(rows[str(at)][still_bad.index])}"
    return said


def _remedies_for(
    cells: pl.Series, table: Table, options: ReadOptions
) -> tuple[list[Remedy], BadValue | None]:
    """Those that the cells need, one after another, and then any fault that has none."""
    remedies: list[Remedy] = []
    while True:
        try:
            column.convert(cells, table, options)
        except BadValue as bad:
            if bad.remedy is None or bad.remedy.applied_to(options) == options:
                return remedies, bad
            remedies.append(bad.remedy)
            options = bad.remedy.applied_to(options)
        else:
            return remedies, None


class _Survey:
    """Which cells of a column are good, which are missing, and which are strays."""

    def __init__(self, rows: pl.DataFrame, at: int, table: Table, options: ReadOptions) -> None:
        self._rows = rows
        self._cells = rows[str(at)]
        self._table = table
        self._options = options
        self._texts = separators.tidy(column.as_text(self._cells, None))
        self._missing = is_missing(self._texts, options).to_numpy()
        self._stray = (~self._readable() & ~self._missing) | has_fault(rows).to_numpy()
        self._good = ~self._stray & ~self._missing

    def is_hopeless(self) -> bool:
        """Whether it is more likely the wrong column than a column with faults."""
        # Two more rows are allowed for, so that a short column may have a footer.
        return is_most(self._stray.sum(), len(self._rows) + 2) or not self._good.any()

    def words_for_missing(self) -> list[str]:
        """A few words that recur among the values, and do not end them, mark missing ones."""
        words = self._texts.filter(self._stray).unique(maintain_order=True).to_list()
        few_recur = len(words) <= _MOST_NA_WORDS and self._stray.sum() > 2 * len(words)
        if few_recur and FAULT not in self._rows and not self._stray[-1]:
            return words
        return []

    def rows_to_leave_out(self) -> Array:
        """The strays, or all that is not the table: the sections around it, or a footer."""
        left_out: Array = self._stray.copy()
        end = _past_last(self._good)
        if self._stray[:end].sum() > 1 and (section := self._only_section()):
            left_out[: section.start] = True
            left_out[section.stop :] = True
            end = _past_last(self._good[: section.stop])

        body_end = end  # which is above any totals that stand before the footer
        while 1 < body_end < len(self._rows) and self._is_total(body_end - 1):
            body_end -= 1
        ends_in_blanks = self._is_blank_from(end) and not self._missing[:end].any()
        rest_is_footer = not self._options.missing and (body_end < end or ends_in_blanks)
        if self._stray[end:].any() or rest_is_footer:
            left_out[body_end:] = True
        return left_out

    def footer_start(self, left_out: Array) -> int | None:
        """Its line, if the rows left out are all at the end, and none is a number."""
        lines = self._rows[LINE]
        first: int = lines.filter(left_out)[0]
        are_last = first > lines.filter(~left_out)[-1]
        any_number = self._texts.filter(self._stray).str.contains(patterns.WITH_COMMA).any()
        return first if are_last and not any_number else None

    def advice_on_lines(self, flags: list[str], footer: int | None) -> str:
        """The first of the flags is --lines."""
        if footer is None:
            said = "Correct it, or use "
        else:
            said = f"The {self._table.counted_in}s from {footer} on look like a footer. Use "
        said += " ".join(flags)
        said += ", in place of the --lines given." if self._options.lines else "."
        if len(flags) == 1 and not self._stray.any():
            said += " Or are the empty cells values that are missing?"
            said += " Use --missing zero or --missing skip."
        return said

    def _readable(self) -> Array:
        texts = self._texts
        form = None if self._missing.all() else column.form_of(texts.filter(~self._missing))
        if form in ("dates", "durations"):
            return texts.str.contains(patterns.TIME).to_numpy()
        if form or self._options.mixed_sizes:
            return units.may_have_unit(texts).to_numpy()
        is_number = texts.str.contains(patterns.WITH_POINT) | texts.str.contains(
            patterns.WITH_COMMA
        )
        return (is_number | units.flagged(texts)).to_numpy()

    def _only_section(self) -> slice | None:
        """The longest run of rows without a stray, if the rest look like other sections."""
        fences = np.concatenate([[-1], np.flatnonzero(self._stray), [len(self._stray)]])
        longest = int(np.diff(fences).argmax())
        section = slice(fences[longest] + 1, fences[longest + 1])
        has_the_values = int(self._good[section].sum()) >= _TABLE_SHARE * int(self._good.sum())
        if has_the_values and np.delete(self._stray, section).mean() > _STRAYS_AROUND:
            return section
        return None

    def _is_total(self, row: int) -> bool:
        return bool(total_labels.labelled(self._rows[row], self._table).any())

    def _is_blank_from(self, row: int) -> bool:
        if self._cells.dtype != pl.String:
            return False
        return (self._cells[row:].fill_null("").str.strip_chars() == "").all()


def _past_last(marked: Array) -> int:
    return int(np.flatnonzero(marked)[-1]) + 1
