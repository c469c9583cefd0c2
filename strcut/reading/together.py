"""Reading many small files together, where that gives just what reading each alone would.

Alone, a small file spends nearly all its time on detection and on the fixed cost of each call to
Polars. So the layout is detected in one file, and the rows of all that are regular by it (see
`regular_rows`) are converted as one column, as the groups of one file are. Any file that could come
out differently, or draw an error or a warning of its own, is left to be read alone.
"""

from __future__ import annotations

import stat
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.errors import InputError
from strcut.exact.numbers import Array, Numbers
from strcut.model.inputs import Input
from strcut.reading import detect_format
from strcut.reading.cells import patterns, scaling
from strcut.reading.cells.column import Converted
from strcut.reading.core import decompress, format_options
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.report import Report, describe_values
from strcut.reading.core.table import GROUP, GROUP_NAME, LABEL, Table
from strcut.reading.paths import NamedFile
from strcut.reading.selecting import groups, selection, totals, value_column, value_warnings
from strcut.reading.selecting.selection import ChosenColumns
from strcut.reading.selecting.table_columns import TableColumns
from strcut.reading.text import decoding, regular_rows
from strcut.reading.text.regular_rows import SmallText, in_texts_where

_MAX_FILE_BYTES = 2**16  # a larger file spends its time on its rows
# A template is a file whose detected layout is tried on the others with its header. Only this many
# are tried for one header, since each costs as much as reading a file alone.
_MAX_TEMPLATES = 8

# These options treat every regular file alike. Any other has its files read alone.
_SUPPORTED_OPTIONS = (
    *("column", "label", "delimiter", "decimal", "encoding", "header", "missing"),
    *("signs", "named_columns", "unit_requirements", "any_order"),
)


class FileInputs(NamedTuple):
    """What reading one file gives."""

    inputs: list[Input]
    report: Report


class _SmallFile(NamedTuple):
    file: NamedFile
    data: bytes  # as it was read
    text: SmallText


def read(files: list[NamedFile], options: ReadOptions) -> dict[NamedFile, FileInputs]:
    """Read those of the files that can be read together, and leave out the rest."""
    if not _are_supported(options):
        return {}
    by_header = defaultdict(list)
    # A file that is named twice makes two inputs, which must not be one object.
    for file, times_named in Counter(files).items():
        if times_named == 1 and (small := _load_if_small(file, options)):
            by_header[small.text.header].append(small)

    found: dict[NamedFile, FileInputs] = {}
    for unread in by_header.values():
        for _ in range(_MAX_TEMPLATES):
            if len(unread) <= 1:
                break
            found |= _read_like_the_first(unread, options)
            unread = [small for small in unread[1:] if small.file not in found]
    return found


def _are_supported(options: ReadOptions) -> bool:
    """Return whether the options do nothing that depends on a file as a whole."""
    supported = ReadOptions(**{name: getattr(options, name) for name in _SUPPORTED_OPTIONS})
    has_keys = any(column.role.is_keys for column in options.named_columns)
    has_units = any(requirement.unit for requirement in options.unit_requirements)
    return options == supported and not has_keys and not has_units


def _load_if_small(file: NamedFile, options: ReadOptions) -> _SmallFile | None:
    """Load a file, or return None if it is large, unreadable or its encoding needs a remark.

    A pipe is not loaded either, since it could not then be read again alone.
    """
    if file.path is None:
        return None
    remarks: list[str] = []
    try:
        status = file.path.stat()
        if not stat.S_ISREG(status.st_mode) or status.st_size > _MAX_FILE_BYTES:
            return None
        data = decompress.read_bytes(file.path)
        text = decoding.to_utf8(data, options.encoding, remarks)
    except (OSError, ValueError, Unreadable):
        return None
    if remarks or len(text) > _MAX_FILE_BYTES:
        return None
    return _SmallFile(file, data, SmallText.of(text))


def _read_like_the_first(
    files: list[_SmallFile], options: ReadOptions
) -> dict[NamedFile, FileInputs]:
    """Read those of some files with one header that are regular by the layout of the first."""
    first = files[0]
    try:
        template = detect_format.table_of(first.data, options)
        if template.format != format_options.TEXT:
            return {}
        if not regular_rows.is_plain(template, first.text.header):
            return {}
        columns = selection.choose_columns(template, options)
        if not set(columns.values + columns.named) <= set(template.numeric):
            return {}
        # The first file must be regular too, or its layout may not hold for the others.
        if _convertible_rows([first], columns, options).is_empty():
            return {}
        rows = _convertible_rows(files, columns, options)
        return _Conversion(files, rows, columns, options).by_file()
    except (InputError, Unreadable):
        return {}  # reading each alone will say what is wrong with it


def _convertible_rows(
    files: list[_SmallFile], columns: ChosenColumns, options: ReadOptions
) -> pl.DataFrame:
    """Return the rows of the regular files whose numbers are written as the first file's are."""
    rows = regular_rows.regular_rows([small.text for small in files], columns.table, options)
    for column in dict.fromkeys(columns.values + columns.named):
        if rows.is_empty():
            break
        cells = pl.col(str(column))
        first_file = rows.filter(pl.col(GROUP) == 0)
        has_commas = first_file.select(cells.str.contains(",").any()).item()
        is_plain = cells.str.len_bytes() <= scaling.SAFE_DIGITS
        if not options.are_positions or column in columns.named:
            is_plain &= ~cells.str.starts_with("-")
        if options.decimal_mark == ",":
            is_plain &= ~cells.str.contains(".", literal=True)  # it would separate thousands
        rows = in_texts_where(
            rows, is_plain.all() & _proves_decimal_mark(cells, has_commas, columns.table)
        )
    return rows


def _proves_decimal_mark(cells: pl.Expr, is_comma: bool, table: Table) -> pl.Expr:
    """Return whether a file's numbers prove, by themselves, that they have a given decimal mark.

    The mark is a comma if `is_comma`, and otherwise a point. Integers count as having a point,
    since neither draws a remark.
    """
    fits_point = cells.str.contains(patterns.WITH_POINT)
    fits_comma = cells.str.contains(patterns.WITH_COMMA)
    has_point = cells.str.contains(".", literal=True).any()
    has_comma = cells.str.contains(",", literal=True).any()
    if is_comma:
        return ~has_point & (fits_comma & ~fits_point).any()
    if table.delimiter == ",":
        return ~has_comma  # there, 1.234 needs no proof that it is not a thousand
    return ~has_comma & (~has_point | (fits_point & ~fits_comma).any())


class _Conversion:
    """The conversion of the rows of many files, whose GROUP is their index in `files`."""

    def __init__(
        self,
        files: list[_SmallFile],
        rows: pl.DataFrame,
        columns: ChosenColumns,
        options: ReadOptions,
    ) -> None:
        self._columns = columns
        self._table = columns.table
        self._options = options
        if columns.label is not None:
            rows = rows.with_columns(rows[str(columns.label)].alias(LABEL))
        self._grouped = groups.group_rows(rows.with_columns(pl.lit("").alias(GROUP_NAME)))
        indices = rows[GROUP].gather(self._grouped.starts)
        self._files = [files[index].file for index in indices]
        self._found = [FileInputs([], self._initial_report(file)) for file in self._files]
        self._must_go_alone = np.zeros(len(self._files), bool)

    def by_file(self) -> dict[NamedFile, FileInputs]:
        """Return the inputs and the report of each file that need not be read alone.

        A file that may hold totals is left out. So is every file, if any number is too long.
        """
        for column in self._columns.values:
            self._add_inputs(column)
        each = zip(self._files, self._found, self._must_go_alone.tolist(), strict=True)
        return {file: found for file, found, must_go_alone in each if not must_go_alone}

    def _initial_report(self, file: NamedFile) -> Report:
        """Return a file's report as it stands before any of its cells is converted."""
        report = Report()
        report.option_usage.note(file.name, self._table.format, self._options)
        if chosen := self._columns.by_default:
            report.warnings += value_warnings.about_rivals(self._table, chosen, file.name)
        return report

    def _add_inputs(self, column: int) -> None:
        """Convert one column of values, and give each file its input and its note."""
        table = self._table
        rows, starts, _ = self._grouped
        remarks = list(table.remarks)
        if chosen := self._columns.by_default:
            remarks += value_column.remarks_on(chosen, rows, table)
        reader = TableColumns(rows, column, table, self._options, remarks)
        converted = reader.read_values()
        whole = reader.added_to(Input(converted.column.numbers))
        if not all(map(_are_short, [whole.values, *whole.columns.values()])):
            self._must_go_alone[:] = True
            return

        inputs = groups.split(whole, self._grouped)
        for data, found, file in zip(inputs, self._found, self._files, strict=True):
            data.values = _with_fewest_places(data.values)
            if data.columns:
                data.columns = {
                    name: _with_fewest_places(own) for name, own in data.columns.items()
                }
            data.name = selection.input_name(file.name, table, column, len(self._columns.values))
            data.source = table.source(file.name, column)
            found.inputs.append(data)
            self._report_on(data, file, column, converted, remarks, found.report)

        if not self._options.are_positions:
            sizes = np.concatenate([data.values.units for data in inputs])
            self._must_go_alone |= totals.may_have_totals(sizes, starts)
            self._must_go_alone |= np.logical_or.reduceat(
                totals.has_total_label(rows, table), starts
            )

    def _report_on(
        self,
        data: Input,
        file: NamedFile,
        column: int,
        converted: Converted,
        remarks: list[str],
        report: Report,
    ) -> None:
        """Add the note on one input to its file's report, with any warning about its heading."""
        assert isinstance(data.lines, int)
        assert data.source is not None
        last_line = data.lines + len(data.values) - 1
        summary = describe_values(data.values, self._options, remarks)
        report.notes.append(
            selection.note_on(data.source, self._table, data.lines, last_line, summary)
        )
        report.warnings += value_warnings.about_values(
            self._table, column, converted, file.name, self._options
        )


def _are_short(numbers: Numbers) -> bool:
    """Return whether these numbers were converted through floats, as each file's are alone.

    Longer ones go another way, which may give a file another scale than it would have alone.
    """
    return numbers.is_int64 and numbers.magnitude() < 10**scaling.SAFE_DIGITS


def _with_fewest_places(numbers: Numbers) -> Numbers:
    """Return short numbers with no more decimal places than they need, as they are read alone."""
    units: Array = numbers.units
    scale = numbers.scale
    while scale and not (units % 10).any():
        units = units // 10
        scale -= 1
    return numbers if scale == numbers.scale else Numbers(units, scale)
