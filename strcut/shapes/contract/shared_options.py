"""Options that more than one shape takes. A shape takes one by giving its goal such a field."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from strcut.exact.decimals import Exact
from strcut.model.amounts import SumLimit
from strcut.model.goals import Signs
from strcut.options.amounts import COLUMN_AMOUNT, whole
from strcut.options.declaring import COLUMN, TEXT, Heading, Option, Role

_limit = partial(Option, Heading.LIMITS)

MinLength = Annotated[int | None, _limit("Put at least N values in each piece.", "N", whole(1))]
MinSum = Annotated[
    tuple[SumLimit, ...],
    _limit(
        "Make each piece sum to X or more, in the values or in COL. You may repeat it.",
        "[COL=]X",
        COLUMN_AMOUNT,
        several=True,
        role=Role.LIMITED,
    ),
]
Tail = Annotated[
    Literal["join", "keep"] | None,
    _limit(
        "A remainder that is too short can join its neighbour, which is the default, "
        "or you can keep it as a piece that is flagged.",
        "HOW",
        choices=("join", "keep"),
        kinds=("at-least",),
    ),
]
Negative = Annotated[
    Literal["zero", "allow"] | None,
    _limit(
        "Count negative values as zero, or allow them, which only --at-least on a line can.",
        "HOW",
        choices=("zero", "allow"),
    ),
]
BreakOn = Annotated[
    tuple[str, ...],
    _limit(
        "Let no piece span a change in this column. You may repeat it.",
        "COL",
        COLUMN,
        several=True,
        bare_if_one=True,
        role=Role.BREAK_KEYS,
    ),
]
KeepTogether = Annotated[
    str | None,
    _limit(
        "Keep consecutive rows with the same COL in one piece. On a graph, keep all such rows "
        "together.",
        "COL",
        COLUMN,
        role=Role.TOGETHER_KEYS,
    ),
]
AlsoSum = Annotated[
    tuple[str, ...],
    _limit(
        "Give each piece this column's sum too. You may repeat it.",
        "COL",
        TEXT,
        several=True,
        role=Role.SUMMED,
    ),
]


def signs_under(negative: Negative) -> Signs:
    if negative is None:
        return Signs.REFUSE
    return Signs.ZERO if negative == "zero" else Signs.ALLOW


def tightest(
    limits: tuple[SumLimit, ...], choose: Callable[[Exact, Exact], Exact]
) -> list[SumLimit]:
    """One limit for each column. `choose` is max for lower limits, and min for upper ones."""
    amounts: dict[str | None, Exact] = {}
    for limit in limits:
        amounts[limit.column] = choose(limit.amount, amounts.get(limit.column, limit.amount))
    return [SumLimit(column, amount) for column, amount in amounts.items()]
