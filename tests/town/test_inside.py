"""The rooms of a building, its balconies, and an antenna that rises with its roof."""

import pytest
import shapely

from emfgis import Workspace
from tests.scenes import area, keys, layer, run, sites
from tests.town.houses import antenna, on_roof, osm_file, tried

BLOCK = area(-20, -20, 20, 20, height_m=30, building_id="flats", roof_shape="flat")


@pytest.mark.parametrize(
    ("own_db", "option_db", "quotient", "verdict"),
    [(None, 10, 0.625, "within"), (13, 3, 0.3132, "within"), (0, None, 6.25, "exceeded")],
)
def test_the_flat_under_an_antenna_gets_what_the_roof_lets_through(
    own_db, option_db, quotient, verdict
):
    found = tried(on_roof(2), buildings=[BLOCK | {"roof_loss_db": own_db}], roof_loss=option_db)
    assert (found.verdict, found.kind) == (verdict, "inside")
    assert found.quotient == pytest.approx(quotient, rel=0.005)


def test_the_result_names_the_flat_and_says_that_it_covers_the_rooms():
    result = run(on_roof(2), buildings=[BLOCK, area(900, 0, 920, 9, height_m=9)])
    assert (result.worst["name"], result.worst["uncertain"]) == ("flats", "roof_loss")
    assert result.buildings["inside_quotient"].tolist() == pytest.approx(
        [6.25, float("nan")], rel=0.02, nan_ok=True
    )
    public = result.zones[result.zones["public"]]
    assert public[["kind", "status"]].to_numpy().tolist() == [["inside", "uncertain"]]
    assert "the rooms" in str(result.scope[0])
    assert "places.no_roof_loss" in keys(result.assumptions)


def test_along_the_eaves_the_worst_point_is_on_the_facade_also_in_a_trial():
    house = [area(8, -9, 20, 9, height_m=15)]
    result = run(antenna(21), buildings=house)
    trial = Workspace(buildings=layer(*house)).trial(sites(antenna(21)))
    assert (result.worst["kind"], trial.worst["kind"]) == ("facade", "facade")
    assert result.summary["worst_by_kind"]["inside"]["quotient"] == pytest.approx(0.25, rel=0.02)


def test_a_closed_building_has_no_public_rooms_but_its_neighbour_does():
    store, flats = area(-20, -9, 3, 9, height_m=30, public=False), area(3, -9, 20, 9, height_m=20)
    assert tried(antenna(31), buildings=[store]).verdict == "within"
    # The ray goes through the store's roof, and then through the wall that they share.
    found = tried(antenna(10, x=-21, reach_m=12), buildings=[store, flats], roof_loss=3)
    assert found.worst_of("inside") == pytest.approx(144 / 24**2 * 10**-0.3, rel=0.02)


def test_the_floor_of_a_skyway_is_assessed_from_below():
    found = tried(antenna(18), buildings=[BLOCK | {"min_height_m": 20}], roof_loss=10)
    assert (found.kind, found.quotient) == ("inside", pytest.approx(0.625, rel=0.005))


def test_a_blank_wall_leaves_its_rooms_out_of_the_scope():
    result = run(antenna(60), buildings=[BLOCK], restricted=[area(19, -5, 21, 5, kind="facade")])
    assert "scope.blank_walls" in keys(result.scope)


@pytest.mark.parametrize(
    ("form", "level"), [({"storeys": 6}, 22.2), ({"height_m": 18, "storeys": 12}, 24)]
)
def test_an_antenna_and_its_own_roof_rise_together(form, level):
    """6 m above the roof it gives 25 / 36, whatever the roof's level."""
    found = tried(on_roof(6), buildings=[area(-20, -9, 1, 9, roof_shape="flat", **form)])
    assert (found.verdict, found.antenna_level) == ("within", pytest.approx(level))
    assert found.quotient == pytest.approx(25 / 36, rel=0.005)


def test_the_uncertain_top_of_that_roof_still_counts_for_other_antennas():
    rows = on_roof(6, 1), antenna(28.5, x=-15, site_id="B")
    house = area(-20, -9, 1, 9, storeys=6, roof_shape="flat", roof_loss_db=0)
    found = tried(*rows, buildings=[house])
    assert found.reasons == ["questions.building_top"]


@pytest.mark.parametrize(
    ("key", "verdict"), [("building:part", "within"), ("building", "inconclusive")]
)
def test_parts_with_the_same_storeys_rise_together_but_neighbours_do_not(tmp_path, key, verdict):
    six = {"building:levels": 6, "roof:shape": "flat"}
    ways = [(shapely.box(west, -9, west + 20, 9), {key: "yes", **six}) for west in (-19, 1)]
    ways += [(shapely.box(-19, -9, 21, 9), {"building": "yes", **six})] * (key != "building")
    assert tried(on_roof(6), buildings=osm_file(tmp_path, *ways)).verdict == verdict


@pytest.mark.parametrize(("wall_m", "is_named"), [(9.4, True), (9.6, False), (4, False)])
def test_a_balcony_that_would_exceed_is_named_where_the_facade_does_not(wall_m, is_named):
    """With its floor's reflection, the antenna exceeds out to 8 m."""
    result = run(antenna(20), buildings=[area(wall_m, -9, 20, 9, height_m=30, building_id="B7")])
    notes = [str(note) for note in result.scope if note.key == "scope.balconies"]
    assert ["building B7" in note for note in notes] == [True] * is_named


def test_the_wall_that_carries_the_antenna_gets_no_balconies():
    houses = [area(1.5, -9, 20, 9, height_m=30), area(-20, -9, -2.5, 9, height_m=30)]
    result = run(antenna(20, 1.2), buildings=houses)
    assert [n.values["buildings"] for n in result.scope if n.key == "scope.balconies"] == ["2"]


def test_the_scope_says_how_far_off_the_buildings_end():
    east, west = area(158, -9, 170, 9, height_m=9), area(-170, -9, -158, 9, height_m=9)
    assert "end 158 m short of the site A" in str(run(antenna(20), buildings=[east]).scope[-1])
    assert "scope.buildings_end" not in keys(run(antenna(20), buildings=[east, west]).scope)


@pytest.mark.parametrize(
    ("flats_db", "store_db", "verdict", "quotient"),
    [(20, 0, "exceeded", 2.25), (20, None, "inconclusive", 2.25), (None, 10, "inconclusive", 2.25)],
)
def test_a_shared_wall_gets_the_loss_of_the_roof_that_the_ray_goes_through(
    flats_db, store_db, verdict, quotient
):
    store = area(-20, -9, 4, 9, height_m=15, public=False, roof_loss_db=store_db)
    flats = area(4, -9, 20, 9, height_m=15, roof_loss_db=flats_db)
    result = run(antenna(18, reach_m=7.5), buildings=[store, flats])
    assert result.verdict == verdict
    assert result.summary["worst"]["quotient"] == pytest.approx(quotient, rel=0.01)
    asked = {(20, 0): [], (20, None): ["1"], (None, 10): ["2"]}[flats_db, store_db]
    assert [question.name for question in result.questions] == asked
