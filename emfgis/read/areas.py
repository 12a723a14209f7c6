"""Polygons where the public can be, and where it cannot."""

import math

import geopandas as gpd
import pandas as pd

from emfgis.log import Log
from emfgis.read import units
from emfgis.read.columns import ABOVE_ZERO, Column, Vocabulary
from emfgis.read.places import NAME
from emfgis.read.position import POLYGONS, WKT, frame, read_shapes
from emfgis.read.reading import Reading
from emfgis.read.source import Source

PUBLIC = Vocabulary(
    NAME,
    WKT,
    Column(
        "floor_height_m",
        "floor height, golvhöjd, golvhöjd över mark",
        units.LENGTH,
        possible=(0, 1000),
        likely=(0, 300),
        hints="height hojd floor golv",
    ),
    Column(
        "max_stay_minutes",
        "max stay, vistelsetid, max vistelsetid, längsta vistelse",
        units.MINUTES,
        possible=(ABOVE_ZERO, math.inf),
        likely=(0.1, math.inf),
        hints="stay vistelse",
    ),
)
RESTRICTED = Vocabulary(
    WKT,
    Column(
        "kind",
        "kind, slag",
        choices={"ground": ("mark",), "facade": ("fasad", "wall", "vägg"), "roof": ("tak",)},
        hints="kind typ type",
    ),
)


def read_public(source: Source, *, crs: str | None, log: Log) -> gpd.GeoDataFrame | None:
    """None if `log` was given a problem."""
    reading = Reading.open(source, "public", PUBLIC, log=log)
    return reading and public_from(reading, crs)


def read_restricted(source: Source, *, crs: str | None, log: Log) -> gpd.GeoDataFrame | None:
    """None if `log` was given a problem. An empty layer restricts nothing, and is allowed."""
    reading = Reading.open(source, "restricted", RESTRICTED, log=log)
    return reading and restricted_from(reading, crs)


def public_from(reading: Reading, crs: str | None) -> gpd.GeoDataFrame | None:
    if not reading.has_rows("polygons"):
        return None
    shapes = read_shapes(reading, crs, POLYGONS)
    numbers = {name: reading.numbers(name) for name in ("floor_height_m", "max_stay_minutes")}
    table = pd.DataFrame({"name": reading.names(), **numbers})
    return frame(table, shapes) if reading.close() else None


def restricted_from(reading: Reading, crs: str | None) -> gpd.GeoDataFrame | None:
    shapes = read_shapes(reading, crs, POLYGONS)
    table = pd.DataFrame({"kind": reading.texts("kind").replace("", "ground")})
    return frame(table, shapes) if reading.close() else None
