"""The menu that makes a candidate, from an example or from a site of a layer."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QInputDialog, QMenu

from ..candidates.candidate import Candidate
from ..candidates.starts import EXAMPLES, example, from_site
from ..candidates.store import Candidates
from ..engine.process import Failure
from ..fields import column_for, plain
from ..words import say
from .inputs import InputsTab
from .jobs import job_of
from .places import bring_into_sight
from .runner import Runner
from .session import Session

_MOST_LISTED = 8


class NewMenu(QMenu):
    added = pyqtSignal()
    failed = pyqtSignal(object)
    warned = pyqtSignal(str)

    def __init__(
        self,
        canvas: QgsMapCanvas,
        inputs: InputsTab,
        candidates: Candidates,
        session: Session,
        runner: Runner,
    ) -> None:
        super().__init__()
        self._canvas, self._inputs, self._candidates = canvas, inputs, candidates
        self._session, self._runner = session, runner
        self.aboutToShow.connect(self._fill)

    def add_example(self, key: str) -> None:
        """In the middle of the map."""
        crs = self._canvas.mapSettings().destinationCrs()
        if crs.isValid():
            self._add(example(key, self._canvas.center(), crs))
        else:
            self.failed.emit(Failure(say("panel.map_has_no_crs")))

    def add_site(self, layer: QgsVectorLayer | None, name: str | None = None) -> None:
        """With no name, the user is asked. A planned site of the layer of sites is stood in for."""
        if layer is None or self._runner.is_busy:
            return
        try:
            job = job_of({"sites": layer}, {})
            job.options |= self._inputs.options.of_verdict()
        except Failure as failure:
            self.failed.emit(failure)
            return
        is_counted = layer is self._inputs.layers().get("sites")
        # Rows with no name get one from the engine, by which the layer cannot find them.
        field = column_for("site_id", layer.fields().names())
        cells = layer.uniqueValues(layer.fields().indexOf(field)) if field else ()
        named = {str(plain(cell, str)).strip() for cell in cells}

        def then(found: dict[str, Any]) -> None:
            sites = {site["name"]: site for site in found["sites"]}
            if site := sites.get(name or self._ask(say("candidate.which_site"), list(sites))):
                replaces = is_counted and any(site["are_planned"]) and site["name"] in named
                self._add(from_site(site, found["crs"], replaces=replaces))
                if found["warnings"] and not is_counted:
                    self.warned.emit("\n".join(found["warnings"]))

        self._runner.start(job.sites, then)

    def _fill(self) -> None:
        self.clear()
        for key in EXAMPLES:
            self.addAction(say(f"candidate.{key}_item"), partial(self.add_example, key))
        self.addSeparator()
        sites, answer = self._inputs.layers().get("sites"), self._session.answer
        from_sites = [
            self.addAction(
                say("candidate.from_planned", name=name.replace("&", "&&")),
                partial(self.add_site, sites, name),
            )
            for name in (answer["planned"] if answer else [])[:_MOST_LISTED]
        ]
        from_sites.append(self.addAction(say("candidate.from_layer"), self._ask_layer))
        for action in from_sites:
            action.setEnabled(not self._runner.is_busy)

    def _ask_layer(self) -> None:
        layers = self._inputs.site_layers()
        labels = [f"{number}. {layer.name()}" for number, layer in enumerate(layers, 1)]
        if not layers:
            self.failed.emit(Failure(say("candidate.no_layer")))
        elif label := self._ask(say("candidate.which_layer"), labels):
            self.add_site(layers[labels.index(label)])

    def _ask(self, question: str, choices: list[str]) -> str:
        if len(choices) == 1:
            return choices[0]
        choice, is_given = QInputDialog.getItem(self._canvas, "emfgis", question, choices, 0, False)
        return choice if is_given else ""

    def _add(self, candidate: Candidate) -> None:
        try:
            self._candidates.add(candidate)
        except Failure as failure:
            self.failed.emit(failure)
            return
        bring_into_sight(self._canvas, candidate.centre, candidate.crs)
        self.added.emit()
