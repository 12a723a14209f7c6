"""The readings in a table with a column for each band. Each column is used, or accounted for."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emfgis.arrays import Floats
from emfgis.limits import Z0_OHM
from emfgis.limits.frequency import text_from_hz
from emfgis.limits.quantities import plane_wave_w_m2
from emfgis.messages import Note, listing, quoted, rows_text
from emfgis.read.inputs.band_columns import BandColumns, field_in_title
from emfgis.read.inputs.band_groups import SAME_TOTAL, TOTAL, Band, strongest, total_among
from emfgis.read.inputs.band_headers import BandHeader, field_in, without_statistic
from emfgis.read.inputs.values import VALUES
from emfgis.read.tables import units
from emfgis.read.tables.cells import examples, holds_numbers, is_nothing, leading_number, text_of
from emfgis.read.tables.columns import Match, has_any
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.headers import INFORMATION
from emfgis.read.tables.notation import Notation
from emfgis.read.tables.qualifiers import unit_text, words
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.spans import Span
from emfgis.read.tables.suspects.powers import names_a_factor

_LIMIT = "limit gransvarde referen"
# Units of what else a meter logs. No other column of ours has them.
_OTHER_UNIT = re.compile(r"°|[(\[](?:km/h|m/s|m?V|hPa)[)\]]")
# In power, of the end of the meter's range.
SATURATED = 0.98


def read_bands(reader: TableReader, columns: BandColumns) -> list[Band]:
    """The bands that have readings. `reader` is told what is wrong, and what is left out."""
    alike: dict[Span, dict[str, dict[str, BandHeader]]] = {}
    for header, column in columns.items():
        if isinstance(column, Note):
            reader.refuse_table(column, column=header)
        elif _is_limit(reader, header, columns):
            reader.passed_over[_place(reader, header)] = Note("measured.own_limit")
        else:
            label = _label(reader, header, column)
            alike.setdefault(column.band, {}).setdefault(label, {})[header] = column
    bands = [band for by_label in alike.values() for band in _bands_at(reader, by_label)]
    for name in (band.name for band in bands if np.isnan(band.s_w_m2).all()):
        reader.doubted_feeds[_place(reader, name)] = column_note("empty_band", reader, name)
    is_gap = np.isnan([band.s_w_m2 for band in bands]).any(axis=0)
    if bands and is_gap.any():
        reader.log.warnings.append(rows_note("gaps", reader, is_gap))
    bands = [band for band in bands if not np.isnan(band.s_w_m2).all()]
    if not bands and not reader.problems:
        reader.refuse_table(Note("measured.empty_log"))
    if not reader.problems:
        _ask_of_saturation(reader, bands)
        _ask_of_other_columns(reader, np.nansum([band.s_w_m2 for band in bands], axis=0))
    return bands


def _is_limit(reader: TableReader, header: str, columns: BandColumns) -> bool:
    """It says so, never changes, and stands beside the readings of its band."""
    read = {name: one for name, one in columns.items() if isinstance(one, BandHeader)}
    if not has_any(read[header].rest, _LIMIT) or len(examples(reader.table.cells[header])) > 1:
        return False
    return any(
        one.band == read[header].band and not has_any(one.rest, _LIMIT) for one in read.values()
    )


def _label(reader: TableReader, header: str, column: BandHeader) -> str:
    """The name of its own quantity, as in `E 900 MHz (V/m)`, tells a column from no other."""
    named = VALUES.match(column.label)
    is_quantity = named and named.column.units is reader.feeds_of(header)[0].match.column.units
    return "" if is_quantity else column.label


def _bands_at(reader: TableReader, by_label: dict[str, dict[str, BandHeader]]) -> list[Band]:
    """What is to be added at one frequency."""
    found = [
        (label, band) for label, group in by_label.items() for band in _bands_of(reader, group)
    ]
    bands = [band for _, band in found]
    if total := total_among(bands, [label for label, _ in found]):
        _tell_counted_once(reader, bands)
        return [total]
    return bands


def _tell_counted_once(reader: TableReader, bands: list[Band]) -> None:
    headers = listing(quoted(band.name) for band in bands)
    reader.log.assumptions.append(Note("measured.one_band", file=reader.name, headers=headers))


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
            reader.doubted_feeds[_place(reader, name)] = column_note("only_least", reader, name)
        elif group[name].is_unsure:
            band = "–".join(dict.fromkeys(map(text_from_hz, group[name].band)))
            reader.doubted_feeds[_place(reader, name)] = column_note(
                "which_band", reader, name, band=band
            )
        bands.append(Band(name, *group[name].band, s_w_m2.to_numpy(), peak_w_m2))
    if (statistic := group[names[0]].statistic) in ("mean", "peak"):
        reader.log.assumptions.append(column_note(f"only_{statistic}", reader, names[0]))
    for header in group:
        reader.passed_over[_place(reader, header)] = Note("measured.own_statistic")
    in_units = {reader.feeds_of(name)[0].match.unit for name in names} - {None}
    if len(in_units) == len(names) > 1:
        _tell_counted_once(reader, bands)
        return [strongest(bands)]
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
        is_full = np.any([band.s_w_m2 >= SATURATED * most_w_m2 for band in bands], axis=0)
        if is_full.any():
            reader.log.doubts.append(rows_note("saturated", reader, is_full, most=int(found[1])))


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
        is_more = total_w_m2 > (1 + SAME_TOTAL) * sum_w_m2 + SAME_TOTAL * sum_w_m2.max()
        if is_more.any():
            header, rows = cells.columns[place], rows_text(list(reader.rows[is_more]), most=10)
            reader.doubts[place] = column_note("above_bands", reader, header, rows=rows)
        is_whole |= bool(total_w_m2.notna().all())
    for place in places:
        if not is_whole and reader.is_unexplained(place) and _may_be_band(reader, place):
            reader.doubts.setdefault(place, column_note("no_band", reader, cells.columns[place]))


def _total_w_m2(reader: TableReader, place: int) -> pd.Series | None:
    """The values of a column that gives the field in all bands, at each moment."""
    header, cells = reader.table.cells.columns[place], reader.table.cells.iloc[:, place]
    statistic, rest = without_statistic(header)
    if not (TOTAL & {*words(header)} or reader.vocabulary.match(header)):
        return None
    if unit := unit_text(rest):
        match = field_in(unit)
    else:
        match = field_in_title(reader.table.title) if TOTAL & {*words(header)} else None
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


def possible_bands(reader: TableReader) -> list[int]:
    """The places of the columns that are questions only because they may be bands."""
    cells = reader.table.cells
    return [
        place
        for place, doubt in reader.doubts.items()
        if doubt.key == "measured.no_band" and not names_a_factor(cells.columns[place])
    ]


def as_share(reader: TableReader, place: int) -> float | None:
    """The most of a limit that a column of percentages may stand for. None for other columns."""
    if "%" not in reader.table.cells.columns[place]:
        return None
    texts = reader.table.cells.iloc[:, place].map(text_of)
    numbers = [leading_number(text) for text in set(texts) if not is_nothing(text)]
    # Less its rounding, or else a full battery would leave no room for any field.
    return float(np.nan_to_num(np.max(numbers) - 0.5, nan=np.inf)) / 100


def as_band_w_m2(reader: TableReader, place: int, bands: list[str]) -> float:
    """A column's highest value, if it is a band. Infinite if that cannot be told.

    With no unit of its own, it may be in V/m or in that of any of the `bands`.
    """
    header, cells = reader.table.cells.columns[place], reader.table.cells.iloc[:, place]
    unit = unit_text(without_statistic(header)[1])
    matches = [field_in(unit or "V/m")]
    matches += [] if unit else [feed.match for feed in reader.feeds_of(*bands) if feed.match.unit]
    highest_w_m2 = 0.0
    for match in {one and one.unit: one for one in matches}.values():
        if match is None:
            return np.inf
        feed = Feed(header, cells, place, match)
        values, faults = feed.numbers(Notation([feed], None, reader.table.delimiter).meanings(feed))
        if (faults != "").any():
            return np.inf
        highest_w_m2 = max(highest_w_m2, _as_density(values, match).max())
    return highest_w_m2


def column_note(key: str, reader: TableReader, header: str, **values: object) -> Note:
    names = {"name": header, "information": INFORMATION + header}
    return Note(f"measured.{key}", file=reader.name, **names, **values)


def rows_note(key: str, reader: TableReader, where: ArrayLike, **values: object) -> Note:
    rows = rows_text(list(reader.rows[np.asarray(where)]))
    return Note(f"measured.{key}", file=reader.name, rows=rows, **values)
