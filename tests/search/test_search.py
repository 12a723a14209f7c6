"""The search's promises, held to a dense brute force."""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from shapely import affinity

from emfgis.log import Log
from emfgis.read.formats.patterns import read_pattern
from tests import made_up, reference, scenes
from tests.scenes import area, eirp_for, local, position, run

FLOOR = 2.56


def rows_of(antennas, ground_at, paths=None):
    return [
        {name: value for name, value in antenna.items() if name not in ("z", "pattern")}
        | {"site_id": f"S{index}", "height_m": antenna["z"] - ground_at(antenna["x"], antenna["y"])}
        | {"steering": "no"}
        | ({"points_up": "yes"} if antenna["mechanical_tilt_deg"] < 0 else {})
        | ({"pattern": paths[antenna["pattern"]]} if "pattern" in antenna else {})
        for index, antenna in enumerate(antennas)
    ]


def ground_points(ground_at, footprints=(), step_m=0.35):
    x, y = np.meshgrid(*[np.arange(-75, 75, step_m)] * 2)
    is_open = ~shapely.intersects_xy(shapely.union_all(footprints), x, y)
    x, y = x[is_open], y[is_open]
    return x, y, ground_at(x, y) + np.linspace(0, 2, 5)[:, None]


def assert_zones_hold(zones, x, y, quotients):
    exceeds = quotients.max(axis=0) > 1.0001
    assert shapely.intersects_xy(local(zones.union_all()), x[exceeds], y[exceeds]).all()


def assert_is_the_quotient(found, antennas, at, reflection=1.0):
    there = reference.quotient(antennas, *made_up.just_beside(*at), reflection)
    assert there.min() * 0.999 <= found <= there.max() * 1.001


def assert_is_the_worst(point, antennas, reflection, sampled):
    assert_is_the_quotient(point["quotient"], antennas, position(point), reflection)
    assert sampled <= point["upper_bound"] * 1.0002
    assert point["upper_bound"] <= point["quotient"] * 1.02


@settings(max_examples=12)
@given(made_up.generators)
def test_on_flat_ground_no_exceeding_point_lies_outside_the_zones(rng):
    drawn = [made_up.antenna(rng, heights_m=(2.5, 9)) for _ in range(12)]
    antennas = [antenna for antenna in drawn if "pattern" not in antenna][:4]
    result = run(*rows_of(antennas, lambda x, y: 0))
    x, y, z = ground_points(lambda x, y: 0 * x)
    quotients = reference.quotient(antennas, x, y, z, FLOOR)
    assert_zones_hold(result.zones, x, y, quotients)
    assert_is_the_worst(result.worst_possible, antennas, FLOOR, quotients.max())
    assert (result.verdict == "within") == (result.worst_possible["quotient"] <= 1)
    assert (result.verdict == "exceeded") == (
        result.worst["quotient"] > 1 and not result.worst["uncertain"]
    )


def read_all(paths):
    return {read_pattern(path, log=Log()): str(path) for path in sorted(paths)}


@pytest.fixture(scope="module")
def invented_patterns(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("patterns"), np.random.default_rng(1)
    for number in range(3):
        pattern = made_up.jagged_pattern(rng)
        cuts = {"HORIZONTAL": pattern.horizontal_db, "VERTICAL": pattern.vertical_db}
        text = "".join(
            f"{name} 360\n" + "".join(f"{angle} {db:.2f}\n" for angle, db in enumerate(cut))
            for name, cut in cuts.items()
        )
        (folder / f"{number}.msi").write_text(text, encoding="utf-8")
    return read_all(folder.iterdir())


@settings(max_examples=4)
@given(rng=made_up.generators)
def test_hills_buildings_and_invented_patterns(invented_patterns, rng):
    check_hills_and_buildings(invented_patterns, rng)


@settings(max_examples=6)
@given(rng=made_up.generators)
def test_hills_buildings_and_vendors_patterns(real_data, rng):
    check_hills_and_buildings(read_all((real_data / "patterns").iterdir()), rng)


def check_hills_and_buildings(patterns, rng):
    houses = [
        affinity.rotate(
            shapely.box(x, y, x + rng.uniform(6, 16), y + rng.uniform(6, 16)), rng.uniform(0, 90)
        )
        for x in (-36, -8, 20)
        for y in (-26, 8)
    ]
    heights = rng.uniform(8, 25, len(houses))
    with TemporaryDirectory() as folder:
        terrain = scenes.write_raster(
            Path(folder, "hills.tif"), made_up.hills(rng, 8, 90), half_m=400, cell_m=4
        )
        ground_at = scenes.bilinear(terrain)
        antennas = [
            made_up.antenna(rng, heights_m=(3, 16), patterns=list(patterns)) for _ in range(4)
        ]
        for antenna in antennas:
            antenna["z"] += ground_at(antenna["x"], antenna["y"])
        buildings = [
            {"geometry": house, "height_m": height}
            for house, height in zip(houses, heights, strict=True)
        ]
        result = run(*rows_of(antennas, ground_at, patterns), terrain=terrain, buildings=buildings)

    x, y, z = ground_points(ground_at, houses)
    quotients = reference.quotient(antennas, x, y, z, FLOOR)
    assert_zones_hold(result.zones[result.zones["kind"] == "ground"], x, y, quotients)
    assert_is_the_worst(result.summary["worst_by_kind"]["ground"], antennas, FLOOR, quotients.max())

    for house, height, (_, found) in zip(houses, heights, result.buildings.iterrows(), strict=True):
        x, y = shapely.get_coordinates(house.segmentize(0.1)).T
        foot = ground_at(x, y)
        z = foot + np.linspace(0, 1, 250)[:, None] * (foot.min() + height - foot)
        quotients = reference.quotient(antennas, x, y, z)
        assert quotients.max() <= found["quotient"] * 1.02
        at = found["worst_x"] - scenes.EAST, found["worst_y"] - scenes.NORTH, found["worst_level_m"]
        assert_is_the_quotient(found["quotient"], antennas, at)
        assert house.exterior.distance(shapely.Point(at[:2])) < 1e-6
        assert -1e-3 <= at[2] - ground_at(*at[:2]) <= height + np.ptp(foot) + 1e-3
        zones = result.zones[
            (result.zones["kind"] == "facade") & (result.zones["name"] == found["building_id"])
        ]
        assert_zones_hold(zones, x, y, quotients)


@pytest.mark.parametrize("radius_m", [0.4, 12, 700])
def test_a_zones_edge_lies_within_a_quarter_metre_outside_the_true_one(radius_m):
    result = run({"height_m": 7, "eirp_w": eirp_for(math.hypot(radius_m, 5), reflection=FLOOR)})
    (zone,) = local(result.zones.geometry.to_numpy())
    assert zone.boundary.distance(shapely.Point(0, 0)) >= radius_m
    assert np.hypot(*shapely.get_coordinates(zone).T).max() <= radius_m + 0.25


def test_a_zone_that_barely_enters_a_public_area_does_not_creep_along_its_edge():
    row = {"height_m": 2, "eirp_w": eirp_for(20, reflection=FLOOR)}
    zones = run(row, public=[area(19.9, -30, 40, 30)]).zones
    _, south, _, north = local(zones.geometry[zones["public"]].item()).bounds
    half_chord = math.sqrt(20**2 - 19.9**2)
    assert half_chord <= min(north, -south) and max(north, -south) <= half_chord + 0.25


def test_the_answer_depends_on_neither_cell_nor_extent():
    row = {"x": 3, "y": 4, "height_m": 4, "eirp_w": 400}
    elsewhere = (scenes.EAST + 900, scenes.NORTH, scenes.EAST + 1000, scenes.NORTH + 100)
    one, other = run(row, cell=1), run(row, cell=100, extent=elsewhere)
    assert one.verdict == "exceeded"
    assert one.worst == other.worst
    assert one.zones.equals(other.zones)


def test_a_facade_zone_carries_its_range_of_heights():
    row = {"height_m": 20, "eirp_w": eirp_for(5)}
    zone = run(row, buildings=[area(4, -20, 20, 20, height_m=40)]).zones.iloc[0]
    assert (zone["kind"], zone["quotient"]) == ("facade", pytest.approx(25 / 16, rel=0.02))
    assert 16.85 <= zone["min_height_m"] <= 17
    assert 23 <= zone["max_height_m"] <= 23.15
    assert local(zone.geometry).bounds[1::2] == pytest.approx((-3.125, 3.125), abs=0.125)


def test_many_weak_distant_sources_add_up():
    ring = [
        {"site_id": f"S{n}", "x": 3000 * math.cos(n), "y": 3000 * math.sin(n), "height_m": 900}
        for n in range(120)
    ]
    eirp_w = eirp_for(math.hypot(3000, 900), 1 / 10_000)
    found = run(
        *(row | {"eirp_w": eirp_w} for row in ring),
        places=[{"name": "middle", "height_m": 0, "reflection": 1}],
        public=[area(0, 0, 1, 1)],
    )
    assert found.places["quotient"].item() == pytest.approx(0.012, rel=1e-3)
    assert found.worst["quotient"] == pytest.approx(0.012 * 2.56, rel=0.02)


def test_a_wide_zone_among_houses_keeps_to_its_circle():
    """The ground between houses is cut into long, thin triangles, whose leaves are thin too."""
    radius_m, corners = 150, [(x, y) for x in range(-170, 170, 40) for y in range(-170, 170, 40)]
    houses = [area(x, y, x + 20, y + 20, height_m=6) for x, y in corners]
    mast = {"height_m": 42, "eirp_w": eirp_for(np.hypot(radius_m, 40))}
    zones = run(mast, buildings=houses, reflection=1).zones
    zone = local(zones[zones["kind"] == "ground"].union_all())
    built = shapely.union_all([house["geometry"] for house in houses])
    inner, outer = (
        shapely.Point(0, 0).buffer(radius_m + more, quad_segs=256) for more in (-0.01, 0.25)
    )
    assert inner.difference(built).difference(zone).area < 1e-3
    assert outer.contains(zone)
