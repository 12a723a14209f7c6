"""Roofs by the names that OpenStreetMap's Simple 3D Buildings gives them."""

from dataclasses import dataclass

import numpy as np
import shapely

from emfgis.arrays import Floats, Mask, Shapes, Texts
from emfgis.read.inputs.building_forms import Forms
from emfgis.records import Columns

# The shapes that are drawn as they are.
EXACT = ("gabled", "hipped", "pyramidal", "skillion")
# These bulge, so the roof is at least as high as a shape that can be drawn.
_AT_LEAST = {
    **dict.fromkeys(("gambrel", "round"), "gabled"),
    **dict.fromkeys(("mansard", "half-hipped", "side-hipped", "side-half-hipped"), "hipped"),
}
# A ridge follows a footprint that fills this much of its rectangle.
FILLED = 0.85
# In a rectangle that is nearer to a square than this, nobody can tell which side is the long one.
OBLONG = 1.15


@dataclass(frozen=True, eq=False)
class Rectangles(Columns):
    """The smallest round each footprint: its centre, and the steps to a short and a long side."""

    centre: Floats
    along: Floats
    across: Floats

    @property
    def half_width_m(self) -> Floats:
        return np.linalg.norm(self.across, axis=1)


@dataclass(frozen=True, eq=False)
class RoofShapes(Rectangles):
    """`along` now follows the ridge, and `across` the way in which the roof falls."""

    # One of `EXACT` that the roof surely fills, or empty.
    drawn: Texts
    # Whether it also fills no more.
    is_exact: Mask

    def faces(self, row: int, rise_m: float) -> Shapes:
        """With Z from 0 at the eaves to `rise_m`."""
        along, across = self.along[row], self.across[row]
        hip = min(float(np.linalg.norm(across) / np.linalg.norm(along)), 1.0)
        # Half the ridge, as a part of half the length.
        ridge = {"gabled": 1.0, "hipped": 1 - hip}.get(self.drawn[row], 0.0)
        side = np.array([(-1, 1, 0), (1, 1, 0), (ridge, 0, 1), (-ridge, 0, 1)], float)
        end = np.array([(1, 1, 0), (1, -1, 0), (ridge, 0, 1), (ridge, 0, 1)], float)
        corners = [side, side * (1, -1, 1), *[end, end * (-1, 1, 1)] * bool(ridge < 1)]
        if self.drawn[row] == "skillion":
            corners = [np.array([(-1, 1, 0), (1, 1, 0), (1, -1, 1), (-1, -1, 1)], float)]
        axes = np.array([[*along, 0], [*across, 0], [0, 0, rise_m]])
        return shapely.polygons(np.array(corners) @ axes + (*self.centre[row], 0.0))


def rectangles_of(footprints: Shapes) -> Rectangles:
    rings = shapely.get_exterior_ring(shapely.oriented_envelope(footprints))
    first, second, third = (
        np.column_stack([shapely.get_x(corner), shapely.get_y(corner)])
        for corner in (shapely.get_point(rings, at) for at in range(3))
    )
    one, other = (second - first) / 2, (third - second) / 2
    is_long = (np.linalg.norm(one, axis=1) >= np.linalg.norm(other, axis=1))[:, None]
    return Rectangles(
        (first + third) / 2, np.where(is_long, one, other), np.where(is_long, other, one)
    )


def roof_shapes(footprints: Shapes, forms: Forms) -> RoofShapes:
    """A ridge runs along the long side unless the tags say otherwise."""
    boxes, name = rectangles_of(footprints), forms.roof_shape.astype(str)
    length_m, width_m = (2 * np.linalg.norm(v, axis=1) for v in (boxes.along, boxes.across))
    angle = np.radians(forms.roof_direction_deg)
    downhill = np.column_stack([np.sin(angle), np.cos(angle)])
    fall_along = (downhill * boxes.along).sum(axis=1) * 2 / length_m
    fall_across = (downhill * boxes.across).sum(axis=1) * 2 / width_m
    is_ambiguous = ~np.isnan(angle) & forms.may_be_ridge_direction.astype(bool)
    is_directed = ~np.isnan(angle) & ~is_ambiguous
    is_oriented = is_directed | np.isin(forms.roof_orientation, ("along", "across"))
    # Of the two ways, that with the longer slope gives the wider range.
    is_either_way = is_ambiguous & ~is_oriented
    is_turned = np.where(
        is_directed, abs(fall_along) > abs(fall_across), forms.roof_orientation == "across"
    )
    is_turned |= is_either_way
    along, across = (
        np.where(is_turned[:, None], one, other)
        for one, other in ((boxes.across, boxes.along), (boxes.along, boxes.across))
    )
    across = across * np.where((downhill * across).sum(axis=1) < 0, -1, 1)[:, None]

    drawn = np.array(
        [shape if shape in EXACT else _AT_LEAST.get(shape, "") for shape in name], "U9"
    )
    is_open_to_doubt = (drawn == "gabled") & ~is_oriented & (length_m < OBLONG * width_m)
    drawn[is_open_to_doubt | (is_either_way & np.isin(drawn, ("gabled", "hipped")))] = "pyramidal"
    is_askew = ~(np.maximum(abs(fall_along), abs(fall_across)) > np.cos(np.radians(25)))
    drawn[(drawn == "skillion") & (is_askew | is_ambiguous)] = ""
    drawn[shapely.area(footprints) < FILLED * length_m * width_m] = ""
    return RoofShapes(boxes.centre, along, across, drawn, (drawn == name) & (drawn != ""))
