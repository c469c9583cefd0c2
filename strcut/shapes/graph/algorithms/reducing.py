"""From an input and a goal to the graph that is really to be cut.

--break-on removes edges, and --keep-together makes one vertex, an *atom*, of each group.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import Exact, show
from strcut.exact.numbers import Array, Numbers
from strcut.model.inputs import Input
from strcut.shapes.contract.sets import numbered, summable_units, sums_by
from strcut.shapes.contract.shared_options import tightest
from strcut.shapes.graph.algorithms.graphs import Graph
from strcut.shapes.graph.goal import GraphGoal


class Floor(NamedTuple):
    """Each piece's sum of `weights` is at least `units`."""

    said: str  # as on the command line
    weights: Array
    units: int
    scale: int


@dataclass(frozen=True)
class Reduced:
    whole: Graph  # as it was given
    graph: Graph
    atoms: Array | None  # each given vertex's vertex here, if they are not the same
    weights: Array
    floors: list[Floor]  # that of --at-least comes first

    def of_given_vertices(self, labels: Array) -> Array:
        return labels if self.atoms is None else labels[self.atoms]

    def is_short(self, labels: Array) -> Array:
        """For each piece, whether it misses some floor."""
        short = np.zeros(int(labels.max()) + 1, bool)
        for floor in self.floors:
            short |= sums_by(labels, floor.weights) < floor.units
        return short


def reduced_job(given: Input, goal: GraphGoal) -> Reduced:
    whole = Graph.of_input(given)
    graph, atoms = reduced_graph(whole, given)

    def atom_weights(numbers: Numbers) -> Array:
        units = summable_units(numbers)
        return units if atoms is None else sums_by(atoms, units)

    def floor_on(numbers: Numbers, amount: Exact, said: str) -> Floor:
        units = decimals.ceil_units(amount, numbers.scale)
        return Floor(said, atom_weights(numbers), units, numbers.scale)

    if not goal.bounded:
        return Reduced(whole, graph, atoms, atom_weights(given.values), floors=[])
    floors = [floor_on(given.values, goal.target, f"--at-least {show(goal.target)}")]
    if goal.min_length:
        ones = Numbers(np.ones(whole.n, np.int64))
        floors.append(floor_on(ones, goal.min_length, f"--min-length {goal.min_length}"))
    for limit in tightest(goal.min_sum, max):
        if limit.amount > 0:
            floors.append(
                floor_on(given.limited(limit.column), limit.amount, limit.said("--min-sum"))
            )
    return Reduced(whole, graph, atoms, floors[0].weights, floors)


def reduced_graph(whole: Graph, given: Input) -> tuple[Graph, Array | None]:
    """The graph to cut, and each given vertex's atom."""
    graph = whole if given.break_keys is None else whole.within(given.break_keys)
    if given.together_keys is None:
        return graph, None
    atoms = numbered(given.together_keys)
    _require_connected_groups(whole, atoms, given)
    return Graph.of_pairs(int(atoms.max()) + 1, atoms[graph.tails], atoms[graph.heads]), atoms


def _require_connected_groups(whole: Graph, atoms: Array, given: Input) -> None:
    # Both are numbered by first vertices, so they agree up to the first that is cut off.
    is_cut_off = whole.within(atoms).components != atoms
    if is_cut_off.any():
        cut_off = int(is_cut_off.argmax())
        first_of_its_group = int(np.argmax(atoms == atoms[cut_off]))
        one, other = given.places([first_of_its_group, cut_off])
        raise InputError(
            "--keep-together needs each group to be connected in itself, and nothing in theirs "
            f"joins {one} to {other}. Add an edge, or give one of them a group of its own."
        )
