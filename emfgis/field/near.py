"""The field close to an antenna that has a length: a panel, or a collinear or broadcast array.

There the field is a sheet as tall as the antenna, not a thin beam from its centre. So the source
slides along the antenna's axis to wherever it gives most, and its power falls as 1/r, not 1/r², out
to the knee. Both effects fade with distance, and beyond `near_m` the antenna is a point.

An antenna whose level is a range has a `leeway` to either side, which does not fade. Its distance,
its vertical loss and its horizontal loss are then each taken from the level where they give most.
"""

import math
from typing import NamedTuple

from emfgis.field.beams import NEAR_FIELD, Cuts
from emfgis.field.formula import (
    INSIDE,
    TINY,
    ZERO,
    Beam,
    bearing,
    cut_db,
    elevations,
    gain_from_loss,
    horizontal_db,
    spreading,
    total_loss_db,
    vertical_db,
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
def patternless_m2(beam: Beam) -> float:
    """Within the root of this from a point source, its pattern does not count."""
    return (beam.nearest_m - body_m(beam)) * beam.nearest_m * INSIDE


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
def sway_m(beam: Beam, leeway: float) -> float:
    """How far the leeway takes a tilted antenna off its own axis."""
    return leeway * (abs(beam.ahead_z) + beam.sin_lean)


@inline
def horizontal_cut_for(beam: Beam, leeway: float) -> int:
    """With a sway, phi is the foremost of a range, so its loss must cover all that lie behind."""
    return beam.swaying_cut if in_any(leeway * abs(beam.ahead_z) > 0) else beam.horizontal_cut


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


@inline
def cosine(level: float, down: float) -> float:
    return level * (1 / math.sqrt(level * level + down * down + TINY))


class NearSight(NamedTuple):
    """A point as it is seen from all the places that the source can slide to."""

    phi: float
    # The range of theta.
    first: float
    last: float
    # These are for the place that is nearest.
    sin_theta: float
    cos_theta: float
    per_m2: float
    # cos² of theta, by which the horizontal loss counts. It is from the level where that is least.
    cos2: float
    is_patternless: bool


@inline
def near_sight(beam: Beam, ahead: float, right: float, down: float, leeway: float) -> NearSight:
    """Of a point in the antenna's frame."""
    level, sway = math.sqrt(ahead * ahead + right * right), sway_m(beam, leeway)
    inner, outer = max(level - sway, 0.0), level + sway
    shallow, deep = max(abs(down) - leeway, 0.0), abs(down) + leeway
    to_centre2 = inner * inner + shallow * shallow
    slide, least_slide = slide_at(beam, to_centre2), slide_at(beam, outer * outer + deep * deep)
    ahead += leeway * abs(beam.ahead_z) - face_m(beam, outer)
    phi = bearing(right, ahead / (math.sqrt(ahead * ahead + right * right) + abs(right) + TINY))
    near, far = from_axis(beam, inner, slide)[0], from_axis(beam, outer, slide)[1]
    beyond, steep = max(shallow - slide, 0.0), max(deep - least_slide, 0.0)
    flattest = 1 / math.sqrt(far * far + beyond * beyond + TINY)
    first, last = elevations(down - slide - leeway, down + slide + leeway, near, far)
    cos = cosine(from_axis(beam, inner, least_slide)[1], steep)
    return NearSight(
        phi,
        first,
        last,
        beyond * flattest,
        far * flattest,
        near_spreading(beam, near * near + beyond * beyond, cosine(near, steep)),
        cos * cos,
        to_centre2 < patternless_m2(beam),
    )


@inline
def loss_by_beamwidths(beam: Beam, sight: NearSight) -> float:
    horizontal = horizontal_db(beam, sight.phi)
    vertical = vertical_db(beam, sight.first, sight.last, sight.sin_theta, sight.cos_theta)
    return total_loss_db(beam, horizontal, sight.cos2, vertical, beam.max_loss_db)


@inline
def _loss_by_file(beam: Beam, cuts: Cuts, sight: NearSight, leeway: float) -> float:
    horizontal = cut_db(beam, cuts, horizontal_cut_for(beam, leeway), sight.phi + math.pi)
    vertical = least_between(beam, cuts, beam.front_cut, sight.first, sight.last)
    rear = least_between(beam, cuts, beam.rear_cut, sight.first, sight.last)
    return total_loss_db(beam, horizontal, sight.cos2, vertical, rear)


@inline
def gain_with(sight: NearSight, loss_db: float) -> float:
    return sight.per_m2 * gain_from_loss(where(sight.is_patternless, ZERO, loss_db))


@bare
def near_gain(
    beam: Beam, cuts: Cuts, ahead: float, right: float, down: float, leeway: float
) -> float:
    """As `far_gain`, at a point in the antenna's frame."""
    sight = near_sight(beam, ahead, right, down, leeway)
    if beam.steps_per_radian:
        return gain_with(sight, _loss_by_file(beam, cuts, sight, leeway))
    return gain_with(sight, loss_by_beamwidths(beam, sight))
