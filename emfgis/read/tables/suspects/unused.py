"""A column that was not read, beside those that were."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from emfgis.messages import Note
from emfgis.read.tables.cells import leading_number, text_of, tidy
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.columns import has_any
from emfgis.read.tables.companions import kinds_in
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.qualifiers import (
    words,
)

_ROUGHLY = re.compile(r"(?i)^(?:[~≈<>≤≥=±x×]|(?:ca|cirka|approx|about|max|min)\.?|\s)+")


def rough_number(text: str) -> float:
    """The number that a cell begins with, also after a `ca`, a `<` or an `x`; else NaN."""
    return leading_number(_ROUGHLY.sub("", text[:60]))


def first_number(text: str) -> float:
    found = re.search(r"(?:(?<!\w)[+-])?\d.*", tidy(text[:60]))
    return leading_number(found[0]) if found else math.nan


@dataclass
class Unused:
    reader: ColumnUse
    header: str
    cells: pd.Series

    @cached_property
    def words(self) -> list[str]:
        return words(self.header)

    @cached_property
    def numbers(self) -> pd.Series:
        return self.each(rough_number)

    @cached_property
    def numbers_anywhere(self) -> pd.Series:
        """The first number in each cell, as in `plan 15` or the tilt `T8`."""
        return self.each(first_number)

    @cached_property
    def nonzero(self) -> pd.Series:
        return self.numbers.fillna(0) != 0

    @cached_property
    def kinds(self) -> list[str]:
        return kinds_in(self.cells)

    def each(self, measure: Callable[[str], float]) -> pd.Series:
        texts = self.cells.map(text_of)
        return texts.map({text: measure(text) for text in set(texts)}).astype(float)

    def says(self, hints: str) -> bool:
        return has_any(self.header, hints)

    def fed(self, test: Callable[[Feed], object]) -> Feed | None:
        """The first of the columns that were read, and hold something, to pass a test."""
        return next((one for one in self.reader.used if test(one) and one.filled.any()), None)

    def mend(self, feed: Feed, otherwise: str, **more: object) -> Note:
        """A line for the map, or else what can be done in the table itself."""
        if self.reader.vocabulary.takes_map:
            return Note("columns.write_line", line=feed.map_line(**more))
        return Note(otherwise, other=feed.header)
