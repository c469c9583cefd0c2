"""Spreadsheets, and other grids whose header must be found."""

from __future__ import annotations

import io
import zipfile

import fastexcel
import polars as pl

from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.reading import unpacking
from strcut.reading.cells.kinds import TIME, name_key
from strcut.reading.layout.header import find_layout
from strcut.reading.layout.rows import Row
from strcut.reading.options import ReadOptions, Unreadable, counting_in
from strcut.reading.table import LINE, Table

_SAMPLE_ROWS = 2_000
# A spreadsheet holds a clock time or a duration as a date just after its epoch.
_FIRST_YEAR = r"^(?:1899-12-3.|1900-..-..|1904-01-0.) ..:..:"
_DAMAGED = "it is not a spreadsheet that can be opened. Save it again as xlsx or CSV, with no password; unpack a zip."


def read_workbook(data: bytes, options: ReadOptions) -> Table:
    try:
        if data.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
            unpacking.require_fair_expansion(len(data), sum(member.file_size for member in members))
        book = fastexcel.read_excel(data)
        names = (
            book.sheet_names
            if options.sheet is None
            else [_find_sheet(book.sheet_names, options.sheet)]
        )
        grids = {name: _grid(book, name) for name in names}
    except (fastexcel.FastExcelError, zipfile.BadZipFile):
        raise Unreadable(_DAMAGED) from None
    useful = [name for name, grid in grids.items() if _has_numbers(grid)]
    useful = useful or [name for name, grid in grids.items() if _has_times(grid)][:1] or names[:1]
    if len(useful) > 1:
        raise Unreadable(
            f"several sheets hold numbers: {', '.join(map(quote, useful))}. Choose with --sheet."
        )
    return read_grid(grids[useful[0]], options, "row", [f"sheet {quote(useful[0])}"])


def read_grid(grid: pl.DataFrame, options: ReadOptions, unit: str, remarks: list[str]) -> Table:
    """The grid holds text, in columns named by their index."""
    if not grid.width:
        raise Unreadable("it is empty. Give it some numbers.")
    filled = pl.any_horizontal(pl.exclude(LINE).str.strip_chars() != "")
    grid = grid.with_row_index(LINE, offset=1).filter(filled)
    wanted = options.line_range
    above, inside = (
        pl.col(LINE) < wanted.start,
        pl.col(LINE).is_between(wanted.start, wanted.stop - 1),
    )
    sample = pl.concat(
        [grid.filter(part).head(_SAMPLE_ROWS) for part in (above, inside)]
    ).fill_null("")
    with counting_in(unit):
        layout = find_layout([Row(line, cells) for line, *cells in sample.iter_rows()], options)
    rows = grid.filter(inside, pl.col(LINE) >= layout.first_line)
    table = Table.of_layout(
        layout, lambda columns: rows.select(LINE, *map(str, columns)), unit, remarks
    )
    if blank := rows[LINE][-1] - layout.first_line + 1 - len(rows):
        remarks.append(f"skipped {counted(blank, f'blank {unit}')}")
    return table


def _find_sheet(names: list[str], wanted: str) -> str:
    for aliases in (names, map(str, range(1, len(names) + 1))):
        for name, alias in zip(names, aliases, strict=True):
            if name_key(alias) == name_key(wanted):
                return name
    raise Unreadable(
        f"there is no sheet {quote(wanted)}. --sheet takes {', '.join(map(quote, names))}, or a position."
    )


def _grid(book: fastexcel.ExcelReader, name: str) -> pl.DataFrame:
    """Every cell as text, at the row and column that the spreadsheet shows."""
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    texts = sheet.to_polars()
    # The library rounds a number when it makes text of it, so numbers are fetched again as they are.
    floats = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    columns = {
        str(at): pl.repeat(None, len(texts), dtype=pl.String, eager=True)
        for at in range(_first_column(sheet))
    }
    for at, (text, number) in enumerate(zip(texts, floats, strict=True)):
        if (early := text.str.contains(_FIRST_YEAR).fill_null(False)).any():
            spans = (
                book.load_sheet(name, header_row=None, skip_rows=0, dtypes="duration")
                .to_polars()
                .to_series(at)
            )
            text = _as_clock(spans).zip_with(early & spans.is_not_null(), text)
        shown = text.cast(pl.Float64, strict=False)
        rounded = (shown.is_not_null() & (shown != number)).fill_null(False)
        columns[str(len(columns))] = number.cast(pl.String).zip_with(rounded, text)
    return pl.DataFrame(columns)


def _as_clock(spans: pl.Series) -> pl.Series:
    milliseconds = spans.dt.total_milliseconds()
    rest = (milliseconds % 3_600_000 * 10**6).cast(pl.Time).dt.to_string(":%M:%S%.f")
    return (milliseconds // 3_600_000).cast(pl.String).str.zfill(2) + rest


def _first_column(sheet: fastexcel.ExcelSheet) -> int:
    return sheet.selected_columns[0].absolute_index if sheet.selected_columns else 0


def _has_numbers(grid: pl.DataFrame) -> bool:
    return any(column.cast(pl.Float64, strict=False).count() for column in grid)


def _has_times(grid: pl.DataFrame) -> bool:
    return any(column.head(_SAMPLE_ROWS).str.contains(TIME).any() for column in grid)
