import json
import shutil
import time

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import rasterio
import rasterio.shutil

import emfgis
from emfgis.read.text import fingerprint
from tests.scenes import area, drawing_only, run
from tests.support import SAMPLE


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    home = tmp_path_factory.mktemp("case")
    shutil.copytree(SAMPLE, home / "given")
    result = emfgis.siting(home / "given" / "district.toml", attention=6)
    return result, result.save(home / "out")


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_the_folder_holds_every_file(saved):
    rasters = "e_field power_density quotient e_field_before quotient_before e_field_change"
    rasters += " e_field_typical e_field_typical_before"
    others = "summary.json results.gpkg project.qgz map.html report.html scenario.toml advice"
    assert {path.name for path in saved[1].iterdir()} == {
        *(name + suffix for name in rasters.split() for suffix in (".tif", ".qml")),
        *others.split(),
    }


def test_the_samples_map_is_under_3_mb(saved):
    assert (saved[1] / "map.html").stat().st_size < 3e6


def test_the_summary_has_the_keys_that_programs_rely_on(saved):
    summary = summary_in(saved[1])
    assert summary == saved[0].summary
    expected = {
        "": "format_version verdict reasons limits crs worst zones assumptions warnings inputs",
        "worst": "quotient upper_bound governing kind lon lat height_m e_v_m s_w_m2 sources",
        "zones": "count public_count public_area_m2",
    }
    for part, keys in expected.items():
        assert set(keys.split()) <= set(summary.get(part, summary))
    assert {"site_id", "headroom_db", "raise_m"} <= set(summary["siting"][0])
    assert sum(source["share"] for source in summary["worst"]["sources"]) == pytest.approx(1, 0.003)
    checksums = {given["name"]: given["sha256"] for given in summary["inputs"]}
    for name in ("sites.csv", "terrain.tif", "sector-1800.msi", "buildings.geojson"):
        assert checksums[name] == fingerprint(SAMPLE / name)


@pytest.mark.parametrize(
    ("name", "unit"), [("e_field", "V/m"), ("power_density", "W/m²"), ("quotient", "1")]
)
def test_a_raster_is_cloud_optimised_and_has_its_unit(saved, name, unit):
    result, folder = saved
    with rasterio.open(folder / f"{name}.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert (file.dtypes, file.units, file.crs.to_epsg()) == (("float32",), (unit,), 3006)
        assert list(file.bounds) == result.summary["raster"]["extent"]
        with rasterio.open(result.rasters.paths[name]) as computed:
            assert file.read().tobytes() == computed.read().tobytes()


@pytest.mark.parametrize(
    ("layer", "columns"),
    [
        ("sites", "site_id status eirp_w max_eirp_w"),
        ("zones", "kind public quotient governing main_source"),
        ("places", "name e_v_m s_w_m2 quotient main_source quotient_before attention"),
        ("buildings", "name quotient e_v_m worst_height_m height_source quotient_before"),
        ("boundaries", "site_id ahead_m lowest_level_m highest_level_m"),
    ],
)
def test_a_layer_holds_the_results_table(saved, layer, columns):
    result, folder = saved
    stored, table = gpd.read_file(folder / "results.gpkg", layer=layer), getattr(result, layer)
    assert len(stored) and stored.geom_equals(table.geometry).all()
    pd.testing.assert_frame_equal(
        stored[columns.split()], table[columns.split()], check_dtype=False
    )


def test_the_scenario_repeats_the_run_after_a_move(saved, tmp_path):
    moved = shutil.copytree(saved[1].parent, tmp_path / "moved")
    with drawing_only():
        again = emfgis.siting(moved / "out" / "scenario.toml")
    assert again.scenario.sites.resolve().is_relative_to(moved)
    assert again.summary == saved[0].summary


def test_tables_that_were_given_in_memory_are_kept_with_the_result(tmp_path):
    row = {"height_m": 9, "eirp_w": 9000, "azimuth_deg": 90, "pattern": SAMPLE / "sector-1800.msi"}
    result = run(row, buildings=[area(5, -9, 20, 9, height_m=12)], places=[{"name": "å", "x": -4}])
    folder = result.save(tmp_path / "out")
    for _ in range(2):
        again = emfgis.assess(folder / "scenario.toml")
        assert (again.verdict, again.worst) == ("exceeded", result.worst)
        assert again.places["name"].item() == "å"
        again.save(folder, overwrite=True)


def test_a_result_with_no_zones_has_an_empty_layer(tmp_path):
    folder = run({"height_m": 30, "eirp_w": 1}).save(tmp_path / "out")
    layer = pyogrio.read_info(folder / "results.gpkg", layer="zones")
    assert (layer["features"], layer["geometry_type"]) == (0, "MultiPolygon")


def test_the_users_columns_pass_through_whatever_they_are_called(tmp_path):
    theirs = {"fid": "a", "geom": "b", "Note": "c", "note": "=1+1", "centre_height_m": "e"}
    folder = run({"height_m": 30, "eirp_w": 1} | theirs).save(tmp_path / "out")
    stored = gpd.read_file(folder / "results.gpkg", layer="sites").iloc[0]
    assert set(theirs.values()) <= {value for value in stored if isinstance(value, str)}
    assert stored["centre_height_m"] == 30


def test_gdals_cache_stays_small_while_any_raster_is_written(tmp_path, monkeypatch):
    """Its own limit is a twentieth of the machine's memory."""
    limits = []

    def copy(*arguments, copy=rasterio.shutil.copy, **options):
        time.sleep(0.2 * len(limits))  # So that the threads end at different times.
        copy(*arguments, **options)
        limits.append(rasterio.env.get_gdal_config("GDAL_CACHEMAX"))

    monkeypatch.setattr(rasterio.shutil, "copy", copy)
    run({"height_m": 30, "eirp_w": 1}).save(tmp_path / "out")
    assert len(limits) == 3 and max(limits) <= 64_000_000
