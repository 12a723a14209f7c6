"""Named points and polygons to report on."""

import geopandas as gpd
import pandas as pd

from emfgis.log import Log
from emfgis.read import units
from emfgis.read.columns import Column, Vocabulary
from emfgis.read.position import POINTS, POLYGONS, POSITION, check_z, frame, read_shapes
from emfgis.read.reading import Reading
from emfgis.read.site_columns import ALTITUDE
from emfgis.read.source import Source

NAME = Column("name", "name, namn, place, plats, benämning, label, id")
PLACES = Vocabulary(
    NAME,
    *POSITION,
    Column(
        "height_m",
        "height, height above ground, höjd, höjd över mark",
        units.LENGTH,
        possible=(0, 1000),
        likely=(0, 300),
        hints="height hojd z",
    ),
    ALTITUDE,
    Column(
        "reflection",
        "reflection, reflection factor, reflektion, reflektionsfaktor",
        units.NUMBER,
        possible=(1, 4),
        hints="refle",
    ),
)


def read_places(source: Source, *, crs: str | None, log: Log) -> gpd.GeoDataFrame | None:
    """None if `log` was given a problem."""
    reading = Reading.open(source, "places", PLACES, log=log)
    return reading and places_from(reading, crs)


def places_from(reading: Reading, crs: str | None) -> gpd.GeoDataFrame | None:
    if not reading.has_rows("places"):
        return None
    shapes = read_shapes(reading, crs, POINTS + POLYGONS)
    numbers = {name: reading.numbers(name) for name in ("height_m", "altitude_m", "reflection")}
    table = pd.DataFrame({"name": reading.names(), **numbers})
    reading.refuse_several("height", "height_m", "altitude_m")
    has_height = reading.filled("height_m", "altitude_m")
    check_z(reading, shapes, has_height, "Add a column height_m or altitude_m.")
    return frame(table, shapes) if reading.close() else None
