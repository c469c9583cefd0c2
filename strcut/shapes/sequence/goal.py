"""The options of a line or a ring."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated

from strcut.exact.decimals import Exact
from strcut.model.amounts import SpanLimit, SumLimit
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
from strcut.shapes.sequence.forms import SHARES, SPAN

_limit = partial(Option, Heading.LIMITS)
_cost = partial(Option, Heading.MANNER)

_LEAST_VARIANCE = "--objective least-variance"
_CACHED_GOALS = 1024


@dataclass(frozen=True, kw_only=True)
class SequenceGoal(Goal):
    piece_kind = "run"

    shares: Annotated[
        tuple[Exact, ...] | None,
        _cost(
            "Apply the objective to each piece's sum divided by its share, such as 12GB,8GB.",
            "A,B,...",
            SHARES,
            kinds=("pieces",),
        ),
    ] = None
    padded: Annotated[
        bool | None,
        _cost(
            "Apply the goal to each piece's length times its largest value, in place of its sum.",
            default=False,
            kinds=("at-most", "pieces", "merges"),
        ),
    ] = None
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
    max_span: Annotated[
        tuple[SpanLimit, ...],
        _limit(
            "Keep COL within X from a piece's first row to its last. FROM..TO=X takes two columns. "
            "You may repeat it.",
            "COL=X",
            SPAN,
            several=True,
            role=Role.COMPARED,
        ),
    ] = ()
    oversize: Oversize = None
    break_on: BreakOn = ()
    keep_together: KeepTogether = None
    also_sum: AlsoSum = ()

    @property
    def has_costs(self) -> bool:
        return bool(self.padded)

    @property
    def piece_shares(self) -> tuple[Exact, ...]:
        return self.shares or ()


def costs_in(goal: SequenceGoal) -> list[str]:
    """The options that judge pieces by something other than the extremes of their sums."""
    is_given = {
        _LEAST_VARIANCE: goal.objective == "least-variance",
        "--shares": goal.shares,
        "--padded": goal.padded,
    }
    return [said for said, given in is_given.items() if given]


@lru_cache(_CACHED_GOALS)
def limits_in(goal: SequenceGoal) -> tuple[str, ...]:
    """The flags that the paper's algorithms cannot keep.

    Every option counts as one unless it is let off here, so a new one never reaches an algorithm
    that would pass over it.
    """
    harmless = {"negative", "also_sum"}
    if goal.tail == "join":
        harmless.add("tail")
    flags = tuple(flag_of(name) for name in options_in_use(goal) if name not in harmless)
    return (_LEAST_VARIANCE, *flags) if goal.objective == "least-variance" else flags
