"""The print layout of project.qgz, as a real QGIS exports it."""

import io
import itertools
import json
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from PIL import Image

import emfgis
from emfgis.write.scales import ALARM, CAUTION
from tests.browser import stand_in
from tests.scenes import EAST, NORTH, area, eirp_for, run, write_raster
from tests.support import SAMPLE

PIXELS_PER_MM = 5
TRICKS = "[% 6*7 %] [%[% @project_path %]%] $CURRENT_DATE <b>&amp;\"' {{ 7*7 }} [%"


def sample(tiles):
    options = {"lang": "sv", "cell": 10, "attention": 10}
    options |= {"basemap": tiles + "/{z}/{x}/{y}.png", "attribution": "Påhittade rutor"}
    return emfgis.assess(SAMPLE / "district.toml", **options)


def typed():
    house = area(10, -10, 30, 10, building_id=TRICKS, height_m=50)
    site = {"height_m": 40, "eirp_w": eirp_for(15)}
    return run(site, buildings=[house], basemap="none", title=TRICKS, contact=f"{TRICKS}\x07")


def siting_map():
    site = {"height_m": 6, "eirp_w": eirp_for(5), "status": "planned"}
    return run(site, call=emfgis.siting, siting_map=6, basemap="none", lang="sv")


def wordy():
    """Inconclusive, with long names in its questions and in its title."""
    houses = [
        area(12, y, 60, y + 4, building_id=f"Kvarteret Långa Namnet {y} " * 8)
        for y in range(-20, 20, 5)
    ]
    site = {"height_m": 11, "eirp_w": eirp_for(13)}
    closed, title = [area(-40, -40, 70, 40)], "Samråd om en ny mast " * 30
    return run(site, buildings=houses, restricted=closed, basemap="none", title=title, lang="sv")


def rough_roof(folder):
    """An antenna over a closed roof that goes up and down with every cell of the surface model."""

    def level_at(x, y):
        return ((abs(x) < 30) & (abs(y) < 30)) * (12 + 3 * ((x // 4 + y // 4) % 2))

    return run(
        {"height_m": 19, "eirp_w": eirp_for(3.2)},
        buildings=[area(-30, -30, 30, 30, roof_loss_db=30)],
        terrain=write_raster(folder / "terrain.tif", lambda x, y: 0, half_m=60),
        surface=write_raster(folder / "surface.tif", level_at, half_m=60),
        basemap="none",
    )


@pytest.fixture(scope="module")
def sheets(qgis_environment, home):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), "#e8e8e8").save(tile, "png")
    with stand_in(lambda _: (200, "image/png", tile.getvalue())) as tiles:
        results = {"sample": sample(tiles), "typed": typed(), "wordy": wordy()}
        results |= {"rough_roof": rough_roof(home), "siting_map": siting_map()}
        folders = [result.save(home / name) for name, result in results.items()]
        done = subprocess.run(
            ["/usr/bin/python3", Path(__file__).with_name("print_layout.py"), *folders],
            env=qgis_environment | {"QT_QPA_PLATFORM": "offscreen"},
            capture_output=True,
            text=True,
        )
    assert done.stdout, done.stderr
    return {
        name: SimpleNamespace(result=result, folder=home / name, **found)
        for (name, result), found in zip(results.items(), json.loads(done.stdout), strict=True)
    }


def pixels(sheet, west, south, east, north):
    """Of a part of the map, given in the working CRS."""
    left, top, _, _ = sheet.boxes["map"]
    x = left + (np.array([west, east]) - sheet.extent[0]) * 1000 / sheet.scale
    y = top + (sheet.extent[3] - np.array([north, south])) * 1000 / sheet.scale
    with Image.open(sheet.folder / "layout.png") as image:
        box = (np.array([x[0], y[0], x[1], y[1]]) * PIXELS_PER_MM).round().astype(int)
        return np.array(image.convert("RGB").crop(box.tolist()), int)


def has_colour(part, colour):
    return abs(part - list(bytes.fromhex(colour[1:]))).max(axis=2) < 12


each_sheet = pytest.mark.parametrize(
    "name", ["sample", "typed", "wordy", "rough_roof", "siting_map"]
)


@each_sheet
def test_it_prints_the_verdict_and_its_whole_scope(sheets, name):
    sheet = sheets[name]
    result, lang = sheet.result, sheet.result.scenario.lang
    assert emfgis.messages.Note(f"verdict.{result.verdict}").text(lang) in sheet.texts["verdict"]
    assert all(text in sheet.texts["scope"] for text in result.summary["scope"])
    assert (sheet.folder / "layout.pdf").read_bytes().startswith(b"%PDF")


@each_sheet
def test_nothing_is_cut_off_or_covered(sheets, name):
    sheet = sheets[name]
    boxes = {item: shapely.box(*corners) for item, corners in sheet.boxes.items()}
    assert all(shapely.box(9, 9, 288, 201).contains(box) for box in boxes.values())
    for first, second in itertools.combinations([*sheet.texts, "map", "legend"], 2):
        assert not boxes[first].intersects(boxes[second]), (first, second)
    assert all(boxes["map"].contains(boxes[item]) for item in ("scale", "scale bar", "north"))
    for label, height in sheet.printed_heights.items():
        assert 1 < height <= sheet.boxes[label][3] - sheet.boxes[label][1] + 0.3, label
    left, top, right, bottom = sheet.boxes["legend"]
    assert sheet.legend_size[0] <= right - left and sheet.legend_size[1] <= bottom - top


def test_the_map_shows_the_sites_and_the_exceedance_at_a_round_scale(sheets):
    sheet = sheets["sample"]
    assert sheet.result.sites.within(shapely.box(*sheet.extent)).all()
    assert sheet.scale == pytest.approx(3000, abs=0.01)
    assert set(sheet.linked) == {"legend", "scale", "scale bar", "north"}
    x, y = (sheet.result.worst[axis] for axis in "xy")
    assert has_colour(pixels(sheet, x - 1, y - 1, x + 1, y + 1), ALARM).all()


def test_the_legend_has_what_is_on_the_map_in_the_results_language(sheets):
    swedish, english = sheets["sample"], sheets["typed"]
    assert (swedish.name, english.name) == ("Bedömning och karta, A4", "Verdict and map, A4")
    assert {"Referensvärdet överskrids", "Planerad sändarplats", "≤ 0,1 %"} <= set(swedish.legend)
    assert {"Transmitter site", "≤ 0.1 %", "> 100 %"} <= set(english.legend)
    assert not any(w in line for line in english.legend for w in ("Planned", "V/m", "Band"))


def test_a_basemap_gets_its_credit(sheets):
    assert "Bakgrundskarta: Påhittade rutor." in sheets["sample"].texts["credits"]
    assert "Basemap" not in sheets["typed"].texts["credits"]


def test_an_inconclusive_verdict_has_its_question_first(sheets):
    sheet = sheets["wordy"]
    assert sheet.result.verdict == "inconclusive"
    assert sheet.texts["scope"].startswith(f"• {sheet.result.summary['questions'][0]['text']}")


def test_users_text_stays_text(sheets):
    texts = sheets["typed"].texts
    assert texts["title"] == TRICKS and TRICKS in texts["scope"] and TRICKS in texts["credits"]


def test_a_rough_roof_is_no_mesh_of_lines(sheets):
    sheet = sheets["rough_roof"]
    zones, walls = sheet.result.zones, sheet.result.facades
    assert (zones["kind"] == "roof").any() and (walls["min_height_m"] > 1).sum() > 100
    roof = pixels(sheet, EAST - 27, NORTH - 27, EAST + 27, NORTH + 27)
    assert not has_colour(roof, CAUTION).any()
    # The zone shows as a tint, and far from it the roof has one colour.
    assert (roof[..., 0] - roof[..., 2] > 30).mean() > 0.005
    corner = pixels(sheet, EAST + 15, NORTH + 15, EAST + 27, NORTH + 27)
    assert len(np.unique(corner.reshape(-1, 3), axis=0)) == 1
