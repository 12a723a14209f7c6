"""An antenna's range of settings as a few variants, whose worst field covers every setting.

A range of electrical tilt only widens the beam, and so does a range of azimuth of an upright
antenna. Whatever tips the antenna's axis is taken in steps, so fine that a small allowance covers
the settings between them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.antennas.pattern import Pattern
from emfgis.antennas.record import Antennas
from emfgis.arrays import Floats, Indices
from emfgis.records import Columns

STEPS_PER_BEAMWIDTH = 8
# What the main lobe falls over half a step: 12 (1/16)² dB, or 1.1 %.
ALLOWANCE = 10 ** (1.2 * (0.5 / STEPS_PER_BEAMWIDTH) ** 2)
MOST_TILT_STEP_DEG, MOST_AZIMUTH_STEP_DEG = 5.0, 15.0
# An eighth of the width of a grating lobe, which no electrical tilt widens.
MOST_LOBE_STEP_DEG = 2.0


@dataclass(frozen=True, eq=False)
class Variants(Columns):
    """Those of one antenna follow each other."""

    antenna: Indices
    # NaN: any, with the mechanical tilt leaning any way.
    azimuth_deg: Floats
    azimuth_spread_deg: Floats
    mechanical_tilt_deg: Floats
    # With a `Pattern`, these count from its own tilt.
    least_electrical_tilt_deg: Floats
    most_electrical_tilt_deg: Floats
    pattern: NDArray[np.object_]
    # A factor on the power: for a file of less gain than the best, and for the allowance.
    share: Floats
    # The gaps to the next variants, over which the peak of each of a file's lobes must hold.
    azimuth_gap_deg: Floats
    tilt_gap_deg: Floats


class _Beam(NamedTuple):
    pattern: Pattern | None
    least_tilt_deg: float
    most_tilt_deg: float
    share: float


def variants_of(antennas: Antennas) -> Variants:
    """A dish is left with one variant: its ranges are worked out exactly, point by point."""
    least, most = antennas.least_mechanical_tilt_deg, antennas.most_mechanical_tilt_deg
    is_aimed = ~np.isnan(antennas.azimuth_deg)
    steepest = np.where(abs(least) > abs(most), least, most)
    plain = Variants.of(
        antennas,
        antenna=np.arange(len(antennas)),
        mechanical_tilt_deg=steepest,
        pattern=None,
        share=1.0,
        azimuth_gap_deg=0.0,
        tilt_gap_deg=0.0,
    )
    tips = is_aimed & ((least < most) | ((steepest != 0) & (antennas.azimuth_spread_deg > 0)))
    is_varied = (tips | antennas.has_files) & ~antennas.is_dish
    varied = [
        variant
        for row in np.flatnonzero(is_varied)
        for variant in _varied(antennas, int(row), tips=bool(tips[row]))
    ]
    if not varied:
        return plain
    columns = {name: np.array([one[name] for one in varied]) for name in varied[0]}
    columns["pattern"] = columns["pattern"].astype(object)
    variants = Variants.joined(plain[~is_varied], Variants(**columns))
    return variants[np.argsort(variants.antenna, kind="stable")]


def _varied(antennas: Antennas, row: int, *, tips: bool) -> Iterator[dict[str, object]]:
    azimuth, spread = antennas.azimuth_deg[row], antennas.azimuth_spread_deg[row]
    least, most = antennas.least_mechanical_tilt_deg[row], antennas.most_mechanical_tilt_deg[row]
    steepest = max(least, most, key=abs)
    most_step = MOST_LOBE_STEP_DEG if antennas.has_envelope[row] else MOST_TILT_STEP_DEG
    for beam in _beams(antennas, row):
        azimuths, tilts, tilt_gap = np.array([azimuth]), np.array([steepest]), 0.0
        if tips:
            tilt_gap = np.fmin(antennas.v_beamwidth_deg[row] / STEPS_PER_BEAMWIDTH, 2.0)
            # A beam that the electrical tilt has widened leaves no gap over that width.
            tilt_step = min(tilt_gap + beam.most_tilt_deg - beam.least_tilt_deg, most_step)
            # Turning a tilted antenna also moves its beam up or down at the sides.
            azimuth_step = np.nanmin(
                [
                    antennas.h_beamwidth_deg[row] / STEPS_PER_BEAMWIDTH,
                    tilt_step / math.sin(math.radians(abs(steepest))),
                    MOST_AZIMUTH_STEP_DEG,
                ]
            )
            azimuths = _steps(azimuth - spread, azimuth + spread, azimuth_step)
            tilts = _steps(least, most, tilt_step)
        allowances = int(len(azimuths) > 1) + int(len(tilts) > 1)
        for one_azimuth, one_tilt in product(azimuths, tilts):
            yield {
                "antenna": row,
                "azimuth_deg": one_azimuth,
                "azimuth_spread_deg": 0.0 if tips else spread,
                "mechanical_tilt_deg": one_tilt,
                "least_electrical_tilt_deg": beam.least_tilt_deg,
                "most_electrical_tilt_deg": beam.most_tilt_deg,
                "pattern": beam.pattern,
                "share": beam.share * ALLOWANCE**allowances,
                "azimuth_gap_deg": np.diff(azimuths).max(initial=0),
                "tilt_gap_deg": tilt_gap * bool(allowances),
            }


def _steps(first: float, last: float, most_step: float) -> Floats:
    return np.linspace(first, last, math.ceil((last - first) / most_step) + 1)


def _beams(antennas: Antennas, row: int) -> Iterator[_Beam]:
    """Every file as it is, and shifted through the part of the row's tilts that it is nearest."""
    least, most = antennas.least_electrical_tilt_deg[row], antennas.most_electrical_tilt_deg[row]
    if (files := antennas.patterns[row]) is None:
        yield _Beam(None, least, most, 1.0)
        return
    tilts = np.array(files.tilts_deg)
    for pattern, own in zip(files.patterns, tilts, strict=True):
        share = 1.0
        if antennas.has_own_gains[row] and files.gain_dbi is not None:
            share = 10 ** ((pattern.gain_dbi - files.gain_dbi) / 10)
        first = max(least, (tilts[tilts < own].max(initial=-np.inf) + own) / 2) - own
        last = min(most, (tilts[tilts > own].min(initial=np.inf) + own) / 2) - own
        is_shifted = not np.isnan(least) and first <= last
        if is_shifted:
            yield _Beam(pattern, first, last, share)
        if not (is_shifted and first <= 0 <= last):
            yield _Beam(pattern, 0.0, 0.0, share)
