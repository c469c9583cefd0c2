"""Targets as users write them: 8, or 2..64, or 10..50:5, or several of these."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from strcut.base.capacity import require_batch_size
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import quote
from strcut.model.amounts import Amount
from strcut.options.amounts import amount
from strcut.options.values import listed

_RANGE = re.compile(r"(?P<first>[^:]*[^.:])\.\.(?P<last>[^.:][^:]*)(?::(?P<step>.+))?")


class Target(NamedTuple):
    amount: Amount
    written: tuple[Amount, ...]  # itself, or the ends and the step of its range, whose units matter


def single(given: object, flag: str) -> Target:
    found = amount(given, flag)
    return Target(found, (found,))


def expand(given: object, flag: str) -> list[Target]:
    targets: list[Target] = []
    for item in listed(given):
        if isinstance(item, str) and ".." in item:
            targets += _range(item, flag, so_far=len(targets))
        else:
            targets.append(single(item, flag))
        require_batch_size(len(targets))
    if not targets:
        raise InputError(f"{flag} has no target. Give at least one.")
    return targets


def _range(text: str, flag: str, so_far: int) -> Iterator[Target]:
    match = _RANGE.fullmatch(text)
    if not match:
        raise InputError(
            f"{flag}: {quote(text)} is not a range. Write it like 2..64, or 10..50:5 for a step."
        )
    written = tuple(amount(part, flag) for part in match.groups() if part is not None)
    unit = next((part.unit for part in written if part.unit is not None), None)
    numbers = [part.value for part in written]
    if match["step"] is None:
        numbers.append(1)

    # Counting in whole units of the finest decimal place keeps every target exact.
    scale = max(decimals.places(number) for number in numbers)
    first, last, step = (decimals.floor_units(number, scale) for number in numbers)
    if step <= 0 or last < first:
        raise InputError(
            f"{flag}: {quote(text)} is empty. Put the smaller end first, with a step above 0."
        )
    require_batch_size(so_far + (last - first) // step + 1)
    for units in range(first, last + 1, step):
        value = decimals.join(units, scale)
        yield Target(Amount(value, unit, written=text), written)
