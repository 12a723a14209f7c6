"""Beams in bundles of sixteen, so that the search can bound a whole bundle at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats, Singles
from emfgis.field.beams import BEAM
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


FIELDS = len(Bundle._fields)
# Where the fields that are float32 already lie in a record.
_SINGLES = [
    BEAM.fields[name][1] // 4  # type: ignore[index]
    for name in Bundle._fields[Bundle._fields.index("ahead_x") :]
]
# bundle_at(bundles, index) is a `Bundle`.
bundle_at = view_as(Bundle)


def bundles_of(beams: NDArray[np.void]) -> Singles:
    """Shaped (bundles, fields, lanes)."""
    centres = np.array([beams["x"], beams["y"], beams["z"]])
    coarse = centres.astype(np.float32)
    counted = np.array([np.arange(len(beams)), beams["dish_cut"], beams["variant_count"]])
    singles = np.ascontiguousarray(beams).view(np.float32).reshape(-1, BEAM.itemsize // 4)
    table = [coarse, centres - coarse, counted, singles[:, _SINGLES].T]
    return in_bundles(np.concatenate(table, dtype=np.float32, casting="unsafe"))


def in_bundles(table: Floats | Singles) -> Singles:
    """From (rows, beams) to (bundles, rows, lanes). The last bundle is filled up with zeros."""
    rows, count = table.shape
    padded = np.zeros((rows, -(-count // WIDTH), WIDTH), np.float32)
    padded.reshape(rows, -1)[:, :count] = table
    return np.ascontiguousarray(padded.transpose(1, 0, 2))
