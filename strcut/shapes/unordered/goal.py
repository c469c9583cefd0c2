"""The options of values in no order."""

from dataclasses import dataclass
from typing import Annotated

from strcut.exact.decimals import Exact
from strcut.model.amounts import SumLimit
from strcut.model.bins import BinSize
from strcut.model.goals import Goal
from strcut.options.amounts import AMOUNT_FROM_ZERO, integer_type
from strcut.options.bins import BIN_SIZES
from strcut.options.declarations import Heading, Option
from strcut.shapes.contract.shared_options import (
    DEFAULT_EFFORT,
    AlsoSum,
    Effort,
    KeepTogether,
    MaxLength,
    MaxSum,
    Negative,
    Oversize,
    Searches,
    Seed,
    Shares,
)


@dataclass(frozen=True, kw_only=True)
class UnorderedGoal(Goal):
    piece_kind = "set"

    any_order: Annotated[
        bool | None,
        Option(
            Heading.MANNER,
            "Let a piece be any set of values, and not only neighbours. Use it to shard tests or "
            "pack bins.",
            default=False,
            kinds=("pieces", "merges", "at-least", "at-most", "bin-sizes"),
        ),
    ] = None
    bin_sizes: Annotated[
        tuple[BinSize, ...] | None,
        Option(
            Heading.GOAL,
            "With --any-order, pack bins of these sizes at the least cost. Each is "
            "SIZE[xCOUNT][@COST], as in 3000,4500x2,6000@5500.",
            "SIZE,...",
            BIN_SIZES,
            kinds=("bin-sizes",),
        ),
    ] = None
    kerf: Annotated[
        Exact | None,
        Option(
            Heading.PACKING,
            "Lose X between neighbours in a bin, as to a saw, but not after the last.",
            "X",
            AMOUNT_FROM_ZERO,
            kinds=("at-most", "bin-sizes"),
        ),
    ] = None
    multiple_of: Annotated[
        int | None,
        Option(
            Heading.PACKING,
            "Make the fewest pieces that are a multiple of N, and make them even.",
            "N",
            integer_type(1),
            kinds=("at-most",),
        ),
    ] = None
    shares: Shares = None
    max_sum: MaxSum = ()
    negative: Negative = None
    max_length: MaxLength = None
    oversize: Oversize = None
    effort: Effort = None
    searches: Searches = None
    seed: Seed = None
    keep_together: KeepTogether = None
    also_sum: AlsoSum = ()

    @property
    def has_costs(self) -> bool:
        return self.bin_sizes is not None

    @property
    def has_capacities(self) -> bool:
        return self.bin_sizes is not None

    @property
    def is_for_cutting(self) -> bool:
        """Whether the options are those of a workshop, which cuts parts from stock."""
        return self.bin_sizes is not None or self.kerf is not None

    @property
    def piece_shares(self) -> tuple[Exact, ...]:
        return self.shares or ()

    @property
    def second_capacity(self) -> SumLimit | None:
        """The limit of --max-sum, which is on one column."""
        return min(self.max_sum, key=lambda limit: limit.amount, default=None)

    @property
    def is_evened(self) -> bool:
        """Whether the largest sum is to be made small, once the number of bins is settled."""
        return self.kind == "at-most" and (self.even or self.multiple_of is not None)

    @property
    def covers(self) -> bool:
        """Whether the goal wants the pieces' sums large, as in bin covering, and not small."""
        return self.objective == "max-min"

    @property
    def effective_effort(self) -> int:
        """The value of --effort, or its default if it was not given."""
        return DEFAULT_EFFORT if self.effort is None else self.effort

    @property
    def trials(self) -> int:
        """The number of searches. At effort 0 it is 1, since greedy answers are all the same."""
        return 1 if self.effort == 0 else self.searches or 1
