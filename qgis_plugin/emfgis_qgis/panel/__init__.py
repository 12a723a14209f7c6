"""The dock panel: choose layers, drag a candidate, and read the verdict as it follows."""

from __future__ import annotations

from pathlib import Path

from qgis.core import Qgis, QgsGeometry, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QFileDialog,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..candidates.store import Candidates
from ..declared import DECLARED
from ..display import Display
from ..engine.find import NoEngine
from ..engine.process import Failure
from ..home import Home
from ..words import say
from .advice import AdviceTab
from .answers import Answers
from .candidate import CandidateBar
from .compare import CompareTab
from .drag import DragTool
from .engine import EnginePage
from .fetch import fetch_for_map
from .findings import FindingsTab
from .inputs import InputsTab
from .new_candidate import NewMenu
from .new_sites import new_sites_layer
from .overlay import Overlay
from .places import on_map
from .probe import ProbeTab
from .results import ResultsBar
from .runner import Runner
from .sample import add_sample
from .section import SectionTab
from .session import Session
from .siting_map import SitingMap
from .verdict import VerdictBox
from .widgets import escaped


class Panel(QDockWidget):
    def __init__(self, iface: QgisInterface, display: Display) -> None:
        super().__init__("emfgis", iface.mainWindow())
        self.setObjectName("emfgis")
        self._iface, self._display = iface, display
        canvas = self._canvas = iface.mapCanvas()
        # One long job at a time: results, buildings or the reading of a layer's sites.
        self.runner, self.home, self.inputs = Runner(), Home(), InputsTab()
        candidates = self.candidates = Candidates(self.home)
        session = self.session = Session(self.inputs, candidates)
        self.overlay = Overlay(canvas, candidates, session)
        self.tool = DragTool(canvas, candidates, self.overlay)
        self.new_menu = NewMenu(canvas, self.inputs, candidates, session, self.runner)
        self.bar = CandidateBar(canvas, candidates, self.tool, self.new_menu)
        self.tabs = QTabWidget()
        answers = Answers(iface, self.tabs, self.inputs, self.bar, candidates)
        self.verdict = VerdictBox(canvas, candidates, session, answers)
        self.siting = SitingMap(self.home, candidates, session)
        self.findings = FindingsTab(canvas, session)
        self.advice = AdviceTab(canvas, candidates, session, self.siting)
        self.section = SectionTab(candidates, session)
        self.compare = CompareTab(canvas, candidates, session)
        self.probe, self.engine = ProbeTab(canvas, session), EnginePage()
        self.results = ResultsBar(self.home, self.inputs, candidates, session, self.runner, display)
        # What has no place in the window must still go with it, and hear no more of the project.
        self._parts = (self.home, candidates, session, self.overlay, self.siting, self.new_menu)
        self._lay_out()
        self._connect()

    def shut(self) -> None:
        self.blockSignals(True)
        self.toggleViewAction().toggled.disconnect(self._on_toggle)
        self.candidates.flush()
        self.hide()
        for part in (self.runner, self.engine.runner, self.session, self.overlay, self.probe.tool):
            part.shut()
        for tool in (self.tool, self.probe.tool):
            self._canvas.unsetMapTool(tool)
        for part in (self.tool, self.probe.tool, *self._parts):
            sip.delete(part)

    def _lay_out(self) -> None:
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setStyleSheet("QTabBar::tab { padding: 4px 7px }")
        for key in ("inputs", "findings", "advice", "section", "compare", "probe"):
            self.tabs.addTab(getattr(self, key), say(f"panel.tab_{key}"))
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self.verdict)
        splitter.addWidget(self.tabs)
        splitter.setSizes([4700, 5300])
        self.work = QWidget()
        column = QVBoxLayout(self.work)
        column.setContentsMargins(3, 3, 3, 3)
        column.setSpacing(4)
        column.addWidget(self.bar)
        column.addWidget(splitter, 1)
        column.addWidget(self.results)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.work)
        self.pages.addWidget(self.engine)
        self.setWidget(self.pages)

    def _connect(self) -> None:
        inputs, engine, project = self.inputs, self.engine, QgsProject.instance()
        inputs.sample_button.clicked.connect(self._load_sample)
        inputs.new_button.clicked.connect(self._new_sites)
        inputs.fetch_button.clicked.connect(self._fetch)
        inputs.engine_button.clicked.connect(self._show_engine)
        for widget in (inputs.sample_button, inputs.fetch_button):
            self.runner.busy.connect(widget.setDisabled)
        for part in (self.runner, self.new_menu, self.results, self.candidates, self.home):
            part.failed.connect(self._on_failure)
        self.new_menu.warned.connect(self._on_failure)
        self.new_menu.added.connect(self._on_candidate)
        self.verdict.wants_candidate.connect(self._try_planned)
        self.session.failed.connect(self._check_engine)
        self.session.outdated.connect(self._on_outdated)
        self.home.moved.connect(inputs.follow)
        engine.missing.connect(self._show_engine)
        engine.left.connect(lambda: self.pages.setCurrentWidget(self.work))
        engine.installing.connect(lambda: self.session.switch(False))
        engine.changed.connect(self.session.restart)
        engine.runner.busy.connect(self._on_engine_busy)
        self.visibilityChanged.connect(self._on_visibility)
        self.toggleViewAction().toggled.connect(self._on_toggle)
        project.writeProject.connect(self._remember)
        project.cleared.connect(self._forget)
        project.readProject.connect(self._recall)

    def _load_sample(self) -> None:
        try:
            layers = add_sample(self.home.folder() / "sample")
        except Failure as failure:
            self._on_failure(failure)
            return
        self.inputs.choose(layers)
        self.inputs.options.set({"title": DECLARED["sample"]["title"]})
        # Left for later, this would zoom to the full extent of a project's first layers.
        self._iface.layerTreeCanvasBridge().setCanvasLayers()
        houses = layers["buildings"]
        around = on_map(self._canvas, QgsGeometry.fromRect(houses.extent()), houses.crs())
        self._canvas.setExtent(around.boundingBox().scaled(0.45))
        self._canvas.refresh()
        self._try_planned(DECLARED["sample_site"])

    def _try_planned(self, name: str) -> None:
        self.new_menu.add_site(self.inputs.layers().get("sites"), name)

    def _on_candidate(self) -> None:
        if self.tabs.currentWidget() in (self.inputs, self.probe):
            self.tabs.setCurrentWidget(self.findings)
        self.bar.take_tool()

    def _new_sites(self) -> None:
        project = QgsProject.instance()
        name, _ = QFileDialog.getSaveFileName(
            self,
            say("panel.new_sites"),
            str(Path(project.homePath() or Path.home(), f"{say('options.sites')}.gpkg")),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if not name:
            return
        try:
            layer = new_sites_layer(Path(name.removesuffix(".gpkg") + ".gpkg"), project.crs())
        except Failure as failure:
            self._on_failure(failure)
            return
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
        self.inputs.boxes["sites"].setLayer(layer)
        self._iface.setActiveLayer(layer)
        layer.startEditing()
        self._iface.actionAddFeature().trigger()

    def _fetch(self) -> None:
        fetch_for_map(self._iface, self.home, self.inputs, self.runner)

    def _on_failure(self, failure: Failure | str) -> None:
        """Of anything but the verdict, which has its own place."""
        if isinstance(failure, NoEngine):
            self._check_engine(failure)
            return
        bar, text = self._iface.messageBar(), str(failure)
        first, _, more = text.partition("\n")
        if more:
            bar.pushMessage("emfgis", escaped(first), text, Qgis.MessageLevel.Warning, 0)
        else:
            bar.pushMessage("emfgis", escaped(first), Qgis.MessageLevel.Warning, 0)

    def _on_outdated(self) -> None:
        """A verdict in the message bar must not pass for the answer to other inputs either."""
        self._display.clear_message()

    def _check_engine(self, failure: Failure | None) -> None:
        if isinstance(failure, NoEngine):
            self.engine.check()

    def _show_engine(self) -> None:
        self.pages.setCurrentWidget(self.engine)

    def _on_engine_busy(self, is_busy: bool) -> None:
        if not is_busy and self.isVisible():
            self.session.switch(True)

    def _on_visibility(self, is_visible: bool) -> None:
        if is_visible and not self.engine.runner.is_busy:
            self.engine.check()
            self.session.switch(True)
        if is_visible:
            self.overlay.switch(True)

    def _on_toggle(self, is_open: bool) -> None:
        """Behind another panel the engine runs on, but not once this one is closed."""
        if not is_open:
            self._canvas.unsetMapTool(self.tool)
            self.session.switch(False)
            self.overlay.switch(False)

    def _remember(self) -> None:
        self.candidates.remember()
        self.home.follow_project()
        self.inputs.remember()

    def _recall(self) -> None:
        for part in (self.home, self.inputs, self.candidates):
            part.recall()
        if self.candidates.current:
            self.tabs.setCurrentWidget(self.findings)

    def _forget(self) -> None:
        self.runner.cancel()
        self._recall()
        self.tabs.setCurrentWidget(self.inputs)
        self.session.restart()
