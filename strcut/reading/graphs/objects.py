"""Edges that come from Python: pairs of indices, a sparse matrix, a networkx graph or a libpysal W."""

from __future__ import annotations

from typing import Any

import numpy as np

from strcut.base import capacity
from strcut.errors import InputError
from strcut.exact.numbers import Array
from strcut.shapes.graph.algorithms.graphs import Graph


def to_graph(edges: Any, n: int) -> Graph:
    pairs = _pairs(edges, n)
    capacity.require_graph_size(n, len(pairs) // 2)
    if not pairs.size:
        pairs = np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError(
            "edges must be pairs of indices such as [(0, 1), (1, 2)], a SciPy sparse matrix, a networkx graph or a "
            "libpysal W. For a dense matrix, pass numpy.argwhere(matrix)."
        )
    for at in np.flatnonzero(((pairs < 0) | (pairs >= n)).any(axis=1))[:1]:
        raise InputError(
            f"edges[{at}] is {tuple(pairs[at].tolist())}, but indices run from 0 to {n - 1}."
        )
    return Graph.of_pairs(n, *pairs.T.astype(np.int64))


def _pairs(edges: Any, n: int) -> Array:
    def require_size(size: object) -> None:
        if size not in (n, (n, n)):
            raise InputError(
                f"edges is of size {size}, and there are {n:,} weights. Give a weight for each vertex."
            )

    if hasattr(edges, "nodes") and hasattr(edges, "edges"):
        require_size(len(index := {node: at for at, node in enumerate(edges.nodes)}))
        return np.array([(index[one], index[other]) for one, other in edges.edges()], np.int64)
    if hasattr(matrix := getattr(edges, "sparse", edges), "tocoo"):
        require_size(matrix.shape)
        return np.stack(matrix.nonzero(), axis=1)
    try:
        return np.asarray(edges if hasattr(edges, "__array__") else list(edges))
    except (TypeError, ValueError):
        return np.zeros(1)
