"""The options for reading an input: those that the user gave, and what the goals need."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.model.amounts import UnitRequirement
from strcut.model.goals import Goal, Signs
from strcut.options.declarations import ColumnRole, parse_options
from strcut.options.goal_options import NamedColumn, columns_needed, unit_requirements_of
from strcut.options.reading import READ_OPTIONS, DeclaredReadOptions
from strcut.options.values import flag_of, require_choice
from strcut.options.weight import terms_of
from strcut.reading.core.lines import PAST_ANY_LINE, parse_ranges
from strcut.shapes.graph.goal import EDGES, EdgeObject
from strcut.shapes.registry import shape_of

EDGE_WORDS = ("rook", "queen", "own")  # any other text that --edges is given is a path
SPACES = " "  # as a delimiter, it means any run of spaces and tabs

_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
    "space": SPACES,
    "spaces": SPACES,
    "whitespace": SPACES,
}
_DECIMAL_NAMES = {"point": ".", "dot": ".", "comma": ","}

# The options that each option excludes. Values that do not run down a column have no other columns
# beside them.
_CONFLICTS = {
    "columns": ("column",),
    "weight": ("column", "across", "all_cells"),
    "across": ("all_cells", "group_by", "label", "items", "named_columns", "edges"),
    "all_cells": (
        "column",
        "group_by",
        "label",
        "items",
        "where",
        "exclude",
        "sort_by",
        "named_columns",
        "edges",
    ),
}
_ONLY_FOR_GRAPHS = ("id", "edge_columns", "xy", "shapes", "snap", "join_islands")


class Condition(NamedTuple):
    """A parsed COL=TEXT of --where or --exclude."""

    column: str
    text: str


class ColumnSpan(NamedTuple):
    """A parsed A..B of --columns. An empty end means the table's first or last column."""

    first: str
    last: str


@dataclass(frozen=True)
class ReadOptions(DeclaredReadOptions):
    """The validated reading options, together with what the goals need from the input."""

    signs: Signs = Signs.REFUSE
    edges: tuple[str | EdgeObject, ...] = ()
    named_columns: tuple[NamedColumn, ...] = ()  # those that the goals' options name
    worked_out_columns: tuple[str, ...] = ()
    unit_requirements: tuple[
        UnitRequirement, ...
    ] = ()  # the targets and limits, whose units the columns must match
    any_order: bool = False  # whether the goal may put any rows together, whatever their order
    # An amount that applies to the column being read is a size, so its cells may differ in units.
    mixed_sizes: bool = False
    # The column being read is summed beside the values, so a missing cell cannot skip its row.
    keeps_rows: bool = False

    @staticmethod
    def of(raw_options: Mapping[str, object], goals: list[Goal]) -> ReadOptions:
        """Build the options from the user's raw ones and from goals that differ only in target."""
        goal = goals[0]
        parsed = parse_options(raw_options, {**READ_OPTIONS, "edges": EDGES})
        named_columns = columns_needed(goal)
        if "quantity" in parsed:
            named_columns += (NamedColumn(parsed["quantity"], "--quantity", ColumnRole.COPIES),)
        return ReadOptions(
            signs=shape_of(goal).signs(goal),
            named_columns=named_columns,
            worked_out_columns=goal.worked_out_columns,
            unit_requirements=unit_requirements_of(goals),
            any_order=bool(raw_options.get("any_order")),
            **parsed,
        )

    @property
    def is_plain(self) -> bool:
        """Whether a bare list of numbers is all that is needed."""
        # A goal that needs a spectrum's columns refuses any other input by itself.
        return self == ReadOptions(
            signs=self.signs,
            unit_requirements=self.unit_requirements,
            worked_out_columns=self.worked_out_columns,
            any_order=self.any_order,
        )

    @property
    def is_bare(self) -> bool:
        """Whether a list of numbers only has to be parsed, being plain and without a unit."""
        return self.is_plain and not any(requirement.unit for requirement in self.unit_requirements)

    @property
    def are_positions(self) -> bool:
        """Whether the values are places or times to choose among, and not amounts to sum."""
        return self.signs is Signs.POSITIONS

    @property
    def edges_from_polygons(self) -> bool:
        """Whether --edges asks for rook or queen adjacency."""
        return "rook" in self.edges or "queen" in self.edges

    @property
    def edge_files(self) -> list[str]:
        """The values of --edges that are paths."""
        named = [source for source in self.edges if isinstance(source, str)]
        return [source for source in named if source not in EDGE_WORDS]

    @cached_property
    def line_ranges(self) -> list[range]:
        """The disjoint ranges of --lines, in order. Without it, one range holds every line."""
        return parse_ranges(self.lines)

    @property
    def line_range(self) -> range:
        """The range from the first line of --lines to its last, with any gaps."""
        return range(self.line_ranges[0].start, self.line_ranges[-1].stop)

    @property
    def last_line(self) -> int | None:
        """The last line of --lines, or None if it sets no end."""
        stop = self.line_range.stop
        return None if stop == PAST_ANY_LINE else stop - 1

    @property
    def column_spans(self) -> list[ColumnSpan]:
        """The ranges of --columns."""
        return list(map(_parse_column_span, self.columns))

    @property
    def filters(self) -> list[Condition]:
        """The conditions of --where."""
        return [_parse_condition(text, "--where", "route=7") for text in self.where]

    @property
    def exclusions(self) -> list[Condition]:
        """The conditions of --exclude."""
        return [_parse_condition(text, "--exclude", "'area=*total'") for text in self.exclude]

    @property
    def value_columns(self) -> tuple[str, ...]:
        """The columns that --column names, or that the expression of --weight uses."""
        if self.weight is None:
            return self.column
        return tuple(term.column for term in terms_of(self.weight) if term.column is not None)

    @property
    def mentioned_columns(self) -> list[str]:
        """Every column that an option names, in any role."""
        others = [*self.group_by, self.label, self.id, *self.xy, self.sort_by]
        others += [condition.column for condition in self.filters + self.exclusions]
        others += [end for span in self.column_spans for end in span]
        others += [column.name for column in self.named_columns]
        return [*self.value_columns, *filter(None, others)]

    @property
    def separator(self) -> str | None:
        """The character that --delimiter stands for, or None if it was not given."""
        if self.delimiter is None:
            return None
        character = _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)
        is_one_symbol = len(character) == 1 and character.isascii() and not character.isalnum()
        if not is_one_symbol or character in '"\n\r':
            raise InputError(
                f"--delimiter: {quote(self.delimiter)} will not do. Give one sign, or tab, or "
                "space."
            )
        return character

    @property
    def decimal_mark(self) -> str | None:
        """The character that --decimal stands for, or None if it was not given."""
        if self.decimal is None:
            return None
        return require_choice(
            "--decimal", _DECIMAL_NAMES.get(self.decimal, self.decimal), (".", ",")
        )

    def flag_for(self, name: str) -> str:
        """Return the command-line flag that gave the field `name` its value."""
        if name == "named_columns":
            return self.named_columns[0].flag
        return flag_of(f"no_{name}" if getattr(self, name) is False else name)

    def check(self) -> None:
        """Raise InputError for a malformed or conflicting option, even one that no input uses."""
        self.check_values()
        if self.column_spans and not (self.across or self.all_cells):
            raise InputError(
                "--columns goes with --across or --all-cells. Add one of those, or use --column."
            )
        if self.quantity is not None and not self.any_order:
            raise InputError("--quantity goes with --any-order. Add that, or leave it out.")
        if self.quantity is not None and self.items:
            raise InputError("--quantity does not go with --items. Leave one of them out.")
        if self.items and self.are_positions:
            raise InputError("--items is for pieces, and positions have none. Use --where.")
        for name in _ONLY_FOR_GRAPHS:
            if getattr(self, name) and not self.edges:
                raise InputError(f"{flag_of(name)} goes with --edges. Add that, or leave it out.")
        if self.snap and not self.edges_from_polygons:
            raise InputError("--snap goes with --edges rook or queen. Add one, or leave it out.")
        for name, others in _CONFLICTS.items():
            for other in others:
                if getattr(self, name) and getattr(self, other):
                    raise InputError(
                        f"{self.flag_for(other)} does not go with {flag_of(name)}. Leave one of "
                        "them out."
                    )

    def check_values(self) -> None:
        """Raise InputError for an option that is malformed, whatever the others are."""
        # Each of these raises if its option is badly written.
        _ = self.line_range, self.filters, self.exclusions, self.separator, self.decimal_mark
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding: {quote(self.encoding)} is not known. Try utf-8, utf-16 or cp1252."
            ) from None


def _parse_condition(value: str, flag: str, example: str) -> Condition:
    """Parse COL=TEXT. `flag` and `example` are for the error message."""
    if "=" not in value[1:]:
        raise InputError(
            f"{flag}: {quote(value)} is not a condition. Write it like {flag} {example}."
        )
    column, _, text = value.partition("=")
    return Condition(column, text.strip())


def _parse_column_span(value: str) -> ColumnSpan:
    """Parse a range of columns such as `Jan..Dec`, or a single column."""
    first, dots, last = (part.strip() for part in value.partition(".."))
    if not first and not last:
        raise InputError(
            f"--columns: {quote(value)} is not a range of columns. Write it like 2..13 or Jan..Dec."
        )
    return ColumnSpan(first, last if dots else first)
