"""Draws a graph's pieces as a map of polygons or points, or without coordinates as their sums."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from strcut.exact.numbers import Array
from strcut.model.answers import UNFLAGGED
from strcut.model.originals import Original, Points, PolygonMap
from strcut.model.records import Record
from strcut.shapes.contract import marks
from strcut.shapes.contract.shared_options import tightest
from strcut.shapes.graph import outlines
from strcut.shapes.graph.goal import GraphGoal

_COLOURS = (
    "#8fb8de",
    "#f5c988",
    "#a5d0a0",
    "#e9a5a0",
    "#c3b1dc",
    "#f3eb9a",
    "#93d3cf",
    "#d6bba0",
    "#eebcd8",
    "#c8c8c8",
)
_USUAL_COLOURS = 6  # the others are used only where a piece borders all of these
_BORDER = "#2b2b2b"
_SHORT_HATCH = "////"

_MAX_PIECES_NUMBERED = 60  # pieces
_MAX_EDGES_DRAWN = 100_000
_MANY_AREAS = 1000  # past this, their own outlines are drawn thin or not at all
_MANY_POINTS = 5000  # past this, they go into an SVG or a PDF as one image
_INK_FOR_POINTS = 8000  # the area that they share, in square points

_IN_DEGREES = re.compile(r"CRS84|EPSG:+4[0-9]{3}$|^GEOG")


class _Vertices(NamedTuple):
    """The piece of each vertex, and how to draw it."""

    pieces: Array
    colours: Array
    short: Array  # whether each is in a piece that is flagged


def draw(figure: Figure, record: Record, goal: GraphGoal) -> None:
    """Draw a job's pieces as a map, or as a chart of their sums if the input had no shapes."""
    data = record.detail.input()
    axes = figure.add_subplot()
    if data.original is None:
        _, sums = marks.starts_and_sums(record)
        marks.draw_sums_and_bound(axes, sums, record, tightest(goal.min_sum, max))
        return

    pieces = record.detail.members()
    assert pieces is not None
    assert data.edges is not None
    flags = marks.flags_of(record)
    ends = pieces[data.edges]
    vertices = _Vertices(
        pieces, _colour_pieces(ends, len(flags))[pieces], flags[pieces] != UNFLAGGED
    )
    if isinstance(data.original, PolygonMap):
        centres, areas = _draw_polygons(axes, data.original, vertices)
    else:
        centres = np.frombuffer(data.original.data, "<f8").reshape(-1, 2)
        areas = np.ones(len(pieces))
        _draw_points(axes, centres, data.edges[ends[:, 0] == ends[:, 1]], vertices)

    if vertices.short.any():
        key = Patch(facecolor="white", edgecolor=_BORDER, hatch=_SHORT_HATCH, label="short")
        axes.legend(handles=[key], loc="lower left")
    if len(flags) <= _MAX_PIECES_NUMBERED:
        _number_pieces(axes, centres, areas, pieces)
    _fit_figure(figure, axes, data.original)


def _colour_pieces(ends: Array, count: int) -> Array:
    """Return, by greedy colouring, a colour for each piece that none of its neighbours has.

    `ends` holds the pieces of each edge's two ends.
    """
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for one, other in np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0).tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)

    # The most bordered piece goes first, and each takes the least used colour that is free.
    chosen = [-1] * count
    uses = [0] * _USUAL_COLOURS
    for piece in sorted(range(count), key=lambda piece: -len(neighbours[piece])):
        free = set(range(len(uses))) - {chosen[other] for other in neighbours[piece]}
        if not free:
            free = {len(uses)}
            uses.append(0)
        chosen[piece] = min(free, key=uses.__getitem__)
        uses[chosen[piece]] += 1
    made_up = [_pale_colour(index) for index in range(len(_COLOURS), len(uses))]
    return np.array([*_COLOURS, *made_up])[chosen]


def _pale_colour(index: int) -> str:
    """Return the colour with this index in an endless series of pale ones.

    Steps of the golden ratio scatter the colours, and each channel's top bit keeps them pale.
    """
    return f"#{0x808080 | index * 0x9E3779 % 0x1000000:06x}"


def _draw_polygons(axes: Axes, polygons: PolygonMap, vertices: _Vertices) -> tuple[Array, Array]:
    """Draw the areas and borders. Return the middle and the size of each area's largest ring."""
    shapes = outlines.rings_of_each(polygons)
    if not polygons.crs or _names_degrees(polygons):
        shapes = outlines.joined_at_antimeridian(shapes)
    paths = list(map(outlines.as_path, shapes))
    thin = 0.4 if len(paths) < _MANY_AREAS else 0.1
    axes.add_collection(
        PathCollection(
            paths,
            facecolors=vertices.colours,
            edgecolors="white",
            linewidths=thin,
            transform=axes.transData,
        )
    )
    hatched = [paths[index] for index in np.flatnonzero(vertices.short)]
    axes.add_collection(
        PathCollection(
            hatched, facecolors="none", linewidths=0, hatch=_SHORT_HATCH, transform=axes.transData
        )
    )
    borders = outlines.borders(shapes, paths, vertices.pieces)
    width = _border_width(int(vertices.pieces.max()) + 1)
    axes.add_collection(
        LineCollection(list(borders), colors=_BORDER, linewidths=width, capstyle="round")
    )

    largest = [max(rings, key=outlines.signed_area, default=np.zeros((2, 2))) for rings in shapes]
    middles = [(ring.min(axis=0) + ring.max(axis=0)) / 2 for ring in largest]
    return np.array(middles), np.array(list(map(outlines.signed_area, largest)))


def _border_width(pieces: int) -> float:
    """Return the width in points of the borders between pieces. More pieces get thinner ones."""
    if pieces <= 100:
        return 1.2
    return 0.6 if pieces <= 1000 else 0.25


def _draw_points(axes: Axes, points: Array, inner_edges: Array, vertices: _Vertices) -> None:
    """Draw the vertices as points, with the edges that lie within pieces."""
    are_many = len(points) > _MANY_POINTS
    if len(inner_edges) <= _MAX_EDGES_DRAWN:
        lines = LineCollection(
            list(points[inner_edges]),
            colors=vertices.colours[inner_edges[:, 0]],
            linewidths=0.6 if are_many else 1.6,
            rasterized=are_many,
        )
        axes.add_collection(lines)
    size = float(np.clip(_INK_FOR_POINTS / len(points), 0.6, 60))
    outline = 0.4 if len(points) <= _MANY_AREAS else 0.0
    # A colour at a time is many times quicker than giving each point its own.
    for colour in np.unique(vertices.colours):
        x, y = points[vertices.colours == colour].T
        axes.scatter(
            x,
            y,
            s=size,
            c=colour,
            edgecolors=_BORDER,
            linewidths=outline,
            rasterized=are_many,
            zorder=2,
        )
    x, y = points[vertices.short].T
    axes.scatter(
        x,
        y,
        s=2 * size,
        c="white",
        edgecolors=_BORDER,
        hatch=_SHORT_HATCH,
        linewidths=0.5,
        zorder=3,
    )


def _number_pieces(axes: Axes, centres: Array, areas: Array, pieces: Array) -> None:
    """Write each piece's number on the member nearest to its middle, which may be outside it."""
    halo = [withStroke(linewidth=2, foreground="white")]
    for piece in range(pieces.max() + 1):
        own = centres[pieces == piece]
        weights = areas[pieces == piece] + 1e-300  # so that they never sum to 0
        middle = np.average(own, axis=0, weights=weights)
        x, y = own[((own - middle) ** 2).sum(axis=1).argmin()]
        axes.text(
            x,
            y,
            str(piece),
            ha="center",
            va="center",
            fontsize=8,
            color=_BORDER,
            path_effects=halo,
            zorder=4,
        )


def _fit_figure(figure: Figure, axes: Axes, original: Original) -> None:
    """Set the axes' limits and aspect, and give the figure the map's own proportions."""
    axes.margins(0.02)
    axes.autoscale_view()
    corners = axes.dataLim.get_points()
    (west, south), (east, north) = corners
    aspect = 1.0
    if _is_in_degrees(corners, original):
        # A degree of longitude is shorter than one of latitude.
        aspect = 1 / max(0.1, np.cos(np.radians((south + north) / 2)))
    axes.set_aspect(aspect)
    axes.set_axis_off()
    width = figure.get_figwidth()
    map_inches = 0.96 * width * aspect * (north - south) / (east - west or 1)
    title_inches = 1
    figure.set_size_inches(width, float(np.clip(map_inches, 2.5, 8.5)) + title_inches)


def _names_degrees(polygons: PolygonMap) -> bool:
    """Return whether the map names a coordinate reference system that is in degrees."""
    return bool(_IN_DEGREES.search(polygons.crs_name or ""))


def _is_in_degrees(corners: Array, original: Original) -> bool:
    """Return whether a map with this bounding box seems to be in longitude and latitude."""
    (west, south), (east, north) = corners
    if not (-180 <= west <= east <= 360 and -90 <= south <= north <= 90):
        return False
    if isinstance(original, PolygonMap) and original.crs:
        return _names_degrees(original)
    if isinstance(original, Points) and "lon" in "".join(original.names).lower():
        return True
    # Whole numbers, or a corner at the origin, suggest a grid that somebody made up.
    return not ((corners == corners.round()).all() or abs(corners).min() < 1)
