"""How to read an input, and where to say what was read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.options.declaring import cleaned, require_choice
from strcut.options.reading import READ_OPTIONS
from strcut.reading.arrays import Signs
from strcut.solver.goals import Goal, Side

SPACES = " "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_DELIMITER_NAMES |= {"space": SPACES, "spaces": SPACES, "whitespace": SPACES}
_LAST_LINE = 2**31


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to detection."""

    columns: tuple[str, ...] = ()
    lines: str | None = None
    where: tuple[str, ...] = ()
    group_by: str | None = None
    label: str | None = None
    missing: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    comments: bool | None = None
    signs: Signs = Signs.REFUSE
    sides: tuple[Side, ...] = ()

    @staticmethod
    def of(given: Mapping[str, Any], goal: Goal) -> ReadOptions:
        found: dict[str, Any] = {
            name: tuple(one) if isinstance(one, list) else one for name, one in cleaned(given, READ_OPTIONS).items()
        }
        return ReadOptions(columns=found.pop("column", ()), **found, signs=Signs.of(goal), sides=tuple(goal.sides()))

    @property
    def is_plain(self) -> bool:
        return self == ReadOptions(signs=self.signs)

    @property
    def signed(self) -> bool:
        return self.signs is Signs.POSITIONS

    @property
    def line_range(self) -> range:
        if self.lines is None:
            return range(1, _LAST_LINE)
        match = re.fullmatch(r"([0-9]{0,9})(?:(\.\.)([0-9]{0,9}))?", self.lines.strip())
        if match and match[0].strip("."):
            first = int(match[1] or 1)
            last = int(match[3] or _LAST_LINE - 1) if match[2] else first
            if 1 <= first <= last:
                return range(first, last + 1)
        raise InputError(f"--lines: {quote(self.lines)} is not a range of lines. Write it like 2..100, or 2.. for all.")

    @property
    def filters(self) -> list[tuple[str, str]]:
        for condition in self.where:
            if "=" not in condition[1:]:
                raise InputError(f"--where: {quote(condition)} is not a condition. Write it like --where route=7.")
        return [(column, text.strip()) for column, _, text in (condition.partition("=") for condition in self.where)]

    @property
    def mentioned(self) -> list[str]:
        """Every column that was asked for, in any role."""
        others = [self.group_by, self.label, *(column for column, _ in self.filters)]
        others += [side.column for side in self.sides]
        return [*self.columns, *filter(None, others)]

    @property
    def separator(self) -> str | None:
        if self.delimiter is None:
            return None
        separator = _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)
        if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\n\r':
            raise InputError(f"--delimiter: {quote(self.delimiter)} will not do. Give one sign, or tab, or space.")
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
        _ = self.line_range, self.filters, self.separator, self.decimal_mark
        require_choice("--missing", self.missing or "zero", ("zero", "skip"))
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"--encoding: {quote(self.encoding)} is not known. Try utf-8, utf-16 or cp1252.") from None


@dataclass
class Report:
    """What was read, a sentence an input, and what deserves a second look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Unreadable(Exception):
    """Its message follows the input's name, which the code that raises it need not know."""

    def __init__(self, problem: str, line: int | None = None, column: str | None = None) -> None:
        super().__init__(problem)
        self.line, self.column, self.unit = line, column, "line"

    def about(self, name: str) -> InputError:
        place = name + (f" {self.unit} {self.line}" if self.line else "") + (f", {self.column}" if self.column else "")
        return InputError(f"{place}: {self}")


@contextmanager
def counting_in(unit: str) -> Iterator[None]:
    """Within this, errors speak of rows or items rather than of lines."""
    try:
        yield
    except Unreadable as problem:
        problem.unit = unit
        raise
