"""The web map shows the rasters' values, and shows them in the right place."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from rasterio.windows import Window

import emfgis
from emfgis.write.page import thinned
from emfgis.write.scales import ALARM, NO_VALUE
from emfgis.write.webmap import cells as packing
from tests import scenes
from tests.scenes import CRS, EAST, NORTH, area
from tests.write.pages import (
    at_quotient,
    cells,
    has_colour,
    look_at,
    numbers,
    picture,
    pixel,
    ready,
    show_only,
    tap,
    written,
)


def test_tapped_values_agree_with_the_rasters_on_annedal(real_data, visit, tmp_path):
    folder = real_data / "gothenburg_annedal"
    files = {"terrain": "dem.tif", "surface": "dsm.tif", "buildings": "buildings.shp"}
    options = {name: folder / file for name, file in files.items()}
    result = emfgis.assess(folder / "sites.csv", crs="EPSG:3006", basemap="none", **options)
    out = result.save(tmp_path / "out")
    tab = ready(visit(out / "map.html"))
    rasters = {}
    for name in ("quotient", "e_field", "power_density", "quotient_before", "e_field_before"):
        with rasterio.open(out / f"{name}.tif") as file:
            rasters[name], centre = (
                file.read(1),
                file.transform @ rasterio.Affine.translation(0.5, 0.5),
            )
    known = np.argwhere(~np.isnan(rasters["quotient"]))
    peak = np.unravel_index(np.nanargmax(rasters["quotient"]), rasters["quotient"].shape)
    for row, column in [peak, *np.random.default_rng(1).choice(known, 20)]:
        tap(tab, result.crs, *centre @ (column, row))
        share, field, density = cells(tab, "#card .here tbody tr")
        shown = [numbers(text)[0] for text in (share[2], field[2], density[2], share[1], field[1])]
        expected = np.array([values[row, column] for values in rasters.values()])
        assert shown == pytest.approx(expected * [100, 1, 1, 100, 1], rel=0.02)
    row, column = np.argwhere(np.isnan(rasters["quotient"]))[0]
    assert "No value was calculated" in tap(tab, result.crs, *centre @ (column, row))
    assert not tab.errors


@pytest.mark.parametrize(("half_m", "cell_m", "zoom"), [(500, 1, 20), (40_000, 100, 14)])
def test_the_overlay_is_in_place_at_its_corners_in_haparanda(visit, tmp_path, half_m, cell_m, zoom):
    """There the grid of SWEREF 99 TM is turned 8° from north."""
    crs = "EPSG:3006"
    x, y = np.round(Transformer.from_crs("EPSG:4326", crs).transform(65.83, 24.13), -2)[::-1]
    site = pd.DataFrame([{"x": x, "y": y, "height_m": 30, "frequency_mhz": 900, "eirp_w": 100}])
    extent = (x - half_m, y - half_m, x + half_m, y + half_m)
    result = emfgis.assess(site, crs=crs, extent=extent, cell=cell_m)
    assert result.crs == crs
    tab = ready(visit(written("map", result, tmp_path)))
    for east, north in itertools.product((-1, 1), repeat=2):
        corner = np.array([x + east * half_m, y + north * half_m])
        look_at(tab, crs, *corner, zoom)
        is_bare = has_colour(picture(tab), NO_VALUE)
        for outward in itertools.product((-0.5, 0.5), repeat=2):
            at = pixel(tab, crs, *corner + np.multiply(outward, (east, north)) * cell_m)
            assert is_bare[at["y"], at["x"]] == (max(outward) > 0)


def test_a_peak_of_one_cell_survives_thinning_and_zooming_out(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_CELLS", 900)
    result = at_quotient(0.01, cell=0.5)

    def one_peak(x, y):
        return np.where((x == 21.25) & (y == -13.75), 1.0001, 0.01)

    path = scenes.write_raster(tmp_path / "peak.tif", one_peak, half_m=50, cell_m=0.5)
    rasters = replace(result.rasters, paths=result.rasters.paths | {"quotient": path})
    result = replace(result, rasters=rasters)
    tab = ready(visit(written("map", result, tmp_path)))
    assert "3.5 m shows the highest" in tab.page.inner_text("#thinned")
    assert "101 %" in tap(tab, CRS, EAST + 21.25, NORTH - 13.75)
    show_only(tab, "field")
    for zoom in (12, 14, 16, 19):
        look_at(tab, CRS, EAST, NORTH, zoom)
        assert has_colour(picture(tab), ALARM).any()
    report = visit(written("report", result, tmp_path))
    assert has_colour(picture(report, "#overview"), ALARM).any()


@pytest.mark.parametrize("step", [1, 3, 7, 40])
def test_thinning_takes_the_highest_of_each_square_piece_by_piece(tmp_path, monkeypatch, step):
    monkeypatch.setattr(thinned, "CHUNK_CELLS", 16)
    values = np.random.default_rng(2).random((60, 60), np.float32)
    values[:30, :30][values[:30, :30] < 0.9] = np.nan
    path = scenes.write_raster(tmp_path / "r.tif", lambda x, y: values, half_m=60)
    part = values[5:58, 2:51]
    expected = [
        [
            np.fmax.reduce(part[row : row + step, column : column + step], axis=None)
            for column in range(0, 49, step)
        ]
        for row in range(0, 53, step)
    ]
    np.testing.assert_array_equal(thinned.thinned(path, step, Window(2, 5, 49, 53)), expected)


def test_many_buildings_are_all_on_the_map_and_add_no_elements(visit, tmp_path):
    town = [
        area(x, y, x + 9, y + 9, height_m=6, name=f"House {x}/{y}")
        for x, y in itertools.product(range(20, 820, 20), repeat=2)
    ]
    result = scenes.run({"height_m": 30, "eirp_w": 100}, buildings=town)
    tab = ready(visit(written("map", result, tmp_path)))
    assert "The first 10 of 1,600 are listed" in tab.page.inner_text(".tables")
    assert "House 800/800" in tap(tab, CRS, EAST + 804, NORTH + 804)
    assert tab.page.locator("*").count() < 600


def test_natal_is_small_and_light_and_has_its_peaks_under_the_sites(real_data, visit, tmp_path):
    result = emfgis.assess(real_data / "natal/sites.csv")
    page = written("map", result, tmp_path)
    assert page.stat().st_size < 10e6
    tab = ready(visit(page))
    # Panning moves a few painted tiles, and no element for each site.
    before = tab.page.evaluate("map.getCenter().lng")
    tab.page.drag_and_drop("#map", "#map", target_position={"x": 200, "y": 200}, steps=5)
    assert tab.page.evaluate("map.getCenter().lng") > before
    assert tab.page.locator("#map *").count() < 250

    show_only(tab, "field")
    cell_m = result.rasters.grid.cell_m
    for name in result.zones["main_source"][:5]:
        site = result.sites.geometry[result.sites["site_id"] == name].iloc[0]
        look_at(tab, result.crs, site.x, site.y, 18)
        at, next_cell = (pixel(tab, result.crs, site.x + east, site.y) for east in (0, cell_m))
        rows, columns = has_colour(picture(tab), ALARM).nonzero()
        assert np.hypot(columns - at["x"], rows - at["y"]).min() < next_cell["x"] - at["x"]

    report = visit(written("report", result, tmp_path)).page.inner_text("body")
    assert f"Only {len(result.sections)} are drawn" in report and "Of 9,824 rows" in report
    assert not tab.errors
