"""The readings in a table with a column for each band. Each column is used, or accounted for."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emfgis.arrays import Floats
from emfgis.limits import Z0_OHM
from emfgis.limits.frequency import text_from_hz
from emfgis.limits.quantities import plane_wave_w_m2
from emfgis.messages import Note, rows_text
from emfgis.read.inputs.band_columns import BandColumns, field_in_title
from emfgis.read.inputs.band_headers import BandHeader, field_in, without_statistic
from emfgis.read.tables import units
from emfgis.read.tables.cells import holds_numbers, is_nothing, text_of
from emfgis.read.tables.columns import Match
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.headers import INFORMATION
from emfgis.read.tables.qualifiers import unit_text, words
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.spans import Span

_TOTAL = {"total", "totalt", "sum", "summa"}
# Units of what else a meter logs. No other column of ours has them.
_OTHER_UNIT = re.compile(r"°|[(\[](?:km/h|m/s|m?V|hPa)[)\]]")
# In power. A total that is this near the sum of the bands has no further band in it.
_SAME_TOTAL = 0.05
# In power, of the end of the meter's range.
_SATURATED = 0.98


class Band(NamedTuple):
    """`s_w_m2` is by the table's rows, and NaN where a cell is empty. So is a peak not given."""

    name: str
    lowest_hz: float
    highest_hz: float
    s_w_m2: Floats
    peak_w_m2: float


def read_bands(reader: TableReader, columns: BandColumns) -> list[Band]:
    """The bands that have readings. `reader` is told what is wrong, and what is left out."""
    alike: dict[tuple[Span, str], dict[str, BandHeader]] = {}
    for header, column in columns.items():
        if isinstance(column, Note):
            reader.refuse_table(column, column=header)
        else:
            alike.setdefault((column.band, column.label), {})[header] = column
    bands = [band for group in alike.values() for band in _bands_of(reader, group)]
    for name in (band.name for band in bands if np.isnan(band.s_w_m2).all()):
        reader.doubted_feeds[_place(reader, name)] = _note("empty_band", reader, name)
    is_gap = np.isnan([band.s_w_m2 for band in bands]).any(axis=0)
    if bands and is_gap.any():
        reader.log.warnings.append(_rows_note("gaps", reader, is_gap))
    bands = [band for band in bands if not np.isnan(band.s_w_m2).all()]
    if not bands and not reader.problems:
        reader.refuse_table(Note("measured.empty_log"))
    if not reader.problems:
        _ask_of_saturation(reader, bands)
        _ask_of_other_columns(reader, np.nansum([band.s_w_m2 for band in bands], axis=0))
    return bands


def _bands_of(reader: TableReader, group: dict[str, BandHeader]) -> list[Band]:
    """Of one band's columns, the meter's own statistics count only in rows that have no sample.

    Its averages need not be over the rule set's time.
    """
    by_statistic: dict[str, list[str]] = {"sample": [], "mean": [], "peak": [], "least": []}
    for header, column in group.items():
        by_statistic[column.statistic].append(header)
    names = next(filter(None, by_statistic.values()))
    spare = [one for kind in ("mean", "peak") for one in by_statistic[kind] if one not in names]
    peaks = [_densities(reader, header).max() for header in by_statistic["peak"]]
    peak_w_m2 = pd.Series(peaks, dtype=float).max()
    bands = []
    for name in names:
        s_w_m2 = _densities(reader, name)
        for header in spare:
            if (s_w_m2.isna() & reader.filled(header)).any():
                s_w_m2 = s_w_m2.fillna(_densities(reader, header))
        if group[name].statistic == "least":
            reader.doubted_feeds[_place(reader, name)] = _note("only_least", reader, name)
        elif group[name].is_unsure:
            band = "–".join(dict.fromkeys(map(text_from_hz, group[name].band)))
            reader.doubted_feeds[_place(reader, name)] = _note(
                "which_band", reader, name, band=band
            )
        bands.append(Band(name, *group[name].band, s_w_m2.to_numpy(), peak_w_m2))
    if (statistic := group[names[0]].statistic) in ("mean", "peak"):
        reader.log.assumptions.append(_note(f"only_{statistic}", reader, names[0]))
    for header in group:
        reader.passed_over[_place(reader, header)] = Note("measured.own_statistic")
    return bands


def _place(reader: TableReader, header: str) -> int:
    return list(reader.table.cells.columns).index(header)


def _densities(reader: TableReader, header: str) -> pd.Series:
    return _as_density(reader.numbers(header), reader.feeds_of(header)[0].match)


def _as_density(values: pd.Series, match: Match) -> pd.Series:
    return values**2 / Z0_OHM if match.column.units is units.E_FIELD else values


def _ask_of_saturation(reader: TableReader, bands: list[Band]) -> None:
    if found := re.search(r"Up to (\d+) V/m", reader.table.title):
        most_w_m2 = plane_wave_w_m2("e_v_m", int(found[1]))
        is_full = np.any([band.s_w_m2 >= _SATURATED * most_w_m2 for band in bands], axis=0)
        if is_full.any():
            reader.log.doubts.append(_rows_note("saturated", reader, is_full, most=int(found[1])))


def _ask_of_other_columns(reader: TableReader, sum_w_m2: Floats) -> None:
    """Any other column of numbers may be a band, unless the table shows that it is not."""
    cells = reader.table.cells
    places = [
        place
        for place in reader.unused_places()
        if place not in reader.passed_over and holds_numbers(cells.iloc[:, place])
    ]
    totals = {place: _total_w_m2(reader, place) for place in places}
    is_whole = False
    for place, total_w_m2 in totals.items():
        if total_w_m2 is None:
            continue
        # A meter rounds, and counts its own noise.
        is_more = total_w_m2 > (1 + _SAME_TOTAL) * sum_w_m2 + _SAME_TOTAL * sum_w_m2.max()
        if is_more.any():
            header, rows = cells.columns[place], rows_text(list(reader.rows[is_more]), most=10)
            reader.doubts[place] = _note("above_bands", reader, header, rows=rows)
        is_whole |= bool(total_w_m2.notna().all())
    for place in places:
        if not is_whole and reader.is_unexplained(place) and _may_be_band(reader, place):
            reader.doubts.setdefault(place, _note("no_band", reader, cells.columns[place]))


def _total_w_m2(reader: TableReader, place: int) -> pd.Series | None:
    """The values of a column that gives the field in all bands, at each moment."""
    header, cells = reader.table.cells.columns[place], reader.table.cells.iloc[:, place]
    statistic, rest = without_statistic(header)
    if not (_TOTAL & {*words(header)} or reader.vocabulary.match(header)):
        return None
    if unit := unit_text(rest):
        match = field_in(unit)
    else:
        match = field_in_title(reader.table.title) if _TOTAL & {*words(header)} else None
    if match is None or header.lower().startswith(INFORMATION):
        return None
    if statistic != "sample":
        reader.passed_over[place] = Note("measured.own_statistic")
        return None
    values = Feed(header, cells, place, match).numbers(dict.fromkeys(".,", "decimal"))[0]
    reader.passed_over[place] = Note("measured.own_total")
    return _as_density(values, match)


def _may_be_band(reader: TableReader, place: int) -> bool:
    """Not if it has the unit of something else, or only numbers the rows."""
    header, cells = reader.table.cells.columns[place], reader.table.cells.iloc[:, place]
    unit = unit_text(without_statistic(header)[1])
    if place in reader.passed_over or field_in(unit):
        return place not in reader.passed_over
    if (unit and not unit.lower().startswith(("db", "%"))) or _OTHER_UNIT.search(header):
        return False
    texts = cells.map(text_of)
    steps = pd.to_numeric(texts[~texts.map(is_nothing)], errors="coerce").diff().iloc[1:]
    return steps.empty or not (steps.abs() == 1).all()


def _note(key: str, reader: TableReader, header: str, **values: object) -> Note:
    names = {"name": header, "information": INFORMATION + header}
    return Note(f"measured.{key}", file=reader.name, **names, **values)


def _rows_note(key: str, reader: TableReader, where: ArrayLike, **values: object) -> Note:
    rows = rows_text(list(reader.rows[np.asarray(where)]))
    return Note(f"measured.{key}", file=reader.name, rows=rows, **values)
