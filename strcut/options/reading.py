"""The options that say what to read, and how."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.options.declarations import COLUMN, Heading, Option, ValueType, declared_options
from strcut.options.items import ITEMS, ItemFile, ItemList
from strcut.options.values import KeyValue, as_list, parse_text, require_number_or_text, wrong_type
from strcut.options.weight import EXPRESSION


def _parse_condition(value: object, flag: str) -> str:
    """Parse COL=TEXT, or an item of a mapping, to the text COL=TEXT."""
    if isinstance(value, KeyValue):
        return parse_text(f"{value.key}={value.value}", flag)
    return parse_text(value, flag)


def _parse_column_pair(value: object, flag: str) -> tuple[str, ...]:
    """Parse two columns, given as "A,B" or as a sequence."""
    if isinstance(value, str):
        columns = parse_text(value, flag).split(",")
    else:
        columns = [parse_text(column, flag) for column in as_list(value)]
    if len(columns) != 2:
        raise InputError(f"{flag} takes two columns. Write it like {flag} A,B.")
    return tuple(columns)


def _parse_path(value: object, flag: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(value, flag, "a path")
    return os.fsdecode(value)


def _parse_distance(value: object, flag: str) -> float:
    """Parse a positive, finite distance in a map's units."""
    require_number_or_text(value, flag)
    distance = float(str(decimals.parse(value, flag)))
    if not 0 < distance < math.inf:
        raise InputError(f"{flag} must be a distance of more than 0, not {value}.")
    return distance


_PATH = ValueType(_parse_path, "Any")
_DISTANCE = ValueType(_parse_distance, "Target")
_CONDITION = ValueType(_parse_condition, "str", "Mapping[str, Any]")
_COLUMN_PAIR = ValueType(_parse_column_pair, "str | tuple[str | int, str | int]")

# Each of these declares an option under one heading of --help.
_values_option = partial(Option, Heading.VALUES)
_messy_option = partial(Option, Heading.MESSY)
_graph_option = partial(Option, Heading.GRAPHS)
_spectra_option = partial(Option, Heading.SPECTRA)
_text_option = partial(Option, Heading.FILE, for_some_formats=True)

# These options take the place of the INPUT argument.
SOURCE_OPTIONS: Mapping[str, Option] = {
    "values": _values_option(
        'Take these numbers as an input, such as "3 1 4 1 5".', "TEXT", several=True
    ),
    "manifest": _values_option(
        "Take the jobs from a file of JSON Lines, with an input and a goal on each line.",
        "FILE",
        ValueType(parse_text, "Any"),
    ),
}


@dataclass(frozen=True)
class DeclaredReadOptions:
    """The options for reading an input. One that is None is detected from the file."""

    column: Annotated[
        tuple[str, ...],
        _values_option(
            "Read this column, by its name or its position from 1. Repeat it for one job each.",
            "COL",
            COLUMN,
            several=True,
        ),
    ] = ()
    weight: Annotated[
        str | None,
        _values_option(
            'Compute the values from columns, such as "end - start" or "km + 0.01 * climb".',
            "EXPR",
            EXPRESSION,
        ),
    ] = None
    label: Annotated[
        str | None,
        _values_option(
            "Name the values by this column. A piece shows its first and last names.", "COL", COLUMN
        ),
    ] = None
    group_by: Annotated[
        tuple[str, ...],
        _values_option(
            "Make one job for each value in this column. Repeat it to combine columns.",
            "COL",
            COLUMN,
            several=True,
        ),
    ] = ()
    lines: Annotated[
        tuple[str, ...],
        _values_option(
            "Read only these lines, numbered as in an editor. You may repeat it.",
            "A..B",
            several=True,
        ),
    ] = ()
    where: Annotated[
        tuple[str, ...],
        _values_option(
            "Read only the rows with this text in COL. You may repeat it.",
            "COL=TEXT",
            _CONDITION,
            several=True,
        ),
    ] = ()
    items: Annotated[
        ItemFile | ItemList | None,
        _values_option(
            "Use only the labels listed in this file, or - for standard input. A label that the "
            "input lacks gets the median value. With no input, every label weighs 1.",
            "FILE",
            ITEMS,
        ),
    ] = None
    missing: Annotated[
        Literal["zero", "skip"] | None,
        _values_option(
            "Count an empty or NA cell as zero, or skip its row.", "HOW", choices=("zero", "skip")
        ),
    ] = None
    sheet: Annotated[
        str | None,
        _values_option(
            "Read this sheet or map layer, by its name or position. In JSON, give a path.",
            "SHEET",
            COLUMN,
            for_some_formats=True,
        ),
    ] = None

    concat: Annotated[
        bool,
        _values_option(
            "Read all the inputs as one, in order. They must have the same columns.", default=False
        ),
    ] = False

    quantity: Annotated[
        str | None,
        Option(
            Heading.PACKING,
            "Take each row as so many copies as this column says.",
            "COL",
            COLUMN,
        ),
    ] = None

    exclude: Annotated[
        tuple[str, ...],
        _messy_option(
            "Leave out the rows with this text in COL, where * is any text. You may repeat it.",
            "COL=TEXT",
            _CONDITION,
            several=True,
        ),
    ] = ()
    sort_by: Annotated[
        str | None, _messy_option("Sort the rows by this column first.", "COL", COLUMN)
    ] = None
    na: Annotated[
        tuple[str, ...],
        _messy_option(
            "Take this text as a missing value too. You may repeat it.", "TEXT", several=True
        ),
    ] = ()
    strip_flags: Annotated[
        bool, _messy_option("Read cells such as 12* and 76177 e as their numbers.", default=False)
    ] = False
    across: Annotated[
        bool,
        _messy_option("Read the values along each row, and make one job a row.", default=False),
    ] = False
    all_cells: Annotated[
        bool, _messy_option("Take every cell as a value, in reading order.", default=False)
    ] = False
    columns: Annotated[
        tuple[str, ...],
        _messy_option(
            "Take the values of --across or --all-cells from these columns. You may repeat it.",
            "A..B",
            several=True,
        ),
    ] = ()
    date_order: Annotated[
        Literal["dmy", "mdy"] | None,
        _messy_option(
            "Read a date such as 03/04/2026 as dmy or as mdy.", "ORDER", choices=("dmy", "mdy")
        ),
    ] = None
    clock: Annotated[
        Literal["mm:ss", "hh:mm"] | None,
        _messy_option(
            "Read a time such as 3:45 as mm:ss or as hh:mm.", "FORM", choices=("mm:ss", "hh:mm")
        ),
    ] = None

    id: Annotated[
        str | None,
        _graph_option(
            "Take the vertices' ids from this column. The default is the one named id.",
            "COL",
            COLUMN,
        ),
    ] = None
    edge_columns: Annotated[
        tuple[str, ...],
        _graph_option(
            "Read each edge's two vertices from these columns. The default is the first two.",
            "A,B",
            _COLUMN_PAIR,
        ),
    ] = ()
    xy: Annotated[
        tuple[str, ...],
        _graph_option(
            "Read the vertices' coordinates, for plots and maps, from these columns.",
            "X,Y",
            _COLUMN_PAIR,
        ),
    ] = ()

    shapes: Annotated[
        str | None,
        _graph_option("Take the rows' polygons from this map, joined by id.", "FILE", _PATH),
    ] = None
    snap: Annotated[
        float | None,
        _graph_option(
            "Take polygons within D of each other, in the map's units, as neighbours.",
            "D",
            _DISTANCE,
        ),
    ] = None
    join_islands: Annotated[
        bool,
        _graph_option(
            "Join each island to the nearest area, until the map is connected.", default=False
        ),
    ] = False

    channels: Annotated[str | None, _spectra_option("Group only these channels.", "A..B")] = None
    energy: Annotated[
        str | None,
        _spectra_option("Group only the channels that overlap this range of keV.", "A..B"),
    ] = None

    background: Annotated[
        str | None,
        _spectra_option(
            "Use this background in place of BACKFILE. Give none for no background.", "FILE", _PATH
        ),
    ] = None
    response: Annotated[
        str | None, _spectra_option("Use this response in place of RESPFILE.", "FILE", _PATH)
    ] = None

    delimiter: Annotated[
        str | None,
        _text_option("Split lines at this character. You may write tab or space.", "SIGN"),
    ] = None
    decimal: Annotated[
        str | None, Option(Heading.FILE, "Take a point or a comma as the decimal mark.", "MARK")
    ] = None
    encoding: Annotated[
        str | None,
        _text_option("Read the file in this encoding, such as utf-16 or cp1251.", "NAME"),
    ] = None
    header: Annotated[
        bool | None, _text_option("Say whether the first row is a header.", negatable=True)
    ] = None
    comments: Annotated[
        bool | None,
        _text_option("Say whether lines that start with # are comments.", negatable=True),
    ] = None


READ_OPTIONS = declared_options(DeclaredReadOptions)
