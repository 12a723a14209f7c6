"""The web map, as a resident who looks for one flat uses it."""

import re
from functools import cache

import pytest

from emfgis.write.scales import ALARM, BUILDING, E_FIELD, QUOTIENT
from tests import scenes
from tests.browser import stand_in
from tests.scenes import CRS, EAST, NORTH, area, eirp_for
from tests.write.pages import (
    ODD,
    TILES,
    at_quotient,
    cells,
    has_colour,
    look_at,
    numbers,
    picture,
    pixel,
    ready,
    sample,
    show_only,
    tap,
    tile,
    written,
)


@cache
def street():
    """One west wall exceeds within 5 m of a point 13.5 m up and 10 m from its left."""
    houses = [
        area(10, -50, 22, 10, height_m=18, address="Övre Husargatan 1 B; Brunnsgatan 12"),
        area(-60, -10, -50, 10, height_m=6, address="Övre Husargatan 10"),
        area(-60, 30, -50, 40, address="Övre Husargatan 1"),
        area(-60, -40, -50, -30, height_m=6, address=f"A{ODD}".replace(";", "")),
    ]
    readings = [{"x": -30, "e_v_m": 4, "name": f"M{ODD}"}, {"x": 70, "y": 40, "e_v_m": 30}]
    return scenes.run(
        {"height_m": 13.5, "eirp_w": eirp_for(10, 1.25)},
        buildings=houses,
        measured=readings,
        cell=1,
        extent=(EAST - 90, NORTH - 90, EAST + 90, NORTH + 90),
    )


@pytest.fixture(scope="module")
def street_map(tmp_path_factory):
    return written("map", street(), tmp_path_factory.mktemp("map"))


@pytest.fixture
def tab(visit, street_map):
    tab = ready(visit(street_map))
    yield tab
    assert not (tab.errors or tab.blocked)


def colour_at(tab, x, y):
    at = pixel(tab, CRS, EAST + x, NORTH + y)
    return "#" + bytes(picture(tab)[at["y"], at["x"]]).hex()


def test_walls_are_coloured_and_an_exceedance_shows_in_every_field(tab):
    show_only(tab, "buildings")
    look_at(tab, CRS, EAST + 10, NORTH - 15, 20)
    for quantity in ("e_field_typical", "e_field", "quotient"):
        tab.page.check(f"[value={quantity}]")
        assert (colour_at(tab, 10, 0), colour_at(tab, 16, 0)) == (ALARM, BUILDING)
    assert colour_at(tab, 10, -25) == QUOTIENT.colour(125 / (100 + 25**2))


def test_the_map_shows_either_field_and_starts_with_the_typical(tab):
    """Behind the house, 60 m out, the cautious field is 1.6 times 7.5 V/m."""
    assert "Typical" in tab.page.inner_text(".legend h2:visible")
    look_at(tab, CRS, EAST + 40, NORTH)
    assert colour_at(tab, 60, 0) == E_FIELD.colour(7.5 / 5)
    tab.page.check("[value=e_field]")
    assert colour_at(tab, 60, 0) == E_FIELD.colour(7.5 * 1.6)


def test_a_tap_says_first_what_is_typical_as_a_range(tab):
    card = tap(tab, CRS, EAST + 60.5, NORTH + 0.5)
    low, high = re.search(r"Typical: (\S+) to (\S+) V/m", card).groups()
    assert (float(low), float(high)) == pytest.approx((1.49 / 2.82, 1.49 * 3.55), rel=0.04)
    assert card.index("Typical") < card.index("Cautious: 8.") < card.index("W/m²")


def test_a_building_shows_each_storey_and_where_its_wall_exceeds(tab):
    card = tap(tab, CRS, EAST + 11, NORTH - 30)
    rows = cells(tab, "#card .storeys tbody tr")
    assert [row[0].split("\n")[0] for row in rows[::5]] == ["Floor 5", "Ground floor"]
    expected = [12500 / (100 + up_m**2) for up_m in (1.5, 0, 1.5, 4.5, 7.5, 10.5)]
    assert [numbers(row[-1])[0] for row in rows] == pytest.approx(expected, rel=0.025)
    assert "faces west, 60 m long" in card
    assert "floor 2 to floor 5, between 4 and 16 m from the left" in card
    assert 12 <= tab.page.locator(f".wall rect[fill='{ALARM}']").count() <= 24
    assert not tab.accessibility_faults()


def test_storeys_that_rest_on_an_assumed_height_say_so(tab):
    assert "If it has more storeys" in tap(tab, CRS, EAST - 55, NORTH + 35)
    assert "If it has more storeys" not in tap(tab, CRS, EAST - 55, NORTH)


def test_a_tap_beside_another_wall_draws_that_one_too(tab):
    card = tap(tab, CRS, EAST + 16, NORTH - 50.3)
    assert re.findall(r"faces (\w+), (\d+) m", card) == [("west", "60"), ("south", "12")]


@pytest.mark.parametrize(
    ("typed", "hits"),
    [
        ("ovre husargatan 1", ["Övre Husargatan 1", "Övre Husargatan 1 B", "Övre Husargatan 10"]),
        ("husarg. 1b", ["Övre Husargatan 1 B"]),
        ("12 BRUNNSGATAN", ["Brunnsgatan 12"]),
        ("brunnsgatan 2", []),
    ],
)
def test_an_address_is_found_as_people_type_it(tab, typed, hits):
    tab.page.fill("#search", typed)
    assert tab.page.locator("#hits span").all_inner_texts() == hits


def test_an_address_stays_text(tab):
    address = street().buildings["address"][3]
    tab.page.fill("#search", "</script>")
    tab.page.keyboard.press("Enter")
    assert "<b>" in address and tab.page.text_content("#card .address") == address


def test_readings_are_dots_and_one_above_the_cautious_field_is_told_of(tab):
    assert "a transmitter is probably missing" in tab.page.inner_text("header")
    card = tap(tab, CRS, EAST - 30, NORTH)
    assert card.count("M" + ODD) == 1 and "Measured: 4 V/m" in card and "missing" not in card
    assert "probably missing" in tap(tab, CRS, EAST + 70, NORTH + 40)
    show_only(tab, "measured")
    assert colour_at(tab, 70, 40) == E_FIELD.colour(30)


def test_the_report_colours_walls_and_plots_the_readings_against_both_fields(visit, tmp_path):
    tab = visit(written("report", street(), tmp_path, lang="sv"), width=360)
    for plan in ("#overview", "#typical-plan"):
        assert tab.page.locator(f"{plan} path[stroke='{ALARM}']").count() == 1
        assert tab.page.locator(f"{plan} path[fill='{ALARM}']").count() == 0
    for plot in ("#readings-cautious", "#readings-typical"):
        below, above = (
            numbers(path.get_attribute("d").replace(",", " "))
            for path in tab.page.locator(f"{plot} g path").all()
        )
        assert below[0] < 290 - below[1] and above[0] > 290 - above[1]
    assert "troligen saknas en sändare" in tab.page.inner_text("header")
    assert "Troligen saknas en sändare" in tab.page.inner_text("#measured")
    assert "M" + ODD in tab.page.inner_text("#readings-table")
    assert not (tab.errors or tab.accessibility_faults() or tab.scrolls_sideways())


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_a_phones_first_screen_has_the_verdict_and_the_map(visit, tmp_path, lang):
    tab = ready(visit(written("map", sample(), tmp_path, lang=lang), width=360, height=640))
    verdict, chart = (tab.page.locator(name).bounding_box() for name in ("#verdict", "#map"))
    assert 0 < verdict["y"] < chart["y"] < 640 - 350
    tab.page.click(".verdict summary")
    assert tab.page.is_visible(".verdict .scope") and not tab.scrolls_sideways()


def test_a_page_that_has_the_verdict_can_frame_the_map_without_it(visit, street_map):
    with stand_in(lambda path: (200, "text/html", street_map.read_bytes())) as url:
        tab = ready(visit(url + "/map.html#no-verdict"))
    assert tab.page.is_hidden(".verdict") and tab.page.is_visible("#map")


def test_a_district_at_3_percent_is_pale():
    assert min(bytes.fromhex(QUOTIENT.colour(0.031)[1:])) > 210


def test_a_refusal_that_comes_as_a_picture_is_not_shown(visit, tmp_path):
    with stand_in(lambda path: (403, *tile(path, "black")[1:])) as url:
        page = written("map", at_quotient(0.01), tmp_path, basemap=url + TILES)
        tab = ready(visit(page, allow=[url]))
        tab.page.wait_for_selector("#from-disk")
        assert "opened from disk" in tab.page.inner_text("#no-tiles")
        assert has_colour(picture(tab), "#000000").mean() < 0.01 and not tab.errors
