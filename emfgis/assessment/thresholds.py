"""The values for which a question's answer would give `within`.

Each is proven as the verdict is: the worst scene is searched with the unknown narrowed to all those
values at once. So there is a threshold only where that one answer settles every place in doubt.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from emfgis.arrays import Indices
from emfgis.assessment.exposure import Field
from emfgis.assessment.mounting import town_around
from emfgis.assessment.questions import Question
from emfgis.materials import LOSSES_DB, MOST_LOSS_DB
from emfgis.messages import Note
from emfgis.read.inputs.roof_losses import loss_notes
from emfgis.records import group_numbers
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.town.heights import LEAST_STOREY_M
from emfgis.town.prisms import OF_BUILDINGS, PERSON_M, Prisms
from emfgis.town.town import Town

STEPS_PER_M = 10


def with_thresholds(
    questions: list[Question], town: Town, search: Search, field: Field, unproven: Pieces
) -> list[Question]:
    """`unproven` are all that stands in the way of `within`."""
    scene = _Scene(town, search, field, unproven)
    finders = {
        "questions.antenna_level": scene.antenna_height,
        "questions.building_top": scene.building_height,
        "questions.building_height": scene.building_height,
        "questions.roof_loss": scene.roof_loss,
        "questions.roof_losses": scene.roof_loss,
    }
    return [finders.get(one.note.key, lambda same: same)(one) for one in questions]


def _first(values: Sequence[float], is_within: Callable[[float], bool]) -> float | None:
    """Of values for which all that follow are within if one is."""
    if not len(values) or not is_within(values[-1]):
        return None
    return float(values[bisect_left(values, True, hi=len(values) - 1, key=is_within)])


def _steps(least_m: float, most_m: float) -> list[float]:
    first, last = np.ceil(least_m * STEPS_PER_M - 1e-6), np.floor(most_m * STEPS_PER_M + 1e-6)
    return (np.arange(first, last + 1) / STEPS_PER_M).tolist()


@dataclass(frozen=True)
class _Scene:
    town: Town
    search: Search
    field: Field
    unproven: Pieces

    def antenna_height(self, question: Question) -> Question:
        antennas, asked = self.field.antennas, cast(Indices, question.note.values["positions"])
        mast = group_numbers(antennas.x, antennas.y)
        if len(set(mast[asked])) > 1:
            return question
        one = antennas[asked[:1]]
        is_moved = (mast == mast[asked[0]]) & (antennas.highest_z > antennas.lowest_z)
        heights_m = _steps((one.lowest_z - one.ground).item(), (one.highest_z - one.ground).item())

        def is_within(least_m: float, most_m: float) -> bool:
            lowest, highest = (
                np.where(is_moved, one.ground + metres + antennas.z - one.z, otherwise)
                for metres, otherwise in (
                    (least_m, antennas.lowest_z),
                    (most_m, antennas.highest_z),
                )
            )
            z = antennas.z.clip(lowest, highest)
            narrowed = antennas.replace(z=z, lowest_z=lowest, highest_z=highest)
            prisms = town_around(self.town, narrowed).prisms
            is_own = np.isin(prisms.kind, OF_BUILDINGS) & (prisms.owner == one.building)
            is_open = np.isin(prisms.owner, self.unproven.owner) & np.isin(
                prisms.kind, self.unproven.kind
            )
            places = prisms[prisms.public & (is_own | is_open)]
            return self._is_within(places, self.field.with_antennas(narrowed))

        if (least := _first(heights_m, lambda m: is_within(m, heights_m[-1]))) is not None:
            return _between(question, least, heights_m[-1], "questions.within_from")
        if (most := _first(heights_m[::-1], lambda m: is_within(heights_m[0], m))) is not None:
            return _between(question, heights_m[0], most, "questions.within_to")
        return question

    def building_height(self, question: Question) -> Question:
        """Its walls and its roof are taken up to the level that a stated height would allow."""
        built, pieces = self.town.built, self.unproven
        assert built
        owners = cast(Indices, question.note.values["owners"])
        is_own = np.isin(pieces.kind, OF_BUILDINGS) & np.isin(pieces.doubt, ("top", "height"))
        row = int(owners[0])
        if len(owners) > 1 or not (is_own & (pieces.owner == row)).all():
            return question
        if row in self.field.antennas.building:
            return question
        levels, ground = built.levels[[row]], built.ground.highest[row]
        prisms = self.town.prisms
        prisms = prisms[np.isin(prisms.kind, OF_BUILDINGS) & (prisms.owner == row) & prisms.public]
        is_standing = (prisms.kind == "roof") | (prisms.reflection > 1)
        # Its lowest roof may also be lower than now: all that lies under the level counts.
        is_sheet = (prisms.kind != "facade") & ~prisms.is_stand_in
        prisms = prisms.replace(least_level=np.where(is_sheet, ground, prisms.least_level))
        prisms = prisms.replace(lower=None, upper=None)

        def is_within(height_m: float) -> bool:
            most = np.minimum(prisms.most_level, ground + height_m + PERSON_M * is_standing)
            return self._is_within(prisms.replace(most_level=most), self.field)

        # A lower one would contradict its storeys, or lay bare a neighbour's wall.
        least_m = float(np.nan_to_num(built.table["storeys"].iloc[row] * LEAST_STOREY_M))
        if len(built.tree.query(built.footprints[row], "dwithin", 0.5)) > 1:
            least_m = max(least_m, (levels.roof - levels.ground).item())
        heights_m = _steps(
            max(least_m, PERSON_M), np.fmax(levels.top, levels.plausible_top).item() - ground
        )
        if (most := _first(heights_m[::-1], is_within)) is None:
            return question
        return _between(question, heights_m[0] if least_m else None, most, "questions.within_to")

    def roof_loss(self, question: Question) -> Question:
        owners, pieces = cast(Indices, question.note.values["owners"]), self.unproven
        assert self.town.buildings is not None
        hints = loss_notes(self.town.buildings.iloc[owners])
        if not np.isin(pieces.behind_roof, owners).all():
            return replace(question, threshold=hints[0] if hints else None)
        antennas = self.field.antennas

        def is_within(loss_db: float) -> bool:
            own_db = np.where(np.isin(antennas.building, owners), loss_db, antennas.roof_loss_db)
            share = np.where(pieces.kind == "inside", 10 ** (-loss_db / 10), pieces.reflection)
            field = self.field.with_antennas(antennas.replace(roof_loss_db=own_db))
            return self._is_within(pieces.replace(reflection=share), field)

        if (least := _first(range(MOST_LOSS_DB + 1), is_within)) is None:
            return replace(question, threshold=hints[0] if hints else None)
        enough = [Note(f"questions.{name}") for name, db in LOSSES_DB.items() if db >= least]
        words = Note("questions.within_from_db", least=least)
        words = (
            Note("questions.as_with", words=words, materials=_either(enough)) if enough else words
        )
        words = Note("errors.sentences", first=words, rest=hints[0]) if hints else words
        return replace(question, within_from=least, threshold=words)

    def _is_within(self, places: Prisms, field: Field) -> bool:
        return not (self.search.run(places, field.sources).bound > 1).any()


def _between(question: Question, least: float | None, most: float, key: str) -> Question:
    words = Note(key, least=least, most=most)
    return replace(question, within_from=least, within_to=most, threshold=words)


def _either(notes: list[Note]) -> Note:
    first, *rest = notes
    key = "questions.or" if len(rest) == 1 else "alternatives.comma"
    return Note(key, first=first, rest=_either(rest)) if rest else first
