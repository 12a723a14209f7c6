"""What a click can do about a question: enter its answer, or lead to the field for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from qgis.core import QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ..candidates.store import Candidates
from ..words import number, say
from .candidate import CandidateBar
from .inputs import InputsTab
from .options import touch_project
from .roof_loss import MATERIALS
from .session import Part


class Answer(NamedTuple):
    """With no `action`, it only says where the answer belongs."""

    label: str
    action: Callable[[], object] | None


class Answers:
    def __init__(
        self,
        iface: QgisInterface,
        tabs: QTabWidget,
        inputs: InputsTab,
        bar: CandidateBar,
        candidates: Candidates,
    ) -> None:
        self._iface, self._tabs, self._inputs = iface, tabs, inputs
        self._bar, self._candidates = bar, candidates

    def to(self, question: Part) -> list[Answer]:
        """To a question of emfgis/live/open_questions.py. What takes one click comes first."""
        answers: list[Answer] = []
        for option, column in reversed(question["ways"]):
            if option == "roof_loss":
                answers += self._roof_loss(question["offer"])
            elif option == "sites" and column:
                answers += self._antennas(question, column)
            elif column:
                answers.append(self._table(option, column))
            elif option in self._inputs.boxes:
                answers.append(self._field(say(f"options.{option}"), self._inputs.boxes[option]))
        return answers

    def _antennas(self, question: Part, column: str) -> Iterator[Answer]:
        rows, offer, has_others = question["antennas"], question["offer"], question["has_others"]
        if rows and column == "height_m" and offer is not None:
            label = say("answers.enter_height", height=number(offer, 6))
            yield Answer(label, partial(self._enter_height, rows, offer))
        # One that names no rows is about the candidate, if there is one.
        is_own = bool(rows) or (not has_others and self._candidates.current is not None)
        if is_own:
            edit = partial(self._bar.edit_antennas, min(rows, default=0), column)
            yield Answer(say("answers.antennas"), edit)
        if has_others or not is_own:
            yield self._table("sites", column)

    def _roof_loss(self, least_db: float | None) -> Iterator[Answer]:
        if least_db is None:
            yield self._field(say("panel.roof_loss"), self._inputs.options.roof_loss)
            return
        for name, db in MATERIALS.items():
            if db >= least_db:
                label = say("answers.of_material", material=say(f"questions.{name}"))
                yield Answer(label, partial(self._enter_loss, db, name))
        label = say("answers.enter_loss", loss=number(least_db))
        yield Answer(label, partial(self._enter_loss, least_db, ""))

    def _table(self, role: str, column: str) -> Answer:
        layer = self._inputs.layers().get(role)
        if not isinstance(layer, QgsVectorLayer):
            return Answer(
                say("answers.in_field", column=column, label=say(f"options.{role}")), None
            )
        label = say("answers.open_table", column=column, layer=layer.name())
        return Answer(label, partial(self._iface.showAttributeTable, layer))

    def _field(self, label: str, widget: QWidget) -> Answer:
        def show() -> None:
            self._tabs.setCurrentWidget(self._inputs)
            self._inputs.ensureWidgetVisible(widget)
            widget.setFocus()

        return Answer(say("answers.choose", label=label), show)

    def _enter_height(self, rows: list[int], height_m: float) -> None:
        """The height above the roof stays, since the two together fix the roof."""
        if candidate := self._candidates.current:
            self._candidates.mark()
            self._candidates.change(candidate.with_values(rows, height_m=height_m))

    def _enter_loss(self, db: float, material: str) -> None:
        self._inputs.options.roof_loss.enter(db, material)
        touch_project()
