"""The walls in windows of neighbouring buildings, each of which a worker turns into tables.

A building lies in the one window that holds its worst point, with all its walls.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Floats, Indices
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import Findings
from emfgis.assessment.picture.typical import Spots, Typical
from emfgis.assessment.picture.typical_columns import typical_columns
from emfgis.assessment.picture.wall_cells import Cells, Storeys, cells_of
from emfgis.assessment.picture.wall_values import WallPeaks, levels_on
from emfgis.records import group_numbers
from emfgis.search.search import Search
from emfgis.town.prisms import Prisms
from emfgis.town.terrain import Terrain
from emfgis.town.town import Town

# The typical field is taken this far out from a wall, so that the wall does not shade itself.
OUTSIDE_M = 0.5
# A window's size, in the corners of its walls. A small town gets a few windows, for its cores.
LEAST_CORNERS, MOST_CORNERS, FEW_WINDOWS = 2000, 8000, 4
# The columns that hold a stretch's line.
ENDS = ["start_x", "start_y", "end_x", "end_y"]


class Window(NamedTuple):
    walls: Prisms
    # By owner: the number of storeys that the input gives, or NaN.
    storeys: pd.Series
    # By the suffix of their columns: now, and without the planned sites.
    peaks: dict[str, WallPeaks]


class WallTables(NamedTuple):
    """Of numbers only, and sorted by `owner`. A cell's `stretch` counts within its building."""

    facades: pd.DataFrame
    storeys: pd.DataFrame
    cells: pd.DataFrame


def windows_of(town: Town, now: Findings, before: Findings | None) -> Iterator[Window]:
    """They depend on the town alone, so that no result depends on the number of workers."""
    assert town.buildings is not None
    prisms, worst, count = town.prisms, now.facades, len(town.buildings)
    rows = np.flatnonzero((prisms.kind == "facade") & ~prisms.is_stand_in)
    owner = prisms.owner[rows]
    corners = np.bincount(owner, shapely.get_num_coordinates(prisms.geometry[rows]), count)
    most = np.clip(corners.sum() / FEW_WINDOWS, LEAST_CORNERS, MOST_CORNERS)
    cases = {"": now} | ({"_before": before} if before else {})
    for neighbours in _halved(np.c_[worst.x, worst.y], corners[worst.owner], most):
        is_in = np.zeros(count, bool)
        is_in[worst.owner[neighbours]] = True
        yield Window(
            prisms[rows[is_in[owner]]],
            town.buildings["storeys"][is_in],
            {suffix: WallPeaks.among(findings, is_in) for suffix, findings in cases.items()},
        )


def _halved(xy: Floats, size: Indices, most: float) -> Iterator[Indices]:
    """The points in groups of at most that size, or alone. Each cut is across the longer side."""
    waiting = [np.arange(len(xy))] if len(xy) else []
    while waiting:
        rows = waiting.pop()
        if len(rows) == 1 or size[rows].sum() <= most:
            yield rows
        else:
            along = xy[rows, np.ptp(xy[rows], axis=0).argmax()]
            waiting += np.array_split(rows[np.argsort(along, kind="stable")], 2)


class WallWork:
    """What all windows share."""

    def __init__(self, field: Field, terrain: Terrain | None, typical: Typical | None) -> None:
        # A copy leaves behind the sources that the field has kept from the search.
        self._fields = {"": replace(field), "_before": field.scaled(~field.is_planned)}
        self._terrain, self._typical = terrain, typical
        self._antennas = shapely.STRtree(
            shapely.points(np.unique(field.antennas.xyz[:, :2], axis=0))
        )

    def tables(self, window: Window) -> WallTables | None:
        """None if no wall in it has terrain."""
        cells, storeys = cells_of(window.walls, window.storeys, self._terrain, self._antennas)
        if not len(cells):
            return None
        values, search = (
            pd.DataFrame({"public": window.walls.public[cells.prism]}),
            Search(self._terrain),
        )
        for suffix, peaks in window.peaks.items():
            levels = levels_on(cells, window.walls, search, self._fields[suffix], peaks)
            values = values.join(pd.DataFrame(vars(levels)).add_suffix(suffix))
        if self._typical:
            for suffix, e_v_m in zip(
                window.peaks, self._typical.e_v_m(_outside(cells)), strict=True
            ):
                values[f"typical_e_v_m{suffix}"] = np.minimum(e_v_m, values[f"e_v_m{suffix}"])
        return WallTables(
            _facades(cells, values), _storeys(cells, values, storeys), _cells(cells, values)
        )


def _outside(cells: Cells) -> Spots:
    outward = (cells.end - cells.start)[:, ::-1] * (1, -1) / cells.length_m[:, None]
    x, y = ((cells.start + cells.end) / 2 + OUTSIDE_M * outward).T
    z = (cells.lowest + cells.highest) / 2
    return Spots(x, y, z, z - cells.ground)


def _facades(cells: Cells, values: pd.DataFrame) -> pd.DataFrame:
    worst = cells[values["quotient"].groupby(cells.stretch).idxmax().to_numpy()]
    heights_m = pd.DataFrame({"low": cells.lowest, "high": cells.highest}).sub(cells.ground, axis=0)
    of_stretch = heights_m.round(2).groupby(cells.stretch)
    table = pd.DataFrame(np.c_[worst.start, worst.end], columns=ENDS).assign(
        owner=worst.owner,
        min_height_m=of_stretch["low"].min().to_numpy(),
        max_height_m=of_stretch["high"].max().to_numpy(),
        worst_storey=worst.storey,
    )
    return table.join(_highest(values, cells.stretch))


def _storeys(cells: Cells, values: pd.DataFrame, storeys: Storeys) -> pd.DataFrame:
    """As for the building itself, its public walls count, if it has any."""
    counts = (values["public"] == values["public"].groupby(cells.owner).transform("any")).to_numpy()
    cells, values = cells[counts], values[counts]
    group = group_numbers(cells.owner, cells.storey)
    first = cells[np.unique(group, return_index=True)[1]]
    own = storeys.of_each(first.owner)
    is_extra = first.storey == own.number
    top_m = pd.Series(cells.highest).groupby(group).max().to_numpy() - own.base
    table = pd.DataFrame({"owner": first.owner, "storey": first.storey}).assign(
        uncertain_top=is_extra,
        min_height_m=(first.storey * own.height_m).round(2),
        max_height_m=np.where(is_extra, top_m, (first.storey + 1) * own.height_m).round(2),
    )
    return table.join(_highest(values, group))


def _cells(cells: Cells, values: pd.DataFrame) -> pd.DataFrame:
    stretch = pd.Series(group_numbers(cells.stretch), dtype=np.int32)
    table = values.filter(regex="^(quotient|exceedance)").assign(
        owner=cells.owner.astype(np.int32),
        stretch=stretch - stretch.groupby(cells.owner).transform("min"),
        storey=cells.storey.astype(np.int16),
    )
    return table.sort_values("owner", kind="stable")


def _highest(values: pd.DataFrame, group: Indices) -> pd.DataFrame:
    table = values.groupby(group).max().reset_index(drop=True)
    return table.assign(**typical_columns(table, table.filter(like="typical_e_v_m")))
