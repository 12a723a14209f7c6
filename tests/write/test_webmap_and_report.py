"""What holds for both pages."""

import math
import re

import pytest

from emfgis.messages import Note
from emfgis.write.page.words import Words
from tests import scenes
from tests.scenes import area, eirp_for
from tests.support import ROOT
from tests.write.pages import (
    ODD,
    WRITERS,
    all_text,
    at_quotient,
    oddly_named,
    ready,
    sample,
    written,
)

pytestmark = pytest.mark.parametrize("kind", WRITERS)


@pytest.fixture
def page(kind, visit, tmp_path):
    """Opens a result's page, and then checks that it neither failed nor asked for anything."""
    tabs = []

    def open_page(result, width=1280, **options):
        tabs.append(ready(visit(written(kind, result, tmp_path, **options), width=width)))
        return tabs[-1]

    yield open_page
    assert not any(tab.errors or tab.blocked or tab.served for tab in tabs)


@pytest.mark.parametrize(("lang", "width"), [("en", 1280), ("sv", 360)])
def test_it_is_accessible_and_fits_the_screen(page, lang, width):
    tab = page(sample(), width, lang=lang, contact="plan@example.org")
    all_text(tab)
    assert tab.page.get_attribute("html", "lang") == lang
    assert not tab.accessibility_faults()
    assert not tab.scrolls_sideways()


def test_it_leads_with_the_verdict_and_what_that_leaves_out(page):
    tab = page(at_quotient(0.5, cell=5))
    verdict = tab.page.inner_text("header .verdict").replace("\u00a0", " ")
    assert verdict.startswith("The reference values are not exceeded in any public place")
    assert re.search(r"(50|49\.\d) % of the reference value", verdict)
    assert "covers no facade, roof or upper floor" in verdict
    text = all_text(tab)
    assert all(f"({clause})" in text for clause in ("1.2", "1.3", "1.4", "1.5"))
    assert "Percentages go with power" in text
    assert "the ground is taken as flat" in text and "the full power is taken to go" in text


def test_confined_ground_is_named_with_the_verdict(page):
    result = scenes.run({"height_m": 3, "eirp_w": 2000}, public=[area(40, 0, 50, 10)])
    tab = page(result)
    assert "does not cover other ground" in tab.page.inner_text(".verdict.within")
    assert "Above the reference value, but not a public place" in all_text(tab)


def test_swedish_has_the_regulations_terms_and_decimal_commas(page):
    text = all_text(page(sample(), lang="sv"))
    assert "Ett referensvärde överskrids" in text and "grundläggande begränsningarna" in text
    assert "Procenttalen avser effekt" in text
    assert re.search(r"\d,\d+ %", text)
    assert not re.findall(r"\d\.\d+ (?:%|m\b|V/m|W/m²|[GM]Hz|dB)", text)
    assert not re.findall(r"\b(?:the|of|and|farlig\w*|olaglig\w*)\b", text)


def test_an_exceedance_is_called_neither_dangerous_nor_illegal(page):
    text = all_text(page(sample()))
    assert "A reference value is exceeded" in text
    assert not re.search("danger|illegal|unsafe", text, re.IGNORECASE)


@pytest.mark.parametrize("limits", ["fcc", "icnirp-2020", "own"])
def test_another_rule_set_cites_nothing_of_ssi(page, limits, tmp_path):
    if limits == "own":
        limits = tmp_path / "own.toml"
        fcc = ROOT / "emfgis/limits/rules/fcc.toml"
        limits.write_text(fcc.read_text("utf-8").replace("FCC 47 CFR 1.1310", "Ours"), "utf-8")
    result = at_quotient(3, limits=limits)
    text = all_text(page(result))
    assert result.rules.title in text
    assert not re.findall(r"SSI|SSMFS|Swed|\([1-5]\.\d\)|5\.[34] [EH]|clause", text)


def test_a_sum_that_goes_with_field_strength_says_so(page):
    result = scenes.run({"frequency_mhz": 0.05, "height_m": 12, "eirp_w": 100_000})
    assert result.worst["governing"] == "5.3 E"
    assert "This percentage goes with field strength" in all_text(page(result))


def test_a_quotient_just_above_1_is_not_shown_as_100_percent(page):
    verdict = page(at_quotient(1.004)).page.inner_text(".verdict.exceeded")
    assert re.search(r"100\.\d+\s% of the reference value", verdict)
    say = Words("sv")
    shown = [say.percent(value)[:-2] for value in (1.00001, 1, 0.9996, 111.26, math.nan)]
    assert shown == ["100,001", "100", "99,96", "11\u00a0100", ""]


def test_names_appear_exactly_as_typed(page, kind):
    tab = page(oddly_named(), 360)
    text = all_text(tab)
    for which in "TCSBP" + "O" * (kind == "report"):
        assert which + ODD in text
    assert tab.page.locator("title").first.text_content() == "T" + ODD
    assert tab.page.locator(".typed b").count() == 0
    assert not tab.scrolls_sideways()


def test_attention_stands_apart_from_the_verdict(page):
    tab = page(sample())
    assert "6 V/m" not in tab.page.inner_text(".verdict")
    aside = tab.page.inner_text(".aside")
    assert "no part of the verdict" in aside
    above = sample().buildings.query("public and e_v_m > 6")
    assert f"Buildings: {len(above)}." in aside


def test_siting_advice_is_given(page):
    text = all_text(page(sample()))
    (advice,) = sample().advice.sites
    assert f"must fall by {-advice.headroom_db} dB" in text
    assert f" by {advice.raise_m} m" in text


def test_an_inconclusive_verdict_gives_its_questions_and_raises_no_alarm(page):
    result = scenes.run({"eirp_w": 2000}, {"eirp_w": "much", "height_m": 9}, skip_invalid=True)
    tab = page(result)
    verdict = tab.page.inner_text(".verdict.inconclusive")
    assert "height is unknown" in verdict and "its field is missing" in verdict
    assert tab.page.locator(".flag.uncertain").count() and not tab.page.locator(".exceeded").count()


def test_skipped_rows_are_named_even_when_the_rest_exceed(page):
    rows = {"eirp_w": 2000, "height_m": 3}, {"eirp_w": "much", "height_m": 9}
    verdict = page(scenes.run(*rows, skip_invalid=True)).page.inner_text(".verdict.exceeded")
    assert "One row of the antenna table could not be used" in verdict


def test_with_no_public_place_there_is_no_worst_point(page):
    everywhere = [area(-9e4, -9e4, 9e4, 9e4)]
    result = scenes.run(
        {"height_m": 30, "eirp_w": 1}, public=[area(0, 0, 9, 9)], restricted=everywhere
    )
    assert result.worst is None
    text = all_text(page(result))
    assert str(Note("questions.nowhere")) in text and "Most exposed public place" not in text


def test_what_has_no_terrain_has_no_value(page, tmp_path):
    result = scenes.run(
        {"height_m": 30, "eirp_w": eirp_for(5)},
        terrain=scenes.write_raster(tmp_path / "ground.tif", lambda x, y: 5 + x / 10, half_m=20),
        places=[{"x": 45, "name": "Far"}],
        buildings=[area(30, 30, 40, 40, height_m=5)],
        cell=5,
    )
    text = all_text(page(result))
    assert text.count("No value: there is no terrain here") == 2
    assert not re.search(r"\b(nan|NaN|None)\b", text)


def test_buildings_from_openstreetmap_are_credited(page, tmp_path):
    corners = [(59.5, 15.001), (59.5, 15.0012), (59.5001, 15.0012)]
    nodes = [f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(corners, 1)]
    way = "".join(f'<nd ref="{n}"/>' for n in (1, 2, 3, 1)) + '<tag k="building" v="yes"/>'
    extract = tmp_path / "town.osm"
    extract.write_text(f'<osm version="0.6">{"".join(nodes)}<way id="1">{way}</way></osm>')
    result = scenes.run({"height_m": 30, "eirp_w": 9}, buildings=extract)
    assert "Buildings: © OpenStreetMap contributors" in all_text(page(result))
    assert "OpenStreetMap" not in all_text(page(sample()))


def test_saving_writes_it(kind, tmp_path):
    text = (at_quotient(3).save(tmp_path / "out") / f"{kind}.html").read_text("utf-8")
    assert "A reference value is exceeded" in text
