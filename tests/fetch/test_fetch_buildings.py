"""`emfgis fetch-buildings`, against a stand-in on loopback."""

import json
import os
import re
import socket
import zipfile
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs, urlsplit

import geopandas as gpd
import numpy as np
import osmium
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

import emfgis
from emfgis.fetch import overpass
from emfgis.fetch.area import area_round_sites
from emfgis.log import Log
from emfgis.read.formats.osm import read_osm
from tests.overpass import Drawing, reply, stand_in

LON, LAT = 18.0505, 59.3005
EXTENT = ("--extent", 18.049, 59.299, 18.052, 59.302)
SITES = f"site_id,lon,lat,height_m,frequency_mhz,eirp_w\nHemlig,{LON},{LAT},12,900,30000\n"


@pytest.fixture(autouse=True)
def pauses(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    taken = []
    monkeypatch.setattr(overpass, "sleep", taken.append)
    return taken


def fetch(cli, *arguments, osm=None, replies=()):
    with stand_in(osm, replies) as server:
        done = cli("fetch-buildings", *(arguments or EXTENT), "--url", server.url)
    done.requests = server.requests
    return done


def town():
    """One of each thing that the reader of extracts uses, and some that it does not."""
    draw = Drawing(LON, LAT)
    rings = {draw.box(-90, -40, -30, 0): "outer", draw.box(-70, -30, -50, -10): "inner"}
    draw.relation(rings, {"type": "multipolygon", "building": "yes", "height": "15"})
    draw.box(30, 0, 90, 30, {"building": "yes", "building:levels": "2", "name": "Torn & <hus>"})
    draw.box(30, 0, 50, 30, {"building:part": "yes", "height": "40"})
    draw.relation({draw.box(0, 60, 30, 80): "outline"}, {"type": "building", "building": "yes"})
    draw.box(140, -90, 400, -70, {"building": "yes", "name": "Över kanten", "height": "9"})
    draw.node(60, 10, {"addr:street": "Påhittade gatan", "addr:housenumber": "3"})
    draw.box(-90, 40, -40, 80, {"leisure": "playground", "name": "Lekplatsen"})
    draw.node(-20, 90, {"amenity": "kindergarten", "name": "Förskolan"})
    for x, tags in ((70, {"tunnel": "building_passage"}), (80, {"covered": "arcade"})):
        draw.way([draw.node(x, 0), draw.node(x, 30)], {"highway": "footway", **tags})
    draw.box(-20, -90, 20, -60, {"landuse": "grass", "name": "Gräset"})
    return draw.xml()


def test_no_test_can_fall_back_on_the_public_server(cli):
    assert urlsplit(os.environ["EMFGIS_OVERPASS_URL"]).hostname == "127.0.0.1"
    told = json.loads(cli("fetch-buildings", *EXTENT, "--dry-run", "--json").out)
    assert told["url"] == os.environ["EMFGIS_OVERPASS_URL"]


def test_the_file_reads_as_the_whole_map_would(cli, tmp_path):
    done = fetch(cli, *EXTENT, "--json", osm=town())
    told = json.loads(done.out)
    assert (told["sent"], told["buildings"], told["with_height"]) == (True, 4, 3)
    assert told["data_time"] == "2030-01-02T03:04:05Z"
    (tmp_path / "all.osm").write_text(town(), encoding="utf-8")
    got, whole = (read_osm(tmp_path / name, Log()) for name in ("buildings.osm", "all.osm"))
    assert len(got.buildings.cells) == 5 and got.buildings.cells.equals(whole.buildings.cells)
    assert got.buildings.geometry.geom_equals(whole.buildings.geometry).all()
    assert set(got.buildings.geometry.geom_type) == {"Polygon"}
    assert sorted(got.places["name"]) == ["Förskolan", "Lekplatsen"] and len(got.passages) == 2
    assert got.area.bounds == pytest.approx(EXTENT[1:])
    saved = (tmp_path / "buildings.osm").read_text(encoding="utf-8")
    assert "© OpenStreetMap contributors" in saved and "Gräset" not in saved


def test_helsinki_comes_through_whole(cli, real_data, tmp_path):
    with osmium.SimpleWriter(tmp_path / "all.osm") as writer:
        for thing in osmium.FileProcessor(real_data / "osm" / "Helsinki.osm.pbf"):
            writer.add(thing)
    box = (24.940, 60.167, 24.950, 60.172)
    osm = (tmp_path / "all.osm").read_text(encoding="utf-8")
    assert fetch(cli, "--extent", *box, osm=osm).status == 0
    got, whole = (read_osm(tmp_path / n, Log()).buildings for n in ("buildings.osm", "all.osm"))
    inside = whole.geometry.within(shapely.box(*box))
    shapes = dict(zip(got.cells["osm_id"], got.geometry, strict=True))
    assert inside.sum() > 100 and whole.cells["osm_id"][inside].str.startswith("relation").any()
    for name, shape in zip(whole.cells["osm_id"][inside], whole.geometry[inside], strict=True):
        assert shapes[name].equals_exact(shape, 0), name


def test_the_verdict_sees_the_buildings_and_every_page_gives_the_credit(cli, visit, tmp_path):
    assert fetch(cli, "sites.csv").status == 0
    # The credit does not hang on the file's name.
    (tmp_path / "buildings.osm").rename(tmp_path / "hus.xml")
    result = emfgis.assess("sites.csv", buildings="hus.xml", cell=50, basemap="none")
    assert result.summary["worst_by_kind"]["facade"]["quotient"] > 1
    result.save("out")
    pages = [(tmp_path / "out" / name).read_text("utf-8") for name in ("map.html", "report.html")]
    pages.append(zipfile.Path(tmp_path / "out" / "project.qgz", "project.qgs").read_text("utf-8"))
    assert all("Buildings: © OpenStreetMap contributors (ODbL)." in page for page in pages)
    corner = visit(tmp_path / "out" / "map.html").page.locator(".leaflet-control-attribution")
    assert "© OpenStreetMap contributors" in corner.inner_text()


def test_it_says_the_area_first_and_sends_nothing_else(cli):
    done = fetch(cli, "sites.csv", "--radius", 100)
    (request,) = done.requests
    first = done.err.splitlines()[0]
    assert "127.0.0.1" in first and "18.048 to 18.053 and latitude 59.299 to 59.302" in first
    assert list(parse_qs(request.form)) == ["data"]
    assert "(59.299,18.048,59.302,18.053)" in request.query
    assert not any(word in f"{request.query}{request.headers}" for word in ("Hemlig", str(LON)))
    assert request.headers["User-Agent"].startswith(f"emfgis/{emfgis.__version__} ")
    assert "Saved 3 buildings" in done.out and "© OpenStreetMap contributors" in done.out


def test_a_dry_run_sends_nothing_and_shows_what_a_real_one_sends(cli, tmp_path):
    done = fetch(cli, *EXTENT, "--dry-run", "--json", "--lang", "sv")
    told = json.loads(done.out)
    assert not done.requests and not told["sent"] and not list(tmp_path.glob("*.osm"))
    assert "0,17 gånger 0,33 km" in told["notice"]
    assert told["query"] == fetch(cli).requests[0].query


def test_an_extent_in_a_grid_is_covered_to_its_corners(cli):
    # Far from the central meridian, the grid is turned against north.
    box = (880_000, 7_330_000, 883_000, 7_333_000)
    done = fetch(cli, "--extent", *box, "--crs", "EPSG:3006", "--dry-run", "--json")
    corners = gpd.GeoSeries([shapely.box(*box)], crs="EPSG:3006").to_crs("EPSG:4326")
    spare = (corners.total_bounds - list(json.loads(done.out)["area"].values())) * [1, 1, -1, -1]
    assert (spare >= 0).all() and (spare < 0.001).all()


@settings(max_examples=15)
@given(st.floats(1, 50), st.floats(-80, 80), st.floats(1, 2000))
def test_the_box_holds_all_within_the_radius(tmp_path, lon, lat, radius_m):
    (tmp_path / "one.csv").write_text(SITES.replace(f"{LON},{LAT}", f"{lon:.7f},{lat:.7f}"))
    area = area_round_sites(emfgis.Scenario(sites=tmp_path / "one.csv"), radius_m)
    every = np.ones(72)
    x, y, _ = Geod(ellps="WGS84").fwd(lon * every, lat * every, np.r_[0:360:5], radius_m * every)
    spare = np.array([x.min(), y.min(), -x.max(), -y.max()]) - np.multiply(area, [1, 1, -1, -1])
    assert (spare > -1e-7).all() and (spare < 0.0014).all()


def remark(text):
    return reply(body=lambda xml: xml.replace("</osm>", f"<remark> {text} </remark></osm>"))


BUSY_PAGE = "<p><strong>Error</strong>: runtime error: Dispatcher_Client::request_read_and_idx</p>"


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        ([reply(429)], [30]),
        ([reply(504), reply(503)], [30, 30]),
        ([reply(429, Retry_After=90), reply(429, Retry_After=1)], [90, 30]),
        ([reply(429, Retry_After="soon")], [30]),
        ([reply(body=lambda _: BUSY_PAGE)], [30]),
    ],
)
def test_a_busy_server_is_asked_again_after_a_pause(cli, pauses, replies, expected):
    done = fetch(cli, replies=replies)
    assert (done.status, pauses, len(done.requests)) == (0, expected, len(expected) + 1)
    assert f"Trying again in {expected[0]} s" in done.err


@pytest.mark.parametrize(
    ("replies", "said"),
    [
        ([reply(429)] * 3, "still busy after 3 tries (status 429)"),
        ([reply(429, Retry_After=86400)], "a long pause"),
        ([remark('runtime error: Query timed out in "recurse"')], "Query timed out"),
        ([remark("runtime error: Query run out of memory")], "out of memory"),
        ([reply(body=lambda xml: xml[: xml.rindex("<way")])], "cut short"),
        ([reply(Content_Length=200)], "cut short"),
        ([reply(body=lambda _: "<html>Log in to the guest network</html>")], "not OpenStreetMap"),
        ([reply(body=lambda _: "")], "not OpenStreetMap"),
        ([reply(body=lambda xml: xml[: xml.index("<node")] + "</osm>")], "no building"),
        ([reply(400, lambda _: "<strong>Error</strong>: line 1: parse error")], "parse error"),
        ([reply(406)], "status 406"),
        ([reply(302, Location="/elsewhere")], "/elsewhere"),
        ([reply(307, Location="/elsewhere")], "/elsewhere"),
        ([reply(body=lambda xml: xml + " " * 1_000_000)], "larger than 1 MB"),
    ],
)
def test_a_failure_is_told_and_leaves_the_earlier_file(cli, tmp_path, monkeypatch, replies, said):
    monkeypatch.setattr(overpass, "MOST_BYTES", 1_000_000)
    (tmp_path / "buildings.osm").write_text("earlier")
    done = fetch(cli, *EXTENT, "--overwrite", replies=replies)
    assert (done.status, len(done.requests)) == (2, len(replies)) and said in done.err
    assert (tmp_path / "buildings.osm").read_text() == "earlier"


def test_a_server_that_is_silent_or_gone_is_told(cli, monkeypatch):
    monkeypatch.setattr(overpass, "SILENCE_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("EMFGIS_OVERPASS_URL", f"http://127.0.0.1:{silent.getsockname()[1]}/")
        assert "said nothing" in cli("fetch-buildings", *EXTENT).err
    assert "går inte att nå" in cli("fetch-buildings", *EXTENT, "--lang", "sv").err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--lang", "en"], "either a site table"),
        (["sites.csv", *EXTENT], "either a site table"),
        ([*EXTENT, "--radius", 5], "either a site table"),
        (["sites.csv", "--radius", 0], "--radius"),
        (["sites.csv", "--radius", "nan"], "--radius"),
        (["sites.csv", "--radius", 3000], "at most 25 km²"),
        (["missing.csv"], "missing.csv"),
        (["--extent", 674000, 6580000, 675000, 6581000], "--crs"),
        (["--extent", 6580000, 674000, 6581000, 675000, "--crs", "EPSG:3006"], "swap"),
        (["--extent", 59.3, 18.0, 59.31, 18.01], "swap"),
        (["--extent", 18.1, 59.3, 18.0, 59.4], "--extent"),
        ([*EXTENT, "--out", "hus.gpkg"], ".osm"),
        ([*EXTENT, "--out", "nowhere/hus.osm"], "cannot be written"),
        ([*EXTENT, "--out", "taken.osm"], "--overwrite"),
    ],
)
def test_bad_input_is_refused_before_anything_is_sent(cli, tmp_path, arguments, said):
    (tmp_path / "taken.osm").touch()
    done = fetch(cli, *arguments)
    assert (done.status, done.requests) == (2, []) and said in done.err


@pytest.mark.parametrize(
    "url", ["file:///sites.csv", "127.0.0.1", "http://a:b@127.0.0.1", "http://["]
)
def test_only_a_plain_web_address_is_taken(cli, url):
    done = cli("fetch-buildings", *EXTENT, "--url", url, "--dry-run")
    assert done.status == 2 and done.err.startswith("--url")


def test_a_program_gets_each_stage_and_problem_as_json(cli, monkeypatch):
    monkeypatch.setenv("EMFGIS_EVENTS", "json")
    done = fetch(cli, replies=[reply(429), remark("runtime error: Query timed out")])
    *stages, last = map(json.loads, done.err.splitlines())
    assert [one["stage"] for one in stages] == ["asking", "asking", "waiting", "asking"]
    assert "gav upp" in last["problems"][0]["text"]["sv"]


def test_a_block_is_told_as_one_and_not_tried_again(cli, pauses):
    done = fetch(cli, replies=[reply(406)])
    assert (done.status, len(done.requests), pauses) == (2, 1, [])
    assert "blocked" in done.err and "Check the address" not in done.err


@pytest.mark.parametrize(("days", "said"), [(1, ""), (400, "400 days ago"), (None, "how old")])
def test_an_old_copy_of_the_map_is_told_as_old(cli, days, said):
    made = f'<meta osm_base="{datetime.now(UTC) - timedelta(days):%FT%TZ}"/>' if days else ""
    answer = re.sub("<osm [^>]*>", lambda start: start[0] + made, town())
    done = fetch(cli, replies=[reply(200, lambda _: answer)])
    assert done.status == 0 and said in done.out
    assert ("copy of the map" in done.out) == bool(said)
