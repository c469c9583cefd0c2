"""--join-islands: the shortest edges that make a map connected. It needs the `geo` extra."""

from __future__ import annotations

import heapq
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from strcut.exact.numbers import Array

_EARTH_RADIUS_KM = 6371.0
_PAIRS_AT_ONCE = 2_000_000
_RECENTRINGS = 3
_LONGEST_EDGE_DEGREES = 0.5


class Link(NamedTuple):
    one: int
    other: int
    distance: float  # in km for degrees, and otherwise in the map's units


def links_between(shapes: Array, components: Array, in_degrees: bool) -> list[Link]:
    """The smallest component is joined to the area nearest to it, until only one is left."""
    ruler = _Ruler(shapes, in_degrees)
    components = components.copy()
    sizes = np.bincount(components).tolist()
    waiting = [(size, component) for component, size in enumerate(sizes)]
    heapq.heapify(waiting)
    links: list[Link] = []
    while len(links) < len(sizes) - 1:
        size, smallest = heapq.heappop(waiting)
        if size != sizes[smallest]:
            continue  # it has grown since
        is_inside = components == smallest
        links.append(ruler.shortest_link(np.flatnonzero(is_inside), np.flatnonzero(~is_inside)))
        joined = int(components[links[-1].other])
        components[is_inside] = joined
        sizes[joined] += size
        heapq.heappush(waiting, (sizes[joined], joined))
    return links


class _Ruler:
    """Each shape lies in a circle round one of its corners, which rules out most pairs cheaply."""

    def __init__(self, shapes: Array, in_degrees: bool) -> None:
        if in_degrees:
            # A long edge would not stay straight on the sphere.
            shapes = shapely.segmentize(shapes, _LONGEST_EDGE_DEGREES)
        self._shapes = shapes
        self._in_degrees = in_degrees
        corners, owners = shapely.get_coordinates(shapes, return_index=True)
        places = _on_a_sphere(corners) if in_degrees else corners
        firsts = np.searchsorted(owners, np.arange(len(shapes)))
        self._centres = places[firsts]
        self._radii = np.maximum.reduceat(self._between(places, self._centres[owners]), firsts)

    def shortest_link(self, ones: Array, others: Array) -> Link:
        best = Link(0, 0, np.inf)
        for some in np.array_split(
            ones, 1 + min(len(ones) - 1, len(ones) * len(others) // _PAIRS_AT_ONCE)
        ):
            apart = self._between(self._centres[some, None], self._centres[others])
            no_less = apart - self._radii[some, None] - self._radii[others]
            rows, columns = np.nonzero(no_less <= apart.min())
            for at in np.argsort(no_less[rows, columns], kind="stable").tolist():
                if no_less[rows[at], columns[at]] >= best.distance:
                    break
                one = int(some[rows[at]])
                other = int(others[columns[at]])
                distance = self._distance(one, other)
                if distance < best.distance:
                    best = Link(one, other, distance)
        return best

    def _between(self, places: Array, others: Array) -> Array:
        straight = np.linalg.norm(places - others, axis=-1)
        if self._in_degrees:
            return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(straight / 2, 1)))
        return np.asarray(straight)

    def _distance(self, one: int, other: int) -> float:
        """A flat map of a sphere is true only from its centre, so that moves to the near shore."""
        pair = self._shapes[[one, other]]
        if not self._in_degrees:
            return float(shapely.distance(*pair))
        centre = self._centres[one]
        for _ in range(_RECENTRINGS):
            axes = _axes_at(centre)
            line = shapely.shortest_line(*shapely.transform(pair, partial(_flattened, axes)))
            centre = _raised(axes, shapely.get_coordinates(line)[0])
        return float(line.length)


def _on_a_sphere(degrees: Array) -> Array:
    """From longitude and latitude to points on a sphere of radius 1."""
    longitude, latitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def _axes_at(centre: Array) -> Array:
    """Two directions along the ground there, and then up."""
    across = np.cross(centre, np.eye(3)[np.abs(centre).argmin()])
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(centre, across), centre])


def _flattened(axes: Array, degrees: Array) -> Array:
    """The azimuthal equidistant projection, in km."""
    local = _on_a_sphere(degrees) @ axes.T
    sideways = np.hypot(local[:, 0], local[:, 1])
    distances = _EARTH_RADIUS_KM * np.arctan2(sideways, local[:, 2])
    return np.asarray(local[:, :2] * (distances / np.where(sideways > 0, sideways, 1))[:, None])


def _raised(axes: Array, flat: Array) -> Array:
    """Undo `_flattened`, as far as the sphere."""
    distance = float(np.hypot(*flat))
    angle = distance / _EARTH_RADIUS_KM
    return np.asarray(np.append(flat / (distance or 1) * np.sin(angle), np.cos(angle)) @ axes)
