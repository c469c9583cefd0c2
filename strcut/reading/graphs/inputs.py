"""A table of vertices, and edges from wherever --edges says, become inputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from strcut.base import capacity
from strcut.display.words import counted
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.model.inputs import Input, Original
from strcut.options.goal import EdgeObject
from strcut.reading.cells.kinds import name_key
from strcut.reading.filtering import cells_of
from strcut.reading.graphs import edges, objects
from strcut.reading.options import EDGE_WORDS, ReadOptions, Report, Unreadable
from strcut.reading.selection import select_inputs
from strcut.reading.signs import Signs
from strcut.reading.suggest_options import read_column
from strcut.reading.table import LINE, Table
from strcut.shapes.graph.algorithms.graphs import Graph


def select_graphs(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    """Rows that are left out take their edges along, so each group gets the graph between its own vertices."""
    if options.label is not None:
        raise InputError(
            "--label does not go with --edges, where the ids are the labels. Use --id."
        )
    id = _id_column(table, options)
    xy = [table.find(wanted, "--xy") for wanted in options.xy]
    loaded: list[pl.DataFrame] = []

    def load(columns: list[int]) -> pl.DataFrame:
        loaded.append(table.load(list(dict.fromkeys(columns + xy))))
        return loaded[0]

    numeric = [at for at in table.numeric if at not in xy]
    inputs = select_inputs(
        replace(table, load=load, label=id, numeric=numeric, tags=[]), name, options, report
    )
    rows, lines = loaded[0], loaded[0][LINE].to_numpy()
    chosen = {given: np.searchsorted(lines, given.line_numbers()) for given in inputs}
    ids = rows[LINE].cast(pl.String) if id is None else cells_of(rows, id, table)
    if len(rows) != rows[LINE].n_unique():
        raise Unreadable("it has several vertices on one line. Give each a line of its own.")
    distinct = ids.unique(maintain_order=True)
    vertex = (
        ids.cast(pl.Enum(distinct)).to_physical().to_numpy()
        if len(distinct) < len(ids)
        else np.arange(len(ids))
    )
    graph = _graph(table, rows, distinct, vertex, name, options, report)
    is_used = np.zeros(len(rows), bool)
    for at in chosen.values():
        is_used[at] = True
    place = _drawing(table, rows, np.flatnonzero(is_used), xy, options)
    found = []
    for given, at in chosen.items():
        _require_distinct(vertex[at], ids, at, lines, table, id)
        own = graph if np.array_equal(vertex[at], np.arange(graph.n)) else graph.induced(vertex[at])
        report.notes.append(_summary(given.name or name, own))
        if table.shapes and len(inputs) == 1:
            report.warnings += table.shapes.gaps(own, lines[at], name, options)
        found.append(
            replace(given, sides={**given.sides, "edges": own.as_side()}, original=place(at))
        )
    return found


def _id_column(table: Table, options: ReadOptions) -> int | None:
    if options.id is not None:
        return table.find(options.id, "--id")
    if "id" in map(name_key, table.names):
        return table.find("id", "--id")
    if table.shapes is None and any(isinstance(source, str) for source in options.edges):
        raise Unreadable(
            f"it has no column named id, which --edges needs. Name the ids with --id: {table.every_column()}."
        )
    return None


def _graph(
    table: Table,
    rows: pl.DataFrame,
    ids: pl.Series,
    vertex: Array,
    name: str,
    options: ReadOptions,
    report: Report,
) -> Graph:
    """With the edges of every source. `vertex` gives each row's index among the distinct `ids`."""
    if options.edge_columns and not any(map(_is_table, options.edges)):
        words = [source for source in options.edges if isinstance(source, str)]
        what = f"--edges {words[0]}" if words else "these edges"
        raise InputError(f"--edge-columns goes with a table of edges. Leave it out for {what}.")
    pairs = []
    for source in options.edges:
        if _is_table(source):
            pairs.append(edges.read_pairs(source, ids, name, options, report))
        elif isinstance(source, EdgeObject):
            given = objects.to_graph(source.held, len(ids))
            pairs.append(np.stack([given.tails, given.heads]))
        else:
            pairs.append(vertex[_rows_joined_by(source, table, rows[LINE].to_numpy())])
    ones, others = pairs[0] if len(pairs) == 1 else np.concatenate(pairs, axis=1)
    graph = Graph.of_pairs(len(ids), ones, others)
    capacity.require_graph_size(graph.n, len(graph.tails))
    return graph


def _is_table(source: str | EdgeObject) -> bool:
    """A file or a frame, whose edges are pairs of ids."""
    if isinstance(source, EdgeObject):
        return hasattr(source.held, "columns")
    return source not in EDGE_WORDS


def _rows_joined_by(word: str, table: Table, lines: Array) -> Array:
    """The edges that the input itself holds, as two rows of indices into `lines`."""
    if word != "own":
        if table.shapes is None:
            raise Unreadable(
                f"--edges {word} needs polygons: GeoJSON, a Shapefile or a GeoPackage. Give one."
            )
        return table.shapes.touching(lines, word)
    if table.links is None:
        raise Unreadable(
            "--edges own needs a graph as networkx or GerryChain saves it. Name a file of edges."
        )
    ends = np.searchsorted(lines, table.links).clip(max=len(lines) - 1)
    both_are_read = (lines[ends] == table.links).all(axis=0)
    return np.asarray(ends[:, both_are_read])


def _drawing(
    table: Table, rows: pl.DataFrame, used: Array, xy: list[int], options: ReadOptions
) -> Callable[[Array], Original | None]:
    """What a plot needs of some of the rows that are `used`, which are in order. The others may lack coordinates."""
    if table.shapes and not xy:
        shapes = table.shapes
        return lambda at: shapes.original(rows[LINE].to_numpy()[at])
    if not xy:
        return lambda at: None
    plain = ReadOptions(signs=Signs.ALLOW, decimal=options.decimal)
    used_rows = rows if len(used) == len(rows) else rows[used]
    points = np.zeros((len(rows), 2), "<f8")
    for axis, column in enumerate(xy):
        points[used, axis] = read_column(used_rows, column, table, plain).column.numbers.floats()
    facts = {"names": [table.names[at] for at in xy]}
    return lambda at: Original("points", facts, points[at].tobytes())


def _require_distinct(
    vertices: Array, ids: pl.Series, at: Array, lines: Array, table: Table, id: int | None
) -> None:
    own, title = ids.gather(at), None if id is None else table.title(id)
    if (blank := own == "").any():
        raise Unreadable(
            "the id is empty. Fill it in, or leave the row out.",
            int(lines[at[blank.arg_max()]]),
            title,
        )
    if np.bincount(vertices).max() > 1:
        again = int(own.is_first_distinct().arg_min() or 0)
        first = lines[at[own.index_of(own[again])]]
        cure = (
            "Give each vertex one row, or choose rows with --where or --group-by, or another --id."
        )
        raise Unreadable(
            f"the id {quote(own[again])} is also that of {table.unit} {first}. {cure}",
            lines[at[again]],
            title,
        )


def _summary(name: str, graph: Graph) -> str:
    sizes = np.bincount(graph.components)
    alone = f", {int((sizes == 1).sum()):,} of them single vertices" * bool(
        len(sizes) > 1 and (sizes == 1).any()
    )
    counts = (
        counted(graph.n, "vertex", "vertices"),
        counted(len(graph.tails), "edge"),
        counted(len(sizes), "component"),
    )
    return "The graph of {} has {}, {} and {}".format(name, *counts) + f"{alone}."
