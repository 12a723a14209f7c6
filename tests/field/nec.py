"""The model against fields that NEC-2 computed. The benchmark `near_field` shows the same."""

import numpy as np
import pandas as pd

from emfgis.log import Log
from emfgis.read.formats.patterns import read_pattern
from tests import made_up
from tests.field.real_cuts import data_sheet


def antennas_in(folder):
    return pd.read_csv(folder / "antennas.csv").to_dict("records")


def errors_db(folder, antenna, *, has_size, point_sources=False, by_beamwidths=False):
    """How far the model lies above NEC-2, at the points that reach half a reference value."""
    pattern = read_pattern(folder / f"{antenna['name']}.msi", log=Log())
    points = pd.read_csv(folder / f"{antenna['name']}.csv").query("matters == 1")
    row = {"x": 0, "y": 0, "z": 0, "frequency_mhz": antenna["frequency_mhz"], "pattern": pattern}
    row |= {"gain_dbi": pattern.gain_dbi}
    row |= {"antenna_size_m": antenna["antenna_size_m"]} if has_size else {}
    if by_beamwidths:
        row |= data_sheet(row.pop("pattern"))
    at = points["right_m"], points["ahead_m"], points["up_m"]
    gains = made_up.gains_at(row, *at, point_sources=point_sources)
    density = 10 ** (pattern.gain_dbi / 10) * gains / (4 * np.pi)
    return 10 * np.log10(density / points["w_m2_per_w"].to_numpy())
