"""Work in the background, and a bar that shows its progress."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from ..engine.process import Cancelled, Failure, Watcher
from ..words import paragraphs, say
from .widgets import button

Then = Callable[[Any], None]


class _Task(QgsTask):
    stage = pyqtSignal(str, float)
    ended = pyqtSignal(object)

    def __init__(self, work: Callable[[Watcher], Any], then: Then, unwanted: Then) -> None:
        # QGIS before 3.26 has neither of the flags that keep it from asking and telling.
        quiet = [getattr(QgsTask.Flag, name, None) for name in ("CancelWithoutPrompt", "Silent")]
        flags = QgsTask.Flag.CanCancel
        for flag in filter(None, quiet):
            flags |= flag
        super().__init__("emfgis", flags)
        self._work, self.then, self.unwanted = work, then, unwanted
        self.outcome: Any = Cancelled()

    def run(self) -> bool:
        try:
            self.outcome = self._work(Watcher(self.isCanceled, self._progress))
        except (Failure, Cancelled) as error:
            self.outcome = error
        except Exception:
            self.outcome = Failure(traceback.format_exc(limit=-2))
        # A task that fails leaves a mark in the status bar, and we tell of it ourselves.
        return True

    def finished(self, succeeded: bool) -> None:
        self.ended.emit(self)

    def give_up(self) -> None:
        outcome, self.outcome = self.outcome, Cancelled()
        if not isinstance(outcome, Exception):
            self.unwanted(outcome)

    def _progress(self, text: str, done: float) -> None:
        self.setProgress(100 * done)
        self.stage.emit(text, done)


class Runner(QObject):
    """Runs one thing at a time. A new one cancels the last."""

    busy = pyqtSignal(bool)
    stage = pyqtSignal(str, float)
    failed = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._live: list[_Task] = []
        self._current: _Task | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._live)

    def start(
        self, work: Callable[[Watcher], Any], then: Then, unwanted: Then = lambda outcome: None
    ) -> None:
        """`then` gets the outcome in the main thread, or `unwanted` if a cancel came too late."""
        self.cancel()
        task = self._current = _Task(work, then, unwanted)
        task.stage.connect(self._on_stage)
        # What follows may start a task, and QGIS can lose one that is added while another ends.
        task.ended.connect(self._on_end, Qt.ConnectionType.QueuedConnection)
        self._live.append(task)
        self.busy.emit(True)
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        self._current = None
        for task in list(self._live):
            # The task manager deletes a task that has ended, before we hear of that.
            if not sip.isdeleted(task):
                task.cancel()

    def shut(self) -> None:
        """Returns when no process is left."""
        self.cancel()
        for task in list(self._live):
            if not sip.isdeleted(task):
                task.waitForFinished()
            task.give_up()

    def _on_stage(self, text: str, done: float) -> None:
        if self._current:
            self.stage.emit(text, done)

    def _on_end(self, task: _Task) -> None:
        self._live.remove(task)
        is_wanted = task is self._current
        if is_wanted:
            self._current = None
        self.busy.emit(self.is_busy)
        if not is_wanted:
            task.give_up()
        elif isinstance(task.outcome, Cancelled):
            # From QGIS's list of tasks.
            self.failed.emit(Failure(say("run.cancelled")))
        elif isinstance(task.outcome, Failure):
            self.failed.emit(task.outcome)
        else:
            task.then(task.outcome)


class Progress(QWidget):
    """One line high, whatever it says."""

    def __init__(self, cancel: Callable[[], None]) -> None:
        super().__init__()
        self._bar = QProgressBar()
        self.cancel_button = button(say("panel.cancel"), cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._bar, 1)
        row.addWidget(self.cancel_button)
        self.tell("", 0)

    def tell(self, text: str, done: float) -> None:
        room = max(self._bar.width() - 12, 150)
        self._bar.setValue(round(100 * done))
        self._bar.setFormat(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room))
        self._bar.setToolTip(paragraphs([text]))
