"""From an input and a goal to the graph that is really to be cut.

--break-on removes edges, and --keep-together makes one vertex of each group.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from strcut.errors import InfeasibleError, InputError
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import Goal
from strcut.model.inputs import Input
from strcut.shapes.graph.algorithms.graphs import Graph, numbered, plain, sums_by


class Floor(NamedTuple):
    """Each piece's sum of `weights` is at least `units`."""

    said: str
    weights: Array
    units: int
    scale: int


@dataclass(frozen=True)
class Reduced:
    graph: Graph
    atoms: Array | None  # each input vertex's vertex here, if they are not the same
    weights: Array
    floors: list[Floor]


class TooFewPieces(InputError, InfeasibleError):
    """Refused before it is stored, since it mostly means that edges are missing."""


def require_few_components(given: Input, goal: Goal) -> None:
    n = len(given.values)
    if goal.bounded or (graph := Graph.of_side(n, given.sides["edges"])).component_count <= max(
        1, goal.pieces(n)
    ):
        return
    least, sizes = graph.component_count, np.bincount(graph.components)
    (place,) = given.places([int(np.argmax(graph.components == sizes.argmin()))])
    cure = (
        f"--pieces {least} or more" if goal.kind == "pieces" else f"--merges {n - least} or fewer"
    )
    raise TooFewPieces(
        f"The graph has {least:,} components, more than the pieces asked for; the smallest holds {place}. "
        f"Use {cure}, or add edges that join them."
    )


def is_forest(given: Input, goal: Goal) -> bool:
    n, keyed = len(given.values), goal.more.keys() & {"break_on", "keep_together"}
    return (bool(keyed) or len(given.sides["edges"]) < 2 * n) and bool(
        _graph(given, goal)[0].is_tree.all()
    )


def reduce(given: Input, goal: Goal) -> Reduced:
    graph, atoms = _graph(given, goal)

    def merged(numbers: Numbers) -> Array:
        return plain(numbers) if atoms is None else sums_by(atoms, plain(numbers))

    def floor(flag: str, numbers: Numbers, amount: decimals.Exact) -> Floor:
        units = decimals.ceil_units(amount, numbers.scale)
        return Floor(flag + decimals.show(amount), merged(numbers), units, numbers.scale)

    floors = [floor("--at-least ", given.values, goal.target)] if goal.bounded else []
    if "min_length" in goal.more:
        floors.append(
            floor(
                "--min-length ",
                Numbers(np.ones(len(given.values), np.int64)),
                goal.more["min_length"],
            )
        )
    for column, amount in goal.sum_limits("min_sum").items():
        numbers = given.sides[f"sum:{column}"] if column else given.values
        floors += [floor(f"--min-sum {column}{'=' * bool(column)}", numbers, amount)] * (amount > 0)
    return Reduced(graph, atoms, floors[0].weights if floors else merged(given.values), floors)


def _graph(given: Input, goal: Goal) -> tuple[Graph, Array | None]:
    whole = Graph.of_side(len(given.values), given.sides["edges"])
    graph = whole.within(given.sides["break_on"].units) if "break_on" in goal.more else whole
    if "keep_together" not in goal.more:
        return graph, None
    atoms = numbered(given.sides["keep_together"].units)
    parts = whole.within(atoms).components
    if (apart := parts != atoms).any():
        second = int(apart.argmax())
        one, other = given.places([int(np.argmax(atoms == atoms[second])), second])
        raise InputError(
            f"--keep-together needs each group to be connected in itself, and nothing in theirs joins {one} to "
            f"{other}. Add an edge, or give one of them a group of its own."
        )
    return Graph.of_pairs(int(atoms.max()) + 1, atoms[graph.tails], atoms[graph.heads]), atoms
