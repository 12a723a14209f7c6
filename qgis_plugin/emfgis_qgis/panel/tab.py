"""A tab that asks the engine for more, but only while it is in sight and the candidate rests."""

from __future__ import annotations

from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from .session import Session


class LiveTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._has_asked = session, False
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(3, 3, 3, 3)
        self.column.setSpacing(3)
        session.outdated.connect(self._on_outdated)
        session.rested.connect(self._ask_if_due)

    def ask(self) -> None:
        raise NotImplementedError

    def forget(self) -> None:
        """What is shown holds no more."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._ask_if_due()

    def _on_outdated(self) -> None:
        self._has_asked = False
        self.forget()

    def _ask_if_due(self) -> None:
        if self.isVisible() and self._session.is_at_rest and not self._has_asked:
            self._has_asked = True
            self.ask()
