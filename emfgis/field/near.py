"""The field close to an antenna that has a length: a panel, or a collinear or broadcast array.

There the field is a sheet as tall as the antenna, not a thin beam from its centre. So the source
slides along the antenna's axis to wherever it gives most, and its power falls as 1/r, not 1/r², out
to the knee. Both effects fade with distance, and beyond `near_m` the antenna is a point.
"""

import math

from emfgis.field.beams import NEAR_FIELD, Cuts
from emfgis.field.formula import (
    TINY,
    ZERO,
    Beam,
    bearing,
    cut_db,
    elevations,
    gain_from_loss,
    main_lobe_db,
    off_azimuth,
    side_lobes_db,
    spreading,
    total_loss_db,
)
from emfgis.jit import bare, inline
from emfgis.jit.lanes import floor, in_any, where
from emfgis.jit.memory import pair_at

# The slide has fallen to half at R / 2.
_FADE = (2 * NEAR_FIELD) ** 2


@inline
def is_near(beam: Beam, per_m2: float, cos_theta: float) -> bool:
    """Whether a point, or any in some lanes, is in the near field or by the antenna's axis."""
    by_axis = cos_theta * cos_theta < body_m(beam) * body_m(beam) * per_m2
    return bool(in_any(by_axis | (beam.near_m * beam.near_m * per_m2 > 0.9999)))


@inline
def body_m(beam: Beam) -> float:
    """The radius of the antenna's body. A point source has none."""
    return where(beam.near_m > 0, beam.nearest_m, ZERO)


@inline
def _part2(beam: Beam, r2: float) -> float:
    """The square of the part of the near field's reach. For a point source it is far above 1."""
    return (r2 + 1e-12) / (beam.near_m * beam.near_m + TINY)


@inline
def slide_at(beam: Beam, r2: float) -> float:
    """How far from the centre the source may lie, as seen from a distance."""
    part2 = _part2(beam, r2)
    return beam.slide_m * max(1 - part2, 0.0) / (1 + _FADE * part2)


@inline
def from_axis(beam: Beam, level: float, slide: float) -> tuple[float, float]:
    """The least and the most distance in plan to the source, which lies inside the body.

    They differ only where the azimuth is unknown, so that a tilted antenna may lean any way.
    """
    lean = slide * beam.sin_lean
    return max(level - lean, body_m(beam)), max(level + lean, body_m(beam))


@inline
def most_r2_lost(beam: Beam) -> float:
    """The slide takes at most this from the square of any distance: 2 r times the slide at r."""
    return beam.slide_m * (1 + beam.sin_lean) * beam.near_m / math.sqrt(_FADE)


@inline
def near_spreading(beam: Beam, r2: float, cos_theta: float) -> float:
    """1 / (r (r⁴ + knee⁴)^¼), which is 1 / (r knee) close by and 1 / r² far away.

    Seen from above or below, the antenna forms no sheet, and only its length thins the power out.
    """
    per_m2 = spreading(beam, r2)
    steepest = max(cos_theta - beam.sin_lean, 0.0)
    steepest *= steepest
    knee_m = min(beam.knee_m, 2 * beam.slide_m + beam.knee_m * steepest * steepest)
    knee2 = knee_m * knee_m * per_m2
    faded = max(1 - _part2(beam, r2), 0.0)
    return per_m2 * (1 / math.sqrt(math.sqrt(1 + knee2 * knee2 * faded)))


@inline
def face_m(beam: Beam, level: float) -> float:
    """How far before the axis phi is measured from.

    Inside the antenna's own body that moves forward, so a wall through the axis lies behind it.
    """
    return max(body_m(beam) - level, 0.0) / 2


@inline
def least_between(beam: Beam, cuts: Cuts, start: int, first: float, last: float) -> float:
    """A vertical cut's least loss between two values of theta."""
    first, last = max(first + math.pi / 2, 0.0), max(last + math.pi / 2, 0.0)
    least = min(cut_db(beam, cuts, start, first), cut_db(beam, cuts, start, last))
    step, last_step = floor(first * beam.steps_per_radian), floor(last * beam.steps_per_radian)
    while in_any(step < last_step):
        loss_db = pair_at(cuts.loss_db, start, min(step + 1, last_step))[0]
        least = where(step < last_step, min(least, loss_db), least)
        step += 1
    return least


@bare
def near_gain(beam: Beam, cuts: Cuts, ahead: float, right: float, down: float) -> float:
    """As `far_gain`, at a point in the antenna's frame."""
    level = math.sqrt(ahead * ahead + right * right)
    slide = slide_at(beam, level * level + down * down)
    ahead -= face_m(beam, level)
    phi = bearing(right, ahead / (math.sqrt(ahead * ahead + right * right) + abs(right) + TINY))

    # The nearest place that the source can slide to, and the angles that all its places span.
    near, far = from_axis(beam, level, slide)
    beyond = max(abs(down) - slide, 0.0)
    flattest = 1 / math.sqrt(far * far + beyond * beyond)
    first, last = elevations(down - slide, down + slide, near, far)
    cos_theta = far * flattest
    if beam.steps_per_radian:
        horizontal = cut_db(beam, cuts, beam.horizontal_cut, phi + math.pi)
        vertical = least_between(beam, cuts, beam.front_cut, first, last)
        rear = least_between(beam, cuts, beam.rear_cut, first, last)
        loss_db = total_loss_db(beam, horizontal, cos_theta * cos_theta, vertical, rear)
    else:
        off_tilt = max(beam.least_tilt - last, first - beam.most_tilt, 0.0)
        horizontal = main_lobe_db(off_azimuth(beam, phi), beam.per_h_beamwidth)
        vertical = min(
            main_lobe_db(off_tilt, beam.per_v_beamwidth),
            side_lobes_db(beam, beyond * flattest, cos_theta),
        )
        loss_db = total_loss_db(beam, horizontal, cos_theta * cos_theta, vertical, beam.max_loss_db)
    r2 = near * near + beyond * beyond
    return near_spreading(beam, r2, near * (1 / math.sqrt(r2))) * gain_from_loss(loss_db)
