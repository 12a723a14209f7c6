"""Suspects that change a height: what it counts from, a floor, a second height."""

import math

from emfgis.messages import Note, sentences
from emfgis.read.tables.cells import YES_NO, leading_number
from emfgis.read.tables.column_map import POINT_Z
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.columns import HEIGHT_BY_LEVEL, Column, has_any
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.guesses import related
from emfgis.read.tables.qualifiers import (
    Level,
    level_in,
    unit_among,
    unit_text,
    without_level,
    words,
)
from emfgis.read.tables.suspects.unused import Unused
from emfgis.read.tables.units import squash

HEIGHT = "height hojd hoyde hohe hoogte vertical vertikal z"
REFERENCE = "system ref referens reference bezug datum avser typ type"
# Under a header such as `Höjdreferens`, these need no "above".
_BARE_LEVELS = {"tak", "taket", "roof", "rooftop", "dach", "golv", "floor", "hav"}
_FLOOR = (
    "floor storey story. stories. vaning van etage etasje andar. piso. stockwerk geschoss "
    "verdieping kerros trappor tr"
)
# In these languages, the ground floor is number 1.
_FROM_ONE = "vaning van plan etasje kerros"
_ORDINALS = (
    "forsta andra tredje fjarde femte sjatte sjunde attonde nionde tionde",
    "first second third fourth fifth sixth seventh eighth ninth tenth",
)
_RAISED = "balkon balcon terrass terrace altan loftgang fonster window deck. dack. lakt"
_NO_HEIGHT = (
    "avstand distance dist. nearest narmaste radie radius buff langd length len. leng. omkrets "
    "perimeter bredd width djup depth diam size storlek area yta x y east north ost nord koord "
    "coord accura noggrann osaker uncert toleran error fel. precision resol upplos kabel cable "
    "feeder antal count number kedj chainage"
)
_MOST_FLOORS = 120
# No storey is lower than this.
_STOREY_M = 2.0


def reference_level(unused: Unused) -> Note | None:
    is_named = unused.says(HEIGHT) and unused.says(REFERENCE)
    levels = {_level_of(text, is_named=is_named) for text in unused.kinds}
    # As in `SWEREF 99 TM / RH 2000`, which like a title speaks only for a header that is silent.
    is_general = not is_named and levels == {None} and unused.says("system crs srs datum")
    if is_general:
        levels = set(map(level_in, unused.kinds))
    if is_named or is_general:
        levels -= {None}
    if not levels or None in levels or set(map(squash, unused.kinds)) <= {"plus", "nn", ""}:
        return None
    # Every KML layer that GDAL has written has this one, and it speaks of the points' Z.
    is_of_z = squash(unused.header) == "altitudemode"
    feed = unused.fed(
        lambda feed: (
            feed.match.column.level
            and levels != {feed.match.column.level}
            and not level_in(feed.header)
            and (is_silent(feed) or not is_general)
            and (feed.header == POINT_Z or not is_of_z)
            and "above_roof" not in feed.match.column.name
        )
    )
    if feed is None:
        return None
    level = Note(f"columns.{feed.match.column.level}")
    found = Note("columns.like_level", other=feed.header, level=level)
    if feed.match.column.level != "ground":
        return found
    return sentences(found, level_mend(unused.reader, feed, "sea" if "sea" in levels else "roof"))


def _level_of(text: str, *, is_named: bool) -> Level | None:
    if is_named:
        return level_in(text) or ("other" if _BARE_LEVELS & {*words(text)} else None)
    return level_in(text) if {*without_level(text).split()} <= {"m", "hojd", "height"} else None


def is_silent(feed: Feed) -> bool:
    """Whether neither its header nor a map says what a height counts from."""
    return not (feed.rule.header or level_in(feed.header) or feed.header == feed.match.column.name)


def level_mend(reader: ColumnUse, feed: Feed, level: Level) -> Note:
    """What to do with heights that count from the sea or from a roof."""
    column = reader.vocabulary.columns.get(HEIGHT_BY_LEVEL[level])
    if column is None:
        return Note("columns.subtract_ground" if level == "sea" else "columns.add_roof")
    key = "columns.name_altitude" if level == "sea" else "columns.name_above_roof"
    return Note(key, name=column.own_name(feed.match.unit))


def floor(unused: Unused) -> Note | None:
    reader, column = unused.reader, _height(unused)
    is_floor = unused.says(_FLOOR) or unused.words in (["level"], ["levels"], ["plan"])
    if not (column and is_floor) or unused.says("area yta m noise height hojd"):
        return None
    number = unused.each(_floor_number)
    number = number.where(number <= _MOST_FLOORS)
    # `1 tr` is one flight of stairs up.
    in_flights = unused.each(lambda text: has_any(text, "tr trapp")) > 0
    is_upstairs = (number > int(unused.says(_FROM_ONE))) | (in_flights & (number > 0))
    has_height = reader.filled(*reader.vocabulary.crucial[column.name])
    too_low = reader.spans_read(column.name).low < _STOREY_M * (number - 1)
    is_unmet = (is_upstairs & ~has_height) | too_low
    return Note("columns.like_floor", name=column.name) if is_unmet.any() else None


def _floor_number(text: str) -> float:
    """Of `5 tr`, `plan 5` or `femte`, but not of a detailed plan such as `DP 24`."""
    first, *rest = words(text) or [""]
    for ordinals in map(str.split, _ORDINALS):
        if first in ordinals:
            return ordinals.index(first) + 1
    is_headed = has_any(first, f"{_FLOOR} plan. level. ca")
    return leading_number(" ".join(rest) if is_headed else text)


def greater_height(unused: Unused) -> Note | None:
    """A height above the ground, a storey or more over the one that was read."""
    reader, column = unused.reader, _height(unused)
    if column is None or level_in(unused.header) != "ground":
        return None
    if column not in related(unused.header, reader.vocabulary):
        return None
    unit = unit_among(unit_text(unused.header), column.units) or column.units[0]
    above = unused.numbers_anywhere * unit.factor - reader.spans_read(column.name).low
    if not (above >= _STOREY_M).any():
        return None
    return Note("columns.like_greater_height", other=reader.header(column.name))


def unnamed_height(unused: Unused) -> Note | None:
    """In rows with no height: a length that is not known as another, or a balcony or the like."""
    reader, column = unused.reader, _height(unused)
    if column is None or unused.says(f"{column.unlike} {_NO_HEIGHT}"):
        return None
    if related(unused.header, reader.vocabulary):
        return None
    unit = unit_among(unit_text(unused.header), column.units)
    if unit and unit.symbol == "km":
        return None
    if unit or unused.says(_RAISED):
        metres = unused.numbers * (unit.factor if unit else 1)
    else:
        metres = unused.each(lambda text: _metres_in(text, column))
    is_raised = metres >= _STOREY_M
    if unused.says(_RAISED):
        is_raised |= unused.each(lambda text: squash(text) in ("yes", "x", *YES_NO["yes"])) > 0
    if not (is_raised & ~reader.filled(*reader.vocabulary.crucial[column.name])).any():
        return None
    return Note("columns.like_height", name=column.own_name(unit))


def _metres_in(text: str, column: Column) -> float:
    """Of a cell with a unit of its own, such as `12 m`."""
    unit = unit_among(text.lstrip("0123456789., "), column.units)
    return leading_number(text) * unit.factor if unit and unit.symbol != "km" else math.nan


def _height(unused: Unused) -> Column | None:
    vocabulary = unused.reader.vocabulary
    columns = (vocabulary.columns[name] for name in vocabulary.crucial)
    return next((column for column in columns if column.level == "ground"), None)
