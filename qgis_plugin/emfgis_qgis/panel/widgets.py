"""Small parts of the panel."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QPushButton


class Text(QLabel):
    """Wrapped text that can be copied. It takes no room while empty."""

    def __init__(self, text: str = "", *, is_html: bool = False, style: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText if is_html else Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setStyleSheet(style)
        # A long path must not widen the panel.
        self.setMinimumWidth(1)
        self.setText(text)
        if not text:
            self.hide()

    def tell(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))


def boxed(colour: str) -> str:
    """A style that reads in a dark theme too."""
    return f"border-left: 5px solid {colour}; background: #22{colour[1:]}; padding: 4px"


def button(text: str, on_click: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: on_click())
    return made


def spin(low: float, high: float, value: float, step: float = 1) -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setDecimals(2 if step < 1 else 1)
    box.setRange(low, high)
    box.setSingleStep(step)
    box.setShowClearButton(False)
    box.setValue(value)
    box.setMinimumWidth(80)
    return box


def transform(
    source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsCoordinateTransform:
    return QgsCoordinateTransform(source, target, QgsProject.instance())
