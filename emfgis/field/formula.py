"""The far-field formula, S = P 10^(-A/10) / (4 pi r²), for one beam and one point.

The same lines run on lanes of float32, for the rasters and the search, and on one point in double
precision. Angles are in radians: `phi` is clockwise from boresight and `theta` is below the
antenna's horizon.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from emfgis.arrays import Floats, Mask
from emfgis.field.beams import Cuts
from emfgis.jit import inline
from emfgis.jit.lanes import floor, where
from emfgis.jit.memory import pair_at

Beam = Any  # One record of `beams.BEAM`, or a `Bundle`.


class Sight(NamedTuple):
    """Where a point lies. It serves all beams of one mount."""

    phi: float
    theta: float
    sin_theta: float
    cos_theta: float
    # 1 / r². It is negative within `nearest_m`, where the pattern does not count.
    per_m2: float


def _single(value: float) -> Any:
    return np.float32(value)


ZERO, ONE, PI, HALF_PI, TINY = map(_single, (0, 1, math.pi, math.pi / 2, 1e-20))
PARABOLA_DB, SKIRT_DB, NADIR_DB, BESIDE_DB = map(_single, (12, 14, 25, 16))
BEFORE_DB_PER_RADIAN, BEHIND_DB_PER_RADIAN = (_single(db / math.radians(30)) for db in (13, 9))
# Outside its range, a grating lobe falls as a beam of 15° does.
LOBE_DB_PER_RADIAN2 = _single(12 / math.radians(15) ** 2)
# A place exactly `nearest_m` away counts as outside, or no bound could close in on it.
INSIDE = _single(0.9999)

# Polynomials stand in for the maths library, whose calls cannot be vectorised. Both are good to
# the last digits of a float32.
_ARCTAN = tuple(
    _single(2 * term)
    for term in (
        *(0.999999336, -0.333298608, 0.199465655, -0.139086285),
        *(0.0964219394, -0.0559122724, 0.0218629158, -0.00405455456),
    )
)
_EXP = tuple(_single((-math.log(10) / 10 / 32) ** n / math.factorial(n)) for n in range(6, -1, -1))


@inline
def in_two(value: float) -> tuple[Any, Any]:
    """A coordinate as two float32. One alone would hold a northing only to half a metre."""
    coarse = np.float32(value)
    return coarse, np.float32(value - coarse)


@inline
def angle_from(tan_of_half: float) -> float:
    """For angles from -90° to 90°. The half angle needs no quadrants, and so no branch."""
    c, u = _ARCTAN, tan_of_half * tan_of_half
    high = c[4] + u * (c[5] + u * (c[6] + u * c[7]))
    return tan_of_half * (c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * high))))


@inline
def elevation(down: float, level: float) -> float:
    return angle_from(down / (math.sqrt(level * level + down * down) + level + TINY))


@inline
def elevations(least_down: float, most_down: float, near: float, far: float) -> tuple[float, float]:
    """The range of theta over a range of depths and a range of distances from the axis."""
    return (
        elevation(least_down, where(least_down > 0, far, near)),
        elevation(most_down, where(most_down < 0, far, near)),
    )


@inline
def bearing(right: float, tan_of_half_ahead: float) -> float:
    """phi, from how far the point lies ahead of straight to the side."""
    return math.copysign(HALF_PI - angle_from(tan_of_half_ahead), right)


@inline
def gain_from_loss(loss_db: float) -> float:
    """10^(-loss/10), as the 32nd power of a series."""
    c, a = _EXP, loss_db
    gain = c[6] + a * (c[5] + a * (c[4] + a * (c[3] + a * (c[2] + a * (c[1] + a * c[0])))))
    gain *= gain
    gain *= gain
    gain *= gain
    gain *= gain
    return gain * gain


@inline
def in_frame(beam: Beam, dx: float, dy: float, dz: float) -> tuple[float, float, float]:
    """A step on the map as true metres ahead of, to the right of and below the antenna."""
    return (
        beam.ahead_x * dx + beam.ahead_y * dy + beam.ahead_z * dz,
        beam.right_x * dx + beam.right_y * dy,
        beam.down_x * dx + beam.down_y * dy + beam.down_z * dz,
    )


@inline
def spreading(beam: Beam, r2: float) -> float:
    """The law of distance: 1 / r², where no r counts as less than `nearest_m`."""
    return ONE / max(r2, beam.nearest_m * beam.nearest_m)


def reach_m(weights: Floats, rooted: Mask) -> Floats:
    """The inverse of `spreading`: where a beam with these weights alone gives a sum of 1."""
    return np.where(rooted, weights, np.sqrt(weights))


def distance_m(per_m2: Floats) -> Floats:
    """The distance at which `spreading` has this value."""
    return per_m2**-0.5


@inline
def _parabola_db(widths: float) -> float:
    return PARABOLA_DB * widths * widths


@inline
def _panel_back_db(phi: float) -> float:
    """What a flat array loses however it steers: 3 dB at 60°, 16 at 90° and 25 at 120°."""
    behind = phi - HALF_PI
    return BESIDE_DB + min(behind * BEFORE_DB_PER_RADIAN, behind * BEHIND_DB_PER_RADIAN)


@inline
def horizontal_db(beam: Beam, phi: float) -> float:
    """By beamwidths, from the nearest azimuth that the beam may have. It grows with |phi|."""
    aside = max(abs(phi) - beam.spread, ZERO)
    widths, back_db = aside * beam.per_h_beamwidth, _panel_back_db(aside)
    in_beam = min(widths, beam.skirt_from)
    loss_db = _parabola_db(in_beam) + SKIRT_DB * (widths - in_beam)
    return max(min(loss_db, max(beam.h_floor_db, back_db)), back_db * beam.back_share)


@inline
def _gap(first: float, last: float, least: float, most: float) -> float:
    """Between two ranges of angle."""
    return max(least - last, first - most, ZERO)


@inline
def _floor_db(beam: Beam, sin_theta: float, cos_theta: float) -> float:
    """It rises with sin⁴(theta), at the worst theta that an unknown azimuth leaves open."""
    sine = max(abs(sin_theta) * beam.cos_lean - cos_theta * beam.sin_lean, ZERO)
    return beam.v_floor_db + (NADIR_DB - beam.v_floor_db) * (sine * sine) * (sine * sine)


@inline
def vertical_db(beam: Beam, first: float, last: float, sin_theta: float, cos_theta: float) -> float:
    """By beamwidths: the least that the beam and its two lobes lose from theta `first` to `last`,
    or the floor. It never falls as `first` or sin(theta) grows, or as `last` shrinks.
    """
    off_tilt = _gap(first, last, beam.least_tilt, beam.most_tilt)
    off_lower = _gap(first, last, beam.lower_first, beam.lower_last)
    off_upper = _gap(first, last, beam.upper_first, beam.upper_last)
    return min(
        min(_parabola_db(off_tilt * beam.per_v_beamwidth), _floor_db(beam, sin_theta, cos_theta)),
        beam.lower_db + LOBE_DB_PER_RADIAN2 * off_lower * off_lower,
        beam.upper_db + LOBE_DB_PER_RADIAN2 * off_upper * off_upper,
    )


@inline
def cut_db(beam: Beam, cuts: Cuts, start: int, angle: float) -> float:
    """A file's cut, interpolated linearly. `angle` counts from the cut's first entry."""
    position = max(angle, ZERO) * beam.steps_per_radian
    step = floor(position)
    before, after = pair_at(cuts.loss_db, start, step)
    return before + (after - before) * (position - step)


@inline
def total_loss_db(
    beam: Beam, horizontal: float, cos2: float, vertical: float, rear: float
) -> float:
    return min(min(horizontal, beam.max_loss_db) * cos2 + vertical, rear, beam.max_loss_db)


@inline
def sight_of(beam: Beam, dx: float, dy: float, dz: float) -> Sight:
    """A step (dx, dy, dz) from the antenna's centre, as the antenna sees it."""
    ahead, right, down = in_frame(beam, dx, dy, dz)
    level2 = ahead * ahead + right * right
    r2 = level2 + down * down
    # Processors estimate an inverse root much faster than they take a root.
    per_level, per_r = ONE / math.sqrt(level2 + TINY), ONE / math.sqrt(r2 + TINY)
    sin_theta, cos_theta = down * per_r, level2 * per_level * per_r
    for_phi, for_theta = ONE + abs(right) * per_level, ONE + cos_theta
    per_both = ONE / (for_phi * for_theta)
    nearest2 = beam.nearest_m * beam.nearest_m
    return Sight(
        bearing(right, ahead * per_level * for_theta * per_both),
        angle_from(sin_theta * for_phi * per_both),
        sin_theta,
        cos_theta,
        where(r2 < nearest2 * INSIDE, -ONE, ONE) * spreading(beam, r2),
    )


@inline
def far_gain(beam: Beam, cuts: Cuts, sight: Sight) -> float:
    """10^(-A/10) / r², of a point source."""
    phi, theta, sin_theta, cos_theta, per_m2 = sight
    cos2 = cos_theta * cos_theta
    if beam.steps_per_radian:
        horizontal = cut_db(beam, cuts, beam.horizontal_cut, phi + PI)
        vertical = cut_db(beam, cuts, beam.front_cut, theta + HALF_PI)
        rear = cut_db(beam, cuts, beam.rear_cut, theta + HALF_PI)
        loss_db = total_loss_db(beam, horizontal, cos2, vertical, rear)
    else:
        horizontal = horizontal_db(beam, phi)
        vertical = vertical_db(beam, theta, theta, sin_theta, cos_theta)
        loss_db = total_loss_db(beam, horizontal, cos2, vertical, beam.max_loss_db)
    return abs(per_m2) * gain_from_loss(where(per_m2 > ZERO, loss_db, ZERO))
