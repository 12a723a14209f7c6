"""The azimuth and the tilts, each a single setting or a range of them."""

import numpy as np
import pandas as pd

from emfgis.antennas.readings import points_upward
from emfgis.arrays import Floats
from emfgis.messages import Note
from emfgis.messages.rows import rows_note
from emfgis.read.tables.reader import TableReader

ANGLES = ("azimuth", "mechanical_tilt", "electrical_tilt")
_ROUNDING_DEG = 0.051


def read_angles(reader: TableReader) -> dict[str, pd.Series]:
    """Each angle's middle, least and greatest value, by our names for them; and `points_up`."""
    ranges = {angle: _range(reader, angle) for angle in ANGLES}
    points_up = reader.texts("points_up")
    ranges |= _counted_downward(reader, points_up, {tilt: ranges[tilt] for tilt in ANGLES[1:]})
    columns: dict[str, Floats] = {}
    for angle, (low, high) in ranges.items():
        middle: Floats = (low + high) / 2
        if angle == "azimuth":
            width, low, middle = np.minimum(high - low, 360), _bearing(low), _bearing(middle)
            high = low + width
        columns |= {f"{angle}_deg": middle, f"{angle}_min_deg": low, f"{angle}_max_deg": high}
    angles = {name: pd.Series(values, reader.rows) for name, values in columns.items()}
    return angles | {"points_up": points_up}


def _counted_downward(
    reader: TableReader, points_up: pd.Series, tilts: dict[str, tuple[Floats, Floats]]
) -> dict[str, tuple[Floats, Floats]]:
    """In a row that is said not to point up, a negative tilt is a downtilt."""
    if (points_up == "").all():
        return tilts
    lows, highs = np.array(list(tilts.values())).swapaxes(0, 1)
    names = (f"{tilt}{end}_deg" for tilt in tilts for end in ("", "_min", "_max"))
    headers = reader.header("points_up", *names)
    has_none = ~(lows < 0).any(axis=0) & ~reader.filled("pattern")
    reader.refuse((points_up == "yes") & has_none, headers, Note("beams.nothing_points_up"))
    is_turned = (points_up == "no").to_numpy() & points_upward(lows, highs).any(axis=0)
    reader.refuse(is_turned & (lows + highs > 0).any(axis=0), headers, Note("beams.mixed_signs"))
    reader.log.assumptions += rows_note("beams.turned", reader.rows[is_turned])
    return {
        tilt: (np.where(is_turned, 0 - high, low), np.where(is_turned, 0 - low, high))
        for tilt, (low, high) in tilts.items()
    }


def _bearing(degrees: Floats) -> Floats:
    # Twice, since a tiny negative angle rounds to 360 the first time.
    return degrees % 360 % 360


def _range(reader: TableReader, angle: str) -> tuple[Floats, Floats]:
    """From columns for the two ends where a row has them, else from the angle's own cell."""
    name, ends = f"{angle}_deg", (f"{angle}_min_deg", f"{angle}_max_deg")
    least, most = reader.spans(name).to_numpy().T
    if not reader.header(*ends):
        return least, most
    first, last = (reader.numbers(end).to_numpy() for end in ends)
    half = reader.filled(ends[0]) != reader.filled(ends[1])
    reader.refuse(half, reader.header(*ends), Note("cells.half_range", low=ends[0], high=ends[1]))
    if angle == "azimuth":
        if any(feed.rule.flip_sign for feed in reader.feeds_of(*ends)):
            first, last = last, first
        low, high = first, np.where(last < first, first + (last - first) % 360, last)
        unclear = (last < first) & ((high - low >= 180) | (first - last >= 360))
        reader.refuse(unclear, reader.header(*ends), Note("cells.ends_which_way_round"))
        start = (least - low + _ROUNDING_DEG) % 360 - _ROUNDING_DEG
        outside = (start + most - least > high - low + _ROUNDING_DEG) & (high - low < 360)
    else:
        low, high = np.minimum(first, last), np.maximum(first, last)
        outside = (least < low - _ROUNDING_DEG) | (most > high + _ROUNDING_DEG)
    reader.refuse(outside, reader.header(name, *ends), Note("cells.outside_range"))
    return np.where(np.isnan(low), least, low), np.where(np.isnan(high), most, high)
