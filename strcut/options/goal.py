"""The options that shape a cut."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import Annotated, Any, TypedDict

from strcut.options.amounts import positive, sum_limit, whole
from strcut.options.declaring import Option, declared

Target = int | float | Decimal | str | timedelta
Targets = Target | Iterable[Target] | None
SumLimits = Targets | Mapping[str, Target]

OBJECTIVES = ("max-min", "min-max")
ALGORITHMS = ("auto", "greedy", "bisect", "dp", "fpt", "direct", "rotations", "tree", "search")

_MOST_SOURCES = 100  # of edges; a list of pairs may be millions long

_goal = partial(
    Option,
    "Goal (repeat it, or give a range like 2..64; an amount may be 8k, 15m or 2MB)",
    several=True,
)
_how = partial(Option, "How to cut")
_limit = partial(Option, "Limits on pieces", shapes=("sequence", "graph"))
_graph = partial(Option, "Graphs", shapes=("graph",))
_order_limit = partial(_limit, shapes=("sequence",))


class Sweep(TypedDict, total=False):
    pieces: Annotated[Targets, _goal("K pieces, the smallest as large as possible.", "K")]
    merges: Annotated[Targets, _goal("The same, with M fewer pieces than values.", "M")]
    at_least: Annotated[Targets, _goal("Most pieces, each summing to B or more.", "B")]
    at_most: Annotated[Targets, _goal("Fewest pieces, each summing to B or less.", "B")]
    select: Annotated[Targets, _goal("Keep K positions, as far apart as possible.", "K")]
    min_gap: Annotated[Targets, _goal("Keep the most positions that are D or more apart.", "D")]


class _Pieces(TypedDict, total=False):
    objective: Annotated[str | None, _how("For K pieces", "NAME", choices=OBJECTIVES)]


class _InOrder(TypedDict, total=False):
    even: Annotated[
        bool | None,
        _how(
            "Of the optimal cuts, take the most even. On for --pieces and --merges.", negatable=True
        ),
    ]
    reverse: Annotated[
        bool, _how("Scan from the right.", default=False, goals=("at-least", "at-most", "min-gap"))
    ]
    algorithm: Annotated[str, _how("The method", "NAME", choices=ALGORITHMS, default="auto")]


class _Floors(TypedDict, total=False):
    min_length: Annotated[int | None, _limit("Each piece holds at least N values.", "N", whole(1))]
    min_sum: Annotated[
        SumLimits,
        _limit(
            "Each sums to X or more, in the values or in COL. Repeatable.",
            "[COL=]X",
            sum_limit,
            several=True,
            reads="limit",
        ),
    ]
    tail: Annotated[
        str | None,
        _limit(
            "What is too short joins a piece, or is kept and flagged",
            "HOW",
            choices=("join", "keep"),
            goals=("at-least",),
        ),
    ]
    negative: Annotated[
        str | None,
        _limit("Count negative values as 0, or keep them", "HOW", choices=("zero", "allow")),
    ]


class CutOptions(_Pieces, _InOrder, _Floors, total=False):
    cyclic: Annotated[bool, _how("The values form a ring.", default=False)]
    max_length: Annotated[
        int | None, _order_limit("Each piece holds at most N values.", "N", whole(1))
    ]
    max_sum: Annotated[
        SumLimits,
        _order_limit(
            "Each sums to X or less, in the values or in COL. Repeatable.",
            "[COL=]X",
            sum_limit,
            several=True,
            reads="limit",
        ),
    ]
    oversize: Annotated[
        str | None,
        _order_limit(
            "A value past the bound is a piece by itself",
            "HOW",
            choices=("alone",),
            goals=("at-most",),
        ),
    ]


class SpreadOptions(_InOrder, total=False):
    circumference: Annotated[
        Target | None, _how("The positions lie on a circle of this length.", "L", positive)
    ]


class MergeOptions(_Pieces, _Floors, total=False):
    effort: Annotated[int | None, _graph("The work of one search (100).", "N", whole(1, 10**6))]
    searches: Annotated[
        int | None, _graph("Independent searches, which workers share (1).", "N", whole(1, 10**4))
    ]
    seed: Annotated[
        int | None,
        _graph("With the same effort and searches, the same answer (0).", "N", whole(0, 2**63 - 1)),
    ]


@dataclass(frozen=True, eq=False)
class EdgeObject:
    """Edges that come from Python, which need not be hashable."""

    held: Any


def _edge_source(value: Any, flag: str) -> str | EdgeObject:
    if isinstance(value, EdgeObject):
        return value
    return os.fsdecode(value)


def _edge_sources(value: Any) -> list[Any]:
    """A list is several sources if a word or a path is in it, and is otherwise itself the pairs of one."""
    several = isinstance(value, list | tuple) and any(map(_is_word_or_path, value[:_MOST_SOURCES]))
    return [
        one if _is_word_or_path(one) else EdgeObject(one) for one in (value if several else [value])
    ]


def _is_word_or_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


class _Edges(TypedDict, total=False):
    edges: Annotated[
        Any,
        _graph(
            "The values weigh a graph's vertices. A file of edges; rook or queen for polygons; or own. Repeatable.",
            "FILE",
            _edge_source,
            several=True,
            bare_if_one=True,
            split=_edge_sources,
            goals=("at-least", "pieces", "merges"),
        ),
    ]


class SubmitOptions(Sweep, CutOptions, SpreadOptions, total=False):
    """Those that name no column."""


class GoalOptions(CutOptions, SpreadOptions, _Edges, MergeOptions, total=False):
    """All but the goal itself."""

    break_on: Annotated[
        str | int | Iterable[str | int] | None,
        _limit(
            "No piece spans a change in this column. Repeatable.",
            "COL",
            several=True,
            bare_if_one=True,
            reads="key",
        ),
    ]
    keep_together: Annotated[
        str | int | None, _limit("No cut parts equal cells of this column.", "COL", reads="key")
    ]
    also_sum: Annotated[
        str | Iterable[str] | None,
        _limit("Give each piece this column's sum. Repeatable.", "COL", several=True, reads="sum"),
    ]


TARGETS = declared(Sweep)
GOAL_OPTIONS = declared(GoalOptions)
