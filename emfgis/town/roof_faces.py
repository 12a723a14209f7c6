"""A roof of plane faces, from a city model or from a roof shape's name."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes
from emfgis.records import repeated
from emfgis.town.ground import Ground
from emfgis.town.lids import Lid, Lids
from emfgis.town.roofs import STEP_M, Cover, Limit, Range, Steps, near_ends
from emfgis.town.shapes import edges, overlap

# A point this near a face is on it, since faces seldom meet exactly.
GAP_M = 0.015
# A face that rises more than this in a metre gets no lid. Its steps are then narrower than 0.1 m.
STEEPEST = 6.0


class FaceRoof:
    """`faces` are polygons with Z, none of them upright. `range_of` turns a Z into levels."""

    cliff_m = least_wall_m = break_m = 2 * STEP_M

    def __init__(self, faces: Shapes, range_of: Callable[[Floats], Range], limit: Limit) -> None:
        faces = _planar(faces)
        self._own_range_of, self._limit = range_of, limit
        self._centre, self._slope = _planes(faces)
        flat = shapely.make_valid(shapely.force_2d(faces), method="structure", keep_collapsed=False)
        self._plans = self._seen_from_above(flat)
        self._tree = shapely.STRtree(self._plans)
        at, face = shapely.get_coordinates(self._plans, return_index=True)
        self._lowest, self._highest = np.full((2, len(faces)), np.nan)
        np.fmin.at(self._lowest, face, self._z(face, at))
        np.fmax.at(self._highest, face, self._z(face, at))

    def levels_at(self, x: Floats, y: Floats) -> Range:
        return self._range_of(self._faces_at(np.column_stack([x, y]))[1])

    def slack_at(self, x: Floats, y: Floats) -> Floats:
        return np.zeros(len(x))

    def over(self, start: Floats, end: Floats) -> Cover:
        """A line that passes from one face to another gets no lid."""
        faces = self._faces_at(near_ends(start, end))[0].reshape(2, -1)
        leaves, z = faces[0] != faces[1], []
        for face, own, other in ((faces[0], start, end), (faces[1], end, start)):
            for at in (own, self._last_on(face, own, other, leaves)):
                z.append(self._z(face, at).clip(self._lowest[face], self._highest[face]))
        lids = np.where(leaves, np.array(None), self._lids[:, faces[0]])
        return Cover(self._range_of(np.min(z, 0)).roof, *self._range_of(np.max(z, 0)), *lids)

    def steps(self) -> Steps:
        """Each face is cut into strips along its contours."""
        faces = np.flatnonzero(~np.isnan(self._highest))
        rise_m = (self._highest - self._lowest)[faces]
        counts = np.ceil(rise_m / STEP_M - 1e-3).clip(min=1).astype(np.intp)
        row, nth = repeated(counts)
        face, is_cut, depth_m = faces[row], counts[row] > 1, (rise_m / counts)[row]
        upper = self._highest[face] - depth_m * nth
        lower, strips = upper - depth_m, self._plans[face]
        bands = self._bands(face[is_cut], lower[is_cut], upper[is_cut])
        strips[is_cut] = overlap(strips[is_cut], bands)
        cover = Cover(self._range_of(lower).roof, *self._range_of(upper), *self._lids[:, face])
        return Steps.of(cover, shape=strips)

    def breaks(self) -> tuple[Floats, Floats]:
        return edges(shapely.get_rings(shapely.get_parts(self._plans)))[:2]

    def _range_of(self, z: Floats) -> Range:
        return self._limit(self._own_range_of(z))

    @cached_property
    def _lids(self) -> Lids:
        """Each face's plane as the lid of what is certain, and as that of what is possible."""
        lids = np.full((2, len(self._plans)), None)
        slopes = self._highest - self._lowest > 1e-3
        for face in np.flatnonzero(slopes & (np.hypot(*self._slope.T) < STEEPEST)):
            west, south, east, north = np.add(self._plans[face].bounds, (-1, -1, 1, 1))
            corners = np.array([(west, south), (east, south), (west, north), (east, north)])
            own = self._own_range_of(self._z(np.full(4, face), corners))
            # A ceiling would bend the plane, and interpolation would cut that bend off.
            for which, levels in enumerate((own.roof, self._limit(own).top)):
                nodes = levels.reshape(2, 2).astype(np.float32)
                lids[which, face] = Lid(Ground(nodes, west, south, east - west, north - south))
        return lids

    def _faces_at(self, at: Floats) -> tuple[Indices, Floats]:
        """The highest face at each point, or else the nearest; and its Z there."""
        points = shapely.points(at)
        point, face = self._tree.query(points, "dwithin", GAP_M)
        order = np.argsort(self._z(face, at[point]), kind="stable")
        faces, at = np.full(len(at), -1), at.copy()
        faces[point[order]] = face[order]
        if len(outside := np.flatnonzero(faces < 0)):
            faces[outside] = self._tree.nearest(points[outside])
            ways = shapely.shortest_line(self._plans[faces[outside]], points[outside])
            at[outside] = shapely.get_coordinates(ways)[::2]
        return faces, self._z(faces, at)

    def _last_on(self, face: Indices, start: Floats, end: Floats, leaves: Mask) -> Floats:
        """Where each line that `leaves` its face does so. If it is never on it, that is its end."""
        rows, last = np.flatnonzero(leaves), end.copy()
        if len(rows):
            lines = shapely.linestrings(np.stack([start[rows], end[rows]], axis=1))
            on_it = shapely.intersection(lines, shapely.buffer(self._plans[face[rows]], GAP_M))
            meets = ~shapely.is_empty(on_it)
            ways = shapely.shortest_line(on_it[meets], shapely.points(end[rows[meets]]))
            last[rows[meets]] = shapely.get_coordinates(ways)[::2]
        return last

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
