"""Targets as users write them: 8, or 2..64, or 10..50:5, or several of these."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from strcut.capacity import require_batch_size
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.options.amounts import amount


def expand(kind: str, given: object) -> list[object]:
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    targets: list[object] = []
    for item in given if several else [given]:  # type: ignore[attr-defined]
        targets += _range(f"--{kind}", item, len(targets)) if isinstance(item, str) and ".." in item else [item]
        require_batch_size(len(targets))
    if not targets:
        raise InputError(f"--{kind} has no target. Give at least one.")
    return targets


def _range(flag: str, text: str, so_far: int) -> Iterator[object]:
    match = re.fullmatch(r"([^:]*[^.:])\.\.([^.:][^:]*)(?::(.+))?", text)
    if not match:
        raise InputError(f"{flag}: {decimals.quote(text)} is not a range. Write it like 2..64, or 10..50:5 for a step.")
    numbers = [amount(part or 1, flag) for part in match.groups()]
    scale = max(decimals.split(number)[1] for number in numbers)
    first, last, step = (decimals.floor_units(number, scale) for number in numbers)
    if step <= 0 or last < first:
        raise InputError(f"{flag}: {decimals.quote(text)} is empty. Put the smaller end first, with a step above 0.")
    require_batch_size(so_far + (last - first) // step + 1)
    return (decimals.join(units, scale) for units in range(first, last + 1, step))
