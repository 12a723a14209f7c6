"""What `emfgis check` is given: a table with a row for each source, or a log."""

import re
from collections.abc import Callable

import pandas as pd

from emfgis.limits import RuleSet
from emfgis.log import Log
from emfgis.messages import Note, listing, quoted
from emfgis.read.formats.source import Source
from emfgis.read.inputs.band_columns import BY_BAND, open_measurements
from emfgis.read.inputs.band_headers import field_in
from emfgis.read.inputs.exposimeter import TIMES, ExposureLog, exposure_log_from
from emfgis.read.inputs.values import VALUES, values_from
from emfgis.read.tables.cells import examples, text_of
from emfgis.read.tables.headers import INFORMATION
from emfgis.read.tables.qualifiers import unit_text
from emfgis.read.tables.reader import TableReader

# Settles which of a log's unused columns are questions.
Weigh = Callable[[TableReader, ExposureLog, RuleSet], None]
_CLOCK = re.compile(r"\d:\d\d")


def read_values(
    source: Source, rules: RuleSet, log: Log, weigh: Weigh | None
) -> tuple[TableReader, pd.DataFrame | ExposureLog | None]:
    """The reader, and what it read: None if `log` was given a problem. Raises InputError."""
    reader, bands = open_measurements(source, "values", VALUES, log)
    if bands:
        if not reader.has_rows("values"):
            return reader, None
        exposure = exposure_log_from(reader, bands)
        if exposure and weigh:
            weigh(reader, exposure, rules)
        return reader, exposure if reader.close() else None
    if refusal := _nameless_bands(reader) or _long_form(reader):
        reader.refuse_table(refusal)
        reader.close()
        return reader, None
    return reader, values_from(reader, rules)


def _nameless_bands(reader: TableReader) -> Note | None:
    """Headers such as `LTE800 (V/m)`. The number in a band's name is not its frequency."""
    headers = [reader.table.cells.columns[place] for place in _unexplained(reader)]
    fields = [header for header in headers if field_in(unit_text(header))]
    if reader.header("frequency_hz", "pulse_width_s") or not fields:
        return None
    if len(fields) == 1 and not _times(reader):
        return None
    return Note("measured.nameless_bands", headers=listing(map(quoted, fields)))


def _long_form(reader: TableReader) -> Note | None:
    """Most rows are a source that an earlier row has, at another time. Those must not be added."""
    if not reader.header("frequency_hz"):
        return None
    sources = [feed.cells.map(text_of) for feed in reader.feeds_of("frequency_hz", "name")]
    for place in _times(reader):
        times = reader.table.cells.iloc[:, place].map(text_of)
        if times.groupby(sources).transform("nunique").gt(1).mean() > 0.5:
            header = reader.table.cells.columns[place]
            return Note("measured.long_form", name=header, information=INFORMATION + header)
    return None


def _times(reader: TableReader) -> list[int]:
    """The places of the columns whose header or cells show them to hold times."""
    cells = reader.table.cells
    return [
        place
        for place in _unexplained(reader)
        if ((match := BY_BAND.match(cells.columns[place])) and match.column.name in TIMES)
        or any(map(_CLOCK.search, examples(cells.iloc[:, place])))
    ]


def _unexplained(reader: TableReader) -> list[int]:
    return list(filter(reader.is_unexplained, reader.unused_places()))
