"""One beam's gain at a point, whatever kind of antenna it stands for."""

import math

from emfgis.field.beams import Cuts, Sources
from emfgis.field.bundles import Bundle, steps_to
from emfgis.field.dish import dish_gain_range
from emfgis.field.formula import Beam, far_gain, in_frame, sight_of
from emfgis.field.near import body_m, gain_with, is_near, loss_by_beamwidths, near_gain, near_sight
from emfgis.jit import bare, inline
from emfgis.jit.lanes import WIDTH, Lanes, counting, in_any, lane_of, where


@inline
def variant_of(beam: Beam, cuts: Cuts, number: int) -> Beam:
    """A beam that has no variants is its own only one."""
    return cuts.variants[beam.first_variant + number] if beam.variant_count else beam


@bare
def variant_gain(
    variant: Beam, cuts: Cuts, dx: float, dy: float, dz: float, leeway: float
) -> float:
    """At a step on the map from the antenna's centre, without the variant's `share`."""
    ahead, right, down = in_frame(variant, dx, dy, dz)
    if variant.dish_cut:
        level, phi = math.hypot(ahead, right), abs(math.atan2(right, ahead))
        r2 = level**2 + max(abs(down) - leeway, 0.0) ** 2, level**2 + (abs(down) + leeway) ** 2
        theta = math.atan2(down - leeway, level), math.atan2(down + leeway, level)
        return dish_gain_range(variant, cuts, r2, (phi, phi), theta)[1]
    sight = sight_of(variant, dx, dy, dz)
    if leeway or is_near(variant, abs(sight.per_m2), sight.cos_theta):
        return near_gain(variant, cuts, ahead, right, down, leeway)
    return far_gain(variant, cuts, sight)


@bare
def gain_at(beam: Beam, cuts: Cuts, x: float, y: float, z: float) -> float:
    """10^(-A/10) / r², at the worst of the beam's settings."""
    most = 0.0
    for number in range(max(beam.variant_count, 1)):
        variant = variant_of(beam, cuts, number)
        gain = variant_gain(variant, cuts, x - beam.x, y - beam.y, z - beam.z, beam.leeway_m)
        most = max(most, variant.share * gain)
    return most


@inline
def gains_at(bundle: Bundle, count: int, sources: Sources, x: float, y: float, z: float) -> Lanes:
    """`gain_at` in the bundle's first `count` lanes. The others are 0."""
    dx, dy, dz = steps_to(bundle, x, y, z)
    ahead, right, down = in_frame(bundle, dx, dy, dz)
    sight, is_wanted = near_sight(bundle, ahead, right, down, bundle.leeway_m), counting() < count
    gains = gain_with(sight, loss_by_beamwidths(bundle, sight))
    # Pattern files, dishes and ranges go a lane at a time. So does a point in an antenna's body,
    # where phi turns right round within what a float32 can tell apart.
    is_other = bundle.steps_per_radian + bundle.dish_cut + bundle.variant_count
    is_other = where(ahead * ahead + right * right < body_m(bundle) * body_m(bundle), 1.0, is_other)
    if in_any(is_wanted & (is_other > 0)):
        for lane in range(min(count, WIDTH)):
            if lane_of(is_other, lane):
                beam = sources.beams[int(lane_of(bundle.number, lane))]
                gains = where(counting() == lane, gain_at(beam, sources.cuts, x, y, z), gains)
    return where(is_wanted, gains, 0.0)
