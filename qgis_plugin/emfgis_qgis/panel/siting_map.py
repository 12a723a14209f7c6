"""The siting map among the project's layers. It stays while the candidate is only moved."""

from __future__ import annotations

import json
import math
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from qgis.core import (
    QgsColorRampShader,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..candidates.candidate import HEIGHTS
from ..candidates.store import Candidates
from ..declared import DECLARED
from ..display import add_extra
from ..home import Home
from ..layers import label_with
from ..patterns import files_named
from ..words import number, say
from .results import mark_as, results_group
from .session import Listener, Part, Session
from .snapshot import digest_of

# Each of its layers holds what it was made from, and the engine's answer.
_KEPT = "emfgis/siting_map"


class SitingMap(QObject):
    changed = pyqtSignal()

    def __init__(self, home: Home, candidates: Candidates, session: Session) -> None:
        super().__init__()
        self._home, self._candidates, self._session = home, candidates, session
        # The answer behind the map, once it is known to hold for this candidate.
        self.shown: Part | None = None
        # How far the making has come. None if nothing is being made.
        self.done: float | None = None
        self.error = ""
        session.outdated.connect(self._on_outdated)
        session.told.connect(self._on_part)

    def make(self, radius_m: float) -> None:
        """Any change gives it up."""
        out, design = self._session.scratch / f"{secrets.token_hex(4)}.tif", self._design()

        def on_part(part: Part) -> None:
            assert self._session.answer  # nosec B101
            try:
                self._add(out, part | {"design": design, "crs": self._session.answer["crs"]})
            except OSError as error:
                self.error = say("run.not_written", cause=error)

        def tell(done: float | None, error: str = "") -> None:
            self.done, self.error = done, error or self.error
            self.changed.emit()

        self.error = ""
        listener = Listener(on_part, lambda text: tell(None, text), lambda: tell(None), tell)
        self._session.ask("siting_map", listener, radius_m=radius_m, out=out)
        tell(0)

    def _on_outdated(self, is_slight: bool) -> None:
        self.shown, self.done, self.error = None, None, ""
        if not is_slight:
            _mark(is_current=False)
        self.changed.emit()

    def _on_part(self, part: Part) -> None:
        if part["kind"] != "verdict" or not (layers := _layers()):
            return
        kept = json.loads(layers[0].customProperty(_KEPT))
        if self._candidates.current and kept["design"] == self._design():
            self.shown = kept
            _mark(is_current=True)
        else:
            self._remove()
        self.changed.emit()

    def _design(self) -> str:
        """All that the map depends on: the inputs, and the candidate but for where it stands."""
        candidate, answer = self._candidates.current, self._session.answer
        assert candidate and answer  # nosec B101
        first, digits = candidate.antennas[0], 7 if candidate.crs.isGeographic() else 2
        antennas = [
            [round(a - b, digits) + 0.0 for a, b in zip(one[:2], first[:2])]
            + [{name: value for name, value in one.values.items() if name not in HEIGHTS}]
            for one in candidate.antennas
        ]
        cells = sorted({one.values.get("pattern", "") for one in candidate.antennas} - {""})
        files = [file for cell in cells for file in files_named(cell, self._candidates.folder)]
        inputs = self._session.variant(candidate).digest
        return digest_of(inputs, antennas, answer["above_m"], files=files)

    def _add(self, made: Path, answer: Part) -> None:
        self._remove()
        folder = self._home.folder() / "siting-map"
        folder.mkdir(parents=True, exist_ok=True)
        raster, spots = (shutil.copy(made.with_suffix(end), folder) for end in (".tif", ".gpkg"))
        for layer in (_headroom_layer(raster), _spots_layer(spots)):
            layer.setCustomProperty(_KEPT, json.dumps(answer))
            add_extra(results_group(), layer)
        self.shown = answer

    def _remove(self) -> None:
        QgsProject.instance().removeMapLayers([layer.id() for layer in _layers()])
        # Windows may still hold a file, which then goes the next time.
        with suppress(OSError):
            shutil.rmtree(self._home.folder() / "siting-map")


def _layers() -> list[QgsMapLayer]:
    return [one for one in QgsProject.instance().mapLayers().values() if one.customProperty(_KEPT)]


def _mark(*, is_current: bool) -> None:
    for layer in _layers():
        key = "advice.layer" if isinstance(layer, QgsRasterLayer) else "siting_map.key_spot"
        mark_as(layer, say(key), is_current=is_current)


def _headroom_layer(path: str) -> QgsRasterLayer:
    layer, scale = QgsRasterLayer(path, say("advice.layer")), DECLARED["scales"]["headroom"]
    edges = [number(edge) for edge in scale["breaks"]]
    spans = [f"< {edges[0]}", *(f"{a} – {b}" for a, b in zip(edges, edges[1:])), f"≥ {edges[-1]}"]
    ramp = QgsColorRampShader(scale["breaks"][0], scale["breaks"][-1])
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(
                high,
                QColor(colour),
                say(f"siting_map.{'may_rise' if high > 0 else 'must_fall'}", range=f"{span} dB"),
            )
            for high, colour, span in zip((*scale["breaks"], math.inf), scale["colours"], spans)
        ]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    layer.renderer().setOpacity(0.75)
    return layer


def _spots_layer(path: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(path, say("siting_map.key_spot"), "ogr")
    look = {"name": "star", "color": "white", "outline_color": "#17212b", "size": "5"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(look))
    label_with(layer, "spot", "#17212b")
    return layer
