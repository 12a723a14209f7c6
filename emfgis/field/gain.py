"""One beam's gain at a point, whatever kind of antenna it stands for."""

import math

from emfgis.field.beams import Cuts
from emfgis.field.dish import dish_gain_range
from emfgis.field.formula import Beam, far_gain, in_frame, sight_of
from emfgis.field.near import is_near, near_gain
from emfgis.jit import bare, inline


@inline
def variant_of(beam: Beam, cuts: Cuts, number: int) -> Beam:
    """A beam that has no variants is its own only one."""
    return cuts.variants[beam.first_variant + number] if beam.variant_count else beam


@bare
def variant_gain(variant: Beam, cuts: Cuts, dx: float, dy: float, dz: float) -> float:
    """At a step on the map from the antenna's centre, without the variant's `share`."""
    ahead, right, down = in_frame(variant, dx, dy, dz)
    level2 = ahead * ahead + right * right
    if variant.dish_cut:
        r2, phi = level2 + down * down, abs(math.atan2(right, ahead))
        theta = math.atan2(down, math.sqrt(level2))
        return dish_gain_range(variant, cuts, (r2, r2), (phi, phi), (theta, theta))[1]
    sight = sight_of(variant, dx, dy, dz)
    if is_near(variant, abs(sight.per_m2), sight.cos_theta):
        return near_gain(variant, cuts, ahead, right, down)
    return far_gain(variant, cuts, sight)


@inline
def gain_at(beam: Beam, cuts: Cuts, x: float, y: float, z: float) -> float:
    """10^(-A/10) / r², at the worst of the beam's settings."""
    most = 0.0
    for number in range(max(beam.variant_count, 1)):
        variant = variant_of(beam, cuts, number)
        gain = variant_gain(variant, cuts, x - beam.x, y - beam.y, z - beam.z)
        most = max(most, variant.share * gain)
    return most
