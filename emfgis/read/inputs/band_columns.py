"""Opens a table of measurements, which may have a column for each band in place of a row."""

import re
from dataclasses import replace

import pandas as pd

from emfgis.limits.quantities import FIELDS
from emfgis.log import Fault, InputError, Log, Problem
from emfgis.messages import Note
from emfgis.read.formats.expom import read_expom
from emfgis.read.formats.source import Source, load
from emfgis.read.inputs.band_headers import (
    BandHeader,
    band_header,
    band_in,
    field_in,
    names_a_band,
)
from emfgis.read.inputs.opening import reader_of
from emfgis.read.inputs.places import NAME, PLACES
from emfgis.read.inputs.values import VALUES
from emfgis.read.tables import units
from emfgis.read.tables.cells import examples, text_of, written_unit
from emfgis.read.tables.column_map import ColumnMap
from emfgis.read.tables.columns import Column, Match, Vocabulary
from emfgis.read.tables.headers import is_ignored
from emfgis.read.tables.position import POSITION
from emfgis.read.tables.qualifiers import share_in, unit_text
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.spans import Span
from emfgis.read.tables.table import Table

_FIELDS = [VALUES.columns[name] for name in FIELDS]
_TIME = "time, tid, timestamp, tidpunkt, date time, date and time, datum tid, datum och tid"
_SECONDS = (replace(units.SECONDS[0], also=("sek", "sec", "seconds")), units.SECONDS[1])


def _also(words: str, form: str) -> str:
    return ", ".join([words, *(form.format(word) for word in words.split(","))])


# The position comes first: a bare E is an easting.
BY_BAND = Vocabulary(
    NAME,
    *(
        replace(one, words=_also(one.words, "gps {}")) if one.hemispheres else one
        for one in POSITION
    ),
    PLACES.columns["height_m"],
    # With no unit, `SEQ` numbers a log's rows.
    *(replace(one, words=one.words.replace("s eq", "s eq*")) for one in _FIELDS),
    Column("date", _also("date, datum", "{} utc")),
    Column("time", _also(_TIME, "{} utc")),
    Column("time_s", "time*, tid*, timestamp*, tidpunkt*, seconds", _SECONDS),
    Column("fix", "fix mode, gps fix mode"),
)

# By header. A band whose frequency or unit cannot be read has the reason.
BandColumns = dict[str, BandHeader | Note]


def open_measurements(
    source: Source, role: str, by_row: Vocabulary, log: Log
) -> tuple[TableReader, BandColumns]:
    """A table with no bands in its headers is read `by_row`. Raises InputError."""

    def is_header(cell: str) -> bool:
        return bool(by_row.match(cell) or BY_BAND.match(cell)) or names_a_band(cell)

    table = read_expom(source, role, is_header, log) or load(source, role, is_header, log)
    headers = [one for one in table.cells.columns if not is_ignored(one, ColumnMap())]
    matches = filter(None, map(by_row.match, headers))
    named = [header for header in headers if names_a_band(header) and not by_row.match(header)]
    if not named or any(match.column.name == "frequency_hz" for match in matches):
        return reader_of(table, by_row, ColumnMap(), log), {}
    if twice := [header for header in named if named.count(header) > 1]:
        raise InputError([Problem(table.name, Note("measured.band_twice"), column=twice[0])])

    first = table.cells.iloc[:, 0].map(text_of)
    widths = table.cells[first.map(units.squash) == "bandwidth"]
    # An ExpoM-RF's export ends with a rule, and the name of its format.
    is_closing = first.str.fullmatch("={10,}").astype(bool).cummax()
    is_closing &= (table.cells[named][is_closing].map(text_of) == "").all(axis=None)
    table = table.without([*widths.index[:1], *first.index[is_closing]])
    bands: BandColumns = {}
    own = {}
    for header in named:
        try:
            band = _widened(band_header(header, table.delimiter), widths[header], table.delimiter)
            own[header], bands[header] = _match(header, band, table), band
        except Fault as fault:
            bands[header] = fault.note
    return reader_of(table, BY_BAND.with_headers(own), ColumnMap(), log), bands


def field_in_title(title: str) -> Match | None:
    """The one unit that the lines above the table name."""
    found = set(filter(None, map(field_in, re.findall(r"[^\W\d_]+[/_]\w+", title))))
    return found.pop() if len(found) == 1 else None


def _widened(header: BandHeader, widths: pd.Series, delimiter: str) -> BandHeader:
    """A row below the headers may give each band's width."""
    if not (width := examples(widths)):
        return header
    low, high = header.band
    half_hz = min(band_in(width[0], delimiter).high, low) / 2
    return header._replace(band=Span(low - half_hz, high + half_hz))


def _match(header: str, band: BandHeader, table: Table) -> Match:
    """A column of its own, with the unit of the header, or else of the title or the cells."""
    if share_in(band.rest):
        raise Fault(Note("measured.band_unit"))
    if unit := unit_text(f"band {band.rest}"):
        found = field_in(unit)
    elif not (found := field_in_title(table.title)):
        typed = (written_unit(cell.lstrip("<≤ ")) or "" for cell in examples(table.cells[header]))
        in_cells = next(filter(None, map(field_in, typed)), None)
        found = in_cells and Match(in_cells.column)
    if found is None:
        raise Fault(Note("measured.band_unit"))
    return Match(replace(found.column, name=header, hints=""), found.unit)
