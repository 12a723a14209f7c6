import numpy as np
import pytest
from hypothesis import given, settings

from emfgis.field.beams import Sources
from emfgis.field.box import Box
from emfgis.field.kernel import rough_bounds, sums_at, terms_at
from emfgis.jit import kernel
from emfgis.jit.address import by_address
from emfgis.search.descent import TOLERANCE
from emfgis.search.scene import JOB, PATCH
from emfgis.search.tally import bounds, new_tally
from emfgis.search.tasks import Task, packed, peaks_of, reach_of
from emfgis.town.ground import FLAT
from tests import made_up, reference

NO_SURFACES = (0, 0, 0, -np.inf, np.inf)


@kernel
def bounds_in(sources, tally, box, bottom, top):
    count, reset = len(sources.beams), np.bool_(True)
    return bounds(by_address(sources), by_address(tally), 0, count, 1.0, box, bottom, top, reset)


def gain_range(sources, box, bottom, top):
    ones = np.ones((len(sources.beams), 1))
    sources = sources._replace(weights=ones, rooted=np.array([False]), counted=1)
    return bounds_in(sources, new_tally(sources), box, bottom, top)[:2]


def peaks(sources, jobs, patches):
    return peaks_of(Task(sources, FLAT, packed([])[0], jobs, patches, patches))


def points_in(rng, box, bottom, top, count):
    a, b, c = np.clip(rng.uniform(-1.2, 1.2, (3, count)), -1, 1)
    x = box.x + a * box.ux + b * box.vx + a * b * box.wx
    y = box.y + a * box.uy + b * box.vy + a * b * box.wy
    return x, y, bottom + (c + 1) / 2 * (top - bottom)


def check_boxes_round(rng, antenna):
    """Holds boxes to their bounds. Gives the two bounds and the gain of a speck in each."""
    sources = made_up.sources_of([antenna])._replace(counted=1)
    specks = []
    for x, y, bottom in made_up.around(rng, antenna, 20).T:
        size = 10 ** rng.uniform(-2, 1)
        u, v = rng.normal(0, size, (2, 2))
        box, top = Box(x, y, *u, *v, *(-v * rng.random()), 0.0, 1.0), bottom + size * rng.random()
        least, most = gain_range(sources, box, bottom, top)
        at = np.array(points_in(rng, box, bottom, top, 200))
        gains = sums_at(sources, np.arange(1), *at)[0]
        assert least * 0.998 <= gains.min()
        assert gains.max() <= most * 1.002
        corners = np.r_[at.min(axis=1), at.max(axis=1)][:, None].copy()
        assert gains.max() <= rough_bounds(sources, corners, np.ones(1))[0] * 1.002
        speck = Box(x, y, 1e-6, 0.0, 0.0, 1e-6, 0.0, 0.0, 0.0, 1.0)
        point = sums_at(sources, np.arange(1), *np.array([[x], [y], [bottom]]))[0, 0]
        specks.append((*gain_range(sources, speck, bottom, bottom + 1e-6), point))
    return np.array(specks).T


def density_only(antennas, limit=1.0):
    beams, cuts, weights, rooted, _ = made_up.sources_of(antennas)
    return Sources(beams, cuts, weights[:, :1] / limit, rooted[:1], 1)


def square(half_m, bottom, top, ignore_below=0.0):
    job = (-np.inf, np.inf, bottom, top, 1.0, ignore_below, TOLERANCE, 0, 1, *NO_SURFACES)
    jobs = np.array([job], JOB)
    return jobs, np.array([(0, 0, half_m, 0, 0, half_m, 0, 0)], PATCH)


@given(made_up.generators)
def test_no_sampled_point_of_a_box_lies_outside_the_boxs_bounds(rng):
    antenna = made_up.antenna(rng) | {"eirp_w": 4 * np.pi, "point": rng.random() < 0.3}
    antenna["likely"] = rng.random() < 0.3
    # Only an envelope may steer here, since the reference does not sweep a narrower beam.
    if antenna.get("h_beamwidth_deg", 0) >= 90 and antenna["v_beamwidth_deg"] >= 15:
        antenna["steering"] = rng.choice(["yes", "no"])
    sources = made_up.sources_of([antenna], point_sources=antenna["point"])
    for _ in range(30):
        size, away = 10 ** rng.uniform(-2, 1.5), 10 ** rng.uniform(-1, 2)
        x, y, bottom = [antenna[axis] for axis in "xyz"] + rng.normal(0, away, 3)
        u, v = rng.normal(0, size, (2, 2))
        box = Box(x, y, *u, *v, *(-v * rng.random()), 0.0, 1.0)
        top = bottom + size * rng.random()
        least, most = gain_range(sources, box, bottom, top)
        gains = reference.power_density(antenna, *points_in(rng, box, bottom, top, 300))
        assert least * 0.9999 <= gains.min()
        assert gains.max() <= most * 1.0001


@settings(max_examples=150)
@given(made_up.generators)
def test_the_bounds_hold_and_close_in_with_sizes_ranges_and_dishes(rng):
    antenna = made_up.any_antenna(rng) | {"eirp_w": 4 * np.pi}
    # A dish's lower bound does not close in over a range of levels.
    antenna["rise_m"] = 0 if "gain_dbi" in antenna else rng.choice([0, 3])
    least, most, _ = check_boxes_round(rng, antenna)
    assert (least / most).min() > 0.995


@given(made_up.generators)
def test_the_peak_is_real_and_its_bound_holds_within_two_percent(rng):
    antennas = [made_up.antenna(rng) for _ in range(4)]
    antennas += [made_up.antenna(rng, spread_m=3000) for _ in range(20)]
    jobs, patches = square(80, 0, 2)
    found, bound, x, y, z, _ = peaks(density_only(antennas), jobs, patches)[0]
    sampled = points_in(rng, Box(*patches[0], 0, 1), 0, 2, 5000)
    assert reference.total_density(antennas, *sampled).max() <= bound * 1.0001
    assert found * 0.9999 <= reference.total_density(antennas, *made_up.just_beside(x, y, z)).max()
    assert reference.total_density(antennas, x, y, z) <= bound * 1.0001
    assert bound <= found * 1.02


@pytest.mark.parametrize(("peak", "exceeds"), [(0.997, False), (1.003, True)])
def test_near_1_the_search_refines_until_it_can_tell(peak, exceeds):
    overhead = {"x": 3.3, "y": -7.1, "z": 12, "eirp_w": peak * 4 * np.pi * 10**2}
    jobs, patches = square(80, 0, 2)
    found, bound, *_ = peaks(density_only([overhead]), jobs, patches)[0]
    assert (found > 1, bound > 1) == (exceeds, exceeds)


def test_a_sphere_reaches_its_radius_in_every_direction():
    isotropic = {"x": 3, "y": -7, "z": 12, "eirp_w": 4 * np.pi * 10**2}
    jobs, patches = square(80, -50, 50)
    directions = np.array([(1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1), (0.6, 0.8, 0)])
    sources = density_only([isotropic])
    reached = reach_of(
        Task(sources, FLAT, packed([])[0], jobs, patches, patches), directions, 0.05, 0.002
    )
    beyond = reached - directions @ (3, -7, 12) - 10
    assert np.all((beyond >= 0) & (beyond <= 0.05))


@given(made_up.generators)
def test_rounding_does_not_lower_the_bound_of_a_tall_box_that_ends_near_an_antenna(rng):
    """A float32 holds the middle of such a box only to half a centimetre."""
    x, y, z = rng.uniform(3e5, 7e6), rng.uniform(6e6, 7.6e6), rng.uniform(0, 2000)
    sources = made_up.sources_of([{"x": x, "y": y, "z": z, "eirp_w": 1}], point_sources=True)
    for away_m in rng.uniform(0.21, 2, 20):
        box = Box(x, y, 3.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 1.0)
        assert gain_range(sources, box, -1e5, z - away_m)[1] >= away_m**-2


@settings(max_examples=25)
@given(made_up.generators)
def test_every_lane_of_every_bundle_counts_once_whatever_its_antenna(rng):
    antennas = [made_up.any_antenna(rng) for _ in range(rng.choice([15, 16, 17, 33]))]
    sources = density_only(antennas)
    at = rng.uniform(-30, 30), rng.uniform(-30, 30), rng.uniform(0, 25)
    speck = Box(*at[:2], *[0.0] * 7, 1.0)
    least, most, _ = bounds_in(sources, new_tally(sources), speck, at[2], at[2])
    total = terms_at(sources, *at).sum()
    assert total * 0.998 <= least <= total <= most <= total * 1.002

    jobs, patches = square(30, 0, 2)
    found, bound, x, y, z, _ = peaks(sources, jobs, patches)[0]
    assert found <= terms_at(sources, x, y, z).sum() <= bound <= found * 1.02
    sampled = np.array(points_in(rng, Box(*patches[0], 0, 1), 0, 2, 2000))
    assert sums_at(sources, np.arange(len(antennas)), *sampled).max() <= bound
