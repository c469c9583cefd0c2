"""Whether a graph is cut exactly or searched, what that will cost, and whether to refuse."""

from __future__ import annotations

import numpy as np

from strcut.errors import InfeasibleError, InputError
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import Plan
from strcut.shapes.graph.algorithms.graphs import Graph
from strcut.shapes.graph.algorithms.reducing import reduced_graph
from strcut.shapes.graph.goal import GraphGoal

# A smaller graph is searched for as long as one of this size, since that takes only a moment.
LEAST_VERTICES_FOR_WORK = 1000

# Rough costs, which size packs and shards.
_SECONDS_A_SEARCH_STEP = 1e-6
_SECONDS_A_FOREST = 1e-3
_SECONDS_A_TREE_VERTEX = 2e-6
_STEPS_A_TREE_VERTEX = 10
_COST_OF_ALIKE = 8  # times that of a search for the count alone


class TooFewPieces(InputError, InfeasibleError):
    """Refused before it is stored, since it mostly means that edges are missing."""


def make_plan(given: Input, goal: GraphGoal) -> Plan:
    if given.edges is None:
        raise InputError(
            "--edges needs vertices with ids, and these values have none. Give a file or a frame."
        )
    whole = Graph.of_input(given)
    if not goal.bounded:
        _require_few_components(whole, given, goal)
    if goal.alike:
        _require_variety(given, goal)
    graph, _ = reduced_graph(whole, given)
    if is_exact(graph, goal):
        seconds = _SECONDS_A_FOREST + whole.n * _SECONDS_A_TREE_VERTEX
        if goal.alike:
            seconds += _COST_OF_ALIKE * goal.work_a_vertex * whole.n * _SECONDS_A_SEARCH_STEP
        return Plan("tree", whole.n * _STEPS_A_TREE_VERTEX, seconds)
    if goal.algorithm == "tree":
        raise InputError(
            "--algorithm tree needs a graph with no cycles. Use --algorithm search, or auto."
        )
    steps = goal.trials * goal.work_a_vertex * max(whole.n, LEAST_VERTICES_FOR_WORK)
    if goal.alike:
        steps *= _COST_OF_ALIKE
    return Plan("search", steps, steps * _SECONDS_A_SEARCH_STEP, goal.trials)


def is_exact(graph: Graph, goal: GraphGoal) -> bool:
    return goal.algorithm != "search" and graph.is_forest


def _require_variety(given: Input, goal: GraphGoal) -> None:
    columns = [given.summed(name) for name in goal.alike]
    if all(column.least() == column.peak() for column in columns):
        raise InputError(
            f"--alike {goal.alike[0]} is the same in every row. Name a column that varies."
        )


def _require_few_components(graph: Graph, given: Input, goal: GraphGoal) -> None:
    components = graph.component_count
    if components <= max(1, goal.pieces(graph.n)):
        return
    smallest = np.bincount(graph.components).argmin()
    (place,) = given.places([int(np.argmax(graph.components == smallest))])
    if goal.kind == "pieces":
        cure = f"--pieces {components} or more"
    else:
        cure = f"--merges {graph.n - components} or fewer"
    raise TooFewPieces(
        f"The graph has {components:,} components, more than the pieces asked for; "
        f"the smallest holds {place}. Use {cure}, or --join-islands, or one more --edges file."
    )
