import numpy as np
import pytest
import shapely

from emfgis import InputError
from tests import scenes
from tests.scenes import area, keys, run
from tests.town.houses import antenna


def test_a_facade_has_no_reflection_and_reports_its_worst_point():
    found = run(
        antenna(20), buildings=[area(10, -8, 20, 8, height_m=30, use="flats")]
    ).buildings.iloc[0]
    assert found["quotient"] == pytest.approx(0.25, rel=0.02)
    assert found["e_v_m"] == pytest.approx((found["quotient"] * 4.5 * 376.73) ** 0.5, rel=1e-4)
    assert found["worst_height_m"] == pytest.approx(20, abs=1.5)
    assert (found["use"], found["height_source"]) == ("flats", "attribute")


def test_a_column_of_the_users_with_one_of_our_names_is_kept():
    found = run(
        antenna(20), buildings=[area(10, -8, 20, 8, height_m=30, Quotient="theirs")]
    ).buildings
    assert "theirs" in found.iloc[0].tolist()
    assert found["quotient"].item() == pytest.approx(0.25, rel=0.02)


def test_a_roof_counts_only_if_it_is_public():
    house = area(-9, -9, 9, 9, height_m=12)
    private, public = (
        run(antenna(17), buildings=[house]),
        run(antenna(17), buildings=[house | {"roof_public": True}]),
    )
    assert (private.verdict, public.verdict) == ("within", "exceeded")
    assert private.zones[["kind", "public"]].to_numpy().tolist() == [["roof", False]]
    assert public.worst["quotient"] == pytest.approx(2.56 * 25 / 9, rel=0.02)
    fenced = run(
        antenna(17),
        buildings=[house | {"roof_public": True}],
        restricted=[area(-8, -8, 8, 8, kind="roof")],
    )
    assert fenced.verdict == "within"


def test_a_facade_that_is_not_public_is_reported_and_leaves_the_verdict():
    house = area(2, -20, 20, 20, height_m=30)
    result = run(antenna(20), buildings=[house | {"public": False}])
    assert (result.verdict, result.zones["public"].tolist()) == ("within", [False])
    assert result.buildings["quotient"].item() == pytest.approx(25 / 4, rel=0.02)
    blank_wall = run(antenna(20), buildings=[house], restricted=[area(1, -6, 3, 6, kind="facade")])
    assert blank_wall.verdict == "within"
    assert blank_wall.buildings["quotient"].item() == pytest.approx(25 / 40, rel=0.02)


def test_there_is_no_ground_inside_a_building_but_there_is_in_its_courtyard():
    solid = area(-20, -20, 20, 20, height_m=3, roof_loss_db=10)
    ring = solid | {"geometry": shapely.box(-20, -20, 20, 20) - shapely.box(-4, -4, 4, 4)}
    assert run(antenna(7), buildings=[solid]).verdict == "within"
    by_kind = run(antenna(7), buildings=[ring]).summary["worst_by_kind"]
    assert by_kind["ground"]["quotient"] == pytest.approx(2.56, rel=0.02)
    assert by_kind["facade"]["quotient"] == pytest.approx(25 / 32, rel=0.02)


@pytest.mark.parametrize("gap_m", [0, 0.05, -0.5])
def test_a_shared_wall_is_a_facade_only_above_the_neighbours_roof(gap_m):
    tall, low = (
        area(3, -20, 20, 20, height_m=30),
        area(-30, -30, 3 - gap_m, 30, height_m=16, public=False),
    )
    found = run(antenna(10), buildings=[tall, low]).buildings.iloc[0]
    assert found["quotient"] == pytest.approx(25 / (9 + 36), rel=0.02)


def test_a_wall_that_a_neighbour_only_partly_covers_is_a_facade_beside_it():
    tall, narrow = area(3, -20, 20, 20, height_m=30), area(-9, -4, 3, 4, height_m=30, public=False)
    assert run(antenna(10), buildings=[tall, narrow]).buildings["quotient"][0] == pytest.approx(
        1, rel=0.02
    )


def test_a_footprint_drawn_twice_keeps_its_facades():
    house = area(4, -20, 20, 20, height_m=30)
    assert run(antenna(10), buildings=[house, house]).buildings[
        "quotient"
    ].tolist() == pytest.approx([25 / 16] * 2, rel=0.02)


@pytest.mark.parametrize(
    ("height_m", "verdict"),
    [(13.7, "exceeded"), (13.9, "inconclusive"), (18.9, "inconclusive"), (19.1, "within")],
)
def test_storeys_are_surely_2_7_metres_each_and_may_be_4(height_m, verdict):
    """The exceedance reaches 3 m below the antenna, and the roof lies at 10.8 to 16 m."""
    house = area(4, -20, 20, 20, storeys=4, roof_shape="flat")
    result = run(antenna(height_m), buildings=[house])
    assert result.verdict == verdict
    if verdict == "inconclusive":
        assert keys(result.reasons) == ["questions.building_top"]
    facades = result.zones[result.zones["kind"] == "facade"]
    assert (
        facades["status"].tolist()
        == {"exceeded": ["exceeded"], "inconclusive": ["uncertain"], "within": []}[verdict]
    )


@pytest.mark.parametrize(
    ("west", "height_m", "verdict"),
    [(4, 60, "inconclusive"), (4, 8, "inconclusive"), (6, 60, "within")],
)
def test_a_default_height_matters_only_within_reach(west, height_m, verdict):
    result = run(
        antenna(height_m, x=0),
        buildings=[area(west, -9, 20, 9)],
        restricted=[area(-20, -20, 20, 20)],
    )
    assert result.verdict == verdict
    assert keys(result.reasons) == ["questions.building_height"] * (verdict != "within")
    assert result.buildings["height_source"].item() == "default"


def test_a_surface_gives_each_wall_its_height_without_the_taller_neighbour(tmp_path):
    def surface(x, y):
        own = np.where(y > 4, 118, 115)
        return np.where(x > 19, 160, np.where((x > 4) & (abs(y) < 10), own, 100))

    options = {
        "terrain": scenes.write_raster(tmp_path / "t.tif", lambda x, y: 100, cell_m=1),
        "surface": scenes.write_raster(tmp_path / "s.tif", surface, cell_m=1),
        "buildings": [area(4, -10, 20, 10), area(-90, 0, -80, 9, storeys=2), area(20, -20, 50, 20)],
    }
    result = run(antenna(20), **options)
    assert result.buildings["height_m"].tolist() == [15, 6, 60]
    assert result.buildings["height_source"].tolist() == ["surface", "storeys", "surface"]
    # The corner of the higher part is nearer than the eaves straight ahead.
    assert result.buildings["quotient"][0] == pytest.approx(25 / (16 + 16 + 4), rel=0.02)
    assert result.verdict == "within"
    with pytest.raises(InputError, match="needs --terrain and --buildings"):
        run(antenna(20), surface=options["surface"])


def test_a_building_off_the_terrain_has_no_value(tmp_path):
    terrain = scenes.write_raster(tmp_path / "t.tif", lambda x, y: 100)
    result = run(
        antenna(20),
        terrain=terrain,
        buildings=[area(10, 0, 20, 9, height_m=9), area(300, 0, 320, 9, height_m=9)],
    )
    assert result.verdict == "within"
    assert result.buildings["quotient"].isna().tolist() == [False, True]


def test_a_polygon_place_reports_its_worst_point_and_the_facades_that_it_holds():
    places = [area(10, -9, 30, 9, name="school"), area(-30, -9, -10, 9, name="yard", height_m=20)]
    found = run(antenna(20), places=places, buildings=[area(12, -5, 20, 5, height_m=25)]).places
    assert found["quotient"].tolist() == pytest.approx(
        [2.56 * 25 / (100 + 18**2), 2.56 / 4], rel=0.02
    )
    assert found["facade_quotient"][0] == pytest.approx(25 / 144, rel=0.02)
    assert np.isnan(found["facade_quotient"][1])
