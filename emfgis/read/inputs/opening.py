"""From a file and its column map to a table that is ready to be read."""

from pathlib import Path

from emfgis.log import InputError, Log
from emfgis.messages import Note, listing
from emfgis.read.formats.source import Source, load
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.column_map import ColumnMap, read_column_map
from emfgis.read.tables.columns import Vocabulary
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.receivers import without_receivers
from emfgis.read.tables.table import Table
from emfgis.read.tables.units import squash
from emfgis.read.text import refusal

# A table that is turned has its headers in one of its first columns.
_MOST_SIDE_COLUMNS, _MOST_SIDE_ROWS = 3, 100
_LEAST_SIDE_HEADERS = 3


def open_table(
    source: Source, role: str, vocabulary: Vocabulary, *, log: Log, columns: Path | None = None
) -> TableReader | None:
    """None if the file or its column map cannot be read at all; `log` then says why."""
    try:
        mapping = read_column_map(columns, vocabulary, log) if columns else ColumnMap()
        rules = mapping.columns.values()
        named = [*(rule.header for rule in rules), *(h for rule in rules for _, h in rule.parts())]
        mapped = {squash(header) for header in named if isinstance(header, str)}
        table = load(source, role, lambda h: squash(h) in mapped or bool(vocabulary.match(h)), log)
        return without_receivers(reader_of(table, vocabulary, mapping, log))
    except InputError as error:
        log.problems.extend(error.problems)
        return None


def reader_of(table: Table, vocabulary: Vocabulary, mapping: ColumnMap, log: Log) -> TableReader:
    """Raises InputError, also if the table has a column for each thing in place of a row."""
    reader = TableReader(table, vocabulary, mapping, log)
    on_top = len({feed.match.column for feed in reader.feeds if feed.match.column.units})
    side = table.cells.iloc[:_MOST_SIDE_ROWS, :_MOST_SIDE_COLUMNS]
    for _, cells in side.items() if table.geometry is None and on_top < 2 else ():
        found = {
            match.column: text
            for text in map(text_of, cells)
            if len(text) < 200 and (match := vocabulary.match(text)) and match.column.units
        }
        if len(found) + on_top >= _LEAST_SIDE_HEADERS and max(map(len, found.values())) > 2:
            raise refusal(table.name, Note("columns.turned", headers=listing(found.values())))
    return reader
