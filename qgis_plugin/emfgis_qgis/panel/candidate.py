"""The top of the panel: which candidate is tried, its height and its direction."""

from __future__ import annotations

from collections.abc import Callable

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QInputDialog,
    QLabel,
    QMenu,
    QMessageBox,
    QToolButton,
    QWidget,
)

from ..candidates.candidate import HEIGHTS
from ..candidates.store import Candidates
from ..declared import DECLARED
from ..words import paragraphs, say
from .antennas import AntennasDialog
from .drag import DragTool
from .places import bring_into_sight
from .widgets import narrow, spin, tool_button


class CandidateBar(QWidget):
    def __init__(
        self, canvas: QgsMapCanvas, candidates: Candidates, tool: DragTool, new_menu: QMenu
    ) -> None:
        super().__init__()
        self._canvas, self._candidates, self._tool = canvas, candidates, tool
        self.chooser = narrow(QComboBox())
        self.chooser.setAccessibleName(say("panel.candidate"))
        self.new_button = _menu_button("symbologyAdd", say("candidate.new_tip"), new_menu)
        self.move_button = tool_button("mActionMoveFeaturePoint", say("candidate.move_tip"))
        self.move_button.setCheckable(True)
        for labelled, key in ((self.new_button, "new"), (self.move_button, "move")):
            labelled.setText(say(f"candidate.{key}"))
            labelled.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.undo_button = tool_button("mActionUndo", say("candidate.undo"))
        self.antennas_button = tool_button("mActionOpenTable", say("candidate.antennas"))
        self.more = QMenu(self)
        self.more_button = _menu_button("mActionOptions", say("candidate.more"), self.more)
        self.height_box = spin(*DECLARED["ranges"]["altitude_m"], 0, 0.25)
        self.height_box.setSuffix(" m")
        self.height_kind = narrow(QComboBox(), 8)
        for column in HEIGHTS:
            self.height_kind.addItem(say(f"candidate.{column}"), column)
        self.azimuth_box = spin(0, 359, 0, 5)
        self.azimuth_box.setDecimals(0)
        self.azimuth_box.setSuffix("°")
        self.azimuth_box.setWrapping(True)
        for box, key in ((self.height_box, "height"), (self.azimuth_box, "azimuth")):
            box.setToolTip(say(f"candidate.{key}_tip"))
            box.setKeyboardTracking(False)
        self._lay_out()
        self._connect()
        self._show()

    def take_tool(self) -> None:
        self._canvas.setMapTool(self._tool)

    def _lay_out(self) -> None:
        first, second = QHBoxLayout(), QHBoxLayout()
        first.addWidget(self.chooser, 1)
        for widget in (self.new_button, self.move_button, self.undo_button):
            first.addWidget(widget)
        first.addWidget(self.antennas_button)
        first.addWidget(self.more_button)
        second.addWidget(self.height_box)
        second.addWidget(self.height_kind, 1)
        second.addSpacing(6)
        second.addWidget(QLabel(say("candidate.azimuth")))
        second.addWidget(self.azimuth_box)
        self.height_box.setFixedWidth(self.fontMetrics().horizontalAdvance("000.00 m") + 32)
        self.azimuth_box.setFixedWidth(self.fontMetrics().horizontalAdvance("000°") + 36)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.addLayout(first, 0, 0)
        grid.addLayout(second, 1, 0)

    def _connect(self) -> None:
        actions: dict[str, Callable[[], None]] = {
            "duplicate": self._duplicate,
            "rename": self._rename,
            "remove": self._remove,
        }
        for key, action in actions.items():
            self.more.addAction(say(f"candidate.{key}"), action)
        self._tool.setButton(self.move_button)
        self.move_button.clicked.connect(self._switch_tool)
        self.undo_button.clicked.connect(self._candidates.undo)
        self.antennas_button.clicked.connect(lambda: self.edit_antennas())
        self.chooser.activated.connect(self._on_choice)
        self.height_box.valueChanged.connect(self._on_height)
        self.height_kind.currentIndexChanged.connect(self._on_height)
        self.azimuth_box.valueChanged.connect(self._on_azimuth)
        self._candidates.restated.connect(self._show)

    def _show(self) -> None:
        candidate, names = self._candidates.current, [*self._candidates.all, None]
        if names != [self.chooser.itemData(at) for at in range(self.chooser.count())]:
            self.chooser.clear()
            for name in names:
                self.chooser.addItem(name or say("candidate.none"), name)
        self.chooser.setCurrentIndex(names.index(candidate and candidate.name))
        self.chooser.setToolTip(paragraphs([self.chooser.currentText()]))
        for widget in (self.move_button, self.antennas_button, self.more_button):
            widget.setEnabled(candidate is not None)
        self.undo_button.setEnabled(self._candidates.can_undo)
        lowest = candidate and candidate.lowest
        azimuth_deg = candidate.azimuth_deg if candidate else None
        self.height_box.setEnabled(candidate is not None)
        self.height_kind.setEnabled(candidate is not None)
        self.azimuth_box.setEnabled(azimuth_deg is not None)
        boxes = (self.height_box, self.height_kind, self.azimuth_box)
        for box in boxes:
            box.blockSignals(True)
        column = lowest.height_column if lowest else "height_m"
        self.height_kind.setCurrentIndex(HEIGHTS.index(column))
        self.height_box.setValue(lowest.values[column] if lowest else 0)
        self.azimuth_box.setValue(round(azimuth_deg or 0) % 360)
        for box in boxes:
            box.blockSignals(False)
        if candidate is None:
            self._canvas.unsetMapTool(self._tool)

    def _switch_tool(self, is_on: bool) -> None:
        if is_on:
            self.take_tool()
        else:
            self._canvas.unsetMapTool(self._tool)

    def _on_choice(self) -> None:
        self._candidates.choose(self.chooser.currentData())
        if candidate := self._candidates.current:
            bring_into_sight(self._canvas, candidate.centre, candidate.crs)

    def _on_height(self) -> None:
        if candidate := self._candidates.current:
            self._candidates.mark()
            metres, column = self.height_box.value(), self.height_kind.currentData()
            self._candidates.change(candidate.at_height(metres, column))

    def _on_azimuth(self, azimuth_deg: float) -> None:
        if candidate := self._candidates.current:
            self._candidates.mark()
            self._candidates.change(candidate.turned_to(azimuth_deg))

    def edit_antennas(self, row: int = 0, column: str = "") -> None:
        """With the cursor in that cell."""
        dialog = AntennasDialog(self._candidates, self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.point_to(row, column)
        dialog.open()

    def _duplicate(self) -> None:
        if candidate := self._candidates.current:
            self._candidates.add(candidate)
            self.take_tool()

    def _rename(self) -> None:
        if candidate := self._candidates.current:
            title, label = say("candidate.rename").rstrip("…"), say("candidate.name")
            name, is_given = QInputDialog.getText(self, title, label, text=candidate.name)
            while is_given and name.strip() in self._candidates.all.keys() - {candidate.name}:
                label = say("candidate.name_taken")
                name, is_given = QInputDialog.getText(self, title, label, text=name)
            if is_given:
                self._candidates.rename(name.strip())

    def _remove(self) -> None:
        if candidate := self._candidates.current:
            question = paragraphs([say("candidate.remove_question", name=candidate.name)])
            if QMessageBox.question(self, "emfgis", question) == QMessageBox.StandardButton.Yes:
                self._candidates.remove()


def _menu_button(icon: str, tip: str, menu: QMenu) -> QToolButton:
    made = tool_button(icon, tip)
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setMenu(menu)
    return made
