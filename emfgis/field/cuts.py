"""Patterns as tables of loss, end to end in one array, as the kernels look them up."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emfgis.antennas.dishes import measured_loss_db, reference_loss_db
from emfgis.antennas.pattern import Pattern
from emfgis.arrays import Floats, Singles
from emfgis.jit.lanes import WIDTH

# A dish's table goes by the root of the angle, which puts most entries in its narrow main lobe.
DISH_STEPS = 1024


class Widening(NamedTuple):
    """How a file's cuts are changed to stand for a range of settings. All are in degrees."""

    # 180 leaves no horizontal loss at all.
    azimuth_spread: float
    least_shift: float
    most_shift: float
    # The width over which each lobe keeps its peak.
    azimuth_gap: float
    tilt_gap: float


class Placed(NamedTuple):
    """Where a pattern's cuts begin, and their common step. The names are a beam's."""

    steps_per_radian: float
    horizontal_cut: int
    # The same, but with no more loss at any phi than further back on that side.
    swaying_cut: int
    front_cut: int
    rear_cut: int


class CutTable:
    """Gathers the cuts, each once. Every one has a spare entry at its end, so that interpolating
    at the last angle needs no check.
    """

    def __init__(self) -> None:
        self._cuts: list[Floats] = [np.zeros(2)]
        self._size = 2
        self._files: dict[tuple[Pattern, Widening], Placed] = {}
        self._dishes: dict[object, int] = {}

    def losses_db(self) -> Singles:
        return np.concatenate([*self._cuts, np.zeros(WIDTH)]).astype(np.float32)

    def file(self, pattern: Pattern, widening: Widening) -> Placed:
        """Loss by phi from -180°, and ahead and behind by theta from -90°."""
        if (pattern, widening) not in self._files:
            steps = _steps_per_degree(pattern, widening)
            starts = [self._add(cut) for cut in _widened(pattern, widening, steps)]
            self._files[pattern, widening] = Placed(math.degrees(steps), *starts)
        return self._files[pattern, widening]

    def dish(self, gain_dbi: float, beamwidth_deg: float, patterns: tuple[Pattern, ...]) -> int:
        """Where the loss by the angle from a dish's axis begins. It never falls with the angle."""
        key = (gain_dbi, np.nan_to_num(beamwidth_deg), patterns)
        if key not in self._dishes:
            angles = 180 * np.linspace(0, 1, DISH_STEPS + 1) ** 2
            loss_db = reference_loss_db(angles, gain_dbi, beamwidth_deg)
            if patterns:
                measured_db = np.min([measured_loss_db(angles, one) for one in patterns], axis=0)
                loss_db = np.minimum(measured_db, loss_db[-1])
            self._dishes[key] = self._add(loss_db)
        return self._dishes[key]

    def _add(self, cut_db: Floats) -> int:
        self._cuts.append(np.append(cut_db, cut_db[-1]))
        self._size += len(cut_db) + 1
        return self._size - len(cut_db) - 1


def _steps_per_degree(pattern: Pattern, widening: Widening) -> int:
    """The file's own, made finer until the ends of the ranges fall on steps."""
    own = math.lcm(len(pattern.horizontal_db), len(pattern.vertical_db)) // 360
    ends = np.array([widening.azimuth_spread, widening.least_shift, widening.most_shift])
    least = 4 if widening.azimuth_gap or widening.tilt_gap else 1
    fitting = (n for n in (1, 2, 4, 10) if n >= least and np.allclose(ends * n, np.rint(ends * n)))
    return math.lcm(own, next(fitting, 20))


def _widened(pattern: Pattern, widening: Widening, steps: int) -> list[Floats]:
    def at(cut_db: Floats, degrees: Floats) -> Floats:
        return np.interp(degrees, np.arange(len(cut_db)) * 360 / len(cut_db), cut_db, period=360)

    def least(cut_db: Floats, first_deg: float, last_deg: float, *, wraps: bool) -> Floats:
        """The least loss of the cut when it is shifted by anything from `first` to `last`."""
        first, last = math.floor(first_deg * steps + 1e-6), math.ceil(last_deg * steps - 1e-6)
        index = np.arange(-last, len(cut_db) - first)
        index = index % (len(cut_db) - 1) if wraps else index.clip(0, len(cut_db) - 1)
        return sliding_window_view(cut_db[index], last - first + 1).min(axis=1)

    def with_flat_peaks(cut_db: Floats, gap_deg: float, *, wraps: bool) -> Floats:
        is_peak = cut_db <= least(cut_db, -1 / steps, 1 / steps, wraps=wraps)
        peaks_db = np.where(is_peak, cut_db, np.inf)
        return np.minimum(cut_db, least(peaks_db, -gap_deg / 2, gap_deg / 2, wraps=wraps))

    phi, theta = np.linspace(-180, 180, 360 * steps + 1), np.linspace(-90, 90, 180 * steps + 1)
    spread, least_shift, most_shift, azimuth_gap, tilt_gap = widening
    horizontal: Floats = np.zeros(len(phi))
    if spread < 180:
        horizontal = with_flat_peaks(at(pattern.horizontal_db, phi), azimuth_gap, wraps=True)
        horizontal = least(horizontal, -spread, spread, wraps=True)
    halves = (
        with_flat_peaks(at(pattern.vertical_db, angles), tilt_gap, wraps=False)
        for angles in (theta, 180 - theta)
    )
    vertical = (least(half, least_shift, most_shift, wraps=False) for half in halves)
    return [horizontal, _growing_backward(horizontal), *vertical]


def _growing_backward(horizontal_db: Floats) -> Floats:
    from_left = np.minimum.accumulate(horizontal_db)
    from_right = np.minimum.accumulate(horizontal_db[::-1])[::-1]
    ahead = len(horizontal_db) // 2
    return np.r_[from_left[:ahead], horizontal_db.min(), from_right[ahead + 1 :]]
