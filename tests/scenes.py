"""Small scenes in metres from a point where the grid is true to scale and to north."""

import math
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

import emfgis

CRS, EAST, NORTH = "EPSG:3009", 150_000, 6_600_000
# At 900 MHz S_eq governs, and its limit is 4.5 W/m².
LIMIT_W_M2 = 4.5


def eirp_for(distance_m, quotient=1.0, reflection=1.0):
    """The EIRP at 900 MHz that gives this quotient at this distance."""
    return quotient * LIMIT_W_M2 * 4 * math.pi * distance_m**2 / reflection


def layer(*rows):
    """Each row is a dict with a `geometry`, or with x and y."""
    table = pd.DataFrame(list(rows))
    shapes = [
        row.get("geometry") or shapely.Point(row.get("x", 0), row.get("y", 0)) for row in rows
    ]
    table = table.drop(columns=["geometry", "x", "y"], errors="ignore")
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs=CRS).translate(EAST, NORTH))


def area(west, south, east, north, **columns):
    return {"geometry": shapely.box(west, south, east, north), **columns}


def sites(*rows):
    return layer(*({"site_id": "A", "frequency_mhz": 900, **row} for row in rows))


def run(*rows, call=None, **options):
    """Assess site rows with a tiny raster. An option that is a list of rows becomes a layer."""
    layers = {name: layer(*rows) for name, rows in options.items() if isinstance(rows, list)}
    picture = {"cell": 50, "extent": (EAST - 50, NORTH - 50, EAST + 50, NORTH + 50)}
    return (call or emfgis.assess)(sites(*rows), **(picture | options | layers))


def drawing_only(*parts):
    """A context in which an assessment draws only these, and so takes about half the time."""
    blanks = {
        "boundaries": ("boundaries_of", None),
        "sections": ("sections_of", ([], 0)),
        "walls": ("walls_of", None),
        "rasters": ("tiles_of", ()),
    }
    for part in parts:
        del blanks[part]
    steps = {step: lambda *_, blank=blank: blank for step, blank in blanks.values()}
    return patch.multiple("emfgis.run", **steps)


def searched(*rows, drawing=(), **options):
    """As `run`, but with no boundaries, sections, walls or rasters, except those in `drawing`."""
    with drawing_only(*drawing):
        return run(*rows, **options)


def local(shape):
    return shapely.transform(shape, lambda at: at - (EAST, NORTH))


def position(point):
    return point["x"] - EAST, point["y"] - NORTH, point["level_m"]


def write_raster(path, level_at, *, half_m=200, cell_m=2, centre=(0, 0), **profile):
    """A square GeoTIFF of level_at(x, y)."""
    steps = np.arange(-half_m + cell_m / 2, half_m, cell_m)
    x, y = np.meshgrid(centre[0] + steps, centre[1] - steps)
    west, north = EAST + centre[0] - half_m, NORTH + centre[1] + half_m
    profile = {"crs": CRS, "dtype": "float32", "count": 1, "driver": "GTiff"} | profile
    transform = rasterio.Affine(cell_m, 0, west, 0, -cell_m, north)
    with rasterio.open(
        path, "w", width=len(steps), height=len(steps), transform=transform, **profile
    ) as file:
        file.write(np.broadcast_to(level_at(x, y), x.shape).astype(profile["dtype"]), 1)
    return path


def bilinear(path):
    """A function that interpolates a raster of `write_raster` between its cells' centres."""
    with rasterio.open(path) as file:
        levels, to_cells = file.read(1).astype(float), ~file.transform

    def level_at(x, y):
        column, row = (
            axis - 0.5 for axis in to_cells @ (np.asarray(x) + EAST, np.asarray(y) + NORTH)
        )
        i, j = np.floor(column).astype(int), np.floor(row).astype(int)
        a, b = column - i, row - j
        upper = levels[j, i] * (1 - a) + levels[j, i + 1] * a
        return upper * (1 - b) + (levels[j + 1, i] * (1 - a) + levels[j + 1, i + 1] * a) * b

    return level_at


def keys(notes):
    return [note.key for note in notes]
