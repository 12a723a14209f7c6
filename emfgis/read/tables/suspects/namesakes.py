"""Suspects that seem to hold one of our own columns, its unit, or a second of its kind."""

import re
from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from emfgis.messages import Note, sentences
from emfgis.read.tables.cells import is_nothing, text_of
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.companions import (
    UNIT_WORDS,
)
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.guesses import guesses, offered, related
from emfgis.read.tables.qualifiers import share_in, unit_among, words
from emfgis.read.tables.suspects.unused import Unused, first_number
from emfgis.read.tables.units import GRID, POWER, squash

_TILT = "tilt lutning nedvinkling neigung absenkung ret"
# A vendor writes a tilt of 8° as `T8`. Under these headers, such a cell names a motor.
_EQUIPMENT = "id model type typ serial serie unit enhet motor adress address name namn"
_ADDED = "additional extra digital tillagg"
_ROUNDING_DEG = 0.051


def unit(unused: Unused) -> Note | None:
    is_named = any(word in squash(unused.header) for word in UNIT_WORDS)

    def differs(feed: Feed) -> bool:
        found = [unit_among(text, feed.match.column.units) for text in unused.kinds]
        # Under another header, a lone `W` or `A` may be a wing or a sector.
        is_units = any(found) if is_named else all(found) and max(map(len, unused.kinds)) > 1
        taken = feed.match.unit or next(iter(feed.match.column.units), None)
        return is_units and "unit" not in dict(feed.parts) and set(found) != {taken}

    # The unit of another unused column, such as the bandwidth's, is none of our business.
    subject = " ".join(word for word in unused.words if word not in UNIT_WORDS)
    others = (unused.reader.table.cells.columns[at] for at in unused.reader.unused_places())
    if subject and any(
        words(other) == subject.split() for other in others if other != unused.header
    ):
        return None
    if (feed := unused.fed(differs)) is None:
        return None
    mend = unused.mend(feed, "columns.name_unit", unit=unused.header)
    return sentences(Note("columns.like_unit", other=feed.header), mend)


def one_of_ours(unused: Unused) -> Note | None:
    reader = unused.reader
    for column in related(unused.header, reader.vocabulary):
        if column.name not in reader.vocabulary.crucial or column.choices:
            continue
        is_coded = column.level or (column.ranges == "straight" and not unused.says(_EQUIPMENT))
        numbers = unused.numbers_anywhere if is_coded else unused.numbers
        matters = numbers.fillna(0) != 0
        if column.ranges == "straight" and numbers.abs().max() > 90:
            continue
        if (matters & ~reader.filled(*reader.vocabulary.crucial[column.name])).any():
            found = guesses(unused.header, reader.vocabulary)
            if found:
                return Note("columns.like_ours", names=offered(found))
            return Note("columns.like_qualified", name=column.name)
    return None


def choice_in_cells(unused: Unused) -> Note | None:
    """Under any header, cells such as `Takyta` in rows that were taken for the ground."""
    reader = unused.reader
    for column in reader.vocabulary.columns.values():
        if column.telling:
            tells = unused.each(lambda text: bool(re.search(column.telling, " ".join(words(text)))))  # noqa: B023
            if ((tells > 0) & ~reader.filled(column.name)).any():
                return Note("columns.like_kind", name=column.name)
    return None


def second_antenna(unused: Unused) -> Note | None:
    """A numbered header, such as `Riktning 2`, that gives another beam, band or power."""
    reader, plain = unused.reader, re.sub(r"(?<![\d.,])[2-9](?![\d.,])", " ", unused.header)
    if plain == unused.header or share_in(unused.header) or not reader.vocabulary.takes_map:
        return None
    known = reader.vocabulary.match(plain)
    for column in [known.column] if known else related(plain, reader.vocabulary):
        if column.units is POWER or column.ranges == "band":
            differs = unused.nonzero
        elif column.ranges:
            differs = (unused.numbers - reader.spans_read(column.name).low).abs() > _ROUNDING_DEG
        else:
            continue
        if differs.any():
            return Note("columns.like_second")
    return None


def numbered_twin(unused: Unused) -> Note | None:
    """A header that differs from a used one only by its number, as `azi1` from `azi0`.

    No word need be known: the column that was used shows what this one holds.
    """

    def is_twin(feed: Feed) -> bool:
        column = feed.match.column
        if not (column.units or column.name == "pattern") or feed.place is None:
            return False
        is_placing = bool(column.hemispheres) or column.units is GRID
        if _unnumbered(feed.header, is_placing) != _unnumbered(unused.header, is_placing):
            return False
        # The same power or frequency once more is one more transmitter.
        if column.units is POWER or column.ranges == "band":
            return bool(unused.nonzero.any())
        own, other = (cells.map(text_of) for cells in (feed.cells, unused.cells))
        return bool(((own != other) & ~other.map(is_nothing)).any())

    is_found = unused.reader.vocabulary.takes_map and unused.fed(is_twin)
    return Note("columns.like_second") if is_found else None


def repeat_doubts(reader: ColumnUse) -> Iterator[tuple[int | None, Note]]:
    """By the place of each power or reading that a row gives twice, as for two operators.

    Once in each of two units is one value, unless the row has two frequencies as well.
    """
    pairs = [
        (first, second)
        for first, second in combinations(reader.used, 2)
        if first.match.column is second.match.column
        and None not in (first.place, second.place)
        and (first.filled & second.filled).any()
    ]
    alike = [one.match.column for one, other in pairs if one.match.unit == other.match.unit]
    has_two_bands = any(column.ranges == "band" for column in alike)
    for first, second in pairs:
        column = first.match.column
        if (column.units is POWER or column.is_measured) and (has_two_bands or column in alike):
            names = {"name": second.header, "other": first.header}
            yield second.place, Note("columns.repeated", file=reader.name, **names)


def _unnumbered(header: str, is_placing: bool) -> list[str]:
    """Its words, less the number or letter of a sector or band. `x_3006` names a CRS."""
    mark = r"\d|[a-d]" if is_placing else r"\d+|[a-d]"
    return [word for word in words(header) if not re.fullmatch(mark, word)] or words(header)


def further_tilt(unused: Unused) -> Note | None:
    """A tilt that is neither of those that were read, nor their sum."""
    reader = unused.reader
    tilts = [one for one in reader.vocabulary.columns.values() if one.ranges == "straight"]
    if not (tilts and unused.says(_TILT) and related(unused.header, reader.vocabulary)):
        return None
    first = unused.numbers if unused.says(_EQUIPMENT) else unused.numbers_anywhere
    last = unused.each(_last_number)
    is_covered = ((first == 0) & (last == 0)) | first.isna() | (last.abs() > 90)
    if not unused.says(_ADDED):
        spans = [_span_read(reader, tilt.stem) for tilt in tilts]
        for span in (*spans, spans[0].fillna(0) + spans[1].fillna(0)):
            low, high = span.low - _ROUNDING_DEG, span.high + _ROUNDING_DEG
            is_covered |= first.between(low, high) & last.between(low, high)
    return None if is_covered.all() else Note("columns.like_tilt")


def _last_number(text: str) -> float:
    """12 in `2-12` and in `T2-T12`."""
    return first_number(re.split(r"(?<=[\d°]) ?(?:[-–/]|\.\.+|to|till) ?", text[:60])[-1])


def _span_read(reader: ColumnUse, stem: str) -> pd.DataFrame:
    ends = pd.concat(
        [reader.spans_read(f"{stem}{end}_deg") for end in ("", "_min", "_max")], axis=1
    )
    return pd.DataFrame({"low": ends.min(axis=1), "high": ends.max(axis=1)})
