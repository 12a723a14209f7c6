"""Names beside the marks of a map, as many as have room."""

from collections.abc import Sequence
from typing import NamedTuple

from emfgis.write.report.frame import Frame

MOST_LABELS, MOST_LETTERS = 40, 28
# The reader's font is not known, so a letter's width is a generous guess.
LETTER_PX, LINE_PX = 6.6, 14

Box = tuple[float, float, float, float]


class Mark(NamedTuple):
    """In pixels. `label` is the middle of the name's place, if it has one."""

    kind: str
    name: str
    x: float
    y: float
    directions: Sequence[float]
    label: tuple[float, float] | None = None


def labelled(marks: list[Mark], frame: Frame) -> list[Mark]:
    """The first marks have the first choice. A name is never cut short."""
    taken = [_box(mark.x, mark.y, 16, 16) for mark in marks if mark.kind not in ("dot", "building")]
    # The scale bar and the north arrow.
    taken += [(0, frame.height - 36, frame.width / 4, frame.height), (frame.width - 44, 0, 1e9, 56)]
    marks = list(marks)
    for index in [i for i, mark in enumerate(marks) if 0 < len(mark.name) <= MOST_LETTERS][
        :MOST_LABELS
    ]:
        mark = marks[index]
        width, gap = LETTER_PX * len(mark.name) + 6, 24 if mark.directions else 12
        aside, above = gap + width / 2, gap + LINE_PX / 2
        choices = [(0, above), (0, -above), (aside, 0), (-aside, 0)]
        choices += [(right, down) for right in (width / 2, -width / 2) for down in (above, -above)]
        for right, down in [(0, 0)] * (mark.kind == "building") + choices:
            box = _box(mark.x + right, mark.y + down, width, LINE_PX)
            is_inside = min(box) > 0 and box[2] < frame.width and box[3] < frame.height
            if is_inside and not any(_meet(box, other) for other in taken):
                taken.append(box)
                marks[index] = mark._replace(label=(round(mark.x + right), round(mark.y + down)))
                break
    return marks


def _box(x: float, y: float, width: float, height: float) -> Box:
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def _meet(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
