"""Readings with a position, to set beside the computed field."""

import geopandas as gpd
import numpy as np
import pandas as pd

from emfgis.limits.quantities import FIELDS, plane_wave_w_m2
from emfgis.log import InputError, Log, Problem
from emfgis.messages import Note
from emfgis.read.formats.source import Source
from emfgis.read.inputs.band_columns import BandColumns, open_measurements
from emfgis.read.inputs.band_readings import read_bands
from emfgis.read.inputs.bands import read_frequency_hz
from emfgis.read.inputs.exposimeter import TIMES, written_times
from emfgis.read.inputs.places import NAME, PLACES
from emfgis.read.inputs.values import VALUES
from emfgis.read.tables.columns import Vocabulary
from emfgis.read.tables.position import POINTS, POSITION, check_z, frame, read_shapes
from emfgis.read.tables.reader import TableReader

# The position comes first: a bare E is an easting.
READINGS = Vocabulary(
    NAME,
    *POSITION,
    PLACES.columns["height_m"],
    *(VALUES.columns[name] for name in ("frequency_hz", *FIELDS)),
)


def read_readings(source: Source, *, crs: str | None, log: Log) -> gpd.GeoDataFrame | None:
    """`row`, `name`, `height_m`, `s_w_m2` and a point. None if `log` was given a problem."""
    try:
        reader, bands = open_measurements(source, "measured", READINGS, log)
        if bands and reader.header(*TIMES):
            reader = _with_a_fix(reader)
    except InputError as error:
        log.problems.extend(error.problems)
        return None
    if not reader.has_rows("values"):
        return None
    shapes = read_shapes(reader, crs, POINTS)
    table = pd.DataFrame({"name": reader.texts("name"), "height_m": reader.numbers("height_m")})
    # Of a row's several quantities the strongest counts, each taken as a plane wave.
    densities = [plane_wave_w_m2(name, reader.numbers(name)) for name in FIELDS]
    table["s_w_m2"] = pd.concat(densities, axis="columns").max(axis="columns")
    if bands:
        table["name"] = table["name"].mask(table["name"] == "", written_times(reader))
        table["s_w_m2"] = _or_sum_of_bands(table["s_w_m2"], reader, bands)
        table["frequency_hz"] = np.nan
    else:
        reader.require("value", *FIELDS)
        table["frequency_hz"] = read_frequency_hz(reader, None)
    check_z(reader, shapes, reader.filled("height_m"))
    if not reader.close():
        return None
    table = frame(table.dropna(subset="s_w_m2"), shapes)
    return _bands_added(table, reader.name, log).drop(columns="frequency_hz")


def _bands_added(table: gpd.GeoDataFrame, file: str, log: Log) -> gpd.GeoDataFrame:
    """Rows that give one spot's field band by band become one. A repeated band is averaged."""
    bands = table[table["frequency_hz"].notna()]
    spot = bands.groupby([bands.geometry.x, bands.geometry.y, "height_m"], dropna=False).ngroup()
    if not spot.duplicated().any():
        return table
    total = bands["s_w_m2"].groupby([spot, bands["frequency_hz"]]).mean().groupby(level=0).sum()
    table.loc[bands.index, "s_w_m2"] = spot.map(total)
    log.warnings.append(Note("measured.bands_added", file=file))
    return table.drop(spot.index[spot.duplicated()]).reset_index(drop=True)


def _or_sum_of_bands(total_w_m2: pd.Series, reader: TableReader, columns: BandColumns) -> pd.Series:
    """A row's own total leads, since a table may list only its strongest bands."""
    if reader.filled(*FIELDS).all():
        return total_w_m2
    bands = read_bands(reader, columns)
    reader.log.warnings.append(Note("measured.all_bands", file=reader.name))
    added = pd.DataFrame({band.name: band.s_w_m2 for band in bands}, reader.rows)
    total_w_m2 = total_w_m2.fillna(added.sum(axis="columns", min_count=1).astype(float))
    empty = list(reader.rows[total_w_m2.isna()])
    reader.leave_out(empty, Note("measured.no_reading"))
    return total_w_m2


def _with_a_fix(reader: TableReader) -> TableReader:
    """A log's reader, less the moments at which its receiver had no position."""
    if reader.table.geometry is not None:
        return reader
    is_lost = ~reader.filled("lon", "lat", "x", "y", "wkt")
    for feed in reader.feeds_of("fix"):
        is_lost |= feed.texts()[0].isin(("0", "1"))
    if len(axes := reader.feeds_of("lon", "lat")) == 2:
        is_lost |= (axes[0].numbers({})[0] == 0) & (axes[1].numbers({})[0] == 0)
    if is_lost.all():
        raise InputError([Problem(reader.name, Note("measured.no_positions"))])
    return reader.without(list(reader.rows[is_lost]), Note("measured.no_fix"))
