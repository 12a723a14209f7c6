"""The web map, as a resident and a planner use it."""

import base64
import json
import re
import zlib

import folium
import pytest

import emfgis
from emfgis.write.scales import ALARM, ATTENTION, CAUTION, E_FIELD, QUOTIENT
from tests import scenes
from tests.browser import stand_in
from tests.scenes import CRS, EAST, NORTH, area
from tests.write.pages import (
    ODD,
    TILES,
    all_text,
    at_quotient,
    cells,
    has_colour,
    look_at,
    numbers,
    oddly_named,
    picture,
    pixel,
    ready,
    sample,
    show_only,
    tap,
    tile,
    written,
)


@pytest.fixture(scope="module")
def sample_map(tmp_path_factory):
    return written("map", sample(), tmp_path_factory.mktemp("map"))


@pytest.fixture
def tab(visit, sample_map):
    tab = ready(visit(sample_map))
    yield tab
    assert not (tab.errors or tab.blocked)


def test_a_building_tells_its_worst_point_before_and_after_and_its_sources(tab):
    result = sample()
    building = result.buildings.loc[result.buildings["quotient"].idxmax()]
    card = tap(tab, result.crs, *building.geometry.centroid.coords[0])
    assert building["name"] in card and "Reference value exceeded" in card
    height = re.search(r"facade, (\S+) m above the ground", card)[1]
    assert float(height) == pytest.approx(building["worst_height_m"], abs=0.05)
    share, field, _ = cells(tab, "#card .buildings tbody tr")
    shown = [numbers(text)[0] for text in share[1:] + field[1:]]
    expected = building[["quotient_before", "quotient", "e_v_m_before", "e_v_m"]] * [100, 100, 1, 1]
    assert shown == pytest.approx(list(expected), rel=0.006)
    assert all(word in card for word in ("Site: Torghuset", "Operator: Operator B", "Band: "))
    assert not tab.accessibility_faults()


def test_a_site_tells_its_antennas(tab):
    rows = sample().sites.query("site_id == 'Lagret'")
    card = tap(tab, sample().crs, *rows.geometry.iloc[0].coords[0])
    shown = [numbers(" ".join(row[1:])) for row in cells(tab, "#card .sites tbody tr")]
    assert shown == rows[["eirp_w", "height_m", "azimuth_deg"]].to_numpy().tolist()
    assert "above the reference value up to" in card


def test_a_sites_arrow_points_along_its_azimuth(visit, tmp_path):
    result = scenes.run({"height_m": 30, "eirp_w": 9, "azimuth_deg": 90, "h_beamwidth_deg": 60})
    tab = ready(visit(written("map", result, tmp_path)))
    show_only(tab, "sites")
    at = pixel(tab, CRS, EAST, NORTH)
    rows, columns = (picture(tab).max(axis=-1) < 70).nonzero()
    assert columns.max() - at["x"] > 18 and at["x"] - columns.min() < 9
    assert abs(rows - at["y"]).max() < 9


@pytest.mark.parametrize("zoom", [4, 12, 21])
def test_a_public_zone_can_be_found_at_any_zoom(tab, zoom):
    show_only(tab, "zones", "sites", "places", "attention")
    look_at(tab, sample().crs, sample().worst["x"], sample().worst["y"], zoom)
    assert has_colour(picture(tab), ALARM).sum() > 150


@pytest.mark.parametrize(("quotient", "name"), [(0.5, "Most exposed public point"), (3, "Zone 1")])
def test_the_verdict_leads_to_the_worst_place(visit, tmp_path, quotient, name):
    tab = ready(visit(written("map", at_quotient(quotient), tmp_path), width=360, height=640))
    tab.page.click(".verdict button")
    assert tab.page.inner_text("#card h3") == name
    shown = numbers(cells(tab, "#card tbody tr")[0][1])
    assert shown == pytest.approx([100 * quotient], rel=0.01)
    assert 0 < tab.page.locator(".spot").bounding_box()["y"] < 640


def test_before_shows_neither_the_planned_site_nor_its_exceedance(tab):
    for quantity in ("e_field", "quotient"):
        tab.page.check(f"[value={quantity}]")
        assert has_colour(picture(tab), ALARM).any()
    assert "Torghuset" in tab.page.locator(".label").all_inner_texts()
    tab.page.check("[value=before]")
    assert not any(has_colour(picture(tab), one).any() for one in (ALARM, CAUTION, ATTENTION))
    assert "Torghuset" not in tab.page.locator(".label").all_inner_texts()
    assert tab.page.is_visible("text=Before: without the planned antennas")


def test_colours_and_legend_follow_the_chosen_quantity(visit, tmp_path):
    """At 20 m from the foot the quotient is 0.9 · 10² / (20² + 10.5²) = 0.176, or 17.3 V/m."""
    tab = ready(visit(written("map", at_quotient(0.9, cell=1), tmp_path)))
    for quantity, colour, unit in (
        ("quotient", QUOTIENT.colour(0.176), "%"),
        ("e_field", E_FIELD.colour(17.3), "V/m"),
    ):
        tab.page.check(f"[value={quantity}]")
        at, pixels = pixel(tab, CRS, EAST + 20, NORTH), picture(tab)
        assert has_colour(pixels[at["y"], at["x"]], colour) and not has_colour(pixels, ALARM).any()
        assert unit in tab.page.inner_text(".legend h2:visible")
    assert re.fullmatch(r"\d+ m", tab.page.inner_text(".leaflet-control-scale-line"))


def test_boundaries_are_a_layer(tab):
    show_only(tab)
    without = picture(tab)
    show_only(tab, "boundaries")
    assert (picture(tab) != without).any(axis=-1).sum() > 300


def test_search_ignores_case_and_accents_and_works_by_keyboard(tab):
    tab.page.focus("#search")
    tab.page.keyboard.type("SKOLGARD")
    assert not tab.accessibility_faults()
    tab.page.keyboard.press("ArrowDown")
    tab.page.keyboard.press("Enter")
    assert tab.page.inner_text("#card h3") == "Skolgården"
    tab.page.fill("#search", "no such name")
    assert tab.page.inner_text("#hits") == "Nothing has that name or address."


def test_the_tables_and_the_map_work_by_keyboard(tab):
    names = tab.page.locator("#places").get_by_role("rowheader").all_inner_texts()
    assert names == list(sample().places.sort_values("quotient", ascending=False)["name"])
    tab.page.focus("#places button")
    tab.page.keyboard.press("Enter")
    assert tab.page.locator(":focus").inner_text().startswith(names[0])
    tab.page.keyboard.press("Escape")
    assert tab.page.locator("#places button:focus").count() and tab.page.is_hidden("#card")
    tab.page.focus("#map")
    tab.page.keyboard.press("Enter")
    assert "V/m" in tab.page.locator("#card :focus").inner_text()


def test_a_finger_reads_the_level_on_a_phone(visit, sample_map):
    tab = ready(visit(sample_map, width=360, height=740, has_touch=True, is_mobile=True))
    tab.page.tap("#map", position={"x": 60, "y": 250})
    assert re.search(r"%.*V/m.*W/m²", tab.page.inner_text("#card .here"), re.DOTALL)
    assert not (tab.scrolls_sideways() or tab.errors)
    viewports = tab.page.locator("meta[name=viewport]").evaluate_all(
        "all => all.map(m => m.content)"
    )
    assert viewports == ["width=device-width, initial-scale=1"]


def test_names_in_cards_hits_and_credits_are_as_typed(visit, tmp_path):
    with stand_in(tile) as url:
        tab = ready(
            visit(written("map", oddly_named(), tmp_path, basemap=url + TILES), allow=[url])
        )
    assert "A" + ODD in tab.page.text_content(".leaflet-control-attribution")
    assert "P" + ODD in tab.page.locator(".label").all_text_contents()
    for which in "BPS":
        tab.page.fill("#search", which + ODD)
        assert which + ODD in tab.page.inner_text("#hits .typed")
        tab.page.keyboard.press("Enter")
        assert which + ODD in tab.page.inner_text("#card h3")
    assert "O" + ODD in tab.page.inner_text("#card") and not tab.errors


def test_own_tiles_are_fetched_and_credited(visit, tmp_path):
    with stand_in(tile) as url:
        page = written("map", at_quotient(3), tmp_path, basemap=url + TILES, attribution="© Town")
        tab = ready(visit(page, allow=[url]))
        tab.page.wait_for_selector("body.has-basemap")
    assert all(re.fullmatch(rf"{url}/\d+/\d+/\d+\.png", asked) for asked in tab.served)
    assert "© Town" in tab.page.inner_text(".leaflet-control-attribution")
    assert tab.page.is_hidden("#no-tiles") and not tab.blocked


def test_the_default_basemap_is_openstreetmap(tmp_path):
    text = at_quotient(3).explore().get_root().render()
    assert "https://tile.openstreetmap.org/{z}/{x}/{y}.png" in text
    assert "© OpenStreetMap contributors" in text


def test_it_stays_usable_when_tiles_fail(visit, tmp_path):
    with stand_in(lambda path: (403, "text/plain", b"no")) as url:
        tab = ready(
            visit(written("map", at_quotient(3), tmp_path, basemap=url + TILES), allow=[url])
        )
        tab.page.wait_for_selector("#no-tiles")
        assert has_colour(picture(tab), ALARM).any()
        assert "V/m" in tap(tab, CRS, EAST + 30, NORTH + 30) and not tab.errors


def test_it_works_from_a_static_host_in_a_frame_that_is_hidden_at_first(visit, sample_map):
    outer = b'<iframe hidden src="map.html" width="900" height="700"></iframe>'
    files = {"/": outer, "/map.html": sample_map.read_bytes()}
    with stand_in(lambda path: (200, "text/html", files.get(path, b""))) as url:
        tab = visit(url)
        frame = tab.page.frame_locator("iframe")
        frame.locator("#loading[hidden]").wait_for(state="attached")
        tab.page.evaluate("document.querySelector('iframe').hidden = false")
        frame.locator(".label", has_text="Torghuset").wait_for()
    assert not (tab.errors or tab.blocked)


def test_explore_gives_a_folium_map_that_shows_in_a_notebook_and_takes_layers(visit, tmp_path):
    chart = sample().explore()
    assert isinstance(chart, folium.Map)
    worst = sample().worst
    folium.Marker([worst["lat"], worst["lon"]], popup="Measure here").add_to(chart)
    chart.save(tmp_path / "saved.html")
    (tmp_path / "notebook.html").write_text(chart._repr_html_(), "utf-8-sig")
    tab = visit(tmp_path / "notebook.html")
    frame = tab.page.frame_locator("iframe")
    frame.locator("img.leaflet-marker-icon").click()
    assert frame.locator(".leaflet-popup-content").inner_text() == "Measure here"
    assert frame.locator("img.leaflet-marker-icon").evaluate("icon => icon.naturalWidth") > 0
    assert not (tab.errors or tab.blocked)


def test_hidden_antennas_are_not_in_the_source(visit, tmp_path):
    row = {"operator": "Hemlig AB", "status": "planned", "frequency_mhz": 1837.5, "eirp_w": 43210}
    row |= {"azimuth_deg": 83.7, "h_beamwidth_deg": 65, "antenna_size_m": 9}
    result = scenes.run(
        row | {"height_m": 13.7},
        row | {"height_m": None, "x": 300},
        call=emfgis.siting,
        antenna_height=27.3,
        buildings=[area(20, -5, 30, 5, height_m=40)],
    )

    def source(**options):
        """With the buildings unpacked, and without Leaflet, the rasters and the shapes."""
        tab = ready(visit(written("map", result, tmp_path, **options)))
        data = json.loads(tab.page.text_content("#data"))
        assert set(data.pop("cells")["layers"]) <= set(result.rasters.paths)
        data["buildings"] = json.loads(zlib.decompress(base64.b64decode(data["buildings"])))
        found = re.sub(r'"(at|rings)": \[[^"]*', "", json.dumps(data, ensure_ascii=False))
        return all_text(tab) + tab.page.inner_html("main") + found.replace("\u00a0", " ")

    secrets = ["Hemlig", "1.8375 GHz", "43,210", "83.7", '"directions"', '"boundaries"']
    secrets += ['"antennas"', "taken as 27.3 m", "beamwidth", " dB, to ", "Band:"]
    shown, hidden = source(), source(hide_antennas=True)
    assert [secret for secret in secrets if secret not in shown] == []
    assert [secret for secret in [*secrets, "1837", "43210", "Hz"] if secret in hidden] == []
    assert "left out of this map" in hidden and "Reflection multiplies" in hidden
