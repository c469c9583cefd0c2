"""What a shape must provide. The rest of strcut asks a goal's shape, and never branches on it.

Commands that solve nothing load the shapes too. So a shape imports its algorithms, its checker and
its picture only within the methods that need them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar

from strcut.model.goals import Goal, Kind, Objective, Signs
from strcut.model.records import Record
from strcut.shapes.contract.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strcut.kernels.running import Checkpoint
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

G = TypeVar("G", bound=Goal)


class Plan(NamedTuple):
    algorithm: str
    steps: float  # of the inner loop, roughly
    seconds: float  # a guess, good enough to size packs and shards
    trials: int = 0  # how many independent tries there are for workers to share


class BestTrial(NamedTuple):
    """The best of some trials. The lowest wins a tie, so it does not matter who ran which."""

    score: int
    trial: int
    found: bytes | None = None  # what it found, where that would be costly to find again
    final: bool = False  # no later trial can score higher
    said: str | None = None  # what it reached, for whoever watches the job

    @property
    def rank(self) -> tuple[int, int]:
        return self.score, -self.trial


class OutOfTime(Exception):
    """A checkpoint raises it, with the reason to record."""

    best: BestTrial | None = None  # a search may add the best that it has found

    @property
    def excuse(self) -> str:
        """The reason to record beside an answer that was made from the best so far."""
        return f"{self}, so this is the best that its searches had found"


class Problem(Protocol):
    """One input under one goal. Both methods raise InfeasibleError if the goal cannot be met."""

    def search(self, trials: range) -> BestTrial:
        """Run some of the trials that the plan counts."""

    def solve(self, best: BestTrial | None = None) -> Answer:
        """`best` is the best of all the trials, where `search` has already found it."""


class Shape(ABC, Generic[G]):
    called: str  # in messages: the option that chooses it, or else a phrase
    goal_type: type[G]  # its fields declare the shape's own options
    common_options: tuple[str, ...]  # those of `options.goal` that it takes, as results list them
    restated_options: tuple[str, ...] = ()  # more that it accepts, since they can add nothing
    algorithms: tuple[str, ...]
    objectives: tuple[Objective, ...] = ("max-min", "min-max")
    view: View
    # Whether each trial gives a valid answer, so that a job that runs out of time keeps its best.
    any_trial_answers = False
    # Whether labels have a part in its answers. Otherwise workers are spared fetching them.
    solves_with_labels = False

    @abstractmethod
    def accepts(self, kind: Kind, given: Collection[str]) -> bool:
        """Whether a goal of this kind, with the options of these names, is its own."""

    @abstractmethod
    def validate(self, goal: G, given: Mapping[str, object]) -> None:
        """Refuse options that contradict each other.

        One that it does not take is already refused.
        """

    @abstractmethod
    def signs(self, goal: G) -> Signs:
        """What the readers are to do with a negative value."""

    @abstractmethod
    def plan(self, given: Input, goal: G) -> Plan:
        """Choose the algorithm and guess its cost. Raises InputError for a job to be refused."""

    @abstractmethod
    def problem(self, given: Input, goal: G, checkpoint: Checkpoint) -> Problem: ...

    @abstractmethod
    def find_fault(self, given: Input, goal: G, answer: Answer | None) -> str | None:
        """What is wrong with the answer, if anything. No answer claims that there can be none."""

    @abstractmethod
    def draw(self, figure: Figure, record: Record, goal: G) -> None:
        """Draw a job that is done. The title is added afterwards."""

    def may_flag(self, goal: G) -> bool:
        """Whether a piece may be short or over, so that output needs a place to say so."""
        return False

    def is_proved_by_search(self, record: Record) -> bool:
        """Whether the bound rests on an exhausted search, which `find_fault` does not repeat."""
        return False

    def solve_together(self, inputs: list[Input], goal: G) -> dict[int, Answer]:
        """The answers, by index, of those that are quicker solved at one go.

        They must be the very ones that `problem` would give.
        """
        return {}
