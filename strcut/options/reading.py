"""The options that say how to read an input, and all the options of a request together."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, TypedDict

from strcut.errors import InputError
from strcut.options.declaring import Option, condition, declared, listed, text
from strcut.options.goal import GoalOptions, Sweep

Column = str | int
Texts = str | Iterable[str] | None
Pair = str | tuple[Column, Column] | None
Conditions = Texts | Mapping[str, Any]

_which = partial(Option, "Which values")
_messy = partial(Option, "Messy files")
_graph = partial(Option, "Graphs")
_spectra = partial(Option, "X-ray spectra")
_file = partial(Option, "How the file is written (mostly found without help)")
_text_file = partial(_file, for_some_formats=True)


def _pair(value: Any, flag: str) -> list[str]:
    pair = (
        text(value, flag).split(",")
        if isinstance(value, str)
        else [text(one, flag) for one in listed(value)]
    )
    if len(pair) != 2:
        raise InputError(f"{flag} takes two columns. Write it like {flag} A,B.")
    return pair


class Reading(TypedDict, total=False):
    column: Annotated[
        Column | Iterable[Column] | None,
        _which(
            "A header name, or a position from 1. Repeat for one job each.", "COL", several=True
        ),
    ]
    label: Annotated[Column | None, _which("Show pieces in this column's terms.", "COL")]
    group_by: Annotated[
        Column | Iterable[Column] | None,
        _which(
            "One job for each value of this column. Repeat it to combine columns.",
            "COL",
            several=True,
        ),
    ]
    lines: Annotated[
        Texts,
        _which("Only these lines, numbered as in an editor. Repeatable.", "A..B", several=True),
    ]
    where: Annotated[
        Conditions, _which("Only rows that match. Repeatable.", "COL=TEXT", condition, several=True)
    ]
    missing: Annotated[
        str | None, _which("For empty and NA cells", "HOW", choices=("zero", "skip"))
    ]
    sheet: Annotated[
        Column | None,
        _which("A sheet's name or position, or a path into JSON.", "SHEET", for_some_formats=True),
    ]
    exclude: Annotated[
        Conditions,
        _messy(
            "Drop rows that match; * is any text. Repeatable.", "COL=TEXT", condition, several=True
        ),
    ]
    sort_by: Annotated[Column | None, _messy("Order the rows by this column first.", "COL")]
    na: Annotated[
        Texts, _messy("One more spelling of a missing value. Repeatable.", "TEXT", several=True)
    ]
    strip_flags: Annotated[bool, _messy("Read 12* and 76177 e as their numbers.", default=False)]
    across: Annotated[bool, _messy("The values run along rows: one job a row.", default=False)]
    all_cells: Annotated[bool, _messy("Every cell is a value, in reading order.", default=False)]
    date_order: Annotated[
        str | None, _messy("Where the dates do not show it", "ORDER", choices=("dmy", "mdy"))
    ]
    clock: Annotated[
        str | None, _messy("How to read a time such as 3:45", "FORM", choices=("mm:ss", "hh:mm"))
    ]
    id: Annotated[
        Column | None, _graph("The ids that edges use. By default, a column named id.", "COL")
    ]
    edge_columns: Annotated[
        Pair, _graph("The edge file's two columns, if not its first.", "A,B", _pair)
    ]
    xy: Annotated[Pair, _graph("Columns of coordinates, for plot.", "X,Y", _pair)]
    channels: Annotated[str | None, _spectra("Group only these channels.", "A..B")]
    energy: Annotated[
        str | None, _spectra("Group only the channels that overlap these keV.", "A..B")
    ]
    delimiter: Annotated[str | None, _text_file("One sign, or tab, or space.", "SIGN")]
    decimal: Annotated[str | None, _file("The decimal mark: a point or a comma.", "MARK")]
    encoding: Annotated[str | None, _text_file("Such as utf-16 or cp1251.", "NAME")]
    header: Annotated[bool | None, _text_file("Whether the first row is a header.", negatable=True)]
    comments: Annotated[
        bool | None, _text_file("Whether lines that start with # are comments.", negatable=True)
    ]


class Request(Sweep, GoalOptions, Reading, total=False):
    values: Annotated[Texts, _which('Numbers typed in, such as "3 1 4 1 5".', "TEXT", several=True)]
    manifest: Annotated[Any, _which("JSON Lines, with an input and a goal on each line.", "FILE")]


READ_OPTIONS = declared(Reading)
REQUEST_OPTIONS = declared(Request)
# The headings of --help, by how they begin.
HELP_ORDER = (
    "Goal",
    "Which",
    "Queue",
    "Output",
    "How to",
    "Limits",
    "Graphs",
    "X-ray",
    "Messy",
    "How the",
)
