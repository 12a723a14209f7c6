"""What a layer says of each building's form, beyond its footprint and its height.

The tags are those of OpenStreetMap's Simple 3D Buildings, in an extract or in a layer made from
one, and the attributes that Overture derives from them.
"""

from dataclasses import dataclass, fields
from functools import cache, partial
from typing import Self

import numpy as np
import pandas as pd

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.read.formats.kinds import USES, is_tagged, uses_meaning
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.table import Table
from emfgis.read.tables.units import squash

STOREY_M = 3.0
# What is lower than this inside holds no room.
ROOM_M = 2.0
CANOPIES, MASTS = uses_meaning("canopy"), uses_meaning("mast")
_GARAGES = ("parking", "garage", "garages")
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
# The columns that are read here, as tags. The first two make the others count.
_OSM_TAGS = ("building", "building:part", "man:made", "wall", "parking", "location", "layer")
_OVERTURE_TAGS = ("class", "level", "is:underground", "has:parts", "names")
_ROOF_TAGS = ("roof:shape", "roof:orientation", "roof:direction")


@dataclass(frozen=True)
class Forms:
    """Each column goes row by row with the buildings. Numbers are NaN where unknown."""

    # Such as `shed` or `church`, or empty.
    use: Texts
    # The storeys below the roof.
    wall_storeys: Floats
    # From the eaves to the ridge.
    roof_height_m: Floats
    roof_shape: Texts
    roof_angle_deg: Floats
    # The compass direction in which the roof falls.
    roof_direction_deg: Floats
    # That may be the ridge's bearing instead, as Overture's schema has it.
    may_be_ridge_direction: Mask
    # Whether the ridge runs `along` or `across` the long side, or empty.
    roof_orientation: Texts
    # People may be on the ground in its footprint, as it may be raised or buried.
    is_ground_open: Mask
    # The input's row of the outline that it is a part of, or else its own.
    outline: Indices
    # It is raised, within an outline that stands on the ground.
    may_have_walls_below: Mask
    # It is certain only up to this, as its height is that of a whole outline, or of cellars.
    sure_height_m: Floats
    # It is an outline whose parts cover it, and are all lower than it is.
    has_low_parts: Mask
    # Its height may count from its own underside, and not from the ground.
    may_count_from_underside: Mask
    # Its height may be that of its walls, with the roof above.
    may_end_at_eaves: Mask
    # A city model's faces, as polygons with Z in metres, or None.
    faces: Shapes

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        return cls(**{column.name: table[column.name].to_numpy() for column in fields(cls)})


def tag_places(table: Table) -> list[int]:
    """The positions of the columns that are read as tags."""
    known = _ROOF_TAGS + _OVERTURE_TAGS * is_overture(table)
    if any(_places(table, key) for key in _OSM_TAGS[:2]):
        known += (*_OSM_TAGS, "building:levels:underground", "tower:type")
    if tag(table, "function").isin(USES).any():
        known += ("function",)
    return sorted(place for key in known for place in _places(table, key))


def tag(table: Table, key: str) -> pd.Series:
    """In lower case. Empty where the tag is missing or `no`."""
    return _as_typed(table, key).replace(["no", "false", "0", "0.0"], "")


def are_tagged(table: Table, meaning: str) -> pd.Series:
    return is_tagged(meaning, cache(partial(tag, table)))


def use_of(table: Table) -> pd.Series:
    use = tag(table, "building")
    for key in ("building:part", *["class"] * is_overture(table), "man:made"):
        use = use.mask(use.isin(("", "yes")) & (tag(table, key) != ""), tag(table, key))
    use = use.mask(use.isin(("yes", "tower")) & are_tagged(table, "mast"), "mast")
    function = tag(table, "function")
    return use.mask(use.isin(("", "yes")) & function.isin(USES), function)


def is_overture(table: Table) -> bool:
    return bool({"has_parts", "is_underground", "min_floor"} & set(table.cells.columns))


def is_buried(table: Table, numbers: pd.DataFrame) -> pd.Series:
    """A negative `layer` alone does not say so, and nor does a garage under a block of flats."""
    has_only_cellars = (_as_typed(table, "building:levels") == "0") & (
        tag(table, "building:levels:underground") != ""
    )
    is_said = (tag(table, "location") == "underground") | (tag(table, "is:underground") != "")
    is_mapped = (use_of(table) != "") | is_overture(table)
    has_height = (numbers["height_m"] > 2 * ROOM_M) | (numbers["storeys"] > 1)
    return is_mapped & (is_said | has_only_cellars | (_is_cellar_garage(table) & ~has_height))


def _is_cellar_garage(table: Table) -> pd.Series:
    """Any storeys that it has may be those under the ground."""
    use = use_of(table)
    is_garage = use.isin(_GARAGES) | ((use == "yes") & (_layer(table) < 0))
    return is_garage & (tag(table, "parking") == "underground")


def forms_from(table: Table, numbers: pd.DataFrame, faces: pd.Series) -> pd.DataFrame:
    """The columns of `Forms`. `numbers` are those of `read_heights`."""
    use, direction = use_of(table), tag(table, "roof:direction")
    points = direction.map({name: at * 360 / len(_COMPASS) for at, name in enumerate(_COMPASS)})
    degrees = pd.to_numeric(_as_typed(table, "roof:direction"), errors="coerce")
    is_doubted = (_layer(table) != 0) | (tag(table, "parking") == "underground")
    is_doubted |= use.isin(("bridge", "skyway", "arcade", *uses_meaning("deck")))
    is_doubted |= _as_typed(table, "wall") == "no"
    is_doubted |= tag(table, "location").isin(("overhead", "overground", "bridge"))
    return numbers[["wall_storeys", "roof_height_m", "roof_angle_deg", "may_end_at_eaves"]].assign(
        use=use,
        roof_shape=tag(table, "roof:shape").str.replace("_", "-"),
        roof_direction_deg=degrees.where(np.isfinite(degrees), points).astype(float),
        may_be_ridge_direction=is_overture(table),
        roof_orientation=tag(table, "roof:orientation"),
        is_ground_open=(is_doubted & ((use != "") | is_overture(table)))
        | (numbers["min_height_m"] > 0),
        outline=table.cells.index,
        may_have_walls_below=False,
        sure_height_m=np.where(_is_cellar_garage(table), 0.0, np.nan),
        has_low_parts=False,
        may_count_from_underside=is_overture(table),
        faces=faces,
    )


def _layer(table: Table) -> pd.Series:
    typed = _as_typed(table, "level" if is_overture(table) else "layer")
    return pd.to_numeric(typed, errors="coerce").fillna(0)


def _as_typed(table: Table, key: str) -> pd.Series:
    """Of several columns for one tag, the first that is filled."""
    typed = pd.Series("", table.cells.index, dtype=str)
    for place in _places(table, key):
        cells = table.cells.iloc[:, place].map(text_of).astype(str).str.lower()
        typed = typed.mask(typed == "", cells)
    return typed


def _places(table: Table, key: str) -> list[int]:
    """`roof:shape` is `roof_shape` in one export, and `Roof Shape` in another."""
    return [at for at, header in enumerate(table.cells.columns) if squash(header) == squash(key)]
