"""Tables as the layers of a GeoPackage."""

import errno
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from emfgis.assessment.advice.names import BEST_SPOTS
from emfgis.assessment.result import Result
from emfgis.read.tables.columns import distinct

# An empty table has no shapes to tell its type by.
_TYPES = {"sites": "Point", BEST_SPOTS: "Point", "facades": "LineString"} | dict.fromkeys(
    ("zones", "zones_before", "buildings", "boundaries", "public", "restricted"), "MultiPolygon"
)


def write_results(result: Result, path: Path) -> None:
    write_geopackage(_layers_of(result), path)
    for number, part in enumerate(result.walls.in_parts() if result.walls else ()):
        walls = {"facades": part.facades, "storeys": part.storeys}
        write_geopackage(walls, path, append=number > 0)


def _layers_of(result: Result) -> dict[str, pd.DataFrame]:
    names = (
        "sites",
        "zones",
        "zones_before",
        "places",
        "buildings",
        "measured",
        "boundaries",
        "public",
        "restricted",
        "shares",
    )
    layers = {name: table for name in names if (table := getattr(result, name)) is not None}
    siting_map = result.advice and result.advice.map
    return layers | ({BEST_SPOTS: siting_map.best_spots} if siting_map else {})


def write_geopackage(
    layers: Mapping[str, pd.DataFrame], path: Path, *, as_given: bool = False, append: bool = False
) -> None:
    """Features count from 1 in the tables' order. Unless `as_given`, polygons become multi."""
    for name, table in layers.items():
        kind = None if as_given else _TYPES.get(name)
        shape = table.active_geometry_name if isinstance(table, gpd.GeoDataFrame) else None
        # A GeoPackage ignores case in names, and keeps two for itself.
        others = [column for column in table.columns if column != shape]
        table = table.rename(
            columns=dict(zip(others, distinct(map(str, others), ["fid", "geom"]), strict=True))
        )
        try:
            pyogrio.write_dataframe(
                table.reset_index(drop=True),
                path,
                layer=name,
                driver="GPKG",
                geometry_type=kind,
                promote_to_multi=kind == "MultiPolygon",
                append=append,
                dataset_options={"VERSION": "1.2"},
            )
        except (DataSourceError, DataLayerError) as error:
            raise OSError(errno.EIO, str(error), str(path)) from None
