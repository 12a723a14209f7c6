"""Heights that may be to an antenna's top or bottom, though ours are to its centre."""

import re
from collections.abc import Iterator

from emfgis.messages import Note
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.columns import has_any
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.qualifiers import level_in, words
from emfgis.read.tables.suspects.heights import HEIGHT, REFERENCE
from emfgis.read.tables.suspects.unused import Unused
from emfgis.read.tables.units import squash

_EDGE = "top tip topp. spets overkant oberkante bottom underkant unterkante"
# Swedish drawings write ÖK for the upper edge. Without its dots it is an OK.
_UPPER_EDGE = re.compile(r"(?i)(?<![^\W_])ö\.?k(?![^\W_])")
# Alone in a cell, these may as well say where on the mast the antenna sits, or name a country.
_LOOSE = {"top", "topp", "bottom", "uk"}
_POINTING = "ref referen bezug avser to till measured matt."
_CENTRE = "cent mitt mid middle cl"
_ANTENNA = "antenn panel"


def point_of_antenna(unused: Unused) -> Note | None:
    """A column that says what the height is to, and does not say the centre or a level."""
    feed = unused.fed(_is_taken_as_centre)
    texts = [
        text
        for text in unused.kinds
        if any(len(word) > 1 and word.isalpha() for word in words(text))
    ]
    if feed is None or not texts:
        return None
    is_reference = unused.says(HEIGHT) and unused.says(REFERENCE)
    for text in texts:
        is_known = has_any(text, _CENTRE) or level_in(text) or has_any(text, "ground mark")
        is_of_height = unused.says(HEIGHT) or has_any(text, HEIGHT) or has_any(text, _ANTENNA)
        if (
            (is_reference and not is_known)
            or (is_of_height and _names_edge(text))
            or _is_bare_edge(unused, text)
        ):
            return Note("columns.like_edge", other=feed.header, mend=_mend(feed))
    return None


def edge_doubts(reader: ColumnUse) -> Iterator[tuple[int | None, Note]]:
    """By the place of each height whose own header, or the table's title, names an edge."""
    title = reader.table.title
    in_title = has_any(title, HEIGHT) and _names_edge(title)
    for feed in filter(_is_taken_as_centre, reader.used):
        if (in_title or _names_edge(feed.header)) and feed.filled.any():
            yield (
                feed.place,
                Note("columns.edge", file=reader.name, name=feed.header, mend=_mend(feed)),
            )


def _names_edge(text: str) -> bool:
    return has_any(text, _EDGE) or bool(_UPPER_EDGE.search(text))


def _is_bare_edge(unused: Unused, text: str) -> bool:
    """A cell that names an edge and nothing else needs no header that speaks of height."""
    if squash(text) in _LOOSE:
        return unused.says(_POINTING)
    return squash(text) in map(squash, _EDGE.split()) or bool(
        _UPPER_EDGE.fullmatch(text.strip("."))
    )


def _is_taken_as_centre(feed: Feed) -> bool:
    """Unless the map adds or subtracts, as it must to get from an edge to the centre."""
    is_antennas = feed.match.column.means == "columns.means_centre"
    return is_antennas and not (feed.rule.plus or feed.rule.minus or feed.is_constant)


def _mend(feed: Feed) -> Note:
    return Note("columns.to_centre", line=feed.map_line(minus=["…"]))
