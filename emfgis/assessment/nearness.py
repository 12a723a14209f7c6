"""Whether the public can come so near an antenna that the model does not hold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from emfgis.antennas.record import Centres
from emfgis.antennas.sizes import MAST_WAVELENGTH_M
from emfgis.arrays import Floats, Indices, Mask
from emfgis.assessment.exposure import Field
from emfgis.field.beams import NEAREST_M, Sources, between_levels
from emfgis.messages import Note
from emfgis.records import Columns, rows_by_group
from emfgis.search.search import Search
from emfgis.town.prisms import Conditions, Prisms
from emfgis.town.shapes import overlap
from emfgis.town.town import Town

# The grid may be this much off scale.
SCALE_MARGIN = 1.2


@dataclass(frozen=True, eq=False)
class _Spaces(Columns):
    """All that lies within `radius_m` of an upright line, from `half_m` below a point to as far
    above it. `row` is the position of its antenna.
    """

    row: Indices
    x: Floats
    y: Floats
    z: Floats
    half_m: Floats
    radius_m: Floats


def nearness_doubts(town: Town, search: Search, field: Field) -> list[Note]:
    """The model does not hold in an antenna's reactive field, nor by a mast that radiates."""
    is_on = field.eirp_w > 0
    is_mast = is_on & _may_be_mast(field)
    by_mast = _reached(town, search, field, _mast_spaces(field, town.reflection)[is_mast])
    too_near = _reached(town, search, field, _reactive_spaces(field)[is_on])
    key = "too_near_point" if field.antennas.is_forced_point.any() else "too_near"
    return [
        *field.rows_note(f"verdict.{key}", np.setdiff1d(too_near, by_mast)),
        *field.rows_note("verdict.mast", by_mast),
    ]


def _may_be_mast(field: Field) -> Mask:
    """Unless the row's size shows that the antenna ends well above the ground."""
    antennas = field.antennas
    is_aloft = field.sites["antenna_size_m"].to_numpy(float) < 1.5 * (antennas.z - antennas.ground)
    return (antennas.wavelength_m > MAST_WAVELENGTH_M) & ~is_aloft & ~antennas.is_forced_point


def _mast_spaces(field: Field, reflection: float) -> _Spaces:
    """From the ground to twice the centre's height, and out to where any part of it may exceed."""
    antennas = field.antennas
    reach_m = field.reach_m() * np.sqrt(reflection)
    return _Spaces.of(
        antennas,
        row=np.arange(len(antennas)),
        half_m=np.maximum(antennas.z - antennas.ground, 0),
        radius_m=np.maximum(antennas.wavelength_m / (2 * np.pi), reach_m),
    )


def _reactive_spaces(field: Field) -> _Spaces:
    """Within λ / 2π of the antenna; for a directional one, of its front. A point source has no
    near field at all, so there the antenna's size counts too.
    """
    antennas, beams = field.antennas, field.beams
    radius_m = antennas.wavelength_m / (2 * np.pi)
    given_m = np.nan_to_num(field.sites["antenna_size_m"].to_numpy(float))
    radius_m = np.maximum(radius_m, given_m * antennas.is_forced_point)
    is_wire = (antennas.wavelength_m > MAST_WAVELENGTH_M) & ~antennas.is_forced_point
    length_m = np.where(given_m > 0, np.minimum(given_m, antennas.size_m), antennas.size_m)
    has_front = antennas.has_body & (antennas.is_directional | antennas.is_dish)
    ahead_m = (NEAREST_M + radius_m) * (has_front & ~np.isnan(antennas.azimuth_deg))
    return _Spaces(
        np.arange(len(antennas)),
        antennas.x - ahead_m * beams["right_y"],
        antennas.y + ahead_m * beams["right_x"],
        antennas.z,
        np.where(is_wire, given_m, length_m) / 2,
        radius_m,
    )


def _reached(town: Town, search: Search, field: Field, spaces: _Spaces) -> Indices:
    """The rows whose space the public can enter."""
    if not len(spaces):
        return spaces.row
    shapes = np.column_stack([spaces.x, spaces.y, spaces.z, spaces.half_m, spaces.radius_m])
    _, first, same = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    distinct = spaces[first]
    entered = [
        space
        for space, prisms in _maybe_near(town, distinct, field.antennas[distinct.row])
        if _is_entered(search, field, distinct[[space]], prisms)
    ]
    return spaces.row[np.isin(same, entered)]


def _maybe_near(town: Town, spaces: _Spaces, centres: Centres) -> Iterator[tuple[int, Prisms]]:
    """For each space, the parts of the public prisms that lie in a box round it."""
    x, y, reach_m = spaces.x, spaces.y, spaces.radius_m * SCALE_MARGIN
    boxes = np.column_stack([x - reach_m, y - reach_m, x + reach_m, y + reach_m])
    space, prism = town.prism_tree.query(shapely.box(*boxes.T))
    lowest = highest = np.zeros(len(x))
    if terrain := town.terrain:
        windows = [terrain.ground(box).levels for box in boxes]
        lowest = np.array([np.fmin.reduce(levels, axis=None) for levels in windows])
        highest = np.array([np.fmax.reduce(levels, axis=None) for levels in windows])
    pairs = town.prisms[prism]
    bottom = np.where(pairs.follows_ground, lowest[space], 0) + pairs.least_height
    top = np.where(pairs.follows_ground, highest[space], 0) + pairs.most_height
    bottom, top = np.maximum(bottom, pairs.least_level), np.minimum(top, pairs.most_level)
    upright_m = (reach_m + spaces.half_m)[space]
    lowest, highest = centres.lowest_z[space], centres.highest_z[space]
    meets = (bottom - highest < upright_m) & (lowest - top < upright_m) & pairs.is_public_place
    # A roof whose loss is known shields the room under it.
    meets &= (pairs.kind != "inside") | (pairs.reflection == 1)
    pairs, space = pairs[meets], space[meets]
    pairs = pairs.replace(geometry=overlap(pairs.geometry, shapely.box(*boxes[space].T)))
    is_left = ~shapely.is_empty(pairs.geometry)
    pairs, space = pairs[is_left], space[is_left]
    for rows in rows_by_group(space):
        yield space[rows[0]], pairs[rows]


def _is_entered(search: Search, field: Field, space: _Spaces, prisms: Prisms) -> bool:
    """Asks the search, with a made-up antenna that exceeds in just that space."""
    marker = np.zeros(1, field.beams.dtype)
    marker[["x", "y", "slide_m"]] = space.x[0], space.y[0], space.half_m[0]
    marker[["ahead_y", "right_x", "down_z", "cos_lean"]] = 1, 1, -1, 1
    marker[["least_scale", "share", "nearest_m"]] = 1, 1, space.radius_m[0] / 100
    # So far out that the slide does not fade in the space.
    marker["near_m"] = 1000 * (space.half_m + space.radius_m)

    def sources(conditions: Conditions) -> Sources:
        antenna = field.under(conditions).antennas[space.row]
        beams = between_levels(marker, antenna.lowest_z, antenna.highest_z)
        return Sources(beams, field.cuts, space.radius_m[:, None] ** 2, np.array([False]), 1)

    return bool((search.run(prisms.replace(reflection=1.0), sources).bound > 1).any())
