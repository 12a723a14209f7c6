"""An antenna's pattern, as its two cuts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Pattern:
    """Loss in dB, 0 at each cut's peak, at equal steps once round from 0°.

    Horizontal angles run clockwise from boresight, seen from above. Vertical angles run downward
    from the horizon ahead: 90° is the nadir, 180° the horizon behind and 270° the zenith.
    Each cut's length is a multiple of 360.
    """

    name: str
    horizontal_db: NDArray[np.float64]
    vertical_db: NDArray[np.float64]
    gain_dbi: float | None = None
    frequency_hz: float | None = None
