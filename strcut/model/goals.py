"""What a job asks for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, auto
from functools import cache, cached_property
from operator import attrgetter
from typing import ClassVar, Literal, get_args

from strcut.exact.decimals import Exact
from strcut.model.amounts import UnitRequirement

Kind = Literal[
    "pieces",
    "merges",
    "at-least",
    "at-most",
    "select",
    "min-gap",
    "min-snr",
    "by-resolution",
    "bin-sizes",
]
Objective = Literal["max-min", "min-max", "least-variance"]

# What a piece is: a run of neighbours, one position that is kept, or any set of values.
PieceKind = Literal["run", "point", "set"]

KINDS: tuple[Kind, ...] = get_args(Kind)
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)

# The kinds whose target is a count, with the least that it may be. The others' is an amount.
LEAST_COUNT: Mapping[Kind, int] = {"pieces": 1, "merges": 0, "select": 2}
# These kinds are asked for by the option of their name, when no other is given. Their target is 0.
WITHOUT_TARGET: tuple[Kind, ...] = ("by-resolution", "bin-sizes")


@dataclass(frozen=True, kw_only=True)
class Goal:
    """A target, and the options that have a column of their own in the jobs table.

    Each shape has a subclass, whose fields declare the rest of its options. `jobs.goals.make_goal`
    makes them from what users give. Their amounts are in the units of the input's columns.
    """

    piece_kind: ClassVar[PieceKind]

    kind: Kind
    target: Exact
    objective: Objective = "max-min"
    cyclic: bool = False
    circumference: Exact | None = None
    even: bool = False
    reverse: bool = False
    algorithm: str = "auto"
    # JSON of the options that a newer release stored with it. It can be shown, but not checked.
    newer_options: str | None = None
    # The units that its amounts require of columns. The readers see to that, so it is not stored.
    unit_requirements: tuple[UnitRequirement, ...] = field(default=(), compare=False, repr=False)

    def __init_subclass__(cls) -> None:
        # `dataclass` would give each subclass a hash of its own, unless it finds one there.
        cls.__hash__ = Goal.__hash__  # type: ignore[method-assign]

    def __hash__(self) -> int:
        return self._hash

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickled goal without its cached hash, since each process salts its hashes."""
        self.__dict__.update(state)
        self.__dict__.pop("_hash", None)

    @cached_property
    def _hash(self) -> int:
        """The hash, cached since each of a million jobs looks its goal up several times."""
        return hash(_compared_fields(type(self))(self))  # type: ignore[arg-type]

    @property
    def is_known(self) -> bool:
        """False for the stand-in of a skipped job with no one goal, which asks for 0 pieces."""
        return (self.kind, self.target) != ("pieces", 0)

    @property
    def has_target(self) -> bool:
        """Whether `target` is a number that the user gave."""
        return self.is_known and self.kind not in WITHOUT_TARGET

    @property
    def bounded(self) -> bool:
        """Whether the target bounds the sums, and the number of pieces is what is optimised."""
        return self.kind not in LEAST_COUNT

    @property
    def has_costs(self) -> bool:
        """Whether each piece has a cost beside its sum."""
        return False

    @property
    def has_capacities(self) -> bool:
        """Whether each piece is a bin with a capacity of its own."""
        return False

    @property
    def piece_shares(self) -> tuple[Exact, ...]:
        """Each piece's share under --shares, or nothing if the pieces are to be equal."""
        return ()

    @property
    def worked_out_columns(self) -> tuple[str, ...]:
        """The columns that the reader must derive for this goal, though no option names them."""
        return ()

    def pieces(self, n: int) -> int:
        """Return how many pieces --pieces or --merges makes of n values."""
        if self.kind == "merges":
            return n - int(self.target)
        return int(self.target)


@cache
def _compared_fields(goal_type: type[Goal]) -> Callable[[Goal], tuple[object, ...]]:
    """Return a function that gives the values of the fields by which such goals are compared."""
    return attrgetter(*(one.name for one in fields(goal_type) if one.compare))


class Signs(Enum):
    """What becomes of a negative number in the input."""

    REFUSE = auto()
    REFUSE_LIMIT = auto()  # in a column that a limit applies to, which --negative allow cannot fix
    ZERO = auto()
    ALLOW = auto()
    POSITIONS = auto()  # the numbers are places, which are never summed
