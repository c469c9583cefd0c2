"""The options of a line or a ring, and the parsers of their values."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated

from strcut.errors import InputError
from strcut.exact.decimals import Exact, quote
from strcut.model.amounts import SpanAmount, SpanLimit
from strcut.model.goals import Goal
from strcut.options.amounts import parse_column_amount
from strcut.options.declarations import ColumnRole, Heading, Option, ValueType
from strcut.options.goal_options import options_in_use
from strcut.options.values import flag_of
from strcut.shapes.contract.shared_options import (
    AlsoSum,
    BreakOn,
    KeepTogether,
    MaxLength,
    MaxSum,
    MinLength,
    MinSum,
    Negative,
    Oversize,
    Shares,
    Tail,
)

_limit = partial(Option, Heading.LIMITS)
_cost = partial(Option, Heading.MANNER)

_LEAST_VARIANCE = "--objective least-variance"
_CACHED_GOALS = 1024


def _parse_span(value: object, flag: str) -> SpanAmount:
    """Parse a value of --max-span, which is COL=X or FROM..TO=X."""
    written = parse_column_amount(value, flag)
    first, dots, last = (part.strip() for part in (written.column or "").partition(".."))
    if not first or (dots and not last):
        raise InputError(
            f"{flag}: {quote(value)} lacks a column. Write it like {flag} time=24h, or "
            f"{flag} start..end=500."
        )
    return SpanAmount(first, last or first, written.amount)


def _span_limit(written: SpanAmount) -> SpanLimit:
    """Return the limit that a parsed --max-span sets, without its unit."""
    return SpanLimit(written.first, written.last, written.amount.value)


_SPAN = ValueType(_parse_span, "str", "Mapping[str, Target]", to_goal_value=_span_limit)


@dataclass(frozen=True, kw_only=True)
class SequenceGoal(Goal):
    """A request to cut a line or a ring, with its limits and costs."""

    piece_kind = "run"

    shares: Shares = None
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
    max_sum: MaxSum = ()
    max_span: Annotated[
        tuple[SpanLimit, ...],
        _limit(
            "Keep COL within X from a piece's first row to its last. FROM..TO=X takes two columns. "
            "You may repeat it.",
            "COL=X",
            _SPAN,
            several=True,
            role=ColumnRole.COMPARED,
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
    """Return the options in use that judge pieces by something other than their extreme sums."""
    in_use = {
        _LEAST_VARIANCE: goal.objective == "least-variance",
        "--shares": goal.shares,
        "--padded": goal.padded,
    }
    return [option for option, value in in_use.items() if value]


@lru_cache(_CACHED_GOALS)
def limits_in(goal: SequenceGoal) -> tuple[str, ...]:
    """Return the options in use that the paper's algorithms cannot honour, as they are typed.

    Every option counts unless it is exempted here, so a new one never reaches an algorithm that
    would ignore it.
    """
    exempt = {"negative", "also_sum"}
    if goal.tail == "join":
        exempt.add("tail")
    flags = tuple(flag_of(name) for name in options_in_use(goal) if name not in exempt)
    return (_LEAST_VARIANCE, *flags) if goal.objective == "least-variance" else flags
