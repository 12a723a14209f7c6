"""The transmitters: one row per antenna and band, in one set of units."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from emfgis.field.pattern import Pattern
from emfgis.log import Log, Problem
from emfgis.messages import Note
from emfgis.read.position import POINTS, check_z, frame, read_shapes
from emfgis.read.reading import Reading
from emfgis.read.site_columns import MOST_EIRP_W, POWER_TOLERANCE, SITES
from emfgis.read.site_patterns import PatternFolder, check_against_patterns, load_patterns
from emfgis.read.source import Source
from emfgis.read.units import DIPOLE_GAIN_DBI, FREQUENCY

HEIGHTS = ("height_m", "height_above_roof_m", "altitude_m")
_POWERS = ("eirp_w", "erp_w", "power_w")
_AS_GIVEN = (
    "azimuth_deg",
    "mechanical_tilt_deg",
    "electrical_tilt_deg",
    "h_beamwidth_deg",
    "v_beamwidth_deg",
    "antenna_size_m",
    "pulse_width_s",
    "pulse_rate_hz",
)
_Z_MEND = (
    "Add a column height_m or altitude_m, or say what Z is in a --columns map: "
    'height_m = "geometry.z".'
)


@dataclass(frozen=True, eq=False)
class Sites:
    """`table.pattern` holds keys of `patterns`. `skipped` are the faults of rows left out."""

    name: str
    table: gpd.GeoDataFrame
    patterns: dict[str, Pattern]
    skipped: list[Problem]


def read_sites(
    source: Source,
    *,
    crs: str | None,
    columns: Path | None,
    skip_invalid: bool,
    log: Log,
    confined_to: Path | None = None,
) -> Sites | None:
    """None if `log` was given a problem. No pattern outside `confined_to` is opened."""
    reading = Reading.open(source, "sites", SITES, log=log, columns=columns)
    if reading is None:
        return None
    folder = PatternFolder.of(source, confined_to)
    return sites_from(reading, crs, folder, skip_invalid=skip_invalid)


def sites_from(
    reading: Reading, crs: str | None, folder: PatternFolder, *, skip_invalid: bool = False
) -> Sites | None:
    if not reading.has_rows("antennas"):
        return None
    points = read_shapes(reading, crs, POINTS)
    keys, patterns = load_patterns(reading, folder)
    table = pd.DataFrame(
        {
            "site_id": _named(reading.texts("site_id"), points),
            "operator": reading.texts("operator"),
            "status": reading.texts("status").replace("", "existing"),
            **{name: reading.numbers(name) for name in HEIGHTS},
            "frequency_hz": _frequency_hz(reading),
            **_radiated(reading, keys, patterns),
            **{name: reading.numbers(name) for name in _AS_GIVEN},
        }
    )
    table["azimuth_deg"] %= 360
    table["duty_factor"] = _duty_factor(reading, table)
    table["power_reduction"] = reading.numbers("power_reduction").fillna(1.0)
    table["pattern"] = keys
    reading.refuse_several("height", *HEIGHTS)
    check_z(reading, points, reading.filled(*HEIGHTS), _Z_MEND)
    check_against_patterns(reading, table, patterns)
    _doubt(reading, table)
    if not reading.close(skip_invalid=skip_invalid):
        return None
    table = table.drop(index=list({problem.row for problem in reading.problems}))
    reading.warn(table.assign(at=points.to_wkb()).duplicated(), "repeated")
    others = reading.others([*table.columns, "row"])
    result = frame(table, points).join(others.loc[table.index].reset_index(drop=True))
    used = {key: patterns[key] for key in table["pattern"].unique() if key}
    return Sites(reading.name, result, used, reading.problems)


def _named(names: pd.Series, points: gpd.GeoSeries) -> pd.Series:
    """Rows with no name get one for each position, after the first row that is there."""
    blank = names == ""
    places = points[blank].force_2d().to_wkb()
    first = places.index.to_series().groupby(places, dropna=False).transform("first")
    prefix, taken = "row ", set(names)
    while taken & {f"{prefix}{row}" for row in first}:
        prefix = "unnamed " + prefix
    return names.mask(blank, prefix + first.astype(str))


def _frequency_hz(reading: Reading) -> pd.Series:
    for feed in reading.feeds_of("frequency_hz"):
        if feed.header.lower() == "frequency_" and feed.lacking_unit():
            # A Shapefile cuts all four of our names to this one. Only the values can tell.
            values = pd.to_numeric(feed.cells, errors="coerce")
            hertz, _, megahertz, _ = FREQUENCY
            if values.min() >= 30e6 and values.max() > 300e6:
                feed.match = replace(feed.match, unit=hertz)
            elif 30 <= values.min() <= 3800 and values.max() <= 100_000:
                feed.match = replace(feed.match, unit=megahertz)
            if feed.match.unit:
                note = Note("read.cut_frequency", file=reading.name, unit=feed.match.unit.symbol)
                reading.log.assumptions.append(note)
    reading.require("frequency", "frequency_hz")
    return reading.numbers("frequency_hz")


def _radiated(
    reading: Reading, keys: pd.Series, patterns: dict[str, Pattern]
) -> dict[str, pd.Series]:
    """EIRP and gain. A row that states its power in several ways must agree with itself."""
    reading.require("power", *_POWERS)
    eirp_w, erp_w, power_w = map(reading.numbers, _POWERS)
    stated_dbi, loss_db = reading.numbers("gain_dbi"), reading.numbers("loss_db").fillna(0.0)
    gains = {key: pattern.gain_dbi for key, pattern in patterns.items()}
    gain_dbi = stated_dbi.fillna(keys.map(gains).astype(float))
    only_fed = eirp_w.isna() & erp_w.isna()
    fed_w = power_w * 10 ** ((gain_dbi.where(only_fed, stated_dbi) - loss_db) / 10)
    ways = pd.concat([eirp_w, erp_w * 10 ** (DIPOLE_GAIN_DBI / 10), fed_w], axis="columns")
    low, high = ways.min(axis="columns"), ways.max(axis="columns")

    differ = high > low * (1 + POWER_TOLERANCE)
    amounts = (
        low[differ]
        .map("{:.4g} W".format)
        .astype(str)
        .str.cat(high[differ].map("{:.4g} W".format).astype(str), sep=" and ")
    )
    powers = reading.header(*_POWERS)
    reading.refuse(differ, powers, "these give an EIRP of " + amounts + ". Keep the right one.")
    reading.refuse(high > MOST_EIRP_W, powers, "the EIRP is not possible. Check power and gain.")
    pattern_failed = reading.filled("pattern") & (keys == "")
    has_gain = gain_dbi.notna() | reading.filled("gain_dbi", "eirp_w", "erp_w") | pattern_failed
    reading.refuse(
        power_w.notna() & ~has_gain,
        reading.header("power_w"),
        "the transmitter's power needs the antenna's gain. Give gain_dbi or gain_dbd, "
        "or name the column eirp_w if the power is EIRP.",
    )
    return {"eirp_w": high, "gain_dbi": gain_dbi}


def _duty_factor(reading: Reading, table: pd.DataFrame) -> pd.Series:
    pulse = ("pulse_width_s", "pulse_rate_hz")
    columns = reading.header(*pulse)
    reading.refuse(
        reading.filled(pulse[0]) != reading.filled(pulse[1]),
        columns,
        "a pulsed source needs both pulse_width_s and pulse_rate_hz. Give both or neither.",
    )
    pulsed, stated = table["pulse_width_s"] * table["pulse_rate_hz"], reading.numbers("duty_factor")
    message = "the pulses would overlap: width times rate is above 1. Check their units."
    reading.refuse(pulsed > 1 + 1e-9, columns, message)
    differ = abs(stated - pulsed) > POWER_TOLERANCE * pulsed
    product = pulsed[differ].map("{:.4g}".format).astype(str)
    message = "it differs from the pulses' width times rate, " + product + ". Leave it empty."
    reading.refuse(differ, reading.header("duty_factor"), message)
    return pulsed.clip(upper=1.0).fillna(stated).fillna(1.0)


def _doubt(reading: Reading, table: pd.DataFrame) -> None:
    """Values that are unlikely only beside the rest of their row."""
    steady = table["pulse_width_s"].isna()
    reading.doubt(table["eirp_w"].where(steady), (1e-3, 2e6), *_POWERS)
    reading.doubt(table["duty_factor"].where(steady), (0.02, 1), "duty_factor")
    # A sector antenna at 1.8 MHz is one at 1.8 GHz.
    is_sector = (table["gain_dbi"] >= 12) | (table["h_beamwidth_deg"] <= 120)
    low_hz = np.where(is_sector, 5e6, 1e4)
    reading.doubt(table["frequency_hz"], (low_hz, math.inf), "frequency_hz")
