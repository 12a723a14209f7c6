"""Unused columns that look as if they change a position, a height or a power.

Each rules out the verdict `within`. Registers are full of harmless numbers, so a column is a
suspect only if its header and its cells both point that way.
"""

from emfgis.messages import Note, quoted
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.headers import INFORMATION
from emfgis.read.tables.suspects import counts, edges, heights, namesakes, positions, powers
from emfgis.read.tables.suspects.unused import Unused

_TESTS = (
    positions.offset,
    namesakes.unit,
    positions.part_of_position,
    positions.other_crs,
    heights.reference_level,
    edges.point_of_antenna,
    powers.kind_of_power,
    powers.share,
    counts.count,
    powers.factor,
    heights.floor,
    namesakes.second_antenna,
    namesakes.numbered_twin,
    namesakes.choice_in_cells,
    namesakes.one_of_ours,
    namesakes.further_tilt,
    heights.greater_height,
    heights.unnamed_height,
)


def doubt_of(reader: ColumnUse, place: int) -> Note | None:
    """Why an unused column rules out `within`, with its mends; None if it looks harmless."""
    header = reader.table.cells.columns[place]
    unused = Unused(reader, header, reader.table.cells.iloc[:, place])
    found = next(filter(None, (test(unused) for test in _TESTS)), None) if unused.kinds else None
    if found is None:
        return None
    key = "columns.dismiss_in_map" if reader.vocabulary.takes_map else "columns.dismiss_by_name"
    dismiss = Note(key, header=quoted(header), name=INFORMATION + header)
    return Note("columns.doubt", file=reader.name, header=header, why=found, dismiss=dismiss)
