"""A result folder in a QGIS without the plugin."""

import subprocess

import qgis.utils
from qgis.core import QgsProject, QgsRasterLayer, QgsRenderContext, QgsVectorLayer
from window import ENGINE, PLUGIN


def _moved_demo(window):
    qgis.utils.unloadPlugin(PLUGIN)
    subprocess.run([ENGINE, "demo", "--out", window.folder / "here"], check=True)
    return (window.folder / "here").rename(window.folder / "där borta")


def _unpainted(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    missed = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        if not renderer.willRenderFeature(feature, context):
            missed.append(feature.id())
    renderer.stopRender(context)
    return missed


def a_moved_project_opens_with_every_layer_valid_and_styled(window):
    folder, project = _moved_demo(window), QgsProject.instance()
    assert window.iface.addProject(str(folder / "project.qgz"))
    window.picture("project")
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    assert project.crs().authid() == "EPSG:3006" and len(layers) > 9
    assert "layername=zones" in layers[0].source() and isinstance(layers[-1], QgsRasterLayer)
    for layer in layers:
        assert layer.isValid() and layer.source().startswith(str(folder))
        assert layer.crs() == project.crs()
        if isinstance(layer, QgsVectorLayer):
            assert layer.renderer().type() == "RuleRenderer" and not _unpainted(layer)
        else:
            assert layer.renderer().type() == "singlebandpseudocolor"
    (sites,) = (layer for layer in layers if layer.source().endswith("layername=sites"))
    seen = window.canvas.extent()
    assert seen.contains(sites.extent()) and seen.height() < 2000


def a_file_that_is_dragged_in_brings_its_style(window):
    folder = _moved_demo(window)
    for name in ("zones", "sites", "buildings", "boundaries"):
        layer = QgsVectorLayer(f"{folder / 'results.gpkg'}|layername={name}")
        assert layer.renderer().type() == "RuleRenderer", name
    for name in ("quotient", "e_field", "power_density"):
        layer = QgsRasterLayer(str(folder / f"{name}.tif"))
        assert layer.renderer().type() == "singlebandpseudocolor", name
