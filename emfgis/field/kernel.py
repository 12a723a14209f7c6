"""The sums at many points, beam by beam."""

import math
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from emfgis.arrays import Floats, Singles
from emfgis.field.beams import Sources
from emfgis.field.formula import Beam, Sight, far_gain, in_two, sight_of, spreading
from emfgis.field.gain import gain_at, variant_gain, variant_of
from emfgis.field.near import is_near, most_r2_lost
from emfgis.jit import inline, kernel

CHUNK = 512  # Points that stay in the first-level cache while every beam passes over them.


@intrinsic
def _on_stack(context: Any) -> Any:
    """Memory that provably overlaps no array, without which look-ups are not vectorised."""

    def allocate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # LLVM would use only half of AVX-512's width. Other processors ignore the wish.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return cgutils.alloca_once(builder, context.get_data_type(numba.float32), size=CHUNK)

    return numba.types.CPointer(numba.float32)(), allocate


_chunk: Any = _on_stack


@inline
def _may_be_near(
    beam: Beam, variant: Beam, low: tuple[float, ...], high: tuple[float, ...]
) -> bool:
    """Whether any point between two corners may need more than the point source's formula."""
    dx, dy = (
        max(low[0] - beam.x, beam.x - high[0], 0.0),
        max(low[1] - beam.y, beam.y - high[1], 0.0),
    )
    # A tilted axis strays this far from the antenna's place in plan.
    stray = max(high[2] - beam.z, beam.z - low[2]) * abs(variant.ahead_z / variant.down_z)
    reach = (variant.near_m + stray + beam.nearest_m) / beam.least_scale
    return variant.dish_cut or (variant.near_m > 0 and dx * dx + dy * dy < reach * reach)


@kernel
def sums_at(sources: Sources, chosen: NDArray[np.intp], x: Floats, y: Floats, z: Floats) -> Singles:
    """The chosen beams' sums with no reflection, shaped (sums, points)."""
    beams, cuts, weights, rooted, _ = sources
    sums = np.zeros((len(rooted), len(x)), np.float32)
    east, fine_east, north, fine_north, up = _chunk(), _chunk(), _chunk(), _chunk(), _chunk()
    phi, theta, sin, cos, per_m2 = _chunk(), _chunk(), _chunk(), _chunk(), _chunk()
    gain, most = _chunk(), _chunk()
    for start in range(0, len(x), CHUNK):
        count = min(CHUNK, len(x) - start)
        xs, ys, zs = x[start:], y[start:], z[start:]
        low = high = (xs[0], ys[0], zs[0])
        for i in range(count):
            east[i], fine_east[i] = in_two(xs[i])
            north[i], fine_north[i] = in_two(ys[i])
            up[i] = zs[i]
            low = (min(low[0], xs[i]), min(low[1], ys[i]), min(low[2], zs[i]))
            high = (max(high[0], xs[i]), max(high[1], ys[i]), max(high[2], zs[i]))
        mount = -1
        for index in chosen:
            beam = beams[index]
            for number in range(max(beam.variant_count, 1)):
                variant = variant_of(beam, cuts, number)
                if variant.mount != mount or mount < 0:
                    mount, z0 = variant.mount, np.float32(beam.z)
                    (x0, fine_x0), (y0, fine_y0) = in_two(beam.x), in_two(beam.y)
                    for i in range(count):
                        dx = (east[i] - x0) + (fine_east[i] - fine_x0)
                        dy = (north[i] - y0) + (fine_north[i] - fine_y0)
                        sight = sight_of(variant, dx, dy, up[i] - z0)
                        phi[i], theta[i], sin[i], cos[i], per_m2[i] = sight
                # Two loops, so that each is compiled with no branch in it.
                if variant.steps_per_radian:
                    for i in range(count):
                        sight = Sight(phi[i], theta[i], sin[i], cos[i], per_m2[i])
                        gain[i] = far_gain(variant, cuts, True, sight)
                else:
                    for i in range(count):
                        sight = Sight(phi[i], theta[i], sin[i], cos[i], per_m2[i])
                        gain[i] = far_gain(variant, cuts, False, sight)
                if _may_be_near(beam, variant, low, high):
                    for i in range(count):
                        r2 = 1 / per_m2[i]
                        if variant.dish_cut or is_near(variant, r2, r2 * cos[i] * cos[i]):
                            step = xs[i] - beam.x, ys[i] - beam.y, zs[i] - beam.z
                            gain[i] = variant_gain(variant, cuts, *step)
                if beam.variant_count:
                    for i in range(count):
                        most[i] = max(gain[i] * variant.share, most[i] if number else np.float32(0))
                        gain[i] = most[i]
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
        gain = gain_at(beam, cuts, x, y, z)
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
        x, y, z, shrink, lost = beam.x, beam.y, beam.z, beam.least_scale**2, most_r2_lost(beam)
        for i in range(len(west)):
            dx, dy = max(west[i] - x, x - east[i], 0.0), max(south[i] - y, y - north[i], 0.0)
            dz = max(bottom[i] - z, z - top[i], 0.0)
            r2 = (dx * dx + dy * dy) * shrink + dz * dz - lost
            gain = reflection[i] * beam.share * spreading(beam, r2)
            in_power[i] += power * gain
            if field:
                in_field[i] += field * math.sqrt(gain)
    return np.maximum(in_power, in_field)
