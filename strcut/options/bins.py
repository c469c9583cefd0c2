"""Parsing of --bin-sizes, from text or from a list of sizes and `Bin` objects."""

from __future__ import annotations

import re
from collections.abc import Mapping

from strcut.bins import Bin
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.model.bins import BinAmount, BinSize
from strcut.options.amounts import integer_type, parse_amount, parse_positive_amount
from strcut.options.declarations import ValueType
from strcut.options.values import as_list, wrong_type

MAX_BIN_SIZES = 1_000

_SIZE_COUNT_AND_COST = re.compile(
    r"(?P<size>[^xX×@]+)(?:[xX×](?P<count>[^xX×@]+))?(?:@(?P<cost>[^xX×@]+))?"
)


def _parse_bin_sizes(value: object, flag: str) -> tuple[BinAmount, ...]:
    """Parse SIZE[xCOUNT][@COST] with commas between, or a list of sizes and `Bin` objects."""
    items: list[object] = []
    for item in as_list(value):
        items += item.split(",") if isinstance(item, str) else [item]
    if not 0 < len(items) <= MAX_BIN_SIZES:
        raise InputError(
            f"{flag} takes from 1 to {MAX_BIN_SIZES:,} sizes, not {len(items):,}. Write it like "
            f"{flag} 3000,4500x2,6000@5500."
        )
    return tuple(_parse_bin(_as_bin(item, flag), flag) for item in items)


def _as_bin(item: object, flag: str) -> Bin:
    """Split one item of the list into its size, count and cost, which are not yet parsed."""
    if isinstance(item, Bin):
        return item
    if isinstance(item, tuple | list | Mapping):
        wanted = 'a number, text such as "3000x2@25" or a strcut.Bin for each size'
        raise wrong_type(item, flag, wanted)
    if not isinstance(item, str):
        return Bin(item)  # type: ignore[arg-type]
    match = _SIZE_COUNT_AND_COST.fullmatch(item.strip())
    if match is None:
        raise InputError(
            f"{flag}: {quote(item)} is not a size. Write each like 3000, 3000x2 for two of them, "
            "or 3000x2@25 with a cost."
        )
    if match["size"].startswith("00"):
        raise InputError(
            f"{flag}: {quote(item)} looks like the end of a larger number. Commas separate the "
            "sizes, so write 3000 and not 3,000."
        )
    return Bin(*match.groups())  # type: ignore[arg-type]


def _parse_bin(unparsed: Bin, flag: str) -> BinAmount:
    """Parse a bin's size, count and cost. A bin that is given no cost costs its size."""
    size = parse_positive_amount(unparsed.size, flag)
    stock = (
        None if unparsed.count is None else integer_type(0).parse(unparsed.count, f"{flag} count")
    )
    if unparsed.cost is None:
        return BinAmount(size, stock, size.value)
    cost = parse_amount(unparsed.cost, flag)
    if cost.unit is not None or cost.value < 0:
        raise InputError(f"{flag}: a cost is a plain number, 0 or more, and not {cost.written}.")
    return BinAmount(size, stock, cost.value)


def _without_units(parsed: tuple[BinAmount, ...]) -> tuple[BinSize, ...]:
    return tuple(BinSize(one.amount.value, one.stock, one.cost) for one in parsed)


BIN_SIZES = ValueType(
    _parse_bin_sizes, "str | Iterable[Target | Bin]", to_goal_value=_without_units
)
