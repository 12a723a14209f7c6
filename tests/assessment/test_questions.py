"""Every `inconclusive` asks something, and the answer that it offers gives what it promised."""

import math

import pytest
import shapely

from emfgis import Workspace
from tests.scenes import area, layer, searched, sites, write_raster
from tests.town.houses import antenna, box_faces, on_roof, solid

FLAT = {"roof_shape": "flat"}


def trial(*rows, **options):
    layers = {name: layer(*rows) for name, rows in options.items() if isinstance(rows, list)}
    return Workspace(**options | layers).trial(sites(*rows))


def only_question(found):
    assert found.verdict == "inconclusive"
    (question,) = found.questions
    return question


# An antenna 2 m above four storeys is at 12.8 to 18 m. It exceeds out to 5 m, so on a wall 4 m
# away down to 3 m below itself.
HOST = area(-20, -9, 0.5, 9, storeys=4, public=False, building_id="host", **FLAT)


def test_an_antennas_height_is_within_from_where_it_clears_the_wall():
    town = {"buildings": [HOST, area(4, -9, 20, 9, height_m=13)], "roof_loss": 30}
    question = only_question(trial(on_roof(2), on_roof(3, 0.01), **town))
    assert (question["column"], question["rows"]) == ("height_m", [1])
    assert (question["within_from"], question["within_to"]) == (pytest.approx(16, abs=0.11), 18)
    assert f"within from {question['within_from']:g} m" in question["text"]
    for height_m in (question["within_from"], question["within_to"]):
        answered = trial(on_roof(2, height_m=height_m), on_roof(3, 0.01), **town)
        assert (answered.verdict, answered.questions) == ("within", [])
    assert trial(on_roof(2, height_m=15.8), **town).verdict == "exceeded"


def test_an_antennas_height_is_within_up_to_where_it_reaches_a_balcony():
    town = {"buildings": [HOST], "public": [area(-2, -2, 2, 2, floor_height_m=23)]}
    question = only_question(trial(on_roof(2), **town))
    assert question["within_to"] == pytest.approx(23 - 8, abs=0.11)
    assert trial(on_roof(2, height_m=question["within_to"]), **town).verdict == "within"
    assert trial(on_roof(2, height_m=15.2), **town).verdict == "exceeded"


@pytest.mark.parametrize("given", [{}, {"storeys": 5}])
def test_a_building_is_within_up_to_where_its_wall_meets_the_field(given):
    house = area(4, -9, 20, 9, building_id="B7", **given)
    question = only_question(trial(antenna(22), buildings=[house], roof_loss=30))
    assert (question["column"], question["name"]) == ("height_m", "B7")
    assert question["within_to"] == pytest.approx(22 - 3, abs=0.11)
    for height_m in filter(None, (question["within_from"], question["within_to"])):
        answered = trial(antenna(22), buildings=[house | {"height_m": height_m}], roof_loss=30)
        assert answered.verdict == "within"


@pytest.mark.parametrize("shape", [FLAT, {}])
def test_a_roof_is_within_from_the_loss_that_it_needs(shape):
    """The room gets 6.25, and twice that under a slope of 45°."""
    house = area(-20, -20, 20, 20, height_m=30, building_id="B7", **shape)
    question = only_question(trial(on_roof(2), buildings=[house]))
    assert (question["column"], question["name"]) == ("roof_loss_db", "B7")
    assert 0 <= question["within_from"] - 10 * math.log10(6.25 if shape else 12.5) < 1.1
    assert "reinforced concrete" in question["text"] and "brick" not in question["text"]
    answered = house | {"roof_loss_db": question["within_from"]}
    assert trial(on_roof(2), buildings=[answered]).verdict == "within"


def test_several_roofs_are_asked_about_at_once():
    houses = [area(west, -20, west + 20, 20, height_m=30, **FLAT) for west in (-20, 0)]
    rows = on_roof(2, x=-10), on_roof(2, x=10)
    question = only_question(trial(*rows, buildings=houses))
    assert question["column"] == "--roof-loss"
    assert trial(*rows, buildings=houses, roof_loss=question["within_from"]).verdict == "within"


def test_no_value_is_promised_while_another_doubt_stands():
    houses = [area(4, -9, 20, 9), area(-20, -9, -4, 9)]
    found = trial(antenna(22), buildings=houses, roof_loss=30)
    assert sorted(question["name"] for question in found.questions) == ["1", "2"]
    assert {question["within_to"] for question in found.questions} == {None}


def test_a_flat_roof_settles_the_question_of_its_shape():
    """3 m over the roof it gives 0.69, and 1.39 to a slope of 45°."""
    house = area(-20, -9, 20, 9, height_m=15, roof_loss_db=0)
    found = trial(on_roof(3, 2.5, y=5), buildings=[house])
    assert "roof_shape" in [question["column"] for question in found.questions]
    assert trial(on_roof(3, 2.5, y=5), buildings=[house | FLAT]).verdict == "within"


def test_the_storeys_bear_out_a_wall_only_so_far_unless_the_roof_is_flat():
    house = area(4, -9, 20, 9, height_m=19, storeys=4, roof_loss_db=30)
    assert only_question(trial(antenna(19), buildings=[house]))["column"] == "roof_shape"
    assert trial(antenna(19), buildings=[house | FLAT]).verdict == "exceeded"


@pytest.mark.parametrize("role", ["public", "places"])
def test_a_polygon_on_a_roof_is_searched_there_and_asked_about(role):
    """Heads are at 20 m, and with reflection the antenna exceeds out to 8 m."""
    town = {"buildings": [area(-20, -20, 20, 20, height_m=18, **FLAT)], "roof_loss": 30}
    terrace = area(-3, -3, 3, 3, name="terrace")
    found = trial(antenna(27), **town, **{role: [terrace]})
    assert only_question(found)["column"] == "--restricted"
    assert found.worst["quotient"] == pytest.approx(64 / 49, rel=0.005)
    closed = [terrace | {"kind": "roof"}]
    assert trial(antenna(27), **town, **{role: [terrace]}, restricted=closed).verdict == "within"
    drawn = [terrace | {"floor_height_m": 18}]
    assert trial(antenna(27), **town, public=drawn).verdict == "exceeded"


def test_a_terrace_does_not_switch_off_the_street_and_a_park_has_no_public_roofs():
    house = area(10, -5, 20, 5, height_m=18, roof_loss_db=30)
    assert trial(antenna(5), buildings=[house], public=[area(12, 0, 15, 3)]).verdict == "exceeded"
    park = [area(-50, -50, 50, 50)]
    assert trial(antenna(27, x=15), buildings=[house], public=park).verdict == "within"


def test_a_lift_houses_top_is_not_surely_part_of_the_terrace():
    faces = box_faces(-20, -20, 20, 20, 0, 18) + box_faces(-2, -2, 2, 2, 18, 21)
    town = {"buildings": [solid(faces, roof_public="yes")], "roof_loss": 30}
    assert only_question(trial(antenna(30), **town))["column"] == "--restricted"
    top = [{"geometry": shapely.box(-2.1, -2.1, 2.1, 2.1), "kind": "roof"}]
    assert trial(antenna(30), **town, restricted=top).verdict == "within"
    assert trial(antenna(27), **town).verdict == "exceeded"


def test_a_face_steeper_than_60_degrees_gets_no_loss():
    def house(run_m):
        ends = [(4, 10), (4 + run_m, 13), (20, 13), (20, 0), (4, 0)]
        faces = [[(x, y, z) for x, z in ends] for y in (-9, 9)]
        for (x0, z0), (x1, z1) in zip(ends, ends[1:] + ends[:1], strict=True):
            faces.append([(x0, -9, z0), (x1, -9, z1), (x1, 9, z1), (x0, 9, z0)])
        return {"buildings": [solid(faces)], "roof_loss": 30}

    found = trial(antenna(14, 4, x=3), **house(1))
    assert only_question(found)["column"] == "--restricted"
    assert found.worst["quotient"] == pytest.approx(16 / 5, rel=0.02)
    blank = [area(3, -10, 6, 10, kind="facade")]
    assert trial(antenna(14, 4, x=3), **house(1), restricted=blank).verdict == "within"
    assert trial(antenna(14, 4, x=3), **house(3)).verdict == "within"


def test_a_hosts_wall_gets_the_roofs_loss_only_from_the_antennas_on_that_roof():
    """The wall's top is 3 m aside and 4 m below, where the antenna gives 4."""
    house = area(-20, -20, 3, 20, height_m=20, **FLAT)
    facade = searched(on_roof(4, 10), buildings=[house], roof_loss=20).buildings["quotient"]
    assert facade.item() == pytest.approx(0.04, rel=0.02)
    rows = on_roof(4, 10), antenna(20, 2, x=7, site_id="B")
    facade = searched(*rows, buildings=[house], roof_loss=20).buildings["quotient"]
    assert facade.item() == pytest.approx(0.04 + 0.25, rel=0.02)
    outside = trial(on_roof(4, 10, x=3.5), buildings=[house], roof_loss=20)
    assert (outside.verdict, outside.worst["kind"]) == ("exceeded", "facade")


def test_two_heights_fix_the_antenna_and_its_roof():
    """By its storeys the roof may lie at 10.8 to 16 m."""
    house = [area(-20, -20, 20, 20, storeys=4, roof_loss_db=0, **FLAT)]
    for height_m in (17, 20, 22.5):
        found = trial(on_roof(6, height_m=height_m), buildings=house)
        assert found.verdict == "within"
        assert found.worst["quotient"] == pytest.approx(25 / 36, rel=0.005)
        assert found.worst["level_m"] == pytest.approx(height_m - 6, abs=0.01)
    question = only_question(trial(on_roof(6, height_m=40), buildings=house))
    assert "both heights" in question["text"]


def test_with_exceeded_the_worst_point_is_the_sure_one():
    """The tower of unknown height may get 25, and the wall surely gets 25 / 16."""
    houses = [area(4, -9, 20, 9, height_m=30, building_id="wall"), area(-20, -9, -1, 9)]
    houses[1] |= {"storeys": 5, "building_id": "tower"}
    summary = searched(antenna(20), buildings=houses).summary
    assert (summary["verdict"], summary["questions"]) == ("exceeded", [])
    worst, possible = summary["worst"], summary["worst_possible"]
    assert (worst["name"], worst["uncertain"]) == ("wall", None)
    assert worst["quotient"] == pytest.approx(25 / 16, rel=0.005)
    assert (possible["name"], possible["uncertain"]) == ("tower", "top")
    assert possible["quotient"] == pytest.approx(25, rel=0.005)
    assert trial(antenna(20), buildings=houses).worst["name"] == "wall"


@pytest.mark.parametrize("roof_m", [16.5, 20])
def test_two_heights_at_one_end_of_a_house_do_not_lower_the_other_end(roof_m):
    """Seven storeys may reach 28 m, and the first antenna exceeds on the wall from 22 m up."""
    house = [area(4, -7, 64, 7, storeys=7, roof_loss_db=30)]
    far = on_roof(3, 0.1, x=55, height_m=roof_m + 3, site_id="B")
    found = trial(antenna(25), far, buildings=house)
    assert found.verdict == "inconclusive"
    assert found.worst["quotient"] == pytest.approx(25 / 16, rel=0.005)


def test_a_wall_is_behind_its_roof_also_for_an_antenna_that_is_given_from_the_ground():
    house = [area(-20, -20, 3, 20, storeys=5, roof_loss_db=20)]
    found = trial(antenna(18, 10), buildings=house)
    assert (found.verdict, found.questions[0]["column"]) == ("inconclusive", "height_above_roof_m")
    assert trial(antenna(18, 10, height_above_roof_m=3), buildings=house).verdict == "within"


def test_a_roof_that_has_its_shape_is_asked_for_its_height():
    house = area(4, -15, 16, 15, height_m=19, roof_shape="gabled", roof_loss_db=30)
    assert only_question(trial(antenna(19), buildings=[house]))["column"] == "roof_height_m"
    assert trial(antenna(19), buildings=[house | {"roof_height_m": 4}]).verdict == "within"


def test_a_penthouses_top_is_not_surely_part_of_the_terrace():
    faces = box_faces(-10, -10, 10, 10, 0, 18) + box_faces(-8, -8, 8, 8, 18, 21)
    found = trial(antenna(30), buildings=[solid(faces, roof_public="yes")], roof_loss=30)
    assert only_question(found)["column"] == "--restricted"


def test_a_terrace_on_a_slope_may_be_level(tmp_path):
    """Heads are at 120 m all over it, 7 m under the antenna. The ground there is 2 m lower."""
    terrain = write_raster(tmp_path / "t.tif", lambda x, y: 98 + x / 10)
    house, terrace = area(-1, -9, 41, 9, height_m=17), area(0, -8, 40, 8, floor_height_m=18)
    found = trial(antenna(29), buildings=[house], public=[terrace], terrain=terrain, roof_loss=30)
    assert (found.verdict, found.worst["quotient"]) == (
        "exceeded",
        pytest.approx(64 / 49, rel=0.005),
    )


def test_the_scope_says_where_a_higher_storey_beside_the_antenna_is_not_covered():
    house = area(-20, -20, 20, 20, height_m=20, roof_loss_db=30)
    assert "rises above that roof" in " ".join(trial(on_roof(3), buildings=[house]).scope)
    assert "rises above" not in " ".join(trial(on_roof(3), buildings=[house | FLAT]).scope)
