"""A long layer is read a window at a time. No feature may be lost, doubled or mixed up."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis.log import Log
from emfgis.read import sizes
from emfgis.read.formats import vector
from emfgis.read.inputs.buildings import read_buildings
from tests.scenes import CRS, EAST, NORTH

COUNT = 23


def houses():
    """Each one's id and height tell where it stands."""
    numbers = np.arange(COUNT)
    shapes = shapely.box(EAST + 20 * numbers, NORTH, EAST + 20 * numbers + 9, NORTH + 9)
    columns = {"id": [f"B{n}" for n in numbers], "height_m": 3.0 + numbers}
    return gpd.GeoDataFrame(columns | {"public": "yes"}, geometry=shapes, crs=CRS)


def read(path, window):
    log = Log()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vector, "WINDOW_FEATURES", window)
        return read_buildings(path, crs=None, log=log), log


def numbers_in(found):
    table = found.table
    numbers = ((table.bounds["minx"] - EAST) / 20).round().astype(int)
    assert list(table["building_id"]) == [f"B{n}" for n in numbers]
    assert list(table["height_m"]) == list(3.0 + numbers)
    return sorted(numbers)


@pytest.mark.parametrize("window", [1, 5, COUNT - 1, COUNT])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.gpkg", {}),
        ("a.shp", {}),
        ("a.fgb", {}),
        ("a.fgb", {"SPATIAL_INDEX": "NO"}),
        ("a.gml", {}),
        ("a.tab", {}),
    ],
)
def test_each_building_is_read_once_with_its_own_cells(tmp_path, name, options, window):
    houses().to_file(tmp_path / name, **options)
    found, _ = read(tmp_path / name, window)
    assert numbers_in(found) == list(range(COUNT))
    assert list(found.table["row"]) == list(range(1, COUNT + 1))


@settings(max_examples=15)
@given(
    st.sampled_from(["shp", "gpkg", "gpkg with no key"]),
    st.sets(st.integers(0, COUNT - 1), max_size=COUNT - 1),
    st.integers(1, 9),
)
def test_deleted_features_shift_nothing(tmp_path_factory, kind, deleted, window):
    path = tmp_path_factory.mktemp("layer") / f"a.{kind.split()[0]}"
    houses().to_file(path, **{"SPATIAL_INDEX": "NO"})
    if kind == "shp":
        table = bytearray(path.with_suffix(".dbf").read_bytes())
        start, size = (int.from_bytes(table[at : at + 2], "little") for at in (8, 10))
        for number in deleted:
            table[start + number * size] = ord("*")
        path.with_suffix(".dbf").write_bytes(table)
    else:
        with closing(sqlite3.connect(path)) as database, database:
            if kind != "gpkg":
                database.executescript(
                    "CREATE TABLE b (geom POLYGON, id TEXT, height_m REAL);"
                    "INSERT INTO b SELECT geom, id, height_m FROM a;"
                    "DROP TABLE a; ALTER TABLE b RENAME TO a;"
                )
            database.executemany("DELETE FROM a WHERE rowid = ?", [(n + 1,) for n in deleted])
    assert numbers_in(read(path, window)[0]) == sorted(set(range(COUNT)) - deleted)


def test_faults_in_later_windows_name_their_file_and_row(tmp_path):
    layer = houses()
    layer.loc[[9, 10], "geometry"] = None
    layer.to_file(tmp_path / "a.gpkg")
    found, _ = read(tmp_path / "a.gpkg", 1)
    assert list(found.unusable["row"]) == [10, 11] and len(found.table) == COUNT - 2

    layer.loc[20, "public"] = "perhaps"
    layer.to_file(tmp_path / "b.gpkg")
    (problem,) = read(tmp_path / "b.gpkg", 5)[1].problems
    assert (problem.file, problem.row, problem.column) == ("b.gpkg", 21, "public")


def test_too_many_vertices_are_refused_before_all_are_read(tmp_path, monkeypatch):
    houses().to_file(tmp_path / "a.gpkg")
    monkeypatch.setitem(sizes.MOST, "vertices", 40)
    windows, read_features = [], vector._read_features
    monkeypatch.setattr(
        vector, "_read_features", lambda *a, **k: windows.append(k) or read_features(*a, **k)
    )
    (problem,) = read(tmp_path / "a.gpkg", 5)[1].problems
    assert "40" in problem.message and len(windows) == 2
