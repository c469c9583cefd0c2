"""What an objective must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.model.answers import Answer
from strcut.model.inputs import Input
from strcut.shapes.graph.algorithms.reducing import Reduced
from strcut.shapes.graph.algorithms.search.driver import Driver
from strcut.shapes.graph.algorithms.search.scaling import Scaled
from strcut.shapes.graph.algorithms.trees import Forest
from strcut.shapes.graph.goal import GraphGoal


class Bound(NamedTuple):
    score: int  # no answer scores more
    proof: str | None = None  # what the checker needs, and could not find for itself


class Work(NamedTuple):
    """Steps of the search's kernels. An objective spends a few times each."""

    searching: int
    tidying: int  # which shortens the borders


class GraphObjective(ABC):
    """For one job. Labels are those of the reduced graph's vertices."""

    ends_at_bound = True  # whether no later search can do better than one that meets the bound
    is_brief = False  # whether plain Python would search a small graph in a few seconds

    def __init__(
        self, reduced: Reduced, given: Input, goal: GraphGoal, checkpoint: Checkpoint
    ) -> None:
        self.reduced = reduced
        self.given = given
        self.goal = goal
        self.checkpoint = checkpoint

    @staticmethod
    @abstractmethod
    def serves(goal: GraphGoal) -> bool: ...

    @abstractmethod
    def require_feasible(self) -> None:
        """Raise InfeasibleError, with the reason, if there is no answer."""

    @abstractmethod
    def score(self, labels: Array) -> int:
        """More is better."""

    @abstractmethod
    def stated(self, score: int) -> Exact:
        """A score as results show it."""

    @cached_property
    @abstractmethod
    def bound(self) -> Bound: ...

    @cached_property
    @abstractmethod
    def scaled(self) -> Scaled:
        """The weights and the floors that the search is to work with."""

    @abstractmethod
    def cut_forest(self, forest: Forest, work: Work) -> Array:
        """Optimal labels."""

    @abstractmethod
    def search(self, driver: Driver, work: Work) -> Array:
        """Valid labels, which are as good as the work allows."""

    def tie_break(self, labels: Array) -> int:
        """Between answers of one score, less is better. It is 0 or more."""
        return self.reduced.graph.cut_edges(labels)

    def finished(self, answer: Answer, labels: Array) -> Answer:
        """With any figures of the objective's own."""
        return answer
