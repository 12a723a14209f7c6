"""Elevation as it is delivered: zipped, clipped, with files beside it, or as a point cloud."""

import gc
import os
import pickle
import sqlite3
import subprocess
import sys
from contextlib import closing

import laspy
import numpy as np
import pytest
from pyproj import CRS

from emfgis import InputError
from emfgis.log import Log
from emfgis.read.formats import point_clouds
from emfgis.read.formats.rasters import read_elevation
from emfgis.town.terrain import Terrain
from tests import scenes
from tests.read.formats.towns import cloud
from tests.read.samples import zipped
from tests.scenes import EAST, NORTH, write_raster
from tests.town.houses import within

UNKNOWN = np.nan


def opened(path, role="terrain", log=None, **options):
    log = log or Log()
    mosaics = read_elevation(path, role, log=log, **{"crs": None} | options)
    log.raise_problems()
    return Terrain(mosaics, CRS(scenes.CRS))


def along(terrain, *x, y=0.5):
    levels = terrain.levels_at(np.add(x, EAST, dtype=float), np.full(len(x), NORTH + y))
    return pytest.approx(levels.tolist(), abs=0.2, nan_ok=True)


@pytest.mark.parametrize(("filler", "role"), [(0, "terrain"), (-99, "terrain"), (-99, "surface")])
@pytest.mark.parametrize("is_kept", [lambda x, y: x < 4, lambda x, y: np.hypot(x + 90, y) < 94])
def test_a_collar_that_is_not_declared_is_nodata(tmp_path, filler, role, is_kept):
    path = write_raster(tmp_path / "t.tif", lambda x, y: np.where(is_kept(x, y), 40, filler))
    log = Log()
    assert along(opened(path, role, log), -20, 20) == [40, UNKNOWN]
    assert f"the value {filler} fills an edge" in str(log.warnings[0])


@pytest.mark.parametrize(
    "land", [lambda x, y: np.maximum(-x / 4, 0), lambda x, y: np.where(x < 0, 2 - x / 9, 0)]
)
def test_the_sea_below_a_shore_or_a_quay_is_a_level(tmp_path, land):
    assert along(opened(write_raster(tmp_path / "t.tif", land)), 20) == [0]


def test_a_tile_that_is_all_collar_is_nodata_too(tmp_path):
    for at in (0, 400):
        write_raster(tmp_path / f"{at}.tif", lambda x, y: 40 * (x < 4), centre=(at, 0))
    assert along(opened(tmp_path), -20, 400) == [40, UNKNOWN]


@pytest.mark.parametrize("confined", [False, True])
def test_nodata_and_scale_in_an_aux_xml_are_respected(tmp_path, confined):
    path = write_raster(tmp_path / "t.tif", lambda x, y: np.where(abs(x - 20) < 9, 77, 400))
    (tmp_path / "t.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>7.7E+01</NoDataValue>'
        "<Scale>0.1</Scale></PAMRasterBand></PAMDataset>",
        encoding="utf-8",
    )
    assert along(opened(path, confined=confined), -20, 20) == [40, UNKNOWN]


@pytest.mark.parametrize(
    ("notes", "said"),
    [
        ("<PAMDataset><SRS>+proj=utm +zone=33 +nadgrids=a.gsb</SRS></PAMDataset>", "another file"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "t.txt">]><PAMDataset/>', "DOCTYPE"),
        ("<a><PAMRasterBand><NoDataValue>none</NoDataValue></PAMRasterBand></a>", "cannot be read"),
    ],
)
def test_when_confined_an_aux_xml_cannot_name_another_file(tmp_path, notes, said):
    path = write_raster(tmp_path / "t.tif", lambda x, y: 40)
    (tmp_path / "t.tif.aux.xml").write_text(notes, encoding="utf-8")
    with pytest.raises(InputError, match=said):
        opened(path, confined=True)


@pytest.mark.filterwarnings("ignore")
def test_a_zip_of_tiles_with_their_world_files_is_unpacked_and_cleared_away(tmp_path):
    from PIL import Image

    Image.fromarray(np.full((9, 9), 55, np.float32)).save(tmp_path / "plain.tif")
    files = {
        "höjd/A.TIF": write_raster(tmp_path / "a.tif", lambda x, y: 40).read_bytes(),
        "b.tif": (tmp_path / "plain.tif").read_bytes(),
        "b.tfw": f"2\n0\n0\n-2\n{EAST + 301}\n{NORTH + 7}\n",
        "info.json": "{}",
    }
    terrain = opened(zipped(tmp_path / "t.zip", files), crs=scenes.CRS)
    assert along(terrain, 0, 305) == [40, 55]
    assert along(pickle.loads(pickle.dumps(terrain)), 0, 305) == [40, 55]
    folder = terrain.mosaics[0].tiles[0].file.located().parent
    del terrain
    gc.collect()
    assert not folder.exists()


def test_a_zip_must_hold_rasters_that_hold_their_own_cells(tmp_path):
    with pytest.raises(InputError, match="holds no GeoTIFF"):
        opened(zipped(tmp_path / "a.zip", {"a.txt": "text"}))
    pointer = '<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand band="1"/></VRTDataset>'
    with pytest.raises(InputError, match=r"b\.zip/t\.tif: it cannot be read as a raster"):
        opened(zipped(tmp_path / "b.zip", {"t.tif": pointer}))


def write_cloud(path, *, crs=scenes.CRS, classes=(2, 6, 5)):
    """A slope, with a house at x = 10 to 30, a tree over its eaves, a bird and a pond."""
    x, y = np.random.default_rng(1).uniform(-50, 50, (2, 50_000))
    x, y = (axis[np.hypot(x + 30, y) > 9] for axis in (x, y))
    is_house = (abs(x - 20) < 10) & (abs(y) < 10)
    is_tree = (np.hypot(x - 10, y) < 5) & (np.arange(len(x)) % 3 == 0)
    z = np.select([is_tree, is_house], [65, 52], 40 + x / 20)
    kind = np.select([is_tree, is_house], [classes[2], classes[1]], classes[0])
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = (EAST, NORTH, 0), (0.01,) * 3
    if crs:
        header.add_crs(CRS(crs))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y = np.r_[x, 25.5] + EAST, np.r_[y, 0.5] + NORTH
    cloud.z, cloud.classification = np.r_[z, 300], np.r_[kind, 18]
    cloud.write(path)
    return path


@pytest.mark.parametrize("name", ["a.las", "a.laz", "a.zip"])
def test_a_point_cloud_gives_the_terrain_and_the_surface(tmp_path, name):
    path = write_cloud(tmp_path / name.replace(".zip", ".laz"))
    if name.endswith(".zip"):
        path = zipped(tmp_path / name, {"a.laz": path.read_bytes()})
    assert along(opened(path), -10, 20, -30, 60) == [39.5, 41, UNKNOWN, UNKNOWN]
    assert along(opened(path, "surface"), 12.5, 25.5, 40) == [52, 52, 42]


def test_where_buildings_have_no_class_the_surface_is_the_highest_point(tmp_path):
    path = write_cloud(tmp_path / "a.las", classes=(2, 1, 1))
    assert (
        np.nanmax(opened(path, "surface").ground((EAST, NORTH, EAST + 40, NORTH + 9)).levels) == 65
    )


def test_a_cloud_that_cannot_serve_says_why(tmp_path):
    with pytest.raises(InputError, match="classed as ground"):
        opened(write_cloud(tmp_path / "a.las", classes=(1, 1, 1)))
    with pytest.raises(InputError, match="--crs"):
        opened(write_cloud(tmp_path / "b.las", crs=None))
    for name in ("c.las", "c.laz"):
        path = write_cloud(tmp_path / name)
        path.write_bytes(path.read_bytes()[:-30_000])
        with pytest.raises(InputError, match="not a whole LAS"):
            along(opened(path, "surface"), 0)


def test_a_cloud_too_wide_for_its_grid_is_refused_before_it_is_read(tmp_path):
    cloud = laspy.read(write_cloud(tmp_path / "a.las"))
    cloud.x, cloud.y = (np.r_[axis[:-1], axis[-1] + 90_000] for axis in (cloud.x, cloud.y))
    cloud.write(tmp_path / "a.las")
    with pytest.raises(InputError, match="cells"):
        opened(tmp_path / "a.las")


FOOT = 1200 / 3937


@pytest.mark.parametrize(
    ("keys", "unit_m"),
    [
        ({4099: 9003}, FOOT),
        ({4096: 6360}, FOOT),
        ({4096: 5703, 4099: 9002}, 0.3048),
        ({4096: 5613}, 1),
    ],
)
def test_a_clouds_vertical_unit_may_stand_in_its_geotiff_keys(tmp_path, keys, unit_m):
    keys = {1024: 1, 3072: 3009} | keys
    path = cloud(tmp_path / "a.las", lambda x, y: (100, 2), version="1.2", keys=keys)
    assert along(opened(path), 0) == [100 * unit_m]


def test_a_clouds_unknown_unit_is_refused(tmp_path):
    path = cloud(
        tmp_path / "a.las", lambda x, y: (9, 2), version="1.2", keys={3072: 3009, 4099: 32767}
    )
    with pytest.raises(InputError, match="no known length"):
        opened(path)


def test_a_user_defined_projection_takes_the_given_crs(tmp_path):
    keys = {1024: 1, 2048: 4619, 3072: 32767}
    path = cloud(tmp_path / "a.las", lambda x, y: (40, 2), version="1.2", keys=keys)
    with pytest.raises(InputError, match="--crs"):
        opened(path)
    assert along(opened(path, crs=scenes.CRS), 0) == [40]


@pytest.mark.parametrize("kind", [8, 10, 11, 20])
def test_an_embankment_is_ground_in_any_of_the_ground_classes(tmp_path, kind):
    path = cloud(
        tmp_path / "a.las", lambda x, y: (40 + 6 * (abs(x) < 5), np.where(abs(x) < 5, kind, 2))
    )
    assert along(opened(path), 0, 20) == [46, 40]


@pytest.mark.parametrize(("side_m", "level"), [(1, 50), (3, UNKNOWN), (8, UNKNOWN)])
def test_a_gap_in_a_roof_that_may_hide_a_room_is_not_bridged(tmp_path, side_m, level):
    def points(x, y):
        is_tower = within(x, y, 0, 0, side_m, side_m)
        return np.where(is_tower, 70, 50), np.where(is_tower, 5, 6)

    surface = opened(cloud(tmp_path / "a.las", points), "surface")
    assert along(surface, -0.5, 0.5, side_m - 0.5) == [50, level, level]


@pytest.mark.parametrize("role", ["terrain", "surface"])
def test_windows_of_a_large_cloud_give_what_the_whole_does(tmp_path, monkeypatch, role):
    path = write_cloud(tmp_path / "a.laz")
    bounds = EAST - 60, NORTH - 60, EAST + 60, NORTH + 60
    whole = opened(path, role).ground(bounds).levels
    monkeypatch.setattr(point_clouds, "WINDOW_SIDE", 35)
    windows = opened(path, role)
    assert len(windows.mosaics[0].tiles) == 9
    inner = np.s_[16:-16, 16:-16]
    np.testing.assert_allclose(windows.ground(bounds).levels[inner], whole[inner], atol=1e-3)


def test_a_tile_of_ten_kilometres_is_gridded_only_where_it_is_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(point_clouds, "DENSE_PER_M2", 0)
    points = laspy.read(write_cloud(tmp_path / "a.las"))
    points.x, points.y = (np.r_[axis[:-1], axis[-1] + 9950] for axis in (points.x, points.y))
    points.write(tmp_path / "a.las")
    surface = opened(tmp_path / "a.las", "surface")
    assert along(surface, 20) == [52]
    is_gridded = [bool(tile.file.scratch._folder) for tile in surface.mosaics[0].tiles]
    assert (len(is_gridded), sum(is_gridded)) == (16, 1)


def test_points_beyond_a_stale_header_are_not_dropped(tmp_path):
    data = bytearray(write_cloud(tmp_path / "a.las").read_bytes())
    data[179:187] = np.float64(EAST).tobytes()  # The header's greatest x.
    (tmp_path / "a.las").write_bytes(data)
    with pytest.raises(InputError, match="outside the bounds"):
        along(opened(tmp_path / "a.las"), -10)


def hills(x, y):
    rough = np.random.default_rng(1).normal(0, 0.1, x.shape)
    return 60 + 25 * np.sin(x / 30) * np.cos(y / 40) + rough


def shaded(x, y):
    """By a sun in the west, 45° up."""
    to_south, to_east = np.gradient(hills(x, y), 2)
    return 255 * np.maximum(1 + to_east, 0) / np.sqrt(2 * (1 + to_east**2 + to_south**2))


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_a_hillshade_is_no_terrain_but_its_hills_are(tmp_path, dtype):
    with pytest.raises(InputError, match="hillshade"):
        opened(write_raster(tmp_path / "a.tif", shaded, dtype=dtype))
    assert along(opened(write_raster(tmp_path / "b.tif", hills)), 0) == [60]


def test_another_programs_proj_data_do_not_take_a_rasters_crs(tmp_path):
    write_raster(tmp_path / "t.tif", lambda x, y: 40)
    with closing(sqlite3.connect(tmp_path / "proj.db")) as old:
        old.execute("CREATE TABLE metadata (key, value)")
    asked = "print(rasterio.open('t.tif').crs.to_epsg(), rasterio.CRS.from_epsg(3006).is_projected)"
    for name, imports in (("PROJ_LIB", "emfgis, rasterio"), ("PROJ_DATA", "rasterio, emfgis")):
        done = subprocess.run(
            [sys.executable, "-c", f"import {imports}; {asked}"],
            env=os.environ | {name: str(tmp_path)}, cwd=tmp_path, capture_output=True, text=True,
        )  # fmt: skip
        assert done.stdout.split() == ["3009", "True"], done.stderr
