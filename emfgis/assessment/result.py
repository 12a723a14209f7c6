"""Every result of an assessment."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.assessment.advice.siting import Siting
from emfgis.assessment.picture.rasters import Rasters
from emfgis.assessment.picture.walls import Walls
from emfgis.assessment.points import Point
from emfgis.assessment.questions import Question
from emfgis.assessment.sections import Section
from emfgis.assessment.verdict import Verdict
from emfgis.limits import RuleSet
from emfgis.log import Input, Problem
from emfgis.messages import Note
from emfgis.scenario import Scenario
from emfgis.version import __version__

FORMAT_VERSION = 1
# More would make the map too heavy for a browser.
MOST_BUILDINGS_ON_PAGES = 25_000


@dataclass(frozen=True, eq=False)
class Result:
    """What the writers take. The tables are in the working CRS."""

    scenario: Scenario
    crs: CRS
    rules: RuleSet
    verdict: Verdict
    reasons: list[Note]
    # The reasons for `inconclusive` again, with what would settle each.
    questions: list[Question]
    # What the verdict does not cover. It goes wherever the verdict is shown.
    scope: list[Note]
    assumptions: list[Note]
    warnings: list[Note]
    inputs: list[Input]
    skipped: list[Problem]
    # The point that heads the result, and its sum. With `exceeded` it is the sure scene's. It is
    # None only if no public place could be assessed.
    worst: Point | None
    terms: pd.DataFrame | None
    # The worst scene's worst public point of each kind of place, worst first.
    worst_points: list[Point]
    sites: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame
    # Without the planned sites, if there are any.
    zones_before: gpd.GeoDataFrame | None
    places: gpd.GeoDataFrame | None
    buildings: gpd.GeoDataFrame | None
    walls: Walls | None
    measured: gpd.GeoDataFrame | None
    boundaries: gpd.GeoDataFrame
    shares: pd.DataFrame
    public: gpd.GeoDataFrame | None
    restricted: gpd.GeoDataFrame | None
    rasters: Rasters
    sections: list[Section]
    sites_worth_a_section: int
    advice: Siting | None

    @property
    def worst_possible(self) -> Point | None:
        return self.worst_points[0] if self.worst_points else None

    @property
    def facades(self) -> gpd.GeoDataFrame | None:
        return self.walls and self.walls.facades

    @property
    def storeys(self) -> pd.DataFrame | None:
        return self.walls and self.walls.storeys

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        public = self.zones[self.zones["public"]]
        areas = public.geometry[public["kind"] != "facade"]
        grid = self.rasters.grid
        summary = {
            "format_version": FORMAT_VERSION,
            "emfgis_version": __version__,
            "verdict": self.verdict,
            "reasons": self._texts(self.reasons),
            "questions": [question.record(self.scenario.lang) for question in self.questions],
            "scope": self._texts(self.scope),
            "limits": self.rules.name,
            "crs": self.crs.to_string(),
            "worst": self.worst,
            "worst_possible": self.worst_possible,
            "worst_by_kind": {point["kind"]: point for point in self.worst_points},
            "zones": {
                "count": len(self.zones),
                "public_count": len(public),
                "public_area_m2": round(shapely.union_all(areas).area, 2),
            },
            "raster": {
                "cell_m": grid.cell_m,
                "extent": list(grid.bounds),
                "height_m": self.scenario.height,
            },
            "assumptions": self._texts([*self.scope, *self.assumptions]),
            "warnings": self._texts(self.warnings),
            "skipped": [asdict(problem) for problem in self.skipped],
            "inputs": [asdict(given) for given in self.inputs],
        }
        if self.scenario.attention is not None:
            summary["attention"] = {"e_v_m": self.scenario.attention} | {
                name: 0 if table is None else int(table["attention"].sum())
                for name, table in (("places", self.places), ("buildings", self.buildings))
            }
        if self.advice:
            summary |= self.advice.summary(self.scenario.lang)
        return summary

    def abridged(self) -> Self:
        """For the map and the report: of a region's buildings, only the most exposed."""
        if (every := self.buildings) is None or len(every) <= MOST_BUILDINGS_ON_PAGES:
            return self
        is_marked = (every["exceedance"] != "") | every.get("attention", False)
        is_marked |= every["inside_quotient"] > 1
        worst_first = np.lexsort((-every["quotient"].fillna(0), ~is_marked))
        kept = np.sort(worst_first[:MOST_BUILDINGS_ON_PAGES])
        shares = self.shares[
            (self.shares["layer"] != "buildings") | self.shares["feature"].isin(kept + 1)
        ]
        renumbered = np.searchsorted(kept + 1, shares["feature"]) + 1
        return replace(
            self,
            buildings=every.iloc[kept].reset_index(drop=True),
            walls=self.walls and self.walls.of(kept),
            shares=shares.assign(
                feature=shares["feature"].mask(shares["layer"] == "buildings", renumbered)
            ),
            scope=[*self.scope, Note("region.abridged", shown=len(kept), count=len(every))],
        )

    def __repr__(self) -> str:
        worst = f", worst quotient {self.worst['quotient']:.3g}" if self.worst else ""
        return f"<Assessment: {self.verdict}{worst}, {len(self.zones)} zones>"

    def _texts(self, notes: list[Note]) -> list[str]:
        return [note.text(self.scenario.lang) for note in notes]
