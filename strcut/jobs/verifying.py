"""Hands a stored result, and the stored input that it came from, to the checker."""

from __future__ import annotations

from strcut.errors import InputError
from strcut.jobs.records import Result
from strcut.solver.sequence.checker import Claim, find_fault


def fault_in(result: Result) -> str | None:
    """The result must be `done` or `infeasible`."""
    try:
        values = result._detail.input().values
        pieces = [piece[:3] for piece in result.pieces]
    except InputError as missing:
        return str(missing)
    except (ValueError, ArithmeticError):
        return "the stored pieces cannot be read"
    claim = Claim(pieces, result.count, result.smallest, result.largest) if result.state == "done" else None
    return find_fault(values.ints(), values.scale, result._detail.goal, claim)
