"""The algorithms, with the kinds of layer that only a running QGIS has."""

import json
import os
import re
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from window import EAST, NORTH, Run, close, csv_layer, mast, points, quotient_at, wait

WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")


def _model(window, *layers):
    """It assesses each layer, in a step and a folder with the layer's name."""
    model = QgsProcessingModelAlgorithm("Model")
    for layer in layers:
        child = QgsProcessingModelChildAlgorithm("emfgis:assess")
        child.setChildId(layer.name())
        out = str(window.folder / layer.name())
        for name, value in {"SITES": layer.id(), "CELL": 10, "OUTPUT": out}.items():
            child.addParameterSources(
                name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)]
            )
        model.addChildAlgorithm(child)
    return model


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


def a_csv_that_was_rewritten_is_not_read_by_its_old_columns(window):
    window.panel.close()
    table = window.folder / "sites.csv"
    table.write_text(f"x,y,height_m,frequency_mhz,eirp_w\n{EAST},{NORTH},12,900,500\n")
    layer = csv_layer(table)
    table.write_text(f"x,y,eirp_w,frequency_mhz,height_m\n{EAST},{NORTH},100.5,900,7.5\n")
    run = window.run("assess", SITES=layer, LOAD=False)
    assert close(run.results["QUOTIENT"], quotient_at(5.5, 100.5))

    table.write_text(f"x,y,height_m,frequency_mhz,eirp_w\n{EAST},{NORTH},12,900,9000\n")
    window.expected_in_log.append("under Processing")
    run = Run(_model(window, layer), {}).finish()
    if Qgis.QGIS_VERSION_INT < 33400:
        assert not run.results and "The file behind “sites” has changed" in run.textLog()
    else:
        assert close(run.results["CHILD_RESULTS"]["sites"]["QUOTIENT"], quotient_at(10, 9000))


def chosen_fields_and_units_are_used(window):
    layer = points("Register", {"up": 12, "band": 0.9, "level": 60})
    fields = {"HEIGHT_FIELD": "up", "FREQUENCY_FIELD": "band", "POWER_FIELD": "level"}
    window.expected_in_log.append("under Processing")
    refused = window.start("assess", SITES=layer, **fields)
    assert "Choose both" in refused.textLog()
    units = {"HEIGHT_UNIT": 0, "FREQUENCY_UNIT": 1, "POWER_UNIT": 2}
    run = window.run("assess", SITES=layer, **fields, **units)
    assert close(run.results["QUOTIENT"], quotient_at(10, 1000))


def an_error_names_the_layer_and_the_features(window):
    layer = points("Masts <b>", mast("A", 500), mast("B", 500), mast("C", -5), mast("D", -7))
    layer.dataProvider().deleteFeatures([1])
    log = window.refused("assess", SITES=layer)
    assert "Layer “Masts <b>”, feature 3, eirp_w" in log and "Likewise 1 more: feature 4." in log, (
        log
    )
    assert not (window.folder / "out").exists()


def an_error_keeps_the_users_text_and_explains_the_engines_flags(window):
    log = window.refused("assess", SITES=points("Masts", mast("A", "1 --crs")))
    assert "1 --crs" in log
    window.run("assess", SITES=(layer := points("Masts", mast("A", 500))))
    log = window.refused("assess", SITES=layer)
    assert "Result folder: " in log and "--overwrite is “Replace an earlier result" in log


def a_result_is_replaced_while_it_is_open_and_colleagues_can_read_it(window):
    def open_files():
        links = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
        return [link for link in links if link.startswith(str(out))]

    out, held = window.folder / "out", []
    window.run("assess", SITES=points("Weak", mast("A", 500)))
    window.picture("first")
    assert open_files()
    run = window.start("assess", SITES=points("Strong", mast("A", 5000)), OVERWRITE=True)
    provider = QgsApplication.processingRegistry().providerById("emfgis")
    provider.replacing.connect(lambda _: held.append(open_files()))
    assert run.finish().results["VERDICT"] == "exceeded", run.textLog()
    assert held and held[-1] == []
    (group,) = QgsProject.instance().layerTreeRoot().findGroups()
    assert group.findLayers()[0].layer().featureCount() == 1
    (copies,) = out.glob("qgis-inputs-*")
    assert all(path.stat().st_mode & 0o044 == 0o044 for path in (out, copies, *out.rglob("*")))


def two_runs_into_one_folder_both_end_well(window):
    layers = [points(f"Mast {eirp_w}", mast("A", eirp_w)) for eirp_w in (500, 600)]
    runs = [window.start("assess", SITES=one, OVERWRITE=True, LOAD=False) for one in layers]
    assert all(run.finish().results for run in runs), [run.textLog() for run in runs]
    scenario = (window.folder / "out" / "scenario.toml").read_text()
    assert (window.folder / "out" / re.search('sites = "(.+)"', scenario)[1]).is_file()


def a_cancel_leaves_no_process_and_no_folder(window):
    run = window.start("assess", SITES=points("Masts", mast("A", 500)), CELL=0.1)
    wait(lambda: run.progress() > 0 and any("assess" in line for line in window.engines()))
    window.expected_in_log.append("under Processing: Cancelled")
    run.cancel()
    run.finish()
    assert not run.results and not window.engines()
    assert not list(window.folder.iterdir())


def it_runs_in_a_model_and_adds_its_layers_when_that_has_ended(window):
    powers = {"Weak": 500, "Strong": 5000}
    model = _model(window, *(points(name, mast("A", eirp_w)) for name, eirp_w in powers.items()))
    # Between two steps, QGIS tries to open each output as a vector layer first.
    window.expected_in_log.append("under OGR: Cannot open")
    run, had_ended = Run(model, {}), set()
    watching = QgsProject.instance().layersAdded.connect(
        lambda _: had_ended.add(run.results is not None)
    )
    results = run.finish().results["CHILD_RESULTS"]
    QgsProject.instance().layersAdded.disconnect(watching)
    assert had_ended == {True}
    for name, eirp_w in powers.items():
        assert close(results[name]["QUOTIENT"], quotient_at(10, eirp_w))
        assert QgsProject.instance().layerTreeRoot().findGroup(f"emfgis: {name}").findLayers()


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
    summaries = [window.folder / layer.name() / "summary.json" for layer in layers]
    # In QGIS 3.22 it has ended by now, and in 3.40 it has just begun.
    wait(lambda: all(map(Path.exists, summaries)) and not dialog.cancelButton().isEnabled(), 200)
    dialog.close()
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


def readings_a_siting_map_and_an_extent_in_another_crs_give_their_outputs(window):
    planned = points(
        "Masts", mast("A", 5000) | {"status": "planned"}, mast("B", 9, 50) | {"status": ""}
    )
    readings = points("Readings", {"x": 20, "e_v_m": 0.5})
    degrees = QgsCoordinateTransform(planned.crs(), WGS84, QgsProject.instance())
    box = degrees.transformBoundingBox(QgsRectangle(EAST - 90, NORTH - 50, EAST + 90, NORTH + 50))
    values = {"MEASURED_LAYER": readings, "SITING_MAP": 5, "LOAD": False}
    run = window.run("siting", SITES=planned, EXTENT=QgsReferencedRectangle(box, WGS84), **values)
    found = run.results
    assert found, run.textLog()
    extent = QgsRasterLayer(found["QUOTIENT_RASTER"]).extent()
    assert abs(extent.xMinimum() - EAST + 90) <= 10 and abs(extent.height() - 100) <= 20
    (reading,) = QgsVectorLayer(found["COMPARED_READINGS"]).getFeatures()
    assert reading["measured_e_v_m"] == 0.5 and "FACADES" not in found
    assert QgsRasterLayer(found["HEADROOM_RASTER"]).isValid()
    assert QgsVectorLayer(found["BEST_SPOTS"]).isValid()
    assert (Path(found["ADVICE"]) / "power.csv").is_file()
