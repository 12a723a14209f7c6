import math
from functools import partial

import numpy as np
import pytest
import shapely
from hypothesis import given, settings

from emfgis.assessment.boundaries import DISTANCES
from tests import made_up, reference
from tests.scenes import eirp_for, local, searched

with_boundaries = partial(searched, drawing=["boundaries"])


def just_over(metres, slack=0.08):
    return pytest.approx(metres + slack / 2, abs=slack / 2 + 1e-6)


def test_an_isotropic_antenna_has_a_sphere_with_no_reflection():
    found = with_boundaries({"height_m": 30, "eirp_w": eirp_for(10)}).boundaries.iloc[0]
    assert found[list(DISTANCES)].tolist() == [just_over(10)] * 6
    assert (-found["lowest_level_m"], found["highest_level_m"]) == (just_over(-20), just_over(40))
    assert found.geometry.area == pytest.approx(math.pi * 100 * 1.03, rel=0.03)


def test_a_sector_reaches_far_ahead_and_as_far_as_its_lobes_elsewhere():
    row = {
        "height_m": 30,
        "eirp_w": eirp_for(20),
        "azimuth_deg": 130,
        "h_beamwidth_deg": 60,
        "v_beamwidth_deg": 8,
    }
    level = {"mechanical_tilt_deg": 0, "electrical_tilt_deg": 0}
    found = with_boundaries(row | level, point_sources=True).boundaries.iloc[0]
    assert found["ahead_m"] == just_over(20, 0.12)
    phi, theta = np.meshgrid(np.linspace(0, 180, 721), np.linspace(-90, 90, 361))
    level_m = (
        20 * 10 ** (-reference.pattern_loss_db(row, phi, theta) / 20) * np.cos(np.radians(theta))
    )
    widest, behind = ((level_m * part(np.radians(phi))) for part in (np.sin, np.cos))
    assert [found["left_m"], found["right_m"]] == [just_over(widest.max(), 0.12)] * 2
    assert found["behind_m"] == just_over(-behind.min(), 0.12)


def test_bands_and_neighbours_count_together():
    half = {"height_m": 30, "eirp_w": eirp_for(10, 0.5)}
    found = with_boundaries(
        half, half | {"site_id": "B", "frequency_mhz": 1800, "eirp_w": eirp_for(10)}
    ).boundaries
    assert found["ahead_m"].tolist() == [just_over(10)] * 2


def test_a_neighbour_whose_boundary_does_not_touch_is_left_out_of_the_outline():
    row = {"height_m": 30, "eirp_w": eirp_for(10)}
    found = with_boundaries(
        row, row | {"site_id": "B", "y": 60}, row | {"site_id": "C", "height_m": 230}
    ).boundaries
    assert found["ahead_m"][0] == pytest.approx(10.25, abs=0.1)
    assert found["above_m"][0] < 11


def test_a_site_that_exceeds_nowhere_has_no_boundary():
    assert with_boundaries({"height_m": 30, "eirp_w": 1}).boundaries.empty


@settings(max_examples=10)
@given(made_up.generators)
def test_no_exceeding_point_lies_outside_a_sites_boundary(rng):
    drawn = [made_up.antenna(rng, spread_m=1, heights_m=(40, 43)) for _ in range(12)]
    antennas = [antenna for antenna in drawn if "pattern" not in antenna][:3]
    rows = [
        {name: value for name, value in each.items() if name != "z"} | {"height_m": each["z"]}
        for each in antennas
    ]
    found = with_boundaries(*rows).boundaries.iloc[0]
    x, y, z = rng.normal(0, (8, 8, 4), (100_000, 3)).T + np.c_[0, 0, 41].T
    exceeds = reference.quotient(antennas, x, y, z) > 1.0001
    assert shapely.intersects_xy(local(found.geometry), x[exceeds], y[exceeds]).all()
    assert (
        found["lowest_level_m"] <= z[exceeds].min() and z[exceeds].max() <= found["highest_level_m"]
    )
