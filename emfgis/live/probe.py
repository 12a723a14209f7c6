"""The field at one point."""

import numpy as np
import shapely

from emfgis.assessment.mounting import standing_at
from emfgis.assessment.points import described
from emfgis.assessment.values import with_values
from emfgis.live.questions import Onward, Parts, Question
from emfgis.live.scene import Scene
from emfgis.messages import Note
from emfgis.search.pieces import Pieces
from emfgis.town.prisms import prisms_from
from emfgis.town.terrain import levels_at


def probe(scene: Scene, question: Question, onward: Onward) -> Parts:
    """As a point of the summary. Where there can be none, only `notes` say why."""
    town, field, (x, y) = scene.searched.town, scene.searched.field, question.at
    at = np.array([x]), np.array([y])
    ground = levels_at(town.terrain, *at)
    if np.isnan(ground).any():
        yield {"point": None, "notes": [Note("live.no_level").text(question.lang)]}
        return
    reflection = 1.0 if question.at_facade else town.reflection
    place = prisms_from([shapely.Point(x, y)], kind="place", reflection=reflection)
    z = ground + question.height_m
    piece = Pieces.of(place, prism=0, group=0, found=0.0, bound=0.0, x=x, y=y, z=z, ground=ground)
    (point,) = described(town, field, with_values(piece, field, town.terrain))
    notes = [Note("page.near_field")] * point["near_field"]
    notes += [Note("live.indoors")] * bool(standing_at(town, *at, True).level[0] > z[0])
    yield {"point": point | {"settings": []}, "notes": [n.text(question.lang) for n in notes]}
