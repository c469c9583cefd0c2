"""What a shape of input must answer. A goal has one, and the rest of strcut asks it instead of branching.

Commands that solve nothing load shapes too, so each imports its algorithms only when it is asked to run them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

# Called between slices of work. It may raise to stop them.
Checkpoint = Callable[[], None]


class Plan(NamedTuple):
    algorithm: str
    steps: float  # of the inner loop, roughly
    seconds: float  # a guess, good enough to size packs and shards
    trials: int = 0  # how many independent tries there are for workers to share


class Best(NamedTuple):
    """The best of some trials. The lowest trial wins a tie, so it does not matter how they were shared out."""

    score: int
    trial: int
    found: bytes | None = None  # what it found, where that would be costly to find again
    final: bool = False  # no later trial can score higher

    @property
    def rank(self) -> tuple[int, int]:
        return self.score, -self.trial


class OutOfTime(Exception):
    """A checkpoint raises it, with the reason to record. A search may add the `best` of its finished trials."""

    best: Best | None = None

    @property
    def excuse(self) -> str:
        """The reason to record beside an answer that was made from the best so far."""
        return f"{self}, so this is the best of the searches that had finished"


class Problem(Protocol):
    """One input under one goal. Both methods raise InfeasibleError if the goal cannot be met."""

    def search(self, trials: range) -> Best: ...

    def solve(self, best: Best | None = None) -> Answer:
        """`best` is the best of all the trials, where `search` has already found it."""


class Shape(ABC):
    name: str
    called: str  # in messages
    fields: tuple[str, ...]  # the fields of a goal that mean something for it
    defaults: Mapping[str, Any] = MappingProxyType({})  # of its other options
    has_members = False  # a piece is any set of values, so each value's piece is stored
    any_trial_answers = (
        False  # each trial gives a valid answer, so a job that runs out of time can keep its best
    )

    def signed(self, goal: Goal) -> bool:
        """Whether the input may hold negative numbers."""
        return False

    @abstractmethod
    def check(self, goal: Goal, given: Mapping[str, Any]) -> None:
        """Refuse options that it cannot keep, or that contradict each other."""

    @abstractmethod
    def plan(self, given: Input, goal: Goal) -> Plan: ...

    @abstractmethod
    def problem(self, given: Input, goal: Goal, checkpoint: Checkpoint) -> Problem: ...

    @abstractmethod
    def find_fault(self, given: Input, goal: Goal, answer: Answer | None) -> str | None:
        """What is wrong with the answer, if anything. None claims that the goal is infeasible."""

    @abstractmethod
    def assignment(self, n: int, starts: Array, members: Callable[[], Any]) -> Array:
        """Each value's piece, or -1 if it is in none."""

    def solve_together(self, inputs: list[Input], goal: Goal) -> dict[int, Answer]:
        """By index, the answers for those that are quicker solved at one go. They are the ones that `problem` gives."""
        return {}

    def merges(self, n: int, count: int) -> int | None:
        return n - count

    def kept(self, items: list[Any]) -> list[Any]:
        """Those of the items, one for each piece, that stand for a position that is kept."""
        return []
