"""What a shape must provide. The rest of strcut asks a goal's shape, and never branches on it.

Commands that solve nothing load the shapes too. So a shape imports its algorithms, its checker and
its picture only within the methods that need them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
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
    """The algorithm chosen for a job, and an estimate of its cost."""

    algorithm: str
    steps: float  # roughly how many times the inner loop runs
    seconds: float  # an estimate, good enough to size job groups and shards
    trials: int = 0  # how many independent tries there are for workers to share


class BestTrial(NamedTuple):
    """The best result among some trials.

    The lowest trial number wins a tie, so it does not matter which worker ran which.
    """

    score: int
    trial: int
    found: bytes | None = None  # the trial's solution, if it would be costly to find again
    final: bool = False  # no later trial can score higher
    description: str | None = None  # a description of the score, for progress reports

    @property
    def rank(self) -> tuple[int, int]:
        """A sort key under which the best trial is the greatest."""
        return self.score, -self.trial


class OutOfTime(Exception):
    """The error that a checkpoint raises at a time limit. Its message is the reason to record."""

    best: BestTrial | None = None  # a search may add the best that it has found

    @property
    def best_so_far_reason(self) -> str:
        """The reason to record beside an answer that was made from the best so far."""
        return f"{self}, so this is the best that its searches had found"


class Problem(Protocol):
    """One input under one goal. Both methods raise InfeasibleError if the goal cannot be met."""

    def search(self, trials: range) -> BestTrial:
        """Run a range of the trials that the plan counts, and return the best of them."""

    def solve(self, best: BestTrial | None = None) -> Answer:
        """Return the answer. `best` is the best of all trials, if `search` has found it."""


class Shape(ABC, Generic[G]):
    """A kind of problem, with its options, its solver, its checker and its presentation."""

    display_name: str  # for messages: the option that selects the shape, or else a phrase
    goal_type: type[G]  # its fields declare the shape's own options
    common_options: tuple[str, ...]  # those of `options.goal` that it takes, as results list them
    restated_options: tuple[str, ...] = ()  # common options that it accepts as redundant
    algorithms: tuple[str, ...]
    objectives: tuple[Objective, ...] = ("max-min", "min-max")
    view: View
    optimises = True  # as against following a rule, whose answer is neither best nor worst
    # Whether each trial gives a valid answer, so that a job that runs out of time keeps its best.
    any_trial_answers = False
    # Whether labels have a part in its answers. Otherwise workers are spared fetching them.
    solves_with_labels = False

    @abstractmethod
    def accepts(self, kind: Kind, option_names: Collection[str]) -> bool:
        """Return whether this shape can take a goal of this kind with these options."""

    @abstractmethod
    def validate(self, goal: G, raw_options: Mapping[str, object]) -> None:
        """Raise InputError if the options contradict each other.

        Options that the shape does not take have already been refused.
        """

    @abstractmethod
    def signs(self, goal: G) -> Signs:
        """Return what the readers should do with a negative value."""

    @abstractmethod
    def plan(self, data: Input, goal: G) -> Plan:
        """Choose the algorithm and estimate its cost, or raise InputError to refuse the job."""

    @abstractmethod
    def problem(self, data: Input, goal: G, checkpoint: Checkpoint) -> Problem:
        """Return a solver for this input and goal, which calls `checkpoint` as it works."""

    @abstractmethod
    def find_fault(self, data: Input, goal: G, answer: Answer | None) -> str | None:
        """Check an answer, and return what is wrong with it, or None if it is right.

        An `answer` of None is the claim that the goal is infeasible.
        """

    @abstractmethod
    def draw(self, figure: Figure, record: Record, goal: G) -> None:
        """Draw a finished job on the figure. The caller adds the title."""

    def find_fault_in_refusal(self, data: Input, goal: G, proof: str | None) -> str | None:
        """Check the claim that the goal is infeasible, with any proof that was stored for it."""
        return self.find_fault(data, goal, None)

    def warnings(self, data: Input, goal: G) -> Iterable[str]:
        """Return a sentence for each option that is valid, but probably a slip for this input."""
        return ()

    def options_shown(self, goal: G) -> tuple[str, ...]:
        """Return the common options that have a bearing on this goal, as results list them."""
        return self.common_options

    def may_flag(self, goal: G) -> bool:
        """Return whether a piece may be flagged as short or over, so that output can show it."""
        return False

    def is_proved_by_search(self, record: Record) -> bool:
        """Return whether the bound rests on an exhaustive search that `find_fault` skips."""
        return False

    def solve_together(self, inputs: list[Input], goal: G) -> dict[int, Answer]:
        """Solve those inputs that are quicker in bulk, and return their answers by index.

        The answers must be exactly those that `problem` would give.
        """
        return {}
