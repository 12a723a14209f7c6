"""Signs that a file follows another convention than its format's, which would hide the beam."""

from collections.abc import Iterator

import numpy as np

from emfgis.antennas.pattern import HALF_POWER_DB, Pattern, angles_deg, loss_db, peak_deg, tilt_deg
from emfgis.arrays import Floats
from emfgis.log import Log
from emfgis.messages import Note, quoted
from emfgis.read.formats.patterns.cuts import Cut
from emfgis.read.formats.patterns.lines import Unreadable

# A direction that is this much weaker than the peak is outside the main lobe.
OFF_BEAM_DB = 10.0
# A main beam lies within this of the horizon ahead, as a rule.
AHEAD_DEG = 20.0
# A data sheet's tilt and the measured one differ by up to this.
TILT_TOLERANCE_DEG = 2.0


def refuse_linear(cut: Cut) -> None:
    """Refuse fractions, percentages and ratios, which would be read as losses in dB."""
    values = np.array(cut.values)
    off_deg = np.abs((np.array(cut.angles_deg) + 180) % 360 - 180)
    low, high = values.min(), values.max()
    ahead = values[off_deg <= AHEAD_DEG]
    if low < 0 or low == high or not len(ahead):
        return
    # Linear values are highest in the main beam, where losses are lowest.
    highest_ahead = ahead.mean() > values.mean() and abs(off_deg[values.argmax()] - 90) >= 60
    mostly_low = np.median(values) - low < (high - low) / 3
    # An omnidirectional antenna may well ripple by up to 1 dB around the horizon.
    fractions = 0.9 <= high <= 1 and (cut.plane == "vertical" or (highest_ahead and mostly_low))
    # A null that is written as 100 dB is sharp or flat, but a beam has a rounded top.
    rounded_top = np.count_nonzero((values > 0.7 * high) & (values < high)) >= 2
    percentages = 99 <= high <= 100 and highest_ahead and rounded_top
    loss_ratios = 1 <= low < 1.005 and high > 100
    if fractions or percentages or loss_ratios:
        raise Unreadable("linear", cut.row, cut=cut.name, low=abs(low), high=high)
    # An array's deep nulls crowd around its beam, but that beam is still at the horizon.
    horizon = values[off_deg.argmin()]
    has_beam = horizon == low or horizon < low + HALF_POWER_DB < np.median(values)
    is_weakest = highest_ahead and mostly_low and not has_beam
    if cut.plane == "vertical" and is_weakest and low < HALF_POWER_DB < high:
        raise Unreadable("weakest_ahead", cut.row, high=high)


def refuse_other_conventions(pattern: Pattern, mend: Note) -> None:
    """Refuse a vertical cut that is turned by a quarter or a half. `mend` tells the format's."""
    vertical, peak = pattern.vertical_db, peak_deg(pattern.vertical_db) % 360
    ahead_db = _least_db(vertical, 0, AHEAD_DEG)
    horizon_db = min(_least_db(vertical, 0, 10), _least_db(vertical, 170, 180))
    narrow_and_steep = abs(tilt_deg(pattern)) > 60 and ahead_db > OFF_BEAM_DB
    # A wide beam that is turned by a quarter still reaches the horizon.
    wide_and_steep = _least_db(vertical, 80, 100) < HALF_POWER_DB / 2 and horizon_db > HALF_POWER_DB
    if narrow_and_steep or wide_and_steep:
        raise Unreadable("quarter_turn", mend=mend)
    if 90 < peak < 270 and ahead_db > 2 * HALF_POWER_DB:
        raise Unreadable("half_turn", mend=mend)


def check_stated_tilt(pattern: Pattern, stated_deg: float | None, mend: Note, log: Log) -> None:
    """Hold the beam to the downtilt that the file's header states."""
    tilt = tilt_deg(pattern)
    if not stated_deg or abs(stated_deg) > 90 or loss_db(pattern.vertical_db, stated_deg) <= 1:
        return
    if stated_deg > 0 > tilt and abs(stated_deg + tilt) <= TILT_TOLERANCE_DEG:
        raise Unreadable("upside_down", stated=stated_deg, angle=-tilt, mend=mend)
    # Some vendors write a downtilt with a minus.
    if abs(abs(stated_deg) - abs(tilt)) > TILT_TOLERANCE_DEG:
        note = Note("patterns.other_tilt", file=pattern.name, stated=stated_deg, angle=tilt)
        log.warnings.append(note)


def oddities(pattern: Pattern) -> Iterator[Note]:
    """What is legal, but may not be what the user thinks."""
    horizontal, vertical, file = pattern.horizontal_db, pattern.vertical_db, pattern.name
    if horizontal[0] > HALF_POWER_DB:
        yield Note("patterns.off_boresight", file=file, angle=peak_deg(horizontal) % 360)
    tilt = tilt_deg(pattern)
    if tilt < 0 and loss_db(vertical, -tilt) > 1:
        yield Note("patterns.upward", file=file, angle=-tilt)
    elif tilt > AHEAD_DEG and vertical[0] > HALF_POWER_DB:
        yield Note("patterns.steep", file=file, angle=tilt)
    if _least_db(vertical, 135, 180) < HALF_POWER_DB and horizontal.max() > 2 * OFF_BEAM_DB:
        yield Note("patterns.strong_behind", file=file)


def with_aims_together(warnings: list[Note], name: str, patterns: list[Pattern]) -> list[Note]:
    """A set's beams are meant to look many ways, so one line tells of them all."""
    aims = ("patterns.off_boresight", "patterns.upward", "patterns.steep")
    others = [note for note in warnings if note.key not in aims]
    if len(warnings) - len(others) < 2:
        return warnings
    aside = [peak_deg(one.horizontal_db) for one in patterns]
    tilts = [tilt_deg(one) for one in patterns]
    ends = {"left": min(aside), "right": max(aside), "least": min(tilts), "most": max(tilts)}
    return [Note("beams.set", name=quoted(name), count=len(patterns), **ends), *others]


def _least_db(cut_db: Floats, low_deg: float, high_deg: float) -> float:
    """The least loss at angles this far to either side of 0°."""
    away = np.abs(angles_deg(cut_db))
    return float(cut_db[(low_deg <= away) & (away <= high_deg)].min())
