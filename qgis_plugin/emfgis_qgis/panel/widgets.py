"""Small parts of the panel."""

from __future__ import annotations

import html
from collections.abc import Callable

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
)
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import QSize, Qt, QUrl
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QPushButton, QTextBrowser, QToolButton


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


def tool_button(icon: str, tip: str) -> QToolButton:
    made = QToolButton()
    made.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    return made


def narrow(box: QComboBox, letters: int = 6) -> QComboBox:
    """A long item must not widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(letters)
    return box


class Page(QTextBrowser):
    """Text with links that do something. It scrolls, so nothing around it moves."""

    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self._actions: list[Callable[[], object]] = []
        self.anchorClicked.connect(self._on_link)

    def link(self, text: str, action: Callable[[], object]) -> str:
        """HTML for the next `tell`."""
        self._actions.append(action)
        return f'<a href="do:{len(self._actions) - 1}">{html.escape(text)}</a>'

    def begin(self) -> None:
        """The links that were shown do nothing any more."""
        self._actions = []

    def tell(self, *lines: str) -> None:
        """Each line is HTML, and becomes a paragraph."""
        scrolled = self.verticalScrollBar().value()
        self.setHtml("".join(f'<p style="margin: 0 0 4px 0">{line}</p>' for line in lines if line))
        self.verticalScrollBar().setValue(scrolled)

    def minimumSizeHint(self) -> QSize:
        return QSize(100, 3 * self.fontMetrics().lineSpacing())

    def _on_link(self, url: QUrl) -> None:
        if (number := int(url.path())) < len(self._actions):
            self._actions[number]()


def escaped(text: str) -> str:
    return html.escape(text).replace("\n", "<br>")


def faint(text: str) -> str:
    """`text` is HTML. The grey reads in a dark theme too."""
    return f'<span style="color: #757575">{text}</span>'


def swatch(colour: str) -> QIcon:
    square = QPixmap(10, 10)
    square.fill(QColor(colour))
    return QIcon(square)
