"""Antennas that steer their beams: which rows are one, and what all their beams cover."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from emfgis.antennas.dishes import MOST_ARRAY_GAIN_DBI
from emfgis.antennas.record import Antennas
from emfgis.antennas.sizes import STEERED_SQUARE_DEGREES
from emfgis.arrays import Floats, Mask

# The bands of 5G in which arrays steer: n40, n41, n77 to n79, and the millimetre waves.
BANDS_HZ = (
    *((2.3e9, 2.4e9), (2.496e9, 2.69e9), (3.3e9, 5e9)),
    *((24.25e9, 29.5e9), (37e9, 43.5e9)),
)
# Narrower than any fixed sector.
PENCIL_DEG = 30.0
# What is this wide is the envelope of all the beams already.
ENVELOPE_DEG = 90.0
# The width of such an envelope: as operators file it, and at the most. The latter follows the
# cosine by which a flat array's gain falls as it steers aside.
LIKELY_SWEEP_DEG, WIDEST_SWEEP_DEG = 105.0, 130.0
# How far up and down from its tilt an array may steer.
MOST_VERTICAL_SWEEP_DEG = 15.0
# More than the radio of any fixed sector feeds it. Such an EIRP is that of a narrower beam.
MOST_FED_W = 400.0


class Steering(NamedTuple):
    """The columns of `Aims` with these names."""

    is_steering_panel: Mask
    is_swept: Mask
    may_sweep: Mask


def steering_of(
    sites: pd.DataFrame,
    h_beamwidth_deg: Floats,
    v_beamwidth_deg: Floats,
    dish_gain_dbi: Floats,
    sets: np.ndarray,
) -> Steering:
    """As the column `steering` says, or as the rest of the row suggests where that is blank."""
    has_files, is_dish = sets.astype(bool), ~np.isnan(dish_gain_dbi)
    covered_deg = np.where(is_dish, 0, h_beamwidth_deg)
    covered_deg[has_files] = [files.h_coverage_deg for files in sets[has_files]]
    frequency_hz = sites["frequency_hz"].to_numpy()
    is_5g = np.any([(low <= frequency_hz) & (frequency_hz <= high) for low, high in BANDS_HZ], 0)
    is_pencil, is_reduced = covered_deg < PENCIL_DEG, sites["power_reduction"].to_numpy() < 1
    gain = 10 ** (sites["gain_dbi"].to_numpy(float) / 10)
    has_spare_gain = gain * h_beamwidth_deg * v_beamwidth_deg > STEERED_SQUARE_DEGREES
    has_spare_gain |= sites["eirp_w"].to_numpy(float) / gain > MOST_FED_W

    is_suggested = (is_reduced & (is_pencil | is_5g)) | (
        is_5g & ~is_dish & (is_pencil | has_spare_gain)
    )
    is_suggested &= sites["pulse_width_s"].isna().to_numpy()
    is_suggested &= ~(dish_gain_dbi >= MOST_ARRAY_GAIN_DBI)
    is_stated = (sites["steering"] == "yes").to_numpy()
    steers = is_stated | (is_suggested & (sites["steering"] == "").to_numpy())
    is_wide = covered_deg >= ENVELOPE_DEG
    # What covers the sector from side to side may still be one row of beams.
    tilts_deg = (sites["electrical_tilt_max_deg"] - sites["electrical_tilt_min_deg"]).fillna(0.0)
    tall_deg = v_beamwidth_deg + tilts_deg.to_numpy(float)
    tall_deg[has_files] += [np.ptp(files.tilts_deg) for files in sets[has_files]]
    is_one_beam = ~is_wide | ((tall_deg < MOST_VERTICAL_SWEEP_DEG) & (covered_deg < 180))
    return Steering(
        steers & ~has_files & is_wide & (covered_deg <= WIDEST_SWEEP_DEG),
        is_stated & is_one_beam,
        steers & is_one_beam,
    )


def swept(antennas: Antennas) -> Antennas:
    """Each as the envelope of its beam in all directions that it steers to, by beamwidths."""
    least, most = (
        antennas.least_electrical_tilt_deg.copy(),
        antennas.most_electrical_tilt_deg.copy(),
    )
    for row in np.flatnonzero(antennas.has_files):
        own = antennas.patterns[row].tilts_deg
        least[row], most[row] = np.fmin(least[row], min(own)), np.fmax(most[row], max(own))
    sweep_deg = MOST_VERTICAL_SWEEP_DEG * antennas.may_sweep
    return antennas.replace(
        h_beamwidth_deg=np.where(antennas.may_sweep, WIDEST_SWEEP_DEG, LIKELY_SWEEP_DEG),
        least_electrical_tilt_deg=least - sweep_deg,
        most_electrical_tilt_deg=most + sweep_deg,
        patterns=None,
        dish_gain_dbi=np.nan,
        is_steering_panel=True,
        has_envelope=antennas.has_envelope | antennas.may_sweep,
    )
