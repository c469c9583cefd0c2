"""Leaves out the edges that only hinder a search: most of a hub's, and most of a dense graph's.

A *hub* is a vertex with far more neighbours than most, and the other vertices are *ordinary*.

A hub is in only one piece, so nearly all of its edges are of no use. Yet they draw every random
spanning tree into a star, which has one piece, and they make every move slow. Pieces that are
connected without some edges are connected with them, so any answer for the sparser graph is valid.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels import running
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.graph.algorithms.graphs import Graph
from strcut.shapes.graph.algorithms.trees import Forest

_HUB_DEGREE_FACTOR = 4  # a hub has more than so many times the median number of neighbours

_DENSE_EDGES_PER_VERTEX = 16  # a planar map has fewer than 3
_SAMPLED_EDGES_PER_VERTEX = 4

# A second search is worth its time only if many edges can be left out. They must also be a large
# share of all the edges, unless some hub is far larger than a real map's, of about 50 edges.
_MIN_DROPPED_EDGES = 400
_MIN_DROPPED_SHARE = 0.1
_LARGE_HUB_DEGREE = 200

_BITS_PER_MAGNITUDE = 3  # hubs whose degrees share a power of 8 count as alike
_HASH_BITS = 28
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number would do


def sparsify(graph: Graph, checkpoint: Checkpoint) -> Graph | None:
    """Return a sparser graph with the same components, or None if few edges could be left out.

    It has the edges between ordinary vertices, or a sample of them if they are dense. Of the other
    edges, it has only those that a spanning forest needs.
    """
    degrees = _degrees(graph)
    is_hub = degrees > _HUB_DEGREE_FACTOR * max(1, np.median(degrees))
    checkpoint()
    is_ordinary = ~is_hub[graph.tails] & ~is_hub[graph.heads]
    ordinary_kept = int(np.count_nonzero(is_ordinary))
    if ordinary_kept > _DENSE_EDGES_PER_VERTEX * graph.n:
        ordinary_kept = _SAMPLED_EDGES_PER_VERTEX * graph.n
    min_dropped = _MIN_DROPPED_EDGES
    if degrees.max() < _LARGE_HUB_DEGREE:
        min_dropped = max(min_dropped, int(_MIN_DROPPED_SHARE * len(graph.tails)))
    if len(graph.tails) - ordinary_kept < min_dropped:
        return None

    order = _edges_by_preference(graph, np.where(is_hub, degrees, 0), is_ordinary, checkpoint)
    forest = Forest(graph.edge_subgraph(order), running.worth_compiling(len(order)), checkpoint)
    checkpoint()
    is_kept = forest.contains_edges(graph)
    is_kept[order[:ordinary_kept]] = True
    if np.count_nonzero(~is_kept) < min_dropped:
        return None
    return graph.edge_subgraph(is_kept)


def _edges_by_preference(
    graph: Graph, hub_degrees: Array, is_ordinary: Array, checkpoint: Checkpoint
) -> Array:
    """Return the edges in the order in which a spanning forest should try them.

    The ordinary ones come first, and then those of ever larger hubs. Among the edges of like hubs,
    those to the ends of paths come first, since a tree with few branches has more pieces. Ties are
    shuffled, so that no one hub gets all the edges.

    Args:
        hub_degrees: Each hub's degree, and 0 for an ordinary vertex.
        is_ordinary: For each edge, whether neither end is a hub.
    """
    _, degree_bits = np.frexp(hub_degrees)
    # An ordinary vertex has a magnitude of 0, so the ordinary edges rank first.
    magnitudes = -(-degree_bits // _BITS_PER_MAGNITUDE)
    hub_magnitude = np.maximum(magnitudes[graph.tails], magnitudes[graph.heads])
    checkpoint()
    is_mid_path = _degrees(graph.edge_subgraph(is_ordinary)) > 1
    makes_a_branch = ~is_ordinary & (is_mid_path[graph.tails] | is_mid_path[graph.heads])
    ranks = (2 * hub_magnitude + makes_a_branch).astype(np.uint64)
    checkpoint()

    # Multiplicative hashing shuffles the edges in the same way on every machine.
    hashes = np.arange(len(ranks), dtype=np.uint64) * _MIXER
    hashes ^= hashes >> 32
    hashes *= _MIXER
    tie_breakers = hashes >> (64 - _HASH_BITS)
    return stable_order(ranks << _HASH_BITS | tie_breakers, checkpoint)


def _degrees(graph: Graph) -> Array:
    """Return the number of edges at each vertex."""
    as_tail = np.bincount(graph.tails, minlength=graph.n)
    return np.asarray(as_tail + np.bincount(graph.heads, minlength=graph.n))
