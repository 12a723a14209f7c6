"""What the header of one band's column says, such as `LTE 791-821 MHz max (V/m)`."""

import re
from typing import Literal, NamedTuple

import pandas as pd

from emfgis.log import Fault
from emfgis.messages import Note
from emfgis.read.inputs.values import VALUES
from emfgis.read.tables.cells import leading_number, written_unit
from emfgis.read.tables.columns import Match
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.notation import Notation
from emfgis.read.tables.qualifiers import unit_among, unit_text
from emfgis.read.tables.spans import Span, written_range
from emfgis.read.tables.units import squash

Statistic = Literal["sample", "mean", "peak", "least"]

_HERTZ = re.compile(r"(?i)(?<=\d)[ _]?[kMG]?Hz(?![^\W_])")
_NUMBER_START = re.compile(r"(?<![\d.,])\d")
_PERIOD = re.compile(r"(?i)\d+ ?min(?![a-z])")
_STATISTICS: dict[Statistic, set[str]] = {
    "peak": {"peak", "topp", "toppvarde", "max", "maximum"},
    "mean": {"avg", "average", "mean", "medel", "medelvarde"},
    "least": {"min", "minimum"},
    "sample": {"rms", "actual", "act"},
}
_LONGEST = 200
# A lower number before a frequency is that of a band or a channel, and no frequency itself.
_LEAST_OTHER_END = 10


class BandHeader(NamedTuple):
    """`label` is the rest of the header, which tells two columns for one band from two bands.

    `is_unsure` if that rest has a number that may belong to the frequency.
    """

    band: Span
    statistic: Statistic
    label: str
    rest: str
    is_unsure: bool


def names_a_band(header: str) -> bool:
    return bool(_HERTZ.search(header[:_LONGEST]))


def band_header(header: str, delimiter: str) -> BandHeader:
    """The frequency is read as a cell of `frequency_hz` is. Raises Fault."""
    text = header[:_LONGEST].replace("_", " ")
    start, end, is_unsure = _band_place(text)
    band = band_in(text[start:end], delimiter)
    before, after = text[:start], text[end:]
    # As in `791 bis 2690 MHz`, with a word for "to" that is not known.
    if band.low == band.high and (other := re.search(r"(?<!\S)(\d[\d.,]*) \D{0,6}$", before)):
        last = leading_number(text[start:end])
        is_unsure |= min(_LEAST_OTHER_END, last / 10) <= leading_number(other[1]) < 0.9 * last
    statistic, rest = without_statistic(f"{before} {after}")
    unit = unit_text(f"band {rest}")
    label = squash(rest).replace(squash(unit), "")
    return BandHeader(band, statistic, label, rest, is_unsure or names_a_band(rest))


def without_statistic(text: str) -> tuple[Statistic, str]:
    """Which of an interval's values a header names, and the header's other words."""
    parts = re.split(r"([\W_]+)", _PERIOD.sub(" ", text))
    said = set(map(squash, parts))
    named: list[Statistic] = [name for name, words in _STATISTICS.items() if said & words]
    known = set[str]().union(*_STATISTICS.values())
    return named[0] if named else "sample", "".join(
        part for part in parts if squash(part) not in known
    )


def band_in(text: str, delimiter: str) -> Span:
    """Raises Fault."""
    feed = Feed(text, pd.Series([text]), None, Match(VALUES.columns["frequency_hz"]))
    ends, faults = feed.spans(Notation([feed], None, delimiter).meanings(feed))
    if faults[0]:
        raise Fault(faults[0])
    return Span(*ends.iloc[0])


def field_in(text: str) -> Match | None:
    """The quantity and unit that a text such as `mW/m²` stands for."""
    for column in (VALUES.columns["e_v_m"], VALUES.columns["s_w_m2"]):
        if unit := unit_among(text, column.units):
            return Match(column, unit)
    return None


def _band_place(text: str) -> tuple[int, int, bool]:
    """Where the longest range stands, or else the last frequency; and whether that is unsure."""
    ends = [found.end() for found in _HERTZ.finditer(text)]
    starts = [found.start() for found in _NUMBER_START.finditer(text, 0, ends[-1])]
    places = [(start, end) for start in starts for end in reversed(ends) if start < end]
    fitting = [(start, end) for start, end in places if _is_band(text, start, end)]
    if not fitting:
        raise Fault(Note("measured.band_frequency"))
    start, end = fitting[0]
    # In `Band 20 800 MHz` the space may part thousands, or two numbers. The lower is the stricter.
    if text[:start].strip(" ([") and (grouped := re.match(r"\d{1,3} (?=\d{3})", text[start:])):
        whole = leading_number(text[start:end].replace(" ", "", 1))
        is_possible = whole <= 300_000 and not written_range(text[start:end])
        return start + grouped.end(), end, is_possible
    return start, end, False


def _is_band(text: str, start: int, end: int) -> bool:
    """Whether a part of a header has the form of a frequency, a range or a list."""
    written = written_range(text[start:end])
    numbers = written.numbers if written else [text[start:end]]
    # The number of a band, as in `B20-806 MHz` and `n78 3500 MHz`, is no part of its frequency.
    if text[:start][-1:].isalpha() and re.match(r"\d\d?[ -]+\d{3}", text[start:end]):
        return False
    units = [written_unit(number) for number in numbers]
    hertz = VALUES.columns["frequency_hz"].units
    return all(unit == "" or (unit and unit_among(unit, hertz)) for unit in units)
