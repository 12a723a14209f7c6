"""The other files in a zip, a zip that is too large, and a disk that is full."""

import errno
import json
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import pytest

from emfgis.log import Log
from emfgis.read.formats.rasters import read_elevation
from emfgis.read.inputs.buildings import read_buildings
from emfgis.read.sizes import MOST
from tests.read.formats import towns
from tests.read.samples import zipped
from tests.scenes import area, layer, write_raster

MODEL = towns.gml(*towns.gml_things())


def shapefile(folder):
    layer(area(0, 0, 9, 9)).to_file(folder / "b.shp")
    return {path.name: path.read_bytes() for path in folder.glob("b.*")}


def read(path):
    read_buildings(path, crs=None, log=(log := Log()))
    return log


@pytest.mark.parametrize("main", [lambda folder: {"a.gml": MODEL}, shapefile])
@pytest.mark.parametrize(
    ("name", "content", "is_asked"),
    [
        ("Läs mig.txt", "Byggnader i SWEREF 99 TM, 2024-05-01.", False),
        ("terms.pdf", b"%PDF-1.7 /Widths [" + b"250 " * 99, False),
        ("textures/wall.jpg", b"\xff\xd8\xff\xe0\0\0", False),
        ("building.xsd", '<xs:element ref="bldg:Building"/>', False),
        (".DS_Store", b"\0\0\0\x01Bud1\0", False),
        ("more.txt", "id;x;y\nA;674000;6580000\n", True),
        ("more.json", '{"type": "Point", "coordinates": [18, 59]}', True),
        ("more.dwg", "AC1027", True),
        ("more.pdf", b"\x1f\x8b\x08\0", True),
    ],
)
def test_only_what_may_hold_data_is_a_question(tmp_path, main, name, content, is_asked):
    log = read(zipped(tmp_path / "town.zip", main(tmp_path) | {name: content}))
    assert not log.problems
    (told,) = [note for note in log.doubts + log.assumptions if name in str(note)]
    assert log.doubts == [told] * is_asked


def test_inspect_accounts_for_every_file_and_object(cli, tmp_path):
    path = zipped(tmp_path / "town.zip", {"a.gml": MODEL, "a.txt": "About", "b.gml.gz": b"\0"})
    account = json.loads(cli("inspect", path, "--json").out)["account"]
    fates = [(a["kind"], a["count"], a["used"], a["may_matter"], a["names"]) for a in account]
    assert [fate for fate in fates if fate[0] != "columns"] == [
        ("files", 1, True, False, []),
        ("links", 1, True, False, []),
        ("parts", 2, True, False, []),
        ("decks", 2, True, False, []),
        ("buildings", 3, True, False, []),
        ("files", 1, False, False, ["a.txt"]),
        ("files", 1, False, True, ["b.gml.gz"]),
        ("objects", 1, False, False, ["SolitaryVegetationObject"]),
    ]
    assert "Utelämnat: 1 fil (a.txt)" in cli("inspect", path, "--lang", "sv").out


def test_two_files_of_one_name_are_refused(tmp_path):
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(tmp_path / "a.zip", "w") as both:
        both.writestr("a.gml", MODEL)
        both.writestr("a.gml", towns.gml())
    assert "two different files named" in str(read(tmp_path / "a.zip").problems[0])


@pytest.mark.parametrize("role", ["buildings", "terrain"])
def test_a_zip_that_is_too_large_is_refused_from_its_directory(tmp_path, monkeypatch, role):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as packed:
        packed.writestr("a.tif", bytes(20_000_000))
    monkeypatch.setitem(MOST, "bytes when unpacked", 10_000_000)
    tracemalloc.start()
    log = read(path) if role == "buildings" else Log()
    if role == "terrain":
        read_elevation(path, role, crs=None, log=log)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "more than 10,000,000" in str(log.problems[0]) and peak < 2_000_000


@pytest.mark.parametrize("name", ["b.shp", "t.zip", "a.las"])
def test_a_full_disk_for_temporary_files_is_told(cli, tmp_path, monkeypatch, name):
    def write_bytes(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    shapefile(tmp_path)
    zipped(
        tmp_path / "t.zip", {"t.tif": write_raster(tmp_path / "t.tif", lambda x, y: 9).read_bytes()}
    )
    towns.cloud(tmp_path / "a.las", lambda x, y: (9, 2))
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    done = cli("inspect", tmp_path / name, "--kind", "buildings" if name == "b.shp" else "terrain")
    assert done.status == 2 and "No space left on device" in done.err and "TMPDIR" in done.err
