"""Keeps the live engine's answer in step with the inputs and the candidate.

Any change first takes the answer away, and only then asks for a new one. An answer reaches a
listener only if nothing has changed since it was asked for.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..candidates.candidate import Candidate
from ..candidates.store import Candidates
from ..engine.command import problems_in, stopped
from ..engine.find import Engine, find_engine
from ..engine.live import LiveEngine
from ..engine.process import Failure, Watcher
from ..patterns import files_named
from ..problems import CANDIDATE, in_users_terms
from ..words import say
from .inputs import InputsTab
from .runner import Runner
from .snapshot import Snapshot, Stamp, Variant, digest_of, stamps_of

Part = dict[str, Any]
# Edits come in bursts, and so do the steps of a drag.
_COPY_AFTER_MS, _REST_MS = 250, 200
_LOOK_AT_FILES_MS = 1000
# After so many, the engine is left dead until something changes.
_MOST_DEATHS = 2


class Listener(NamedTuple):
    on_part: Callable[[Part], None]
    on_failure: Callable[[str], None]
    on_done: Callable[[], None] = lambda: None
    on_progress: Callable[[float], None] = lambda done: None


class _Asked(NamedTuple):
    slot: str
    listener: Listener
    variant: Variant


class Session(QObject):
    # The answer holds no more. True if only the same candidate was moved or altered.
    outdated = pyqtSignal(bool)
    # What is being waited for, when that is more than a moment's work.
    waiting = pyqtSignal(str)
    # A part of the answer to the trial: see emfgis/live/verdict.py.
    told = pyqtSignal(object)
    # The verdict on a spot that a drag has already left.
    glimpsed = pyqtSignal(object)
    # The whole answer has come, and has stood for a moment.
    rested = pyqtSignal()
    # With a Failure, or with None where there is nothing to assess.
    failed = pyqtSignal(object)

    def __init__(self, inputs: InputsTab, candidates: Candidates) -> None:
        super().__init__()
        self._inputs, self._candidates = inputs, candidates
        self.engine, self.runner = LiveEngine(), Runner()
        # The verdict's part of the answer, as long as it holds.
        self.answer: Part | None = None
        self.crs = QgsCoordinateReferenceSystem()
        self.is_at_rest = self._is_on = False
        self._snapshot: Snapshot | None = None
        # How the files stood at the last copy, so that one that failed is tried again once mended.
        self._stamps: dict[Path, Stamp | None] = {}
        self._unsignalled: list[object] = []
        self._asked: dict[int, _Asked] = {}
        self._ids, self._state, self._revision, self._deaths = count(1), 0, 0, 0
        # The trials whose late answers may be glimpsed, and whose they are.
        self._trials: set[int] = set()
        self._tried: str | None = None
        self._copy_timer = QTimer(self, singleShot=True, interval=_COPY_AFTER_MS)
        self._rest_timer = QTimer(self, singleShot=True, interval=_REST_MS)
        self._file_timer = QTimer(self, interval=_LOOK_AT_FILES_MS)
        self._copy_timer.timeout.connect(self._copy)
        self._rest_timer.timeout.connect(self._on_rest)
        self._file_timer.timeout.connect(self._look_at_files)
        self.runner.failed.connect(self._fail)
        self.engine.heard.connect(self._on_line)
        self.engine.died.connect(self._on_death)
        inputs.changed.connect(self.reload)
        candidates.changed.connect(self.retry)

    def switch(self, is_on: bool) -> None:
        """While it is off, no engine runs."""
        if is_on != self._is_on:
            self._is_on = is_on
            self.restart()

    def restart(self) -> None:
        self.engine.stop()
        self.reload()

    def reload(self) -> None:
        """The inputs have changed."""
        self._deaths = 0
        self._start_over()

    def retry(self) -> None:
        """The candidate has changed."""
        self._deaths = 0
        name = self._candidates.current and self._candidates.current.name
        if not self._snapshot or not self._left_out() <= self._snapshot.variants.keys():
            self._start_over()
            return
        self._outdate(is_slight=name == self._tried)
        self._try()

    def ask(
        self, topic: str, listener: Listener, candidate: Candidate | None = None, **more: Any
    ) -> int:
        """About the current candidate, unless another is given. There must be an `answer`."""
        candidate, number = candidate or self._candidates.current, next(self._ids)
        variant, slot = self.variant(candidate), more.pop("slot", topic)
        self._asked = {key: one for key, one in self._asked.items() if one.slot != slot}
        self._asked[number] = _Asked(slot, listener, variant)
        self.engine.ask(
            {"id": number, "topic": topic, "state": self._state, "slot": slot}
            | {"scenario": variant.scenario, "revision": self._revision, **more}
            | {"candidate": candidate and candidate.as_question(self._candidates.folder)}
        )
        return number

    def withdraw(self, slot: str) -> bool:
        """Whether anything was still being asked in that slot."""
        found = [number for number, one in self._asked.items() if one.slot == slot]
        for number in found:
            del self._asked[number]
            self.engine.ask({"id": 0, "topic": None, "state": self._state, "slot": slot})
        return bool(found)

    def variant(self, candidate: Candidate | None) -> Variant:
        assert self._snapshot  # nosec B101
        return self._snapshot.variants[candidate.replaces if candidate else ""]

    @property
    def scratch(self) -> Path:
        """Where the engine may write. It goes with the next change of the inputs."""
        assert self._snapshot  # nosec B101
        return self._snapshot.folder

    def fingerprint(self, candidate: Candidate | None, *more: object) -> str:
        """The same only for the same inputs and candidate, also after a restart."""
        own = candidate and (candidate.name, candidate.crs.toWkt(), candidate.shifted().antennas)
        patterns = self._patterns(candidate)
        return digest_of(self.variant(candidate).digest, own, more, files=patterns)

    def shut(self) -> None:
        self._is_on = False
        self.blockSignals(True)
        self.restart()
        self.runner.shut()

    def _start_over(self) -> None:
        self.runner.cancel()
        self._outdate(is_slight=False)
        self._revision += 1
        if self._snapshot:
            self._snapshot.discard()
        self._snapshot = None
        for timer in (self._copy_timer, self._file_timer):
            (timer.start if self._is_on else timer.stop)()

    def _outdate(self, *, is_slight: bool) -> None:
        self._state += 1
        self.answer, self.is_at_rest, self._asked = None, False, {}
        if not is_slight:
            self._trials = set()
        self._rest_timer.stop()
        self.outdated.emit(is_slight)

    @property
    def is_busy(self) -> bool:
        is_due = self._copy_timer.isActive() or self._rest_timer.isActive()
        return is_due or self.runner.is_busy or bool(self._asked)

    def _left_out(self) -> set[str]:
        return {"", *(one.replaces for one in self._candidates.all.values())}

    def _patterns(self, candidate: Candidate | None) -> list[Path]:
        cells = {one.values.get("pattern", "") for one in candidate.antennas} if candidate else ()
        folder = self._candidates.folder if any(cells) else Path()
        return [file for cell in sorted(cells) if cell for file in files_named(cell, folder)]

    def _copy(self) -> None:
        try:
            self._candidates.check(None)
            job = self._inputs.job()
            # Making the job may have refreshed a layer, and it holds that change already.
            self._copy_timer.stop()
        except Failure as failure:
            self._copy_timer.stop()
            self._fail(failure)
            return
        if "sites" not in job.layers and not self._candidates.current:
            self._fail(None)
            return
        files, without = self._inputs.files_behind(), self._left_out()
        self._stamps = stamps_of(files)
        is_running, self._unsignalled = self.engine.is_running, self._inputs.unsignalled()

        def work(watcher: Watcher) -> tuple[Engine | None, Snapshot]:
            engine = None if is_running else find_engine(watcher)
            return engine, Snapshot.of(job, files, without, watcher)

        def then(made: tuple[Engine | None, Snapshot]) -> None:
            engine, self._snapshot = made
            if engine:
                self.engine.start(engine.path)
            self._try()

        self.waiting.emit(say("panel.reading" if is_running else "panel.starting"))
        self.runner.start(work, then, unwanted=lambda made: made[1].discard())

    def _try(self) -> None:
        candidate = self._candidates.current
        assert self._snapshot  # nosec B101
        self._tried = candidate and candidate.name
        try:
            self._candidates.check(candidate)
        except Failure as failure:
            self._fail(failure)
            return
        if not candidate and "sites" not in self.variant(None).scenario:
            self._fail(None)
            return
        self._snapshot.stamps = stamps_of(self._patterns(candidate)) | self._snapshot.stamps
        listener = Listener(
            self._on_part, lambda text: self._fail(Failure(text)), self._rest_timer.start
        )
        self._trials.add(self.ask("trial", listener))

    def _on_part(self, part: Part) -> None:
        if part["kind"] == "waiting":
            self.waiting.emit(part["text"])
            return
        if part["kind"] == "verdict":
            self.answer, self.crs = part, QgsCoordinateReferenceSystem(part["crs"])
            self._candidates.settle(part["antennas"] or [])
        self.told.emit(part)

    def _on_line(self, line: Part) -> None:
        asked = self._asked.get(line["id"])
        if asked is None:
            is_verdict = line.get("part", {}).get("kind") == "verdict"
            if is_verdict and line["id"] in self._trials and not self.answer:
                self.glimpsed.emit(line["part"])
        elif "part" in line:
            asked.listener.on_part(line["part"])
        elif "progress" in line:
            asked.listener.on_progress(line["progress"])
        else:
            del self._asked[line["id"]]
            if "done" in line:
                asked.listener.on_done()
            elif "problems" in line:
                layers = asked.variant.job.by_file | dict.fromkeys(self._candidates.all, CANDIDATE)
                asked.listener.on_failure(in_users_terms(problems_in(line), layers))
            else:
                asked.listener.on_failure(str(stopped(1, line["error"])))

    def _on_rest(self) -> None:
        self.is_at_rest = True
        self.rested.emit()

    def _fail(self, failure: Failure | None) -> None:
        self._outdate(is_slight=False)
        self.failed.emit(failure)

    def _on_death(self, failure: Failure) -> None:
        self._deaths += 1
        self._start_over()
        if self._deaths >= _MOST_DEATHS:
            self._copy_timer.stop()
            self._fail(failure)

    def _look_at_files(self) -> None:
        is_mended = not self.is_busy and stamps_of(self._stamps) != self._stamps
        if self._snapshot.is_outdated() if self._snapshot else is_mended:
            self._stamps = {}
            self._inputs.reload_layers()
            self.reload()
        elif self._snapshot and repr(self._inputs.unsignalled()) != repr(self._unsignalled):
            self.reload()
