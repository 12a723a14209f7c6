"""The section through the candidate, as classes of the quotient and profiles."""

import base64

import numpy as np

from emfgis.arrays import Floats
from emfgis.assessment.findings import worst_by_kind
from emfgis.assessment.sections import first_of, section_of
from emfgis.live.questions import Onward, Parts, Question
from emfgis.live.scene import Scene
from emfgis.write.scales import QUOTIENT


def section(scene: Scene, question: Question, onward: Onward) -> Parts:
    """`classes` has a byte for each cell, row by row from the top: the number of its colour."""
    assert scene.candidate
    town, field, pieces = scene.searched.town, scene.searched.field, scene.searched.pieces
    rows = np.flatnonzero(scene.searched.is_new)
    name, worst = scene.candidate.name, scene.worst
    point = first_of(worst_by_kind(town, field, pieces), name)
    if point and worst and [one["site_id"] for one in worst["sources"][:1]] == [name]:
        # The verdict may be headed by the sure scene's worst point.
        point = point._replace(x=worst["x"], y=worst["y"], z=worst["level_m"])
    if question.antenna is not None:
        aims = np.nan_to_num(field.antennas.azimuth_deg[rows], nan=-1)
        rows, point = rows[aims == aims[question.antenna]], None
    found = section_of(town, field, rows, point)
    classes = np.searchsorted(QUOTIENT.breaks, found.quotient[::-1]).astype(np.uint8)
    yield {
        "bearing_deg": found.bearing_deg,
        "distance_m": found.distance_m[[0, -1]].tolist(),
        "level_m": found.level_m[[0, -1]].tolist(),
        "classes": base64.b64encode(classes.tobytes()).decode(),
        "ground_m": _profile(found.ground_m),
        "underside_m": _profile(np.maximum(found.underside_m, found.level_m[0])),
        "roof_m": _profile(found.roof_m),
        "top_m": _profile(found.top_m),
        "antennas": found.antennas.tolist(),
        "point": found.point,
    }


def _profile(levels_m: Floats) -> list[float | None]:
    return [level if np.isfinite(level) else None for level in levels_m.round(2).tolist()]
