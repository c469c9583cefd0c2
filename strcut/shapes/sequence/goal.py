"""The options of a line or a ring."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated

from strcut.model.amounts import SumLimit
from strcut.model.goals import Goal
from strcut.options.amounts import COLUMN_AMOUNT
from strcut.options.declaring import Heading, Option, Role
from strcut.options.of_goals import options_in_use
from strcut.options.values import flag_of
from strcut.shapes.contract.shared_options import (
    AlsoSum,
    BreakOn,
    KeepTogether,
    MaxLength,
    MinLength,
    MinSum,
    Negative,
    Oversize,
    Tail,
)

_limit = partial(Option, Heading.LIMITS)

_CACHED_GOALS = 1024


@dataclass(frozen=True, kw_only=True)
class SequenceGoal(Goal):
    piece_kind = "run"

    min_length: MinLength = None
    min_sum: MinSum = ()
    tail: Tail = None
    negative: Negative = None
    max_length: MaxLength = None
    max_sum: Annotated[
        tuple[SumLimit, ...],
        _limit(
            "Make each piece sum to X or less, in the values or in COL. You may repeat it.",
            "[COL=]X",
            COLUMN_AMOUNT,
            several=True,
            role=Role.LIMITED,
        ),
    ] = ()
    oversize: Oversize = None
    break_on: BreakOn = ()
    keep_together: KeepTogether = None
    also_sum: AlsoSum = ()


@lru_cache(_CACHED_GOALS)
def limits_in(goal: SequenceGoal) -> tuple[str, ...]:
    """The flags that the paper's algorithms cannot keep.

    Every option counts as one unless it is let off here, so a new one never reaches an algorithm
    that would pass over it.
    """
    harmless = {"negative", "also_sum"}
    if goal.tail == "join":
        harmless.add("tail")
    return tuple(flag_of(name) for name in options_in_use(goal) if name not in harmless)
