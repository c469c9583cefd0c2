"""Reads the first rows of an upload, so that a form can show them.

It runs in the child process that `uploads` starts.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import polars as pl

from strcut.errors import InputError
from strcut.fits.hdus import is_fits
from strcut.jobs.goals import make_goal
from strcut.model.inputs import Input, Labels
from strcut.options.reading import READ_OPTIONS
from strcut.reading.cells.column import as_text
from strcut.reading.core import decompress, format_options
from strcut.reading.core.errors import naming_input
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table
from strcut.reading.detect_format import table_of
from strcut.reading.manifest_entries import Entry
from strcut.reading.requests import read_jobs
from strcut.server import json_options, upload_requests
from strcut.server.previews import Column, Preview, ReadValue
from strcut.server.uploads import Description
from strcut.shapes.registry import GOAL_NAMES
from strcut.store.ids import storable

_ROWS_SHOWN = 5
_COLUMNS_SHOWN = 12
_MAX_COLUMNS_OFFERED = 500
_MAX_CELL_LENGTH = 60


def preview(description: Description) -> Preview:
    """Read the form in the working folder, and return its first rows with any error."""
    inputs, options = upload_requests.request_in(description)
    batch = json_options.take_batch_options(options, None)
    shown = Preview(None, [], [], "line", [], None)
    if inputs:
        # If the table cannot be read, `read_jobs` below reports why.
        with suppress(InputError), naming_input(inputs[0]):
            shown = _with_table(shown, inputs[0], options)

    has_goal = not options.keys().isdisjoint(GOAL_NAMES)
    try:
        request = options if has_goal else options | _stand_in_goal(options)
        jobs = read_jobs(inputs, request, keep_going=batch.keep_going)
    except InputError as error:
        return shown._replace(error=storable(str(error)))
    return shown._replace(values=_first_values(jobs[0].input))


def _stand_in_goal(options: Entry) -> Entry:
    """Return a goal under which to read the values, for a form that has no target yet."""
    return {"select": "2"} if "circumference" in options else {"pieces": "1"}


def _with_table(shown: Preview, name: str, options: Entry) -> Preview:
    """Add a file's columns and its first rows to a preview. A spectrum has neither."""
    path = Path(name)
    data = decompress.read_bytes(path)
    if is_fits(data):
        return shown
    # --edges is passed on too, since it changes the names of a map's columns.
    reading = {key: value for key, value in options.items() if key in (*READ_OPTIONS, "edges")}
    table = table_of(data, ReadOptions.of(reading, [make_goal("pieces", 1)]), path)
    offered = range(min(len(table.own_names), _MAX_COLUMNS_OFFERED))
    shown_columns = list(offered[:_COLUMNS_SHOWN])
    rows = table.load(shown_columns).head(_ROWS_SHOWN)
    # The loaded columns are named by their indices, and LINE holds each row's place in the file.
    cells = [_cells_of(rows[key]) for key in (LINE, *map(str, shown_columns))]
    return shown._replace(
        file=name,
        columns=[_column_of(table, column) for column in offered],
        rows=list(map(list, zip(*cells, strict=True))),
        counted_in=table.counted_in,
        is_map_without_edges=_is_map(table) and "edges" not in options,
    )


def _is_map(table: Table) -> bool:
    """Return whether a table was read from a map. GeoJSON with no edges is read as plain JSON."""
    return table.format is format_options.MAP_LAYER or "geometry.coordinates" in table.names


def _column_of(table: Table, column: int) -> Column:
    """Describe a column for the form.

    Its reference is its name if --column would find it by that. A name is preferred to a position,
    since the upload's other files may have their columns in another order.
    """
    name = table.names[column]
    reference = table.reference(column) or name
    with suppress(InputError), naming_input(""):
        if name and table.find(name, "--column") == column:
            reference = name
    is_numeric = column in table.numeric or column in table.unit_or_time
    return Column(name or f"column {column + 1}", reference, is_numeric)


def _cells_of(column: pl.Series) -> list[str]:
    """Return a column's cells as short texts."""
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
        return ["…"] * len(column)
    return [_shortened(cell or "") for cell in as_text(column, None)]


def _first_values(data: Input) -> list[ReadValue]:
    """Return the first values of an input, with their labels."""
    count = min(len(data.values), _ROWS_SHOWN)
    labels = Labels(data.labels).take(list(range(count))) if data.labels else [""] * count
    rows = zip(labels, data.values[:count].texts(), strict=True)
    return [ReadValue(_shortened(label) or None, value) for label, value in rows]


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _MAX_CELL_LENGTH else cell[: _MAX_CELL_LENGTH - 1] + "…"
