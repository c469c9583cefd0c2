"""JSON in which a Decimal is a number, with every digit."""

from __future__ import annotations

import json
from decimal import Decimal
from typing import Any

from strcut.exact.decimals import show


def dumps(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join([f"{json.dumps(key)}: {dumps(item)}" for key, item in value.items()])
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(dumps, value)) + "]"
    return show(value) if isinstance(value, Decimal) else json.dumps(value)


def loads(text: str) -> Any:
    return json.loads(text, parse_float=Decimal)
