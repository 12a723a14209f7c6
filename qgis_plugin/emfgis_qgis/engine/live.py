"""The engine that keeps running. It hears questions on stdin, and ends when that closes."""

from __future__ import annotations

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from .command import stopped
from .process import environment

_GRACE_MS = 2000
_MOST_OUTPUT = 20_000


class LiveEngine(QObject):
    # A line of an answer, as emfgis/live/server.py describes it.
    heard = pyqtSignal(object)
    # With a Failure that says why. It is not sent after `stop`.
    died = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._process: QProcess | None = None
        self._output = b""

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def start(self, program: Path) -> None:
        self.stop()
        self._scratch, self._output = Path(tempfile.mkdtemp(prefix="emfgis-")), b""
        variables = QProcessEnvironment()
        for name, value in environment(self._scratch).items():
            variables.insert(name, value)
        process = self._process = QProcess(self)
        process.setProcessEnvironment(variables)
        process.setWorkingDirectory(str(self._scratch))
        process.readyReadStandardOutput.connect(self._on_answers)
        process.readyReadStandardError.connect(self._on_output)
        process.finished.connect(self._on_end)
        process.errorOccurred.connect(self._on_error)
        process.start(str(program), ["live"])

    def ask(self, question: dict[str, Any]) -> None:
        if self._process:
            self._process.write(json.dumps(question, default=str).encode() + b"\n")

    def stop(self) -> None:
        """Returns when no process is left."""
        process, self._process = self._process, None
        if process is None:
            return
        process.blockSignals(True)
        process.closeWriteChannel()
        if process.state() != QProcess.ProcessState.NotRunning:
            if not process.waitForFinished(_GRACE_MS):
                process.kill()
            process.waitForFinished(_GRACE_MS)
        process.deleteLater()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _on_answers(self) -> None:
        # Whoever hears a line may stop the engine.
        while self._process and self._process.canReadLine():
            line = bytes(self._process.readLine())
            if line.startswith(b'{"id"'):
                self.heard.emit(json.loads(line))

    def _on_output(self) -> None:
        if self._process:
            said = bytes(self._process.readAllStandardError())
            self._output = (self._output + said)[-_MOST_OUTPUT:]

    def _on_error(self, error: QProcess.ProcessError) -> None:
        if self._process and error == QProcess.ProcessError.FailedToStart:
            self._output = self._process.errorString().encode()
            self._on_end(1, QProcess.ExitStatus.NormalExit)

    def _on_end(self, status: int, how: QProcess.ExitStatus) -> None:
        self._on_output()
        self.stop()
        status = -abs(status) if how == QProcess.ExitStatus.CrashExit else status
        self.died.emit(stopped(status, self._output.decode(errors="replace")))
