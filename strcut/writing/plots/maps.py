"""A graph's pieces as a map, of polygons or of points. Without coordinates, their sums."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from strcut.exact.numbers import Array
from strcut.model.inputs import Original
from strcut.model.records import Record
from strcut.writing.plots import marks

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
_BORDER = "#2b2b2b"
_MOST_NUMBERED = 60
_MOST_EDGES_DRAWN = 100_000
_IN_DEGREES = re.compile(r"CRS84|EPSG:+4[0-9]{3}$|^GEOG")


def draw(figure: Figure, record: Record) -> None:
    given = record._detail.input()
    _, sums = marks.starts_and_sums(record)
    if given.original is None:
        marks.against_bound(figure.add_subplot(), sums, record, "piece", "sum")
        return
    axes, pieces, edges = (
        figure.add_subplot(),
        record._assignment_as_solved,
        given.sides["edges"].units.reshape(-1, 2),
    )
    colours, short = _colours(pieces[edges], len(sums))[pieces], marks.flags_of(record)[pieces] > 0
    if given.original.format == "polygons":
        centres, weights = _draw_polygons(axes, given.original, pieces, colours, short)
    else:
        centres, weights = (
            np.frombuffer(given.original.data, "<f8").reshape(-1, 2),
            np.ones(len(pieces)),
        )
        _draw_points(
            axes, centres, edges[pieces[edges[:, 0]] == pieces[edges[:, 1]]], colours, short
        )
    if short.any():
        axes.legend(
            handles=[Patch(facecolor="white", edgecolor=_BORDER, hatch="////", label="short")],
            loc="lower left",
        )
    if len(sums) <= _MOST_NUMBERED:
        _number(axes, centres, weights, pieces)
    _frame(figure, axes, given.original)


def _colours(ends: Array, count: int) -> Array:
    """Neighbours differ: each piece, the most bordered first, takes the least used colour that none beside it has."""
    beside: list[list[int]] = [[] for _ in range(count)]
    for one, other in np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0).tolist():
        beside[one].append(other)
        beside[other].append(one)
    chosen, used = [-1] * count, [0] * 6
    for piece in sorted(range(count), key=lambda piece: -len(beside[piece])):
        free = set(range(len(used))) - {chosen[other] for other in beside[piece]}
        chosen[piece] = min(free, key=used.__getitem__, default=len(used))
        used += [0] * (not free)
        used[chosen[piece]] += 1
    more = [
        f"#{0x808080 | at * 0x9E3779 % 0x1000000:06x}" for at in range(len(_COLOURS), len(used))
    ]
    return np.array([*_COLOURS, *more])[chosen]


def _rings(geometry: dict[str, Any]) -> list[Array]:
    """Outer rings run anticlockwise and holes the other way, which is what makes a hole one when it is filled."""
    if geometry["type"] == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}.get(
        geometry["type"], []
    )
    rings = [
        (np.array(ring)[:, :2], at > 0)
        for polygon in polygons
        for at, ring in enumerate(polygon)
        if len(ring) > 2
    ]
    return [ring if (_area(ring) < 0) == hole else ring[::-1] for ring, hole in rings]


def _area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _draw_polygons(
    axes: Axes, original: Original, pieces: Array, colours: Array, short: Array
) -> tuple[Array, Array]:
    """Returns a point within each, and its area."""
    shapes = [
        _rings(json.loads(line.split("\t")[1])) for line in original.data.decode().split("\n")
    ]
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in shapes
    ]
    thin = 0.4 if len(paths) < 1000 else 0.1
    axes.add_collection(
        PathCollection(
            paths, facecolors=colours, edgecolors="white", linewidths=thin, transform=axes.transData
        )
    )
    hatched = [path for path, flagged in zip(paths, short, strict=True) if flagged]
    axes.add_collection(
        PathCollection(
            hatched, facecolors="none", linewidths=0, hatch="////", transform=axes.transData
        )
    )
    heavy = 1.2 if pieces.max() < 100 else 0.6 if pieces.max() < 1000 else 0.25
    axes.add_collection(
        LineCollection(
            _borders(shapes, paths, pieces), colors=_BORDER, linewidths=heavy, capstyle="round"
        )
    )
    largest = [max(rings, key=_area, default=np.zeros((2, 2))) for rings in shapes]
    return np.array([(ring.min(axis=0) + ring.max(axis=0)) / 2 for ring in largest]), np.array(
        list(map(_area, largest))
    )


def _borders(shapes: list[list[Array]], paths: list[Path], pieces: Array) -> Any:
    """The segments that do not have their own piece on both sides."""
    each = [
        np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings] or [np.empty((0, 4))])
        for rings in shapes
    ]
    segments, owner = np.concatenate(each), np.repeat(pieces, list(map(len, each)))
    turned = (segments[:, 0] > segments[:, 2]) | (
        (segments[:, 0] == segments[:, 2]) & (segments[:, 1] > segments[:, 3])
    )
    keys = np.column_stack(
        [np.where(turned[:, None], np.roll(segments, 2, axis=1), segments), owner]
    )
    _, which, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    segments, owner = segments[counts[which] == 1], owner[counts[which] == 1]
    # Neighbours need not share their corners, so look just outside each segment that is left.
    along = segments[:, 2:] - segments[:, :2]
    outside, inner = (
        segments[:, :2] + along / 2 + along[:, ::-1] * [1e-4, -1e-4],
        np.zeros(len(segments), bool),
    )
    order = np.argsort(owner, kind="stable")
    starts = np.searchsorted(owner[order], np.arange(pieces.max() + 2))
    for path, piece in zip(paths, pieces, strict=True):
        if len(corners := np.asarray(path.vertices)):
            own = order[starts[piece] : starts[piece + 1]]
            own = own[
                ((outside[own] >= corners.min(axis=0)) & (outside[own] <= corners.max(axis=0))).all(
                    axis=1
                )
            ]
            rings = (Path(ring).contains_points(outside[own]) for ring in path.to_polygons())
            inner[own] |= sum(rings, np.zeros(len(own), int)) % 2 == 1
    return segments[~inner].reshape(-1, 2, 2)


def _draw_points(axes: Axes, points: Array, inner: Array, colours: Array, short: Array) -> None:
    many = len(points) > 5000
    if len(inner) <= _MOST_EDGES_DRAWN:
        lines = LineCollection(
            list(points[inner]),
            colors=colours[inner[:, 0]],
            linewidths=0.6 if many else 1.6,
            rasterized=many,
        )
        axes.add_collection(lines)
    size = float(np.clip(8000 / len(points), 0.6, 60))
    (x, y), edge = points.T, 0.4 * (len(points) <= 1000)
    for colour in np.unique(colours):
        own = colours == colour
        axes.scatter(
            x[own],
            y[own],
            s=size,
            c=colour,
            edgecolors=_BORDER,
            linewidths=edge,
            rasterized=many,
            zorder=2,
        )
    axes.scatter(
        x[short],
        y[short],
        s=2 * size,
        c="white",
        edgecolors=_BORDER,
        hatch="////",
        linewidths=0.5,
        zorder=3,
    )


def _number(axes: Axes, centres: Array, weights: Array, pieces: Array) -> None:
    """On the member nearest to the piece's middle, which may itself be outside it."""
    for piece in range(pieces.max() + 1):
        own = centres[pieces == piece]
        middle = np.average(own, axis=0, weights=weights[pieces == piece] + 1e-300)
        x, y = own[((own - middle) ** 2).sum(axis=1).argmin()]
        halo = [withStroke(linewidth=2, foreground="white")]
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


def _frame(figure: Figure, axes: Axes, original: Original) -> None:
    """A degree of longitude is shorter than one of latitude. The figure takes the map's own shape."""
    axes.margins(0.02)
    axes.autoscale_view()
    (west, south), (east, north) = axes.dataLim.get_points()
    crs, names = original.facts.get("crs"), "".join(original.facts.get("names", ())).lower()
    in_range = -180 <= west <= east <= 360 and -90 <= south <= north <= 90
    corners = np.array([west, south, east, north])
    on_a_grid = "lon" not in names and bool(
        (corners == corners.round()).all() or abs(corners).min() < 1
    )
    degrees = in_range and (
        bool(_IN_DEGREES.search(json.dumps(crs).rstrip('"}').rpartition('"')[2]))
        if crs
        else not on_a_grid
    )
    aspect = 1 / max(0.1, np.cos(np.radians((south + north) / 2))) if degrees else 1
    axes.set_aspect(aspect)
    axes.set_axis_off()
    figure.set_size_inches(
        10, float(np.clip(9.6 * aspect * (north - south) / (east - west or 1), 2.5, 8.5)) + 1
    )
