"""An exposimeter's log: one row for each moment, and one column for each band."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from emfgis.arrays import Floats
from emfgis.messages import Note, quoted, rows_text
from emfgis.read.inputs.band_columns import BandColumns
from emfgis.read.inputs.band_groups import Band
from emfgis.read.inputs.band_readings import read_bands
from emfgis.read.inputs.log_marks import ask_of_marks
from emfgis.read.tables.cells import is_number, text_of
from emfgis.read.tables.reader import TableReader

TIMES = ("date", "time", "time_s")
HOUR_S, DAY_S = 3600, 86_400
# Clocks are changed for summer time by this hour of the night.
_LATEST_CHANGE_HOUR = 4
# As Swedish and Finnish write the time: 23.50.00. With no date before it, that may be one.
_DOTTED = r"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)$"


class ExposureLog(NamedTuple):
    """In the order of time. `times` are as written, and indexed by row."""

    name: str
    times: pd.Series
    seconds: Floats
    bands: list[Band]


def exposure_log_from(reader: TableReader, columns: BandColumns) -> ExposureLog | None:
    """None if the reader has found a problem. The caller closes the reader."""
    times = written_times(reader)
    seconds = _seconds(reader, times)
    bands = read_bands(reader, columns)
    if reader.problems:
        return None
    ask_of_marks(reader, bands)
    if reader.table.title:
        reader.log.assumptions.append(Note("measured.title", file=reader.name))
    order = reader.rows.get_indexer(seconds.index)
    bands = [band._replace(s_w_m2=band.s_w_m2[order]) for band in bands]
    elapsed_s = (seconds - seconds.min()).to_numpy(float)
    return ExposureLog(reader.name, times[seconds.index], elapsed_s, bands)


def written_times(reader: TableReader) -> pd.Series:
    """Each row's date and time, or else its seconds. Empty where the table has none."""
    written = (reader.texts("date") + " " + reader.texts("time")).str.strip()
    in_seconds = reader.feeds_of("time_s")
    return in_seconds[0].cells.map(text_of) if in_seconds and not reader.header("time") else written


def _seconds(reader: TableReader, written: pd.Series) -> pd.Series:
    """Each row's time, oldest first. A log may begin at either end, but must keep its order."""
    header = reader.header(*TIMES)
    clock = None
    plain = written.str.replace(_DOTTED, r"\1:\2:\3", regex=True)
    if reader.header("time_s") and not reader.header("time"):
        seconds = reader.numbers("time_s")
    elif header is None or plain.map(is_number).all():
        reader.refuse_table(Note("measured.no_time"), column=header)
        return pd.Series(0.0, reader.rows)
    else:
        # Of day first and month first, the wrong one fails or leaps a month at midnight.
        readings = [_clock(plain, day_first) for day_first in (False, True)]
        clock = min(readings, key=lambda one: (one.isna().sum(), one.diff().abs().sum()))
        seconds = (clock - clock.min()).dt.total_seconds()

    def refuse(wrong: pd.Series, key: str) -> None:
        texts = written[wrong.index[wrong]]
        reader.refuse(wrong, header, texts.map(lambda text: Note(key, time=quoted(text))))

    is_bad = seconds.isna() & (~reader.filled("time_s") | (clock is not None))
    refuse(is_bad, "measured.no_such_time" if is_bad.iloc[0] else "measured.bad_time")
    seconds = seconds.dropna()
    if np.sign(seconds.diff()).sum() < 0:
        seconds = seconds[::-1]
    if clock is not None:
        seconds -= _changes_of_clock(reader, seconds, clock[seconds.index]).cumsum()
    refuse(seconds.diff() < 0, "measured.backward")
    return seconds


def _clock(written: pd.Series, day_first: bool) -> pd.Series:
    form = "ISO8601" if re.match(r"\d{4}-", written.iloc[0]) else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That it had to guess the form.
        return pd.to_datetime(written, errors="coerce", dayfirst=day_first, utc=True, format=form)


def _changes_of_clock(reader: TableReader, seconds: pd.Series, clock: pd.Series) -> pd.Series:
    """By how much the clock was put forward before each row.

    It is so where one usual step is left of a leap: an hour at night, or midnight with no date.
    """
    steps = seconds.diff()
    usual_s = steps[steps > 0].median()
    changes = pd.Series(0.0, seconds.index)
    for leap_s in (HOUR_S, -HOUR_S, -DAY_S) if usual_s < HOUR_S / 2 else ():
        is_leap = (steps - leap_s).between(0, 1.5 * usual_s) & (
            clock.dt.hour <= _LATEST_CHANGE_HOUR
        )
        changes[is_leap] = leap_s
    if rows := list(changes.index[changes != 0]):
        note = Note("measured.clock_changed", file=reader.name, rows=rows_text(rows))
        reader.log.assumptions.append(note)
    return changes
