"""What becomes of a negative number."""

from __future__ import annotations

from enum import Enum

import numpy as np

from strcut.display.words import counted
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import Goal
from strcut.reading.cells.scaling import BadValue


class Signs(Enum):
    """The value of one that refuses is the cure that it names."""

    REFUSE = "Use --negative zero to count it as 0, or --negative allow with --at-least."
    REFUSE_LIMIT = "Correct it, or use --negative zero to count it as 0."
    ZERO = "zero"
    ALLOW = "allow"
    POSITIONS = "positions"

    @staticmethod
    def of(goal: Goal) -> Signs:
        if goal.shape.signed(goal):
            return Signs.POSITIONS
        return Signs(goal.more.get("negative", Signs.REFUSE.value))

    @property
    def for_a_limit(self) -> Signs:
        """For a column that a limit applies to, where the values are under this rule."""
        return Signs.ZERO if self is Signs.ZERO else Signs.REFUSE_LIMIT

    def settle(self, numbers: Numbers) -> tuple[Numbers, str | None]:
        """The numbers to use, and a remark if they were changed."""
        if self in (Signs.ALLOW, Signs.POSITIONS):
            return numbers, None
        if numbers.units.dtype == np.int64 and numbers.units.min() >= 0:
            return numbers, None
        negatives = numbers.negatives()
        if not len(negatives):
            return numbers, None
        if self is not Signs.ZERO:
            raise BadValue(int(negatives[0]), "is negative", self.value, {"negative": "zero"})
        units = numbers.units.copy()
        units[negatives] = 0
        return Numbers(
            units, numbers.scale
        ), f"{counted(len(negatives), 'negative value')} counted as 0"
