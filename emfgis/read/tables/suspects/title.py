"""What the lines above a table's header, such as `Höjder i RH 2000`, say of its columns."""

import re
from collections.abc import Iterator

from emfgis.messages import Note, quoted
from emfgis.read.tables.cells import leading_number
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.qualifiers import (
    Level,
    level_in,
    words,
)
from emfgis.read.tables.suspects.heights import is_silent, level_mend
from emfgis.read.tables.suspects.positions import is_other_crs
from emfgis.read.tables.suspects.powers import LEAST_FACTOR, names_a_factor, says_per
from emfgis.read.tables.units import POWER, squash

_GRID = re.compile(r"\b(?:sweref 99 (?:tm|\d\d \d\d|\d{4})|rt 90|epsg \d{4,5})\b")
# One or two words, perhaps a unit, and a number.
_LABELLED = re.compile(
    r"\b(?P<label>(?:[^\W\d]{1,40} )?[^\W\d]{2,40})(?: ?[(\[]\w{1,4}[)\]])?[ :=x×]{1,5}"
    r"(?P<number>[+-]?\d+(?:[.,]\d+)?)(?: ?dB)?"
)


def title_doubts(reader: ColumnUse) -> Iterator[tuple[int | None, Note]]:
    """By the place of each column that was read otherwise than the title says."""
    for feed in reader.used if reader.table.title else ():
        found = _level(reader, feed) or _share(reader, feed) or _grid(reader, feed)
        if found and feed.filled.any():
            yield feed.place, found
    if factor := _factor(reader):
        yield None, factor


def _factor(reader: ColumnUse) -> Note | None:
    """A line such as `Scale factor: 10`, which may or may not have been applied to the values."""
    columns = (feed.match.column for feed in reader.used)
    if not any(column.is_measured or column.units is POWER for column in columns):
        return None
    for found in _LABELLED.finditer(reader.table.title):
        label, number = found["label"], leading_number(found["number"])
        raises = number != 0 if "db" in words(found[0]) else number > LEAST_FACTOR
        if raises and names_a_factor(label):
            return Note("columns.title_factor", file=reader.name, text=quoted(found[0]))
    return None


def _level(reader: ColumnUse, feed: Feed) -> Note | None:
    column, said = feed.match.column, level_in(reader.table.title.replace("+", " "))
    if said in (None, "ground") or column.level != "ground" or not is_silent(feed):
        return None
    level: Level = "roof" if said == "roof" else "sea"
    return Note(
        "columns.title_level",
        file=reader.name,
        level=Note(f"columns.{level}"),
        header=feed.header,
        mend=level_mend(reader, feed, level),
        name=column.own_name(feed.match.unit),
    )


def _share(reader: ColumnUse, feed: Feed) -> Note | None:
    if feed.match.column.units is not POWER or feed.rule.header or not says_per(reader.table.title):
        return None
    return Note("columns.title_share", file=reader.name, advice=feed.share_advice())


def _grid(reader: ColumnUse, feed: Feed) -> Note | None:
    crs = reader.crs
    if crs is None or crs.is_geographic or feed.match.column.name not in ("x", "wkt"):
        return None
    named = _GRID.findall(" ".join(words(reader.table.title)))
    if not named or not all(is_other_crs(squash(name), crs) for name in named):
        return None
    return Note("columns.title_crs", file=reader.name, named=named[0].upper(), crs=crs.name)
