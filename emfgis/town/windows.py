"""A region's buildings a few thousand at a time, so that the work on them needs little memory."""

import numpy as np

from emfgis.arrays import Indices

ROWS_IN_WINDOW = 5000


def windows(count: int) -> list[Indices]:
    """The positions of so many rows, each in one window. There is a window even for none."""
    return np.array_split(np.arange(count), max(-(-count // ROWS_IN_WINDOW), 1))
