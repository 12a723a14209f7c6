"""The rasters, the web map and the report, which are made when they are asked for."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QStackedWidget, QWidget

from ..candidates.layer import is_candidates
from ..candidates.store import Candidates
from ..display import Display, group_of, new_group, open_file
from ..engine.process import Failure
from ..home import Home
from ..job import Job
from ..result import Result
from ..tables import Table
from ..words import say
from .inputs import InputsTab
from .runner import Progress, Runner
from .session import Session
from .widgets import button

_GROUP, _MADE_FROM = "panel", "emfgis/made_from"
# The project may be closed unsaved, or another run may write there, so the folder must tell too.
_SEAL = "qgis-made-from.txt"


def _seal(folder: Path, made_from: str) -> str:
    return f"{made_from} {hashlib.sha256((folder / 'summary.json').read_bytes()).hexdigest()}"


def results_group() -> QgsLayerTreeGroup:
    """The panel's one group, which is made under the candidates if it is not there."""
    if (group := group_of(_GROUP)) is not None:
        return group
    top = next(iter(QgsProject.instance().layerTreeRoot().children()), None)
    is_taken = isinstance(top, QgsLayerTreeLayer) and top.layer() and is_candidates(top.layer())
    return new_group(_GROUP, say("results.group"), int(bool(is_taken)))


def mark_as(named: QgsLayerTreeGroup | QgsMapLayer, name: str, *, is_current: bool) -> None:
    """That is no change for the user to save."""
    name = name if is_current else say("results.outdated", name=name)
    if named.name() != name:
        was_dirty = QgsProject.instance().isDirty()
        named.setName(name)
        QgsProject.instance().setDirty(was_dirty)


class ResultsBar(QStackedWidget):
    """Its buttons give way to the progress of whatever `runner` does."""

    failed = pyqtSignal(object)

    def __init__(
        self,
        home: Home,
        inputs: InputsTab,
        candidates: Candidates,
        session: Session,
        runner: Runner,
        display: Display,
    ) -> None:
        super().__init__()
        self._home, self._inputs, self._candidates = home, inputs, candidates
        self._session, self._runner, self._display = session, runner, display
        # The page to open when the run that is under way ends. None if there is no run.
        self._making: str | None = None
        self.maps_button = button(say("results.maps"), lambda: self._make(""))
        self.report_button = button(say("run.report"), lambda: self._open("report.html"))
        self.map_button = button(say("run.map"), lambda: self._open("map.html"))
        self.folder_button = button(say("panel.folder"), lambda: open_file(self.folder))
        buttons, self.progress = QWidget(), Progress(runner.cancel)
        row = QHBoxLayout(buttons)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        for key in ("maps", "report", "map", "folder"):
            row.addWidget(made := getattr(self, f"{key}_button"))
            made.setToolTip(say(f"results.{key}_tip"))
        self.addWidget(buttons)
        self.addWidget(self.progress)
        self.setFixedHeight(self.sizeHint().height())
        runner.busy.connect(self._on_busy)
        runner.stage.connect(self.progress.tell)
        for signal in (session.outdated, session.told, inputs.options.publication_changed):
            signal.connect(self.restate)
        home.leaving.connect(self._on_leaving)
        self.restate()

    @property
    def folder(self) -> Path:
        return self._home.folder() / "results"

    @property
    def is_current(self) -> bool:
        """Whether the results are known to be those of the inputs and the candidate as they are."""
        group = group_of(_GROUP)
        made_from = None if group is None else group.customProperty(_MADE_FROM)
        if not (made_from and self._session.answer and made_from == self._fingerprint()):
            return False
        try:
            return (self.folder / _SEAL).read_text(encoding="ascii") == _seal(
                self.folder, made_from
            )
        except (OSError, ValueError):
            return False

    def restate(self) -> None:
        for one in (self.maps_button, self.report_button, self.map_button):
            one.setEnabled(self._session.answer is not None)
        group = group_of(_GROUP)
        has_results = group is not None and bool(group.customProperty(_MADE_FROM))
        self.folder_button.setEnabled(has_results)
        if has_results:
            mark_as(group, say("results.group"), is_current=self.is_current)

    def _fingerprint(self) -> str:
        return self._session.fingerprint(self._candidates.current, self._inputs.publication())

    def _open(self, page: str) -> None:
        if self.is_current and (self.folder / page).is_file():
            open_file(self.folder / page)
        else:
            self._make(page)

    def _make(self, page: str) -> None:
        if not (answer := self._session.answer):
            return
        try:
            job, folder, made_from = self._job(), self.folder, self._fingerprint()
        except Failure as failure:
            self.failed.emit(failure)
            return

        def then(result: Result) -> None:
            # Without its seal, the result only counts as outdated.
            with suppress(OSError):
                (folder / _SEAL).write_text(_seal(folder, made_from), encoding="ascii")
            group = results_group()
            self._display.fill(group, result)
            group.setCustomProperty(_MADE_FROM, made_from)
            self.restate()
            if result.verdict != answer["verdict"]:
                # As when a file changed at that very moment, or a quotient lies at 1.
                self._display.tell(result)
            if page:
                open_file(folder / page)

        self._runner.start(lambda watcher: job.run(None, folder, watcher, overwrite=True), then)
        self._making = page

    def _job(self) -> Job:
        job, candidate = self._inputs.job(), self._candidates.current
        job.options |= self._inputs.publication()
        if candidate:
            alone = Table(say("panel.candidate"), candidate.crs, self._candidates.folder)
            sites = job.layers.setdefault("sites", alone)
            assert isinstance(sites, Table)  # nosec B101
            sites.added, sites.added_crs = candidate.as_rows(self._candidates.folder), candidate.crs
            sites.without = candidate.replaces
        return job

    def _on_busy(self, is_busy: bool) -> None:
        self.progress.tell("", 0)
        self.setCurrentIndex(int(is_busy))
        if not is_busy:
            self._making = None

    def _on_leaving(self) -> None:
        if self._making is not None:
            self._runner.shut()
            self.failed.emit(Failure(say("results.interrupted")))
