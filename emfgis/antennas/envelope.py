"""How much real panels radiate outside the main beam that their beamwidths describe.

The figures are fitted to vendors' cuts, and `python -m benchmarks side_lobes` holds them to those.
"""

from typing import NamedTuple

import numpy as np

from emfgis.antennas.record import LIGHT_M_S, Antennas
from emfgis.arrays import Floats

# The loss of the side lobes next to the beam: as it is likely to be, and at the least.
LIKELY_FLOOR_DB, LEAST_FLOOR_DB = 15.0, 13.0
# From this many beamwidths aside, a panel's loss grows only in a straight line.
SKIRT_FROM_WIDTHS = 2 / 3
# A beam this narrow comes from several columns, which give it side lobes to left and right.
NARROW_DEG, NARROW_FLOOR_DB = 45.0, 11.0
# A beam this high comes from a few elements, whose first side lobe reaches so many beamwidths.
SHORT_ARRAY_DEG, SHORT_ARRAY_WIDTHS, SHORT_ARRAY_DB = 20.0, 2.2, 12.0
# More than any loss or any number of beamwidths that counts.
NEVER = 1e6

# Elements that serve several bands lie over half a wavelength apart, which gives grating lobes.
# Up to a frequency in MHz: from and to what angle they lie, and their loss in dB.
#              Below the horizon  Above it
_LOBES = np.array(
    [
        (600,    0, 65, 15,        0, 65, 15),
        (1000,  20, 48,  8,       34, 50,  9),
        (2000,  30, 60, 16,       30, 70, 15),
        (2300,  30, 60, 16,       60, 85, 11),
        (3000,  58, 78, 12,       45, 62,  9),
        (np.inf, 10, 48, 12,      10, 52, 13),
    ]
)  # fmt: skip


class Lobe(NamedTuple):
    """A range of theta, which grows downward, and the loss in it."""

    first_deg: Floats
    last_deg: Floats
    loss_db: Floats


class SideLobes(NamedTuple):
    skirt_from_widths: Floats
    h_floor_db: Floats
    v_floor_db: Floats
    lower: Lobe
    upper: Lobe


def side_lobes_of(antennas: Antennas) -> SideLobes:
    """The envelope for those that have one, and else the likely pattern's."""
    has = antennas.has_envelope
    megahertz = (LIGHT_M_S / antennas.wavelength_m / 1e6).round(6)
    band = _LOBES[np.searchsorted(_LOBES[:, 0], megahertz, side="right")].T
    # A steering array's beamwidth is that of all its beams together.
    is_short = (antennas.v_beamwidth_deg >= SHORT_ARRAY_DEG) & ~antennas.is_steering_panel
    reach_deg = np.minimum(SHORT_ARRAY_WIDTHS * antennas.v_beamwidth_deg, 90)

    def lobe(near_deg: Floats, far_deg: Floats, loss_db: Floats) -> Lobe:
        return Lobe(
            np.where(has & ~is_short, near_deg, 0),
            np.where(is_short, np.maximum(far_deg, reach_deg), far_deg) * has,
            np.where(has, np.where(is_short, np.minimum(loss_db, SHORT_ARRAY_DB), loss_db), NEVER),
        )

    above = lobe(*band[4:])
    return SideLobes(
        np.where(has, SKIRT_FROM_WIDTHS, NEVER),
        np.where(has & (antennas.h_beamwidth_deg < NARROW_DEG), NARROW_FLOOR_DB, NEVER),
        np.where(has, LEAST_FLOOR_DB, LIKELY_FLOOR_DB),
        lobe(*band[1:4]),
        Lobe(-above.last_deg, -above.first_deg, above.loss_db),
    )
