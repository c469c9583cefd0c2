"""Counted work, chance that is the same everywhere, and kernels that run compiled or not."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels import running
from strcut.kernels.running import Checkpoint

T = TypeVar("T")

# A step is one turn of a compiled inner loop, which takes two or three nanoseconds.
STEPS_A_SLICE = 10_000_000  # between checkpoints
# A search of fewer steps than this many times `worth_compiling`'s allowance stays in Python.
_STEPS_A_UNIT_OF_PLAIN_WORK = 5

# The generator of Park and Miller. Its products fit 64 bits, so Python and machine code agree.
_MULTIPLIER = 48271
_BITS = 31
_MODULUS = 2**_BITS - 1


class Budget:
    """Steps that may still be taken. Spending them is also where a job can be stopped."""

    def __init__(self, steps: int, checkpoint: Checkpoint, whole: Budget | None = None) -> None:
        self.left = steps
        self.checkpoint = checkpoint
        self._whole = whole

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self._whole is None:
            self.checkpoint()
        else:
            self._whole.spend(steps)

    def part(self, steps: int) -> Budget:
        """What is spent from the part is spent from this too."""
        return Budget(min(steps, self.left), self.checkpoint, self)


def seeded(seed: str) -> Array:
    """The state of a generator, for `random_below`."""
    number = int.from_bytes(hashlib.sha256(seed.encode()).digest())
    return np.array([1 + number % (_MODULUS - 1)], np.int64)


def random_below(chance: Any, limit: int) -> int:
    chance[0] = chance[0] * _MULTIPLIER % _MODULUS
    return (chance[0] * limit) >> _BITS  # type: ignore[no-any-return]


def run_slice(kernel: Callable[[Any, int], T], state: Any, steps: int, compile: bool) -> T:
    """Run a kernel on a named tuple of arrays. It does just the same whether compiled or not."""
    if compile:
        return running.run_search(kernel, state, steps)
    # Through a memoryview, Python reads its own integers, and does so much sooner than NumPy's.
    views = [array if array.dtype == object else memoryview(array) for array in state]
    return kernel(type(state)(*views), steps)


def worth_compiling(steps: int) -> bool:
    return running.worth_compiling(steps / _STEPS_A_UNIT_OF_PLAIN_WORK)
