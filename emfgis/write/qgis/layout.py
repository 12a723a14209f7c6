"""The print layout: an A4 sheet with the verdict and its scope, the map, its legend and its scale.

A label in QGIS does not grow with its text. So each text's height is estimated here, with some to
spare, and the map gets what is left. Lengths on the sheet are in millimetres.
"""

import re
import textwrap
from dataclasses import dataclass
from typing import NamedTuple

from emfgis.assessment.result import Result
from emfgis.messages import printable
from emfgis.version import __version__
from emfgis.write.page.credit import data_credit
from emfgis.write.page.findings import (
    building_labels,
    level_note,
    percent_note,
    place_text,
    possible_notes,
    readings_note,
)
from emfgis.write.page.words import Words
from emfgis.write.qgis.layers import Layer
from emfgis.write.qgis.symbols import INK
from emfgis.write.qgis.view import Extent, basemap_credit, view_of

WIDTH, HEIGHT, MARGIN, GAP, LEGEND_WIDTH = 297, 210, 10, 2.5, 72
_TEXT_WIDTH = WIDTH - 2 * MARGIN - LEGEND_WIDTH - GAP
_MM_PER_POINT = 25.4 / 72
# In parts of the font's size. Arial's letters average 0.45, and those of its substitutes 0.52.
_LETTER_WIDTH, _LINE_HEIGHT = 0.54, 1.25
# Bold letters are this much wider.
_BOLD = 1.2
_VERDICT_COLOURS = {"within": "#1b6f63", "exceeded": "#b3141a", "inconclusive": "#8a4b00"}
_MOST_QUESTIONS = 3
_AROUND_M = 50
_SCALES = [step * 10**power for power in range(2, 8) for step in (10, 15, 20, 25, 30, 40, 50, 75)]


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Label(NamedTuple):
    name: str
    text: str
    points: float
    height: float
    colour: str
    is_bold: bool


@dataclass(frozen=True)
class Layout:
    page: Box
    labels: list[tuple[Label, Box]]
    map: Box
    extent: Extent
    scale: int
    legend: Box
    # The distance between the legend's rows.
    legend_row: float
    legend_points: float


def layout_of(result: Result, title: str, layers: list[Layer], say: Words) -> Layout:
    verdict = " ".join(say(f"{part}.{result.verdict}") for part in ("terminal", "verdict"))
    colour = _VERDICT_COLOURS[result.verdict]
    above = [
        _label("title", [title], 15, most_height=14, is_bold=True),
        _label("verdict", [verdict], 10.5, most_height=10, colour=colour, is_bold=True),
        _label("scope", _verdict_paragraphs(result, say), 9, most_height=60),
    ]
    below = _label("credits", _credit_paragraphs(result, say), 7, most_height=22)
    labels, top = [], float(MARGIN)
    for label in above:
        labels.append((label, Box(MARGIN, top, _TEXT_WIDTH, label.height)))
        top += label.height + GAP / 2
    foot = Box(MARGIN, HEIGHT - MARGIN - below.height, _TEXT_WIDTH, below.height)
    box = Box(MARGIN, top, _TEXT_WIDTH, foot.top - GAP - top)
    legend = Box(WIDTH - MARGIN - LEGEND_WIDTH, MARGIN, LEGEND_WIDTH, HEIGHT - 2 * MARGIN)
    extent, scale = _at_round_scale(view_of(result, _AROUND_M), box)
    row = min(4.2, legend.height / _most_legend_rows(result, layers))
    longest = max(len(layer.title) for layer in layers if layer.is_shown)
    points = min(7, 1.9 * row, LEGEND_WIDTH / (longest * _LETTER_WIDTH * _BOLD * _MM_PER_POINT))
    page = Box(0, 0, WIDTH, HEIGHT)
    return Layout(page, [*labels, (below, foot)], box, extent, scale, legend, row, points)


def _verdict_paragraphs(result: Result, say: Words) -> list[str]:
    """Questions may be left to the report, but the scope is always whole."""
    worst = []
    if point := result.worst:
        labels = building_labels(result)
        worst.append(say("page.worst", place=place_text(point, labels, say)))
        worst.append(say(level_note(result, say)))
        worst += map(say, possible_notes(point, result.worst_possible, labels, say))
    if result.zones_before is not None:
        worst.append(say("page.with_planned"))
    listed = [f"• {say(question.words)}" for question in result.questions[:_MOST_QUESTIONS]]
    if more := len(result.questions[_MOST_QUESTIONS:]):
        listed.append("• " + say("qgis.more_questions", count=more))
    scope = [say(note) for note in result.scope]
    if result.skipped and not listed:
        scope.append(say("page.skipped", count=len({problem.row for problem in result.skipped})))
    if above := readings_note(result):
        scope.append(say(above))
    return [*listed, " ".join(worst), " ".join(scope)]


def _credit_paragraphs(result: Result, say: Words) -> list[str]:
    scenario = result.scenario
    credits = [say("page.made", version=__version__, rules=result.rules.title)]
    if buildings := data_credit(result):
        credits.append(say(buildings))
    if basemap := basemap_credit(scenario, say):
        credits.append(say("qgis.basemap_credit", credit=basemap))
    if scenario.contact:
        credits.append(f"{say('page.contact')} {scenario.contact}")
    return [f"{say(f'page.lead_{result.verdict}')} {say(percent_note(result))}", " ".join(credits)]


def _label(
    name: str,
    paragraphs: list[str],
    points: float,
    *,
    most_height: float,
    colour: str = INK,
    is_bold: bool = False,
) -> Label:
    """A text that needs more than `most_height` gets smaller letters, and is never cut."""
    texts = [printable(text) for text in paragraphs if text]
    capitals = max(sum(map(str.isupper, text)) / len(text) for text in texts)
    width = _LETTER_WIDTH * (1 + capitals / 3) * (_BOLD if is_bold else 1)
    while True:
        size = points * _MM_PER_POINT
        letters = int(_TEXT_WIDTH / (size * width))
        height = size * _LINE_HEIGHT * sum(len(textwrap.wrap(text, letters)) for text in texts)
        if height <= most_height:
            return Label(name, _literal("\n".join(texts)), points, height, colour, is_bold)
        points *= 0.9


def _literal(text: str) -> str:
    """QGIS runs what stands within [% %] in a label, and puts the date for $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT)", lambda sign: f"[% char({ord(sign[0])}) %]", text)


def _at_round_scale(view: Extent, box: Box) -> tuple[Extent, int]:
    least = 1000 * max((view.xmax - view.xmin) / box.width, (view.ymax - view.ymin) / box.height)
    scale = next((scale for scale in _SCALES if scale >= least), _SCALES[-1])
    x, y = (view.xmin + view.xmax) / 2, (view.ymin + view.ymax) / 2
    east_m, north_m = box.width * scale / 2000, box.height * scale / 2000
    return Extent(x - east_m, y - north_m, x + east_m, y + north_m), scale


def _most_legend_rows(result: Result, layers: list[Layer]) -> float:
    """The legend leaves out what is not on the map, so a few features need only a few rows."""

    def rows(layer: Layer) -> int:
        is_few = layer.table in ("zones", "places", "measured")
        features = getattr(result, layer.table) if is_few else None
        most = len(layer.rules) if features is None else min(len(layer.rules), len(features) + 1)
        return most + len(layer.classes)

    # A heading, with the space above it, takes a row and a half.
    return sum(1.5 + rows(layer) for layer in layers if layer.is_shown)
