"""Walls and roofs that follow the data, and sources of height that disagree."""

import numpy as np
import pytest
import shapely

from emfgis import Workspace
from tests.scenes import EAST, NORTH, area, layer, sites, write_raster
from tests.town.houses import (
    House,
    antenna,
    box_faces,
    on_roof,
    osm_file,
    rasters,
    solid,
    tried,
    within,
)

WALL = area(4, -10, 24, 10)
FAR = antenna(90, 1)


def ranges(found, *points):
    """The certain roof and the possible top over each point."""
    x, y = np.transpose(points)
    over = found.town.built.overhead(x + float(EAST), y + float(NORTH))
    return np.column_stack([over.roof, over.top])


def approx(*rows, within_m=0.01):
    return pytest.approx(np.array(rows, float), abs=within_m)


def block(height_m):
    return lambda x, y: height_m * within(x, y, 4, -10, 24, 10)


@pytest.mark.parametrize("cell_m", [0.25, 1, 2])
def test_a_tower_on_a_podium_has_its_own_walls(tmp_path, cell_m):
    def heights(x, y):
        return np.where(within(x, y, 10, -4, 18, 4), 30, 8 * within(x, y, 4, -40, 74, 40))

    files = rasters(tmp_path, heights, cell_m=cell_m)
    found = tried(antenna(20, 12), buildings=[area(4, -40, 74, 40)], **files)
    assert (found.verdict, found.kind) == ("exceeded", "facade")
    assert found.quotient == pytest.approx(1.44, rel=0.03)


def test_an_antenna_stands_on_the_roof_under_it_and_not_on_a_chimney(tmp_path):
    def heights(x, y):
        wings = np.where(x > -10, 12, 24) * within(x, y, -50, -8, 6, 8)
        return wings + 4 * within(x, y, 0, 0, 1, 1)

    found = tried(
        on_roof(3, 1, x=0.5, y=0.5), buildings=[area(-50, -8, 6, 8)], **rasters(tmp_path, heights)
    )
    assert found.antenna_level == 115
    assert found.quotient == pytest.approx(1 / 9, rel=0.005)


def test_a_gable_reaches_its_ridge_and_the_eaves_do_not(tmp_path):
    house = House(14, 0, 10, 6, 8, 5)
    files = rasters(tmp_path, house.heights, cell_m=0.5)
    options = {"buildings": [{"geometry": house.footprint()}], "roof_loss": 20, **files}
    assert tried(antenna(12), **options).quotient == pytest.approx(25 / 16, rel=0.01)
    beside_eaves = tried(antenna(14, x=14, y=10), **options)
    assert 25 / (16 + 36) <= beside_eaves.quotient <= 25 / (16 + 5.3**2)


@pytest.mark.parametrize("crown", [lambda r: 24 + 0 * r, lambda r: 26 - r**2 / 6])
def test_a_tree_over_the_eaves_is_an_uncertain_top(tmp_path, crown):
    def heights(x, y):
        r = np.hypot(x - 3, y - 6)
        return np.where(r < 6, crown(r), block(9)(x, y))

    files = rasters(tmp_path, heights)
    found = tried(antenna(22, y=6), buildings=[WALL], roof_loss=20, **files)
    assert (found.verdict, found.reasons) == ("inconclusive", ["questions.measured_top"])
    assert ranges(found, (6, 6), (20, -5))[:, 0] == approx(109, 109)


def test_a_shed_under_a_tree_is_not_surely_as_high_as_the_tree(tmp_path):
    files = rasters(tmp_path, lambda x, y: np.maximum(20 - ((x - 6) ** 2 + y**2) / 12, 0))
    assert tried(antenna(18), buildings=[area(4, -2, 8, 2)], **files).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("columns", "seen_m", "sure_m", "top_m", "named"),
    [
        ({"height_m": 12}, 30, 12, 30, "the stated height and the surface model"),
        ({"height_m": 30}, 12, 12, 30, "the stated height and the surface model"),
        ({"height_m": 20}, 18, 18, 20, ""),
        ({"height_m": 20}, 20.4, 20.4, 20.4, ""),
        ({"height_m": 20}, 0, 20, 20, ""),
        ({"height_m": 12, "storeys": 10}, 0, 12, 48, "storeys and the stated height"),
        ({"height_m": 60, "storeys": 3}, 0, 8.1, 60, "storeys and the stated height"),
        ({"height_m": 30, "storeys": 1}, 30, 30, 30, ""),
        ({"storeys": 10}, 12, 12, 48, "storeys and the surface model"),
        ({"storeys": 2}, 30, 5.4, 30, "storeys and the surface model"),
        ({"storeys": 5}, 17, 17, 17, ""),
        ({"storeys": 6}, 13, 13, 32, "storeys and the surface model"),
    ],
)
def test_of_two_sources_the_lower_is_certain(tmp_path, columns, seen_m, sure_m, top_m, named):
    options = {"buildings": layer(WALL | columns), **rasters(tmp_path, block(seen_m), half_m=50)}
    workspace = Workspace(sites(FAR), **options)
    assert ranges(workspace, (14, 0)) == approx([100 + sure_m, 100 + top_m])
    said = " ".join(map(str, workspace.log.warnings))
    assert (named in said) and ("disagree" in said) == bool(named)


def test_a_tree_does_not_bear_out_a_stated_height(tmp_path):
    def heights(x, y):
        return np.where(np.hypot(x - 25, y) < 6, 30, block(12)(x, y))

    found = tried(antenna(25), buildings=[WALL | {"height_m": 30}], **rasters(tmp_path, heights))
    assert found.verdict == "inconclusive"


@pytest.mark.parametrize(("on_open_ground", "has_terrain"), [(0, True), (0, False), (np.nan, True)])
def test_a_surface_of_heights_above_the_ground_is_recognised(tmp_path, on_open_ground, has_terrain):
    heights = write_raster(
        tmp_path / "n.tif", lambda x, y: np.where(block(1)(x, y), 30, on_open_ground)
    )
    terrain = {"terrain": write_raster(tmp_path / "t.tif", lambda x, y: 40)} if has_terrain else {}
    found = tried(antenna(25), buildings=[WALL], surface=heights, **terrain)
    assert (found.verdict, found.quotient) == ("exceeded", pytest.approx(25 / 16, rel=0.005))
    assert "heights above the ground" in found.said


def test_a_clipped_surface_of_levels_is_not_taken_for_heights(tmp_path):
    files = rasters(tmp_path, lambda x, y: np.where(x > 26, -100, block(12)(x, y)))
    assert ranges(tried(FAR, buildings=[WALL], **files), (14, 0)) == approx([112, 112])


# A rectangle of 20 by 10 m round the origin; the points are its middle, a long and a short side.
@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"roof:shape": "gabled"}, [(12, 12), (8, 8), (12, 12)]),
        ({"roof:shape": "gabled", "roof:orientation": "across"}, [(12, 12), (12, 12), (8, 8)]),
        ({"roof:shape": "gabled", "roof:direction": "E"}, [(12, 12), (12, 12), (8, 8)]),
        ({"roof:shape": "hipped"}, [(12, 12), (8, 8), (8, 8)]),
        ({"roof:shape": "skillion", "roof:direction": 180}, [(10, 10), (12, 12), (10, 10)]),
        ({"roof:shape": "gambrel"}, [(12, 12), (8, 12), (12, 12)]),
        ({"roof:shape": "onion"}, [(8, 12)] * 3),
        ({"roof:shape": "gabled", "height": None}, [(9.4, 12), (5.4, 8), (9.4, 12)]),
        ({"height": None}, [(5.4, 12)] * 3),
        ({"roof:shape": "gabled", "roof:height": None}, [(12, 12), (7, 12), (12, 12)]),
        (
            {"roof:shape": "gabled", "height": None, "roof:height": None, "roof:angle": 45},
            [(10.4, 13), (5.4, 8), (10.4, 13)],
        ),
    ],
)
def test_roofs_by_simple_3d_buildings(tags, expected):
    tags = {"building": "yes", "height": 12, "roof:height": 4, "building:levels": 2} | tags
    workspace = Workspace(sites(FAR), buildings=layer(area(-10, -5, 10, 5, **tags)))
    assert ranges(workspace, (0, 0), (0, 4.99), (9.99, 0)) == approx(*expected, within_m=0.05)


YES = {"building": "yes", "height": 12}
SQUARE, PASSAGE = shapely.box(-20, -20, 20, 20), shapely.LineString([(0, -20), (0, 20)])


@pytest.mark.parametrize(
    ("ways", "is_open"),
    [
        ([(SQUARE, YES)], False),
        ([(SQUARE, YES | {"min_height": 5})], True),
        ([(SQUARE, {"building": "yes", "building:levels": 4, "building:min_level": 2})], True),
        ([(SQUARE, YES | {"building": "bridge"})], True),
        ([(SQUARE, YES | {"layer": -1})], True),
        ([(SQUARE, YES), (PASSAGE, {"highway": "footway", "tunnel": "building_passage"})], True),
        ([(SQUARE, YES), (PASSAGE, {"highway": "primary", "tunnel": "yes"})], False),
        ([(SQUARE, YES), (shapely.box(-9, -9, 9, 9), {"building:part": "roof"})], True),
        ([(SQUARE, YES), (SQUARE, {"building:part": "yes", "min_height": 4, "height": 12})], True),
        (
            [(SQUARE, YES), (SQUARE, {"building:part": "yes", "min_height": 12, "height": 20})],
            False,
        ),
    ],
)
def test_the_ground_stays_open_under_what_is_raised(tmp_path, ways, is_open):
    found = tried(antenna(4, 2), buildings=osm_file(tmp_path, *ways), roof_loss=30)
    assert (found.worst_of("ground") == pytest.approx(2.56, rel=0.01)) == is_open


def test_a_wall_is_a_facade_below_and_above_a_skyway_that_meets_it():
    houses = [area(3, -20, 20, 20, height_m=40), area(-9, -9, 3, 9, min_height_m=20, height_m=24)]
    for height_m, up_m in ((15, 0), (21, 1), (23.5, 0.5)):
        found = tried(antenna(height_m), buildings=houses)
        assert found.worst_of("facade") == pytest.approx(25 / (9 + up_m**2), rel=0.02)


def test_a_model_keeps_the_street_under_its_overhang_but_not_under_its_eaves():
    body = box_faces(5, -10, 25, 10, 0, 20)
    eaves = [[(-0.1, -11, 20), (26, -11, 20), (26, 11, 20), (-0.1, 11, 20)]]
    found = tried(antenna(4, 2), buildings=[solid(body + box_faces(-5, -10, 5, 10, 8, 20))])
    assert found.worst_of("ground") == pytest.approx(2.56, rel=0.01)
    assert found.worst_of("inside") == pytest.approx(0.25, rel=0.02)
    assert found.worst_of("facade") == pytest.approx(4 / 25, rel=0.02)
    under_canopy = tried(antenna(15, 2), buildings=[solid(body + eaves)])
    assert under_canopy.quotient == pytest.approx(4 / 25, rel=0.02)


@pytest.mark.parametrize(
    ("base", "ground", "roof"), [(100, 100, 120), (98, 100, 118), (0, 100, 120), (400, None, 20)]
)
def test_a_models_levels_count_if_they_meet_the_terrain(tmp_path, base, ground, roof):
    terrain = ground and write_raster(tmp_path / "t.tif", lambda x, y: ground)
    house = layer(solid(box_faces(4, -10, 24, 10, base, base + 20)))
    workspace = Workspace(sites(FAR), buildings=house, terrain=terrain)
    assert ranges(workspace, (14, 0)) == approx([roof, roof])
    assert ("do not meet" in " ".join(map(str, workspace.log.warnings))) == (base == 0)


def test_with_no_terrain_a_tower_stays_on_its_podium_and_a_house_may_lie_uphill():
    boxes = [(0, 0, 20, 20, 400, 408), (5, 5, 15, 15, 408, 430), (40, 0, 50, 9, 410, 419)]
    workspace = Workspace(sites(FAR), buildings=layer(*(solid(box_faces(*box)) for box in boxes)))
    assert ranges(workspace, (2, 2), (9, 9), (45, 5)) == approx([8, 8], [30, 30], [9, 19])


def test_a_far_building_is_one_block_until_an_antenna_is_tried_near_it():
    house = House(514, 0, 10, 6, 8, 5)
    workspace = Workspace(sites(FAR), buildings=layer(solid(house.faces())), roof_loss=20)
    walls = workspace.town.prisms[workspace.town.prisms.kind == "facade"]
    assert sorted(zip(walls.most_level, walls.doubt, strict=True)) == [(8, ""), (13, "top")]
    assert workspace.trial(sites(antenna(12, x=500))).verdict == "exceeded"
    assert workspace.trial(sites(antenna(14, x=514, y=10))).verdict == "within"


@pytest.mark.parametrize("cell_m", [0.5, 1, 2])
@pytest.mark.parametrize("part", [0, 0.2, 0.5, 0.7])
def test_a_set_back_storey_is_a_wall_also_where_the_cells_straddle_it(tmp_path, cell_m, part):
    def heights(x, y):
        upper = np.clip((x - 4) / cell_m - 0.5 + part, 0, 1) * (abs(y) < 8) * (x < 18)
        return (15 + 2.8 * upper) * within(x, y, -20, -16, 26, 16)

    files = rasters(tmp_path, heights, cell_m=cell_m)
    found = tried(on_roof(2, 7), buildings=[area(-20, -16, 26, 16)], roof_loss=30, **files)
    assert (found.verdict, found.reasons[-1]) == ("inconclusive", "questions.roof_wall")


@pytest.mark.parametrize("unseen", [0, np.nan])
def test_an_unseen_wing_may_be_higher_than_the_rest_unless_a_height_is_stated(tmp_path, unseen):
    files = rasters(tmp_path, lambda x, y: np.where(x < 12, unseen, block(12)(x, y)))
    assert tried(antenna(30), buildings=[WALL], **files).reasons == ["questions.measured_top"]
    assert tried(antenna(30), buildings=[WALL | {"height_m": 12}], **files).verdict == "within"


def test_a_surface_with_no_open_ground_may_hold_levels_or_heights(tmp_path):
    heights = write_raster(tmp_path / "n.tif", block(18), nodata=0)
    terrain = write_raster(tmp_path / "t.tif", lambda x, y: 6)
    found = tried(antenna(17), buildings=[WALL], surface=heights, terrain=terrain)
    assert found.reasons == ["questions.measured_top"]
    assert ranges(found, (14, 0)) == approx([18, 24])


def parts(*rows, **outline):
    whole = WALL | {"building": "yes", "height": 40} | outline
    return [whole, *(row | {"building:part": row.get("building:part", "yes")} for row in rows)]


@pytest.mark.parametrize(("part", "reasons"), [("roof", []), ("yes", ["questions.below"])])
def test_the_storeys_under_a_raised_part_do_not_vanish(part, reasons):
    upper = WALL | {"building:part": part, "min_height": 34, "height": 40}
    found = tried(antenna(20), buildings=parts(upper))
    assert (found.quotient, found.reasons) == (pytest.approx(25 / 16, rel=0.01), reasons)


@pytest.mark.parametrize("podium", [[], [area(4, -10, 14, 10)]])
def test_what_a_tower_leaves_of_its_outline_may_be_a_podium(podium):
    found = tried(antenna(30), buildings=parts(area(14, -10, 24, 10, height=40), *podium))
    assert found.reasons == ["questions.measured_top"]
    assert ranges(found, (9, 0), (20, 0)) == approx([3, 40], [40, 40])


def test_parts_are_public_as_their_outline_is_unless_they_say_otherwise():
    west, east = area(4, -10, 14, 10, height=40), area(14, -10, 24, 10, height=9, public="yes")
    given = layer(*parts(west, east, public="no", roof_public="yes"))
    table = Workspace(sites(FAR), buildings=given).town.buildings
    assert table[["public", "roof_public"]].to_numpy().tolist() == [[False, True], [True, True]]


@pytest.mark.parametrize("cell_m", [0.5, 1])
@pytest.mark.parametrize("turn_deg", [8, 22, 30, 63])
def test_a_ridge_askew_to_the_cells_keeps_its_height(tmp_path, cell_m, turn_deg):
    sin, cos = np.sin(np.radians(turn_deg)), np.cos(np.radians(turn_deg))

    def heights(x, y):
        along, across = x * cos + y * sin, y * cos - x * sin
        return (16 - abs(across)) * within(along, across, -12, -6, 12, 6)

    plan = shapely.affinity.rotate(shapely.box(-12, -6, 12, 6), turn_deg)
    files = rasters(tmp_path, heights, cell_m=cell_m)
    found = tried(antenna(40, 1), buildings=[{"geometry": plan}], **files)
    x, y = (np.mgrid[-8:8:0.25, -8:8:0.25] + 0.125).reshape(2, -1)
    is_ridge = (heights(x, y) > 15) & (np.hypot(x, y) < 8)
    x, y = x[is_ridge], y[is_ridge]
    roof, top = ranges(found, *zip(x, y, strict=True)).T - 100
    # Nodes lie half a metre apart, and a slope of 1 rises that much from one to the next.
    assert (roof - heights(x, y)).max() <= 0.03
    assert -0.03 <= (top - heights(x, y)).min() <= (top - heights(x, y)).max() <= 0.5
    assert np.median(top - roof) <= 0.25


@pytest.mark.parametrize("aside_m", [0.3, 0.7])
def test_the_roof_beside_a_ridge_is_searched_at_its_own_level(aside_m):
    """The roof falls 1 in 2, so its nearest point is 2 / √5 of the height above it away."""
    house = area(-12, -6, 12, 6, height_m=13, roof_shape="gabled", roof_height_m=3)
    found = tried(antenna(13.3, 0.2, y=aside_m), buildings=[house], roof_loss=0)
    above_m = 0.3 + aside_m / 2
    nearest_m = 0.2 / found.worst_of("inside") ** 0.5
    assert nearest_m == pytest.approx(above_m * 2 / 5**0.5, rel=0.015)
