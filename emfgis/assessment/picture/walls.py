"""The field on the walls as users get it: stretch by stretch, and storey by storey."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.arrays import Indices, Texts
from emfgis.assessment.findings import Findings
from emfgis.assessment.picture.spool import Spool
from emfgis.assessment.picture.typical import Typical
from emfgis.assessment.picture.wall_values import STATES
from emfgis.assessment.picture.wall_windows import ENDS, WallWork, windows_of
from emfgis.assessment.workspace import Workspace
from emfgis.workers import on_workers

STRETCHES_IN_PART = 100_000


@dataclass(frozen=True, eq=False)
class Walls:
    """A region has millions of stretches, so each table stays in a file until it is asked for.

    The tables are sorted by `building`, which counts the `owners` from `first_number`.
    """

    _facades: Spool
    _storeys: Spool
    _cells: Spool
    _ids: Texts
    crs: CRS
    # Positions among the town's buildings.
    owners: Indices
    first_number: int = 1

    @cached_property
    def facades(self) -> gpd.GeoDataFrame:
        table = self._read(self._facades)
        lines = shapely.linestrings(table[ENDS].to_numpy().reshape(-1, 2, 2))
        return gpd.GeoDataFrame(table.drop(columns=ENDS), geometry=lines, crs=self.crs)

    @cached_property
    def storeys(self) -> pd.DataFrame:
        return self._read(self._storeys)

    @property
    def cells(self) -> pd.DataFrame:
        """The quotient and exceedance of each `storey` of each `stretch`, a row of `facades`."""
        table, stretches = self._cells.read(self.owners), self._facades.counts[self.owners]
        first = np.repeat(stretches.cumsum() - stretches, self._cells.counts[self.owners])
        table["stretch"] += first.astype(np.int32)
        for name in table.filter(like="exceedance"):
            table[name] = pd.Categorical.from_codes(table[name], STATES, ordered=True)
        return table.drop(columns="owner")

    def of(self, buildings: Indices) -> Self:
        """As if there were only the buildings at these positions."""
        return replace(self, owners=self.owners[buildings], first_number=1)

    def in_parts(self) -> Iterator[Self]:
        """Each is small enough for memory, and its buildings keep their numbers."""
        part = self._facades.counts[self.owners].cumsum() // STRETCHES_IN_PART
        starts = np.unique(part, return_index=True)[1]
        for start, owners in zip(starts, np.split(self.owners, starts[1:]), strict=True):
            yield replace(self, owners=owners, first_number=self.first_number + start)

    def _read(self, spool: Spool) -> pd.DataFrame:
        table, numbers = spool.read(self.owners), self.first_number + np.arange(len(self.owners))
        table.insert(0, "building", np.repeat(numbers, spool.counts[self.owners]))
        table.insert(1, "building_id", pd.array(self._ids[table.pop("owner")], str))
        for name in table.filter(like="exceedance"):
            table[name] = pd.array(np.array(STATES, object)[table[name]], str)
        return table


def walls_of(
    workspace: Workspace, typical: Typical | None, now: Findings, before: Findings | None
) -> Walls | None:
    """None where there are no walls."""
    town = workspace.town
    if town.buildings is None:
        return None
    ids = town.buildings["building_id"].to_numpy()
    facades, storeys, cells = (Spool(len(ids)) for _ in range(3))
    work = WallWork(workspace.field, town.terrain, typical)
    for tables in filter(None, on_workers(work.tables, windows_of(town, now, before))):
        facades.append(tables.facades)
        storeys.append(tables.storeys)
        cells.append(tables.cells)
    if not facades.counts.any():
        return None
    return Walls(facades, storeys, cells, ids, town.crs, np.arange(len(ids)))
