"""The questions on the pages and in the terminal, and the point that heads an exceedance."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from emfgis.cli.terminal import verdict_lines, warning_lines
from emfgis.messages import catalogue
from tests import scenes
from tests.write.open_scenes import LEVEL, ROOF, SURE_AND_POSSIBLE
from tests.write.pages import all_text, numbers, ready, written

FLAG_OR_COLUMN = re.compile(r"--[a-z]|[a-z]_[a-z]")


@cache
def result_of(name):
    row, options = {"level": LEVEL, "roof": ROOF, "sure": SURE_AND_POSSIBLE}[name]
    return scenes.run(row, **options)


@cache
def many_doubts():
    """A column that was not used, a skipped row, an antenna indoors and a mast that may radiate."""
    return scenes.run(
        {"site_id": "Indoors", "height_m": 5, "eirp_w": 0.01, "Power carrier 2 (W)": 5},
        {"site_id": "Bad", "x": 40, "height_m": 5, "eirp_w": -1},
        {"site_id": "Long", "x": -40, "height_m": 20, "eirp_w": 1, "frequency_mhz": 1},
        buildings=[scenes.area(-9, -9, 9, 9, height_m=20)],
        skip_invalid=True,
    )


def printed(result, lang="en"):
    result = replace(result, scenario=result.scenario.with_options(lang=lang))
    return [*warning_lines(result)], [*verdict_lines(result, Path("out"))]


@pytest.mark.parametrize(
    ("name", "lang", "threshold", "ways"),
    [
        ("level", "en", "from 20.2 m.", ["height_m of the site table"]),
        ("level", "sv", "från 20,2 m.", ["height_m i antenntabellen"]),
        ("roof", "en", "a loss of 7 dB.", ["roof_loss_db of the buildings", "--roof-loss"]),
    ],
)
def test_the_terminal_asks_first_and_says_where_to_answer(name, lang, threshold, ways):
    _, lines = printed(result_of(name), lang)
    _, _, question, answer, *_ = filter(None, lines)
    assert "?" in question and threshold in question
    assert all(way in answer for way in ways)


def test_the_terminal_and_the_report_have_each_question_once(visit, tmp_path):
    result = many_doubts()
    asked = [question["text"] for question in result.summary["questions"]]
    assert len(asked) >= 4
    warnings, lines = printed(result)
    report = all_text(visit(written("report", result, tmp_path)))
    for text in ("\n".join([*warnings, *lines]), report):
        assert [text.count(question) for question in asked] == [1] * len(asked)


@pytest.mark.parametrize("kind", ["map", "report"])
@pytest.mark.parametrize(("lang", "threshold"), [("en", "from 20.2 m"), ("sv", "från 20,2 m")])
def test_a_page_has_its_question_right_under_the_verdict(visit, tmp_path, kind, lang, threshold):
    tab = visit(written(kind, result_of("level"), tmp_path, lang=lang))
    verdict, heading, question, worst, *_ = filter(
        None, tab.page.inner_text(".verdict").splitlines()
    )
    assert verdict == catalogue("verdict")["inconclusive"][lang]
    assert heading == catalogue("page")["questions"][f"{lang}_one"]
    assert "?" in question and threshold in question and not FLAG_OR_COLUMN.search(question)
    assert "Balcony" in worst and catalogue("page")["level_at_worst"][lang][:12] in worst
    assert all_text(tab).count(threshold) == 1
    assert not (tab.errors or tab.accessibility_faults())


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_the_public_map_asks_of_sites_and_names_no_flag_or_column(visit, tmp_path, lang):
    tab = visit(written("map", many_doubts(), tmp_path, lang=lang))
    asked = tab.page.inner_text(".questions")
    assert "Indoors: " in asked and "Long: " in asked
    assert catalogue("map")["file_doubts"][lang] in asked
    assert not FLAG_OR_COLUMN.search(asked) and "carrier" not in all_text(tab)


def test_hidden_antennas_hide_their_questions_but_not_the_roofs(visit, tmp_path):
    def asked(name):
        tab = visit(written("map", result_of(name), tmp_path, hide_antennas=True))
        return tab.page.inner_text(".questions")

    assert asked("level") == catalogue("map")["antenna_doubts"]["en"]
    assert asked("roof").startswith("What is the roof of building Host made of?")


def test_an_exceedance_is_headed_by_the_sure_point_with_its_own_figures(visit, tmp_path):
    result = result_of("sure")
    assert result.worst_possible["name"] == "Maybe" and result.worst_possible["quotient"] > 4
    page = visit(written("report", result, tmp_path)).page
    sure, possible = page.inner_text(".verdict").split("it may reach")
    assert "building Sure" in sure and numbers(sure)[-1] == pytest.approx(200, abs=2)
    assert "building Maybe" in possible
    assert numbers(possible)[0] == pytest.approx(100 * result.worst_possible["quotient"], abs=1)
    assert numbers(page.inner_text(".facts .share"))[0] == pytest.approx(200, abs=2)
    assert sum("it may reach" in line for line in printed(result)[1]) == 1
    assert not any("it may reach" in line for line in printed(result_of("roof"))[1])


def test_the_map_shows_the_zone_that_its_verdict_names(visit, tmp_path):
    tab = ready(visit(written("map", result_of("sure"), tmp_path)))
    tab.page.click(".verdict .show button")
    assert "building Sure" in tab.page.inner_text("#card")
