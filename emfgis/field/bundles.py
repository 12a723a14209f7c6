"""Beams in bundles of sixteen, so that the search can bound a whole bundle at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats, Singles
from emfgis.field.beams import BEAM
from emfgis.field.formula import in_two
from emfgis.jit import inline, kernel
from emfgis.jit.address import view_as
from emfgis.jit.lanes import WIDTH, Lanes


class Bundle(NamedTuple):
    """A lane for each beam. The names are those of `BEAM`."""

    # A float32 alone would hold a northing only to half a metre, so the `fine` part is the rest.
    x: Lanes
    y: Lanes
    z: Lanes
    fine_x: Lanes
    fine_y: Lanes
    fine_z: Lanes
    # The position of its record, which has what is not here.
    number: Lanes
    dish_cut: Lanes
    variant_count: Lanes
    ahead_x: Lanes
    ahead_y: Lanes
    ahead_z: Lanes
    right_x: Lanes
    right_y: Lanes
    down_x: Lanes
    down_y: Lanes
    down_z: Lanes
    per_h_beamwidth: Lanes
    per_v_beamwidth: Lanes
    spread: Lanes
    least_tilt: Lanes
    most_tilt: Lanes
    sin_lean: Lanes
    cos_lean: Lanes
    slide_m: Lanes
    near_m: Lanes
    knee_m: Lanes
    max_loss_db: Lanes
    nearest_m: Lanes
    share: Lanes
    steps_per_radian: Lanes
    skirt_from: Lanes
    h_floor_db: Lanes
    v_floor_db: Lanes
    back_share: Lanes
    lower_first: Lanes
    lower_last: Lanes
    lower_db: Lanes
    upper_first: Lanes
    upper_last: Lanes
    upper_db: Lanes
    leeway_m: Lanes


FIELDS = len(Bundle._fields)
# Where the fields that are float32 already lie in a record.
_SINGLES = tuple(
    BEAM.fields[name][1] // 4  # type: ignore[index]
    for name in Bundle._fields[Bundle._fields.index("ahead_x") :]
)
# bundle_at(bundles, index) is a `Bundle`.
bundle_at = view_as(Bundle)


def bundles_of(beams: NDArray[np.void]) -> Singles:
    """Shaped (bundles, fields, lanes)."""
    bundles = np.zeros((-(-len(beams) // WIDTH), FIELDS, WIDTH), np.float32)
    beams = np.ascontiguousarray(beams)
    _fill(bundles, beams, beams.view(np.float32).reshape(-1, BEAM.itemsize // 4))
    return bundles


@kernel
def _fill(bundles: Singles, beams: NDArray[np.void], as_singles: Singles) -> None:
    for number, beam in enumerate(beams):
        (x, fine_x), (y, fine_y), (z, fine_z) = in_two(beam.x), in_two(beam.y), in_two(beam.z)
        counts = np.float32(number), np.float32(beam.dish_cut), np.float32(beam.variant_count)
        bundle, lane = divmod(number, WIDTH)
        for field, value in enumerate((x, y, z, fine_x, fine_y, fine_z, *counts)):
            bundles[bundle, field, lane] = value
        for field, place in enumerate(_SINGLES, FIELDS - len(_SINGLES)):
            bundles[bundle, field, lane] = as_singles[number, place]


def in_bundles(table: Floats | Singles) -> Singles:
    """From (rows, beams) to (bundles, rows, lanes). The last bundle is filled up with zeros."""
    rows, count = table.shape
    padded = np.zeros((rows, -(-count // WIDTH), WIDTH), np.float32)
    padded.reshape(rows, -1)[:, :count] = table
    return np.ascontiguousarray(padded.transpose(1, 0, 2))


@inline
def _step_to(coarse: Lanes, fine: Lanes, to: float) -> Lanes:
    parts = in_two(to)
    return (parts[0] - coarse) + (parts[1] - fine)


@inline
def steps_to(bundle: Bundle, x: float, y: float, z: float) -> tuple[Lanes, Lanes, Lanes]:
    """From each antenna's centre to a point."""
    return (
        _step_to(bundle.x, bundle.fine_x, x),
        _step_to(bundle.y, bundle.fine_y, y),
        _step_to(bundle.z, bundle.fine_z, z),
    )
