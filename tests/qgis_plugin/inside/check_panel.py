"""The planner's loop: drag a candidate, read the answer, and take the advice."""

import math
import re
from unittest.mock import patch

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QEvent, QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QDialog, QScrollArea
from window import (
    CRS,
    EAST,
    LAPTOP_HEIGHT,
    NORTH,
    PLUGIN,
    click,
    close,
    house,
    mast,
    points,
    quotient_at,
    wait,
)


def _two_masts(apart_m):
    """The worst quotient from 1 000 and 2 000 W, by brute force along the line between them."""
    return max(
        quotient_at(math.hypot(10, x), 1000) + quotient_at(math.hypot(10, x - apart_m), 2000)
        for x in (apart_m * step / 2000 for step in range(2001))
    )


def _headroom_db(window):
    how, db = re.search(r"(rise|fall) by ([\d.]+) dB", window.shown()).groups()
    return float(db) * (1 if how == "rise" else -1)


def _buttons(panel):
    """Where each is in the panel."""
    found = panel.widget().findChildren(QAbstractButton)
    return {one: (one.mapTo(panel, QPoint()), one.size()) for one in found if one.isVisible()}


def a_dragged_candidate_gets_a_new_verdict_and_none_on_the_way(window):
    panel, layer = window.panel, points("Masts", mast("Old", 1000))
    panel.inputs.choose({"sites": layer})
    window.add_candidate("New", mast("", 2000))
    bands, places = panel.overlay.bands, _buttons(panel)
    assert panel.verdict.verdict == "exceeded" and close(window.worst(), quotient_at(10, 3000))
    allowed = (1 - quotient_at(10, 1000)) / quotient_at(10, 2000)
    assert abs(_headroom_db(window) - 10 * math.log10(allowed)) < 0.1
    # On the ground, the zone is a circle round the foot of the masts.
    radius_m = 10 * math.sqrt(quotient_at(10, 3000) - 1)
    assert close(bands["exceeded"].asGeometry().area(), math.pi * radius_m**2, 0.15)
    engine = window.engines_by_id()

    def shows_no_verdict():
        assert panel.verdict.verdict is None and window.shown().startswith("Checking")
        assert "Verdict" not in window.shown() and bands["exceeded"].asGeometry().isEmpty()

    window.drag((EAST, NORTH), (EAST + 60, NORTH), shows_no_verdict)
    window.settle()
    window.picture("dragged")
    there = panel.candidates.current.centre
    assert abs(there.x() - EAST - 60) < 1 and window.shown().startswith("Verdict: within")
    assert close(window.worst(), _two_masts(there.x() - EAST), 0.01)
    # In free space the limit is reached 5.95 m from 2 000 W.
    boundary = bands["boundary"].asGeometry()
    assert boundary.centroid().asPoint().distance(there) < 0.3
    assert close(boundary.boundingBox().width() / 2, math.sqrt(2000 / 4 / math.pi / 4.5), 0.05)
    assert bands["exceeded"].asGeometry().isEmpty() and _buttons(panel) == places
    assert len(engine) == 1 and window.engines_by_id() == engine and layer.featureCount() == 1

    panel.bar.height_box.setValue(7)
    assert panel.verdict.verdict is None
    window.settle()
    assert panel.verdict.verdict == "exceeded" and close(window.worst(), quotient_at(5, 2000))
    for _ in range(2):
        window.press(panel.bar.undo_button)
    assert close(window.worst(), quotient_at(10, 3000))


def an_example_stands_on_a_roof_and_is_turned_on_a_map_in_another_crs(window):
    panel, project = window.panel, QgsProject.instance()
    panel.inputs.choose({"buildings": house(("Low", -30, -10, 10), ("High", 0, 20, 40))})
    window.settle()
    project.setCrs(mercator := QgsCoordinateReferenceSystem("EPSG:3857"))
    to_map = QgsCoordinateTransform(QgsCoordinateReferenceSystem(CRS), mercator, project)

    def at(east, north=0):
        return tuple(to_map.transform(EAST + east, NORTH + north))

    middle = to_map.transform(EAST - 60, NORTH)
    window.canvas.setExtent(QgsRectangle.fromCenterAndSize(middle, 300, 300))
    panel.new_menu.add_example("sector")
    panel.bar.height_box.setValue(4)
    window.settle()
    assert "(example)" in panel.bar.chooser.currentText()
    assert panel.bar.height_kind.currentText() == "above ground"

    window.drag(at(-60), at(-12))
    window.settle()
    assert panel.bar.height_kind.currentText() == "above the roof"
    assert panel.bar.height_box.value() == 4 and panel.verdict.verdict != "exceeded"
    panel.bar.height_box.setValue(14)
    window.drag(at(-12), at(-11))
    window.drag(tuple(panel.overlay.handle), at(30))
    window.settle()
    window.picture("turned")
    worst = panel.session.answer["worst"]
    # The beam is level, 14 m above a roof of 10 m, and now meets the high house.
    assert panel.bar.azimuth_box.value() in (89, 90, 91) and worst["name"] == "High"
    assert worst["kind"] == "facade" and abs(worst["height_m"] - 24) < 1

    # On a map in degrees, north-east is not at 45° on the screen.
    project.setCrs(degrees := QgsCoordinateReferenceSystem("EPSG:4326"))
    to_map = QgsCoordinateTransform(QgsCoordinateReferenceSystem(CRS), degrees, project)
    window.canvas.setExtent(QgsRectangle(*at(-70, -60), *at(50, 60)))
    window.drag(tuple(panel.overlay.handle), at(29, 40))
    handle = to_map.transform(panel.overlay.handle, QgsCoordinateTransform.ReverseTransform)
    drawn = math.degrees(math.atan2(handle.x() - EAST + 11, handle.y() - NORTH))
    assert abs(panel.bar.azimuth_box.value() - 45) <= 2 and abs(drawn - 45) <= 4

    panel.bar.height_kind.setCurrentIndex(panel.bar.height_kind.findData("height_m"))
    panel.bar.height_box.setValue(5)
    window.settle()
    assert "Sector (example): how high is the antenna above its roof?" in window.shown()
    assert panel.verdict.verdict != "within" and "Row" not in window.shown()


def antennas_are_edited_in_a_table_and_candidates_are_compared(window):
    panel = window.panel
    window.add_candidate("Weak <b>", mast("", 500))
    window.add_candidate("Strong", mast("", 500, x=50))
    # As a layer from an earlier version is.
    older = panel.candidates.layer
    assert older.dataProvider().deleteAttributes([older.fields().indexOf("steering")])
    older.updateFields()
    click(panel.bar.antennas_button)
    dialog = panel.bar.findChild(QDialog)
    click(dialog.add_button)

    def enter(**texts):
        for name, text in texts.items():
            dialog.table.item(1, dialog.columns.index(name)).setText(text)
        dialog.accept()

    enter(eirp_w="2,500")
    window.picture("antennas", dialog)
    assert dialog.isVisible() and "Row 2, EIRP" in dialog.error.text()
    enter(eirp_w="2500", mechanical_tilt_deg="-2..4", steering="no")
    window.settle()
    assert close(window.worst(), quotient_at(10, 3000)) and "other candidates" in window.shown()
    assert panel.candidates.current.antennas[1].values["mechanical_tilt_min_deg"] == -2

    table = window.open_tab(panel.compare).table
    window.settle()
    window.picture("compared")
    rows = [[table.topLevelItem(row).text(at) for at in range(4)] for row in range(2)]
    assert [row[:2] for row in rows] == [["Weak <b>", "Within"], ["Strong", "Exceeded"]]
    assert abs(float(rows[0][2].split()[0]) + 10 * math.log10(quotient_at(10, 500))) < 0.1
    first = table.visualItemRect(table.topLevelItem(0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=first)
    window.settle()
    assert panel.verdict.verdict == "within" and "from Weak <b>" in window.shown()

    # The layer is a site table, and an edit of it counts at once.
    layer = panel.candidates.layer
    assert sorted(row["eirp_w"] for row in layer.getFeatures()) == [500, 500, 2500]
    assert [row["steering"] for row in layer.getFeatures()].count("no") == 1
    # Its journal is not switched between writes, which can crash a QGIS that is drawing it.
    assert (panel.home.folder() / "candidates.gpkg-wal").exists()
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().indexOf("eirp_w"), -5)
    assert panel.verdict.verdict is None
    window.settle()
    assert "Weak <b>, antenna 1, eirp_w" in window.shown() and panel.verdict.verdict is None
    assert table.topLevelItem(0).text(1) != "Within"
    layer.rollBack()
    window.settle()
    assert panel.verdict.verdict == "within"


def the_probe_follows_the_pointer_until_it_is_pinned(window):
    window.panel.inputs.choose({"sites": points("Masts", mast("A <b>", 5000))})
    probe = window.open_tab(window.panel.probe)
    probe.height_box.setValue(12)
    window.settle()

    def read_at(east_m):
        window.mouse(QEvent.Type.MouseMove, window.pixel(EAST + east_m, NORTH))
        window.settle()
        share, e, s, sources = probe.reading.toPlainText().splitlines()
        assert "A <b> 100" in sources
        return float(share.split()[0]) / 100, float(e.split()[-2]), float(s.split()[-2])

    for east_m in (80, 50):
        expected = quotient_at(east_m, 5000)
        wanted = (expected, math.sqrt(376.73 * 4.5 * expected), 4.5 * expected)
        assert all(map(close, read_at(east_m), wanted))
    window.click_map(EAST + 50, NORTH)
    window.picture("probe")
    assert close(read_at(80)[0], quotient_at(50, 5000))


def the_sample_is_mended_by_a_click_on_advice_or_on_a_best_spot(window):
    panel = window.panel
    window.press(panel.inputs.sample_button)
    window.picture("sample")
    assert panel.candidates.current.name == "Torghuset" and panel.verdict.verdict == "exceeded"
    # Were the layer's own Torghuset counted too, it would be twice as much.
    planned = window.worst()
    panel.candidates.choose(None)
    window.settle()
    assert close(window.worst(), planned, 0.005)
    panel.candidates.choose("Torghuset")
    window.settle()
    worst, tree = panel.session.answer["worst"], panel.findings.tree
    assert tree.topLevelItemCount() == 3
    tree.itemClicked.emit(tree.topLevelItem(0).child(0), 0)
    seen = window.canvas.extent()
    assert seen.contains(worst["x"], worst["y"]) and seen.height() < 150

    section = window.open_tab(panel.section)
    window.settle()
    window.picture("section")
    assert abs(section.figure.section["point"][1] - worst["level_m"]) < 0.01

    advice = window.open_tab(panel.advice)
    window.settle()
    window.picture("advice")
    count = advice.page.toPlainText().count("Apply")
    assert count >= 3
    for number in (0, count - 1):
        window.follow_link(advice.page, "Apply", number)
        assert panel.verdict.verdict == "within" and 0 <= _headroom_db(window) < 1
        window.press(panel.bar.undo_button)

    advice.radius_box.setValue(8)
    window.press(advice.map_button)
    window.picture("siting map")
    best = panel.siting.shown["spots"][0]
    window.follow_link(advice.page, "Move there")
    assert abs(panel.session.answer["headroom_db"] - best["headroom_db"]) < 0.05
    assert QgsProject.instance().mapLayersByName("Best spots") and panel.siting.shown
    panel.bar.height_box.setValue(6)
    window.settle()
    assert not QgsProject.instance().mapLayersByName("Best spots") and not panel.siting.shown


def _fits_a_laptop(window):
    panel = window.panel
    assert window.main.height() == LAPTOP_HEIGHT and window.main.width() == 1366
    assert panel.width() <= 420
    for number in range(panel.tabs.count()):
        panel.tabs.setCurrentIndex(number)
        QTest.qWait(30)
        for one, (at, size) in _buttons(panel).items():
            assert at.x() + size.width() <= panel.width(), one.text()
            assert size.width() >= one.minimumSizeHint().width(), one.text()
            is_scrolled = isinstance(panel.tabs.currentWidget(), QScrollArea)
            assert is_scrolled or at.y() + size.height() <= panel.height(), one.text()
    assert panel.tabs.tabBar().sizeHint().width() <= panel.tabs.width()
    window.open_tab(panel.findings)
    window.settle()
    assert panel.verdict.verticalScrollBar().maximum() == 0, window.shown()
    assert panel.findings.tree.height() > 8 * panel.fontMetrics().height()


def a_swedish_qgis_gets_a_swedish_panel_that_fits_a_laptop(window):
    qgis.utils.unloadPlugin(PLUGIN)
    with patch.object(QgsApplication, "locale", return_value="sv"):
        window.load()
    panel = window.panel
    window.press(panel.inputs.sample_button)
    window.picture("swedish")
    assert re.match(r"Bedömning: överskridet. Effekten måste minska med \d,\d+ dB", window.shown())
    _fits_a_laptop(window)

    panel.inputs.choose({"sites": points("Master", mast("A", "stark"))})
    wait(lambda: "Ingen bedömning" in window.shown())
    window.picture("error")
    assert "Lagret ”Master”, objekt 1, eirp_w: " in window.shown()
    assert '"stark" är' in window.shown()
