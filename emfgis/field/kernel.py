"""The sums at many points, beam by beam."""

import math

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats, Singles
from emfgis.field.beams import Cuts, Sources
from emfgis.field.formula import Beam, Sight, far_gain, in_frame, in_two, sight_of, spreading
from emfgis.field.gain import gain_at, variant_gain, variant_of
from emfgis.field.near import is_near, most_r2_lost, near_gain
from emfgis.jit import bare, inline, kernel
from emfgis.jit.address import by_address
from emfgis.jit.lanes import WIDTH, Lanes, in_all
from emfgis.jit.memory import load, store

CHUNK = 512  # Points that stay in the first-level cache while every beam passes over them.
# Where each row of a chunk's table starts. The points come first, then their `Sight`.
EAST, FINE_EAST, NORTH, FINE_NORTH, UP, FINE_UP, PHI, THETA, SIN, COS, PER_M2, GAIN, MOST, SUMS = (
    range(0, 14 * CHUNK, CHUNK)
)


@inline
def _step(chunk: Singles, i: int, beam: Beam) -> tuple[Lanes, Lanes, Lanes]:
    """From the antenna's centre to the lanes of points that start at `i`."""
    (x, fine_x), (y, fine_y), (z, fine_z) = in_two(beam.x), in_two(beam.y), in_two(beam.z)
    return (
        (load(chunk, EAST + i) - x) + (load(chunk, FINE_EAST + i) - fine_x),
        (load(chunk, NORTH + i) - y) + (load(chunk, FINE_NORTH + i) - fine_y),
        (load(chunk, UP + i) - z) + (load(chunk, FINE_UP + i) - fine_z),
    )


@bare
def _look(chunk: Singles, count: int, beam: Beam, variant: Beam) -> None:
    for i in range(0, count, WIDTH):
        dx, dy, dz = _step(chunk, i, beam)
        sight = sight_of(variant, dx, dy, dz)
        store(chunk, PHI + i, sight.phi)
        store(chunk, THETA + i, sight.theta)
        store(chunk, SIN + i, sight.sin_theta)
        store(chunk, COS + i, sight.cos_theta)
        store(chunk, PER_M2 + i, sight.per_m2)


@bare
def _gains(chunk: Singles, count: int, beam: Beam, variant: Beam, cuts: Cuts) -> None:
    for i in range(0, count, WIDTH):
        cos, per_m2 = load(chunk, COS + i), load(chunk, PER_M2 + i)
        if beam.leeway_m or is_near(variant, abs(per_m2), cos):
            dx, dy, dz = _step(chunk, i, beam)
            ahead, right, down = in_frame(variant, dx, dy, dz)
            gain = near_gain(variant, cuts, ahead, right, down, in_all(beam.leeway_m))
        else:
            phi, theta, sin = load(chunk, PHI + i), load(chunk, THETA + i), load(chunk, SIN + i)
            gain = far_gain(variant, cuts, Sight(phi, theta, sin, cos, per_m2))
        store(chunk, GAIN + i, gain)


@bare
def _add(chunk: Singles, count: int, column: int, weight: float, is_rooted: bool) -> None:
    for i in range(0, count, WIDTH):
        gain, total = load(chunk, GAIN + i), SUMS + column * CHUNK + i
        store(chunk, total, load(chunk, total) + weight * (math.sqrt(gain) if is_rooted else gain))


@kernel
def sums_at(sources: Sources, chosen: NDArray[np.intp], x: Floats, y: Floats, z: Floats) -> Singles:
    """The chosen beams' sums with no reflection, shaped (sums, points)."""
    beams, weights, rooted = sources.beams, sources.weights, sources.rooted
    cuts = by_address(sources.cuts)
    sums = np.empty((len(rooted), len(x)), np.float32)
    room = np.empty(SUMS + len(rooted) * CHUNK + WIDTH, np.float32)
    # Lanes are read fastest from an address that is a multiple of their size.
    chunk = room[-np.intp(room.ctypes.data) // 4 % WIDTH :]
    for start in range(0, len(x), CHUNK):
        count = min(CHUNK, len(x) - start)
        for i in range(-(-count // WIDTH) * WIDTH):
            point = start + min(i, count - 1)
            chunk[EAST + i], chunk[FINE_EAST + i] = in_two(x[point])
            chunk[NORTH + i], chunk[FINE_NORTH + i] = in_two(y[point])
            chunk[UP + i], chunk[FINE_UP + i] = in_two(z[point])
            for column in range(len(rooted)):
                chunk[SUMS + column * CHUNK + i] = 0
        mount = -1
        for index in chosen:
            beam = beams[index]
            for number in range(max(beam.variant_count, 1)):
                variant = variant_of(beam, cuts, number)
                if variant.dish_cut:
                    for i in range(count):
                        step = x[start + i] - beam.x, y[start + i] - beam.y, z[start + i] - beam.z
                        chunk[GAIN + i] = variant_gain(variant, cuts, *step, beam.leeway_m)
                else:
                    if variant.mount != mount or mount < 0:
                        mount = variant.mount
                        _look(chunk, count, beam, variant)
                    _gains(chunk, count, beam, variant, cuts)
                if beam.variant_count:
                    for i in range(0, count, WIDTH):
                        most = load(chunk, GAIN + i) * variant.share
                        most = max(most, load(chunk, MOST + i)) if number else most
                        store(chunk, MOST + i, most)
                        store(chunk, GAIN + i, most)
            for column in range(len(rooted)):
                if weights[index, column]:
                    _add(chunk, count, column, weights[index, column], rooted[column])
        for column in range(len(rooted)):
            for i in range(count):
                sums[column, start + i] = chunk[SUMS + column * CHUNK + i]
    return sums


@kernel
def terms_at(sources: Sources, x: float, y: float, z: float) -> Floats:
    """What each beam adds to each sum at one point, in double precision: (beams, sums)."""
    beams, _, weights, rooted, _ = sources
    cuts = by_address(sources.cuts)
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
            r2 = (dx * dx + dy * dy) * shrink + dz * dz
            if beam.leeway_m:  # With its sway, which is never longer.
                r2 = max(math.sqrt(r2) - math.sqrt(2) * beam.leeway_m, 0.0) ** 2
            gain = reflection[i] * beam.share * spreading(beam, r2 - lost)
            in_power[i] += power * gain
            if field:
                in_field[i] += field * math.sqrt(gain)
    return np.maximum(in_power, in_field)
