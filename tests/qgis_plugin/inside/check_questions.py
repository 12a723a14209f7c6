"""An inconclusive verdict asks first, and its answer gives the verdict that it promised."""

import json
import math
import shutil
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog
from window import CRS, EAST, NORTH, close, points

STORED = Path(__file__).parents[2] / "released" / "stored" / "result"


def _on_roof(distance_m, quotient=1):
    """3 m above it. With no reflection it gives that quotient at that distance."""
    eirp_w = quotient * 4.5 * 4 * math.pi * distance_m**2
    return {"height_above_roof_m": 3, "frequency_mhz": 900, "eirp_w": eirp_w}


def _host(east_m, **columns):
    fields = "".join(f"&field={name}:string" for name in ("building_id", *columns))
    layer = QgsVectorLayer(f"Polygon?crs={CRS}{fields}", "Houses", "memory")
    feature = QgsFeature(layer.fields())
    box = QgsRectangle(EAST - 20, NORTH - 20, EAST + east_m, NORTH + 20)
    feature.setGeometry(QgsGeometry.fromRect(box))
    feature.setAttributes(["Host", *map(str, columns.values())])
    assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def _flat_host():
    return _host(20, height_m=20, roof_shape="flat")


def _beside_a_balcony():
    """Within from 12 + √(9.6² − 5²) = 20.2 m, since over a floor the field reaches 9.6 m."""
    return {
        "buildings": _host(1, height_m=19, storeys=4, roof_loss_db="plåt"),
        "places": points("Places", {"x": 5, "name": "Balcony", "height_m": 12}),
    }


def one_click_enters_the_offered_height_beside_that_above_the_roof(window):
    panel = window.panel
    panel.inputs.choose(_beside_a_balcony())
    window.add_candidate("New", _on_roof(0.1) | {"height_above_roof_m": 8}, _on_roof(6))
    window.picture("height")
    verdict, question, *_ = window.shown().splitlines()
    assert verdict == "Verdict: inconclusive." and window.shown().count("how high") == 1
    assert question.startswith("? New, antenna 2: how high") and "from 20.2 m" in question

    window.follow_link(panel.verdict, "Enter 20.2 m")
    upper, lower = (one.values for one in panel.candidates.current.antennas)
    assert (lower["height_m"], lower["height_above_roof_m"]) == (20.2, 3)
    assert panel.verdict.verdict == "within" and "height_m" not in upper
    window.press(panel.results.maps_button)
    assert window.result()["verdict"] == "within"

    # Raised on its mast, it leaves the roof where the two heights have put it.
    panel.bar.height_box.setValue(4)
    window.settle()
    lower = panel.candidates.current.antennas[1].values
    assert (lower["height_m"], lower["height_above_roof_m"]) == (21.2, 4)
    assert close(window.worst(), 9.6**2 / (9.2**2 + 5**2))

    for _ in range(2):
        window.press(panel.bar.undo_button)
    window.follow_link(panel.verdict, "Edit the antennas")
    (dialog,) = (one for one in panel.bar.findChildren(QDialog) if one.isVisible())
    dialog.table.currentItem().setText("18")
    dialog.accept()
    window.settle()
    assert panel.verdict.verdict == "exceeded"


def one_click_enters_the_roofs_loss_or_its_material(window):
    panel, loss = window.panel, window.panel.inputs.options.roof_loss
    panel.inputs.choose({"buildings": _flat_host()})
    window.add_candidate("New", _on_roof(3, 4))
    window.picture("roof")
    assert window.shown().splitlines()[1].startswith("? What is the roof of building Host")
    assert "--roof-loss" not in window.shown() and "It is brick" not in window.shown()
    for link, db in (("Enter 7 dB", 7), ("It is reinforced concrete", 15)):
        loss.enter(-1)
        window.settle()
        window.follow_link(panel.verdict, link)
        assert panel.verdict.verdict == "within" and loss.db.value() == db
        assert f"Every roof with no loss of its own is taken to have {db} dB." in window.shown()

    project = QgsProject.instance()
    assert project.isDirty() and project.write(saved := str(window.folder / "saved.qgz"))
    window.open_tab(panel.inputs).ensureWidgetVisible(loss)
    window.picture("material")
    QTest.keyClick(loss.material, Qt.Key.Key_Down)
    window.settle()
    assert loss.material.currentText() == "Brick" and close(window.worst(), 4 / 10**0.5)
    loss.db.setValue(6)
    assert loss.material.currentData() == ""
    project.setDirty(False)
    assert window.iface.addProject(saved)
    assert (loss.material.currentText(), loss.db.value()) == ("Reinforced concrete", 15)


def a_question_about_the_layers_sites_opens_their_table(window):
    panel = window.panel
    sites = points("Masts", {"site_id": "Old"} | _on_roof(6))
    panel.inputs.choose(_beside_a_balcony() | {"sites": sites})
    window.settle()
    assert "? Old: how high" in window.shown() and "Enter 20.2" not in window.shown()
    window.follow_link(panel.verdict, "Fill in height_m")
    opened = [one for one in QgsApplication.topLevelWidgets() if "Masts" in one.windowTitle()]
    assert [one.close() for one in opened] == [True]


def the_toolbox_asks_first_and_takes_a_material_or_a_number(window):
    layers = {
        "SITES": points("Masts", {"site_id": "A"} | _on_roof(3, 4)),
        "BUILDINGS": _flat_host(),
    }
    log = window.run("assess", **layers).textLog()
    _, _, question, *_ = log[log.index("Verdict: inconclusive.") :].splitlines()
    assert "7 dB" in question and "the parameter “Roof material" in question
    assert log.count("made of?") == 1
    assert window.message().startswith("<b>Verdict: inconclusive.</b> What is the roof")
    for loss, db in (("tegel", 1), (2.5, 2.5)):
        run = window.run("assess", **layers, ROOF_LOSS=loss, OVERWRITE=True)
        assert close(run.results["QUOTIENT"], 4 / 10 ** (db / 10)), run.textLog()
    assert "tiles, wood or glass" in window.refused(
        "assess", **layers, ROOF_LOSS="thatch", OVERWRITE=True
    )


def a_result_from_before_there_were_questions_shows_its_reasons(window):
    from emfgis_qgis.result import Result

    folder = shutil.copytree(STORED, window.folder / "old")
    summary = json.loads((folder / "summary.json").read_text())
    assert not summary.keys() & {"questions", "worst_possible"}
    summary |= {"verdict": "inconclusive", "reasons": ["Its height is unknown."], "scope": []}
    (folder / "summary.json").write_text(json.dumps(summary))
    result = Result.read(folder, [])
    assert result.meaning[1:] == ["• Its height is unknown."] and len(result.worst) == 1
    window.panel._display.tell(result)
    assert "Its height is unknown." in window.message()
