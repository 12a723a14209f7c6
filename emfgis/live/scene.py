"""A workspace with a candidate in it, or with none, and the verdict on that."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from emfgis.arrays import Floats
from emfgis.assessment.findings import public_pieces, worst_by_kind
from emfgis.assessment.points import Point
from emfgis.assessment.trial import Searched
from emfgis.assessment.verdict import Verdict, outcome_of, worst_points_of
from emfgis.assessment.workspace import Workspace
from emfgis.live.candidate import heights_above, moved, table_of
from emfgis.live.questions import Candidate
from emfgis.live.reading import Reader
from emfgis.log import InputError, Log, Problem
from emfgis.messages import Note

# What the reader calls a site table that is given in memory.
IN_MEMORY = "sites table"


@dataclass(frozen=True, eq=False)
class Scene:
    workspace: Workspace
    # With its step made.
    candidate: Candidate | None
    searched: Searched
    verdict: Verdict
    worst: Point | None
    worst_possible: Point | None
    headroom_db: float | None
    # Each of the candidate's antennas' height above what it stands on.
    above_m: Floats


def scene_of(reader: Reader, candidate: Candidate | None) -> Scene:
    """Raises InputError. The candidate's problems have its name in place of a file's."""
    workspace = reader.workspace
    if candidate is None:
        return _as_it_is(workspace)
    try:
        if workspace.bare_town is None:
            workspace.trial(_on_a_mast(candidate))
        town = workspace.bare_town
        assert town
        above_m = heights_above(candidate, town)
        candidate = moved(candidate, town, above_m)
        trial = workspace.trial(reader.planned(candidate))
    except InputError as error:
        raise InputError(_named(problem, candidate) for problem in error.problems) from None
    points = trial.worst, trial.worst_possible
    return Scene(
        workspace, candidate, trial.searched, trial.verdict, *points, trial.headroom_db, above_m
    )


def _as_it_is(workspace: Workspace) -> Scene:
    if workspace.scenario.sites is None:
        raise InputError([Problem("sites", Note("sites.no_table"))])
    town, search, field = workspace.town, workspace.search, workspace.field
    pieces, doubts = public_pieces(town, search, field), workspace.log.doubts
    outcome = outcome_of(town, search, field, pieces, doubts)
    worst, by_kind = worst_points_of(outcome, worst_by_kind(town, field, pieces))
    is_new = np.zeros(len(field.sites), bool)
    searched = Searched(town, field, is_new, pieces, outcome, Log(doubts=doubts))
    possible = next(iter(by_kind), None)
    return Scene(workspace, None, searched, outcome.verdict, worst, possible, None, np.zeros(0))


def _on_a_mast(candidate: Candidate) -> gpd.GeoDataFrame:
    """A workspace with no sites gets its town from a first trial, which needs no roof."""
    table = table_of(candidate)
    table = table.set_geometry(table.translate(*candidate.step or (0, 0)))
    return table.assign(height_m=10.0, height_above_roof_m=np.nan, altitude_m=np.nan)


def _named(problem: Problem, candidate: Candidate) -> Problem:
    if problem.file != IN_MEMORY:
        return problem
    return Problem(candidate.name, problem.note, problem.row, problem.column)
