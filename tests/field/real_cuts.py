"""The model by beamwidths against real cuts. The benchmark `side_lobes` shows the same."""

import numpy as np
import pandas as pd

from emfgis.antennas.pattern import Pattern, figures
from emfgis.log import Log
from emfgis.read.formats.patterns import read_pattern
from tests import made_up, reference

CAP_DB = 25
# What looks further aside than this is no squint, but an azimuth that its row would give.
MOST_SQUINT_DEG = 15


def panels_in(data):
    """Measured sector panels, at several bands and tilts."""
    table = pd.read_csv(data / "patterns_many" / "cuts.csv")
    for (_, megahertz, _, gain_dbi), cuts in table.groupby(list(table.columns[:4])):
        horizontal, vertical = cuts.sort_values("cut").iloc[:, 5:].to_numpy(float)
        cuts_db = horizontal - horizontal.min(), vertical - vertical.min()
        yield Pattern("panel", *cuts_db, gain_dbi, megahertz * 1e6)


def files_in(*folders):
    """Vendors' files of any kind of antenna, if they state their frequency."""
    files = sorted(file for folder in folders for file in folder.iterdir())
    patterns = (read_pattern(file, log=Log()) for file in files)
    return [pattern for pattern in patterns if pattern.frequency_hz]


def data_sheet(pattern):
    """The row that an operator would give in place of the file."""
    said = figures(pattern)
    aside_deg = (said["h_peak_deg"] + 180) % 360 - 180
    return {
        "frequency_mhz": pattern.frequency_hz / 1e6,
        "azimuth_deg": aside_deg if abs(aside_deg) > MOST_SQUINT_DEG else 0,
        "electrical_tilt_deg": said["tilt_deg"],
        "h_beamwidth_deg": said["h_beamwidth_deg"],
        "v_beamwidth_deg": said["v_beamwidth_deg"],
    }


def excesses_db(pattern, *, likely=False):
    """How far the real cuts lie above the model at each degree: all round, and zenith to nadir."""
    row = data_sheet(pattern) | {"x": 0, "y": 0, "z": 0, "likely": likely}

    def model_db(phi_deg, theta_deg):
        phi, theta = np.radians(np.broadcast_arrays(phi_deg, theta_deg))
        at = 1e4 * np.array(
            [np.cos(theta) * np.sin(phi), np.cos(theta) * np.cos(phi), -np.sin(theta)]
        )
        return -10 * np.log10(1e8 * made_up.gains_at(row, *at))

    def real_db(cut_db, angles):
        return np.minimum(reference.cut_db(cut_db, angles), CAP_DB)

    phi, theta = np.arange(-180.0, 180), np.arange(-90.0, 91)
    return (
        model_db(phi, row["electrical_tilt_deg"]) - real_db(pattern.horizontal_db, phi),
        model_db(row["azimuth_deg"], theta) - real_db(pattern.vertical_db, theta),
    )
