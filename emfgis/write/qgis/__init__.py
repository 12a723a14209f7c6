"""What makes a result folder look right in QGIS. None of it needs QGIS to be written."""

import zipfile
from pathlib import Path

import pandas as pd

from emfgis.assessment.result import Result
from emfgis.messages import printable
from emfgis.write.geopackage import write_geopackage
from emfgis.write.page.credit import data_credit
from emfgis.write.page.templates import rendered, write_page
from emfgis.write.page.words import Words
from emfgis.write.qgis.layers import Layer, raster_layers, vector_layers
from emfgis.write.qgis.layout import layout_of
from emfgis.write.qgis.view import basemap_credit, basemap_source, view_of

# The sites and the public zones are shown with at least this much around them.
_AROUND_M = 200


def write_qgis(result: Result, folder: Path) -> None:
    """Styles the results.gpkg that is in the folder, and adds the .qml files and project.qgz."""
    say = Words(result.scenario.lang)
    vectors, rasters = vector_layers(result, say), raster_layers(result, say)
    for layer in rasters:
        write_page(_style(layer), folder / f"{layer.name}.qml")
    write_geopackage({"layer_styles": _styles_table(vectors)}, folder / "results.gpkg")
    scenario = result.scenario
    title, layers = printable(scenario.title or say("map.title")), vectors + rasters
    values = {
        "result": result,
        "say": say,
        "title": title,
        "credit": basemap_credit(scenario, say),
        "data_credit": data_credit(result),
        "layers": layers,
        "view": view_of(result, _AROUND_M)._asdict(),
        "tiles": basemap_source(scenario.basemap),
        "layout": layout_of(result, title, layers, say),
    }
    with zipfile.ZipFile(folder / "project.qgz", "w", zipfile.ZIP_DEFLATED) as project:
        project.writestr("project.qgs", rendered("qgis/project.qgs", values))


def _style(layer: Layer) -> str:
    return rendered("qgis/style.qml", {"layer": layer})


def _styles_table(layers: list[Layer]) -> pd.DataFrame:
    """QGIS passes over a row whose schema is null, or whose geometry column has another name."""
    table = pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer.table,
            "f_geometry_column": "geom",
            "styleName": layer.name,
            "styleQML": _style(layer),
            "styleSLD": "",
            "description": layer.title,
            "owner": "",
            "ui": "",
            "update_time": "",
        }
        for layer in layers
    )
    return table.assign(useAsDefault=~table["f_table_name"].duplicated())
