"""A graph as networkx and GerryChain save it: `nodes`, with `adjacency`, `links` or `edges`."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from strcut.exact.numbers import Array
from strcut.reading.options import Unreadable


def is_network(document: Any) -> bool:
    has_nodes = isinstance(document, dict) and isinstance(document.get("nodes"), list)
    return has_nodes and any(
        isinstance(document.get(key), list) for key in ("adjacency", "links", "edges")
    )


def nodes_and_links(document: dict[str, Any]) -> tuple[list[dict[str, Any]], Array]:
    """The links are two rows of items, counted from 1."""
    try:
        nodes = [node | {"id": _text(node["id"])} for node in document["nodes"]]
        items = {node["id"]: item for item, node in enumerate(nodes, 1)}
        if "adjacency" in document:
            each = zip(nodes, document["adjacency"], strict=True)
            pairs = [(node["id"], other["id"]) for node, others in each for other in others]
        else:
            pairs = [
                (link["source"], link["target"])
                for link in document["links" if "links" in document else "edges"]
            ]
    except (KeyError, TypeError, ValueError):
        raise Unreadable(
            "its nodes and edges are not as networkx writes them. Save it with node_link_data."
        ) from None
    if len(items) < len(nodes):
        again = next(item for item, node in enumerate(nodes, 1) if items[node["id"]] != item)
        raise Unreadable(f"the id of node {again} is given twice. Give each node its own.")
    try:
        return nodes, np.array(
            [items[_text(end)] for pair in pairs for end in pair], np.int64
        ).reshape(-1, 2).T
    except KeyError as unknown:
        raise Unreadable(
            f"an edge leads to {unknown}, which is no node. Add it, or remove the edge."
        ) from None


def _text(id: Any) -> str:
    """A grid's ids are pairs."""
    return id if isinstance(id, str) else json.dumps(id).replace('"', "")
