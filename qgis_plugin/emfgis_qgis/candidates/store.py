"""The project's candidates, and which of them is being tried."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..engine.process import Failure
from ..home import Home
from ..patterns import relative
from ..sources import file_of
from ..tables import EDITS
from ..words import say
from . import layer as stored
from .candidate import HEIGHTS, Antenna, Candidate

# Writing a GeoPackage takes too long for every step of a drag.
_WRITE_AFTER_MS = 400


class Candidates(QObject):
    """The layer is the truth, but for the last moment's changes. The user may edit it too."""

    # The current candidate is another, or has changed.
    changed = pyqtSignal()
    # Any candidate may look different, though nothing need be assessed anew.
    restated = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, home: Home) -> None:
        super().__init__()
        self._home = home
        self.layer: QgsVectorLayer | None = None
        self.all: dict[str, Candidate] = {}
        self._in_layer: dict[str, Candidate] = {}
        self._name: str | None = None
        self._earlier: list[Candidate] = []
        self._is_writing = False
        self._timer = QTimer(self, singleShot=True, interval=_WRITE_AFTER_MS)
        self._timer.timeout.connect(self.flush)
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._on_removal)
        self.recall()

    @property
    def current(self) -> Candidate | None:
        return self.all.get(self._name or "")

    @property
    def folder(self) -> Path:
        """Where relative paths of pattern files start."""
        file = self.layer is not None and file_of(self.layer)
        return file.parent if file else self._home.folder()

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def check(self, candidate: Candidate | None) -> None:
        """Raises Failure if the layer does not tell all of the candidate."""
        if self.layer is not None and not self.layer.isValid():
            raise Failure(say("panel.unavailable", layer=self.layer.name()))
        if self.layer is not None and self.layer.subsetString():
            raise Failure(say("panel.filtered", layer=self.layer.name()))
        if candidate and any(math.isnan(one.x) for one in candidate.antennas):
            raise Failure(say("panel.no_point", name=candidate.name))

    def choose(self, name: str | None) -> None:
        """None tries the layer of sites as it is."""
        self._name, self._earlier = name, []
        self._tell()

    def add(self, candidate: Candidate) -> None:
        """It gets a name that is free. Raises Failure."""
        if self.layer is None:
            path = self._home.folder() / "candidates.gpkg"
            self._watch(stored.add_layer(path, candidate.crs))
        assert self.layer is not None  # nosec B101
        names = (candidate.name + f" {n}" * (n > 1) for n in count(1))
        name = next(name for name in names if name not in self.all)
        antennas = self.placed(candidate.antennas, candidate.crs)
        self.all[name] = replace(candidate, name=name, crs=self.layer.crs(), antennas=antennas)
        self.flush()
        self.choose(name)

    def mark(self) -> None:
        """What the current candidate is now, `undo` can come back to."""
        if self.current and self._earlier[-1:] != [self.current]:
            self._earlier.append(self.current)

    def change(self, candidate: Candidate) -> None:
        if candidate != self.current:
            self.all[candidate.name] = candidate
            self._timer.start()
            self._tell()

    def undo(self) -> None:
        while self._earlier and self._earlier[-1] == self.current:
            self._earlier.pop()
        if self._earlier:
            self.change(self._earlier.pop())
        self.restated.emit()

    def settle(self, told: list[dict[str, Any]]) -> None:
        """Makes the step, with the heights that the engine has assessed it with."""
        if (candidate := self.current) and candidate.step:
            antennas = tuple(
                one.with_values(**{name: new["values"].get(name) for name in HEIGHTS})
                for one, new in zip(candidate.shifted().antennas, told)
            )
            self.all[candidate.name] = replace(candidate, antennas=antennas, step=None)
            self._timer.start()
            self.restated.emit()

    def rename(self, name: str) -> None:
        if (candidate := self.current) and name and name not in self.all:
            renamed = (replace(c, name=name) if c is candidate else c for c in self.all.values())
            self.all = {one.name: one for one in renamed}
            self.flush()
            self.choose(name)

    def remove(self) -> None:
        self.all.pop(self._name or "", None)
        self.flush()
        self.choose(next(iter(self.all), None))

    def placed(
        self, antennas: tuple[Antenna, ...], crs: QgsCoordinateReferenceSystem
    ) -> tuple[Antenna, ...]:
        """As the layer keeps them: in its CRS, and with their patterns named from its folder."""
        assert self.layer is not None  # nosec B101
        to_layer = QgsCoordinateTransform(crs, self.layer.crs(), QgsProject.instance())
        try:
            antennas = tuple(Antenna.of(*to_layer.transform(x, y), v) for x, y, v in antennas)
        except QgsCsException:
            raise Failure(say("panel.far_away")) from None
        return tuple(
            one.with_values(pattern=relative(cell, self.folder))
            if (cell := one.values.get("pattern"))
            else one
            for one in antennas
        )

    def flush(self) -> None:
        self._timer.stop()
        if self.layer is None or not self.layer.isValid():
            return
        self._is_writing = True
        try:
            stored.write(self.layer, {name: one.shifted() for name, one in self.all.items()})
            self._in_layer = stored.read(self.layer)
        except Failure as failure:
            self.failed.emit(str(failure))
        finally:
            self._is_writing = False

    def remember(self) -> None:
        self.flush()
        if self.layer is not None:
            QgsProject.instance().writeEntry("emfgis", "candidate", self._name or "")

    def recall(self) -> None:
        project = QgsProject.instance()
        self._watch(next(filter(stored.is_candidates, project.mapLayers().values()), None))
        name, is_kept = project.readEntry("emfgis", "candidate")
        is_meant = is_kept and (name in self.all or not name)
        self.choose(name if is_meant else next(iter(self.all), None))

    def _watch(self, layer: QgsVectorLayer | None) -> None:
        self._timer.stop()
        if layer is not None and layer is not self.layer:
            stored.hold_open(layer)
            layer.dataSourceChanged.connect(self._on_new_source)
            for name in EDITS:
                getattr(layer, name).connect(self._on_edit)
        self.layer = layer
        self._in_layer = stored.read(layer) if layer is not None and layer.isValid() else {}
        self.all = dict(self._in_layer)

    def _on_new_source(self) -> None:
        if self.layer is not None:
            stored.hold_open(self.layer)

    def _on_edit(self) -> None:
        if self._is_writing or self.layer is None:
            return
        # By its text, since NaN is not equal to itself.
        if repr(stored.read(self.layer)) != repr(self._in_layer) or self.layer.subsetString():
            self._watch(self.layer)
            self.choose(
                self._name if self.current or not self._name else next(iter(self.all), None)
            )

    def _on_removal(self, layer_ids: list[str]) -> None:
        if self.layer is not None and self.layer.id() in layer_ids:
            if self._timer.isActive():
                self.flush()
            self._watch(None)
            self.choose(None)

    def _tell(self) -> None:
        self.changed.emit()
        self.restated.emit()
