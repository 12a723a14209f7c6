"""Reads a candidate's table once for a whole drag."""

import json
from dataclasses import replace

import geopandas as gpd

from emfgis.assessment.trial import Planned
from emfgis.assessment.workspace import Workspace
from emfgis.live.candidate import points_of, table_of
from emfgis.live.questions import Candidate

# A drag needs two: one on a roof, and one on the ground.
MOST_KEPT = 8
# The reader also judges whether a position is likely, so it sees the table again in each square.
SQUARE_M, SQUARE_DEG = 1000, 0.01


class Reader:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._kept: dict[str, Planned] = {}

    def planned(self, candidate: Candidate) -> Planned:
        """Raises InputError."""
        points = points_of(candidate)
        key = _all_but_the_position(candidate, points)
        found = self._kept.pop(key, None) or self.workspace.read_planned(table_of(candidate))
        self._kept = dict([*self._kept.items(), (key, found)][-MOST_KEPT:])
        table = found.sites.table.set_geometry(points)
        return replace(found, sites=replace(found.sites, table=table))


def _all_but_the_position(candidate: Candidate, points: gpd.GeoSeries) -> str:
    side = SQUARE_DEG if points.crs.is_geographic else SQUARE_M
    spots = [(one.x, one.y) for one in candidate.antennas]
    # Which of the antennas share a point, since a row that repeats another gets a warning.
    antennas = [
        (one.values, spots.index((one.x, one.y)), one.x // side, one.y // side)
        for one in candidate.antennas
    ]
    return json.dumps([candidate.name, candidate.crs, antennas], sort_keys=True)
