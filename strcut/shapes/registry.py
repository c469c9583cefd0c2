"""The registered shapes, and the options and algorithms that they declare between them."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from strcut.model.goals import KINDS, Goal, Kind
from strcut.options.declarations import Option, declared_options
from strcut.options.goal import TARGETS, common_options
from strcut.options.reading import READ_OPTIONS, SOURCE_OPTIONS
from strcut.shapes.contract.shape import Shape
from strcut.shapes.graph.shape import GraphShape
from strcut.shapes.positions.shape import PositionsShape
from strcut.shapes.sequence.shape import SequenceShape
from strcut.shapes.spectrum.shape import SpectrumShape
from strcut.shapes.unordered.shape import UnorderedShape

G = TypeVar("G", bound=Goal)

# A goal belongs to the last of these that accepts it. The first accepts any.
SHAPES: tuple[Shape[Any], ...] = (
    SequenceShape(),
    GraphShape(),
    UnorderedShape(),
    PositionsShape(),
    SpectrumShape(),
)

DEFAULT_SHAPE = SHAPES[0]
ALGORITHMS = tuple(dict.fromkeys(name for shape in SHAPES for name in shape.algorithms))
COMMON_OPTIONS = common_options(ALGORITHMS)


def _every_option() -> dict[str, Option]:
    """Return the common options and those that any shape declares, by name."""
    options = dict(COMMON_OPTIONS)
    for shape in SHAPES:
        options |= declared_options(shape.goal_type)
    return options


GOAL_OPTIONS: Mapping[str, Option] = _every_option()
# The options that each choose a goal, by their names.
GOAL_NAMES = tuple(kind.replace("-", "_") for kind in KINDS)
# All that a command, a line of a manifest or `strcut.solve` may be given.
REQUEST_OPTIONS: Mapping[str, Option] = {
    **TARGETS,
    **GOAL_OPTIONS,
    **READ_OPTIONS,
    **SOURCE_OPTIONS,
}

_BY_GOAL_TYPE = {shape.goal_type: shape for shape in SHAPES}


def shape_of(goal: G) -> Shape[G]:
    """Return the shape that a goal belongs to."""
    return _BY_GOAL_TYPE[type(goal)]


def shape_for(kind: Kind, option_names: Collection[str]) -> Shape[Any]:
    """Return the shape that takes a goal of this kind with these options."""
    accepting = [shape for shape in SHAPES if shape.accepts(kind, option_names)]
    return accepting[-1]


def takes(shape: Shape[Any], option: str) -> bool:
    """Return whether the shape accepts the option of this name."""
    if option in COMMON_OPTIONS:
        return option in shape.common_options or option in shape.restated_options
    return option in declared_options(shape.goal_type)
