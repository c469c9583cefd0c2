"""How to read an input, and where to say what was read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.jobs.goals import Goal, Side, demands_of
from strcut.model.amounts import Demand
from strcut.options.declaring import cleaned, flag_of, require_choice
from strcut.options.goal import GOAL_OPTIONS, EdgeObject
from strcut.options.reading import READ_OPTIONS
from strcut.reading.heeding import Heeding
from strcut.reading.lines import ranges_in
from strcut.reading.signs import Signs

EDGE_WORDS = ("rook", "queen", "own")
SPACES = " "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_DELIMITER_NAMES |= {"space": SPACES, "spaces": SPACES, "whitespace": SPACES}


_AT_ODDS = {
    "across": ("all_cells", "group_by", "label", "sides", "edges"),
    "all_cells": ("columns", "group_by", "label", "where", "exclude", "sort_by", "sides", "edges"),
}


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to detection."""

    columns: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    sort_by: str | None = None
    na: tuple[str, ...] = ()
    strip_flags: bool = False
    across: bool = False
    all_cells: bool = False
    date_order: str | None = None
    clock: str | None = None
    group_by: tuple[str, ...] = ()
    label: str | None = None
    missing: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    comments: bool | None = None
    signs: Signs = Signs.REFUSE
    id: str | None = None
    edges: tuple[str | EdgeObject, ...] = ()  # a string is rook, queen, own or a path
    edge_columns: tuple[str, ...] = ()
    xy: tuple[str, ...] = ()
    channels: str | None = None
    energy: str | None = None
    sides: tuple[Side, ...] = ()
    demands: tuple[Demand, ...] = ()
    mixed_sizes: bool = (
        False  # a size is asked of the column in hand, so its cells may differ in their units
    )

    @staticmethod
    def of(given: Mapping[str, Any], goals: list[Goal]) -> ReadOptions:
        """The goals differ only in their targets."""
        parsed = cleaned(given, READ_OPTIONS | {"edges": GOAL_OPTIONS["edges"]})
        found: dict[str, Any] = {
            name: tuple(one) if isinstance(one, list) else one for name, one in parsed.items()
        }
        return ReadOptions(
            columns=found.pop("column", ()),
            signs=Signs.of(goals[0]),
            sides=tuple(goals[0].sides()),
            demands=demands_of(goals),
            **found,
        )

    def changed(self, remedy: dict[str, Any]) -> ReadOptions:
        return replace(self, signs=Signs.ZERO) if "negative" in remedy else replace(self, **remedy)

    @property
    def is_plain(self) -> bool:
        return self == ReadOptions(signs=self.signs, demands=self.demands)

    @property
    def signed(self) -> bool:
        return self.signs is Signs.POSITIONS

    @property
    def edges_from_polygons(self) -> bool:
        return "rook" in self.edges or "queen" in self.edges

    @property
    def edge_files(self) -> list[str]:
        return [
            source for source in self.edges if isinstance(source, str) and source not in EDGE_WORDS
        ]

    @cached_property
    def line_ranges(self) -> list[range]:
        return ranges_in(self.lines)

    @property
    def line_range(self) -> range:
        """From the first line wanted to the last."""
        return range(self.line_ranges[0].start, self.line_ranges[-1].stop)

    @property
    def filters(self) -> list[tuple[str, str]]:
        return _conditions(self.where, "--where", "route=7")

    @property
    def exclusions(self) -> list[tuple[str, str]]:
        return _conditions(self.exclude, "--exclude", "'area=*total'")

    @property
    def mentioned(self) -> list[str]:
        """Every column that was asked for, in any role."""
        others = [
            *self.group_by,
            self.label,
            self.id,
            *self.xy,
            self.sort_by,
            *(column for column, _ in self.filters + self.exclusions),
        ]
        others += [side.column for side in self.sides]
        return [*self.columns, *filter(None, others)]

    @property
    def separator(self) -> str | None:
        if self.delimiter is None:
            return None
        separator = _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)
        if (
            len(separator) != 1
            or not separator.isascii()
            or separator.isalnum()
            or separator in '"\n\r'
        ):
            raise InputError(
                f"--delimiter: {quote(self.delimiter)} will not do. Give one sign, or tab, or space."
            )
        return separator

    @property
    def decimal_mark(self) -> str | None:
        if self.decimal is None:
            return None
        mark = {"point": ".", "dot": ".", "comma": ","}.get(self.decimal, self.decimal)
        require_choice("--decimal", mark, (".", ","))
        return mark

    def check(self) -> None:
        """Refuse a bad option whether or not this input has any use for it."""
        _ = self.line_range, self.filters, self.exclusions, self.separator, self.decimal_mark
        for name in ("id", "edge_columns", "xy"):
            if getattr(self, name) and not self.edges:
                raise InputError(f"{flag_of(name)} goes with --edges. Add that, or leave it out.")
        for name, others in _AT_ODDS.items():
            for other in others:
                if getattr(self, name) and (given := getattr(self, other)):
                    flag = (
                        given[0].flag
                        if other == "sides"
                        else flag_of(other.replace("columns", "column"))
                    )
                    raise InputError(
                        f"{flag} does not go with {flag_of(name)}. Leave one of them out."
                    )
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding: {quote(self.encoding)} is not known. Try utf-8, utf-16 or cp1252."
            ) from None


def _conditions(given: tuple[str, ...], flag: str, example: str) -> list[tuple[str, str]]:
    for condition in given:
        if "=" not in condition[1:]:
            raise InputError(
                f"{flag}: {quote(condition)} is not a condition. Write it like {flag} {example}."
            )
    return [
        (column, text.strip())
        for column, _, text in (condition.partition("=") for condition in given)
    ]


@dataclass
class Report:
    """What was read, a sentence an input, and what deserves a second look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    heeding: Heeding = field(default_factory=Heeding)


class Unreadable(Exception):
    """Its message follows the input's name, which the code that raises it need not know."""

    def __init__(self, problem: str, line: int | None = None, column: str | None = None) -> None:
        super().__init__(problem)
        self.line, self.column, self.unit = line, column, "line"

    def about(self, name: str) -> InputError:
        place = (
            name
            + (f" {self.unit} {self.line}" if self.line else "")
            + (f", {self.column}" if self.column else "")
        )
        return InputError(f"{place}: {self}")


@contextmanager
def counting_in(unit: str) -> Iterator[None]:
    """Within this, errors speak of rows or items rather than of lines."""
    try:
        yield
    except Unreadable as problem:
        problem.unit = unit
        raise
