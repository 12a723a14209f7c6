"""Shapes cut into the convex patches that the search halves."""

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Shapes
from emfgis.search.scene import PATCH
from emfgis.town.shapes import edges


def patches_from(shapes: Shapes) -> list[NDArray[np.void]]:
    """Each shape as triangles, stretches of line and points."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    owner, dimension = owner[inner], shapely.get_dimensions(parts)
    found, owners = [np.zeros(0, PATCH)], [owner[:0]]
    for wanted, cut in enumerate((_points, _stretches, _triangles)):
        if (is_such := dimension == wanted).any():
            patches, part = cut(parts[is_such])
            found.append(patches)
            owners.append(owner[is_such][part])
    owner = np.concatenate(owners)
    ends = np.cumsum(np.bincount(owner, minlength=len(shapes)))
    return np.split(np.concatenate(found)[np.argsort(owner, kind="stable")], ends)[:-1]


def joined(patches: list[NDArray[np.void]]) -> NDArray[np.void]:
    """Concatenating records would take most of its time to compare their fields."""
    return np.concatenate([own.view(np.float64) for own in patches]).view(PATCH)


def rectangles(bounds: Floats) -> NDArray[np.void]:
    """A patch for each row of west, south, east and north."""
    low, high = np.split(bounds, 2, axis=1)
    half = (high - low) / 2
    return _patches((low + high) / 2, u=half * (1, 0), v=half * (0, 1))


def _patches(centre: Floats, **vectors: Floats) -> NDArray[np.void]:
    """From the centres, and those of a `Box`'s vectors u, v and w that are not zero."""
    patches = np.zeros(len(centre), PATCH)
    for name, vector in {"": centre, **vectors}.items():
        patches[f"{name}x"], patches[f"{name}y"] = vector.T
    return patches


def _points(points: Shapes) -> tuple[NDArray[np.void], Indices]:
    at, index = shapely.get_coordinates(points, return_index=True)
    return _patches(at), index


def _stretches(lines: Shapes) -> tuple[NDArray[np.void], Indices]:
    start, end, index = edges(lines)
    return _patches((start + end) / 2, u=(end - start) / 2), index


def _triangles(polygons: Shapes) -> tuple[NDArray[np.void], Indices]:
    """A triangle is a four-sided patch whose side opposite the shortest edge has no length."""
    meshes = shapely.constrained_delaunay_triangles(polygons)
    vertices, index = shapely.get_coordinates(meshes, return_index=True)
    corners = vertices.reshape(-1, 4, 2)
    shortest = np.linalg.norm(np.diff(corners, axis=1), axis=2).argmin(axis=1)
    a, b, apex = (corners[np.arange(len(corners)), (shortest + k) % 3] for k in range(3))
    outward, across = ((apex - a) + (apex - b)) / 4, (b - a) / 4
    return _patches(apex - outward, u=outward, v=across, w=-across), index[::4]
