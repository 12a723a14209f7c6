"""A roof of plane faces, from a city model or from a roof shape's name."""

from collections.abc import Callable

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Shapes
from emfgis.town.roofs import STEP_M, Range, Steps
from emfgis.town.shapes import edges, overlap

# A point this near a face is on it, since faces seldom meet exactly.
GAP_M = 0.015
# The steps in a roof's top metre are finer. An antenna stands just above that, and half a metre
# too much would reach into its sheet of field.
FIRST_DEPTHS_M = (0.0, 0.1, 0.2, 0.3, 0.5, 0.75)


class FaceRoof:
    """`faces` are polygons with Z, none of them upright. `range_of` turns a Z into levels."""

    cliff_m = break_m = 2 * STEP_M

    def __init__(self, faces: Shapes, range_of: Callable[[Floats], Range]) -> None:
        faces = _planar(faces)
        self._range_of = range_of
        self._centre, self._slope = _planes(faces)
        flat = shapely.make_valid(shapely.force_2d(faces), method="structure", keep_collapsed=False)
        self._plans = self._seen_from_above(flat)
        self._tree = shapely.STRtree(self._plans)

    def levels_at(self, x: Floats, y: Floats) -> Range:
        points, at = shapely.points(x, y), np.column_stack([x, y])
        point, face = self._tree.query(points, "dwithin", GAP_M)
        z = np.full(len(x), -np.inf)
        np.maximum.at(z, point, self._z(face, at[point]))
        if len(outside := np.flatnonzero(np.isinf(z))):
            face = self._tree.nearest(points[outside])
            ends = shapely.get_coordinates(
                shapely.shortest_line(self._plans[face], points[outside])
            )
            z[outside] = self._z(face, ends[::2])
        return self._range_of(z)

    def steps(self) -> Steps:
        """Each face is cut along its contours, and the strips of one level are joined."""
        at, face = shapely.get_coordinates(self._plans, return_index=True)
        z = self._z(face, at)
        lowest, highest = np.full((2, len(self._plans)), np.nan)
        np.fmin.at(lowest, face, z)
        np.fmax.at(highest, face, z)
        faces, summit = np.unique(face), z.max()
        depths = np.r_[FIRST_DEPTHS_M, np.arange(1, summit - z.min() + 1 + 2 * STEP_M, STEP_M)]
        first = np.searchsorted(depths, summit - highest[faces] + 1e-6) - 1
        last = np.maximum(np.searchsorted(depths, summit - lowest[faces] - 5e-4) - 1, first)
        face = np.repeat(faces, last - first + 1)
        number = np.concatenate([np.arange(a, b + 1) for a, b in zip(first, last, strict=True)])
        upper, lower = summit - depths[number], summit - depths[number + 1]
        strips, is_cut = self._plans[face], np.repeat(last > first, last - first + 1)
        bands = self._bands(face[is_cut], lower[is_cut], upper[is_cut])
        strips[is_cut] = overlap(strips[is_cut], bands)
        numbers = np.unique(number)
        shapes = np.fromiter((shapely.union_all(strips[number == n]) for n in numbers), object)
        levels = np.minimum(upper, highest[face])
        return Steps(
            shapes, *self._range_of(np.array([levels[number == n].max() for n in numbers]))
        )

    def breaks(self) -> tuple[Floats, Floats]:
        return edges(shapely.get_rings(shapely.get_parts(self._plans)))[:2]

    def _z(self, face: Indices, at: Floats) -> Floats:
        centre = self._centre[face]
        return centre[:, 2] + ((at - centre[:, :2]) * self._slope[face]).sum(axis=1)

    def _bands(self, face: Indices, lower: Floats, upper: Floats) -> Shapes:
        """Where each face's plane lies between two levels."""
        slope, centre = self._slope[face], self._centre[face]
        steepness = np.linalg.norm(slope, axis=1, keepdims=True)
        uphill = slope / steepness
        high = centre[:, :2] + uphill * (upper - centre[:, 2])[:, None] / steepness
        low = high - uphill * (upper - lower)[:, None] / steepness
        aside = uphill[:, ::-1] * (1, -1) * shapely.length(self._plans[face])[:, None]
        return shapely.polygons(np.stack([low - aside, low + aside, high + aside, high - aside], 1))

    def _seen_from_above(self, plans: Shapes) -> Shapes:
        """Each plan, less what lies under another face. Faces that cross are both kept."""
        lower, upper = shapely.STRtree(plans).query(plans)
        lower, upper = lower[lower != upper], upper[lower != upper]
        common = shapely.intersection(plans[lower], plans[upper])
        overlaps = shapely.area(common) > GAP_M
        lower, upper = lower[overlaps], upper[overlaps]
        at, pair = shapely.get_coordinates(common[overlaps], return_index=True)
        above_m = self._z(upper[pair], at) - self._z(lower[pair], at)
        least_m, most_m = np.full((2, len(lower)), np.nan)
        np.fmin.at(least_m, pair, above_m)
        np.fmax.at(most_m, pair, above_m)
        # Of two faces in one plane, one must stay.
        is_hidden = (least_m >= -GAP_M) & ((most_m > GAP_M) | (upper < lower))
        seen = plans.copy()
        for face in np.unique(lower[is_hidden]):
            over = shapely.union_all(plans[upper[is_hidden & (lower == face)]])
            seen[face] = shapely.difference(plans[face], over)
        # What is left of a floor along its walls is only rounding.
        seen[shapely.area(seen) < GAP_M * shapely.length(seen) / 2] = shapely.Polygon()
        return plans if shapely.is_empty(seen).all() else seen


def _planes(faces: Shapes) -> tuple[Floats, Floats]:
    """A point on each face's plane, and how much it rises per metre east and north."""
    at, face = shapely.get_coordinates(
        shapely.get_exterior_ring(faces), include_z=True, return_index=True
    )
    centre, normal = np.zeros((2, len(faces), 3))
    np.add.at(centre, face, at)
    centre /= np.bincount(face)[:, None]
    offset, follows = at - centre[face], face[1:] == face[:-1]
    np.add.at(normal, face[1:][follows], np.cross(offset[:-1], offset[1:])[follows])
    with np.errstate(divide="ignore", invalid="ignore"):
        return centre, np.nan_to_num(-normal[:, :2] / normal[:, 2:], posinf=0, neginf=0)


def _planar(faces: Shapes) -> Shapes:
    """A warped face becomes triangles. If it cannot, it is taken as flat at its highest."""
    centre, slope = _planes(faces)
    at, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    offset = at - centre[face]
    off_plane_m = abs(offset[:, 2] - (offset[:, :2] * slope[face]).sum(axis=1))
    warped = np.unique(face[off_plane_m > STEP_M / 5])
    mended = [
        shapely.get_parts(shapely.constrained_delaunay_triangles(faces[one]))
        if shapely.is_valid(faces[one])
        else [shapely.force_3d(shapely.force_2d(faces[one]), at[face == one, 2].max())]
        for one in warped
    ]
    return np.concatenate([np.delete(faces, warped), *mended])
