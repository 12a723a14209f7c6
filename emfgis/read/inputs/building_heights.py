"""A building's height and storeys, as people typed them.

A cell that cannot be read is unknown, with a warning. Nobody can mend a whole city's tags, and an
unknown height near an antenna already makes the verdict inconclusive.
"""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from emfgis.messages import Note, RowNumbers, listing, quoted
from emfgis.read.inputs.building_forms import STOREY_M
from emfgis.read.tables import units
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.columns import ABOVE_ZERO, Column
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.reader import TableReader

HEIGHT = Column(
    "height_m",
    "height, building height, bldg height, measured height, height above ground, höjd, "
    "byggnadshöjd, bygghöjd, hushöjd, höjd över mark",
    units.LENGTH,
    possible=(ABOVE_ZERO, 1000),
    likely=(1, 400),
    hints="height hojd hoejd",
    level="ground",
)
STOREYS = Column(
    "storeys",
    "storeys, stories, floors, levels, building levels, num floors, storeys above ground, "
    "våningar, antal våningar, våningsantal",
    units.NUMBER,
    possible=(ABOVE_ZERO, 200),
    hints="storey floor vaning",
)
MIN_HEIGHT = Column(
    "min_height_m",
    "min height, building min height, frihöjd, fri höjd",
    units.LENGTH,
    possible=(0, 1000),
)
# These keep their place among the user's own columns.
DETAILS = MIN_STOREY, ROOF_STOREYS, ROOF_HEIGHT, ROOF_ANGLE = (
    Column("min_floor", "min floor, building min level", units.NUMBER, possible=(0, 200)),
    Column("roof_levels", "roof levels", units.NUMBER, possible=(0, 20)),
    Column("roof_height_m", "roof height", units.LENGTH, possible=(0, 1000)),
    Column("roof_angle_deg", "roof angle", units.ANGLE, possible=(0, 85)),
)

# Headers, squashed, that speak of height but give an uncertainty, a level or a part of it.
NO_HEIGHT = re.compile(
    "osaker|noggr|medelfel|uncert|accura|source|kalla|metod|method|system|"
    "moh|havet|rh00|rh70|rh2000|plush|asl|amsl|sealevel|absolut|markh|groundh|"
    "underground|belowground|storeyheight"
)
# A town has sheds and low houses. If so many buildings are all this tall, the sea is their zero.
MANY, LOWEST_LEVEL_M = 20, 20.0

_NUMBER = r"[0-9]{1,4}(?:\.[0-9]{1,4})?"
_ABOUT = re.compile(r"^(?:~|ca\.?|cirka) ?")
_FEET = re.compile(rf"""({_NUMBER}) ?['′’] ?(?:({_NUMBER}) ?(?:["″”]|''))?""")
_LENGTH = re.compile(rf"({_NUMBER}) ?(m|ft|)")
_SEVERAL = re.compile("[;–-]")
_LIST = re.compile(rf"{_NUMBER}(?: ?m)?(?: ?[–-] ?{_NUMBER}(?: ?m)?|(?: ?; ?{_NUMBER}(?: ?m)?)+)")


def read_heights(reader: TableReader, ids: pd.Series) -> pd.DataFrame:
    """NaN where unknown. `storeys` are whole, and include those in the roof."""
    height_m, storeys, min_height_m, min_storey, in_roof, roof_height_m, roof_angle_deg = (
        _numbers(reader, column, ids) for column in (HEIGHT, STOREYS, MIN_HEIGHT, *DETAILS)
    )
    reader.doubt(height_m, HEIGHT.likely, HEIGHT.name)
    # In Swedish plans, byggnadshöjd is measured to about the eaves. In maps it may be to the top.
    feeds = reader.feeds_of(HEIGHT.name)
    others = [
        feed.filled for feed in feeds if not units.squash(feed.header).startswith("byggnadsh")
    ]
    return pd.DataFrame(
        {
            "height_m": height_m,
            "may_end_at_eaves": height_m.notna() & ~np.any(others, axis=0),
            "storeys": np.ceil(storeys) + np.ceil(in_roof.fillna(0)),
            "min_height_m": min_height_m.fillna(min_storey * STOREY_M),
            "wall_storeys": np.ceil(storeys),
            "roof_height_m": roof_height_m,
            "roof_angle_deg": roof_angle_deg,
        }
    )


def tagged_height_m(text: str) -> float:
    """The highest that a tag gives, in metres. NaN if it cannot be read."""
    given = _alternatives(text.replace(",", "."))
    found = [_LENGTH.fullmatch(one.strip()) for one in np.atleast_1d(given)]
    heights = [float(one[1]) * (0.3048 if one[2] == "ft" else 1) for one in found if one]
    return max(heights, default=math.nan)


def building_note(key: str, reader: TableReader, ids: pd.Series, **values: object) -> Note:
    """A note on some buildings, named by their ids if they have any and else by their rows."""
    which = listing(ids, most=20) if reader.header("building_id") else RowNumbers(ids.index)
    return Note(f"buildings.{key}", file=reader.name, count=len(ids), which=which, **values)


def _numbers(reader: TableReader, column: Column, ids: pd.Series) -> pd.Series:
    """Of several columns for one thing, the highest value, so that no floor is left out."""
    highest = pd.Series(math.nan, reader.rows)
    for feed in reader.feeds_of(column.name):
        reader.used.append(feed)
        values = _values(feed)
        if (lost := feed.filled & values.isna()).any():
            typed = listing((quoted(text_of(cell)) for cell in feed.cells[lost]), most=4)
            note = building_note("unreadable", reader, ids[lost], column=feed.header, typed=typed)
            reader.log.warnings.append(note)
        is_ours = feed.header.lower() == column.name
        if column is HEIGHT and not is_ours and _look_like_levels(values):
            note = Note("buildings.levels", file=reader.name, column=feed.header, low=values.min())
            reader.log.warnings.append(note)
        else:
            highest = np.fmax(highest, values)
    return highest


def _values(feed: Feed) -> pd.Series:
    if feed.match.unknown_unit:
        return pd.Series(math.nan, feed.cells.index)
    parts = feed.cells.astype(object).map(_alternatives).explode()
    # No building is 1,250 of anything tall.
    values, _ = replace(feed, cells=parts).numbers({".": "decimal", ",": "decimal"})
    return values.groupby(level=0).max()


def _alternatives(cell: object) -> str | list[str]:
    """`3;4` and `3-4` give both numbers. `7'4"` is feet and inches."""
    text = _ABOUT.sub("", text_of(cell))
    if feet := _FEET.fullmatch(text):
        return f"{float(feet[1]) + float(feet[2] or 0) / 12:.4f} ft"
    return _SEVERAL.split(text) if _LIST.fullmatch(text) else text


def _look_like_levels(heights_m: pd.Series) -> bool:
    return bool(heights_m.count() >= MANY and heights_m.min() >= LOWEST_LEVEL_M)
