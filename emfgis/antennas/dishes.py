"""Dishes: which rows are one, how large it is, and the envelope of its side lobes."""

import numpy as np
import pandas as pd

from emfgis.antennas.pattern import Pattern, angles_deg, peak_deg
from emfgis.antennas.record import LIGHT_M_S
from emfgis.arrays import Floats

LEAST_GAIN_DBI, MOST_BEAMWIDTH_DEG = 28.0, 8.0
# No steering array has this much gain.
MOST_ARRAY_GAIN_DBI = 35.0
# Where a steady signal of high gain is a radio link: not the bands of radars and of 5G.
LINKS_HZ = ((5.9e9, 8.5e9), (10e9, 24.25e9), (29.5e9, 37e9), (43.5e9, 300e9))
# ITU-R F.699: the gain is about this much more than 20 log(D / wavelength).
SIZE_TO_GAIN_DB = 7.7
# Gain times beamwidth squared, in degrees, of a dish that uses 55 % of its area.
GAIN_SQUARE_DEGREES = 27_000.0
# A beam with this much less gain than a round one of its width is a fan.
FAN_DB = 6.0
# The envelope is flat from here to straight behind.
BACK_LOBES_FROM_DEG = 48.0


def dish_gains_dbi(
    sites: pd.DataFrame, h_beamwidth_deg: Floats, v_beamwidth_deg: Floats, sets: np.ndarray
) -> Floats:
    """The gain of each row that has one round pencil beam, and NaN for the others."""
    frequency_hz, given_dbi = sites["frequency_hz"].to_numpy(), sites["gain_dbi"].to_numpy(float)
    is_steady, has_files = sites["pulse_width_s"].isna().to_numpy(), sets.astype(bool)
    is_link = is_steady & np.any([(a <= frequency_hz) & (frequency_hz < b) for a, b in LINKS_HZ], 0)
    widest = np.fmax(h_beamwidth_deg, v_beamwidth_deg)
    has_both = h_beamwidth_deg * v_beamwidth_deg > 0
    from_beam_dbi = 10 * np.log10(GAIN_SQUARE_DEGREES / widest**2)
    wavelengths = sites["antenna_size_m"].to_numpy(float) * frequency_hz / LIGHT_M_S
    likely_dbi = np.where(
        np.isnan(widest), 20 * np.log10(wavelengths) + SIZE_TO_GAIN_DB, from_beam_dbi
    )
    gain_dbi = np.where(np.isnan(given_dbi) & (has_both | is_link), likely_dbi, given_dbi)

    # A radar's or a sector's fan is narrow in one plane only, and has too little gain for it.
    is_round = np.where(
        has_both,
        widest <= 2 * np.fmin(h_beamwidth_deg, v_beamwidth_deg),
        (gain_dbi > from_beam_dbi - FAN_DB) & ~has_files,
    )
    is_pencil = is_round & (widest <= MOST_BEAMWIDTH_DEG)
    has_no_beam = sites[["h_beamwidth_deg", "v_beamwidth_deg"]].isna().all(axis=1).to_numpy()
    by_gain = has_no_beam & ~has_files & is_steady & (is_link | (gain_dbi >= MOST_ARRAY_GAIN_DBI))
    is_dish = (is_pencil | by_gain) & (gain_dbi >= LEAST_GAIN_DBI)
    for row in np.flatnonzero(is_dish & has_files):
        is_dish[row] = all(map(_looks_ahead, sets[row].patterns))
    return np.where(is_dish, gain_dbi, np.nan)


def is_pencil_beam(gain_dbi: float, beamwidth_deg: float) -> bool:
    """Whether a beam that is this narrow in one plane has the gain to be so in the other too."""
    round_dbi = 10 * np.log10(GAIN_SQUARE_DEGREES / beamwidth_deg**2)
    has_gain = gain_dbi >= LEAST_GAIN_DBI and gain_dbi > round_dbi - FAN_DB
    return bool(has_gain and beamwidth_deg <= MOST_BEAMWIDTH_DEG)


def widest_beam_deg(gain_dbi: float, beamwidth_deg: float) -> float:
    """How wide a dish's beam is in the other plane, by its gain."""
    return GAIN_SQUARE_DEGREES * 10 ** (-gain_dbi / 10) / beamwidth_deg


def diameter_in_wavelengths(gain_dbi: Floats | float) -> Floats:
    return 10 ** ((np.asarray(gain_dbi) - SIZE_TO_GAIN_DB) / 20)


def reference_loss_db(off_axis_deg: Floats, gain_dbi: float, beamwidth_deg: float) -> Floats:
    """The envelope of ITU-R F.699. Its main lobe is widened to a beamwidth that is not NaN."""
    size = diameter_in_wavelengths(gain_dbi)
    main_lobe_db = np.fmin(
        2.5e-3 * (size * off_axis_deg) ** 2, 12 * (off_axis_deg / beamwidth_deg) ** 2
    )
    at_one_degree_dbi = 32 if size > 100 else 52 - 10 * np.log10(size)
    falling_dbi = at_one_degree_dbi - 25 * np.log10(off_axis_deg.clip(1e-9, BACK_LOBES_FROM_DEG))
    side_lobes_dbi = np.minimum(2 + 15 * np.log10(size), falling_dbi)
    return np.minimum(main_lobe_db, gain_dbi - side_lobes_dbi)


def measured_loss_db(off_axis_deg: Floats, pattern: Pattern) -> Floats:
    """The least loss that either cut has so far from the axis, to either side, or further."""
    least_db = np.full(len(off_axis_deg), np.inf)
    for cut_db in (pattern.horizontal_db, pattern.vertical_db):
        angles = angles_deg(cut_db)
        for side in (-1, 1):
            least_db = np.minimum(
                least_db, np.interp(side * off_axis_deg, angles, cut_db, period=360)
            )
        # A lobe's peak may lie between two of the angles asked for.
        np.minimum.at(least_db, np.searchsorted(off_axis_deg, abs(angles) - 1e-9), cut_db)
    return np.minimum.accumulate(least_db[::-1])[::-1]


def _looks_ahead(pattern: Pattern) -> bool:
    """A pencil beam that looks aside is that of a steering array."""
    return max(abs(peak_deg(pattern.horizontal_db)), abs(peak_deg(pattern.vertical_db))) <= 1
