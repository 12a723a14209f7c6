import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings

from tests import made_up
from tests.assessment.advice.scenes import planned, siting, workspace
from tests.scenes import EAST, NORTH, area, eirp_for, keys, sites, write_raster

# The map's promise: how far below and above the advice at a cell's centre its value may lie.
BELOW_DB, ABOVE_DB = 0.5, 0.1


def cells(siting_map, number=0):
    """The x, y and value of each cell that has one."""
    disc = siting_map.discs[number]
    rows, columns = np.nonzero(~np.isnan(disc.headroom_db))
    x, y = siting_map.transform @ (columns + disc.column + 0.5, rows + disc.row + 0.5)
    return x - EAST, y - NORTH, disc.headroom_db[rows, columns]


def assert_kept(values, true_db):
    assert np.all(values <= true_db + ABOVE_DB)
    assert np.all(values >= true_db - BELOW_DB)


def test_each_cell_has_the_headroom_of_a_site_that_stands_there():
    """The site is 30 m above the roof or the ground. The tower binds it, or else the ground."""
    host, tower = area(-4.5, -4.5, 4.5, 4.5, height_m=10), area(10.5, -99, 40, 99, height_m=300)
    row = planned({"height_above_roof_m": 30, "eirp_w": eirp_for(12)})
    siting_map = siting(row, buildings=[host, tower], siting_map=6, roof_loss=10).map
    x, y, values = cells(siting_map)
    assert (siting_map.cell_m, len(values), np.hypot(x, y).max()) == (1, 113, 6)
    above_ground_m = np.where(np.maximum(abs(x), abs(y)) < 4.5, 40, 30)
    assert_kept(values, 20 * np.log10(np.minimum(10.5 - x, (above_ground_m - 2) / 1.6) / 12))


def test_existing_sites_count_and_those_that_exceed_leave_5_percent():
    """All that is public is one window, where the existing site gives 0.6 or 3."""
    nowhere, window = area(900, 0, 901, 1), {"name": "w", "x": 20, "height_m": 30, "reflection": 1}
    for theirs, room in ((0.6, 0.4), (3, 0.05)):
        old = {"site_id": "old", "x": 30, "height_m": 30, "eirp_w": eirp_for(10, theirs)}
        row = planned({"height_m": 30, "eirp_w": eirp_for(10)})
        x, y, values = cells(siting(old, row, places=[window], public=[nowhere], siting_map=5).map)
        assert_kept(values, 10 * np.log10(room * ((x - 20) ** 2 + y**2) / 100))


def test_a_place_far_beyond_the_radius_binds_a_site_that_nothing_else_does():
    row = planned({"height_m": 2, "eirp_w": eirp_for(10, reflection=2.56)})
    x, _, values = cells(siting(row, public=[area(1500, -50, 1600, 50)], siting_map=3).map)
    assert_kept(values, 20 * np.log10((1500 - x) / 10))


def test_a_sum_that_goes_with_field_strength():
    eirp_w = 43.5**2 / 376.73 * 4 * math.pi * 998**2 / 2.56
    row = planned({"frequency_mhz": 0.05, "height_m": 1000, "eirp_w": eirp_w})
    assert_kept(cells(siting(row, siting_map=2).map)[2], 20 * math.log10(2))


def test_cells_with_no_terrain_have_no_value(tmp_path):
    terrain = write_raster(tmp_path / "dem.tif", lambda x, y: np.where(x > 2, np.nan, 0 * y))
    row = planned({"height_m": 30, "eirp_w": 10})
    assert cells(siting(row, terrain=terrain, siting_map=5).map)[0].max() < 2.5


def test_each_planned_site_has_its_own_cells():
    def mast(name, x, quotient):
        return planned({"x": x, "height_m": 12, "eirp_w": eirp_for(10, quotient, 2.56)}, name)

    siting_map = siting(mast("weak", 0, 0.1), mast("strong", 2000, 2), siting_map=3).map
    assert_kept(cells(siting_map, 0)[2], 10)
    assert_kept(cells(siting_map, 1)[2], -3.01)
    assert cells(siting_map, 1)[0].mean() == pytest.approx(2000)
    assert [keys(disc.notes) for disc in siting_map.discs] == [
        ["siting_map.everywhere"],
        ["siting_map.nowhere"],
    ]


def test_the_best_spots_lie_well_apart_and_name_their_roof_and_the_nearest_place():
    """From 6 m above the ground the site exceeds. From 6 m above a roof of 20 m it does not."""
    houses = [area(x, -1.5, x + 3, 1.5, height_m=20, building_id=f"at {x}") for x in (-5.5, 2.5)]
    houses = [house | {"roof_shape": "flat"} for house in houses]
    row = planned({"height_m": 6, "eirp_w": eirp_for(5, reflection=2.56), "y": 0})
    school = {"name": "school", "y": 30, "height_m": 26, "reflection": 1}
    advice = siting(row, buildings=houses, places=[school], roof_loss=0, siting_map=5)
    spots = advice.map.best_spots
    assert set(spots["building_id"]) == {"at -5.5", "at 2.5"}
    assert spots["headroom_db"].is_monotonic_decreasing
    # What binds is the room under the roof, 6 m below.
    true_db = np.full(len(spots), 10 * np.log10(36 * 2.56 / 25))
    assert spots["headroom_db"].to_numpy() == pytest.approx(true_db - 0.02, abs=0.03)
    apart_m = shapely.distance(np.array(spots.geometry)[:, None], np.array(spots.geometry))
    assert apart_m[~np.eye(len(spots), dtype=bool)].min() >= 2
    density = row["eirp_w"] / (4 * math.pi * spots["place_distance_m"] ** 2)
    assert spots["place_e_v_m"].to_numpy() == pytest.approx(np.sqrt(density * 376.73), rel=0.01)


@settings(max_examples=2)
@given(made_up.generators)
def test_the_map_keeps_its_promise_among_buildings_of_every_kind(tmp_path_factory, rng):
    """Roofs of estimated level, a balcony, a short stay, a slope, and a tower far away."""
    slope = rng.uniform(-0.1, 0.1)
    terrain = write_raster(
        tmp_path_factory.mktemp("map") / "dem.tif", lambda x, y: slope * x + 0 * y
    )
    houses = [
        area(-9.3, -6.3, -0.3, 6.3, storeys=rng.integers(2, 6)),
        area(3.3, -9.3, 15.3, 1.3, height_m=rng.uniform(5, 20)),
        area(130, -20, 150, 20, storeys=12),
    ]
    public = [
        area(-5, 9, 0, 11, floor_height_m=rng.uniform(8, 22)),
        area(-20, -20, 0, -8, max_stay_minutes=1),
    ]
    options = {"terrain": terrain, "buildings": houses, "public": public, "roof_loss": 12}
    beam = {"h_beamwidth_deg": 65, "v_beamwidth_deg": rng.uniform(7, 20), "electrical_tilt_deg": 3}
    beam |= {"eirp_w": 10 ** rng.uniform(2, 3.5), "azimuth_deg": rng.uniform(0, 360)}
    old = beam | {"site_id": "old", "x": -8, "y": 5, "height_above_roof_m": 3}
    new = planned(beam | {"azimuth_deg": rng.uniform(0, 360)})
    x, y, values = cells(siting(old, new | {"height_m": 4}, **options, siting_map=5).map)

    town, roofs = workspace(old, **options), shapely.union_all([h["geometry"] for h in houses])
    for cell in rng.choice(len(values), 6):
        height = (
            "height_above_roof_m" if shapely.contains_xy(roofs, x[cell], y[cell]) else "height_m"
        )
        moved = sites(new | {"x": x[cell], "y": y[cell], height: 4})
        assert_kept(values[cell], town.trial(moved).headroom_db)
