"""The algorithms, with the kinds of layer that only a running QGIS has."""

import json
import shutil

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from window import SAMPLE, Run, close, mast, points, quotient_at, wait


def a_memory_layer_gives_a_styled_group_and_the_verdict(window):
    run = window.run("assess", SITES=points("Masts", mast("A", 5000)))
    assert run.results["VERDICT"] == "exceeded", run.textLog()
    assert close(run.results["QUOTIENT"], quotient_at(10, 5000))
    assert len(set(run.steps)) > 3
    layers = [
        node.layer() for node in QgsProject.instance().layerTreeRoot().children()[0].children()
    ]
    assert all(layer.isValid() for layer in layers)
    styles = {layer.renderer().type() for layer in layers}
    assert styles == {"RuleRenderer", "singlebandpseudocolor"}
    assert "Verdict: exceeded.</b> No buildings" in window.message()


def a_selection_is_used_and_the_verdict_says_so(window):
    layer = points("Masts", mast("Weak", 500), mast("Strong", 5000, 300))
    layer.selectByExpression("site_id = 'Weak'")
    run = window.run("assess", SITES=QgsProcessingFeatureSourceDefinition(layer.id(), True))
    assert close(run.results["QUOTIENT"], quotient_at(10, 500))
    assert "Only the selected or filtered features of “Masts”" in window.message()


def a_filter_and_unsaved_edits_count(window):
    layer = points("Masts", mast("Weak", 500), mast("Strong", 9000, 300))
    layer.setSubsetString("site_id = 'Weak'")
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().indexOf("eirp_w"), 1000)
    run = window.run("assess", SITES=layer)
    assert close(run.results["QUOTIENT"], quotient_at(10, 1000))
    assert "filtered" in run.results["SCOPE"]
    layer.rollBack()


def chosen_fields_and_units_are_used(window):
    layer = points("Register", {"up": 12, "band": 0.9, "level": 60})
    fields = {"HEIGHT_FIELD": "up", "FREQUENCY_FIELD": "band", "POWER_FIELD": "level"}
    refused = window.start("assess", SITES=layer, **fields)
    assert "Choose both" in refused.textLog()
    units = {"HEIGHT_UNIT": 0, "FREQUENCY_UNIT": 1, "POWER_UNIT": 2}
    run = window.run("assess", SITES=layer, **fields, **units)
    assert close(run.results["QUOTIENT"], quotient_at(10, 1000))


def a_pattern_is_found_beside_its_table(window):
    shutil.copy(SAMPLE / "sector-1800.msi", window.folder / "tre å.msi")
    table = window.folder / "sites.csv"
    table.write_text(
        "lon,lat,height_m,frequency_mhz,eirp_w,pattern\n18,59,12,1800,5000,tre å.msi\n"
    )
    run = window.run("assess", SITES=QgsVectorLayer(str(table), "Table"))
    assert run.results.get("VERDICT") == "within", run.textLog()
    assert any(file["name"].endswith("tre å.msi") for file in window.summary()["inputs"])


def terrain_that_the_user_has_set_to_nodata_is_missing(window):
    site = "x,y,height_m,frequency_mhz,eirp_w\n566527,6632553,12,900,100\n"
    (window.folder / "site.csv").write_text(site)
    terrain = QgsRasterLayer(shutil.copy(SAMPLE / "terrain.tif", window.folder), "Terrain")
    values = {"SITES": str(window.folder / "site.csv"), "CRS": "EPSG:3006", "TERRAIN": terrain}
    assert window.run("assess", **values).results["VERDICT"] == "within"
    terrain.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-1000, 1000)])
    run = window.run("assess", **values, OVERWRITE=True)
    assert run.results.get("VERDICT") != "within"
    assert "terrain" in run.textLog().lower() and "Traceback" not in run.textLog()


def an_error_names_the_layer_and_the_feature(window):
    layer = points("Masts <b>", mast("A", 500), mast("B", 500), mast("C", -5))
    layer.dataProvider().deleteFeatures([1])
    run = window.run("assess", SITES=layer)
    assert "Layer “Masts <b>”, feature 3, eirp_w" in run.textLog()
    assert not run.results and not (window.folder / "out").exists()


def a_cancel_leaves_no_process_and_no_folder(window):
    run = window.start("assess", SITES=points("Masts", mast("A", 500)), CELL=0.1)
    wait(lambda: run.progress() > 0 and any("assess" in line for line in window.engines()))
    run.cancel()
    run.finish()
    assert not run.results and not window.engines()
    assert not list(window.folder.iterdir())


def it_runs_in_a_model(window):
    child = QgsProcessingModelChildAlgorithm("emfgis:assess")
    layer, out = points("Masts", mast("A", 500)), str(window.folder / "out")
    for name, value in {"SITES": layer.id(), "CELL": 10, "OUTPUT": out}.items():
        child.addParameterSources(
            name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)]
        )
    model = QgsProcessingModelAlgorithm("Model")
    model.addChildAlgorithm(child)
    (results,) = Run(model, {}).finish().results["CHILD_RESULTS"].values()
    assert close(results["QUOTIENT"], quotient_at(10, 500))


def it_runs_in_batch(window):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("emfgis:assess")
    layers = [points(name, mast("A", eirp_w)) for name, eirp_w in (("Weak", 500), ("Strong", 5000))]
    dialog = BatchAlgorithmDialog(algorithm, window.main)
    dialog.show()
    table, context = dialog.mainWidget(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    table.addRow()
    for row, layer in enumerate(layers):
        sites, out = (table.parameter_to_column[name] for name in ("SITES", "OUTPUT"))
        table.wrappers[row][sites].setParameterValue(layer.id(), context)
        table.tblParameters.cellWidget(row + 1, out).setValue(str(window.folder / layer.name()))
    dialog.runAlgorithm()
    dialog.close()
    summaries = (window.folder / layer.name() / "summary.json" for layer in layers)
    verdicts = [json.loads(path.read_text())["verdict"] for path in summaries]
    assert verdicts == ["within", "exceeded"]


def its_dialog_runs_with_the_defaults(window):
    import processing

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("emfgis:assess")
    layer = points("Masts", mast("A", 500))
    dialog = processing.createAlgorithmDialog(algorithm, {"SITES": layer})
    dialog.show()
    window.picture("dialog", dialog)
    dialog.runButton().click()
    wait(lambda: dialog.wasExecuted() and dialog.runButton().isEnabled(), 120)
    window.picture("log", dialog)
    assert close(dialog.results()["QUOTIENT"], quotient_at(10, 500))
    dialog.close()
