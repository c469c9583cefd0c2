"""A table of vertices, and edges from wherever --edges says, become inputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from strcut import capacity
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.reading.arrays import Signs
from strcut.reading.cells.kinds import name_key
from strcut.reading.cures import read_column
from strcut.reading.filtering import cells_of
from strcut.reading.graphs import edges, objects
from strcut.reading.options import ReadOptions, Report, Unreadable
from strcut.reading.selection import select_inputs
from strcut.reading.table import LINE, Table
from strcut.solver.graph.graphs import Graph
from strcut.solver.inputs import Input, Original
from strcut.words import counted


def select_graphs(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    """Rows that are left out take their edges along, so each group gets the graph between its own vertices."""
    if options.label is not None:
        raise InputError("--label does not go with --edges, where the ids are the labels. Use --id.")
    id = _id_column(table, options)
    xy = [table.find(wanted, "--xy") for wanted in options.xy]
    loaded: list[pl.DataFrame] = []

    def load(columns: list[int]) -> pl.DataFrame:
        loaded.append(table.load(list(dict.fromkeys(columns + xy))))
        return loaded[0]

    numeric = [at for at in table.numeric if at not in xy]
    inputs = select_inputs(replace(table, load=load, label=id, numeric=numeric, tags=[]), name, options, report)
    rows, lines = loaded[0], loaded[0][LINE].to_numpy()
    chosen = {given: np.searchsorted(lines, given.line_numbers()) for given in inputs}
    ids = rows[LINE].cast(pl.String) if id is None else cells_of(rows, id, table)
    if len(rows) != rows[LINE].n_unique():
        raise Unreadable("it has several vertices on one line. Give each a line of its own.")
    distinct = ids.unique(maintain_order=True)
    vertex = ids.cast(pl.Enum(distinct)).to_physical().to_numpy() if len(distinct) < len(ids) else np.arange(len(ids))
    graph = _graph(table, rows, distinct, vertex, name, options, report)
    place = _drawing(table, rows, xy, options)
    found = []
    for given, at in chosen.items():
        _require_distinct(vertex[at], ids, at, lines, table, id)
        own = graph if np.array_equal(vertex[at], np.arange(graph.n)) else graph.induced(vertex[at])
        report.notes.append(_summary(given.name or name, own))
        if table.shapes and len(inputs) == 1:
            report.warnings += table.shapes.gaps(own, lines[at], name, options)
        found.append(replace(given, sides={**given.sides, "edges": own.as_side()}, original=place(at)))
    return found


def _id_column(table: Table, options: ReadOptions) -> int | None:
    if options.id is not None:
        return table.find(options.id, "--id")
    if "id" in map(name_key, table.names):
        return table.find("id", "--id")
    if table.shapes is None and isinstance(options.edges, str):
        raise Unreadable(f"it has no column named id. Name the ids with --id, which takes {table.every_column()}.")
    return None


def _graph(
    table: Table, rows: pl.DataFrame, ids: pl.Series, vertex: Array, name: str, options: ReadOptions, report: Report
) -> Graph:
    if options.edge_columns and options.edges in ("rook", "queen", "own"):
        raise InputError(f"--edge-columns goes with a table of edges. Leave it out for --edges {options.edges}.")
    if options.edges in ("rook", "queen"):
        if table.shapes is None:
            raise Unreadable(f"--edges {options.edges} needs polygons: GeoJSON, a Shapefile or a GeoPackage. Give one.")
        pairs = vertex[table.shapes.touching(rows[LINE].to_numpy(), options.edges)]
    elif options.edges == "own":
        if table.links is None:
            raise Unreadable("--edges own needs a graph as networkx or GerryChain saves it. Name a file of edges.")
        at = np.searchsorted(rows[LINE].to_numpy(), table.links).clip(max=len(rows) - 1)
        pairs = vertex[at[:, (rows[LINE].to_numpy()[at] == table.links).all(axis=0)]]
    elif isinstance(options.edges, str) or edges.is_frame(options.edges.held):
        pairs = edges.read_pairs(ids, name, options, report)
    else:
        return objects.to_graph(options.edges.held, len(ids))
    graph = Graph.of_pairs(len(ids), pairs[0], pairs[1])
    capacity.require_graph_size(graph.n, len(graph.tails))
    return graph


def _drawing(
    table: Table, rows: pl.DataFrame, xy: list[int], options: ReadOptions
) -> Callable[[Array], Original | None]:
    """What a plot needs of some of the rows. Jobs on the same rows share it."""
    if table.shapes and not xy:
        shapes = table.shapes
        return lambda at: shapes.original(rows[LINE].to_numpy()[at])
    plain = ReadOptions(signs=Signs.ALLOW, decimal=options.decimal)
    points = np.array([read_column(rows, at, table, plain).values.floats() for at in xy], "<f8").T
    facts = {"names": [table.names[at] for at in xy]}
    return lambda at: Original("points", facts, points[at].tobytes()) if xy else None


def _require_distinct(vertices: Array, ids: pl.Series, at: Array, lines: Array, table: Table, id: int | None) -> None:
    own, title = ids.gather(at), None if id is None else table.title(id)
    if (blank := own == "").any():
        raise Unreadable("the id is empty. Fill it in, or leave the row out.", int(lines[at[blank.arg_max()]]), title)
    if np.bincount(vertices).max() > 1:
        again = int(own.is_first_distinct().arg_min() or 0)
        first = lines[at[own.index_of(own[again])]]
        cure = "Give each vertex one row, or choose rows with --where or --group-by, or another --id."
        raise Unreadable(
            f"the id {quote(own[again])} is also that of {table.unit} {first}. {cure}", lines[at[again]], title
        )


def _summary(name: str, graph: Graph) -> str:
    sizes = np.bincount(graph.components)
    alone = f", {int((sizes == 1).sum()):,} of them single vertices" * bool(len(sizes) > 1 and (sizes == 1).any())
    counts = counted(graph.n, "vertex", "vertices"), counted(len(graph.tails), "edge"), counted(len(sizes), "component")
    return "The graph of {} has {}, {} and {}".format(name, *counts) + f"{alone}."
