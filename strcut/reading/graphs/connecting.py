"""What is said and done about a map whose areas do not all touch."""

from __future__ import annotations

import re

import numpy as np

from strcut.base import extras
from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.model.inputs import Input, Labels
from strcut.model.originals import PolygonMap
from strcut.reading.core.table import Polygons
from strcut.shapes.graph.algorithms.graphs import Graph

# Gaps between polygons are suspected if so many are islands, and so many of those are near another.
_ISLANDS_ONE_IN = 20
_LEAST_NEAR_ISLANDS = 2

# Names of coordinate systems that are not in degrees: WKT, and EPSG's ranges of projections.
_PROJECTED = re.compile(r"\s*(?:PROJ|ENG|LOCAL).*|.*EPSG:+(?:[23][0-9]{3}|[0-9]{5})", re.DOTALL)
_DEGREES = (-180, -90, 360, 90)  # the least x and y, and the greatest


def warning_of_gaps(polygons: Polygons, lines: Array, given: Input, graph: Graph) -> str | None:
    """It follows the name of the file."""
    if gaps := polygons.slivers(lines, graph.as_edges()):
        one, other = _names(given, gaps.pairs[:, 0])
        snap = np.format_float_positional(gaps.width, 1, fractional=False, trim="-")
        return (
            f"gaps part {counted(gaps.pairs.shape[1], 'pair')} of polygons that run side by side, "
            f"such as {one} and {other}. If they are neighbours, use --snap {snap}."
        )
    sizes = np.bincount(graph.components)
    islands = np.flatnonzero(sizes[graph.components] == 1)
    if len(islands) < max(_LEAST_NEAR_ISLANDS, graph.n // _ISLANDS_ONE_IN):
        return None
    near = polygons.count_near_others(lines, islands)
    if near < _LEAST_NEAR_ISLANDS:
        return None
    return (
        f"{len(islands):,} polygons are islands, and {near:,} of those lie very near another, so "
        "there may be gaps between the polygons. Use --snap to close them."
    )


def with_islands_joined(
    graph: Graph, given: Input, places: Array, about: PolygonMap | None
) -> tuple[Graph, str]:
    """And a note. `places` are the polygons of the map that is `about`, or else rows of x and y."""
    extras.require("geo")
    import shapely

    from strcut.reading.graphs.islands import links_between

    shapes = shapely.points(places) if about is None else places
    in_degrees = _is_in_degrees(shapely.total_bounds(shapes), about)
    links = links_between(shapes, graph.components, in_degrees)
    if not links:
        return graph, "--join-islands found no island."

    ends = np.array([(link.one, link.other) for link in links])
    names = _names(given, ends.ravel())
    unit = " km" if in_degrees else ""
    said = [
        f"{one} to {other} ({link.distance:,.3f}{unit})"
        for link, one, other in zip(links, names[::2], names[1::2], strict=True)
    ]
    joined = Graph.of_pairs(
        graph.n, np.append(graph.tails, ends[:, 0]), np.append(graph.heads, ends[:, 1])
    )
    return joined, f"--join-islands added {counted(len(links), 'edge')}: {', '.join(said)}."


def _is_in_degrees(bounds: Array, about: PolygonMap | None) -> bool:
    if about is not None and _PROJECTED.fullmatch(about.crs_name or ""):
        return False
    return bool((bounds[:2] >= _DEGREES[:2]).all() and (bounds[2:] <= _DEGREES[2:]).all())


def _names(given: Input, vertices: Array) -> list[str]:
    """As the members of a piece are named."""
    if given.labels is None:
        return list(map(str, vertices.tolist()))
    return list(map(quote, Labels(given.labels).take(vertices)))
