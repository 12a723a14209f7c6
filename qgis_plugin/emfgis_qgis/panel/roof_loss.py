"""The loss through roofs: chosen by their material, or typed in dB."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QWidget

from ..declared import DECLARED
from ..words import say
from .widgets import narrow, spin

# The step below the least loss means that none is given.
NO_ROOF_LOSS = -1
MATERIALS: dict[str, float] = DECLARED["materials"]


class RoofLoss(QWidget):
    """The number decides. A material is shown only while the number is its own."""

    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.material = narrow(QComboBox())
        self.material.setAccessibleName(say("panel.roof_material"))
        self.material.addItem(say("panel.roof_material"), "")
        for name in MATERIALS:
            self.material.addItem(say(f"questions.{name}").capitalize(), name)
        self.db = spin(NO_ROOF_LOSS, DECLARED["options"]["roof_loss"]["maximum"], NO_ROOF_LOSS)
        self.db.setAccessibleName(say("panel.roof_loss"))
        self.db.setSpecialValueText(say("panel.unknown"))
        self.db.setSuffix(" dB")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.material, 1)
        row.addWidget(self.db)
        self.setFocusProxy(self.material)
        self.material.activated.connect(self._on_material)
        self.db.valueChanged.connect(lambda db: self._show(self.material.currentData()))
        self.db.editingFinished.connect(self.edited)

    def enter(self, db: float, material: str = "") -> None:
        self.db.setValue(db)
        self._show(material)

    def _on_material(self) -> None:
        material = self.material.currentData()
        self.enter(MATERIALS.get(material, NO_ROOF_LOSS), material)
        self.edited.emit()

    def _show(self, material: str) -> None:
        is_own = MATERIALS.get(material) == self.db.value()
        self.material.setCurrentIndex(self.material.findData(material if is_own else ""))
