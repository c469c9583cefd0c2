"""The classes with which options are declared, and parsing according to those declarations.

An option is a field of a dataclass, annotated with an `Option`. The field's type is that of the
parsed value. A module that declares options must not use `from __future__ import annotations`,
which would turn each annotation into a string and so hide its `Option`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple

from strcut.model.goals import Kind
from strcut.options.values import as_list, flag_of, parse_switch, parse_text, require_choice


class Heading(Enum):
    """The panels of --help, in their order."""

    GOAL = "Goal (repeat it, or give a range like 2..64; an amount may be 8k, 15m or 2MB)"
    VALUES = "Which values"
    QUEUE = "Queue"
    OUTPUT = "Output"
    MANNER = "How to cut"
    LIMITS = "Limits on pieces"
    PACKING = "Packing (with --any-order)"
    SEARCH = "Searches (with --any-order, or on a graph)"
    GRAPHS = "Graphs"
    SPECTRA = "X-ray spectra"
    MESSY = "Messy files"
    FILE = "How the file is written (mostly found without help)"


class ColumnRole(Enum):
    """What an option does with the columns that it names, which decides how they are read."""

    BREAK_KEYS = auto()  # a piece ends where the cell changes
    TOGETHER_KEYS = auto()  # equal cells keep values in one piece
    LIMITED = auto()  # a limit applies to each piece's sum in it
    SUMMED = auto()  # each piece's sum in it is reported
    COMPARED = auto()  # its numbers are never added up, so none may be missing
    COPIES = auto()  # a cell says how often its row is repeated. The column is not kept

    @property
    def is_keys(self) -> bool:
        """Whether the column's cells are only compared for equality, and not read as numbers."""
        return self in (ColumnRole.BREAK_KEYS, ColumnRole.TOGETHER_KEYS)


class ValueType(NamedTuple):
    """The type of an option's value: how it is parsed, and how Python callers may give it.

    `parse` takes one value, and the flag to name in its errors.
    """

    parse: Callable[[Any, str], Any]
    python_type: str  # what a caller may pass for one, as `strcut.keywords` spells it
    mapping_type: str | None = None  # the mapping that may stand for several KEY=VALUE
    split: Callable[[Any], list[Any]] = as_list  # splits a repeated option into its values
    to_goal_value: Callable[[Any], Any] | None = None  # from a parsed value to a goal's field


TEXT = ValueType(parse_text, "str")
COLUMN = ValueType(parse_text, "str | int")


@dataclass(frozen=True)
class Option:
    """The declaration of one option: its help, its type, and the goals that it goes with."""

    heading: Heading
    help: str
    metavar: str | None = None  # None for a switch
    value_type: ValueType = TEXT
    _: KW_ONLY
    choices: tuple[str, ...] = ()
    default: object = None  # giving this is the same as leaving the option out
    implied: object = None  # the value in force where it is left out, which results show
    several: bool = False  # it may be repeated, and is held as a tuple
    # A single value is stored without a list, as it was before the option could be repeated.
    bare_if_one: bool = False
    negatable: bool = False  # a switch that also has a --no- form
    kinds: tuple[Kind, ...] = ()  # the goals that it goes with. If empty, it goes with all
    role: ColumnRole | None = None
    names_a_file: bool = False
    instead: str | None = None  # the hint, if it is given for a shape that does not take it
    for_some_formats: bool = False  # some formats lack it; see `reading.core.format_options`

    def parse(self, value: object, flag: str) -> Any:
        """Validate and parse a user's value. A repeatable option gives a tuple of distinct ones."""
        if self.metavar is None:
            return parse_switch(value, flag)
        if self.choices:
            return require_choice(flag, value, self.choices)
        if not self.several:
            return self.value_type.parse(value, flag)
        parsed = [self.value_type.parse(item, flag) for item in self.value_type.split(value)]
        return tuple(dict.fromkeys(parsed))

    def to_goal_value(self, parsed: Any) -> Any:
        """Convert a parsed value to the form that a goal holds, which drops any unit."""
        if self.value_type.to_goal_value is None:
            return parsed
        if self.several:
            return tuple(dict.fromkeys(map(self.value_type.to_goal_value, parsed)))
        return self.value_type.to_goal_value(parsed)


def declared_options(options_class: type) -> Mapping[str, Option]:
    """Return the options that a dataclass's fields declare, by name and in order."""
    return _declared_cached(options_class)


@cache
def _declared_cached(options_class: type) -> Mapping[str, Option]:
    """Collect the annotations, once for each class.

    This is a separate function because mypy does not accept a class that defines equality as a
    hashable argument.
    """
    options = {}
    for field in fields(options_class):
        for annotation in getattr(field.type, "__metadata__", ()):
            options[field.name] = annotation
    return options


def parse_options(raw_options: Mapping[str, object], known: Mapping[str, Option]) -> dict[str, Any]:
    """Parse those of `raw_options` that `known` declares, and return them by name.

    An option that is None, empty or equal to its default is left out.
    """
    parsed = {}
    for name, option in known.items():
        if raw_options.get(name) is None:
            continue
        value = option.parse(raw_options[name], flag_of(name))
        if value not in (option.default, ()):
            parsed[name] = value
    return parsed
