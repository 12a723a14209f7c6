"""Suspects that count transmitters, of which the row may be only one.

No list could hold every word for a transmitter. So a column that says that it counts is a suspect,
unless it counts something that is known not to radiate.
"""

import re

import pandas as pd

from emfgis.messages import Note
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.qualifiers import unit_text
from emfgis.read.tables.suspects.powers import NO_MULTIPLIER, times
from emfgis.read.tables.suspects.unused import Unused, rough_number
from emfgis.read.tables.units import POWER

# These are counts under any header. `Cell`, `Band` and `Operator` name the row's own.
_COUNTED = (
    "carriers carrier barvag portadora trx transmitters sandare antennas antenner channels "
    "kanaler kanale kanalzahl radios. paneler. panels."
)
# What needs a row each, by the column in which such rows differ.
_ROW_EACH = {
    "azimuth_deg": "sectors. sektorer sektoren cells. celler. zellen riktningar",
    "frequency_hz": "bands. frequencies frekvenser frequenzen technologies tekniker",
    "operator": "operators operatorer tenants hyresgaster",
}
# Swedish has one form for both one and many, so these need an "antal".
_ROW_EACH_IF_COUNTED = {
    "azimuth_deg": "sector sektor cell",
    "frequency_hz": "band freq frek system",
    "operator": "operator",
}
_RADIATES = "carrier tx kanal trager rebolg mux rru"
_PORTS = "mimo ports. portar branches grenar paths txrx ntx"
_COUNT = "n no nr nb num number count antal antall qty quantity anzahl aantal"
# `No` and `Nr` are also serial numbers. These can only count.
_SURE_COUNT = re.compile(r"antal|anzahl|\b(?:qty|quantity|count|(?:n|no|nr|num|number) of)\b|^nb? ")
_SILENT = (
    "barn child elever elevant pupil student boende resident invanare inhabit people person "
    "hushall household anstallda employee user anvandare abonnent subscriber kunder customer "
    "besok visit "
    "vaning floor storey stories lagenhet bostad bostader dwelling housing apartment rum. room "
    "byggnad building hus. fastighet platser parking trad. tree klagomal complaint synpunkt "
    "matning measurement sample reading foto photo bild dokument document sidor pages rader rows "
    "record dagar days ar. years manader months timmar hours larm alarm fel. error kabl cable "
    "feeder batter skap cabinet stag. bult bolt element rx mottag receiv satellit revision version"
)
_MOST_COUNT = 256


def count(unused: Unused) -> Note | None:
    feed = unused.fed(lambda feed: feed.match.column.units is POWER)
    if feed is None or not 1 < (numbers := unused.each(count_in)).max() <= _MOST_COUNT:
        return None
    # An EIRP has the ports in it already.
    needs_ports = feed.match.column.name == "power_w"
    if needs_ports and all(re.fullmatch(r"(?i)\d+ ?t ?\d+ ?r", one) for one in unused.kinds):
        return times(unused, feed, count_in)
    if unused.says(NO_MULTIPLIER) or _is_serial_or_amount(unused):
        return None
    is_sure = bool(_SURE_COUNT.search(" ".join(unused.words)))
    for name, hints in _ROW_EACH.items():
        if unused.says(hints) or (is_sure and unused.says(_ROW_EACH_IF_COUNTED[name])):
            if (numbers.fillna(0) <= _rows_apart(unused, name)).all():
                return None
            return Note(f"columns.like_several_{name}")
    if unused.says(_PORTS):
        is_count = needs_ports
    elif is_sure:
        is_count = not unused.says(_SILENT)
    else:
        is_count = unused.says(_COUNTED) or (unused.says(_COUNT) and unused.says(_RADIATES))
        is_count &= not unused.says("freq frek")
    return times(unused, feed, count_in) if is_count else None


def count_in(text: str) -> float:
    """Of `4`, `x4`, `4x4` or `1+1`."""
    return sum(map(rough_number, text.lstrip("+").split("+")))


def _is_serial_or_amount(unused: Unused) -> bool:
    """`Carrier` and `Carrier no` number a row, while `No of carriers` counts."""
    is_serial = re.fullmatch(
        r"carrier|barvag|(carrier|barvag|portadora|trx|sandare|kanal|mux|tx) (no|nr|number)",
        " ".join(unused.words),
    )
    return bool(
        is_serial or unit_text(unused.header) or unused.says("effekt power bandwidth bandbredd")
    )


def _rows_apart(unused: Unused, name: str) -> pd.Series:
    """For each row, how many its site has that differ in this column."""
    reader = unused.reader
    values = _texts(reader, name, f"{name.removesuffix('_deg')}_min_deg")
    # A cell is one band in one direction.
    if name == "azimuth_deg" and unused.says("cell zellen"):
        is_aimed = _most_at_site(reader, values) > 1
        values += _texts(reader, "frequency_hz").where(is_aimed, "")
    return _most_at_site(reader, values)


def _most_at_site(reader: ColumnUse, values: pd.Series) -> pd.Series:
    """A site's rows have the same name, or the same position."""
    position = _texts(reader, "lon", "lat", "x", "y", "wkt")
    if reader.table.geometry is not None:
        position = reader.table.geometry.to_wkt()
    named = values.groupby(_texts(reader, "site_id")).transform("nunique")
    at_position = values.groupby(position).transform("nunique")
    return at_position.clip(lower=named.where(reader.filled("site_id"), 1))


def _texts(reader: ColumnUse, *names: str) -> pd.Series:
    texts = pd.Series("", reader.rows, dtype=object)
    for feed in reader.feeds_of(*names):
        for part in (feed, *(part for _, part in feed.parts)):
            texts += "|" + part.cells.map(text_of).astype(object)
    return texts
