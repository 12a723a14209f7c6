"""Which of a table's columns have been read, as what, and which have not."""

import math

import numpy as np
import pandas as pd
from pyproj import CRS

from emfgis.arrays import Floats
from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.column_map import ColumnMap
from emfgis.read.tables.columns import Match, Vocabulary
from emfgis.read.tables.feed import SPAN_COLUMNS, Feed
from emfgis.read.tables.guesses import Guess, guesses, offered, related
from emfgis.read.tables.headers import find_feeds, is_ignored
from emfgis.read.tables.qualifiers import share_in
from emfgis.read.tables.table import Table
from emfgis.read.tables.units import POWER, squash


class ColumnUse:
    """What a `TableReader` has done so far. The account of a table is given from this."""

    def __init__(self, table: Table, vocabulary: Vocabulary, mapping: ColumnMap, log: Log) -> None:
        self.table = table
        self.name = table.name
        self.rows = table.cells.index
        self.vocabulary = vocabulary
        self.mapping = mapping
        self.log = log
        self.feeds = find_feeds(table, vocabulary, mapping)
        self.used: list[Feed] = []
        self.defaults: list[Note] = []
        # What rules out `within`, by the place of the unused or the used column that it is about.
        self.doubts: dict[int, Note] = {}
        self.doubted_feeds: dict[int | None, Note] = {}
        # Why an unused column does not matter, where that is known.
        self.passed_over: dict[int, Note] = {}
        self.account = Account(table.name)
        self.crs: CRS | None = None
        self._spans_read: dict[str, Floats] = {}

    def feeds_of(self, *names: str) -> list[Feed]:
        found = [feed for feed in self.feeds if feed.match.column.name in names]
        return sorted(found, key=lambda feed: feed.is_constant)

    def header(self, *names: str) -> str | None:
        """The user's own name for some of our columns; None if the table has none of them."""
        return ", ".join(feed.header for feed in self.feeds_of(*names)) or None

    def filled(self, *names: str) -> pd.Series:
        """The rows that have something, readable or not, in any of these columns."""
        filled = np.zeros(len(self.rows), bool)
        for feed in self.feeds_of(*names):
            filled |= feed.filled.to_numpy()
        return pd.Series(filled, self.rows)

    def spans_read(self, name: str) -> pd.DataFrame:
        """The `low` and `high` ends that a column gave, or NaN if it was never asked for."""
        return pd.DataFrame(self._spans_read.get(name, math.nan), self.rows, SPAN_COLUMNS)

    def unused_places(self) -> list[int]:
        used = {place for feed in self.used for place in feed.places}
        return [place for place in range(self.table.cells.shape[1]) if place not in used]

    def is_unexplained(self, place: int) -> bool:
        """Whether an unused column is neither one of ours nor one that is to be ignored."""
        header = self.table.cells.columns[place]
        match = self.vocabulary.match(header)
        # A `crs` that could not be used may still contradict the one that was.
        is_ours = (match and match.column.name != "crs") or header.startswith(
            self.vocabulary.results
        )
        return not (is_ours or is_ignored(header, self.mapping))

    def meant_for(self, place: int) -> list[Guess]:
        """Our names that an unused column could take, of the columns that the table lacks."""
        header = self.table.cells.columns[place]
        # Every KML layer that GDAL has written has this one.
        if not self.is_unexplained(place) or squash(header) == "altitudemode":
            return []
        heights = [name for name, column in self.vocabulary.columns.items() if column.level]
        found = [
            guess
            for guess in guesses(header, self.vocabulary)
            if not self.filled(*heights if guess.column.level else [guess.column.name]).all()
        ]
        return found if found and any(map(text_of, self.table.cells.iloc[:, place])) else []

    def advice_on(self, place: int, names: tuple[str, ...]) -> Note | None:
        """How an unused column could be made to give one of some columns of ours."""
        header, cells = self.table.cells.columns[place], self.table.cells.iloc[:, place]
        if found := [guess for guess in self.meant_for(place) if guess.column.name in names]:
            return Note("columns.rename_if", header=header, names=offered(found))
        for column in related(header, self.vocabulary) if self.is_unexplained(place) else ():
            if column.name in names and column.units is POWER and share_in(header):
                return Feed(header, cells, place, Match(column)).share_advice()
        return None
