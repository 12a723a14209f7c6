"""Each guard against a false `within`: a scene where it alone stands in the way, and its mend."""

import numpy as np
import pytest
import shapely

from tests.scenes import area, write_raster
from tests.town.houses import antenna, box_faces, on_roof, osm_file, rasters, solid, tried

LOSS, FLAT = {"roof_loss": 30}, {"roof_shape": "flat"}


def only_doubt(found):
    assert found.verdict == "inconclusive"
    (reason,) = found.reasons
    return reason


def test_a_public_roof_may_lie_as_high_as_its_uncertain_top():
    """Heads are at 12.8 to 18 m. With reflection the antenna exceeds out to 8 m."""
    house = area(-30, -30, 30, 30, storeys=4, roof_public=True, **FLAT)
    assert only_doubt(tried(antenna(25.9), buildings=[house], **LOSS)) == "questions.building_top"
    assert tried(antenna(26.1), buildings=[house], **LOSS).verdict == "within"


def test_a_building_of_unknown_height_may_reach_the_antenna():
    found = tried(antenna(40), buildings=[area(4, -9, 20, 9)])
    assert only_doubt(found) == "questions.building_height"


def test_a_closed_building_of_unknown_height_may_hide_less_of_a_public_wall():
    flats, store = area(4, -20, 24, 20, height_m=9), area(-30, -30, 4, 30, public=False)
    found = tried(antenna(9.5, 4.02), buildings=[flats | {"height_m": 8}, store], **LOSS)
    assert only_doubt(found) == "questions.building_height"
    assert tried(antenna(9.5, 4.02), buildings=[store], **LOSS).verdict == "within"


def test_the_public_roof_of_a_building_of_unknown_height_reflects():
    """6 m away the walls get 25 / 36, and someone on the roof 2.56 times that."""
    house = area(6, -9, 26, 9)
    assert tried(antenna(40), buildings=[house]).verdict == "within"
    found = tried(antenna(40), buildings=[house | {"roof_public": True}])
    assert only_doubt(found) == "questions.building_height"


@pytest.mark.parametrize(
    ("house", "verdict"),
    [
        (area(2, -1, 5, 2), "within"),
        (area(2, -1, 5, 2, building="tower"), "inconclusive"),
        (area(2, -5, 12, 5), "inconclusive"),
        (area(2, -5, 12, 5, building="house"), "within"),
    ],
)
def test_an_unknown_height_has_a_plausible_range(house, verdict):
    assert tried(antenna(40), buildings=[house]).verdict == verdict


def test_a_narrow_part_may_be_as_high_as_the_building_that_it_stands_against():
    stairs, block = area(3, -1, 6, 2), area(6, -20, 26, 20, height_m=45)
    assert only_doubt(tried(antenna(40), buildings=[stairs, block])) == "questions.building_height"


def test_a_lost_footprint_counts_within_reach_and_up_to_its_height():
    far = area(60, 0, 70, 9, height_m=9)

    def with_lost(x, **columns):
        line = shapely.LineString([(x, 0), (x, 5)])
        return tried(antenna(30), buildings=[far, {"geometry": line, **columns}])

    assert only_doubt(with_lost(12)) == "questions.lost_buildings"
    assert with_lost(16).verdict == "within"
    assert with_lost(12, height_m=20).verdict == "within"


def test_a_building_with_no_position_may_lie_anywhere(tmp_path):
    lost = '<way id="9"><nd ref="7"/><nd ref="8"/><tag k="building" v="yes"/></way>'
    path = osm_file(tmp_path, (shapely.box(60, 0, 70, 9), {"building": "yes", "height": 9}), lost)
    assert only_doubt(tried(antenna(30), buildings=path)) == "questions.lost_buildings"


@pytest.mark.parametrize(
    ("bounds", "verdict"),
    [
        ("", "inconclusive"),
        ('maxlon="15.00180" minlon="14.99"', "within"),
        ('maxlon="15.01" minlon="15.00170"', "inconclusive"),
    ],
)
def test_a_cut_footprint_reaches_beyond_its_last_node_and_out_of_the_extract(
    tmp_path, bounds, verdict
):
    """Its known end is 100 m east of the antenna, and 1 to 4 m inside the extract's edge."""
    tags = {"building": "yes", "height": 40}
    path = osm_file(
        tmp_path,
        (shapely.LineString([(100, -5), (100, 5)]), tags),
        (shapely.box(0, 60, 9, 70), tags),
        head=bounds and f'<bounds minlat="59" maxlat="60" {bounds}/>',
    )
    text = path.read_text(encoding="utf-8").replace(
        '<nd ref="101"/>', '<nd ref="101"/><nd ref="7"/>'
    )
    path.write_text(text, encoding="utf-8")
    assert tried(antenna(30), buildings=path).verdict == verdict


@pytest.mark.parametrize("height_m", [9, 11.8])
def test_an_antenna_inside_a_building_rules_out_within(height_m):
    house = [area(-9, -9, 9, 9, height_m=12)]
    assert only_doubt(tried(antenna(height_m, 0.1), buildings=house)) == "questions.indoors"


def test_an_antenna_on_a_wall_or_under_a_skyway_is_not_indoors():
    assert (
        "questions.indoors"
        not in tried(antenna(9, 0.1), buildings=[area(-0.05, -9, 9, 9, height_m=12)]).reasons
    )
    skyway = area(-9, -9, 9, 9, height_m=12, min_height_m=8)
    assert tried(antenna(5, 0.1), buildings=[skyway]).verdict == "within"


def test_an_antenna_under_the_ground_rules_out_within(tmp_path):
    terrain = write_raster(tmp_path / "t.tif", lambda x, y: 100)
    found = tried({"altitude_m": 90, "eirp_w": 1}, terrain=terrain)
    assert only_doubt(found) == "questions.underground"


def test_a_roof_of_unknown_loss_leaves_the_rooms_in_doubt():
    found = tried(on_roof(2), buildings=[area(-20, -20, 20, 20, height_m=30)])
    assert only_doubt(found) == "questions.roof_loss"


def test_a_low_wall_on_a_roof_may_have_a_room_behind_it():
    def with_box(top):
        faces = box_faces(-20, -20, 20, 20, 0, 30) + box_faces(4, -3, 10, 3, 30, top)
        return {"buildings": [solid(faces)], **LOSS}

    assert only_doubt(tried(on_roof(2), **with_box(33))) == "questions.roof_wall"
    assert tried(on_roof(2), **with_box(36)).verdict == "exceeded"
    blank = [area(3, -4, 11, 4, kind="facade")]
    assert tried(on_roof(2), **with_box(33), restricted=blank).verdict == "within"


def test_an_antenna_that_may_stand_higher_may_reach_a_balcony_above():
    """It stands at 12.8 to 18 m, and with reflection exceeds out to 8 m."""
    options = {"public": [area(-2, -2, 2, 2, floor_height_m=25.9)], **LOSS}
    found = tried(on_roof(2), buildings=[area(-9, -9, 9, 9, storeys=4, **FLAT)], **options)
    assert only_doubt(found) == "questions.antenna_level"
    sure = tried(on_roof(2), buildings=[area(-9, -9, 9, 9, height_m=12)], **options)
    assert sure.verdict == "within"


@pytest.mark.parametrize(("height_m", "verdict"), [(14.9, "inconclusive"), (15.1, "exceeded")])
def test_an_exceedance_must_hold_wherever_the_antenna_stands(height_m, verdict):
    """It stands at 12.8 to 18 m, and exceeds on a wall 4 m away down to 3 m below itself."""
    houses = [
        area(-20, -9, 0.5, 9, storeys=4, public=False, **FLAT),
        area(4, -9, 20, 9, height_m=height_m),
    ]
    found = tried(on_roof(2), buildings=houses, **LOSS)
    assert found.verdict == verdict
    assert found.reasons == ["questions.antenna_level"] * (verdict == "inconclusive")


@pytest.mark.parametrize(("misfit_m", "key"), [(30, "surface_above"), (-8, "surface_below")])
def test_a_surface_in_another_height_system_rules_out_within(tmp_path, misfit_m, key):
    files = rasters(tmp_path, lambda x, y: misfit_m + 12 * (np.hypot(x - 50, y) < 9))
    found = tried(antenna(90), buildings=[area(45, -5, 55, 5)], **files)
    assert only_doubt(found) == f"places.{key}"


@pytest.mark.parametrize(
    ("half_m", "height_m", "verdict"),
    [(2, 30, "within"), (2, 10.5, "inconclusive"), (50, 40, "within"), (50, 30, "inconclusive")],
)
def test_a_hole_in_the_terrain_may_hide_a_hill_of_its_own_size(tmp_path, half_m, height_m, verdict):
    """The antenna exceeds out to 8 m, and heads are 2 m up. A hill is 1 m for each 4 m of hole."""

    def level(x, y):
        return np.where((abs(x - half_m - 2) < half_m) & (abs(y) < half_m), np.nan, 100)

    found = tried(antenna(height_m), terrain=write_raster(tmp_path / "t.tif", level))
    assert found.verdict == verdict
    assert found.reasons == ["questions.terrain"] * (verdict != "within")


def test_an_antenna_in_a_small_hole_has_a_known_level(tmp_path):
    terrain = write_raster(
        tmp_path / "t.tif", lambda x, y: np.where(np.hypot(x, y) < 2, np.nan, 100)
    )
    found = tried(antenna(30), terrain=terrain)
    assert (found.verdict, found.antenna_level) == ("within", 130)


def test_a_wall_over_a_gap_in_the_terrain_has_a_stand_in(tmp_path):
    terrain = write_raster(tmp_path / "t.tif", lambda x, y: np.where(x > 2, np.nan, 100))
    options = {"public": [area(-90, -9, -80, 9)], "terrain": terrain, **LOSS}
    found = tried(antenna(20), buildings=[area(-30, 4, -20, 9, height_m=30)], **options)
    assert found.verdict == "within"
    hook = shapely.box(-30, 12, 9, 20) | shapely.box(4, -9, 9, 20)
    found = tried(antenna(20), buildings=[{"geometry": hook, "height_m": 30}], **options)
    assert only_doubt(found) == "questions.terrain"


@pytest.mark.parametrize("row", [on_roof(3, 1, x=4.3), antenna(15, 1, x=4.3)])
def test_within_a_cell_of_a_towers_wall_an_antenna_may_be_on_either_side(tmp_path, row):
    files = rasters(
        tmp_path, lambda x, y: np.where(x > 4, 30, 6) * (np.maximum(abs(x), abs(y)) < 20)
    )
    found = tried(row, buildings=[area(-20, -20, 20, 20)], **files, **LOSS)
    assert found.verdict == "inconclusive"
    assert found.reasons[0] == f"questions.antenna_{'step' if 'height_m' in row else 'level'}"


def test_a_roof_of_unknown_shape_may_rise_beside_its_antenna():
    """A slope of 45° comes within 3 / √2 m of an antenna that is 3 m above it."""
    house = area(-20, -9, 20, 9, height_m=15, roof_height=6, roof_loss_db=0)
    found = tried(on_roof(3, 2.5, y=5), buildings=[house])
    assert found.reasons == ["questions.antenna_level", "questions.roof_shape"]
    assert found.quotient == pytest.approx(2.5**2 / 4.5, rel=0.02)
    assert tried(on_roof(3, 2.5, y=5), buildings=[house | {"roof_loss_db": 10}]).verdict == "within"


def test_what_was_built_after_the_surface_model_may_be_a_tower_beside_the_antenna(tmp_path):
    files = rasters(tmp_path, lambda x, y: 6 * (np.maximum(abs(x), abs(y)) < 20))
    found = tried(on_roof(6), buildings=[area(-20, -20, 20, 20, height_m=30)], **files, **LOSS)
    assert found.reasons == ["questions.antenna_level", "questions.measured_top"]


def test_a_house_where_the_surface_shows_only_wood_has_an_unknown_height(tmp_path):
    files = rasters(tmp_path, lambda x, y: 7 * (np.hypot(x - 14, y) < 24) + 0 * y)
    houses = [area(4, -10, 24, 10), area(-60, 0, -50, 9, height_m=3)]
    assert only_doubt(tried(antenna(20), buildings=houses, **files)) == "questions.measured_top"


def test_a_garage_with_storeys_may_stand_above_the_ground():
    garage = area(4, -10, 24, 10, building="parking", parking="underground", storeys=4)
    assert only_doubt(tried(antenna(11), buildings=[garage], **LOSS)) == "questions.building_top"


def test_on_a_slope_a_height_may_count_from_the_lowest_ground(tmp_path):
    """The ground along the walls is at 100 to 110 m, so the roof is at 113 to 122 m."""
    terrain = write_raster(tmp_path / "t.tif", lambda x, y: 99 + x / 4)
    options = {"buildings": [area(4, -10, 44, 10, height_m=12)], "terrain": terrain}
    assert only_doubt(tried(antenna(18), **options)) == "questions.measured_top"


def test_an_antenna_on_a_canopy_stands_on_that_and_not_on_the_house_beside_it():
    canopy, house = area(-9, -9, 1.5, 9, building="roof"), area(1.5, -9, 20, 9, height_m=30)
    found = tried(on_roof(3, 2), buildings=[canopy | {"height_m": 4}, house])
    assert (found.verdict, found.antenna_level) == ("exceeded", 7)
    assert "questions.antenna_roof" in tried(on_roof(3, 0.1), buildings=[canopy, house]).reasons


def test_a_canopy_with_storeys_may_have_walls_and_has_open_ground():
    def verdict(height_m, west_m, storeys):
        canopy = area(west_m, -9, 20, 9, building="roof", storeys=storeys)
        return tried(antenna(height_m), buildings=[canopy]).verdict

    assert (verdict(20, 4, 1), verdict(20, 4, 10)) == ("within", "inconclusive")
    assert verdict(3, -20, 10) == "exceeded"


def test_a_swedish_building_height_may_end_at_the_eaves():
    """A gable of 45° on a house 12 m wide reaches 6 m above them."""
    house = area(4, -6, 34, 6, **{"Byggnadshöjd": 12})
    assert only_doubt(tried(antenna(20.9), buildings=[house], **LOSS)) == "questions.stated_top"
    assert tried(antenna(21.1), buildings=[house], **LOSS).verdict == "within"
    assert tried(antenna(15.1), buildings=[house | FLAT], **LOSS).verdict == "within"


def test_a_long_cut_footprint_reaches_no_further_into_the_extract_than_its_known_nodes(tmp_path):
    """They lie 40 to 100 m east of the antenna, and the extract ends just beyond them."""
    tags = {"building": "yes", "height": 40}
    path = osm_file(
        tmp_path,
        (shapely.LineString([(100, -30), (40, -30), (40, 30), (100, 30)]), tags),
        (shapely.box(0, 60, 9, 70), tags),
        head='<bounds minlat="59" maxlat="60" maxlon="15.00180" minlon="14.99"/>',
    )
    text = path.read_text(encoding="utf-8")
    cut = text.replace('<nd ref="103"/>', '<nd ref="103"/><nd ref="7"/>')
    path.write_text(cut, encoding="utf-8")
    assert tried(antenna(30), buildings=path).verdict == "within"
    assert only_doubt(tried(antenna(30, x=36), buildings=path)) == "questions.lost_buildings"
