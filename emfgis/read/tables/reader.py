"""The one table reader: a table's cells as checked values, with every problem gathered."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emfgis.arrays import Floats
from emfgis.log import Log, Problem
from emfgis.messages import Note, RowNumbers, either, listing, rows_text, sentences
from emfgis.read.tables.account import give_account
from emfgis.read.tables.cells import UNSETTLED, text_of
from emfgis.read.tables.column_map import ColumnMap
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.columns import Vocabulary, distinct
from emfgis.read.tables.combining import combined
from emfgis.read.tables.feed import SPAN_COLUMNS, Feed
from emfgis.read.tables.notation import Notation
from emfgis.read.tables.table import Table, table_note


class TableReader(ColumnUse):
    """A table being read. Ask it for columns, `refuse` what is wrong, then `close` it.

    Every Series is indexed by the row numbers that the user sees. A cell that cannot be read
    comes back as unknown, and its problem is kept for `close`.
    """

    def __init__(self, table: Table, vocabulary: Vocabulary, mapping: ColumnMap, log: Log) -> None:
        super().__init__(table, vocabulary, mapping, log)
        self.problems = list(table.problems)
        self.is_sound = True
        self._unsplit = {problem.row for problem in table.problems}
        log.warnings.extend(table.notes)

    def numbers(self, name: str) -> pd.Series:
        """A column in its own unit, NaN where unknown."""
        return pd.Series(self._read(name)[:, 0], self.rows)

    def spans(self, name: str) -> pd.DataFrame:
        """Each row's `low` and `high` end, which differ only in a column that takes ranges."""
        return pd.DataFrame(self._read(name), self.rows, SPAN_COLUMNS)

    def texts(self, name: str) -> pd.Series:
        """A column of free text or of choices, empty where unknown."""
        column = self.vocabulary.columns[name]
        result = pd.Series("", self.rows, dtype=str)
        for feed in self._use(name):
            texts, faults = feed.texts()
            self.refuse(faults != "", feed.header, faults)
            if column.choices and not feed.is_constant:
                differ = (result != texts) & (result != "") & (texts != "")
                self.refuse(differ, self.header(name), Note("cells.disagree"))
            result = result.where(result != "", texts)
        return result

    def names(self) -> pd.Series:
        """The column `name`, with the row's number where it is empty."""
        names = self.texts("name")
        return names.mask(names == "", "row " + self.rows.to_series().astype(str))

    def flags(self, name: str, *, default: bool) -> pd.Series:
        """A column whose choices are `cells.YES_NO`."""
        texts = self.texts(name)
        self.default(name, Note("read.yes" if default else "read.no"))
        return (texts != "no") if default else (texts == "yes")

    def leave_out(self, rows: Sequence[int], cause: Note) -> None:
        """Account for rows that are known to have no bearing on the verdict."""
        self.account.meet("rows", RowNumbers(rows, most=10), len(rows)).pass_over(cause)

    def without(self, rows: Sequence[int], cause: Note) -> "TableReader":
        """A reader of the other rows, in place of one that has read nothing yet."""
        # This one has told the log of the table's notes. A row that is ill split stays a problem.
        table = self.table.without([row for row in rows if row not in self._unsplit])
        reader = TableReader(replace(table, notes=[]), self.vocabulary, self.mapping, self.log)
        reader.leave_out(rows, cause)
        return reader

    def others(self, taken: Iterable[str]) -> pd.DataFrame:
        """The columns that were not asked for, fit to stand beside `taken` in a GeoPackage."""
        places = self.unused_places()
        headers = [self.table.cells.columns[place] for place in places]
        names = distinct(map(_storable, headers), [*taken, "fid", "geom", "geometry"])
        columns = (_plain(self.table.cells.iloc[:, place]) for place in places)
        return pd.DataFrame(dict(zip(names, columns, strict=True)), self.rows)

    def default(self, name: str, value: object, where: pd.Series | None = None) -> None:
        """Name, among the assumptions, what is taken where a column is empty, or in some rows."""
        where = ~self.filled(name) if where is None else where
        if where.any():
            rows = (
                Note("read.every_row")
                if where.all()
                else rows_text(list(where.index[where]), most=8)
            )
            self.defaults.append(Note("read.default", name=name, value=value, rows=rows))

    def refuse(self, where: ArrayLike, column: str | None, message: Note | pd.Series) -> None:
        """A problem in each row where `where` is true."""
        for row in self._rows_where(where):
            if row not in self._unsplit:
                text = message[row] if isinstance(message, pd.Series) else message
                self.problems.append(Problem(self.name, text, int(row), column))

    def refuse_table(
        self, message: Note, row: int | None = None, column: str | None = None
    ) -> None:
        """A problem that leaving out some rows would not mend."""
        self.is_sound = False
        self.problems.append(Problem(self.name, message, row, column))

    def require(self, what: str, *names: str) -> None:
        """Each row must give at least one of these columns."""
        if self.header(*names):
            self.refuse(
                ~self.filled(*names), self.header(*names), Note("cells.missing", what=_what(what))
            )
        else:
            columns = [self.vocabulary.columns[name] for name in names]
            ours = columns[0].own_names + [column.name for column in columns[1:4]]
            self.refuse_missing(_what(what), either(ours), *names)

    def refuse_several(self, what: str, *names: str) -> None:
        """Each row may give at most one of these columns."""
        count = sum((self.filled(name) for name in names), pd.Series(0, self.rows))
        message = Note("cells.several_ways", what=_what(what))
        self.refuse(count > 1, self.header(*names), message)

    def has_rows(self, what: str) -> bool:
        """If not, the reading is over, and the log has been told."""
        if self.rows.empty:
            message = Note("cells.no_rows", what=_what(what))
            self.log.problems.append(Problem(self.name, message))
            self.used = list(self.feeds)
        return not self.rows.empty

    def refuse_missing(self, what: Note, ours: Note | str, *names: str) -> None:
        """No header gives any of the columns `names`, though one may seem meant to."""
        advice = [note for at in self.unused_places() if (note := self.advice_on(at, names))]
        headers = listing(self.table.cells.columns, most=20) or "–"
        self.refuse_table(
            sentences(
                Note("columns.none_gives", what=what),
                *advice[:3] or [Note("columns.name_one", names=ours)],
                Note("columns.headers_found", headers=headers),
            )
        )

    def warn(self, where: ArrayLike, key: str, **values: object) -> None:
        """One warning, from the catalogue `read`, for the rows where `where` is true."""
        if rows := self._rows_where(where):
            self.log.warnings.append(table_note(key, self.name, rows, **values))

    def doubt(self, values: ArrayLike, likely: tuple[ArrayLike, ArrayLike], *names: str) -> None:
        """Warn of values, in the first named column's unit, outside the likely range."""
        numbers = np.asarray(values, float)
        unlikely = (numbers < np.asarray(likely[0])) | (numbers > np.asarray(likely[1]))
        if unlikely.any():
            unit = self.vocabulary.columns[names[0]].units[0]
            value = float(numbers[unlikely][0])
            shown = Note("read.amount", value=value, unit=f" {unit.symbol}".rstrip())
            where = pd.Series(unlikely, getattr(values, "index", self.rows))
            self.warn(where, "unlikely", column=self.header(*names), value=shown)

    @property
    def can_skip(self) -> bool:
        """Whether leaving out the rows with problems would leave a table."""
        return self.is_sound and len({problem.row for problem in self.problems}) < len(self.rows)

    def close(self, *, skip_invalid: bool = False) -> bool:
        """Tell the log how the columns were read, and what is wrong. True if there is a result."""
        # A column of ours with nothing in it is not worth passing through.
        self.used += [f for f in self.feeds if f not in self.used and not f.filled.any()]
        give_account(self)
        self.problems.sort(key=lambda problem: problem.row or 0)
        if self.problems and not (skip_invalid and self.can_skip):
            self.log.problems.extend(self.problems)
            return False
        return True

    def _rows_where(self, where: ArrayLike) -> list[int]:
        """A Series may hold only some of the rows. An array holds them all."""
        chosen = np.asarray(where, bool)
        rows = where.index if isinstance(where, pd.Series) else self.rows
        return rows[chosen].tolist() if chosen.any() else []

    def _use(self, name: str) -> list[Feed]:
        feeds = self.feeds_of(name)
        for feed in feeds:
            if feed not in self.used:
                self.used.append(feed)
                if feed.match.column.units and feed.empty_words:
                    self.warn(feed.emptied, "emptied", column=feed.header, words=feed.empty_words)
        return feeds

    def _read(self, name: str) -> Floats:
        """As `spans`, in an array: with a few rows, pandas would take most of the time."""
        column = self.vocabulary.columns[name]
        result = np.full((len(self.rows), 2), math.nan)
        for feed in self._use(name):
            found = self._ends(feed)
            if feed.parts:
                found = combined(feed, found, lambda part: self._ends(part).low, self.refuse)
            ends = found.to_numpy(float)
            if not feed.is_constant:
                differ = (abs(result - ends) > column.tolerance * abs(ends)).any(axis=1)
                self.refuse(differ, self.header(name), Note("cells.disagree"))
            result = np.where(np.isnan(result), ends, result)
            for role, part in feed.parts:
                if role == "plus":
                    self.default(part.header, 0, feed.filled & ~part.filled)
        low, high = result.T
        self.doubt(np.where(low < column.likely[0], low, high), column.likely, name)
        self._spans_read[name] = result
        return result

    def _ends(self, feed: Feed) -> pd.DataFrame:
        """A fault in how the whole column is written is told once, and not for each row."""
        whole = self._notation.contradiction(feed)
        if lacking := feed.lacking_unit():
            whole = int(feed.filled.idxmax()), lacking
        if whole is None:
            ends, faults = feed.spans(self._notation.meanings(feed))
            if doubt := self._notation.doubt(feed, self.name):
                self.doubted_feeds[feed.place] = doubt
            if not any(faults):
                return ends
            faulty = faults != ""
            unsettled = [row for row, note in faults[faulty].items() if UNSETTLED in note.kind]
            if not unsettled:
                self.refuse(faulty, feed.header, faults)
                return ends
            self.refuse(faulty.drop(unsettled), feed.header, faults)
            whole = unsettled[0], faults[unsettled[0]]
        self.refuse_table(whole[1], whole[0], feed.header)
        return pd.DataFrame(math.nan, self.rows, SPAN_COLUMNS)

    @cached_property
    def _notation(self) -> Notation:
        parts = [part for feed in self.feeds for _, part in feed.parts]
        return Notation(self.feeds + parts, self.mapping.decimal, self.table.delimiter)


def _what(name: str) -> Note:
    """One of the catalogue's words for what a table or a row must have."""
    return Note(f"cells.{name}")


def _storable(header: str) -> str:
    return "".join(filter(str.isprintable, header)).replace('"', "'") or "column"


def _plain(column: pd.Series) -> pd.Series:
    """A column of one type that a GeoPackage holds. What is mixed or nested becomes text."""
    column = column.mask(column.map(text_of) == "").infer_objects()
    if column.dtype.kind in "biuf":
        return column
    return column.astype(object).map(_plain_text, na_action="ignore").astype("string")


def _plain_text(cell: object) -> str:
    nested = isinstance(cell, dict | list)
    return text_of(json.dumps(cell, ensure_ascii=False, default=str) if nested else cell)
