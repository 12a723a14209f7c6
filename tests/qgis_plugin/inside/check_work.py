"""What goes into the panel, and what it keeps beside the project."""

import shutil
import sys
from pathlib import Path
from unittest.mock import patch
from urllib.parse import quote

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsSettings,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeDialog
from qgis.PyQt.QtGui import QFontInfo
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox
from window import (
    CRS,
    EAST,
    NORTH,
    PLUGIN,
    SAMPLE,
    Run,
    close,
    csv_layer,
    mast,
    points,
    quotient_at,
)

sys.path.append(str(Path(__file__).parents[2]))
from overpass import stand_in

HEADERS = "Namn;Status;Östlig;Nordlig;Höjd (m);Frekvens (GHz);EIRP [dBm];Riktning\n"


def _group():
    (group,) = QgsProject.instance().layerTreeRoot().findGroups()
    return group


def _node(name):
    return next(node for node in _group().findLayers() if name in node.layer().source())


def work_is_kept_beside_the_project_and_is_checked_when_that_is_reopened(window):
    panel, project, table = window.panel, QgsProject.instance(), window.folder / "A" / "master.csv"
    table.parent.mkdir()
    table.write_text(f"{HEADERS}Gammal;befintlig;{EAST};{NORTH};12;0,9;60;90\n")
    sites = csv_layer(table, f"delimiter=;&xField={quote('Östlig')}&yField=Nordlig")
    panel.inputs.choose({"sites": sites})
    panel.inputs.options.title.setText("Samråd")
    window.add_candidate("Other", mast("", 100, x=-50))
    window.add_candidate("New", mast("", 2000))
    window.press(panel.results.maps_button)
    window.picture("results")
    worst = window.result()["worst"]
    assert close(worst["quotient"], quotient_at(10, 3000)) and panel.results.is_current
    assert [source["site_id"] for source in worst["sources"]] == ["New", "Gammal"]
    assert _node("=zones").layer().featureCount() == 1 and _group().name() == "emfgis results"

    # The folder comes along at the first save, and the group is then updated in place.
    assert project.write(str(window.folder / "A" / "plan.qgz"))
    assert panel.results.folder == window.folder / "A" / "plan-emfgis" / "results"
    _node("quotient.tif").setItemVisibilityChecked(False)
    _node("e_field.tif").setItemVisibilityChecked(True)
    ids = _group().findLayerIds()
    window.drag((EAST, NORTH), (EAST + 60, NORTH))
    window.settle()
    assert _group().name().startswith("Outdated")
    with patch("emfgis_qgis.panel.results.open_file") as opened:
        window.press(panel.results.report_button)
    assert "Samråd" in opened.call_args.args[0].read_text() and not window.message()
    assert window.result()["verdict"] == "within" and _group().findLayerIds() == ids
    assert not _node("quotient.tif").isVisible() and _node("e_field.tif").isVisible()
    assert not list(_node("=zones").layer().getFeatures()) and panel.results.is_current
    raster, there = _node("quotient.tif").layer().dataProvider(), panel.candidates.current.centre
    assert raster.sample(there, 1)[0] > 0.7
    assert project.write()
    before = window.worst()

    # As after a restart on another computer.
    qgis.utils.unloadPlugin(PLUGIN)
    window.iface.newProject(False)
    assert not window.engines()
    moved = (window.folder / "A").rename(window.folder / "B")
    shutil.rmtree(next((window.home / "tmp").glob("processing_*/*/results")).parent)
    window.load()
    panel = window.panel
    assert window.iface.addProject(str(moved / "plan.qgz"))
    assert panel.verdict.verdict is None and _group().name().startswith("Outdated")
    window.settle()
    window.picture("reopened")
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert list(panel.candidates.all) == ["Other", "New"] and panel.candidates.current.name == "New"
    assert panel.verdict.verdict == "within" and window.worst() == before
    assert _group().name() == "emfgis results"
    assert not project.isDirty() and not window.message()
    font = panel.candidates.layer.labeling().settings().format().font()
    assert QFontInfo(font).family() == font.family()

    # Another run's files, of which the saved project knows nothing.
    summary = panel.results.folder / "summary.json"
    summary.write_text(summary.read_text().replace('"within"', '"exceeded"'))
    assert not panel.results.is_current

    window.iface.newProject(False)
    assert not window.engines() and not panel.candidates.all and panel.verdict.verdict is None
    (moved / "master.csv").write_text(f"{HEADERS}Gammal;befintlig;{EAST};{NORTH};12;0,9;70;90\n")
    shown = []
    panel.verdict.textChanged.connect(lambda: shown.append(window.shown()))
    assert window.iface.addProject(str(moved / "plan.qgz"))
    window.settle()
    assert panel.verdict.verdict == "exceeded" and not any("within" in text for text in shown)
    assert _group().name().startswith("Outdated")


def a_csv_without_points_works_with_a_candidate_that_stands_in_for_a_site(window):
    panel, table = window.panel, window.folder / "master.csv"
    table.write_text(
        f"{HEADERS}Gammal;befintlig;{EAST};{NORTH};12;0,9;60;90\n"
        f"Ny;planerad;{EAST};{NORTH};12;0,9;60;20-40\n"
    )
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(table), "Master"))
    panel.inputs.boxes["sites"].setLayer(layer)
    window.settle()
    assert close(window.worst(), quotient_at(10, 2000)) and CRS in window.shown()
    window.follow_link(panel.verdict, "Make Ny a candidate")
    assert panel.bar.azimuth_box.value() == 30 and "stands in for" in window.shown()
    panel.bar.height_box.setValue(22)
    window.settle()
    expected = quotient_at(10, 1000) + quotient_at(20, 1000)
    assert close(window.worst(), expected)
    window.press(panel.results.maps_button)
    assert not window.message() and close(window.result()["worst"]["quotient"], expected)


def files_and_options_are_chosen_in_the_panel_and_kept_in_the_project(window):
    panel, project = window.panel, QgsProject.instance()
    terrain = Path(shutil.copy(SAMPLE / "terrain.tif", window.folder))
    with patch.object(QFileDialog, "getOpenFileName", return_value=(str(terrain), "")):
        window.press(panel.inputs.file_buttons["terrain"])
    panel.inputs.options.roof_loss.db.setValue(12)
    panel.inputs.options.point_sources.setChecked(True)
    other = project.addMapLayer(QgsRasterLayer(str(terrain), "Another"))
    project.removeMapLayer(other)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3006"))
    window.canvas.setExtent(QgsRasterLayer(str(terrain)).extent())
    panel.new_menu.add_example("mast")
    window.settle()
    window.open_tab(panel.inputs)
    window.picture("files")
    worst = panel.session.answer["worst"]
    levels = QgsRasterLayer(str(terrain))
    ground_m, _ = levels.dataProvider().sample(QgsPointXY(worst["x"], worst["y"]), 1)
    assert ground_m > 10 and abs(worst["level_m"] - worst["height_m"] - ground_m) < 0.5
    scenario = panel.session.variant(None).scenario
    assert scenario["roof_loss"] == 12 and scenario["point_sources"]

    assert project.write(saved := str(window.folder / "saved.qgz"))
    window.iface.newProject(False)
    assert not panel.inputs.files() and "roof_loss" not in panel.inputs.options.of_verdict()
    assert window.iface.addProject(saved)
    assert panel.inputs.files() == {"terrain": terrain} and not panel.inputs.layers()
    assert (
        panel.inputs.options.of_verdict()["roof_loss"] == 12
        and panel.inputs.options.of_verdict()["point_sources"]
    )


def a_new_layer_has_a_form_and_can_be_assessed(window):
    path = window.folder / "nya master.gpkg"
    with patch.object(QFileDialog, "getSaveFileName", return_value=(str(path), "")):
        window.press(window.panel.inputs.new_button)
    layer = window.panel.inputs.layers()["sites"]
    stored = QgsVectorLayer(str(path))
    duty = stored.editorWidgetSetup(stored.fields().indexOf("duty_factor")).config()
    assert 0 < duty["Min"] < duty["Max"] == 1
    assert "MHz" in stored.attributeAlias(stored.fields().indexOf("frequency_mhz"))

    where = next(points("Where", mast("A", 1)).getFeatures()).geometry()
    feature = QgsVectorLayerUtils.createFeature(layer, where)
    assert not QgsVectorLayerUtils.validateAttribute(
        layer, feature, feature.fieldNameIndex("eirp_w")
    )[0]
    dialog = QgsAttributeDialog(layer, feature, False)
    dialog.show()
    window.picture("form", dialog)
    dialog.reject()
    for name, value in {"height_m": 12, "frequency_mhz": 900, "eirp_w": 500}.items():
        feature[name] = value
    for azimuth, is_valid in (("north", False), ("20-40", True)):
        feature["azimuth_deg"], place = azimuth, feature.fieldNameIndex("azimuth_deg")
        assert QgsVectorLayerUtils.validateAttribute(layer, feature, place)[0] == is_valid
    feature["azimuth_deg"] = None
    assert layer.addFeature(feature)
    window.settle()
    assert close(window.worst(), quotient_at(10, 500))

    # Our own reading of a GeoPackage must not pass for a change of it.
    assert layer.commitChanges()
    QTest.qWait(1500)
    window.settle()
    answer = window.panel.session.answer
    QTest.qWait(2500)
    assert answer and window.panel.session.answer is answer


def buildings_are_fetched_only_after_a_yes(window):
    panel, answers = window.panel, QMessageBox.StandardButton
    panel.inputs.choose({"sites": points("Masts", mast("A", 500, x=-60))})
    window.settle()
    window.canvas.setCenter(next(panel.inputs.layers()["sites"].getFeatures()).geometry().asPoint())
    with stand_in() as server:
        panel.engine.server.setText(server.url)
        assert QgsSettings().value("emfgis/overpass") == server.url
        with patch.object(QMessageBox, "question", return_value=answers.No) as asked:
            window.press(panel.inputs.fetch_button)
        assert "127.0.0.1" in asked.call_args.args[2] and not server.requests
        with patch.object(QMessageBox, "question", return_value=answers.Yes):
            window.press(panel.inputs.fetch_button)
        window.picture("fetched")
        layer = panel.inputs.layers()["buildings"]
        assert len(server.requests) == 1 and "© OpenStreetMap" in layer.name()
        assert len(list(layer.getFeatures())) == 3 and "OpenStreetMap" in window.message()
        assert panel.session.variant(None).scenario["buildings"].suffix == ".osm"
        assert "covers facades" in window.shown(), window.shown()

        area = QgsReferencedRectangle(window.canvas.extent(), QgsCoordinateReferenceSystem(CRS))
        algorithm = QgsApplication.processingRegistry().algorithmById("emfgis:fetchbuildings")
        out = window.folder / "hus.osm"
        run = Run(algorithm, {"EXTENT": area, "URL": server.url, "OUTPUT": str(out)}).finish()
        assert run.results["COUNT"] == 3 and out.is_file() and "127.0.0.1" in run.textLog()
