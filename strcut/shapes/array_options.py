"""The options that each public function takes with an array or a stored input, and no file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from strcut.options.declarations import ColumnRole, Option, declared_options
from strcut.options.goal import TARGETS, algorithm_option
from strcut.shapes.contract.shape import Shape
from strcut.shapes.graph.shape import GraphShape
from strcut.shapes.positions.shape import PositionsShape
from strcut.shapes.registry import GOAL_OPTIONS, REQUEST_OPTIONS
from strcut.shapes.sequence.shape import SequenceShape
from strcut.shapes.unordered.shape import UnorderedShape


def _options_of(
    shape: type[Shape[Any]], goals: Collection[str] = (), without: Collection[str] = ()
) -> Mapping[str, Option]:
    """Return some goals, and then those of a shape's options that need no column and no file.

    A limit such as --max-sum is among them, since without a column it applies to the values.
    """
    own = [
        name
        for name, option in declared_options(shape.goal_type).items()
        if option.role in (None, ColumnRole.LIMITED) and not option.names_a_file
    ]
    names = (*goals, *shape.common_options, *own)
    return {name: _for_an_array(name, shape) for name in names if name not in without}


def _for_an_array(name: str, shape: type[Shape[Any]]) -> Option:
    """Return an option's declaration without what it says of columns and of other shapes."""
    option = REQUEST_OPTIONS[name]
    if name == "algorithm":
        return algorithm_option(shape.algorithms)
    if option.role is ColumnRole.LIMITED:
        without_columns, _, _ = option.help.partition(", in the values or in COL")
        return replace(option, help=f"{without_columns}.", metavar="X")
    return option


_GOALS_OF_SUMS = ("pieces", "merges", "at_least", "at_most")

CUT_OPTIONS = _options_of(SequenceShape, _GOALS_OF_SUMS)
SPREAD_OPTIONS = _options_of(PositionsShape, ("select", "min_gap"))
MERGE_OPTIONS = _options_of(GraphShape, _GOALS_OF_SUMS, without=("at_most", "algorithm"))
PACK_OPTIONS = _options_of(
    UnorderedShape, _GOALS_OF_SUMS, without=("algorithm", "any_order", "max_sum")
)
SUBMIT_OPTIONS = {
    **TARGETS,
    **CUT_OPTIONS,
    **SPREAD_OPTIONS,
    **_options_of(UnorderedShape),
    "algorithm": REQUEST_OPTIONS["algorithm"],
}
RERUN_OPTIONS = {
    **TARGETS,
    **{name: option for name, option in GOAL_OPTIONS.items() if not option.names_a_file},
}
