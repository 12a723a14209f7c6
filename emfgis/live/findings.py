"""The list of findings: the public zones, the named places and the most exposed facades."""

from typing import Any

import numpy as np
import shapely

from emfgis.arrays import Shapes
from emfgis.assessment.certainty import zone_statuses
from emfgis.assessment.values import with_values
from emfgis.field.beams import Sources
from emfgis.live.questions import Onward, Parts, Question
from emfgis.live.scene import Scene
from emfgis.search.pieces import Pieces, worst_of
from emfgis.search.search import SourcesFor
from emfgis.search.zones import zones_from
from emfgis.town.prisms import Conditions

MOST_FACADES = 10
# A facade is listed only if it passes this part of the worst public point's quotient.
LEAST_FACADE_SHARE = 0.1

Finding = dict[str, Any]


def findings(scene: Scene, question: Question, onward: Onward) -> Parts:
    least = LEAST_FACADE_SHARE * min(scene.worst["quotient"], 1) if scene.worst else 1.0
    facades = _worst_of_each(scene, "facade", least, onward)
    yield {
        "places": _listed(scene, _worst_of_each(scene, "place", 0.0, onward)),
        "facades": _listed(scene, facades[facades.found > least][:MOST_FACADES]),
    }


def zones_of(scene: Scene, onward: Onward) -> list[Finding]:
    """The public walls, floors and ground that exceed, or may. The worst comes first."""
    field, search = scene.searched.field, scene.workspace.search
    zones = zones_from(search, _sources(scene, onward), scene.searched.pieces)
    listed = _listed(scene, zones.worst, zones.outlines[zones.worst.group])
    statuses = zone_statuses(search, field, zones).tolist()
    return [zone | {"status": status} for zone, status in zip(listed, statuses, strict=True)]


def walls_of(scene: Scene) -> str | None:
    """The stretches of wall in which the search has found an exceedance. That costs nothing."""
    pieces = scene.searched.pieces
    shapes = pieces.geometry[
        (pieces.kind == "facade") & pieces.is_public_place & (pieces.found > 1)
    ]
    lines = shapely.get_parts(shapes)
    return wkt(shapely.multilinestrings(lines[shapely.get_dimensions(lines) == 1]))


def wkt(shape: shapely.Geometry | None) -> str | None:
    return None if shape is None else shapely.to_wkt(shape, rounding_precision=2)


def _worst_of_each(scene: Scene, kind: str, least: float, onward: Onward) -> Pieces:
    prisms = scene.searched.town.prisms
    prisms = prisms[(prisms.kind == kind) & prisms.is_public_place]
    pieces = scene.workspace.search.run(
        prisms, _sources(scene, onward), group=prisms.owner, ignore_below=least
    )
    # The verdict's search was finer round its worst point, and the list must agree with it.
    known = scene.searched.pieces
    pieces = Pieces.joined(pieces, known[(known.kind == kind) & known.is_public_place])
    return worst_of(pieces, pieces.owner)


def _sources(scene: Scene, onward: Onward) -> SourcesFor:
    def sources(conditions: Conditions) -> Sources:
        """Every task of a search asks for these, so here the work can be given up."""
        onward(0)
        return scene.searched.field.sources(conditions)

    return sources


def _listed(scene: Scene, pieces: Pieces, shapes: Shapes | None = None) -> list[Finding]:
    town = scene.searched.town
    points = with_values(pieces, scene.searched.field, town.terrain)
    shapes = shapely.points(points.x, points.y) if shapes is None else shapes
    heights_m, fields_v_m = points.height_m.tolist(), points.e_v_m.tolist()
    return [
        {
            "kind": str(points.kind[row]),
            "name": name,
            "quotient": float(points.quotient[row]),
            "e_v_m": fields_v_m[row],
            "height_m": None if np.isnan(heights_m[row]) else heights_m[row],
            "shape": wkt(shapes[row]),
        }
        for row, name in enumerate(town.names_of(points))
    ]
