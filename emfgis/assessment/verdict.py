"""The verdict: `within` by the worst scene, `exceeded` by the sure one, and else the questions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from emfgis.assessment.certainty import SureExceedance, sure_exceedance
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import sharpened, worst_by_kind
from emfgis.assessment.nearness import nearness_doubts
from emfgis.assessment.points import Point, worst_points
from emfgis.assessment.questions import Question, place_doubts
from emfgis.assessment.thresholds import with_thresholds
from emfgis.assessment.town_notes import lost_building_doubts
from emfgis.assessment.values import Points
from emfgis.messages import Note
from emfgis.records import group_numbers
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.town.town import Town

Verdict = Literal["within", "exceeded", "inconclusive"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """What takes further searches waits until it is asked for."""

    town: Town
    search: Search
    field: Field
    # The public pieces that the worst scene does not prove within.
    unproven: Pieces
    sure: SureExceedance | None
    # What rules out `within`, however those pieces stand.
    other_doubts: list[Note]

    @property
    def verdict(self) -> Verdict:
        if self.sure:
            return "exceeded"
        return "inconclusive" if self.other_doubts or len(self.unproven) else "within"

    @cached_property
    def reasons(self) -> list[Note]:
        if self.sure:
            return [Note("verdict.found")]
        return self.other_doubts + place_doubts(self.town, self.search, self.field, self.unproven)

    @cached_property
    def questions(self) -> list[Question]:
        """The reasons for `inconclusive`, each with the values that would settle it."""
        questions = [] if self.sure else [Question(note) for note in self.reasons]
        if self.other_doubts:
            return questions
        return with_thresholds(questions, self.town, self.search, self.field, self.unproven)

    @cached_property
    def sure_point(self) -> tuple[Field, Points] | None:
        """With `exceeded`, the sure scene's worst point, and the field that it has there."""
        if not self.sure:
            return None
        _, field, pieces = self.sure
        return field, worst_by_kind(self.town, field, sharpened(self.search, field, pieces))[:1]


def worst_points_of(outcome: Outcome, by_kind: Points) -> tuple[Point | None, list[Point]]:
    """The point that heads the result; and the worst scene's worst point of each kind of place."""
    possible = worst_points(outcome.town, outcome.field, by_kind)
    if not outcome.sure or (outcome.sure.field is outcome.field and not by_kind.doubt[0]):
        return next(iter(possible), None), possible
    assert outcome.sure_point
    (sure,) = worst_points(outcome.town, *outcome.sure_point)
    return sure | {"upper_bound": possible[0]["upper_bound"]}, possible


def outcome_of(
    town: Town, search: Search, field: Field, pieces: Pieces, input_doubts: list[Note]
) -> Outcome:
    """`pieces` are the worst scene's."""
    unproven = pieces[pieces.public & (pieces.bound > 1)]
    places = unproven.replace(group=group_numbers(unproven.kind, unproven.owner))
    if sure := sure_exceedance(search, field, places):
        return Outcome(town, search, field, unproven, sure, [])
    doubts = input_doubts + scene_doubts(town, search, field)
    if not (pieces.is_public_place & (pieces.bound > 0)).any():
        doubts.append(Note("questions.nowhere"))
    return Outcome(town, search, field, unproven, None, doubts)


def scene_doubts(town: Town, search: Search, field: Field) -> list[Note]:
    """What rules out `within` for these antennas in this town, though no searched place exceeds."""
    return lost_building_doubts(town, field) + nearness_doubts(town, search, field)
