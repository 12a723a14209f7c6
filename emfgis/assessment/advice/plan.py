"""A site table mounted in the town, just as a run on that table would mount it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd

from emfgis.arrays import Mask
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import public_pieces
from emfgis.assessment.mounting import town_around
from emfgis.assessment.nearness import nearness_doubts
from emfgis.assessment.verdict import Verdict, outcome_of
from emfgis.log import Log
from emfgis.messages import Note, RowNumbers
from emfgis.search.search import Search
from emfgis.town.town import Town


@dataclass(frozen=True, eq=False)
class Plan:
    # The town before any antenna is put in it.
    bare_town: Town
    search: Search
    # Mounts any rows of a site table in the working CRS, and logs the doubts about them.
    field_of: Callable[[gpd.GeoDataFrame, Log], Field]
    table: gpd.GeoDataFrame
    # Those that no change to the table can settle.
    other_doubts: list[Note]

    @classmethod
    def of(
        cls,
        bare_town: Town,
        search: Search,
        field_of: Callable[[gpd.GeoDataFrame, Log], Field],
        table: gpd.GeoDataFrame,
        doubts: list[Note],
    ) -> Self:
        """`doubts` are all that were logged, those about the table's antennas too."""
        plan = cls(bare_town, search, field_of, table, [])
        theirs = {doubt.key for doubt in plan.doubts}
        plan.other_doubts.extend(doubt for doubt in doubts if doubt.key not in theirs)
        return plan

    @property
    def field(self) -> Field:
        return self._mounted[0]

    @property
    def doubts(self) -> list[Note]:
        return self.other_doubts + self._mounted[1]

    @cached_property
    def town(self) -> Town:
        return town_around(self.bare_town, self.field.antennas)

    @cached_property
    def _mounted(self) -> tuple[Field, list[Note]]:
        log = Log()
        return self.field_of(self.table, log), log.doubts

    def with_rows(self, changed: gpd.GeoDataFrame) -> Self:
        """With these rows in place of those that have the same index."""
        table = pd.concat([self.table.drop(index=changed.index), changed]).sort_index()
        return replace(self, table=table)

    def is_too_near(self, rows: Mask) -> bool:
        """Whether the public can come so near these antennas that the model does not hold."""
        return bool(nearness_doubts(self.town, self.search, self.field.scaled(rows)))

    def doubts_about(self, rows: Mask) -> set[str]:
        """The keys of the doubts that name any of these rows."""
        numbers = self.table["row"][rows]
        return {
            doubt.key
            for doubt in self._mounted[1]
            if isinstance(named := doubt.values.get("rows"), RowNumbers)
            and np.isin(named.numbers, numbers).any()
        }

    def verdict(self) -> Verdict:
        pieces = public_pieces(self.town, self.search, self.field)
        return outcome_of(self.town, self.search, self.field, pieces, self.doubts).verdict
