"""Renaming, moving or breaking one object never turns an exceedance into `within`.

Each example changes one thing at random, and tries an antenna that exceeds in the sound file.
"""

import gzip
import json
import os
import random
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from tests.read.formats import towns
from tests.read.formats.towns import ANTENNAS, GROUND, cloud, saved, verdict
from tests.read.samples import zipped
from tests.scenes import area, layer, write_raster
from tests.town.houses import osm_way, within

FIRST = random.randrange(10**6) if os.environ.get("EMFGIS_FRESH_SEEDS") else 0
COUNT = int(os.environ.get("EMFGIS_EXAMPLES", "8"))
each_seed = pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT))
EXCEEDING = [name for name in ANTENNAS if name != "nothing"]
LOSS = {"roof_loss": 20}


def renamed(name, rng):
    """A name that no standard has."""
    return rng.choice([name + "X", name[:-1], "Other" + name, "x" + name.lower()])


def broken(text, rng):
    words = text.split()
    at = rng.randrange(len(words))
    return " ".join(rng.choice([words[:at], [*words[:at], "?", *words[at + 1 :]], words[1:]]))


def change_xml(root, chosen, rng):
    """`chosen` is an object. It, or something in it, is renamed, moved or broken."""
    parents = {child: parent for parent in root.iter() for child in parent}
    texts = [one for one in chosen.iter() if (one.text or "").strip()]
    names = [(one, key) for one in chosen.iter() for key in one.attrib]
    match rng.choice(["rename", "rename inside", "move", "attribute", *["break"] * bool(texts)]):
        case "move":
            parents[chosen].remove(chosen)
            others = [one for one in root.iter() if one.get(f"{{{towns.GML}}}id")]
            hosts = [one for one in others if not one.tag.endswith("Polygon")]
            rng.choice([root, *hosts]).insert(0, chosen)
        case "attribute":
            one, key = rng.choice(names)
            one.set(key, one.get(key) + "9")
        case "break":
            one = rng.choice(texts)
            one.text = broken(one.text, rng)
        case how:
            one = chosen if how == "rename" else rng.choice(list(chosen.iter()))
            space, _, name = one.tag.rpartition("}")
            one.tag = f"{space}{'}' * bool(space)}{renamed(name, rng)}"


def change_json(holder, key, rng):
    """The value under `key`, or something in it, is renamed or broken."""
    while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.8:
        holder = holder[key]
        key = rng.choice(list(holder)) if isinstance(holder, dict) else rng.randrange(len(holder))
    if isinstance(holder, dict) and rng.random() < 0.4:
        holder[renamed(key, rng)] = holder.pop(key)
    elif isinstance(holder[key], str):
        holder[key] = renamed(holder[key], rng)
    else:
        holder[key] = rng.choice(["?", -(10**9), [[]]])


@pytest.mark.parametrize("antenna", ANTENNAS)
@pytest.mark.parametrize(
    "content", [towns.gml(*towns.gml_things()), towns.city_json()], ids=["gml", "json"]
)
def test_in_the_sound_town_only_the_antenna_by_nothing_is_within(tmp_path, content, antenna):
    expected = {"nothing": "within", "tower": "exceeded", "penthouse": "exceeded"}
    found = verdict(antenna, buildings=saved(tmp_path / "town", content), **LOSS)
    assert found == expected.get(antenna, "inconclusive")


@each_seed
def test_citygml(tmp_path, seed):
    rng, root, name = random.Random(seed), towns.gml_tree(), EXCEEDING[seed % len(EXCEEDING)]
    change_xml(root, root.find(f".//*[@{{{towns.GML}}}id='{name}']"), rng)
    path = saved(tmp_path / "town.gml", ElementTree.tostring(root))
    assert verdict(name, buildings=path, **LOSS) != "within"


@each_seed
def test_cityjson(tmp_path, seed):
    model, name = towns.city_json(), EXCEEDING[seed % len(EXCEEDING)]
    change_json(model["CityObjects"], name, random.Random(seed))
    assert verdict(name, buildings=saved(tmp_path / "town.json", model), **LOSS) != "within"


@each_seed
def test_openstreetmap(tmp_path, seed):
    rng, tags = random.Random(seed), {"building": "yes", "building:levels": 10}
    outline = '<member type="way" ref="2" role="outer"/><tag k="type" v="multipolygon"/>'
    said = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    ways = osm_way(1, shapely.box(0, 30, 9, 39), {"building": "yes", "height": 3})
    ways += osm_way(2, shapely.box(20, 0, 30, 10), tags if seed % 2 else {})
    ways += "" if seed % 2 else f'<relation id="3">{outline}{said}</relation>'
    root = ElementTree.fromstring(f'<osm version="0.6">{ways}</osm>')
    assert (
        verdict("tower", buildings=saved(tmp_path / "a.osm", ElementTree.tostring(root)))
        == "exceeded"
    )
    change_xml(root, rng.choice([root[-1], root[-1], *root[5:]]), rng)
    assert (
        verdict("tower", buildings=saved(tmp_path / "b.osm", ElementTree.tostring(root)))
        != "within"
    )


@each_seed
def test_overture(tmp_path, seed):
    features = layer(
        area(0, 0, 30, 10, id="a", has_parts=True, height=30),
        area(0, 0, 20, 10, id="b", building_id="a", height=9),
        area(20, 0, 30, 10, id="c", building_id="a", height=30, roof_shape="flat"),
    )
    document, rng = json.loads(features.to_json()), random.Random(seed)
    assert verdict("tower", buildings=saved(tmp_path / "a.geojson", document)) == "exceeded"
    change_json(document["features"], rng.choice([0, 1, 2, 2]), rng)
    assert verdict("tower", buildings=saved(tmp_path / "b.geojson", document)) != "within"


def change_file(files, name, rng, tmp_path):
    content, stem = files.pop(name), name.partition(".")[0]
    at = rng.randrange(len(content) // 2)
    name, content = rng.choice(
        [
            (stem + rng.choice(["", ".txt", ".pdf", ".xml", ".bak", ".png"]), content),
            (rng.choice(["old/", ".", "a b/c/"]) + name, content),
            (name + ".gz", gzip.compress(content)),
            (stem + ".zip", zipped(tmp_path / "inner.zip", {name: content}).read_bytes()),
            (name, content[: at + 1]),
            (name, b"?" * 400 + content[400:]),
        ]
    )
    return files | {name: content}


@each_seed
def test_a_zip_of_city_models(tmp_path, seed):
    house, tower, *_ = towns.gml_things()
    shed = towns.thing("Building", "shed", towns.shape(towns.SHED, "s"))
    files = {"a.gml": towns.gml(shed).encode(), "b.gml": towns.gml(house, tower).encode()}
    assert verdict("tower", buildings=zipped(tmp_path / "sound.zip", files)) == "exceeded"
    files = change_file(files, "b.gml", random.Random(seed), tmp_path)
    assert verdict("tower", buildings=zipped(tmp_path / "town.zip", files)) != "within"


@each_seed
def test_a_zip_or_a_folder_of_surface_tiles(tmp_path, seed):
    """Only one tile shows that the house is higher than it is said to be."""

    def tile(x):
        def level(x, y):
            return GROUND + 30 * within(x, y, 20, 0, 30, 10) + 9 * within(x, y, -70, 0, -50, 10)

        return write_raster(tmp_path / "tile.tif", level, half_m=40, centre=(x, 0)).read_bytes()

    town = {
        "buildings": layer(area(20, 0, 30, 10, height_m=9), area(-70, 0, -50, 10)),
        "terrain": write_raster(tmp_path / "terrain.tif", lambda x, y: GROUND),
    }
    files = {"a.tif": tile(-60)}
    assert verdict("tower", surface=zipped(tmp_path / "a.zip", files), **town) == "within"
    files = change_file(files | {"b.tif": tile(20)}, "b.tif", random.Random(seed), tmp_path)
    surface = zipped(tmp_path / "surface.zip", files)
    if seed % 2:
        surface = tmp_path / "tiles"
        for name, content in files.items():
            (surface / name).parent.mkdir(parents=True, exist_ok=True)
            saved(surface / name, content)
    assert verdict("tower", surface=surface, **town) != "within"


@each_seed
def test_a_point_cloud(tmp_path, seed):
    """A mound or a bridge gets a class that LAS does not have, and a tower any class at all."""
    rng = random.Random(seed)
    is_tower = seed % 2
    kind = (
        rng.randrange(23)
        if is_tower
        else rng.choice([2, 10, 11, 17, 19, 20, 21, *range(23, 256, 40)])
    )

    def points(x, y):
        is_it, is_house = within(x, y, 4, -4, 12, 4), within(x, y, 4, -12, 24, 12) & bool(is_tower)
        return GROUND + np.select([is_it, is_house], [20, 6]), np.select(
            [is_it, is_house], [kind, 6], 2
        )

    path, houses = cloud(tmp_path / "a.las", points), layer(area(4, -12, 24, 12))
    town = {"surface": path, "buildings": houses} if is_tower else {}
    assert verdict({"height_m": 19 if is_tower else 24}, terrain=path, **town) != "within"
