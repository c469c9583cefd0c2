"""Targets as users write them: 8, or 2..64, or 10..50:5, or several of these."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from strcut.base.capacity import require_batch_size
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.model.amounts import Amount
from strcut.options.amounts import amount
from strcut.options.declaring import listed

_RANGE = re.compile(r"([^:]*[^.:])\.\.([^.:][^:]*)(?::(.+))?")


class Target(NamedTuple):
    amount: Amount
    written: tuple[
        Amount, ...
    ]  # itself, or the ends and the step of its range, whose units all matter


def single(given: object, flag: str) -> Target:
    found = amount(given, flag)
    return Target(found, (found,))


def expand(kind: str, given: object) -> list[Target]:
    flag = f"--{kind}"
    targets: list[Target] = []
    for item in listed(given):
        if isinstance(item, str) and ".." in item:
            targets += _range(flag, item, len(targets))
        else:
            targets.append(single(item, flag))
        require_batch_size(len(targets))
    if not targets:
        raise InputError(f"{flag} has no target. Give at least one.")
    return targets


def _range(flag: str, text: str, so_far: int) -> Iterator[Target]:
    match = _RANGE.fullmatch(text)
    if not match:
        raise InputError(
            f"{flag}: {decimals.quote(text)} is not a range. Write it like 2..64, or 10..50:5 for a step."
        )
    written = tuple(amount(part, flag) for part in match.groups() if part is not None)
    unit = next((part.unit for part in written if part.unit is not None), None)
    numbers = [part.value for part in written]
    if match[3] is None:
        numbers.append(1)
    scale = max(decimals.split(number)[1] for number in numbers)
    first, last, step = (decimals.floor_units(number, scale) for number in numbers)
    if step <= 0 or last < first:
        raise InputError(
            f"{flag}: {decimals.quote(text)} is empty. Put the smaller end first, with a step above 0."
        )
    require_batch_size(so_far + (last - first) // step + 1)
    values = (decimals.join(units, scale) for units in range(first, last + 1, step))
    return (Target(Amount(value, unit, written=text), written) for value in values)
