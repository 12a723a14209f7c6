"""The transmitters: one row per antenna and band, in one set of units."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from emfgis.antennas.pattern_set import PatternSet
from emfgis.limits import RuleSet
from emfgis.log import Log, Problem
from emfgis.messages import Note, quoted
from emfgis.messages.rows import rows_note
from emfgis.read.formats.source import Source
from emfgis.read.inputs.bands import read_frequency_hz
from emfgis.read.inputs.opening import open_table
from emfgis.read.inputs.site_angles import read_angles
from emfgis.read.inputs.site_columns import HEIGHTS, MOST_EIRP_W, POWER_TOLERANCE, SITES
from emfgis.read.inputs.site_patterns import PatternFolder, check_against_patterns, load_patterns
from emfgis.read.tables.cells import is_number, leading_number, text_of
from emfgis.read.tables.position import POINTS, check_z, frame, read_shapes
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.receivers import require_power
from emfgis.read.tables.units import DIPOLE_GAIN_DBI, FREQUENCY

_POWERS = ("eirp_w", "erp_w", "power_w")
_AS_GIVEN = (
    "h_beamwidth_deg",
    "v_beamwidth_deg",
    "antenna_size_m",
    "pulse_width_s",
    "pulse_rate_hz",
)


@dataclass(frozen=True, eq=False)
class Sites:
    """`table.pattern` holds keys of `patterns`. `skipped` are the faults of rows left out."""

    name: str
    table: gpd.GeoDataFrame
    patterns: dict[str, PatternSet]
    skipped: list[Problem]


def read_sites(
    source: Source,
    *,
    crs: str | None,
    columns: Path | None,
    skip_invalid: bool,
    log: Log,
    confined_to: Path | None = None,
    rules: RuleSet | None = None,
) -> Sites | None:
    """None if `log` was given a problem. No pattern outside `confined_to` is opened.

    A band is judged where the `rules` are strictest.
    """
    reader = open_table(source, "sites", SITES, log=log, columns=columns)
    if reader is None:
        return None
    folder = PatternFolder.of(source, confined_to)
    return sites_from(reader, crs, folder, skip_invalid=skip_invalid, rules=rules)


def sites_from(
    reader: TableReader,
    crs: str | None,
    folder: PatternFolder,
    *,
    skip_invalid: bool = False,
    rules: RuleSet | None = None,
) -> Sites | None:
    if not reader.has_rows("antennas"):
        return None
    points = read_shapes(reader, crs, POINTS)
    keys, patterns = load_patterns(reader, folder)
    table = pd.DataFrame(
        {
            "site_id": _named(reader.texts("site_id"), points),
            "operator": reader.texts("operator"),
            "status": reader.texts("status").replace("", "existing"),
            **{name: reader.numbers(name) for name in HEIGHTS},
            "frequency_hz": _frequency_hz(reader, rules),
            **_radiated(reader, keys, patterns),
            **read_angles(reader),
            **{name: reader.numbers(name) for name in _AS_GIVEN},
        }
    )
    table["duty_factor"] = _duty_factor(reader, table)
    table["power_reduction"] = reader.numbers("power_reduction").fillna(1.0)
    table["steering"] = reader.texts("steering")
    table["pattern"] = keys
    reader.refuse_several("height", "height_m", "altitude_m")
    check_z(reader, points, reader.filled(*HEIGHTS))
    check_against_patterns(reader, table, patterns)
    _doubt(reader, table)
    _name_defaults(reader)
    if not reader.close(skip_invalid=skip_invalid):
        return None
    table = table.drop(index=list({problem.row for problem in reader.problems}))
    reader.warn(table.assign(at=points.to_wkb()).duplicated(), "repeated")
    others = reader.others([*table.columns, "row"])
    result = frame(table, points).join(others.loc[table.index].reset_index(drop=True))
    used = {key: patterns[key] for key in table["pattern"].unique() if key}
    return Sites(reader.name, result, used, reader.problems)


def _named(names: pd.Series, points: gpd.GeoSeries) -> pd.Series:
    """Rows with no name get one for each position, after the first row that is there."""
    blank = names == ""
    places = points[blank].force_2d().to_wkb()
    first = places.index.to_series().groupby(places, dropna=False).transform("first")
    prefix, taken = "row ", set(names)
    while taken & {f"{prefix}{row}" for row in first}:
        prefix = "unnamed " + prefix
    return names.mask(blank, prefix + first.astype(str))


def _frequency_hz(reader: TableReader, rules: RuleSet | None) -> pd.Series:
    for feed in reader.feeds_of("frequency_hz"):
        if feed.header.lower() == "frequency_" and feed.lacking_unit():
            # A Shapefile cuts all four of our names to this one. Only the values can tell.
            values = pd.to_numeric(feed.cells, errors="coerce")
            hertz, _, megahertz, _ = FREQUENCY
            if values.min() >= 30e6 and values.max() > 300e6:
                feed.match = replace(feed.match, unit=hertz)
            elif 30 <= values.min() <= 3800 and values.max() <= 100_000:
                feed.match = replace(feed.match, unit=megahertz)
            if feed.match.unit:
                note = Note("read.cut_frequency", file=reader.name, unit=feed.match.unit.symbol)
                reader.log.assumptions.append(note)
    reader.require("frequency", "frequency_hz")
    return read_frequency_hz(reader, rules)


def _radiated(
    reader: TableReader, keys: pd.Series, patterns: dict[str, PatternSet]
) -> dict[str, pd.Series]:
    """EIRP, the power into the antenna, and gain. A row must agree with itself."""
    require_power(reader, *_POWERS)
    eirp_w, erp_w, power_w = map(reader.numbers, _POWERS)
    stated_dbi, loss_db = reader.numbers("gain_dbi"), reader.numbers("loss_db").fillna(0.0)
    gains = {key: pattern.gain_dbi for key, pattern in patterns.items()}
    gain_dbi = stated_dbi.fillna(keys.map(gains).astype(float))
    only_fed = eirp_w.isna() & erp_w.isna()
    fed_w = power_w * 10 ** ((gain_dbi.where(only_fed, stated_dbi) - loss_db) / 10)
    ways = np.array([eirp_w, erp_w * 10 ** (DIPOLE_GAIN_DBI / 10), fed_w])
    low, high = np.fmin.reduce(ways), np.fmax.reduce(ways)

    differ = high > low * (1 + POWER_TOLERANCE)
    powers = reader.header(*_POWERS)
    notes = [
        Note("cells.powers_differ", low=least, high=most)
        for least, most in zip(low[differ], high[differ], strict=True)
    ]
    reader.refuse(differ, powers, pd.Series(notes, reader.rows[differ], dtype=object))
    reader.refuse(high > MOST_EIRP_W, powers, Note("cells.impossible_eirp"))
    pattern_failed = reader.filled("pattern") & (keys == "")
    has_gain = gain_dbi.notna() | reader.filled("gain_dbi", "eirp_w", "erp_w") | pattern_failed
    unit = next((feed.match.unit for feed in reader.feeds_of("power_w")), None)
    names = {kind: SITES.columns[f"{kind}_w"].own_name(unit) for kind in ("eirp", "erp")}
    lacking = power_w.notna() & ~has_gain
    reader.refuse(lacking, reader.header("power_w"), Note("cells.needs_gain", **names))
    # Beside a stated EIRP, the power need not agree with a pattern's gain.
    agrees = fed_w.notna() | gain_dbi.isna()
    into_antenna_w = (power_w * 10 ** (-loss_db / 10)).where(agrees)
    return {"eirp_w": pd.Series(high, reader.rows), "power_w": into_antenna_w, "gain_dbi": gain_dbi}


def _duty_factor(reader: TableReader, table: pd.DataFrame) -> pd.Series:
    pulse = ("pulse_width_s", "pulse_rate_hz")
    columns = reader.header(*pulse)
    reader.refuse(
        reader.filled(pulse[0]) != reader.filled(pulse[1]),
        columns,
        Note("cells.half_pulse"),
    )
    pulsed, stated = table["pulse_width_s"] * table["pulse_rate_hz"], reader.numbers("duty_factor")
    _refuse_fractions_as_percent(reader, stated.where(pulsed.isna()))
    message = Note("cells.pulses_overlap")
    reader.refuse(pulsed > 1 + 1e-9, columns, message)
    differ = abs(stated - pulsed) > POWER_TOLERANCE * pulsed
    notes = pulsed[differ].map(lambda product: Note("cells.other_duty", product=product))
    reader.refuse(differ, reader.header("duty_factor"), notes)
    return pulsed.clip(upper=1.0).fillna(stated).fillna(1.0)


def _refuse_fractions_as_percent(reader: TableReader, steady: pd.Series) -> None:
    """A spreadsheet that shows 75 % may export 0.75, under the same header."""
    if not steady.max() <= 0.01:
        return
    for feed in reader.feeds_of("duty_factor"):
        texts = feed.cells.map(text_of)
        typed = texts[texts.map(is_number)].map(leading_number).astype(float)
        unclear = (typed - 100 * steady[typed.index]).abs() < 1e-9
        notes = [
            Note(
                "cells.fault",
                cell=quoted(texts[row]),
                fault=Note("cells.percent", low=value, high=100 * value, name="duty_factor"),
            )
            for row, value in typed[unclear].items()
        ]
        if not feed.is_constant and not feed.rule.is_computed:
            reader.refuse(
                unclear, feed.header, pd.Series(notes, typed.index[unclear], dtype=object)
            )


def _name_defaults(reader: TableReader) -> None:
    """Those of the antenna's beam and size are named where they are chosen."""
    reader.default("status", Note("read.existing"))
    only_fed = reader.filled("power_w") & ~reader.filled("eirp_w", "erp_w")
    reader.default("loss_db", 0, only_fed & ~reader.filled("loss_db"))
    reader.default("duty_factor", 1, ~reader.filled("duty_factor", "pulse_width_s"))
    reader.default("power_reduction", 1)


def _doubt(reader: TableReader, table: pd.DataFrame) -> None:
    """Values that are unlikely only beside the rest of their row."""
    steady = table["pulse_width_s"].isna()
    reader.doubt(table["eirp_w"].where(steady), (1e-3, 2e6), *_POWERS)
    reader.doubt(table["duty_factor"].where(steady), (0.02, 1), "duty_factor")
    is_reduced = (table["steering"] == "no") & (table["power_reduction"] < 1)
    reader.log.warnings += rows_note("beams.fixed_but_reduced", reader.rows[is_reduced])
    # A sector antenna at 1.8 MHz is one at 1.8 GHz.
    is_sector = (table["gain_dbi"] >= 12) | (table["h_beamwidth_deg"] <= 120)
    low_hz = np.where(is_sector, 5e6, 1e4)
    reader.doubt(table["frequency_hz"], (low_hz, math.inf), "frequency_hz")
