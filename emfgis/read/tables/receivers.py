"""Receivers, which some registers list among the transmitters, and which have no power."""

import pandas as pd

from emfgis.log import InputError, Problem
from emfgis.messages import Note, listing, quoted, rows_text
from emfgis.read.tables.cells import leading_number, text_of
from emfgis.read.tables.column_map import toml_pair
from emfgis.read.tables.columns import has_any
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.units import POWER, squash

# These only choose which column to suggest. No row is left out on their word.
_RECEIVER = "receiv mottag empfang recept ontvang rx r"


def without_receivers(reader: TableReader) -> TableReader:
    """Less the rows that the map's `receivers` names. Raises InputError."""
    if not reader.mapping.receivers:
        return reader
    cells = reader.table.cells
    is_receiver = pd.Series(False, reader.rows)
    for header, marks in reader.mapping.receivers.items():
        places = [at for at, own in enumerate(cells.columns) if squash(own) == squash(header)]
        if not places:
            values = {"header": quoted(header), "headers": listing(cells.columns, most=40)}
            note = Note("columns.not_in_table", name="receivers", **values)
            raise InputError([Problem(reader.name, note)])
        texts = cells.iloc[:, places[0]].map(lambda cell: text_of(cell).casefold())
        is_receiver |= texts.isin([mark.strip().casefold() for mark in marks])
    powered = list(reader.rows[is_receiver & _has_power(reader)])
    reader = reader.without(list(reader.rows[is_receiver]), Note("columns.receivers"))
    if powered:
        question = Note("columns.powered_receivers", file=reader.name, rows=rows_text(powered))
        reader.log.doubts.append(question)
    return reader


def require_power(reader: TableReader, *names: str) -> None:
    """As `require`, with the way to leave out rows that look like those of receivers."""
    lacking = ~reader.filled(*names)
    for place in reader.unused_places() if lacking.any() and not lacking.all() else ():
        texts = reader.table.cells.iloc[:, place].map(text_of)
        marks = set(texts[lacking]) - set(texts[_has_power(reader)])
        if found := sorted(mark for mark in marks if len(mark) < 30 and has_any(mark, _RECEIVER)):
            line = toml_pair("receivers", {reader.table.cells.columns[place]: found[:5]})
            is_marked, header = lacking & texts.isin(found), reader.header(*names)
            reader.refuse(is_marked, header, Note("columns.like_receiver", line=line))
            reader.refuse(
                lacking & ~is_marked, header, Note("cells.missing", what=Note("cells.power"))
            )
            return
    reader.require("power", *names)


def _has_power(reader: TableReader) -> pd.Series:
    """A register may give a receiver 0 W. A constant in the map says nothing of one row."""
    has_power = pd.Series(False, reader.rows)
    for feed in reader.feeds:
        if feed.match.column.units is POWER and not feed.is_constant:
            has_power |= feed.filled & (feed.cells.map(text_of).map(leading_number) != 0)
    return has_power
