"""What makes a result folder look right in QGIS. None of it needs QGIS to be written."""

import zipfile
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from emfgis.assessment.result import Result
from emfgis.write.geopackage import write_geopackage
from emfgis.write.page.credit import data_credit
from emfgis.write.page.templates import rendered, write_page
from emfgis.write.page.words import Words
from emfgis.write.qgis.layers import Layer, raster_layers, vector_layers
from emfgis.write.webmap.content import OSM_TILES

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
    credit = say("page.osm") if scenario.basemap == "osm" else scenario.attribution
    values = {
        "result": result,
        "say": say,
        "title": _printable(scenario.title or say("map.title")),
        "credit": _printable(credit or ""),
        "data_credit": data_credit(result),
        "layers": vectors + rasters,
        "view": _view(result),
        "tiles": _tiles(scenario.basemap),
    }
    with zipfile.ZipFile(folder / "project.qgz", "w", zipfile.ZIP_DEFLATED) as project:
        project.writestr("project.qgs", rendered("qgis/project.qgs", values))


def _printable(text: str) -> str:
    """XML cannot hold control characters, not even escaped."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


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


def _view(result: Result) -> dict[str, float]:
    public = result.zones.geometry[result.zones["public"]]
    west, south, east, north = pd.concat([result.sites.geometry, public]).total_bounds
    margin_m = max(_AROUND_M, 0.05 * max(east - west, north - south))
    around = (west - margin_m, south - margin_m, east + margin_m, north + margin_m)
    return dict(
        zip(("xmin", "ymin", "xmax", "ymax"), result.scenario.extent or around, strict=True)
    )


def _tiles(basemap: str) -> str | None:
    if basemap == "none":
        return None
    url = OSM_TILES if basemap == "osm" else basemap.replace("{s}", "a").replace("{r}", "")
    return f"type=xyz&url={quote(url, safe=':/', errors='replace')}&zmax=19&zmin=0"
