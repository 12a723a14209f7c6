"""A verdict that no longer holds is never shown as if it did, and no engine is left behind."""

import os
import signal
from unittest.mock import patch

import qgis.utils
from check_layers import _terrain as level_ground
from qgis.core import (
    QgsApplication,
    QgsProject,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDockWidget
from window import EAST, NORTH, PLUGIN, click, close, csv_layer, mast, points, quotient_at, wait


def _has_no_verdict(window):
    return window.panel.verdict.verdict is None and "within" not in window.shown()


def every_change_of_an_input_takes_the_verdict_away_until_the_next(window):
    panel, layer = window.panel, points("Masts", mast("A", 500), mast("B", 500, x=90))
    panel.inputs.choose({"sites": layer})
    window.settle()
    assert panel.verdict.verdict == "within"
    field = layer.fields().indexOf("eirp_w")
    layer.startEditing()

    def edit(eirp_w):
        layer.beginEditCommand("An edit")
        layer.changeAttributeValue(1, field, eirp_w)
        layer.endEditCommand()

    for change, verdict in (
        (lambda: edit(9000), "exceeded"),
        (layer.undoStack().undo, "within"),
        (layer.undoStack().redo, "exceeded"),
        (layer.rollBack, "within"),
        (lambda: layer.startEditing() and edit(-1), None),
        (layer.rollBack, "within"),
        (lambda: panel.inputs.options.point_sources.setChecked(True), "within"),
        (lambda: layer.setSubsetString("site_id = 'B'"), "within"),
    ):
        change()
        assert _has_no_verdict(window) and not panel.results.report_button.isEnabled()
        window.settle()
        assert panel.verdict.verdict == verdict, window.shown()
    assert "Only the selected or filtered" in window.shown()
    QgsProject.instance().removeMapLayer(layer)
    window.settle()
    assert _has_no_verdict(window)


def a_file_that_another_program_changes_is_read_anew(window):
    table = window.folder / "sites.csv"
    text = f"site_id,x,y,height_m,frequency_mhz,eirp_w\nA,{EAST},{NORTH},12,900,"
    table.write_text(f"{text}500\n")
    window.panel.inputs.choose({"sites": csv_layer(table)})
    window.settle()
    assert window.panel.verdict.verdict == "within"
    table.write_text(f"{text}500\nB,{EAST},{NORTH},12,900,9000\n")
    wait(lambda: _has_no_verdict(window), 5)
    window.settle()
    assert close(window.worst(), quotient_at(10, 9500))

    # Its columns change places and types, also while the panel is closed.
    header = "site_id,x,y,eirp_w,frequency_mhz,height_m"
    table.write_text(f"{header}\nA,{EAST},{NORTH},100.5,900,7.5\n")
    wait(lambda: window.panel.verdict.verdict is None, 5)
    window.settle()
    assert close(window.worst(), quotient_at(5.5, 100.5))
    window.panel.close()
    table.write_text(f"{text}9000\n")
    window.panel.show()
    window.settle()
    assert close(window.worst(), quotient_at(10, 9000))

    # QGIS drops a row whose position it cannot read.
    window.expected_in_log.append("under DelimitedText")
    table.write_text(f"{text}500\nB,150 020,{NORTH},12,900,9000\n")
    wait(lambda: "has left out rows (1)" in window.shown(), 20)
    assert window.panel.verdict.verdict is None
    table.write_text(f"{text}600\n")
    wait(lambda: window.panel.verdict.verdict == "within", 60)

    # The same file, added without geometry.
    plain = QgsProject.instance().addMapLayer(QgsVectorLayer(str(table), "Plain"))
    window.panel.inputs.choose({"sites": plain})
    window.settle()
    table.write_text(f"{header}\nA,{EAST},{NORTH},100.5,900,7.5\n")
    wait(lambda: window.panel.verdict.verdict is None, 5)
    window.settle()
    assert close(window.worst(), quotient_at(5.5, 100.5))


def a_candidate_stands_in_only_for_the_planned_rows_of_its_site(window):
    rows = (mast("P", 500) | {"status": "existing"}, mast("P", 1000) | {"status": "planned"})
    panel, layer = window.panel, points("Masts", *rows)
    panel.inputs.choose({"sites": layer})
    window.settle()
    window.follow_link(panel.verdict, "Make P a candidate")
    assert len(panel.candidates.current.antennas) == 1
    assert close(window.worst(), quotient_at(10, 1500))
    layer.startEditing()
    layer.changeAttributeValue(2, layer.fields().indexOf("status"), "existing")
    window.settle()
    assert close(window.worst(), quotient_at(10, 2500)) and "All its rows count" in window.shown()
    layer.rollBack()


def a_joined_table_and_a_rasters_nodata_count_as_inputs(window):
    panel, masts = window.panel, points("Masts", {"site_id": "A", "height_m": 12})
    powers = points("Powers", {"site_id": "A", "frequency_mhz": 900, "eirp_w": 500})
    panel.inputs.choose({"sites": masts})
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(powers)
    join.setJoinFieldName("site_id")
    join.setTargetFieldName("site_id")
    join.setPrefix("")
    assert masts.addJoin(join)
    window.settle()
    assert panel.verdict.verdict == "within"
    powers.startEditing()
    powers.changeAttributeValue(1, powers.fields().indexOf("eirp_w"), 9000)
    assert _has_no_verdict(window)
    window.settle()
    assert close(window.worst(), quotient_at(10, 9000))
    powers.rollBack()

    panel.inputs.choose({"sites": masts, "terrain": (terrain := level_ground(window, "dem", 30))})
    window.settle()
    assert panel.verdict.verdict == "within"
    terrain.dataProvider().setUserNoDataValue(1, [QgsRasterRange(30, 30)])
    wait(lambda: _has_no_verdict(window), 5)
    window.settle()
    assert panel.verdict.verdict != "within"


def a_late_answer_is_dropped_and_a_dead_engine_restarts(window):
    panel, shown = window.panel, []
    window.add_candidate("New", mast("", 3000))
    panel.session.told.connect(lambda _: shown.append(panel.verdict.verdict))
    # The engine's answer for 40 m, which is within, waits unread while the height changes again.
    panel.bar.height_box.setValue(40)
    process = panel.session.engine._process
    process.blockSignals(True)
    process.waitForBytesWritten(5000)
    assert process.waitForReadyRead(60_000)
    process.blockSignals(False)
    panel.bar.height_box.setValue(8)
    window.settle()
    assert set(shown) == {"exceeded"} and close(window.worst(), quotient_at(6, 3000))

    (first,) = window.engines_by_id()
    os.kill(first, signal.SIGKILL)
    wait(lambda: _has_no_verdict(window), 10)
    window.settle()
    (second,) = window.engines_by_id()
    assert second != first and close(window.worst(), quotient_at(6, 3000))

    # One that dies again with nothing changed is left dead, until it is asked for.
    os.kill(second, signal.SIGKILL)
    wait(lambda: "No verdict" in window.shown(), 10)
    window.settle()
    assert not window.engines() and "memory" in window.shown()
    window.follow_link(panel.verdict, "Try again")
    assert panel.verdict.verdict == "exceeded"

    panel.close()
    assert not window.engines()


def unloading_leaves_nothing_behind_even_during_a_run(window):
    def state():
        return (
            QgsApplication.processingRegistry().providerById("emfgis"),
            [dock.objectName() for dock in window.main.findChildren(QDockWidget)],
            [act.text() for act in window.main.findChildren(QAction) if "emfgis" in act.text()],
            [act.text() for act in window.iface.pluginMenu().actions() if act.text()],
            len(window.canvas.scene().items()),
            window.engines(),
            list((window.home / "tmp").glob("emfgis-*")),
        )

    qgis.utils.unloadPlugin(PLUGIN)
    QTest.qWait(200)
    before = state()
    assert before[0] is None and "emfgis" not in before[1] + before[2] + before[3]
    window.load()
    window.add_candidate("New", mast("", 3000))
    results = window.panel.results
    click(results.maps_button)
    wait(lambda: any("siting" in line for line in window.engines()))
    window.press(results.progress.cancel_button)
    assert len(window.engines()) == 1 and not results.folder.exists() and not window.message()

    with patch("emfgis_qgis.panel.results.open_file"):
        click(results.report_button)
    wait(lambda: any("siting" in line for line in window.engines()))
    assert qgis.utils.unloadPlugin(PLUGIN)
    QTest.qWait(200)
    after = state()
    assert after == before, [pair for pair in zip(before, after, strict=True) if pair[0] != pair[1]]
    # Whatever still listened to these would raise.
    window.canvas.zoomOut()
    points("Masts", mast("A", 1))
    assert QgsProject.instance().write(str(window.folder / "saved.qgz"))
    window.iface.newProject(False)
