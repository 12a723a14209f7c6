"""Which engine is used, and the button that installs one."""

from __future__ import annotations

from qgis.core import QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from ..buildings import SERVER_SETTING
from ..declared import DECLARED
from ..engine.find import SETTING, Engine, NoEngine, find_engine
from ..engine.install import install
from ..engine.process import Watcher
from ..words import say
from .runner import Progress, Runner
from .widgets import Text, boxed, button


class EnginePage(QWidget):
    missing = pyqtSignal()
    # Another engine is now the one to use.
    changed = pyqtSignal()
    # Windows cannot replace an engine that runs.
    installing = pyqtSignal()
    left = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.status, self.runner = Text(say("engine.checking")), Runner()
        self.install_button = button(say("engine.install"), self._install)
        self._note = Text(say("engine.install_note"))
        self.own = QgsFileWidget()
        self.own.setFilePath(QgsSettings().value(SETTING, ""))
        self.own.lineEdit().editingFinished.connect(self._on_own)
        self.own.fileChanged.connect(self._on_own)
        self._progress = Progress(self.runner.cancel)
        self._progress.hide()
        self.error = Text(style=boxed(DECLARED["colours"]["inconclusive"]))
        self.server = QLineEdit(QgsSettings().value(SERVER_SETTING, ""))
        self.server.setPlaceholderText(say("buildings.usual_server"))
        self.server.textChanged.connect(lambda url: QgsSettings().setValue(SERVER_SETTING, url))
        self.back_button = button(say("engine.back"), self.left.emit)
        self.runner.busy.connect(self.install_button.setDisabled)
        self.runner.busy.connect(self.own.setDisabled)
        self.runner.busy.connect(self._progress.setVisible)
        self.runner.stage.connect(self._progress.tell)
        self.runner.failed.connect(lambda failure: self.error.tell(str(failure)))
        column = QVBoxLayout(self)
        for widget in (self.status, self.install_button, self._note, self._progress, self.error):
            column.addWidget(widget)
        column.addStretch()
        column.addWidget(Text(say("engine.own")))
        column.addWidget(self.own)
        column.addWidget(Text(say("buildings.server")))
        column.addWidget(self.server)
        column.addWidget(self.back_button)

    def check(self) -> None:
        def look(watcher: Watcher) -> Engine | str:
            try:
                return find_engine(watcher)
            except NoEngine as failure:
                return str(failure)

        if not self.runner.is_busy:
            self.runner.start(look, self._show)

    def _install(self) -> None:
        def then(engine: Engine) -> None:
            self.own.blockSignals(True)
            self.own.setFilePath("")
            self.own.blockSignals(False)
            self._show(engine)
            self.changed.emit()
            self.left.emit()

        self.error.tell("")
        self.installing.emit()
        self.runner.start(install, then)

    def _on_own(self) -> None:
        # Not at every letter that is typed, since the path is run.
        is_typing = self.own.lineEdit().hasFocus() and self.sender() is self.own
        if not is_typing and self.own.filePath() != QgsSettings().value(SETTING, ""):
            QgsSettings().setValue(SETTING, self.own.filePath())
            self.check()
            self.changed.emit()

    def _show(self, found: Engine | str) -> None:
        # An engine that tells its version may still be damaged.
        key = "engine.install_anew" if isinstance(found, Engine) else "engine.install"
        self.install_button.setText(say(key))
        self._note.setVisible(isinstance(found, str))
        if isinstance(found, Engine):
            self.status.tell(say("engine.ready", version=found.version, path=found.path))
        else:
            self.status.tell(say("engine.absent") if found == say("engine.missing") else found)
            self.missing.emit()
