"""Options that more than one shape takes. A shape takes one by giving its goal such a field."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from strcut.errors import InputError
from strcut.exact.decimals import Exact
from strcut.model.amounts import SumLimit
from strcut.model.goals import Signs
from strcut.options.amounts import COLUMN_AMOUNT, integer_type, parse_positive_amount
from strcut.options.declarations import COLUMN, TEXT, ColumnRole, Heading, Option, ValueType
from strcut.options.values import as_list

_limit = partial(Option, Heading.LIMITS)
_search = partial(Option, Heading.SEARCH)

DEFAULT_EFFORT = 100


def _parse_shares(value: object, flag: str) -> tuple[Exact, ...]:
    """Parse a value of --shares. Only the ratios matter, so any one kind of unit will do."""
    written = value.split(",") if isinstance(value, str) else as_list(value)
    amounts = [parse_positive_amount(share, flag) for share in written]
    if not amounts:
        raise InputError(f"{flag} has no shares. Write it like {flag} 3,2.")
    if len({amount.unit for amount in amounts}) > 1:
        raise InputError(f"{flag} has units that cannot be compared. Write all the shares alike.")
    return tuple(amount.value for amount in amounts)


Shares = Annotated[
    tuple[Exact, ...] | None,
    Option(
        Heading.MANNER,
        "Apply the objective to each piece's sum divided by its share, such as 12GB,8GB.",
        "A,B,...",
        ValueType(_parse_shares, "str | Iterable[Target]"),
        kinds=("pieces",),
    ),
]
MinLength = Annotated[
    int | None, _limit("Put at least N values in each piece.", "N", integer_type(1))
]
MaxLength = Annotated[
    int | None, _limit("Put at most N values in each piece.", "N", integer_type(1))
]
MinSum = Annotated[
    tuple[SumLimit, ...],
    _limit(
        "Make each piece sum to X or more, in the values or in COL. You may repeat it.",
        "[COL=]X",
        COLUMN_AMOUNT,
        several=True,
        role=ColumnRole.LIMITED,
    ),
]
MaxSum = Annotated[
    tuple[SumLimit, ...],
    _limit(
        "Make each piece sum to X or less, in the values or in COL. You may repeat it.",
        "[COL=]X",
        COLUMN_AMOUNT,
        several=True,
        role=ColumnRole.LIMITED,
    ),
]
Tail = Annotated[
    Literal["join", "keep"] | None,
    _limit(
        "A remainder that is too short can join its neighbour, which is the default, "
        "or you can keep it as a piece that is flagged.",
        "HOW",
        choices=("join", "keep"),
        kinds=("at-least", "min-snr"),
    ),
]
Oversize = Annotated[
    Literal["alone"] | None,
    _limit(
        "With alone, a value that is larger than --at-most gets a flagged piece of its own.",
        "HOW",
        choices=("alone",),
        kinds=("at-most",),
    ),
]
Negative = Annotated[
    Literal["zero", "allow"] | None,
    _limit(
        "With zero, count negative values as zero. With allow, keep them as they are, which "
        "works only for --at-least on a line.",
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
        role=ColumnRole.BREAK_KEYS,
    ),
]
KeepTogether = Annotated[
    str | None,
    _limit(
        "Keep consecutive rows with the same COL in one piece. With --any-order or on a graph, "
        "keep all such rows together.",
        "COL",
        COLUMN,
        role=ColumnRole.TOGETHER_KEYS,
    ),
]
AlsoSum = Annotated[
    tuple[str, ...],
    _limit(
        "Give each piece this column's sum too. You may repeat it.",
        "COL",
        TEXT,
        several=True,
        role=ColumnRole.SUMMED,
    ),
]

Effort = Annotated[
    int | None,
    _search(
        "Set how long each search works. Higher is slower and usually better. "
        f"The default is {DEFAULT_EFFORT}. With --any-order, 0 gives the greedy answer.",
        "N",
        integer_type(0, 10**6),
        implied=DEFAULT_EFFORT,
    ),
]
Searches = Annotated[
    int | None,
    _search(
        "Run N independent searches, which workers share, and keep the best. The default is 1.",
        "N",
        integer_type(1, 10**4),
        implied=1,
    ),
]
Seed = Annotated[
    int | None,
    _search(
        "Start the searches from this seed. The same options always give the same answer. "
        "The default is 0.",
        "N",
        integer_type(0, 2**63 - 1),
        implied=0,
    ),
]


def signs_under(negative: Negative) -> Signs:
    """Return how negative values are read under this setting of --negative."""
    if negative is None:
        return Signs.REFUSE
    return Signs.ZERO if negative == "zero" else Signs.ALLOW


def tightest(
    limits: tuple[SumLimit, ...], choose: Callable[[Exact, Exact], Exact]
) -> list[SumLimit]:
    """Return the tightest limit on each column.

    `choose` is max for lower limits, and min for upper ones.
    """
    amounts: dict[str | None, Exact] = {}
    for limit in limits:
        amounts[limit.column] = choose(limit.amount, amounts.get(limit.column, limit.amount))
    return [SumLimit(column, amount) for column, amount in amounts.items()]
