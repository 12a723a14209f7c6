"""The least and the most that each beam of a bundle can give anywhere in a box.

These are the formulas of `formula.py` and `near.py` with a range in place of each number; change
them together. The two ends close in on each other as the box shrinks, which lets the search end.
A point source is an antenna with no body and no slide, so one set of formulas serves all.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Singles
from emfgis.field.beams import Cuts, Sources
from emfgis.field.box import Region
from emfgis.field.bundles import Bundle, bundle_at
from emfgis.field.dish import dish_gain_range
from emfgis.field.formula import (
    TINY,
    Beam,
    bearing,
    cut_db,
    elevations,
    gain_from_loss,
    horizontal_db,
    total_loss_db,
    vertical_db,
)
from emfgis.field.near import (
    cosine,
    face_m,
    from_axis,
    horizontal_cut_for,
    near_spreading,
    patternless_m2,
    slide_at,
    sway_m,
)
from emfgis.field.view import Range, View, view_of
from emfgis.jit import bare, inline
from emfgis.jit.address import by_address
from emfgis.jit.lanes import WIDTH, Choice, counting, in_all, in_any, lane_of, most_of, where


class _Angles(NamedTuple):
    """From wherever the source may slide to. phi lies within `swing` of the one given."""

    phi: float
    swing: float
    # theta from the two ends of the slide. They are the same for a point source.
    first: Range
    last: Range
    # The absolute values, for the place on the slide that is nearest.
    sin: Range
    cos: Range
    # cos² of theta, by which the horizontal loss counts.
    cos2: Range


@inline
def _length(a: float, b: float) -> float:
    return math.sqrt(a * a + b * b + TINY)


@inline
def _phi_from_face(beam: Beam, view: View, leeway: float) -> tuple[float, float]:
    """phi and its swing. The face moves for a box in the antenna's body, and with any sway."""
    sway = sway_m(beam, leeway)
    most_m, least_m = face_m(beam, view.level[0] + sway), face_m(beam, view.level[1] + sway)
    back_m = leeway * abs(beam.ahead_z)
    ahead = view.ahead + back_m - (most_m + least_m) / 2
    radius, away = view.radius + (most_m - least_m) / 2, _length(ahead, view.right)
    has_moved = most_m + back_m > 0
    aside = where(has_moved, radius, view.sideways)
    before = where(has_moved, away - radius, view.level[0])
    swing = where(before > 0, min(aside / before, math.pi), math.pi)
    return bearing(view.right, ahead / (away + abs(view.right))), swing


@inline
def _angles_and_spreading(beam: Beam, view: View, leeway: float) -> tuple[_Angles, Range, Range]:
    """The gain is greatest with the longest slide, and least with the shortest.

    The last is the range of r² to the nearest level that the antenna's centre may have.
    """
    (upper, lower), sway = view.down, sway_m(beam, leeway)
    # The ranges of `near_sight`'s lengths of the same names.
    inner = max(view.level[0] - sway, 0.0), max(view.level[1] - sway, 0.0)
    outer = view.level[0] + sway, view.level[1] + sway
    depth = max(upper, -lower, 0.0), max(lower, -upper)
    shallow = max(depth[0] - leeway, 0.0), max(depth[1] - leeway, 0.0)
    deep = depth[0] + leeway, depth[1] + leeway
    least_r = max(view.r[0] - leeway - sway, 0.0)
    to_centre2 = (
        max(least_r * least_r, inner[0] * inner[0] + shallow[0] * shallow[0]),
        inner[1] * inner[1] + shallow[1] * shallow[1],
    )
    long, short = slide_at(beam, to_centre2[0]), slide_at(beam, to_centre2[1])
    least_slide = (
        slide_at(beam, outer[1] * outer[1] + deep[1] * deep[1]),
        slide_at(beam, max(view.r[0] * view.r[0], outer[0] * outer[0] + deep[0] * deep[0])),
    )
    near = from_axis(beam, inner[0], long)[0], from_axis(beam, inner[1], short)[0]
    far = from_axis(beam, outer[0], short)[1], from_axis(beam, outer[1], long)[1]
    beyond = max(shallow[0] - long, 0.0), max(shallow[1] - short, 0.0)
    steep = max(deep[0] - least_slide[1], 0.0), max(deep[1] - least_slide[0], 0.0)
    least_r = max(least_r - long * (1 + beam.sin_lean), 0.0)
    least_r2 = max(near[0] * near[0] + beyond[0] * beyond[0], least_r * least_r)
    most_r2 = near[1] * near[1] + beyond[1] * beyond[1]

    widest = elevations(upper - long - leeway, lower + long + leeway, near[0], far[1])
    narrowest = elevations(lower - short - leeway, upper + short + leeway, near[1], far[0])
    per_flat, per_steep = 1 / _length(far[1], beyond[0]), 1 / _length(far[0], beyond[1])
    least_cos = cosine(from_axis(beam, inner[0], least_slide[0])[1], steep[1])
    most_cos = cosine(from_axis(beam, inner[1], least_slide[1])[1], steep[0])
    phi, swing = _phi_from_face(beam, view, leeway)
    angles = _Angles(
        phi,
        swing,
        (widest[0], narrowest[0]),
        (narrowest[1], widest[1]),
        (beyond[0] * per_flat, beyond[1] * per_steep),
        (far[0] * per_steep, far[1] * per_flat),
        (least_cos * least_cos, most_cos * most_cos),
    )
    least = near_spreading(beam, most_r2, cosine(near[1], steep[0]))
    most = near_spreading(beam, least_r2, cosine(near[0], steep[1]))
    return angles, (least, most), to_centre2


@inline
def _total_range(beam: Beam, cos2: Range, horizontal: Range, vertical: Range, rear: Range) -> Range:
    return (
        total_loss_db(beam, horizontal[0], cos2[0], vertical[0], rear[0]),
        total_loss_db(beam, horizontal[1], cos2[1], vertical[1], rear[1]),
    )


@inline
def _loss_by_beamwidths(beam: Beam, angles: _Angles) -> Range:
    phi, swing, first, last, sin, cos, cos2 = angles
    horizontal = (
        horizontal_db(beam, max(abs(phi) - swing, 0.0)),
        horizontal_db(beam, min(abs(phi) + swing, math.pi)),
    )
    vertical = (
        vertical_db(beam, first[0], last[1], sin[0], cos[1]),
        vertical_db(beam, first[1], last[0], sin[1], cos[0]),
    )
    return _total_range(beam, cos2, horizontal, vertical, (beam.max_loss_db, beam.max_loss_db))


@bare
def _cut_range(beam: Beam, cuts: Cuts, start: int, first: float, last: float) -> Range:
    """The least and the most loss of a cut between two angles."""
    at_first, at_last = cut_db(beam, cuts, start, first), cut_db(beam, cuts, start, last)
    least, most = min(at_first, at_last), max(at_first, at_last)
    for step in range(int(first * beam.steps_per_radian), int(last * beam.steps_per_radian)):
        loss_db = cuts.loss_db[start + step + 1]
        least, most = min(least, loss_db), max(most, loss_db)
    return least, most


@inline
def _horizontal_cut_range(beam: Beam, cuts: Cuts, start: int, phi: float, swing: float) -> Range:
    first, last = phi + math.pi - swing, phi + math.pi + swing
    if swing >= math.pi - 1e-6:
        first, last = 0.0, math.tau
    least, most = _cut_range(beam, cuts, start, max(first, 0.0), min(last, math.tau))
    if first < 0 or last > math.tau:
        first, last = (first + math.tau, math.tau) if first < 0 else (0.0, last - math.tau)
        wrapped = _cut_range(beam, cuts, start, first, last)
        least, most = min(least, wrapped[0]), max(most, wrapped[1])
    return least, most


@inline
def _vertical_cut_range(beam: Beam, cuts: Cuts, start: int, first: Range, last: Range) -> Range:
    """Each point has the cut's least loss between its own first and last theta."""
    quarter = math.pi / 2
    least, most = _cut_range(beam, cuts, start, max(first[0] + quarter, 0.0), last[1] + quarter)
    if first != last:
        # Either some angles belong to every point, or each point has one of those in between.
        low, high = min(first[1], last[0]), max(first[1], last[0])
        inner = _cut_range(beam, cuts, start, max(low + quarter, 0.0), high + quarter)
        most = inner[0] if first[1] <= last[0] else inner[1]
    return least, most


@inline
def _in_lane(lanes: Range, lane: int) -> Range:
    return float(lane_of(lanes[0], lane)), float(lane_of(lanes[1], lane))


@inline
def _with_lane(lanes: Range, lane: int, own: Range) -> Range:
    is_it = counting() == lane
    return where(is_it, own[0], lanes[0]), where(is_it, own[1], lanes[1])


@bare
def _loss_by_file(beam: Beam, cuts: Cuts, angles: _Angles, leeway: float, lane: int) -> Range:
    phi, swing = _in_lane((angles.phi, angles.swing), lane)
    first, last = _in_lane(angles.first, lane), _in_lane(angles.last, lane)
    return _total_range(
        beam,
        _in_lane(angles.cos2, lane),
        _horizontal_cut_range(beam, cuts, horizontal_cut_for(beam, leeway), phi, swing),
        _vertical_cut_range(beam, cuts, beam.front_cut, first, last),
        _vertical_cut_range(beam, cuts, beam.rear_cut, first, last),
    )


@inline
def _dish_range(
    beam: Beam, cuts: Cuts, view: View, least_r2: float, leeways: float, lane: int
) -> Range:
    (near, far), (upper, lower) = _in_lane(view.level, lane), _in_lane(view.down, lane)
    least, leeway = _in_lane((least_r2, leeways), lane)
    upper, lower = upper - leeway, lower + leeway
    r2 = least, far**2 + max(lower, -upper) ** 2
    phi = abs(math.atan2(*_in_lane((view.right, view.ahead), lane)))
    swing = min(lane_of(view.sideways, lane) / near, math.pi) if near > 0 else math.pi
    theta = (
        math.atan2(upper, far if upper > 0 else near),
        math.atan2(lower, far if lower < 0 else near),
    )
    return dish_gain_range(beam, cuts, r2, (phi - swing, phi + swing), theta)


@bare
def _variant_ranges(
    bundle: Bundle, is_wanted: Choice, records: NDArray[np.void], cuts: Cuts, region: Region
) -> Range:
    """For beams that have one setting. Pattern files and dishes go a lane at a time."""
    view = view_of(bundle, region)
    angles, spreading, r2 = _angles_and_spreading(bundle, view, region.leeway)
    loss_db = _loss_by_beamwidths(bundle, angles)
    has_file = where(is_wanted & (bundle.dish_cut == 0), bundle.steps_per_radian, 0.0)
    if in_any(has_file > 0):
        in_memory = by_address(angles)
        for lane in range(WIDTH):
            if lane_of(has_file, lane):
                beam = records[int(lane_of(bundle.number, lane))]
                own = _loss_by_file(
                    beam, cuts, in_memory, float(lane_of(region.leeway, lane)), lane
                )
                loss_db = _with_lane(loss_db, lane, own)

    inside2 = patternless_m2(bundle)
    gains = (
        spreading[0] * gain_from_loss(where(r2[1] < inside2, 0.0, loss_db[1])),
        spreading[1] * gain_from_loss(where(r2[0] < inside2, 0.0, loss_db[0])),
    )
    is_dish = where(is_wanted, bundle.dish_cut, 0.0)
    if in_any(is_dish > 0):
        for lane in range(WIDTH):
            if lane_of(is_dish, lane):
                beam = records[int(lane_of(bundle.number, lane))]
                own = _dish_range(beam, cuts, view, r2[0], region.leeway, lane)
                gains = _with_lane(gains, lane, own)
    least, most = gains[0] * bundle.share, gains[1] * bundle.share
    return where(is_wanted, least, 0.0), where(is_wanted, most, 0.0)


@bare
def _worst_variant(beam: Beam, cuts: Cuts, variants: Singles, region: Region, lane: int) -> Range:
    """The range of the most that any of a beam's settings gives, in one lane's region."""

    def own(lanes: float) -> float:
        return in_all(lane_of(lanes, lane))

    r = region
    centre = own(r.dx), own(r.dy), own(r.dz)
    patch = own(r.ux), own(r.uy), own(r.vx), own(r.vy), own(r.wx), own(r.wy)
    in_all_lanes = by_address(Region(*(centre + patch + (own(r.half_height), own(r.leeway)))))
    first, last = beam.first_variant, beam.first_variant + beam.variant_count - 1
    least = most = in_all(0)
    for index in range(first // WIDTH, last // WIDTH + 1):
        bundle = bundle_at(variants, index)
        is_own = (bundle.number >= first) & (bundle.number <= last) & (bundle.share > 0)
        gains = _variant_ranges(bundle, is_own, cuts.variants, cuts, in_all_lanes)
        least, most = max(least, gains[0]), max(most, gains[1])
    return float(most_of(least)), float(most_of(most))


@inline
def gain_ranges(
    bundle: Bundle, count: int, sources: Sources, variants: Singles, region: Region
) -> Range:
    """The range of `gain_at` in the bundle's first `count` lanes. The others are 0.

    `variants` are the bundles of those in the sources' cuts.
    """
    is_wanted = counting() < count
    is_single = is_wanted & (bundle.variant_count == 0)
    gains = _variant_ranges(bundle, is_single, sources.beams, sources.cuts, region)
    if in_any(is_wanted & (bundle.variant_count > 0)):
        for lane in range(min(count, WIDTH)):
            beam = sources.beams[int(lane_of(bundle.number, lane))]
            if beam.variant_count:
                own = _worst_variant(beam, sources.cuts, variants, region, lane)
                gains = _with_lane(gains, lane, own)
    return gains
