"""Work that is counted in steps, and kernels that run in slices of it, compiled or not."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from strcut.exact.numbers import Array
from strcut.kernels import running
from strcut.kernels.interpreted import run_interpreted
from strcut.kernels.running import Checkpoint

T = TypeVar("T")
State = TypeVar("State", bound=tuple[Array, ...])

# A step is one turn of a compiled inner loop, which takes two or three nanoseconds.
STEPS_PER_SLICE = 10_000_000  # between checkpoints
# So many steps count as one unit of the work that `running.worth_compiling` weighs.
_STEPS_PER_WORK_UNIT = 5
_PROGRESS_PARTS = 4  # progress closes more than one part in so many of the gap


class Budget:
    """The steps that may still be taken. Spending them is also where a job can be stopped."""

    def __init__(self, steps: int, checkpoint: Checkpoint, parent: Budget | None = None) -> None:
        self.checkpoint = checkpoint
        self.total = steps
        self._left = steps
        self._parent = parent

    @property
    def left(self) -> int:
        """The steps that are left, which are negative once it is overspent."""
        return self._left

    def spend(self, steps: int) -> None:
        """Deduct steps from this budget and from its parents, and call the checkpoint."""
        self._left -= steps
        if self._parent is None:
            self.checkpoint()
        else:
            self._parent.spend(steps)

    def part(self, steps: int) -> Budget:
        """Return a child budget of at most so many steps, which also spends from this one."""
        return Budget(min(steps, self.left), self.checkpoint, self)


class BudgetWithPatience(Budget):
    """A budget that also ends once a search has gone so many steps without progress.

    Progress is closing a good part of the gap between the answer and the bound. `gap` returns that
    gap as it now is, and `patience` is the number of steps.
    """

    def __init__(
        self, steps: int, patience: int, gap: Callable[[], int], checkpoint: Checkpoint
    ) -> None:
        super().__init__(steps, checkpoint)
        self._patience = patience
        self._gap = gap
        self._gap_at_progress = gap()
        self._left_at_progress = steps

    @property
    def left(self) -> int:
        gap = self._gap()
        if (self._gap_at_progress - gap) * _PROGRESS_PARTS > self._gap_at_progress:
            self._gap_at_progress = gap
            self._left_at_progress = self._left
        since_progress = self._left_at_progress - self._left
        return min(self._left, self._patience - since_progress)


def run_slice(kernel: Callable[[State, int], T], state: State, steps: int, compile: bool) -> T:
    """Run a kernel on its state for about so many steps. Compiling does not change the outcome."""
    if compile:
        return running.run_search(kernel, state, steps)
    return run_interpreted(kernel, state, steps)


def worth_compiling(steps: int) -> bool:
    """Return whether a slice of so many steps should run as machine code."""
    return running.worth_compiling(steps / _STEPS_PER_WORK_UNIT)
