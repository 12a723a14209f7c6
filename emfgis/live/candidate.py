"""A candidate as a site table, and back."""

from functools import lru_cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from emfgis.arrays import Floats
from emfgis.assessment.mounting import standing_at, standing_of
from emfgis.live.questions import Antenna, Candidate
from emfgis.read.inputs.site_angles import ANGLES
from emfgis.read.inputs.site_columns import HEIGHTS
from emfgis.town.town import Town

# What a candidate keeps of a row that has been read, beside its frequency and its angles.
KEPT = (
    *("operator", *HEIGHTS, "eirp_w", "power_w", "gain_dbi", "h_beamwidth_deg", "v_beamwidth_deg"),
    *("pattern", "antenna_size_m", "duty_factor", "power_reduction"),
    *("pulse_width_s", "pulse_rate_hz", "steering", "points_up"),
)


def table_of(candidate: Candidate) -> gpd.GeoDataFrame:
    """Where the candidate is before its step."""
    rows = [
        {name: value for name, value in antenna.values.items() if value is not None}
        | {"site_id": candidate.name, "status": "planned"}
        for antenna in candidate.antennas
    ]
    return gpd.GeoDataFrame(rows, geometry=points_of(candidate))


def points_of(candidate: Candidate) -> gpd.GeoSeries:
    return gpd.GeoSeries(shapely.points(_positions(candidate)), crs=_crs(candidate.crs))


def heights_above(candidate: Candidate, town: Town) -> Floats:
    """Each antenna's height above the roof or the ground that it stands on. NaN if not known."""
    heights = _heights(candidate)
    _, above_m = standing_of(town, *_in_town(candidate, _positions(candidate), town), heights)
    # A row with a height and an altitude is refused when it is read, and a move must not hide that.
    is_clear = np.isnan(heights[0] + heights[2])
    return np.where(is_clear & (above_m >= 0), above_m, np.nan).round(3)


def moved(candidate: Candidate, town: Town, above_m: Floats) -> Candidate:
    """With its step made. Each antenna gets its height above the roof or the ground there."""
    if candidate.step is None:
        return candidate
    there = _positions(candidate) + candidate.step
    antennas = [
        Antenna(x=x, y=y, values=dict(antenna.values))
        for antenna, (x, y) in zip(candidate.antennas, there.tolist(), strict=True)
    ]
    heights = _heights(candidate)
    was_on_roof = standing_of(town, *_in_town(candidate, _positions(candidate), town), heights)[0]
    x, y = _in_town(candidate, there, town)
    is_on_roof = standing_at(town, x, y, was_on_roof.building >= 0).building >= 0
    for antenna, metres, on_roof in zip(antennas, above_m.tolist(), is_on_roof, strict=True):
        # Two heights fix the roof where they were given, and say nothing of another spot.
        is_fixed = sum(antenna.values.get(name) is not None for name in HEIGHTS) > 1
        if not (np.isnan(metres) or (is_fixed and not any(candidate.step))):
            column = "height_above_roof_m" if on_roof else "height_m"
            others = {k: v for k, v in antenna.values.items() if k not in HEIGHTS}
            antenna.values = others | {column: metres}
    return Candidate(name=candidate.name, crs=candidate.crs, antennas=antennas)


def _heights(candidate: Candidate) -> Floats:
    antennas = candidate.antennas
    return np.array([[_number(one.values.get(name)) for one in antennas] for name in HEIGHTS])


def antennas_of(table: gpd.GeoDataFrame) -> list[Antenna]:
    """From rows that have been read. A range has its two ends, and a single setting has none."""
    cells = pd.DataFrame(table[list(KEPT)]).assign(
        frequency_mhz=(table["frequency_hz"] / 1e6).round(12)
    )
    for angle in ANGLES:
        middle, low, high = (f"{angle}{end}_deg" for end in ("", "_min", "_max"))
        is_range = table[low] < table[high]
        cells[middle] = table[middle].mask(is_range)
        cells[low], cells[high] = table[low].where(is_range), table[high].where(is_range)
    return [
        Antenna(x=point.x, y=point.y, values={str(k): _cell(v) for k, v in row.items()})
        for point, row in zip(table.geometry, cells.to_dict("records"), strict=True)
    ]


@lru_cache(maxsize=8)
def crs_text(crs: CRS) -> str:
    return ":".join(code) if (code := crs.to_authority(min_confidence=100)) else crs.to_wkt()


def _cell(value: Any) -> str | float | None:
    return None if pd.isna(value) or value == "" else value


def _number(value: str | float | None) -> float:
    return value if isinstance(value, float) else np.nan


def _positions(candidate: Candidate) -> Floats:
    return np.array([(antenna.x, antenna.y) for antenna in candidate.antennas])


def _in_town(candidate: Candidate, positions: Floats, town: Town) -> tuple[Floats, Floats]:
    x, y = _transformer(candidate.crs, town.crs).transform(*positions.T.tolist())
    return np.array(x), np.array(y)


@lru_cache(maxsize=8)
def _crs(text: str) -> CRS:
    return CRS.from_user_input(text)


@lru_cache(maxsize=8)
def _transformer(source: str, target: CRS) -> Transformer:
    return Transformer.from_crs(_crs(source), target, always_xy=True)
