"""What a log says of its own readings, beside their numbers: that the meter was overloaded."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emfgis.messages import Note, quoted, rows_text
from emfgis.read.inputs.band_groups import Band
from emfgis.read.inputs.band_readings import SATURATED, column_note, rows_note
from emfgis.read.tables.cells import YES_NO, is_nothing, is_number, text_of
from emfgis.read.tables.columns import has_any
from emfgis.read.tables.reader import TableReader

_OVERLOAD = "overload overrange overflow ovl saturat clipp overstyr"
_STATE = "status flag. flags. flagga"
_OTHER_PART = "gps gnss batt"
_ALL_IS_WELL = {"ok", "normal", "valid", "good"}
_NO = {"no", "none", "off", *YES_NO["no"]}


def ask_of_marks(reader: TableReader, bands: list[Band]) -> None:
    """A meter that is overloaded leaves a cell empty, or marks the row. Each is a question."""
    readings = np.array([band.s_w_m2 for band in bands])
    if (is_gap := np.isnan(readings).any(axis=0)).any():
        reader.log.doubts.append(rows_note("no_value", reader, is_gap))
    is_highest = (readings >= SATURATED * np.nanmax(readings, axis=1, keepdims=True)).any(axis=0)
    for place in reader.unused_places():
        header, cells = reader.table.cells.columns[place], reader.table.cells.iloc[:, place]
        if place in reader.passed_over or not reader.is_unexplained(place):
            continue
        texts = cells.map(text_of)
        if not (marks := texts[_is_marked(header, texts, is_highest)]).empty:
            told = {"rows": rows_text(list(marks.index), most=10), "mark": quoted(marks.iloc[0])}
            reader.doubts[place] = column_note("marked", reader, header, **told)
    for word, said in re.findall(r"(?=\b([^\W\d_]+)\W*(\w*))", reader.table.title):
        if has_any(word, _OVERLOAD) and said.casefold() not in {*_ALL_IS_WELL, *_NO}:
            reader.log.doubts.append(Note("measured.title_mark", file=reader.name, mark=word))
            break


def _is_marked(header: str, texts: pd.Series, is_highest: NDArray[np.bool]) -> pd.Series:
    """In a column that tells the meter's state, all that does not say that all is well.

    Under any header, a column tells it if some rows say OK. So it does if it has one mark, such as
    a star, a yes or a 1, in only some rows, and a band's highest reading is among those.
    """
    kinds = set(texts)
    well = {text for text in kinds if text.casefold() in {*_ALL_IS_WELL, *_NO}}
    marks = {text for text in kinds - well if not is_nothing(text)}
    is_marked = texts.isin(marks)
    is_state = has_any(header, _STATE) and not has_any(header, _OTHER_PART)
    if is_state or has_any(header, _OVERLOAD) or _ALL_IS_WELL & set(map(str.casefold, kinds)):
        return is_marked
    is_flag = len(marks) == 1 < len(kinds) and (marks == {"1"} or not any(map(is_number, marks)))
    if is_flag and (is_marked & is_highest).any():
        return is_marked
    return texts.isin({text for text in marks if has_any(text, _OVERLOAD)})
