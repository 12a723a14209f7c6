"""Which layers the panel assesses. The choice is kept in the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsMapLayer, QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox, QgsScrollArea
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QToolButton,
    QWidget,
)

from ..candidates.layer import is_candidates
from ..declared import DECLARED
from ..display import is_result
from ..job import FROM_FILES, RASTERS, VECTORS, Job
from ..sources import file_of
from ..tables import EDITS
from ..words import say
from .jobs import job_of
from .options import Options, touch_project
from .sample import IS_SAMPLE
from .widgets import narrow

# QGIS 3.34 moved these, and warns of the old ones.
_Filter = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_Filters = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters
# A table that was added without its points has them in columns, which the engine reads.
_POINTS = _Filter.PointLayer | _Filter.NoGeometry
_KINDS = {"sites": _POINTS, "places": _POINTS | _Filter.PolygonLayer}
_KINDS |= dict.fromkeys(RASTERS, _Filter.RasterLayer)


class InputsTab(QgsScrollArea):
    # Anything that the verdict depends on.
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        # Before the boxes connect, so that we hear of it first.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._on_removal)
        self.boxes: dict[str, QgsMapLayerComboBox] = {}
        self.file_buttons: dict[str, QToolButton] = {}
        self._files: dict[str, Path] = {}
        self._watched: set[str] = set()
        self._chosen: dict[str, str | Path] = {}
        self.sample_button = QPushButton(say("panel.sample"))
        self.new_button = QPushButton(say("panel.new_sites"))
        self.fetch_button = QPushButton(say("buildings.button"))
        self.fetch_button.setToolTip(say("buildings.tip"))
        self.engine_button = QPushButton(say("engine.page"))
        self.setWidget(QWidget())
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        form, starters = QFormLayout(self.widget()), QHBoxLayout()
        form.setContentsMargins(4, 4, 4, 4)
        form.setVerticalSpacing(3)
        starters.addWidget(self.sample_button)
        starters.addWidget(self.new_button)
        form.addRow(starters)
        self._add_layers(form)
        self.options = Options(form)
        self.options.changed.connect(self.changed)
        form.addRow(self.engine_button)
        QgsProject.instance().layersAdded.connect(self._hide_own_layers)
        QgsProject.instance().crsChanged.connect(self._on_project_crs)
        self.recall()

    def minimumSizeHint(self) -> QSize:
        bar = self.verticalScrollBar().sizeHint().width()
        return QSize(self.widget().minimumSizeHint().width() + bar, 100)

    def _add_layers(self, form: QFormLayout) -> None:
        for role in (*VECTORS[:2], *RASTERS, *VECTORS[2:]):
            box = self.boxes[role] = narrow(QgsMapLayerComboBox())
            box.setFilters(_Filters(_KINDS.get(role, _Filter.PolygonLayer)))
            box.setAllowEmptyLayer(True)
            box.setLayer(None)
            box.setToolTip(say(f"options.{role}_help"))
            box.layerChanged.connect(self._on_choice)
            box.activated.connect(touch_project)
            row = QHBoxLayout()
            row.addWidget(box, 1)
            if role in FROM_FILES:
                row.addWidget(self._file_button(role))
            form.addRow(say(f"options.{role}"), row)
            if role == "buildings":
                form.addRow("", self.fetch_button)

    def job(self) -> Job:
        """Raises Failure."""
        job = job_of(self.layers(), self.files())
        job.options |= self.options.of_verdict()
        return job

    def publication(self) -> dict[str, Any]:
        """The options that only the report and the web map depend on."""
        is_sample = any(layer.customProperty(IS_SAMPLE) for layer in self.layers().values())
        basemap = {"basemap": DECLARED["sample"]["basemap"]} if is_sample else {}
        return self.options.of_publication() | basemap

    def site_layers(self) -> list[QgsVectorLayer]:
        """Those that could hold sites, with the chosen one first."""
        box = self.boxes["sites"]
        layers = [layer for at in range(box.count()) if (layer := box.layer(at)) is not None]
        return sorted(layers, key=lambda layer: layer is not box.currentLayer())

    def files_behind(self) -> list[Path]:
        return [*filter(None, map(file_of, self._sources())), *self.files().values()]

    def unsignalled(self) -> list[object]:
        """What can change in a layer with no signal from it, so that it must be looked at."""
        return [
            layer.featureCount()
            if isinstance(layer, QgsVectorLayer)
            else [(one.min(), one.max()) for one in layer.dataProvider().userNoDataValues(1)]
            for layer in self._sources()
            if layer.isValid() and layer.providerType() in ("memory", "gdal")
        ]

    def reload_layers(self) -> None:
        for layer in self._sources():
            if not (isinstance(layer, QgsVectorLayer) and layer.isEditable()):
                layer.reload()
                layer.triggerRepaint()

    def follow(self, old: Path, new: Path) -> None:
        """The files in one folder have been copied to another."""
        files = (item for item in self.files().items() if item[1].is_relative_to(old))
        self.choose(self.choices() | {role: new / path.relative_to(old) for role, path in files})

    def layers(self) -> dict[str, QgsMapLayer]:
        found = {role: box.currentLayer() for role, box in self.boxes.items()}
        return {role: layer for role, layer in found.items() if layer is not None}

    def files(self) -> dict[str, Path]:
        """A chosen file is the last item of its box, after the layers."""
        return {
            role: self._files[role]
            for role, box in self.boxes.items()
            if box.additionalItems() and box.currentIndex() == box.count() - 1
        }

    def choose(self, chosen: dict[str, QgsMapLayer | Path | None]) -> None:
        for role, box in self.boxes.items():
            if isinstance(choice := chosen.get(role), Path):
                self._files[role] = choice
                box.setAdditionalItems([choice.name])
                box.setCurrentIndex(box.count() - 1)
            elif choice is None:
                box.setCurrentIndex(0)
            else:
                box.setLayer(choice)
        self._on_choice()

    def remember(self) -> None:
        """A project that has nothing to do with us gets no entries."""
        project, layers, files = QgsProject.instance(), self.layers(), self.files()
        if not (layers or files or project.entryList("emfgis", "/")):
            return
        for role in self.boxes:
            project.writeEntry("emfgis", role, layers[role].id() if role in layers else "")
        for role in FROM_FILES:
            path = project.writePath(files[role].as_posix()) if role in files else ""
            project.writeEntry("emfgis", f"{role}_file", path)
        self.options.remember()

    def recall(self) -> None:
        project = QgsProject.instance()
        self._hide_own_layers()
        chosen = {r: project.mapLayer(project.readEntry("emfgis", r)[0]) for r in self.boxes}
        for role in FROM_FILES:
            self.boxes[role].setAdditionalItems([])
            if path := project.readEntry("emfgis", f"{role}_file")[0]:
                chosen[role] = Path(project.readPath(path))
        self.choose(chosen)
        self.options.recall()

    def _file_button(self, role: str) -> QToolButton:
        def ask() -> None:
            home = QgsProject.instance().homePath()
            if name := QFileDialog.getOpenFileName(self, say(f"options.{role}_file"), home)[0]:
                self.choose(self.choices() | {role: Path(name)})
                touch_project()

        button = self.file_buttons[role] = QToolButton()
        button.setText("…")
        button.setToolTip(say(f"options.{role}_file"))
        button.clicked.connect(ask)
        return button

    def choices(self) -> dict[str, QgsMapLayer | Path | None]:
        return {**self.layers(), **self.files()}

    def _hide_own_layers(self) -> None:
        layers = QgsProject.instance().mapLayers()
        chosen = self.choices()
        self._watched &= set(layers)
        own = [layer for layer in layers.values() if is_result(layer) or is_candidates(layer)]
        for box in self.boxes.values():
            box.blockSignals(True)
            box.setExceptedLayerList(own)
        self.choose(chosen)
        for box in self.boxes.values():
            box.blockSignals(False)

    def _sources(self) -> list[QgsMapLayer]:
        """The chosen layers, and those that are joined to them."""
        layers = list(self.layers().values())
        joins = (j for one in layers if isinstance(one, QgsVectorLayer) for j in one.vectorJoins())
        return layers + [join.joinLayer() for join in joins if join.joinLayer() is not None]

    def _watch(self) -> None:
        for layer in self._sources():
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                for name in filter(lambda name: hasattr(layer, name), EDITS):
                    getattr(layer, name).connect(self._on_edit)
                if elevation := layer.elevationProperties():
                    elevation.changed.connect(self._on_edit)

    def _on_choice(self) -> None:
        self._watch()
        chosen = {role: layer.id() for role, layer in self.layers().items()} | self.files()
        if chosen != self._chosen:
            self._chosen = chosen
            self.changed.emit()

    def _on_removal(self, layer_ids: list[str]) -> None:
        """A box whose layer goes would otherwise take the next one by itself."""
        staying = {k: v for k, v in self.layers().items() if v.id() not in layer_ids}
        self.choose(staying | self.files())

    def _on_edit(self) -> None:
        layers = self._sources()
        if self.sender() in (*layers, *(layer.elevationProperties() for layer in layers)):
            # It may have got a new join.
            self._watch()
            self.changed.emit()

    def _on_project_crs(self) -> None:
        """Files and tables that have no CRS are given the project's."""
        if self.files() or not all(layer.isSpatial() for layer in self.layers().values()):
            self.changed.emit()
