"""The class with which callers describe a size of bin."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal


@dataclass(frozen=True)
class Bin:
    """One size of bin or stock, for `bin_sizes`.

    Attributes:
        size: The most that such a bin holds. It may have a unit, as in "2GB".
        count: How many there are, or None if there is no limit.
        cost: What using one costs, or None if that is its size.
    """

    size: int | float | Decimal | str | timedelta
    count: int | None = None
    cost: int | float | Decimal | str | None = None
