"""The sums at many points, beam by beam."""

import math
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from emfgis.field.beams import Floats, Sources
from emfgis.field.formula import gain_per_m2
from emfgis.field.jit import inline, kernel

Singles = NDArray[np.float32]

CHUNK = 512  # Points that stay in the first-level cache while every beam passes over them.


@intrinsic
def _chunk_on_stack(context: Any) -> Any:
    """Memory that provably overlaps no array, without which look-ups are not vectorised."""

    def allocate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(numba.float32), size=CHUNK)

    return numba.types.CPointer(numba.float32)(), allocate


@inline
def _in_two(value: float) -> tuple[Any, Any]:
    """A coordinate as two float32. One alone would hold a northing only to half a metre."""
    coarse = np.float32(value)
    return coarse, np.float32(value - coarse)


@kernel
def sums_at(sources: Sources, chosen: NDArray[np.intp], x: Floats, y: Floats, z: Floats) -> Singles:
    """The chosen beams' sums with no reflection, shaped (sums, points)."""
    beams, cuts, weights, rooted, _ = sources
    sums = np.zeros((len(rooted), len(x)), np.float32)
    gain = numba.carray(_chunk_on_stack(), CHUNK)  # type: ignore[call-arg]
    east, fine_east = np.empty(CHUNK, np.float32), np.empty(CHUNK, np.float32)
    north, fine_north = np.empty(CHUNK, np.float32), np.empty(CHUNK, np.float32)
    up = np.empty(CHUNK, np.float32)
    for start in range(0, len(x), CHUNK):
        count = min(CHUNK, len(x) - start)
        for i in range(count):
            east[i], fine_east[i] = _in_two(x[start + i])
            north[i], fine_north[i] = _in_two(y[start + i])
            up[i] = z[start + i]
        for index in chosen:
            beam = beams[index]
            (x0, fine_x0), (y0, fine_y0), z0 = _in_two(beam.x), _in_two(beam.y), np.float32(beam.z)
            # Two loops, so that each is compiled with no branch in it.
            if beam.steps_per_radian:
                for i in range(count):
                    dx = (east[i] - x0) + (fine_east[i] - fine_x0)
                    dy = (north[i] - y0) + (fine_north[i] - fine_y0)
                    gain[i] = gain_per_m2(beam, cuts, True, dx, dy, up[i] - z0)
            else:
                for i in range(count):
                    dx = (east[i] - x0) + (fine_east[i] - fine_x0)
                    dy = (north[i] - y0) + (fine_north[i] - fine_y0)
                    gain[i] = gain_per_m2(beam, cuts, False, dx, dy, up[i] - z0)
            for column in range(len(rooted)):
                weight, total = np.float32(weights[index, column]), sums[column, start:]
                if weight and rooted[column]:
                    for i in range(count):
                        total[i] += weight * math.sqrt(gain[i])
                elif weight:
                    for i in range(count):
                        total[i] += weight * gain[i]
    return sums


@kernel
def terms_at(sources: Sources, x: float, y: float, z: float) -> Floats:
    """What each beam adds to each sum at one point, in double precision: (beams, sums)."""
    beams, cuts, weights, rooted, _ = sources
    terms = np.empty_like(weights)
    for index, beam in enumerate(beams):
        from_file = beam.steps_per_radian > 0
        gain = gain_per_m2(beam, cuts, from_file, x - beam.x, y - beam.y, z - beam.z)
        for column in range(len(rooted)):
            terms[index, column] = weights[index, column] * (
                math.sqrt(gain) if rooted[column] else gain
            )
    return terms


@kernel
def rough_bounds(sources: Sources, corners: Floats, reflection: Floats) -> Floats:
    """A quick bound on the quotient that gives no credit for patterns.

    Each column of `corners` is a box: its least x, y and z, then its greatest.
    """
    beams, _, weights, rooted, counted = sources
    west, south, bottom, east, north, top = (
        corners[0],
        corners[1],
        corners[2],
        corners[3],
        corners[4],
        corners[5],
    )
    in_power, in_field = np.zeros(len(west)), np.zeros(len(west))
    for index, beam in enumerate(beams):
        power = field = 0.0
        for column in range(counted):
            if rooted[column]:
                field = max(field, weights[index, column])
            else:
                power = max(power, weights[index, column])
        x, y, z, nearest2, shrink = beam.x, beam.y, beam.z, beam.nearest_m**2, beam.least_scale**2
        for i in range(len(west)):
            dx, dy = max(west[i] - x, x - east[i], 0.0), max(south[i] - y, y - north[i], 0.0)
            dz = max(bottom[i] - z, z - top[i], 0.0)
            gain = reflection[i] / max((dx * dx + dy * dy) * shrink + dz * dz, nearest2)
            in_power[i] += power * gain
            if field:
                in_field[i] += field * math.sqrt(gain)
    return np.maximum(in_power, in_field)
