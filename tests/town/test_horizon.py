"""The edge between an antenna and a point."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis.town.ground import Ground
from emfgis.town.horizon import RAYS, Fan, Obstacles
from emfgis.town.shapes import edges


def fan_to(origin, *points):
    return Fan(np.array(origin, float), *np.array(points, float).T)


@pytest.mark.parametrize("bearing_deg", [0, 0.1, 90, 180, 200, 359.9])
def test_a_walls_top_is_the_edge_in_every_direction(bearing_deg):
    """The line from 20 m down to 2 m at 100 m passes 60 m out at 9.2 m."""
    ahead = np.array([np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))])
    side = ahead[::-1] * (5, -5)
    wall = Obstacles.of(
        np.array([60 * ahead - side]), np.array([60 * ahead + side]), np.r_[12], None
    )
    points = [(*distance * ahead, 2) for distance in (100, 60.3, 59.7, -100)]
    edge = fan_to((0, 0, 20), *points).wall_edge(wall)
    assert (edge.distance_m[0], edge.height_m[0]) == pytest.approx((60, 2.8), abs=0.01)
    assert edge.height_m[1] > 9 and list(edge.height_m[2:]) == [-np.inf] * 2


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_point_is_hidden_just_where_a_brute_force_finds_a_wall_in_the_way(seed):
    random = np.random.default_rng(seed)
    middles, halves = random.uniform(-200, 200, (2, 30)), random.uniform(3, 15, (2, 30))
    start, end, box = edges(shapely.boundary(shapely.box(*middles - halves, *middles + halves)))
    top, origin = random.uniform(3, 30, 30)[box], np.r_[0, 0, random.uniform(5, 40)]
    angle, away_m = random.integers(RAYS, size=300) * 2 * np.pi / RAYS, random.uniform(5, 300, 300)
    points = np.c_[away_m * np.sin(angle), away_m * np.cos(angle), random.uniform(1, 30, 300)]
    edge = fan_to(origin, *points).wall_edge(Obstacles.of(start, end, top, None))

    sights = shapely.linestrings(np.stack([np.zeros((300, 2)), points[:, :2]], axis=1))
    crossings = shapely.intersection(
        sights[:, None], shapely.linestrings(np.stack([start, end], 1))
    )
    out_m = shapely.distance(crossings, shapely.Point(0, 0))
    over_m = top - origin[2] - (points[:, 2:] - origin[2]) * out_m / away_m[:, None]
    most_m = np.where(out_m > 1, over_m, -np.inf).max(axis=1)
    # Two walls within one step of the point may be taken for one.
    is_clear = (abs(most_m) > 0.02) & ((abs(out_m - away_m[:, None]) < 6).sum(axis=1) == 0)
    is_wrong = (edge.height_m > 0) != (most_m > 0)
    assert not is_wrong[is_clear].any() and is_wrong.mean() < 0.03


def test_a_ridge_hides_what_lies_behind_it_and_flat_ground_nothing():
    x = np.arange(-400, 401, 4.0)
    levels = np.tile(np.maximum(30 - abs(x - 150) / 4, 0), (21, 1)).astype(np.float32)
    fan = fan_to((0, 0, 20), (300, 0, 1.5), (100, 0, 19), (-300, 0, 1.5))
    edge = fan.hill_edge(Ground(levels, -400.0, -40.0, 4.0, 4.0))
    assert edge.distance_m[0] == pytest.approx(150, abs=4)
    assert edge.height_m[0] == pytest.approx(30 - 10.75, abs=1)
    assert (edge.height_m[1:] < -1).all()
