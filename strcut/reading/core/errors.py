"""The readers' internal errors, and the remedies that they can suggest.

Each error becomes an InputError once its place in the input is known.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from strcut.display.words import as_utf8
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.model.goals import Signs
from strcut.reading.core.options import ReadOptions


class Unreadable(Exception):
    """An input cannot be read.

    The message is written to follow the input's name, which the code that raises it need not know.
    """

    def __init__(self, problem: str, line: int | None = None, column: str | None = None) -> None:
        super().__init__(problem)
        self.line = line
        self.column = column
        self.counted_in = "line"

    def about(self, name: str) -> InputError:
        """Return the error for the user, which names the input and the place in it."""
        place = as_utf8(name)
        if self.line:
            place += f" {self.counted_in} {self.line}"
        if self.column:
            place += f", {self.column}"
        error_type = UnusableLinkedFileError if isinstance(self, UnusableLinkedFile) else InputError
        return error_type(f"{place}: {self}")


class UnusableLinkedFile(Unreadable):
    """A spectrum cannot use its response or its background. Others in its folder still may."""


class UnusableLinkedFileError(InputError):
    """An `UnusableLinkedFile` whose message names the input."""


class Remedy(NamedTuple):
    """An option that fixes a bad value and needs no choice from the user.

    A reader can try it without asking, to find what else its error message should mention.
    """

    flag: str  # as the user would type it
    applied_to: Callable[[ReadOptions], ReadOptions]  # returns the options with this one set


ZERO_NEGATIVES = Remedy("--negative zero", lambda options: replace(options, signs=Signs.ZERO))
SKIP_MISSING = Remedy("--missing skip", lambda options: replace(options, missing="skip"))
ZERO_MISSING = Remedy("--missing zero", lambda options: replace(options, missing="zero"))
STRIP_FLAGS = Remedy("--strip-flags", lambda options: replace(options, strip_flags=True))


class BadValue(Exception):
    """One value of a column cannot be used.

    Args:
        index: The value's index in the column.
        problem: The rest of a sentence that begins with the value, such as "is negative".
        hint: A sentence that tells the user how to fix it.
        remedy: The hint as an option that can be tried, if that needs no choice.
    """

    def __init__(
        self, index: int, problem: str, hint: str | None = None, remedy: Remedy | None = None
    ) -> None:
        self.index = index
        self.problem = problem
        self.hint = hint
        self.remedy = remedy

    def message_about(self, value: object) -> str:
        """Return the full message about `value`: the value, its problem and the hint."""
        return f"{quote(value)} {self.problem}. {self.hint or 'Correct it.'}"


class AmbiguousValue(BadValue):
    """A value that is ambiguous or inconsistent only in view of its whole column.

    A part of the column may not show the error.
    """


@contextmanager
def counting_in(word: str) -> Iterator[None]:
    """Make the errors raised in this context count in `word`, such as "row", and not in lines."""
    try:
        yield
    except Unreadable as error:
        error.counted_in = word
        raise


@contextmanager
def naming_input(name: str) -> Iterator[None]:
    """Turn an Unreadable raised in this context into an InputError about the input `name`."""
    try:
        yield
    except Unreadable as error:
        raise error.about(name) from None
