"""QGIS's window, worked as a user works it."""

import json
import math
import os
import time
from contextlib import suppress
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent, QTextCursor, QTextDocument
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

PLUGIN = "emfgis_qgis"
SAMPLE = Path(__file__).parents[3] / "sample_data"
ENGINE = os.environ["EMFGIS_EXECUTABLE"]
# What a screen of 768 leaves between the title bar and the task bar.
LAPTOP_HEIGHT = 700
# Here the grid is true to scale and to north.
CRS, EAST, NORTH = "EPSG:3009", 150_000, 6_600_000
OWN = ("site_id", "x")


def quotient_at(distance_m, eirp_w):
    """Over a floor at 900 MHz, where the limit is 4.5 W/m²."""
    return 2.56 * eirp_w / (4 * math.pi * distance_m**2) / 4.5


def close(found, expected, share=0.02):
    return abs(found - expected) <= share * abs(expected)


def wait(is_done, seconds=800):
    """Lets QGIS work until then."""
    end = time.monotonic() + seconds
    while not is_done():
        assert time.monotonic() < end, "waited in vain"
        QTest.qWait(20)


def click(button):
    assert button.isVisible() and button.isEnabled()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def points(name, *rows):
    """A memory layer in the project. Each row has its attributes, and `x` east of the origin."""
    kinds = {k: "string" if isinstance(v, str) else "double" for k, v in rows[0].items()}
    kinds.pop("x", None)
    fields = "".join(f"&field={key}:{kind}" for key, kind in kinds.items())
    layer = QgsVectorLayer(f"Point?crs={CRS}{fields}", name, "memory")
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(EAST + row.get("x", 0), NORTH)))
        feature.setAttributes([row[key] for key in kinds])
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def csv_layer(path, how="xField=x&yField=y"):
    source = f"{path.as_uri()}?type=csv&{how}&crs={CRS}"
    return QgsProject.instance().addMapLayer(QgsVectorLayer(source, path.stem, "delimitedtext"))


def house(*houses):
    """Flat-roofed houses, 20 m deep. Each has its id, its west and east side, and its height."""
    fields = "field=building_id:string&field=height_m:double&field=roof_shape:string"
    layer = QgsVectorLayer(f"Polygon?crs={CRS}&{fields}", "Houses", "memory")
    for name, west, east, height_m in houses:
        feature = QgsFeature(layer.fields())
        box = QgsRectangle(EAST + west, NORTH - 10, EAST + east, NORTH + 10)
        feature.setGeometry(QgsGeometry.fromRect(box))
        feature.setAttributes([name, height_m, "flat"])
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def annedal_layers(folder):
    """In the project, which gets their CRS."""
    sites = f"{(folder / 'sites.csv').as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:3006"
    layers = {
        "surface": QgsRasterLayer(str(folder / "dsm.tif"), "dsm"),
        "terrain": QgsRasterLayer(str(folder / "dem.tif"), "dem"),
        "buildings": QgsVectorLayer(str(folder / "buildings.shp"), "buildings"),
        "sites": QgsVectorLayer(sites, "sites", "delimitedtext"),
    }
    QgsProject.instance().addMapLayers(list(layers.values()))
    QTest.qWait(100)
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:3006"))
    return layers


def mast(site_id, eirp_w, x=0):
    """10 m above the heads."""
    return {"site_id": site_id, "x": x, "height_m": 12, "frequency_mhz": 900, "eirp_w": eirp_w}


class Run(QgsProcessingFeedback):
    """An algorithm in the background, as the toolbox runs it."""

    def __init__(self, algorithm, values):
        super().__init__()
        self.results, self.steps = None, []
        self.progressChanged.connect(self.steps.append)
        self.context = QgsProcessingContext()
        self.context.setProject(QgsProject.instance())
        self.task = QgsProcessingAlgRunnerTask(algorithm, values, self.context, self)
        self.task.executed.connect(lambda _, results: setattr(self, "results", results))
        QgsApplication.taskManager().addTask(self.task)

    def finish(self):
        wait(lambda: self.results is not None)
        QTest.qWait(100)
        return self


class Window:
    def __init__(self, plugin_zip, home):
        self.home, self.iface = home, qgis.utils.iface
        self.canvas, self.main = self.iface.mapCanvas(), self.iface.mainWindow()
        self.main.setGeometry(0, 0, 1366, LAPTOP_HEIGHT)
        self.main.findChild(QDockWidget, "Browser").hide()
        pyplugin_installer.instance().installFromZipFile(str(plugin_zip))

    def begin(self, name):
        self.folder = self.home / name
        self.folder.mkdir()
        self.expected_in_log = []
        self.main.activateWindow()
        os.environ["EMFGIS_EXECUTABLE"] = ENGINE
        QgsSettings().remove("emfgis")
        qgis.utils.unloadPlugin(PLUGIN)
        self.iface.newProject(False)
        self.iface.messageBar().clearWidgets()
        QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(CRS))
        self.load()

    def excuses(self, line):
        """A warning that the check provokes, or that Python gives about others' code."""
        where = line.split("traceback:")[0]
        is_others = "under Python warning" in where and PLUGIN not in where
        return is_others or any(text in line for text in self.expected_in_log)

    def load(self):
        assert qgis.utils.loadPlugin(PLUGIN) and qgis.utils.startPlugin(PLUGIN)
        self.panel = qgis.utils.plugins[PLUGIN].panel
        self.panel.show()
        self.settle()
        self.canvas.setExtent(QgsRectangle(EAST - 100, NORTH - 100, EAST + 100, NORTH + 100))

    def settle(self):
        QTest.qWait(50)
        panel = self.panel
        wait(lambda: not any(p.is_busy for p in (panel.runner, panel.engine.runner, panel.session)))

    def press(self, button):
        click(button)
        self.settle()

    def open_tab(self, tab):
        self.panel.tabs.setCurrentWidget(tab)
        return tab

    def pixel(self, x, y):
        at = self.canvas.getCoordinateTransform().transform(x, y)
        return QPoint(round(at.x()), round(at.y()))

    def click_map(self, x, y):
        QTest.mouseClick(self.canvas.viewport(), Qt.MouseButton.LeftButton, pos=self.pixel(x, y))
        self.settle()

    def mouse(self, kind, at, *, is_held=False):
        """An event as the window system sends it. QTest's own moves hold no button."""
        left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
        button = none if kind == QEvent.Type.MouseMove else left
        event = QMouseEvent(
            kind, QPointF(at), button, left if is_held else none, Qt.KeyboardModifier.NoModifier
        )
        QgsApplication.sendEvent(self.canvas.viewport(), event)

    def drag(self, start, end, on_the_way=lambda: None):
        """Between two points of the map. It returns before the answer has come."""
        start, end = self.pixel(*start), self.pixel(*end)
        self.mouse(QEvent.Type.MouseButtonPress, start, is_held=True)
        for step in range(1, 11):
            QTest.qWait(30)
            self.mouse(QEvent.Type.MouseMove, start + (end - start) * (step / 10), is_held=True)
            on_the_way()
        self.mouse(QEvent.Type.MouseButtonRelease, end)

    def follow_link(self, page, text, number=0):
        """Clicks a link in one of the panel's texts."""
        cursor = QTextCursor(page.document())
        for _ in range(number + 1):
            cursor = page.document().find(text, cursor, QTextDocument.FindFlag.FindCaseSensitively)
            assert not cursor.isNull(), page.toPlainText()
        cursor.setPosition(cursor.selectionStart() + 1)
        page.setTextCursor(cursor)
        at = page.cursorRect(cursor).center()
        assert page.anchorAt(at), page.toPlainText()
        QTest.mouseClick(page.viewport(), Qt.MouseButton.LeftButton, pos=at)
        self.settle()

    def add_candidate(self, name, *rows):
        """Each row has its values, and `x` east of the origin."""
        from emfgis_qgis.candidates.candidate import Antenna, Candidate

        antennas = tuple(
            Antenna(EAST + row.get("x", 0), NORTH, {k: v for k, v in row.items() if k not in OWN})
            for row in rows
        )
        self.panel.candidates.add(Candidate(name, QgsCoordinateReferenceSystem(CRS), antennas))
        self.panel.bar.take_tool()
        self.settle()

    def shown(self):
        return self.panel.verdict.toPlainText()

    def worst(self):
        assert self.panel.session.answer, self.shown()
        return self.panel.session.answer["worst"]["quotient"]

    def result(self):
        return json.loads((self.panel.results.folder / "summary.json").read_text())

    def start(self, name, **values):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"emfgis:{name}")
        return Run(algorithm, {"OUTPUT": str(self.folder / "out"), "CELL": 10} | values)

    def run(self, name, **values):
        return self.start(name, **values).finish()

    def refused(self, name, **values):
        """The log of a run that must fail. QGIS puts the failure in its own log too."""
        self.expected_in_log.append("under Processing")
        run = self.run(name, **values)
        assert not run.results and "Traceback" not in run.textLog()
        return run.textLog()

    def summary(self):
        return json.loads((self.folder / "out" / "summary.json").read_text())

    def message(self):
        item = self.iface.messageBar().currentItem()
        return item.text() if item else ""

    def engines(self):
        """The command lines of the engine's processes that this QGIS has started."""
        return list(self.engines_by_id().values())

    def engines_by_id(self):
        found = {}
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.fsencode(self.home / "tmp" / "emfgis-") in (process / "environ").read_bytes():
                    found[int(process.name)] = (process / "cmdline").read_text().split("\0")
        return found

    def picture(self, name, widget=None):
        QTest.qWait(1500)
        wait(lambda: not self.canvas.isDrawing())
        (widget or self.main).grab().save(str(self.folder / f"{name}.png"))
