"""Why a scene is inconclusive, with what the panel needs to offer an answer."""

from dataclasses import replace
from typing import Any

import numpy as np

from emfgis.arrays import Indices
from emfgis.assessment.questions import Question
from emfgis.live.naming import Namer
from emfgis.live.questions import Onward
from emfgis.live.scene import Scene
from emfgis.messages import Language
from emfgis.records import group_numbers
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.write.page.answers import ways_to_answer

Record = dict[str, Any]


class _Stoppable(Search):
    """A threshold takes many searches, and before each the work can be given up."""

    def __init__(self, search: Search, onward: Onward) -> None:
        self.cutter, self._onward = search.cutter, onward

    def run(self, *arguments: Any, **options: Any) -> Pieces:
        self._onward(0)
        return super().run(*arguments, **options)


def bare_questions(scene: Scene, lang: Language) -> list[Record]:
    """With no thresholds, so they cost nothing more than the verdict."""
    reasons = scene.searched.outcome.reasons if scene.verdict == "inconclusive" else []
    return _records(scene, [Question(note) for note in reasons], lang)


def full_questions(scene: Scene, lang: Language, onward: Onward) -> list[Record]:
    outcome = scene.searched.outcome
    questions = replace(outcome, search=_Stoppable(outcome.search, onward)).questions
    return _records(scene, questions, lang)


def _records(scene: Scene, questions: list[Question], lang: Language) -> list[Record]:
    """Each is as in summary.json, but calls the sites by their names. It also has:

    `ways` to answer it; the `antennas` of the candidate that it is about, from 0; whether it
    `has_others`, which are rows of the workspace; and an `offer` to enter that gives `within`.
    """
    namer, found, records = Namer(scene, lang), scene.searched, []
    for question in questions:
        positions = namer.positions(question.note)
        own = positions[found.is_new[positions]]
        records.append(
            question.record(lang)
            | {
                "text": replace(question, note=namer.named(question.note)).words.text(lang),
                "ways": ways_to_answer(question),
                "antennas": [row - 1 for row in found.field.sites["row"].iloc[own].tolist()],
                "has_others": len(own) < len(positions),
                "offer": None if _shares_mast(scene, own) else _nearest_bound(question),
            }
        )
    return records


def _nearest_bound(question: Question) -> float | None:
    """The end of the range that its words name. The other is only as far as the data go."""
    is_upper = question.threshold and question.threshold.key == "questions.within_to"
    return question.within_to if is_upper else question.within_from


def _shares_mast(scene: Scene, own: Indices) -> bool:
    """With rows of the workspace whose level is open too. The candidate cannot fix those."""
    antennas = scene.searched.field.antennas
    mast = group_numbers(antennas.x, antennas.y)
    is_open = ~scene.searched.is_new & (antennas.highest_z > antennas.lowest_z)
    return bool(np.isin(mast[is_open], mast[own]).any())
