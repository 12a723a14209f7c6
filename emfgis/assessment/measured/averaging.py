"""An exposimeter's log as a table of values: its worst stretch of the rule set's averaging time."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emfgis.arrays import Floats
from emfgis.assessment.measured.judged import AT_MOST
from emfgis.limits import Z0_OHM, RuleSet
from emfgis.limits.quantities import LOCAL
from emfgis.limits.strictest import strictest_hz
from emfgis.log import InputError, Log, Problem
from emfgis.messages import Note, rows_text
from emfgis.read.inputs.band_groups import Band
from emfgis.read.inputs.exposimeter import ExposureLog

# From here up, fields add in power.
_RADIO_HZ = np.geomspace(10e6, 300e9, 60)


class Shares:
    """A log's readings as shares of their limits, in power. `momentary` is by band and row."""

    def __init__(self, exposure: ExposureLog, rules: RuleSet) -> None:
        frequencies_hz = [_strictest_hz(band, rules, exposure.name) for band in exposure.bands]
        self.exposure = exposure
        self.windows_s = [_window_s(frequency_hz, rules) for frequency_hz in frequencies_hz]
        self.limits_w_m2 = [_e_limit_w_m2(frequency_hz, rules) for frequency_hz in frequencies_hz]
        self.local_w_m2 = [rules.reference_at(hz).get(LOCAL, np.inf) for hz in frequencies_hz]
        self.is_in_power = all(self.windows_s)
        self.readings = np.nan_to_num([band.s_w_m2 for band in exposure.bands])
        self.momentary = self.readings / np.c_[self.limits_w_m2]

    def of_rows(self, rows: NDArray[np.intp]) -> float:
        """The sum over the worst stretch of a log that has only these rows."""
        whole = self.exposure
        bands = [
            band._replace(s_w_m2=band.s_w_m2[rows] if window_s else band.s_w_m2)
            for band, window_s in zip(whole.bands, self.windows_s, strict=True)
        ]
        part = whole._replace(seconds=whole.seconds[rows] - whole.seconds[rows[0]], bands=bands)
        return float(
            (_worst_stretch(part, self.windows_s, self.limits_w_m2)[1] / self.limits_w_m2).sum()
        )

    def of_local_levels(self) -> float:
        """The highest sum at any moment. 0 if the rule set has no local levels."""
        return float((np.reciprocal(self.local_w_m2) @ self.readings).max())


def lowest_limit_w_m2(rules: RuleSet) -> float:
    """For a band of unknown radio frequency."""
    return min(_limit_w_m2(float(frequency_hz), rules) for frequency_hz in _RADIO_HZ)


def averaged(exposure: ExposureLog, rules: RuleSet, log: Log) -> pd.DataFrame:
    """One row for each band, as `values_from` gives them.

    Power is averaged, and all bands are taken from the same moment: that at which their shares of
    the limits add up to most. A peak, and a band that the rules do not let one average, count with
    their highest reading.
    """
    seconds, bands = exposure.seconds, exposure.bands
    frequencies_hz = [_strictest_hz(band, rules, exposure.name) for band in bands]
    windows_s = [_window_s(frequency_hz, rules) for frequency_hz in frequencies_hz]
    limits_w_m2 = [_limit_w_m2(frequency_hz, rules) for frequency_hz in frequencies_hz]
    worst, means = _worst_stretch(exposure, windows_s, limits_w_m2)
    log.warnings += _remarks(exposure, worst, max(windows_s), seconds[-1] + _lasting_s(seconds)[0])
    peaks_w_m2 = [band.peak_w_m2 if _has_peak_limit(band, rules) else np.nan for band in bands]
    return pd.DataFrame(
        {
            "row": exposure.times.index[worst],
            "name": [band.name for band in bands],
            "frequency_hz": frequencies_hz,
            "e_v_m": np.sqrt(means * Z0_OHM),
            "e_peak_v_m": np.sqrt(np.multiply(peaks_w_m2, Z0_OHM)),
            LOCAL: _local_w_m2(exposure, [rules.reference_at(hz) for hz in frequencies_hz], log),
        }
    )


def _worst_stretch(
    exposure: ExposureLog, windows_s: list[float], limits_w_m2: list[float]
) -> tuple[int, Floats]:
    """Where the stretch with the highest sum ends, and each band's mean over it."""
    lasting_s = _lasting_s(exposure.seconds)
    means = np.array(
        [
            _running_mean(band.s_w_m2, exposure.seconds, lasting_s, window_s)
            for band, window_s in zip(exposure.bands, windows_s, strict=True)
        ]
    )
    worst = int((np.reciprocal(limits_w_m2) @ means).argmax())
    return worst, means[:, worst]


def _local_w_m2(exposure: ExposureLog, limits: list[dict[str, float]], log: Log) -> Floats:
    """Each band's mean over the worst stretch by the local levels. NaN where there are none."""
    levels_w_m2 = [one.get(LOCAL, np.inf) for one in limits]
    has_level = np.isfinite(levels_w_m2)
    if not has_level.any():
        return np.full(len(limits), np.nan)
    windows_s = [60 * one.get("local_minutes", 0) for one in limits]
    worst, means = _worst_stretch(exposure, windows_s, levels_w_m2)
    told = {"file": exposure.name, "minutes": max(windows_s) / 60}
    log.warnings.append(Note("measured.local", end=_end(exposure, worst, max(windows_s)), **told))
    # A rule set has no levels for a shorter time, so nothing shows a stronger burst to be within.
    readings = np.nan_to_num([band.s_w_m2 for band in exposure.bands])
    if rows := list(exposure.times.index[np.reciprocal(levels_w_m2) @ readings > AT_MOST]):
        log.doubts.append(Note("measured.burst", rows=rows_text(rows, most=10), **told))
    return np.where(has_level, means, np.nan)


def _has_peak_limit(band: Band, rules: RuleSet) -> bool:
    return rules.covers(band.lowest_hz) and "peak_factor" in rules.reference_at(band.lowest_hz)


def _limit_w_m2(frequency_hz: float, rules: RuleSet) -> float:
    terms = rules.far_field_terms(frequency_hz, pulsed=False) if rules.covers(frequency_hz) else []
    return min((term.limit_w_m2 for term in terms), default=np.inf)


def _e_limit_w_m2(frequency_hz: float, rules: RuleSet) -> float:
    """A log is judged as E, whose limit a table rounds otherwise than those of H and S."""
    e_v_m = rules.reference_at(frequency_hz).get("e_v_m")
    return e_v_m**2 / Z0_OHM if e_v_m else _limit_w_m2(frequency_hz, rules)


def _strictest_hz(band: Band, rules: RuleSet, file: str) -> float:
    """Where in its band a signal lay is unknown."""
    if (found := strictest_hz(rules, band.lowest_hz, band.highest_hz)) is None:
        raise InputError([Problem(file, Note("cells.wide_band"), column=band.name)])
    return found


def _window_s(frequency_hz: float, rules: RuleSet) -> float:
    """0 if any sum at this frequency goes with the momentary field."""
    if not rules.covers(frequency_hz):
        return 0.0
    terms = rules.far_field_terms(frequency_hz, pulsed=False)
    minutes = rules.averaging_minutes(frequency_hz) or 0.0
    return 60 * minutes * all(term.averaged for term in terms)


def _lasting_s(seconds: Floats) -> Floats:
    """A reading stands for the time since the one before, but not for a pause in the log."""
    steps = np.diff(seconds)
    if not steps.any():
        return np.ones(len(seconds))
    usual_s = np.median(steps[steps > 0])
    lasting_s = np.r_[usual_s, np.where(steps > 10 * usual_s, usual_s, steps)]
    # Readings with one time stamp share its time.
    moments = pd.Series(lasting_s).groupby(seconds)
    return moments.transform("mean").to_numpy()


def _running_mean(values: Floats, seconds: Floats, lasting_s: Floats, window_s: float) -> Floats:
    """Over the window that ends at each reading. Before the first whole one, over that one."""
    if not window_s:
        return np.full(len(seconds), np.nanmax(values))
    weights = lasting_s * ~np.isnan(values)
    dose, time_s = (np.r_[0, np.nancumsum(terms)] for terms in (values * weights, weights))
    first_whole = min(np.searchsorted(seconds, window_s - lasting_s[0]), len(seconds) - 1)
    # A log that pauses early has no whole window before the pause, and what it has must count.
    before_pause = np.searchsorted(seconds, window_s) - 1
    last = np.maximum(np.arange(len(seconds)), min(first_whole, before_pause))
    first = np.searchsorted(seconds, seconds[last] - window_s, "right")
    return (dose[last + 1] - dose[first]) / np.maximum(time_s[last + 1] - time_s[first], 1e-30)


def _remarks(exposure: ExposureLog, worst: int, window_s: float, length_s: float) -> list[Note]:
    file, count, minutes = exposure.name, len(exposure.seconds), window_s / 60
    if not window_s:
        return [Note("measured.not_averaged", file=file, count=count)]
    if length_s < window_s:
        return [Note("measured.short_log", file=file, length=length_s / 60, minutes=minutes)]
    end = _end(exposure, worst, window_s)
    return [Note("measured.averaged", file=file, count=count, minutes=minutes, end=end)]


def _end(exposure: ExposureLog, worst: int, window_s: float) -> str:
    return exposure.times.iloc[max(worst, int(np.searchsorted(exposure.seconds, window_s)) - 1)]
