"""What a kind of thing means for where people are. An antenna gives (5 m / distance)²."""

import numpy as np
import pytest
import shapely

from emfgis import Workspace
from tests.read.formats import towns
from tests.read.formats.towns import GROUND, cloud, gml, saved, shape, thing, trial, verdict
from tests.read.samples import zipped
from tests.scenes import area, layer, write_raster
from tests.town.houses import TO_DEGREES, box_faces, osm_file, within

SHED = thing("Building", "shed", shape(box_faces(40, 0, 46, 6, GROUND, GROUND + 3), "s"))
# Heads 7 m from the antenna, with the reflection.
ON_A_FLOOR = pytest.approx(2.56 * 25 / 49, rel=0.02)


def town(folder, *things, **options):
    return {"buildings": saved(folder / "town.gml", gml(SHED, *things, **options))}


def block(kind, *inner, box=(-9, -9, 9, 9), bottom=0, top=3, name="it"):
    return thing(kind, name, *inner, shape(box_faces(*box, GROUND + bottom, GROUND + top), name))


def function(code):
    return f"<function>{code}</function>"


def asked(found):
    return " ".join(found.reasons)


@pytest.mark.parametrize("code", ["51009_1610", "Carport"])
def test_people_stand_under_a_canopy_that_is_drawn_as_a_block(tmp_path, code):
    found = trial({"height_m": 9}, **town(tmp_path, block("Building", function(code))))
    assert (found.verdict, found.worst["quotient"]) == ("exceeded", ON_A_FLOOR)
    assert verdict({"height_m": 9}, **town(tmp_path, block("Building"))) == "within"


def test_a_part_has_its_own_function(tmp_path):
    canopy = block("BuildingPart", function("51009_1610"))
    house = block("Building", f"<a>{canopy}</a>", box=(9, -9, 20, 9), name="house")
    assert trial({"height_m": 9}, **town(tmp_path, house)).worst["quotient"] == ON_A_FLOOR
    tower = block("BuildingPart", function("31001_1000"), box=(4, -9, 9, 9), top=30)
    canopy = block("Building", function("51009_1610"), f"<a>{tower}</a>", name="canopy")
    assert verdict({"height_m": 25}, **town(tmp_path, canopy)) == "exceeded"


@pytest.mark.parametrize(
    ("codes", "side_m", "expected"),
    [
        (["51002_1250"], 2, "within"),
        (["51002_1250"], 12, "exceeded"),
        (["31001_1000", "51002_1250"], 2, "exceeded"),
    ],
)
def test_nobody_lives_in_a_mast_unless_it_may_be_a_house(tmp_path, codes, side_m, expected):
    mast = block("Building", *map(function, codes), box=(1, 0, 1 + side_m, side_m), top=40)
    assert verdict({"height_m": 35}, **town(tmp_path, mast)) == expected


@pytest.mark.parametrize(("side_m", "expected"), [(1, "within"), (4, "exceeded")])
def test_an_installation_is_a_part_of_the_house_unless_it_is_slender(tmp_path, side_m, expected):
    top = block("BuildingInstallation", box=(2, 0, 2 + side_m, side_m), bottom=3, top=15)
    house = block("Building", f"<a>{top}</a>", name="house")
    assert verdict({"height_m": 14}, **town(tmp_path, house)) == expected


def test_an_installation_may_be_an_instance_of_a_template(tmp_path):
    """A cube of 1 m, made 4 m wide and 12 m high, whose nearest wall is 2 m from the antenna."""
    cube = towns.polygons(box_faces(0, 0, 1, 1, 0, 1), "c", origin=(0, 0, 0))
    instance = (
        "<lod2ImplicitRepresentation><ImplicitGeometry>"
        "<transformationMatrix>4 0 0 2 0 4 0 0 0 0 12 0 0 0 0 1</transformationMatrix>"
        f"<relativeGMLGeometry>{cube}</relativeGMLGeometry><referencePoint><gml:Point><gml:pos>"
        f"{towns.EAST} {towns.NORTH} {GROUND + 3}</gml:pos></gml:Point></referencePoint>"
        "</ImplicitGeometry></lod2ImplicitRepresentation>"
    )
    house = block("Building", thing("BuildingInstallation", "top", instance))
    found = trial({"height_m": 14}, **town(tmp_path, house))
    assert found.worst["quotient"] == pytest.approx(25 / 4, rel=0.02)


DECKS = {
    "bridge": block("Bridge", bottom=9, top=10),
    "bridge with a flat outline": block(
        "Bridge", shape(box_faces(-9, -9, 9, 9, 0, 0)[-1:], "o", lod=0), bottom=9, top=10
    ),
    "bridge as a building": block("Building", function("53001_1800"), bottom=9, top=10),
    "balcony": block(
        "Building",
        block("BuildingInstallation", function(1000), bottom=9.8, top=10),
        box=(9, -9, 20, 9),
        name="house",
    ),
}


@pytest.mark.parametrize("deck", DECKS)
@pytest.mark.parametrize("ground", [None, GROUND, 20])
def test_people_may_stand_on_a_deck(tmp_path, deck, ground):
    """With a terrain at 20 m, the model's heights are no levels."""
    options = town(tmp_path, DECKS[deck])
    options["terrain"] = ground and write_raster(tmp_path / "t.tif", lambda x, y: ground)
    found = trial({"height_m": 19}, **options)
    assert found.verdict == "inconclusive" and "stand on it?" in asked(found)
    assert verdict({"height_m": 20.2}, **options) == "within"


def test_a_drawn_floor_or_a_restricted_roof_settles_a_deck(tmp_path):
    options, whole = town(tmp_path, DECKS["bridge"]), area(-10, -10, 10, 10)
    assert (
        verdict({"height_m": 19}, restricted=layer(whole | {"kind": "roof"}), **options) == "within"
    )
    floor = whole | {"floor_height_m": 10}
    assert trial({"height_m": 19}, public=layer(floor), **options).worst["quotient"] == ON_A_FLOOR
    below = layer(whole | {"floor_height_m": 3})
    assert verdict({"height_m": 19}, public=below, **options) == "inconclusive"


def test_a_bridge_in_a_point_cloud_is_a_deck_and_no_terrain(tmp_path):
    def points(x, y):
        return GROUND + 10 * (abs(x - 9) < 3), np.where(abs(x - 9) < 3, 17, 2)

    path = cloud(tmp_path / "a.las", points)
    assert "a.las (LAS 17)" in asked(trial({"x": 9, "height_m": 19}, terrain=path))
    assert verdict({"x": 9, "height_m": 20.2}, terrain=path) == "within"
    assert verdict({"x": -4, "height_m": 12}, terrain=path) == "within"


@pytest.mark.parametrize(("kind", "role"), [(11, "terrain"), (2, "terrain"), (10, "surface")])
def test_ground_over_other_ground_is_a_deck_and_is_not_averaged(tmp_path, kind, role):
    """Every other point of a strip lies on a flyover of 10 m."""

    def points(x, y):
        is_over = (abs(x) < 9) & (y % 1 < 0.5)
        return GROUND + 10 * is_over, np.where(is_over, kind, 2)

    options = {"terrain": write_raster(tmp_path / "t.tif", lambda x, y: GROUND)}
    options |= {role: cloud(tmp_path / "a.las", points), "buildings": layer(area(20, 20, 25, 25))}
    options["buildings"]["height_m"] = 3
    assert f"a.las (LAS {kind})" in asked(trial({"height_m": 19}, **options))
    assert verdict({"height_m": 20.2}, **options) == "within"
    assert trial({"height_m": 9}, **options).verdict == "exceeded"


def with_points(folder, box, height_m, kind=6):
    """A cloud with something in it, and a mapped house of 3 m east of x = 10."""

    def points(x, y):
        is_it, is_house = within(x, y, *box), within(x, y, 10, -9, 20, 9)
        return GROUND + np.where(is_it, height_m, 3 * is_house), np.select(
            [is_it, is_house], [kind, 6], 2
        )

    path = cloud(folder / "a.las", points)
    return {"terrain": path, "surface": path, "buildings": layer(area(10, -9, 20, 9))}


@pytest.mark.parametrize("role", ["terrain", "surface"])
def test_a_house_that_only_the_point_cloud_has_gets_a_stand_in_of_its_own_size(tmp_path, role):
    options = with_points(tmp_path, (-20, -5, -10, 5), 20)
    options |= {"terrain": write_raster(tmp_path / "t.tif", lambda x, y: GROUND), "surface": None}
    options[role] = tmp_path / "a.las"
    found = trial({"x": -6, "height_m": 15}, **options)
    assert found.verdict == "inconclusive" and "a.las (E " in asked(found)
    assert verdict({"x": -3.5, "height_m": 15}, **options) == "within"
    assert verdict({"x": -15, "height_m": 24.5}, **options) == "inconclusive"
    assert verdict({"x": -15, "height_m": 25.5}, **options) == "within"


@pytest.mark.parametrize(
    ("box", "expected"),
    [((7, -9, 10, 9), "within"), ((2, -1, 4, 1), "within"), ((4, -9, 10, 9), "inconclusive")],
)
def test_eaves_and_a_few_building_points_are_no_house_but_a_wing_is(tmp_path, box, expected):
    options = with_points(tmp_path, box, 20)
    assert verdict({"x": 3, "height_m": 15}, **options) == expected


def test_a_roof_of_an_unknown_class_is_no_deck(tmp_path):
    def points(x, y):
        is_house = within(x, y, -9, -9, 9, 9)
        return GROUND + 10 * is_house, np.where(is_house, 64, 2)

    path, house = cloud(tmp_path / "a.las", points), layer(area(-9, -9, 9, 9))
    assert verdict({"height_m": 19}, terrain=path) == "inconclusive"
    assert verdict({"height_m": 19}, terrain=path, surface=path, buildings=house) == "within"


@pytest.mark.parametrize(("tags", "safe_m"), [({}, 18), ({"layer": 2}, 26)])
def test_a_bridge_in_openstreetmap_may_be_as_high_as_its_layer_allows(tmp_path, tags, safe_m):
    line = shapely.LineString([(-30, 0), (30, 0)])
    house = shapely.box(0, 60, 9, 70), {"building": "yes", "height": 3}
    path = osm_file(tmp_path, house, (line, {"highway": "footway", "bridge": "yes"} | tags))
    assert "stand on way/2" in asked(trial({"height_m": safe_m - 0.5}, buildings=path))
    assert verdict({"height_m": safe_m + 0.2}, buildings=path) == "within"
    floor = layer(area(-31, -1, 31, 1, floor_height_m=4))
    assert verdict({"height_m": safe_m - 0.5}, buildings=path, public=floor) == "within"


FAR_HOUSE = shapely.box(0, 60, 9, 70), {"building": "yes", "height": 3}
SQUARE = shapely.box(-9, -9, 9, 9)
SHOP = {"building": "retail", "height": 10, "roof:shape": "flat"}
CAR_PARK = {"amenity": "parking", "parking": "rooftop"}


def node(tags):
    tagged = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    lon, lat = TO_DEGREES.transform(towns.EAST + 7, towns.NORTH + 7)
    return f'<node id="1" lon="{lon:.7f}" lat="{lat:.7f}">{tagged}</node>'


AT_TEN_METRES = {
    "car park on a roof": [(SQUARE, SHOP), (SQUARE.buffer(-1), CAR_PARK)],
    "the same on a raised house": [(SQUARE, SHOP | {"layer": 1}), (SQUARE, CAR_PARK)],
    "the same as a point": [(SQUARE, SHOP), node(CAR_PARK)],
    "playground on a roof": [
        (SQUARE, SHOP),
        (SQUARE, {"leisure": "playground", "location": "roof"}),
    ],
    "multi-storey car park": [(SQUARE, SHOP | {"parking": "multi-storey"})],
    "car park of no stated kind": [(SQUARE, SHOP | {"building": "parking"})],
    "car park with no building": [(SQUARE, CAR_PARK | {"parking": "multi-storey", "height": 10})],
    "balcony": [(SQUARE, {"building:part": "balcony", "min_height": 9, "height": 10})],
    "bridge with a height": [(SQUARE, {"man_made": "bridge", "height": "32'10&quot;"})],
    "bridge with an underside": [(SQUARE, {"man_made": "bridge", "min_height": "7 m"})],
    "platform": [(SQUARE, {"railway": "platform", "bridge": "yes", "height": 10})],
    "lookout": [(SQUARE, {"man_made": "tower", "tower:type": "observation", "height": 10})],
    "lookout as a point": [node({"man_made": "tower", "tower:type": "observation", "height": 10})],
    "lookout as a building": [(SQUARE, SHOP | {"tower:type": "observation"})],
}


@pytest.mark.parametrize("what", AT_TEN_METRES)
def test_people_may_stand_on_what_the_tags_say_is_walked_on(tmp_path, what):
    """With the reflection, the antenna reaches 8 m, and heads are at 12 m."""
    path = osm_file(tmp_path, FAR_HOUSE, *AT_TEN_METRES[what])
    found = trial({"height_m": 19.5}, buildings=path)
    assert found.verdict == "inconclusive" and "public stand on" in asked(found)
    assert verdict({"height_m": 20.6}, buildings=path) == "within"
    closed = layer(area(-20, -20, 20, 20, kind="roof"))
    assert verdict({"height_m": 19.5}, buildings=path, restricted=closed) == "within"


@pytest.mark.parametrize(
    "other",
    [
        (SQUARE, {"power": "generator", "location": "roof"}),
        (SQUARE, {"amenity": "parking", "parking": "surface"}),
        (shapely.box(8.5, -9, 30, 9), CAR_PARK | {"height": 3}),
    ],
)
def test_other_things_on_or_beside_a_roof_do_not_open_it(tmp_path, other):
    path = osm_file(tmp_path, (SQUARE, SHOP), other)
    assert verdict({"x": 7, "height_m": 19}, buildings=path) == "within"


@pytest.mark.parametrize(
    "tags", [CAR_PARK, {"tower:type": "observation"}, {"man_made": "bridge", "height": "high"}]
)
def test_a_deck_with_no_height_to_go_by_may_be_at_any(tmp_path, tags):
    path = osm_file(tmp_path, FAR_HOUSE, (SQUARE, tags))
    assert verdict({"height_m": 60}, buildings=path) == "inconclusive"
    assert verdict({"x": 18, "height_m": 60}, buildings=path) == "within"


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"building": "yes", "man_made": "tower", "tower:type": "communication"}, "within"),
        ({"building": "tower", "tower:type": "lighting"}, "within"),
        ({"building": "yes", "man_made": "tower"}, "exceeded"),
        ({"building": "apartments", "tower:type": "communication"}, "exceeded"),
    ],
)
def test_a_tower_for_antennas_is_a_mast(tmp_path, tags, expected):
    path = osm_file(tmp_path, FAR_HOUSE, (shapely.box(1, -2, 5, 2), tags | {"height": 30}))
    assert verdict({"height_m": 25}, buildings=path) == expected


@pytest.mark.parametrize(("storeys", "expected"), [([], "exceeded"), ([{"height": 3}], "within")])
def test_a_roof_part_opens_its_outline_where_no_other_part_stands(storeys, expected):
    rows = [{"building": "yes", "height": 3}]
    rows += [row | {"building:part": "yes"} for row in storeys]
    rows += [{"building:part": "roof", "min_height": 3, "height": 3.5}]
    houses = layer(*(area(-9, -9, 9, 9, **row) for row in rows))
    assert verdict({"height_m": 9}, buildings=houses) == expected


@pytest.mark.parametrize("at", [{"x": -4}, {"x": 20, "y": 14}])
def test_overtures_roof_direction_may_put_a_gable_on_either_side(at):
    roof = {"height": 20, "roof_height": 9, "roof_shape": "gabled", "roof_direction": 90}
    antenna, house = {"height_m": 19} | at, area(0, -10, 40, 10, roof_loss_db=20, **roof)
    assert verdict(antenna, buildings=layer(house | {"has_parts": False})) == "inconclusive"
    assert verdict(antenna, buildings=layer(house)) == ("exceeded" if "y" in at else "within")


def test_an_object_of_an_unknown_type_is_a_question_only_within_reach(tmp_path):
    options = town(tmp_path, block("GenericCityObject", top=10))
    assert verdict({"height_m": 19}, **options) == "inconclusive"
    assert verdict({"height_m": 20.2}, **options) == "within"
    assert verdict({"x": -28, "height_m": 12}, **options) == "within"


def test_a_bridge_that_is_only_a_line_is_a_question(tmp_path):
    ends = " ".join(f"{towns.EAST + x} {towns.NORTH} {GROUND + 10}" for x in (-9, 9))
    line = f"<lod2MultiCurve><gml:posList>{ends}</gml:posList></lod2MultiCurve>"
    assert verdict({"height_m": 19}, **town(tmp_path, thing("Bridge", "b", line))) == "inconclusive"


def test_walls_with_no_roof_are_a_question(tmp_path):
    faces = box_faces(4, -9, 20, 9, GROUND, GROUND + 30)[:-1]
    options = town(tmp_path, thing("Building", "open", shape(faces, "f")))
    assert verdict({"height_m": 25}, **options) == "inconclusive"


@pytest.mark.parametrize(
    ("line_m", "stated", "expected"),
    [(3, 15, "within"), (3, 18, "exceeded"), (None, "", "exceeded")],
)
def test_walls_that_go_into_the_ground_stand_on_their_terrain_line(
    tmp_path, line_m, stated, expected
):
    """The antenna reaches a wall of 18 m, but none of 15 m."""
    inner = [f"<measuredHeight>{stated}</measuredHeight>"]
    if line_m:
        ends = " ".join(f"{towns.EAST + x} {towns.NORTH - 9} {GROUND + line_m}" for x in (4, 20))
        line = f"<gml:LineString><gml:posList>{ends}</gml:posList></gml:LineString>"
        inner.append(f"<lod2TerrainIntersection>{line}</lod2TerrainIntersection>")
    house = block("Building", *inner, box=(4, -9, 20, 9), top=18)
    assert verdict({"height_m": 19}, buildings=saved(tmp_path / "a.gml", gml(house))) == expected


def test_what_a_buildings_outline_has_beyond_its_parts_is_a_building_too(tmp_path):
    def house(west):
        outline = shape(box_faces(west, -9, 30, 9, GROUND, GROUND)[-1:], "o", lod=0)
        part = block("BuildingPart", box=(20, -9, 30, 9))
        return town(tmp_path, thing("Building", "house", outline, f"<a>{part}</a>"))

    assert verdict({"x": 16, "height_m": 11}, **house(19.5)) == "within"
    assert verdict({"x": 16, "height_m": 11}, **house(4)) == "inconclusive"


def test_one_page_of_a_wfs_answer_is_a_question(tmp_path):
    def page(matched):
        return gml(
            SHED, root="FeatureCollection", more=f'numberMatched="{matched}" numberReturned="1"'
        )

    assert verdict("nothing", buildings=saved(tmp_path / "a.gml", page(1))) == "within"
    assert "more than it sent" in asked(
        trial("nothing", buildings=saved(tmp_path / "a.gml", page(2)))
    )
    pages = zipped(tmp_path / "a.zip", {"1.gml": page(2), "2.gml": page(2)})
    assert verdict("nothing", buildings=pages) == "within"


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
@pytest.mark.parametrize(("north", "expected"), [(516_000, "exceeded"), (566_100, "inconclusive")])
def test_of_two_axis_orders_that_fit_the_one_near_the_sites_is_taken(
    tmp_path, order, north, expected
):
    """Poland's grid has like numbers on both axes. On its diagonal, nothing tells them apart."""
    faces = shape(box_faces(4, -9, 20, 9, 0, 30), "f", order=order, origin=(566_000, north, 0))
    path = saved(tmp_path / "a.gml", gml(thing("Building", "b", faces), crs="EPSG:2180"))
    watts = 2000 if expected == "exceeded" else 1
    table = f"x,y,height_m,frequency_mhz,eirp_w\n566000,{north},25,900,{watts}\n"
    found = Workspace(buildings=path, crs="EPSG:2180").trial(saved(tmp_path / "a.csv", table))
    assert found.verdict == expected
