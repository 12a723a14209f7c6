"""The answer to a trial: first the verdict, then what is drawn on the map, and then the rest."""

from typing import Any

import numpy as np

from emfgis.assessment.advice.adviser import MOST_DB
from emfgis.assessment.boundaries import outline_of
from emfgis.assessment.nearness import nearness_doubts
from emfgis.assessment.points import place_note
from emfgis.assessment.town_notes import scope_of
from emfgis.live.candidate import crs_text
from emfgis.live.findings import walls_of, wkt, zones_of
from emfgis.live.naming import Namer
from emfgis.live.open_questions import bare_questions, full_questions
from emfgis.live.questions import Onward, Parts, Question
from emfgis.live.scene import Scene
from emfgis.messages import Language, Note
from emfgis.write.page.findings import possible_notes
from emfgis.write.page.words import Words


def trial(scene: Scene, question: Question, onward: Onward) -> Parts:
    yield _verdict(scene, question.lang)
    if question.with_picture:
        yield _boundary(scene)
        yield {"kind": "zones", "zones": zones_of(scene, onward)}
        if scene.verdict == "inconclusive":
            yield {"kind": "questions", "questions": full_questions(scene, question.lang, onward)}
        yield _notes(scene, question.lang)


def _verdict(scene: Scene, lang: Language) -> dict[str, Any]:
    """`doubts` are what else is amiss with the candidate. The thresholds follow later."""
    found, worst, candidate = scene.searched, scene.worst, scene.candidate
    doubts = _unasked(scene, [*found.log.doubts, *found.log.warnings])
    possible = possible_notes(worst, scene.worst_possible, {}, Words(lang))
    sites = found.field.sites[~found.is_new]
    return {
        "kind": "verdict",
        "verdict": scene.verdict,
        "worst": worst and worst | {"place": place_note(worst).text(lang), "settings": []},
        "worst_possible": " ".join(note.text(lang) for note in possible),
        "questions": bare_questions(scene, lang),
        "walls": walls_of(scene),
        "headroom_db": scene.headroom_db,
        "headroom": " ".join(note.text(lang) for note in _headroom_notes(scene)),
        "doubts": Namer(scene, lang).texts(doubts),
        "scope": [note.text(lang) for note in scope_of(found.town)],
        "crs": crs_text(found.town.crs),
        "antennas": candidate and [antenna.model_dump() for antenna in candidate.antennas],
        "above_m": [None if np.isnan(metres) else metres for metres in scene.above_m.tolist()],
        "planned": sites["site_id"][sites["status"] == "planned"].unique().tolist(),
    }


def _unasked(scene: Scene, notes: list[Note]) -> list[Note]:
    return [note for note in notes if note not in scene.searched.outcome.reasons]


def _headroom_notes(scene: Scene) -> list[Note]:
    db = scene.headroom_db
    if scene.candidate is None:
        return []
    if db is None:
        return [Note("live.no_power_helps")]
    if scene.verdict == "inconclusive":
        return [Note("live.in_doubt" if db >= 0 else "live.unanswered", db=abs(db))]
    if db >= MOST_DB:
        return [Note("siting.unbound")]
    notes = [Note("live.may_rise" if db >= 0 else "live.must_fall", db=abs(db))]
    return notes + [Note("live.others_exceed")] * (db >= 0 and scene.verdict == "exceeded")


def _boundary(scene: Scene) -> dict[str, Any]:
    rows = np.flatnonzero(scene.searched.is_new)
    outline = outline_of(scene.searched.field, rows) if len(rows) else None
    return {"kind": "boundary", "shape": wkt(outline)}


def _notes(scene: Scene, lang: Language) -> dict[str, Any]:
    """What takes a search of its own, or is seldom read."""
    found, workspace, namer = scene.searched, scene.workspace, Namer(scene, lang)
    # Beside any other verdict, these are among its reasons.
    is_exceeded = scene.verdict == "exceeded"
    too_near = nearness_doubts(found.town, workspace.search, found.field) if is_exceeded else []
    # What is said of this spot comes before what is said of any.
    general = {note.key for note in scope_of(found.town)}
    scope = workspace.scope(found.town, found.field, found.pieces)
    balconies = [note for note in scope if note.key == "scope.balconies"]
    scope = sorted((n for n in scope if n not in balconies), key=lambda note: note.key in general)
    return {
        "kind": "notes",
        "scope": [note.text(lang) for note in scope],
        # A balcony that might exceed is no news beside a place that does.
        "doubts": namer.texts(too_near if is_exceeded else balconies),
        "warnings": namer.texts(_unasked(scene, workspace.log.warnings)),
        "assumptions": namer.texts([*found.log.assumptions, *workspace.log.assumptions]),
    }
