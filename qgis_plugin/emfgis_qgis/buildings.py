"""Buildings from OpenStreetMap, for the panel and the toolbox."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFillSymbol, QgsReferencedRectangle, QgsSettings, QgsVectorLayer

from .engine.command import Refused, ask
from .engine.process import Failure, Watcher, proxy_variables
from .job import crs_text
from .layers import BUILDINGS_LOOK
from .words import LANG, say

SERVER_SETTING = "emfgis/overpass"


def fetch(
    area: QgsReferencedRectangle, out: Path | None, watcher: Watcher, url: str = ""
) -> dict[str, Any]:
    """With no `out`, nothing is sent, and the answer's `notice` says what would be."""
    if not area.crs().isValid():
        raise Failure(say("panel.map_has_no_crs"))
    corners = (area.xMinimum(), area.yMinimum(), area.xMaximum(), area.yMaximum())
    arguments = ["fetch-buildings", "--json", "--lang", LANG, "--extent", *corners]
    arguments += [f"--crs={crs_text(area.crs())}"]
    arguments += [f"--out={out}", "--overwrite"] if out else ["--dry-run"]
    if url := (url or QgsSettings().value(SERVER_SETTING, "")).strip():
        arguments.append(f"--url={url}")
    try:
        return ask(arguments, watcher, **proxy_variables())
    except Refused as refused:
        raise Failure(str(refused)) from None


def osm_source(path: Path) -> str:
    """The engine is given the file itself when this layer is chosen as the buildings."""
    return f"{path}|layername=multipolygons"


def osm_layer(path: Path, credit: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(osm_source(path), say("buildings.layer", credit=credit), "ogr")
    layer.renderer().setSymbol(QgsFillSymbol.createSimple(BUILDINGS_LOOK))
    metadata = layer.metadata()
    metadata.setRights([credit])
    layer.setMetadata(metadata)
    return layer
